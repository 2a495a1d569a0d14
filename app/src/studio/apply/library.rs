//! Subjects, plans, deleting, and files coming in and going out.

use std::path::{Path, PathBuf};

use inkband_core::capture::Plan;
use inkband_core::session::{Subject, is_session};
use inkband_core::{ExportFormat, ImportOptions, Result, Session, exchange};

use crate::phrases::count;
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

    pub(super) fn take_dropped(&mut self, paths: Vec<PathBuf>) -> Result<()> {
        match (&paths[..], &mut self.dialog, &self.label) {
            (_, Some(dialog), _) => dialog.set_paths(&paths),
            ([only], ..) if is_session(only) => self.apply(Command::OpenSession(only.clone()))?,
            ([only], ..) if only.extension().is_some_and(|extension| extension == "json") => {
                self.open_model(only.clone())
            }
            ([only], _, Some(label)) if exchange::is_label_file(only) => {
                self.dialog = Some(Dialog::Labels(LabelsForm::new(only, label.editor.session())))
            }
            _ => self.dialog = Some(Dialog::Import(ImportForm::new(&paths, self.shelf.chosen.clone()))),
        }
        Ok(())
    }

    pub(super) fn import(&mut self, paths: Vec<PathBuf>, options: ImportOptions) {
        let library = self.shelf.library.clone();
        self.jobs.start(IMPORTING, move |progress| {
            let sessions = exchange::import(&paths, &options, progress)?;
            let mut commands = vec![Command::CloseDialog, Command::RefreshLibrary];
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
                .map(crate::phrases::sentence)
                .fold(done, |text, warning| format!("{text} {warning}"));
            Ok(Command::Several(vec![Command::CloseDialog, Command::Say(Message::note(text))]))
        });
    }
}
