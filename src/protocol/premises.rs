//! What must hold before a worst case exists: the rule is defined, and it is valid.

use super::rule::Rule;
use super::system::{System, require_few_states};
use crate::error::{Result, bail, quoted};
use crate::limits;

impl System {
    /// A time and a node at which a faulty value from far outside the range can get weight: the
    /// node can hear more faulty values than the rule ignores at one end. Validity fails exactly
    /// then, for otherwise every value with weight lies between two fault-free ones.
    pub(crate) fn overwhelmed(&self) -> Option<(usize, usize)> {
        self.updates().find(|&(t, node)| {
            let liars = self.threat().liars(self.graph_at(t).senders(node), usize::MAX);
            liars.len().min(self.heard(t, node)) > self.ignored(t, node)
        })
    }

    /// A fault set under which the [overwhelmed](Self::overwhelmed) node is so.
    pub(crate) fn overwhelming(&self) -> Option<Vec<usize>> {
        let (t, node) = self.overwhelmed()?;
        let liars = || self.threat().liars(self.graph_at(t).senders(node), usize::MAX);
        Some(self.fixed_faulty().map_or_else(liars, <[usize]>::to_vec))
    }

    /// How many outliers `node` ignores in the round after time `t`, at whichever end they are.
    pub(crate) fn ignored(&self, t: usize, node: usize) -> usize {
        let [low, high] = self.algorithm().margins(self.heard(t, node));
        low.min(high)
    }

    /// Fails if an execution of this many rounds is over the limits.
    pub(crate) fn require_room_for(&self, rounds: usize) -> Result<()> {
        if rounds > limits::ROUNDS {
            bail!("{rounds} rounds are over the limit of {}", limits::ROUNDS);
        }
        require_few_states(self.n(), rounds)
    }

    /// Fails unless `k` is a number of rounds to search.
    pub(crate) fn require_horizon(&self, k: usize) -> Result<()> {
        if k == 0 {
            bail!("k is the number of rounds, and must be at least 1");
        }
        self.require_room_for(k)
    }

    /// A node at which the algorithm is undefined or validity fails. Weights can miss an in-degree in a
    /// sequence too, once it has gained edges.
    pub(crate) fn unfit(&self) -> Option<usize> {
        let is_weighted = matches!(self.rule(), Rule::Weights(_));
        let starved =
            self.starved(self.fault_free(self.fixed_faulty().unwrap_or_default()).into_iter());
        let undefined = starved.filter(|_| is_weighted || (!self.is_periodic() && self.n() > 1));
        undefined.or_else(|| self.overwhelmed()).map(|(_, node)| node)
    }

    /// Fails unless the algorithm is defined and a worst case exists.
    pub(crate) fn require_searchable(&self) -> Result<()> {
        self.require_defined().and(self.require_bounded())
    }

    /// Fails if the faulty nodes can drive a state anywhere, so that no worst case exists.
    pub(crate) fn require_bounded(&self) -> Result<()> {
        let Some((t, node)) = self.overwhelmed() else { return Ok(()) };
        let too_many = match self.ignored(t, node) {
            ignored if ignored == self.f() => format!("more than f = {ignored} faulty nodes"),
            ignored => format!("more faulty nodes than the {ignored} that its rule can ignore"),
        };
        bail!(
            "node {} hears {too_many}, so the spread has no bound; \
             `iabc check` shows an execution that breaks validity",
            quoted(&self.graph().names()[node])
        )
    }

    /// Fails if some node hears too few values for the rule, which leaves the algorithm undefined.
    pub(crate) fn require_defined(&self) -> Result<()> {
        let running = self.fault_free(self.fixed_faulty().unwrap_or_default());
        match self.starved(running.into_iter()) {
            Some((_, node)) if !self.is_periodic() && self.n() > 1 => {
                let is_enough = |&d: &usize| self.algorithm().average(d, [0, 0]).is_some();
                let least = (0..=2 * self.f()).find(is_enough).unwrap_or(0) + self.late();
                bail!(
                    "node {} has in-degree {}, under {}f = {least}: the algorithm is undefined there",
                    quoted(&self.graph().names()[node]),
                    self.graph().senders(node).len(),
                    least / self.f().max(1)
                )
            }
            _ => Ok(()),
        }
    }
}
