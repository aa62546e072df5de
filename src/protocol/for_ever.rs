//! Executions that can go on for ever without converging.

use super::execution::Execution;
use super::system::System;

impl Execution {
    /// Whether the script can be repeated for ever with the spread never falling.
    ///
    /// It can if it spans whole periods without skips or old values, its messages lie within the
    /// range of the inputs, and every node that starts at an end of that range finishes there. Such
    /// a node kept only values at that end, from faulty nodes and from nodes like itself, and it
    /// will do so again wherever in the range the others have moved.
    pub(crate) fn stalls(&self, system: &System) -> bool {
        let (low, high) = self.hull(0, 1);
        let plain = |t: usize, node: usize| {
            let step = &self.script().rounds[t][node];
            let senders = system.graph_at(t).senders(node).iter();
            let mut liars = senders.filter(|&&from| self.script().is_faulty(from));
            !step.skip
                && step.ages.values().all(|&age| age == 0)
                && liars.all(|&from| (&low..=&high).contains(&self.message(t, from, node)))
        };
        let stays = |node: usize| {
            let input = &self.states(0)[node];
            (*input != low && *input != high) || self.states(self.rounds())[node] == *input
        };
        let repeats = |&node: &usize| stays(node) && (0..self.rounds()).all(|t| plain(t, node));
        low < high
            && self.rounds() > 0
            && self.rounds().is_multiple_of(system.period())
            && self.fault_free().iter().all(repeats)
    }

    /// Whether the states can swing for ever under delay, so that the window never closes.
    ///
    /// They can if all the last states lie strictly on one side of all those before them, and every
    /// node can trim its own value at either end. A node that is sent the older side's values, by
    /// faulty senders too, then joins that side; and so on, in turns.
    pub(crate) fn swings(&self, system: &System) -> bool {
        let Some(before) = self.rounds().checked_sub(1) else { return false };
        let ((low, high), (last_low, last_high)) =
            (self.hull(before, 1), self.hull(self.rounds(), 1));
        let trims_own = |&node: &usize| {
            let average = system.algorithm().average_or_rest(system.heard(0, node), [0, 0]);
            average.pools_own && system.ignored(0, node) > 0
        };
        system.window() > 1
            && (high < last_low || last_high < low)
            && self.fault_free().iter().all(trims_own)
    }
}
