//! Two disjoint closed sets, and the attack that keeps them apart for ever.

use itertools::Itertools;

use crate::error::{Result, bail};
use crate::number::{Rational, ratio};
use crate::protocol::{Action, Execution, Script, System};

/// A split of the nodes that violates the condition. Each part is ascending.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Partition {
    /// The faulty nodes.
    pub faulty: Vec<usize>,
    /// A closed set.
    pub left: Vec<usize>,
    /// The fault-free nodes in neither set.
    pub center: Vec<usize>,
    /// Another closed set.
    pub right: Vec<usize>,
}

impl Partition {
    pub(super) fn new(
        system: &System,
        faulty: Vec<usize>,
        left: Vec<usize>,
        right: Vec<usize>,
    ) -> Self {
        let mut center = system.fault_free(&faulty);
        center
            .retain(|node| left.binary_search(node).is_err() && right.binary_search(node).is_err());
        Self { faulty, left, center, right }
    }

    /// Starts `left` at 0 and `right` at 1, and tells each node its own input. The replay runs for
    /// `rounds` rounds; its first period can be repeated for ever.
    ///
    /// # Errors
    /// If the partition does not stall `system`.
    pub fn attack(&self, system: &System, rounds: usize) -> Result<Execution> {
        let parts = [&self.faulty, &self.left, &self.center, &self.right];
        if !parts.into_iter().kmerge().copied().eq(0..system.n()) {
            bail!("the partition is not one of this graph's nodes");
        }
        let mut inputs = vec![ratio(1, 2); system.n()];
        self.left.iter().for_each(|&node| inputs[node] = Rational::ZERO);
        self.right.iter().for_each(|&node| inputs[node] = Rational::ONE);
        let start = Script { faulty: self.faulty.clone(), inputs, ..Script::default() };
        let step = |t: usize, node: usize| {
            let (senders, own) =
                (system.graph_at(t).senders(node).iter().copied(), &start.inputs[node]);
            let liars = senders.clone().filter(|&from| start.is_faulty(from));
            let outsiders_first =
                senders.sorted_by_key(|&from| start.is_faulty(from) || start.inputs[from] == *own);
            Action {
                messages: liars.map(|from| (from, own.clone())).collect(),
                late: outsiders_first.take(system.late()).collect(),
                ..Action::default()
            }
        };
        let run = |rounds: usize| {
            let round = |t: usize| (0..system.n()).map(|node| step(t, node)).collect();
            Script { rounds: (0..rounds).map(round).collect(), ..start.clone() }.replay(system)
        };
        if !run(system.period())?.stalls(system) {
            bail!("the attack on the partition does not stall the algorithm");
        }
        run(rounds)
    }
}
