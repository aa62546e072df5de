use serde_json::{Value, json};

use crate::error::Result;
use crate::graph::Graph;
use crate::number::ratio;
use crate::protocol::stored::{StoredExecution, StoredSystem};
use crate::protocol::*;

fn system(family: &str, f: usize, timing: &str) -> System {
    let system = System::new(Graph::family(family, Some(f)).unwrap(), f).unwrap();
    system.with_timing(timing.parse().unwrap()).unwrap()
}

fn replay(system: &System, witness: Value) -> Result<Execution> {
    serde_json::from_value::<StoredExecution>(witness).unwrap().replay(system)
}

#[test]
fn a_round_sorts_trims_and_averages_and_a_missing_message_takes_the_default() {
    let witness = json!({"faulty": ["3"], "inputs": {"0": 0, "1": "1/2", "2": 1}, "default": "3/4",
        "rounds": [{"messages": [{"from": "3", "to": "0", "value": 9},
                                 {"from": "3", "to": "2", "value": -9}]}]});
    let run = replay(&system("complete:4", 1, "sync"), witness).unwrap();
    assert_eq!(run.states(1)[..3], [ratio(1, 2), ratio(5, 8), ratio(1, 2)]);
    assert_eq!(run.breach(1), None);
}

#[test]
fn an_old_value_breaks_validity_round_by_round_but_not_over_the_window() {
    let witness = json!({"inputs": {"0": 0, "1": 1},
        "rounds": [{}, {"stale": [{"from": "1", "to": "0", "age": 1}]}]});
    let run = replay(&system("complete:2", 0, "delay:2"), witness).unwrap();
    assert_eq!(run.breach(1).map(|breach| (breach.round, breach.node)), Some((2, 0)));
    assert_eq!(run.breach(2), None);
}

#[test]
fn schedules_that_the_timing_forbids_are_refused_with_the_place() {
    let stale = |age: usize| json!({"stale": [{"from": "1", "to": "0", "age": age}]});
    let skip = json!({"skip": ["0"]});
    let forged = json!({"messages": [{"from": "1", "to": "0", "value": 1}]});
    let looped = json!({"late": [{"from": "0", "to": "0"}]});
    for (timing, rounds, cause) in [
        ("sync", json!([skip]), "round 1, node `0`: under sync it must update"),
        ("sync", json!([{}, stale(1)]), "round 2, node `0`: under sync the value from `1`"),
        ("sync", json!([forged]), "`1` is not faulty"),
        ("async", json!([{}]), "goes without 1 messages, not 0"),
        ("async", json!([looped]), "no edge from `0`"),
        ("delay:2", json!([skip, skip]), "round 2, node `0`: under delay:2 it must update"),
        ("delay:3", json!([{}, {}, stale(2)]), "already used a newer state of `1`"),
        ("sync", json!([{"skip": ["x"]}]), "round 1: unknown node `x`"),
    ] {
        let witness = json!({"inputs": {"0": 0, "1": 1, "2": 1, "3": 1}, "rounds": rounds});
        let error = replay(&system("complete:4", 1, timing), witness).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_wrong_recorded_state_is_found() {
    let system = system("complete:2", 0, "sync");
    let witness = json!({"inputs": {"0": 0, "1": 1}, "rounds": [{"states": {"1": "1/3"}}]});
    let stored: StoredExecution = serde_json::from_value(witness).unwrap();
    let error = stored.disagreement(&system, &stored.replay(&system).unwrap()).unwrap();
    assert_eq!(
        error.to_string(),
        "round 1, node `1`: recorded as 1/3, but the algorithm gives 1/2"
    );
}

#[test]
fn random_executions_survive_storage_and_stay_in_their_window() {
    let mut rng = fastrand::Rng::with_seed(1);
    for timing in ["sync", "async", "delay:2", "delay:3"] {
        let system = system("complete:6", 1, timing);
        assert_eq!(StoredSystem::new(&system).system().unwrap(), system);
        for _ in 0..20 {
            let run = random::execution(&system, &[2], 6, &mut rng).unwrap();
            let text = serde_json::to_value(StoredExecution::new(&system, &run)).unwrap();
            let again = replay(&system, text).unwrap();
            assert!((0..6).all(|node| again.state(6, node) == run.state(6, node)));
            assert_eq!(run.breach(system.window()), None);
        }
    }
}
