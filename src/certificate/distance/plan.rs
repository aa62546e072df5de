//! What a transport plan proves about the next distance of a pair `p`, `q`.
//!
//! A plan moves one unit of mass from the sources of `p` to those of `q`. If its two marginals are
//! weightings that [`Mean`] allows, `x_p − x_q ≤ Σ plan(a, b)·(x_a − x_b) ≤ Σ plan(a, b)·D(a, b)`.
//!
//! It also bounds the drops that are still open. If a source is dropped later, hand its mass to
//! *spare* sources of its side, those under their cap. There is room, as `total` sources always
//! remain, and the other marginal does not change. A move then costs at most the largest distance
//! that it can have with a spare source in place of the dropped one. The rise, summed over a
//! source's moves, is its *loss*, and the losses of the dropped sources bound the whole rise.

use super::mean::Mean;

/// Positions among the sources of one side, as bits.
pub(super) type Set = u128;

/// The most sources of one side: a [`Set`] holds them, with one bit left for the planner.
pub(super) const SOURCES: usize = Set::BITS as usize - 1;

pub(super) fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(first)
    })
}

/// The positions of a source on each side, and the mass between them in units of one over the
/// product of the totals.
pub(super) type Move = ([usize; 2], u32);

pub(super) struct Pair<'a> {
    pub sides: [&'a Mean; 2],
    /// `D` from each source of the first side to each of the second.
    distances: Vec<u64>,
}

/// What a feasible plan proves, in the unit of its masses times that of `D`.
pub(super) struct Price {
    pub cost: u64,
    /// By side and position.
    pub losses: [Vec<u64>; 2],
}

impl<'a> Pair<'a> {
    /// `None` if a side has too many sources, or too few for its drops.
    pub fn new(sides: [&'a Mean; 2], distance: impl Fn(usize, usize) -> u64) -> Option<Self> {
        let fits = |side: &&Mean| (side.total + side.drops..=SOURCES).contains(&side.sources.len());
        sides.iter().all(fits).then_some(())?;
        let mut distances = Vec::with_capacity(sides[0].sources.len() * sides[1].sources.len());
        for &a in &sides[0].sources {
            distances.extend(sides[1].sources.iter().map(|&b| distance(a, b)));
        }
        Some(Self { sides, distances })
    }

    pub fn distance(&self, a: usize, b: usize) -> u64 {
        self.distances[a * self.sides[1].sources.len() + b]
    }

    /// The mass that stands for the weight `1/total` on this side.
    pub fn cap(&self, side: usize) -> u64 {
        self.sides[1 - side].total as u64
    }

    /// `None` unless `plan` is feasible without the `dropped` sources. The losses hold for further
    /// drops on the sides that are `open`.
    pub fn price(&self, plan: &[Move], dropped: [Set; 2], open: [bool; 2]) -> Option<Price> {
        let spare = [self.spare(plan, 0, dropped[0])?, self.spare(plan, 1, dropped[1])?];
        let [rows, columns] = [0, 1].map(|side| if open[side] { spare[side] } else { 0 });
        let from_spare = |b: usize| members(rows).map(|a| self.distance(a, b)).max().unwrap_or(0);
        let to_spare = |a: usize| members(columns).map(|b| self.distance(a, b)).max().unwrap_or(0);
        let between_spares = members(rows).map(to_spare).max().unwrap_or(0);
        let (mut cost, mut losses) = (0, self.sides.map(|side| vec![0; side.sources.len()]));
        for &([a, b], mass) in plan {
            let (now, mass) = (self.distance(a, b), u64::from(mass));
            let without_a = from_spare(b).max(now);
            // If both ends are dropped, the two rises together must reach `between_spares`.
            let rise = to_spare(a).saturating_sub(now);
            let rise = rise.max(between_spares.saturating_sub(without_a));
            cost += mass * now;
            losses[0][a] += mass * (without_a - now);
            losses[1][b] += mass * rise;
        }
        Some(Price { cost, losses })
    }

    /// The spare sources of one side; `None` unless its marginal is an allowed weighting.
    fn spare(&self, plan: &[Move], side: usize, dropped: Set) -> Option<Set> {
        let (mean, cap) = (self.sides[side], self.cap(side));
        let mut loads = vec![0; mean.sources.len()];
        for &(ends, mass) in plan {
            *loads.get_mut(ends[side])? += u64::from(mass);
        }
        let is_feasible = loads.iter().sum::<u64>() == cap * mean.total as u64
            && loads.iter().all(|&load| load <= cap)
            && members(dropped).all(|source| loads[source] == 0)
            && (!mean.keeps_own || loads[0] == cap);
        let under_cap = loads.iter().rev().fold(0, |set, &load| set << 1 | Set::from(load < cap));
        is_feasible.then_some(under_cap & !dropped)
    }
}
