use serde::{Deserialize, Serialize};

use super::{Classifier, TreeNode, Views, fused, hudgins, li, md_dtw, spectrum, tveit, wavelet_tree};
use crate::session::{Session, StreamInfo};
use crate::signal::{Corpus, Filter, Layout, SensorGroup, Signals, Take};
use crate::{Error, Result};

/// A way of recognising letters. The manual describes each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Templates, nearest examples and discriminant analysis on covariance features, combined.
    #[default]
    Fused,
    /// AbdelMaseeh et al. (2016): the nearest example by multidimensional DTW.
    MdDtw,
    /// Li et al. (2013), baseline: linearly averaged templates.
    Dtw,
    /// Li et al. (2013): two-phase templates.
    DtwT,
    /// Li et al. (2013): two-phase templates and a modified Mahalanobis distance.
    DtwTm,
    /// Tveit's thesis: nearest neighbours on resampled signals.
    Knn,
    /// Krysztoforski et al. (2004): a multistage tree over wavelet levels.
    Wavelet,
    /// Fourier bands under nearest neighbours.
    SpectrumKnn,
    /// Fourier bands under learning vector quantisation.
    SpectrumLvq,
    /// Fourier bands under a multilayer perceptron.
    SpectrumMlp,
    /// Hudgins et al. (1993), Englehart and Hudgins (2003): time-domain features under linear discriminant analysis.
    Lda,
}

impl Method {
    /// Every method, the default first.
    pub const ALL: &[Self] = &[
        Self::Fused,
        Self::MdDtw,
        Self::Dtw,
        Self::DtwT,
        Self::DtwTm,
        Self::Knn,
        Self::Wavelet,
        Self::SpectrumKnn,
        Self::SpectrumLvq,
        Self::SpectrumMlp,
        Self::Lda,
    ];

    /// Its name on the command line and in models.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fused => "fused",
            Self::MdDtw => "md-dtw",
            Self::Dtw => "dtw",
            Self::DtwT => "dtw-t",
            Self::DtwTm => "dtw-tm",
            Self::Knn => "knn",
            Self::Wavelet => "wavelet",
            Self::SpectrumKnn => "spectrum-knn",
            Self::SpectrumLvq => "spectrum-lvq",
            Self::SpectrumMlp => "spectrum-mlp",
            Self::Lda => "lda",
        }
    }
}

/// How to train. Start from `Settings::default()` and change the fields that you need.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The recogniser.
    pub method: Method,
    /// Ignore the IMU even where there is one.
    pub emg_only: bool,
    /// How many neighbours vote in `knn` and `spectrum-knn`.
    pub neighbours: usize,
    /// What `knn` looks at. [`SensorGroup::Motion`] also makes `fused` ignore the EMG.
    pub sensors: SensorGroup,
    /// Give `wavelet` the paper's signed coefficients rather than their energies.
    pub signed_coefficients: bool,
    /// Make `fused` reject whatever is stranger than 95 % of its examples. Suits the sitting it was trained in.
    pub strict: bool,
    /// The Sakoe-Chiba band of the DTW methods; `None` for no band.
    pub band_s: Option<f64>,
    /// The mains frequency to notch out of the EMG, with its harmonics; `None` for what the sessions say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notch_hz: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Fused,
            emg_only: false,
            neighbours: 1,
            sensors: SensorGroup::Emg,
            signed_coefficients: false,
            strict: false,
            band_s: None,
            notch_hz: None,
        }
    }
}

impl From<Method> for Settings {
    fn from(method: Method) -> Self {
        Self { method, ..Self::default() }
    }
}

impl Settings {
    #[doc(hidden)]
    pub fn signals(&self) -> Signals {
        match (self.emg_only, self.sensors) {
            (true, _) => Signals::Emg,
            (_, SensorGroup::Motion) => Signals::Motion,
            _ => Signals::All,
        }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn reading(&self, signals: Signals) -> Self {
        let sensors = if signals == Signals::Motion { SensorGroup::Motion } else { SensorGroup::Emg };
        Self { emg_only: signals == Signals::Emg, sensors, ..self.clone() }
    }

    /// What is read of `sessions`.
    pub(crate) fn layout_of(&self, sessions: &[Session]) -> Result<Layout> {
        StreamInfo::check_notch(self.notch_hz)?;
        let layout = Layout::shared_by(sessions, self.signals())?;
        Ok(Layout { notch_hz: self.notch_hz.or(layout.notch_hz).filter(|_| layout.has_emg()), ..layout })
    }

    pub(super) fn check(&self, layout: &Layout) -> Result<()> {
        if !layout.has_emg() && !matches!(self.method, Method::Fused | Method::Knn) {
            return Err(Error::invalid(format!(
                "{} reads only EMG; for motion, use fused or knn",
                self.method.name()
            )));
        }
        if self.method == Method::Knn && !tveit::has_group(layout, self.sensors) {
            return Err(Error::invalid(format!(
                "these sessions have no {} channels; choose other sensors",
                self.sensors.name()
            )));
        }
        if self.neighbours == 0 || self.band_s.is_some_and(|band_s| band_s.is_nan() || band_s < 0.0) {
            return Err(Error::invalid("use at least one neighbour, and a band of zero or more seconds"));
        }
        Ok(())
    }

    pub(super) fn dtw(&self, frame_s: f64) -> crate::dtw::Dtw {
        crate::dtw::Dtw {
            band: self.band_s.map(|band_s| (band_s / frame_s).round() as usize),
            ..Default::default()
        }
    }

    pub(super) fn fit(&self, corpus: &Corpus) -> Box<dyn Classifier> {
        match self.method {
            Method::Fused => Box::new(fused::Fused::fit(corpus, self)),
            Method::MdDtw => Box::new(md_dtw::MdDtw::fit(corpus, self)),
            Method::Dtw | Method::DtwT | Method::DtwTm => Box::new(li::Li::fit(corpus, self)),
            Method::Lda => Box::new(hudgins::Lda::fit(corpus)),
            Method::Knn => Notched::fit(corpus, |corpus| tveit::Knn::fit(corpus, self)),
            Method::Wavelet => Notched::fit(corpus, |corpus| wavelet_tree::WaveletTree::fit(corpus, self)),
            Method::SpectrumKnn | Method::SpectrumLvq | Method::SpectrumMlp => {
                Notched::fit(corpus, |corpus| spectrum::Spectrum::fit(corpus, self))
            }
        }
    }
}

/// The notch for the methods that read the samples unfiltered. The others have it in their high-pass.
struct Notched<C> {
    notch: Filter,
    classifier: C,
}

impl<C: Classifier + 'static> Notched<C> {
    fn fit(corpus: &Corpus, fit: impl FnOnce(&Corpus) -> C) -> Box<dyn Classifier> {
        let Some(notch) = corpus.layout.notch() else { return Box::new(fit(corpus)) };
        let mut quiet = corpus.clone();
        for take in quiet.examples.iter_mut().map(|example| &mut example.take).chain(&mut quiet.pauses) {
            *take = notched(take, &notch);
        }
        Box::new(Self { notch, classifier: fit(&quiet) })
    }
}

impl<C: Classifier> Classifier for Notched<C> {
    fn views(&self, take: &Take) -> Views {
        self.classifier.views(&notched(take, &self.notch))
    }

    fn usual_weights(&self) -> Vec<f32> {
        self.classifier.usual_weights()
    }

    fn tree(&self) -> Option<TreeNode> {
        self.classifier.tree()
    }
}

fn notched(take: &Take, notch: &Filter) -> Take {
    let mut take = take.clone();
    take.emg = notch.clone().applied_to(take.emg);
    take
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{Model, Progress, Simulation, Split, Study};

    /// Far stronger than the muscles, and swelling differently in each channel.
    fn with_hum(mut session: Session) -> Session {
        let emg = &mut Arc::make_mut(&mut session.streams)[0];
        for (row, time_s) in emg.frames.rows_mut().zip(&emg.times_s) {
            for (channel, value) in row.iter_mut().enumerate() {
                let strength = 100.0 * (1.1 + (0.02 * time_s * (channel + 3) as f64).sin());
                *value += (strength * (std::f64::consts::TAU * 60.0 * time_s).sin()) as f32;
            }
        }
        session
    }

    #[test]
    fn the_notch_wins_back_what_the_hum_costs() {
        let clean = Simulation::new(2).letters("ELOR", 8).unwrap();
        for method in [Method::Fused, Method::Knn] {
            let correct = |session: &Session, notch_hz| {
                let settings = Settings { method, notch_hz, emg_only: true, ..Settings::default() };
                let study = Study::new(vec![session.clone()], Split::Folds(4));
                study.evaluate(&settings, &Progress::default()).unwrap().correct()
            };
            let humming = with_hum(clean.clone());
            let scores = [correct(&clean, None), correct(&humming, None), correct(&humming, Some(60.0))];
            assert!(scores[2] + 3 >= scores[0] && scores[2] > scores[1] + 3, "{method:?}: {scores:?}");
        }
    }

    #[test]
    fn a_model_keeps_its_notch_and_its_examples_keep_their_hum() {
        let (folder, session) =
            (tempfile::tempdir().unwrap(), with_hum(Simulation::new(2).letters("EO", 3).unwrap()));
        let train = |notch_hz| {
            let settings = Settings { notch_hz, ..Settings::default() };
            Model::train(std::slice::from_ref(&session), &settings, &Progress::default())
        };
        train(Some(60.0)).unwrap().save_as(folder.path().join("model")).unwrap();
        let opened = Model::open(folder.path().join("model")).unwrap();
        assert_eq!(opened.corpus().layout.notch_hz, Some(60.0));
        assert!(opened.corpus().examples[0].take.emg.values().iter().any(|&value| value > 100.0));
        assert!(train(Some(f64::NAN)).is_err());
    }
}
