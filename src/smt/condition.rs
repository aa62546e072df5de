//! The condition on the graph as a formula: a fault set and two disjoint closed sets.

use super::formula::{Formula, Term, any, sum};
use crate::error::{Result, bail};
use crate::protocol::{Messages, Rule, Scope, System};

/// The partitions that violate the condition.
pub fn violations(system: &System) -> Result<Formula> {
    if system.period() > 1 {
        bail!("the condition is about one graph, not a sequence");
    }
    if !matches!(system.rule(), Rule::TrimmedMean | Rule::Wmsr) {
        bail!(
            "--query condition is for the rules trimmed-mean and wmsr, not {}, under which the two \
             sets can move; `iabc condition` decides it",
            system.rule()
        );
    }
    if !system.is_papers() {
        system.require_bounded()?;
    }
    let (graph, nodes) = (system.graph(), 0..system.n());
    let mut formula = Formula::default();
    formula.reserve((graph.node_count() + graph.edge_count()) as f64)?;
    let [faulty, left, right] = ["faulty", "left", "right"].map(|part| {
        nodes.clone().map(|node| formula.flag(format!("{part}_{node}"))).collect::<Vec<_>>()
    });
    // A broadcasting node counts as a member of the side whose value it sends.
    let is_broadcast = system.messages() == Messages::Broadcast;
    for node in nodes.clone() {
        let parts = [&faulty, &left, &right].into_iter().skip(usize::from(is_broadcast));
        formula.assert(at_most(1, parts.map(|part| part[node].clone())));
        let liars = graph.senders(node).iter().map(|&from| faulty[from].clone());
        if let Some(fixed) = system.fixed_faulty() {
            formula.assert(format!("(= {} {})", faulty[node], fixed.contains(&node)));
        } else if system.scope() == Scope::Local {
            formula.assert(any([faulty[node].clone(), at_most(system.f(), liars)]));
        }
    }
    system.trusted().iter().for_each(|&node| formula.assert(format!("(not {})", faulty[node])));
    if system.fixed_faulty().is_none() && system.scope() == Scope::Total {
        formula.assert(at_most(system.f(), faulty.clone()));
    }
    for side in [&left, &right] {
        let member = |node: usize| match is_broadcast {
            true => format!("(and {} (not {}))", side[node], faulty[node]),
            false => side[node].clone(),
        };
        let outside = |&from: &usize| match is_broadcast {
            true => format!("(not {})", side[from]),
            false => format!("(not (or {} {}))", side[from], faulty[from]),
        };
        formula.assert(any(nodes.clone().map(member)));
        for node in nodes.clone() {
            let (senders, borne) = (graph.senders(node), system.f() + system.late());
            // Under the paper's rule a node that keeps no value is moved by none. The paper's own
            // count ignores that, and comes to the same where any node may fail.
            let keeps_none =
                *system.rule() == Rule::TrimmedMean && senders.len() <= borne + system.f();
            if !keeps_none || (system.is_papers() && system.fixed_faulty().is_none()) {
                let few = at_most(borne, senders.iter().map(outside));
                formula.assert(format!("(=> {} {few})", member(node)));
            }
        }
    }
    Ok(formula)
}

/// The standard has no cardinality constraint, so this is a sum.
fn at_most(count: usize, claims: impl IntoIterator<Item = Term>) -> Term {
    format!("(<= {} {count})", sum(claims.into_iter().map(|claim| format!("(ite {claim} 1 0)"))))
}
