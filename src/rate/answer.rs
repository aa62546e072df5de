//! What is asked about a rate, and the answer.

use super::effort::Scale;
use crate::budget::{Budget, StopReason};
use crate::certificate::rate::decay::Decay;
use crate::certificate::rate::format::{Document, Rounds};
use crate::certificate::rate::{Decays, Witnesses, check};
use crate::certificate::{Rejection, read_rate};
use crate::error::{Error, Result};
use crate::number::{Rational, log10, ratio, to_f64};
use crate::protocol::{Execution, System};
use crate::verdict::Verdict;

#[derive(Debug, Clone)]
pub(crate) struct Goal {
    /// The search ends once the two ends are this near.
    pub gap: Rational,
    /// The spread for which rounds are counted, strictly between 0 and 1.
    pub epsilon: Rational,
    /// A claimed rate. The search goes on until that is decided.
    pub claim: Option<Rational>,
    pub scale: Scale,
    /// A bound that is already checked. The answer then has no certificate.
    pub known: Option<Decay>,
}

impl Default for Goal {
    fn default() -> Self {
        Self {
            gap: ratio(1, 100),
            epsilon: ratio(1, 1_000_000),
            claim: None,
            scale: Scale::Thorough,
            known: None,
        }
    }
}

impl Goal {
    pub fn is_thorough(&self) -> bool {
        self.scale == Scale::Thorough
    }
}

/// An interval that holds the rate, and one that holds the rounds to ε.
#[derive(Debug, Clone)]
pub(crate) struct Rate {
    pub lower: Rational,
    /// `c(k) ≤ constant·upper^k` for every `k`.
    pub upper: Rational,
    pub constant: Rational,
    pub epsilon: Rational,
    pub rounds: Rounds,
    /// One period of the attack behind `lower`; `None` if that rests on the trace of a matrix, or is 0.
    pub witness: Option<Execution>,
    /// The longest execution found that ends above ε.
    pub longest: Option<Execution>,
    /// All that is proved, which after few rounds is less than `constant·upper^k`.
    pub decays: Decays,
    /// Why the search ended, if the two ends do not meet.
    pub stopped: Option<StopReason>,
    pub certificate: Option<Document<'static>>,
}

impl Rate {
    /// What the JSON text of a certificate proves, and about which system.
    pub fn verified(text: &str) -> Result<(System, Self), Rejection> {
        let (document, system) = read_rate(text).map_err(Rejection::Unreadable)?;
        let (Witnesses { repeating: witness, longest }, decays) =
            check(&document, &system, &Budget::unlimited()).map_err(Rejection::Invalid)?;
        let Document { lower, upper, constant, epsilon, rounds, .. } = document;
        let [lower, upper, constant, epsilon] =
            [lower, upper, constant, epsilon].map(|value| value.0);
        Ok((
            system,
            Self {
                lower,
                upper,
                constant,
                epsilon,
                rounds,
                witness,
                longest,
                decays,
                stopped: None,
                certificate: None,
            },
        ))
    }

    /// The rate under all fault sets, from those under each. It has the attacks of the slowest.
    pub fn worst_of<'a>(each: impl Iterator<Item = &'a Self> + Clone) -> Result<Self> {
        let first = each.clone().reduce(|a, b| if b.lower > a.lower { b } else { a });
        let mut worst = first.ok_or_else(|| Error::defect("there is no fault set"))?.clone();
        let own = |rate: &Self| [&rate.decays.common[..], &rate.decays.each.concat()].concat();
        worst.decays = Decays { common: Vec::new(), each: each.clone().map(own).collect() };
        for other in each {
            if other.upper > worst.upper {
                (worst.upper, worst.stopped) = (other.upper.clone(), other.stopped);
            }
            let both = |a: Option<usize>, b: Option<usize>| Some(a?.max(b?));
            worst.constant = worst.constant.max(other.constant.clone());
            worst.rounds.at_least = both(worst.rounds.at_least, other.rounds.at_least);
            worst.rounds.at_most = both(worst.rounds.at_most, other.rounds.at_most);
        }
        Ok(Self { certificate: None, ..worst })
    }

    /// `log10` of the bound on the spread after `k` rounds. For display only.
    pub fn log10_upper(&self, k: usize) -> f64 {
        let of = |decay: &Decay| {
            let repeats = (k + decay.rounds).saturating_sub(decay.bounds.len()) / decay.rounds;
            let fall = if repeats > 0 { log10(&decay.factor) * repeats as f64 } else { 0.0 };
            log10(&decay.bounds[k - repeats * decay.rounds]) + fall
        };
        let best = |decays: &[Decay]| decays.iter().map(of).fold(0.0, f64::min);
        let own = self.decays.each.iter().map(|decays| best(decays)).reduce(f64::max);
        best(&self.decays.common).min(own.unwrap_or(0.0))
    }

    pub fn is_at_most(&self, most: &Rational) -> Verdict {
        if self.lower <= *most && *most < self.upper {
            Verdict::Undecided
        } else {
            Verdict::of(self.upper <= *most)
        }
    }

    /// `Holds` if the gap that was asked for is reached.
    pub fn verdict(&self) -> Verdict {
        match self.stopped {
            None | Some(StopReason::Gap) => Verdict::Holds,
            Some(_) => Verdict::Undecided,
        }
    }

    /// The nodes that the witness keeps in the bottom third of the spread, and in the top third, on
    /// average over its period. Under a pattern that swaps them, those that start there.
    pub fn held_apart(&self) -> Option<[Vec<usize>; 2]> {
        let run = self.witness.as_ref()?;
        let place = |t: usize, node: usize| {
            let (low, high) = run.hull(t, 1);
            if low == high { 0.5 } else { to_f64(&((&run.states(t)[node] - &low) / (high - low))) }
        };
        let over = |times: usize| {
            let mean = |node: usize| (0..times).map(|t| place(t, node)).sum::<f64>() / times as f64;
            let side = |end: f64| {
                run.fault_free()
                    .iter()
                    .copied()
                    .filter(|&node| (mean(node) - end).abs() <= 1.0 / 3.0)
                    .collect()
            };
            [side(0.0), side(1.0)]
        };
        Some(over(run.rounds()))
            .filter(|sides: &[Vec<usize>; 2]| !sides.iter().any(Vec::is_empty))
            .or_else(|| Some(over(1)))
    }
}
