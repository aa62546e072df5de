//! A drawing whose distances are near those in the graph, by stress majorization (Gansner, Koren and
//! North, 2004).

use itertools::{Itertools, iproduct};

use super::drawing::Point;
use crate::graph::Graph;

/// It finds a local minimum, so the best of several seeded starts is taken.
const STARTS: u64 = 6;
const SWEEPS: usize = 150;

/// A place for each node, at any scale, with the longer side of the drawing across.
pub fn places(graph: &Graph) -> Vec<Point> {
    let wanted = distances(graph);
    let tries = (0..STARTS).map(|seed| majorized(&wanted, seed));
    let best =
        tries.map(|places| (stress(&wanted, &places), places)).min_by(|a, b| a.0.total_cmp(&b.0));
    levelled(best.map(|(_, places)| places).unwrap_or_default())
}

/// Shortest paths, whatever the edges' directions. An edge is longer the fewer neighbours its ends
/// share, which opens up a dense graph. Parts without a path lie a little further than all else.
fn distances(graph: &Graph) -> Vec<Vec<f64>> {
    let n = graph.node_count();
    let are_linked = |a: usize, b: usize| graph.has_edge(a, b) || graph.has_edge(b, a);
    let linked = (0..n).map(|a| (0..n).map(|b| are_linked(a, b)).collect_vec()).collect_vec();
    let length = |a: usize, b: usize| match linked[a][b] {
        true => (linked[a].iter().zip(&linked[b]).filter(|(x, y)| x != y).count() as f64).sqrt(),
        false if a == b => 0.0,
        false => f64::INFINITY,
    };
    let mut table = (0..n).map(|a| (0..n).map(|b| length(a, b)).collect_vec()).collect_vec();
    for (via, a, b) in iproduct!(0..n, 0..n, 0..n) {
        table[a][b] = table[a][b].min(table[a][via] + table[via][b]);
    }
    let far =
        table.iter().flatten().copied().filter(|length| length.is_finite()).fold(1.0, f64::max);
    table.iter_mut().flatten().for_each(|length| *length = length.min(1.2 * far));
    table
}

fn apart(a: Point, b: Point) -> f64 {
    ((a.0 - b.0).powi(2) + (a.1 - b.1).powi(2)).sqrt()
}

/// The sum of the squared relative errors of all distances.
fn stress(wanted: &[Vec<f64>], places: &[Point]) -> f64 {
    let error = |[a, b]: [usize; 2]| (apart(places[a], places[b]) / wanted[a][b] - 1.0).powi(2);
    (0..places.len()).array_combinations().map(error).sum()
}

/// Each node in turn moves to the weighted mean of where each other node would have it.
fn majorized(wanted: &[Vec<f64>], seed: u64) -> Vec<Point> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut places = wanted.iter().map(|_| Point(rng.f64(), rng.f64())).collect_vec();
    for (_, node) in iproduct!(0..SWEEPS, 0..places.len()) {
        let (own, mut sum, mut total) = (places[node], Point(0.0, 0.0), 0.0);
        for (&other, &length) in
            places.iter().zip(&wanted[node]).filter(|(_, length)| **length > 0.0)
        {
            let (weight, stretch) = (length.powi(-2), length / apart(own, other).max(1e-9));
            sum.0 += weight * (other.0 + stretch * (own.0 - other.0));
            sum.1 += weight * (other.1 + stretch * (own.1 - other.1));
            total += weight;
        }
        places[node] = Point(sum.0 / total, sum.1 / total);
    }
    places
}

/// Turned so that the principal axis is level.
fn levelled(places: Vec<Point>) -> Vec<Point> {
    let mean =
        |of: &dyn Fn(&Point) -> f64| places.iter().map(of).sum::<f64>() / places.len() as f64;
    let (x, y) = (mean(&|at| at.0), mean(&|at| at.1));
    let (skew, width) =
        (mean(&|at| (at.0 - x) * (at.1 - y)), mean(&|at| (at.0 - x).powi(2) - (at.1 - y).powi(2)));
    let (sin, cos) = ((2.0 * skew).atan2(width) / 2.0).sin_cos();
    places.iter().map(|at| Point(cos * at.0 + sin * at.1, cos * at.1 - sin * at.0)).collect()
}
