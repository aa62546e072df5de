//! The transition matrix `M[t]` of one round of an execution.
//!
//! Its coordinates are the fault-free nodes. Under delay they are those nodes at each of the last
//! `B` times, and the rows of the older times only shift the window.

use itertools::iproduct;

use super::row::{Construction, Row, Slot, transition_row, unit};
use crate::budget::Budget;
use crate::error::{Error, Result, bail, quoted};
use crate::number::Rational;
use crate::protocol::{Execution, System};

/// The most coordinates that a matrix may have.
pub(super) const SIZE_LIMIT: usize = 20_000;

/// A square matrix, stored by its non-zero entries.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Matrix {
    /// What each row, and each column, stands for. Ascending.
    pub slots: Vec<Slot>,
    pub rows: Vec<Row>,
}

/// `M[1]`, `M[2]`, … for the rounds of `run`, each built when it is asked for.
/// An item is an error if a node hears more than `f` faulty nodes in that round, or if
/// `budget` is spent before it is built.
pub(crate) fn matrices<'a>(
    system: &'a System,
    run: &'a Execution,
    budget: &'a Budget,
) -> impl Iterator<Item = Result<Matrix>> + 'a {
    (0..run.rounds()).map(|t| Matrix::new(system, run, t, transition_row, budget))
}

/// The coordinates of the state vector, ascending.
pub(super) fn slots(system: &System, run: &Execution) -> Vec<Slot> {
    iproduct!(0..system.window(), run.fault_free()).map(|(age, &node)| Slot { age, node }).collect()
}

impl Slot {
    /// This coordinate of the state vector at time `t`. Before round 1 all states are the inputs.
    pub(crate) fn value(self, run: &Execution, t: usize) -> &Rational {
        &run.states(t.saturating_sub(self.age))[self.node]
    }

    /// The node's name, followed by `[-2]` for a state that is two rounds old.
    pub(crate) fn label(self, system: &System) -> String {
        match (system.graph().label(self.node), self.age) {
            (name, 0) => name,
            (name, age) => format!("{name}[-{age}]"),
        }
    }
}

impl Matrix {
    /// The matrix that takes the state vector at time `t` to that at `t + 1`.
    pub(super) fn new(
        system: &System,
        run: &Execution,
        t: usize,
        construction: Construction,
        budget: &Budget,
    ) -> Result<Self> {
        let slots = slots(system, run);
        if slots.len() > SIZE_LIMIT {
            bail!("a matrix of {} rows is over the limit of {SIZE_LIMIT}", slots.len());
        }
        let row = |&Slot { age, node }: &Slot| -> Result<Row> {
            if age > 0 {
                return Ok(unit(Slot { age: age - 1, node }));
            }
            if budget.is_spent() {
                bail!("the time ran out before M[{}] was built", t + 1);
            }
            let Some(update) = run.update(system, t, node) else {
                return Ok(unit(Slot::current(node)));
            };
            construction(node, &update, run.faulty()).ok_or_else(|| {
                Error::new(format!(
                    "round {}, node {}: it hears more than f = {} faulty nodes, so it has no row",
                    t + 1,
                    quoted(&system.graph().names()[node]),
                    system.f()
                ))
            })
        };
        Ok(Self { rows: slots.iter().map(row).collect::<Result<_>>()?, slots })
    }

    /// Every entry, zeros included, row by row.
    pub fn dense(&self) -> Vec<Vec<Rational>> {
        let entry = |row: &Row, slot| row.get(slot).cloned().unwrap_or_default();
        let filled = |row| self.slots.iter().map(|slot| entry(row, slot)).collect();
        self.rows.iter().map(filled).collect()
    }

    /// The entries of row `index`, each with the position of its column.
    pub(super) fn entries(&self, index: usize) -> impl Iterator<Item = (usize, &Rational)> {
        let placed = |(slot, entry)| Some((self.slots.binary_search(slot).ok()?, entry));
        self.rows[index].iter().filter_map(placed)
    }
}
