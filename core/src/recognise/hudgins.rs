//! Hudgins et al. (1993), and Englehart and Hudgins (2003): time-domain features of short windows under linear
//! discriminant analysis, with a majority vote over the take.

use super::{Classifier, Views, classes, features_of};
use crate::signal::linear::{Matrix, Whitener};
use crate::signal::{Corpus, Layout, Take, sample_count};
use crate::{Frames, stats};

const WINDOW_S: f64 = 0.2;
const STEP_S: f64 = 0.05;
const HIGH_PASS_HZ: f64 = 20.0;
const FEATURES: usize = 4;
/// The papers' data is contraction throughout. A brief gesture's take is mostly rest, which would outvote it, so
/// windows with less than this share of the strongest one's amplitude are left out.
const ACTIVE_SHARE: f32 = 0.5;
/// Just enough that a dead channel, or a single example, leaves a covariance that can be inverted.
const SHRINKAGE: f64 = 0.001;

pub(super) struct Lda {
    layout: Layout,
    whitener: Whitener,
    centres: Frames,
}

/// Mean absolute value, zero crossings, slope sign changes and waveform length.
fn time_domain(samples: &[f32]) -> [f32; FEATURES] {
    let count = |holds: bool| f32::from(holds);
    [
        stats::mean(samples.iter().map(|value| value.abs())),
        samples.array_windows().map(|[a, b]| count(a * b < 0.0)).sum(),
        samples.array_windows().map(|[a, b, c]| count((b - a) * (c - b) < 0.0)).sum(),
        samples.array_windows().map(|[a, b]| (b - a).abs()).sum(),
    ]
}

/// A row of features for each active window. A take shorter than a window is one.
fn windows(take: &Take, layout: &Layout) -> Frames {
    let emg = layout.high_pass(HIGH_PASS_HZ).into_iter().fold(take.emg.clone(), |emg, f| f.applied_to(emg));
    let channels = Vec::from_iter((0..emg.width()).map(|c| Vec::from_iter(emg.column(c).skip(take.lead))));
    let length = sample_count(WINDOW_S, layout.rate_hz).min(take.len());
    let starts = (0..=take.len() - length).step_by(sample_count(STEP_S, layout.rate_hz));
    let window = |start| channels.iter().flat_map(move |samples| time_domain(&samples[start..][..length]));
    let mut windows = Frames::from_values(FEATURES * channels.len(), starts.flat_map(window).collect());
    let amplitudes = Vec::from_iter(windows.rows().map(|row| row.iter().step_by(FEATURES).sum::<f32>()));
    let least = ACTIVE_SHARE * amplitudes.iter().copied().fold(0.0, f32::max);
    windows.retain_rows(&Vec::from_iter(amplitudes.iter().map(|&amplitude| amplitude >= least)));
    windows
}

impl Lda {
    pub(super) fn fit(corpus: &Corpus) -> Self {
        let (layout, width) = (corpus.layout.clone(), FEATURES * corpus.layout.channels);
        let mut by_label = vec![Frames::new(width); corpus.labels().len()];
        for (own, class) in features_of(corpus, |take| windows(take, &layout)).iter().zip(classes(corpus)) {
            by_label[class].append(own);
        }
        let means = Frames::from_rows(width, by_label.iter().map(Frames::column_means));
        let mut residuals = Frames::new(width);
        by_label.iter().for_each(|own| residuals.append(&own.centred()));
        let scale = |feature: usize| {
            let [within, between] = [&residuals, &means].map(|of| stats::mean_sd(of.column(feature)).1);
            // A feature that never varied says nothing.
            Some(within.max(0.01 * between)).filter(|&spread| spread > 0.0).unwrap_or(f32::MAX)
        };
        let scales = Vec::from_iter((0..width).map(scale));
        let whitener =
            Whitener::of_scaled_residuals(&residuals, &scales, SHRINKAGE, &Matrix::zeros(width, 0));
        Self { layout, centres: whitener.apply(&means), whitener }
    }
}

impl Classifier for Lda {
    /// The share of windows that voted otherwise. Their mean posterior, worth less than a vote, breaks ties.
    fn views(&self, take: &Take) -> Views {
        let points = self.whitener.apply(&windows(take, &self.layout));
        let (mut costs, vote) = (vec![1.0; self.centres.len()], (points.len() as f32).recip());
        for point in points.rows() {
            let distances =
                Vec::from_iter(self.centres.rows().map(|own| stats::squared_distance(own, point)));
            stats::argmin(distances.iter().copied()).into_iter().for_each(|nearest| costs[nearest] -= vote);
            for (cost, posterior) in costs.iter_mut().zip(stats::softmin(&distances, 2.0)) {
                *cost += 0.5 * vote * vote * (1.0 - posterior);
            }
        }
        vec![costs]
    }
}

#[cfg(test)]
mod tests {
    use crate::reference::{assert_close, numbers};

    #[test]
    fn the_features_match_numpy() {
        assert_close(&super::time_domain(&numbers("signal")), &numbers("hudgins_features"));
    }

    #[test]
    fn rest_round_a_brief_gesture_has_no_vote() {
        let session = crate::Simulation::new(1).letters("L", 1).unwrap();
        let layout = super::Layout { channels: 1, ..super::Layout::of(&session).unwrap() };
        let sample = |row: usize| [1.0, -1.0][row % 2] * if (195..305).contains(&row) { 30.0 } else { 1.0 };
        let take = super::Take {
            lead: 0,
            emg: crate::Frames::from_values(1, (0..600).map(sample).collect()),
            imu: None,
        };
        // Those of the 57 that lie at least half inside the burst.
        assert_eq!(super::windows(&take, &layout).len(), 11);
    }
}
