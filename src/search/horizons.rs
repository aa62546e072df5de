//! The worst case at several horizons, each helping the next.
//!
//! A shorter horizon's execution seeds the attack, and its bound chains: `c(j + k) ≤ c(j)·c(k)`.
//! Where the attack reaches the chained bound, as on complete graphs, no engine is needed at all.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::lemmas::Lemmas;
use super::options::Options;
use super::worst::{Interval, Worst};
use crate::attack::{self, Attack};
use crate::budget::{Budget, StopReason};
use crate::certificate::format::{Counts, Document};
use crate::condition::{self, Condition, Partition};
use crate::engine::{Cases, Engine, Outcome, Progress, Proof, Role, Task};
use crate::error::{Error, Result};
use crate::number::{Exact, Rational, log10};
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

/// The share that a first bound may take, and a shorter horizon.
const FIRST_SHARE: f64 = 0.6;
const SHORTER_SHARE: f64 = 0.25;

/// What one horizon may take.
struct Limits {
    /// Branchings, and the share of the time left.
    effort: usize,
    share: f64,
    /// No engine runs if the log of an attack's spread shows that no bound can be under this.
    useful_under: f64,
}

impl Limits {
    const NONE: Self = Self { effort: usize::MAX, share: 1.0, useful_under: f64::INFINITY };
}

pub(crate) struct Horizons<'a> {
    system: &'a System,
    options: &'a Options,
    engines: Vec<Box<dyn Engine>>,
    cases: Cases,
    /// Each solved horizon, and the lemma that proves its upper end.
    solved: BTreeMap<usize, (Worst, usize)>,
    lemmas: Lemmas<'a>,
    /// The horizons that have had their first bounds, and what cut one of those short.
    bounded: BTreeSet<usize>,
    cut_short: Option<StopReason>,
    /// One plus the gap asked for.
    tolerance: Rational,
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
            bounded: BTreeSet::new(),
            cut_short: None,
            tolerance: Rational::ONE + options.gap.clone().unwrap_or_default(),
            condition: OnceLock::new(),
        })
    }

    /// Supplies the answer to the condition, which the search would otherwise try for itself.
    pub fn knowing(self, condition: Condition) -> Self {
        Self { condition: condition.into(), ..self }
    }

    /// The engine that searches `k` rounds.
    fn engine(&self, k: usize) -> Option<&dyn Engine> {
        let mut engines =
            self.engines.iter().filter(|engine| engine.role(self.system) != Role::FirstBound);
        engines.find(|engine| engine.takes(self.system, &self.cases, k)).map(Box::as_ref)
    }

    fn is_direct(&self, k: usize) -> bool {
        self.engine(k).is_some_and(|engine| engine.role(self.system) == Role::Direct)
    }

    /// Whether some engine searches `k` rounds.
    pub fn fits(&self, k: usize) -> bool {
        self.engine(k).is_some()
    }

    /// Gets a first bound on `k` rounds, and solves the few shorter horizons that may chain to a better.
    pub fn prepare(&mut self, k: usize) -> Result<()> {
        if self.options.shard.is_some() || self.is_direct(k) {
            return Ok(());
        }
        let period = self.system.period();
        let doubling = std::iter::successors(Some(period), |rounds| Some(rounds * 2));
        let helpful = |&rounds: &usize| rounds < k && (rounds == period || rounds * 2 <= k);
        for rounds in doubling.take_while(helpful) {
            // One round is quick, and closes some graphs at any horizon, so it goes before all.
            if rounds > 1 {
                self.first_bounds(k)?;
            }
            if self.fits(rounds) && self.system.restarts_at(rounds) {
                let lemma = self.lemmas.chained(k)?;
                let useful_under = log10(&self.lemmas[lemma]) / (k / rounds) as f64;
                self.solve_within(
                    rounds,
                    &Limits { share: SHORTER_SHARE, useful_under, ..Limits::NONE },
                )?;
                if self.options.budget.is_spent() || self.is_closed(k)? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Whether the attack of a shorter horizon, carried on, seems to meet the chained bound on `k` rounds.
    fn is_closed(&mut self, k: usize) -> Result<bool> {
        let lemma = self.lemmas.chained(k)?;
        Ok(self.continued(k).is_some_and(|attack| attack.reaches(&self.lemmas[lemma])))
    }

    /// States the cheap bounds on `k` rounds, once, unless they are of no use.
    pub fn first_bounds(&mut self, k: usize) -> Result<()> {
        if !self.bounded.insert(k) || self.is_direct(k) {
            return Ok(());
        }
        for at in 0..self.engines.len() {
            let engine = &self.engines[at];
            if engine.role(self.system) != Role::FirstBound
                || !engine.takes(self.system, &self.cases, k)
            {
                continue;
            } else if self.stall(false).is_some() || self.is_closed(k)? {
                break;
            }
            let share = if self.options.self_check { FIRST_SHARE / 2.0 } else { FIRST_SHARE };
            let (lemma, budget) = (self.lemmas.chained(k)?, self.options.budget.share(share));
            let start = Execution::at_rest(self.system, k);
            let outcome =
                self.run(&*self.engines[at], start, &self.lemmas[lemma], usize::MAX, &budget)?;
            self.cut_short = self.cut_short.or(budget.stop_reason());
            let is_better = |proof: &Proof| {
                proof.upper
                    < if proof.rounds == k { self.lemmas[lemma].clone() } else { Rational::ONE }
            };
            if let Some(proof) = outcome.proof.filter(is_better) {
                self.lemmas.proved(proof, &self.options.budget.overtime())?;
            }
            let lemma = self.lemmas.chained(k)?;
            self.options.report(&Progress {
                k,
                lower: &Rational::ZERO,
                upper: &self.lemmas[lemma],
                nodes: 0,
            });
        }
        Ok(())
    }

    /// The interval for each of the rounds 1 to `k`.
    ///
    /// A horizon is not searched if the start of one long attack already meets its chained bound.
    pub fn profile(&mut self, k: usize) -> Result<Vec<Interval>> {
        let (budget, overtime) = (&self.options.budget, self.options.budget.overtime());
        self.solve(1, usize::MAX)?;
        self.first_bounds(k)?;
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
        self.solve_within(k, &Limits { effort, ..Limits::NONE })?;
        Ok(&self.solved[&k].0)
    }

    fn solve_within(&mut self, k: usize, limits: &Limits) -> Result<()> {
        if self.solved.contains_key(&k) {
            return Ok(());
        }
        self.first_bounds(k)?;
        let mut lemma = self.lemmas.chained(k)?;
        let Outcome { witness, mut proof, mut stop } =
            self.bound(k, &self.lemmas[lemma], limits)?;
        if let Some(proof) = proof.as_mut().filter(|_| self.options.shard.is_some()) {
            // The witness may be of another shard's pair. A tree proves every higher bound too.
            proof.upper = witness.spread().max(proof.upper.clone());
        }
        if let Some(proof) = proof.filter(|proof| proof.upper < self.lemmas[lemma]) {
            match self.lemmas.proved(proof, &self.options.budget.overtime())? {
                Some(proved) => lemma = proved,
                None => stop = self.options.budget.stop_reason().unwrap_or(stop),
            }
        }
        let is_near = self.lemmas[lemma] <= witness.spread() * &self.tolerance;
        self.record(witness, lemma, Some(if is_near { StopReason::Gap } else { stop }))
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
            let is_later = proof.iter().any(|lemma| !lemma.by.is_in_version_1());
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

    /// An attack, then an engine unless the attack comes near enough to `ceiling`.
    fn bound(&self, k: usize, ceiling: &Rational, limits: &Limits) -> Result<Outcome> {
        let (engine, budget) = (self.engine(k), self.options.budget.share(limits.share));
        let (found, replaying) = match self.is_direct(k) {
            true => (None, Duration::ZERO),
            false => self.attack(k, ceiling, &budget)?,
        };
        let late = found.is_none().then_some(StopReason::Time).or(self.cut_short);
        let witness = found.unwrap_or_else(|| Execution::at_rest(self.system, k));
        let is_open = witness.spread() * &self.tolerance < *ceiling
            && log10(&witness.spread()) < limits.useful_under;
        let Some(engine) = engine.filter(|_| is_open) else {
            let stop = budget.stop_reason().or(late).unwrap_or(StopReason::Size);
            return Ok(Outcome { witness, proof: None, stop });
        };
        // Writing an execution out takes about as long as replaying it did.
        let mut budget = budget.share(if self.options.self_check { ENGINE_SHARE } else { 1.0 });
        if let Some(left) = budget.remaining().filter(|_| replaying > Duration::from_millis(100)) {
            budget = budget.within(left.saturating_sub(replaying));
        }
        let outcome = self.run(engine, witness, ceiling, limits.effort, &budget)?;
        Ok(Outcome { stop: budget.stop_reason().unwrap_or(outcome.stop), ..outcome })
    }

    fn run(
        &self,
        engine: &dyn Engine,
        witness: Execution,
        ceiling: &Rational,
        effort: usize,
        budget: &Budget,
    ) -> Result<Outcome> {
        let Self { system, cases, options, tolerance, .. } = self;
        engine.solve(Task {
            system,
            cases,
            witness,
            ceiling,
            tolerance,
            effort,
            budget,
            is_open_ended: options.gap.is_none() && budget.remaining().is_none(),
            certify: options.certify || options.checks_itself(),
            progress: &|now| options.report(now),
        })
    }

    /// The partition whose attack leaves the whole spread, if one is known or, unless `is_small`,
    /// found with little effort.
    fn stall(&self, is_small: bool) -> Option<&Partition> {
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
