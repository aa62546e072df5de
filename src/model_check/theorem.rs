//! The theorem's bound for each fault set, held against the proved contractions.

use std::collections::BTreeMap;

use super::contraction::Contraction;
use crate::audit::Bound;
use crate::budget::Budget;
use crate::number::UBig;
use crate::protocol::System;
use crate::verdict::Verdict;

/// The most fault sets that are listed one by one.
const LISTED: usize = 50_000;

#[derive(Debug, Clone)]
pub(crate) struct Theorem {
    pub verdict: Verdict,
    /// Shortest block first.
    pub groups: Vec<Group>,
    /// If not, the fault sets are too many for the time or the limit, and `groups` has at most one
    /// of each size.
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
    /// For the paper's rule and threat. `refuted` says that some allowed execution never contracts.
    pub(super) fn decide(
        system: &System,
        contractions: &[Contraction],
        refuted: bool,
        budget: &Budget,
    ) -> Self {
        let grouped = |fault_sets: Vec<Vec<usize>>, budget: &Budget| {
            let mut alike: BTreeMap<(UBig, usize, Bound), Vec<Vec<usize>>> = BTreeMap::new();
            for faulty in fault_sets {
                if budget.is_spent() {
                    return Err(alike);
                }
                let bound = Bound::new(system, &faulty);
                alike.entry((bound.block.clone(), faulty.len(), bound)).or_default().push(faulty);
            }
            Ok(alike)
        };
        let all: Vec<Vec<usize>> = system.fault_sets().take(LISTED + 1).collect();
        let listed = (all.len() <= LISTED).then(|| grouped(all, budget).ok()).flatten();
        let lists_all = listed.is_some();
        let samples = || match system.fixed_faulty() {
            Some(faulty) => vec![faulty.to_vec()],
            None => (0..=system.most_faulty()).map(|size| (0..size).collect()).collect(),
        };
        let (alike, coverage) =
            match listed.map_or_else(|| grouped(samples(), &budget.overtime()), Ok) {
                Ok(alike) => (alike, Verdict::Holds),
                Err(some) => (some, Verdict::Undecided),
            };
        let follows = |bound: &Bound| {
            let implies = |known: &Contraction| {
                !budget.overtime().is_spent()
                    && bound.follows_from(known.rounds, &known.left) == Some(true)
            };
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
        let verdicts = groups.iter().map(|group| group.verdict).chain([coverage]);
        Self { verdict: verdicts.fold(Verdict::of(!refuted), Verdict::max), groups, lists_all }
    }
}
