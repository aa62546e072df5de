//! The theorem's bound for each fault set, held against the proved contractions.

use std::collections::BTreeMap;

use super::Contraction;
use crate::audit::Bound;
use crate::number::UBig;
use crate::protocol::System;
use crate::verdict::Verdict;

/// The most fault sets that are listed one by one.
const LISTED: usize = 50_000;

#[derive(Debug, Clone)]
pub(crate) struct Theorem {
    pub verdict: Verdict,
    /// The contraction with the best rate.
    pub contraction: Option<Contraction>,
    /// Shortest block first.
    pub groups: Vec<Group>,
    /// If not, there are too many fault sets, and `groups` has one of each size.
    pub lists_all: bool,
}

/// The fault sets that share their constants.
#[derive(Debug, Clone)]
pub(crate) struct Group {
    pub bound: Bound,
    pub fault_sets: Vec<Vec<usize>>,
    pub verdict: Verdict,
}

impl Theorem {
    /// `refuted` says that some allowed execution never contracts.
    pub(super) fn decide(system: &System, contractions: Vec<Contraction>, refuted: bool) -> Self {
        let mut fault_sets: Vec<Vec<usize>> = system.fault_sets().take(LISTED + 1).collect();
        let lists_all = fault_sets.len() <= LISTED;
        if !lists_all {
            fault_sets = (0..=system.most_faulty()).map(|size| (0..size).collect()).collect();
        }
        let mut alike: BTreeMap<(UBig, usize, Bound), Vec<Vec<usize>>> = BTreeMap::new();
        for faulty in fault_sets {
            let bound = Bound::new(system, &faulty);
            alike.entry((bound.block.clone(), faulty.len(), bound)).or_default().push(faulty);
        }
        let follows = |bound: &Bound| {
            let implies =
                |known: &Contraction| bound.follows_from(known.rounds, &known.left) == Some(true);
            if contractions.iter().any(implies) { Verdict::Holds } else { Verdict::Undecided }
        };
        let group = |((_, _, bound), fault_sets): ((UBig, usize, Bound), _)| {
            // A longer block only weakens the bound, so τ = 1 stands for the sets not listed.
            let strongest = Bound { block: &bound.block / &bound.tau, ..bound.clone() };
            Group {
                verdict: follows(if lists_all { &bound } else { &strongest }),
                bound,
                fault_sets,
            }
        };
        let groups: Vec<Group> = alike.into_iter().map(group).collect();
        let verdict =
            groups.iter().map(|group| group.verdict).fold(Verdict::of(!refuted), Verdict::max);
        let contraction = contractions
            .into_iter()
            .reduce(|a, b| if b.log10_rate() > a.log10_rate() + 1e-9 { b } else { a });
        Self { verdict, contraction, groups, lists_all }
    }
}
