//! Powers too large to write out, compared without floats.
//!
//! `β^T` is kept as base and exponent. To compare it, square and multiply on integers with a fixed
//! number of binary places, once rounding down and once up. The two results enclose the power, so a
//! comparison that both ends agree on is a proof. If they disagree, take more places.

use dashu_base::BitTest;

use crate::number::{Rational, UBig};

/// The numbers of binary places to try.
const PLACES: [usize; 6] = [64, 256, 1 << 11, 1 << 14, 1 << 17, 1 << 20];

/// `base^exponent`, with the base in `[0, 1]`.
#[derive(Clone, Copy)]
pub(super) struct Power<'a>(pub &'a Rational, pub &'a UBig);

impl Power<'_> {
    /// Whether the two powers add up to at most 1. `None` if a million places do not tell.
    pub fn sum_is_at_most_one(self, other: Power) -> Option<bool> {
        if self.is_one() || other.is_one() {
            return Some(self.is_zero() || other.is_zero());
        }
        PLACES.into_iter().find_map(|places| {
            let ((low, high), (other_low, other_high)) =
                (self.enclosure(places), other.enclosure(places));
            if high + other_high <= Rational::ONE {
                return Some(true);
            }
            (low + other_low > Rational::ONE).then_some(false)
        })
    }

    fn is_one(self) -> bool {
        self.0.is_one() || self.1.is_zero()
    }

    fn is_zero(self) -> bool {
        self.0.is_zero() && !self.1.is_zero()
    }

    /// A lower and an upper bound. They are equal if the power fits in `places` bits.
    fn enclosure(self, places: usize) -> (Rational, Rational) {
        let Self(base, exponent) = self;
        let fits = |&small: &usize| small <= places / base.denominator().bit_len();
        if let Some(small) = usize::try_from(exponent).ok().filter(fits) {
            let power = base.pow(small as isize);
            return (power.clone(), power);
        }
        let one = UBig::ONE << places;
        let floor = UBig::try_from((base * &one).floor()).unwrap_or_default();
        let ceiling = &floor + UBig::ONE;
        let (mut low, mut high) = (one.clone(), one.clone());
        for bit in (0..exponent.bit_len()).rev() {
            (low, high) = (low.sqr() >> places, (high.sqr() >> places) + UBig::ONE);
            if exponent.bit(bit) {
                low = (low * &floor) >> places;
                high = ((high * &ceiling) >> places) + UBig::ONE;
            }
            // The rest of the exponent only makes the power smaller.
            if low.is_zero() && high.bit_len() <= 2 {
                break;
            }
            if high >= one && bit + 1 < exponent.bit_len() {
                return (Rational::ZERO, Rational::ONE);
            }
        }
        (Rational::from(low) / &one, Rational::from(high) / &one)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::ratio;

    #[test]
    fn rounded_powers_enclose_the_exact_ones() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let below = rng.usize(2..2000);
            let base = ratio(below - rng.usize(1..=below.min(9)), below);
            let exponent = rng.usize(..400);
            let (low, high) = Power(&base, &exponent.into()).enclosure(64);
            let exact = base.pow(exponent as isize);
            assert!(low <= exact && exact <= high, "{base}^{exponent}");
            assert!(high - low < ratio(1, 1 << 40));
        }
    }
}
