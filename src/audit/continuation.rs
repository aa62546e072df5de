//! How an execution goes on when the proof needs more rounds than it has.

use crate::error::Result;
use crate::protocol::{Execution, System};

/// `run` with one more round that pulls the nodes apart: those above the middle of `[μ, U]` towards
/// `U`, and the others towards `μ`.
pub(super) fn continued(system: &System, run: Execution) -> Result<Execution> {
    let (states, (low, high)) = (run.states(run.rounds()), run.hull(run.rounds(), 1));
    let is_upper = |node: usize| &states[node] - &low > &high - &states[node];
    let actions = run.pulls(system, |node| if is_upper(node) { &high } else { &low });
    run.extended(system, actions)
}
