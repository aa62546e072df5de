//! The dual simplex method, fitted to the relaxation. It only steers: `bound` makes the proofs.
//!
//! Rows enter lazily, when the current point breaks them, and leave when their slack turns basic.
//! The duals are feasible after every pivot, so the objective only falls, and a solve can stop as
//! soon as it is under the best known execution. A child starts from its parent's basis.

use multiversion::multiversion;

use super::basis::{Basis, add_row};
use super::pricing::{Leaving, Variable};
use super::ratio::{Blockers, advance};
use super::relaxation::Frame;
use super::tolerance::{CANCELLED, LONGEST_STEP, REBUILD_AFTER};

/// Columns times pivots between two looks at the budget, which is about a millisecond.
const WORK_AT_ONCE: usize = 1 << 16;

/// The factor by which the mass allowed to new columns rises while it holds them back.
const ADMITTED_GROWTH: f64 = 4.0;
/// More mass than any time has, even magnified.
const MOST_ADMITTED: f64 = 64.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Optimal,
    /// The objective fell to the cut-off.
    Cut,
    /// The pivots or the budget ran out, or rounding left no pivot to take.
    Unfinished,
}

impl Basis {
    /// Pivots until the point is feasible, the objective is at most `cutoff`, or `most` are done.
    pub fn solve(&mut self, frame: &Frame<'_>, cutoff: f64, most: usize) -> Status {
        #[multiversion(targets("x86_64+avx2"))]
        fn on_wide_registers(
            basis: &mut Basis,
            frame: &Frame<'_>,
            cutoff: f64,
            most: usize,
        ) -> Status {
            // The same operations in the same order on every processor, so with the same results.
            basis.pivot_until(frame, cutoff, most)
        }
        on_wide_registers(self, frame, cutoff, most)
    }

    #[inline(always)]
    fn pivot_until(&mut self, frame: &Frame<'_>, cutoff: f64, most: usize) -> Status {
        let mut slopes = vec![0.0; self.layout().columns()];
        let between_looks = (WORK_AT_ONCE / self.layout().columns()).clamp(1, 16);
        for pivots in 1..=most {
            let is_lost = !self.objective().is_finite();
            if is_lost || (self.since_rebuild >= REBUILD_AFTER && !self.rebuild(frame)) {
                self.restart(frame);
            }
            let is_due = pivots % between_looks == 0;
            if !self.objective().is_finite() || (is_due && frame.budget.is_spent()) {
                break;
            }
            // A limit on new columns with a dual of 0 would rise for ever, unless pivots take its row out.
            let is_slack = self.admitted > MOST_ADMITTED && self.is_admitting();
            let is_cut = self.objective() <= cutoff && !is_slack;
            let leaving = if is_cut { None } else { self.leaving(frame, cutoff) };
            if let Some(leaving) = leaving {
                if !self.pivot(frame, leaving, &mut slopes) {
                    break;
                }
            } else if self.is_admitting() {
                // A right-hand side has no part in the duals' feasibility, so it can just be raised.
                (self.admitted, self.progress) = (self.admitted * ADMITTED_GROWTH, (f64::MAX, 0));
            } else {
                self.admitted = 0.0;
                return if is_cut { Status::Cut } else { Status::Optimal };
            }
        }
        if self.objective() <= cutoff && !self.is_admitting() {
            Status::Cut
        } else {
            Status::Unfinished
        }
    }

    /// Exchanges `leaving` for the variable that the ratio test picks; `false` if there is none.
    #[inline(always)]
    fn pivot(&mut self, frame: &Frame<'_>, leaving: Leaving, slopes: &mut [f64]) -> bool {
        let Leaving { what, line } = leaving;
        // The pivot row: how each reduced cost changes as the duals move along `line`.
        slopes.fill(0.0);
        for (placed, &factor) in self.rows.iter().zip(&line) {
            if factor.abs() > CANCELLED {
                add_row(frame, self.layout(), slopes, factor, placed);
            }
        }
        if let Variable::Slack(placed) = &what {
            add_row(frame, self.layout(), slopes, 1.0, placed);
        }
        // The step ends at a dual that reaches zero, whose row then stops being tight, or at a cost
        // that does, whose column enters. Of the two, the larger pivot is the more stable.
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
        // A broken row first joins the kernel with its own slack as a basic column. The slack then
        // leaves as any column does, so it never needs an entry in `columns`.
        let j = match what {
            Variable::Column(j) => j,
            Variable::Slack(placed) => {
                self.inverse.append(&line);
                self.rows.push(placed);
                self.duals.push(step);
                self.columns.len()
            }
        };
        if let Some(i) = row {
            // The slack of row `i` enters. A row with a basic slack is not tight, so both go.
            self.inverse.pivot(j, &self.inverse.across(i).collect::<Vec<_>>());
            self.inverse.remove(i, j);
            self.rows.swap_remove(i);
            self.duals.swap_remove(i);
            if j < self.columns.len() {
                self.columns.swap_remove(j);
            }
        } else if let Some(at) = column {
            let column = self.layout().column(at);
            match self.columns.get_mut(j) {
                Some(leaving) => *leaving = column,
                None => self.columns.push(column),
            }
            let entering: Vec<f64> =
                self.rows.iter().map(|placed| frame.coefficient(placed, column)).collect();
            self.inverse.pivot(j, &self.inverse.times(&entering));
        }
        self.since_rebuild += 1;
        true
    }
}
