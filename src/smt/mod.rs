//! Questions written as SMT-LIB 2, and answered by Z3.
//!
//! Each question is written once, as a [`formula::Formula`]. [`export`] prints that text, and
//! [`engine`] and [`claim`] hand the same text to Z3. Only [`solver`] depends on the `z3` feature.
//! Every `sat` is checked again in rationals; only an `unsat` is taken on Z3's word.

mod claim;
mod condition;
mod division;
mod encoding;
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
pub(crate) use encoding::Encoding;
pub(crate) use engine::{at_most, maximise, require_applicable, validity};
#[cfg(all(test, feature = "z3"))]
pub(crate) use tests::condition_by_z3;
