//! The largest claim that holds, of a chain in which each claim implies those before it.
//!
//! One search attacks the strongest claim not yet refuted, and a refutation moves it down; when it
//! finds none, the answer is exact. A second, with a small share of the work, proves the claims
//! from below, so that a run that is cut short still has both ends of an interval.

use super::network::Network;
use super::pair::{Claim, Pair, most_outsiders};
use super::search::{Outcome, Search};
use super::state::Problem;
use crate::budget::Budget;
use crate::error::{Result, defect};
use crate::graph::Graph;

/// The search from above does this many times the work of that from below.
const SHARE: usize = 8;

/// What is proved of the largest `r`, or of the largest `s` for one `r`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Largest {
    pub at_least: usize,
    pub at_most: usize,
    /// The sets that refute `at_most + 1`; `None` if no two sets are known to refute any value.
    pub witness: Option<Pair>,
}

impl Largest {
    /// The value, if the two ends meet.
    pub fn exact(&self) -> Option<usize> {
        (self.at_least == self.at_most).then_some(self.at_least)
    }
}

/// The claims that differ in one number.
#[derive(Clone, Copy)]
pub(super) enum Chain {
    R,
    S { r: usize },
}

impl Chain {
    fn claim(self, value: usize) -> Claim {
        match self {
            Self::R => Claim { r: value, s: 1 },
            Self::S { r } => Claim { r, s: value },
        }
    }

    /// Lowers `known` to what `sets` allow. They must refute the claim for `value`.
    pub fn refute(
        self,
        graph: &Graph,
        known: &mut Largest,
        value: usize,
        sets: [Vec<usize>; 2],
    ) -> Result<()> {
        let pair = Pair::checked(graph, self.claim(value), sets)?;
        known.at_most = match self {
            Self::R => most_outsiders(graph, &pair.sets),
            Self::S { .. } => pair.reached.len(),
        };
        if known.at_most < known.at_least {
            defect!("two sets refute a robustness that the search has proved");
        }
        known.witness = Some(Pair::checked(graph, self.claim(known.at_most + 1), pair.sets)?);
        Ok(())
    }

    /// Narrows `known` until its ends meet or the budget is spent.
    pub fn narrow<const W: usize>(
        self,
        graph: &Graph,
        network: &Network<W>,
        known: &mut Largest,
        budget: &Budget,
    ) -> Result<()> {
        let mut searches: [Option<Search<W>>; 2] = [None, None];
        let mut work = [0; 2];
        while known.exact().is_none() && !budget.is_spent() {
            let from_below = SHARE * work[1] < work[0] && known.at_least + 1 < known.at_most;
            let value = if from_below { known.at_least + 1 } else { known.at_most };
            let (claim, slot) = (self.claim(value), &mut searches[usize::from(from_below)]);
            slot.take_if(|search| search.problem.claim != claim);
            let search =
                slot.get_or_insert_with(|| Search::new(Problem { network, claim, budget }));
            let width = search.width();
            match search.advance() {
                Outcome::Holds => known.at_least = value,
                Outcome::Refuted(sets) => self.refute(graph, known, value, sets)?,
                Outcome::Open => work[usize::from(from_below)] += width,
            }
        }
        Ok(())
    }
}
