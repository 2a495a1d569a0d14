//! Scoring stroke reconstruction.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::Study;
use super::split::{Dealing, Sides};
use crate::dtw::average;
use crate::recognise::{Pool, Recogniser, Settings};
use crate::signal::{Corpus, Example, PenTarget};
use crate::strokes::{Fit, Path, Reading, StrokeSettings, Strokes, true_path};
use crate::{Error, Frames, Progress, Result};

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct StrokeFits {
    pub kalman: Fit,
    pub wiener: Fit,
    /// With the true label's filter.
    pub kalman_per_label: Fit,
    pub wiener_per_label: Fit,
    /// With the filter of the label that was recognised.
    pub kalman_per_recognised_label: Fit,
    /// The same after the second pass, as the Live step shows it.
    pub settled: Fit,
    /// The true label's mean path, drawn without looking at the signal.
    pub mean_trace: Fit,
}

impl StrokeFits {
    pub fn named(&self) -> [(&'static str, Fit); 7] {
        [
            ("Wiener, all labels", self.wiener),
            ("Kalman, all labels", self.kalman),
            ("Wiener, true label", self.wiener_per_label),
            ("Kalman, true label", self.kalman_per_label),
            ("Kalman, recognised label", self.kalman_per_recognised_label),
            ("Second pass, recognised label", self.settled),
            ("Mean trace (no EMG)", self.mean_trace),
        ]
    }

    fn mean<'a>(all: impl Iterator<Item = &'a StrokeTrial> + Clone) -> Self {
        let mean = |field: fn(&Self) -> Fit| Fit::mean(all.clone().map(|trial| field(&trial.fits)));
        Self {
            kalman: mean(|fits| fits.kalman),
            wiener: mean(|fits| fits.wiener),
            kalman_per_label: mean(|fits| fits.kalman_per_label),
            wiener_per_label: mean(|fits| fits.wiener_per_label),
            kalman_per_recognised_label: mean(|fits| fits.kalman_per_recognised_label),
            settled: mean(|fits| fits.settled),
            mean_trace: mean(|fits| fits.mean_trace),
        }
    }
}

#[derive(Clone, Debug)]
pub struct StrokeTrial {
    pub label: String,
    pub truth: Path,
    /// With the true label's filter.
    pub kalman: Path,
    pub wiener: Path,
    pub settled: Path,
    pub fits: StrokeFits,
}

#[derive(Clone, Debug)]
pub struct StrokeReport {
    pub overall: StrokeFits,
    pub by_label: BTreeMap<String, StrokeFits>,
    pub trials: Vec<StrokeTrial>,
    /// What each fold chose on its training data.
    pub settings: Vec<StrokeSettings>,
    pub warnings: Vec<String>,
}

#[doc(hidden)]
impl Study {
    pub fn evaluate_strokes(
        &self,
        settings: &Settings,
        target: &PenTarget,
        progress: &Progress,
    ) -> Result<StrokeReport> {
        let no_pen = || {
            Error::invalid(
                "the examples have no pen path; record with the pad, or name two channels with --target STREAM:CHANNEL,CHANNEL",
            )
        };
        let folds = self.folds(Dealing::InTurn)?;
        let (mut trials, mut chosen, mut caveats) = (Vec::new(), Vec::new(), Vec::new());
        for (index, fold) in folds.iter().enumerate() {
            let progress = progress.step(index, folds.len());
            let Sides { train: Pool { corpus: train, .. }, test, caveats: own } =
                self.sides(fold, settings, target)?;
            let strokes = Strokes::fit(&train, None).ok_or_else(no_pen)?;
            let recogniser = (train.labels().len() > 1)
                .then(|| Recogniser::train(&train, settings, &progress))
                .transpose()?;
            progress.report(1.0)?;
            trials.par_extend(
                test.examples
                    .par_iter()
                    .filter_map(|example| trial(example, &train, &strokes, recogniser.as_ref())),
            );
            chosen.push(strokes.settings);
            caveats.push(own);
        }
        if trials.is_empty() {
            return Err(no_pen());
        }
        let of_label = |label: &String| StrokeFits::mean(trials.iter().filter(|trial| trial.label == *label));
        let labels = std::collections::BTreeSet::from_iter(trials.iter().map(|trial| &trial.label));
        let by_label = labels.into_iter().map(|label| (label.clone(), of_label(label))).collect();
        Ok(StrokeReport {
            overall: StrokeFits::mean(trials.iter()),
            by_label,
            trials,
            settings: chosen,
            warnings: self.warnings(&caveats),
        })
    }
}

fn trial(
    example: &Example,
    train: &Corpus,
    strokes: &Strokes,
    recogniser: Option<&Recogniser>,
) -> Option<StrokeTrial> {
    let Example { label, take, .. } = example;
    let truth = true_path(example.pen.as_ref()?, &train.layout);
    let recognised =
        recogniser.map_or(label.clone(), |recogniser| recogniser.recognise(take).best_guess().to_owned());
    let fit = |path: &Path| Fit::of(path, &truth);
    let [kalman, wiener] =
        [Reading::Kalman, Reading::Wiener].map(|reading| strokes.path(take, Some(label), reading));
    let settled = strokes.path(take, Some(&recognised), Reading::Settled);
    let fits = StrokeFits {
        kalman: fit(&strokes.path(take, None, Reading::Kalman)),
        wiener: fit(&strokes.path(take, None, Reading::Wiener)),
        kalman_per_label: fit(&kalman),
        wiener_per_label: fit(&wiener),
        kalman_per_recognised_label: fit(&strokes.path(take, Some(&recognised), Reading::Kalman)),
        settled: fit(&settled),
        mean_trace: fit(&mean_trace(train, label, truth.len())),
    };
    Some(StrokeTrial { label: label.clone(), truth, kalman, wiener, settled, fits })
}

fn mean_trace(train: &Corpus, label: &str, len: usize) -> Path {
    let pens = train
        .examples
        .iter()
        .filter(|example| example.label == label)
        .filter_map(|example| example.pen.as_ref());
    let paths: Vec<Frames> =
        pens.map(|pen| Frames::from_rows(2, true_path(pen, &train.layout)).stretched(len)).collect();
    if paths.is_empty() {
        return vec![[0.0; 2]; len];
    }
    average::linear_template(&Vec::from_iter(&paths)).values().as_chunks().0.to_vec()
}
