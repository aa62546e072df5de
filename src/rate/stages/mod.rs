//! The order of work for a rate.

mod finish;

use std::collections::HashSet;

use itertools::Itertools;
use rayon::prelude::*;

use super::answer::{Goal, Rate};
use super::attacker::Attacker;
use super::effort::{Effort, FIXED};
use super::ends::Precision;
use super::prover::{Aim, Prover, QUICK_SLOTS};
use crate::budget::{Budget, StopReason};
use crate::certificate::distance::Distances;
use crate::certificate::format::Lemma;
use crate::certificate::product;
use crate::certificate::rate::decay::{Decay, Rounding};
use crate::certificate::rate::format::Measure;
use crate::condition;
use crate::engine::{Cases, Progress};
use crate::error::Result;
use crate::graph::symmetry::twins;
use crate::number::{Rational, ratio};
use crate::protocol::System;
use crate::protocol::scenario::Scenario;
use crate::search::{Horizons, Options};

/// Edge visits for the condition, and branchings for the bound on one period.
const CONDITION_EFFORT: usize = 50_000_000;
const PERIOD_EFFORT: usize = 200;
/// If a round of distances for all fault sets takes more nanoseconds than this, a common bound comes first.
const SLOW_START: usize = 300_000_000;
/// The share of the time left that an attack or a first bound may take, and a stage's proofs.
const FIRST_SHARE: f64 = 0.25;
const PROOF_SHARE: f64 = 0.9;

pub(super) struct Stages<'a> {
    system: &'a System,
    goal: &'a Goal,
    options: &'a Options,
    effort: Effort,
    precision: Precision,
    cases: Cases,
    attacker: Attacker<'a>,
    /// The rounds of a matrix whose trace gives the lower end.
    trace: Option<usize>,
    lemmas: Vec<Lemma<'static>>,
    common: Prover<'a>,
    /// One for each of the cases' fault sets, or none.
    each: Vec<Prover<'a>>,
}

impl<'a> Stages<'a> {
    pub fn new(system: &'a System, goal: &'a Goal, options: &'a Options) -> Self {
        let effort = goal.scale.effort(&options.budget);
        let precision = Precision::for_gap(&goal.gap);
        let (cases, attacker) = (
            Cases::of_fault_sets(system, &options.budget.share(FIRST_SHARE)),
            Attacker::new(system, precision),
        );
        let (lemmas, common, each) = (Vec::new(), Prover::new(system, None), Vec::new());
        Self {
            system,
            goal,
            options,
            effort,
            precision,
            cases,
            attacker,
            trace: None,
            lemmas,
            common,
            each,
        }
    }

    pub fn run(mut self) -> Result<Rate> {
        let (system, budget) = (self.system, &self.options.budget);
        let condition =
            condition::decide_with_effort(system, &budget.share(FIRST_SHARE), CONDITION_EFFORT);
        let stop = if system.is_alone() {
            StopReason::Method
        } else if let Some(partition) = condition.partition() {
            self.attacker.stall(partition, self.effort.orbit_nodes, &budget.share(FIRST_SHARE))?;
            StopReason::Method
        } else if let Some(scenario) = product::scenario(system) {
            self.multiply(&scenario)?
        } else {
            self.bound_horizon(system.period(), &budget.share(FIRST_SHARE))?;
            self.alternate()?
        };
        self.finish(stop)
    }

    fn upper(&self) -> Rational {
        let own = self.each.iter().map(Prover::rate).max().cloned();
        let known = self.goal.known.iter().map(|known| self.precision.upper(known));
        let lone = self.system.is_alone().then_some(Rational::ZERO);
        known.chain(own).chain(lone).fold(self.common.rate().clone(), Rational::min)
    }

    /// The lower end, and the upper one that is enough. That is under 1, since only then are rounds counted.
    fn ends(&self) -> [Rational; 2] {
        // No proof goes under an attack, even one that has no form in rationals.
        let lower =
            self.attacker.unreplayed(&self.goal.gap).unwrap_or_else(|| self.attacker.lower.clone());
        let near = (&lower + &self.goal.gap).min((&lower + Rational::from(3)) * ratio(1, 4));
        let claim = self.goal.claim.clone().filter(|claim| *claim >= lower);
        [lower, claim.into_iter().fold(near, Rational::min)]
    }

    fn is_done(&self) -> bool {
        let (lower, upper) = (&self.attacker.lower, self.upper());
        self.options.report(&Progress { k: 0, lower, upper: &upper, nodes: 0 });
        let is_open =
            self.goal.claim.as_ref().is_some_and(|claim| lower <= claim && *claim < upper);
        let is_near = &upper - lower <= self.goal.gap && (!upper.is_one() || lower.is_one());
        !is_open && is_near
    }

    fn aim<'b>(&self, [lower, target]: &'b [Rational; 2], budget: &'b Budget) -> Aim<'b>
    where
        'a: 'b,
    {
        let distance_work = self.effort.distances / self.each.len().max(1);
        let (epsilon, precision) = (&self.goal.epsilon, self.precision);
        Aim {
            lower,
            target,
            epsilon,
            precision,
            distance_work,
            function_slots: self.effort.function_slots,
            tree_work: self.effort.tree,
            budget,
        }
    }

    /// Takes the search's bound on `c(k)` as a contraction of the spread.
    fn bound_horizon(&mut self, k: usize, budget: &Budget) -> Result<()> {
        let options = Options {
            budget: budget.clone(),
            certify: true,
            self_check: true,
            ..Options::default()
        };
        let is_known = self.goal.known.as_ref().is_some_and(|known| known.rounds == k);
        if is_known || !self.system.restarts_at(k) || self.system.require_horizon(k).is_err() {
            return Ok(());
        }
        let mut horizons = Horizons::new(self.system, k, &options)?;
        let lemma = match horizons.fits(k) {
            true => horizons
                .solve(k, PERIOD_EFFORT)
                .map(drop)
                .and_then(|()| horizons.finish(k))?
                .into_lemma(),
            false => None,
        };
        if let Some(lemma) =
            lemma.filter(|lemma| lemma.rounds == k && lemma.upper.0 < Rational::ONE)
        {
            let (measure, ends) = (Measure::Spread { lemma: self.lemmas.len() }, self.ends());
            let aim = self.aim(&ends, budget);
            self.lemmas.push(lemma);
            self.common.offer(measure, Decay::of_lemmas(self.system, &self.lemmas), &aim);
        }
        Ok(())
    }

    /// For a product of matrices: ever higher powers, whose trace and ergodicity close in on the rate.
    fn multiply(&mut self, scenario: &Scenario) -> Result<StopReason> {
        let (system, budget) = (self.system, &self.options.budget);
        self.attack(0, &HashSet::new())?;
        for k in std::iter::successors(Some(system.period()), |k| Some(2 * k)) {
            let words = k * system.n().ilog2().pow(2) as usize / 64 + 1;
            if system.require_horizon(k).is_err() {
                return Ok(StopReason::Size);
            } else if self.is_done()
                || budget.is_spent()
                || scenario.m.pow(3) * words.pow(2) > self.effort.product
            {
                break;
            }
            self.bound_horizon(k, budget)?;
            let left = product::by_trace(scenario, system.period(), k, budget).unwrap_or_default();
            let lower = self.precision.root(&left, k, Rounding::Down);
            if lower > self.attacker.lower {
                (self.attacker.lower, self.attacker.witness, self.trace) = (lower, None, Some(k));
            }
        }
        Ok(StopReason::Effort)
    }

    /// One stage of the search for attacks, under the fault sets that are not `closed`.
    fn attack(&mut self, stage: usize, closed: &HashSet<Vec<usize>>) -> Result<()> {
        let budget = &self.options.budget;
        if self.system.n() <= self.effort.orbit_nodes {
            let upper = self.upper();
            self.attacker.search(
                stage,
                &self.cases.fault_sets,
                closed,
                &upper,
                &budget.share(FIRST_SHARE),
            );
            self.attacker.replay(&budget.share(2.0 * FIRST_SHARE))?;
        }
        Ok(())
    }

    /// Attacks and proofs in turn, until they meet or neither has a step left.
    fn alternate(&mut self) -> Result<StopReason> {
        let budget = &self.options.budget;
        self.attack(0, &HashSet::new())?;
        if !self.is_done() {
            self.start_provers()?;
        }
        for stage in 1.. {
            if self.is_done() || budget.is_spent() {
                break;
            }
            // No fault set gains anything by going under one that has ended.
            let (ends, share) = (self.ends(), budget.share(PROOF_SHARE));
            let (aim, ended) =
                (self.aim(&ends, &share), self.each.iter().filter(|prover| prover.ended.is_some()));
            let floor = ended.map(Prover::rate).fold(&ends[1], Ord::max).clone();
            let open = self.each.iter_mut().filter(|prover| *prover.rate() > floor).collect_vec();
            let has_steps = !open.is_empty();
            open.into_par_iter().with_max_len(1).try_for_each(|prover| prover.step(&aim))?;
            let may_attack =
                stage <= self.effort.last_attack && self.attacker.work(stage) <= self.effort.attack;
            if !may_attack && !has_steps {
                break;
            } else if may_attack && !self.is_done() {
                let closed = self.each.iter().filter(|prover| *prover.rate() <= ends[1]);
                let closed =
                    closed.filter_map(|prover| Some(prover.scenario.as_ref()?.faulty().to_vec()));
                self.attack(stage, &closed.collect())?;
            }
        }
        let worst = self.each.iter().max_by_key(|prover| prover.rate());
        let has_orbit = self.attacker.unreplayed(&self.goal.gap).is_none();
        Ok(if has_orbit {
            worst.and_then(|prover| prover.ended).unwrap_or(StopReason::Size)
        } else {
            StopReason::Method
        })
    }

    /// Gives each fault set a prover, after a bound for all at once if theirs will be slow to come.
    fn start_provers(&mut self) -> Result<()> {
        let (system, sets, twins) =
            (self.system, &self.cases.fault_sets, twins(self.system.graphs()));
        let scenario = |faulty: &Vec<usize>| match Scenario::new(system, faulty) {
            scenario if scenario.may_sort_twins() => scenario.with_sorted_twins(&twins),
            scenario => scenario,
        };
        let work = sets.first().map(scenario).map_or(usize::MAX, |first| {
            match first.width <= QUICK_SLOTS {
                true => 0,
                false => Distances::work(&first).saturating_mul(sets.len()),
            }
        });
        let are_few = sets.len() <= self.effort.fault_sets
            && work <= self.effort.distances.min(FIXED.distances) / 4;
        if system.fixed_faulty().is_none() && (!are_few || work > SLOW_START) {
            let (ends, budget) = (
                self.ends(),
                self.options.budget.share(if are_few { FIRST_SHARE } else { PROOF_SHARE }),
            );
            let aim = self.aim(&ends, &budget);
            while self.common.ended.is_none() && *self.common.rate() > ends[1] && !budget.is_spent()
            {
                self.common.step(&aim)?;
            }
        }
        if are_few {
            self.each =
                sets.iter().map(|faulty| Prover::new(system, Some(scenario(faulty)))).collect();
        }
        Ok(())
    }
}
