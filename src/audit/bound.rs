//! The bound of the theorem: any `block` consecutive rounds leave at most `1 − β^block` of the
//! spread (under delay, of the spread over the last `B` rounds).
//!
//! For the synchronous algorithm it is the paper's. `docs/proof-extensions.md` derives the others.

use std::f64::consts::LN_10;

use itertools::{Itertools, iproduct};

use super::power::Power;
use super::step::brief;
use crate::number::{Rational, UBig, log10, log10_whole, power_of_ten, ratio};
use crate::protocol::System;
use crate::verdict::Verdict;

/// The constants of the bound for one fault set.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bound {
    /// The paper's `β`, in `(0, 1]`.
    pub beta: Rational,
    /// The paper's `τ`: the number of reduced graphs.
    pub tau: UBig,
    /// The paper's `τ(n − φ)`, times the rounds in a [`frame`].
    pub block: UBig,
}

impl Bound {
    /// The bound for the ascending set `faulty`. It is true if every reduced graph has a root and
    /// no node hears more than `f` faulty ones; nothing here checks that.
    pub fn new(system: &System, faulty: &[usize]) -> Self {
        let fault_free = system.fault_free(faulty);
        let choices = |(t, &node): (usize, &usize)| {
            let senders = system.graph_at(t).senders(node).iter();
            let sound = senders.filter(|from| faulty.binary_search(from).is_err()).count();
            binomial(sound, reduced_degree(system, t, node, sound))
        };
        // By halves, since few large products cost far less than many lopsided ones.
        let factors = iproduct!(0..system.period(), &fault_free).map(choices);
        let tau = factors.tree_reduce(|a, b| a * b).unwrap_or(UBig::ONE);
        Self { beta: beta(system), block: &tau * fault_free.len() * frame(system), tau }
    }

    /// This bound with a claimed `β` in `(0, 1]`, if there is one.
    pub fn with_beta(self, claimed: Option<&Rational>) -> Self {
        Self { beta: claimed.cloned().unwrap_or(self.beta), ..self }
    }

    /// Whether the paper states the bound for `system`. Otherwise it is derived in our docs.
    pub fn is_papers(system: &System) -> bool {
        frame(system) == 1 && system.late() == 0
    }

    /// Whether the bound follows from a contraction that chains: every `rounds` rounds leave at
    /// most `left`. That is `left^⌊block/rounds⌋ ≤ 1 − β^block`. `Some(false)` does not refute the
    /// bound. `None` if the two sides agree to a million binary places.
    pub fn follows_from(&self, rounds: usize, left: &Rational) -> Option<bool> {
        let repeats = if rounds == 0 { UBig::ZERO } else { &self.block / rounds };
        let left = left.clone().clamp(Rational::ZERO, Rational::ONE);
        Power(&left, &repeats).sum_is_at_most_one(Power(&self.beta, &self.block))
    }

    /// Whether `left ≤ 1 − β^block`; `None` as for [`Self::follows_from`].
    pub fn admits(&self, left: &Rational) -> Option<bool> {
        let left = left.clone().clamp(Rational::ZERO, Rational::ONE);
        Power(&left, &UBig::ONE).sum_is_at_most_one(Power(&self.beta, &self.block))
    }

    /// [`Self::admits`] as a verdict.
    pub(super) fn verdict_on(&self, left: &Rational) -> Verdict {
        self.admits(left).map_or(Verdict::Undecided, Verdict::of)
    }

    /// Whether an execution that leaves the share `left` of its spread after `rounds` rounds, a
    /// block or more, is proved to break the bound.
    pub fn is_refuted_by(&self, rounds: usize, left: &Rational) -> bool {
        self.block <= rounds.into() && self.admits(left) == Some(false)
    }

    /// `1 − (1/8)^96`.
    pub fn formula(&self) -> String {
        format!("1 − ({})^{}", brief(&self.beta), whole(&self.block))
    }

    /// `log10 β^block`, for display. `−∞` once that is past the range of a float.
    pub(super) fn log10_gain(&self) -> f64 {
        match log10(&self.beta) {
            _ if self.beta.is_one() => 0.0,
            // So near 1, the logarithm has lost its digits.
            -1e-6.. => -10f64.powf(self.log10_decay()) / LN_10,
            exponent => exponent * self.block.to_f64().value(),
        }
    }

    /// `log10(−ln β^block)` for `β < 1`, which a float holds for any block.
    fn log10_decay(&self) -> f64 {
        log10_whole(&self.block) + log10_decay(&self.beta)
    }

    /// `β^block` as text: `2.01e-87`, `10^(-10^412)` or `1 − 2.4e-8`. It is never 0, and 1 only if
    /// `β` is.
    pub fn gain(&self) -> String {
        match power_of_ten(self.log10_gain()) {
            text if text == "0" => format!("10^(-10^{:.0})", self.log10_decay() - LN_10.log10()),
            text if text == "1" && !self.beta.is_one() => {
                format!("1 − {}", power_of_ten(self.log10_decay()))
            }
            text => text,
        }
    }

    /// `log10` of the rounds after which the bound promises a spread of `epsilon`, for display.
    /// `+∞` once that is past the range of a float; [`Self::rounds_to_reach`] still shows it.
    pub fn log10_rounds_to_reach(&self, epsilon: &Rational) -> f64 {
        let gain = self.log10_gain();
        let log10_rate = log10_rate(gain, (-(10f64.powf(gain))).ln_1p() / LN_10);
        log10_whole(&self.block) + log10_repeats(log10_rate, epsilon)
    }

    /// The same number of rounds as text: `1330`, `6.6e89` or `10^(10^412)`.
    pub fn rounds_to_reach(&self, epsilon: &Rational) -> String {
        match self.log10_rounds_to_reach(epsilon) {
            exponent if exponent.is_finite() => power_of_ten(exponent),
            _ => format!("10^(10^{:.0})", self.log10_decay() - LN_10.log10()),
        }
    }
}

/// `log10` of the rounds to reach `epsilon` when every `rounds` rounds leave `left`, for display.
/// `+∞` if `left` is 1 or more.
pub(crate) fn log10_rounds_to_reach(rounds: usize, left: &Rational, epsilon: &Rational) -> f64 {
    if *left >= Rational::ONE {
        return f64::INFINITY;
    }
    (rounds as f64).log10() + log10_repeats(log10_decay(left), epsilon)
}

/// `log10(−ln left)` for `left < 1`, for display and for ranking.
pub(crate) fn log10_decay(left: &Rational) -> f64 {
    log10_rate(log10(&(Rational::ONE - left)), log10(left))
}

/// `log10(−ln left)`, from the logarithms of `1 − left` and of `left`, whichever is more precise.
fn log10_rate(log10_gain: f64, log10_left: f64) -> f64 {
    if log10_gain < -6.0 { log10_gain } else { (-log10_left * LN_10).log10() }
}

/// `log10` of the whole number of contractions that reach `epsilon`.
fn log10_repeats(log10_rate: f64, epsilon: &Rational) -> f64 {
    let repeats = (-log10(epsilon) * LN_10).max(f64::MIN_POSITIVE).log10() - log10_rate;
    if repeats > 9.0 { repeats } else { (10f64.powf(repeats) - 1e-9).ceil().max(1.0).log10() }
}

/// A whole number in full, or to three digits if it is long.
pub(crate) fn whole(number: &UBig) -> String {
    match log10_whole(number) {
        digits if digits < 15.0 => number.to_string(),
        digits => power_of_ten(digits),
    }
}

/// `β = α/(4f)`, or `α` when `f = 0`. The paper's `α` is the least weight `a_i` of any node.
pub(super) fn beta(system: &System) -> Rational {
    let kept = iproduct!(0..system.period(), 0..system.n()).map(|(t, node)| system.kept(t, node));
    ratio(1, (kept.max().unwrap_or(0) + 1) * (4 * system.f()).max(1))
}

/// The rounds that one reduced graph stands for: 1 in the paper, the period of a sequence, and
/// `2B − 1` under delay, where a value takes `B − 1` rounds to arrive and `B` more to be used.
pub(super) fn frame(system: &System) -> usize {
    system.period() * (2 * system.window() - 1)
}

/// How many of its `sound` fault-free in-neighbours `node` has left in a reduced graph at time `t`:
/// all but `f`, all but `2f` if asynchronous, and none if it keeps no value that it hears.
pub(super) fn reduced_degree(system: &System, t: usize, node: usize, sound: usize) -> usize {
    if system.kept(t, node) == 0 { 0 } else { sound.saturating_sub(system.f() + system.late()) }
}

pub(super) fn binomial(of: usize, chosen: usize) -> UBig {
    (0..chosen.min(of - chosen)).fold(UBig::ONE, |ways, i| ways * (of - i) / (i + 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::number::parse;

    fn bound(family: &str, f: usize, timing: &str, faulty: &[usize]) -> Bound {
        let system = System::new(Graph::family(family, Some(f)).unwrap(), f).unwrap();
        Bound::new(&system.with_timing(timing.parse().unwrap()).unwrap(), faulty)
    }

    #[test]
    fn constants_match_those_worked_out_on_paper() {
        for (family, f, timing, faulty, constants, gain) in [
            ("complete:4", 1, "sync", &[0][..], "1/8 8 24", -22.0),
            ("complete:4", 1, "sync", &[], "1/8 81 324", -293.0),
            ("chord:5", 1, "sync", &[0], "1/8 24 96", -87.0),
            ("complete:7", 2, "sync", &[0, 1], "1/24 7776 38880", -53663.0),
            ("complete:7", 2, "sync", &[], "1/24 170859375 1196015625", -1650754211.0),
            ("complete:1", 0, "sync", &[], "1 1 1", 0.0),
            ("complete:3", 0, "sync", &[], "1/3 1 3", -1.0),
            ("complete:3", 1, "sync", &[], "1/4 1 3", -2.0),
            ("complete:6", 1, "async", &[0], "1/12 7776 38880", -41959.0),
            ("complete:4", 1, "delay:1", &[0], "1/8 8 24", -22.0),
            ("complete:4", 1, "delay:2", &[0], "1/8 8 72", -65.0),
        ] {
            let found = bound(family, f, timing, faulty);
            assert_eq!(format!("{} {} {}", found.beta, found.tau, found.block), constants);
            assert_eq!(found.log10_gain().round(), gain, "{family}");
        }
    }

    #[test]
    fn a_contraction_implies_the_bound_only_if_it_is_strong_enough() {
        let small = bound("complete:4", 1, "sync", &[0]);
        let edge = Rational::ONE - ratio(1, 8).pow(24);
        let over = &edge + parse("1e-400").unwrap();
        assert_eq!(small.follows_from(1, &ratio(1, 2)), Some(true));
        assert_eq!(small.follows_from(24, &edge), Some(true));
        assert_eq!(small.follows_from(24, &over), Some(false));
        assert_eq!(small.follows_from(12, &over), Some(true));
        assert_eq!(small.follows_from(25, &ratio(1, 2)), Some(false));
        assert_eq!(small.follows_from(1, &Rational::ONE), Some(false));
        assert!(small.is_refuted_by(24, &over));
        assert!(!small.is_refuted_by(23, &over) && !small.is_refuted_by(24, &edge));
        let claimed = small.with_beta(Some(&ratio(999, 1000)));
        assert_eq!(claimed.follows_from(1, &ratio(9, 10)), Some(false));
        assert_eq!(bound("complete:1", 0, "sync", &[]).follows_from(1, &0.into()), Some(true));
    }

    #[test]
    fn a_block_of_thousands_of_digits_is_compared_and_shown() {
        let huge = bound("complete:100", 33, "sync", &[]);
        let nearly_one = Rational::ONE - parse("1e-3000").unwrap();
        assert_eq!(huge.follows_from(7, &nearly_one), Some(true));
        assert_eq!(huge.follows_from(7, &Rational::ONE), Some(false));
        assert!(huge.rounds_to_reach(&ratio(1, 1000)).starts_with("10^(10^26"));
        assert_eq!(huge.with_beta(Some(&nearly_one)).follows_from(7, &nearly_one), Some(false));
    }

    #[test]
    fn rounds_to_reach_a_spread_count_whole_contractions() {
        let rounds = |every, left: Rational| log10_rounds_to_reach(every, &left, &ratio(1, 1024));
        assert_eq!(power_of_ten(rounds(3, ratio(1, 2))), "30");
        assert_eq!(power_of_ten(rounds(3, Rational::ZERO)), "3");
        assert_eq!(rounds(3, Rational::ONE), f64::INFINITY);
        let paper = bound("complete:4", 1, "sync", &[0]);
        assert_eq!(paper.rounds_to_reach(&ratio(1, 1024)), "7.86e23");
    }

    #[test]
    fn the_gain_is_shown_as_neither_zero_nor_one() {
        let small = bound("complete:4", 1, "sync", &[0]);
        assert_eq!(small.gain(), "2.12e-22");
        assert!(bound("complete:40", 13, "sync", &[]).gain().starts_with("10^(-10^39"));
        let nearly_one = Rational::ONE - parse("1e-400").unwrap();
        assert_eq!(small.with_beta(Some(&nearly_one)).gain(), "1 − 2.4e-399");
        assert_eq!(bound("complete:1", 0, "sync", &[]).gain(), "1");
    }
}
