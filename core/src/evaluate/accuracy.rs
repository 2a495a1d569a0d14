use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::split::{Caveats, Dealing, Fold, Sides};
use super::{Split, Study};
use crate::recognise::{Follower, Recogniser, Recognition, Settings};
use crate::signal::{Example, PenTarget};
use crate::{Progress, Result};

/// One tested example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// An index into the study's sessions.
    pub session: usize,
    /// The segment's id.
    pub segment: u64,
    /// Its true label.
    pub label: String,
    /// What the recogniser made of it.
    pub recognition: Recognition,
    /// The same, having followed the band through the session's earlier takes. Only where whole sessions are
    /// tested. The papers' methods do not follow, and answer the same.
    pub adapting: Option<Recognition>,
}

impl Trial {
    /// Whether the best guess was right, rejected or not.
    pub fn is_correct(&self) -> bool {
        self.recognition.best_guess() == self.label
    }
}

/// How well pre-cut letters are recognised.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// Every test, in the order of the sessions.
    pub trials: Vec<Trial>,
    /// Reasons to distrust the score.
    pub warnings: Vec<String>,
}

impl Study {
    /// Trains and tests on pre-cut letters.
    pub fn evaluate(&self, settings: &Settings, progress: &Progress) -> Result<Evaluation> {
        if self.has_lines() {
            return self
                .with_letters(settings, &progress.step(0, 2))?
                .evaluate(settings, &progress.step(1, 2));
        }
        let folds = self.folds(Dealing::InTurn)?;
        let run = |(index, fold): (usize, &Fold)| -> Result<(Vec<Trial>, Caveats)> {
            let Sides { train, test, caveats } = self.sides(fold, settings, &PenTarget::default())?;
            let recogniser = Recogniser::train(&train.corpus, settings, &progress.step(index, folds.len()))?;
            let adapts = matches!(self.split, Split::TestLastSessions(_));
            let test_sitting = |examples: &[Example]| {
                let mut follower = adapts.then(|| Follower::new(&test.layout));
                let fixed = examples.par_iter().filter(|_| !progress.is_cancelled());
                let fixed: Vec<Recognition> =
                    fixed.map(|example| recogniser.recognise(&example.take)).collect();
                let trial = |(example, recognition): (&Example, Recognition)| {
                    let pick = example.pick.filter(|_| !progress.is_cancelled())?;
                    Some(Trial {
                        session: pick.session,
                        segment: pick.of(&self.sessions).id,
                        label: example.label.clone(),
                        recognition,
                        adapting: follower.as_mut().map(|follower| follower.read(&recogniser, &example.take)),
                    })
                };
                Vec::from_iter(examples.iter().zip(fixed).filter_map(trial))
            };
            let sittings = Vec::from_iter(test.sittings()).into_par_iter();
            Ok((sittings.flat_map_iter(test_sitting).collect(), caveats))
        };
        let (trials, caveats): (Vec<_>, Vec<_>) = folds.iter().enumerate().map(run).collect::<Result<_>>()?;
        progress.report(1.0)?;
        let mut trials: Vec<Trial> = trials.into_iter().flatten().collect();
        trials.sort_by_key(|trial| (trial.session, trial.segment));
        let mut warnings = self.warnings(&caveats);
        let empty = folds.iter().map(|fold| fold.test.len()).sum::<usize>() - trials.len();
        warnings.extend(
            (empty > 0).then(|| format!("{empty} of the test segments have no samples and were left out")),
        );
        Ok(Evaluation { trials, warnings })
    }
}

impl Evaluation {
    /// The share of best guesses that were right, with no rejection.
    pub fn accuracy(&self) -> f64 {
        self.correct() as f64 / self.trials.len().max(1) as f64
    }

    /// The same while following the band, afresh for each test session. See [`Trial::adapting`].
    pub fn accuracy_adapting(&self) -> Option<f64> {
        let right = self
            .trials
            .iter()
            .map(|trial| Some(usize::from(trial.adapting.as_ref()?.best_guess() == trial.label)));
        Some(right.sum::<Option<usize>>()? as f64 / self.trials.len().max(1) as f64)
    }

    /// The number of best guesses that were right.
    pub fn correct(&self) -> usize {
        self.trials.iter().filter(|trial| trial.is_correct()).count()
    }

    /// The number of takes that the recogniser would have refused.
    pub fn rejected(&self) -> usize {
        self.trials.iter().filter(|trial| trial.recognition.rejected).count()
    }

    /// Wilson's 95 % interval for the accuracy.
    pub fn interval(&self) -> (f64, f64) {
        wilson_interval(self.correct(), self.trials.len())
    }

    /// For each true label, how often each label was guessed, zeros included.
    pub fn confusion(&self) -> BTreeMap<String, BTreeMap<String, usize>> {
        confusion_of(self.trials.iter().map(|trial| [&trial.label, trial.recognition.best_guess()]))
    }

    /// AbdelMaseeh's greedy search: the label dropped at each step, and the accuracy of those that are
    /// left. The labels are chosen on these very results, so it is an upper estimate.
    #[doc(hidden)]
    pub fn dropping_confused_labels(&self) -> Vec<(String, f64)> {
        let mut kept: BTreeSet<&str> = self.trials.iter().map(|trial| trial.label.as_str()).collect();
        let share_right = |kept: &BTreeSet<&str>, among: &dyn Fn(&str) -> bool| {
            let right = self.trials.iter().filter(|trial| among(&trial.label)).map(|trial| {
                let guess = trial
                    .recognition
                    .candidates
                    .iter()
                    .find(|candidate| kept.contains(candidate.label.as_str()));
                f32::from(guess.is_some_and(|guess| guess.label == trial.label))
            });
            crate::stats::mean(right)
        };
        let mut steps = Vec::new();
        while kept.len() > 2 && share_right(&kept, &|label| kept.contains(label)) < 1.0 {
            let worst =
                crate::stats::argmin(kept.iter().map(|own| share_right(&kept, &|label| label == *own)));
            let Some(&dropped) = worst.and_then(|worst| kept.iter().nth(worst)) else { break };
            kept.remove(dropped);
            steps.push((dropped.to_owned(), share_right(&kept, &|label| kept.contains(label)).into()));
        }
        steps
    }
}

/// From pairs of a true label and a guess.
pub(crate) fn confusion_of<'a>(
    pairs: impl Iterator<Item = [&'a str; 2]> + Clone,
) -> BTreeMap<String, BTreeMap<String, usize>> {
    let zeros = BTreeMap::from_iter(pairs.clone().flatten().map(|label| (label.to_owned(), 0)));
    let mut table = BTreeMap::from_iter(zeros.keys().map(|label| (label.clone(), zeros.clone())));
    for [truth, guess] in pairs {
        *table.entry(truth.to_owned()).or_default().entry(guess.to_owned()).or_default() += 1;
    }
    table
}

pub(crate) fn wilson_interval(correct: usize, tested: usize) -> (f64, f64) {
    const Z: f64 = 1.959_964;
    let (correct, tested) = (correct as f64, tested.max(1) as f64);
    let centre = correct + Z * Z / 2.0;
    let reach = Z * (correct * (tested - correct) / tested + Z * Z / 4.0).sqrt();
    (((centre - reach) / (tested + Z * Z)).max(0.0), ((centre + reach) / (tested + Z * Z)).min(1.0))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_interval_matches_scipy() {
        let (low, high) = super::wilson_interval(81, 263);
        crate::reference::assert_close(
            &[low as f32, high as f32],
            &crate::reference::numbers("wilson_81_of_263"),
        );
    }
}
