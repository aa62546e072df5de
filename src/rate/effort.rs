//! The work that a search for a rate may do. It is counted and not timed, so that runs repeat.

use crate::budget::Budget;

/// How much a rate is worth to whoever asks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    /// It is a small part of another answer.
    Brief,
    /// It is one of many.
    Modest,
    Thorough,
}

impl Scale {
    pub(super) fn effort(self, budget: &Budget) -> Effort {
        match (self, budget.remaining()) {
            (Self::Brief, _) => BRIEF,
            (Self::Modest, _) => MODEST,
            (Self::Thorough, None) => FIXED,
            (Self::Thorough, Some(_)) => UNTIL_DEADLINE,
        }
    }
}

pub(super) struct Effort {
    /// The last stage of the search for attacks, and the most edge visits, of about 10 ns, in one stage.
    pub last_attack: usize,
    pub attack: usize,
    /// The most nodes of an orbit that is solved for in rationals.
    pub orbit_nodes: usize,
    /// The most fault sets that get proofs of their own.
    pub fault_sets: usize,
    /// Estimated nanoseconds for the distances of all of them.
    pub distances: usize,
    /// The most slots of a Lyapunov function.
    pub function_slots: usize,
    /// For one block, as in [`Aim`](super::prover::Aim).
    pub tree: usize,
    /// Multiplications of words for one power of a matrix.
    pub product: usize,
}

/// A few seconds at most.
const BRIEF: Effort = Effort {
    last_attack: 1,
    attack: 15_000_000,
    orbit_nodes: 64,
    fault_sets: 300,
    distances: 6_000_000_000,
    function_slots: 12,
    tree: 0,
    product: 300_000_000,
};

const MODEST: Effort = Effort {
    last_attack: 2,
    attack: 20_000_000,
    orbit_nodes: 100,
    fault_sets: 2000,
    function_slots: 16,
    tree: 300_000,
    ..BRIEF
};

/// Without a deadline a search ends by itself, within minutes.
pub(super) const FIXED: Effort = Effort {
    last_attack: 16,
    attack: 1_000_000_000,
    orbit_nodes: 200,
    fault_sets: 20_000,
    distances: 60_000_000_000,
    function_slots: 32,
    tree: 400_000_000,
    product: 30_000_000_000,
};

const UNTIL_DEADLINE: Effort = Effort {
    attack: 20_000_000_000,
    orbit_nodes: 1000,
    distances: usize::MAX,
    tree: usize::MAX,
    product: usize::MAX,
    ..FIXED
};
