//! A logarithmic axis.
//!
//! Exponents come from the digits of each fraction, so no value is too small. A spread of 0 has no
//! logarithm, and gets a row of its own below a break in the axis.

use itertools::Itertools;
use maud::html;

use super::drawing::text_width;
use super::plot::{Tick, stride};
use crate::number::{Rational, log10, power_of_ten};

/// The part of the axis that is set aside for 0, if it is needed.
pub const ZERO_ROW: f64 = 0.14;

pub struct Scale {
    /// The ticks in ascending order, as a digit and a power of ten. There are at least two.
    ticks: Vec<(u8, i64)>,
    pub has_zero: bool,
}

fn exponent((digit, power): (u8, i64)) -> f64 {
    f64::from(digit).log10() + power as f64
}

impl Scale {
    pub fn covering<'a>(values: impl Iterator<Item = &'a Rational> + Clone) -> Self {
        let has_zero = values.clone().any(Rational::is_zero);
        let exponents = values.filter(|value| !value.is_zero()).map(log10);
        let (low, high) = exponents.minmax().into_option().unwrap_or_default();
        Self { has_zero, ..Self::between(low, high) }
    }

    /// From one power of ten to another.
    pub fn between(low: f64, high: f64) -> Self {
        const SLACK: f64 = 1e-9;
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
        Self { ticks, has_zero: false }
    }

    pub fn height_of_exponent(&self, value: f64) -> f64 {
        let (low, high) = (exponent(self.ticks[0]), exponent(self.ticks[self.ticks.len() - 1]));
        let floor = if self.has_zero { ZERO_ROW } else { 0.0 };
        floor + (1.0 - floor) * (value - low) / (high - low)
    }

    pub fn height(&self, value: &Rational) -> f64 {
        if value.is_zero() { 0.0 } else { self.height_of_exponent(log10(value)) }
    }

    pub fn ticks(&self) -> Vec<Tick> {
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
