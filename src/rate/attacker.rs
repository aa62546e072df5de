//! The lower ends: the slowest repeating attack, and the longest attack that stays above ε.

use std::collections::HashSet;
use std::f64::consts::LN_10;

use itertools::Itertools;
use rayon::prelude::*;

use super::ends::Precision;
use crate::attack::{self, Attack, Cycle, Cycles, RESTLESS};
use crate::budget::Budget;
use crate::certificate::rate::decay::Rounding;
use crate::condition::Partition;
use crate::error::Result;
use crate::graph::Graph;
use crate::limits;
use crate::number::{Rational, log10, to_f64};
use crate::protocol::scenario::Scenario;
use crate::protocol::{Execution, System};

/// Edge visits for the first climbs of all fault sets together; one climb takes some 300 rounds.
const FIRST_WORK: usize = 100_000_000;
const ROUNDS_A_CLIMB: usize = 300;
/// What a round costs besides its edges.
const EDGES_A_ROUND: usize = 100;
/// The first climbs of one fault set, at most. Each stage has twice as many as the last, under half as
/// many fault sets down to a few.
const FIRST_CLIMBS: usize = 24;
const FEW_SETS: usize = 8;
/// The longest pattern of each stage, in periods of the system. Under delay a repeat starts from fresh
/// values, which costs less the longer it is, so patterns are longer there.
const LONGEST: [usize; 6] = [2, 8, 16, 24, 32, 48];
const LONGER_UNDER_DELAY: usize = 3;
/// The rounds of an attack that picks the fault set, where not all can be searched.
const ROAMING_ROUNDS: usize = 8;
/// Patterns that are tried in rationals at one stage, if the slowest fail.
const REALISED: usize = 6;
/// Edge visits and rounds in the longest attack above ε. Its fractions grow with each round.
const LONGEST_WORK: usize = 200_000;
const LONGEST_ROUNDS: usize = 1000;

pub(super) struct Attacker<'a> {
    system: &'a System,
    precision: Precision,
    /// One for each fault set that is searched.
    searches: Vec<Cycles>,
    /// The estimates of the patterns that have been tried in rationals, as bits.
    tried: HashSet<u32>,
    pub lower: Rational,
    pub witness: Option<Execution>,
}

fn edges(system: &System) -> usize {
    system.graphs().iter().map(Graph::edge_count).sum::<usize>() / system.period() + system.n()
}

impl<'a> Attacker<'a> {
    pub fn new(system: &'a System, precision: Precision) -> Self {
        Self {
            system,
            precision,
            searches: Vec::new(),
            tried: HashSet::new(),
            lower: Rational::ZERO,
            witness: None,
        }
    }

    /// Searches for `fault_sets`; or if those are none or too many, for some and that of a roaming attack.
    fn start(&mut self, fault_sets: &[Vec<usize>], budget: &Budget) {
        let system = self.system;
        let most = (FIRST_WORK / (4 * ROUNDS_A_CLIMB * edges(system))).max(1);
        let roams = fault_sets.is_empty() || fault_sets.len() > most;
        let roaming =
            roams.then(|| attack::roaming(system, ROAMING_ROUNDS, &budget.share(0.5))).flatten();
        let spaced = fault_sets.iter().step_by(fault_sets.len().div_ceil(most).max(1));
        let sets = roaming.iter().map(Attack::faulty).chain(spaced.map(Vec::as_slice)).unique();
        self.searches = sets.map(|faulty| Cycles::new(system, faulty)).collect();
    }

    /// Takes the attack on a partition; up to `most` nodes, in a form that returns to its inputs.
    pub fn stall(&mut self, partition: &Partition, most: usize, budget: &Budget) -> Result<()> {
        let run = partition.attack(self.system, partition.period(self.system))?;
        if run.returns(self.system).is_none() && self.system.n() <= most {
            let scenario = Scenario::new(self.system, run.faulty());
            self.realise(&Cycle::new(Attack::following(&run, run.rounds()), &scenario), budget)?;
        }
        if !self.lower.is_one() {
            (self.lower, self.witness) = (Rational::ONE, Some(run));
        }
        Ok(())
    }

    /// The fault sets that `stage` searches, and the climbs for each.
    fn sizes(&self, stage: usize) -> [usize; 2] {
        let (count, stage) = (self.searches.len().max(1), stage);
        let first =
            (FIRST_WORK / (ROUNDS_A_CLIMB * edges(self.system) * count)).clamp(2, FIRST_CLIMBS);
        [(count >> stage).max(FEW_SETS).min(count), first << stage]
    }

    /// The edge visits that `stage` takes.
    pub fn work(&self, stage: usize) -> usize {
        self.sizes(stage).iter().product::<usize>()
            * ROUNDS_A_CLIMB
            * (edges(self.system) + EDGES_A_ROUND)
    }

    /// Searches in floats, under the slowest of the fault sets that are not `closed`.
    pub fn search(
        &mut self,
        stage: usize,
        fault_sets: &[Vec<usize>],
        closed: &HashSet<Vec<usize>>,
        upper: &Rational,
        budget: &Budget,
    ) {
        if stage == 0 {
            self.start(fault_sets, budget);
        }
        let (system, [sets, climbs]) = (self.system, self.sizes(stage));
        let longest = LONGEST[stage.min(LONGEST.len() - 1)]
            * if system.window() > 1 { LONGER_UNDER_DELAY } else { 1 };
        let longest =
            longest.min(limits::ROUNDS.min(limits::STATES / system.n()) / system.period()).max(1);
        self.searches.sort_by(|a, b| b.worth().total_cmp(&a.worth()));
        let open = self.searches.iter_mut().filter(|search| !closed.contains(search.faulty()));
        let chosen = open.take(sets).collect_vec();
        chosen
            .into_par_iter()
            .for_each(|search| search.search(system, climbs, longest, to_f64(upper).ln(), budget));
    }

    fn slowest(&self) -> impl Iterator<Item = &Cycle> {
        self.searches
            .iter()
            .flat_map(Cycles::kept)
            .sorted_by(|a, b| b.merit().total_cmp(&a.merit()))
    }

    /// The rate of the slowest pattern, if no replay has come within `gap` of it.
    pub fn unreplayed(&self, gap: &Rational) -> Option<Rational> {
        let estimate = self.precision.rounded(self.slowest().next()?.worth.exp(), Rounding::Down);
        (estimate > &self.lower + gap + self.precision.rounded(RESTLESS, Rounding::Up))
            .then_some(estimate)
    }

    /// Replays the slowest patterns found, while they promise to raise the lower end.
    pub fn replay(&mut self, budget: &Budget) -> Result<()> {
        let key = |cycle: &Cycle| (cycle.worth as f32).to_bits();
        let new = self.slowest().filter(|cycle| !self.tried.contains(&key(cycle)));
        for cycle in new.take(REALISED).cloned().collect_vec() {
            if cycle.worth.exp() > to_f64(&self.lower) + 2.0 * self.precision.unit() {
                self.tried.insert(key(&cycle));
                self.realise(&cycle, budget)?;
            }
        }
        Ok(())
    }

    fn realise(&mut self, cycle: &Cycle, budget: &Budget) -> Result<()> {
        if let Some((run, left)) =
            cycle.execution(self.system, self.precision.unit() / 10.0, budget)?
        {
            let lower = self.precision.root(&left, run.rounds(), Rounding::Down);
            if lower > self.lower {
                (self.lower, self.witness) = (lower, Some(run));
            }
        }
        Ok(())
    }

    /// The longest execution found that ends above `epsilon`, of fewer than `at_most` rounds. A repeating
    /// attack starts on its orbit, and inputs of 0 and 1 gain some rounds on that.
    pub fn longest(
        &self,
        epsilon: &Rational,
        at_most: usize,
        budget: &Budget,
    ) -> Result<Option<Execution>> {
        let (system, most) = (self.system, (LONGEST_WORK / edges(self.system)).min(LONGEST_ROUNDS));
        let Some(cycle) = self.slowest().next() else { return Ok(None) };
        let (scenario, goal, worth) =
            (Scenario::new(system, cycle.faulty()), log10(epsilon) * LN_10, cycle.worth.min(-1e-9));
        let (mut k, mut found) = (((goal / worth) as usize).max(1), None);
        while k < at_most.min(most) && !budget.is_spent() {
            let climbs = (LONGEST_WORK / (k * edges(system))).min(FIRST_CLIMBS);
            let fresh =
                attack::strongest(system, k, &[cycle.faulty().to_vec()], climbs, false, budget);
            let unrolled = cycle.unrolled(k).climbed(&scenario, budget);
            let best = fresh.filter(|fresh| fresh.worth > unrolled.worth).unwrap_or(unrolled);
            if !best.beats(epsilon) {
                break;
            }
            k += (((goal - best.worth) / worth) as usize).max(1);
            found = Some(best);
        }
        let run = found.map(|attack| attack.execution(system, budget)).transpose()?.flatten();
        Ok(run.filter(|run| run.spread() > *epsilon))
    }
}
