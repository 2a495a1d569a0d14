//! Carrying out the runs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::planning::{Place, held_out};
use super::{Checksums, LibraryStudy, Outcome, Protocol, Run, Score, Task, as_score, inspection};
use crate::live::{Gate, Listening};
use crate::signal::PenTarget;
use crate::{Error, Progress, Result, Segment, Session, Split, Status, Study};

pub(super) const FOLDS: usize = 5;

/// The sittings that have been opened, as they are and with the letters of their lines marked.
#[derive(Default)]
struct Opened(HashMap<(Place, bool), Vec<Session>>);

/// A split that is ready for any method.
struct Prepared {
    study: Study,
    warning: Option<String>,
}

impl LibraryStudy {
    /// Scores and keeps the runs that are pending, showing each step to `watch`. Fails only when it is cancelled.
    pub fn score(&mut self, progress: &Progress, mut watch: impl FnMut(&Self)) -> Result<()> {
        let pending =
            Vec::from_iter((0..self.runs.len()).filter(|&index| self.runs[index].outcome.is_none()));
        let weight = |run: &Run| run.trained.len() + run.tested.len();
        let (total, mut done) = (pending.iter().map(|&index| weight(&self.runs[index])).sum::<usize>(), 0);
        let splits = Vec::from_iter(pending.chunk_by(|&a, &b| self.runs[a].has_split_of(&self.runs[b])));
        let mut opened = Opened::default();
        for indices in splits {
            let first = progress.step(done, total);
            first.report(0.0)?;
            let prepared = as_score(self.prepare(&self.runs[indices[0]], &mut opened, &first.step(0, 2)))?;
            for &index in indices {
                let run = &self.runs[index];
                let outcome: Outcome<Score> = match &prepared {
                    Ok(prepared) => as_score(self.carry_out(run, prepared, &progress.step(done, total)))?,
                    Err(problem) => Err(problem.clone()),
                };
                // A file that could not be read may yet be readable.
                if self.places_of(run).all(|place| opened.0.contains_key(&(place, false))) {
                    self.shelf_of(run).write(&outcome);
                }
                done += weight(run);
                self.runs[index].outcome = Some(Arc::new(outcome));
                self.remarks = self.gather_remarks();
                watch(self);
            }
        }
        Ok(())
    }

    fn places_of<'a>(&self, run: &'a Run) -> impl Iterator<Item = Place> + use<'a> {
        run.trained.iter().copied().chain(run.tested.iter().map(|&sitting| (run.subject, sitting)))
    }

    fn sessions(&self, place: Place, opened: &mut Opened) -> Result<Vec<Session>> {
        if let Some(sessions) = opened.0.get(&(place, false)) {
            return Ok(sessions.clone());
        }
        let mut sessions = inspection::open(self.sitting(place))?;
        let inspected = self.inspection(place).into_iter().flat_map(|own| own.checksums.clone());
        if sessions.iter().map(Checksums::of).ne(inspected) {
            let name = self.sitting(place).name();
            return Err(Error::invalid(format!("{name} changed while the study was scored; score it again")));
        }
        // Whose it is, the library knows best.
        sessions
            .iter_mut()
            .for_each(|own| self.subjects[place.0].name().clone_into(&mut own.metadata.subject));
        opened.0.insert((place, false), sessions.clone());
        Ok(sessions)
    }

    /// Aligning is slow, and a sitting is trained on for every other subject.
    fn lettered(&self, place: Place, opened: &mut Opened, progress: &Progress) -> Result<Vec<Session>> {
        if !opened.0.contains_key(&(place, true)) {
            let study = Study::new(self.sessions(place, opened)?, Split::Folds(FOLDS));
            let sessions = study.with_letters(&self.design.settings, progress)?.sessions().to_vec();
            opened.0.insert((place, true), sessions);
        }
        Ok(opened.0[&(place, true)].clone())
    }

    fn prepare(&self, run: &Run, opened: &mut Opened, progress: &Progress) -> Result<Prepared> {
        let all: Vec<Vec<Session>> =
            self.places_of(run).map(|own| self.sessions(own, opened)).collect::<Result<_>>()?;
        let (mut trained, mut tested) =
            (all[..run.trained.len()].concat(), all[run.trained.len()..].concat());
        let with_letters = |study: Study| match run.task {
            Task::Running => Ok(study),
            _ => study.with_letters(&self.design.settings, progress),
        };
        if run.protocol == Protocol::SameSitting && run.size.is_none() {
            let repetitions = self.design.train_repetitions.clone().filter(|_| run.task == Task::Segments);
            let split = repetitions.map_or(Split::Folds(FOLDS), Split::TrainRepetitions);
            return Ok(Prepared { study: with_letters(Study::new(tested, split))?, warning: None });
        }
        if run.task == Task::Segments {
            trained.clear();
            for &place in &run.trained {
                match self.lettered(place, opened, progress) {
                    // One subject whose text does not fit must not cost all the others their score.
                    Err(Error::Invalid(_)) if run.trained.len() > 1 => {}
                    sessions => trained.extend(sessions?),
                }
            }
        }
        if let Some(size) = run.size {
            let is_within = run.protocol == Protocol::SameSitting;
            let for_training = |all: usize| if is_within { all - held_out(all) } else { all };
            trained = thinned(&trained, run.task, |rank, all| rank < size.min(for_training(all)));
            if is_within {
                tested = thinned(&tested, run.task, |rank, all| rank >= for_training(all));
            }
        }
        let (first_tested, split) = (trained.len(), Split::TestLastSessions(tested.len()));
        let study = with_letters(Study::new([trained, tested].concat(), split))?;
        if run.task == Task::Running {
            Ok(Prepared { study, warning: None })
        } else {
            on_taught_labels(study, first_tested)
        }
    }

    fn carry_out(
        &self,
        run: &Run,
        Prepared { study, warning }: &Prepared,
        progress: &Progress,
    ) -> Result<Score> {
        let settings = self.design.settings_of(run.method);
        let mut score = match run.task {
            Task::Segments => Score::of_segments(study.evaluate(&settings, progress)?, study.sessions()),
            Task::Running => {
                let words = self.design.words.as_ref().map(|words| words.list.clone());
                let listening = Listening { words, ..Gate::hands_free_for(run.method).into() };
                Score::of_running(study.evaluate_continuous(&settings, &listening, progress)?)
            }
            Task::Strokes => {
                let repetition = last_full_repetition(study.sessions());
                let study = study.clone().divided(Split::TestRepetitions(vec![repetition]));
                Score::of_strokes(
                    study.evaluate_strokes(&settings, &PenTarget::default(), progress)?,
                    repetition,
                )
            }
        };
        score.warnings.extend(warning.clone());
        Ok(score)
    }
}

/// Tests only those takes whose labels the sessions before `first_tested` teach.
fn on_taught_labels(study: Study, first_tested: usize) -> Result<Prepared> {
    let (trained, tested) = study.sessions().split_at(first_tested);
    let taught = BTreeSet::from_iter(trained.iter().flat_map(Session::examples).map(|own| own.label.clone()));
    let tested = tested.iter().flat_map(Session::examples);
    let untaught = tested.clone().filter(|example| !taught.contains(&example.label)).count();
    if untaught == tested.count() {
        return Err(Error::invalid("the test has none of the labels that were trained on"));
    }
    let warning = (untaught > 0).then(|| {
        format!("{untaught} of the test takes have labels that were not trained on, and were left out")
    });
    Ok(Prepared { study: study.only_labels(taught.into_iter().collect()), warning })
}

/// Excludes the lines, or each label's examples, unless `is_kept` says otherwise of their rank among so many.
fn thinned(sessions: &[Session], task: Task, is_kept: impl Fn(usize, usize) -> bool) -> Vec<Session> {
    let mut groups = BTreeMap::<&str, Vec<(usize, &Segment)>>::new();
    for (index, session) in sessions.iter().enumerate() {
        if task == Task::Running {
            groups.entry("").or_default().extend(session.lines().map(|line| (index, line)));
        } else {
            session.examples().for_each(|own| groups.entry(&own.label).or_default().push((index, own)));
        }
    }
    let kept =
        groups.values().flat_map(|all| all.iter().enumerate().filter(|(rank, _)| is_kept(*rank, all.len())));
    let kept = Vec::from_iter(kept.map(|(_, own)| *own));
    let thin = |(index, session): (usize, &Session)| {
        let holds = |unit: &Segment, part: &Segment| {
            unit.id == part.id || (task == Task::Running && unit.span.contains(part.span.middle_s()))
        };
        let part = |part: &Segment| {
            let stays = kept.iter().any(|(own, unit)| *own == index && holds(unit, part));
            Segment { status: if stays { part.status } else { Status::Excluded }, ..part.clone() }
        };
        session.with_segments(session.all_segments().iter().map(part).collect())
    };
    sessions.iter().enumerate().map(thin).collect()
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
