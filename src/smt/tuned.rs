//! The tuned encoding: no messages and no sorting, for synchronous rounds.
//!
//! A node that keeps `w` values can be put anywhere between `lo`, where its faulty senders all send
//! low, and `hi`. Its next state `y` is at most `hi` if and only if, with some `f` fault-free
//! senders left out, `(w+1)·y` is at most its own state plus the sum of any `w` of the rest.
//! `lo` is the mirror image. The messages are worked out afterwards from the states.

use itertools::Itertools;

use super::formula::{Formula, Values, all, state, subsets, sum};
use crate::error::{Result, bail, quoted};
use crate::number::Rational;
use crate::protocol::{Action, Heard, System, Update};

/// Fails unless each node's next states fill an interval that its fault-free senders bound.
pub fn require_applicable(system: &System) -> Result<()> {
    if system.window() > 1 || system.late() > 0 {
        bail!(
            "the tuned encoding is for synchronous rounds, not {}: use --encoding literal",
            system.timing()
        );
    }
    if let Some((_, node)) = system.overwhelmed() {
        bail!(
            "the tuned encoding does not apply, as node {} hears more than f faulty nodes: \
             use --encoding literal",
            quoted(&system.graph().names()[node])
        );
    }
    Ok(())
}

/// The faulty and the fault-free in-neighbours of `node`.
fn senders(system: &System, faulty: &[usize], t: usize, node: usize) -> (Vec<usize>, Vec<usize>) {
    system.graph_at(t).senders(node).iter().partition(|from| faulty.binary_search(from).is_ok())
}

/// Declares the states after each of `rounds` rounds, given the inputs.
pub fn encode(
    formula: &mut Formula,
    system: &System,
    faulty: &[usize],
    rounds: usize,
) -> Result<()> {
    require_applicable(system)?;
    for (t, node) in (0..rounds).cartesian_product(system.fault_free(faulty)) {
        let (own, next) = (state(t, node), formula.real(state(t + 1, node)));
        let w = system.kept(t, node);
        formula.reserve(1.0)?;
        if w == 0 {
            formula.assert(format!("(= {next} {own})"));
            continue;
        }
        let (_, heard) = senders(system, faulty, t, node);
        let rest = heard.len() - system.f();
        formula.reserve(subsets(heard.len(), rest) * subsets(rest, w) * w as f64)?;
        for (name, relation) in [("under", "<="), ("over", ">=")] {
            let bound = |kept: Vec<usize>| {
                let total = sum(kept.into_iter().map(|from| state(t, from)));
                format!("({relation} (* {} {next}) (+ {own} {total}))", w + 1)
            };
            let cases = heard.iter().copied().combinations(rest);
            let cases = cases.map(|rest| all(rest.into_iter().combinations(w).map(bound)));
            formula.one_of(&format!("{name}_{}_{node}", t + 1), cases);
        }
    }
    Ok(())
}

/// The messages that take `node` from its state at time `t` in `values` to its next one.
///
/// All faulty senders send one value. The next state rises with it, linearly between the values of
/// the fault-free senders, so it is found by interpolation.
pub fn step(system: &System, faulty: &[usize], values: &Values, t: usize, node: usize) -> Action {
    let (liars, honest) = senders(system, faulty, t, node);
    let current = |node: usize| values.real(&state(t, node));
    let outcome = |message: &Rational| {
        let honest = honest.iter().map(|&from| (from, current(from)));
        let heard = honest.chain(liars.iter().map(|&from| (from, message.clone())));
        let heard = heard.map(|(from, value)| Heard { from, age: 0, value }).collect();
        Update::new(heard, system.f()).map_or(current(node), |update| update.apply(&current(node)))
    };
    let goal = values.real(&state(t + 1, node));
    let corners = honest.iter().map(|&from| current(from)).sorted();
    let corners = corners.map(|message| (outcome(&message), message)).collect_vec();
    let message = match corners.iter().position(|(reached, _)| *reached >= goal) {
        None => Rational::ZERO,
        Some(0) => corners[0].1.clone(),
        Some(at) => {
            let ((low, from), (high, to)) = (&corners[at - 1], &corners[at]);
            from + (to - from) * (&goal - low) / (high - low)
        }
    };
    let messages = liars.iter().map(|&from| (from, message.clone())).collect();
    Action { messages, ..Action::default() }
}
