//! Envelopes of the paper's rule: split the nodes at the middle of the range, and follow the highest
//! states that the upper half allows and the lowest that the lower half allows, rounding outwards.
//! The rule is its own mirror image, so the lowest are found as the highest of the mirrored split.

use rayon::prelude::*;

use crate::budget::Budget;
use crate::number::{Rational, ratio};
use crate::protocol::System;
use crate::protocol::scenario::Scenario;

/// Edge visits for all envelopes together.
const WORK: usize = 200_000_000;
/// The value 1 in fixed point, with room above it for a sum over every in-degree.
const ONE: usize = 1 << (usize::BITS - 16);

/// Each number of rounds up to `horizon` that is proved to leave less than all, with what it leaves.
pub(super) fn contractions(
    system: &System,
    horizon: usize,
    budget: &Budget,
) -> Vec<(usize, Rational)> {
    debug_assert!(system.is_papers());
    let m = system.n() - system.most_faulty();
    let cost = (system.union().edge_count() + m) * system.window() * horizon;
    let affordable = WORK.checked_shr(m as u32).unwrap_or(0) / cost;
    let fault_sets: Vec<Vec<usize>> = system.largest_fault_sets().take(affordable + 1).collect();
    if fault_sets.len() > affordable || budget.is_spent() {
        return Vec::new();
    }
    let scenarios: Vec<Scenario> =
        fault_sets.iter().map(|faulty| Scenario::new(system, faulty)).collect();
    let widths = |(scenario, upper_half): (&Scenario, usize)| {
        let sides = [upper_half, !upper_half].map(|half| ceilings(scenario, half, horizon));
        let width = |(top, bottom): (&usize, &usize)| (top + bottom).saturating_sub(ONE);
        (!budget.is_spent()).then(|| sides[0].iter().zip(&sides[1]).map(width).collect::<Vec<_>>())
    };
    let splits = scenarios
        .par_iter()
        .flat_map_iter(|scenario| (0..1 << (m - 1)).map(move |half| (scenario, half)));
    let wider =
        |a: Vec<usize>, b: Vec<usize>| Some(a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect());
    let widest = splits.map(widths).try_reduce(|| vec![0; horizon], wider).unwrap_or_default();
    let contracting = widest
        .into_iter()
        .zip(1usize..)
        .filter(|&(width, rounds)| width < ONE && rounds.is_multiple_of(system.period()));
    let shortened = |width: usize| {
        let unit = 1 << (ONE - width).ilog2().saturating_sub(8);
        ratio(width.next_multiple_of(unit), ONE)
    };
    contracting.map(|(width, rounds)| (rounds, shortened(width))).collect()
}

/// For each round, a ceiling on the whole window when only the nodes in `half` start above the
/// middle. Older values start anywhere, and a state is the result of one of the last `B` rounds.
fn ceilings(scenario: &Scenario, half: usize, horizon: usize) -> Vec<usize> {
    let start: Vec<usize> =
        (0..scenario.m).map(|node| if half >> node & 1 == 1 { ONE } else { ONE / 2 }).collect();
    let recent = |rows: &[Vec<usize>]| -> Vec<usize> {
        let window = &rows[rows.len().saturating_sub(scenario.window)..];
        (0..scenario.m)
            .map(|node| window.iter().map(|row| row[node]).max().unwrap_or(ONE))
            .collect()
    };
    let (mut results, mut states) =
        (vec![start.clone()], vec![vec![ONE; scenario.m]; scenario.window - 1]);
    states.push(start);
    let mut ceilings = Vec::with_capacity(horizon);
    for t in 0..horizon {
        let (own, seen) = (&states[states.len() - 1], recent(&states));
        let highest = |node: usize| {
            let senders = scenario.inbox(t, node).common.iter();
            let mut heard: Vec<usize> = senders.map(|&from| seen[from]).collect();
            heard.sort_unstable_by(|a, b| b.cmp(a));
            // The weight of a value is what the response gains as it joins the ones.
            let response = |ones: usize| scenario.extremes(t, node, false, ones)[1];
            let weighted =
                |(value, ones): (&usize, usize)| value * (response(ones).0 - response(ones - 1).0);
            (own[node] + heard.iter().zip(1..).map(weighted).sum::<usize>()).div_ceil(response(0).1)
        };
        results.push((0..scenario.m).map(highest).collect());
        states.push(recent(&results));
        ceilings.push(recent(&states).into_iter().max().unwrap_or(ONE));
    }
    ceilings
}
