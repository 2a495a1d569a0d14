//! Which trainings and tests a study consists of.

use std::sync::Arc;

use super::store::Shelf;
use super::{Inspection, LibraryStudy, Metric, Outcome, Protocol, Score, SittingEntry, StudiedSubject};
use crate::session::{PEN, StreamInfo};
use crate::{Method, stats};

/// A sitting, by its subject's index and its own.
pub(super) type Place = (usize, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Recognising segments as they were cut.
    Segments,
    /// Reading lines from the running signal.
    Running,
    Strokes,
}

impl Task {
    pub(super) fn of(metric: Metric) -> Self {
        if metric.is_error_rate() { Self::Running } else { Self::Segments }
    }
}

/// One method, trained and tested on one split.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    pub subject: usize,
    pub protocol: Protocol,
    pub task: Task,
    pub method: Method,
    /// The subject's sittings that are tested on.
    pub tested: Vec<usize>,
    pub(super) trained: Vec<Place>,
    /// For a point of a learning curve: the examples of each label, or the lines, that are trained on.
    pub size: Option<usize>,
    pub is_simulated: bool,
    /// `None` until it has been scored.
    pub outcome: Option<Arc<Outcome<Score>>>,
}

impl Run {
    pub fn score(&self) -> Option<&Score> {
        self.outcome.as_deref()?.as_ref().ok()
    }

    /// Whether it is shown with this sitting of its subject: the one that it trains on, or else those that it tests.
    pub fn belongs_to(&self, sitting: usize) -> bool {
        self.trained == [(self.subject, sitting)]
            || (self.protocol == Protocol::OtherSubjects && self.tested.contains(&sitting))
    }

    pub(super) fn has_split_of(&self, other: &Self) -> bool {
        (self.subject, self.task, self.size, &self.tested, &self.trained)
            == (other.subject, other.task, other.size, &other.tested, &other.trained)
    }
}

pub(super) fn copies(subjects: &[StudiedSubject]) -> Vec<[Place; 2]> {
    let all = Vec::from_iter(subjects.iter().enumerate().flat_map(|(subject, own)| {
        let inspections = own.inspections.iter().enumerate();
        inspections.filter_map(move |(sitting, own)| Some(((subject, sitting), own.as_ref().ok()?)))
    }));
    let pairs = all
        .iter()
        .enumerate()
        .flat_map(|(index, later)| all[..index].iter().map(move |earlier| (earlier, later)));
    pairs.filter(|((_, a), (_, b))| a.repeats(b) || b.repeats(a)).map(|((a, _), (b, _))| [*a, *b]).collect()
}

/// Whether one model could read both.
fn have_like_signals(one: SittingEntry, other: SittingEntry) -> bool {
    let [one, other] = [one, other].map(|sitting| {
        let streams = &sitting.sessions[0].streams;
        StreamInfo::find_signal(streams.iter()).map(|index| &streams[index])
    });
    one.zip(other).is_some_and(|(a, b)| {
        (&a.name, a.channels.len(), a.envelope) == (&b.name, b.channels.len(), b.envelope)
            && (a.rate_hz / b.rate_hz - 1.0).abs() < 0.03
    })
}

impl LibraryStudy {
    pub(super) fn sitting(&self, (subject, sitting): Place) -> SittingEntry<'_> {
        self.subjects[subject].sittings()[sitting]
    }

    pub(super) fn inspection(&self, (subject, sitting): Place) -> Option<&Inspection> {
        self.subjects[subject].inspections[sitting].as_ref().ok()
    }

    /// The subject's sittings that are labelled and can be opened.
    fn usable(&self, subject: usize) -> Vec<Place> {
        let labelled =
            self.subjects[subject].sittings().into_iter().map(|own| own.examples() + own.lines() > 0);
        let places =
            labelled.enumerate().filter(|(_, is_labelled)| *is_labelled).map(|(at, _)| (subject, at));
        places.filter(|&place| self.inspection(place).is_some()).collect()
    }

    /// Those of them that count in the subject's figures: the real ones, if there are any.
    fn counted(&self, subject: usize) -> Vec<Place> {
        let is_simulated = self.subjects[subject].is_simulated();
        self.usable(subject)
            .into_iter()
            .filter(|&own| self.sitting(own).is_simulated() == is_simulated)
            .collect()
    }

    /// The headline figures come first, and runs on one split are next to each other.
    pub(super) fn plan(&self) -> Vec<Run> {
        let subjects = || 0..self.subjects.len();
        let same = subjects()
            .flat_map(|subject| self.usable(subject))
            .map(|own| self.run(Protocol::SameSitting, &[own], &[own]));
        let next = subjects().flat_map(|subject| self.next_sittings(subject));
        let splits =
            Vec::from_iter(same.chain(next).chain(subjects().filter_map(|own| self.other_subjects(own))));
        let running = splits
            .iter()
            .filter(|run| self.has_lines(run))
            .map(|run| Run { task: Task::Running, ..run.clone() });
        let all = splits.iter().cloned().chain(running).chain(self.curves_on(&splits));
        let by_method =
            |run: Run| self.design.methods.iter().map(move |&method| Run { method, ..run.clone() });
        all.flat_map(by_method).chain(subjects().filter_map(|subject| self.strokes(subject))).collect()
    }

    /// `tested` is one or more sittings of one subject.
    fn run(&self, protocol: Protocol, trained: &[Place], tested: &[Place]) -> Run {
        Run {
            subject: tested[0].0,
            protocol,
            task: Task::Segments,
            method: self.design.first_method(),
            tested: tested.iter().map(|&(_, sitting)| sitting).collect(),
            trained: trained.to_vec(),
            size: None,
            is_simulated: self.sitting(tested[0]).is_simulated(),
            outcome: None,
        }
    }

    /// Within a sitting, it takes two to hold one out.
    fn has_lines(&self, run: &Run) -> bool {
        let lines: usize =
            run.tested.iter().map(|&sitting| self.sitting((run.subject, sitting)).lines()).sum();
        lines > usize::from(run.protocol == Protocol::SameSitting)
    }

    fn next_sittings(&self, subject: usize) -> Vec<Run> {
        let usable = self.usable(subject);
        let pair = |(index, &own): (usize, &Place)| {
            let is_alike =
                |later: &&Place| self.sitting(**later).is_simulated() == self.sitting(own).is_simulated();
            Some(self.run(Protocol::NextSitting, &[own], &[*usable[index + 1..].iter().find(is_alike)?]))
        };
        usable.iter().enumerate().filter_map(pair).collect()
    }

    /// Someone who shares a recording with the subject is taken to be the subject.
    fn other_subjects(&self, subject: usize) -> Option<Run> {
        let mut tested = self.counted(subject);
        let last = self.sitting(*tested.last()?);
        let is_alike = |place: &Place| {
            let sitting = self.sitting(*place);
            sitting.is_simulated() == last.is_simulated() && have_like_signals(sitting, last)
        };
        tested.retain(is_alike);
        let is_twin =
            |other| self.copies.iter().any(|[a, b]| [(a.0, b.0), (b.0, a.0)].contains(&(subject, other)));
        let others = (0..self.subjects.len()).filter(|&other| other != subject && !is_twin(other));
        let trained = Vec::from_iter(others.flat_map(|other| self.counted(other)).filter(is_alike));
        (!trained.is_empty() && !tested.is_empty())
            .then(|| self.run(Protocol::OtherSubjects, &trained, &tested))
    }

    /// From each subject's first sitting to their second. If nobody has a second, within the first.
    fn curves_on(&self, splits: &[Run]) -> Vec<Run> {
        let is_simulated = splits.iter().all(|run| run.is_simulated);
        let of = |protocol| {
            splits.iter().filter(move |run| run.protocol == protocol && run.is_simulated == is_simulated)
        };
        let is_across = of(Protocol::NextSitting).next().is_some();
        let mut firsts =
            Vec::from_iter(of(if is_across { Protocol::NextSitting } else { Protocol::SameSitting }));
        firsts.dedup_by_key(|run| run.subject);
        let points = |run: &Run| {
            let (lines, inspection) = (self.sitting(run.trained[0]).lines(), self.inspection(run.trained[0]));
            let examples =
                stats::median(inspection.iter().flat_map(|own| own.labels.values()).map(|&n| n as u32));
            let (task, all, least) = if lines > 0 && self.has_lines(run) {
                (Task::Running, lines, 2)
            } else {
                (Task::Segments, examples as usize, 1)
            };
            let most = if is_across { all } else { all - held_out(all) };
            let doubling = std::iter::successors(Some(least), |size: &u32| size.checked_mul(2));
            let sizes = self.design.curve_sizes.clone().unwrap_or_else(|| doubling.collect());
            let sizes = sizes.into_iter().map(|size| size as usize).filter(|size| (1..=most).contains(size));
            Vec::from_iter(sizes.map(|size| Run { task, size: Some(size), ..run.clone() }))
        };
        firsts.into_iter().flat_map(points).collect()
    }

    /// On the last sitting with a pen.
    fn strokes(&self, subject: usize) -> Option<Run> {
        let last =
            self.usable(subject).into_iter().rfind(|&own| self.sitting(own).streams().contains(&PEN))?;
        Some(Run { task: Task::Strokes, ..self.run(Protocol::SameSitting, &[last], &[last]) })
    }

    pub(super) fn shelf_of(&self, run: &Run) -> Shelf {
        let names = |sittings: &[usize]| {
            Vec::from_iter(sittings.iter().map(|&at| self.sitting((run.subject, at)).name()))
        };
        let repetitions =
            self.design.train_repetitions.as_ref().filter(|_| run.protocol == Protocol::SameSitting);
        let words = self.design.words.as_ref().filter(|_| run.task == Task::Running).map(|own| &own.checksum);
        let settings = self.design.settings_of(run.method);
        let question =
            format!("{:?}", (run.task, names(&run.tested), run.size, settings, repetitions, words));
        let tested = run.tested.iter().map(|&sitting| (run.subject, sitting));
        let inputs = run.trained.iter().copied().chain(tested).map(|place| {
            let names = Vec::from_iter(self.sitting(place).sessions.iter().map(|session| &session.name));
            format!(
                "{:?}",
                (self.subjects[place.0].name(), names, self.inspection(place).map(|own| &own.checksums))
            )
        });
        Shelf::new(
            &self.subjects[run.subject].entry,
            run.protocol.key(),
            &question,
            &String::from_iter(inputs),
        )
    }
}

/// How many of so many a learning curve within one sitting tests on.
pub(super) fn held_out(all: usize) -> usize {
    all.div_ceil(3)
}
