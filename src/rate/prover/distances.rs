//! The steps of a proof by pair distances.

use super::{Aim, Prover};
use crate::certificate::distance::{self, Distances};
use crate::certificate::rate::format::Measure;
use crate::certificate::rate::history::{self, History};
use crate::number::to_f64;

/// Rounds of pair distances in one step, and the most periods over which their fall is taken.
const DISTANCE_ROUNDS: usize = 6;
const DISTANCE_PERIODS: usize = 3;
/// Distances go on while a period closes this share of what their rate lacks of 1.
const DISTANCE_GAIN: f64 = 0.005;
/// The plans for each drop in a second go.
const MORE_PLANS: usize = 24;

impl Prover<'_> {
    /// A few more rounds of distances. They are given up once those gain little.
    pub(super) fn advance_distances(&mut self, aim: &Aim<'_>) {
        let Some((mut history, done)) = self.history.take() else { return };
        let work = match &self.scenario {
            Some(scenario) => Distances::work(scenario),
            None => Distances::work_all_faults(self.system),
        };
        let (period, most) = (
            self.system.period(),
            (aim.distance_work / (work * history.effort / distance::EFFORT).max(1))
                .min(history::LONGEST),
        );
        let (last, mut rates) = ((done + DISTANCE_ROUNDS.max(2 * period)).min(most), Vec::new());
        for now in done + 1..=last {
            if history.reach(now, aim.budget).is_none() {
                self.history = Some((history, now - 1));
                return;
            }
            let mut rate = 1f64;
            for rounds in (1..=DISTANCE_PERIODS)
                .map(|periods| periods * period)
                .filter(|&rounds| rounds <= now)
            {
                if let Some(decay) = history.decay(now - rounds, rounds) {
                    rate = rate.min(to_f64(&decay.factor).powf(1.0 / rounds as f64));
                    self.offer(
                        Measure::Distances { after: now - rounds, effort: history.effort },
                        decay,
                        aim,
                    );
                }
            }
            if self.rate() <= aim.target && !self.rate().is_zero() {
                self.history = Some((history, now));
                return;
            }
            rates.push(rate);
        }
        let gains = match (rates.iter().rev().nth(period), rates.last()) {
            // Distances stay at 1 until each pair has felt a common node, which takes under `n` periods.
            (_, Some(1.0)) => last < self.system.n() * period,
            (Some(before), Some(now)) => before - now > (1.0 - now) * DISTANCE_GAIN,
            _ => false,
        };
        // Those that stop gaining get one more go, with more plans.
        let is_last =
            history.effort > distance::EFFORT || aim.target.is_zero() || aim.tree_work == 0;
        let again =
            (!is_last).then(|| (History::new(self.system, self.scenario.clone(), MORE_PLANS), 0));
        self.history = (gains && last < most).then_some((history, last)).or(again);
    }
}
