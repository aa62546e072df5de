//! Under delay, a rule that can trim a node's own value lets old values pull the whole network to
//! and fro. [`Execution::swings`] says from where that can go on for ever.
//!
//! Such windows always exist, so convergence from every window, which is what closed sets prove for
//! other rules, is false. Whether one can be reached from inputs depends on their real values. This
//! tries some, and otherwise leaves the question open.

use super::partition::{Condition, Obstacle, Partition};
use crate::attack::steering::{self, Plan};
use crate::budget::Budget;
use crate::number::Rational;
use crate::protocol::scenario::Scenario;
use crate::protocol::{Execution, System, Timing};

/// The horizons tried, and for each the fault sets and the inputs.
const ROUNDS: [usize; 4] = [2, 8, 32, 128];
const TRIES: usize = 8;

pub(super) fn decide(system: &System, budget: &Budget) -> Condition {
    let mut rng = fastrand::Rng::with_seed(0);
    // Values of one round before are allowed under every delay, and never out of order.
    let Ok(short) = system.clone().with_timing(Timing::Delay(2)) else {
        return Condition::Undecided;
    };
    let fault_sets: Vec<_> = system.largest_fault_sets().take(TRIES).collect();
    for (rounds, faulty, _) in itertools::iproduct!(ROUNDS, &fault_sets, 0..TRIES) {
        let scenario = Scenario::new(&short, faulty);
        let inputs = (0..scenario.m).map(|_| Rational::from(u8::from(rng.bool()))).collect();
        let aims = (0..rounds).map(|t| vec![Rational::from(t % 2); scenario.m]);
        let plan = Plan::new([inputs].into_iter().chain(aims).collect());
        let Ok(Some(run)) = steering::realise(&short, &scenario, &[], &plan, budget) else { break };
        let prefixes = (1..=rounds).map(|rounds| run.prefix(rounds));
        if let Some(run) = prefixes.into_iter().find(|run: &Execution| run.swings(system)) {
            let obstacle = Obstacle::Swing(Box::new(run));
            return Condition::Violated(Partition::without_sets(system, obstacle));
        }
    }
    Condition::Undecided
}
