//! The set `R_F` of reduced graphs: all of it where it is small, and a member without a root.

use std::collections::HashSet;

use itertools::{Itertools, iproduct};

use super::bound::{Bound, reduced_degree, whole};
use super::reduced::{Connectivity, Rootless};
use super::step::{Findings, Step};
use crate::number::UBig;
use crate::protocol::System;
use crate::verdict::Verdict;

/// The most rows, over all reduced graphs of one fault set, that are enumerated.
const ROWS: usize = 100_000;

/// The choices that make a reduced graph, with nodes numbered by their place among the fault-free ones.
pub(super) struct ReducedGraphs<'a> {
    system: &'a System,
    nodes: Vec<usize>,
    /// For each round of the period and each node: its senders, and how many of them it retains.
    inboxes: Vec<(Vec<usize>, usize)>,
}

impl<'a> ReducedGraphs<'a> {
    pub fn new(system: &'a System, faulty: &[usize]) -> Self {
        let nodes = system.fault_free(faulty);
        let inbox = |(t, &node): (usize, &usize)| {
            let all = system.graph_at(t).senders(node).iter();
            let senders = all.filter_map(|from| nodes.binary_search(from).ok()).collect_vec();
            let retained = reduced_degree(system, t, node, senders.len());
            (senders, retained)
        };
        Self { inboxes: iproduct!(0..system.period(), &nodes).map(inbox).collect(), system, nodes }
    }

    /// Checks the reduced graph in which each inbox retains the senders `chosen` for it.
    fn check(&self, chosen: &[Vec<usize>], findings: &mut Findings) -> Option<Rootless> {
        let graph = Connectivity::union(self.nodes.len(), chosen.chunks(self.nodes.len()));
        graph.check_root(self.system, &self.nodes, findings)
    }

    /// If they are few: counts the reduced graphs against `τ`, and checks that each has a root and
    /// meets Lemma 1. Returns the first without a root.
    pub fn enumerate(&self, bound: &Bound, findings: &mut Findings) -> Option<Rootless> {
        if &bound.tau * self.inboxes.len() > UBig::from(ROWS) {
            findings.skip(Step::Count, "too many to enumerate; τ is from the formula");
            return None;
        }
        let choices = |(senders, retained): &(Vec<usize>, usize)| {
            senders.iter().copied().combinations(*retained).collect_vec()
        };
        let (mut seen, mut rootless) = (HashSet::new(), None);
        for chosen in self.inboxes.iter().map(choices).multi_cartesian_product() {
            rootless = rootless.or(self.check(&chosen, findings));
            seen.insert(chosen);
        }
        let verdict = Verdict::of(bound.tau == seen.len().into());
        findings.measure(Step::Count, verdict, -(seen.len() as f64), || {
            format!("{} enumerated, and the formula gives {}", seen.len(), whole(&bound.tau))
        });
        rootless
    }

    /// Checks the reduced graph in which each member of `sides` first drops the senders from
    /// outside its own side. It has no root if the sides are closed sets.
    pub fn separate(&self, sides: [&[usize]; 2], findings: &mut Findings) -> Option<Rootless> {
        let side =
            |at: usize| sides.iter().position(|side| side.binary_search(&self.nodes[at]).is_ok());
        let choose = |(index, (senders, retained)): (usize, &(Vec<usize>, usize))| {
            let own = side(index % self.nodes.len());
            senders
                .iter()
                .copied()
                .sorted_by_key(|&from| side(from) != own)
                .take(*retained)
                .collect()
        };
        self.check(&self.inboxes.iter().enumerate().map(choose).collect_vec(), findings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audit::tests::{system, violated};
    use crate::budget::Budget;
    use crate::{condition, graph};

    #[test]
    fn the_count_is_tau_and_roots_agree_with_the_condition() {
        let (mut rng, mut answers) = (fastrand::Rng::with_seed(4), Vec::new());
        for case in 0..200 {
            let graphs = (0..=case % 2).map(|_| graph::random(&mut rng, 5 - case % 2, 1)).collect();
            let timing = if case % 4 == 0 { "async" } else { "sync" }.parse().unwrap();
            let system = System::periodic(graphs, 1).unwrap().with_timing(timing).unwrap();
            let system = system.with_faulty(&["0"]).unwrap();
            let (network, mut findings) = (ReducedGraphs::new(&system, &[0]), Findings::default());
            let rootless = network.enumerate(&Bound::new(&system, &[0]), &mut findings);
            assert_eq!(findings.get(Step::Count).unwrap().verdict, Some(Verdict::Holds));
            let condition = condition::decide(&system, &Budget::unlimited());
            let separated = condition.partition().map(|cut| {
                network.separate([&cut.left, &cut.right], &mut findings).expect("no root")
            });
            assert_eq!(rootless.is_some(), separated.is_some(), "{system:?}");
            answers.push(rootless.is_some());
        }
        assert!(answers.contains(&true) && answers.contains(&false));
    }

    #[test]
    fn a_wrong_tau_is_caught() {
        let (system, mut findings) = (system("complete:4", 1, "sync"), Findings::default());
        let wrong = Bound { tau: 27u8.into(), ..Bound::new(&system, &[]) };
        assert_eq!(ReducedGraphs::new(&system, &[]).enumerate(&wrong, &mut findings), None);
        assert_eq!(violated(&findings), [Step::Count]);
    }
}
