//! Contractions that chain: proofs that every so many rounds leave less than all of the spread.
//!
//! The search gives the sharpest. Where it cannot go, or where old values keep its bounds from
//! chaining, two arguments remain. Both split the nodes at the middle of the range, and follow the
//! highest states that the upper half allows and the lowest that the lower half allows.

use itertools::iproduct;
use rayon::prelude::*;

use crate::audit::log10_decay;
use crate::budget::Budget;
use crate::condition::Condition;
use crate::error::Result;
use crate::number::{Rational, ratio};
use crate::protocol::System;
use crate::protocol::scenario::Scenario;
use crate::search::{Horizons, Interval, Options};

/// Branchings for each horizon beyond the one asked for.
const FURTHER_EFFORT: usize = 2_000;
/// Edge visits for all envelopes together.
const ENVELOPE_WORK: usize = 200_000_000;
/// The value 1 in the envelopes' fixed point.
const ONE: usize = 1 << (usize::BITS - 16);

/// Every `rounds` rounds leave at most `left < 1` of the spread; under delay, of the window's.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Contraction {
    pub rounds: usize,
    pub left: Rational,
    pub source: Argument,
}

impl Contraction {
    /// `log10` of `−ln(left) / rounds`, to pick the fastest.
    pub fn log10_rate(&self) -> f64 {
        log10_decay(&self.left) - (self.rounds as f64).log10()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Argument {
    Search,
    Envelopes,
    /// The condition alone, which is far from sharp.
    ClosedSets,
}

/// The contractions in `profile` or, if it has none, the first that can be proved beyond it.
pub(super) fn proved(
    system: &System,
    profile: &[Interval],
    horizons: &mut Horizons<'_>,
    condition: &Condition,
    options: &Options,
) -> Result<Vec<Contraction>> {
    let searched = |rounds: usize, left: &Rational| {
        let contracts = system.restarts_at(rounds) && *left < Rational::ONE;
        contracts.then(|| Contraction { rounds, left: left.clone(), source: Argument::Search })
    };
    let mut found: Vec<_> = profile
        .iter()
        .zip(1..)
        .filter_map(|(known, rounds)| searched(rounds, &known.upper))
        .collect();
    if system.n() - system.most_faulty() == 1 {
        // A lone fault-free node has no spread, once its old values have left the window.
        return Ok(vec![Contraction {
            rounds: system.window(),
            left: Rational::ZERO,
            source: Argument::Search,
        }]);
    }
    let last_resort = from_closed_sets(system);
    for rounds in
        (profile.len() + 1..=last_resort.rounds).filter(|&rounds| system.restarts_at(rounds))
    {
        if !found.is_empty() || !horizons.fits(rounds) || options.budget.is_spent() {
            break;
        }
        found.extend(searched(rounds, &horizons.solve(rounds, FURTHER_EFFORT)?.upper));
    }
    if found.is_empty() {
        found = from_envelopes(system, 4 * last_resort.rounds, &options.budget);
    }
    if found.is_empty() && *condition == Condition::Holds {
        found.push(last_resort);
    }
    Ok(found)
}

/// A node below the top stays so, by at least the least weight `α` of what it was. Of the nodes
/// that may be at the top and those that may be at the bottom, one set is not closed, and loses a
/// node within `2B − 1` periods. After `m − 1` losses one is empty; `B − 1` rounds clear the window.
fn from_closed_sets(system: &System) -> Contraction {
    let (m, window) = (system.n() - system.most_faulty(), system.window());
    let rounds = ((m - 1) * (2 * window - 1) + window - 1) * system.period();
    let kept = iproduct!(0..system.period(), 0..system.n()).map(|(t, node)| system.kept(t, node));
    let gain = ratio(1, kept.max().unwrap_or(0) + 1).pow(rounds as _) * ratio(1, 2);
    Contraction { rounds, left: Rational::ONE - gain, source: Argument::ClosedSets }
}

/// The same argument with the states computed, for every split, up to `horizon` rounds.
fn from_envelopes(system: &System, horizon: usize, budget: &Budget) -> Vec<Contraction> {
    let m = system.n() - system.most_faulty();
    let cost = (system.union().edge_count() + m) * system.window() * horizon;
    let affordable = ENVELOPE_WORK.checked_shr(m as u32).unwrap_or(0) / cost;
    let fault_sets: Vec<Vec<usize>> = system.largest_fault_sets().take(affordable + 1).collect();
    if fault_sets.len() > affordable {
        return Vec::new();
    }
    let scenarios: Vec<Scenario> =
        fault_sets.iter().map(|faulty| Scenario::new(system, faulty)).collect();
    let widths = |(scenario, upper_half): (&Scenario, usize)| {
        let sides = [upper_half, !upper_half].map(|half| ceilings(scenario, half, horizon));
        let width = |(top, bottom): (&usize, &usize)| (top + bottom).saturating_sub(ONE);
        (!budget.is_spent()).then(|| sides[0].iter().zip(&sides[1]).map(width).collect::<Vec<_>>())
    };
    let splits = scenarios
        .par_iter()
        .flat_map_iter(|scenario| (0..1 << (m - 1)).map(move |half| (scenario, half)));
    let wider =
        |a: Vec<usize>, b: Vec<usize>| Some(a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect());
    let widest = splits.map(widths).try_reduce(|| vec![0; horizon], wider).unwrap_or_default();
    let contracting = widest
        .into_iter()
        .zip(1usize..)
        .filter(|&(width, rounds)| width < ONE && rounds.is_multiple_of(system.period()));
    let shortened = |width: usize| {
        let unit = 1 << (ONE - width).ilog2().saturating_sub(8);
        ratio(width.next_multiple_of(unit), ONE)
    };
    contracting
        .map(|(width, rounds)| Contraction {
            rounds,
            left: shortened(width),
            source: Argument::Envelopes,
        })
        .collect()
}

/// For each round, a ceiling on the whole window when only the nodes in `half` start above the
/// middle. Older values start anywhere, and a state is the result of one of the last `B` rounds.
fn ceilings(scenario: &Scenario, half: usize, horizon: usize) -> Vec<usize> {
    let start: Vec<usize> =
        (0..scenario.m).map(|node| if half >> node & 1 == 1 { ONE } else { ONE / 2 }).collect();
    let recent = |rows: &[Vec<usize>]| -> Vec<usize> {
        let window = &rows[rows.len().saturating_sub(scenario.window)..];
        (0..scenario.m)
            .map(|node| window.iter().map(|row| row[node]).max().unwrap_or(ONE))
            .collect()
    };
    let (mut results, mut states) =
        (vec![start.clone()], vec![vec![ONE; scenario.m]; scenario.window - 1]);
    states.push(start);
    let mut ceilings = Vec::with_capacity(horizon);
    for t in 0..horizon {
        let (own, seen) = (&states[states.len() - 1], recent(&states));
        let highest = |node: usize| {
            let inbox = scenario.inbox(t, node);
            let trim = scenario.trim(t, node);
            let mut heard: Vec<usize> = inbox.fault_free.iter().map(|&from| seen[from]).collect();
            heard.sort_unstable_by(|a, b| b.cmp(a));
            let ones = |count: usize| trim.most_ones(count, heard.len() - count);
            let kept: usize = heard
                .iter()
                .zip(1..)
                .map(|(value, count)| value * (ones(count) - ones(count - 1)))
                .sum();
            (own[node] + kept).div_ceil(inbox.kept + 1)
        };
        results.push((0..scenario.m).map(highest).collect());
        states.push(recent(&results));
        ceilings.push(recent(&states).into_iter().max().unwrap_or(ONE));
    }
    ceilings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{self, Graph};
    use crate::protocol::random;
    use crate::{condition, search};

    #[test]
    fn neither_argument_claims_less_than_the_exact_worst_case() {
        let (mut rng, mut compared) = (fastrand::Rng::with_seed(6), 0);
        for timing in ["sync", "sync", "async", "delay:2"].repeat(8) {
            let (n, f) =
                if timing == "delay:2" { (2, 0) } else { (rng.usize(5..=6), rng.usize(..=1)) };
            let system =
                System::new(graph::random(&mut rng, n, n - 1 - usize::from(timing == "sync")), f)
                    .unwrap();
            let system = system.with_timing(timing.parse().unwrap()).unwrap();
            if condition::decide(&system, &Budget::unlimited()) == Condition::Holds {
                for claim in from_envelopes(&system, 5, &Budget::unlimited())
                    .into_iter()
                    .chain([from_closed_sets(&system)])
                {
                    let worst =
                        search::worst_case(&system, claim.rounds, &Options::default()).unwrap();
                    assert!(worst.upper <= claim.left, "{system:?} {claim:?}");
                    compared += 1;
                }
            }
        }
        assert!(compared > 50, "{compared}");
    }

    #[test]
    fn envelopes_hold_from_the_middle_of_a_delayed_execution() {
        let mut rng = fastrand::Rng::with_seed(7);
        let system = System::new(Graph::family("complete:4", None).unwrap(), 1).unwrap();
        let system = system.with_timing("delay:3".parse().unwrap()).unwrap();
        let claims = from_envelopes(&system, 20, &Budget::unlimited());
        assert!(!claims.is_empty());
        for _ in 0..20 {
            let run = random::execution(&system, &[0], 24, &mut rng).unwrap();
            let width = |t: usize| run.hull(t, 3).1 - run.hull(t, 3).0;
            assert!(claims.iter().all(|claim| width(4 + claim.rounds) <= &claim.left * width(4)));
        }
    }

    #[test]
    fn envelopes_prove_nothing_on_a_graph_that_stalls() {
        let system = System::new(Graph::family("hypercube:3", None).unwrap(), 1).unwrap();
        assert_eq!(from_envelopes(&system, 30, &Budget::unlimited()), []);
    }
}
