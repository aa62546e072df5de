//! Whether the spread goes to 0 against every adversary.
//!
//! Keep of a state only who is at the minimum and who at the maximum. The spread fails to vanish
//! exactly when such states, with both sets non-empty, can follow each other for ever. If every
//! node gives weight to its own value the two sets can only shrink, so they end as two disjoint
//! *closed* sets: [`small`] and [`large`] search for those. For the paper's rule that is its
//! condition on reduced graphs. Otherwise the sets can move, and [`moving`] searches for a cycle.

mod large;
mod moving;
mod partition;
mod screen;
mod small;
mod swing;
#[cfg(test)]
mod tests;
mod tolerance;

pub(crate) use partition::Obstacle;
pub use partition::{Condition, Partition};
pub(crate) use screen::Screen;

use crate::budget::Budget;
use crate::protocol::{Messages, Scope, System};
use tolerance::Tolerances;

/// Decides whether `system` converges under all its fault sets. A rule or threat other than the
/// paper's that breaks validity does not.
pub fn decide(system: &System, budget: &Budget) -> Condition {
    decide_with_effort(system, budget, usize::MAX)
}

/// The same, giving up after about `effort` edge visits on a large graph.
pub(crate) fn decide_with_effort(system: &System, budget: &Budget, effort: usize) -> Condition {
    let tolerances = Tolerances::new(system);
    if system.is_papers() {
        return match isolated(system) {
            Some(partition) => Condition::Violated(partition),
            None => closed_sets(&tolerances, budget, effort),
        };
    }
    if system.overwhelmed().is_some() {
        return Condition::Violated(Partition::without_sets(system, Obstacle::Invalid));
    }
    let in_step = match tolerances.opposable(budget).contains(&true) {
        true => match closed_sets(&tolerances, budget, effort) {
            Condition::Holds if tolerances.lets_sets_move() => {
                moving::decide(&tolerances, budget, effort)
            }
            answer => answer,
        },
        false => Condition::Holds,
    };
    let has_two_states = system.n() - system.fixed_faulty().map_or(0, <[usize]>::len) > 1;
    let may_swing = system.window() > 1 && tolerances.lets_sets_move() && has_two_states;
    if may_swing && in_step.partition().is_none() { swing::decide(system, budget) } else { in_step }
}

/// Why [`decide`] may leave `system` undecided with time to spare.
pub(crate) fn limit(system: &System) -> Option<String> {
    let moves = Tolerances::new(system).lets_sets_move();
    if moves && system.window() > 1 {
        Some("no attack was found, and under delay this rule has no test for convergence".into())
    } else if system.n() > small::NODES && (moves || !is_byzantine_total(system)) {
        Some(format!("past {} nodes this rule and threat are decided only in part", small::NODES))
    } else {
        None
    }
}

fn is_byzantine_total(system: &System) -> bool {
    system.messages() == Messages::Byzantine && system.scope() == Scope::Total
}

fn closed_sets(tolerances: &Tolerances<'_>, budget: &Budget, effort: usize) -> Condition {
    let system = tolerances.system;
    if system.n() > small::FASTEST_UP_TO {
        // That search is for Byzantine messages, which can do more than broadcast ones, in the
        // total scope, which allows fewer fault sets than the local one.
        match large::decide(tolerances, budget, effort) {
            Condition::Holds if system.scope() != Scope::Total => {}
            Condition::Violated(_) if system.messages() != Messages::Byzantine => {}
            answer => return answer,
        }
    }
    small::decide(tolerances, budget, effort)
}

/// Under the paper's rule, the violation at a node that hears so few that it is closed alone once
/// `f` of them are faulty.
fn isolated(system: &System) -> Option<Partition> {
    let graph = system.graph();
    let has_choice = system.fixed_faulty().is_none() && system.threat().faults > 0;
    if system.period() > 1 || system.n() == 1 || !has_choice {
        return None;
    }
    let node = (0..system.n()).find(|&node| system.kept(0, node) == 0)?;
    let faulty = system.threat().liars(graph.senders(node), system.most_faulty());
    let others = system.fault_free(&faulty).into_iter().filter(|&other| other != node).collect();
    Some(Partition::new(system, faulty, vec![[vec![node], others]]))
}

/// The largest `f` up to which a graph meets the condition.
pub(crate) struct Tolerance {
    /// The largest `f` proved to pass; `None` if not even 0 is.
    pub passes: Option<usize>,
    /// The system at the next `f` and the answer there. A single node has none: it always agrees.
    pub next: Option<(System, Condition)>,
}

/// Raises `f` from 0 until the condition fails.
pub(crate) fn largest_f(system: &System, budget: &Budget) -> Tolerance {
    for f in 0..system.n() {
        let system = system.with_f(f);
        let condition = decide(&system, budget);
        if condition != Condition::Holds {
            return Tolerance { passes: f.checked_sub(1), next: Some((system, condition)) };
        }
    }
    Tolerance { passes: Some(system.n() - 1), next: None }
}
