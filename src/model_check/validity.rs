//! Validity, for all inputs and messages.
//!
//! A node that hears at most `f` faulty nodes trims every value outside the range of the fault-free
//! ones, so its average stays inside. One that hears more and keeps anything can be led out.

use itertools::iproduct;

use crate::error::{Result, bail};
use crate::number::Rational;
use crate::protocol::{Action, Execution, Script, System};
use crate::search::{Engine, Options};
use crate::smt;
use crate::verdict::Verdict;

/// Up to this many fault-free nodes, all 0/1 inputs are tried for a rebound.
const ALL_INPUTS_UP_TO: usize = 6;

#[derive(Debug, Clone)]
pub(crate) struct Validity {
    /// Under delay, for the hull of the last `B` rounds.
    pub verdict: Verdict,
    pub breach: Option<Execution>,
    /// Under delay, an execution whose range grows again from one round to the next.
    pub rebound: Option<Execution>,
}

impl Validity {
    pub(super) fn decide(system: &System, options: &Options) -> Result<Self> {
        let (verdict, breach) = match (options.engine, system.overwhelmed()) {
            (Engine::Z3(_), _) if system.require_defined().is_ok() => {
                smt::validity(system, &options.budget)?
            }
            (_, Some((t, node))) => (Verdict::Violated, Some(led_out(system, t, node)?)),
            (_, None) => (Verdict::Holds, None),
        };
        let rebound =
            if system.window() > 1 && breach.is_none() { rebound(system, options)? } else { None };
        Ok(Self { verdict, breach, rebound })
    }
}

/// The step in which every faulty sender of `node` sends `value`, and none of them is late.
fn flooding(system: &System, start: &Script, t: usize, node: usize, value: u8) -> Action {
    let (liars, honest): (Vec<usize>, Vec<usize>) =
        system.graph_at(t).senders(node).iter().partition(|&&from| start.is_faulty(from));
    Action {
        messages: liars.iter().map(|&from| (from, Rational::from(value))).collect(),
        late: honest.into_iter().chain(liars).take(system.late()).collect(),
        ..Action::default()
    }
}

/// All inputs are 0, and at time `t` the faulty senders of `victim` tell it 1.
fn led_out(system: &System, t: usize, victim: usize) -> Result<Execution> {
    let faulty = system.fixed_faulty().unwrap_or_default().to_vec();
    let start = Script { faulty, inputs: vec![Rational::ZERO; system.n()], ..Script::default() };
    let step = |time: usize, node: usize| {
        flooding(system, &start, time, node, ((time, node) == (t, victim)).into())
    };
    let rounds =
        (0..=t).map(|time| (0..system.n()).map(|node| step(time, node)).collect()).collect();
    let run = Script { rounds, ..start }.replay(system)?;
    if run.breach(system.window()).is_none() {
        bail!("the attack on validity does not break it");
    }
    Ok(run)
}

/// Lets the highest state fall on fresh values, then feeds every node the states of a round before.
fn rebound(system: &System, options: &Options) -> Result<Option<Execution>> {
    let faulty = system.largest_fault_sets().next().unwrap_or_default();
    let nodes = system.fault_free(&faulty);
    let highs: Vec<Vec<usize>> = match nodes.len() {
        m if m <= ALL_INPUTS_UP_TO => {
            itertools::Itertools::powerset(nodes.iter().copied()).collect()
        }
        m => (1..=16).map(|share| nodes[..m * share / 17].to_vec()).collect(),
    };
    for (fresh_rounds, high) in iproduct!(1..=nodes.len().min(8), &highs) {
        if options.budget.is_spent() {
            break;
        }
        let inputs = (0..system.n()).map(|node| u8::from(high.contains(&node)).into()).collect();
        let start = Script { faulty: faulty.clone(), inputs, ..Script::default() };
        let step = |t: usize, node: usize| {
            let mut step = flooding(system, &start, t, node, (t == fresh_rounds).into());
            let honest =
                system.graph_at(t).senders(node).iter().filter(|&&from| !start.is_faulty(from));
            step.ages.extend(honest.filter(|_| t == fresh_rounds).map(|&from| (from, 1)));
            step
        };
        let rounds = (0..=fresh_rounds)
            .map(|t| (0..system.n()).map(|node| step(t, node)).collect())
            .collect();
        let run = Script { rounds, ..start }.replay(system)?;
        if run.breach(1).is_some() {
            return Ok(Some(run));
        }
    }
    Ok(None)
}
