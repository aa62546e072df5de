//! The adversary's powers: the range into which it can steer each node in one round.
//!
//! Faulty nodes choose their messages per receiver, so each node's next value ranges on its own.
//! The ends of that range are sums of order statistics of the present values. They are therefore
//! known everywhere once they are known on 0/1 states, where they only count ones: see [`NextRange`].
//!
//! The state at time `t` is a row of *slots*. Slot `age·m + a` holds the value that fault-free node
//! `a` had `age` rounds ago; only a delay gives slots with an age above 0.

use super::System;

/// A set of slots, one bit each.
pub(crate) type Slots = u32;

/// The slots in a set, ascending.
pub(crate) fn members(mut slots: Slots) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let slot = (slots != 0).then(|| slots.trailing_zeros() as usize)?;
        slots &= slots - 1;
        Some(slot)
    })
}

/// The most slots for which every set of slots may be listed.
pub(crate) const MOST_SLOTS: usize = 16;

/// The most sets that may be listed over all times together.
pub(crate) const MOST_SETS: usize = 1 << 18;

/// A system under one fault set. As in the paper, the `m` fault-free nodes are numbered first.
#[derive(Debug, Clone)]
pub(crate) struct Scenario {
    /// The graph's node for each number: the fault-free ones ascending, then the faulty ones.
    pub nodes: Vec<usize>,
    pub m: usize,
    pub f: usize,
    pub late: usize,
    pub window: usize,
    inboxes: Vec<Vec<Inbox>>,
}

/// Whom one fault-free node hears in one round.
#[derive(Debug, Clone)]
pub(crate) struct Inbox {
    pub fault_free: Vec<usize>,
    pub faulty: Vec<usize>,
    /// How many values survive trimming.
    pub kept: usize,
}

/// A yes-or-no question about the schedule of the round that follows time `t`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Choice {
    /// Does `node` skip the round?
    Skip { t: usize, node: usize },
    /// Does the message of `from` reach `node` too late?
    Late { t: usize, node: usize, from: usize },
    /// Is the state of `from` that `node` holds from before `time`? While it skips, a node counts
    /// as holding the oldest state that it might still use.
    Before { t: usize, node: usize, from: usize, time: usize },
}

/// The questions answered so far.
pub(crate) type Schedule = [(Choice, bool)];

/// The answer that `schedule` gives to `choice`, if any.
pub(crate) fn answer(schedule: &Schedule, choice: Choice) -> Option<bool> {
    schedule.iter().find(|(asked, _)| *asked == choice).map(|&(_, yes)| yes)
}

impl Scenario {
    pub fn new(system: &System, faulty: &[usize]) -> Self {
        let mut nodes = system.fault_free(faulty);
        let m = nodes.len();
        nodes.extend(faulty);
        let mut number = vec![0; nodes.len()];
        for (own, &node) in nodes.iter().enumerate() {
            number[node] = own;
        }
        let inbox = |t: usize, node: usize| {
            let senders = system.graph_at(t).senders(node).iter().map(|&from| number[from]);
            let (fault_free, faulty) = senders.partition(|&from| from < m);
            Inbox { fault_free, faulty, kept: system.kept(t, node) }
        };
        let round = |t: usize| nodes[..m].iter().map(|&node| inbox(t, node)).collect();
        let inboxes = (0..system.period()).map(round).collect();
        Self { nodes, m, f: system.f(), late: system.late(), window: system.window(), inboxes }
    }

    pub fn faulty(&self) -> &[usize] {
        &self.nodes[self.m..]
    }

    pub fn inbox(&self, t: usize, node: usize) -> &Inbox {
        &self.inboxes[t % self.inboxes.len()][node]
    }

    /// The trimming of `node` in the round after time `t`, with nothing of the schedule settled.
    pub fn trim(&self, t: usize, node: usize) -> Trim {
        let inbox = self.inbox(t, node);
        Trim { f: self.f, kept: inbox.kept, late: self.late, faulty: inbox.faulty.len() }
    }

    /// The number of slots at time `t`.
    pub fn slots(&self, t: usize) -> usize {
        self.m * self.window.min(t + 1)
    }

    /// Whether the sets of slots of `k` rounds are few enough to list.
    pub fn has_few_sets(&self, k: usize) -> bool {
        self.slots(k - 1) <= MOST_SLOTS && k << self.slots(k - 1) <= MOST_SETS
    }

    /// The least common denominator of all weights; `None` if it is beyond `i32`.
    pub fn denominator(&self) -> Option<i32> {
        self.inboxes.iter().flatten().try_fold(1i32, |common, inbox| {
            let parts = i32::try_from(inbox.kept + 1).ok()?;
            (1..=parts).filter_map(|times| common.checked_mul(times)).find(|all| all % parts == 0)
        })
    }

    /// Whether `node` skips the round after time `t`, if `schedule` settles that.
    pub fn skips(&self, schedule: &Schedule, t: usize, node: usize) -> Option<bool> {
        let skipped = |&t: &usize| answer(schedule, Choice::Skip { t, node }) == Some(true);
        let around =
            (0..t).rev().take_while(skipped).count() + (t + 1..).take_while(skipped).count();
        let forced = (around + 1 >= self.window).then_some(false);
        answer(schedule, Choice::Skip { t, node }).or(forced)
    }

    /// The earliest and the latest time of the state of `from` that `node` may hold at time `t`.
    /// What it holds never gets older, so an answer also binds the rounds on one side of its own.
    pub fn held(&self, schedule: &Schedule, t: usize, node: usize, from: usize) -> (usize, usize) {
        let (mut earliest, mut latest) = ((t + 1).saturating_sub(self.window), t);
        for &(choice, yes) in schedule {
            match choice {
                Choice::Before { t: at, node: n, from: f, time } if (n, f) == (node, from) => {
                    if yes && t <= at {
                        latest = latest.min(time.saturating_sub(1));
                    } else if !yes && t >= at {
                        earliest = earliest.max(time);
                    }
                }
                _ => {}
            }
        }
        (earliest, latest)
    }

    /// How each slot of time `t + 1` depends on those of time `t`, under every schedule that agrees
    /// with `schedule`. There are at most [`MOST_SLOTS`] slots at time `t`.
    pub fn next_ranges(&self, schedule: &Schedule, t: usize) -> Vec<NextRange> {
        let aged =
            (0..self.slots(t + 1) - self.m).map(|own| NextRange { own, ..NextRange::default() });
        (0..self.m).map(|node| self.reach(schedule, t, node)).chain(aged).collect()
    }

    fn reach(&self, schedule: &Schedule, t: usize, node: usize) -> NextRange {
        let (inbox, skips) = (self.inbox(t, node), self.skips(schedule, t, node));
        let mut reach = NextRange { own: node, ..NextRange::default() };
        if skips == Some(true) {
            return reach;
        }
        reach.trim = Trim { faulty: 0, ..self.trim(t, node) };
        (reach.m, reach.may_skip) = (self.m, skips.is_none());
        for &from in inbox.fault_free.iter().chain(&inbox.faulty) {
            let late = answer(schedule, Choice::Late { t, node, from });
            if late == Some(true) {
                reach.trim.late = reach.trim.late.saturating_sub(1);
            } else if from >= self.m {
                reach.trim.faulty += 1;
            } else {
                let (earliest, latest) = self.held(schedule, t, node, from);
                for time in earliest..=latest {
                    reach.heard |= 1 << ((t - time) * self.m + from);
                }
                reach.droppable |= Slots::from(late.is_none()) << from;
            }
        }
        reach
    }
}

/// The trimmed average on values that are all 0 or 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(crate) struct Trim {
    pub f: usize,
    pub kept: usize,
    /// How many more messages the adversary must hold back.
    pub late: usize,
    /// How many faulty senders may be heard.
    pub faulty: usize,
}

impl Trim {
    /// The most ones that a node can keep when `ones` fault-free senders may show it a 1, and the
    /// adversary is free to hold back `zeros` others. The faulty ones send 1.
    pub fn most_ones(&self, ones: usize, zeros: usize) -> usize {
        let heard = (ones + self.faulty).saturating_sub(self.late.saturating_sub(zeros));
        heard.saturating_sub(self.f).min(self.kept)
    }
}

/// The range of one slot's next value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(crate) struct NextRange {
    own: usize,
    trim: Trim,
    may_skip: bool,
    m: usize,
    heard: Slots,
    droppable: Slots,
}

impl NextRange {
    /// `hi(1_S)` in units of `1 / denominator`: the highest next value when the slots in `ones`
    /// are 1 and the others are 0.
    pub fn high(&self, ones: Slots, denominator: i32) -> i32 {
        let own = (ones >> self.own & 1) as usize;
        if own == 1 && self.may_skip {
            return denominator;
        }
        let (mut by_age, mut senders) = (ones & self.heard, 0);
        while by_age != 0 {
            senders |= by_age & ((1 << self.m) - 1);
            by_age >>= self.m;
        }
        let zeros = (!ones & self.droppable).count_ones();
        let kept_ones = self.trim.most_ones(senders.count_ones() as usize, zeros as usize);
        (own + kept_ones) as i32 * (denominator / (self.trim.kept + 1) as i32)
    }

    /// `lo(1_S)`, the mirror image of [`Self::high`].
    pub fn low(&self, ones: Slots, denominator: i32) -> i32 {
        denominator - self.high(!ones, denominator)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Rational;
    use crate::protocol::{Execution, random};

    /// True answers about `run` to a random half of all questions.
    fn truths(
        scenario: &Scenario,
        run: &Execution,
        rng: &mut fastrand::Rng,
    ) -> Vec<(Choice, bool)> {
        let mut schedule = Vec::new();
        for node in 0..scenario.m {
            let mut held = vec![0; scenario.nodes.len()];
            for t in 0..run.rounds() {
                let (step, inbox) =
                    (&run.script().rounds[t][scenario.nodes[node]], scenario.inbox(t, node));
                schedule.push((Choice::Skip { t, node }, step.skip));
                for &from in inbox.fault_free.iter().chain(&inbox.faulty) {
                    let sender = scenario.nodes[from];
                    schedule.push((Choice::Late { t, node, from }, step.late.contains(&sender)));
                    let age = if step.skip { scenario.window - 1 } else { step.age(sender) };
                    held[from] = held[from].max(t.saturating_sub(age));
                    let time = rng.usize(..=t);
                    schedule.push((Choice::Before { t, node, from, time }, held[from] < time));
                }
            }
        }
        schedule.retain(|_| rng.bool());
        schedule
    }

    #[test]
    fn every_literal_step_lies_within_its_reach() {
        let mut rng = fastrand::Rng::with_seed(2);
        for timing in ["sync", "async", "delay:2", "delay:3"].repeat(15) {
            let system = System::new(crate::graph::random(&mut rng, 5, 3), 1).unwrap();
            let system = system.with_timing(timing.parse().unwrap()).unwrap();
            let faulty = if rng.bool() { vec![rng.usize(..5)] } else { vec![] };
            let run = random::execution(&system, &faulty, 5, &mut rng).unwrap();
            let scenario = Scenario::new(&system, &faulty);
            let (schedule, whole) =
                (truths(&scenario, &run, &mut rng), scenario.denominator().unwrap());
            let value = |t: usize, slot: usize| {
                &run.states(t - slot / scenario.m)[scenario.nodes[slot % scenario.m]]
            };
            for t in 0..run.rounds() {
                let mut order: Vec<usize> = (0..scenario.slots(t)).collect();
                order.sort_by_key(|&slot| std::cmp::Reverse(value(t, slot)));
                let extend = |end: &dyn Fn(Slots) -> i32| {
                    let (mut ones, mut sum) = (0, value(t, order[order.len() - 1]).clone());
                    for pair in order.windows(2) {
                        ones |= 1 << pair[0];
                        let share = Rational::from(end(ones)) / Rational::from(whole);
                        sum += (value(t, pair[0]) - value(t, pair[1])) * share;
                    }
                    sum
                };
                for (slot, reach) in scenario.next_ranges(&schedule, t).iter().enumerate() {
                    let range =
                        extend(&|s| reach.low(s, whole))..=extend(&|s| reach.high(s, whole));
                    assert!(range.contains(value(t + 1, slot)), "{timing}, time {t}, slot {slot}");
                }
            }
        }
    }
}
