//! Executions: the adversary's script, and the states that replaying it in rationals gives.
//!
//! An [`Execution`] grows only by [`Execution::extended`], which refuses a schedule that the
//! timing does not allow. So every spread reported as reached has been through the literal rule.

use std::collections::{BTreeMap, BTreeSet};

use super::{Heard, System, Update};
use crate::error::{Result, bail, quoted};
use crate::number::Rational;

/// What the adversary does to one fault-free node in one round.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub(crate) struct Action {
    /// The value from each faulty sender. A missing one takes the script's default.
    pub messages: BTreeMap<usize, Rational>,
    /// Asynchronous: the `f` senders whose messages come too late.
    pub late: BTreeSet<usize>,
    /// Delay: for a fault-free sender, by how many rounds its value is out of date. Missing is 0.
    pub ages: BTreeMap<usize, usize>,
    /// Delay: the node does not update in this round.
    pub skip: bool,
}

/// All of the adversary's choices. Vectors are indexed by node; faulty nodes' entries are unused.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub(crate) struct Script {
    /// Ascending.
    pub faulty: Vec<usize>,
    pub inputs: Vec<Rational>,
    /// `rounds[t][node]` takes `node` from time `t` to `t + 1`.
    pub rounds: Vec<Vec<Action>>,
    /// The value of a message that a faulty node does not send.
    pub default: Rational,
}

/// A run of the algorithm, replayed exactly.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Execution {
    script: Script,
    fault_free: Vec<usize>,
    states: Vec<Vec<Rational>>,
}

/// A state outside the range of the states before it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Breach {
    /// The round, from 1, after which `node` is outside `low ..= high`.
    pub round: usize,
    pub node: usize,
    pub low: Rational,
    pub high: Rational,
}

impl Script {
    /// Runs the script. A node that hears too few values to trim keeps its state.
    pub fn replay(mut self, system: &System) -> Result<Execution> {
        let fault_free = system.fault_free(&self.faulty);
        if fault_free.is_empty() {
            bail!("every node is faulty: at least one must be fault-free");
        }
        let rounds = std::mem::take(&mut self.rounds);
        let start = Execution { states: vec![self.inputs.clone()], script: self, fault_free };
        rounds.into_iter().try_fold(start, |run, steps| run.extended(system, steps))
    }

    pub fn is_faulty(&self, node: usize) -> bool {
        self.faulty.binary_search(&node).is_ok()
    }

    /// Fails unless the timing allows `step` for `node` in the next round.
    fn check_step(&self, system: &System, node: usize, step: &Action) -> Result<()> {
        let name = |node: usize| quoted(&system.graph().names()[node]);
        let (t, timing, window) = (self.rounds.len(), system.timing(), system.window());
        let graph = system.graph_at(t);
        let mut named = step.messages.keys().chain(&step.late).chain(step.ages.keys());
        if let Some(&from) = named.find(|&&from| !graph.has_edge(from, node)) {
            bail!("there is no edge from {}", name(from));
        }
        if let Some(&from) = step.messages.keys().find(|&&from| !self.is_faulty(from)) {
            bail!("{} is not faulty, so it sends its state", name(from));
        }
        let late = system.late().min(graph.senders(node).len());
        if step.late.len() != late {
            bail!("under {timing} it goes without {late} messages, not {}", step.late.len());
        }
        let idle = self.rounds.iter().rev().take_while(|round| round[node].skip).count();
        if step.skip && idle + 1 >= window {
            bail!("under {timing} it must update in this round");
        }
        for (&from, &age) in &step.ages {
            if age >= window || (age > 0 && self.is_faulty(from)) {
                bail!("under {timing} the value from {} cannot have age {age}", name(from));
            }
            let updated = t.checked_sub(idle + 1);
            let used = updated.map_or(0, |at| at.saturating_sub(self.rounds[at][node].age(from)));
            if !step.skip && t.saturating_sub(age) < used {
                bail!("it has already used a newer state of {}", name(from));
            }
        }
        Ok(())
    }
}

impl Action {
    pub fn age(&self, from: usize) -> usize {
        self.ages.get(&from).copied().unwrap_or(0)
    }
}

impl Execution {
    /// The number of rounds.
    pub fn rounds(&self) -> usize {
        self.script.rounds.len()
    }

    /// The faulty nodes, ascending.
    pub fn faulty(&self) -> &[usize] {
        &self.script.faulty
    }

    /// The paper's `v_i[t]`; `None` for a faulty or unknown node, or a time past the last round.
    pub fn state(&self, t: usize, node: usize) -> Option<&Rational> {
        self.states.get(t)?.get(node).filter(|_| !self.script.is_faulty(node))
    }

    /// `U − μ` after the last round.
    pub fn spread(&self) -> Rational {
        self.spread_at(self.rounds())
    }

    /// This execution with one more round, in which the adversary takes `steps[node]` at each node.
    pub(crate) fn extended(mut self, system: &System, steps: Vec<Action>) -> Result<Self> {
        let t = self.rounds();
        for &node in &self.fault_free {
            self.script.check_step(system, node, &steps[node]).map_err(|error| {
                error.at(format!("round {}, node {}", t + 1, quoted(&system.graph().names()[node])))
            })?;
        }
        self.script.rounds.push(steps);
        let mut next = self.states[t].clone();
        for &node in &self.fault_free {
            if let Some(update) = self.update(system, t, node) {
                next[node] = update.apply(&self.states[t][node]);
            }
        }
        self.states.push(next);
        Ok(self)
    }

    pub(crate) fn script(&self) -> &Script {
        &self.script
    }

    pub(crate) fn fault_free(&self) -> &[usize] {
        &self.fault_free
    }

    /// The states at time `t`, indexed by node.
    pub(crate) fn states(&self, t: usize) -> &[Rational] {
        &self.states[t]
    }

    /// `U[t] − μ[t]`.
    pub(crate) fn spread_at(&self, t: usize) -> Rational {
        let (low, high) = self.hull(t, 1);
        high - low
    }

    /// The least and the greatest fault-free state over the `window` times that end at `t`.
    pub(crate) fn hull(&self, t: usize, window: usize) -> (Rational, Rational) {
        let times = &self.states[(t + 1).saturating_sub(window)..=t];
        let values = times.iter().flat_map(|all| self.fault_free.iter().map(|&node| &all[node]));
        let end = |value: Option<&Rational>| value.cloned().unwrap_or_default();
        (end(values.clone().min()), end(values.max()))
    }

    /// The value that the faulty node `from` sends `to` in the round after time `t`.
    pub(crate) fn message(&self, t: usize, from: usize, to: usize) -> &Rational {
        self.script.rounds[t][to].messages.get(&from).unwrap_or(&self.script.default)
    }

    /// What the fault-free `node` hears and trims on the way from time `t` to `t + 1`.
    /// `None` if it skips the round or hears too few values.
    pub(crate) fn update(&self, system: &System, t: usize, node: usize) -> Option<Update> {
        let step = Some(&self.script.rounds[t][node]).filter(|step| !step.skip)?;
        let hear = |&from: &usize| {
            let age = step.age(from).min(t);
            let value = match self.script.is_faulty(from) {
                true => self.message(t, from, node),
                false => &self.states[t - age][from],
            };
            Heard { from, age, value: value.clone() }
        };
        let senders = system.graph_at(t).senders(node).iter();
        Update::new(
            senders.filter(|from| !step.late.contains(from)).map(hear).collect(),
            system.f(),
        )
    }

    /// The first state outside the hull of the `window` rounds before it. A window of 1 is the
    /// paper's validity condition.
    pub(crate) fn breach(&self, window: usize) -> Option<Breach> {
        (1..=self.rounds()).find_map(|round| {
            let (low, high) = self.hull(round - 1, window);
            let outside = |&&node: &&usize| !(&low..=&high).contains(&&self.states[round][node]);
            let node = *self.fault_free.iter().find(outside)?;
            Some(Breach { round, node, low, high })
        })
    }

    /// Whether the script can be repeated for ever with the spread never falling.
    ///
    /// It can if it spans whole periods without skips or old values, its messages lie within the
    /// range of the inputs, and every node that starts at an end of that range finishes there. Such
    /// a node kept only values at that end, from faulty nodes and from nodes like itself, and it
    /// will do so again wherever in the range the others have moved.
    pub(crate) fn stalls(&self, system: &System) -> bool {
        let (low, high) = self.hull(0, 1);
        let plain = |t: usize, node: usize| {
            let step = &self.script.rounds[t][node];
            let senders = system.graph_at(t).senders(node).iter();
            let mut liars = senders.filter(|&&from| self.script.is_faulty(from));
            !step.skip
                && step.ages.values().all(|&age| age == 0)
                && liars.all(|&from| (&low..=&high).contains(&self.message(t, from, node)))
        };
        let stays = |node: usize| {
            let input = &self.states[0][node];
            (*input != low && *input != high) || self.states[self.rounds()][node] == *input
        };
        let repeats = |&node: &usize| stays(node) && (0..self.rounds()).all(|t| plain(t, node));
        low < high
            && self.rounds() > 0
            && self.rounds().is_multiple_of(system.period())
            && self.fault_free.iter().all(repeats)
    }
}
