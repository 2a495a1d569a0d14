//! From examples to letters.
//!
//! Each [`Method`] is a `Classifier` that gives every label a cost. A [`Recogniser`] wraps one and turns
//! costs into ranked candidates, with a confidence and a rejection learnt from held-out examples. A
//! [`Follower`] keeps the default method right when the band sits differently.

mod discriminant;
mod follow;
mod fused;
mod hudgins;
mod li;
mod md_dtw;
mod method;
mod neighbours;
mod network;
mod spectrum;
mod summaries;
mod trajectory;
mod tveit;
mod wavelet_tree;
mod weighing;

pub use follow::{Adaptation, Follower, Sitting};
pub(crate) use follow::{Pool, placement_of, pool};
pub use method::{Method, Settings};
pub(crate) use neighbours::vote;
use serde::{Deserialize, Serialize};
pub(crate) use tveit::{group_series, has_group};
pub use wavelet_tree::TreeNode;
pub use weighing::HeldOut;

use crate::dtw::Dtw;
use crate::signal::{Corpus, Take};
use crate::{Error, Frames, Progress, Result, stats};
use weighing::Weighing;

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

/// One or more opinions of a take, each a cost per label in the order of [`Corpus::labels`]. Lower is likelier.
type Views = Vec<Vec<f32>>;

trait Classifier: Send + Sync {
    fn views(&self, take: &Take) -> Views;

    /// How much each view counts before anything is learnt.
    fn usual_weights(&self) -> Vec<f32> {
        vec![1.0]
    }

    fn as_fused(&self) -> Option<&fused::Fused> {
        None
    }

    /// For a method with templates: one label's, and `takes` in the same terms, one column per channel.
    fn template(&self, _label: usize, _takes: &[&Take]) -> Option<TemplateView> {
        None
    }

    fn tree(&self) -> Option<TreeNode> {
        None
    }
}

/// A label's template, with its examples as they are and the warping path of each.
#[derive(Clone, Debug)]
pub struct TemplateView {
    pub frame_s: f64,
    pub template: Frames,
    pub examples: Vec<Frames>,
    /// Pairs of template frame and example frame.
    pub paths: Vec<Vec<(usize, usize)>>,
}

impl TemplateView {
    fn new(frame_s: f64, template: Frames, examples: Vec<Frames>) -> Self {
        Self {
            frame_s,
            paths: examples.iter().map(|example| Dtw::default().path(&template, example)).collect(),
            template,
            examples,
        }
    }
}

/// What a model's file keeps of its training, because holding examples out is most of the work.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Learnt {
    weighing: Weighing,
    /// The views of a take that is no example, by which a change in a method is noticed.
    probe: Vec<f32>,
}

pub struct Recogniser {
    labels: Vec<String>,
    classifier: Box<dyn Classifier>,
    weighing: Weighing,
}

impl Recogniser {
    pub fn train(corpus: &Corpus, settings: &Settings, progress: &Progress) -> Result<Self> {
        let labels = trainable_labels(corpus, settings)?;
        let (classifier, trials) =
            rayon::join(|| settings.fit(corpus), || weighing::held_out_trials(corpus, settings, progress));
        let weighing = Weighing::fit(&trials?, classifier.usual_weights(), labels.len(), settings);
        Ok(Self { labels, classifier, weighing })
    }

    /// The one that `learnt` came from; `None` if this release would make another of these examples.
    pub(crate) fn restore(corpus: &Corpus, settings: &Settings, learnt: &Learnt) -> Option<Self> {
        /// In log distance. Processors round differently.
        const TOLERANCE: f32 = 0.01;
        let labels = trainable_labels(corpus, settings).ok()?;
        let restored = Self { labels, classifier: settings.fit(corpus), weighing: learnt.weighing.clone() };
        let probe = restored.learnt(corpus).probe;
        let is_same = probe.len() == learnt.probe.len()
            && probe.iter().zip(&learnt.probe).all(|(a, b)| (a - b).abs() < TOLERANCE);
        let views = restored.classifier.usual_weights().len();
        (is_same && restored.weighing.fits(views, restored.labels.len())).then_some(restored)
    }

    pub(crate) fn learnt(&self, corpus: &Corpus) -> Learnt {
        let later = corpus
            .examples
            .iter()
            .take(1)
            .map(|example| Take { lead: example.take.lead + example.take.len() / 4, ..example.take.clone() });
        let probe = later.flat_map(|take| self.classifier.views(&take).concat()).map(crate::signal::finite);
        Learnt { weighing: self.weighing.clone(), probe: probe.collect() }
    }

    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    pub fn recognise(&self, take: &Take) -> Recognition {
        self.judge(&self.weighing.costs(&self.classifier.views(take)), 0.0)
    }

    /// Whether a [`Follower`] changes its answers.
    pub fn can_follow(&self) -> bool {
        self.classifier.as_fused().is_some()
    }

    /// From each label's cost. So much strangeness is forgiven as `allowance` says.
    fn judge(&self, costs: &[f32], allowance: f32) -> Recognition {
        let confidences = stats::softmin(costs, self.weighing.temperature);
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let strangeness = self.weighing.strangeness(costs, order[0]) - allowance;
        Recognition {
            rejected: self.weighing.rejects(order[0], strangeness, [costs[order[0]], costs[order[1]]]),
            candidates: order
                .into_iter()
                .map(|i| Candidate { label: self.labels[i].clone(), confidence: confidences[i] })
                .collect(),
            strangeness,
        }
    }

    /// The strangeness above which a take that is nearest to this label is rejected.
    pub fn threshold(&self, label: usize) -> Option<f32> {
        self.weighing.thresholds.get(label).copied()
    }

    /// What the threshold and the confidence were learnt from.
    pub fn held_out(&self) -> &[HeldOut] {
        &self.weighing.held_out
    }

    pub fn template_view(&self, corpus: &Corpus, label: usize) -> Option<TemplateView> {
        let own = corpus.examples.iter().filter(|example| Some(&example.label) == self.labels.get(label));
        self.classifier.template(label, &Vec::from_iter(own.map(|example| &example.take)))
    }

    pub fn tree(&self) -> Option<TreeNode> {
        self.classifier.tree()
    }
}

fn trainable_labels(corpus: &Corpus, settings: &Settings) -> Result<Vec<String>> {
    let labels = corpus.labels();
    if labels.len() < 2 {
        return Err(Error::invalid(format!(
            "training needs accepted examples of at least two labels, and there {}; record or label more",
            labels.first().map_or("are none".to_owned(), |only| format!("is only {only:?}"))
        )));
    }
    settings.check(&corpus.layout)?;
    Ok(labels)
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
