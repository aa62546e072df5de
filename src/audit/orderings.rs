//! Claim 1 for everything that a node can hear, apart from any execution.
//!
//! A row depends on the graph only through how many values the node hears and how many of those
//! are faulty. For each such [`Hearing`] this checks every *ordering*: each choice of the faulty
//! places in the sorted list, with each choice of which neighbours in the list are equal. Distinct
//! values are spaced evenly, so that is every case of the construction but not every real number.
//! With the `z3` feature, Z3 proves the claim for all real numbers.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::bound::binomial;
use super::claim::Claim;
use super::deadline::in_time;
use super::row::{Construction, Slot};
use super::step::{Finding, Findings, OUT_OF_TIME, Step};
use crate::budget::Budget;
use crate::number::{Rational, UBig, ratio};
use crate::protocol::{Heard, System, Update};
use crate::verdict::Verdict;

/// The most orderings of one hearing that are all checked.
const EXHAUSTIVE: usize = 120_000;
/// For all larger hearings together, about how many values their samples of orderings hold.
const SAMPLED_VALUES: usize = 100_000;

/// How many values a node hears in a round, and how many of those are faulty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hearing {
    pub values: usize,
    pub faulty: usize,
}

/// The faulty places in the sorted list, and for each later place whether its value is greater.
type Ordering = (Vec<usize>, Vec<bool>);

/// Every hearing of a node that keeps a value and hears at most `f` faulty ones.
pub(super) fn hearings(system: &System) -> Vec<Hearing> {
    let running = system.fault_free(system.fixed_faulty().unwrap_or_default());
    let moving = iproduct!(0..system.period(), running).filter(|&(t, i)| system.kept(t, i) > 0);
    let of_node = |(t, node): (usize, usize)| {
        let senders = system.graph_at(t).senders(node);
        let (least, most) = system.fixed_faulty().map_or((0, system.f()), |faulty| {
            let delta = senders.iter().filter(|from| faulty.binary_search(from).is_ok()).count();
            (delta.saturating_sub(system.late()), delta.min(system.f()))
        });
        (least..=most).map(|faulty| Hearing { values: senders.len() - system.late(), faulty })
    };
    moving.flat_map(of_node).collect::<BTreeSet<_>>().into_iter().collect()
}

impl Hearing {
    fn is_small(self) -> bool {
        binomial(self.values, self.faulty) << (self.values - 1) <= UBig::from(EXHAUSTIVE)
    }

    fn all_orderings(self) -> impl Iterator<Item = Ordering> {
        let rises =
            move |bits: usize| (1..self.values).map(|at| bits >> (at - 1) & 1 == 1).collect();
        iproduct!(
            (0..self.values).combinations(self.faulty),
            (0..1 << (self.values - 1)).map(rises)
        )
    }

    fn random_ordering(self, rng: &mut Rng) -> Ordering {
        let places =
            rng.choose_multiple(0..self.values, self.faulty).into_iter().sorted().collect();
        (places, (1..self.values).map(|_| rng.bool()).collect())
    }
}

/// Checks Claim 1 for one ordering. The senders are numbered by their places.
fn check_ordering(
    (faulty, rises): &Ordering,
    (f, beta): (usize, &Rational),
    construction: Construction,
    findings: &mut Findings,
) {
    let node = rises.len() + 1;
    let ranks = (0..node).map(|at| Rational::from(rises[..at].iter().filter(|&&up| up).count()));
    let values = ranks.chain([ratio(1, 3)]).collect_vec();
    let heard = (0..node).map(|from| Heard { from, age: 0, value: values[from].clone() });
    let place = || {
        let shown = |at| format!("{}{}", values[at], if faulty.contains(&at) { "*" } else { "" });
        format!("a node that hears {} (* is faulty)", (0..node).map(shown).join(", "))
    };
    let update = Update::new(heard.collect(), f);
    let built = update.and_then(|update| Some((construction(node, &update, faulty)?, update)));
    let Some((row, update)) = built else {
        return findings.require(Step::MatrixForm, false, || format!("{}: no row", place()));
    };
    let senders = (0..node).filter(|at| !faulty.contains(at)).collect_vec();
    let claim = Claim {
        row: &row,
        node,
        before: &|slot| &values[slot.node],
        after: &update.apply(&values[node]),
        weight: ratio(1, node - 2 * f + 1),
        senders: &senders,
        large: senders.len() - f + 1,
    };
    let label = |slot: Slot| match slot.node == node {
        true => "own".into(),
        false => format!("#{}", slot.node + 1),
    };
    claim.check(beta, findings, &place, &label);
}

/// Checks every ordering of each small hearing, and a seeded sample for each of the others.
pub(super) fn check_orderings(
    system: &System,
    beta: &Rational,
    construction: Construction,
    seed: u64,
    budget: &Budget,
) -> Findings {
    let all = hearings(system);
    let large = all.iter().filter(|hearing| !hearing.is_small()).collect_vec();
    let sample =
        (SAMPLED_VALUES / large.iter().map(|kind| kind.values).sum::<usize>().max(1)).max(1);
    let check = |&hearing: &Hearing| {
        let (f, beta, own) = (system.f(), beta.clone(), budget.clone());
        let check_each = move || {
            let mut rng = Rng::with_seed(seed);
            let orderings: Box<dyn Iterator<Item = Ordering>> = match hearing.is_small() {
                true => Box::new(hearing.all_orderings()),
                false => Box::new((0..sample).map(|_| hearing.random_ordering(&mut rng))),
            };
            let mut found = Findings::default();
            for ordering in orderings {
                if own.is_spent() {
                    return (found, false);
                }
                check_ordering(&ordering, (f, &beta), construction, &mut found);
            }
            (found, true)
        };
        let checked = (!budget.is_spent()).then(|| in_time(budget, check_each));
        let (mut found, is_done) = checked.flatten().unwrap_or_default();
        if !is_done {
            found.conclude(Step::Orderings, Verdict::Undecided, 0, OUT_OF_TIME.into());
        }
        found
    };
    let mut rows = Findings::default();
    all.par_iter()
        .map(check)
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|found| rows.absorb(found, ""));

    let cover = match large.first() {
        None => "all of them, with evenly spaced values".into(),
        Some(least) => format!("all under {} values heard, a sample from there on", least.values),
    };
    let mut findings = Findings::default();
    let cases = rows.get(Step::MatrixForm).map_or(0, |found| found.cases);
    match (rows.obstacle(), rows.get(Step::LargeEntries)) {
        (Some((_, found)), _) => {
            findings.conclude(Step::Orderings, rows.verdict(), cases, found.detail.clone());
        }
        (None, Some(Finding { detail: margin, .. })) => {
            findings.conclude(Step::Orderings, Verdict::Holds, cases, format!("{cover}; {margin}"));
        }
        (None, None) => findings.skip(Step::Orderings, "no node keeps a value that it hears"),
    }
    findings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audit::bound::beta;
    use crate::audit::row::{plain_row, transition_row};
    use crate::audit::tests::system;

    fn check(system: &System, beta: &Rational, construction: Construction) -> (Verdict, usize) {
        let findings = check_orderings(system, beta, construction, 0, &Budget::unlimited());
        (findings.verdict(), findings.get(Step::Orderings).unwrap().cases)
    }

    #[test]
    fn beta_holds_for_every_ordering_and_no_greater_one_does() {
        for (family, f, timing, orderings) in [
            ("complete:3", 0, "sync", 2),
            ("complete:4", 1, "sync", 4 * (1 + 3)),
            ("complete:5", 1, "async", 4 * (1 + 3)),
            ("complete:6", 2, "sync", 16 * (1 + 5 + 10)),
        ] {
            let system = system(family, f, timing);
            let greater = beta(&system) + ratio(1, 1000);
            assert_eq!(check(&system, &beta(&system), transition_row), (Verdict::Holds, orderings));
            assert_eq!(check(&system, &greater, transition_row).0, Verdict::Violated, "{family}");
        }
    }

    #[test]
    fn a_dropped_case_is_caught_in_a_sample_too() {
        for system in [system("complete:4", 1, "sync"), system("complete:41", 2, "sync")] {
            let plain: Construction = |node, update, _| Some(plain_row(node, update));
            assert_eq!(check(&system, &beta(&system), plain).0, Verdict::Violated);
        }
    }
}
