use std::collections::{BTreeMap, HashSet};

use crate::recognise::deal_folds;
use crate::session::Session;
use crate::signal::{Corpus, PenTarget, Pick};
use crate::{Error, Result};

/// Which examples are tested on. No example is ever trained on in the run that tests it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Split {
    /// Cross-validation. It flatters, since neighbouring repetitions are alike.
    Folds(usize),
    /// Each example in turn.
    LeaveOneOut,
    /// Those with these repetition numbers.
    TestRepetitions(Vec<u32>),
    /// All but those with these repetition numbers.
    TrainRepetitions(Vec<u32>),
    /// Those of the last so many sessions.
    TestLastSessions(usize),
    /// By the file name that each was imported from: true to test, false to train. Others are left out.
    Files(BTreeMap<String, bool>),
}

/// Sessions, and how they are divided into training and test data.
#[derive(Clone, Debug)]
pub struct Study {
    pub(super) sessions: Vec<Session>,
    pub(super) split: Split,
    labels: Option<Vec<String>>,
}

pub(super) struct Fold {
    pub train: Vec<Pick>,
    pub test: Vec<Pick>,
}

impl Study {
    /// A study of every accepted, labelled segment of `sessions`.
    pub fn new(sessions: Vec<Session>, split: Split) -> Self {
        Self { sessions, split, labels: None }
    }

    /// Leaves out every other label, from both sides.
    #[must_use]
    pub fn only_labels(self, labels: Vec<String>) -> Self {
        Self { labels: Some(labels), ..self }
    }
}

#[doc(hidden)]
impl Study {
    pub fn sessions(&self) -> &[Session] {
        &self.sessions
    }

    pub fn is_simulated(&self) -> bool {
        self.sessions.iter().any(|session| session.metadata().simulated)
    }

    /// The split in words.
    pub fn protocol(&self) -> String {
        let list = |numbers: &[u32]| numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
        match &self.split {
            Split::Folds(count) => {
                format!("{count}-fold cross-validation, which flatters: a new sitting will score lower")
            }
            Split::LeaveOneOut => "leave-one-out, which flatters: a new sitting will score lower".to_owned(),
            Split::TestRepetitions(numbers) => format!("tested on repetitions {}", list(numbers)),
            Split::TrainRepetitions(numbers) => {
                format!("trained on repetitions {}, tested on the rest", list(numbers))
            }
            Split::TestLastSessions(count) => {
                let names: Vec<&str> =
                    self.sessions.iter().rev().take(*count).rev().map(Session::name).collect();
                format!("tested on {}, held out from training", names.join(", "))
            }
            Split::Files(_) => "the data set's own split".to_owned(),
        }
    }

    pub(super) fn is_test_session(&self, index: usize) -> bool {
        matches!(self.split, Split::TestLastSessions(count) if index + count >= self.sessions.len())
    }

    pub(super) fn folds(&self) -> Result<Vec<Fold>> {
        let picks = self.picks()?;
        let segment = |pick: &Pick| pick.of(&self.sessions);
        let is_among = |pick: &Pick, numbers: &[u32]| {
            segment(pick).repetition.is_some_and(|number| numbers.contains(&number))
        };
        let fold = |is_test: &dyn Fn(usize, &Pick) -> Option<bool>| {
            let side = |wanted: bool| {
                picks
                    .iter()
                    .enumerate()
                    .filter(|(i, pick)| is_test(*i, pick) == Some(wanted))
                    .map(|(_, pick)| *pick)
                    .collect()
            };
            Fold { train: side(false), test: side(true) }
        };
        let folds = match &self.split {
            Split::Folds(..2) => return Err(Error::invalid("cross-validation needs at least 2 folds")),
            Split::Folds(count) => {
                let mut labels: Vec<&String> = picks.iter().map(|pick| &segment(pick).label).collect();
                labels.sort();
                let classes: Vec<usize> = picks
                    .iter()
                    .map(|pick| labels.partition_point(|label| **label < segment(pick).label))
                    .collect();
                let dealt = deal_folds(&classes, *count);
                (0..picks.len().min(*count))
                    .map(|held| fold(&|index, _| Some(dealt[index] == held)))
                    .collect()
            }
            Split::LeaveOneOut => {
                (0..picks.len()).map(|held| fold(&|index, _| Some(index == held))).collect()
            }
            Split::TestRepetitions(numbers) => vec![fold(&|_, pick| Some(is_among(pick, numbers)))],
            Split::TrainRepetitions(numbers) => vec![fold(&|_, pick| Some(!is_among(pick, numbers)))],
            Split::TestLastSessions(_) => vec![fold(&|_, pick| Some(self.is_test_session(pick.session)))],
            Split::Files(files) => vec![fold(&|_, pick| files.get(segment(pick).file.as_ref()?).copied())],
        };
        match folds.iter().find(|fold| fold.train.is_empty() || fold.test.is_empty()) {
            Some(fold) => {
                let side = if fold.train.is_empty() { "train" } else { "test" };
                Err(Error::invalid(format!(
                    "this split leaves nothing to {side} on; choose another, or label more examples"
                )))
            }
            None => Ok(folds),
        }
    }

    fn picks(&self) -> Result<Vec<Pick>> {
        let mut picks = Pick::examples(&self.sessions);
        let label_of = |pick: &Pick| &pick.of(&self.sessions).label;
        if let Some(absent) =
            self.labels.iter().flatten().find(|label| !picks.iter().any(|pick| label_of(pick) == *label))
        {
            return Err(Error::invalid(format!(
                "no example is labelled {absent:?}; `inkband info` lists the labels"
            )));
        }
        picks.retain(|pick| self.labels.as_ref().is_none_or(|labels| labels.contains(label_of(pick))));
        if picks.is_empty() {
            return Err(Error::invalid(
                "there are no accepted, labelled segments; mark and label some first",
            ));
        }
        Ok(picks)
    }

    /// The training and the test examples of `fold`.
    pub(super) fn corpora(
        &self,
        fold: &Fold,
        emg_only: bool,
        target: &PenTarget,
    ) -> Result<(Corpus, Corpus)> {
        let layout = Corpus::layout_of(&self.sessions, emg_only)?;
        Ok((
            Corpus::gather(&self.sessions, &fold.train, &layout, target)?,
            Corpus::gather(&self.sessions, &fold.test, &layout, target)?,
        ))
    }
}

/// What makes a score less trustworthy than it looks.
#[derive(Clone, Copy, Default)]
pub(super) struct Caveats {
    on_both_sides: usize,
    untaught: usize,
}

impl Caveats {
    pub(super) fn of(train: &Corpus, test: &Corpus) -> Self {
        let seen: HashSet<u64> = train.examples.iter().map(|example| example.take.fingerprint()).collect();
        let taught = train.labels();
        Self {
            on_both_sides: test
                .examples
                .iter()
                .filter(|example| seen.contains(&example.take.fingerprint()))
                .count(),
            untaught: test.examples.iter().filter(|example| !taught.contains(&example.label)).count(),
        }
    }

    pub(super) fn warnings(all: &[Self]) -> Vec<String> {
        let kinds = [
            (
                all.iter().map(|c| c.on_both_sides).sum::<usize>(),
                "the same samples are in the training data, which flatters the score",
            ),
            (
                all.iter().map(|c| c.untaught).sum(),
                "the label has no training example, so it counts as wrong",
            ),
        ];
        let present = kinds.into_iter().filter(|(count, _)| *count > 0);
        present.map(|(count, problem)| format!("for {count} of the test takes, {problem}")).collect()
    }
}
