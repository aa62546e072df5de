use fastrand::Rng;
use itertools::Itertools;

use crate::number::Rational;
use crate::protocol::range::Slots;
use crate::protocol::scenario::Scenario;
use crate::protocol::schedule::{Choice, Question};
use crate::protocol::{Execution, Messages, Rule, System, random, samples};

/// True answers about `run` to a random half of all questions.
fn truths(
    system: &System,
    scenario: &Scenario,
    run: &Execution,
    rng: &mut Rng,
) -> Vec<(Choice, bool)> {
    let mut schedule = Vec::new();
    for (node, &named) in scenario.nodes[..scenario.m].iter().enumerate() {
        let mut held = vec![0; scenario.nodes.len()];
        for t in 0..run.rounds() {
            let (action, inbox) = (&run.script().rounds[t][named], scenario.inbox(t, node));
            schedule.push((Choice::Skip { t, node }, action.skip));
            for &from in inbox.common.iter().chain(&inbox.byzantine) {
                let sender = scenario.nodes[from];
                schedule.push((Choice::Late { t, node, from }, action.late.contains(&sender)));
                let age = if action.skip { scenario.window - 1 } else { action.age(sender) };
                held[from] = held[from].max(t.saturating_sub(age));
                let time = rng.usize(..=t);
                schedule.push((Choice::Before { t, node, from, time }, held[from] < time));
            }
            let Some(update) = run.update(system, t, named) else { continue };
            let heard = [update.smallest(), update.kept(), update.largest()].concat();
            let sides = heard.iter().counts_by(|one| one.value.cmp(&run.states(t)[named]));
            for (side, order) in
                [std::cmp::Ordering::Less, std::cmp::Ordering::Greater].iter().enumerate()
            {
                let count = rng.usize(1..=3);
                let beyond = sides.get(order).copied().unwrap_or(0);
                schedule.push((Choice::Beyond { t, node, side, count }, beyond >= count));
            }
        }
    }
    schedule.retain(|_| rng.bool());
    schedule
}

/// The value in a slot, as it is sent.
fn sent(system: &System, scenario: &Scenario, run: &Execution, t: usize, slot: usize) -> Rational {
    let (age, node) = (slot / scenario.width, scenario.nodes[slot % scenario.width]);
    if !run.script().is_faulty(node) {
        return run.states(t - age)[node].clone();
    }
    let receiver = run.fault_free().iter().find(|&&to| system.graph_at(t).has_edge(node, to));
    receiver.map_or(Rational::ZERO, |&to| run.message(t, node, to).clone())
}

/// The same, with a broadcast value that is out of range taken to the nearer end.
fn value(system: &System, scenario: &Scenario, run: &Execution, t: usize, slot: usize) -> Rational {
    let (low, high) = run.hull(t, scenario.window);
    sent(system, scenario, run, t, slot).clamp(low, high)
}

#[test]
fn every_literal_step_lies_within_its_range() {
    let (mut rng, mut compared) = (Rng::with_seed(2), 0);
    for (f, timing) in
        [1, 1, 2].into_iter().cartesian_product(["sync", "sync", "async", "delay:2", "delay:3"])
    {
        for setting in samples::settings(f) {
            if timing != "sync" && (setting.0 == Rule::Wmsr || setting.1 == Messages::Broadcast) {
                continue;
            }
            let graph = crate::graph::random(&mut rng, 3 + 2 * f, 2 * f);
            let system =
                System::new(graph, f).unwrap().with_timing(timing.parse().unwrap()).unwrap();
            let system = samples::under(system, &setting);
            if system.overwhelmed().is_some() {
                continue;
            }
            let faulty = rng.choice(system.fault_sets().collect_vec()).unwrap();
            let run = random::execution(&system, &faulty, 4, &mut rng).unwrap();
            let scenario = Scenario::new(&system, &faulty);
            let mut path = truths(&system, &scenario, &run, &mut rng)
                .into_iter()
                .map(|(choice, yes)| (Question::Schedule(choice), yes))
                .collect_vec();
            for _ in 0..20 {
                let (t, a, b) =
                    (rng.usize(..4), rng.usize(..scenario.width), rng.usize(..scenario.width));
                let [high, low] = [a, b].map(|slot| sent(&system, &scenario, &run, t, slot));
                path.push((Question::Order { t, a, b }, high > low || (high == low && rng.bool())));
            }
            rng.shuffle(&mut path);
            let schedule = scenario.schedule_of(&path);
            let one = Rational::from(scenario.denominator().unwrap());
            for t in 0..run.rounds() {
                let values = (0..scenario.slots(t))
                    .map(|slot| (value(&system, &scenario, &run, t, slot), slot));
                let falling = values.sorted().rev().collect_vec();
                for (slot, range) in scenario.next_ranges(&schedule, t).iter().enumerate() {
                    let least = &falling[falling.len() - 1].0;
                    let (mut set, mut low, mut high): (Slots, _, _) =
                        (0, least.clone(), least.clone());
                    for ((upper, slot), (lower, _)) in falling.iter().tuple_windows() {
                        set |= 1 << slot;
                        if upper > lower {
                            assert!((1..scenario.states(t)).contains(
                                &((set % (1 << scenario.states(t))).count_ones() as usize)
                            ));
                            let ends = range.ends(set).expect("a real level set is possible");
                            low += (upper - lower) * Rational::from(ends.0) / &one;
                            high += (upper - lower) * Rational::from(ends.1) / &one;
                        }
                    }
                    let next = value(&system, &scenario, &run, t + 1, slot);
                    assert!((low..=high).contains(&next), "time {t}, slot {slot}, {system:?}");
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 3000, "{compared}");
}
