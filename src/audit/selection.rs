//! Which fault sets an audit runs executions for.

use fastrand::Rng;
use itertools::Itertools;

use super::bound::binomial;
use crate::graph::symmetry::{automorphisms, representatives};
use crate::number::UBig;
use crate::protocol::System;

/// The most fault sets that are sorted into orbits.
const LISTED: usize = 100_000;
/// All orbits are audited if their number times that of the nodes is at most this.
const AUDITED_NODES: usize = 600;
/// The size of the sample if they are not.
const SAMPLE: usize = 8;

pub(super) struct Selection {
    /// Smallest first.
    pub sets: Vec<Vec<usize>>,
    /// How many fault sets the system has.
    pub total: UBig,
    /// Whether each of those is the image of a selected one under an automorphism.
    pub complete: bool,
}

/// One fault set of each orbit or, if there are too many, a seeded sample of all sizes.
pub(super) fn select(system: &System, seed: u64) -> Selection {
    if let Some(faulty) = system.fixed_faulty() {
        return Selection { sets: vec![faulty.to_vec()], total: UBig::ONE, complete: true };
    }
    let (n, most) = (system.n(), system.f().min(system.n() - 1));
    let total: UBig = (0..=most).map(|phi| binomial(n, phi)).sum();
    if total <= UBig::from(LISTED) {
        let maps = automorphisms(system.graphs(), &[]);
        let audited = SAMPLE.max(AUDITED_NODES / n);
        let sets = representatives(system.fault_sets(), &maps).take(audited + 1).collect_vec();
        if sets.len() <= audited {
            return Selection { sets, total, complete: true };
        }
    }
    let mut rng = Rng::with_seed(seed);
    let sizes = (0..SAMPLE).map(|index| (index * most).div_ceil(SAMPLE - 1));
    let sets = sizes.map(|phi| rng.choose_multiple(0..n, phi).into_iter().sorted().collect_vec());
    Selection { sets: sets.unique().collect(), total, complete: false }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audit::tests::system;

    #[test]
    fn orbits_are_all_taken_when_few_and_sampled_when_many() {
        let few = select(&system("core:6", 1, "sync"), 0);
        assert_eq!(few.sets, [vec![], vec![0], vec![3]]);
        assert!(few.complete && few.total == UBig::from(7u8));
        let many = select(&system("complete:40", 13, "sync"), 0);
        assert_eq!(many.sets.iter().map(Vec::len).collect_vec(), [0, 2, 4, 6, 8, 10, 12, 13]);
        assert!(!many.complete);
    }
}
