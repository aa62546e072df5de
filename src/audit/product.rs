//! Exact products of transition matrices, and their coefficients of ergodicity.
//!
//! Entries are integers over one denominator. Reducing each entry would cost far more than
//! multiplying does.

use dashu_base::{BitTest, Gcd};
use itertools::Itertools;

use super::matrix::Matrix;
use crate::number::{IBig, Rational, UBig};

/// What one operation on integers costs beyond their words, in multiplications of words.
const OVERHEAD: usize = 12;

/// A product `M[t]…M[s]`.
pub(super) struct Product {
    rows: Vec<Vec<IBig>>,
    denominator: UBig,
}

/// A matrix with its entries over one denominator, ready to be multiplied.
pub(super) struct Factor {
    rows: Vec<Vec<(usize, IBig)>>,
    denominator: UBig,
}

impl Factor {
    pub fn new(matrix: &Matrix) -> Self {
        let denominators =
            matrix.rows.iter().flat_map(|row| row.values().map(Rational::denominator));
        let denominator = common_multiple(denominators);
        let scaled = |(column, entry)| (column, over(entry, &denominator));
        let rows = (0..matrix.rows.len()).map(|row| matrix.entries(row).map(scaled).collect());
        Self { rows: rows.collect(), denominator }
    }
}

impl Product {
    pub fn identity(size: usize) -> Self {
        let row = |row| (0..size).map(|column| u8::from(row == column).into()).collect();
        Self { rows: (0..size).map(row).collect(), denominator: UBig::ONE }
    }

    /// `factor · self`: a later round multiplies from the left.
    pub fn after(&self, factor: &Factor) -> Self {
        let row = |weights: &Vec<(usize, IBig)>| {
            let entry = |column: usize| {
                weights.iter().map(|(at, weight)| weight * &self.rows[*at][column]).sum()
            };
            (0..self.rows.len()).map(entry).collect()
        };
        let denominator = &self.denominator * &factor.denominator;
        Self { rows: factor.rows.iter().map(row).collect(), denominator }
    }

    /// Whether `after = self · before`.
    pub fn takes(&self, before: &[&Rational], after: &[&Rational]) -> bool {
        let common = common_multiple(before.iter().chain(after).map(|value| value.denominator()));
        let before = before.iter().map(|value| over(value, &common)).collect_vec();
        self.rows.iter().zip(after).all(|(row, after)| {
            let sum: IBig = row.iter().zip(&before).map(|(entry, value)| entry * value).sum();
            sum == over(after, &common) * &self.denominator
        })
    }

    /// The paper's `λ`: 1 less the least weight that two rows have in common.
    pub fn lambda(&self) -> Rational {
        let shared = |(one, other): (&Vec<IBig>, &Vec<IBig>)| -> IBig {
            one.iter().zip(other).map(|(one, other)| one.min(other)).sum()
        };
        let rows = self.rows.iter().enumerate();
        let pairs =
            rows.flat_map(|(at, one)| self.rows[..at].iter().map(move |other| (one, other)));
        pairs.map(shared).min().map_or(Rational::ZERO, |least| Rational::ONE - self.fraction(least))
    }

    /// The paper's `δ`: the greatest difference within a column.
    pub fn delta(&self) -> Rational {
        self.fraction(self.column_ranges().map(|(low, high)| high - low).max().unwrap_or_default())
    }

    /// The greatest `γ` such that all entries of some column are at least `γ`.
    pub fn gamma(&self) -> Rational {
        self.fraction(self.column_ranges().map(|(low, _)| low).max().cloned().unwrap_or_default())
    }

    pub fn dense(&self) -> Vec<Vec<Rational>> {
        let row = |row: &Vec<IBig>| row.iter().map(|entry| self.fraction(entry.clone())).collect();
        self.rows.iter().map(row).collect()
    }

    /// About how many multiplications of words [`Self::after`] takes.
    pub fn cost_of(&self, factor: &Factor) -> usize {
        let terms = factor.rows.iter().map(Vec::len).sum::<usize>() * self.rows.len();
        terms.saturating_mul(OVERHEAD * 2 + words(&self.denominator) * words(&factor.denominator))
    }

    /// The same for [`Self::lambda`], with the reduction of its fraction.
    pub fn cost_of_lambda(&self) -> usize {
        let words = words(&self.denominator);
        (self.rows.len().pow(3) / 2).saturating_mul(OVERHEAD + words) + 8 * words * words
    }

    fn column_ranges(&self) -> impl Iterator<Item = (&IBig, &IBig)> {
        let range = |at: usize| self.rows.iter().map(|row| &row[at]).minmax().into_option();
        (0..self.rows.len()).filter_map(range)
    }

    fn fraction(&self, numerator: IBig) -> Rational {
        Rational::from_parts(numerator, self.denominator.clone())
    }
}

pub(super) fn words(number: &UBig) -> usize {
    number.bit_len() / 64 + 1
}

fn common_multiple<'a>(numbers: impl Iterator<Item = &'a UBig>) -> UBig {
    numbers.unique().fold(UBig::ONE, |multiple, next| next / (&multiple).gcd(next) * multiple)
}

/// The numerator of `value` over `denominator`, which is a multiple of its own.
fn over(value: &Rational, denominator: &UBig) -> IBig {
    value.numerator() * (denominator / value.denominator())
}
