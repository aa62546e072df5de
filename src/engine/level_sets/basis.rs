//! A basis of the relaxation, in the form that a few tight rows among many columns call for.
//!
//! The *kernel* is the square matrix of the tight rows on the basic columns. All other rows have a
//! basic slack, and are not stored at all. Only the row of the inputs has a right-hand side, so the
//! point is one column of the kernel's inverse, and the objective is that row's dual.

use super::inverse::{Inverse, add_scaled};
use super::relaxation::{Column, Frame, Placed, Relaxation};
use super::rows::{RowId, Tables};
use super::tolerance::NUDGE;
use crate::protocol::schedule::{Choice, Question, orders_of};

/// A basis in little memory, for a node that waits its turn.
pub(super) struct SavedBasis {
    rows: Box<[(u32, RowId, u32)]>,
    columns: Box<[u32]>,
}

#[derive(Clone)]
pub(super) struct Basis {
    pub relaxation: Relaxation,
    pub rows: Vec<Placed>,
    pub duals: Vec<f64>,
    pub columns: Vec<Column>,
    pub inverse: Inverse,
    /// The reduced cost of every column; infinite where the answers forbid the set.
    pub costs: Vec<f64>,
    pub since_rebuild: usize,
    /// The objective when it last fell markedly, and the pivots since.
    pub progress: (f64, usize),
    /// Rows before this time are not looked at yet: a cold start settles the last rounds first.
    pub earliest: usize,
}

impl Basis {
    /// Starts from `saved`, or from the covering rows if there is none or it is singular.
    pub fn new(
        frame: &Frame<'_>,
        relaxation: Relaxation,
        saved: Option<&SavedBasis>,
        cache: &mut Tables,
    ) -> Self {
        // The empty set is no column, and the minimum starts at 0.
        let mut costs = vec![0.0; frame.columns()];
        (0..=frame.k).for_each(|t| costs[frame.range(t).start] = f64::INFINITY);
        costs[frame.range(0).end - 1] = f64::INFINITY;
        (0..frame.k).for_each(|t| forbid_impossible(frame, &mut costs, &relaxation, t));
        orders_of(&relaxation.path).for_each(|order| forbid_crossing(frame, &mut costs, order));
        let (rows, duals, columns, inverse) = Default::default();
        let mut basis = Self {
            relaxation,
            rows,
            duals,
            columns,
            inverse,
            costs,
            since_rebuild: 0,
            progress: (f64::MAX, 0),
            earliest: 1,
        };
        if let Some(saved) = saved {
            let relaxation = &basis.relaxation;
            // A row from before the last answers is weaker than it could be, but keeps the duals
            // feasible. It is replaced when the point breaks its current form.
            let placed = |&(t, id, answers): &(u32, RowId, u32)| {
                let (t, answers) = (t as usize, answers as usize);
                if t == 0 || answers == relaxation.schedule.len() {
                    return relaxation.placed(t, id);
                }
                let table = cache.get(frame.scenario, &relaxation.schedule[..answers], t - 1);
                Placed { t, row: table.row(id), answers }
            };
            basis.rows = saved.rows.iter().map(placed).collect();
            basis.columns = saved.columns.iter().map(|&at| frame.column(at as usize)).collect();
        }
        if saved.is_none() || !basis.rebuild(frame) {
            basis.restart(frame);
        }
        basis
    }

    pub fn saved(&self, frame: &Frame<'_>) -> SavedBasis {
        let row = |placed: &Placed| (placed.t as u32, placed.row.id, placed.answers as u32);
        SavedBasis {
            rows: self.rows.iter().map(row).collect(),
            columns: self.columns.iter().map(|&column| frame.position(column) as u32).collect(),
        }
    }

    /// The child that gives the answer `yes` to `question`, not yet solved.
    pub fn answered(
        &self,
        frame: &Frame<'_>,
        question: Question,
        yes: bool,
        cache: &mut Tables,
    ) -> Self {
        let relaxation = self.relaxation.answered(frame, question, yes, cache);
        let mut costs = self.costs.clone();
        if let Question::Order { t, a, b } = question {
            forbid_crossing(frame, &mut costs, if yes { (t, a, b) } else { (t, b, a) });
        }
        if let Question::Order { t, .. } | Question::Schedule(Choice::Beyond { t, .. }) = question
            && frame.scenario.algorithm.rank_limit() > 0
        {
            forbid_impossible(frame, &mut costs, &relaxation, t);
        }
        Self {
            relaxation,
            rows: self.rows.clone(),
            duals: self.duals.clone(),
            columns: self.columns.clone(),
            inverse: self.inverse.clone(),
            costs,
            since_rebuild: self.since_rebuild,
            progress: (self.objective(), 0),
            earliest: self.earliest,
        }
    }

    /// The basis in which each time puts all its mass on one set. Its duals are feasible.
    pub fn restart(&mut self, frame: &Frame<'_>) {
        self.rows = (0..=frame.k).map(|t| self.relaxation.covering(frame, t)).collect();
        let best = |t: usize| {
            let (worth, costs) = (&self.rows[t + 1].row.right, &self.costs[frame.range(t)]);
            let allowed = (1..frame.full(t)).filter(|&set| costs[set as usize].is_finite());
            Column { t, set: allowed.max_by_key(|&set| worth[set as usize]).unwrap_or(1) }
        };
        self.columns = (0..frame.k).map(best).chain([Column { t: frame.k, set: 1 }]).collect();
        self.earliest = frame.k;
        // Each row meets its own column with a 1, and otherwise only the column before. Such a
        // kernel is never singular, though a long one may look so to a search for pivots.
        let below = |t: usize| frame.coefficient(&self.rows[t], self.columns[t - 1]);
        self.adopt(frame, Inverse::of_bidiagonal(frame.k + 1, below));
    }

    /// Recomputes the inverse, the duals and the costs; `false` if the kernel is singular.
    #[inline(always)]
    pub fn rebuild(&mut self, frame: &Frame<'_>) -> bool {
        let kernel = |i: usize, j: usize| frame.coefficient(&self.rows[i], self.columns[j]);
        Inverse::of(self.rows.len(), kernel).map(|inverse| self.adopt(frame, inverse)).is_some()
    }

    #[inline(always)]
    fn adopt(&mut self, frame: &Frame<'_>, inverse: Inverse) {
        // Only the objective's column has a cost, so the duals are its line of the inverse.
        self.duals = match self.columns.iter().position(|column| column.t == frame.k) {
            Some(objective) => inverse.line(objective).iter().map(|dual| dual.max(0.0)).collect(),
            None => vec![0.0; self.rows.len()],
        };
        let mut fresh = vec![0.0; frame.columns()];
        fresh[frame.columns() - 1] = -1.0;
        self.rows
            .iter()
            .zip(&self.duals)
            .for_each(|(placed, &dual)| add_row(frame, &mut fresh, dual, placed));
        for (cost, fresh) in self.costs.iter_mut().zip(fresh).filter(|(cost, _)| cost.is_finite()) {
            // An overflow must not read as a forbidden set.
            *cost = fresh.max(0.0).min(f64::MAX);
        }
        // The perturbation against degeneracy. Its seed is fixed, so that runs repeat.
        let mut rng = fastrand::Rng::with_seed(0);
        self.costs
            .iter_mut()
            .chain(&mut self.duals)
            .for_each(|level| *level += NUDGE * (1.0 + rng.f64()));
        for &column in &self.columns {
            let cost = &mut self.costs[frame.position(column)];
            *cost = if cost.is_finite() { 0.0 } else { *cost };
        }
        (self.inverse, self.since_rebuild) = (inverse, 0);
    }

    /// The position of the one row with a right-hand side.
    pub fn inputs_row(&self) -> Option<usize> {
        self.rows.iter().position(|placed| placed.t == 0)
    }

    /// The bound that the duals suggest, magnified as time `k` is.
    pub fn objective(&self) -> f64 {
        self.inputs_row().map_or(0.0, |i| self.duals[i])
    }

    /// The value of each basic column.
    pub fn values(&self) -> Vec<f64> {
        match self.inputs_row() {
            Some(i) => self.inverse.across(i).collect(),
            None => vec![0.0; self.columns.len()],
        }
    }
}

/// Rules out the sets that the answers about the round after time `t` leave no way to be level sets.
fn forbid_impossible(frame: &Frame<'_>, costs: &mut [f64], relaxation: &Relaxation, t: usize) {
    for &set in relaxation.tables[t].impossible() {
        costs[frame.position(Column { t, set })] = f64::INFINITY;
    }
}

/// Rules out the sets that are no level sets when slot `above` is at least slot `below`.
fn forbid_crossing(frame: &Frame<'_>, costs: &mut [f64], (t, above, below): (usize, usize, usize)) {
    for (set, cost) in costs[frame.range(t)].iter_mut().enumerate() {
        if set >> above & 1 < set >> below & 1 {
            *cost = f64::INFINITY;
        }
    }
}

/// Adds `factor` times the row, as `left − right`, to the sums of the columns.
#[inline(always)]
pub(super) fn add_row(frame: &Frame<'_>, sums: &mut [f64], factor: f64, placed: &Placed) {
    add_scaled(&mut sums[frame.range(placed.t)], factor, &placed.row.left);
    if placed.t > 0 {
        let factor = -factor * frame.right_factor(placed.t);
        add_scaled(&mut sums[frame.range(placed.t - 1)], factor, &placed.row.right);
    }
}
