//! The tree for a block of rounds: by how much a Lyapunov function falls across it.
//!
//! One round's rows let each gap meet an adversary of its own. A tree follows real executions through
//! the block, so that loss is taken once for the block, and its root shrinks as the block grows.

use std::sync::Arc;

use super::basis::SavedBasis;
use super::dive::Open;
use super::goal::{Goal, Pair};
use super::rows::WEIGHT_BITS;
use super::tree::{Forest, Search};
use crate::budget::{Budget, StopReason};
use crate::certificate::format::NodeText;
use crate::certificate::rate::format::Term;
use crate::error::Result;
use crate::number::Rational;
use crate::protocol::System;
use crate::protocol::scenario::Scenario;

/// What is asked of a block's tree.
pub(crate) struct Block<'a> {
    pub system: &'a System,
    pub scenario: &'a Scenario,
    pub rounds: usize,
    /// The function, with weights that sum to about `2^WEIGHT_BITS`.
    pub terms: &'a [Term],
    /// The factor that is enough, and the one that is of no use.
    pub target: Rational,
    pub ceiling: Rational,
    /// Where some execution misses the target, the tree ends at its factor times this.
    pub tolerance: Rational,
    /// The most branchings.
    pub effort: usize,
    pub budget: &'a Budget,
}

/// A factor, the tree that proves it, and why the tree ended.
pub(crate) struct Fall {
    pub factor: Rational,
    pub tree: Vec<NodeText<'static>>,
    pub stop: StopReason,
}

impl Block<'_> {
    /// A designer's function in the units of a block; or else the spread, under delay that of the window.
    pub fn function(scenario: &Scenario, designed: Option<&[Term]>) -> Vec<Term> {
        let all = (1 << scenario.block(0).states(0)) - 1;
        let spread = [(all, all, 1)];
        let terms = designed.unwrap_or(&spread);
        let total: u64 = terms.iter().map(|term| u64::from(term.2)).sum();
        terms
            .iter()
            .map(|&(a, b, y)| (a, b, (u64::from(y) << WEIGHT_BITS).div_ceil(total) as u32))
            .collect()
    }

    pub fn fits(scenario: &Scenario, rounds: usize) -> bool {
        super::fits_scenario(&scenario.block(rounds), rounds + 1)
    }

    pub fn solve(&self) -> Result<Fall> {
        let Self { system, terms, effort, budget, ref ceiling, ref tolerance, .. } = *self;
        let (scenarios, k) = ([self.scenario.block(self.rounds)], self.rounds + 1);
        let forest = Forest {
            system,
            scenarios: &scenarios,
            k,
            function: Some(terms),
            ceiling,
            tolerance,
            effort,
            budget,
            certify: true,
        };
        let mut search = Search::new(forest, &self.target / tolerance);
        // The goal is never split, and its cap is one that no leaf needs.
        let whole = Pair { ends: [0, 1], mirrored: None, cap: Rational::from(u32::MAX) };
        let prefixes = (1..scenarios[0].slots(0)).map(|slots| (1 << slots) - 1).collect();
        let (goal, saved) =
            (Arc::new(Goal::new(vec![whole])), SavedBasis::of_sets(vec![prefixes; k]));
        search.plant(0, Open { goal, path: Vec::new(), saved, blind: 0 });
        let stop = search.grow(|_, _, _| {})?;
        let tree = search.parts(0).pop().map(|(_, tree)| tree).unwrap_or_default();
        Ok(Fall { factor: search.upper().clone(), tree, stop })
    }
}
