//! The rate under each fault set, estimated in floats by its slowest repeating attack.

use rayon::prelude::*;

use crate::attack::{Cycle, Cycles};
use crate::budget::Budget;
use crate::protocol::System;

/// Climbs for each fault set, and the longest pattern in periods of the system.
const CLIMBS: usize = 24;
const LONGEST: usize = 6;
/// In the soft maximum, a rate that is lower by one part in this many counts `1/e` as much.
const SHARPNESS: f64 = 60.0;

/// A search for each of `fault_sets` that also starts from the `known` attacks of its set; slowest first.
pub(super) fn searched(
    system: &System,
    fault_sets: &[Vec<usize>],
    known: &[Cycle],
    budget: &Budget,
) -> Vec<Cycles> {
    let search = |faulty: &Vec<usize>| {
        let mut cycles = Cycles::new(system, faulty);
        known
            .iter()
            .filter(|cycle| cycle.faulty() == faulty)
            .for_each(|cycle| cycles.climb(cycle.clone(), budget));
        cycles.search(system, CLIMBS, LONGEST, 0.0, budget);
        cycles
    };
    let mut all: Vec<Cycles> =
        fault_sets.par_iter().filter(|_| !budget.is_spent()).map(search).collect();
    all.sort_by(|a, b| b.worth().total_cmp(&a.worth()));
    all
}

/// A soft maximum of logs of rates. Where several attacks are the slowest, it falls with each.
pub(super) fn softened(worths: impl Iterator<Item = f64>) -> f64 {
    worths.map(|worth| (SHARPNESS * worth).exp()).sum::<f64>().ln() / SHARPNESS
}
