//! The open nodes of all cases, and the trees that they hang in.
//!
//! They wait in one queue, highest bound first. Each wave takes a fixed number of them, dives into
//! each in parallel, and merges the results in order.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::dive::{Dive, Found, Open, Piece};
use super::relaxation::Frame;
use super::rows::Tables;
use crate::budget::StopReason;
use crate::certificate::format::{Justification, NodeText};
use crate::engine::interface::{Outcome, Proof, Task};
use crate::error::Result;
use crate::number::{Rational, log10};

/// Dives in one wave. It does not depend on the number of threads, so neither does the result.
const WAVE: usize = 64;
/// How many nodes one dive branches on, besides those on its way to its first leaf.
const SHORTEST_DIVE: usize = 4;
const LONGEST_DIVE: usize = 256;
/// With more open nodes than this, the search finishes the smallest subtrees first.
const CROWDED: usize = 100_000;
/// The search stops when its open nodes and its proof take this many bytes.
const MEMORY: usize = 1 << 30;
/// The most bits that one round is magnified by, which keeps the coefficients within `i64`.
const FASTEST_ZOOM: f64 = 5.0;

/// A stretch of a tree in preorder, with references to the stretches of later dives.
enum Stretch {
    Node(NodeText<'static>),
    Later(usize),
}

struct Job {
    case: usize,
    /// The stretch that this job's subtree replaces.
    stretch: usize,
    open: Open,
}

struct Search<'a> {
    task: Task<'a>,
    k: usize,
    lower: Rational,
    /// By bound, then by age. Roots that have not been looked at are in `roots`.
    queue: BTreeMap<(Rational, Reverse<usize>), Job>,
    roots: Vec<Job>,
    /// The highest bound of a leaf that is not in the queue.
    finished: Rational,
    stretches: Vec<Vec<Stretch>>,
    caches: Mutex<Vec<Tables>>,
    jobs: usize,
    branched: usize,
    proof_bytes: usize,
}

pub(super) fn search(task: Task<'_>) -> Result<Outcome> {
    let count = task.cases.pairs.len();
    let open = || Open { path: Vec::new(), saved: None, blind: 0 };
    let mut search = Search {
        k: task.witness.rounds(),
        lower: task.witness.spread(),
        task,
        queue: BTreeMap::new(),
        roots: (0..count).rev().map(|case| Job { case, stretch: case, open: open() }).collect(),
        finished: Rational::ZERO,
        stretches: (0..count).map(|_| Vec::new()).collect(),
        caches: Mutex::default(),
        jobs: count,
        branched: 0,
        proof_bytes: 0,
    };
    let stop = loop {
        if let Some(stop) = search.stop_reason() {
            break stop;
        }
        search.wave()?;
        search.task.report(&search.lower, search.upper().as_ref(), search.branched);
    };
    let proof = search.upper().map(|upper| {
        let trees = (0..count).map(|case| search.take_tree(case)).collect();
        let cases = search.task.cases.stored(search.task.system, trees);
        Proof { upper, by: Some(Justification::Cases(cases)) }
    });
    Ok(Outcome { witness: search.task.witness, proof, stop })
}

impl Search<'_> {
    /// The highest bound of any leaf. The witness plays no part, so it can expose a wrong one.
    fn upper(&self) -> Option<Rational> {
        let highest = self.queue.last_key_value().map_or(&self.finished, |((bound, _), _)| bound);
        self.roots.is_empty().then(|| highest.max(&self.finished).clone())
    }

    fn stop_reason(&self) -> Option<StopReason> {
        let has_work =
            self.queue.last_key_value().is_some_and(|((bound, _), _)| *bound > self.lower);
        let scenario = &self.task.cases.scenarios[0];
        // An open node holds its path and a basis of about five rows for each slot.
        let bytes =
            self.proof_bytes + self.queue.len() * (300 + 200 * self.k * scenario.slots(self.k));
        if (self.roots.is_empty() && !has_work) || self.lower >= *self.task.ceiling {
            // Under a rule that jumps at ties, the bound may be approached and never reached.
            let jumps = scenario.algorithm.rank_limit() > 0;
            Some(if jumps { StopReason::Ties } else { StopReason::Precision })
        } else if self.branched >= self.task.effort {
            Some(StopReason::Effort)
        } else if bytes > MEMORY {
            Some(StopReason::Memory)
        } else {
            self.task.budget.stop_reason()
        }
    }

    /// The next jobs with their keys in the queue, and how many nodes each may branch on. Early dives
    /// are short, so that a poor lower bound wastes little.
    fn next_jobs(&mut self) -> (Vec<(Option<(Rational, Reverse<usize>)>, Job)>, usize) {
        if !self.roots.is_empty() {
            let roots = self.roots.drain(self.roots.len().saturating_sub(WAVE)..);
            return (roots.rev().map(|job| (None, job)).collect(), 0);
        }
        let open = self.queue.split_off(&(self.lower.clone(), Reverse(0)));
        if let Some(((bound, _), _)) = std::mem::replace(&mut self.queue, open).pop_last() {
            self.finish(bound);
        }
        let is_crowded = self.queue.len() > CROWDED;
        let next = || if is_crowded { self.queue.pop_first() } else { self.queue.pop_last() };
        let jobs = std::iter::from_fn(next).take(WAVE).map(|(key, job)| (Some(key), job)).collect();
        (jobs, (self.branched / (4 * WAVE)).clamp(SHORTEST_DIVE, LONGEST_DIVE))
    }

    fn finish(&mut self, bound: Rational) {
        self.finished = bound.max(std::mem::take(&mut self.finished));
    }

    fn wave(&mut self) -> Result<()> {
        let (jobs, nodes) = self.next_jobs();
        let zoom = self.zoom();
        // Threads take the jobs in order, so the long dives, with the high bounds, start first.
        let dives = jobs.iter().enumerate().par_bridge();
        let results: BTreeMap<_, _> =
            dives.map(|(at, (_, job))| (at, self.dive(job, nodes, &zoom))).collect();
        for ((key, job), result) in jobs.into_iter().zip(results.into_values()) {
            let Some(Found { pieces, closed, better, branched }) = result.transpose()? else {
                match key {
                    Some(key) => drop(self.queue.insert(key, job)),
                    None => self.roots.push(job),
                }
                continue;
            };
            if let Some(run) = better.filter(|run| run.spread() > self.lower) {
                (self.lower, self.task.witness) = (run.spread(), run);
            }
            self.finish(closed);
            self.branched += branched;
            let stretch =
                pieces.into_iter().filter_map(|piece| self.file(job.case, piece)).collect();
            if self.task.certify {
                self.stretches[job.stretch] = stretch;
            }
        }
        Ok(())
    }

    /// By how many bits each time is magnified: as much as the best execution has shrunk by then.
    fn zoom(&self) -> Vec<usize> {
        let bits = -log10(&self.lower) * std::f64::consts::LOG2_10;
        let rate = (bits / self.k as f64).clamp(0.0, FASTEST_ZOOM);
        (0..=self.k).map(|t| (t as f64 * rate).round() as usize).collect()
    }

    /// `None` for a job that the budget did not reach.
    fn dive(&self, job: &Job, allowance: usize, zoom: &[usize]) -> Option<Result<Found>> {
        let Task { system, cases, budget, certify, .. } = self.task;
        if budget.is_spent() {
            return None;
        }
        let caches = || self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cache = caches().pop().unwrap_or_default();
        cache.trim();
        let (scenario, pair) = cases.pairs[job.case];
        let frame = Frame::new(&cases.scenarios[scenario], pair, zoom, budget);
        let (lower, found) = (self.lower.clone(), Found::default());
        let dive = Dive { system, frame, cache: &mut cache, certify, allowance, lower, found };
        let found = dive.run(&job.open);
        caches().push(cache);
        Some(found)
    }

    /// Queues `piece` if it is open, and returns its place in the tree.
    fn file(&mut self, case: usize, piece: Piece) -> Option<Stretch> {
        let mut node = |text: NodeText<'static>| {
            self.proof_bytes += text.0.get().len() + size_of::<Stretch>() * 2;
            Stretch::Node(text)
        };
        match piece {
            Piece::Settled(text) => Some(node(text)),
            Piece::Unsettled { bound, text, open: None } => {
                let leaf = text.map(node);
                self.finish(bound);
                leaf
            }
            Piece::Unsettled { bound, text, open: Some(open) } => {
                let (stretch, leaf) = (self.stretches.len(), text.map(node));
                self.jobs += 1;
                self.queue.insert((bound, Reverse(self.jobs)), Job { case, stretch, open });
                self.stretches.push(vec![leaf?]);
                Some(Stretch::Later(stretch))
            }
        }
    }

    fn take_tree(&mut self, case: usize) -> Vec<NodeText<'static>> {
        let (mut tree, mut pending) = (Vec::new(), vec![Stretch::Later(case)]);
        while let Some(next) = pending.pop() {
            match next {
                Stretch::Node(text) => tree.push(text),
                Stretch::Later(at) => {
                    pending.extend(std::mem::take(&mut self.stretches[at]).into_iter().rev());
                }
            }
        }
        tree
    }
}
