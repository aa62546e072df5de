//! The fault sets and pairs that a proof must cover, one from each orbit of the symmetries.

use itertools::Itertools;

use crate::budget::Budget;
use crate::certificate::format::{self, NodeText};
use crate::graph::symmetry::{Permutation, representatives};
use crate::protocol::System;
use crate::protocol::range::MOST_SLOTS;
use crate::protocol::scenario::Scenario;
use crate::shard::Shard;

/// The most pairs, over all fault sets, that get a tree each.
const PAIRS: usize = 1_000_000;

#[derive(Default)]
pub(crate) struct Cases {
    pub symmetries: Vec<Permutation>,
    /// The largest ones; none if they are too many to list.
    pub fault_sets: Vec<Vec<usize>>,
    /// One for each fault set, or none if the cases are too many or too large for trees.
    pub scenarios: Vec<Scenario>,
    stabilisers: Vec<Vec<Permutation>>,
    /// The position of the scenario, and in its numbers the node that ends higher and the lower.
    pub pairs: Vec<(usize, [usize; 2])>,
}

impl Cases {
    /// If `budget` ends first, the lists that are not complete are empty.
    pub fn new(system: &System, shard: Option<Shard>, budget: &Budget) -> Self {
        let mut cases = Self::default();
        if system.has_few_fault_sets() {
            cases.symmetries = system.symmetries(system.fixed_faulty().unwrap_or_default());
            let in_time = system.largest_fault_sets().take_while(|_| !budget.is_spent());
            cases.fault_sets = representatives(in_time, &cases.symmetries).collect();
        } else {
            cases.fault_sets.extend(system.typical_fault_set());
        }
        if budget.is_spent() {
            return Self::default();
        }
        let m = system.n() - cases.fault_sets.iter().map(Vec::len).min().unwrap_or(0);
        if m <= MOST_SLOTS && cases.fault_sets.len() * m * m / 2 <= PAIRS {
            cases.list_pairs(system, budget);
        }
        if let Some(shard) = shard {
            let mut positions = 0..;
            cases.pairs.retain(|_| positions.next().is_some_and(|at| shard.owns(at)));
        }
        cases
    }

    fn list_pairs(&mut self, system: &System, budget: &Budget) {
        let orders = if system.is_mirrored() { 1 } else { 2 };
        for (at, faulty) in self.fault_sets.iter().enumerate() {
            if budget.is_spent() {
                return (self.scenarios, self.stabilisers, self.pairs) = Default::default();
            }
            let maps =
                if self.symmetries.is_empty() { Vec::new() } else { system.symmetries(faulty) };
            let (fault_free, extensions) = (system.fault_free(faulty), system.extensions(faulty));
            let number = |node: usize| fault_free.partition_point(|&other| other < node);
            let pairs = fault_free.iter().copied().combinations(2);
            let needed = pairs.filter(|pair| extensions.all_take(pair[0], pair[1]));
            for pair in representatives(needed, &maps) {
                let (p, q) = (number(pair[0]), number(pair[1]));
                self.pairs.extend([(at, [p, q]), (at, [q, p])].into_iter().take(orders));
            }
            self.scenarios.push(Scenario::new(system, faulty));
            self.stabilisers.push(maps);
        }
    }

    pub fn are_listed(&self) -> bool {
        !self.fault_sets.is_empty()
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
            let name = |node: usize| system.graph().names()[self.scenarios[at].nodes[node]].clone();
            fault_sets[at].pairs.push(format::Pair { pair: pair.map(name), tree });
        }
        format::Cases { symmetries: self.symmetries.iter().map(names).collect(), fault_sets }
    }
}
