//! The second engine: questions written as SMT-LIB 2, and answered by Z3.
//!
//! Each question is written once, as a [`formula::Formula`]. [`export`] prints that text, and
//! [`engine`] and [`claim`] hand the same text to Z3. Only [`solver`] depends on the `z3` feature.
//! Every `sat` is checked again in rationals; only an `unsat` is taken on Z3's word.

mod claim;
mod condition;
#[cfg(all(test, feature = "z3"))]
mod differential;
mod engine;
pub(crate) mod export;
mod formula;
mod literal;
mod query;
#[cfg_attr(not(feature = "z3"), path = "no_solver.rs")]
mod solver;
#[cfg(all(test, feature = "z3"))]
mod tests;
mod tuned;

pub(crate) use claim::{Claim1, claim1};
pub(crate) use engine::{at_most, maximise, validity};

use crate::named::Named;
use crate::protocol::System;

/// How the rounds of the algorithm are written for a solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Literal,
    Tuned,
}

impl Named for Encoding {
    const NAMES: &[(Self, &str, &str)] = &[
        (
            Self::Literal,
            "literal",
            "A real for each faulty message, then sorting and trimming; any timing",
        ),
        (
            Self::Tuned,
            "tuned",
            "Each next state between its two extremes; faster, for synchronous rounds only",
        ),
    ];
}

impl Encoding {
    /// The tuned encoding where it applies, otherwise the literal one.
    pub fn fastest_for(system: &System) -> Self {
        if tuned::require_applicable(system).is_ok() { Self::Tuned } else { Self::Literal }
    }
}
