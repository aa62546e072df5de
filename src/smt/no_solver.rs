//! What stands for Z3 in a build without the `z3` feature: every session fails at its start.

use super::formula::{Answer, Formula, Values};
use crate::budget::Budget;
use crate::error::{Result, bail};
use crate::number::Rational;

fn absent<T>() -> Result<T> {
    bail!(
        "this iabc was built without Z3: run scripts/install-z3 in its source folder, or build \
         with `--features z3` (see docs/z3.md); `iabc smt` exports the query for any solver"
    )
}

pub fn session<T>(_work: impl FnOnce() -> Result<T>) -> Result<T> {
    absent()
}

pub struct Solver;

impl Solver {
    pub fn new(_: &Formula) -> Self {
        Self
    }

    pub fn check(&self, _: &Budget) -> Result<Answer> {
        absent()
    }

    pub fn check_above(
        &self,
        _: &str,
        _: &Rational,
        _: bool,
        _: &str,
        _: &Budget,
    ) -> Result<Answer> {
        absent()
    }

    pub fn best_in_cell(&self, _: &str, _: &Values, _: &Budget) -> Result<Option<Values>> {
        absent()
    }
}
