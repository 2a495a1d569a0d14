use std::collections::{BTreeMap, BTreeSet};

use super::overlap::Tested;
use super::{file_split, flattery};
use crate::recognise::{self, Pool, Settings, deal_folds};
use crate::segment::Lettered;
use crate::session::{Segment, Session};
use crate::signal::{Corpus, Cutter, Example, PenTarget, Pick};
use crate::source::REAL_PEN;
use crate::{Error, Progress, Result};

/// Which examples are tested on. No example, nor any that shares samples with it, is ever trained on in
/// the run that tests it.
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
    /// By the file that each was imported from, as a name or the end of a path: true to test, false to
    /// train. Others are left out.
    Files(BTreeMap<String, bool>),
}

/// Sessions, and how they are divided into training and test data.
#[derive(Clone, Debug)]
pub struct Study {
    pub(super) sessions: Vec<Session>,
    pub(super) split: Split,
    pub(super) labels: Option<Vec<String>>,
    /// What finding the letters of its lines has to say of any score.
    pub(super) line_warnings: Vec<String>,
}

pub(super) struct Fold {
    pub train: Vec<Pick>,
    pub test: Vec<Pick>,
}

impl Study {
    /// A study of every accepted, labelled segment of `sessions`, and of the letters that are found in their lines.
    pub fn new(sessions: Vec<Session>, split: Split) -> Self {
        Self { sessions, split, labels: None, line_warnings: Vec::new() }
    }

    /// Leaves out every other label, from both sides.
    #[must_use]
    pub fn only_labels(self, labels: Vec<String>) -> Self {
        let labels = labels.iter().map(|label| crate::session::canonical_label(label)).collect();
        Self { labels: Some(labels), ..self }
    }
}

#[doc(hidden)]
impl Study {
    pub fn sessions(&self) -> &[Session] {
        &self.sessions
    }

    pub(crate) fn divided(self, split: Split) -> Self {
        Self { split, ..self }
    }

    pub fn has_lines(&self) -> bool {
        self.sessions.iter().any(|session| session.lines().next().is_some())
    }

    /// With the letters of every line marked, so that scoring it several times finds them only once.
    pub fn with_letters(&self, settings: &Settings, progress: &Progress) -> Result<Self> {
        let mut study = self.lettered(settings, |_| true, progress)?;
        // Only the words and lines show that the letters were aligned.
        let aligned = study.has_aligned_tests().then(|| flattery::ALIGNED.to_owned());
        let aligned = aligned.filter(|warning| !study.line_warnings.contains(warning));
        study.line_warnings.extend(aligned);
        study.sessions.iter_mut().for_each(|session| *session = session.with_letters_only());
        Ok(study)
    }

    /// With the letters marked in the lines of the sessions that are `wanted`, which must be the first ones.
    pub(super) fn lettered(
        &self,
        settings: &Settings,
        wanted: impl Fn(usize) -> bool,
        progress: &Progress,
    ) -> Result<Self> {
        let (mut study, count) =
            (self.clone(), (0..self.sessions.len()).take_while(|&index| wanted(index)).count());
        if self.has_lines() {
            let lettered =
                Lettered::of(&self.sessions[..count], &settings.layout_of(&self.sessions)?, progress)?;
            study.line_warnings.extend(lettered.warnings);
            let is_aligned = (0..count).any(|index| self.has_tests_in(index) && lettered.found[index] > 0);
            study.line_warnings.extend(is_aligned.then(|| flattery::ALIGNED.to_owned()));
            study.sessions.splice(..count, lettered.sessions);
        }
        Ok(study)
    }

    pub fn is_simulated(&self) -> bool {
        self.sessions.iter().any(|session| session.metadata().simulated)
    }

    /// The split in words, and for traced sessions what in them is real.
    pub fn protocol(&self) -> String {
        let is_traced = self.sessions.iter().any(|session| session.metadata().source.ends_with(REAL_PEN));
        if is_traced { format!("{REAL_PEN}; {}", self.split_in_words()) } else { self.split_in_words() }
    }

    fn split_in_words(&self) -> String {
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

    /// Whether any of that session's examples may be tested.
    pub(super) fn has_tests_in(&self, index: usize) -> bool {
        self.is_test_session(index) || !matches!(self.split, Split::TestLastSessions(_))
    }

    pub(super) fn folds(&self, dealing: Dealing) -> Result<Vec<Fold>> {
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
                let dealt = deal(
                    &Vec::from_iter(picks.iter().map(|pick| (pick.session, segment(pick)))),
                    *count,
                    dealing,
                );
                BTreeSet::from_iter(&dealt)
                    .into_iter()
                    .map(|&held| fold(&|index, _| Some(dealt[index] == held)))
                    .collect()
            }
            Split::LeaveOneOut => {
                (0..picks.len()).map(|held| fold(&|index, _| Some(index == held))).collect()
            }
            Split::TestRepetitions(numbers) => vec![fold(&|_, pick| Some(is_among(pick, numbers)))],
            Split::TrainRepetitions(numbers) => vec![fold(&|_, pick| Some(!is_among(pick, numbers)))],
            Split::TestLastSessions(_) => vec![fold(&|_, pick| Some(self.is_test_session(pick.session)))],
            Split::Files(files) => {
                let sides = file_split::sides(files, picks.iter().map(segment))?;
                vec![fold(&|index, _| sides[index])]
            }
        };
        let tests_lines = dealing == Dealing::Unbroken && self.test_lines().next().is_some();
        match folds.iter().find(|fold| fold.train.is_empty() || (fold.test.is_empty() && !tests_lines)) {
            Some(fold) => {
                let side = if fold.train.is_empty() { "train" } else { "test" };
                Err(Error::invalid(format!(
                    "this split leaves nothing to {side} on; choose another, or label more examples"
                )))
            }
            None => Ok(folds),
        }
    }

    /// The lines of the test sessions, each with its session.
    fn test_lines(&self) -> impl Iterator<Item = (&Session, &Segment)> {
        let tested = self.sessions.iter().enumerate().filter(|(index, _)| self.is_test_session(*index));
        tested.flat_map(|(_, session)| session.lines().map(move |line| (session, line)))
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
                "there are no accepted, labelled segments or lines; mark and label some first",
            ));
        }
        Ok(picks)
    }

    /// The training and the test examples of `fold`. A test example of a session that is also trained on is
    /// corrected for how the band sat there, which its training examples tell.
    pub(super) fn sides(&self, fold: &Fold, settings: &Settings, target: &PenTarget) -> Result<Sides> {
        let mut sides = self.prepared_sides(fold, settings, target, |_, _| Ok(()))?;
        sides.caveats.is_cut = true;
        Ok(sides)
    }

    /// The same for reading the running signal, which needs passages, and a `pen` only if it is to draw.
    pub(super) fn running_sides(
        &self,
        fold: &Fold,
        settings: &Settings,
        pen: Option<&PenTarget>,
    ) -> Result<Sides> {
        self.prepared_sides(fold, settings, pen.unwrap_or(&PenTarget::default()), |session, part| {
            part.examples.iter_mut().filter(|_| pen.is_none()).for_each(|example| example.pen = None);
            part.cut_passages(session, pen)
        })
    }

    fn prepared_sides(
        &self,
        fold: &Fold,
        settings: &Settings,
        target: &PenTarget,
        prepare: impl Fn(&Session, &mut Corpus) -> Result<()>,
    ) -> Result<Sides> {
        let layout = settings.layout_of(&self.sessions)?;
        let mut train = Corpus::by_session(&self.sessions, &fold.train, &layout, target)?;
        let mut test = Corpus::by_session(&self.sessions, &fold.test, &layout, target)?;
        let lines = Vec::from_iter(self.test_lines().filter_map(|(session, line)| {
            let take = Cutter::for_session(&layout, session).ok()?.cut(line.span)?;
            Some(Example { label: String::new(), take, pen: None, pick: None })
        }));
        let tested =
            Tested::new(&self.sessions, test.iter().flat_map(|(_, part)| &part.examples).chain(&lines));
        let mut caveats = Caveats::default();
        for (session, part) in &mut train {
            caveats.shared +=
                part.examples.extract_if(.., |example| tested.shares_samples_with(example)).count();
            prepare(&self.sessions[*session], part)?;
        }
        let train = recognise::pool(train, &layout, settings.method);
        if train.corpus.examples.is_empty() && caveats.shared > 0 {
            return Err(Error::invalid(
                "every training take shares samples with a test take; test on another recording",
            ));
        }
        let unseen = self.sessions.iter().enumerate().filter(|(index, _)| self.is_test_session(*index));
        for (_, session) in unseen {
            caveats.mismatches.extend(train.corpus.input_warnings(train.corpus.levels().as_ref(), session)?);
        }
        for (session, part) in &mut test {
            let own = train.placements.iter().filter(|(trained, _)| trained == session);
            own.flat_map(|(_, placement)| placement).for_each(|placement| part.correct(placement));
        }
        let (test, taught) =
            (Corpus::joined(&layout, test.into_iter().map(|(_, part)| part)), train.corpus.labels());
        caveats.untaught = test.examples.iter().filter(|example| !taught.contains(&example.label)).count();
        Ok(Sides { train, test, caveats })
    }

    /// What is wrong with the split, and then what the folds' `caveats` add up to.
    pub(super) fn warnings(&self, caveats: &[Caveats]) -> Vec<String> {
        let (shared, untaught): (usize, usize) =
            caveats.iter().fold((0, 0), |sum, c| (sum.0 + c.shared, sum.1 + c.untaught));
        let mut warnings = match &self.split {
            Split::Files(files) => file_split::warnings(files, &self.sessions),
            _ => Vec::new(),
        };
        warnings
            .extend(self.line_warnings.iter().chain(caveats.iter().flat_map(|own| &own.mismatches)).cloned());
        warnings.extend((shared > 0).then(|| {
            format!("{shared} of the training takes had the same samples as a test take, and were left out")
        }));
        warnings.extend((untaught > 0).then(|| {
            format!(
                "for {untaught} of the test takes, the label has no training example, so it counts as wrong"
            )
        }));
        warnings.extend(self.flattery(caveats.iter().any(|caveats| caveats.is_cut)));
        warnings
    }
}

pub(super) struct Sides {
    pub train: Pool,
    pub test: Corpus,
    pub caveats: Caveats,
}

/// What makes a score less plain than it looks.
#[derive(Clone, Default)]
pub(super) struct Caveats {
    /// How the signal of a test session is unlike the training.
    mismatches: Vec<String>,
    shared: usize,
    untaught: usize,
    /// The test is of segments as they were cut, not of the running signal.
    is_cut: bool,
}

/// How cross-validation deals out the examples.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dealing {
    /// Each label's examples go to the folds in turn.
    InTurn,
    /// Each fold is one run of examples, for reading a running signal.
    Unbroken,
}

/// The fold of each of `segments`, which are in time order. Marks that overlap stay together.
fn deal(segments: &[(usize, &Segment)], folds: usize, dealing: Dealing) -> Vec<usize> {
    let is_repeat = |index: &usize| {
        let previous = index.checked_sub(1).map(|previous| segments[previous]);
        previous.is_some_and(|(session, a)| {
            session == segments[*index].0 && a.span.overlap_over_union(segments[*index].1.span) > 0.3
        })
    };
    let firsts: Vec<usize> = (0..segments.len()).filter(|index| !is_repeat(index)).collect();
    let mut labels: Vec<&String> = firsts.iter().map(|&index| &segments[index].1.label).collect();
    labels.sort();
    let classes: Vec<usize> = firsts
        .iter()
        .map(|&index| labels.partition_point(|label| **label < segments[index].1.label))
        .collect();
    let dealt = if dealing == Dealing::InTurn { deal_folds(&classes, folds) } else { runs(&classes, folds) };
    (0..segments.len()).map(|index| dealt[firsts.partition_point(|&first| first <= index) - 1]).collect()
}

/// Equal runs. Where the labels came in blocks, a run would take a whole label, so each label is cut instead.
fn runs(classes: &[usize], folds: usize) -> Vec<usize> {
    let changes = classes.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let is_blocked = 2 * changes < classes.len();
    let run = |index: usize| {
        let count =
            |among: &[usize]| among.iter().filter(|&&class| !is_blocked || class == classes[index]).count();
        count(&classes[..index]) * folds.min(classes.len()) / count(classes)
    };
    (0..classes.len()).map(run).collect()
}
