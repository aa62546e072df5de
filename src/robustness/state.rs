//! What is known of the two sets at one point of the search, and what follows by peeling.
//!
//! A member of a set is *inner* if it is held to fewer than `r` in-neighbours outside the set, and
//! *exempt* if not. Two disjoint sets refute (r, s)-robustness exactly when their members can be so
//! labelled with an inner one in each set and fewer than `s` exempt ones in all.
//!
//! A state stands for all such labellings between its `must` and its `may` sets. Every rule here
//! shrinks a `may` or grows a `must`, and loses none of them.

use super::network::Network;
use super::pair::Claim;
use super::set::Set;
use crate::budget::Budget;

/// The bounds on one of the two sets, and on its inner members.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Side<const W: usize> {
    pub may: Set<W>,
    pub must: Set<W>,
    pub may_inner: Set<W>,
    pub must_inner: Set<W>,
}

pub(super) type State<const W: usize> = [Side<W>; 2];

/// The search for two sets that refute `claim`, whose `r` and `s` are at least 1.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a, const W: usize> {
    pub network: &'a Network<W>,
    pub claim: Claim,
    pub budget: &'a Budget,
}

impl<const W: usize> Side<W> {
    /// The members that are known to be exempt.
    pub fn exempt(&self) -> Set<W> {
        self.must - self.may_inner
    }
}

impl<const W: usize> Problem<'_, W> {
    pub fn start(&self) -> State<W> {
        let all = Set::of(0..self.network.senders.len());
        [Side { may: all, must: Set::EMPTY, may_inner: all, must_inner: Set::EMPTY }; 2]
    }

    /// Whether to stop within a round. On one word a round is so short that the clock would show.
    pub fn is_late(&self) -> bool {
        W > 1 && self.budget.is_spent()
    }

    /// How many more members may be exempt; `None` if too many are.
    pub fn spare(&self, state: &State<W>) -> Option<usize> {
        (self.claim.s - 1).checked_sub((state[0].exempt() | state[1].exempt()).len())
    }

    /// How many more outsiders `node` can hear as an inner member; `None` if it hears too many.
    pub fn slack(&self, side: &Side<W>, node: usize) -> Option<usize> {
        (self.claim.r - 1).checked_sub((self.network.senders[node] - side.may).len())
    }

    /// Draws all consequences; `None` if no labelling is left.
    pub fn settle(&self, state: &mut State<W>) -> Option<()> {
        loop {
            let known = |state: &State<W>| (state[0].must, state[1].must, self.spare(state));
            let before = known(state);
            for at in 0..2 {
                state[at].may = state[at].may - state[1 - at].must;
                let spare = self.spare(state)?;
                self.peel(&mut state[at], spare)?;
            }
            if known(state) == before {
                return Some(());
            }
        }
    }

    /// Peels off the nodes that hear too many outsiders to be inner, and takes in all in-neighbours
    /// of an inner member that can bear no further outsider.
    fn peel(&self, side: &mut Side<W>, spare: usize) -> Option<()> {
        side.may_inner = side.may_inner & side.may;
        let mut review = side.may_inner;
        loop {
            if spare == 0 {
                let inner = side.must & side.may_inner;
                review = review | (inner - side.must_inner);
                side.must_inner = side.must_inner | inner;
                side.may = side.may & (side.may_inner | side.must);
            }
            if review.is_empty() {
                let lost = (side.must - side.may) | (side.must_inner - side.may_inner);
                return (lost.is_empty() && !side.may_inner.is_empty()).then_some(());
            }
            // Each of these is an outsider, unless it uses up an exemption.
            let (before, costly) = (side.may_inner, side.may - side.may_inner - side.must);
            for node in review.iter() {
                let senders = self.network.senders[node];
                let unpaid = if spare == 0 { 0 } else { (senders & costly).len() };
                match self.slack(side, node).filter(|slack| unpaid <= slack + spare) {
                    None if side.must_inner.contains(node) => return None,
                    None => side.may_inner.remove(node),
                    Some(0) if side.must_inner.contains(node) => {
                        side.must = side.must | (senders & side.may);
                    }
                    Some(_) => {}
                }
            }
            review = self.network.hearing(before - side.may_inner) & side.may_inner;
        }
    }

    /// Makes `node` an inner member of side `at`. A node that both it and an inner member of the
    /// other side hear is an outsider to one of the two, so they cannot share too many.
    pub fn make_inner(&self, state: &mut State<W>, at: usize, node: usize) {
        state[at].must.insert(node);
        state[at].must_inner.insert(node);
        state[1 - at].may.remove(node);
        let (slack, other) = (self.slack(&state[at], node).unwrap_or(0), state[1 - at]);
        let heard = self.network.senders[node] & state[at].may & other.may;
        for rival in other.may_inner.iter().filter(|_| heard.len() > slack) {
            // If `node` hears the rival, the rival is one more outsider to it.
            let lost =
                (self.network.senders[rival] & heard).len() + usize::from(heard.contains(rival));
            if self.slack(&other, rival).is_none_or(|own| lost > slack + own) {
                state[1 - at].may_inner.remove(rival);
            }
        }
    }
}
