//! The dense inverse of the simplex's kernel: the tight rows restricted to the basic columns.
//!
//! Only a few rows are tight and as few columns basic, so the kernel stays small however many
//! level sets there are. Line `j` of the inverse belongs to basic column `j`, and entry `i` of a
//! line to tight row `i`. It is kept explicitly, and each pivot is a Gauss–Jordan step on it.

use itertools::Itertools;

use super::tolerance::{CANCELLED, SINGULAR};

/// `target += factor · source`.
#[inline(always)]
pub(super) fn add_scaled<T: Copy + Into<f64>>(target: &mut [f64], factor: f64, source: &[T]) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target += factor * source.into();
    }
}

/// The dot product, summed in a fixed order that vectorises.
#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    for (sum, (a, b)) in sums.iter_mut().zip(a_rest.iter().zip(b_rest)) {
        *sum += a * b;
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

#[derive(Clone, Default)]
pub(super) struct Inverse {
    size: usize,
    stride: usize,
    entries: Vec<f64>,
}

impl Inverse {
    /// Inverts the matrix whose entry for tight row `i` and basic column `j` is `kernel(i, j)`.
    /// `None` if it is singular, or nearly.
    #[inline(always)]
    pub fn of(size: usize, kernel: impl Fn(usize, usize) -> f64) -> Option<Self> {
        // From the identity, each column in turn replaces the unit column that gives it the largest
        // pivot: Gauss–Jordan elimination with partial pivoting. The lines are put in order last.
        let mut inverse = Self::of_bidiagonal(size, |_| 0.0);
        let (mut line_of, mut free) = (Vec::with_capacity(size), (0..size).collect::<Vec<_>>());
        for j in 0..size {
            let moved = inverse.times(&(0..size).map(|i| kernel(i, j)).collect::<Vec<_>>());
            let largest =
                free.iter().map(|&line| moved[line].abs()).position_max_by(f64::total_cmp)?;
            let line = free.swap_remove(largest);
            if !moved[line].is_finite() || moved[line].abs() < SINGULAR {
                return None;
            }
            inverse.pivot(line, &moved);
            line_of.push(line);
        }
        let lines = line_of
            .iter()
            .flat_map(|&line| &inverse.entries[line * inverse.stride..][..inverse.stride]);
        Some(Self { entries: lines.copied().collect(), ..inverse })
    }

    /// Inverts the matrix with ones on its diagonal, and `below(i)` to the left of that in row `i`.
    pub fn of_bidiagonal(size: usize, below: impl Fn(usize) -> f64) -> Self {
        let mut inverse = Self::default();
        for i in 0..size {
            let mut line = vec![0.0; i];
            if i > 0 {
                add_scaled(&mut line, -below(i), inverse.line(i - 1));
            }
            inverse.append(&line);
        }
        inverse
    }

    #[inline(always)]
    pub fn line(&self, j: usize) -> &[f64] {
        &self.entries[j * self.stride..][..self.size]
    }

    /// Entry `i` of every line.
    pub fn across(&self, i: usize) -> impl Iterator<Item = f64> {
        self.entries.iter().skip(i).step_by(self.stride).copied()
    }

    /// The inverse times a column, which is mostly zeros: it meets the rows of two times only.
    #[inline(always)]
    pub fn times(&self, column: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        let mut terms = column.iter().copied().enumerate().filter(|term| term.1 != 0.0).peekable();
        while terms.peek().is_some() {
            // Four at once, since each pass strides through the whole inverse.
            let four: [(usize, f64); 4] = std::array::from_fn(|_| terms.next().unwrap_or_default());
            for (sum, line) in product.iter_mut().zip(self.entries.chunks_exact(self.stride)) {
                *sum = four.iter().fold(*sum, |sum, &(i, factor)| sum + factor * line[i]);
            }
        }
        product
    }

    /// Adds a row whose slack is basic. `line` is minus that row times the inverse.
    pub fn append(&mut self, line: &[f64]) {
        // Lines are padded with zeros to whole vector registers, which also leaves room to grow.
        if self.size == self.stride {
            let (old, stride) = (self.stride.max(1), self.stride + 8);
            let mut wider = Vec::with_capacity(stride * stride);
            for line in self.entries.chunks(old) {
                wider.extend(line.iter().chain(&[0.0; 8]));
            }
            (self.entries, self.stride) = (wider, stride);
        }
        self.entries.extend(line.iter().chain(&[1.0]));
        self.size += 1;
        self.entries.resize(self.size * self.stride, 0.0);
    }

    /// Replaces basic column `j` by the column that the inverse takes to `moved`.
    #[inline(always)]
    pub fn pivot(&mut self, j: usize, moved: &[f64]) {
        let pivot: Vec<f64> = self.entries[j * self.stride..][..self.stride]
            .iter()
            .map(|entry| entry / moved[j])
            .collect();
        for (at, line) in self.entries.chunks_exact_mut(self.stride).enumerate() {
            if at == j {
                line.copy_from_slice(&pivot);
            } else if moved[at].abs() > CANCELLED / 10.0 {
                add_scaled(line, -moved[at], &pivot);
            }
        }
    }

    /// Removes tight row `i`, whose slack is basic column `j`, as `Vec::swap_remove` does.
    pub fn remove(&mut self, i: usize, j: usize) {
        self.size -= 1;
        let last = self.size * self.stride;
        self.entries.copy_within(last.., j * self.stride);
        self.entries.truncate(last);
        for line in self.entries.chunks_exact_mut(self.stride) {
            line[i] = line[self.size];
            line[self.size] = 0.0;
        }
    }
}
