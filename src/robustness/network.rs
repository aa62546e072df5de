//! A graph as sets of bits, with the nodes that may swap places.

use std::collections::HashMap;

use super::set::Set;
use crate::graph::Graph;

/// Up to this many nodes a whole search is cheaper than looking for twins.
const TWINS_PAY_PAST: usize = 8;

pub(super) struct Network<const W: usize> {
    pub senders: Vec<Set<W>>,
    pub receivers: Vec<Set<W>>,
    /// For each node, itself and those with which it can swap places in an automorphism.
    pub twins: Vec<Set<W>>,
}

impl<const W: usize> Network<W> {
    pub fn new(graph: &Graph) -> Self {
        let n = graph.node_count();
        let senders: Vec<_> =
            (0..n).map(|node| Set::of(graph.senders(node).iter().copied())).collect();
        let mut receivers = vec![Set::EMPTY; n];
        for to in 0..n {
            graph.senders(to).iter().for_each(|&from| receivers[from].insert(to));
        }
        let mut twins: Vec<_> = (0..n).map(|node| Set::of([node])).collect();
        // Twins have the same neighbours: apart from themselves, or with themselves if linked.
        for linked in [false, true].into_iter().filter(|_| n > TWINS_PAY_PAST) {
            let mut classes: HashMap<_, Vec<usize>> = HashMap::new();
            for node in 0..n {
                let own = Set::of(linked.then_some(node));
                classes.entry((senders[node] | own, receivers[node] | own)).or_default().push(node);
            }
            for class in classes.values().filter(|class| class.len() > 1) {
                let members = Set::of(class.iter().copied());
                class.iter().for_each(|&node| twins[node] = members);
            }
        }
        Self { senders, receivers, twins }
    }

    /// The nodes that hear a member of `set`.
    pub fn hearing(&self, set: Set<W>) -> Set<W> {
        set.iter().fold(Set::EMPTY, |all, node| all | self.receivers[node])
    }
}
