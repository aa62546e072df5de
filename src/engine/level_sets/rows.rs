//! The rows of the level-set relaxation, as tables over all sets of slots.
//!
//! A row links time `t` to time `t − 1`: `E_t[left] ≤ E_{t−1}[right]`. The header of
//! `certificate::leaf` states the rows. The full set, which is never a level set, stands for the rise
//! `s_t` of the minimum. Right sides are whole numbers in units of `1 / denominator`.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::protocol::range::{NextRange, Slots, members};
use crate::protocol::scenario::Scenario;
use crate::protocol::schedule::Schedule;

/// A worker forgets its tables, and a table its rows, when they hold more bytes than this.
const CACHE_BYTES: usize = 96 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum RowId {
    /// `E_0[1] ≤ 1`.
    Inputs,
    /// The row `(A, B)` of a certificate.
    Link(Slots, Slots),
    /// The objective, the one column of time `k`, is at most `E_{k−1}[hi_p − lo_q]`.
    Final(usize, usize),
}

pub(super) struct Row {
    pub id: RowId,
    pub left: Vec<i32>,
    pub right: Vec<i32>,
}

impl Row {
    pub fn inputs(slots: usize) -> Self {
        let full = (1 << slots) - 1;
        Self {
            id: RowId::Inputs,
            left: (0..=full).map(|set| i32::from(set != full)).collect(),
            right: Vec::new(),
        }
    }
}

/// The left side of the row `(a, b)` at `set`. The checker has its own, to stay independent.
pub(super) fn left(a: Slots, b: Slots, set: Slots) -> i32 {
    match (a, b) {
        (_, 0) => i32::from(a & set != 0),
        (0, _) => -i32::from(b & set != 0),
        _ => i32::from(a & set != 0 && b & !set != 0),
    }
}

/// One round: the ends of every state's range at every set, and the rows made from them.
pub(super) struct Table {
    /// The number of states after the round. Their slots are those that rows speak of.
    pub slots: usize,
    /// For each set, `hi` of every state and then `lo` of every state.
    ends: Vec<i32>,
    /// The proper non-empty sets that cannot be level sets before the round, ascending.
    impossible: Vec<Slots>,
    /// The number of all slots before the round and after it.
    slots_before: usize,
    slots_after: usize,
    rows: Mutex<HashMap<RowId, Arc<Row>>>,
}

impl Table {
    fn new(scenario: &Scenario, t: usize, ranges: &[NextRange]) -> Self {
        let (slots, slots_before) = (ranges.len(), scenario.slots(t));
        let (mut ends, mut impossible) = (vec![0; (2 * slots) << slots_before], Vec::new());
        for (set, row) in (0..(1 << slots_before) - 1).zip(ends.chunks_exact_mut(2 * slots)).skip(1)
        {
            let mut fill = |(slot, range): (usize, &NextRange)| {
                range.ends(set).map(|(low, high)| (row[slot], row[slots + slot]) = (high, low))
            };
            if !scenario.splits_states(t, set)
                || ranges.iter().enumerate().try_for_each(&mut fill).is_none()
            {
                impossible.push(set);
            }
        }
        let slots_after = scenario.slots(t + 1);
        Self { slots, ends, impossible, slots_before, slots_after, rows: Mutex::default() }
    }

    pub fn impossible(&self) -> &[Slots] {
        &self.impossible
    }

    /// `hi` and `lo` of every slot at `set`.
    pub fn ends(&self, set: Slots) -> (&[i32], &[i32]) {
        self.ends[set as usize * 2 * self.slots..][..2 * self.slots].split_at(self.slots)
    }

    pub fn right(&self, a: Slots, b: Slots, set: Slots) -> i32 {
        let (high, low) = self.ends(set);
        match (a, b) {
            (_, 0) => high[a.trailing_zeros() as usize],
            (0, _) => -low[b.trailing_zeros() as usize],
            _ if a & b == 0 => {
                let top = members(a).fold(0, |top, a| top.max(high[a]));
                top - members(b).fold(top, |bottom, b| bottom.min(low[b]))
            }
            _ => {
                let mut gap = 0;
                for a in members(a) {
                    gap = members(b & !(1 << a)).fold(gap, |gap, b| gap.max(high[a] - low[b]));
                }
                gap
            }
        }
    }

    /// The row whose left side is 1 at every level set.
    pub fn spread(&self) -> RowId {
        RowId::Link((1 << self.slots) - 1, (1 << self.slots) - 1)
    }

    pub fn row(&self, id: RowId) -> Arc<Row> {
        let before = 0..(1 as Slots) << self.slots_before;
        let build = || match id {
            RowId::Link(a, b) => Row {
                id,
                left: (0..1 << self.slots_after).map(|set| left(a, b, set)).collect(),
                right: before.map(|set| self.right(a, b, set)).collect(),
            },
            RowId::Final(p, q) => {
                let right = before.map(|set| self.ends(set)).map(|(high, low)| high[p] - low[q]);
                Row { id, left: vec![0, 1], right: right.collect() }
            }
            RowId::Inputs => Row::inputs(self.slots_before),
        };
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        if rows.len() * self.row_bytes() > CACHE_BYTES {
            rows.clear();
        }
        Arc::clone(rows.entry(id).or_insert_with(|| Arc::new(build())))
    }

    fn row_bytes(&self) -> usize {
        4 * ((1 << self.slots_after) + (1 << self.slots_before)) + 150
    }

    fn bytes(&self) -> usize {
        4 * self.ends.len() + self.rows.lock().map_or(0, |rows| rows.len()) * self.row_bytes()
    }
}

/// The tables that one worker has built.
#[derive(Default)]
pub(super) struct Tables {
    built: HashMap<(Vec<NextRange>, usize), Arc<Table>>,
    /// The bytes of the tables built since the last [`Self::trim`].
    fresh: usize,
}

impl Tables {
    /// The table of the round after time `t`.
    pub fn get(&mut self, scenario: &Scenario, schedule: &Schedule, t: usize) -> Arc<Table> {
        if self.fresh > CACHE_BYTES / 16 {
            self.trim();
        }
        let key = (scenario.next_ranges(schedule, t), scenario.slots(t));
        let build = |(ranges, _): &(Vec<NextRange>, usize)| {
            let table = Table::new(scenario, t, ranges);
            self.fresh += table.bytes();
            Arc::new(table)
        };
        Arc::clone(self.built.entry(key).or_insert_with_key(build))
    }

    pub fn trim(&mut self) {
        self.fresh = 0;
        if self.built.values().map(|table| table.bytes()).sum::<usize>() > CACHE_BYTES {
            self.built.clear();
        }
    }
}
