//! The worst drops for one pair, by best-first branch and bound.
//!
//! A *case* is a set of the adversary's choices: some sources are dropped, and the drops that are
//! still open fall among some candidates. Its bound is the cost of a checked plan plus the largest
//! losses of that many candidates. The queue always holds cases that together cover every choice,
//! for a case is only ever replaced by its two halves: one candidate is dropped, or it is not. So
//! the largest bound in the queue is sound whenever the search stops.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::flow::Flow;
use super::mean::Mean;
use super::plan::{Move, Pair, Price, Set};

/// The most cells in all the plans for one pair. They take some milliseconds, and the budget is
/// looked at only between pairs.
pub(super) const CELLS: usize = 1 << 18;

/// A checked plan for some drops.
struct Planned {
    flow: Flow,
    dropped: [Set; 2],
    open: [usize; 2],
    cost: u64,
    /// The loss and position of each candidate, the largest loss first.
    ranked: [Vec<(u64, usize)>; 2],
}

/// Of cases with equal bounds the one with the latest plan comes first, which tends to end soonest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Case {
    bound: u64,
    plan: usize,
    /// On each side, this many of the plan's first candidates are not dropped.
    passed: [usize; 2],
}

/// How many plans a pair is given, at `effort` for each drop.
pub(super) fn allowance([p, q]: [&Mean; 2], effort: usize) -> usize {
    effort.saturating_mul(p.drops + q.drops).min(CELLS / (p.sources.len() * q.sources.len()))
}

/// A cost that some feasible plan keeps to, whatever is dropped. It is the least such cost unless
/// that takes more than `allowance` plans. `None` if the planner fails.
pub(super) fn worst(pair: &Pair<'_>, allowance: usize) -> Option<u64> {
    let all = |side: &Mean| (usize::from(side.keeps_own)..side.sources.len()).map(|at| (0, at));
    let (open, candidates) = (pair.sides.map(|side| side.drops), pair.sides.map(all));
    let (flow, moves) = (Flow::new(pair), &mut Vec::new());
    let mut plans =
        vec![Planned::new(pair, flow, [0; 2], open, candidates.map(Vec::from_iter), moves)?];
    let mut queue = BinaryHeap::from_iter(plans[0].case(0, [0; 2], u64::MAX));
    // Dropping more makes no plan cheaper, so the search cannot end under a cost that it has seen.
    let mut floor = plans[0].cost;
    loop {
        let Case { bound, plan, mut passed } = queue.pop()?;
        if bound <= floor || plans.len() >= allowance {
            return Some(bound);
        }
        let parent = &plans[plan];
        // Split on the candidate without which the bound falls most.
        let fall = |&side: &usize| {
            let ranked = &parent.ranked[side][passed[side]..];
            ranked[0].0 - ranked.get(parent.open[side]).map_or(0, |next| next.0)
        };
        let side = (0..2).filter(|&side| parent.open[side] > 0).max_by_key(fall)?;
        let source = parent.ranked[side][passed[side]].1;
        passed[side] += 1;
        queue.extend(parent.case(plan, passed, bound));

        let (mut dropped, mut open) = (parent.dropped, parent.open);
        dropped[side] |= 1 << source;
        open[side] -= 1;
        let left =
            |side: usize| if open[side] > 0 { &parent.ranked[side][passed[side]..] } else { &[] };
        let (flow, candidates) =
            (parent.flow.without(side, source), [0, 1].map(|side| left(side).to_vec()));
        let child = Planned::new(pair, flow, dropped, open, candidates, moves)?;
        floor = floor.max(child.cost);
        queue.extend(child.case(plans.len(), [0; 2], bound));
        plans.push(child);
    }
}

impl Planned {
    fn new(
        pair: &Pair<'_>,
        flow: Flow,
        dropped: [Set; 2],
        open: [usize; 2],
        mut ranked: [Vec<(u64, usize)>; 2],
        moves: &mut Vec<Move>,
    ) -> Option<Self> {
        flow.list(moves);
        let Price { cost, losses } = pair.price(moves, dropped, open.map(|drops| drops > 0))?;
        for (candidates, losses) in ranked.iter_mut().zip(losses) {
            candidates.iter_mut().for_each(|(loss, source)| *loss = losses[*source]);
            candidates.sort_unstable_by_key(|&candidate| Reverse(candidate));
        }
        Some(Self { flow, dropped, open, cost, ranked })
    }

    /// The case without the `passed` candidates, within one that has the bound `known`. `None` if
    /// too few candidates are left, so that it is empty.
    fn case(&self, plan: usize, passed: [usize; 2], known: u64) -> Option<Case> {
        let worst =
            |side: usize| self.ranked[side].get(passed[side]..passed[side] + self.open[side]);
        let losses: u64 = worst(0)?.iter().chain(worst(1)?).map(|&(loss, _)| loss).sum();
        Some(Case { bound: known.min(self.cost + losses), plan, passed })
    }
}
