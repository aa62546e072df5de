//! The whole proof on one system: what can be checked on the graph alone, and then the chain along
//! the worst execution and random ones of each fault set.

use std::cmp::Reverse;

use fastrand::Rng;
use itertools::iproduct;
use rayon::prelude::*;

use super::all_values::check_all_values;
use super::bound::{Bound, beta, frame};
use super::chain::{Chain, Effort, chain_with};
use super::deadline::in_time;
use super::enumeration::ReducedGraphs;
use super::ladder::{Basis, Rate, Rung};
use super::orderings::check_orderings;
use super::reduced::Rootless;
use super::row::transition_row;
use super::selection::select;
use super::step::{Findings, OUT_OF_TIME, Step, brief};
use crate::budget::Budget;
use crate::condition::{self, Condition, Partition};
use crate::error::Result;
use crate::number::{Rational, UBig, counted};
use crate::protocol::{Execution, System, random};
use crate::search::{Options, Worst, worst_case};
use crate::verdict::Verdict;

/// The least number of rounds in a random execution.
const RANDOM_ROUNDS: usize = 6;
/// How many random executions are held at once.
const BATCH: usize = 64;

/// What to audit.
pub(crate) struct Request<'a> {
    pub system: &'a System,
    /// The rounds of each worst execution.
    pub k: usize,
    /// A claimed `β` in `(0, 1]`.
    pub beta: Option<&'a Rational>,
    pub seed: u64,
    /// Random executions for each fault set.
    pub random: usize,
    /// The user's own execution.
    pub given: Option<&'a Execution>,
    pub budget: &'a Budget,
}

/// One fault set, with its worst execution.
pub(crate) struct Case {
    pub bound: Bound,
    pub worst: Worst,
    pub chain: Chain,
}

/// Where an execution comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Given,
    Worst,
    Attack,
}

/// The execution whose ladder and matrices are shown.
pub(crate) struct Featured {
    pub origin: Origin,
    pub run: Execution,
    pub ladder: Vec<Rung>,
}

#[derive(Default)]
pub(crate) struct Audit {
    pub findings: Findings,
    pub cases: Vec<Case>,
    /// How many fault sets the system has, and whether `cases` stand for them all.
    pub fault_sets: UBig,
    pub complete: bool,
    pub executions: usize,
    /// Random executions that were not run, since the worst one did not get to Lemma 3.
    pub random_skipped: usize,
    pub rootless: Option<Rootless>,
    pub featured: Option<Featured>,
}

impl Audit {
    /// Records that the budget was spent before all executions were checked.
    pub fn note_out_of_time(&mut self) {
        self.findings.conclude(Step::MatrixForm, Verdict::Undecided, 0, OUT_OF_TIME.into());
    }
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Given => "given execution",
            Self::Worst => "worst execution",
            Self::Attack => "stalling attack",
        }
    }
}

impl Request<'_> {
    pub fn audit(&self) -> Result<Audit> {
        self.system.require_papers("`audit`")?;
        let (system, mut audit) = (self.system, Audit::default());
        let runs = self.premises(&mut audit.findings);
        let beta = self.beta.cloned().unwrap_or_else(|| beta(system));
        let orderings = check_orderings(system, &beta, transition_row, self.seed, self.budget);
        audit.findings.absorb(orderings, "");
        check_all_values(system, &beta, self.budget, &mut audit.findings)?;
        match condition::decide(system, self.budget) {
            Condition::Violated(partition) => self.refute(&partition, runs, &mut audit)?,
            answer => {
                let detail = match answer.verdict() {
                    Verdict::Holds => "for every fault set: none has two disjoint closed sets",
                    _ => OUT_OF_TIME,
                };
                audit.findings.conclude(Step::Root, answer.verdict(), 0, detail.into());
                if runs {
                    self.fault_sets(&mut audit)?;
                }
            }
        }
        if let Some(run) = self.given {
            self.feature(Origin::Given, run.clone(), &mut audit);
        }
        Ok(audit)
    }

    /// Records whether the algorithm is defined and Claim 1 applies at every node, and says so.
    fn premises(&self, findings: &mut Findings) -> bool {
        let system = self.system;
        let running = system.fault_free(system.fixed_faulty().unwrap_or_default());
        let resting = iproduct!(0..system.period(), running)
            .find(|&(t, node)| system.f() > 0 && system.kept(t, node) == 0);
        let label = |node| system.graph().label(node);
        let outcome = match (system.require_defined(), system.overwhelmed(), resting) {
            (Err(cause), ..) => Err(cause.to_string()),
            (_, Some((_, node)), _) => {
                Err(format!("node {} hears over f faulty nodes", label(node)))
            }
            (.., Some((_, node))) => Ok(format!(
                "node {} keeps no value, a case that the paper leaves out: it gets no edge in H",
                label(node)
            )),
            _ => Ok(String::new()),
        };
        let holds = outcome.is_ok();
        let (Ok(detail) | Err(detail)) = outcome;
        findings.conclude(Step::Premises, Verdict::of(holds), 1, detail);
        holds
    }

    /// Shows a reduced graph without a root and, if the algorithm `runs`, the attack on it.
    fn refute(&self, partition: &Partition, runs: bool, audit: &mut Audit) -> Result<()> {
        let (network, mut found) =
            (ReducedGraphs::new(self.system, &partition.faulty), Findings::default());
        audit.rootless = network.separate([&partition.left, &partition.right], &mut found);
        let attack = runs
            .then(|| partition.evidence(self.system, self.k, &self.budget.share(0.5)))
            .transpose()?;
        let attack = attack.map(|run| run.prefix(self.k.min(run.rounds())));
        if attack.is_some() {
            let detail = "a replayed attack keeps the spread at 1 for ever";
            found.conclude(Step::Theorem, Verdict::Violated, 1, detail.into());
        }
        audit.findings.absorb(found, &self.place(&partition.faulty));
        if let Some(attack) = attack {
            self.feature(Origin::Attack, attack, audit);
        }
        Ok(())
    }

    fn fault_sets(&self, audit: &mut Audit) -> Result<()> {
        let seed = self.seed;
        let Some(selection) = self.in_time(move |system| select(system, seed)) else {
            audit.note_out_of_time();
            return Ok(());
        };
        (audit.fault_sets, audit.complete) = (selection.total, selection.complete);
        for (done, faulty) in selection.sets.iter().enumerate() {
            if self.budget.is_spent() {
                audit.complete = false;
                audit.note_out_of_time();
                break;
            }
            // A hard search must leave time for the steps, and for the other fault sets.
            let share =
                self.budget.remaining().map(|time| time / 2 / (selection.sets.len() - done) as u32);
            let searching =
                share.map_or_else(|| self.budget.clone(), |time| self.budget.within(time));
            self.fault_set(faulty, searching, audit)?;
        }
        self.theorem(audit);
        let rank = |case: &&Case| (Reverse(case.worst.lower.clone()), case.bound.block.clone());
        audit.featured = audit.cases.iter().min_by_key(rank).map(|case| self.worst_featured(case));
        Ok(())
    }

    fn fault_set(&self, faulty: &[usize], searching: Budget, audit: &mut Audit) -> Result<()> {
        let system = self.system.clone().with_faulty(&self.system.graph().names_of(faulty))?;
        let bound = Bound::new(&system, faulty).with_beta(self.beta);
        let mut found = Findings::default();
        let rootless = ReducedGraphs::new(&system, faulty).enumerate(&bound, &mut found);
        audit.findings.absorb(found, &self.place(faulty));
        audit.rootless = audit.rootless.take().or(rootless);

        let worst = worst_case(
            &system,
            self.k,
            &Options { self_check: true, budget: searching, ..Options::default() },
        )?;
        let chain = self.follow(&worst.witness, Effort::THOROUGH);
        self.take_in(&chain, faulty, Origin::Worst.name(), audit);
        // Each of the random executions would reach the same limit, after as much work.
        let lemma_3 = chain.findings.get(Step::ProductColumn).and_then(|found| found.verdict);
        audit.cases.push(Case { bound, worst, chain });
        if lemma_3 == Some(Verdict::Undecided) {
            audit.random_skipped += self.random;
            return Ok(());
        }
        self.random_executions(faulty, audit)
    }

    fn random_executions(&self, faulty: &[usize], audit: &mut Audit) -> Result<()> {
        let mut rng = Rng::with_seed(self.seed);
        let seeds: Vec<u64> = (0..self.random).map(|_| rng.u64(..)).collect();
        let rounds = RANDOM_ROUNDS.max(2 * frame(self.system));
        let one = |&seed: &u64| -> Result<Chain> {
            let (faulty, mut rng) = (faulty.to_vec(), Rng::with_seed(seed));
            let draw = move |system: &System| random::execution(system, &faulty, rounds, &mut rng);
            let run =
                (!self.budget.is_spent()).then(|| self.in_time(draw)).flatten().transpose()?;
            Ok(run.map_or_else(Chain::out_of_time, |run| self.follow(&run, Effort::BRIEF)))
        };
        for (batch, seeds) in seeds.chunks(BATCH).enumerate() {
            let chains: Vec<Chain> = seeds.par_iter().map(one).collect::<Result<_>>()?;
            for (chain, number) in chains.iter().zip(batch * BATCH + 1..) {
                self.take_in(chain, faulty, &format!("random execution {number}"), audit);
            }
            if self.budget.is_spent() {
                audit.note_out_of_time();
                break;
            }
        }
        Ok(())
    }

    /// The theorem for all adversaries, where the search proved a contraction that chains.
    fn theorem(&self, audit: &mut Audit) {
        let (k, step) = (self.k, Step::Theorem);
        let implies = |case: &Case| case.bound.follows_from(k, &case.worst.upper) == Some(true);
        let refutes = |case: &&Case| case.bound.is_refuted_by(k, &case.worst.lower);
        if let Some(Case { bound, worst, .. }) = audit.cases.iter().find(refutes) {
            let (place, left) = (self.place(worst.witness.faulty()), brief(&worst.lower));
            let detail =
                format!("{place}: {left} is left after round {k}, over {}", bound.formula());
            return audit.findings.conclude(step, Verdict::Violated, 1, detail);
        }
        let upper = audit.cases.iter().map(|case| &case.worst.upper).max();
        match upper.map(brief) {
            _ if !audit.complete => audit.findings.skip(step, "not all fault sets were searched"),
            Some(upper) if self.system.restarts_at(k) && audit.cases.iter().all(implies) => {
                let detail = format!("the search proves c({k}) ≤ {upper}, which chains to it");
                audit.findings.conclude(step, Verdict::Holds, audit.cases.len(), detail);
            }
            _ => {
                let rounds = counted(k, "round");
                let cause =
                    format!("the search over {rounds} does not chain to it; see `iabc check`");
                audit.findings.skip(step, cause);
            }
        }
    }

    /// The case's execution. The worst case leads its ladder if it is a rate, that is, if it chains.
    fn worst_featured(&self, case: &Case) -> Featured {
        let rate = Rate::Value { rounds: self.k, left: case.worst.upper.clone() };
        let mut ladder = case.chain.ladder.clone();
        if self.system.restarts_at(self.k) {
            ladder.insert(0, Rung { basis: Basis::WorstCase, rate });
        }
        Featured { origin: Origin::Worst, run: case.worst.witness.clone(), ladder }
    }

    fn feature(&self, origin: Origin, run: Execution, audit: &mut Audit) {
        let chain = self.follow(&run, Effort::THOROUGH);
        self.take_in(&chain, run.faulty(), origin.name(), audit);
        audit.featured = Some(Featured { origin, run, ladder: chain.ladder });
    }

    fn follow(&self, run: &Execution, effort: Effort) -> Chain {
        chain_with(self.system, run, self.beta, effort, self.budget)
    }

    fn in_time<T: Send + 'static>(
        &self,
        work: impl FnOnce(&System) -> T + Send + 'static,
    ) -> Option<T> {
        let system = self.system.clone();
        in_time(self.budget, move || work(&system))
    }

    fn take_in(&self, chain: &Chain, faulty: &[usize], name: &str, audit: &mut Audit) {
        audit.findings.absorb(chain.findings.clone(), &format!("{}, {name}", self.place(faulty)));
        audit.rootless = audit.rootless.take().or_else(|| chain.rootless.clone());
        audit.executions += 1;
    }

    fn place(&self, faulty: &[usize]) -> String {
        format!("faulty {}", self.system.graph().labels(faulty))
    }
}
