//! Reading the relaxation's optimum as an execution.
//!
//! The masses give each node a value at each time. Those values are only wishes unless the sets are
//! nested, but flying them as a plan gives a real execution nearby: often a very good one.

use itertools::Itertools;

use super::exact;
use super::relaxation::{Column, Frame};
use super::simplex::Simplex;
use crate::attack::Attack;
use crate::attack::steering::{self, Plan, Steering, Value};
use crate::number::{Rational, UBig, ratio};
use crate::protocol::scenario::members;
use crate::protocol::{Execution, System};

/// A node that the plan wants where no schedule tried could take it.
pub(super) struct Miss {
    pub t: usize,
    pub node: usize,
    /// In the magnified units of its time.
    pub distance: f64,
}

/// The states that `masses`, magnified by their times' zoom, stand for. Time `k` pulls the pair apart.
fn plan<T: Value>(frame: &Frame<'_>, masses: impl Iterator<Item = (Column, T)>) -> Plan<T> {
    let m = frame.scenario.m;
    let mut plan = vec![vec![T::whole(0); m]; frame.k + 1];
    for (Column { t, set }, mass) in masses.filter(|(column, _)| column.t < frame.k) {
        let until = if set == frame.full(t) { frame.k } else { t + 1 };
        for (states, node) in
            (t..until).cartesian_product(members(set).take_while(|&slot| slot < m))
        {
            plan[states][node] = mass.clone() + &plan[states][node];
        }
    }
    plan[frame.k][frame.pair[0]] = T::whole(1);
    plan
}

/// The optimum, flown in floats.
pub(super) struct Reading {
    /// The spread left, magnified as time `k` is.
    pub spread: f64,
    pub misses: Vec<Miss>,
    /// The nearest attack that uses only the ends of the ranges.
    pub attack: Attack,
}

pub(super) fn read(frame: &Frame<'_>, simplex: &Simplex) -> Reading {
    let zoom = |t: usize| 2f64.powi(frame.zoom[t] as i32);
    let masses = simplex.columns.iter().zip(simplex.values());
    let plan = plan(frame, masses.map(|(&column, mass)| (column, mass / zoom(column.t))));
    let mut steering = Steering::new(frame.scenario, &simplex.relaxation.schedule, plan[0].clone());
    let mut misses = Vec::new();
    let mut up = vec![vec![false; frame.scenario.m]; frame.k + 1];
    up[0] = plan[0].iter().map(|&input| input > 0.5).collect();
    for t in 0..frame.k {
        steering.round(&plan[t + 1], |node, moved, _| {
            up[t + 1][node] =
                moved.delivery.is_some_and(|delivery| delivery.is_high(plan[t + 1][node]));
            let distance = (moved.value - plan[t + 1][node]).abs() * zoom(t + 1);
            if distance > 1e-7 && (t + 1 < frame.k || frame.pair.contains(&node)) {
                misses.push(Miss { t, node, distance });
            }
        });
    }
    let (low, high) =
        steering.states[frame.k].iter().minmax().into_option().unwrap_or((&0.0, &0.0));
    Reading {
        spread: (high - low) * zoom(frame.k),
        misses,
        attack: Attack::pushing(frame.scenario, &up),
    }
}

/// Flies the exact optimum, and replays it.
pub(super) fn execution(
    system: &System,
    frame: &Frame<'_>,
    simplex: &Simplex,
) -> Option<Execution> {
    let solution = exact::values(frame, simplex)?;
    let mass = |(&column, numerator): (&Column, _)| {
        let below: UBig = &solution.denominator << frame.zoom[column.t];
        (column, Rational::from_parts(numerator, below))
    };
    let mut plan = plan(frame, simplex.columns.iter().zip(solution.numerators.clone()).map(mass));
    plan[0].iter_mut().for_each(|input| *input = input.clone().clamp(ratio(0, 1), ratio(1, 1)));
    steering::realise(system, frame.scenario, &simplex.relaxation.schedule, &plan).ok()
}
