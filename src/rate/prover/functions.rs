//! The steps of a proof by a Lyapunov function: for one round, with splits, and in blocks.

use super::{Aim, Prover, QUICK_SLOTS};
use crate::budget::{Budget, StopReason};
use crate::certificate::rate::decay::{Decay, Rounding};
use crate::certificate::rate::format::Measure;
use crate::certificate::rate::lyapunov;
use crate::certificate::rate::phases::Phases;
use crate::engine::{Block, Designer};
use crate::error::{Error, Result};
use crate::number::{Rational, to_f64};

/// A bisection or a tree that misses the target ends within this share of what it leaves open.
const SPARE: f64 = 1.0 / 16.0;
/// A tree's first dives alone take about this many branchings.
const LEAST_BRANCHINGS: usize = 200;
/// The share of the time left that a tree may take, since the checker follows it.
const TREE_SHARE: f64 = 0.8;

impl Prover<'_> {
    pub(super) fn start_designer(&mut self) -> bool {
        let phases = self
            .scenario
            .as_ref()
            .and_then(|scenario| Phases::new(scenario, self.system.period(), &self.splits));
        phases.map(|phases| self.designer = Some(Designer::new(phases))).is_some()
    }

    /// Starts a designer with one more split, if the last one suggests any and there is room for it.
    pub(super) fn split(&mut self) -> bool {
        let Some(split) =
            self.designer.as_ref().and_then(Designer::split).filter(|_| self.periods == 0)
        else {
            return false;
        };
        self.splits.push(split);
        self.start_designer() || self.splits.pop().is_none()
    }

    /// Tries for the target, and failing that bisects for the best rate of a single round.
    pub(super) fn design(&mut self, aim: &Aim<'_>) -> Result<()> {
        let (lower, target) = (to_f64(aim.lower), to_f64(aim.target));
        let first = self.rate().clone();
        let (unit, sharp) = (aim.precision.unit(), lower + (target - lower) / 100.0);
        let (mut low, mut high, mut rate) = (lower, to_f64(self.rate()), aim.target.clone());
        while !aim.budget.is_spent() {
            let is_found = self.try_function(&rate, false, aim)?;
            *(if is_found { &mut high } else { &mut low }) = to_f64(&rate);
            let next = match high {
                // Nothing is proved yet, and what is near 1 is the easiest.
                1.0 => 1.0 - (1.0 - low) / 8.0,
                _ if is_found && rate == *aim.target => sharp,
                _ => f64::midpoint(low, high),
            };
            rate = aim.precision.rounded(next, Rounding::Up);
            let is_narrow =
                high - low < ((high.max(target) - lower).min(1.0 - high) * SPARE).max(1.5 * unit);
            if is_narrow || high <= sharp + unit || (high <= target && !self.is_quick()) {
                break;
            }
        }
        if self.is_quick() && self.rate() < &first {
            self.try_function(&self.rate().clone(), true, aim)?;
        }
        Ok(())
    }

    pub(super) fn try_function(
        &mut self,
        rate: &Rational,
        is_flat: bool,
        aim: &Aim<'_>,
    ) -> Result<bool> {
        let Some(designer) = &mut self.designer else { return Ok(false) };
        let Some(functions) = designer.function(rate, is_flat, aim.budget) else {
            return Ok(false);
        };
        let checked = lyapunov::each_round(&designer.phases, &functions, rate, aim.budget);
        let Some(decay) = accepted(checked, aim.budget)? else { return Ok(false) };
        if self.splits.is_empty() && self.function.as_ref().is_none_or(|(best, _)| rate <= best) {
            self.function = Some((rate.clone(), functions[0].clone()));
        }
        self.offer(Measure::Lyapunov { splits: self.splits.clone(), functions }, decay, aim);
        Ok(true)
    }

    /// The periods in the next block: about a third more than in the last, or fewer if that seems enough. A
    /// block loses about the same factor against the attack whatever its length.
    fn next_periods(&self, aim: &Aim<'_>) -> usize {
        let over = |rate: &Rational| (to_f64(rate) / to_f64(aim.lower)).ln();
        let enough = (self.periods as f64 * over(self.rate()) / over(aim.target)).ceil() as usize;
        enough
            .clamp(self.periods + 1, self.periods + self.periods / 3 + 1)
            .max(2usize.div_ceil(self.system.period()))
    }

    pub(super) fn lengthen_block(&mut self, aim: &Aim<'_>) -> Result<()> {
        self.periods = self.next_periods(aim);
        let rounds = self.periods * self.system.period();
        let Some(scenario) =
            self.scenario.as_ref().filter(|scenario| Block::fits(scenario, rounds))
        else {
            self.ended = Some(StopReason::Size);
            return Ok(());
        };
        let slots = scenario.block(0).slots(0);
        let effort = (aim.tree_work / ((rounds + 1) * slots).pow(2))
            >> (slots.saturating_sub(4) / 2 + slots.saturating_sub(QUICK_SLOTS) / 2);
        if effort < LEAST_BRANCHINGS {
            self.ended = Some(StopReason::Effort);
            return Ok(());
        }
        let terms = Block::function(scenario, self.function.as_ref().map(|(_, terms)| &terms[..]));
        let spare = (to_f64(self.rate()) - to_f64(aim.lower)) * SPARE;
        let tolerance =
            Rational::try_from((1.0 + spare).powi(rounds as i32) as f32).unwrap_or(Rational::ONE);
        let [target, ceiling] = [aim.target, self.rate()].map(|rate| rate.pow(rounds as _));
        let (system, budget) = (self.system, &aim.budget.share(TREE_SHARE));
        let fall = Block {
            system,
            scenario,
            rounds,
            terms: &terms,
            target,
            ceiling,
            tolerance,
            effort,
            budget,
        }
        .solve()?;
        self.ended = Some(fall.stop).filter(|stop| {
            matches!(stop, StopReason::Effort | StopReason::Memory | StopReason::Time)
        });
        if fall.factor < self.rate().pow(rounds as _) {
            let checked = lyapunov::each_block(
                scenario,
                rounds,
                (&terms, &fall.tree),
                &fall.factor,
                aim.budget,
            );
            if let Some(decay) = accepted(checked, aim.budget)? {
                self.offer(Measure::Block { terms, tree: fall.tree }, decay, aim);
            }
        }
        Ok(())
    }
}

/// What the checker makes of a proof: nothing if `budget` ended first, and a defect if it is flawed.
fn accepted(checked: Result<Decay>, budget: &Budget) -> Result<Option<Decay>> {
    match checked {
        Ok(decay) => Ok(Some(decay)),
        Err(_) if budget.is_spent() => Ok(None),
        Err(flaw) => Err(Error::defect(flaw).at("the checker rejects the proof of a rate")),
    }
}
