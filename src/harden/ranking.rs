//! The largest fault sets, by the rate that each can force.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;

use super::estimate;
use crate::engine::Cases;
use crate::error::Result;
use crate::graph::symmetry::add_orbit;
use crate::protocol::System;
use crate::rate::{self, Goal, Rate};
use crate::search::Options;

/// The most fault sets, up to symmetry, that are all ranked. Of more, so many are estimated, and the
/// slowest few of those ranked.
const RANKED: usize = 128;
const ESTIMATED: usize = 2000;
const SLOWEST: usize = 16;

#[derive(Debug, Clone)]
pub(crate) struct Ranking {
    /// Slowest first.
    pub sets: Vec<Ranked>,
    /// Whether those are all the largest fault sets.
    pub lists_all: bool,
    /// The rate under all fault sets.
    pub rate: Rate,
}

#[derive(Debug, Clone)]
pub(crate) struct Ranked {
    /// A fault set, and its images under the graph's symmetries.
    pub alike: Vec<Vec<usize>>,
    pub rate: Rate,
}

pub(super) fn rank(system: &System, goal: &Goal, options: &Options) -> Result<Ranking> {
    let (budget, cases) = (&options.budget, Cases::of_fault_sets(system, &options.budget));
    let lists_all = system.has_few_fault_sets() && (1..=RANKED).contains(&cases.fault_sets.len());
    let during = |share: f64| Options { budget: budget.share(share), ..options.clone() };
    let whole = (!lists_all).then(|| rate::rate(system, goal, &during(0.5))).transpose()?;
    let mut chosen = cases.fault_sets.clone();
    if let Some(whole) = &whole {
        let spaced =
            chosen.iter().step_by(chosen.len().div_ceil(ESTIMATED).max(1)).cloned().collect_vec();
        let slowest = estimate::searched(system, &spaced, &[], &budget.share(0.5));
        let slowest = slowest.iter().take(SLOWEST).map(|cycles| cycles.faulty());
        chosen = whole
            .witness
            .iter()
            .map(|run| run.faulty())
            .chain(slowest)
            .unique()
            .map(Vec::from)
            .collect();
    }
    let waiting = AtomicUsize::new(chosen.len());
    let ranked = |faulty: &Vec<usize>| {
        let turns = waiting.fetch_sub(1, Ordering::Relaxed).div_ceil(rayon::current_num_threads());
        let rate = rate::rate(&system.with_fault_set(faulty), goal, &during(1.0 / turns as f64))?;
        let mut alike = HashSet::new();
        add_orbit(faulty.clone(), &cases.symmetries, &mut alike);
        Ok(Ranked { alike: alike.into_iter().sorted().collect(), rate })
    };
    let mut sets: Vec<Ranked> = chosen.iter().par_bridge().map(ranked).collect::<Result<_>>()?;
    sets.sort_by(|a, b| {
        (&b.rate.lower, &b.rate.upper, &a.alike).cmp(&(&a.rate.lower, &a.rate.upper, &b.alike))
    });
    let rate = match whole {
        Some(whole) => whole,
        None => Rate::worst_of(sets.iter().map(|set| &set.rate))?,
    };
    Ok(Ranking { sets, lists_all, rate })
}
