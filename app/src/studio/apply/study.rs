//! Checking and scoring the whole library, and its report.

use std::path::PathBuf;

use inkband_core::survey::{Depth, Survey};
use inkband_core::{Error, Progress, Result, Settings, storage};

use crate::studio::action::{Readiness, StudyAction, need};
use crate::studio::dialogs::{Dialog, PathKind};
use crate::studio::shell::Message;
use crate::studio::study::{CHECKING_SIGNALS, SCORING};
use crate::studio::{Command, Step, Studio};

pub(in crate::studio) enum StudyCommand {
    /// Finds the signal quality of every sitting.
    CheckSignals,
    SaveReport(PathBuf),
}

impl Studio {
    pub(super) fn apply_study(&mut self, command: StudyCommand) -> Result<()> {
        match command {
            StudyCommand::CheckSignals => self.check_signals(),
            StudyCommand::SaveReport(path) => self.save_report(path)?,
        }
        Ok(())
    }

    pub(super) fn open_study(&mut self) {
        self.shelf.refresh();
        self.study.checked.clear();
        self.go_to(Step::Study);
    }

    pub(super) fn forget_study(&mut self) {
        self.study = Default::default();
        [CHECKING_SIGNALS, SCORING].into_iter().for_each(|title| self.jobs.cancel(title));
    }

    pub(super) fn ready_in_study(&self, action: StudyAction) -> Readiness {
        let mut sessions = self.shelf.subjects.iter().flat_map(|entry| &entry.sessions);
        need(sessions.any(|session| session.is_labelled()), "No subject has a labelled session yet")?;
        need(!self.jobs.is_running(SCORING), "The subjects are being scored")?;
        let is_scored = || self.study.archive.reaches(&self.shelf.subjects, Depth::Scores);
        need(action != StudyAction::Score || !is_scored(), "Every score is up to date")
    }

    pub(super) fn act_in_study(&mut self, action: StudyAction) {
        match action {
            StudyAction::Score => self.score(|_| Ok(Command::DismissMessage)),
            StudyAction::SaveReport => {
                let path = storage::unused_path(self.shelf.library.root(), "study", ".html");
                self.dialog = Some(Dialog::ask_path("Save the report as", PathKind::NewFile, path, |path| {
                    Command::Study(StudyCommand::SaveReport(path))
                }));
            }
        }
    }

    pub(super) fn check_signals(&mut self) {
        let (archive, subjects) = (self.study.archive.clone(), self.shelf.subjects.clone());
        self.study.checked = subjects.iter().map(|entry| entry.sessions.clone()).collect();
        self.jobs.start(CHECKING_SIGNALS, move |progress| {
            archive.complete(&subjects, Depth::Signal, progress).map(|_| Command::Several(Vec::new()))
        });
    }

    /// Scores those who are not yet scored, and goes on with everyone's findings.
    fn score(&mut self, then: impl FnOnce(&Survey) -> Result<Command> + Send + 'static) {
        let (archive, subjects) = (self.study.archive.clone(), self.shelf.subjects.clone());
        self.jobs.cancel(CHECKING_SIGNALS);
        self.jobs.start(SCORING, move |progress: &Progress| {
            let findings = archive.complete(&subjects, Depth::Scores, progress)?;
            let subjects = subjects.iter().zip(findings.iter().map(AsRef::as_ref)).collect();
            then(&Survey { subjects, settings: &Settings::default() })
        });
    }

    pub(super) fn save_report(&mut self, path: PathBuf) -> Result<()> {
        // Before the scoring rather than after it.
        if path.exists() {
            return Err(Error::Exists(path));
        }
        self.score(move |survey| {
            survey.save_report(&path)?;
            Ok(Command::Say(Message::note(format!("Saved the report as {}", path.display()))))
        });
        Ok(())
    }
}
