//! Whether the muscles are about as active as they are in writing.
//!
//! The discriminant all but ignores their steady levels, because those change from day to day. So by itself it would
//! find letters in a fist, or in any other effort.

use super::Alphabet;
use super::lda::{MUSCLE_GAIN_SD, Tally};
use crate::stats;

/// Of a muscle's log power within one state, averaged over the windows.
const WITHIN_STATE_VARIANCE: f32 = 0.3;
/// Of all muscles' log power together, as the arm tenses and relaxes.
const TENSION_VARIANCE: f32 = 0.6;
/// In squared standard deviations: so much for each muscle is free, and no muscle counts for more than that. One
/// lifted electrode therefore rules out nothing.
const FREE: f32 = 2.0;
const MOST: f32 = 9.0;

/// The mean and the variance of each muscle's log power in letters.
#[derive(Clone)]
pub(super) struct Levels {
    muscles: Vec<[f32; 2]>,
    columns: usize,
}

impl Levels {
    pub(super) fn of(alphabet: &Alphabet, tally: &Tally) -> Self {
        let columns = alphabet.front.columns();
        let means = Vec::from_iter(
            alphabet
                .topology
                .label_states()
                .filter(|&state| tally.counts[state] > 0.5)
                .map(|state| tally.mean(state)),
        );
        let of_muscle = |muscle: usize| {
            let (mean, sd) = stats::mean_sd(means.iter().map(|mean| level(mean, muscle, columns)));
            [mean, sd * sd + WITHIN_STATE_VARIANCE + MUSCLE_GAIN_SD.powi(2) as f32]
        };
        Self { muscles: (0..alphabet.front.muscles()).map(of_muscle).collect(), columns }
    }

    /// The log-likelihood of a normal tail, and zero for levels that writing could have.
    pub(super) fn log_likelihood(&self, observation: &[f32]) -> f32 {
        let excesses =
            self.muscles.iter().enumerate().map(|(muscle, &[mean, variance])| {
                (level(observation, muscle, self.columns) - mean, variance)
            });
        let precision =
            excesses.clone().map(|(_, variance)| variance.recip()).sum::<f32>() + TENSION_VARIANCE.recip();
        let tension = excesses.clone().map(|(excess, variance)| excess / variance).sum::<f32>() / precision;
        let squares =
            excesses.map(|(excess, variance)| ((excess - tension).powi(2) / variance).min(MOST) - FREE);
        -0.5 * (tension * tension / TENSION_VARIANCE + squares.sum::<f32>()).max(0.0)
    }
}

fn level(observation: &[f32], muscle: usize, columns: usize) -> f32 {
    stats::mean(observation.iter().copied().skip(muscle).step_by(columns))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tense_arm_or_a_dead_electrode_costs_nothing_and_another_pattern_much() {
        let levels = Levels { muscles: vec![[0.0, 1.0]; 8], columns: 8 };
        let [tense, dead, other] = [
            [2.0; 8],
            [-5.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
            [3.0, 3.0, 3.0, 3.0, -3.0, -3.0, -3.0, -3.0],
        ];
        assert_eq!([tense, dead].map(|observation| levels.log_likelihood(&observation)), [0.0; 2]);
        assert_eq!(levels.log_likelihood(&other), -4.0 * (MOST - FREE));
    }
}
