//! A leaf: a weighted sum of valid inequalities that bounds the objective.
//!
//! Write the state at time `t` as its minimum plus `Σ z_t(S)·1_S` over its level sets `S`, and
//! `E_t[g]` for `Σ z_t(S)·g(S)`. With `s_t ≥ 0` the rise of the minimum, every execution obeys
//!
//! ```text
//! A = {a}, B = ∅     s_t + E_t[a ∈ S]      ≤  E_{t−1}[hi_a]
//! A = ∅, B = {b}    −s_t − E_t[b ∈ S]      ≤ −E_{t−1}[lo_b]
//! otherwise          E_t[A meets S, B ⊄ S] ≤  E_{t−1}[max(0, hi_a − lo_b) over a ∈ A, b ∈ B, a ≠ b]
//! ```
//!
//! and the objective is at most `E_{k−1}[hi_p − lo_q]`. If the weighted sum leaves no `z_t(S)` and
//! no `s_t` with a positive coefficient for `t ≥ 1`, then `E_0[1] ≤ 1` bounds the objective by the
//! largest coefficient at time 0.

use super::format::Multiplier;
use super::tree::Question;
use crate::error::{Error, Result, bail, quoted};
use crate::number::{self, IBig, Rational};
use crate::protocol::scenario::{Choice, NextRange, Scenario, Slots, members};

/// The executions of `k` rounds under one fault set.
#[derive(Clone)]
pub(super) struct Region<'a> {
    pub scenario: &'a Scenario,
    pub k: usize,
    denominator: i32,
    /// For each round, its ranges and their ends at every set.
    rounds: Vec<(Vec<NextRange>, Vec<Ends>)>,
}

/// `(lo, hi)` of each slot at one set, in units of `1 / denominator`.
type Ends = Vec<(i32, i32)>;

/// The terms of the weighted sum that link one time to the one before.
type Rows = Vec<(Slots, Slots, IBig)>;

impl<'a> Region<'a> {
    pub fn new(scenario: &'a Scenario, k: usize) -> Result<Self> {
        let Some(denominator) = scenario.denominator().filter(|_| scenario.has_few_sets(k)) else {
            bail!(
                "{} slots in {k} rounds, or the weights, are over the limit for trees",
                scenario.slots(k - 1)
            );
        };
        Ok(Self { scenario, k, denominator, rounds: vec![Default::default(); k] })
    }

    /// The bound that a leaf proves on `p` minus `q`, for the executions that give the answers in `path`.
    pub fn bound(
        &mut self,
        [p, q]: [usize; 2],
        path: &[(Question, bool)],
        scale: &str,
        rows: &[Multiplier],
    ) -> Result<Rational> {
        let scale = multiplier(scale)?;
        if scale.is_zero() {
            bail!("the scale is zero");
        }
        let mut by_time = self.by_time(rows)?;
        by_time[self.k] = vec![(1 << p, 0, scale.clone()), (0, 1 << q, scale.clone())];
        let (mut schedule, mut orders) = (Vec::<(Choice, bool)>::new(), vec![Vec::new(); self.k]);
        for &(question, yes) in path {
            match question {
                Question::Order { t, a, b } => orders[t].push(if yes { (a, b) } else { (b, a) }),
                Question::Schedule(choice) => schedule.push((choice, yes)),
            }
        }
        let mut largest = IBig::ZERO;
        for t in 0..self.k {
            self.tabulate(t, self.scenario.next_ranges(&schedule, t));
            let is_level_set =
                |set: &Slots| orders[t].iter().all(|(a, b)| set >> a & 1 >= set >> b & 1);
            for set in (1..(1 << self.scenario.slots(t)) - 1).filter(is_level_set) {
                let ends = &self.rounds[t].1[set as usize];
                let earned = weighted(&by_time[t + 1], |a, b| right(a, b, ends));
                let coefficient =
                    earned - weighted(&by_time[t], |a, b| left(a, b, set)) * self.denominator;
                if t == 0 {
                    largest = largest.max(coefficient);
                } else if coefficient > IBig::ZERO {
                    bail!("the multipliers leave the level set {set:#b} of time {t} unbounded");
                }
            }
        }
        Ok(Rational::from(largest) / Rational::from(scale * self.denominator))
    }

    fn by_time(&self, rows: &[Multiplier]) -> Result<Vec<Rows>> {
        let (mut by_time, mut rise) = (vec![Rows::new(); self.k + 1], vec![IBig::ZERO; self.k]);
        for &(t, a, b, ref text) in rows {
            let one_sided = a == 0 || b == 0;
            let exists = (1..self.k).contains(&t) && (a | b) >> self.scenario.slots(t) == 0;
            if !exists || (one_sided && (a | b).count_ones() != 1) {
                bail!("there is no row [{t}, {a}, {b}]");
            }
            let y = multiplier(text).map_err(|error| error.at(format!("row [{t}, {a}, {b}]")))?;
            if one_sided {
                rise[t] -= &y * left(a, b, Slots::MAX);
            }
            by_time[t].push((a, b, y));
        }
        match rise.iter().position(|coefficient| *coefficient > IBig::ZERO) {
            Some(t) => bail!("the multipliers leave the minimum of time {t} unbounded"),
            None => Ok(by_time),
        }
    }

    /// Makes `rounds[t]` the table of `ranges`, unless the leaf before left it so.
    fn tabulate(&mut self, t: usize, ranges: Vec<NextRange>) {
        if self.rounds[t].0 != ranges {
            let ends = |set: Slots| {
                ranges
                    .iter()
                    .map(|range| {
                        (range.low(set, self.denominator), range.high(set, self.denominator))
                    })
                    .collect()
            };
            let table = (0..1 << self.scenario.slots(t)).map(ends).collect();
            self.rounds[t] = (ranges, table);
        }
    }
}

fn weighted(rows: &Rows, side: impl Fn(Slots, Slots) -> i32) -> IBig {
    rows.iter()
        .map(|(a, b, y)| (y, side(*a, *b)))
        .filter(|term| term.1 != 0)
        .map(|(y, side)| y * side)
        .sum()
}

/// The right side of the row `(a, b)` at a set with these `ends`.
fn right(a: Slots, b: Slots, ends: &Ends) -> i32 {
    let highest = |slots: Slots| members(slots).map(|slot| ends[slot].1).max().unwrap_or(0);
    let lowest = |slots: Slots| members(slots).map(|slot| ends[slot].0).min().unwrap_or(i32::MAX);
    match (a, b) {
        (_, 0) => highest(a),
        (0, _) => -lowest(b),
        _ if a & b == 0 => (highest(a) - lowest(b)).max(0),
        _ => members(a).map(|slot| ends[slot].1 - lowest(b & !(1 << slot))).fold(0, i32::max),
    }
}

/// The left side of the row `(a, b)` at `set`.
fn left(a: Slots, b: Slots, set: Slots) -> i32 {
    match (a, b) {
        (_, 0) => i32::from(a & set != 0),
        (0, _) => -i32::from(b & set != 0),
        _ => i32::from(a & set != 0 && b & !set != 0),
    }
}

fn multiplier(text: &str) -> Result<IBig> {
    let whole = number::parse_whole(text).map(IBig::from);
    whole.ok_or_else(|| {
        Error::new(format!("the multiplier {} is not a whole number ≥ 0", quoted(text)))
    })
}
