//! The fault sets and pairs that a proof must cover, one from each orbit of the symmetries.

use itertools::Itertools;

use crate::certificate::format::{self, NodeText};
use crate::graph::symmetry::{Permutation, automorphisms, representatives};
use crate::protocol::System;
use crate::protocol::scenario::{MOST_SLOTS, Scenario};
use crate::shard::Shard;

/// The most pairs, over all fault sets, that get a tree each.
const PAIRS: usize = 1_000_000;

pub(crate) struct Cases {
    symmetries: Vec<Permutation>,
    pub fault_sets: Vec<Vec<usize>>,
    /// One for each fault set, or none if the cases are too many or too large for trees.
    pub scenarios: Vec<Scenario>,
    stabilisers: Vec<Vec<Permutation>>,
    /// The position of the scenario, and the pair in its numbers.
    pub pairs: Vec<(usize, [usize; 2])>,
}

impl Cases {
    /// `None` if there are too many fault sets to list.
    pub fn new(system: &System, shard: Option<Shard>) -> Option<Self> {
        let (symmetries, fault_sets) = if system.has_few_fault_sets() {
            let maps = automorphisms(system.graphs(), system.fixed_faulty().unwrap_or_default());
            let fault_sets = representatives(system.largest_fault_sets(), &maps).collect_vec();
            (maps, fault_sets)
        } else if system.is_complete() {
            (Vec::new(), system.largest_fault_sets().take(1).collect())
        } else {
            return None;
        };
        let m = system.n() - system.most_faulty();
        let fit = m <= MOST_SLOTS && fault_sets.len() * m * m / 2 <= PAIRS;
        let (mut scenarios, mut stabilisers, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
        for faulty in fault_sets.iter().filter(|_| fit) {
            let maps = if symmetries.is_empty() {
                Vec::new()
            } else {
                automorphisms(system.graphs(), faulty)
            };
            let fault_free = system.fault_free(faulty);
            let number = |node: usize| fault_free.partition_point(|&other| other < node);
            let chosen = representatives(fault_free.iter().copied().combinations(2), &maps);
            pairs.extend(chosen.map(|pair| (scenarios.len(), [number(pair[0]), number(pair[1])])));
            scenarios.push(Scenario::new(system, faulty));
            stabilisers.push(maps);
        }
        if let Some(shard) = shard {
            pairs = pairs
                .into_iter()
                .enumerate()
                .filter(|(at, _)| shard.owns(*at))
                .map(|(_, pair)| pair)
                .collect();
        }
        Some(Self { symmetries, fault_sets, scenarios, stabilisers, pairs })
    }

    /// The cases as they stand in a certificate, with a tree for each of `pairs` or for none.
    pub fn stored(
        &self,
        system: &System,
        trees: Vec<Vec<NodeText<'static>>>,
    ) -> format::Cases<'static> {
        let names = |nodes: &Vec<usize>| system.graph().names_of(nodes);
        let listed = |(at, faulty): (usize, &Vec<usize>)| format::FaultSet {
            faulty: names(faulty),
            symmetries: self.stabilisers.get(at).into_iter().flatten().map(names).collect(),
            pairs: Vec::new(),
        };
        let mut fault_sets = self.fault_sets.iter().enumerate().map(listed).collect_vec();
        for (&(at, pair), tree) in self.pairs.iter().zip(trees) {
            let pair =
                pair.map(|node| system.graph().names()[self.scenarios[at].nodes[node]].clone());
            fault_sets[at].pairs.push(format::Pair { pair, tree });
        }
        format::Cases { symmetries: self.symmetries.iter().map(names).collect(), fault_sets }
    }
}
