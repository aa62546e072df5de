//! The worst long-run contraction per round, `ρ = lim c(k)^(1/k)`, and the rounds to ε, each from both
//! sides. `docs/rate.md` has the methods.
//!
//! The work goes in [`stages`]. In each, the [`attacker`] tries longer periods, and each fault set whose
//! bound is still too high takes the next step of its [`prover`]. Every bound goes through the checker
//! before it counts.

mod answer;
mod attacker;
mod effort;
mod ends;
mod prover;
mod stages;
#[cfg(test)]
mod tests;

pub(crate) use answer::{Goal, Rate};
pub(crate) use effort::Scale;

use crate::error::Result;
use crate::protocol::System;
use crate::search::Options;

/// Finds the rate of `system` within the gap of `goal`, or as far as the budget and the methods go.
///
/// # Errors
/// If a node hears too few values for the rule, or validity fails.
pub(crate) fn rate(system: &System, goal: &Goal, options: &Options) -> Result<Rate> {
    system.require_searchable()?;
    stages::Stages::new(system, goal, options).run()
}
