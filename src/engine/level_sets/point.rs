//! Reading the relaxation's optimum as an execution.
//!
//! The masses give each node a value at each time. Those values are only wishes unless the sets are
//! nested, but following them as a plan gives a real execution nearby: often a very good one.

use itertools::{Itertools, iproduct};

use super::basis::Basis;
use super::exact;
use super::relaxation::{Column, Frame};
use super::tolerance::MISSED;
use crate::attack::steering::{self, Plan, Steering};
use crate::attack::{Attack, Value};
use crate::error::Result;
use crate::number::{Rational, UBig, ratio};
use crate::protocol::range::members;
use crate::protocol::{Execution, System};

/// A broadcast value is moved off a tie by one part in 2 to this power of the spread: well over the
/// floats' tolerance for ties, and well under [`MISSED`].
const TIE_BREAK_BITS: usize = 27;

/// A node that the plan wants where no delivery tried could take it.
pub(super) struct Miss {
    pub t: usize,
    pub node: usize,
    /// In the magnified units of its time.
    pub distance: f64,
    /// Whether its aim is above its state.
    pub rises: bool,
}

/// The optimum, followed in floats.
pub(super) struct Reading {
    /// The spread left, magnified as time `k` is.
    pub spread: f64,
    pub misses: Vec<Miss>,
    /// The nearest attack that uses only the ends of the ranges.
    pub attack: Attack,
    /// As `(t, sender, sign)`: the broadcast values that are better just off their planned value.
    nudges: Vec<(usize, usize, i8)>,
}

/// The states that `masses` stand for. Time `k` pulls the pair apart.
fn plan<T: Value>(frame: &Frame<'_>, masses: impl Iterator<Item = (Column, T)>) -> Plan<T> {
    let width = frame.scenario.width;
    let mut aims = vec![vec![T::whole(0); width]; frame.k + 1];
    for (Column { t, set }, mass) in masses.filter(|(column, _)| column.t < frame.k) {
        // A rise of the minimum lifts all later times too.
        let until = if set == frame.full(t) { frame.k } else { t + 1 };
        for (time, node) in iproduct!(t..until, members(set).take_while(|&slot| slot < width)) {
            aims[time][node] = mass.clone() + &aims[time][node];
        }
    }
    aims[frame.k][frame.pair[0]] = T::whole(1);
    Plan::new(aims)
}

pub(super) fn read(frame: &Frame<'_>, basis: &Basis) -> Reading {
    let (scenario, zoom) = (frame.scenario, |t: usize| 2f64.powi(frame.zoom[t] as i32));
    let masses = basis.columns.iter().zip(basis.values());
    let mut plan = plan(frame, masses.map(|(&column, mass)| (column, mass / zoom(column.t))));
    let mut steering = Steering::new(scenario, &basis.relaxation.schedule, &plan);
    let matters = |t: usize, node: usize| t + 1 < frame.k || frame.pair.contains(&node);
    let (mut misses, mut nudges) = (Vec::new(), Vec::new());
    let mut up = vec![vec![false; scenario.width]; frame.k + 1];
    up[0] = plan.aims[0].iter().map(|&input| input > 0.5).collect();
    for t in 0..frame.k {
        // The relaxation does not tell a tie from a near tie, and a rule that jumps at ties does.
        for sender in (scenario.m..scenario.width).filter(|_| scenario.algorithm.rank_limit() > 0) {
            let (planned, step) =
                (plan.aims[t][sender], 0.5f64.powi(TIE_BREAK_BITS as i32) / zoom(t));
            let mut total_miss = |sign: i8| {
                plan.aims[t][sender] = planned + f64::from(sign) * step;
                let mut total = 0.0;
                steering.clone().round(&plan, |node, moved, _| {
                    let miss = (moved.value - plan.aims[t + 1][node]).abs();
                    total += if matters(t, node) { miss * zoom(t + 1) } else { 0.0 };
                });
                total + MISSED * f64::from(sign.abs())
            };
            let tried = [0, -1, 1].map(|sign| (total_miss(sign), sign));
            let sign =
                tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1);
            plan.aims[t][sender] = planned + f64::from(sign) * step;
            nudges.extend((sign != 0).then_some((t, sender, sign)));
        }
        steering.round(&plan, |node, moved, states| {
            let aim = plan.aims[t + 1][node];
            up[t + 1][node] = moved.delivery.is_some_and(|delivery| delivery.is_high(aim));
            let distance = (moved.value - aim).abs() * zoom(t + 1);
            if distance > MISSED && matters(t, node) {
                misses.push(Miss { t, node, distance, rises: aim > states[t][node] });
            }
        });
        let (states, sent) = steering.states[t].split_at(scenario.m);
        for (up, value) in up[t][scenario.m..].iter_mut().zip(sent) {
            *up = 2 * states.iter().filter(|&state| state <= value).count() > scenario.m + 1;
        }
    }
    let last = steering.states[frame.k].iter().minmax().into_option();
    let spread = last.map_or(0.0, |(low, high)| high - low) * zoom(frame.k);
    Reading { spread, misses, attack: Attack::pushing(scenario, &up), nudges }
}

/// Follows the exact optimum, and replays it. `None` if the floats or the budget do not suffice.
pub(super) fn execution(
    system: &System,
    frame: &Frame<'_>,
    basis: &Basis,
    reading: &Reading,
) -> Result<Option<Execution>> {
    let Some(solution) = exact::values(frame, basis) else { return Ok(None) };
    let mass = |(&column, numerator): (&Column, _)| {
        let below: UBig = &solution.denominator << frame.zoom[column.t];
        (column, Rational::from_parts(numerator, below))
    };
    let mut plan = plan(frame, basis.columns.iter().zip(solution.numerators.clone()).map(mass));
    for input in &mut plan.aims[0] {
        *input = input.clone().clamp(ratio(0, 1), ratio(1, 1));
    }
    for &(t, sender, sign) in &reading.nudges {
        let step = UBig::ONE << (TIE_BREAK_BITS + frame.zoom[t]);
        plan.aims[t][sender] += Rational::from_parts(sign.into(), step);
    }
    steering::realise(system, frame.scenario, &basis.relaxation.schedule, &plan, frame.budget)
}
