//! The upper end under one fault set, or under all at once: ever dearer proofs, and the best of them.

use super::ends::Precision;
use crate::budget::{Budget, StopReason};
use crate::certificate::distance::{self, Distances};
use crate::certificate::rate::decay::{Decay, Rounding};
use crate::certificate::rate::format::{Contraction, Measure, Term};
use crate::certificate::rate::history::{self, History};
use crate::certificate::rate::lyapunov;
use crate::certificate::rate::phases::Phases;
use crate::engine::{Block, Designer};
use crate::error::{Error, Result};
use crate::number::{Exact, Rational, to_f64};
use crate::protocol::System;
use crate::protocol::scenario::Scenario;

/// Up to this many slots a Lyapunov function takes milliseconds. It then comes first, is made flat,
/// and aims well under the target.
pub(super) const QUICK_SLOTS: usize = 12;
/// Up to this many, it is made flat afterwards if that may lower the count of rounds.
const FLAT_SLOTS: usize = 15;
/// Rounds of pair distances in one step, and the most periods over which their fall is taken.
const DISTANCE_ROUNDS: usize = 6;
const DISTANCE_PERIODS: usize = 3;
/// Distances go on while a period closes this share of what their rate lacks of 1.
const DISTANCE_GAIN: f64 = 0.005;
/// The plans for each drop in a second go.
const MORE_PLANS: usize = 24;
/// For a smaller constant, functions are tried whose rates are these shares of the way up to 1.
const SLOWER: [f64; 3] = [0.02, 0.06, 0.15];
/// A bisection or a tree that misses the target ends within this share of what it leaves open.
const SPARE: f64 = 1.0 / 16.0;
/// A tree's first dives alone take about this many branchings.
const LEAST_BRANCHINGS: usize = 200;
/// The share of the time left that a tree may take, since the checker follows it.
const TREE_SHARE: f64 = 0.8;

/// What a step of a proof is to reach, and may take.
#[derive(Clone, Copy)]
pub(super) struct Aim<'a> {
    pub lower: &'a Rational,
    pub target: &'a Rational,
    pub epsilon: &'a Rational,
    pub precision: Precision,
    /// The nanoseconds that all rounds of one fault set's distances may take.
    pub distance_work: usize,
    pub function_slots: usize,
    /// The branchings of a block, times the square of its slots over all times, and more on a larger graph. 0 rules out blocks, and
    /// second tries.
    pub tree_work: usize,
    pub budget: &'a Budget,
}

/// A contraction that the checker has accepted, with its rate and its rounds to ε.
pub(super) struct Proved {
    pub contraction: Contraction<'static>,
    pub decay: Decay,
    rate: Rational,
    rounds: usize,
}

pub(super) struct Prover<'a> {
    system: &'a System,
    /// `None` for all fault sets at once.
    pub scenario: Option<Scenario>,
    /// The one with the best rate, then the one with the fewest rounds to ε if that is another.
    pub proved: Vec<Proved>,
    /// The distances while they still gain, and their rounds so far.
    history: Option<(History<'a>, usize)>,
    /// The designer once it has run, and the fastest function that it has found without splits.
    designer: Option<Designer>,
    function: Option<(Rational, Vec<Term>)>,
    /// The splits of the designer's phases.
    splits: Vec<(usize, usize)>,
    /// The periods in the last block.
    periods: usize,
    /// Why no further step is left.
    pub ended: Option<StopReason>,
}

impl<'a> Prover<'a> {
    pub fn new(system: &'a System, scenario: Option<Scenario>) -> Self {
        let history = distance::applies(system)
            .then(|| (History::new(system, scenario.clone(), distance::EFFORT), 0));
        Self {
            system,
            scenario,
            proved: Vec::new(),
            history,
            designer: None,
            function: None,
            splits: Vec::new(),
            periods: 0,
            ended: None,
        }
    }

    pub fn rate(&self) -> &Rational {
        static UNPROVED: Rational = Rational::ONE;
        self.proved.first().map_or(&UNPROVED, |best| &best.rate)
    }

    /// Keeps a checked contraction if it is the best in either way.
    pub fn offer(&mut self, of: Measure<'static>, decay: Decay, aim: &Aim<'_>) {
        if decay.factor >= Rational::ONE {
            return;
        }
        let rate = aim.precision.upper(&decay);
        let contraction =
            Contraction { rounds: decay.rounds, factor: Exact(decay.factor.clone()), of };
        let rounds = decay.rounds_to(aim.epsilon).unwrap_or(usize::MAX);
        self.proved.push(Proved { contraction, decay, rate, rounds });
        self.proved.sort_by(|a, b| (&a.rate, a.rounds).cmp(&(&b.rate, b.rounds)));
        self.proved.dedup_by(|later, earlier| later.rounds >= earlier.rounds);
        if self.proved.len() > 2 {
            self.proved.remove(1);
        }
    }

    fn slots(&self) -> usize {
        self.scenario.as_ref().map_or(usize::MAX, |scenario| scenario.width * scenario.window)
    }

    fn is_quick(&self) -> bool {
        self.slots() <= QUICK_SLOTS
    }

    /// Takes the next step towards the target.
    pub fn step(&mut self, aim: &Aim<'_>) -> Result<()> {
        let has_begun = self.history.as_ref().is_none_or(|(_, rounds)| *rounds > 0);
        let may_design = self.designer.is_none()
            && self.slots() <= aim.function_slots
            && (self.is_quick() || has_begun);
        if (may_design && self.start_designer()) || (aim.tree_work > 0 && self.split()) {
            self.design(aim)
        } else if self.history.is_some() && self.function.is_none() {
            self.advance_distances(aim);
            Ok(())
        } else {
            self.lengthen_block(aim)
        }
    }

    /// Tries for a count of at most `goal` rounds to ε.
    pub fn hasten(&mut self, goal: usize, aim: &Aim<'_>) -> Result<()> {
        let is_slow = |prover: &Self| prover.proved.last().is_none_or(|best| best.rounds > goal);
        let may_flatten = self.slots() <= FLAT_SLOTS;
        for share in SLOWER {
            let Some((rate, _)) = self.function.as_ref().filter(|_| may_flatten && is_slow(self))
            else {
                break;
            };
            let rate = to_f64(rate);
            self.try_function(
                &aim.precision.rounded(rate + share * (1.0 - rate), Rounding::Up),
                true,
                aim,
            )?;
        }
        while self.history.is_some() && is_slow(self) && !aim.budget.is_spent() {
            self.advance_distances(&Aim { target: &Rational::ZERO, ..*aim });
        }
        Ok(())
    }

    /// A few more rounds of distances. They are given up once those gain little.
    fn advance_distances(&mut self, aim: &Aim<'_>) {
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

    fn start_designer(&mut self) -> bool {
        let phases = self
            .scenario
            .as_ref()
            .and_then(|scenario| Phases::new(scenario, self.system.period(), &self.splits));
        phases.map(|phases| self.designer = Some(Designer::new(phases))).is_some()
    }

    /// Starts a designer with one more split, if the last one suggests any and there is room for it.
    fn split(&mut self) -> bool {
        let Some(split) =
            self.designer.as_ref().and_then(Designer::split).filter(|_| self.periods == 0)
        else {
            return false;
        };
        self.splits.push(split);
        self.start_designer() || self.splits.pop().is_none()
    }

    /// Tries for the target, and failing that bisects for the best rate of a single round.
    fn design(&mut self, aim: &Aim<'_>) -> Result<()> {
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

    fn try_function(&mut self, rate: &Rational, is_flat: bool, aim: &Aim<'_>) -> Result<bool> {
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

    fn lengthen_block(&mut self, aim: &Aim<'_>) -> Result<()> {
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
