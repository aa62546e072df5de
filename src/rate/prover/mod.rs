//! The upper end under one fault set, or under all at once: ever dearer proofs, and the best of them.

mod distances;
mod functions;

use super::ends::Precision;
use crate::budget::{Budget, StopReason};
use crate::certificate::distance;
use crate::certificate::rate::decay::{Decay, Rounding};
use crate::certificate::rate::format::{Contraction, Measure, Term};
use crate::certificate::rate::history::History;
use crate::engine::Designer;
use crate::error::Result;
use crate::number::{Exact, Rational, to_f64};
use crate::protocol::System;
use crate::protocol::scenario::Scenario;

/// Up to this many slots a Lyapunov function takes milliseconds. It then comes first, is made flat,
/// and aims well under the target.
pub(super) const QUICK_SLOTS: usize = 12;
/// Up to this many, it is made flat afterwards if that may lower the count of rounds.
const FLAT_SLOTS: usize = 15;
/// For a smaller constant, functions are tried whose rates are these shares of the way up to 1.
const SLOWER: [f64; 3] = [0.02, 0.06, 0.15];

/// What a step of a proof is to reach, and may take.
#[derive(Clone, Copy)]
pub(super) struct Aim<'a> {
    pub lower: &'a Rational,
    pub target: &'a Rational,
    pub epsilon: &'a Rational,
    pub precision: Precision,
    /// The nanoseconds that all rounds of one fault set's distances may take.
    pub distance_work: usize,
    pub function_slots: usize,
    /// The branchings of a block, times the square of its slots over all times, and more on a larger graph. 0 rules out blocks, and
    /// second tries.
    pub tree_work: usize,
    pub budget: &'a Budget,
}

/// A contraction that the checker has accepted, with its rate and its rounds to ε.
pub(super) struct Proved {
    pub contraction: Contraction<'static>,
    pub decay: Decay,
    rate: Rational,
    rounds: usize,
}

pub(super) struct Prover<'a> {
    system: &'a System,
    /// `None` for all fault sets at once.
    pub scenario: Option<Scenario>,
    /// The one with the best rate, then the one with the fewest rounds to ε if that is another.
    pub proved: Vec<Proved>,
    /// The distances while they still gain, and their rounds so far.
    history: Option<(History<'a>, usize)>,
    /// The designer once it has run, and the fastest function that it has found without splits.
    designer: Option<Designer>,
    function: Option<(Rational, Vec<Term>)>,
    /// The splits of the designer's phases.
    splits: Vec<(usize, usize)>,
    /// The periods in the last block.
    periods: usize,
    /// Why no further step is left.
    pub ended: Option<StopReason>,
}

impl<'a> Prover<'a> {
    pub fn new(system: &'a System, scenario: Option<Scenario>) -> Self {
        let history = distance::applies(system)
            .then(|| (History::new(system, scenario.clone(), distance::EFFORT), 0));
        Self {
            system,
            scenario,
            proved: Vec::new(),
            history,
            designer: None,
            function: None,
            splits: Vec::new(),
            periods: 0,
            ended: None,
        }
    }

    pub fn rate(&self) -> &Rational {
        static UNPROVED: Rational = Rational::ONE;
        self.proved.first().map_or(&UNPROVED, |best| &best.rate)
    }

    /// Keeps a checked contraction if it is the best in either way.
    pub fn offer(&mut self, of: Measure<'static>, decay: Decay, aim: &Aim<'_>) {
        if decay.factor >= Rational::ONE {
            return;
        }
        let rate = aim.precision.upper(&decay);
        let contraction =
            Contraction { rounds: decay.rounds, factor: Exact(decay.factor.clone()), of };
        let rounds = decay.rounds_to(aim.epsilon).unwrap_or(usize::MAX);
        self.proved.push(Proved { contraction, decay, rate, rounds });
        self.proved.sort_by(|a, b| (&a.rate, a.rounds).cmp(&(&b.rate, b.rounds)));
        self.proved.dedup_by(|later, earlier| later.rounds >= earlier.rounds);
        if self.proved.len() > 2 {
            self.proved.remove(1);
        }
    }

    fn slots(&self) -> usize {
        self.scenario.as_ref().map_or(usize::MAX, |scenario| scenario.width * scenario.window)
    }

    fn is_quick(&self) -> bool {
        self.slots() <= QUICK_SLOTS
    }

    /// Takes the next step towards the target.
    pub fn step(&mut self, aim: &Aim<'_>) -> Result<()> {
        let has_begun = self.history.as_ref().is_none_or(|(_, rounds)| *rounds > 0);
        let may_design = self.designer.is_none()
            && self.slots() <= aim.function_slots
            && (self.is_quick() || has_begun);
        if (may_design && self.start_designer()) || (aim.tree_work > 0 && self.split()) {
            self.design(aim)
        } else if self.history.is_some() && self.function.is_none() {
            self.advance_distances(aim);
            Ok(())
        } else {
            self.lengthen_block(aim)
        }
    }

    /// Tries for a count of at most `goal` rounds to ε.
    pub fn hasten(&mut self, goal: usize, aim: &Aim<'_>) -> Result<()> {
        let is_slow = |prover: &Self| prover.proved.last().is_none_or(|best| best.rounds > goal);
        let may_flatten = self.slots() <= FLAT_SLOTS;
        for share in SLOWER {
            let Some((rate, _)) = self.function.as_ref().filter(|_| may_flatten && is_slow(self))
            else {
                break;
            };
            let rate = to_f64(rate);
            self.try_function(
                &aim.precision.rounded(rate + share * (1.0 - rate), Rounding::Up),
                true,
                aim,
            )?;
        }
        while self.history.is_some() && is_slow(self) && !aim.budget.is_spent() {
            self.advance_distances(&Aim { target: &Rational::ZERO, ..*aim });
        }
        Ok(())
    }
}
