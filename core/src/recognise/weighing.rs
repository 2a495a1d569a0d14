//! How a classifier's views are weighed, how confident it may be, and what it rejects: all learnt from
//! training examples that it had not seen.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Method, Settings, Views, classes, deal_folds};
use crate::signal::Corpus;
use crate::{Progress, Result, stats};

const FOLDS: usize = 5;
/// Folds are run only until this many examples have been held out.
const ENOUGH: usize = 300;
/// From so many on, whole sessions are held out, which shows the views that hold up on another day or person.
const FEWEST_SESSIONS_TO_HOLD_OUT: usize = 3;
const MOST_EXAMPLES_PER_LABEL: usize = 60;
const FEWEST_FOR_REJECTION: usize = 6;
/// A label with fewer held-out examples borrows the spread of all labels.
const FEWEST_FOR_SPREAD: usize = 10;
/// Used where nothing can be held out: with one example per label.
const DEFAULT_TEMPERATURE: f32 = 0.04;
/// More examples from the same sitting say no more about which views will hold up in the next.
const MOST_CONVINCING: f32 = 60.0;
/// How much of the usual weights Fisher's replace, given many examples.
const FORGOTTEN_SHARE: f32 = 0.25;
/// A new sitting's strangeness is judged by this quantile of its takes.
const FORGIVEN_QUANTILE: f64 = 0.7;
const RIVAL_SHARE: f32 = 0.5;
/// In log distance: the next label is 5 % further away.
const CLEAR_MARGIN: f32 = 0.05;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct HeldOut {
    pub label: usize,
    pub strangeness: f32,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Weighing {
    method: Method,
    is_strict: bool,
    /// One per view; they sum to one.
    pub weights: Vec<f32>,
    /// Per view, the median cost of a held-out example's own label; empty if none could be held out.
    pub usual_costs: Vec<f32>,
    pub temperature: f32,
    /// One per label, or none if the method never rejects or there are too few examples.
    pub thresholds: Vec<f32>,
    pub held_out: Vec<HeldOut>,
}

/// A held-out example's own label, and what the classifier made of it.
type Trial = (usize, Views);

impl Weighing {
    pub(super) fn fit(trials: &[Trial], weights: Vec<f32>, labels: usize, settings: &Settings) -> Self {
        let total: f32 = weights.iter().sum();
        let mut weighing = Self {
            method: settings.method,
            is_strict: settings.strict,
            weights: weights.iter().map(|weight| weight / total).collect(),
            usual_costs: (0..weights.len())
                .filter(|_| !trials.is_empty())
                .map(|view| stats::median(trials.iter().map(|(label, views)| views[view][*label])))
                .collect(),
            temperature: DEFAULT_TEMPERATURE,
            thresholds: Vec::new(),
            held_out: Vec::new(),
        };
        if !trials.is_empty() {
            weighing.learn_weights(trials);
        }
        if matches!(settings.method, Method::Fused | Method::DtwTm) && trials.len() >= FEWEST_FOR_REJECTION {
            weighing.learn_thresholds(trials, labels);
        }
        weighing
    }

    /// Whether one that was read from a file can serve a classifier with so many views and labels.
    pub(super) fn fits(&self, views: usize, labels: usize) -> bool {
        self.weights.len() == views
            && self.weights.iter().chain([&self.temperature]).all(|value| value.is_normal() && *value > 0.0)
            && [0, views].contains(&self.usual_costs.len())
            && [0, labels].contains(&self.thresholds.len())
            && self.held_out.iter().all(|held| held.label < labels)
    }

    /// Per label; lower is likelier.
    pub(super) fn costs(&self, views: &Views) -> Vec<f32> {
        weighted_sum(views, &self.weights)
    }

    /// With the first `count` views keeping only the share `kept` of their say, and the others getting the rest.
    /// A usual take keeps its cost, so the threshold still holds.
    pub(super) fn discounted_costs<'a>(
        &self,
        views: impl Iterator<Item = &'a [f32]>,
        count: usize,
        kept: f32,
    ) -> Vec<f32> {
        let total = 1.0 - (1.0 - kept) * self.weights[..count].iter().sum::<f32>();
        let mut costs = Vec::new();
        for (index, (view, weight)) in views.zip(&self.weights).enumerate() {
            let usual = self.usual_costs.get(index).copied().unwrap_or(0.0);
            let factor = if index < count { kept } else { 1.0 } / total;
            costs.resize(view.len(), 0.0);
            costs
                .iter_mut()
                .zip(view)
                .for_each(|(sum, cost)| *sum += weight * (usual + factor * (cost - usual)));
        }
        costs
    }

    /// For Li, the log distance. For `fused`, that less half of the next label's, because a band that
    /// sits differently takes a letter further from all the labels at once.
    pub(super) fn strangeness(&self, costs: &[f32], label: usize) -> f32 {
        let rival = costs
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != label)
            .map(|(_, cost)| *cost)
            .reduce(f32::min);
        costs[label]
            - if self.method == Method::Fused { RIVAL_SHARE * rival.unwrap_or(costs[label]) } else { 0.0 }
    }

    /// How much stranger than in training the takes with these `costs` usually are. A new sitting makes every
    /// letter strange, so unless it is strict, that much is forgiven. A few takes are believed only in part.
    pub(super) fn allowance<'a>(&self, costs: impl Iterator<Item = &'a Vec<f32>>) -> f32 {
        let today = Vec::from_iter(
            costs.map(|costs| self.strangeness(costs, stats::argmin(costs.iter().copied()).unwrap_or(0))),
        );
        let excess = stats::quantile(today.iter().copied(), FORGIVEN_QUANTILE)
            - stats::median(self.held_out.iter().map(|held| held.strangeness));
        if self.is_strict { 0.0 } else { excess.max(0.0) * today.len() as f32 / (today.len() as f32 + 2.0) }
    }

    /// `costs` are those of the likeliest label and the next. Unless it is strict, `fused` keeps a clear
    /// winner however strange, since a new sitting makes every letter strange.
    pub(super) fn rejects(&self, label: usize, strangeness: f32, [best, next]: [f32; 2]) -> bool {
        let is_clear = self.method == Method::Fused
            && !self.is_strict
            && next - best > CLEAR_MARGIN.min(self.temperature);
        !is_clear && self.thresholds.get(label).is_some_and(|&threshold| strangeness > threshold)
    }

    /// Makes the held-out labels likeliest. A few examples move the weights only a little from the usual.
    fn learn_weights(&mut self, trials: &[Trial]) {
        let (usual, reluctance) =
            (starting_weights(&self.weights, trials), (trials.len() as f32 / MOST_CONVINCING).max(1.0));
        let weights_at = |log_scale: f32, log_factors: &[f32]| {
            Vec::from_iter(
                usual.iter().zip(log_factors).map(|(weight, factor)| weight * (log_scale + factor).exp()),
            )
        };
        let loss = |log_scale: f32, log_factors: &[f32]| {
            surprise(trials, &weights_at(log_scale, log_factors))
                + reluctance * log_factors.iter().map(|factor| factor * factor).sum::<f32>()
        };
        let best_of = |candidates: Vec<f32>, loss: &dyn Fn(f32) -> f32| {
            candidates[stats::argmin(candidates.iter().map(|&value| loss(value))).unwrap_or(0)]
        };
        let mut log_factors = vec![0.0; usual.len()];
        let mut log_scale =
            best_of((-2..20).map(|step| 0.5 * step as f32).collect(), &|value| loss(value, &log_factors));
        for step in [0.8, 0.8, 0.4, 0.4, 0.2, 0.1] {
            for view in (0..usual.len()).filter(|_| usual.len() > 1) {
                let with = |value: f32| {
                    Vec::from_iter(
                        (0..usual.len()).map(|other| if other == view { value } else { log_factors[other] }),
                    )
                };
                log_factors[view] =
                    best_of([0.0, -step, step].map(|change| log_factors[view] + change).into(), &|value| {
                        loss(log_scale, &with(value))
                    });
            }
            log_scale = best_of([0.0, -step, step].map(|change| log_scale + change).into(), &|value| {
                loss(value, &log_factors)
            });
        }
        let weights = weights_at(log_scale, &log_factors);
        self.temperature = weights.iter().sum::<f32>().recip();
        self.weights = weights.iter().map(|weight| weight * self.temperature).collect();
    }

    fn learn_thresholds(&mut self, trials: &[Trial], labels: usize) {
        let costs: Vec<(usize, Vec<f32>)> =
            trials.iter().map(|(label, views)| (*label, self.costs(views))).collect();
        let judged = |label: usize, costs: &[f32]| {
            if self.method == Method::Fused {
                stats::argmin(costs.iter().copied()).unwrap_or(label)
            } else {
                label
            }
        };
        self.held_out = costs
            .iter()
            .map(|(label, costs)| HeldOut {
                label: *label,
                strangeness: self.strangeness(costs, judged(*label, costs)),
            })
            .collect();
        let (pooled_mean, pooled_sd) = stats::mean_sd(self.held_out.iter().map(|held| held.strangeness));
        if self.method == Method::Fused {
            self.thresholds =
                vec![pooled_mean + if self.is_strict { 1.645 } else { 2.5 } * pooled_sd; labels];
            return;
        }
        let mean_plus_two_sd = |label: usize| {
            let own = self.held_out.iter().filter(|held| held.label == label).map(|held| held.strangeness);
            let (mean, sd) = stats::mean_sd(own.clone());
            match own.count() {
                0 => pooled_mean + 2.0 * pooled_sd,
                1..FEWEST_FOR_SPREAD => mean + 2.0 * pooled_sd,
                _ => mean + 2.0 * sd,
            }
        };
        self.thresholds = (0..labels).map(mean_plus_two_sd).collect();
    }
}

/// The usual weights, moved towards Fisher's: each view's mean lead of the right label over its closest rival,
/// divided by the variance of that lead. Unlike the likelihood, this can tell views apart when every
/// held-out example is right.
fn starting_weights(usual: &[f32], trials: &[Trial]) -> Vec<f32> {
    let leads = trials.iter().map(|(label, views)| {
        let mut costs = weighted_sum(views, usual);
        costs[*label] = f32::INFINITY;
        let rival = stats::argmin(costs).unwrap_or(0);
        Vec::from_iter(views.iter().map(|view| view[rival] - view[*label]))
    });
    let leads = crate::Frames::from_rows(usual.len(), leads);
    let fisher = Vec::from_iter((0..usual.len()).map(|view| {
        let (mean, sd) = stats::mean_sd(leads.column(view));
        (mean / sd.max(1e-4)).clamp(0.2, 5.0) / sd.max(1e-4)
    }));
    let belief = trials.len() as f32 / (trials.len() as f32 + 5.0);
    let weights = Vec::from_iter(
        usual
            .iter()
            .zip(fisher)
            .map(|(usual, fisher)| usual.powf(1.0 - FORGOTTEN_SHARE * belief) * fisher.powf(belief)),
    );
    let total: f32 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

fn weighted_sum(views: &Views, weights: &[f32]) -> Vec<f32> {
    (0..views[0].len())
        .map(|label| views.iter().zip(weights).map(|(view, weight)| weight * view[label]).sum())
        .collect()
}

/// The negative log likelihood of the held-out labels. As in Platt's scaling, each counts as slightly less
/// than certain, so that a faultless small sample does not promise perfection.
fn surprise(trials: &[Trial], weights: &[f32]) -> f32 {
    let doubt = 1.0 / (trials.len() as f32 + 2.0);
    let of_trial = |(label, views): &Trial| {
        let right = stats::softmin(&weighted_sum(views, weights), 1.0)[*label].clamp(1e-6, 1.0 - 1e-6);
        -(1.0 - doubt) * right.ln() - doubt * (1.0 - right).ln()
    };
    trials.iter().map(of_trial).sum()
}

pub(super) fn held_out_trials(
    corpus: &Corpus,
    settings: &Settings,
    progress: &Progress,
) -> Result<Vec<Trial>> {
    let corpus = &*corpus.at_most(MOST_EXAMPLES_PER_LABEL);
    let classes = classes(corpus);
    let sessions = corpus.sittings().enumerate().flat_map(|(session, own)| own.iter().map(move |_| session));
    let by_session = corpus.sittings().count() >= FEWEST_SESSIONS_TO_HOLD_OUT;
    let dealt = if by_session {
        sessions.map(|session| session % FOLDS).collect()
    } else {
        deal_folds(&classes, FOLDS)
    };
    // A label's last examples must stay, or the labels of the fold would not be the corpus's.
    let is_held = |index: usize, fold: usize| {
        dealt[index] == fold
            && classes.iter().zip(&dealt).any(|(&class, &other)| class == classes[index] && other != fold)
    };
    let folds = if by_session { FOLDS } else { (ENOUGH * FOLDS).div_ceil(classes.len()).min(FOLDS) };
    let run_fold = |fold: usize| -> Result<Vec<Trial>> {
        progress.report(fold as f32 / folds as f32)?;
        let (held, kept): (Vec<usize>, Vec<usize>) =
            (0..classes.len()).partition(|&index| is_held(index, fold));
        if held.is_empty() {
            return Ok(Vec::new());
        }
        let examples = kept.into_iter().map(|index| corpus.examples[index].clone()).collect();
        let classifier = settings.fit(&Corpus {
            layout: corpus.layout.clone(),
            examples,
            pauses: corpus.pauses.clone(),
            passages: Vec::new(),
        });
        Ok(held
            .into_par_iter()
            .map(|index| (classes[index], classifier.views(&corpus.examples[index].take)))
            .collect())
    };
    Ok((0..folds).into_par_iter().map(run_fold).collect::<Result<Vec<_>>>()?.concat())
}
