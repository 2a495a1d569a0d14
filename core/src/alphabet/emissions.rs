//! How likely a projected observation is in each state.

use super::lda::{Projection, Tally};
use super::topology::{HESITATION, OTHER, REST};
use crate::Frames;
use crate::hmm::Densities;

const DEGREES_OF_FREEDOM: f32 = 16.0;
/// The frames that one example gives a state are too alike to count as more than one.
pub(super) const FRAMES_PER_EXAMPLE: f32 = 2.0;

/// Each state's density is its posterior predictive one, with the spread of all states as the prior on its mean.
/// So a state with few examples is broad, and one with none is much like other activity, which is that prior itself.
#[derive(Clone, Debug)]
pub(super) struct Emissions {
    states: Densities,
    other: Densities,
    /// What makes the spread of all points round.
    other_scales: Vec<f32>,
    other_log_volume: f32,
}

impl Emissions {
    /// Log-likelihoods are multiplied by `weight`. `variances` may be empty. With a `shrinkage` below 1, the
    /// prior pulls the means less than it should.
    pub(super) fn new(
        projection: &Projection,
        tally: &Tally,
        weight: f32,
        variances: &[f32],
        shrinkage: f32,
    ) -> Self {
        let Projection { matrix, centre, spreads } = projection;
        let mut means = Frames::from_values(matrix.nrows(), (matrix * &tally.sums).data.into());
        let mut widened = Vec::with_capacity(means.len());
        for (state, (mean, &count)) in means.rows_mut().zip(&tally.counts).enumerate() {
            let mut volume = 1.0;
            for ((mean, centre), spread) in mean.iter_mut().zip(centre).zip(spreads) {
                *mean = centre + (*mean - count * centre) / (count + shrinkage * FRAMES_PER_EXAMPLE / spread);
                volume *= f64::from(1.0 + spread / (1.0 + spread * count / FRAMES_PER_EXAMPLE));
            }
            widened.push(
                volume.powf((spreads.len() as f64).recip()) as f32 * variances.get(state).unwrap_or(&1.0),
            );
        }
        let other_scales = Vec::from_iter(spreads.iter().map(|spread| (1.0 + spread).sqrt().recip()));
        let middle = Vec::from_iter(centre.iter().zip(&other_scales).map(|(centre, scale)| centre * scale));
        let middle = Frames::from_rows(centre.len(), [middle]);
        Self {
            states: Densities::new(&means, &widened, DEGREES_OF_FREEDOM, weight),
            other: Densities::new(&middle, &[1.0], DEGREES_OF_FREEDOM, weight),
            other_log_volume: weight * other_scales.iter().map(|scale| scale.ln()).sum::<f32>(),
            other_scales,
        }
    }

    /// Replaces `scores` by the point's log-likelihood in every state.
    pub(super) fn score(&self, point: &[f32], scores: &mut Vec<f32>) {
        self.other
            .score(&Vec::from_iter(point.iter().zip(&self.other_scales).map(|(x, scale)| x * scale)), scores);
        let other = scores[0] + self.other_log_volume;
        self.states.score(point, scores);
        (scores[HESITATION], scores[OTHER]) = (scores[REST], other);
    }
}
