//! The matrices of an execution written out in full, to be shown or exported.

use super::chain::Effort;
use super::matrix::{matrices, slots};
use super::product::{Factor, Product};
use super::row::Slot;
use crate::budget::Budget;
use crate::error::{Result, bail};
use crate::number::Rational;
use crate::protocol::{Execution, System};

/// The most rows in a listed matrix, and the most entries in all of them.
const ROWS: usize = 200;
const ENTRIES: usize = 1_000_000;

/// A matrix, with the state vector that it leads to.
pub(crate) struct Listed {
    pub entries: Vec<Vec<Rational>>,
    pub lambda: Rational,
    pub states: Vec<Rational>,
}

pub(crate) struct Listing {
    /// The node and the age of each coordinate.
    pub slots: Vec<Slot>,
    /// The paper's `v[0]`.
    pub inputs: Vec<Rational>,
    /// `M[1]`, `M[2]`, …
    pub rounds: Vec<Listed>,
    /// `M[k]…M[1]`, unless it is too much work to multiply out.
    pub product: Option<Listed>,
}

impl Listing {
    pub fn new(system: &System, run: &Execution, budget: &Budget) -> Result<Self> {
        let slots = slots(system, run);
        let (size, k) = (slots.len(), run.rounds());
        if size > ROWS || size * size * k > ENTRIES {
            bail!(
                "{k} matrices of {size} rows are too large to write out: the limits are {ROWS} rows \
                 and {ENTRIES} entries"
            );
        }
        let states = |t| slots.iter().map(|slot| slot.value(run, t).clone()).collect();
        let (mut product, mut work) = (Some(Product::identity(size)), 0);
        let mut rounds = Vec::new();
        for matrix in matrices(system, run, budget) {
            let matrix = matrix?;
            let factor = Factor::new(&matrix);
            let lambda = Product::identity(size).after(&factor).lambda();
            rounds.push(Listed {
                entries: matrix.dense(),
                lambda,
                states: states(rounds.len() + 1),
            });
            product = product.and_then(|product| {
                work += product.cost_of(&factor);
                let reducing = product.cost_of_lambda().saturating_mul(size);
                (work + reducing <= Effort::THOROUGH.work).then(|| product.after(&factor))
            });
        }
        let listed = |product: Product| Listed {
            entries: product.dense(),
            lambda: product.lambda(),
            states: states(k),
        };
        Ok(Self { inputs: states(0), rounds, product: product.map(listed), slots })
    }
}
