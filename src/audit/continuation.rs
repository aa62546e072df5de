//! How an execution goes on when the proof needs more rounds than it has.
//!
//! The adversary pulls the nodes apart. A node above the middle of `[μ, U]` is sent `U` by every
//! faulty node and, if asynchronous, goes without the lowest values. Any other node is sent `μ`
//! and goes without the highest. Under delay no node skips, and every value is fresh.

use itertools::Itertools;

use crate::error::Result;
use crate::protocol::{Action, Execution, System};

/// `run` with one more round.
pub(super) fn continued(system: &System, run: Execution) -> Result<Execution> {
    let t = run.rounds();
    let (states, (low, high)) = (run.states(t), run.hull(t, 1));
    let mut steps = vec![Action::default(); system.n()];
    for &node in run.fault_free() {
        let upper = &states[node] - &low > &high - &states[node];
        let pull = if upper { &high } else { &low };
        let is_faulty = |from: usize| run.script().is_faulty(from);
        let senders = system.graph_at(t).senders(node).iter().copied();
        let faulty = senders.clone().filter(|&from| is_faulty(from));
        steps[node].messages.extend(faulty.map(|from| (from, pull.clone())));
        if system.late() > 0 {
            let rising =
                senders.sorted_by_key(|&from| if is_faulty(from) { pull } else { &states[from] });
            steps[node].late = match upper {
                true => rising.take(system.late()).collect(),
                false => rising.rev().take(system.late()).collect(),
            };
        }
    }
    run.extended(system, steps)
}
