//! A hidden Markov model of each label, for every reading of a running signal.
//!
//! An [`Alphabet`] is trained on passages whose letters are marked. [`align`] finds those marks from a text, and
//! [`spot`] from a few of them. To read, a decoder takes a [`Writing`] grammar and the scores of a [`Day`], which
//! adapts the alphabet to the sitting. Every score is a log-likelihood.

mod adaptation;
mod alignment;
mod emissions;
mod flat_start;
mod grammar;
mod lda;
mod level;
mod search;
mod shift;
mod size;
mod topology;
mod training;

use std::ops::Range;

pub(crate) use adaptation::{Day, Lesson};
pub(crate) use alignment::{Agreement, Aligned, Alignment, Outcome, Token, align};
use emissions::Emissions;
pub(crate) use grammar::{INSERT_LETTER, Language, Writing};
use lda::{Projection, Statistics};
pub(crate) use search::{Line, spot};
use topology::Topology;
pub(crate) use topology::{OTHER, chain_of, label_of};
pub(crate) use training::Piece;
use training::{Trainer, View};

use crate::hmm::Chains;
use crate::signal::linear::Matrix;
use crate::signal::{FrontEnd, Layout, Passage};
use crate::{Frames, stats};

/// All of each observation, as reading sees it.
const WHOLE_VIEW: View = View { windows: usize::MAX, dimensions: 20, weight: 0.2 };
const ROUNDS: usize = 5;
/// The share of its length by which each edge of a marked letter may move.
const MARK_SLACK: f32 = 0.3;

/// Where a letter lies among the frames of a [`Piece`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Placed {
    pub label: usize,
    pub frames: Range<usize>,
    pub starts_word: bool,
}

/// The models of one writer's labels, and of what the arm does between them.
#[derive(Debug)]
pub struct Alphabet {
    labels: Vec<String>,
    pub(crate) front: FrontEnd,
    topology: Topology,
    statistics: Statistics,
    /// What other days will add to the scatter within states.
    nuisance: Matrix,
    /// Of each state, relative to the usual one.
    variances: Vec<f32>,
}

/// One label's model, for people to look at.
#[derive(Clone, Debug)]
pub struct LabelModel {
    pub label: String,
    pub duration_s: f64,
    /// For each state in turn: the muscles' mean log power, and the mean velocity in standard deviations.
    pub muscles: Frames,
    pub velocity: Frames,
}

impl Alphabet {
    /// Baum-Welch from the marks. Their edges may give a little, since reading wants all that tells letters apart.
    pub(crate) fn train(layout: &Layout, labels: Vec<String>, passages: &[Passage]) -> Self {
        let lengths =
            passages.iter().flat_map(|passage| &passage.letters).map(|letter| letter.rows.len() as f64);
        let takes = Vec::from_iter(passages.iter().map(|passage| &passage.take));
        let front = FrontEnd::fit(layout, stats::median(lengths) / layout.rate_hz, &takes);
        let pieces = Vec::from_iter(passages.iter().map(|passage| Piece::of(passage, &front, &labels)));
        let mut trainer = Trainer::new(&front, pieces, labels.len(), MARK_SLACK);
        for round in 1..=ROUNDS {
            if round > 1 && round % 2 == 1 {
                trainer.resize();
            }
            trainer.reestimate(WHOLE_VIEW);
        }
        let (statistics, variances) = trainer.result(WHOLE_VIEW);
        let Trainer { topology, nuisance, .. } = trainer;
        Self { labels, front, topology, statistics, nuisance, variances }
    }

    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    pub(crate) fn chains(&self) -> &Chains {
        &self.topology.chains
    }

    /// The usual length of a letter.
    pub(crate) fn letter_frames(&self) -> f32 {
        self.topology.letter_frames()
    }

    /// The grammar of `language` in this writer's hand.
    pub(crate) fn writing<L: Language>(&self, language: L) -> Writing<L> {
        Writing::new(language, &self.topology)
    }

    pub fn label_models(&self) -> Vec<LabelModel> {
        let [muscles, velocity] = [0..self.front.muscles(), self.front.velocity()].map(Vec::from_iter);
        let model = |label: usize| {
            let means = self.chains().states(chain_of(label)).map(|state| self.statistics.tally.mean(state));
            let means = Frames::from_rows(self.front.width(), means);
            LabelModel {
                label: self.labels[label].clone(),
                duration_s: f64::from(self.topology.durations[chain_of(label)]) * self.front.frame_s(),
                muscles: means.select_columns(&muscles),
                velocity: means.select_columns(&velocity),
            }
        };
        (0..self.labels.len()).map(model).collect()
    }

    /// The projection from `statistics`, and the states' densities from `tally`.
    fn emissions(&self, statistics: &Statistics, tally: &lda::Tally) -> (Projection, Emissions) {
        let projection = Projection::fit(statistics, &self.nuisance, WHOLE_VIEW.dimensions);
        let emissions =
            Emissions::new(&projection, tally, self.topology.reading_weight(), &self.variances, 1.0);
        (projection, emissions)
    }
}
