//! Claim 1: the row reproduces the update, and meets four conditions.
//!
//! These checks know nothing of how the row was built.

use itertools::Itertools;

use super::bound::reduced_degree;
use super::matrix::Matrix;
use super::row::{Row, Slot};
use super::step::{Findings, Step, brief};
use crate::number::{Rational, log10, ratio};
use crate::protocol::{Execution, System};
use crate::verdict::Verdict;

/// A row, and what Claim 1 says of it.
pub(super) struct Claim<'a> {
    pub row: &'a Row,
    /// The paper's `i`.
    pub node: usize,
    /// The paper's `v[t − 1]`.
    pub before: &'a dyn Fn(Slot) -> &'a Rational,
    /// The paper's `v_i[t]`, from the literal algorithm.
    pub after: &'a Rational,
    /// The paper's `a_i`.
    pub weight: Rational,
    /// The fault-free in-neighbours, ascending.
    pub senders: &'a [usize],
    /// How many entries must be at least `β`: in the paper, `|N⁻ ∩ (V − F)| − f + 1`.
    pub large: usize,
}

impl Claim<'_> {
    /// `v_i[t] = M_i[t]·v[t − 1]`.
    fn has_matrix_form(&self) -> bool {
        let term = |(&slot, entry)| entry * (self.before)(slot);
        total(self.row.iter().map(term)) == *self.after
    }

    /// Condition 1.
    fn is_stochastic(&self) -> bool {
        self.row.values().all(|entry| *entry >= Rational::ZERO)
            && total(self.row.values().cloned()).is_one()
    }

    /// Condition 2.
    fn has_diagonal(&self) -> bool {
        self.row.get(&Slot::current(self.node)) == Some(&self.weight)
    }

    /// Condition 3.
    fn lies_on_edges(&self) -> bool {
        let linked = |slot: &Slot| self.senders.binary_search(&slot.node).is_ok();
        self.row.keys().all(|slot| *slot == Slot::current(self.node) || linked(slot))
    }

    /// The greatest `β` with which condition 4 holds.
    fn greatest_beta(&self) -> Rational {
        self.row.values().sorted().rev().nth(self.large - 1).cloned().unwrap_or_default()
    }

    /// Records the five parts of the claim. `place` and `label` serve to show a row that fails.
    pub fn check(
        &self,
        beta: &Rational,
        findings: &mut Findings,
        place: &dyn Fn() -> String,
        label: &dyn Fn(Slot) -> String,
    ) {
        let fault = |cause: String| {
            let entry = |(&slot, entry)| format!("{}: {}", label(slot), brief(entry));
            format!("{}: the row ({}) {cause}", place(), self.row.iter().map(entry).join(", "))
        };
        findings.require(Step::MatrixForm, self.has_matrix_form(), || {
            fault(format!("does not give the new state {}", brief(self.after)))
        });
        findings.require(Step::Stochastic, self.is_stochastic(), || {
            fault("is not non-negative with sum 1".into())
        });
        findings.require(Step::Diagonal, self.has_diagonal(), || {
            fault(format!("does not have {} on the diagonal", self.weight))
        });
        findings.require(Step::Support, self.lies_on_edges(), || {
            fault("has weight on a node that is no fault-free in-neighbour".into())
        });
        let least = self.greatest_beta();
        let holds = least >= *beta;
        findings.measure(Step::LargeEntries, Verdict::of(holds), log10(&least), || match holds {
            true => format!("the least such entry is {}; β = {}", brief(&least), brief(beta)),
            false => fault(format!(
                "needs {} entries of at least β = {}, and has {}",
                self.large,
                brief(beta),
                self.row.values().filter(|&entry| entry >= beta).count()
            )),
        });
    }
}

/// What the proof asks of one node's row in the round after time `t`.
pub(super) struct RowObligation {
    /// The fault-free in-neighbours, ascending.
    pub senders: Vec<usize>,
    /// How many of them it has in `H[t]`.
    pub edges: usize,
    /// The paper's `|N*|`.
    pub kept: usize,
}

impl RowObligation {
    pub fn new(system: &System, run: &Execution, t: usize, node: usize) -> Self {
        let all = system.graph_at(t).senders(node).iter().copied();
        let senders = all.filter(|&from| !run.script().is_faulty(from)).collect_vec();
        if run.script().rounds[t][node].skip {
            return Self { senders, edges: 0, kept: 0 };
        }
        let edges = reduced_degree(system, t, node, senders.len());
        Self { senders, edges, kept: system.kept(t, node) }
    }
}

/// Checks Claim 1 for each node's row of `matrix`, which is to take `run` from time `t` to `t + 1`.
pub(super) fn check_round(
    system: &System,
    run: &Execution,
    (t, matrix): (usize, &Matrix),
    beta: &Rational,
    findings: &mut Findings,
) {
    for (&node, row) in run.fault_free().iter().zip(&matrix.rows) {
        let obligation = RowObligation::new(system, run, t, node);
        let claim = Claim {
            row,
            node,
            before: &|slot| slot.value(run, t),
            after: &run.states(t + 1)[node],
            weight: ratio(1, obligation.kept + 1),
            senders: &obligation.senders,
            large: obligation.edges + 1,
        };
        let place = || format!("round {}, node {}", t + 1, system.graph().label(node));
        claim.check(beta, findings, &place, &|slot| slot.label(system));
    }
}

fn total(terms: impl Iterator<Item = Rational>) -> Rational {
    terms.fold(Rational::ZERO, |sum, term| sum + term)
}
