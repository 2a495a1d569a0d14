//! Labelling from the text: in the editor, and after a calibration of lines.

use std::path::{Path, PathBuf};

use inkband_core::capture::Plan;
use inkband_core::capture::lines::{self, Copied};
use inkband_core::{Result, Session, Span, segment, text};

use crate::phrases;
use crate::studio::dialogs::{Dialog, TranscriptForm};
use crate::studio::record::Sequel;
use crate::studio::shell::Message;
use crate::studio::{Command, Studio};

impl Studio {
    pub(super) fn ask_for_transcript(&mut self) -> Result<()> {
        let Some(label) = &self.label else { return Ok(()) };
        let session = label.editor.session();
        let mut form = label.transcript.clone();
        form.stretches = session.signal()?.stretches().len();
        // One selected letter is where the editor happens to be, not a passage.
        form.selection =
            label.selected().map(|s| s.span).reduce(Span::joined).filter(|span| span.duration_s() > 2.0);
        form.is_for_selection &= form.selection.is_some();
        form.model = self.live.model.as_ref().map(|_| self.live.model_name.clone());
        let lines = label.usable_lines().filter(|line| !line.label.is_empty());
        form.lines = lines.clone().map(|line| line.span).collect();
        if form.text.is_empty() {
            form.text = lines.map(|line| line.label.clone() + "\n").collect();
            form.uses_model =
                self.live.model.as_ref().is_some_and(|model| model.subject() == session.metadata().subject);
        }
        self.dialog = Some(Dialog::Transcript(form));
        Ok(())
    }

    pub(super) fn load_transcript(&mut self, file: &Path) -> Result<()> {
        if let Some(Dialog::Transcript(form)) = &mut self.dialog {
            form.text = text::read(file)?.replace("\r\n", "\n").replace('\r', "\n");
            self.message = text::encoding_warning(file).map(Message::error);
        }
        Ok(())
    }

    pub(super) fn align(&mut self, form: TranscriptForm) {
        let Some(label) = &mut self.label else { return };
        let (session, path) = (label.editor.session().clone(), label.editor.folder().to_owned());
        let (transcript, model) = (form.transcript(), self.live.model.clone().filter(|_| form.uses_model));
        label.transcript = form;
        self.jobs.start(super::label::ALIGNING, move |progress| {
            let taught = model.as_deref().map(inkband_core::Model::corpus);
            Ok(Command::Proposed(path, segment::align(&session, &transcript, taught, progress)?))
        });
    }

    /// Returns whether the recording at `path` was a calibration of lines.
    pub(super) fn label_lines(&mut self, path: &Path, is_complete: bool) -> bool {
        let Some(plan) = self.record.running_lines.take() else { return false };
        let (path, earlier) = (path.to_owned(), self.record.copied_so_far.clone());
        self.jobs.start("Labelling the lines", move |progress| {
            let earlier = earlier.iter().map(Session::open).collect::<Result<Vec<_>>>()?;
            let copied = lines::label(&path, &earlier, progress)?;
            Ok(Command::LinesLabelled(path, copied, is_complete.then_some(plan)))
        });
        true
    }

    pub(super) fn take_lines(&mut self, path: PathBuf, copied: &Copied, plan: Option<Plan>) -> Result<()> {
        self.shelf.refresh();
        let can_go_on = self.rig.is_streaming() && !self.rig.is_recording();
        match plan.as_ref().and_then(|plan| copied.follow_up(plan)).filter(|_| can_go_on) {
            Some(next) => {
                let so_far = [std::mem::take(&mut self.record.copied_so_far), vec![path]].concat();
                self.calibrate(next, 0, Sequel::Train)?;
                self.record.copied_so_far = so_far;
                self.say(phrases::copied(copied) + " A few more of those, please.");
            }
            None => self.take_saved(path, copied.labelled, plan.is_some())?,
        }
        Ok(())
    }
}
