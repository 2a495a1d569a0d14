//! Annotators' own marks, renaming a label, and aligning corrected lines again.

use std::path::PathBuf;

use inkband_core::session::{Beginning, Edit, Editor};
use inkband_core::{Error, Result, segment};

use super::{ALIGNING, LabelCommand, REVIEWING, SEARCHING};
use crate::phrases::count;
use crate::studio::shell::Message;
use crate::studio::{Command, Studio};

const REALIGNING: &str = "Aligning the line again";

impl Studio {
    /// With no `beginning`, on the settled marks.
    pub(super) fn work_as(&mut self, name: &str, beginning: Option<Beginning>) -> Result<()> {
        self.cancel_assistance();
        let Some(label) = &mut self.label else { return Ok(()) };
        label.editor.sign_as(name);
        match beginning {
            Some(beginning) => label.work_as(name, beginning)?,
            None => label.work_on_settled(),
        }
        self.preferences.annotator = Some(name.to_owned());
        self.save_preferences();
        Ok(())
    }

    /// What was asked about one set of marks must not land in another.
    pub(super) fn cancel_assistance(&self) {
        [SEARCHING, ALIGNING, REVIEWING, REALIGNING].into_iter().for_each(|title| self.jobs.cancel(title));
    }

    /// In the open marks, and then in the settled ones of the other `sessions`.
    pub(super) fn rename_label(
        &mut self,
        from: String,
        to: String,
        mut sessions: Vec<PathBuf>,
    ) -> Result<()> {
        let Some(label) = &mut self.label else { return Ok(()) };
        let (tier, author) = (label.tier, label.editor.author().to_owned());
        label.apply(Edit::rename(label.editor.session().tier(tier), &from, &to))?;
        sessions.retain(|path| path != label.editor.folder());
        if sessions.is_empty() {
            return Ok(());
        }
        self.jobs.start("Renaming", move |_| {
            let rename = |path: &PathBuf| {
                let mut editor = Editor::open(path)?;
                editor.sign_as(&author);
                editor.apply(Edit::rename(editor.session().tier(tier), &from, &to)).map(|ids| ids.len())
            };
            let outcomes = Vec::from_iter(sessions.iter().map(rename));
            let done = format!(
                "{} in other sessions became {to}",
                count(outcomes.iter().flatten().sum(), "segment")
            );
            let failures = Vec::from_iter(
                outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).map(Error::to_string),
            );
            let message = match &failures[..] {
                [] => Message::note(done),
                _ => Message::error(format!("{done}, but {}", failures.join("; "))),
            };
            Ok(Command::Several(vec![Command::RefreshLibrary, Command::Say(message)]))
        });
        Ok(())
    }

    pub(super) fn realign_corrected_lines(&mut self) {
        let Some(label) = &mut self.label else { return };
        let Some(lines) = label.lines_to_realign() else { return };
        let (session, path) = (label.editor.session().clone(), label.editor.folder().to_owned());
        let steps = label.editor.history().len();
        self.jobs.start(REALIGNING, move |progress| {
            let found = segment::align_again(&session, &lines, progress);
            Ok(Command::Label(LabelCommand::Realigned { path, steps, found }))
        });
    }
}
