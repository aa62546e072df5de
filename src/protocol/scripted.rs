//! The one scripted adversary: it pulls each node towards a value that it is given.
//!
//! Stalling a partition, breaking validity and carrying on an audited execution differ only in
//! those values.

use std::cmp::Reverse;

use dashu_base::Abs;
use itertools::Itertools;

use super::execution::{Action, Execution, Script};
use super::system::System;
use super::threat::Messages;
use crate::error::Result;
use crate::number::Rational;

impl Execution {
    /// The execution of no rounds from `inputs`.
    pub(crate) fn start(system: &System, faulty: &[usize], inputs: Vec<Rational>) -> Result<Self> {
        Script { faulty: faulty.to_vec(), inputs, ..Script::default() }.replay(system)
    }

    /// The next round's actions that pull each fault-free `node` towards `target(node)`: it is told
    /// that value, and goes without the messages that lie furthest from it, fault-free ones first.
    /// A broadcasting node sends its own `target` instead. No node skips, and no value is old.
    pub(crate) fn pulls<'a>(
        &self,
        system: &System,
        target: impl Fn(usize) -> &'a Rational,
    ) -> Vec<Action> {
        let (t, is_broadcast) = (self.rounds(), system.messages() == Messages::Broadcast);
        let mut actions = vec![Action::default(); system.n()];
        for &node in self.fault_free() {
            let senders = system.graph_at(t).senders(node).iter().copied();
            let (liars, honest): (Vec<_>, Vec<_>) =
                senders.partition(|&from| self.script().is_faulty(from));
            let sent = |from: usize| target(if is_broadcast { from } else { node }).clone();
            actions[node].messages.extend(liars.iter().map(|&from| (from, sent(from))));
            if system.late() > 0 {
                let distance =
                    |&from: &usize| Reverse((&self.states(t)[from] - target(node)).abs());
                let furthest_first = honest.into_iter().sorted_by_cached_key(distance);
                actions[node].late.extend(furthest_first.chain(liars).take(system.late()));
            }
        }
        actions
    }

    /// This execution with one more round of [`Self::pulls`].
    pub(crate) fn pulled<'a>(
        self,
        system: &System,
        target: impl Fn(usize) -> &'a Rational,
    ) -> Result<Self> {
        let actions = self.pulls(system, target);
        self.extended(system, actions)
    }

    /// An execution of `rounds` rounds from inputs of 0, in which the faulty senders of the
    /// [overwhelmed](System::overwhelmed) node tell it `size` in that round of each period, or `−size` if its rule
    /// is weaker at the low end. `None` if no node is overwhelmed.
    pub(crate) fn led_out(system: &System, rounds: usize, size: &Rational) -> Result<Option<Self>> {
        let Some((t, victim)) = system.overwhelmed() else { return Ok(None) };
        let faulty = &system.overwhelming().unwrap_or_default();
        let [low, high] = system.algorithm().margins(system.heard(t, victim));
        let (lure, zero) = (if low < high { -size } else { size.clone() }, Rational::ZERO);
        let mut run = Self::start(system, faulty, vec![Rational::ZERO; system.n()])?;
        for time in 0..rounds {
            let is_lured = |node: usize| node == victim || faulty.contains(&node);
            let is_due = time % system.period() == t;
            run =
                run.pulled(system, |node| if is_due && is_lured(node) { &lure } else { &zero })?;
        }
        Ok(Some(run))
    }
}
