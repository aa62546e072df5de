//! Harris's ratio test, in two passes: how far the duals may move, then the best pivot within that.
//!
//! A *level* is a reduced cost or a dual. It must stay non-negative as it moves along its slope.
//! Letting it overshoot by a hair admits near ties, among which the steepest is the most stable.

use super::tolerance::{OVERSHOOT, PIVOT};

/// Levels are screened this many at a time, without a branch; few groups need a closer look.
const GROUP: usize = 8;

/// The variables that may enter, as `(position, level, slope)`, and the longest step that leaves no
/// level more than slightly negative.
pub(super) struct Blockers {
    pub limit: f64,
    found: Vec<(usize, f64, f64)>,
}

impl Blockers {
    /// Scans `levels`, knowing that no step is longer than `limit`.
    #[inline(always)]
    pub fn among(levels: &[f64], slopes: &[f64], limit: f64) -> Self {
        let mut blockers = Self { limit, found: Vec::new() };
        let (level_groups, slope_groups) =
            (levels.as_chunks::<GROUP>().0, slopes.as_chunks::<GROUP>().0);
        for (group, (levels, slopes)) in level_groups.iter().zip(slope_groups).enumerate() {
            let mut blocks = false;
            for (level, slope) in levels.iter().zip(slopes) {
                blocks |= (level + slope * blockers.limit <= 0.0) & (*slope < -PIVOT);
            }
            if blocks {
                blockers.admit(group * GROUP, levels, slopes);
            }
        }
        let rest = level_groups.len() * GROUP;
        blockers.admit(rest, &levels[rest..], &slopes[rest..]);
        blockers
    }

    fn admit(&mut self, start: usize, levels: &[f64], slopes: &[f64]) {
        for (at, (&level, &slope)) in levels.iter().zip(slopes).enumerate() {
            if slope < -PIVOT && level + slope * self.limit <= 0.0 {
                self.limit = self.limit.min((level + OVERSHOOT) / -slope);
                self.found.push((start + at, level, slope));
            }
        }
    }

    /// Of the levels that reach zero within `limit`, the position of the one that falls fastest.
    pub fn steepest(&self, limit: f64) -> Option<usize> {
        let within = self.found.iter().filter(|(_, level, slope)| level + slope * limit <= 0.0);
        within.min_by(|a, b| a.2.total_cmp(&b.2)).map(|blocker| blocker.0)
    }
}

/// Moves each level by `step` along its slope, and cuts off what overshoots zero.
#[inline(always)]
pub(super) fn advance(levels: &mut [f64], step: f64, slopes: &[f64]) {
    for (level, slope) in levels.iter_mut().zip(slopes) {
        let moved = *level + step * slope;
        *level = if moved > 0.0 { moved } else { 0.0 };
    }
}
