//! Choosing the question to branch on.

use itertools::{Itertools, iproduct};

use super::point::Miss;
use super::relaxation::{Column, Frame, Split};
use super::rows::Tables;
use super::simplex::{NOISE, Simplex};
use crate::protocol::scenario::members;
use crate::protocol::scenario::{Choice, Schedule, Slots, answer};

/// How many orders, and how many questions about the schedule, are tried at a node.
const CANDIDATES: usize = 4;
const TRIAL_PIVOTS: usize = 8;

/// A question and the two children, for yes and for no.
pub(super) type Fork = (Split, [Simplex; 2]);

/// Tries the most promising questions for a few pivots each, and keeps the one that lowers the
/// bound most on both sides. `None` if nothing is left to ask.
pub(super) fn choose(
    frame: &Frame<'_>,
    simplex: &Simplex,
    misses: &[Miss],
    cutoff: f64,
    cache: &mut Tables,
) -> Option<Fork> {
    let mut candidates = crossings(frame, simplex);
    candidates.truncate(CANDIDATES);
    let schedule = &simplex.relaxation.schedule;
    let widest_first = misses.iter().sorted_by(|a, b| b.distance.total_cmp(&a.distance));
    let asked =
        widest_first.filter_map(|miss| open_choices(frame, schedule, miss.t, miss.node).next());
    candidates.extend(asked.take(CANDIDATES).map(Split::Schedule));
    if candidates.is_empty() {
        candidates.extend(any_question(frame, simplex, misses));
    }
    let (before, mut best) = (simplex.objective(), None::<(f64, Fork)>);
    for split in candidates {
        let children = [true, false].map(|yes| {
            let mut child = simplex.answered(frame, split, yes, cache);
            child.solve(frame, cutoff, TRIAL_PIVOTS);
            child
        });
        let fall =
            |child: &Simplex| ((before - child.objective()) / (before - cutoff)).clamp(1e-3, 1.0);
        let score = fall(&children[0]) * fall(&children[1]);
        if best.as_ref().is_none_or(|(most, _)| score > *most) {
            best = Some((score, (split, children)));
        }
        if score >= 1.0 {
            break;
        }
    }
    best.map(|(_, fork)| fork)
}

/// The pairs of slots that the optimum orders both ways, by the lesser of the two magnified masses.
fn crossings(frame: &Frame<'_>, simplex: &Simplex) -> Vec<Split> {
    let mut support: Vec<Vec<(Slots, f64)>> = vec![Vec::new(); frame.k + 1];
    for (&Column { t, set }, mass) in simplex.columns.iter().zip(simplex.values()) {
        if mass > NOISE {
            support[t].push((set, mass));
        }
    }
    let mut scored = Vec::new();
    for (t, sets) in support[..frame.k].iter().enumerate() {
        let slots = frame.scenario.slots(t);
        let mut above = vec![0.0; slots * slots];
        for &(set, mass) in sets {
            for (a, b) in iproduct!(members(set), members(frame.full(t) & !set)) {
                above[a * slots + b] += mass;
            }
        }
        for [a, b] in (0..slots).array_combinations() {
            let both = above[a * slots + b].min(above[b * slots + a]);
            scored.extend((both > NOISE).then_some((both, Split::Order { t, a, b })));
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|(_, split)| split).collect()
}

/// The unanswered questions about how `node` is scheduled after time `t`.
fn open_choices<'a>(
    frame: &Frame<'a>,
    schedule: &'a Schedule,
    t: usize,
    node: usize,
) -> impl Iterator<Item = Choice> + use<'a> {
    let (scenario, inbox) = (frame.scenario, frame.scenario.inbox(t, node));
    let skips = scenario.skips(schedule, t, node);
    let senders = || inbox.fault_free.iter().chain(&inbox.faulty).copied();
    let late = move |from: usize| answer(schedule, Choice::Late { t, node, from });
    let count = |yes: bool| senders().filter(|&from| late(from) == Some(yes)).count();
    let some_free = count(true) < scenario.late && count(false) + scenario.late < senders().count();
    let undelivered = senders().filter(move |&from| some_free && late(from).is_none());
    let unaged = inbox.fault_free.iter().filter_map(move |&from| {
        let (earliest, latest) = scenario.held(schedule, t, node, from);
        let time = (earliest + latest).div_ceil(2);
        (earliest < latest && skips != Some(true)).then_some(Choice::Before { t, node, from, time })
    });
    let skip = skips.is_none().then_some(Choice::Skip { t, node });
    skip.into_iter()
        .chain(undelivered.map(move |from| Choice::Late { t, node, from }))
        .chain(unaged)
}

/// Any question whose answer is not implied, for an optimum that gives no hint.
fn any_question(frame: &Frame<'_>, simplex: &Simplex, misses: &[Miss]) -> Option<Split> {
    let relaxation = &simplex.relaxation;
    let nodes = misses.iter().map(|miss| miss.node).chain(0..frame.scenario.m);
    let mut choices = iproduct!(nodes, 0..frame.k)
        .flat_map(|(node, t)| open_choices(frame, &relaxation.schedule, t, node));
    choices.next().map(Split::Schedule).or_else(|| {
        (0..frame.k).find_map(|t| {
            let sets = relaxation.level_sets(frame, t);
            let may_exceed =
                |a: usize, b: usize| sets.iter().any(|set| set >> a & 1 > set >> b & 1);
            let mut pairs = (0..frame.scenario.slots(t)).array_combinations();
            pairs.find(|&[a, b]| may_exceed(a, b) && may_exceed(b, a)).map(|[a, b]| Split::Order {
                t,
                a,
                b,
            })
        })
    })
}
