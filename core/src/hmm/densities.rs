//! Spherical Student-t densities, all evaluated at once in vector registers.

use pulp::{Arch, Simd, WithSimd};

use crate::Frames;

const LANES: usize = 16;
type Lanes = [f32; LANES];

/// Heavy tails keep one odd frame from ruling out a state.
#[derive(Clone, Debug)]
pub(crate) struct Densities {
    len: usize,
    /// For each group of densities, each dimension of their means.
    means: Vec<Lanes>,
    /// For each group: what multiplies the squared distances, and the logarithms of the peaks.
    shapes: Vec<[Lanes; 2]>,
    exponent: f32,
    arch: Arch,
}

impl Densities {
    /// One for each row of `means`. Every logarithm is multiplied by `weight`, and lacks a shared constant.
    pub(crate) fn new(means: &Frames, variances: &[f32], degrees_of_freedom: f32, weight: f32) -> Self {
        let (len, dimensions) = (means.len(), means.width());
        let lanes = |first: usize, value: &dyn Fn(usize) -> f32| -> Lanes {
            std::array::from_fn(|lane| value((first + lane).min(len - 1)))
        };
        let groups = (0..len).step_by(LANES);
        let shape = |first| {
            [
                lanes(first, &|row| (degrees_of_freedom * variances[row]).recip()),
                lanes(first, &|row| -0.5 * weight * dimensions as f32 * variances[row].ln()),
            ]
        };
        Self {
            len,
            means: Vec::from_iter(
                (groups.clone())
                    .flat_map(|first| (0..dimensions).map(move |at| lanes(first, &|row| means.row(row)[at]))),
            ),
            shapes: groups.map(shape).collect(),
            exponent: -0.5 * weight * (degrees_of_freedom + dimensions as f32),
            arch: Arch::new(),
        }
    }

    /// Replaces `scores` by the logarithm of each density at `point`.
    pub(crate) fn score(&self, point: &[f32], scores: &mut Vec<f32>) {
        scores.resize(self.shapes.len() * LANES, 0.0);
        self.arch.dispatch(Scoring { densities: self, point, scores: scores.as_chunks_mut().0 });
        scores.truncate(self.len);
    }
}

struct Scoring<'a> {
    densities: &'a Densities,
    point: &'a [f32],
    scores: &'a mut [Lanes],
}

impl WithSimd for Scoring<'_> {
    type Output = ();

    /// Plain arithmetic on arrays, which the compiler vectorises. So every processor gives the same bits.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Densities { means, shapes, exponent, .. } = self.densities;
        for ((means, [precisions, peaks]), scores) in
            means.chunks_exact(self.point.len()).zip(shapes).zip(self.scores)
        {
            let mut squares = [0.0; LANES];
            for (means, value) in means.iter().zip(self.point) {
                for lane in 0..LANES {
                    squares[lane] += (value - means[lane]) * (value - means[lane]);
                }
            }
            for lane in 0..LANES {
                scores[lane] = peaks[lane] + exponent * ln(1.0 + squares[lane] * precisions[lane]);
            }
        }
    }
}

/// For `value` of at least 1, to about five decimals, without the call that would stop vectorisation.
#[inline(always)]
fn ln(value: f32) -> f32 {
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    let bits = value.to_bits();
    let mantissa = f32::from_bits(bits & ((1 << MANTISSA_BITS) - 1) | 1.0_f32.to_bits());
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let area_tangent = ratio * (1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square / 7.0)));
    ((bits >> MANTISSA_BITS) as f32 - 127.0) * std::f32::consts::LN_2 + 2.0 * area_tangent
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn every_lane_follows_the_formula(values in proptest::collection::vec(-30.0..30.0_f32, 6..120), variance in 0.1..9.0_f32) {
            let (point, means) = (&values[..3], Frames::from_values(3, values[3..].to_vec()));
            let mut scores = Vec::new();
            Densities::new(&means, &vec![variance; means.len()], 8.0, 0.5).score(point, &mut scores);
            assert_eq!(scores.len(), means.len());
            for (mean, score) in means.rows().zip(scores) {
                let square = crate::stats::squared_distance(point, mean) / variance;
                assert!((score - 0.5 * (-1.5 * variance.ln() - 5.5 * (square / 8.0).ln_1p())).abs() < 1e-3);
            }
        }
    }
}
