//! Claim 1 of the paper at one node, for all real values.
//!
//! The claim says that some row exists, which is a question about products of unknowns. It becomes
//! linear thus. The node's own weight is `a`, and its own state drops out of both sides. Choose the
//! fault-free senders whose weights must reach `β`, and give each `β`. The weight left over may go
//! to any fault-free senders, so it can add anything between itself times the least value and
//! itself times the greatest. A row exists if and only if, for some choice, that closes the gap.
//!
//! This is the claim as stated, for any row: the paper's own construction may need a smaller `β`.

use itertools::{Itertools, chain};

use super::formula::{Answer, Formula, Term, all, ascending, number, subsets, sum};
use super::solver::{self, Solver};
use crate::budget::Budget;
use crate::error::{Result, bail, defect};
use crate::number::{Rational, ratio};
use crate::protocol::{Heard, Update};

/// The largest in-degree that Z3 is asked about.
const MOST_SENDERS: usize = 12;

/// What Z3 says of Claim 1 at one node.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Claim1 {
    /// A row exists for all real states and messages.
    Proved,
    /// No row exists when the node hears these values, whatever its own. Checked in rationals.
    Refuted { fault_free: Vec<Rational>, faulty: Vec<Rational> },
    /// The budget ran out.
    Undecided,
    /// The in-degree is too large to try.
    TooLarge,
    /// This build has no Z3.
    Unavailable,
}

/// Decides Claim 1 with `beta` for a node with `in_degree` senders, `delta` of them faulty.
pub fn claim1(
    in_degree: usize,
    delta: usize,
    f: usize,
    beta: &Rational,
    budget: &Budget,
) -> Result<Claim1> {
    let row = Row::new(in_degree, delta, f, beta)?;
    if !cfg!(feature = "z3") {
        return Ok(Claim1::Unavailable);
    }
    if in_degree > MOST_SENDERS {
        return Ok(Claim1::TooLarge);
    }
    let formula = row.counterexamples()?;
    let values = match solver::session(|| Solver::new(&formula).check(budget))? {
        Answer::Sat(values) => values,
        Answer::Unsat => return Ok(Claim1::Proved),
        Answer::Unknown => return Ok(Claim1::Undecided),
    };
    let read = |names: Vec<Term>| names.iter().map(|name| values.real(name)).collect_vec();
    let (fault_free, faulty) = (read(row.states()), read(row.messages()));
    if row.exists(&fault_free, &faulty) {
        defect!("the counterexample to Claim 1 from Z3 is none");
    }
    Ok(Claim1::Refuted { fault_free, faulty })
}

/// What Claim 1 asks of one node's row.
pub(super) struct Row {
    honest: usize,
    delta: usize,
    f: usize,
    beta: Rational,
    /// The paper's `a_i`.
    weight: Rational,
    /// How many senders' weights must reach `β`.
    heavy: usize,
    /// The weight left after the node's own, and `β` for each of those.
    spare: Rational,
}

impl Row {
    pub fn new(in_degree: usize, delta: usize, f: usize, beta: &Rational) -> Result<Self> {
        if delta > f || in_degree < 2 * f {
            bail!(
                "Claim 1 is about nodes with at least 2f in-neighbours and at most f faulty ones, \
                 not {in_degree} and {delta} with f = {f}"
            );
        }
        if *beta <= Rational::ZERO {
            bail!("β must be positive, not {beta}");
        }
        let (honest, weight) = (in_degree - delta, ratio(1, in_degree - 2 * f + 1));
        let heavy = honest - f + usize::from(weight < *beta);
        let spare = Rational::ONE - &weight - beta * Rational::from(heavy);
        Ok(Self { honest, delta, f, beta: beta.clone(), weight, heavy, spare })
    }

    fn states(&self) -> Vec<Term> {
        (0..self.honest).map(|sender| format!("state_{sender}")).collect()
    }

    fn messages(&self) -> Vec<Term> {
        (0..self.delta).map(|sender| format!("message_{sender}")).collect()
    }

    /// Declares the states and the messages, and returns them merged in ascending order. The claim
    /// treats senders alike, so those of each kind are numbered in the order of their values.
    fn sorted(&self, formula: &mut Formula) -> Vec<Term> {
        let (states, messages) = (self.states(), self.messages());
        let places = 0..self.honest + self.delta;
        let sorted = places.clone().map(|place| format!("sorted_{place}")).collect_vec();
        for name in chain!(&states, &messages, &sorted) {
            formula.real(name.clone());
        }
        formula.assert(ascending(&sorted));
        let merges = places.clone().combinations(self.delta).map(|faulty| {
            let honest = places.clone().filter(|place| !faulty.contains(place));
            let placed = honest.zip(&states).chain(faulty.iter().copied().zip(&messages));
            all(placed.map(|(place, value)| format!("(= {value} {})", sorted[place])))
        });
        formula.one_of("merge", merges);
        sorted
    }

    /// The values for which no row exists.
    pub fn counterexamples(&self) -> Result<Formula> {
        let mut formula = Formula::default();
        let in_degree = self.honest + self.delta;
        let cases = subsets(in_degree, self.delta) + subsets(self.honest, self.heavy);
        formula.reserve(in_degree as f64 * cases)?;
        let (states, sorted) = (self.states(), self.sorted(&mut formula));
        if self.spare < Rational::ZERO {
            return Ok(formula);
        }
        let times = |factor: &Rational, terms: Vec<&Term>| {
            sum(terms.iter().map(|term| format!("(* {} {term})", number(factor))))
        };
        let kept = times(&self.weight, sorted[self.f..sorted.len() - self.f].iter().collect());
        let [least, most] =
            [states.first(), states.last()].map(|end| times(&self.spare, Vec::from_iter(end)));
        for heavy in states.iter().combinations(self.heavy) {
            let gap = format!("(- {kept} {})", times(&self.beta, heavy));
            formula.assert(format!("(not (<= {least} {gap} {most}))"));
        }
        Ok(formula)
    }

    /// Whether a row exists for these values, by the algorithm's own update step.
    fn exists(&self, states: &[Rational], messages: &[Rational]) -> bool {
        let heard = states.iter().chain(messages).cloned().enumerate();
        let heard = heard.map(|(from, value)| Heard { from, age: 0, value }).collect();
        let next = Update::new(heard, self.f).map(|update| update.apply(&Rational::ZERO));
        let [least, most] = [states.iter().min(), states.iter().max()]
            .map(|end| end.cloned().unwrap_or_default() * &self.spare);
        let closes = |heavy: Vec<&Rational>| {
            let gap = next.clone().unwrap_or_default();
            let gap = heavy.into_iter().fold(gap, |gap, value| gap - value * &self.beta);
            least <= gap && gap <= most
        };
        self.spare >= Rational::ZERO && states.iter().combinations(self.heavy).any(closes)
    }
}
