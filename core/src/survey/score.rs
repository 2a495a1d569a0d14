//! What a run found, in a form that can be kept.

use serde::{Deserialize, Serialize};

use super::Metric;
use crate::evaluate::{ContinuousScore, SMALL_TEST, StrokeReport, confusion_of, wilson_interval};
use crate::exchange::chart::{Confusion, Panel, Tone};
use crate::{Evaluation, Session, Span, Trial};

/// So many right, or so many edits, out of so many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub count: usize,
    pub of: usize,
}

impl Tally {
    pub fn share(self) -> f64 {
        self.count as f64 / self.of.max(1) as f64
    }

    /// Wilson's, at 95 %. Only for an accuracy: edits are not trials.
    pub fn interval(self) -> [f64; 2] {
        wilson_interval(self.count, self.of).into()
    }

    /// `None` if nothing was tested.
    pub(super) fn pooled(all: impl Iterator<Item = Self>) -> Option<Self> {
        all.reduce(|a, b| Self { count: a.count + b.count, of: a.of + b.of }).filter(|sum| sum.of > 0)
    }
}

/// One tested segment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Answer {
    pub session: String,
    pub segment: u64,
    pub span: Span,
    pub repetition: Option<u32>,
    pub label: String,
    pub guess: String,
    pub confidence: f32,
    pub rejected: bool,
    pub guess_adapting: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Strokes {
    pub repetition: u32,
    /// As JSON reports them.
    pub fits: serde_json::Value,
    pub table: Vec<(String, [f32; 6])>,
    pub panels: Vec<Panel>,
}

/// Each task fills in its own part.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Score {
    pub(super) answers: Vec<Answer>,
    characters: Tally,
    words: Tally,
    /// For each line, its text and what was read.
    pub(super) lines: Vec<[String; 2]>,
    pub(super) strokes: Option<Strokes>,
    pub(super) warnings: Vec<String>,
}

impl Score {
    pub(super) fn of_segments(evaluation: Evaluation, sessions: &[Session]) -> Self {
        let answer = |trial: Trial| {
            let session = &sessions[trial.session];
            let segment = session.segment(trial.segment)?;
            Some(Answer {
                session: session.name().to_owned(),
                segment: segment.id,
                span: segment.span,
                repetition: segment.repetition,
                label: trial.label,
                guess: trial.recognition.best_guess().to_owned(),
                confidence: trial.recognition.candidates.first().map_or(0.0, |first| first.confidence),
                rejected: trial.recognition.rejected,
                guess_adapting: trial.adapting.map(|adapting| adapting.best_guess().to_owned()),
            })
        };
        let answers = evaluation.trials.into_iter().filter_map(answer).collect();
        Self { answers, warnings: evaluation.warnings, ..Self::default() }
    }

    pub(super) fn of_running(score: ContinuousScore) -> Self {
        let [characters, words] =
            [score.characters, score.words_with_list].map(|own| Tally { count: own.edits, of: own.length });
        Self { characters, words, lines: score.lines, warnings: score.warnings, ..Self::default() }
    }

    pub(super) fn of_strokes(report: StrokeReport, repetition: u32) -> Self {
        let panels = report.first_trials().map(|trial| {
            Panel::of_inks(trial.caption(), &[(&trial.truth, Tone::Faint), (&trial.settled, Tone::Ink)])
        });
        let table = report.overall.named().into_iter().map(|(name, fit)| (name.to_owned(), fit.values()));
        let fits = serde_json::json!(report.overall);
        let strokes = Strokes { repetition, fits, table: table.collect(), panels: panels.collect() };
        // It is one repetition by design, which its table and its plot say.
        let warnings = report.warnings.into_iter().filter(|own| !own.starts_with(SMALL_TEST)).collect();
        Self { strokes: Some(strokes), warnings, ..Self::default() }
    }

    /// `None` for what it did not measure.
    pub fn tally(&self, metric: Metric) -> Option<Tally> {
        let right = |guess: fn(&Answer) -> Option<&String>| {
            let right = self.answers.iter().map(|own| Some(usize::from(*guess(own)? == own.label)));
            Some(Tally { count: right.sum::<Option<usize>>()?, of: self.answers.len() })
        };
        let tally = match metric {
            Metric::Accuracy => right(|answer| Some(&answer.guess)),
            Metric::AccuracyAdapting => right(|answer| answer.guess_adapting.as_ref()),
            Metric::CharacterErrorRate => Some(self.characters),
            Metric::WordErrorRate => Some(self.words),
        };
        tally.filter(|tally| tally.of > 0)
    }

    /// Its segments from the sessions of one sitting.
    #[must_use]
    pub fn within(&self, sitting: super::SittingEntry) -> Self {
        let is_own = |answer: &&Answer| sitting.sessions.iter().any(|session| session.name == answer.session);
        Self { answers: self.answers.iter().filter(is_own).cloned().collect(), ..Self::default() }
    }

    /// Of the fixed model, summed over `scores`.
    pub fn confusion<'a>(scores: impl Iterator<Item = &'a Self> + Clone) -> Confusion {
        confusion_of(scores.flat_map(|score| &score.answers).map(|own| [own.label.as_str(), &own.guess]))
    }

    pub fn stroke_fits(&self) -> Option<&serde_json::Value> {
        self.strokes.as_ref().map(|strokes| &strokes.fits)
    }
}
