//! The planner: a cheapest transport plan, by successive shortest paths. It is not trusted.
//!
//! Rows are the sources of the first side and columns those of the second. A last column takes what
//! the rows do not send, and a last row fills what the columns do not get, so that the problem is
//! balanced. As in Jonker and Volgenant's method only columns have potentials, and the invariant is
//! that a row sends only where cost minus potential is least. A drop raises costs and takes back the
//! mass on them. That keeps the invariant, so a few paths repair the plan.

use super::paths::{Column, Paths};
use super::plan::{Move, Pair, members};

/// The cost of a cell that must stay empty: over that of any path, which has at most 2^8 cells.
const BARRED: i64 = (super::LARGEST as i64) << 9;

#[derive(Clone)]
pub(super) struct Flow {
    /// Both by row.
    costs: Vec<i64>,
    masses: Vec<u32>,
    /// What each row has yet to send.
    unsent: Vec<u32>,
    columns: Vec<Column>,
}

impl Flow {
    /// The cheapest plan with nothing dropped.
    pub fn new(pair: &Pair<'_>) -> Self {
        let [rows, columns] = pair.sides.map(|side| side.sources.len());
        let unused =
            |side: usize, at: usize| i64::from(at == 0 && pair.sides[side].keeps_own) * BARRED;
        let mut costs = Vec::with_capacity((rows + 1) * (columns + 1));
        for a in 0..rows {
            costs.extend((0..columns).map(|b| pair.distance(a, b) as i64).chain([unused(0, a)]));
        }
        costs.extend((0..columns).map(|b| unused(1, b)).chain([BARRED]));
        let amounts = |side: usize| {
            let (own, other) = (pair.sides[side], pair.sides[1 - side]);
            let surplus = (other.sources.len() - other.total) * own.total;
            std::iter::repeat_n(other.total as u32, own.sources.len()).chain([surplus as u32])
        };
        let columns = amounts(1).map(|wanted| Column { wanted, ..Column::default() }).collect();
        Self { masses: vec![0; costs.len()], costs, unsent: amounts(0).collect(), columns }
            .completed()
    }

    /// The cheapest plan with one more source dropped.
    pub fn without(&self, side: usize, source: usize) -> Self {
        let mut flow = self.clone();
        for other in 0..[self.columns.len(), self.unsent.len()][side] - 1 {
            let (row, column) = if side == 0 { (source, other) } else { (other, source) };
            let cell = self.cell(row, column);
            flow.costs[cell] = BARRED;
            if self.masses[cell] > 0 {
                flow.set(row, column, 0);
                flow.unsent[row] += self.masses[cell];
                flow.columns[column].wanted += self.masses[cell];
            }
        }
        flow.completed()
    }

    /// Replaces `moves` by the plan.
    pub fn list(&self, moves: &mut Vec<Move>) {
        moves.clear();
        let last_row = 1 << (self.unsent.len() - 1);
        for (b, column) in self.columns[..self.columns.len() - 1].iter().enumerate() {
            let senders = members(column.senders & !last_row);
            moves.extend(senders.map(|a| ([a, b], self.masses[self.cell(a, b)])));
        }
    }

    fn cell(&self, row: usize, column: usize) -> usize {
        row * self.columns.len() + column
    }

    fn set(&mut self, row: usize, column: usize, mass: u32) {
        let cell = self.cell(row, column);
        self.masses[cell] = mass;
        let senders = &mut self.columns[column].senders;
        *senders = if mass > 0 { *senders | 1 << row } else { *senders & !(1 << row) };
    }

    fn completed(mut self) -> Self {
        let mut paths = Paths::new();
        for start in 0..self.unsent.len() {
            while self.unsent[start] > 0 {
                let end = paths.nearest_wanting(start, &self.costs, &mut self.columns);
                self.augment(start, end, &paths);
            }
        }
        self
    }

    /// Sends as much as can go along the path from the row `start` to the column `end`.
    fn augment(&mut self, start: usize, end: usize, paths: &Paths) {
        // Each row on the path, with the column that it sends more to and the one that gets less.
        let hop = |to: usize| {
            let row = usize::from(paths.row_before[to]);
            (row, to, (row != start).then(|| usize::from(paths.column_before[row])))
        };
        let hops = || std::iter::successors(Some(hop(end)), |&(_, _, from)| from.map(hop));
        let held = hops().filter_map(|(row, _, from)| Some(self.masses[self.cell(row, from?)]));
        let mass = held.fold(self.unsent[start].min(self.columns[end].wanted), u32::min);
        for (row, to, from) in hops() {
            self.set(row, to, self.masses[self.cell(row, to)] + mass);
            if let Some(from) = from {
                self.set(row, from, self.masses[self.cell(row, from)] - mass);
            }
        }
        self.unsent[start] -= mass;
        self.columns[end].wanted -= mass;
    }
}
