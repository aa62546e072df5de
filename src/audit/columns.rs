//! Lemmas 2 and 3 along an execution: a graph `H[t]` under each `M[t]`, and the rounds after which
//! the product of those graphs has a non-zero column.

use std::cmp::Reverse;

use itertools::Itertools;

use super::bound::frame;
use super::claim::RowObligation;
use super::matrix::Matrix;
use super::reduced::{Connectivity, Rootless, Support};
use super::step::{Findings, Step, brief};
use crate::number::{Rational, log10};
use crate::protocol::{Execution, System};
use crate::verdict::Verdict;

/// The graphs `H[1]`, `H[2]`, … so far.
pub(super) struct Columns<'a> {
    system: &'a System,
    /// The product since the last round in `found`.
    support: Support,
    /// For each round of the period and each node, its senders in `H` when it last updated.
    latest: Vec<Vec<Vec<usize>>>,
    /// The rounds that completed a non-zero column. The product starts anew after each.
    pub found: Vec<usize>,
    /// The least entry of an `M[t]` at which `H[t]` has a 1: the best `β` for these rounds.
    pub least: Rational,
    pub rootless: Option<Rootless>,
}

/// Lemma 2: the columns of the ones in row `index` of `H[t]`, and the least entry of `M[t]` there.
/// They are the diagonal and the `edges` other columns with the greatest entries.
fn dominated_row(matrix: &Matrix, index: usize, edges: usize) -> (Vec<usize>, Rational) {
    let by_rank = matrix.entries(index).sorted_by_key(|&(at, entry)| (at != index, Reverse(entry)));
    let (ones, entries): (Vec<usize>, Vec<&Rational>) = by_rank.take(edges + 1).unzip();
    let complete = ones.len() == edges + 1 && ones[0] == index;
    let least = entries.into_iter().min().filter(|_| complete).cloned().unwrap_or_default();
    (ones, least)
}

impl<'a> Columns<'a> {
    pub fn new(system: &'a System, run: &Execution) -> Self {
        let nodes = run.fault_free().len();
        Self {
            system,
            support: Support::identity(nodes * system.window()),
            latest: vec![vec![Vec::new(); nodes]; system.period()],
            found: Vec::new(),
            least: Rational::ONE,
            rootless: None,
        }
    }

    /// Takes in the round after time `t`. Says whether it completes a non-zero column.
    pub fn push(
        &mut self,
        run: &Execution,
        (t, matrix): (usize, &Matrix),
        beta: &Rational,
        findings: &mut Findings,
    ) -> bool {
        let (graph, least) = self.dominated(run, t, matrix);
        findings.measure(Step::Domination, Verdict::of(least >= *beta), log10(&least), || {
            let margin =
                format!("the least entry on H[t] is {}; β = {}", brief(&least), brief(beta));
            if least >= *beta { margin } else { format!("round {}: {margin}", t + 1) }
        });
        self.least = least.min(self.least.clone());
        if (t + 1).is_multiple_of(frame(self.system)) && self.rootless.is_none() {
            let rounds = self.latest.iter().map(Vec::as_slice);
            let reduced = Connectivity::union(run.fault_free().len(), rounds);
            self.rootless = reduced.check_root(self.system, run.fault_free(), findings);
        }
        // Lemma 3.
        self.support = self.support.after(&graph);
        let complete = self.support.non_zero_column().is_some();
        if complete {
            self.found.push(t + 1);
            self.support = Support::identity(matrix.slots.len());
        }
        complete
    }

    /// `H[t]`, and the least entry of `M[t]` on it. Rows that shift the window are copied.
    fn dominated(
        &mut self,
        run: &Execution,
        t: usize,
        matrix: &Matrix,
    ) -> (Connectivity, Rational) {
        let nodes = run.fault_free().len();
        let (mut rows, mut least) = (Vec::new(), Rational::ONE);
        for (index, &node) in run.fault_free().iter().enumerate() {
            let (ones, entry) =
                dominated_row(matrix, index, RowObligation::new(self.system, run, t, node).edges);
            if !run.script().rounds[t][node].skip {
                let senders = ones.iter().map(|column| column % nodes).collect();
                self.latest[t % self.system.period()][index] = senders;
            }
            least = least.min(entry);
            rows.push(ones);
        }
        rows.extend((nodes..matrix.slots.len()).map(|index| vec![index - nodes]));
        (Connectivity(rows), least)
    }
}
