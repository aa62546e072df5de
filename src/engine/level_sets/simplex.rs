//! A dual simplex fitted to the relaxation. It only steers: `bound` turns its duals into proofs.
//!
//! Rows enter lazily, when the current point breaks them, and leave when their slack turns basic.
//! The duals are feasible after every pivot, so the objective only falls, and a solve can stop as
//! soon as it is under the best known execution. A child starts from its parent's basis.

use super::inverse::{Inverse, add_scaled};
use super::leaving::{Leaving, Variable};
use super::ratio::{Blockers, advance};
use super::relaxation::{Column, Frame, Placed, Relaxation, Split};
use super::rows::{RowId, Tables};

/// Values and violations below this are rounding noise.
pub(super) const NOISE: f64 = 1e-9;
/// Costs are nudged by about this much, so that ties in the ratio test do not cycle.
const NUDGE: f64 = 1e-8;
/// A longer step of the duals could only come from noise.
const LONGEST_STEP: f64 = 1e12;
/// The inverse is rebuilt after this many pivots.
const REBUILD_AFTER: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Optimal,
    /// The objective fell to the cut-off.
    Cut,
    /// The pivots ran out, or none could be taken.
    Unfinished,
}

/// A basis in little memory, for a node that waits its turn.
pub(super) struct Basis {
    rows: Box<[(u32, RowId, u32)]>,
    columns: Box<[u32]>,
}

#[derive(Clone)]
pub(super) struct Simplex {
    pub relaxation: Relaxation,
    pub rows: Vec<Placed>,
    pub duals: Vec<f64>,
    pub columns: Vec<Column>,
    pub inverse: Inverse,
    /// The reduced cost of every column; infinite where the answers forbid the set.
    pub costs: Vec<f64>,
    since_rebuild: usize,
    /// The objective when it last fell markedly, and the pivots since.
    pub progress: (f64, usize),
    /// Rows before this time are not looked at yet: a cold start settles the last rounds first.
    pub earliest: usize,
}

impl Simplex {
    /// Starts from `basis`, or from the covering rows if there is none or it is singular.
    pub fn new(
        frame: &Frame<'_>,
        relaxation: Relaxation,
        basis: Option<&Basis>,
        cache: &mut Tables,
    ) -> Self {
        let mut costs = vec![0.0; frame.columns()];
        (0..=frame.k).for_each(|t| costs[frame.range(t).start] = f64::INFINITY);
        costs[frame.range(0).end - 1] = f64::INFINITY;
        relaxation.orders().for_each(|order| forbid(frame, &mut costs, order));
        let (rows, duals, columns, inverse) = Default::default();
        let mut simplex = Self {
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
        if let Some(basis) = basis {
            let relaxation = &simplex.relaxation;
            let placed = |&(t, id, answers): &(u32, RowId, u32)| {
                let (t, answers) = (t as usize, answers as usize);
                if t == 0 || answers == relaxation.schedule.len() {
                    return relaxation.placed(t, id);
                }
                let table = cache.get(
                    frame.scenario,
                    &relaxation.schedule[..answers],
                    t - 1,
                    frame.denominator,
                );
                Placed { t, row: table.row(id), answers }
            };
            simplex.rows = basis.rows.iter().map(placed).collect();
            simplex.columns = basis.columns.iter().map(|&at| frame.column(at as usize)).collect();
        }
        if basis.is_none() || !simplex.rebuild(frame) {
            simplex.restart(frame);
        }
        simplex
    }

    pub fn basis(&self, frame: &Frame<'_>) -> Basis {
        Basis {
            rows: self
                .rows
                .iter()
                .map(|placed| (placed.t as u32, placed.row.id, placed.answers as u32))
                .collect(),
            columns: self.columns.iter().map(|&column| frame.position(column) as u32).collect(),
        }
    }

    /// The child that gives the answer `yes` to `split`, not yet solved.
    pub fn answered(&self, frame: &Frame<'_>, split: Split, yes: bool, cache: &mut Tables) -> Self {
        let mut costs = self.costs.clone();
        if let Split::Order { t, a, b } = split {
            forbid(frame, &mut costs, if yes { (t, a, b) } else { (t, b, a) });
        }
        Self {
            relaxation: self.relaxation.answered(frame, split, yes, cache),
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
        self.rebuild(frame);
    }

    /// Recomputes the inverse, the duals and the costs; `false` if the kernel is singular.
    #[inline(always)]
    fn rebuild(&mut self, frame: &Frame<'_>) -> bool {
        let kernel = |i: usize, j: usize| frame.coefficient(&self.rows[i], self.columns[j]);
        let Some(inverse) = Inverse::of(self.rows.len(), kernel) else {
            return false;
        };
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
            *cost = fresh.max(0.0);
        }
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
        true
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

    /// Pivots until the point is feasible, the objective is at most `cutoff`, or `most` are done.
    pub fn solve(&mut self, frame: &Frame<'_>, cutoff: f64, most: usize) -> Status {
        #[cfg(target_arch = "x86_64")]
        if std::is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has the one feature that the function is compiled for.
            #[allow(unsafe_code)]
            return unsafe { self.solve_with_avx2(frame, cutoff, most) };
        }
        self.pivot_until(frame, cutoff, most)
    }

    /// The same operations in the same order on wider registers, so with the same results.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn solve_with_avx2(&mut self, frame: &Frame<'_>, cutoff: f64, most: usize) -> Status {
        self.pivot_until(frame, cutoff, most)
    }

    #[inline(always)]
    fn pivot_until(&mut self, frame: &Frame<'_>, cutoff: f64, most: usize) -> Status {
        let mut slopes = vec![0.0; frame.columns()];
        for _ in 0..most {
            if self.since_rebuild >= REBUILD_AFTER && !self.rebuild(frame) {
                self.restart(frame);
            }
            if self.objective() <= cutoff {
                return Status::Cut;
            }
            let Some(leaving) = self.leaving(frame, cutoff) else {
                return Status::Optimal;
            };
            if !self.pivot(frame, leaving, &mut slopes) {
                break;
            }
        }
        if self.objective() <= cutoff { Status::Cut } else { Status::Unfinished }
    }

    #[inline(always)]
    fn pivot(&mut self, frame: &Frame<'_>, leaving: Leaving, slopes: &mut [f64]) -> bool {
        let Leaving { what, line } = leaving;
        slopes.fill(0.0);
        for (placed, &factor) in self.rows.iter().zip(&line) {
            if factor.abs() > 1e-13 {
                add_row(frame, slopes, factor, placed);
            }
        }
        if let Variable::Slack(placed) = &what {
            add_row(frame, slopes, 1.0, placed);
        }
        let rows = Blockers::among(&self.duals, &line, LONGEST_STEP);
        let columns = Blockers::among(&self.costs, slopes, rows.limit);
        let (row, column) = (rows.steepest(columns.limit), columns.steepest(columns.limit));
        let row = row.filter(|&i| column.is_none_or(|at| line[i] <= slopes[at]));
        let step = match (row, column) {
            (Some(i), _) => self.duals[i] / -line[i],
            (None, Some(at)) => self.costs[at] / -slopes[at],
            (None, None) => return false,
        };
        advance(&mut self.costs, step, slopes);
        advance(&mut self.duals, step, &line);
        let j = match what {
            Variable::Column(j) => j,
            Variable::Slack(placed) => {
                self.inverse.append(&line);
                self.rows.push(placed);
                self.duals.push(step);
                self.columns.push(Column { t: 0, set: 0 });
                self.columns.len() - 1
            }
        };
        if let Some(i) = row {
            self.inverse.pivot(j, &self.inverse.across(i).collect::<Vec<_>>());
            self.inverse.remove(i, j);
            self.rows.swap_remove(i);
            self.duals.swap_remove(i);
            self.columns.swap_remove(j);
        } else if let Some(at) = column {
            self.columns[j] = frame.column(at);
            let entering: Vec<f64> =
                self.rows.iter().map(|placed| frame.coefficient(placed, self.columns[j])).collect();
            self.inverse.pivot(j, &self.inverse.times(&entering));
        }
        self.since_rebuild += 1;
        true
    }
}

/// Rules out the sets that are no level sets when slot `above` is at least slot `below`.
fn forbid(frame: &Frame<'_>, costs: &mut [f64], (t, above, below): (usize, usize, usize)) {
    for (set, cost) in costs[frame.range(t)].iter_mut().enumerate() {
        if set >> above & 1 < set >> below & 1 {
            *cost = f64::INFINITY;
        }
    }
}

#[inline(always)]
fn add_row(frame: &Frame<'_>, sums: &mut [f64], factor: f64, placed: &Placed) {
    add_scaled(&mut sums[frame.range(placed.t)], factor, &placed.row.left);
    if placed.t > 0 {
        let factor = -factor * frame.right_factor(placed.t);
        add_scaled(&mut sums[frame.range(placed.t - 1)], factor, &placed.row.right);
    }
}
