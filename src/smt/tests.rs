//! Z3's answers against known figures, and what it refuses or leaves open.

use itertools::Itertools;

use super::Encoding::{Literal, Tuned};
use super::*;
use crate::budget::Budget;
use crate::error::Result;
use crate::graph::Graph;
use crate::number::{Rational, parse, ratio};
use crate::protocol::{Execution, System, samples};
use crate::verdict::Verdict;

fn system(family: &str, f: usize, timing: &str) -> System {
    let system = System::new(Graph::family(family, Some(f)).unwrap(), f).unwrap();
    system.with_timing(timing.parse().unwrap()).unwrap()
}

#[derive(Debug)]
struct Found {
    witness: Execution,
    upper: Rational,
}

/// Z3 alone, on every fault set.
fn maximise(system: &System, k: usize, encoding: Encoding, budget: &Budget) -> Result<Found> {
    system.require_searchable()?;
    require_applicable(system, k, encoding)?;
    let mut found = Found { witness: Execution::at_rest(system, k), upper: Rational::ZERO };
    for faulty in engine::fault_sets(system) {
        let upper = engine::maximise(system, &faulty, encoding, &mut found.witness, budget)?;
        found.upper = found.upper.max(upper.unwrap_or(Rational::ONE));
    }
    Ok(found)
}

#[track_caller]
fn exact(system: &System, k: usize, encoding: Encoding) -> Rational {
    let found = maximise(system, k, encoding, &Budget::unlimited()).unwrap();
    assert_eq!((&found.witness.spread(), found.witness.rounds()), (&found.upper, k));
    found.upper
}

#[test]
fn known_worst_cases_are_found() {
    for (family, f, timing, k, encoding, worst) in [
        ("complete:1", 0, "sync", 1, Literal, "0"),
        ("complete:4", 1, "sync", 2, Literal, "1/4"),
        ("chord:5", 1, "sync", 2, Literal, "3/4"),
        ("chord:5", 1, "sync", 4, Tuned, "3/8"),
        ("complete:5", 1, "async", 1, Literal, "1"),
        ("complete:2", 0, "delay:2", 1, Literal, "1"),
        ("complete:2", 0, "delay:2", 2, Literal, "1/2"),
    ] {
        let found = exact(&system(family, f, timing), k, encoding);
        assert_eq!(found.to_string(), worst, "{family} {timing} k={k}");
    }
}

#[test]
fn an_adversary_worse_than_every_extreme_one_is_found() {
    let senders = [
        &[1, 2, 3, 5, 6][..],
        &[2, 4, 6],
        &[3, 4, 6],
        &[0, 1, 4],
        &[0, 2, 3, 5, 6],
        &[0, 1, 2, 6],
        &[2, 3, 5],
    ];
    let edges = (0..7).flat_map(|to| senders[to].iter().map(move |&from| (from, to)));
    let system = System::new(Graph::new(0..7, edges).unwrap(), 1).unwrap();
    assert_eq!(exact(&system.with_faulty(&["2"]).unwrap(), 2, Tuned), ratio(19, 24));
}

#[test]
fn every_fault_set_is_asked_about_once() {
    for system in [system("complete:5", 2, "sync"), system("complete:2", 3, "sync")] {
        let asked = engine::fault_sets(&system).sorted().collect_vec();
        assert_eq!(asked, system.fault_sets().sorted().collect_vec());
    }
}

#[test]
fn fractions_beyond_64_bits_survive_both_ways() {
    // A leader draws its follower half-way in each round.
    let system = System::new(Graph::new(0..2, [(0, 1)]).unwrap(), 0).unwrap();
    let worst = ratio(1, 2).pow(80);
    let nearly = &worst - parse("1e-60").unwrap();
    for encoding in [Literal, Tuned] {
        assert_eq!(exact(&system, 80, encoding), worst);
        let decide = |bound| at_most(&system, 80, bound, encoding, &Budget::unlimited()).unwrap();
        assert_eq!(decide(&worst), (Verdict::Holds, None));
        let (verdict, run) = decide(&nearly);
        assert_eq!(verdict, Verdict::Violated);
        assert!(run.unwrap().spread() > nearly);
    }
}

#[test]
fn a_spent_budget_gives_an_interval_and_no_verdict() {
    let (small, large) = (system("complete:4", 1, "sync"), system("complete:8", 2, "sync"));
    let cancelled = Budget::unlimited();
    cancelled.cancel();
    let short = Budget::unlimited().within(std::time::Duration::from_millis(300));
    for (system, budget) in [(&small, cancelled), (&large, short)] {
        let found = maximise(system, 3, Literal, &budget).unwrap();
        assert!(found.witness.spread() < found.upper && found.upper.is_one());
        let undecided = (Verdict::Undecided, None);
        assert_eq!(at_most(system, 3, &Rational::ONE, Literal, &budget).unwrap(), undecided);
        assert_eq!(validity(system, &budget).unwrap(), undecided);
        assert_eq!(claim1(3, 1, 1, &ratio(1, 8), &budget).unwrap(), Claim1::Undecided);
    }
}

#[test]
fn validity_holds_under_each_timing_and_breaks_with_too_many_faults() {
    for timing in ["sync", "async", "delay:2", "delay:3"] {
        let system = system("complete:5", 1, timing);
        assert_eq!(validity(&system, &Budget::unlimited()).unwrap(), (Verdict::Holds, None));
        let system = system.with_faulty(&["0", "1"]).unwrap();
        let (verdict, run) = validity(&system, &Budget::unlimited()).unwrap();
        assert_eq!(verdict, Verdict::Violated);
        assert!(run.unwrap().breach(system.window()).is_some());
    }
}

#[test]
fn validity_looks_at_each_graph_of_a_sequence_and_at_who_hears_the_faulty() {
    let graphs = ["circulant:6:1,2,3", "complete:6"].map(|text| Graph::family(text, None).unwrap());
    let decide = |graphs: &[Graph]| {
        let system = System::periodic(graphs.to_vec(), 1).unwrap();
        validity(&system.with_faulty(&["0", "3"]).unwrap(), &Budget::unlimited()).unwrap()
    };
    assert_eq!(decide(&graphs[..1]), (Verdict::Holds, None));
    assert_eq!(decide(&graphs).1.unwrap().breach(1).unwrap().round, 2);
}

#[test]
fn what_has_no_answer_is_refused_with_the_cause() {
    let outvoted = system("complete:4", 1, "sync").with_faulty(&["0", "1"]).unwrap();
    for (system, encoding, cause) in [
        (&system("complete:6", 1, "async"), Tuned, "for synchronous rounds"),
        (&system("complete:4", 1, "delay:2"), Tuned, "for synchronous rounds"),
        (&system("complete:2", 1, "sync"), Literal, "undefined"),
        (&system("complete:60", 15, "sync"), Tuned, "too large"),
        (&outvoted, Literal, "no bound"),
    ] {
        let error = maximise(system, 1, encoding, &Budget::unlimited()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let decide = |encoding| at_most(&outvoted, 1, &ratio(9, 1), encoding, &Budget::unlimited());
    assert_eq!(decide(Literal).unwrap().0, Verdict::Violated);
    assert!(decide(Tuned).unwrap_err().to_string().contains("more than f faulty"));
}

#[test]
fn claim1_is_proved_with_the_papers_beta() {
    for f in 0..=2 {
        for (in_degree, delta) in (2 * f + 1..=2 * f + 3).cartesian_product(0..=f) {
            let beta = ratio(1, (in_degree - 2 * f + 1) * (4 * f).max(1));
            let answer = claim1(in_degree, delta, f, &beta, &Budget::unlimited()).unwrap();
            assert_eq!(answer, Claim1::Proved, "d={in_degree} δ={delta} f={f}");
        }
    }
}

#[test]
fn claim1_is_refuted_with_too_large_a_beta() {
    let decide = |d, delta, beta| claim1(d, delta, 1, &parse(beta).unwrap(), &Budget::unlimited());
    // A message half-way between two states splits the weight 1/2 evenly between them.
    assert_eq!(decide(3, 1, "1/4").unwrap(), Claim1::Proved);
    let Claim1::Refuted { fault_free, faulty } = decide(3, 1, "0.2501").unwrap() else {
        panic!("not refuted");
    };
    assert!(fault_free[0] < faulty[0] && faulty[0] < fault_free[1]);
    assert!(matches!(decide(3, 0, "1/2").unwrap(), Claim1::Refuted { .. }));
    assert_eq!(decide(500, 1, "1/4").unwrap(), Claim1::TooLarge);
    assert!(decide(3, 2, "1/4").is_err() && decide(3, 1, "0").is_err());
}

#[test]
fn wmsr_is_maximised_across_its_strict_inequalities() {
    let system = samples::family("complete:4", 1, "wmsr", "sync");
    assert_eq!(exact(&system, 2, Literal), ratio(4, 9));
    let system = system.with_messages(crate::protocol::Messages::Broadcast).unwrap();
    assert_eq!(exact(&system, 2, Literal), ratio(1, 9));
    assert!(maximise(&system, 1, Tuned, &Budget::unlimited()).is_err());
}

/// The answer to the formula that `--query condition` exports.
pub(crate) fn condition_by_z3(system: &System) -> Verdict {
    let formula = condition::violations(system).unwrap();
    let answer = solver::session(|| solver::Solver::new(&formula).check(&Budget::unlimited()));
    Verdict::of(matches!(answer.unwrap(), formula::Answer::Unsat))
}
