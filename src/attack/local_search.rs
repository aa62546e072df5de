//! A strong attack by local search, on a graph of any size. It only ever gives a lower bound.
//!
//! An attack has 0/1 inputs and pushes each node up or down in each round. Once the order of the
//! values is fixed the final spread is linear in every state, so a backward pass tells which way
//! each push and each input should go. Climbing repeats that; random kicks leave local peaks.

use std::f64::consts::LN_10;

use fastrand::Rng;
use rayon::prelude::*;

use super::steering::{self, Plan, Steering};
use crate::budget::Budget;
use crate::error::Result;
use crate::graph::Graph;
use crate::number::{Rational, log10};
use crate::protocol::scenario::Scenario;
use crate::protocol::{Execution, System};

/// Improvements of the log of the spread below this are noise.
const NOISE: f64 = 1e-10;

/// Fault sets that [`roaming`] starts from, and the edges of all its climbs together.
const STARTS: usize = 16;
const ROAMING_WORK: usize = 20_000_000;

#[derive(Clone)]
pub(crate) struct Attack {
    faulty: Vec<usize>,
    /// `up[t][node]`: the input is 1 for `t = 0`; later, the node is pushed up.
    up: Vec<Vec<bool>>,
    /// The estimated log of the final spread.
    pub worth: f64,
}

impl Attack {
    /// Gives the nodes in `high` the input 1 and always pushes them up, the others down.
    fn split(faulty: &[usize], high: Vec<bool>, k: usize) -> Self {
        Self { faulty: faulty.to_vec(), up: vec![high; k + 1], worth: f64::NEG_INFINITY }
    }

    /// Follows `run` by pushing each node away from the middle, and keeps its last pushes after it.
    pub fn following(run: &Execution, k: usize) -> Self {
        let side = |t: usize| {
            let (low, high) = run.hull(t.min(run.rounds()), 1);
            let middle = (low + high) / Rational::from(2);
            run.states(t.min(run.rounds())).iter().map(|state| *state > middle).collect()
        };
        Self { up: (0..=k).map(side).collect(), ..Self::split(run.faulty(), Vec::new(), 0) }
    }

    /// Pushes each node the way that `up[t][a]` says, with nodes in the scenario's numbers.
    pub fn pushing(scenario: &Scenario, up: &[Vec<bool>]) -> Self {
        let by_node = |up: &Vec<bool>| {
            let mut all = vec![false; scenario.nodes.len()];
            scenario.nodes.iter().zip(up).for_each(|(&node, &up)| all[node] = up);
            all
        };
        Self {
            up: up.iter().map(by_node).collect(),
            ..Self::split(scenario.faulty(), Vec::new(), 0)
        }
    }

    fn plan<T: steering::Value>(&self, scenario: &Scenario) -> Plan<T> {
        let aims = |up: &Vec<bool>| {
            scenario.nodes[..scenario.m].iter().map(|&node| T::whole(up[node].into())).collect()
        };
        self.up.iter().map(aims).collect()
    }

    /// Whether the attack seems to leave more than `spread`.
    pub fn beats(&self, spread: &Rational) -> bool {
        self.worth > log10(spread) * LN_10 + 10.0 * NOISE
    }

    /// Whether the attack seems to leave `spread` or more.
    pub fn reaches(&self, spread: &Rational) -> bool {
        self.worth >= log10(spread) * LN_10 - 10.0 * NOISE
    }

    pub fn execution(&self, system: &System) -> Result<Execution> {
        let scenario = Scenario::new(system, &self.faulty);
        steering::realise(system, &scenario, &[], &self.plan(&scenario))
    }

    /// Sets `worth`, and returns the attack that the backward pass suggests.
    fn assess(&mut self, scenario: &Scenario) -> Self {
        let (plan, k, m) = (self.plan::<f64>(scenario), self.up.len() - 1, scenario.m);
        let mut steering = Steering::new(scenario, &[], plan[0].clone());
        // Each entry says that a state took a share of an earlier one; states are `t·m + node`.
        let mut shares: Vec<(usize, usize, f64)> = Vec::new();
        self.worth = 0.0;
        for t in 0..k {
            steering.round(&plan[t + 1], |node, moved, _| {
                let kept = moved.delivery.map_or(0, |_| scenario.inbox(t, node).kept);
                let (state, weight) = ((t + 1) * m + node, 1.0 / (kept + 1) as f64);
                let heard = moved
                    .delivery
                    .into_iter()
                    .flat_map(|c| c.kept(scenario, kept, plan[t + 1][node] > 0.5));
                shares.extend(
                    heard.chain([&(t, node)]).map(|&(time, from)| (state, time * m + from, weight)),
                );
            });
            let window = if t + 1 == k { 1 } else { scenario.window };
            self.worth += stretch(&mut steering.states[(t + 2).saturating_sub(window)..]).ln();
        }
        let last = &steering.states[k];
        let by_value = |a: &usize, b: &usize| last[*a].total_cmp(&last[*b]);
        let mut pull = vec![0.0; (k + 1) * m];
        pull[k * m + (0..m).max_by(by_value).unwrap_or(0)] += 1.0;
        pull[k * m + (0..m).min_by(by_value).unwrap_or(0)] -= 1.0;
        for &(state, earlier, weight) in shares.iter().rev() {
            pull[earlier] += weight * pull[state];
        }
        let mut suggested = self.clone();
        for (state, pull) in pull.iter().enumerate().filter(|(_, pull)| pull.abs() > 1e-14) {
            suggested.up[state / m][scenario.nodes[state % m]] = *pull > 0.0;
        }
        suggested
    }

    pub fn climbed(mut self, scenario: &Scenario) -> Self {
        let mut next = self.assess(scenario);
        while next.up != self.up {
            let after = next.assess(scenario);
            if next.worth <= self.worth + NOISE {
                break;
            }
            self = std::mem::replace(&mut next, after);
        }
        self
    }

    /// Turns a few nodes round, each for a random stretch of time.
    fn kicked(mut self, rng: &mut Rng) -> Self {
        for _ in 0..rng.usize(1..=3) {
            let (node, up, times) = (rng.usize(..self.up[0].len()), rng.bool(), self.up.len());
            let (from, to) =
                if rng.bool() { (0, times) } else { (rng.usize(..times), rng.usize(..=times)) };
            (from.min(to)..=from.max(to).min(times - 1)).for_each(|t| self.up[t][node] = up);
        }
        self
    }
}

/// Stretches `states` to fill `[0, 1]`, so that long runs keep their digits. Returns their spread.
fn stretch(states: &mut [Vec<f64>]) -> f64 {
    let ends = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
    let (low, high) = states.iter().flatten().fold((f64::INFINITY, f64::NEG_INFINITY), ends);
    if high - low < 1e-13 {
        return 0.0;
    }
    states.iter_mut().flatten().for_each(|value| *value = (*value - low) / (high - low));
    high - low
}

/// A split of the nodes: at random, or by which of two random nodes they influence more.
fn random_split(system: &System, rng: &mut Rng) -> Vec<bool> {
    let n = system.n();
    if rng.bool() {
        let share = rng.f32();
        return (0..n).map(|_| rng.f32() < 0.25 + share / 2.0).collect();
    }
    let mut lean = vec![0.0; n];
    lean[rng.usize(..n)] += 1.0;
    lean[rng.usize(..n)] -= 1.0;
    for t in 0..rng.usize(1..=6) {
        let before = lean.clone();
        for (node, own) in before.iter().enumerate() {
            let senders = system.graph_at(t).senders(node);
            senders.iter().for_each(|&from| lean[from] += own / senders.len() as f64);
        }
    }
    lean.iter().map(|&lean| lean > 0.0 || (lean == 0.0 && rng.bool())).collect()
}

/// The best of `climbs` climbs from the fault set `faulty`. With `roam`, kicks also move the faults.
fn explore(
    system: &System,
    k: usize,
    faulty: &[usize],
    climbs: usize,
    roam: bool,
    rng: &mut Rng,
    budget: &Budget,
) -> Attack {
    let mut scenario = Scenario::new(system, faulty);
    let mut best = Attack::split(faulty, random_split(system, rng), k).climbed(&scenario);
    for climb in 1..climbs {
        if best.worth > -NOISE || budget.is_spent() {
            break;
        }
        let mut next = match climb < climbs / 3 {
            true => Attack::split(&best.faulty, random_split(system, rng), k),
            false => best.clone().kicked(rng),
        };
        let newcomer = rng.usize(..system.n());
        if roam && !faulty.is_empty() && !next.faulty.contains(&newcomer) && rng.bool() {
            next.faulty[rng.usize(..faulty.len())] = newcomer;
            next.faulty.sort_unstable();
        }
        if scenario.faulty() != next.faulty {
            scenario = Scenario::new(system, &next.faulty);
        }
        let next = next.climbed(&scenario);
        if next.worth > best.worth - NOISE {
            best = next;
        }
    }
    best
}

/// The best attack found in `climbs` climbs from each of `fault_sets`; the same on every run.
pub(crate) fn strongest(
    system: &System,
    k: usize,
    fault_sets: &[Vec<usize>],
    climbs: usize,
    roam: bool,
    budget: &Budget,
) -> Option<Attack> {
    let from = |(seed, faulty): (usize, &Vec<usize>)| {
        let mut rng = Rng::with_seed(seed as u64);
        (seed == 0 || !budget.is_spent())
            .then(|| explore(system, k, faulty, climbs, roam, &mut rng, budget))
    };
    let better = |a: Attack, b: Attack| if b.worth > a.worth { b } else { a };
    fault_sets.par_iter().enumerate().filter_map(from).reduce_with(better)
}

/// A long search that also moves the faults, for a system on which no tree will follow.
pub(crate) fn roaming(system: &System, k: usize, budget: &Budget) -> Option<Attack> {
    let mut rng = Rng::with_seed(0);
    let mut draw = || {
        let mut faulty = rng.choose_multiple(0..system.n(), system.most_faulty());
        faulty.sort_unstable();
        faulty
    };
    let fixed = system.fixed_faulty();
    let starts: Vec<_> =
        (0..STARTS).map(|_| fixed.map_or_else(&mut draw, <[usize]>::to_vec)).collect();
    let edges = system.graphs().iter().map(Graph::edge_count).max().unwrap_or(0);
    let climbs = (ROAMING_WORK / STARTS / (k * (edges + system.n()))).clamp(1, 2000);
    strongest(system, k, &starts, climbs, fixed.is_none(), budget)
}
