//! Krysztoforski et al. (2004), table 1: Fourier bands under three classifiers.

use super::neighbours::Neighbours;
use super::network::Network;
use super::{Classifier, Method, Settings, Views, classes, features_of};
use crate::signal::{Corpus, Take, spectrum};
use crate::{Frames, stats};

const BANDS: usize = 10;
/// The paper's useful band of EMG.
pub(super) const HIGHEST_HZ: f64 = 500.0;

pub(super) struct Spectrum {
    rate_hz: f64,
    /// Per feature, over the training examples.
    means_and_spreads: Vec<(f32, f32)>,
    head: Head,
}

enum Head {
    Neighbours(Neighbours),
    Network(Network),
}

fn log_bands(take: &Take, rate_hz: f64) -> Vec<f32> {
    let mut features = Vec::new();
    for channel in 0..take.emg.width() {
        let magnitudes = spectrum::magnitudes(&Vec::from_iter(take.emg.column(channel).skip(take.lead)));
        let useful = (magnitudes.len() as f64 * (2.0 * HIGHEST_HZ / rate_hz).min(1.0)).ceil() as usize;
        // Noise shrinks in each bin as a take grows longer; this undoes that.
        let scale = (take.len() as f32).sqrt();
        features.extend((0..BANDS).map(|band| {
            let bins = &magnitudes[band * useful / BANDS..((band + 1) * useful).div_ceil(BANDS)];
            (scale * stats::mean(bins.iter().copied())).max(1e-20).ln()
        }));
    }
    features
}

fn standardise(features: &mut [f32], means_and_spreads: &[(f32, f32)]) {
    features
        .iter_mut()
        .zip(means_and_spreads)
        .for_each(|(value, (mean, spread))| *value = (*value - mean) / spread.max(1e-3));
}

impl Spectrum {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let rate_hz = corpus.layout.rate_hz;
        let mut points = Frames::from_rows(
            BANDS * corpus.layout.channels,
            features_of(corpus, |take| log_bands(take, rate_hz)),
        );
        let means_and_spreads: Vec<_> =
            (0..points.width()).map(|feature| stats::mean_sd(points.column(feature))).collect();
        points.rows_mut().for_each(|point| standardise(point, &means_and_spreads));
        let head = match settings.method {
            Method::SpectrumMlp => Head::Network(Network::fit(&points, &classes(corpus))),
            Method::SpectrumLvq => Head::Neighbours(Neighbours::quantised(&points, &classes(corpus))),
            _ => Head::Neighbours(Neighbours::new(points, classes(corpus), settings.neighbours)),
        };
        Self { rate_hz, means_and_spreads, head }
    }
}

impl Classifier for Spectrum {
    fn views(&self, take: &Take) -> Views {
        let mut point = log_bands(take, self.rate_hz);
        standardise(&mut point, &self.means_and_spreads);
        vec![match &self.head {
            Head::Neighbours(neighbours) => neighbours.costs(&point),
            Head::Network(network) => network.costs(&point),
        }]
    }
}
