//! The tolerances of the float simplex, with the reason for each.
//!
//! None of them bears on a result: a wrong choice costs pivots, or leaves an interval. They assume
//! what magnifying each time provides, that masses and duals are near 1. A double then has an error
//! of 1e-16, and the updates between two rebuilds of the inverse raise that to about 1e-13.

/// An entry below this is what is left of a sum that should have cancelled, and is skipped.
pub(super) const CANCELLED: f64 = 1e-13;
/// A kernel whose best pivot is below this counts as singular: a hundred times the error.
pub(super) const SINGULAR: f64 = 1e-11;
/// How far the ratio test may push a cost below zero for the sake of a larger pivot. It is far
/// under [`NUDGE`], so that it does not undo the perturbation.
pub(super) const OVERSHOOT: f64 = 1e-11;
/// A mass or a violation below this is noise: the error after one pivot of ordinary size, 1e-4.
pub(super) const NOISE: f64 = 1e-9;
/// Costs are perturbed by about this much, so that ties in the ratio test do not cycle. It is above
/// [`NOISE`], and a few hundred of them stay under [`TIE`].
pub(super) const NUDGE: f64 = 1e-8;
/// The smallest pivot that is taken. Dividing by it leaves six good digits.
pub(super) const PIVOT: f64 = 1e-7;
/// A node that ends this far from its aim was not taken there by rounding.
pub(super) const MISSED: f64 = 1e-7;
/// An objective this close to the lower bound, relatively, may tie with it once the perturbation is
/// taken out. Exact arithmetic then decides.
pub(super) const TIE: f64 = 1e-5;
/// A longer step of the duals would leave no good digit in the costs that stay small.
pub(super) const LONGEST_STEP: f64 = 1e12;
/// The inverse is rebuilt after this many pivots. For the usual kernel of under a hundred rows,
/// that adds less than half to their cost.
pub(super) const REBUILD_AFTER: usize = 200;
