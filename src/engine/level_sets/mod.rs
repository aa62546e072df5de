//! The exact engine: branch and bound over level sets. `docs/search.md` has the mathematics.
//!
//! [`tree`] hands open nodes to [`dive`]s. A node is a linear programme ([`relaxation`], [`rows`])
//! that a float [`simplex`] solves. Its duals become an exact [`bound`], its [`point`] an execution,
//! and what is not real about that point a question to [`branch`] on.

mod basis;
mod bound;
mod branch;
mod dive;
mod exact;
mod inverse;
mod point;
mod pricing;
mod ratio;
mod relaxation;
mod rows;
mod separate;
mod simplex;
#[cfg(test)]
mod tests;
mod ties;
mod tolerance;
mod tree;

use super::cases::Cases;
use super::interface::{Engine, Outcome, Task};
use crate::error::Result;
use crate::protocol::System;
use crate::protocol::scenario::Scenario;

/// The most slots, over all times, of a relaxation that is worth solving.
const ALL_SLOTS: usize = 600;

pub(super) struct LevelSets;

impl Engine for LevelSets {
    fn takes(&self, _: &System, cases: &Cases, k: usize) -> bool {
        let fits = |scenario: &Scenario| {
            let is_short = k * scenario.slots(k - 1) <= ALL_SLOTS;
            scenario.has_few_sets(k) && is_short && scenario.denominator().is_some()
        };
        !cases.scenarios.is_empty() && cases.scenarios.iter().all(fits)
    }

    fn solve(&self, task: Task<'_>) -> Result<Outcome> {
        tree::search(task)
    }
}
