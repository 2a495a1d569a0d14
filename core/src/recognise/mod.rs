//! From examples to letters.
//!
//! Each [`Method`] is a `Classifier` that gives every label a cost. A [`Recogniser`] wraps one and turns
//! costs into ranked candidates, with a confidence and a rejection learnt from held-out examples.

mod calibration;
mod fused;
mod li;
mod md_dtw;
mod method;
mod neighbours;
mod network;
mod refit;
mod spectrum;
mod tveit;
mod wavelet_tree;

pub use calibration::HeldOut;
pub use method::{Method, Settings};
pub(crate) use neighbours::vote;
pub use refit::BandFit;
use serde::Serialize;
pub(crate) use tveit::{group_series, has_group};
pub use wavelet_tree::TreeNode;

use crate::dtw::Dtw;
use crate::signal::{Corpus, Take};
use crate::{Error, Frames, Progress, Result, stats};
use calibration::Calibration;

/// What a recogniser makes of one letter.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recognition {
    /// Every label, the likeliest first.
    pub candidates: Vec<Candidate>,
    /// It is unlike anything that was taught, so even the first candidate is not to be trusted.
    pub rejected: bool,
    /// Rejection compares this with a threshold. Its scale depends on the method.
    #[doc(hidden)]
    #[serde(skip)]
    pub strangeness: f32,
}

/// One possible reading of a letter.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// A label of the training examples.
    pub label: String,
    /// The estimated chance that this is the one, if the letter is among those taught.
    pub confidence: f32,
}

impl Recognition {
    /// The likeliest label, rejected or not.
    pub fn best_guess(&self) -> &str {
        self.candidates.first().map_or("", |candidate| &candidate.label)
    }
}

/// Per label, in the order of [`Corpus::labels`].
struct Scores {
    /// Lower is likelier.
    costs: Vec<f32>,
    /// How unlike that label the take is; empty for a method that never rejects.
    strangeness: Vec<f32>,
}

impl Scores {
    fn without_rejection(costs: Vec<f32>) -> Self {
        Self { costs, strangeness: Vec::new() }
    }
}

trait Classifier: Send + Sync {
    fn score(&self, take: &Take) -> Scores;

    /// For a method with templates: one label's, and `takes` in the same terms, one column per channel.
    fn template(&self, _label: usize, _takes: &[&Take]) -> Option<(Frames, Vec<Frames>)> {
        None
    }

    fn tree(&self) -> Option<TreeNode> {
        None
    }
}

/// A label's template, with its examples as they are and the warping path of each.
#[derive(Clone, Debug)]
pub struct TemplateView {
    pub template: Frames,
    pub examples: Vec<Frames>,
    /// Pairs of template frame and example frame.
    pub paths: Vec<Vec<(usize, usize)>>,
}

pub struct Recogniser {
    labels: Vec<String>,
    classifier: Box<dyn Classifier>,
    calibration: Calibration,
}

impl Recogniser {
    pub fn train(corpus: &Corpus, settings: &Settings, progress: &Progress) -> Result<Self> {
        let labels = corpus.labels();
        if labels.len() < 2 {
            return Err(Error::invalid(format!(
                "training needs accepted examples of at least two labels, and there {}; record or label more",
                labels.first().map_or("are none".to_owned(), |only| format!("is only {only:?}"))
            )));
        }
        settings.check(&corpus.layout)?;
        let (classifier, calibration) = rayon::join(|| settings.fit(corpus), || Calibration::fit(corpus, settings, progress));
        Ok(Self { labels, classifier, calibration: calibration? })
    }

    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    pub fn recognise(&self, take: &Take) -> Recognition {
        let scores = self.classifier.score(take);
        let confidences = stats::softmin(&scores.costs, self.calibration.temperature);
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        order.sort_by(|&a, &b| scores.costs[a].total_cmp(&scores.costs[b]));
        let strangeness = scores.strangeness.get(order[0]).copied().unwrap_or(scores.costs[order[0]]);
        Recognition {
            rejected: self.threshold(order[0]).is_some_and(|threshold| strangeness > threshold),
            candidates: order.into_iter().map(|i| Candidate { label: self.labels[i].clone(), confidence: confidences[i] }).collect(),
            strangeness,
        }
    }

    /// The strangeness above which a take that is nearest to this label is rejected.
    pub fn threshold(&self, label: usize) -> Option<f32> {
        self.calibration.thresholds.get(label).copied()
    }

    /// What the threshold and the confidence were learnt from.
    pub fn held_out(&self) -> &[HeldOut] {
        &self.calibration.held_out
    }

    pub fn template_view(&self, corpus: &Corpus, label: usize) -> Option<TemplateView> {
        let own = corpus.examples.iter().filter(|example| Some(&example.label) == self.labels.get(label));
        let (template, examples) = self.classifier.template(label, &Vec::from_iter(own.map(|example| &example.take)))?;
        let paths = examples.iter().map(|example| Dtw::default().path(&template, example)).collect();
        Some(TemplateView { template, examples, paths })
    }

    pub fn tree(&self) -> Option<TreeNode> {
        self.classifier.tree()
    }
}

/// The index into [`Corpus::labels`] of each example.
pub(crate) fn classes(corpus: &Corpus) -> Vec<usize> {
    let labels = corpus.labels();
    corpus.examples.iter().map(|example| labels.partition_point(|label| *label < example.label)).collect()
}

/// Deals each class's examples out over `folds` in turn, so that every fold has its share of each.
pub(crate) fn deal_folds(classes: &[usize], folds: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..classes.len()).collect();
    order.sort_by_key(|&index| classes[index]);
    let mut dealt = vec![0; classes.len()];
    order.into_iter().enumerate().for_each(|(turn, index)| dealt[index] = turn % folds.max(1));
    dealt
}

/// Finite even for a take that is identical to an example.
fn log_distance(distance: f32) -> f32 {
    distance.clamp(1e-20, 1e30).ln()
}

fn features_of<T: Send>(corpus: &Corpus, features: impl Fn(&Take) -> T + Sync) -> Vec<T> {
    use rayon::prelude::*;
    corpus.examples.par_iter().map(|example| features(&example.take)).collect()
}
