//! The exact engine: branch and bound over level sets. `docs/search.md` has the mathematics.
//!
//! Open nodes of all cases wait in one queue, highest bound first. Each wave takes a fixed number
//! of them, dives into each in parallel, and merges the results in order.

mod bound;
mod branch;
mod dive;
mod exact;
mod inverse;
mod leaving;
mod point;
mod ratio;
mod relaxation;
mod rows;
mod separate;
mod simplex;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::cases::Cases;
use crate::certificate::format::NodeText;
use crate::number::{Rational, log10};
use crate::protocol::scenario::Scenario;
use crate::protocol::{Execution, System};
use crate::search::{Options, Progress};
use dive::{Dive, Open, Piece};
use relaxation::Frame;
use rows::Tables;

/// Dives in one wave. It does not depend on the number of threads, so neither does the result.
const WAVE: usize = 64;
/// How many nodes one dive branches on, besides those on its way to its first leaf.
const SHORTEST_DIVE: usize = 4;
const LONGEST_DIVE: usize = 256;
/// With more open nodes than this, the search finishes the smallest subtrees first.
const CROWDED: usize = 100_000;
/// The search stops when its open nodes and its proof take this many bytes.
const MEMORY: usize = 1 << 30;
/// The most slots, over all times, of a relaxation that is worth solving.
const ALL_SLOTS: usize = 600;

/// Whether the engine can take on `k` rounds of `scenario`.
pub(crate) fn fits(scenario: &Scenario, k: usize) -> bool {
    scenario.has_few_sets(k)
        && k * scenario.slots(k - 1) <= ALL_SLOTS
        && scenario.denominator().is_some()
}

pub(crate) struct Outcome {
    pub witness: Execution,
    /// A proved upper bound and, for a certificate, each case's tree. `None` if some case was not
    /// reached in time.
    pub proof: Option<(Rational, Vec<Vec<NodeText<'static>>>)>,
}

/// A stretch of a tree in preorder, with references to the stretches of later dives.
enum Stretch {
    TreeNode(NodeText<'static>),
    Later(usize),
}

struct Task {
    case: usize,
    /// The stretch that this task's subtree replaces.
    stretch: usize,
    open: Open,
}

struct Search<'a> {
    system: &'a System,
    cases: &'a Cases,
    options: &'a Options,
    k: usize,
    witness: Execution,
    lower: Rational,
    /// By bound, then by age. Roots that have not been looked at are in `roots`.
    queue: BTreeMap<(Rational, Reverse<usize>), Task>,
    roots: Vec<Task>,
    /// The highest bound of a leaf that could not be lowered.
    stuck: Rational,
    stretches: Vec<Vec<Stretch>>,
    caches: Mutex<Vec<Tables>>,
    tasks: usize,
    branched: usize,
    proof_bytes: usize,
}

/// Raises `witness` and lowers the bound on `cases` until they meet, the witness reaches `ceiling`,
/// or the budget, the memory or `effort` branchings run out.
pub(crate) fn search(
    system: &System,
    cases: &Cases,
    witness: Execution,
    ceiling: &Rational,
    effort: usize,
    options: &Options,
) -> Outcome {
    let count = cases.pairs.len();
    let root =
        |case: usize| Task { case, stretch: case, open: Open { path: Vec::new(), basis: None } };
    let mut search = Search {
        system,
        cases,
        options,
        k: witness.rounds(),
        lower: witness.spread(),
        witness,
        queue: BTreeMap::new(),
        roots: (0..count).rev().map(root).collect(),
        stuck: Rational::ZERO,
        stretches: (0..count).map(|_| Vec::new()).collect(),
        caches: Mutex::default(),
        tasks: count,
        branched: 0,
        proof_bytes: 0,
    };
    while search.upper().is_none_or(|_| search.has_work()) && search.lower < *ceiling {
        if options.budget.is_spent() || search.branched >= effort || search.bytes() > MEMORY {
            break;
        }
        search.wave();
        let upper = search.upper().map_or(ceiling.clone(), |upper| upper.min(ceiling.clone()));
        options.report(&Progress {
            k: search.k,
            lower: &search.lower,
            upper: &upper,
            nodes: search.branched,
        });
    }
    let proof = search
        .upper()
        .map(|upper| (upper, (0..count).map(|case| search.take_tree(case)).collect()));
    Outcome { witness: search.witness, proof }
}

impl Search<'_> {
    fn upper(&self) -> Option<Rational> {
        let highest = self.queue.last_key_value().map_or(&self.lower, |((bound, _), _)| bound);
        self.roots.is_empty().then(|| highest.max(&self.lower).max(&self.stuck).clone())
    }

    fn has_work(&self) -> bool {
        self.queue.last_key_value().is_some_and(|((bound, _), _)| *bound > self.lower)
    }

    fn bytes(&self) -> usize {
        let slots = self.k * self.cases.scenarios[0].slots(self.k);
        self.proof_bytes + self.queue.len() * (300 + 200 * slots)
    }

    /// The next tasks, and how many nodes each may branch on. Early dives are short, so that a poor
    /// lower bound wastes little.
    fn next_tasks(&mut self) -> (Vec<Task>, usize) {
        if !self.roots.is_empty() {
            return (self.roots.drain(self.roots.len().saturating_sub(WAVE)..).rev().collect(), 0);
        }
        self.queue = self.queue.split_off(&(self.lower.clone(), Reverse(0)));
        let is_crowded = self.queue.len() > CROWDED;
        let next = || if is_crowded { self.queue.pop_first() } else { self.queue.pop_last() };
        let tasks = std::iter::from_fn(next).take(WAVE).map(|(_, task)| task).collect();
        (tasks, (self.branched / (4 * WAVE)).clamp(SHORTEST_DIVE, LONGEST_DIVE))
    }

    fn wave(&mut self) {
        let (tasks, nodes) = self.next_tasks();
        let zoom = self.zoom();
        // Threads take the tasks in order, so the long dives, with the high bounds, start first.
        let dives = tasks
            .iter()
            .enumerate()
            .par_bridge()
            .map(|(at, task)| (at, self.dive(task, nodes, &zoom)));
        let results: BTreeMap<_, _> = dives.collect();
        for (task, result) in tasks.into_iter().zip(results.into_values()) {
            let Some((pieces, better, branched)) = result else {
                self.roots.push(task);
                continue;
            };
            if let Some(run) = better.filter(|run| run.spread() > self.lower) {
                (self.lower, self.witness) = (run.spread(), run);
            }
            self.branched += branched;
            let stretch =
                pieces.into_iter().filter_map(|piece| self.file(task.case, piece)).collect();
            if self.options.certify {
                self.stretches[task.stretch] = stretch;
            }
        }
    }

    /// By how many bits each time is magnified: as much as the best execution has shrunk by then.
    fn zoom(&self) -> Vec<usize> {
        let rate =
            (-log10(&self.lower) * std::f64::consts::LOG2_10 / self.k as f64).clamp(0.0, 5.0);
        (0..=self.k).map(|t| (t as f64 * rate).round() as usize).collect()
    }

    /// `None` for a root that the budget did not reach.
    fn dive(
        &self,
        task: &Task,
        nodes: usize,
        zoom: &[usize],
    ) -> Option<(Vec<Piece>, Option<Execution>, usize)> {
        if task.open.basis.is_none() && self.options.budget.is_spent() {
            return None;
        }
        let caches = || self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cache = caches().pop().unwrap_or_default();
        cache.trim();
        let (scenario, pair) = self.cases.pairs[task.case];
        let scenario = &self.cases.scenarios[scenario];
        let mut dive = Dive {
            system: self.system,
            frame: Frame::new(scenario, pair, scenario.denominator()?, zoom),
            cache: &mut cache,
            budget: &self.options.budget,
            certify: self.options.certify,
            allowance: nodes,
            branched: 0,
            lower: self.lower.clone(),
            better: None,
            pieces: Vec::new(),
        };
        dive.run(&task.open);
        let result = (dive.pieces, dive.better, dive.branched);
        caches().push(cache);
        Some(result)
    }

    /// Queues `piece` if it is open, and returns its place in the tree.
    fn file(&mut self, case: usize, piece: Piece) -> Option<Stretch> {
        let mut step = |text: NodeText<'static>| {
            self.proof_bytes += text.0.get().len() + 64;
            Stretch::TreeNode(text)
        };
        match piece {
            Piece::Settled(text) => Some(step(text)),
            Piece::Unsettled { bound, text, open: None } => {
                self.stuck = bound.max(self.stuck.clone());
                text.map(step)
            }
            Piece::Unsettled { bound, text, open: Some(open) } => {
                let (stretch, leaf) = (self.stretches.len(), text.map(step));
                self.tasks += 1;
                self.queue.insert((bound, Reverse(self.tasks)), Task { case, stretch, open });
                self.stretches.push(vec![leaf?]);
                Some(Stretch::Later(stretch))
            }
        }
    }

    fn take_tree(&mut self, case: usize) -> Vec<NodeText<'static>> {
        let (mut tree, mut pending) = (Vec::new(), vec![Stretch::Later(case)]);
        while let Some(next) = pending.pop() {
            match next {
                Stretch::TreeNode(text) => tree.push(text),
                Stretch::Later(at) => {
                    pending.extend(std::mem::take(&mut self.stretches[at]).into_iter().rev())
                }
            }
        }
        tree
    }
}
