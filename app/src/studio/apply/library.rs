//! Subjects, plans, deleting, and files coming in and going out.

use std::path::{Path, PathBuf};

use inkband_core::capture::Plan;
use inkband_core::session::{Filing, Subject, is_session};
use inkband_core::source::SourceSpec;
use inkband_core::{Error, ExportFormat, ImportOptions, Result, Session, exchange};

use crate::phrases::{self, count};
use crate::studio::action::ShellAction;
use crate::studio::dialogs::{Dialog, ImportForm, LabelsForm};
use crate::studio::shelf::Shelf;
use crate::studio::shell::Message;
use crate::studio::{Command, Studio};

pub(super) const IMPORTING: &str = "Importing";
pub(super) const EXPORTING: &str = "Exporting";

impl Studio {
    pub(super) fn use_library(&mut self, folder: PathBuf) {
        self.shelf = Shelf::open(folder.clone(), None);
        self.forget_study();
        self.preferences.library = Some(folder);
        self.save_preferences();
    }

    pub(super) fn select_subject(&mut self, pseudonym: String) {
        self.shelf.outsider = None;
        if self.shelf.chosen.replace(pseudonym) != self.shelf.chosen {
            self.forget_training();
            self.save_preferences();
        }
    }

    pub(super) fn save_subject(&mut self, subject: Subject) -> Result<()> {
        self.shelf.library.save_subject(&subject)?;
        self.shelf.refresh();
        self.select_subject(subject.pseudonym);
        Ok(())
    }

    pub(super) fn save_plan(&mut self, plan: Plan) -> Result<()> {
        plan.save_in(&self.shelf.library.plans_folder())?;
        self.shelf.refresh();
        self.record.plan = Some(plan);
        Ok(())
    }

    pub(super) fn refile(&mut self, path: &Path, filing: &Filing) -> Result<()> {
        // First, so that a refused name leaves the editor as it is.
        self.shelf.library.place_for(path, filing)?;
        // The editor's lock would refuse it.
        let was_open = self.label.take_if(|label| label.editor.folder() == path).is_some();
        let former = self.shelf.owner_of(path).filter(|entry| entry.subject.pseudonym != filing.subject);
        let former = former.map(|entry| (entry.subject.pseudonym.clone(), entry.models.is_empty()));
        let outcome = self.shelf.library.refile(path, filing);
        self.shelf.refresh();
        if was_open {
            self.load_session(outcome.as_deref().unwrap_or(path), Vec::new(), false);
        }
        self.train.follow_move(path, &outcome?);
        match former {
            Some((_, true)) => self.say(format!("Moved to {}", filing.subject)),
            Some((former, false)) => self.say(format!(
                "Moved to {}. Any model that was trained on it stays with {former}, and holds its samples",
                filing.subject
            )),
            None => {}
        }
        Ok(())
    }

    /// Whatever is in memory of them goes first, so that nothing can save it again.
    pub(super) fn erase(&mut self, pseudonym: &str) -> Result<()> {
        if self.rig.is_recording() || !self.rig.unsaved.is_empty() {
            return Err(Error::Invalid("stop and save the recording first".to_owned()));
        }
        let is_theirs =
            |path: &Path| self.shelf.owner_of(path).is_some_and(|entry| entry.subject.pseudonym == pseudonym);
        self.label.take_if(|label| is_theirs(label.editor.folder()));
        self.jobs.active().for_each(|job| job.progress.cancel());
        self.forget_training();
        self.forget_study();
        let is_chosen = self.shelf.chosen.as_deref() == Some(pseudonym);
        if self
            .live
            .model
            .as_ref()
            .is_some_and(|model| is_chosen || model.subjects().iter().any(|own| own == pseudonym))
        {
            self.live = Default::default();
        }
        self.live.pooled = None;
        self.record.placing = None;
        self.restart_recognition();
        if matches!(self.rig.spec(), Some(SourceSpec::Replay { .. })) {
            self.rig.disconnect();
        }
        let outcome = self.shelf.library.erase_subject(pseudonym);
        self.shelf.trashed.retain(|trashed| trashed.still_exists());
        self.shelf.refresh();
        inkband_core::survey::forget_other_subjects(&self.shelf.subjects);
        self.save_preferences();
        outcome.map(|()| self.say(format!("Removed {pseudonym} for good")))
    }

    pub(super) fn trash(&mut self, path: &Path) -> Result<()> {
        self.label.take_if(|label| label.editor.folder().starts_with(path));
        self.shelf.trashed.push(self.shelf.library.trash(path)?);
        self.shelf.refresh();
        self.message =
            Some(Message::note("Moved to the library's trash folder").offering(ShellAction::UndoDelete));
        Ok(())
    }

    pub(super) fn undo_delete(&mut self) -> Result<()> {
        self.shelf.trashed.pop().map(|trashed| trashed.restore()).transpose()?;
        self.shelf.refresh();
        self.message = None;
        Ok(())
    }

    pub(super) fn take_chosen(&mut self, paths: &[PathBuf]) -> Result<()> {
        self.dialog.iter_mut().for_each(|dialog| dialog.set_paths(paths));
        match (&self.dialog, paths.first()) {
            (Some(Dialog::Transcript(_)), Some(file)) => self.load_transcript(file),
            _ => Ok(()),
        }
    }

    pub(super) fn take_dropped(&mut self, paths: Vec<PathBuf>) -> Result<()> {
        match (&paths[..], &self.dialog, &self.label) {
            (_, Some(_), _) => self.take_chosen(&paths)?,
            ([only], ..) if is_session(only) => self.apply(Command::OpenSession(only.clone()))?,
            ([only], ..) if inkband_core::ModelSummary::is_model(only) => self.open_model(only.clone()),
            ([only], _, Some(label))
                if exchange::is_label_file(only) || only.extension().is_some_and(|own| own == "json") =>
            {
                self.dialog = Some(Dialog::Labels(LabelsForm::new(only, label.editor.session())))
            }
            _ => self.dialog = Some(Dialog::Import(ImportForm::new(&paths, self.shelf.chosen.clone()))),
        }
        Ok(())
    }

    pub(super) fn import(&mut self, paths: Vec<PathBuf>, options: ImportOptions) {
        let library = self.shelf.library.clone();
        self.jobs.start(IMPORTING, move |progress| {
            let steps = if options.is_bulk() { 2 } else { 1 };
            let sessions = exchange::import(&paths, &options, &progress.step(0, steps))?;
            let mut commands = vec![Command::CloseDialog, Command::RefreshLibrary];
            if options.is_bulk() {
                let filed = exchange::file_imported(&sessions, &library, &progress.step(1, steps))?;
                commands.extend([
                    Command::action(ShellAction::Study),
                    Command::Say(Message::note(phrases::filed(&filed))),
                ]);
                return Ok(Command::Several(commands));
            }
            for session in &sessions {
                let subject = Some(session.metadata().subject.as_str())
                    .filter(|subject| !subject.is_empty())
                    .unwrap_or("Unknown subject");
                let path = library.new_session_path(subject, session.name())?;
                session.save_as(&path)?;
                commands.truncate(2);
                commands.extend([Command::SelectSubject(subject.to_owned()), Command::OpenSession(path)]);
            }
            Ok(Command::Several(commands))
        });
    }

    pub(super) fn export(&mut self, paths: Vec<PathBuf>, format: ExportFormat, out: PathBuf) {
        self.jobs.start(EXPORTING, move |progress| {
            let sessions = paths.iter().map(Session::open).collect::<Result<Vec<_>>>()?;
            let warnings = exchange::export(&sessions, format, &out, progress)?;
            let done = format!("Wrote {} to {}.", count(sessions.len(), "session"), out.display());
            let text = warnings
                .iter()
                .take(2)
                .map(phrases::sentence)
                .fold(done, |text, warning| format!("{text} {warning}"));
            Ok(Command::Several(vec![Command::CloseDialog, Command::Say(Message::note(text))]))
        });
    }
}
