//! Seeded systems under every rule and threat, for tests.

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::{Messages, Rule, Scope, System, Weights};
use crate::graph::{self, Graph};
use crate::named::Named;
use crate::number::ratio;

pub(crate) type Setting = (Rule, Messages, Scope);

/// Lopsided weights for every in-degree up to 12, which ignore `f` values at each end if they can.
pub(crate) fn lopsided(f: usize) -> Rule {
    let row = |d: usize| {
        let f = f.min(d / 2);
        let weight = |i: usize| if i == f { 2 } else { usize::from(f < i && i <= d - f) };
        (0..=d).map(|i| ratio(weight(i), d - 2 * f + 2)).collect_vec()
    };
    let add = |weights: Weights, d: usize| weights.with_degree(d, &row(d)).unwrap();
    Rule::Weights((0..=12).fold(Weights::default(), add))
}

/// Every rule, with weights that suit `f`, under every way of sending and every scope.
pub(crate) fn settings(f: usize) -> Vec<Setting> {
    let rules = Rule::NAMES.iter().map(|named| named.0.clone()).chain([lopsided(f)]);
    let (messages, scopes) =
        ([Messages::Byzantine, Messages::Broadcast], [Scope::Total, Scope::Local]);
    iproduct!(rules, messages, scopes).collect()
}

pub(crate) fn under(system: System, (rule, messages, scope): &Setting) -> System {
    system.with_rule(rule.clone()).unwrap().with_messages(*messages).unwrap().with_scope(*scope)
}

/// A random graph of `n` nodes that hear at least `least`. One in four has a trusted node, and one
/// in four is a sequence of two graphs.
pub(crate) fn draw(rng: &mut Rng, n: usize, least: usize, f: usize, setting: &Setting) -> System {
    let first = graph::random(rng, n, least.min(n - 1));
    let system = match rng.u8(..4) {
        0 => System::periodic(vec![first, graph::random(rng, n, least.min(n - 1))], f),
        _ => System::new(first, f),
    };
    let trusted = (rng.u8(..4) == 0).then(|| rng.usize(..n).to_string());
    under(system.unwrap(), setting).with_trusted(trusted.as_slice()).unwrap()
}

/// A member of a family, with a rule and a timing by name.
pub(crate) fn family(text: &str, f: usize, rule: &str, timing: &str) -> System {
    let system = System::new(Graph::family(text, Some(f)).unwrap(), f).unwrap();
    system.with_timing(timing.parse().unwrap()).unwrap().with_rule(rule.parse().unwrap()).unwrap()
}
