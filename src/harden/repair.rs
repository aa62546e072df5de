//! The fewest links that make a graph converge, by branch and bound on its violations.
//!
//! A repair must break the attack that the graph has now, so it holds one of the links that can. The
//! search tries each of those in turn, and rules out the earlier ones for the later. The first descent is
//! a greedy repair; after each repair it looks only for a smaller one. Links can also create attacks, under
//! some rules, and nothing here assumes that they do not, but where it says so.

use std::collections::HashSet;

use itertools::Itertools;

use super::links::{Link, Links, lacks};
use crate::budget::Budget;
use crate::condition::{self, Condition, Partition};
use crate::graph::Graph;
use crate::protocol::{Messages, Rule, Scope, System};

/// The most nodes of a graph that is repaired.
const NODES: usize = 300;
/// Decisions of the condition, times the square of the nodes, in a search without a deadline: about
/// half a minute. And the edge visits of one decision.
const WORK: usize = 40_000_000;
const DECISION: usize = 200_000_000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Repair {
    /// `None` if none was found.
    pub links: Option<Vec<Link>>,
    /// Whether no fewer links will do; without any, whether none will.
    pub is_proved: bool,
}

struct Search<'a> {
    links: &'a Links<'a>,
    budget: &'a Budget,
    /// Whether a link never hurts, and a node stays at an end exactly while it hears few enough outsiders.
    is_monotone: bool,
    /// The in-degree that every node needs.
    least_degree: usize,
    chosen: Vec<Link>,
    ruled_out: HashSet<Link>,
    best: Option<Vec<Link>>,
    decisions_left: usize,
    /// Whether every branch so far was followed to its end.
    is_complete: bool,
}

pub(super) fn fewest(links: &Links<'_>, budget: &Budget) -> Repair {
    let (system, n) = (links.system, links.system.n());
    let is_monotone = matches!(system.rule(), Rule::TrimmedMean | Rule::Wmsr)
        && system.scope() == Scope::Total
        && system.most_faulty() <= system.f();
    if n > NODES {
        return Repair { links: None, is_proved: false };
    }
    let mut search = Search {
        links,
        budget,
        is_monotone,
        least_degree: 0,
        chosen: Vec::new(),
        ruled_out: HashSet::new(),
        best: None,
        decisions_left: if budget.remaining().is_some() { usize::MAX } else { WORK / n.pow(2) },
        is_complete: true,
    };
    if is_monotone
        && search.needs(&links.added(&links.missing(system))).is_some_and(|ways| ways.is_empty())
    {
        return Repair { links: None, is_proved: search.is_complete };
    }
    search.least_degree = search.least_degree();
    search.descend();
    Repair {
        links: search.best.map(|best| best.into_iter().sorted().collect()),
        is_proved: search.is_complete,
    }
}

impl Search<'_> {
    /// Where all nodes are alike to the threat, a node needs an in-degree with which the rule is defined
    /// and valid; and, if links never hurt, with which a graph that is otherwise complete converges.
    fn least_degree(&self) -> usize {
        let (system, n) = (self.links.system, self.links.system.n());
        let passes = |&degree: &usize| {
            let edges =
                (0..n).cartesian_product(0..n).filter(|&(from, to)| to > 0 || from <= degree);
            Graph::new(system.graph().names(), edges).is_ok_and(|graph| {
                let probe = system.with_graph(graph);
                let fails = || {
                    condition::decide_with_effort(&probe, self.budget, DECISION)
                        .partition()
                        .is_some()
                };
                let is_weighted = matches!(system.rule(), Rule::Weights(_));
                is_weighted
                    || (probe.require_searchable().is_ok() && !(self.is_monotone && fails()))
            })
        };
        let are_alike =
            system.period() == 1 && system.fixed_faulty().is_none() && system.trusted().is_empty();
        (0..n).take_while(|_| are_alike).find(passes).unwrap_or(0)
    }

    /// How many in-neighbours `node` is short of the least degree.
    fn shortfall(&self, system: &System, node: usize) -> usize {
        self.least_degree.saturating_sub(system.graph().senders(node).len())
    }

    /// The links that a smaller repair than the best may still add.
    fn room(&self) -> Option<usize> {
        self.best
            .as_ref()
            .map_or(Some(usize::MAX), |best| best.len().checked_sub(self.chosen.len() + 1))
    }

    fn descend(&mut self) {
        let system = self.links.added(&self.chosen);
        let shortfalls = (0..system.n()).map(|node| self.shortfall(&system, node)).collect_vec();
        let all =
            shortfalls.iter().sum::<usize>().div_ceil(1 + usize::from(self.links.is_undirected));
        let least = shortfalls.iter().fold(all, |least, &own| least.max(own));
        if self.room().is_none_or(|room| room < least) {
            return;
        }
        let Some(ways) = self.needs(&system) else { return self.keep() };
        // Links that also make up a shortfall go first, then those to a node that needs few, then those
        // between nodes that have few.
        let made_up = |(from, to): Link| {
            usize::from(shortfalls[to] > 0)
                + usize::from(self.links.is_undirected && shortfalls[from] > 0)
        };
        let degree = |node: usize| system.graph().senders(node).len();
        let rank = |&(needed, (from, to)): &(usize, Link)| {
            (2 - made_up((from, to)), needed, degree(to), degree(from))
        };
        let ways = ways
            .into_iter()
            .sorted_by_key(rank)
            .map(|(needed, (from, to))| (needed, self.links.between(from, to)));
        let mut tried = Vec::new();
        for (needed, link) in ways.collect_vec() {
            if self.decisions_left == 0 || self.budget.is_spent() {
                self.is_complete = false;
                break;
            } else if self.room().is_some_and(|room| room >= needed.max(least))
                && self.ruled_out.insert(link)
            {
                self.chosen.push(link);
                self.descend();
                tried.extend(self.chosen.pop());
            }
        }
        tried.iter().for_each(|link| _ = self.ruled_out.remove(link));
    }

    /// Keeps the chosen links as the best repair, without those that it does not need.
    fn keep(&mut self) {
        let (mut links, was_complete) = (self.chosen.clone(), self.is_complete);
        for at in (0..links.len()).rev().take_while(|_| !self.budget.is_spent()) {
            let link = links.remove(at);
            if self.needs(&self.links.added(&links)).is_some() {
                links.insert(at, link);
            }
        }
        (self.best, self.is_complete) = (Some(links), was_complete);
    }

    /// `None` if `system` converges. Otherwise edges, of which every repair adds one; each with a number of
    /// links that it takes if this edge is among those that open its receiver.
    fn needs(&mut self, system: &System) -> Option<Vec<(usize, Link)>> {
        self.decisions_left = self.decisions_left.saturating_sub(1);
        let into = |nodes: Vec<usize>| -> Vec<(usize, Link)> {
            let edges = (0..system.n()).cartesian_product(nodes);
            edges.filter(|&(from, to)| lacks(system, from, to)).map(|edge| (1, edge)).collect()
        };
        if let Some(node) = system.unfit() {
            // Under the local scope a link can also rule out the fault set that overwhelms it.
            let is_local = system.scope() == Scope::Local && system.require_defined().is_ok();
            return Some(into(if is_local { (0..system.n()).collect() } else { vec![node] }));
        }
        match condition::decide_with_effort(system, self.budget, DECISION) {
            Condition::Holds => None,
            Condition::Violated(partition) if self.is_monotone => {
                Some(openings(system, &partition))
            }
            Condition::Violated(partition)
                if partition.is_closed() && system.scope() == Scope::Total =>
            {
                Some(into([partition.left, partition.right].concat()))
            }
            Condition::Violated(partition) => Some(into(system.fault_free(&partition.faulty))),
            Condition::Undecided => {
                self.is_complete = false;
                let thinnest =
                    (0..system.n()).min_by_key(|&node| system.graph().senders(node).len());
                Some(into(thinnest.into_iter().collect()).into_iter().take(1).collect::<Vec<_>>())
            }
        }
    }
}

/// The edges that bring a member of one of two closed sets another outsider. A Byzantine node is never one.
/// A member leaves only once it hears more than it ignores and can go without.
fn openings(system: &System, partition: &Partition) -> Vec<(usize, Link)> {
    let mut edges = Vec::new();
    let is_byzantine = system.messages() == Messages::Byzantine;
    for side in [&partition.left, &partition.right] {
        for &to in side {
            // A node that keeps no value is moved by any link that lets it keep one.
            let is_resting = (0..system.period()).any(|t| system.heard(t, to) <= 2 * system.f());
            let is_outsider = |from: &usize| {
                !(side.contains(from) || is_byzantine && partition.faulty.contains(from))
            };
            let heard =
                |graph: &Graph| graph.senders(to).iter().filter(|from| is_outsider(from)).count();
            let most = system.graphs().iter().map(heard).max().unwrap_or(0);
            let needed = (system.f() + system.late() + 1).saturating_sub(most).max(1);
            let senders = (0..system.n())
                .filter(|from| lacks(system, *from, to) && (is_outsider(from) || is_resting));
            edges.extend(senders.map(|from| (needed, (from, to))));
        }
    }
    edges
}
