//! The worst case at several horizons, each helping the next.
//!
//! A shorter horizon's execution seeds the attack, and its bound chains: `c(j + k) ≤ c(j)·c(k)`.
//! Where the attack reaches the chained bound, as on complete graphs, no engine is needed at all.

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::lemmas::Lemmas;
use super::options::Options;
use super::worst::{Interval, Worst};
use crate::attack::{self, Attack};
use crate::budget::{Budget, StopReason};
use crate::certificate::format::{Counts, Document, Justification};
use crate::condition::{self, Condition};
use crate::engine::{Cases, Engine, Outcome, Progress, Task};
use crate::error::{Error, Result};
use crate::number::{Exact, Rational};
use crate::protocol::scenario::Scenario;
use crate::protocol::stored::{LATEST_SCHEMA, StoredExecution, StoredSystem, schema_of};
use crate::protocol::{Execution, System};

/// Climbs from each fault set, for each round, before an engine takes over.
const CLIMBS_A_ROUND: usize = 4;
/// Edge visits for finding a stalling attack on a system that no engine takes.
const CONDITION_EFFORT: usize = 50_000_000;
/// Up to this many rounds of such a system's profile get an attack of their own.
const ATTACKED_ROUNDS: usize = 8;
/// The share of the time left that an attack may take in floats, leaving the rest to replay it; and
/// that an engine may take if the checker is to follow it.
const ATTACK_SHARE: f64 = 0.5;
const ENGINE_SHARE: f64 = 0.8;

pub(crate) struct Horizons<'a> {
    system: &'a System,
    options: &'a Options,
    engines: Vec<Box<dyn Engine>>,
    cases: Cases,
    /// Each solved horizon, and the lemma that proves its upper end.
    solved: BTreeMap<usize, (Worst, usize)>,
    lemmas: Lemmas<'a>,
    /// The condition, once it is known or has been tried.
    condition: OnceLock<Condition>,
}

impl<'a> Horizons<'a> {
    /// For a search whose longest horizon is about `k`.
    pub fn new(system: &'a System, k: usize, options: &'a Options) -> Result<Self> {
        Self::with_engines(system, k, options, options.method.engines())
    }

    pub fn with_engines(
        system: &'a System,
        k: usize,
        options: &'a Options,
        engines: Vec<Box<dyn Engine>>,
    ) -> Result<Self> {
        system.require_horizon(k)?;
        system.require_searchable()?;
        engines.iter().try_for_each(|engine| engine.require_applicable(system, k))?;
        Ok(Self {
            system,
            options,
            engines,
            cases: Cases::new(system, options.shard, &options.budget.overtime()),
            solved: BTreeMap::new(),
            lemmas: Lemmas::new(system, options.checks_itself()),
            condition: OnceLock::new(),
        })
    }

    /// Supplies the answer to the condition, which the search would otherwise try for itself.
    pub fn knowing(self, condition: Condition) -> Self {
        Self { condition: condition.into(), ..self }
    }

    fn engine(&self, k: usize) -> Option<&dyn Engine> {
        self.engines
            .iter()
            .map(Box::as_ref)
            .find(|engine| engine.takes(self.system, &self.cases, k))
    }

    /// Whether some engine takes `k` rounds.
    pub fn fits(&self, k: usize) -> bool {
        self.engine(k).is_some()
    }

    /// Solves the few shorter horizons that may chain to `k` rounds.
    pub fn prepare(&mut self, k: usize) -> Result<()> {
        if self.options.shard.is_some() || self.engine(k).is_some_and(Engine::is_direct) {
            return Ok(());
        }
        let period = self.system.period();
        let doubling = std::iter::successors(Some(period), |rounds| Some(rounds * 2));
        let helpful = |&rounds: &usize| rounds < k && (rounds == period || rounds * 2 <= k);
        for rounds in doubling.take_while(helpful) {
            if (rounds == 1 || self.fits(rounds)) && self.system.restarts_at(rounds) {
                self.solve(rounds, usize::MAX)?;
                let lemma = self.lemmas.chained(k)?;
                let closes = |attack: Attack| attack.reaches(&self.lemmas[lemma]);
                if self.options.budget.is_spent() || self.continued(k).is_some_and(closes) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The interval for each of the rounds 1 to `k`.
    ///
    /// A horizon is not searched if the start of one long attack already meets its chained bound.
    pub fn profile(&mut self, k: usize) -> Result<Vec<Interval>> {
        let (budget, overtime) = (&self.options.budget, self.options.budget.overtime());
        self.solve(1, usize::MAX)?;
        let for_long = budget.share(ATTACK_SHARE).overtime();
        let long = self.continued(k).map(|attack| attack.execution(self.system, &for_long));
        let long = long.transpose()?.flatten();
        let (mut lemmas, mut lowers) = (Vec::new(), Vec::new());
        for rounds in 1..=k {
            let reached = long.as_ref().filter(|_| !overtime.is_spent());
            let mut lower = reached.map(|run| run.spread_at(rounds)).unwrap_or_default();
            let mut lemma = match overtime.is_spent() {
                true => self.lemmas.valid(rounds),
                false => self.lemmas.next_after(&lemmas)?,
            };
            let is_wanted = || rounds <= ATTACKED_ROUNDS || self.fits(rounds);
            let is_open = lower != self.lemmas[lemma] && !budget.is_spent();
            if rounds == 1 || rounds == k || (is_open && is_wanted()) {
                lower = lower.max(self.solve(rounds, usize::MAX)?.lower.clone());
                lemma = self.solved[&rounds].1;
            }
            lemmas.push(lemma);
            lowers.push(lower);
        }
        if let Some(long) = long.filter(|run| run.spread() > self.solved[&k].0.lower) {
            self.record(long, self.solved[&k].1, self.solved[&k].0.stopped)?;
        }
        let witness = &self.solved[&k].0.witness;
        let interval = |((lower, lemma), rounds): ((Rational, usize), usize)| {
            let reached = (!overtime.is_spent()).then(|| witness.spread_at(rounds));
            Interval::new(
                lower.max(reached.unwrap_or_default()),
                self.lemmas[lemma].clone(),
                rounds,
            )
        };
        lowers.into_iter().zip(lemmas).zip(1..).map(interval).collect()
    }

    /// Solves `k` rounds with at most `effort` branchings, using the horizons solved so far.
    pub fn solve(&mut self, k: usize, effort: usize) -> Result<&Worst> {
        if !self.solved.contains_key(&k) {
            let mut lemma = self.lemmas.chained(k)?;
            let (outcome, budget) = self.bound(k, &self.lemmas[lemma], effort)?;
            let Outcome { witness, mut proof, stop } = outcome;
            let mut stopped = budget.stop_reason().unwrap_or(stop);
            if let Some(proof) = proof.as_mut().filter(|_| self.options.shard.is_some()) {
                // The witness may be of another shard's pair. A tree proves every higher bound too.
                proof.upper = witness.spread().max(proof.upper.clone());
            }
            let is_needed =
                |upper: &Rational| *upper < self.lemmas[lemma] || self.options.shard.is_some();
            if let Some(proof) = proof.filter(|proof| is_needed(&proof.upper)) {
                match self.lemmas.proved(k, proof, &self.options.budget.overtime())? {
                    Some(proved) => lemma = proved,
                    None => stopped = self.options.budget.stop_reason().unwrap_or(stop),
                }
            }
            self.record(witness, lemma, Some(stopped))?;
        }
        Ok(&self.solved[&k].0)
    }

    fn record(&mut self, witness: Execution, lemma: usize, stop: Option<StopReason>) -> Result<()> {
        let mut worst = Worst::new(self.system, witness, self.lemmas[lemma].clone())?;
        worst.stopped = stop.filter(|_| !worst.is_exact());
        self.solved.insert(worst.witness.rounds(), (worst, lemma));
        Ok(())
    }

    /// Why the first horizon that is not exact was left so.
    pub fn first_stop(&self) -> Option<StopReason> {
        self.solved.values().find_map(|(worst, _)| worst.stopped)
    }

    /// Takes the answer for `k`, with its certificate if one is wanted.
    pub fn finish(mut self, k: usize) -> Result<Worst> {
        self.solve(k, usize::MAX)?;
        let (mut worst, last) = self.solved.remove(&k).ok_or_else(|| Error::defect("no answer"))?;
        if self.options.certify {
            let proof = self.lemmas.proof_of(last);
            let is_later = proof.iter().any(|lemma| matches!(lemma.by, Justification::Product));
            worst.certificate = Some(Document {
                schema: if is_later { LATEST_SCHEMA } else { schema_of(self.system) },
                graph: Counts::of(self.system),
                k,
                lower: Exact(worst.lower.clone()),
                upper: Exact(worst.upper.clone()),
                shard: self.options.shard.map(|shard| [shard.index, shard.count]),
                model: StoredSystem::new(self.system),
                witness: StoredExecution::new(self.system, &worst.witness),
                proof,
            });
        }
        Ok(worst)
    }

    /// An attack, then an engine unless the attack reaches `ceiling`; and the budget that it had.
    fn bound(&self, k: usize, ceiling: &Rational, effort: usize) -> Result<(Outcome, Budget)> {
        let (system, options, engine) = (self.system, self.options, self.engine(k));
        let (found, replaying) = match engine.is_some_and(Engine::is_direct) {
            true => (None, Duration::ZERO),
            false => self.attack(k, ceiling, engine.is_some())?,
        };
        let is_late = found.is_none() && engine.is_none();
        let witness = found.unwrap_or_else(|| Execution::at_rest(system, k));
        // Writing an execution out takes about as long as replaying it did.
        let mut budget = options.budget.share(if options.self_check { ENGINE_SHARE } else { 1.0 });
        if let Some(left) = budget.remaining().filter(|_| replaying > Duration::from_millis(100)) {
            budget = budget.within(left.saturating_sub(replaying));
        }
        let Some(engine) = engine.filter(|_| witness.spread() < *ceiling) else {
            let stop = if is_late { StopReason::Time } else { StopReason::Size };
            return Ok((Outcome { witness, proof: None, stop }, budget));
        };
        let progress = |now: &Progress<'_>| options.progress.iter().for_each(|show| show(now));
        let (cases, certify) = (&self.cases, options.certify || options.checks_itself());
        let task = Task {
            system,
            cases,
            witness,
            ceiling,
            effort,
            budget: &budget,
            certify,
            progress: &progress,
        };
        Ok((engine.solve(task)?, budget))
    }

    /// The execution of the longest shorter horizon, carried on to `k` rounds and improved.
    fn continued(&self, k: usize) -> Option<Attack> {
        let (_, (worst, _)) = self.solved.range(..k).next_back()?;
        let scenario = Scenario::new(self.system, worst.witness.faulty());
        let budget = self.options.budget.share(ATTACK_SHARE);
        Some(Attack::following(&worst.witness, k).climbed(&scenario, &budget))
    }

    /// The best execution that local search finds, and the time that its replay took. The search is
    /// long unless an engine follows. `None` if there is no time to replay it.
    fn attack(
        &self,
        k: usize,
        ceiling: &Rational,
        has_engine: bool,
    ) -> Result<(Option<Execution>, Duration)> {
        let (system, budget) = (self.system, &self.options.budget.share(ATTACK_SHARE));
        let timed = |replay: &dyn Fn(&Budget) -> Result<Option<Execution>>| {
            let started = Instant::now();
            Ok((replay(&self.options.budget.share(ATTACK_SHARE).overtime())?, started.elapsed()))
        };
        let tried = || condition::decide_with_effort(system, budget, CONDITION_EFFORT);
        let condition =
            if has_engine { self.condition.get() } else { Some(self.condition.get_or_init(tried)) };
        if let Some(split) = condition.and_then(Condition::partition).filter(|p| p.keeps_spread()) {
            return timed(&|budget| split.attack_within(system, k, budget));
        }
        let continued = self.continued(k);
        let fresh = match &continued {
            Some(attack) if attack.reaches(ceiling) => None,
            _ if has_engine && !self.cases.scenarios.is_empty() => {
                let climbs = CLIMBS_A_ROUND * k;
                attack::strongest(system, k, &self.cases.fault_sets, climbs, false, budget)
            }
            _ => attack::roaming(system, k, budget),
        };
        let best = continued.into_iter().chain(fresh).max_by(|a, b| a.worth.total_cmp(&b.worth));
        let best = best.ok_or_else(|| Error::defect("there is no fault set to search"))?;
        timed(&|budget| best.execution(system, budget))
    }
}
