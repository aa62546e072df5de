use fastrand::Rng;
use itertools::Itertools;
use serde_json::json;

use crate::number::Rational;
use crate::protocol::stored::{StoredExecution, StoredSystem};
use crate::protocol::{Execution, Messages, Rule, Scope, System, random, samples};

/// The definition, set by set.
fn allowed(system: &System) -> Vec<Vec<usize>> {
    let keeps_bound = |faulty: &Vec<usize>| {
        let hears_few = |node: usize| {
            let mut lists = system.graphs().iter().map(|graph| graph.senders(node));
            lists.all(|senders| {
                senders.iter().filter(|from| faulty.contains(from)).count() <= system.f()
            })
        };
        match system.scope() {
            Scope::Total => faulty.len() <= system.f(),
            Scope::Local => system.fault_free(faulty).into_iter().all(hears_few),
        }
    };
    let sets = (0..system.n()).filter(|node| !system.trusted().contains(node)).powerset();
    sets.filter(|faulty| faulty.len() < system.n() && keeps_bound(faulty)).sorted().collect()
}

#[test]
fn fault_sets_and_the_largest_of_them_match_their_definitions() {
    let (mut rng, mut over_f) = (Rng::with_seed(20), 0);
    for case in 0..600 {
        let (n, f) = (rng.usize(1..=7), rng.usize(..=2));
        let scope = [Scope::Total, Scope::Local][case % 2];
        let system = samples::draw(&mut rng, n, 0, f, &(Rule::Wmsr, Messages::Byzantine, scope));
        let trusted = (0..n).filter(|_| case % 3 == 0 && rng.bool()).map(|node| node.to_string());
        let system = system.with_trusted(&trusted.collect_vec()).unwrap();
        let sets = allowed(&system);
        assert_eq!(system.fault_sets().sorted().collect_vec(), sets, "{system:?}");
        let is_largest_for = |faulty: &Vec<usize>, pair: [usize; 2]| {
            let holds = |set: &&Vec<usize>| faulty.iter().all(|node| set.contains(node));
            let spares = |set: &&Vec<usize>| !pair.iter().any(|node| set.contains(node));
            sets.iter().filter(holds).filter(spares).eq([faulty])
        };
        let mut largest = Vec::new();
        for faulty in &sets {
            assert!(system.threat().allows(system.graphs(), faulty));
            for [p, q] in system.fault_free(faulty).into_iter().array_combinations() {
                let is_needed = system.extensions(faulty).all_take(p, q);
                assert_eq!(
                    is_needed,
                    is_largest_for(faulty, [p, q]),
                    "{faulty:?} {p} {q} {system:?}"
                );
                largest.extend(is_needed.then(|| faulty.clone()));
            }
        }
        largest.extend((n == 1).then(Vec::new));
        largest.dedup();
        assert_eq!(system.largest_fault_sets().sorted().collect_vec(), largest, "{system:?}");
        over_f += usize::from(largest.iter().any(|faulty| faulty.len() > f));
    }
    assert!(over_f > 30, "{over_f}");
}

#[test]
fn validity_fails_exactly_where_a_node_is_overwhelmed() {
    let (mut rng, mut broken) = (Rng::with_seed(21), 0);
    for (f, setting) in (0..=2).flat_map(|f| samples::settings(f).into_iter().map(move |s| (f, s)))
    {
        for fixed in [false, false, true, true] {
            let mut system = samples::draw(&mut rng, 6, 0, f, &setting);
            if fixed {
                system = system.with_trusted(&[""; 0]).unwrap().with_faulty(&["0", "1"]).unwrap();
            }
            if let Some(run) = Execution::led_out(&system, 2, &Rational::ONE).unwrap() {
                assert!(
                    run.breach(1).is_some()
                        && system.threat().allows(system.graphs(), run.faulty())
                );
                broken += 1;
                continue;
            }
            for faulty in system.fault_sets() {
                let run = random::execution(&system, &faulty, 2, &mut rng).unwrap();
                assert_eq!(run.breach(1), None, "{system:?}");
            }
        }
    }
    assert!(broken > 50, "{broken}");
}

#[test]
fn every_rule_and_threat_survives_storage() {
    let mut rng = Rng::with_seed(22);
    for setting in samples::settings(1) {
        let system = samples::draw(&mut rng, 5, 2, 1, &setting);
        let text = serde_json::to_string(&StoredSystem::new(&system)).unwrap();
        assert_eq!(serde_json::from_str::<StoredSystem>(&text).unwrap().system().unwrap(), system);
        let has_new_field =
            ["rule", "messages", "scope", "trusted"].iter().any(|key| text.contains(key));
        assert_eq!(has_new_field, !system.is_papers());
    }
}

#[test]
fn what_the_threat_forbids_is_refused_with_the_place() {
    let system = samples::family("complete:4", 1, "wmsr", "sync");
    let witness = json!({"faulty": ["3"], "inputs": {"0": 0, "1": 1, "2": 1},
        "rounds": [{}, {"messages": [{"from": "3", "to": "1", "value": 9}]}]});
    let stored: StoredExecution = serde_json::from_value(witness).unwrap();
    assert!(stored.replay(&system).is_ok());
    let refusal = |system: System| stored.replay(&system).unwrap_err().to_string();
    assert_eq!(
        refusal(system.clone().with_messages(Messages::Broadcast).unwrap()),
        "round 2: `3` must broadcast, but sends 0 to `0` and 9 to `1`"
    );
    assert!(refusal(system.with_trusted(&["3"]).unwrap()).contains("`3` is trusted"));
}

#[test]
fn combinations_without_an_engine_are_refused_by_name() {
    let delayed = samples::family("complete:4", 1, "median", "delay:2");
    assert!(delayed.clone().with_rule(Rule::Wmsr).unwrap_err().to_string().contains("wmsr"));
    let error = delayed.with_messages(Messages::Broadcast).unwrap_err().to_string();
    assert!(error.contains("broadcast") && error.contains("delay:2"), "{error}");
}
