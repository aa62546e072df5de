//! The simplex's current basis, solved in exact arithmetic.
//!
//! The float inverse gives a few dozen correct bits of the solution; the exact residual, magnified,
//! gives the next ones. Once there are enough, continued fractions recover the common denominator.
//! A solution is returned only if it satisfies the whole-number equations exactly.

use dashu_base::{BitTest, DivRem, UnsignedAbs};

use super::relaxation::Frame;
use super::simplex::Simplex;
use crate::number::{IBig, UBig};

/// Bits gained in one refinement.
const BITS: usize = 26;

/// Whole numbers, to be divided by `denominator`.
pub(super) struct Solution {
    pub numerators: Vec<IBig>,
    pub denominator: UBig,
}

/// The duals of the tight rows.
pub(super) fn duals(frame: &Frame<'_>, simplex: &Simplex) -> Option<Solution> {
    let objective = simplex.columns.iter().position(|column| column.t == frame.k)?;
    let entry = |j: usize, i: usize| frame.whole_coefficient(&simplex.rows[i], simplex.columns[j]);
    solve(frame, simplex.rows.len(), objective, entry, |residual| {
        let mut guess = vec![0.0; residual.len()];
        for (j, &factor) in residual.iter().enumerate() {
            super::inverse::add_scaled(&mut guess, factor, simplex.inverse.line(j));
        }
        guess
    })
}

/// The values of the basic columns.
pub(super) fn values(frame: &Frame<'_>, simplex: &Simplex) -> Option<Solution> {
    let entry = |i: usize, j: usize| frame.whole_coefficient(&simplex.rows[i], simplex.columns[j]);
    solve(frame, simplex.rows.len(), simplex.inputs_row()?, entry, |residual| {
        simplex.inverse.times(residual)
    })
}

/// Solves `Σ_v entry(e, v)·x[v] = denominator·[e = unit]` for every equation `e`.
fn solve(
    frame: &Frame<'_>,
    size: usize,
    unit: usize,
    entry: impl Fn(usize, usize) -> i64,
    approximate: impl Fn(&[f64]) -> Vec<f64>,
) -> Option<Solution> {
    let terms = |e: usize| (0..size).map(|v| (v, entry(e, v))).filter(|term| term.1 != 0).collect();
    let equations: Vec<Vec<(usize, i64)>> = (0..size).map(terms).collect();
    let constant = |e: usize| if e == unit { frame.denominator } else { 0 };
    let mut residual: Vec<i128> = (0..size).map(|e| constant(e).into()).collect();
    let mut digits = vec![IBig::ZERO; size];
    for refinement in 1..=8 * size + 8 {
        let magnified: Vec<f64> =
            residual.iter().map(|&r| (r << BITS) as f64 / f64::from(frame.denominator)).collect();
        let guess = approximate(&magnified);
        if !guess.iter().all(|value| value.abs() < 1e17) {
            return None;
        }
        let guess: Vec<i64> = guess.iter().map(|value| value.round() as i64).collect();
        for (residual, terms) in residual.iter_mut().zip(&equations) {
            let taken: i128 =
                terms.iter().map(|&(v, entry)| i128::from(entry) * i128::from(guess[v])).sum();
            *residual =
                Some((*residual << BITS) - taken).filter(|left| left.unsigned_abs() < 1 << 90)?;
        }
        digits.iter_mut().zip(guess).for_each(|(digits, more)| *digits = (&*digits << BITS) + more);
        if refinement > 1 && refinement.is_power_of_two() {
            let solution = recovered(&digits, refinement * BITS);
            let holds = |solution: &Solution, e: usize| {
                let sum: IBig =
                    equations[e].iter().map(|&(v, entry)| &solution.numerators[v] * entry).sum();
                sum == IBig::from(solution.denominator.clone()) * constant(e)
            };
            if let Some(solution) =
                solution.filter(|solution| (0..size).all(|e| holds(solution, e)))
            {
                return Some(solution);
            }
        }
    }
    None
}

/// The fractions with a small common denominator that are near `digits / 2^bits`.
fn recovered(digits: &[IBig], bits: usize) -> Option<Solution> {
    let (one, room) = (UBig::ONE << bits, bits / 2 - 6);
    let mut denominator = UBig::ONE;
    for digits in digits {
        // Euclid's algorithm on the fractional part: `below·value` is `rest` away from a whole number.
        let (mut above, mut rest) = (one.clone(), (digits.unsigned_abs() * &denominator) % &one);
        let (mut earlier, mut below) = (UBig::ZERO, UBig::ONE);
        while rest.bit_len() > bits / 2 {
            let (quotient, next) = above.div_rem(&rest);
            (above, rest) = (rest, next);
            (earlier, below) = (below.clone(), quotient * below + earlier);
        }
        denominator *= below;
        if denominator.bit_len() > room {
            return None;
        }
    }
    let half = IBig::from(one >> 1);
    let numerators = digits.iter().map(|digits| (digits * &denominator + &half) >> bits).collect();
    Some(Solution { numerators, denominator })
}
