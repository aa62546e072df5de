//! The exhaustive search over extreme adversaries: 0/1 inputs, and an end of each node's range.
//!
//! That is exact for one round. It is also exact when every fault-free node hears `f` faulty ones:
//! then `hi` is convex and `lo` concave, so the worst spread still to come is convex in the state
//! and largest at a corner. Otherwise it is a lower bound only.

use std::collections::HashSet;

use itertools::Itertools;
use rayon::prelude::*;

use crate::attack::steering::{self, Plan};
use crate::budget::Budget;
use crate::error::{Error, Result, bail};
use crate::graph::symmetry::{automorphisms, representatives};
use crate::number::{IBig, Rational};
use crate::protocol::System;
use crate::protocol::scenario::{MOST_SLOTS, NextRange, Scenario, Slots};
use crate::search::Worst;

/// The most states that one fault set's walk remembers, so as not to visit them again.
const REMEMBERED: usize = 1 << 18;
/// The most rounds that are enumerated.
const ROUNDS: usize = 100;

pub(crate) fn worst_case(system: &System, k: usize, budget: &Budget) -> Result<Worst> {
    system.require_searchable()?;
    if system.window() > 1 {
        bail!("--engine enumerate does not cover delays; use --engine layers");
    }
    let most_fault_free = system.n() - system.fixed_faulty().map_or(0, <[usize]>::len);
    if most_fault_free > MOST_SLOTS || k > ROUNDS {
        bail!(
            "--engine enumerate takes at most {MOST_SLOTS} nodes and {ROUNDS} rounds; --engine auto gives an interval"
        );
    }
    let symmetries = automorphisms(system.graphs(), system.fixed_faulty().unwrap_or_default());
    let scenarios = representatives(system.fault_sets(), &symmetries)
        .map(|faulty| Scenario::new(system, &faulty))
        .collect_vec();
    let mut upper = Rational::ONE;
    if k > 1 && system.restarts_at(1) {
        upper = worst_case(system, 1, budget)?.upper.pow(k as _);
    }
    let walks: Vec<Walk<'_>> =
        scenarios.par_iter().map(|scenario| Walk::run(scenario, k, budget)).collect();
    let is_convex = |scenario: &Scenario| {
        let mut inboxes = (0..system.period())
            .cartesian_product(0..scenario.m)
            .map(|(t, node)| scenario.inbox(t, node));
        inboxes.all(|inbox| inbox.faulty.len() == scenario.f || inbox.kept == 0)
    };
    let corners_suffice = k == 1
        || scenarios
            .iter()
            .filter(|scenario| scenario.faulty().len() == system.most_faulty())
            .all(is_convex);
    let best = walks
        .iter()
        .max_by_key(|walk| walk.spread())
        .ok_or_else(|| Error::new("there is no fault set to search"))?;
    let witness = steering::realise(system, best.scenario, &[], &best.plan())?;
    if corners_suffice && walks.iter().all(|walk| walk.complete) {
        upper = best.spread();
    }
    Ok(Worst::new(witness, upper))
}

/// A depth-first walk under one fault set. The states of time `t` are in units of `denominator^−t`.
struct Walk<'a> {
    scenario: &'a Scenario,
    budget: &'a Budget,
    denominator: i32,
    reaches: Vec<Vec<NextRange>>,
    seen: HashSet<(usize, Vec<IBig>)>,
    /// The nodes at their upper end, for each time so far.
    path: Vec<Slots>,
    best: (IBig, Vec<Slots>),
    complete: bool,
}

impl<'a> Walk<'a> {
    fn run(scenario: &'a Scenario, k: usize, budget: &'a Budget) -> Self {
        let mut walk = Self {
            scenario,
            budget,
            denominator: scenario.denominator().unwrap_or(0),
            reaches: (0..k).map(|t| scenario.next_ranges(&[], t)).collect(),
            seen: HashSet::new(),
            path: Vec::new(),
            best: (IBig::ZERO, vec![1; k + 1]),
            complete: true,
        };
        walk.corners(&vec![(IBig::ZERO, IBig::ONE); scenario.m]);
        walk.seen = HashSet::new();
        walk
    }

    fn spread(&self) -> Rational {
        Rational::from(self.best.0.clone())
            / Rational::from(IBig::from(self.denominator).pow(self.reaches.len()))
    }

    fn plan(&self) -> Plan<Rational> {
        let aims =
            |up: &Slots| (0..self.scenario.m).map(|node| Rational::from(up >> node & 1)).collect();
        self.best.1.iter().map(aims).collect()
    }

    /// Visits every corner of the box of next states.
    fn corners(&mut self, ranges: &[(IBig, IBig)]) {
        let t = self.path.len();
        if t == self.reaches.len() {
            for (p, q) in
                (0..ranges.len()).cartesian_product(0..ranges.len()).filter(|(p, q)| p != q)
            {
                let spread = &ranges[p].1 - &ranges[q].0;
                if spread > self.best.0 {
                    self.best = (spread, self.path.iter().copied().chain([1 << p]).collect());
                }
            }
            return;
        }
        let fixed: Slots =
            ranges.iter().positions(|(low, high)| low == high).map(|node| 1 << node).sum();
        for up in (0..1 << ranges.len()).rev().filter(|up| up & fixed == 0) {
            self.complete &= !self.budget.is_spent();
            if !self.complete {
                return;
            }
            let end = |(node, (low, high))| if up >> node & 1 == 1 { high } else { low };
            let ends = ranges.iter().map(|(low, high)| (low, high)).enumerate().map(end);
            let least = ends.clone().min().cloned().unwrap_or_default();
            let state = (t, ends.map(|value| value - &least).collect_vec());
            if !self.seen.contains(&state) {
                let next = self.ranges(t, &state.1);
                self.seen.extend((self.seen.len() < REMEMBERED).then_some(state));
                self.path.push(up);
                self.corners(&next);
                self.path.pop();
            }
        }
    }

    /// `lo` and `hi` of each node at a state whose minimum is 0, summed over its level sets.
    fn ranges(&self, t: usize, state: &[IBig]) -> Vec<(IBig, IBig)> {
        let (mut ranges, mut set) = (vec![(IBig::ZERO, IBig::ZERO); state.len()], 0);
        for (node, next) in
            (0..state.len()).sorted_by(|&a, &b| state[b].cmp(&state[a])).tuple_windows()
        {
            set |= 1 << node;
            let mass = &state[node] - &state[next];
            for ((low, high), reach) in
                ranges.iter_mut().zip(&self.reaches[t]).filter(|_| !mass.is_zero())
            {
                *low += &mass * reach.low(set, self.denominator);
                *high += &mass * reach.high(set, self.denominator);
            }
        }
        ranges
    }
}
