//! The rules once more, for the literal encoding. They are stated here apart from `protocol`, so
//! that Z3 checks that statement too.
//!
//! A sort is written as one case for each way that it can divide the values into runs of equal
//! weight. A sorting network is shorter, but makes the solver try every order within a run.

use itertools::{Itertools, iproduct};

use super::formula::subsets;
use crate::number::Rational;
use crate::protocol::{Rule, System};

/// One case of a node's update. Nodes stand for their values, the node itself for its own.
#[derive(Default, Clone)]
pub struct Division {
    pub late: Vec<usize>,
    /// Runs of values, from the smallest to the largest, each with the weight of its members.
    pub runs: Vec<(Vec<usize>, Rational)>,
    /// The weight of the own value, if it is in no run.
    pub own: Rational,
}

/// The sizes of the runs with their weights, and the weight of the own value apart from them.
type Shape = (Vec<(usize, Rational)>, Rational);

/// The shapes that the update of a node may take when it hears `d` values.
fn shapes(system: &System, d: usize) -> Vec<Shape> {
    let f = system.f();
    let trimmed = |low: usize, high: usize| {
        let weight = Rational::ONE / Rational::from(d - low - high + 1);
        (vec![(low, 0.into()), (d - low - high, weight.clone()), (high, 0.into())], weight)
    };
    let pooled = |weights: Vec<Rational>| {
        let sum = weights.iter().fold(Rational::ZERO, |sum, weight| sum + weight);
        vec![(weights.iter().map(|weight| weight / &sum).dedup_with_count().collect(), 0.into())]
    };
    let mean_where = |counts: &dyn Fn(usize) -> bool| {
        pooled((0..=d).map(|position| u8::from(counts(position)).into()).collect())
    };
    match system.rule() {
        Rule::Wmsr => {
            let drops = iproduct!(0..=f, 0..=f).filter(|(low, high)| low + high <= d);
            drops.map(|(low, high)| trimmed(low, high)).collect()
        }
        Rule::Median => mean_where(&|i| (2 * i).abs_diff(d) <= 1),
        Rule::Weights(weights) => {
            weights.rows().filter(|row| row.0 == d).flat_map(|(_, row)| pooled(row)).collect()
        }
        _ if d < 2 * f => Vec::new(),
        Rule::TrimmedMean if d == 2 * f => Vec::new(),
        Rule::TrimmedMean => vec![trimmed(f, f)],
        Rule::PooledMean => mean_where(&|i| f <= i && i <= d - f),
        Rule::Midpoint => mean_where(&|i| i == f || i == d - f),
        Rule::Dolev => mean_where(&|i| f == 0 || (f <= i && i <= d - f && i % f == 0)),
    }
}

impl Division {
    /// Every division at `node`. If no value can count the state stays, and one stands for all.
    pub fn all(system: &System, node: usize, senders: &[usize]) -> Vec<Self> {
        let shapes = shapes(system, senders.len().saturating_sub(system.late()));
        if shapes.is_empty() || senders.len() < system.late() {
            let late = senders.iter().copied().take(system.late()).collect();
            return vec![Self { late, runs: Vec::new(), own: Rational::ONE }];
        }
        let mut divisions = Vec::new();
        for ((late, heard), (sizes, own)) in
            splits(senders, system.late()).cartesian_product(&shapes)
        {
            let sorted = heard.into_iter().chain(own.is_zero().then_some(node)).collect_vec();
            let mut partial = vec![(Self { late, runs: Vec::new(), own: own.clone() }, sorted)];
            for (size, weight) in sizes {
                let longer = |(division, rest): &(Self, Vec<usize>)| {
                    let with_run = |(run, rest): (Vec<usize>, Vec<usize>)| {
                        let mut division = division.clone();
                        division.runs.push((run, weight.clone()));
                        (division, rest)
                    };
                    splits(rest, *size).map(with_run).collect_vec()
                };
                partial = partial.iter().flat_map(longer).collect();
            }
            divisions.extend(partial.into_iter().map(|(division, _)| division));
        }
        divisions
    }

    /// About how many [`Self::all`] gives.
    pub fn count(system: &System, senders: usize) -> f64 {
        let ways = |(sizes, _): Shape| {
            let left = sizes.iter().scan(0, |taken, (size, _)| {
                *taken += size;
                Some(subsets(*taken, *size))
            });
            left.product::<f64>()
        };
        let shapes = shapes(system, senders.saturating_sub(system.late()));
        (subsets(senders, system.late()) * shapes.into_iter().map(ways).sum::<f64>()).max(1.0)
    }
}

/// Each way to take `count` of `nodes`, with those that are left.
fn splits(nodes: &[usize], count: usize) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> {
    let choices = nodes.iter().copied().combinations(count);
    choices.map(|taken| nodes.iter().partition(|node| taken.contains(node)))
}
