//! The links that can be added to a system.

use itertools::iproduct;

use crate::graph::Graph;
use crate::protocol::System;

/// `(from, to)`. In an undirected graph it goes both ways, and `from < to`.
pub(crate) type Link = (usize, usize);

/// A link is there in every round of a sequence.
pub(super) struct Links<'a> {
    pub system: &'a System,
    /// Whether every edge has its reverse.
    pub is_undirected: bool,
}

impl<'a> Links<'a> {
    pub fn of(system: &'a System) -> Self {
        let is_symmetric = |graph: &Graph| graph.edges().all(|(from, to)| graph.has_edge(to, from));
        Self { system, is_undirected: system.graphs().iter().all(is_symmetric) }
    }

    /// The link that lets `to` hear `from`.
    pub fn between(&self, from: usize, to: usize) -> Link {
        if self.is_undirected { (from.min(to), from.max(to)) } else { (from, to) }
    }

    /// The system with `links`.
    pub fn added(&self, links: &[Link]) -> System {
        let back = links.iter().filter(|_| self.is_undirected).map(|&(from, to)| (to, from));
        self.system.with_edges(links.iter().copied().chain(back))
    }

    /// The links that `system`, which is this one with some added, still lacks.
    pub fn missing(&self, system: &System) -> Vec<Link> {
        let pairs = iproduct!(0..system.n(), 0..system.n());
        pairs
            .filter(|&(from, to)| lacks(system, from, to) && self.between(from, to) == (from, to))
            .collect()
    }
}

/// Whether `to` goes without the other node `from` in some round.
pub(super) fn lacks(system: &System, from: usize, to: usize) -> bool {
    from != to && system.graphs().iter().any(|graph| !graph.has_edge(from, to))
}
