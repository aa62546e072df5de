//! Lemma 4 and the theorem's steps along an execution, on the product `M[t]…M[1]`.
//!
//! The rounds are cut into stretches, each ending when its graphs `H[t]` have a non-zero column.
//! Their products are scrambling, like the paper's `Q(i)`, and Hajnal's inequality is checked on
//! them. Multiplying stops when the allowance of work is used up.

use std::collections::BTreeMap;

use super::bound::{Bound, whole};
use super::matrix::{Matrix, slots};
use super::product::{Factor, Product};
use super::step::{Findings, Step, brief};
use crate::number::{Rational, counted, log10, to_f64};
use crate::protocol::{Execution, System};
use crate::verdict::Verdict;

/// The product of the first rounds, measured.
#[derive(Debug, Clone)]
pub(super) struct Measure {
    pub lambda: Rational,
    /// Some column has no entry below this.
    pub gamma: Rational,
}

/// The product so far.
pub(super) struct Products<'a> {
    system: &'a System,
    total: Product,
    /// The product since the last cut, and its number of rounds.
    stretch: (Product, usize),
    /// `λ` of each stretch before that.
    lambdas: Vec<Rational>,
    /// The number of factors in `total`.
    pub rounds: usize,
    /// In multiplications of words.
    allowance: usize,
    /// By number of rounds.
    pub measures: BTreeMap<usize, Measure>,
}

/// The share of the inputs' spread that is left at time `t`; under delay, over the window.
pub(super) fn spread_left(system: &System, run: &Execution, t: usize) -> Rational {
    let (start, (low, high)) = (run.spread_at(0), run.hull(t, system.window()));
    if start.is_zero() { high - low } else { (high - low) / start }
}

impl<'a> Products<'a> {
    /// The empty product; `None` if `allowance` does not even pay for its `λ`.
    pub fn new(system: &'a System, size: usize, allowance: usize) -> Option<Self> {
        (size.saturating_pow(3) <= allowance / 16).then(|| Self {
            system,
            total: Product::identity(size),
            stretch: (Product::identity(size), 0),
            lambdas: Vec::new(),
            rounds: 0,
            allowance,
            measures: BTreeMap::new(),
        })
    }

    /// Multiplies by the matrix of the round after time `t`, unless multiplying has stopped or
    /// must stop now. `cut` ends the stretch. Says whether it multiplied.
    pub fn push(&mut self, (t, matrix): (usize, &Matrix), cut: bool) -> bool {
        if t != self.rounds {
            return false;
        }
        let (factor, (stretch, length)) = (Factor::new(matrix), &self.stretch);
        let closing = if cut { stretch.cost_of_lambda() } else { 0 };
        let cost = self.total.cost_of(&factor) + stretch.cost_of(&factor) + closing;
        if cost + self.total.cost_of_lambda() > self.allowance {
            return false;
        }
        self.allowance -= cost;
        self.stretch = (stretch.after(&factor), length + 1);
        self.total = self.total.after(&factor);
        self.rounds += 1;
        if cut {
            self.cut(matrix.slots.len());
        }
        true
    }

    fn cut(&mut self, size: usize) {
        if self.stretch.1 > 0 {
            self.lambdas.push(self.stretch.0.lambda());
            self.stretch = (Product::identity(size), 0);
        }
    }

    /// Measures the product so far, and checks it against the states that `run` has by then.
    pub fn measure(&mut self, run: &Execution, findings: &mut Findings) {
        let t = self.rounds;
        if self.measures.contains_key(&t) {
            return;
        }
        let slots = slots(self.system, run);
        let vector = |t| slots.iter().map(|slot| slot.value(run, t)).collect::<Vec<_>>();
        findings.require(Step::Product, self.total.takes(&vector(0), &vector(t)), || {
            format!("M[{t}]…M[1] does not take the inputs to the states after round {t}")
        });
        let (left, lambda) = (spread_left(self.system, run, t), self.total.lambda());
        let room = room_under(&left, &lambda);
        findings.measure(Step::Contraction, Verdict::of(left <= lambda), room, || {
            format!(
                "{} is left after {}; λ = {}",
                brief(&left),
                counted(t, "round"),
                brief(&lambda)
            )
        });
        self.measures.insert(t, Measure { lambda, gamma: self.total.gamma() });
    }

    /// Measures the whole product, and checks Hajnal's inequality on its stretches.
    pub fn finish(&mut self, run: &Execution, findings: &mut Findings) {
        if self.rounds > 0 {
            self.measure(run, findings);
            self.cut(0);
            hajnal(&self.total.delta(), &self.lambdas, findings);
        }
    }
}

/// How far `value` is under `limit`. A limit of 0 or 1 says little, and is shown last.
fn room_under(value: &Rational, limit: &Rational) -> f64 {
    if limit.is_zero() || limit.is_one() { 2.0 } else { 1.0 - to_f64(&(value / limit)) }
}

/// Hajnal's inequality: `δ` of a product is at most the product of its factors' `λ`.
pub(super) fn hajnal(delta: &Rational, lambdas: &[Rational], findings: &mut Findings) {
    let limit = lambdas.iter().fold(Rational::ONE, |product, lambda| product * lambda);
    findings.measure(Step::Hajnal, Verdict::of(*delta <= limit), room_under(delta, &limit), || {
        let factors = counted(lambdas.len(), "factor");
        format!("δ = {}; Πλ = {} over {factors}", brief(delta), brief(&limit))
    });
}

/// Lemma 4 for the product of `bound.block` rounds: a column is at least `β^block`, and so
/// `λ ≤ 1 − β^block`.
///
/// Before the end of the paper's block it settles the lemma early. Each later round replaces the
/// entries of that column by averages of them, so none of them ever falls below the least.
pub(super) fn scrambling(step: Step, measure: &Measure, bound: &Bound, findings: &mut Findings) {
    let Measure { lambda, gamma } = measure;
    let rest = Rational::ONE - gamma;
    let verdict = bound.verdict_on(&rest).max(Verdict::of(*lambda <= rest));
    let room = match step {
        Step::WholeBlock => bound.log10_gain(),
        _ => log10(gamma),
    };
    findings.measure(step, verdict, room, || {
        let (rounds, power) = (whole(&bound.block), bound.gain());
        let (lambda, gamma) = (brief(lambda), brief(gamma));
        format!("at round {rounds}, λ = {lambda} and a column is ≥ {gamma}; β^{rounds} ≈ {power}")
    });
}
