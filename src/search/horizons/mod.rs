//! The worst case at several horizons, each helping the next.
//!
//! A shorter horizon's execution seeds the attack, and its bound chains: `c(j + k) ≤ c(j)·c(k)`.
//! Where the attack reaches the chained bound, as on complete graphs, no engine is needed at all.

mod attacks;
mod profile;
mod shorter;

use std::collections::{BTreeMap, BTreeSet};

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::lemmas::Lemmas;
use super::options::Options;
use super::worst::Worst;
use crate::budget::{Budget, StopReason};
use crate::certificate::format::{Counts, Document};
use crate::condition::Condition;
use crate::engine::{Cases, Engine, Outcome, Progress, Proof, Role, Task};
use crate::error::{Error, Result};
use crate::number::{Exact, Rational, log10};
use crate::protocol::stored::{LATEST_SCHEMA, StoredExecution, StoredSystem, schema_of};
use crate::protocol::{Execution, System};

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
    /// Whether a slow search makes room for shorter horizons.
    yields: bool,
}

impl Limits {
    const NONE: Self =
        Self { effort: usize::MAX, share: 1.0, useful_under: f64::INFINITY, yields: false };
}

pub(crate) struct Horizons<'a> {
    system: &'a System,
    options: &'a Options,
    /// Shared, so that other horizons can be solved while an engine waits.
    engines: Arc<[Box<dyn Engine>]>,
    cases: Arc<Cases>,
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
            engines: engines.into(),
            cases: Cases::new(system, options.shard, &options.budget.overtime()).into(),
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

    /// The position of the engine that searches `k` rounds.
    fn engine(&self, k: usize) -> Option<usize> {
        self.engines.iter().position(|engine| {
            engine.role(self.system) != Role::FirstBound
                && engine.takes(self.system, &self.cases, k)
        })
    }

    fn is_direct(&self, k: usize) -> bool {
        self.engine(k).is_some_and(|at| self.engines[at].role(self.system) == Role::Direct)
    }

    /// Whether some engine searches `k` rounds.
    pub fn fits(&self, k: usize) -> bool {
        self.engine(k).is_some()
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
            let outcome = self.run(at, start, lemma, &Limits::NONE, &budget)?;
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
        let Outcome { witness, mut proof, mut stop } = self.bound(k, lemma, limits)?;
        if limits.yields {
            lemma = self.lemmas.chained(k)?;
        }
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

    /// An attack, then an engine unless the attack comes near enough to the bound of `lemma`.
    fn bound(&mut self, k: usize, lemma: usize, limits: &Limits) -> Result<Outcome> {
        let ceiling = &self.lemmas[lemma].clone();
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
            if is_open && limits.yields {
                self.fall_back(&witness, ceiling)?;
            }
            let stop = budget.stop_reason().or(late).unwrap_or(StopReason::Size);
            return Ok(Outcome { witness, proof: None, stop });
        };
        // Writing an execution out takes about as long as replaying it did.
        let mut budget = budget.share(if self.options.self_check { ENGINE_SHARE } else { 1.0 });
        if let Some(left) = budget.remaining().filter(|_| replaying > Duration::from_millis(100)) {
            budget = budget.within(left.saturating_sub(replaying));
        }
        let outcome = self.run(engine, witness, lemma, limits, &budget)?;
        Ok(Outcome { stop: budget.stop_reason().unwrap_or(outcome.stop), ..outcome })
    }

    /// Runs the engine at position `engine`, with the bound of `lemma` as its ceiling.
    fn run(
        &mut self,
        engine: usize,
        witness: Execution,
        lemma: usize,
        limits: &Limits,
        budget: &Budget,
    ) -> Result<Outcome> {
        let Self { system, options, .. } = *self;
        let (engines, cases) = (Arc::clone(&self.engines), Arc::clone(&self.cases));
        let (ceiling, tolerance) = (self.lemmas[lemma].clone(), self.tolerance.clone());
        let mut interlude = |best: &Execution, upper: &Rational| self.fall_back(best, upper);
        engines[engine].solve(Task {
            system,
            cases: &cases,
            witness,
            ceiling: &ceiling,
            tolerance: &tolerance,
            effort: limits.effort,
            budget,
            is_open_ended: options.gap.is_none() && budget.remaining().is_none(),
            certify: options.certify || options.checks_itself(),
            progress: &|now| options.report(now),
            interlude: limits.yields.then_some(&mut interlude),
        })
    }
}
