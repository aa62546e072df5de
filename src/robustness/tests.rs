use std::time::Duration;

use itertools::{Itertools, iproduct};

use super::*;

/// Each edge is there with probability `density`.
fn random(rng: &mut fastrand::Rng, n: usize, density: f64, directed: bool) -> Graph {
    let pairs = iproduct!(0..n, 0..n).filter(|(a, b)| directed || a < b);
    let edges = pairs.filter(|_| rng.f64() < density).collect_vec();
    let back = edges.iter().filter(|_| !directed).map(|&(a, b)| (b, a)).collect_vec();
    Graph::new(0..n, edges.into_iter().chain(back)).unwrap()
}

/// A random graph on `classes` nodes, each blown up into a clique or an independent set of twins.
fn with_twins(rng: &mut fastrand::Rng, n: usize, classes: usize) -> Graph {
    let class = (0..n).map(|_| rng.usize(..classes)).collect_vec();
    let linked = (0..classes * classes).map(|_| rng.f64() < 0.75).collect_vec();
    let edges = iproduct!(0..n, 0..n).filter(|&(a, b)| linked[class[a] * classes + class[b]]);
    Graph::new(0..n, edges).unwrap()
}

/// The largest `s` for this `r`, over all pairs of sets; 0 if the graph is not r-robust.
fn brute_force(graph: &Graph, r: usize) -> usize {
    let n = graph.node_count();
    let reached = |set: usize| {
        let outside =
            |node| graph.senders(node).iter().filter(|&from| set >> from & 1 == 0).count();
        let count = (0..n).filter(|&node| set >> node & 1 == 1 && outside(node) >= r).count();
        (count < set.count_ones() as usize).then_some((set, count))
    };
    let sets = (1..1 << n).filter_map(reached).collect_vec();
    let pairs = iproduct!(&sets, &sets).filter(|(a, b)| a.0 & b.0 == 0);
    pairs.map(|(a, b)| a.1 + b.1).min().unwrap_or(n)
}

fn values(answer: &Robustness) -> Vec<usize> {
    assert_eq!(answer.r.exact(), Some(answer.s.len()));
    answer.s.iter().map(|s| s.exact().unwrap()).collect()
}

fn assert_equals_brute_force(graph: &Graph) {
    let (n, budget) = (graph.node_count(), Budget::unlimited());
    let largest_s = (1..=n).map(|r| brute_force(graph, r)).collect_vec();
    let answer = robustness(graph, &budget).unwrap();
    let expected = largest_s.iter().copied().take_while(|&s| s > 0).collect_vec();
    assert_eq!(values(&answer), expected, "{graph:?}");
    assert_eq!(largest_r(graph, &budget).unwrap(), answer.r);
    assert_eq!(answer.r.witness.is_some(), n > 1);
    assert!(answer.s.iter().all(|s| s.witness.is_some() == (s.at_most < n)));
    for (r, s) in iproduct!(1..=n, 1..=n) {
        let holds = decide(graph, Claim { r, s }, &budget).unwrap() == Decision::Holds;
        assert_eq!(holds, s <= largest_s[r - 1], "({r}, {s}) on {graph:?}");
    }
}

#[test]
fn random_graphs_have_the_robustness_that_brute_force_finds() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (n, tenths, directed, _) in iproduct!(1..=11, 1..=10, [false, true], 0..4) {
        assert_equals_brute_force(&random(&mut rng, n, f64::from(tenths) / 10.0, directed));
    }
}

#[test]
fn graphs_of_twins_have_the_robustness_that_brute_force_finds() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (n, classes, _) in iproduct!(9..=11, 2..=6, 0..10) {
        assert_equals_brute_force(&with_twins(&mut rng, n, classes));
    }
}

#[test]
fn neither_threads_nor_the_width_of_the_sets_change_the_answer() {
    let (graph, budget) =
        (random(&mut fastrand::Rng::with_seed(3), 30, 0.5, true), Budget::unlimited());
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| robustness(&graph, &budget).unwrap())
    };
    let answer = on(1);
    assert_eq!(on(4), answer);
    assert_eq!(find_all(&graph, &Network::<2>::new(&graph), &budget).unwrap(), answer);
}

#[test]
fn large_families_have_their_known_robustness() {
    let of = |text| {
        values(&robustness(&Graph::family(text, None).unwrap(), &Budget::unlimited()).unwrap())
    };
    assert_eq!(of("complete:200"), [200; 100]);
    // Each set is an arc, and is reached at its two ends.
    assert_eq!(of("circulant:130:1,129"), [4]);
    assert_eq!(of("circulant:300:1"), [2]);
    let largest = Graph::family(&format!("core:{}:1", crate::limits::NODES), None).unwrap();
    assert_eq!(largest_r(&largest, &Budget::unlimited()).unwrap().exact(), Some(3));
}

#[test]
fn a_spent_budget_leaves_an_interval_or_no_decision() {
    let graph = Graph::family("complete:9", None).unwrap();
    let spent = Budget::unlimited().within(Duration::ZERO);
    let Robustness { r, s } = robustness(&graph, &spent).unwrap();
    assert_eq!((r.at_least, r.at_most, r.witness.is_some(), s.len()), (0, 5, true, 0));
    assert_eq!(decide(&graph, Claim { r: 5, s: 1 }, &spent), Ok(Decision::Undecided));
}

#[test]
fn sets_that_refute_nothing_are_a_defect() {
    let ring = Graph::family("circulant:6:1,5", None).unwrap();
    let check = |r, s, left: &[usize], right: &[usize]| {
        Pair::checked(&ring, Claim { r, s }, [left.to_vec(), right.to_vec()])
    };
    assert_eq!(check(1, 5, &[0, 1, 2], &[3, 4, 5]).unwrap().reached, [0, 2, 3, 5]);
    for (outcome, cause) in [
        (check(1, 4, &[0, 1, 2], &[3, 4, 5]), "s members"),
        (check(1, 6, &[0, 1, 2], &[3, 4]), "every member"),
        (check(2, 1, &[0, 1, 2], &[2, 3, 4]), "overlap"),
        (check(2, 1, &[0, 1, 2], &[]), "empty"),
        (check(2, 1, &[1, 0], &[3, 4]), "order"),
    ] {
        let error = outcome.unwrap_err();
        assert!(error.is_defect() && error.to_string().contains(cause), "{error}");
    }
}
