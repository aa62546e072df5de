//! The linear programme at one node of the tree: one case, under the answers given so far.
//!
//! Time `t` has a column `z_t(S)` for each set of slots, and time `k` has one column, the
//! objective. The spread shrinks geometrically, so time `t` is magnified by `2^zoom[t]`; without
//! that, long horizons drown in rounding noise. Powers of two keep every coefficient whole.

use std::ops::Range;
use std::sync::Arc;

use super::rows::{Row, RowId, Table, Tables};
use crate::budget::Budget;
use crate::protocol::range::Slots;
use crate::protocol::scenario::Scenario;
use crate::protocol::schedule::{Choice, Question, orders_of};

/// What stays the same throughout the tree of one fault set and pair.
pub(super) struct Frame<'a> {
    pub scenario: &'a Scenario,
    pub pair: [usize; 2],
    pub k: usize,
    pub denominator: i32,
    pub zoom: &'a [usize],
    pub budget: &'a Budget,
    /// Where the columns of each time start, and where the last end.
    starts: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Column {
    pub t: usize,
    pub set: Slots,
}

/// A row at its time.
#[derive(Clone)]
pub(super) struct Placed {
    pub t: usize,
    pub row: Arc<Row>,
    /// How many answers about the schedule the row was built from.
    pub answers: usize,
}

impl<'a> Frame<'a> {
    pub fn new(
        scenario: &'a Scenario,
        pair: [usize; 2],
        zoom: &'a [usize],
        budget: &'a Budget,
    ) -> Self {
        let denominator = scenario.denominator().unwrap_or(1);
        let k = zoom.len() - 1;
        let mut starts = vec![0];
        for t in 0..=k {
            starts.push(starts[t] + if t < k { 1 << scenario.slots(t) } else { 2 });
        }
        Self { scenario, pair, k, denominator, zoom, budget, starts }
    }

    pub fn columns(&self) -> usize {
        self.starts[self.k + 1]
    }

    /// The positions of the columns of time `t`, in the order of their sets.
    #[inline(always)]
    pub fn range(&self, t: usize) -> Range<usize> {
        self.starts[t]..self.starts[t + 1]
    }

    #[inline(always)]
    pub fn position(&self, column: Column) -> usize {
        self.starts[column.t] + column.set as usize
    }

    pub fn column(&self, position: usize) -> Column {
        let t = self.starts.partition_point(|&start| start <= position) - 1;
        Column { t, set: (position - self.starts[t]) as Slots }
    }

    /// The set of all slots of time `t < k`, whose column is the rise of the minimum.
    pub fn full(&self, t: usize) -> Slots {
        self.range(t).len() as Slots - 1
    }

    pub fn magnification(&self, t: usize) -> f64 {
        2f64.powi(self.zoom[t] as i32)
    }

    /// Whether the state of `node` at time `t` bears on the objective.
    pub fn matters(&self, t: usize, node: usize) -> bool {
        t < self.k || self.pair.contains(&node)
    }

    /// By how many bits time `t ≥ 1` is magnified over the time before.
    #[inline(always)]
    pub fn growth(&self, t: usize) -> usize {
        self.zoom[t] - self.zoom[t - 1]
    }

    /// The factor on the right side of the rows of time `t ≥ 1`.
    #[inline(always)]
    pub fn right_factor(&self, t: usize) -> f64 {
        (1u64 << self.growth(t)) as f64 / f64::from(self.denominator)
    }

    /// The coefficient of `column` in `left − right ≤ 0`, times the denominator.
    #[inline(always)]
    pub fn whole_coefficient(&self, placed: &Placed, column: Column) -> i64 {
        if placed.t == column.t {
            i64::from(placed.row.left[column.set as usize]) * i64::from(self.denominator)
        } else if placed.t == column.t + 1 {
            -(i64::from(placed.row.right[column.set as usize]) << self.growth(placed.t))
        } else {
            0
        }
    }

    #[inline(always)]
    pub fn coefficient(&self, placed: &Placed, column: Column) -> f64 {
        match self.whole_coefficient(placed, column) {
            0 => 0.0,
            whole => whole as f64 / f64::from(self.denominator),
        }
    }

    pub fn final_row(&self) -> RowId {
        RowId::Final(self.pair[0], self.pair[1])
    }
}

/// The answers on the way to a node, and the rounds' tables under them.
#[derive(Clone)]
pub(super) struct Relaxation {
    pub path: Vec<(Question, bool)>,
    pub schedule: Vec<(Choice, bool)>,
    /// `tables[t]` takes time `t` to `t + 1`.
    pub tables: Vec<Arc<Table>>,
}

impl Relaxation {
    pub fn new(frame: &Frame<'_>, path: Vec<(Question, bool)>, cache: &mut Tables) -> Self {
        let schedule = frame.scenario.schedule_of(&path);
        let table = |t: usize| cache.get(frame.scenario, &schedule, t);
        Self { tables: (0..frame.k).map(table).collect(), path, schedule }
    }

    pub fn answered(
        &self,
        frame: &Frame<'_>,
        question: Question,
        yes: bool,
        cache: &mut Tables,
    ) -> Self {
        let path = self.path.iter().copied().chain([(question, yes)]).collect();
        match question {
            Question::Order { .. } if frame.scenario.algorithm.rank_limit() == 0 => {
                Self { path, schedule: self.schedule.clone(), tables: self.tables.clone() }
            }
            _ => Self::new(frame, path, cache),
        }
    }

    /// The sets that may be level sets at time `t`.
    pub fn level_sets(&self, frame: &Frame<'_>, t: usize) -> Vec<Slots> {
        let mut sets: Vec<Slots> = (1..frame.full(t)).collect();
        let mut impossible = self.tables[t].impossible().iter().peekable();
        sets.retain(|set| impossible.next_if_eq(&set).is_none());
        for (_, above, below) in orders_of(&self.path).filter(|order| order.0 == t) {
            sets.retain(|set| set >> above & 1 >= set >> below & 1);
        }
        sets
    }

    pub fn placed(&self, t: usize, id: RowId) -> Placed {
        Placed { t, row: self.tables[t.saturating_sub(1)].row(id), answers: self.schedule.len() }
    }

    /// The row of time `t` whose left side is 1 at every level set.
    pub fn covering(&self, frame: &Frame<'_>, t: usize) -> Placed {
        match t {
            0 => self.placed(t, RowId::Inputs),
            _ if t == frame.k => self.placed(t, frame.final_row()),
            _ => self.placed(t, self.tables[t - 1].spread()),
        }
    }
}
