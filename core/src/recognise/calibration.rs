//! Confidence and rejection, learnt from examples that the classifier had not seen.

use rayon::prelude::*;

use super::{Method, Scores, Settings, classes, deal_folds};
use crate::signal::Corpus;
use crate::{Progress, Result, knob, stats};

const FOLDS: usize = 5;
/// Folds are run only until this many examples have been held out.
const ENOUGH: usize = 250;
/// A label with fewer held-out examples borrows the spread of all labels.
const ENOUGH_FOR_SPREAD: usize = 10;
/// Used where nothing can be held out: with one example per label.
const DEFAULT_TEMPERATURE: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct HeldOut {
    pub label: usize,
    /// With respect to its own label.
    pub strangeness: f32,
}

pub(super) struct Calibration {
    pub temperature: f32,
    /// One per label, or none if the method never rejects or there are too few examples.
    pub thresholds: Vec<f32>,
    pub held_out: Vec<HeldOut>,
}

impl Calibration {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings, progress: &Progress) -> Result<Self> {
        let classes = classes(corpus);
        let dealt = deal_folds(&classes, FOLDS);
        // A label's only example must stay, or the labels of the fold would not be the corpus's.
        let is_held = |index: usize, fold: usize| dealt[index] == fold && classes.iter().filter(|&&c| c == classes[index]).count() > 1;
        let folds = (ENOUGH * FOLDS).div_ceil(classes.len()).min(FOLDS).min(knob("FOLDS", 9.0) as usize);
        let run_fold = |fold: usize| -> Result<Vec<(usize, Scores)>> {
            progress.report(fold as f32 / folds as f32)?;
            let (held, kept): (Vec<usize>, Vec<usize>) = (0..classes.len()).partition(|&index| is_held(index, fold));
            if held.is_empty() {
                return Ok(Vec::new());
            }
            let examples = kept.into_iter().map(|index| corpus.examples[index].clone()).collect();
            let classifier = settings.fit(&Corpus { layout: corpus.layout.clone(), examples, pauses: corpus.pauses.clone() });
            Ok(held.into_par_iter().map(|index| (classes[index], classifier.score(&corpus.examples[index].take))).collect())
        };
        let trials: Vec<_> = (0..folds).into_par_iter().map(run_fold).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let held_out = |(label, scores): &(usize, Scores)| Some(HeldOut { label: *label, strangeness: *scores.strangeness.get(*label)? });
        let held_out: Vec<HeldOut> = trials.iter().filter_map(held_out).collect();
        let thresholds = thresholds(&held_out, corpus.labels().len(), settings.method);
        Ok(Self { temperature: best_temperature(&trials), thresholds, held_out })
    }
}

/// Li's mean plus two standard deviations per label; for `fused`, one threshold for all.
fn thresholds(held_out: &[HeldOut], labels: usize, method: Method) -> Vec<f32> {
    if held_out.len() < 6 {
        return Vec::new();
    }
    let (pooled_mean, pooled_sd) = stats::mean_sd(held_out.iter().map(|held| held.strangeness));
    let threshold = |label: usize| {
        let own = held_out.iter().filter(|held| held.label == label).map(|held| held.strangeness);
        let (mean, sd) = stats::mean_sd(own.clone());
        match own.count() {
            _ if method == Method::Fused => pooled_mean + knob("REJSD", 2.5) * pooled_sd,
            0 => pooled_mean + 2.0 * pooled_sd,
            1..ENOUGH_FOR_SPREAD => mean + 2.0 * pooled_sd,
            _ => mean + 2.0 * sd,
        }
    };
    (0..labels).map(threshold).collect()
}

/// The temperature under which the held-out labels were likeliest. As in Platt's scaling, each counts
/// as slightly less than certain, so that a faultless small sample does not promise perfection.
fn best_temperature(trials: &[(usize, Scores)]) -> f32 {
    if trials.is_empty() {
        return DEFAULT_TEMPERATURE;
    }
    let doubt = 1.0 / (trials.len() as f32 + 2.0);
    let surprise = |temperature: f32| {
        stats::mean(trials.iter().map(|(label, scores)| {
            let right = stats::softmin(&scores.costs, temperature)[*label].clamp(1e-6, 1.0 - 1e-6);
            -(1.0 - doubt) * right.ln() - doubt * (1.0 - right).ln()
        }))
    };
    let temperatures: Vec<f32> = (-50..20).map(|step| 1.15_f32.powi(step)).collect();
    temperatures[stats::argmin(temperatures.iter().map(|&temperature| surprise(temperature))).unwrap_or(0)]
}
