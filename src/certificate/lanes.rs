//! An upper estimate of a weighted sum of rows at 256 sets at once, in 16-bit lanes.
//!
//! A *block* is the sets that agree on all slots but the first eight. Within it a slot's range
//! depends on the other slots only through a small signature, so its 256 ends are worked out once
//! for each signature, and no table of all sets is needed.
//!
//! Every rounding is upwards: `hi` and the weights of right sides up, `lo` and the weights of left
//! sides down. So a set whose estimate is under a threshold is under it, and only the rest need exact
//! arithmetic.

use std::sync::OnceLock;

use multiversion::multiversion;

use crate::protocol::range::{NextRange, Slots, members};

/// The slots that vary within a block.
pub(crate) const BLOCK_BITS: usize = 8;
pub(super) const LANES: usize = 1 << BLOCK_BITS;
/// The value 1 in a lane, and the sum of the weights. Their product, 2^30, leaves room in `i32` for
/// the rounding of [`MOST_ROWS`] weights.
pub(super) const ONE: i16 = 1 << 13;
pub(super) const WEIGHTS: i32 = 1 << 17;
pub(super) const MOST_ROWS: usize = 1 << 16;

type Vector = [i16; LANES];

/// The ends of one slot's range over a block. A set that the range rules out is not `possible`.
#[repr(align(64))]
struct Ends {
    high: Vector,
    low: Vector,
    possible: Option<Vector>,
}

/// The ends of every slot's range, by signature, as far as they have been needed.
pub(super) struct Blocks(Vec<Vec<OnceLock<Box<Ends>>>>);

/// A row `(A, B)` with its rounded weight. An empty `A` stands at 1 and an empty `B` at 0, which makes
/// every side the gap between a top and a bottom.
pub(super) type Row = (Slots, Slots, i32);

impl Blocks {
    pub fn new(ranges: &[NextRange], slots: usize) -> Self {
        let unfilled = |range: &NextRange| {
            (0..range.signatures(BLOCK_BITS, slots)).map(|_| OnceLock::new()).collect()
        };
        Self(ranges.iter().map(unfilled).collect())
    }

    #[inline(always)]
    fn ends(&self, slot: usize, range: &NextRange, block: Slots) -> &Ends {
        self.0[slot][range.signature(BLOCK_BITS, block)].get_or_init(|| {
            let exact: [_; LANES] = std::array::from_fn(|lane| range.ends(block | lane as Slots));
            let (one, scaled) = (range.one() as u64, |end: i32| end as u64 * ONE as u64);
            Box::new(Ends {
                high: exact
                    .map(|ends| ends.map_or(0, |(_, high)| scaled(high).div_ceil(one) as i16)),
                low: exact.map(|ends| ends.map_or(0, |(low, _)| (scaled(low) / one) as i16)),
                possible: exact.contains(&None).then(|| exact.map(|ends| ends.is_some().into())),
            })
        })
    }

    /// For each set of `block`, at least the sum of the `earned` right sides less the `spent` left
    /// sides; `i32::MIN` for a set that some range or one of the `orders` rules out.
    pub fn estimates(&self, ranges: &[NextRange], block: Slots, sum: &Rounded) -> [i32; LANES] {
        estimate(self, ranges, block, sum)
    }
}

/// A weighted sum in the units of the lanes.
pub(super) struct Rounded {
    pub earned: Vec<Row>,
    /// Their weights are already multiplied by [`ONE`].
    pub spent: Vec<Row>,
    /// Pairs of slots: no level set has the second without the first.
    pub orders: Vec<(usize, usize)>,
}

/// One source, compiled for each width of vector and chosen at run time. Whole numbers make the
/// results the same.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512vl+popcnt", "x86_64+avx2+popcnt"))]
fn estimate(blocks: &Blocks, ranges: &[NextRange], block: Slots, sum: &Rounded) -> [i32; LANES] {
    let mut ends = Vec::with_capacity(ranges.len());
    for (slot, range) in ranges.iter().enumerate() {
        ends.push(blocks.ends(slot, range, block));
    }
    let lanes: Vector = std::array::from_fn(|lane| lane as i16);
    let low_bits = |slots: Slots| (slots % LANES as Slots) as i16;
    let mut sums = [0i32; LANES];
    for &(a, b, weight) in &sum.earned {
        let gap = gap(&ends, a, b);
        for lane in 0..LANES {
            sums[lane] += weight * i32::from(gap[lane]);
        }
    }
    // Most left sides are the same throughout the block.
    let mut everywhere = 0;
    for &(a, b, weight) in &sum.spent {
        let meets = a == 0 || a & block != 0;
        let misses = b == 0 || b >> BLOCK_BITS & !(block >> BLOCK_BITS) != 0;
        let (a, b) = (low_bits(a), low_bits(b));
        if meets && misses {
            everywhere += weight;
        } else if (meets || a != 0) && (misses || b != 0) {
            for lane in 0..LANES {
                let is_one = (meets | (lanes[lane] & a != 0)) & (misses | (!lanes[lane] & b != 0));
                sums[lane] -= if is_one { weight } else { 0 };
            }
        }
    }
    let mut possible = [1i16; LANES];
    for mask in ends.iter().filter_map(|ends| ends.possible.as_ref()) {
        possible = std::array::from_fn(|lane| possible[lane] & mask[lane]);
    }
    for &(high, low) in &sum.orders {
        let has = |slot: usize, lane: usize| {
            (block >> slot & 1 == 1) | (lanes[lane] & low_bits(1 << slot) != 0)
        };
        possible = std::array::from_fn(|lane| {
            possible[lane] & i16::from(has(high, lane) | !has(low, lane))
        });
    }
    std::array::from_fn(|lane| if possible[lane] == 1 { sums[lane] - everywhere } else { i32::MIN })
}

/// The right side of the row `(a, b)`: the most that a slot of `a` can end above another of `b`.
#[inline(always)]
fn gap(ends: &[&Ends], a: Slots, b: Slots) -> Vector {
    let (mut top, mut bottom) =
        ([if a == 0 { ONE } else { 0 }; LANES], [if b == 0 { 0 } else { ONE }; LANES]);
    for slot in members(a & !b) {
        top = std::array::from_fn(|lane| top[lane].max(ends[slot].high[lane]));
    }
    for slot in members(b & !a) {
        bottom = std::array::from_fn(|lane| bottom[lane].min(ends[slot].low[lane]));
    }
    let mut gap: Vector = std::array::from_fn(|lane| (top[lane] - bottom[lane]).max(0));
    // A slot on both sides is compared with those before it, and so never with itself.
    for Ends { high, low, .. } in members(a & b).map(|slot| ends[slot]) {
        for lane in 0..LANES {
            gap[lane] = gap[lane].max(high[lane] - bottom[lane]).max(top[lane] - low[lane]);
            top[lane] = top[lane].max(high[lane]);
            bottom[lane] = bottom[lane].min(low[lane]);
        }
    }
    gap
}
