//! The worst single round on a graph too large for trees, by counting.
//!
//! One round's spread is largest on 0/1 inputs. For the pair `p`, `q`, a node that only `p` hears
//! is best at 1, and one that only `q` hears at 0. What is left to try is how many of the nodes
//! that both hear are 1, and the inputs of `p` and `q` themselves.

use itertools::{Itertools, iproduct};

use crate::number::{Rational, ratio};
use crate::protocol::System;
use crate::protocol::scenario::Scenario;

/// The most steps that counting may take over all its fault sets.
const WORK: usize = 400_000_000;

/// The largest spread after one round, and the inputs that lead to it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Widest {
    pub spread: Rational,
    /// The node that ends highest.
    pub high: usize,
    /// The nodes with input 1.
    pub ones: Vec<usize>,
}

/// Whether counting is right for `system`, and quick for this many fault sets.
pub(crate) fn applies(system: &System, fault_sets: usize) -> bool {
    let size = system.graph().edge_count() + system.n();
    system.window() == 1 && fault_sets.saturating_mul(system.n() * size) <= WORK
}

pub(crate) fn widest(scenario: &Scenario) -> Widest {
    let (mut widest, mut best) = (Widest::default(), (0, 1));
    for [p, q] in (0..scenario.m).array_combinations() {
        let hears = |node: usize, from: &usize| {
            scenario.inbox(0, node).fault_free.binary_search(from).is_ok()
        };
        let others = |node: usize| {
            scenario.inbox(0, node).fault_free.iter().filter(|&&from| from != p && from != q)
        };
        let (both, only_p): (Vec<usize>, Vec<usize>) = others(p).partition(|from| hears(q, from));
        let only_q = others(q).count() - both.len();
        let (p_hears_q, q_hears_p) = (usize::from(hears(p, &q)), usize::from(hears(q, &p)));
        for (shared, p_input, q_input) in iproduct!(0..=both.len(), 0..2, 0..2) {
            let (up, p_parts) =
                pulled(scenario, p, p_input, only_p.len() + shared + p_hears_q * q_input);
            let zeros = only_q + both.len() - shared + q_hears_p * (1 - p_input);
            let (down, q_parts) = pulled(scenario, q, 1 - q_input, zeros);
            let parts = p_parts * q_parts;
            let gap = (up * q_parts + down * p_parts).saturating_sub(parts);
            if gap * best.1 > best.0 * parts {
                best = (gap, parts);
                let own = [(p, p_input), (q, q_input)]
                    .into_iter()
                    .filter(|own| own.1 == 1)
                    .map(|own| own.0);
                let ones = only_p.iter().chain(&both[..shared]).copied().chain(own).collect();
                widest = Widest { spread: ratio(gap, parts), high: p, ones };
            }
        }
    }
    widest
}

/// How far `node` can be pulled to one end when `agreeing` fault-free senders are at that end.
fn pulled(scenario: &Scenario, node: usize, own: usize, agreeing: usize) -> (usize, usize) {
    let inbox = scenario.inbox(0, node);
    let trim = scenario.trim(0, node);
    (own + trim.most_ones(agreeing, inbox.fault_free.len() - agreeing), inbox.kept + 1)
}
