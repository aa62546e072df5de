//! The float simplex against answers in exact arithmetic.

use std::sync::Arc;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::basis::{Basis, SavedBasis};
use super::bound::Leaf;
use super::exact;
use super::goal::{Goal, Pair};
use super::inverse::Inverse;
use super::pool::{Column, Layout, Pool};
use super::ratio::Blockers;
use super::relaxation::{Frame, Placed, Relaxation};
use super::rows::{RowId, Tables};
use super::simplex::Status;
use crate::budget::Budget;
use crate::number::{IBig, Rational, to_f64};
use crate::protocol::samples;
use crate::protocol::scenario::Scenario;
use crate::protocol::schedule::Question;

/// The maximum of the last variable under `rows·x ≤ bounds` and `x ≥ 0`, by the textbook tableau
/// with Bland's rule.
fn maximum(rows: Vec<Vec<Rational>>, bounds: Vec<Rational>) -> Rational {
    let (height, width) = (rows.len(), rows[0].len());
    let with_slacks = |(i, (row, bound)): (usize, (Vec<Rational>, Rational))| {
        row.into_iter()
            .chain((0..height).map(|j| u8::from(i == j).into()))
            .chain([bound])
            .collect_vec()
    };
    let mut table = rows.into_iter().zip(bounds).enumerate().map(with_slacks).collect_vec();
    table.push((0..=width + height).map(|j| -Rational::from(u8::from(j + 1 == width))).collect());
    let mut basic = (width..width + height).collect_vec();
    while let Some(j) = table[height].iter().position(|cost| *cost < Rational::ZERO) {
        let blocking = (0..height).filter(|&i| table[i][j] > Rational::ZERO);
        let i =
            blocking.min_by_key(|&i| (&table[i][width + height] / &table[i][j], basic[i])).unwrap();
        let pivot = table[i].iter().map(|entry| entry / &table[i][j]).collect_vec();
        for row in table.iter_mut().filter(|row| !row[j].is_zero()) {
            let factor = row[j].clone();
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= &factor * pivot);
        }
        (table[i], basic[i]) = (pivot, j);
    }
    table[height][width + height].clone()
}

/// A cold basis for the pair `ends`, with every set in the pools or only two.
fn start(frame: &Frame<'_>, ends: [usize; 2], is_complete: bool, cache: &mut Tables) -> Basis {
    let pool = |t: usize| match is_complete {
        true => cache.complete_pool(frame.scenario, t).unwrap(),
        false => Arc::new(Pool::of(frame.scenario, t, [1, 2])),
    };
    let layout = Arc::new(Layout::new((0..frame.k).map(pool).collect()));
    let goal = Arc::new(Goal::new(vec![Pair { ends, mirrored: None, cap: Rational::ONE }]));
    let relaxation = Relaxation::new(frame, (goal, Vec::new()), layout, &[], cache);
    Basis::new(frame, relaxation, &SavedBasis::default(), cache)
}

#[test]
fn generated_columns_end_with_duals_that_pay_for_every_set() {
    let (mut rng, budget, mut fractions) = (Rng::with_seed(32), Budget::unlimited(), 0);
    for setting in samples::settings(1).iter().step_by(2) {
        let system = samples::draw(&mut rng, 8, 4, 1, setting).with_trusted(&[""; 0]).unwrap();
        let (scenario, zoom) = (Scenario::new(&system, &[7]), [0, 0, 1, 1]);
        let (frame, mut cache) = (Frame::new(&scenario, &zoom, &budget), Tables::default());
        let mut basis = start(&frame, [0, 1], false, &mut cache);
        for passes in 0.. {
            assert!(
                passes < 100 && basis.solve(&frame, -1.0, 10_000) == Status::Optimal,
                "{system:?}"
            );
            match basis.unpaid(&frame) {
                unpaid if unpaid.is_empty() => break,
                unpaid => basis.admit(&frame, &unpaid, &mut cache),
            }
        }
        // The exact bound is swept over all sets, and the objective knows only the pools.
        let bound = Leaf::exact(&frame, &basis).unwrap().bound;
        assert!((basis.objective() / 2.0 - to_f64(&bound)).abs() < 1e-5, "{system:?}");
        fractions += usize::from(!bound.is_int());
    }
    assert!(fractions > 8, "{fractions}");
}

/// The exact optimum of the relaxation with the rows of `basis` and all those that it must obey.
fn exact_optimum(frame: &Frame<'_>, basis: &Basis) -> Rational {
    let relaxation = &basis.relaxation;
    let boxes = iproduct!(1..frame.k, 0..frame.scenario.m).flat_map(|(t, a)| {
        [RowId::Link(1 << a, 0), RowId::Link(0, 1 << a)].map(|id| relaxation.placed(t, id))
    });
    let ends = [0, frame.k].map(|t| relaxation.covering(t));
    let rows: Vec<Placed> = boxes.chain(ends).chain(basis.rows.iter().cloned()).collect();
    let allowed = (0..basis.layout().columns()).filter(|&at| basis.costs[at].is_finite());
    let columns: Vec<Column> = allowed.map(|at| basis.layout().column(at)).collect();
    let entries = |row: &Placed| {
        columns.iter().map(|&column| frame.whole_coefficient(row, column).into()).collect()
    };
    let bound = |row: &Placed| Rational::from(if row.t == 0 { frame.denominator } else { 0 });
    let magnified = maximum(rows.iter().map(entries).collect(), rows.iter().map(bound).collect());
    magnified / Rational::from(1u64 << frame.zoom[frame.k])
}

#[test]
fn cold_and_warm_solves_reach_the_exact_optimum() {
    let (mut rng, budget, mut fractions) = (Rng::with_seed(30), Budget::unlimited(), 0);
    for setting in samples::settings(1).iter().step_by(2) {
        let system = samples::draw(&mut rng, 5, 3, 1, setting).with_trusted(&[""; 0]).unwrap();
        let (scenario, zoom) = (Scenario::new(&system, &[4]), [0, 1, 1, 2]);
        let (frame, mut cache) = (Frame::new(&scenario, &zoom, &budget), Tables::default());
        let mut basis = start(&frame, [0, 1], true, &mut cache);
        for depth in 0..4 {
            assert_eq!(basis.solve(&frame, -1.0, 10_000), Status::Optimal, "{system:?}");
            let optimum = exact_optimum(&frame, &basis);
            assert!((basis.objective() / 4.0 - to_f64(&optimum)).abs() < 1e-5, "{system:?}");
            assert_eq!(Leaf::exact(&frame, &basis).unwrap().bound, optimum, "{system:?}");
            let [coarse, fine] = [4, 30].map(|bits| Leaf::rounded(&frame, &basis, bits).bound);
            assert!(optimum <= coarse && optimum <= fine && to_f64(&(fine - &optimum)) < 1e-5);
            fractions += usize::from(!optimum.is_int());
            let question =
                Question::Order { t: rng.usize(..3), a: rng.usize(..2), b: rng.usize(2..4) };
            basis = basis.answered(&frame, question, rng.bool(), &mut cache);
            if depth == 1 {
                basis = Basis::new(&frame, basis.relaxation.clone(), &basis.saved(), &mut cache);
            }
        }
    }
    assert!(fractions > 20, "{fractions}");
}

#[test]
fn a_solve_stops_at_its_cutoff_its_pivots_and_its_budget() {
    let system = samples::family("chord:7", 1, "trimmed-mean", "sync");
    let (scenario, zoom, spent) = (Scenario::new(&system, &[0]), [0; 7], Budget::unlimited());
    spent.cancel();
    let status = |budget: &Budget, cutoff: f64, pivots: usize| {
        let (frame, mut cache) = (Frame::new(&scenario, &zoom, budget), Tables::default());
        start(&frame, [0, 3], true, &mut cache).solve(&frame, cutoff, pivots)
    };
    assert_eq!(status(&Budget::unlimited(), 0.9, 10_000), Status::Cut);
    assert_eq!(status(&Budget::unlimited(), 0.0, 3), Status::Unfinished);
    assert_eq!(status(&spent, 0.0, 10_000), Status::Unfinished);
}

#[test]
fn a_solve_recovers_from_lost_duals_and_from_a_limit_that_costs_nothing() {
    let system = samples::family("chord:7", 1, "trimmed-mean", "sync");
    let (scenario, budget) = (Scenario::new(&system, &[0]), Budget::unlimited());
    let (frame, mut cache) = (Frame::new(&scenario, &[0; 4], &budget), Tables::default());
    let mut basis = start(&frame, [0, 3], true, &mut cache);
    assert_eq!(basis.solve(&frame, -1.0, 10_000), Status::Optimal);
    basis.duals.fill(f64::NAN);
    assert_eq!(basis.solve(&frame, -1.0, 10_000), Status::Optimal);
    assert_eq!(Leaf::exact(&frame, &basis).unwrap().bound, exact_optimum(&frame, &basis));

    let mut basis = start(&frame, [0, 3], false, &mut cache);
    basis.solve(&frame, -1.0, 10_000);
    basis.admit(&frame, &basis.unpaid(&frame), &mut cache);
    assert!(basis.is_admitting());
    let limits = basis.rows.iter().zip(&mut basis.duals).filter(|row| row.0.row.id == RowId::Entry);
    limits.for_each(|(_, dual)| *dual = 0.0);
    assert_eq!(basis.solve(&frame, 2.0, 300), Status::Cut);
}

#[test]
fn a_start_whose_duals_overflow_still_proves_a_bound() {
    let system = samples::family("circulant:3:1", 0, "trimmed-mean", "sync");
    let (scenario, budget) = (Scenario::new(&system, &[]), Budget::unlimited());
    let zoom = (0..=300).map(|t| 5 * t).collect_vec();
    let (frame, mut cache) = (Frame::new(&scenario, &zoom, &budget), Tables::default());
    let mut basis = start(&frame, [0, 1], true, &mut cache);
    assert_eq!(basis.solve(&frame, 0.0, 1000), Status::Unfinished);
    let truth = Rational::ONE / Rational::from(IBig::ONE << 300);
    assert!(Leaf::rounded(&frame, &basis, 24).bound >= truth);
}

#[test]
fn the_inverse_inverts_and_knows_a_singular_kernel() {
    let mut rng = Rng::with_seed(31);
    for size in [1, 2, 8, 9, 30] {
        let kernel = (0..size * size).map(|_| rng.f64() - 0.5).collect_vec();
        let inverse = Inverse::of(size, |i, j| kernel[i * size + j]).unwrap();
        for j in 0..size {
            let unit = inverse.times(&(0..size).map(|i| kernel[i * size + j]).collect_vec());
            assert!(
                unit.iter()
                    .enumerate()
                    .all(|(at, entry)| (entry - f64::from(at == j)).abs() < 1e-9)
            );
        }
    }
    assert!(Inverse::of(3, |i, j| (i + j) as f64).is_none());
    assert!(Inverse::of(2, |_, _| f64::NAN).is_none());
    assert_eq!(Inverse::of_bidiagonal(3, |i| -(i as f64 + 1.0)).line(2), [6.0, 3.0, 1.0]);
}

#[test]
fn the_ratio_test_prefers_the_steeper_of_a_near_tie_and_skips_tiny_pivots() {
    let (levels, slopes) = ([0.0, 1e-3, 1.0 + 1e-12, 3.0, 0.0], [-1e-9, -1e-3, -1.0, -2.0, 5.0]);
    let blockers = Blockers::among(&levels, &slopes, 1e12);
    assert_eq!(blockers.steepest(blockers.limit), Some(2));
    assert_eq!(Blockers::among(&levels, &slopes, 0.5).steepest(0.5), None);
}

#[test]
fn fractions_are_recovered_from_their_leading_bits() {
    let digits = |above: i32, below: i32| (IBig::from(above) << 80) / below;
    let solution = exact::recovered(&[digits(355, 113), digits(-2, 7), digits(5, 1)], 80).unwrap();
    assert_eq!(solution.denominator, 791u32.into());
    assert_eq!(solution.numerators, [2485, -226, 3955].map(IBig::from));
    assert!(exact::recovered(&[digits(1, 1_000_003), digits(1, 999_983)], 80).is_none());
}
