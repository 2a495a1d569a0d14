use serde::{Deserialize, Serialize};

use super::{Classifier, fused, li, md_dtw, spectrum, tveit, wavelet_tree};
use crate::signal::{Corpus, Layout, SensorGroup, Signals};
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
            Method::Knn => Box::new(tveit::Knn::fit(corpus, self)),
            Method::Wavelet => Box::new(wavelet_tree::WaveletTree::fit(corpus, self)),
            Method::SpectrumKnn | Method::SpectrumLvq | Method::SpectrumMlp => {
                Box::new(spectrum::Spectrum::fit(corpus, self))
            }
        }
    }
}
