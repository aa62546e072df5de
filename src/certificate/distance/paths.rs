//! Dijkstra's algorithm for the planner, on reduced costs. It is not trusted.
//!
//! A path goes from a row to any column, and from a column back to a row that sends to it, which is
//! free. Most of the method's time is spent here, so all that is known of a column is packed into
//! one *key*, and the loops take minima without branching.

use super::plan::{SOURCES, Set, members};

/// The bits of a position. From the lowest up, a key holds the row before the column, the column,
/// one bit that puts a column that wants mass ahead of equally near ones, and the path's length.
const POSITION: u32 = Set::BITS.ilog2();
const LENGTH: u32 = 2 * POSITION + 1;

/// Over every key of a path, with room to add one.
const FAR: i64 = 1 << 62;

#[derive(Clone, Default)]
pub(super) struct Column {
    pub potential: i64,
    /// What it has yet to get.
    pub wanted: u32,
    /// The rows that send to it.
    pub senders: Set,
}

/// The tree of the latest search, and room for the next.
pub(super) struct Paths {
    pub row_before: [u8; SOURCES + 1],
    pub column_before: [u8; SOURCES + 1],
    /// For each column, its best key so far, and the part of a key that is the same from any row.
    /// Both are [`FAR`] once it is settled.
    keys: [[i64; 2]; SOURCES + 1],
}

impl Paths {
    pub fn new() -> Self {
        let before = [0; SOURCES + 1];
        Self { row_before: before, column_before: before, keys: [[0; 2]; SOURCES + 1] }
    }

    /// The nearest column to the row `start` that wants mass; there is one. The potentials move so
    /// that the path to it has no reduced cost.
    pub fn nearest_wanting(
        &mut self,
        start: usize,
        costs: &[i64],
        columns: &mut [Column],
    ) -> usize {
        let width = columns.len();
        let keys = &mut self.keys[..width];
        for (at, (key, column)) in keys.iter_mut().zip(&*columns).enumerate() {
            let label = i64::from(column.wanted == 0) << POSITION | at as i64;
            *key = [FAR, (-column.potential << LENGTH) + (label << POSITION)];
        }
        let relax = |row: usize, base: i64, keys: &mut [[i64; 2]]| {
            let (from_row, mut least) = ((base << LENGTH) + row as i64, FAR);
            for ([best, fixed], cost) in keys.iter_mut().zip(&costs[row * width..]) {
                *best = (from_row + (cost << LENGTH) + *fixed).min(*best);
                least = least.min(*best);
            }
            least
        };
        let (mut reached, mut settled): (Set, Set) = (1 << start, 0);
        let mut least = relax(start, 0, keys);
        loop {
            let (length, at) = (least >> LENGTH, (least >> POSITION) as usize & SOURCES);
            self.row_before[at] = (least as usize & SOURCES) as u8;
            if columns[at].wanted > 0 {
                members(settled).for_each(|nearer| columns[nearer].potential -= length);
                return at;
            }
            let column = &mut columns[at];
            column.potential += length;
            (keys[at], settled) = ([FAR; 2], settled | 1 << at);
            let rows = column.senders & !reached;
            reached |= rows;
            if rows == 0 {
                least = keys.iter().fold(FAR, |least, key| least.min(key[0]));
            }
            for row in members(rows) {
                self.column_before[row] = at as u8;
                least = relax(row, column.potential - costs[row * width + at], keys);
            }
        }
    }
}
