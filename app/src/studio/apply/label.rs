//! Opening a session, editing it, and the editor's assistance.

mod annotation;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use inkband_core::exchange::Existing;
use inkband_core::segment::{self, Concern, Detector, Proposals, Sketch};
use inkband_core::session::{Beginning, Edit, Editor, annotators, is_same_annotator};
use inkband_core::{Error, Result, Tier};

use crate::phrases::count;
use crate::studio::action::LabelAction as Label;
use crate::studio::dialogs::{AnnotatorForm, CompareForm, Dialog, LabelChoice, LabelsForm};
use crate::studio::label::{LabelStep, SKETCHING};
use crate::studio::shell::Message;
use crate::studio::{Command, Step, Studio};

const SEARCHING: &str = "Searching";
const REVIEWING: &str = "Reviewing";
pub(super) const ALIGNING: &str = "Finding the letters";

pub(in crate::studio) enum LabelCommand {
    /// The channels have been scaled or arranged.
    SaveView,
    /// As this person: on marks of their own that begin so, or else on the settled ones.
    WorkAs(String, Option<Beginning>),
    Compare([String; 2], Tier),
    AddTier(Tier),
    /// In the active tier of the open session, and of these others.
    Rename {
        from: String,
        to: String,
        sessions: Vec<PathBuf>,
    },
    /// With the length of the history when the search began.
    Realigned {
        path: PathBuf,
        steps: usize,
        found: Result<Proposals>,
    },
}

impl Studio {
    pub(super) fn apply_label(&mut self, command: LabelCommand) -> Result<()> {
        if let LabelCommand::Compare(..) = command {
            self.cancel_assistance();
        }
        let Some(label) = &mut self.label else { return Ok(()) };
        match command {
            LabelCommand::SaveView => label.save_view()?,
            LabelCommand::WorkAs(name, beginning) => self.work_as(&name, beginning)?,
            LabelCommand::Compare(names, tier) => label.compare(names, tier)?,
            LabelCommand::AddTier(tier) => label.add_tier(tier),
            LabelCommand::Rename { from, to, sessions } => self.rename_label(from, to, sessions)?,
            LabelCommand::Realigned { path, .. } if path != label.editor.folder() => {}
            LabelCommand::Realigned { steps, found, .. } => label.take_realigned(found, steps)?,
        }
        Ok(())
    }

    pub(super) fn open_session(&mut self, path: &Path, selection: Vec<u64>) {
        self.load_session(path, selection, true);
    }

    /// With `is_shown`, the Label step comes up once it has loaded.
    pub(super) fn load_session(&mut self, path: &Path, selection: Vec<u64>, is_shown: bool) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let is_elsewhere =
            |label: &LabelStep| label.editor.annotator().is_some() || label.editor.previewed().is_some();
        // Segments that another step points to are among the settled marks.
        let must_turn = !selection.is_empty() && self.label.as_ref().is_some_and(is_elsewhere);
        if must_turn {
            self.cancel_assistance();
        }
        if let Some(label) =
            self.label.as_mut().filter(|label| label.editor.folder() == path && path.exists())
        {
            if must_turn {
                label.work_on_settled();
            }
            label.close_gallery();
            label.select_and_reveal(selection);
            return self.go_to(Step::Label);
        }
        if !path.exists() {
            self.shelf.refresh();
        }
        // Someone who is annotating goes on in the next session. A new window may be a colleague's, and shows nobody's marks.
        let working =
            self.label.as_ref().filter(|_| selection.is_empty()).and_then(|label| label.editor.annotator());
        let (working, author) = (working.map(String::from), self.preferences.annotator.clone());
        self.jobs.start("Opening", move |_| {
            let mut editor = Editor::open(&path)?;
            author.into_iter().for_each(|name| editor.sign_as(&name));
            if let Some(name) =
                working.filter(|name| annotators(&path).iter().any(|own| is_same_annotator(own, name)))
            {
                editor.work_as(&name, Beginning::LinesOnly)?;
            }
            let mut label = LabelStep::new(editor);
            label.select_and_reveal(selection);
            Ok(Command::Several(Vec::from_iter(
                is_shown
                    .then(|| Command::Do(Step::Label.action()))
                    .into_iter()
                    .chain([Command::Opened(Box::new(label))]),
            )))
        });
    }

    pub(super) fn take_opened(&mut self, label: LabelStep) {
        let path = label.editor.folder().to_owned();
        let was_own = self.label.as_ref().is_some_and(|last| last.editor.annotator().is_some());
        if (was_own || label.has_annotators)
            && label.editor.annotator().is_none()
            && label.selected().next().is_none()
        {
            self.message = Some(
                Message::note("These are the settled marks, not an annotator's own")
                    .offering(Label::ChooseAnnotator),
            );
        }
        self.label = Some(label);
        match self.shelf.owner_of(&path).map(|entry| entry.subject.pseudonym.clone()) {
            Some(pseudonym) => self.select_subject(pseudonym),
            None => self.shelf.outsider = Some(path),
        }
    }

    pub(super) fn edit_with(&mut self, make: impl FnOnce(&mut LabelStep) -> Option<Edit>) -> Result<()> {
        let Some(label) = &mut self.label else { return Ok(()) };
        if let Some(edit) = make(label) {
            label.apply(edit)?;
            self.message = None;
        }
        self.realign_corrected_lines();
        Ok(())
    }

    pub(super) fn type_label(&mut self, text: &str) -> Result<()> {
        self.label.iter_mut().try_for_each(|label| label.type_label(text))?;
        self.message = None;
        Ok(())
    }

    pub(super) fn act_in_label(&mut self, action: Label) -> Result<()> {
        let Some(label) = &mut self.label else { return Ok(()) };
        let (session, path) = (label.editor.session().clone(), label.editor.folder().to_owned());
        let mut propose = |detector: Detector| {
            let (session, path) = (session.clone(), path.clone());
            self.jobs.start(SEARCHING, move |progress| {
                Ok(Command::Proposed(path, segment::propose(&session, detector, progress)?))
            });
        };
        match action {
            Label::FindSimilar => propose(Detector::Similar),
            Label::FromText => self.ask_for_transcript()?,
            Label::Vote => propose(Detector::Vote),
            Label::TwoPhase => propose(Detector::TwoPhase),
            Label::Review => self.jobs.start(REVIEWING, move |progress| {
                Ok(Command::Reviewed(path, segment::review(&session, progress)?))
            }),
            Label::ShowGallery => {
                label.open_gallery();
                self.jobs.start(SKETCHING, move |progress| {
                    Ok(Command::Sketched(path, segment::sketch_takes(&session, progress)?))
                });
            }
            Label::Realign => {
                let chosen = label.selected().next().map(|segment| segment.label.clone()).unwrap_or_default();
                self.dialog = Some(Dialog::Realign(segment::realign(&session, &chosen)?));
            }
            Label::ImportLabels => {
                self.dialog = Some(Dialog::Labels(LabelsForm::new(Path::new(""), &session)))
            }
            Label::AddTier => self.dialog = Some(Dialog::NewTier(String::new())),
            Label::ChooseAnnotator => {
                self.dialog = Some(Dialog::Annotator(AnnotatorForm::new(&label.editor)))
            }
            Label::Compare => self.dialog = Some(Dialog::Compare(CompareForm::new(&label.editor))),
            Label::ToSettled => {
                let name = label.editor.author().to_owned();
                self.work_as(&name, None)?
            }
            other => label.act(other)?,
        }
        self.realign_corrected_lines();
        Ok(())
    }

    pub(super) fn add_labels(&mut self, LabelChoice { labels, existing }: LabelChoice) -> Result<()> {
        let label = self
            .label
            .as_mut()
            .ok_or_else(|| Error::Invalid("open the session that the labels belong to first".to_owned()))?;
        let added = count(labels.new.as_ref().map_or(0, Vec::len), "segment");
        let replaced = format!(" in place of {}", count(labels.overlaps(), "mark"));
        label.apply(labels.into_edit(existing)?)?;
        self.close_dialog();
        self.say(format!("Added {added}{}", if existing == Existing::Replace { &replaced } else { "" }));
        Ok(())
    }

    pub(super) fn take_proposals(&mut self, path: &Path, proposals: Proposals) -> Result<()> {
        let Some(label) = self.label.as_mut().filter(|label| label.editor.folder() == path) else {
            return Ok(());
        };
        self.message = Some(match label.show_proposals(proposals)? {
            0 => Message::note(
                "Nothing new was found. If the hand never rests, mark three of each letter and use Find more like these",
            ),
            found => Message::note(format!(
                "{}, drawn dashed. Type a label or press Enter to accept one",
                count(found, "proposal")
            ))
            .offering(Label::AcceptAll),
        });
        Ok(())
    }

    pub(super) fn take_sketches(&mut self, path: &Path, sketches: HashMap<u64, Sketch>) {
        if let Some(label) = self.label.as_mut().filter(|label| label.editor.folder() == path) {
            label.take_sketches(sketches);
        }
    }

    pub(super) fn take_review(&mut self, path: &Path, concerns: Vec<Concern>) {
        if let Some(label) = self.label.as_mut().filter(|label| label.editor.folder() == path) {
            self.message = match label.show_concerns(concerns) {
                Ok(waiting) => (waiting == 0).then(|| Message::note("The review found nothing doubtful")),
                Err(error) => Some(Message::error(error)),
            };
        }
    }
}
