//! The worst case at several horizons, each helping the next.
//!
//! A shorter horizon's execution seeds the attack, and its bound chains: `c(j + k) ≤ c(j)·c(k)`.
//! Where the attack reaches the chained bound, as on complete graphs, no tree is needed at all.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::lemmas::Lemmas;
use super::{Engine, Interval, Options, Worst};
use crate::attack::steering;
use crate::attack::{self, Attack};
use crate::certificate::format::{Counts, Document, Justification};
use crate::certificate::one_round;
use crate::condition::{self, Condition};
use crate::engine::cases::Cases;
use crate::engine::level_sets;
use crate::error::{Error, Result};
use crate::number::{Exact, Rational};
use crate::protocol::scenario::Scenario;
use crate::protocol::stored::{SCHEMA, StoredExecution, StoredSystem};
use crate::protocol::{Execution, System};

/// Climbs from each fault set, for each round, before trees take over.
const CLIMBS_A_ROUND: usize = 4;
/// Edge visits for finding a stalling attack on a system that is too large for trees.
const CONDITION_EFFORT: usize = 50_000_000;
/// Up to this many rounds of such a system's profile get an attack of their own.
const ATTACKED_ROUNDS: usize = 8;

/// An upper bound, and the rule that proves it.
type Proof = (Rational, Justification<'static>);

pub(crate) struct Horizons<'a> {
    system: &'a System,
    options: &'a Options,
    cases: Option<Cases>,
    /// Each solved horizon, and the lemma that proves its upper end.
    solved: BTreeMap<usize, (Worst, usize)>,
    lemmas: Lemmas,
    /// The condition, once it is known or has been tried.
    condition: OnceLock<Condition>,
}

impl<'a> Horizons<'a> {
    pub fn new(system: &'a System, options: &'a Options) -> Result<Self> {
        system.require_searchable()?;
        let cases = Cases::new(system, options.shard);
        Ok(Self {
            system,
            options,
            cases,
            solved: BTreeMap::new(),
            lemmas: Lemmas::default(),
            condition: OnceLock::new(),
        })
    }

    /// Tells the horizons the answer to the condition, which it would otherwise try for itself.
    pub fn knowing(self, condition: Condition) -> Self {
        Self { condition: condition.into(), ..self }
    }

    /// Whether `k` rounds are small enough for trees.
    pub fn fits(&self, k: usize) -> bool {
        let all_fit = |cases: &Cases| {
            !cases.scenarios.is_empty()
                && cases.scenarios.iter().all(|scenario| level_sets::fits(scenario, k))
        };
        self.cases.as_ref().is_some_and(all_fit)
    }

    /// Solves `k` rounds, after the few shorter horizons that may chain to it.
    pub fn climb_to(&mut self, k: usize) -> Result<&Worst> {
        let period = self.system.period();
        let doubling = std::iter::successors(Some(period), |rounds| Some(rounds * 2));
        let helpful = |&rounds: &usize| rounds < k && (rounds == period || rounds * 2 <= k);
        for rounds in doubling.take_while(helpful) {
            let wanted = rounds == 1 || self.fits(rounds);
            if wanted && self.system.restarts_at(rounds) && self.options.shard.is_none() {
                self.solve(rounds, usize::MAX)?;
                let lemma = self.lemmas.chained(self.system, k);
                let closes = |attack: Attack| attack.reaches(&self.lemmas[lemma]);
                if self.options.budget.is_spent() || self.continued(k).is_some_and(closes) {
                    break;
                }
            }
        }
        self.solve(k, usize::MAX)
    }

    /// The interval for each of the rounds 1 to `k`.
    ///
    /// A horizon is not searched if the start of one long attack already meets its chained bound.
    pub fn profile(&mut self, k: usize) -> Result<Vec<Interval>> {
        if self.options.engine != Engine::Layers {
            return (1..=k).map(|rounds| self.delegate(rounds)).collect();
        }
        self.solve(1, usize::MAX)?;
        let long = self.continued(k).map(|attack| attack.execution(self.system)).transpose()?;
        let mut profile: Vec<Interval> = Vec::new();
        for rounds in 1..=k {
            let usable =
                self.lemmas.parts(rounds).filter(|&(part, _)| self.system.restarts_at(part));
            let chains =
                usable.map(|(part, lemma)| &self.lemmas[lemma] * &profile[rounds - part - 1].upper);
            let mut known = Interval {
                lower: long.as_ref().map(|run| run.spread_at(rounds)).unwrap_or_default(),
                upper: chains.fold(Rational::ONE, Ord::min),
            };
            let affordable =
                (rounds <= ATTACKED_ROUNDS || self.fits(rounds)) && !self.options.budget.is_spent();
            if rounds == 1 || rounds == k || (affordable && !known.is_exact()) {
                known = self.solve(rounds, usize::MAX)?.interval();
            }
            profile.push(known);
        }
        for (known, rounds) in profile.iter_mut().zip(1..) {
            known.lower = self.solved[&k].0.witness.spread_at(rounds).max(known.lower.clone());
        }
        Ok(profile)
    }

    /// Has another engine solve `k` rounds. It leaves no lemma to chain.
    fn delegate(&mut self, k: usize) -> Result<Interval> {
        let worst = super::worst_case(self.system, k, self.options)?;
        let interval = worst.interval();
        self.solved
            .insert(k, (worst, self.lemmas.state(k, Rational::ONE, Justification::Validity)));
        Ok(interval)
    }

    /// Solves `k` rounds with at most `effort` branchings, using the horizons solved so far.
    pub fn solve(&mut self, k: usize, effort: usize) -> Result<&Worst> {
        if !self.solved.contains_key(&k) {
            let mut lemma = self.lemmas.chained(self.system, k);
            let mut witness = self.attack(k, &self.lemmas[lemma])?;
            if witness.spread() < self.lemmas[lemma] {
                let proof;
                (witness, proof) = self.prove(witness, &self.lemmas[lemma], effort)?;
                let is_needed =
                    |upper: &Rational| *upper < self.lemmas[lemma] || self.options.shard.is_some();
                if let Some((upper, by)) = proof.filter(|(upper, _)| is_needed(upper)) {
                    lemma = self.lemmas.state(k, upper, by);
                }
            }
            let worst = Worst::new(witness, self.lemmas[lemma].clone());
            self.solved.insert(k, (worst, lemma));
        }
        Ok(&self.solved[&k].0)
    }

    /// Takes the answer for a solved `k`, with its certificate if one is wanted.
    pub fn finish(mut self, k: usize) -> Result<Worst> {
        self.solve(k, usize::MAX)?;
        let (mut worst, last) = self.solved.remove(&k).ok_or_else(|| Error::new("no answer"))?;
        worst.certificate = self.options.certify.then(|| Document {
            schema: SCHEMA,
            graph: Counts::of(self.system),
            k,
            lower: Exact(worst.lower.clone()),
            upper: Exact(worst.upper.clone()),
            shard: self.options.shard.map(|shard| [shard.index, shard.count]),
            model: StoredSystem::new(self.system),
            witness: StoredExecution::new(self.system, &worst.witness),
            proof: self.lemmas.proof_of(last),
        });
        Ok(worst)
    }

    /// The execution of the longest shorter horizon, carried on to `k` rounds and improved.
    fn continued(&self, k: usize) -> Option<Attack> {
        let (_, (worst, _)) = self.solved.range(..k).next_back()?;
        let scenario = Scenario::new(self.system, worst.witness.faulty());
        Some(Attack::following(&worst.witness, k).climbed(&scenario))
    }

    /// The best execution that local search finds; a long search where no tree will follow.
    fn attack(&self, k: usize, ceiling: &Rational) -> Result<Execution> {
        let (system, budget) = (self.system, &self.options.budget);
        let tried = || condition::decide_with_effort(system, budget, CONDITION_EFFORT);
        let condition = if self.fits(k) {
            self.condition.get()
        } else {
            Some(self.condition.get_or_init(tried))
        };
        if let Some(Condition::Violated(partition)) = condition {
            return partition.attack(system, k);
        }
        let continued = self.continued(k);
        if let Some(attack) = continued.as_ref().filter(|attack| attack.reaches(ceiling)) {
            return attack.execution(system);
        }
        let fresh = match &self.cases {
            Some(cases) if self.fits(k) => {
                attack::strongest(system, k, &cases.fault_sets, CLIMBS_A_ROUND * k, false, budget)
            }
            _ => attack::roaming(system, k, budget),
        };
        let best = continued.into_iter().chain(fresh).max_by(|a, b| a.worth.total_cmp(&b.worth));
        best.ok_or_else(|| Error::new("there is no fault set to search"))?.execution(system)
    }

    /// An upper bound by trees or by counting, and the best execution met on the way.
    fn prove(
        &self,
        witness: Execution,
        ceiling: &Rational,
        effort: usize,
    ) -> Result<(Execution, Option<Proof>)> {
        let (system, k) = (self.system, witness.rounds());
        match &self.cases {
            Some(cases) if self.fits(k) => {
                let outcome =
                    level_sets::search(system, cases, witness, ceiling, effort, self.options);
                let proof = outcome.proof.map(|(upper, trees)| {
                    (upper, Justification::Cases(cases.stored(system, trees)))
                });
                Ok((outcome.witness, proof))
            }
            Some(cases) if k == 1 && one_round::applies(system, cases.fault_sets.len()) => {
                self.count(cases, witness)
            }
            _ => Ok((witness, None)),
        }
    }

    fn count(&self, cases: &Cases, witness: Execution) -> Result<(Execution, Option<Proof>)> {
        let widest = |faulty: &Vec<usize>| {
            let scenario = Scenario::new(self.system, faulty);
            (!self.options.budget.is_spent()).then(|| (one_round::widest(&scenario), scenario))
        };
        let wider = |a: (one_round::Widest, Scenario), b: (one_round::Widest, Scenario)| {
            Some(if b.0.spread > a.0.spread { b } else { a })
        };
        let Some(Some((widest, scenario))) =
            cases.fault_sets.par_iter().map(widest).try_reduce_with(wider)
        else {
            return Ok((witness, None));
        };
        let ones = |ones: &[usize]| {
            (0..scenario.m).map(|node| Rational::from(u8::from(ones.contains(&node)))).collect()
        };
        let plan = vec![ones(&widest.ones), ones(&[widest.high])];
        let run = steering::realise(self.system, &scenario, &[], &plan)?;
        let best = if run.spread() > witness.spread() { run } else { witness };
        Ok((
            best,
            Some((widest.spread, Justification::OneRound(cases.stored(self.system, Vec::new())))),
        ))
    }
}
