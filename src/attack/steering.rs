//! Turning a wish for each state into what the adversary must do.
//!
//! A [`Plan`] says where each node should be after each round. The steering flies it round by round
//! and takes each node as near to its aim as the true range allows. In floats that estimates a
//! plan's worth; in rationals it yields the script, which the literal algorithm then replays.

use std::ops::{Add, Sub};

use crate::error::Result;
use crate::number::{self, Rational};
use crate::protocol::scenario::{Choice, Scenario, Schedule, answer};
use crate::protocol::{Action, Execution, Script, System};

/// A number to fly with.
pub(crate) trait Value:
    Clone
    + PartialOrd
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + 'static
{
    fn whole(count: usize) -> Self;
    fn mean<'a>(values: impl Iterator<Item = &'a Self>) -> Self;
}

impl Value for f64 {
    fn whole(count: usize) -> Self {
        count as f64
    }

    fn mean<'a>(values: impl Iterator<Item = &'a Self>) -> Self {
        let (sum, count) =
            values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        sum / count
    }
}

impl Value for Rational {
    fn whole(count: usize) -> Self {
        count.into()
    }

    fn mean<'a>(values: impl Iterator<Item = &'a Self>) -> Self {
        number::mean(values)
    }
}

/// `plan[t][a]` is the input of fault-free node `a` for `t = 0`, and its aim for later times.
/// An aim of 0 or 1 asks for an end of the range.
pub(crate) type Plan<T> = Vec<Vec<T>>;

/// One way to schedule a node's round, and the range that faulty messages then span.
#[derive(Debug, Clone)]
pub(crate) struct Delivery<T> {
    /// `(time, sender)` of the fault-free values that arrive, ascending by value.
    heard: Vec<(usize, usize)>,
    late: Vec<usize>,
    /// Where the kept values start in `heard` when the faulty senders send low.
    first: usize,
    low: T,
    high: T,
}

/// What the steering did with one node.
pub(crate) struct Move<'a, T> {
    pub value: T,
    /// `None` if the node skips the round.
    pub delivery: Option<&'a Delivery<T>>,
}

pub(crate) struct Steering<'a, T> {
    scenario: &'a Scenario,
    schedule: &'a Schedule,
    pub states: Vec<Vec<T>>,
    /// The time of the newest state of each sender that each node has used; kept under delay only.
    used: Vec<usize>,
    idle: Vec<usize>,
    deliveries: [Delivery<T>; 2],
}

impl<'a, T: Value> Steering<'a, T> {
    pub fn new(scenario: &'a Scenario, schedule: &'a Schedule, inputs: Vec<T>) -> Self {
        let zero = T::whole(0);
        let delivery = Delivery {
            heard: Vec::new(),
            late: Vec::new(),
            first: 0,
            low: zero.clone(),
            high: zero,
        };
        let used = vec![0; if scenario.window > 1 { scenario.m * scenario.m } else { 0 }];
        let (states, idle) = (vec![inputs], vec![0; scenario.m]);
        Self { scenario, schedule, states, used, idle, deliveries: [delivery.clone(), delivery] }
    }

    /// Takes every node towards its aim in the next round, and shows each moved to `watch`.
    pub fn round(&mut self, aims: &[T], mut watch: impl FnMut(usize, &Move<'_, T>, &[Vec<T>])) {
        let (scenario, t) = (self.scenario, self.states.len() - 1);
        let mut next = Vec::with_capacity(scenario.m);
        for (node, aim) in aims.iter().enumerate() {
            let (value, way) = self.nearest(t, node, aim);
            let moved = Move { value, delivery: way.map(|way| &self.deliveries[way]) };
            watch(node, &moved, &self.states);
            self.idle[node] = if way.is_none() { self.idle[node] + 1 } else { 0 };
            for &(time, from) in
                moved.delivery.iter().filter(|_| scenario.window > 1).flat_map(|c| &c.heard)
            {
                self.used[node * scenario.m + from] = time;
            }
            next.push(moved.value);
        }
        self.states.push(next);
    }

    /// The nearest value to `aim`: by the lowest delivery, by the highest, or by skipping.
    fn nearest(&mut self, t: usize, node: usize, aim: &T) -> (T, Option<usize>) {
        let (scenario, own) = (self.scenario, self.states[t][node].clone());
        let skips =
            if scenario.window == 1 { Some(false) } else { scenario.skips(self.schedule, t, node) };
        if skips == Some(true) {
            return (own, None);
        }
        let miss = |value: &T| if value > aim { value.clone() - aim } else { aim.clone() - value };
        let mut best = (self.deliver(t, node, 0, aim), Some(0));
        if scenario.window > 1 || scenario.late > 0 {
            let value = self.deliver(t, node, 1, aim);
            if miss(&value) < miss(&best.0) {
                best = (value, Some(1));
            }
        }
        let must_skip = |&t: &usize| scenario.skips(self.schedule, t, node) == Some(true);
        let has_room =
            || self.idle[node] + (t + 1..).take_while(must_skip).count() + 1 < scenario.window;
        if skips.is_none() && has_room() && miss(&own) < miss(&best.0) {
            best = (own, None);
        }
        best
    }

    /// Fills in delivery 0, the lowest, or 1, the highest, and returns its nearest value to `aim`.
    fn deliver(&mut self, t: usize, node: usize, way: usize, aim: &T) -> T {
        let Self { scenario, schedule, states, used, deliveries, .. } = self;
        let (inbox, delivery, upward) = (scenario.inbox(t, node), &mut deliveries[way], way == 1);
        let value = |&(time, from): &(usize, usize)| &states[time][from];
        let pick = |&from: &usize| {
            if scenario.window == 1 {
                return (t, from);
            }
            let (earliest, latest) = scenario.held(schedule, t, node, from);
            let times =
                (earliest.max(used[node * scenario.m + from])..=latest).map(|time| (time, from));
            let better = |a, b| if upward { value(&b) > value(&a) } else { value(&b) < value(&a) };
            times.reduce(|a, b| if better(a, b) { b } else { a }).unwrap_or((t, from))
        };
        delivery.heard.clear();
        delivery.heard.extend(inbox.fault_free.iter().map(pick));
        delivery
            .heard
            .sort_by(|a, b| value(a).partial_cmp(value(b)).unwrap_or(std::cmp::Ordering::Equal));
        delivery.late.clear();
        if scenario.late > 0 {
            delivery.late.extend(delivery.heard.iter().map(|&(_, from)| from));
            if !upward {
                delivery.late.reverse();
            }
            delivery.late.extend(&inbox.faulty);
            let settled = |from: usize| answer(schedule, Choice::Late { t, node, from });
            delivery
                .late
                .sort_by_key(|&from| settled(from).map_or(1, |late| if late { 0 } else { 2 }));
            delivery.late.truncate(scenario.late);
            delivery.heard.retain(|(_, from)| !delivery.late.contains(from));
        }
        delivery.first =
            if inbox.kept == 0 { 0 } else { delivery.heard.len() - scenario.f - inbox.kept };
        let average = |first: usize| {
            let kept = delivery.heard.iter().skip(first).take(inbox.kept);
            T::mean(kept.map(value).chain([&states[t][node]]))
        };
        let low = average(delivery.first);
        let high = if delivery.first == scenario.f { low.clone() } else { average(scenario.f) };
        (delivery.low, delivery.high) = (low, high);
        if *aim > delivery.high {
            delivery.high.clone()
        } else if *aim < delivery.low {
            delivery.low.clone()
        } else {
            aim.clone()
        }
    }
}

impl<T> Delivery<T> {
    /// The `(time, sender)` of the values kept at the high or the low end of the range.
    pub fn kept(
        &self,
        scenario: &Scenario,
        kept: usize,
        high: bool,
    ) -> impl Iterator<Item = &(usize, usize)> {
        self.heard.iter().skip(if high { scenario.f } else { self.first }).take(kept)
    }
}

impl Delivery<f64> {
    /// Whether `value` is nearer the high end of the range than the low.
    pub fn is_high(&self, value: f64) -> bool {
        2.0 * value > self.low + self.high
    }
}

impl Delivery<Rational> {
    /// The value that all faulty senders send to land the node on `goal`.
    ///
    /// As that value `v` rises from 0 to 1, the kept sum is `Σ clamp(v, h[i − δ], h[i])` over the
    /// kept positions `i`. It is linear between the heard values `h`.
    fn message(
        &self,
        scenario: &Scenario,
        kept: usize,
        states: &[Vec<Rational>],
        goal: &Rational,
    ) -> Rational {
        if *goal == self.low {
            return Rational::ZERO;
        }
        if *goal == self.high {
            return Rational::ONE;
        }
        let heard: Vec<&Rational> =
            self.heard.iter().map(|&(time, from)| &states[time][from]).collect();
        let rise = |v: &Rational| -> Rational {
            let ranges = heard[self.first..].iter().zip(&heard[scenario.f..]).take(kept);
            ranges.fold(Rational::ZERO, |sum, (&low, &high)| sum + v.clamp(low, high) - low)
        };
        let needed = (goal - &self.low) * Rational::from(kept + 1);
        let above = heard.partition_point(|v| rise(v) < needed);
        let (from, to) = (heard[above - 1], heard[above]);
        from + (to - from) * (needed - rise(from)) / (rise(to) - rise(from))
    }
}

/// Flies `plan` exactly, and replays what the adversary did through the literal algorithm.
pub(crate) fn realise(
    system: &System,
    scenario: &Scenario,
    schedule: &Schedule,
    plan: &Plan<Rational>,
) -> Result<Execution> {
    let mut script = Script {
        faulty: scenario.faulty().to_vec(),
        inputs: vec![Rational::ZERO; system.n()],
        ..Script::default()
    };
    for (&node, input) in scenario.nodes.iter().zip(&plan[0]) {
        script.inputs[node] = input.clone();
    }
    let mut steering = Steering::new(scenario, schedule, plan[0].clone());
    for (t, aims) in plan[1..].iter().enumerate() {
        let mut steps = vec![Action::default(); system.n()];
        steering.round(aims, |node, moved, states| {
            let (inbox, step) = (scenario.inbox(t, node), &mut steps[scenario.nodes[node]]);
            let Some(delivery) = moved.delivery else {
                step.skip = true;
                return;
            };
            let value = delivery.message(scenario, inbox.kept, states, &moved.value);
            step.messages
                .extend(inbox.faulty.iter().map(|&from| (scenario.nodes[from], value.clone())));
            step.late.extend(delivery.late.iter().map(|&from| scenario.nodes[from]));
            let stale = delivery.heard.iter().filter(|&&(time, _)| time < t);
            step.ages.extend(stale.map(|&(time, from)| (scenario.nodes[from], t - time)));
        });
        script.rounds.push(steps);
    }
    script.replay(system)
}
