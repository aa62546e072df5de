use std::time::Duration;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::super::{Distances, applies};
use crate::budget::Budget;
use crate::graph::{self, Graph};
use crate::number::{Rational, ratio};
use crate::protocol::scenario::Scenario;
use crate::protocol::{System, Timing, random, samples};
use crate::search::{Options, worst_case};

/// Systems of these sizes under every setting and timing to which the method applies.
fn systems(rng: &mut Rng, sizes: &[(usize, usize)]) -> Vec<System> {
    let mut systems = Vec::new();
    for &(n, f) in sizes {
        for setting in samples::settings(f) {
            let least = rng.usize(f..=2 * f + 1);
            systems.push(samples::draw(rng, n, least, f, &setting));
            let dense = System::new(graph::random(rng, n, (3 * f).min(n - 1)), f).unwrap();
            systems.extend(samples::under(dense, &setting).with_timing(Timing::Async));
        }
    }
    systems.retain(|system| system.require_searchable().is_ok() && applies(system));
    systems
}

fn after(scenario: &Scenario, k: usize) -> Distances {
    let mut distances = Distances::new(scenario);
    (0..k).for_each(|_| distances.advance(scenario, &Budget::unlimited()).unwrap());
    distances
}

fn widest(system: &System, k: usize) -> Rational {
    let of_set = |faulty: Vec<usize>| after(&Scenario::new(system, &faulty), k).widest();
    system.largest_fault_sets().map(of_set).max().unwrap()
}

#[test]
fn no_bound_is_under_the_exact_worst_case() {
    let mut contracting = 0;
    for system in systems(&mut Rng::with_seed(2), &[(2, 0), (4, 0), (4, 1), (5, 1), (6, 1), (7, 2)])
    {
        let mut all = Distances::for_all_faults(&system);
        for k in 1..=2 {
            let exact = worst_case(&system, k, &Options::default()).unwrap().lower;
            all.advance_all_faults(&system, &Budget::unlimited()).unwrap();
            let bound = widest(&system, k);
            assert!(bound >= exact && all.widest() >= exact, "k = {k}, {system:?}");
            contracting += usize::from(bound < Rational::ONE);
        }
    }
    assert!(contracting > 50, "{contracting}");
}

#[test]
fn no_pair_of_a_random_execution_is_further_apart_than_its_bound() {
    let (mut rng, budget) = (Rng::with_seed(3), Budget::unlimited());
    for system in systems(&mut rng, &[(1, 0), (1, 1), (2, 0), (2, 1), (5, 0), (7, 1), (9, 2)]) {
        let faulty = rng.choice(system.fault_sets().collect_vec()).unwrap();
        let (scenario, k) = (Scenario::new(&system, &faulty), [3, 3, 3, 24][rng.usize(..4)]);
        let runs = [(); 3].map(|()| random::execution(&system, &faulty, k, &mut rng).unwrap());
        let mut one = Distances::new(&scenario);
        let mut all = Distances::for_all_faults(&system);
        for t in 1..=k {
            one.advance(&scenario, &budget).unwrap();
            all.advance_all_faults(&system, &budget).unwrap();
            for (run, p, q) in iproduct!(&runs, 0..scenario.m, 0..scenario.m) {
                let (a, b) = (scenario.nodes[p], scenario.nodes[q]);
                let gap = &run.states(t)[a] - &run.states(t)[b];
                assert!(gap <= one.between(p, q) && gap <= all.between(a, b), "{system:?}");
            }
        }
    }
}

#[test]
fn complete_graphs_are_exact_and_long_horizons_keep_their_precision() {
    assert_eq!(widest(&samples::family("complete:4", 1, "trimmed-mean", "sync"), 3), ratio(1, 8));
    assert_eq!(widest(&samples::family("complete:5", 1, "pooled-mean", "sync"), 2), ratio(1, 9));
    let system = samples::family("complete:7", 2, "trimmed-mean", "sync");
    let (bound, exact) = (after(&Scenario::new(&system, &[0, 1]), 500), ratio(2, 3).pow(500));
    assert!(exact <= bound.widest() && bound.widest() < exact * ratio(100_001, 100_000));
}

#[test]
fn other_rules_delay_and_too_many_faults_are_declined() {
    for (rule, timing) in [("wmsr", "sync"), ("midpoint", "sync"), ("trimmed-mean", "delay:2")] {
        assert!(!applies(&samples::family("complete:7", 1, rule, timing)), "{rule} {timing}");
    }
    let system = samples::family("complete:7", 1, "trimmed-mean", "sync");
    assert!(applies(&system) && !applies(&system.with_faulty(&["0", "1"]).unwrap()));
}

#[test]
fn nodes_at_and_past_the_limit_on_sources_are_bounded() {
    // Two nodes hear all the others, which hear nobody.
    for (n, bound) in [(128, ratio(1, 127)), (129, Rational::ONE)] {
        let system = System::new(Graph::new(0..n, iproduct!(2..n, 0..2)).unwrap(), 0).unwrap();
        assert_eq!(after(&Scenario::new(&system, &[]), 1).between(0, 1), bound);
    }
}

#[test]
fn the_threads_do_not_matter_and_a_spent_budget_changes_nothing() {
    let system = System::new(graph::random(&mut Rng::with_seed(4), 16, 6), 1).unwrap();
    let scenario = Scenario::new(&system, &[3]);
    let [mut one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| after(&scenario, 3))
    });
    assert_eq!(one.advance(&scenario, &Budget::unlimited().within(Duration::ZERO)), None);
    assert_eq!((one.rounds(), one), (3, three));
}
