//! Checking and scoring one subject.

use std::collections::{BTreeMap, BTreeSet};

use super::{Quality, Sitting};
use crate::evaluate::StrokeReport;
use crate::session::{PEN, Session, SubjectEntry, Summary};
use crate::signal::PenTarget;
use crate::{Error, Evaluation, Progress, Result, Settings, Split, Study};

const FOLDS: usize = 5;

/// How much is found out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    Signal,
    Scores,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Same,
    Next,
    NextAdapting,
}

impl Measure {
    pub const ALL: [Self; 3] = [Self::Same, Self::Next, Self::NextAdapting];

    pub fn name(self) -> &'static str {
        ["Same sitting", "Next sitting", "Next, following the band"][self as usize]
    }

    pub fn protocol(self) -> &'static str {
        match self {
            Self::Same => {
                "Five-fold cross-validation within a sitting. It flatters, since neighbouring repetitions are alike."
            }
            Self::Next => {
                "Trained on one sitting alone, and tested on the next one's takes of the same labels."
            }
            Self::NextAdapting => {
                "The same test while the model adapts without labels, in the order of writing, as it does live."
            }
        }
    }
}

/// A test's result, or why it could not be made.
pub type Score<T = Evaluation> = Result<T, String>;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SittingFindings {
    /// Or why the sitting could not be opened.
    pub quality: Score<Quality>,
    /// `None` if it has no examples.
    pub same: Option<Score>,
    /// With the index of the sitting that was tested on. `None` for the last with examples.
    pub next: Option<(usize, Score)>,
    simulated: bool,
}

impl SittingFindings {
    pub fn score(&self, measure: Measure) -> Option<&Score> {
        if measure == Measure::Same { self.same.as_ref() } else { self.next.as_ref().map(|(_, score)| score) }
    }

    pub fn accuracy(&self, measure: Measure) -> Option<f64> {
        let evaluation = self.score(measure)?.as_ref().ok()?;
        if measure == Measure::NextAdapting {
            evaluation.accuracy_adapting()
        } else {
            Some(evaluation.accuracy())
        }
    }

    /// Why a score is missing, or is to be distrusted.
    pub fn remarks(&self) -> Vec<String> {
        let of = |measure: Measure| {
            let remarks = match self.score(measure) {
                Some(Ok(evaluation)) => evaluation.warnings.clone(),
                Some(Err(problem)) => vec![problem.clone()],
                None => Vec::new(),
            };
            remarks.into_iter().map(move |remark| format!("{}: {remark}", measure.name()))
        };
        self.quality.clone().err().into_iter().chain(of(Measure::Same)).chain(of(Measure::Next)).collect()
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    pub depth: Depth,
    /// In the order of [`Sitting::all_of`].
    pub sittings: Vec<SittingFindings>,
    /// Of the last sitting with a pen: its index, the repetition that was held out, and the result.
    pub strokes: Option<(usize, u32, Score<StrokeReport>)>,
    sessions: Vec<Summary>,
}

impl Findings {
    /// Fails only when it is cancelled: what goes wrong with one sitting is among the findings.
    pub fn of(entry: &SubjectEntry, depth: Depth, settings: &Settings, progress: &Progress) -> Result<Self> {
        let sittings = Vec::from_iter(Sitting::all_of(entry));
        let mut findings =
            Self { depth, sittings: Vec::new(), strokes: None, sessions: entry.sessions.clone() };
        let is_scored =
            |sitting: &Sitting| depth == Depth::Scores && sitting.examples() + sitting.lines() > 0;
        let last_with_pen =
            sittings.iter().rposition(|sitting| is_scored(sitting) && sitting.streams().contains(&PEN));
        for (index, &sitting) in sittings.iter().enumerate() {
            let progress = progress.step(index, sittings.len());
            progress.report(0.0)?;
            let mut found = SittingFindings {
                quality: Ok(Quality::default()),
                same: None,
                next: None,
                simulated: sitting.is_simulated(),
            };
            let opened = open(sitting);
            found.quality = opened.as_deref().map(Quality::of).map_err(Error::to_string);
            if let (Ok(own), true) = (opened, is_scored(&sitting)) {
                let study = as_score(
                    Study::new(own, Split::Folds(FOLDS)).with_letters(settings, &progress.step(0, 4)),
                )?;
                let own = study.as_ref().map_or(Vec::new(), |study| study.sessions().to_vec());
                found.same = Some(match study {
                    Ok(study) => as_score(study.evaluate(settings, &progress.step(1, 4)))?,
                    Err(problem) => Err(problem),
                });
                let is_next = |later: &usize| {
                    is_scored(&sittings[*later]) && sittings[*later].is_simulated() == sitting.is_simulated()
                };
                if let Some(next) = (index + 1..sittings.len()).find(is_next).filter(|_| !own.is_empty()) {
                    found.next = Some((
                        next,
                        as_score(carry_over(&own, sittings[next], settings, &progress.step(1, 2)))?,
                    ));
                }
                if last_with_pen == Some(index) && !own.is_empty() {
                    let held_out = last_full_repetition(&own);
                    let study = Study::new(own, Split::TestRepetitions(vec![held_out]));
                    let report =
                        study.evaluate_strokes(settings, &PenTarget::default(), &progress.step(1, 2));
                    findings.strokes = Some((index, held_out, as_score(report)?));
                }
            }
            findings.sittings.push(found);
        }
        Ok(findings)
    }

    /// Whether they still hold: no session of `entry` has come, gone or had its examples edited.
    pub fn are_of(&self, entry: &SubjectEntry) -> bool {
        self.sessions.len() == entry.sessions.len()
            && self.sessions.iter().zip(&entry.sessions).all(|(then, now)| then.has_same_examples(now))
    }

    /// What could not be listed, opened or scored, and why a score is to be distrusted.
    pub fn remarks(&self, entry: &SubjectEntry) -> Vec<String> {
        let of_sittings = Sitting::all_of(entry).zip(&self.sittings).flat_map(|(sitting, found)| {
            found.remarks().into_iter().map(move |remark| format!("{}. {remark}", sitting.name()))
        });
        entry.problems.iter().cloned().chain(of_sittings).collect()
    }

    pub(super) fn has_scores(&self) -> bool {
        self.sittings.iter().any(|sitting| sitting.same.is_some())
    }

    /// Whether no real sitting was scored.
    pub fn is_simulated(&self) -> bool {
        self.has_scores() && self.sittings.iter().all(|sitting| sitting.simulated || sitting.same.is_none())
    }

    /// Simulated sittings are left out if there are real ones.
    fn counted(&self) -> impl Iterator<Item = &SittingFindings> {
        self.sittings.iter().filter(|sitting| sitting.simulated == self.is_simulated())
    }

    /// Over the sittings.
    pub fn mean(&self, measure: Measure) -> Option<f64> {
        let accuracies = Vec::from_iter(self.counted().filter_map(|sitting| sitting.accuracy(measure)));
        (!accuracies.is_empty()).then(|| accuracies.iter().sum::<f64>() / accuracies.len() as f64)
    }

    /// Of the fixed model, summed over the sittings.
    pub fn confusion(&self, measure: Measure) -> BTreeMap<String, BTreeMap<String, usize>> {
        let evaluations = self.counted().filter_map(|sitting| sitting.score(measure)?.as_ref().ok());
        let trials = evaluations.flat_map(|evaluation| evaluation.trials.clone()).collect();
        Evaluation { trials, warnings: Vec::new() }.confusion()
    }
}

fn open(sitting: Sitting) -> Result<Vec<Session>> {
    sitting.sessions.iter().map(|summary| Session::open(&summary.path)).collect()
}

/// Trains on `earlier`, and tests on those takes of `later` whose labels were taught.
fn carry_over(
    earlier: &[Session],
    later: Sitting,
    settings: &Settings,
    progress: &Progress,
) -> Result<Evaluation> {
    let taught =
        BTreeSet::from_iter(earlier.iter().flat_map(Session::examples).map(|example| example.label.clone()));
    let split = Split::TestLastSessions(later.sessions.len());
    let study =
        Study::new([earlier, &open(later)?].concat(), split).with_letters(settings, &progress.step(0, 2))?;
    let tested = study.sessions()[earlier.len()..].iter().flat_map(Session::examples);
    let untaught = tested.clone().filter(|example| !taught.contains(&example.label)).count();
    if untaught == tested.count() {
        return Err(Error::invalid(format!("{} has none of this sitting's labels", later.name())));
    }
    let mut evaluation =
        study.only_labels(taught.into_iter().collect()).evaluate(settings, &progress.step(1, 2))?;
    let left_out = format!("{untaught} of its takes have labels that this sitting lacks, and were left out");
    evaluation.warnings.extend((untaught > 0).then_some(left_out));
    Ok(evaluation)
}

/// The highest repetition that every label with more than one example reaches.
fn last_full_repetition(sessions: &[Session]) -> u32 {
    let mut highest = BTreeMap::<&str, u32>::new();
    for example in sessions.iter().flat_map(Session::examples) {
        let reached = highest.entry(&example.label).or_default();
        *reached = example.repetition.unwrap_or(0).max(*reached);
    }
    highest.into_values().filter(|&reached| reached > 1).min().unwrap_or(1)
}

/// A test that cannot be run is shown in its place; only Cancel ends the work.
pub fn as_score<T>(outcome: Result<T>) -> Result<Score<T>> {
    match outcome {
        Err(Error::Cancelled) => Err(Error::Cancelled),
        other => Ok(other.map_err(|error| error.to_string())),
    }
}
