//! The first execution of a horizon: a stall, a shorter one carried on, or local search.

use std::time::{Duration, Instant};

use super::{ATTACK_SHARE, Horizons, SHORTER_SHARE};
use crate::attack::{self, Attack};
use crate::budget::Budget;
use crate::condition::{self, Partition};
use crate::error::{Error, Result};
use crate::number::Rational;
use crate::protocol::Execution;
use crate::protocol::scenario::Scenario;

/// Climbs from each fault set, for each round, before an engine takes over.
const CLIMBS_A_ROUND: usize = 4;
/// Edge visits for finding a stalling attack on a system that no engine takes.
const CONDITION_EFFORT: usize = 50_000_000;

impl Horizons<'_> {
    /// The partition whose attack leaves the whole spread, if one is known or, unless `is_small`,
    /// found with little effort.
    pub(super) fn stall(&self, is_small: bool) -> Option<&Partition> {
        let tried = || {
            condition::decide_with_effort(
                self.system,
                &self.options.budget.share(SHORTER_SHARE),
                CONDITION_EFFORT,
            )
        };
        let condition =
            if is_small { self.condition.get() } else { Some(self.condition.get_or_init(tried)) };
        condition?.partition().filter(|partition| partition.keeps_spread())
    }

    /// The execution of the longest shorter horizon, carried on to `k` rounds and improved.
    pub(super) fn continued(&self, k: usize) -> Option<Attack> {
        let (_, (worst, _)) = self.solved.range(..k).next_back()?;
        let scenario = Scenario::new(self.system, worst.witness.faulty());
        let budget = self.options.budget.share(ATTACK_SHARE);
        Some(Attack::following(&worst.witness, k).climbed(&scenario, &budget))
    }

    /// The best execution that local search finds, and the time that its replay took. The search is
    /// long unless an engine follows. `None` if there is no time to replay it.
    pub(super) fn attack(
        &self,
        k: usize,
        ceiling: &Rational,
        whole: &Budget,
    ) -> Result<(Option<Execution>, Duration)> {
        let (system, budget, has_trees) = (
            self.system,
            &whole.share(ATTACK_SHARE),
            self.fits(k) && !self.cases.scenarios.is_empty(),
        );
        let timed = |replay: &dyn Fn(&Budget) -> Result<Option<Execution>>| {
            let started = Instant::now();
            Ok((replay(&whole.share(ATTACK_SHARE).overtime())?, started.elapsed()))
        };
        if let Some(partition) = self.stall(self.fits(k)) {
            return timed(&|budget| partition.attack_within(system, k, budget));
        }
        let continued = self.continued(k);
        let fresh = match &continued {
            Some(attack) if attack.reaches(ceiling) => None,
            _ if has_trees => {
                // A tree's cost doubles with each slot, and a strong attack saves most of it.
                let slots =
                    self.cases.scenarios.iter().map(|scenario| scenario.width).max().unwrap_or(0);
                let climbs = (CLIMBS_A_ROUND * k) << (slots.saturating_sub(10) / 2).min(4);
                attack::strongest(system, k, &self.cases.fault_sets, climbs, false, budget)
            }
            _ => attack::roaming(system, k, budget),
        };
        let best = continued.into_iter().chain(fresh).max_by(|a, b| a.worth.total_cmp(&b.worth));
        let best = best.ok_or_else(|| Error::defect("there is no fault set to search"))?;
        timed(&|budget| best.execution(system, budget))
    }
}
