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

use std::iter::Sum;
use std::ops::{Mul, Sub};

use dashu_base::BitTest;

use super::format::Multiplier;
use crate::error::{Error, Result, bail, quoted};
use crate::number::{self, IBig, Rational};
use crate::protocol::range::{NextRange, Slots, members};
use crate::protocol::scenario::Scenario;
use crate::protocol::schedule::{Question, orders_of};

/// Multipliers of up to this many bits are summed in `i128`. A side has at most 32 bits, which
/// leaves room for 2^30 rows, more than a file can hold.
const NARROW_BITS: usize = 64;

/// The executions of `k` rounds under one fault set.
#[derive(Clone)]
pub(super) struct Region<'a> {
    pub scenario: &'a Scenario,
    pub k: usize,
    denominator: i32,
    /// For each round, its ranges, and their ends at every set that these allow as a level set.
    rounds: Vec<(Vec<NextRange>, Vec<(Slots, Ends)>)>,
}

/// `(lo, hi)` of each state at one set, in units of `1 / denominator`.
type Ends = Vec<(i32, i32)>;

/// The terms of the weighted sum that link one time to the one before.
type Rows<T = IBig> = Vec<(Slots, Slots, T)>;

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
        let schedule = self.scenario.schedule_of(path);
        for t in 0..self.k {
            self.tabulate(t, self.scenario.next_ranges(&schedule, t));
        }
        let narrowed = |rows: &Rows| -> Option<Rows<i128>> {
            let narrow = |y: &IBig| i128::try_from(y).ok().filter(|_| y.bit_len() <= NARROW_BITS);
            rows.iter().map(|(a, b, y)| Some((*a, *b, narrow(y)?))).collect()
        };
        let largest = match by_time.iter().map(narrowed).collect::<Option<Vec<_>>>() {
            Some(by_time) => self.largest_at_start(path, &by_time)?.into(),
            None => self.largest_at_start(path, &by_time)?,
        };
        Ok(Rational::from(largest) / Rational::from(scale * self.denominator))
    }

    /// The largest coefficient of the weighted sum at time 0, if none is positive later.
    fn largest_at_start<T>(&self, path: &[(Question, bool)], by_time: &[Rows<T>]) -> Result<T>
    where
        T: Clone + Ord + From<i32> + Sum + Sub<Output = T> + Mul<Output = T>,
    {
        let mut largest = T::from(0);
        for t in 0..self.k {
            let orders: Vec<_> = orders_of(path).filter(|order| order.0 == t).collect();
            let is_in_order =
                |set: Slots| orders.iter().all(|(_, a, b)| set >> a & 1 >= set >> b & 1);
            for (set, ends) in self.rounds[t].1.iter().filter(|(set, _)| is_in_order(*set)) {
                let earned = weighted(&by_time[t + 1], |a, b| right(a, b, ends));
                let spent = weighted(&by_time[t], |a, b| left(a, b, *set) * self.denominator);
                if t == 0 {
                    largest = largest.max(earned - spent);
                } else if earned > spent {
                    bail!("the multipliers leave the level set {set:#b} of time {t} unbounded");
                }
            }
        }
        Ok(largest)
    }

    fn by_time(&self, rows: &[Multiplier]) -> Result<Vec<Rows>> {
        let (mut by_time, mut rise) = (vec![Rows::new(); self.k + 1], vec![IBig::ZERO; self.k]);
        for &(t, a, b, ref text) in rows {
            let one_sided = a == 0 || b == 0;
            let exists = (1..self.k).contains(&t) && (a | b) >> self.scenario.states(t) == 0;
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
            let with_ends = |set: Slots| {
                Some((set, ranges.iter().map(|range| range.ends(set)).collect::<Option<_>>()?))
            };
            let sets =
                (0..1 << self.scenario.slots(t)).filter(|&set| self.scenario.splits_states(t, set));
            let table = sets.filter_map(with_ends).collect();
            self.rounds[t] = (ranges, table);
        }
    }
}

fn weighted<T>(rows: &Rows<T>, side: impl Fn(Slots, Slots) -> i32) -> T
where
    T: Clone + From<i32> + Sum + Mul<Output = T>,
{
    let terms = rows.iter().map(|(a, b, y)| (y, side(*a, *b))).filter(|term| term.1 != 0);
    terms.map(|(y, side)| y.clone() * T::from(side)).sum()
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
