//! Li et al. (2013): one template per label, in three variants.

use rayon::prelude::*;

use super::{Classifier, Method, Settings, TemplateView, Views, classes, features_of, log_distance};
use crate::dtw::{self, Cost, Dtw, average};
use crate::signal::linear::{self, Whitener};
use crate::signal::{Corpus, Filter, Layout, Take, moving_average, sample_count, wavelet};
use crate::{Frames, stats};

/// At the paper's 1 kHz. At lower rates the lower edge falls too, or it would remove half of a Myo's band.
const BAND_HZ: (f64, f64) = (50.0, 200.0);
const LOWEST_EDGE_HZ: f64 = 20.0;
const MEAN_FILTER_S: f64 = 0.15;
const FRAME_S: f64 = 0.04;
const DENOISING_LEVELS: usize = 3;
/// Keeps a label's covariance invertible when it has few examples.
const SHRINKAGE: f64 = 0.2;

pub(super) struct Li {
    envelopes: Envelopes,
    dtw: Dtw,
    templates: Vec<Template>,
}

struct Template {
    plain: Frames,
    /// For the modified Mahalanobis distance: the label's whitener, and the template after it.
    whitened: Option<(Whitener, Frames)>,
}

struct Envelopes {
    layout: Layout,
    /// Per channel, the noise that wavelet denoising removes.
    noise: Vec<f32>,
}

impl Envelopes {
    fn of(&self, take: &Take) -> Frames {
        let rate_hz = self.layout.rate_hz;
        let mut signal = take.emg.clone();
        let edge_hz = (BAND_HZ.0 * rate_hz / 1000.0).clamp(LOWEST_EDGE_HZ, BAND_HZ.0);
        if let Some(high_pass) = self.layout.high_pass(edge_hz) {
            let denoised = |(channel, noise): (usize, &f32)| {
                wavelet::denoised(&Vec::from_iter(signal.column(channel)), DENOISING_LEVELS, *noise)
            };
            signal = high_pass.applied_to(Frames::from_columns(&Vec::from_iter(
                self.noise.iter().enumerate().map(denoised),
            )));
            if BAND_HZ.1 < rate_hz / 2.0 {
                signal = Filter::low_pass(BAND_HZ.1, rate_hz).applied_to(signal);
            }
        }
        let smooth = moving_average(&signal.map(f32::abs), sample_count(MEAN_FILTER_S, rate_hz));
        dtw::capped(Frames::from_rows(
            smooth.width(),
            smooth.rows().skip(take.lead).step_by(sample_count(FRAME_S, rate_hz)),
        ))
    }
}

impl Li {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let resting = corpus.resting_levels();
        let noise = (0..resting.width())
            .map(|channel| 0.5 * stats::quantile(resting.column(channel), 0.25))
            .collect();
        let envelopes = Envelopes { layout: corpus.layout.clone(), noise };
        let (series, classes) = (features_of(corpus, |take| envelopes.of(take)), classes(corpus));
        // The paper's equation 1 sums squares along the whole path, and takes one root.
        let dtw = Dtw { cost: Cost::Squared, ..settings.dtw(FRAME_S) };
        let template = |label: usize| {
            let own: Vec<&Frames> = series
                .iter()
                .zip(&classes)
                .filter(|(_, class)| **class == label)
                .map(|(frames, _)| frames)
                .collect();
            let plain = if settings.method == Method::Dtw {
                average::linear_template(&own)
            } else {
                average::two_phase_template(dtw, &own)
            };
            let whitened = (settings.method == Method::DtwTm).then(|| {
                let scatter = linear::scatter(&linear::columns_of(&average::residuals(dtw, &own, &plain)));
                let whitener = Whitener::volume_preserving(linear::shrunk(scatter, SHRINKAGE));
                let template = whitener.apply(&plain);
                (whitener, template)
            });
            Template { plain, whitened }
        };
        let templates = (0..corpus.labels().len()).into_par_iter().map(template).collect();
        Self { envelopes, dtw, templates }
    }
}

impl Classifier for Li {
    fn views(&self, take: &Take) -> Views {
        let frames = self.envelopes.of(take);
        let distance = |template: &Template| match &template.whitened {
            Some((whitener, whitened)) => self.dtw.distance(&whitener.apply(&frames), whitened),
            None => self.dtw.distance(&frames, &template.plain),
        };
        vec![self.templates.iter().map(distance).map(f32::sqrt).map(log_distance).collect()]
    }

    fn template(&self, label: usize, takes: &[&Take]) -> Option<TemplateView> {
        Some(TemplateView::new(
            FRAME_S,
            self.templates.get(label)?.plain.clone(),
            takes.iter().map(|take| self.envelopes.of(take)).collect(),
        ))
    }
}
