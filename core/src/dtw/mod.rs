//! Dynamic time warping.
//!
//! [`Dtw`] gives the distance and the path between two series. A [`Bank`] holds many series side by side
//! in vector lanes and gives exactly the same distances much faster. `average` makes templates.

pub(crate) mod average;
mod bank;
mod kernel;
mod templates;

use std::ops::Range;

pub use bank::Bank;
pub use kernel::Kernel;
pub(crate) use templates::Templates;

use crate::Frames;

/// Longer series are resampled first: cost grows with the square, and nothing is gained.
pub(crate) const MOST_FRAMES: usize = 400;

pub(crate) fn capped(frames: Frames) -> Frames {
    if frames.len() > MOST_FRAMES { frames.stretched(MOST_FRAMES) } else { frames }
}

/// What it costs to match two frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cost {
    #[default]
    Euclidean,
    Squared,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Dtw {
    pub cost: Cost,
    /// Sakoe and Chiba's band: how many frames the path may stray beyond the difference in length.
    pub band: Option<usize>,
}

impl Dtw {
    /// The least summed cost of a path. Infinite if a series is empty or their widths differ.
    pub fn distance(self, a: &Frames, b: &Frames) -> f32 {
        self.totals(a, b).last().copied().unwrap_or(f32::INFINITY)
    }

    /// The cheapest pairing of frames of `a` and `b`, from the first of each to the last.
    pub fn path(self, a: &Frames, b: &Frames) -> Vec<(usize, usize)> {
        let totals = self.totals(a, b);
        if totals.is_empty() {
            return Vec::new();
        }
        let total = |(i, j): (usize, usize)| totals[i * b.len() + j];
        let mut path: Vec<_> = std::iter::successors(Some((a.len() - 1, b.len() - 1)), |&cell| match cell {
            (0, 0) => None,
            (0, j) => Some((0, j - 1)),
            (i, 0) => Some((i - 1, 0)),
            (i, j) => [(i - 1, j - 1), (i - 1, j), (i, j - 1)]
                .into_iter()
                .min_by(|&x, &y| total(x).total_cmp(&total(y))),
        })
        .collect();
        path.reverse();
        path
    }

    /// The columns that row `row` may use, in a table of `rows` by `columns`.
    fn window(self, row: usize, rows: usize, columns: usize) -> Range<usize> {
        let Some(band) = self.band else { return 0..columns };
        let end = (row + 1 + columns.saturating_sub(rows)).saturating_add(band);
        row.saturating_sub(rows.saturating_sub(columns)).saturating_sub(band)..end.min(columns)
    }

    /// The cost of the best path to every cell, row by row.
    fn totals(self, a: &Frames, b: &Frames) -> Vec<f32> {
        if a.is_empty() || b.is_empty() || a.width() != b.width() {
            return Vec::new();
        }
        let columns = Transposed::new(b);
        let mut totals = vec![f32::INFINITY; a.len() * b.len()];
        let mut costs = vec![0.0; b.len()];
        let mut above = vec![f32::INFINITY; b.len()];
        for (i, (frame, row)) in a.rows().zip(totals.chunks_exact_mut(b.len())).enumerate() {
            columns.squared_distances(frame, &mut costs);
            let window = self.window(i, a.len(), b.len());
            let mut diagonal =
                if i == 0 { 0.0 } else { window.start.checked_sub(1).map_or(f32::INFINITY, |j| above[j]) };
            let mut left = f32::INFINITY;
            for j in window {
                let cost = if self.cost == Cost::Euclidean { costs[j].sqrt() } else { costs[j] };
                left = cost + lesser(lesser(diagonal, above[j]), left);
                (row[j], diagonal) = (left, above[j]);
            }
            above.copy_from_slice(row);
        }
        totals
    }
}

/// Unlike `f32::min` this is one instruction; the values here are never NaN.
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// Frames stored channel by channel, so that the distances from one frame to all of them vectorise.
#[derive(Clone, Debug)]
struct Transposed {
    len: usize,
    values: Vec<f32>,
}

impl Transposed {
    fn new(frames: &Frames) -> Self {
        Self {
            len: frames.len(),
            values: (0..frames.width()).flat_map(|channel| frames.column(channel)).collect(),
        }
    }

    fn squared_distances(&self, frame: &[f32], distances: &mut [f32]) {
        distances.fill(0.0);
        // Compiled for the processor at hand, or each multiply-add would be a call.
        let arch = pulp::Arch::new();
        let is_fused = !matches!(arch, pulp::Arch::Scalar);
        arch.dispatch(
            #[inline(always)]
            || {
                for (&value, channel) in frame.iter().zip(self.values.chunks_exact(self.len.max(1))) {
                    for (sum, other) in distances.iter_mut().zip(channel) {
                        let difference = value - other;
                        *sum = if is_fused {
                            difference.mul_add(difference, *sum)
                        } else {
                            difference * difference + *sum
                        };
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{assert_close, frames, numbers};

    #[test]
    fn distances_and_the_path_match_dtaidistance() {
        let (a, b) = (frames("series_a", 3), frames("series_b", 3));
        let squared = |band| Dtw { cost: Cost::Squared, band };
        let found = [
            squared(None).distance(&a, &b).sqrt(),
            squared(Some(1)).distance(&a, &b).sqrt(),
            Dtw::default().distance(&a, &b),
        ];
        assert_close(&found, &numbers("dtw_squared_banded_euclidean"));
        let path: Vec<f32> =
            squared(None).path(&a, &b).into_iter().flat_map(|(i, j)| [i as f32, j as f32]).collect();
        assert_eq!(path, numbers("dtw_path"));
    }

    #[test]
    fn a_slower_copy_is_at_distance_zero() {
        let series = |values: &[f32]| Frames::from_values(1, values.to_vec());
        assert_eq!(
            Dtw::default().distance(&series(&[1.0, 5.0, 2.0]), &series(&[1.0, 1.0, 5.0, 5.0, 2.0])),
            0.0
        );
    }
}
