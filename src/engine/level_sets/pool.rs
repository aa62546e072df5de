//! The sets that have a column, at each time.
//!
//! Few slots have a column for every set. Otherwise a few hundred sets stand in for all, and
//! [`generate`](super::generate) exchanges them as the duals ask for others.

use std::ops::Range;
use std::sync::Arc;

use crate::protocol::range::{Slots, in_order};
use crate::protocol::scenario::Scenario;

/// Up to this many sets all get a column. A pivot over more costs more than generating them saves.
const COMPLETE_UP_TO: usize = 512;

/// Proper non-empty sets, ascending, and last the set of all slots. That is never a level set, and
/// its column stands for the rise of the minimum.
#[derive(Debug)]
pub(super) struct Pool {
    pub sets: Vec<Slots>,
    pub is_complete: bool,
}

/// One column: a set at a time, with its place in that time's pool.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Column {
    pub t: usize,
    pub at: usize,
    pub set: Slots,
}

/// The pools of the times before `k`, laid end to end. Time `k` has one column, the objective.
pub(super) struct Layout {
    pub pools: Vec<Arc<Pool>>,
    /// Where the columns of each time start, and where the last end.
    starts: Vec<usize>,
}

impl Pool {
    /// Every set that sorted twins allow at time `t`, if those are few.
    pub fn complete(scenario: &Scenario, t: usize) -> Option<Self> {
        let sets = in_order(0..scenario.slots(t), &scenario.orders(&[], t), COMPLETE_UP_TO)?;
        Some(Self { sets: sets[1..].to_vec(), is_complete: true })
    }

    pub fn of(scenario: &Scenario, t: usize, sets: impl IntoIterator<Item = Slots>) -> Self {
        let full = (1 << scenario.slots(t)) - 1;
        let mut sets: Vec<Slots> = sets.into_iter().filter(|&set| set != 0).chain([full]).collect();
        sets.sort_unstable();
        sets.dedup();
        Self { sets, is_complete: false }
    }

    /// The place of the rise of the minimum.
    pub fn rise(&self) -> usize {
        self.sets.len() - 1
    }
}

impl Layout {
    pub fn new(pools: Vec<Arc<Pool>>) -> Self {
        let mut starts = vec![0];
        for size in pools.iter().map(|pool| pool.sets.len()).chain([1]) {
            starts.push(starts[starts.len() - 1] + size);
        }
        Self { pools, starts }
    }

    pub fn columns(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn is_complete(&self) -> bool {
        self.pools.iter().all(|pool| pool.is_complete)
    }

    /// The positions of the columns of time `t`, in the order of their pool.
    #[inline(always)]
    pub fn range(&self, t: usize) -> Range<usize> {
        self.starts[t]..self.starts[t + 1]
    }

    #[inline(always)]
    pub fn position(&self, column: Column) -> usize {
        self.starts[column.t] + column.at
    }

    pub fn column(&self, position: usize) -> Column {
        let t = self.starts.partition_point(|&start| start <= position) - 1;
        self.column_at(t, position - self.starts[t])
    }

    pub fn column_at(&self, t: usize, at: usize) -> Column {
        Column { t, at, set: self.pools.get(t).map_or(0, |pool| pool.sets[at]) }
    }

    /// The column of `set`, which is in the pool of time `t`.
    pub fn column_of(&self, t: usize, set: Slots) -> Column {
        self.column_at(
            t,
            self.pools.get(t).map_or(0, |pool| pool.sets.partition_point(|&other| other < set)),
        )
    }

    pub fn is_rise(&self, column: Column) -> bool {
        self.pools.get(column.t).is_some_and(|pool| pool.rise() == column.at)
    }
}
