//! The figure of the worst case against `k`, on a logarithmic axis.
//!
//! Exponents come from the digits of each fraction, so no value is too small. A spread of 0 has no
//! logarithm, and gets a row of its own below a break in the axis.

use itertools::Itertools;
use maud::{Markup, html};

use super::drawing::{
    BLUE, Figure, INK, Mark, Pen, Point, RED, SKY, Shape, WHITE, text_width, through,
};
use super::plot::{Plot, Tick, band, stride};
use crate::number::{Rational, log10, power_of_ten, ratio};
use crate::output::Allowance;
use crate::protocol::Execution;
use crate::report::presentation::Presentation;
use crate::search::Interval;

/// The most points on a line.
const POINTS: usize = 250;
/// The part of the axis that is set aside for 0, if it is needed.
const ZERO_ROW: f64 = 0.14;
const EXACT: Mark = Mark::new(Shape::Circle, BLUE, BLUE);
const UPPER: Mark = Mark::new(Shape::Down, WHITE, BLUE);
const LOWER: Mark = Mark::new(Shape::Up, WHITE, BLUE);
const WORST: Pen = Pen::solid(BLUE, 1.6);
const SHOWN: Pen = Pen::dashed(RED, 1.6, "6 3");

/// A value at some of the times.
type Series = Vec<(usize, Rational)>;

/// The worst case where it was searched, and the spread in the execution. `None` if neither has a round.
pub fn figure(presentation: &Presentation<'_>, time: &Allowance) -> Option<Figure> {
    let Presentation { system, profile, run, .. } = *presentation;
    let rounds = Some(profile.len().max(run.map_or(0, Execution::rounds))).filter(|&k| k > 0)?;
    let every = stride(rounds, POINTS);
    let times = |last: usize| (0..last).step_by(every).chain([last]);
    let start = ratio(usize::from(system.n() - system.most_faulty() > 1), 1);
    let end = |side: fn(&Interval) -> &Rational| -> Series {
        let value = |k: usize| k.checked_sub(1).map_or(&start, |at| side(&profile[at])).clone();
        times(profile.len()).filter(|_| !profile.is_empty()).map(|k| (k, value(k))).collect()
    };
    let (lower, upper) = (end(|known| &known.lower), end(|known| &known.upper));
    let spreads = |run: &Execution| {
        let in_time = times(run.rounds()).take_while(|&t| t <= every || !time.must_cut());
        in_time.map(|t| (t, run.spread_at(t))).collect()
    };
    let shown: Series = run.map(spreads).filter(|shown| *shown != lower).unwrap_or_default();

    let scale = Scale::covering(lower.iter().chain(&upper).chain(&shown).map(|(_, value)| value));
    let plot = Plot::new(rounds, scale.ticks());
    let points = |series: &Series| {
        series.iter().map(|(t, value)| plot.at(*t, scale.height(value))).collect_vec()
    };
    let (low, high) = (points(&lower), points(&upper));
    let body = html! {
        @if !profile.is_empty() {
            @if lower != upper { (band(&high, &low, SKY)) (WORST.draw(&through(high.clone()))) }
            (WORST.draw(&through(low.clone())))
        }
        @if !shown.is_empty() { (SHOWN.draw(&through(points(&shown)))) }
        @for at in (0..lower.len()).filter(|&at| plot.is_marked(lower[at].0)) {
            @if lower[at] == upper[at] {
                (EXACT.draw(low[at], 3.2))
            } @else {
                (UPPER.draw(high[at], 3.6)) (LOWER.draw(low[at], 3.6))
            }
        }
        @if scale.has_zero { (axis_break(plot.on_axis(ZERO_ROW / 2.0))) }
    };
    let mut legend = key(profile);
    legend.extend((!shown.is_empty()).then(|| (SHOWN.sample(), "the execution shown".into())));
    let (name, title, mut caption) = wording(profile);
    if let Some((last, _)) = shown.last().filter(|(t, _)| Some(*t) < run.map(Execution::rounds)) {
        caption += &format!(" There was time to draw the execution only up to round {last}.");
    }
    let drawing = plot.drawing(["rounds k", "spread U − μ (log scale)"], &body, legend);
    Some(drawing.figure(name, title, caption))
}

/// The figure's name, title and caption.
fn wording(profile: &[Interval]) -> (&'static str, &'static str, String) {
    if profile.is_empty() {
        return ("spread", "Spread", "U − μ after each round of this execution.".into());
    }
    let mut caption =
        "The largest spread that any adversary can leave after k rounds, from inputs in [0, 1]."
            .to_string();
    if !profile.iter().all(Interval::is_exact) {
        caption += " Where it is not known exactly, it lies in the shaded area.";
    }
    ("worst-case", "Worst case", caption)
}

fn key(profile: &[Interval]) -> Vec<(Markup, String)> {
    let entry =
        |mark: Mark, text: &str| (html! { (WORST.sample()) (mark.sample(3.4)) }, text.into());
    let mut legend = Vec::new();
    if profile.iter().any(Interval::is_exact) {
        legend.push(entry(EXACT, "worst case, exact"));
    }
    if !profile.iter().all(Interval::is_exact) {
        legend.extend([entry(UPPER, "at most, proved"), entry(LOWER, "at least, replayed")]);
    }
    legend
}

fn axis_break(Point(x, y): Point) -> Markup {
    let slash = |y: f64| through([Point(x - 5.0, y + 2.0), Point(x + 5.0, y - 2.0)]);
    html! {
        (Pen::solid(WHITE, 4.0).draw(&slash(y)))
        (Pen::solid(INK, 1.0).draw(&(slash(y - 2.5) + &slash(y + 2.5))))
    }
}

/// A logarithmic axis.
struct Scale {
    /// The ticks in ascending order, as a digit and a power of ten. There are at least two.
    ticks: Vec<(u8, i64)>,
    has_zero: bool,
}

fn exponent((digit, power): (u8, i64)) -> f64 {
    f64::from(digit).log10() + power as f64
}

impl Scale {
    fn covering<'a>(values: impl Iterator<Item = &'a Rational> + Clone) -> Self {
        const SLACK: f64 = 1e-9;
        let has_zero = values.clone().any(Rational::is_zero);
        let exponents = values.filter(|value| !value.is_zero()).map(log10);
        let (low, high) = exponents.minmax().into_option().unwrap_or_default();
        let (low, high) = (low.min(high - 0.3) + SLACK, high - SLACK);
        let (first, last) = (low.floor() as i64, high.ceil() as i64);
        let (digits, step): (&[u8], i64) = match high - low {
            ..0.7 => (&[1, 2, 3, 4, 5, 6, 8], 1),
            ..2.5 => (&[1, 2, 5], 1),
            _ => (&[1], stride(first.abs_diff(last) as usize, 7) as i64),
        };
        let powers = (first.div_euclid(step)..=last.div_euclid(step) + 1).map(|at| at * step);
        let mut ticks =
            powers.flat_map(|power| digits.iter().map(move |&digit| (digit, power))).collect_vec();
        ticks.truncate(ticks.partition_point(|&tick| exponent(tick) < high) + 1);
        ticks.drain(..ticks.partition_point(|&tick| exponent(tick) <= low).saturating_sub(1));
        Self { ticks, has_zero }
    }

    fn height_of_exponent(&self, value: f64) -> f64 {
        let (low, high) = (exponent(self.ticks[0]), exponent(self.ticks[self.ticks.len() - 1]));
        let floor = if self.has_zero { ZERO_ROW } else { 0.0 };
        floor + (1.0 - floor) * (value - low) / (high - low)
    }

    fn height(&self, value: &Rational) -> f64 {
        if value.is_zero() { 0.0 } else { self.height_of_exponent(log10(value)) }
    }

    fn ticks(&self) -> Vec<Tick> {
        let plain = |height, label: String| Tick {
            height,
            width: text_width(&label),
            label: html! { (label) },
        };
        let are_short = self.ticks.iter().all(|(_, power)| power.abs() <= 3);
        let tick = |&(digit, power): &(u8, i64)| {
            let height = self.height_of_exponent(exponent((digit, power)));
            if are_short || power == 0 {
                return plain(height, power_of_ten(exponent((digit, power))));
            }
            let base = if digit == 1 { "10".into() } else { format!("{digit}·10") };
            let raised = power.to_string().replace('-', "−");
            let width = text_width(&base) + 0.75 * text_width(&raised);
            Tick {
                height,
                width,
                label: html! { (base) tspan dy="-5" font-size="10" { (raised) } },
            }
        };
        self.ticks.iter().map(tick).chain(self.has_zero.then(|| plain(0.0, "0".into()))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::parse;

    #[test]
    fn the_axis_holds_every_value_and_no_idle_tick() {
        for (values, first, last) in [
            (["1", "3/8"], (3, -1), (1, 0)),
            (["1", "1"], (5, -1), (1, 0)),
            (["0", "0"], (5, -1), (1, 0)),
            (["1", "0.02"], (2, -2), (1, 0)),
            (["1", "1e-4500"], (1, -5000), (1, 0)),
            (["7e900", "0"], (3, 900), (8, 900)),
        ] {
            let values = values.map(|value| parse(value).unwrap());
            let scale = Scale::covering(values.iter());
            assert_eq!((scale.ticks[0], *scale.ticks.last().unwrap()), (first, last));
            assert!(values.iter().all(|value| (-1e-6..1.0 + 1e-6).contains(&scale.height(value))));
        }
    }
}
