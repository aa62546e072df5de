//! Repairs against brute force.

use fastrand::Rng;
use itertools::Itertools;

use super::links::Links;
use super::repair::{Repair, fewest};
use crate::budget::Budget;
use crate::condition::{self, Condition};
use crate::graph::{self, Graph};
use crate::protocol::{System, samples};

fn converges(system: &System) -> bool {
    system.unfit().is_none() && condition::decide(system, &Budget::unlimited()) == Condition::Holds
}

/// The links that `system` takes, if it fails and brute force can tell.
fn compared(system: &System) -> Option<usize> {
    let links = Links::of(system);
    let missing = links.missing(system);
    (!converges(system) && missing.len() <= 16).then_some(())?;
    let least = missing.into_iter().powerset().find(|added| converges(&links.added(added)));
    let Repair { links: found, is_proved } = fewest(&links, &Budget::unlimited());
    assert!(is_proved && found.iter().all(|added| converges(&links.added(added))), "{system:?}");
    assert_eq!(found.map(|added| added.len()), least.as_ref().map(Vec::len), "{system:?}");
    Some(least?.len())
}

#[test]
fn the_fewest_links_are_those_of_brute_force() {
    let (mut rng, mut sizes) = (Rng::with_seed(90), Vec::new());
    for _ in 0..150 {
        let (n, f) = [(3, 1), (4, 0), (5, 1), (6, 1), (7, 1), (7, 2)][rng.usize(..6)];
        let mut graph = graph::random(&mut rng, n, if f == 2 { 4 } else { n.saturating_sub(5) });
        if rng.bool() {
            let both = graph.edges().filter(|(a, b)| a < b).flat_map(|(a, b)| [(a, b), (b, a)]);
            graph = Graph::new(0..n, both).unwrap();
        }
        let system = System::new(graph, f).unwrap();
        let timing = if (n, f) == (6, 1) && rng.u8(..4) == 0 { "async" } else { "sync" };
        sizes.extend(compared(&system.with_timing(timing.parse().unwrap()).unwrap()));
    }
    assert!(sizes.len() > 60 && sizes.iter().any(|&size| size > 4), "{sizes:?}");
}

#[test]
fn so_they_are_under_every_rule_and_threat() {
    let (mut rng, settings) = (Rng::with_seed(91), samples::settings(1));
    let systems =
        settings.iter().cycle().take(140).map(|setting| samples::draw(&mut rng, 5, 1, 1, setting));
    assert!(systems.filter_map(|system| compared(&system)).count() > 50);
}

#[test]
fn without_time_nothing_is_proved() {
    let (system, budget) =
        (samples::family("chord:7", 2, "trimmed-mean", "sync"), Budget::unlimited());
    assert_eq!(compared(&system), Some(5));
    budget.cancel();
    assert!(!fewest(&Links::of(&system), &budget).is_proved);
}
