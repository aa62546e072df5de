//! The row `M_i[t]`, built by the cases of the paper's proof of Claim 1.
//!
//! The construction sees only what one node heard in one round, so it serves every timing: a late
//! message is not heard, and an old value has the column of its age.

use std::collections::BTreeMap;

use crate::number::{Rational, ratio};
use crate::protocol::{Heard, Update};

/// A coordinate of the state vector: the state that `node` had `age` rounds ago.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot {
    /// 0 unless under delay.
    pub age: usize,
    pub node: usize,
}

impl Slot {
    pub fn current(node: usize) -> Self {
        Self { age: 0, node }
    }

    pub fn of(heard: &Heard) -> Self {
        Self { age: heard.age, node: heard.from }
    }
}

/// The entries of a row. One that is missing is 0.
pub(crate) type Row = BTreeMap<Slot, Rational>;

/// A way to build a node's row from its update and the faulty nodes. Tests put in broken ones.
pub(super) type Construction = fn(usize, &Update, &[usize]) -> Option<Row>;

/// The row that copies one coordinate.
pub(super) fn unit(slot: Slot) -> Row {
    Row::from([(slot, Rational::ONE)])
}

/// `M_i[t]` for `i = node`. `None` if the node keeps a value and hears more than `f` faulty nodes.
pub(super) fn transition_row(node: usize, update: &Update, faulty: &[usize]) -> Option<Row> {
    let count = |part: &[Heard]| part.iter().filter(|heard| is_faulty(heard, faulty)).count();
    let delta_kept = count(update.kept());
    let delta = count(update.smallest()) + delta_kept + count(update.largest());
    if update.kept().is_empty() {
        return Some(unit(Slot::current(node)));
    }
    Some(match update.largest().len().checked_sub(delta)? + delta_kept {
        0 => plain_row(node, update),
        pairs => bracketed_row(node, update, faulty, pairs),
    })
}

/// The case `f − δ + δ_N* = 0`: every kept value is fault-free, and has the weight `a_i`.
pub(super) fn plain_row(node: usize, update: &Update) -> Row {
    let slots = update.kept().iter().map(Slot::of).chain([Slot::current(node)]);
    slots.map(|slot| (slot, update.weight())).collect()
}

/// The case `pairs = f − δ + δ_N* > 0`. All the weight of a faulty kept value, and half that of a
/// fault-free one, moves in equal parts to the pairs `(s_j, l_j)` of `S*` and `L*` around it.
fn bracketed_row(node: usize, update: &Update, faulty: &[usize], pairs: usize) -> Row {
    let sound = |heard: &&Heard| !is_faulty(heard, faulty);
    let s_star = update.smallest().iter().filter(sound).take(pairs);
    let l_star = update.largest().iter().filter(sound).take(pairs);
    let (a, half) = (update.weight(), update.weight() * ratio(1, 2));
    let (faulty_share, sound_share) = (&a * ratio(1, pairs), &half * ratio(1, pairs));

    let mut row = Row::from([(Slot::current(node), a)]); // Case 1
    row.extend(update.kept().iter().filter(sound).map(|k| (Slot::of(k), half.clone()))); // Case 2
    for (s, l) in s_star.zip(l_star) {
        for k in update.kept() {
            let share = if sound(&k) { &sound_share } else { &faulty_share };
            let (lambda, psi) = bracket_weights(&k.value, &s.value, &l.value);
            *row.entry(Slot::of(l)).or_default() += share * lambda; // Case 3
            *row.entry(Slot::of(s)).or_default() += share * psi;
        }
    }
    row.retain(|_, entry| !entry.is_zero()); // Case 4
    row
}

/// The paper's `(λ, ψ)`, with `w = λ·large + ψ·small`. If the two are equal any weights do: 1/2.
fn bracket_weights(w: &Rational, small: &Rational, large: &Rational) -> (Rational, Rational) {
    let lambda = if small == large { ratio(1, 2) } else { (w - small) / (large - small) };
    (lambda.clone(), Rational::ONE - lambda)
}

fn is_faulty(heard: &Heard, faulty: &[usize]) -> bool {
    faulty.binary_search(&heard.from).is_ok()
}
