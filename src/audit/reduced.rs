//! Reduced graphs, their roots, and products of their connectivity matrices.

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::step::{Findings, Step};
use crate::number::UBig;
use crate::protocol::System;
use crate::verdict::Verdict;

/// A connectivity matrix: for each row, the columns that hold a 1.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Connectivity(pub Vec<Vec<usize>>);

/// Where a product of connectivity matrices is not zero: for each row, a bit for each column.
pub(super) struct Support(Vec<UBig>);

impl Support {
    pub fn identity(size: usize) -> Self {
        Self((0..size).map(|column| UBig::ONE << column).collect())
    }

    /// `matrix · self`.
    pub fn after(&self, matrix: &Connectivity) -> Self {
        let row = |ones: &Vec<usize>| ones.iter().fold(UBig::ZERO, |row, &at| row | &self.0[at]);
        Self(matrix.0.iter().map(row).collect())
    }

    /// The first column that has no zero.
    pub fn non_zero_column(&self) -> Option<usize> {
        let (first, rest) = self.0.split_first()?;
        rest.iter().fold(first.clone(), |common, row| common & row).trailing_zeros()
    }
}

impl Connectivity {
    /// The graph with the edges of all `rounds`, and a loop at each of `size` nodes.
    pub fn union<'a>(size: usize, rounds: impl IntoIterator<Item = &'a [Vec<usize>]>) -> Self {
        let mut rows = (0..size).map(|node| vec![node]).collect_vec();
        for round in rounds {
            rows.iter_mut().zip(round).for_each(|(row, senders)| row.extend(senders));
        }
        Self(rows.into_iter().map(|row| row.into_iter().sorted().dedup().collect()).collect())
    }

    /// The strong components that no edge enters. If there is only one, its nodes are the roots.
    fn sources(&self) -> Vec<Vec<usize>> {
        let rows = self.0.iter().enumerate();
        let edges = rows.flat_map(|(to, row)| row.iter().map(move |&from| (from, to)));
        let components = kosaraju_scc(&DiGraph::<(), (), usize>::from_edges(edges)).into_iter();
        let is_source = |part: &Vec<usize>| {
            part.iter().flat_map(|&node| &self.0[node]).all(|from| part.binary_search(from).is_ok())
        };
        let parts = components.map(|part| part.iter().map(|node| node.index()).sorted().collect());
        parts.filter(is_source).sorted().collect()
    }

    /// Lemma 1: the least power, up to `n − φ`, in which the column of `root` has no zero.
    ///
    /// With a loop at each node a 1 stays, so each power only follows the ones that the last gained.
    fn power_with_column(&self, root: usize) -> Option<usize> {
        let mut receivers = vec![Vec::new(); self.0.len()];
        for (row, ones) in self.0.iter().enumerate() {
            ones.iter().for_each(|&column| receivers[column].push(row));
        }
        let (mut is_one, mut gained) = (vec![false; self.0.len()], vec![root]);
        is_one[root] = true;
        let mut zeros = self.0.len();
        (0..=self.0.len()).find(|_| {
            zeros -= gained.len();
            let next = gained.iter().flat_map(|&row| &receivers[row]).copied();
            gained = next.filter(|&row| !std::mem::replace(&mut is_one[row], true)).collect();
            zeros == 0
        })
    }

    /// Records that this reduced graph on the nodes `fault_free` has a root, and Lemma 1 for it.
    /// Returns the graph if it has none.
    pub fn check_root(
        &self,
        system: &System,
        fault_free: &[usize],
        findings: &mut Findings,
    ) -> Option<Rootless> {
        let sources = self.sources();
        let rootless = (sources.len() > 1).then(|| Rootless::new(self, &sources, fault_free));
        findings.require(Step::Root, rootless.is_none(), || {
            rootless.iter().map(|graph| graph.describe(system)).collect()
        });
        let (power, size) = (self.power_with_column(sources[0][0]), self.0.len());
        let room = -(power.unwrap_or(0) as f64);
        findings.measure(Step::PowerColumn, Verdict::of(power.is_some()), room, || match power {
            Some(power) => format!("H^{power} has one at the latest; n − φ = {size}"),
            None => format!("H^{size} has none"),
        });
        rootless
    }
}

/// A reduced graph in which no node reaches all others.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Rootless {
    pub nodes: Vec<usize>,
    /// `(from, to)`, ascending, without loops.
    pub edges: Vec<(usize, usize)>,
    /// Two or more sets of nodes that no edge enters.
    pub sources: Vec<Vec<usize>>,
}

impl Rootless {
    fn new(graph: &Connectivity, sources: &[Vec<usize>], nodes: &[usize]) -> Self {
        let named = |part: &Vec<usize>| part.iter().map(|&at| nodes[at]).collect_vec();
        let rows = graph.0.iter().map(named).zip(nodes);
        let edges = rows.flat_map(|(row, &to)| row.into_iter().map(move |from| (from, to)));
        Self {
            nodes: nodes.to_vec(),
            edges: edges.filter(|(from, to)| from != to).sorted().collect(),
            sources: sources.iter().map(named).collect(),
        }
    }

    fn describe(&self, system: &System) -> String {
        let set = |part: &Vec<usize>| format!("{{{}}}", system.graph().labels(part));
        format!(
            "no edge of a reduced graph enters {}",
            self.sources.iter().take(2).map(set).join(" or ")
        )
    }
}
