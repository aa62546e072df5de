//! A bound on the exempt members: disjoint chains of peeling, each of which needs one.
//!
//! Suppose that no further member of a side is exempt, and peel. If an inner member falls, trace
//! back the peeled nodes that its fall rests on: one of them must be exempt. Exempt them all for
//! free and peel again, so that the next trace is disjoint from the earlier ones. The number of
//! traces bounds the exemptions still needed. For `r = 1` they are Menger's disjoint paths.

use super::set::Set;
use super::state::{Problem, Side};

impl<const W: usize> Problem<'_, W> {
    /// How many of `spare` exemptions `side` leaves at most; `None` if they are not enough.
    pub fn spare_after(&self, side: &Side<W>, mut spare: usize) -> Option<usize> {
        let mut free = side.exempt();
        while let Some(trace) = self.trace(side, free).filter(|_| !self.is_late()) {
            spare = spare.checked_sub(1)?;
            free = free | trace;
        }
        Some(spare)
    }

    /// Nodes outside `free` of which one must be exempt, if peeling finds any.
    fn trace(&self, side: &Side<W>, free: Set<W>) -> Option<Set<W>> {
        let senders = &self.network.senders;
        let mut kept = side.may_inner | free;
        let mut layers = vec![side.may - kept];
        let mut review = kept - free;
        let fallen = loop {
            let falls = |&node: &usize| (senders[node] - kept).len() >= self.claim.r;
            if let Some(node) = (review & side.must_inner).iter().find(falls) {
                break node;
            }
            let layer = Set::of(review.iter().filter(falls));
            if layer.is_empty() {
                return None;
            }
            kept = kept - layer;
            review = (self.network.hearing(layer) & kept) - free;
            layers.push(layer);
        };
        // Going back layer by layer, each traced node blames just enough earlier ones.
        let (mut trace, mut peeled) = (Set::EMPTY, side.may - kept);
        let mut due = Set::of([fallen]);
        for &layer in layers.iter().rev() {
            for node in due.iter() {
                let causes = senders[node] & peeled;
                let needed = self.slack(side, node).map_or(0, |slack| slack + 1);
                let missing = needed.saturating_sub((causes & trace).len());
                trace = trace | Set::of((causes - trace).iter().take(missing));
            }
            (due, peeled) = (trace & layer, peeled - layer);
        }
        Some(trace)
    }
}
