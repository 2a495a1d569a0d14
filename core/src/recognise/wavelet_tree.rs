//! Krysztoforski et al. (2004): multistage recognition, one wavelet level per stage, coarse to fine.
//!
//! Each node decides by the nearest example, and the decision picks the branch. A node starts from the
//! features that its parent kept plus those of its own level, and eliminates backwards on the training
//! examples that reach it.

use std::ops::Range;

use rayon::prelude::*;

use super::neighbours::vote;
use super::spectrum::HIGHEST_HZ;
use super::{Classifier, Settings, Views, classes, features_of};
use crate::signal::{Corpus, Take, wavelet};
use crate::stats;

const LOWEST_HZ: f64 = 6.0;
const SLICES: usize = 3;
/// With fewer examples than this, elimination would only memorise them.
const FEWEST_TO_SELECT: usize = 10;
const MOST_TO_SELECT: usize = 80;

/// One stage's decision, as the Train step shows it.
#[derive(Clone, Debug)]
pub struct TreeNode {
    pub band_hz: (f64, f64),
    pub examples: usize,
    pub features_before: usize,
    /// Each feature is one level, channel and time slice.
    pub features: Vec<usize>,
    /// Leave-one-out errors among the examples that reach it.
    pub errors_before: usize,
    pub errors_after: usize,
    /// By the label that this node decided on.
    pub branches: Vec<(usize, TreeNode)>,
}

/// Per feature, one log energy or a slice of signed coefficients.
type Features = Vec<Vec<f32>>;

struct Extractor {
    levels: usize,
    /// Which of the transform's bands are stages, and their frequencies.
    stages: Vec<(usize, (f64, f64))>,
    channels: usize,
    /// Signed coefficients compare only between takes of one length.
    signed_len: Option<usize>,
}

impl Extractor {
    fn new(corpus: &Corpus, settings: &Settings) -> Self {
        let rate_hz = corpus.layout.rate_hz;
        let len = (corpus.median_duration_s() * rate_hz).round() as usize;
        let levels = ((rate_hz / 2.0 / LOWEST_HZ).log2() as usize).min(wavelet::most_levels(len)).max(1);
        let top_hz = |band: usize| rate_hz / 2.0 / 2.0_f64.powi((levels - band) as i32);
        // An envelope lives in the approximation; a waveform's holds only drift.
        let bands = usize::from(!corpus.layout.envelope)..=levels;
        let bands = bands.filter(|&band| band <= 1 || top_hz(band) <= HIGHEST_HZ);
        let stages = bands
            .map(|band| (band, (if band == 0 { 0.0 } else { top_hz(band) / 2.0 }, top_hz(band))))
            .collect();
        Self {
            levels,
            stages,
            channels: corpus.layout.channels,
            signed_len: settings.signed_coefficients.then_some(len),
        }
    }

    fn of(&self, take: &Take) -> Features {
        let signal = take.without_lead(&take.emg);
        let signal = signal.stretched(self.signed_len.unwrap_or(signal.len()));
        let bands: Vec<_> = (0..self.channels)
            .map(|channel| wavelet::decompose(&Vec::from_iter(signal.column(channel)), self.levels))
            .collect();
        let mut features = Vec::new();
        for band in self.stages.iter().flat_map(|(band, _)| bands.iter().map(|channel| &channel[*band])) {
            if self.signed_len.is_some() {
                features.extend((0..SLICES).map(|slice| {
                    band[slice * band.len() / SLICES..(slice + 1) * band.len() / SLICES].to_vec()
                }));
            } else {
                features.extend(wavelet::log_energies(band, SLICES).map(|energy| vec![energy]));
            }
        }
        features
    }

    fn features_of_stage(&self, stage: usize) -> Range<usize> {
        stage * self.channels * SLICES..(stage + 1) * self.channels * SLICES
    }
}

pub(super) struct WaveletTree {
    extractor: Extractor,
    examples: Vec<Features>,
    classes: Vec<usize>,
    root: Option<TreeNode>,
}

impl WaveletTree {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let extractor = Extractor::new(corpus, settings);
        let examples = features_of(corpus, |take| extractor.of(take));
        let mut tree = Self { extractor, examples, classes: classes(corpus), root: None };
        tree.root = tree.grow(0, &[], &Vec::from_iter(0..tree.classes.len()));
        tree
    }

    fn distances<'a>(&'a self, take: &'a Features, features: &'a [usize]) -> impl Iterator<Item = f32> {
        self.examples
            .iter()
            .map(|example| features.iter().map(|&f| stats::squared_distance(&take[f], &example[f])).sum())
    }

    fn decide_left_out(&self, index: usize, features: &[usize]) -> usize {
        let distances = self.distances(&self.examples[index], features).enumerate();
        self.classes[stats::argmin(
            distances.map(|(other, d)| if other == index { f32::INFINITY } else { d }),
        )
        .unwrap_or(index)]
    }

    fn grow(&self, stage: usize, inherited: &[usize], arrivals: &[usize]) -> Option<TreeNode> {
        let (_, band_hz) = *self.extractor.stages.get(stage)?;
        let offered: Vec<usize> =
            inherited.iter().copied().chain(self.extractor.features_of_stage(stage)).collect();
        let decide = |features: &[usize]| {
            Vec::from_iter(arrivals.iter().map(|&index| self.decide_left_out(index, features)))
        };
        let errors = |decisions: &[usize]| {
            arrivals
                .iter()
                .zip(decisions)
                .filter(|(index, decision)| self.classes[**index] != **decision)
                .count()
        };
        let errors_before = errors(&decide(&offered));
        let features = if arrivals.len() < FEWEST_TO_SELECT {
            offered.clone()
        } else {
            self.eliminate(offered.clone(), arrivals)
        };
        let decisions = decide(&features);
        let branch = |label: usize| {
            let routed: Vec<usize> = arrivals
                .iter()
                .zip(&decisions)
                .filter(|(_, decision)| **decision == label)
                .map(|(index, _)| *index)
                .collect();
            Some((label, self.grow(stage + 1, &features, &routed)?))
        };
        let branches = std::collections::BTreeSet::from_iter(decisions.iter().copied())
            .into_par_iter()
            .filter_map(branch)
            .collect();
        let errors_after = errors(&decisions);
        Some(TreeNode {
            band_hz,
            examples: arrivals.len(),
            features_before: offered.len(),
            features,
            errors_before,
            errors_after,
            branches,
        })
    }

    /// Drops the feature whose loss helps most, until any loss would hurt. Errors tie often, so the margin
    /// between the nearest right and the nearest wrong example decides among equals.
    fn eliminate(&self, mut features: Vec<usize>, arrivals: &[usize]) -> Vec<usize> {
        let judges: Vec<usize> =
            arrivals.iter().copied().step_by(arrivals.len().div_ceil(MOST_TO_SELECT)).collect();
        let table = |features: &[usize]| {
            Vec::from_iter(judges.iter().flat_map(|&judge| self.distances(&self.examples[judge], features)))
        };
        let mut parts: Vec<Vec<f32>> = features.iter().map(|&feature| table(&[feature])).collect();
        let mut totals = table(&features);
        let mut best = self.badness(&judges, totals.iter().copied());
        while features.len() > 1 {
            let without = |part: &Vec<f32>| {
                self.badness(&judges, totals.iter().zip(part).map(|(total, part)| total - part))
            };
            let trials: Vec<f32> = parts.par_iter().map(without).collect();
            let Some(worst) = stats::argmin(trials.iter().copied()).filter(|&worst| trials[worst] <= best)
            else {
                break;
            };
            best = trials[worst];
            features.remove(worst);
            totals.iter_mut().zip(parts.remove(worst)).for_each(|(total, part)| *total -= part);
        }
        features
    }

    /// The number of errors, plus a fraction that shrinks as the margins grow.
    fn badness(&self, judges: &[usize], mut distances: impl Iterator<Item = f32>) -> f32 {
        let (mut errors, mut closeness) = (0.0, 0.0);
        for &judge in judges {
            let mut nearest = [f32::MAX / 4.0; 2];
            for (other, distance) in distances.by_ref().take(self.classes.len()).enumerate() {
                let slot = &mut nearest[usize::from(self.classes[other] != self.classes[judge])];
                *slot = if other != judge && distance < *slot { distance.max(0.0) } else { *slot };
            }
            errors += f32::from(nearest[0] >= nearest[1]);
            closeness += nearest[0] / (nearest[0] + nearest[1]).max(f32::MIN_POSITIVE);
        }
        errors + closeness / (judges.len() + 1) as f32
    }
}

impl Classifier for WaveletTree {
    fn views(&self, take: &Take) -> Views {
        let take = self.extractor.of(take);
        let (mut node, mut features, mut costs) = (self.root.as_ref(), Vec::new(), Vec::new());
        for stage in 0..self.extractor.stages.len() {
            match node {
                Some(node) => features.clone_from(&node.features),
                // No training example came this way, so there was nothing to select on.
                None => features.extend(self.extractor.features_of_stage(stage)),
            }
            costs = vote(self.distances(&take, &features), &self.classes, 1);
            let decision = stats::argmin(costs.iter().copied());
            node = node
                .and_then(|node| node.branches.iter().find(|(label, _)| Some(*label) == decision))
                .map(|(_, child)| child);
        }
        vec![costs]
    }

    fn tree(&self) -> Option<TreeNode> {
        self.root.clone()
    }
}
