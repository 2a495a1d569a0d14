//! Checking and scoring the whole library, and taking results away.

use std::path::PathBuf;

use inkband_core::exchange::chart::Plot;
use inkband_core::survey::{Design, LibraryStudy};
use inkband_core::{Error, Progress, Result, storage};

use crate::phrases::count;
use crate::studio::action::{Readiness, StudyAction, need};
use crate::studio::dialogs::{Dialog, PathKind};
use crate::studio::shell::Message;
use crate::studio::study::{CHECKING_SIGNALS, SCORING};
use crate::studio::{Command, Step, Studio};

pub(in crate::studio) enum StudyCommand {
    /// Finds the signal quality of every sitting, and the scores that were kept.
    CheckSignals,
    Redesign(Box<Design>),
    SaveReport(PathBuf),
    Export(PathBuf),
    /// Those of the Train step.
    SaveModelPlots(PathBuf),
}

impl Studio {
    pub(super) fn apply_study(&mut self, command: StudyCommand) -> Result<()> {
        match command {
            StudyCommand::CheckSignals => self.check_signals(),
            StudyCommand::Redesign(design) => {
                self.forget_study();
                self.study.design = *design;
            }
            // Before the scoring rather than after it.
            StudyCommand::SaveReport(path) if path.exists() => return Err(Error::Exists(path)),
            StudyCommand::SaveReport(path) => self.score(move |study, _| {
                study.save_report(&path).map(|()| saved(format!("the report as {}", path.display())))
            }),
            StudyCommand::Export(folder) => {
                storage::ensure_vacant(&folder)?;
                self.score(move |study, progress| {
                    study
                        .export(&folder, progress)
                        .map(|()| saved(format!("the tables and plots in {}", folder.display())))
                });
            }
            StudyCommand::SaveModelPlots(folder) => {
                storage::ensure_vacant(&folder)?;
                let plots = self.train.plots();
                self.jobs.start("Saving the plots", move |progress| {
                    Plot::save_all(&plots, &folder, progress)?;
                    Ok(saved(format!(
                        "{} as SVG and PNG in {}",
                        count(plots.len(), "plot"),
                        folder.display()
                    )))
                });
            }
        }
        Ok(())
    }

    pub(super) fn open_study(&mut self) {
        self.shelf.refresh();
        self.study.checked.clear();
        self.go_to(Step::Study);
    }

    /// Drops the results in memory, and keeps the choices.
    pub(super) fn forget_study(&mut self) {
        [CHECKING_SIGNALS, SCORING].into_iter().for_each(|title| self.jobs.cancel(title));
        (self.study.archive, self.study.checked) = Default::default();
    }

    pub(super) fn ready_in_study(&self, action: StudyAction) -> Readiness {
        let mut sessions = self.shelf.subjects.iter().flat_map(|entry| &entry.sessions);
        need(sessions.any(|session| session.is_labelled()), "No subject has a labelled session yet")?;
        need(!self.jobs.is_running(SCORING), "The subjects are being scored")?;
        let is_scored =
            || self.study.results(&self.shelf.subjects).is_some_and(|own| own.study.pending() == 0);
        need(action != StudyAction::Score || !is_scored(), "Every score is up to date")
    }

    pub(super) fn act_in_study(&mut self, action: StudyAction) {
        match action {
            StudyAction::Score => self.score(|_, _| Ok(Command::DismissMessage)),
            StudyAction::SaveReport => self.ask_where("Save the report as", ["study", ".html"], |path| {
                Command::Study(StudyCommand::SaveReport(path))
            }),
            StudyAction::Export => {
                self.ask_where("Save the tables and plots in a new folder", ["results", ""], |path| {
                    Command::Study(StudyCommand::Export(path))
                })
            }
        }
    }

    /// Offers an unused name in the library.
    pub(super) fn ask_where(
        &mut self,
        verb: &'static str,
        [stem, ending]: [&str; 2],
        then: fn(PathBuf) -> Command,
    ) {
        let path = storage::unused_path(self.shelf.library.root(), stem, ending);
        self.dialog = Some(Dialog::ask_path(verb, PathKind::NewFile, path, then));
    }

    /// Opens the study afresh, shows it, and goes on with it.
    fn with_study(
        &mut self,
        title: &'static str,
        then: impl FnOnce(LibraryStudy, &dyn Fn(&LibraryStudy), &Progress) -> Result<Command> + Send + 'static,
    ) {
        let (archive, design, subjects) =
            (self.study.archive.clone(), self.study.design.clone(), self.shelf.subjects.clone());
        self.study.checked = subjects.iter().map(|entry| entry.sessions.clone()).collect();
        self.jobs.cancel(CHECKING_SIGNALS);
        self.jobs.start(title, move |progress| {
            let study = LibraryStudy::open(
                &subjects,
                &design,
                &progress.step(0, if title == SCORING { 100 } else { 1 }),
            )?;
            archive.publish(&study, progress);
            then(study, &|study| archive.publish(study, progress), progress)
        });
    }

    fn check_signals(&mut self) {
        self.with_study(CHECKING_SIGNALS, |_, _, _| Ok(Command::Several(Vec::new())));
    }

    /// Scores what is not yet scored, and goes on with the whole.
    fn score(&mut self, then: impl FnOnce(&LibraryStudy, &Progress) -> Result<Command> + Send + 'static) {
        self.with_study(SCORING, |mut study, show, progress| {
            study.score(progress, show)?;
            then(&study, progress)
        });
    }
}

fn saved(what: String) -> Command {
    Command::Say(Message::note(format!("Saved {what}")))
}
