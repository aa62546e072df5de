//! The rate and the rounds to ε as text and as JSON.

use serde_json::json;

use super::json::{Json, witness};
use super::presentation::Section;
use super::worst;
use crate::budget::StopReason;
use crate::certificate::rate::format::Rounds;
use crate::number::{IBig, Rational, counted, decimal, with_decimal};
use crate::protocol::System;
use crate::rate::Rate;

/// `value` in full if it is a decimal of up to twelve places, and otherwise rounded to four.
fn places(value: &Rational, round: fn(&Rational) -> IBig) -> String {
    let times = |places: usize| value * IBig::from(10).pow(places);
    let places = if times(12).is_int() { 12 } else { 4 };
    let digits = format!("{:0>1$}", round(&times(places)).to_string(), places + 1);
    let (whole, part) = digits.split_at(digits.len() - places);
    format!("{whole}.{part}").trim_end_matches('0').trim_end_matches('.').into()
}

/// A lower bound, as a decimal that is no larger.
pub fn at_least(value: &Rational) -> String {
    places(value, Rational::floor)
}

/// `1.74 · 0.6832^k`, in decimals that are no smaller.
pub fn bound(rate: &Rate) -> String {
    format!(
        "{} · {}^k",
        places(&rate.constant, Rational::ceil),
        places(&rate.upper, Rational::ceil)
    )
}

/// `0.683 to 0.6832`, or one number where the ends meet.
pub fn interval(lower: &Rational, upper: &Rational) -> String {
    match [at_least(lower), places(upper, Rational::ceil)] {
        [low, high] if low == high => low,
        _ if lower == upper => with_decimal(lower),
        [low, high] => format!("{low} to {high}"),
    }
}

/// The rate and the rounds, each on a line.
pub fn summary(rate: &Rate) -> Vec<Section> {
    let (ends, exact) =
        (interval(&rate.lower, &rate.upper), if rate.lower == rate.upper { ", exact" } else { "" });
    let kept = match rate.lower.is_one() {
        true => "1: an attack keeps the spread for ever".into(),
        false => format!("{ends} of the spread is left each round in the long run{exact}"),
    };
    let count = match rate.rounds {
        Rounds { at_least: None, .. } => "no number is enough".into(),
        Rounds { at_least: Some(least), at_most: None } => format!("at least {least}"),
        Rounds { at_least: Some(least), at_most: Some(most) } if least == most => {
            format!("exactly {least}")
        }
        Rounds { at_least: Some(least), at_most: Some(most) } => format!("{least} to {most}"),
    };
    let rounds =
        format!("{count} to reach ε = {}, against the worst adversary", decimal(&rate.epsilon));
    vec![Section::new("rate", kept), Section::new("rounds", rounds)]
}

/// The [`summary`], what each end rests on, and the attack.
pub fn sections(system: &System, rate: &Rate) -> Vec<Section> {
    let mut sections = summary(rate);
    let attack = attack(system, rate);
    let proof = (!rate.upper.is_one()).then(|| {
        let spread = if system.window() > 1 { "the spread of the window" } else { "the spread" };
        Section::new("proved", format!("after any k rounds {spread} is at most {}", bound(rate)))
    });
    sections[0].details.extend(worst::stop(rate.stopped.filter(|&why| why != StopReason::Gap)));
    sections.into_iter().chain(proof).chain([attack]).collect()
}

/// Who is faulty in the repeating attack, and whom it holds apart.
pub fn attack(system: &System, rate: &Rate) -> Section {
    let (Some(run), Some([low, high])) = (&rate.witness, rate.held_apart()) else {
        let why = match rate.lower.is_zero() {
            true => "none that repeats was found",
            false => {
                "none is needed: the rounds are a product of matrices, whose trace gives the lower end"
            }
        };
        return Section::new("attack", why);
    };
    let (graph, every) = (
        system.graph(),
        if run.rounds() == 1 { "round".into() } else { counted(run.rounds(), "round") },
    );
    Section::new(
        "attack",
        format!("faulty: {}; it repeats every {every}", graph.labels(run.faulty())),
    )
    .line(format!("held low:  {}", graph.labels(&low)))
    .line(format!("held high: {}", graph.labels(&high)))
}

/// Both intervals, without the executions.
pub fn ends_json(rate: &Rate) -> Json<'static> {
    let ends = json!({
        "status": if rate.lower == rate.upper { "exact" } else { "bounded" },
        "lower": rate.lower.to_string(), "upper": rate.upper.to_string(), "constant": rate.constant.to_string(),
        "epsilon": rate.epsilon.to_string(), "rounds": rate.rounds,
    });
    Json::from(ends).and(json!(rate.stopped.map(|reason| json!({"stopped": reason.key()}))))
}

/// The same with the `witness` and the nodes that it holds `apart`.
pub fn to_json<'a>(system: &'a System, rate: &'a Rate) -> Json<'a> {
    let apart = rate.held_apart().map(|[low, high]| {
        json!({"low": system.graph().names_of(&low), "high": system.graph().names_of(&high)})
    });
    let run = rate.witness.as_ref().map(|run| witness(system, run));
    ends_json(rate).with("apart", json!(apart)).with("witness", run)
}
