use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::annotators::{self, Beginning};
use super::history::{History, Kind, Step};
use super::lock::Lock;
use super::{Concern, Edit, Review, Segment, Session, Span, folder, opening, segment};
use crate::{Error, Result};

/// A session open for writing. Every change is on the disk before it shows, and stays in the history.
#[derive(Debug)]
pub struct Editor {
    settled: Marks,
    /// An annotator's name and marks, while those are edited in place of the settled ones.
    own: Option<(String, Marks)>,
    /// The step that is being looked at, and the session as that left it.
    preview: Option<(usize, Session)>,
    author: String,
    _lock: Lock,
}

/// One set of marks, and the folder that holds its files.
#[derive(Debug)]
struct Marks {
    folder: PathBuf,
    session: Session,
    history: History,
    review: Review,
}

impl Marks {
    fn open(folder: PathBuf, mut session: Session) -> Result<Self> {
        let history = History::open(&folder, &session.segments)?;
        if history.damaged_lines > 0 {
            let lines = history.damaged_lines;
            session
                .metadata
                .warnings
                .push(format!("{lines} of the steps in the history cannot be read; the rest can"));
        }
        Ok(Self { review: Review::read(&folder), folder, session, history })
    }
}

impl Editor {
    /// With the settled marks. Steps bear the name of the system's user until [`sign_as`](Self::sign_as).
    pub fn open(folder: &Path) -> Result<Self> {
        folder::read_session_file(folder)?;
        let lock = Lock::take(folder)?;
        let settled = Marks::open(folder.to_owned(), opening::open_locked(folder, &lock)?)?;
        let user = ["USER", "USERNAME", "LOGNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let author = user.unwrap_or_else(|| "unknown".to_owned());
        Ok(Self { settled, own: None, preview: None, author, _lock: lock })
    }

    fn marks(&self) -> &Marks {
        self.own.as_ref().map_or(&self.settled, |(_, own)| own)
    }

    fn marks_mut(&mut self) -> &mut Marks {
        self.own.as_mut().map_or(&mut self.settled, |(_, own)| own)
    }

    /// With the marks that are being edited or previewed.
    pub fn session(&self) -> &Session {
        self.preview.as_ref().map_or(&self.marks().session, |(_, earlier)| earlier)
    }

    /// With the marks that are trained on.
    pub fn settled(&self) -> &Session {
        &self.settled.session
    }

    pub fn folder(&self) -> &Path {
        &self.settled.folder
    }

    pub fn author(&self) -> &str {
        &self.author
    }

    pub fn sign_as(&mut self, author: &str) {
        author.trim().clone_into(&mut self.author);
    }

    /// Whose own marks are being edited; `None` for the settled ones.
    pub fn annotator(&self) -> Option<&str> {
        self.own.as_ref().map(|(name, _)| name.as_str())
    }

    /// Turns to an annotator's own marks, which are made if there are none yet.
    pub fn work_as(&mut self, annotator: &str, beginning: Beginning) -> Result<()> {
        let (name, own) = annotators::find(self.folder(), annotator)
            .map_or_else(|| annotators::create(self.folder(), annotator, self.settled(), beginning), Ok)?;
        let mut session = self.settled().clone();
        session.segments = folder::salvage_segments(&own, &mut session.metadata)?;
        let marks = Marks::open(own, session)?;
        self.sign_as(&name);
        (self.own, self.preview) = (Some((name, marks)), None);
        Ok(())
    }

    pub fn work_on_settled(&mut self) {
        (self.own, self.preview) = (None, None);
    }

    /// Returns the ids of the segments that it made or changed.
    pub fn apply(&mut self, edit: Edit) -> Result<Vec<u64>> {
        self.apply_as(Kind::Edit, edit)
    }

    /// For what follows by itself from the last edit. One Undo takes back both.
    pub fn apply_sequel(&mut self, edit: Edit) -> Result<Vec<u64>> {
        self.apply_as(Kind::Sequel, edit)
    }

    fn apply_as(&mut self, kind: Kind, edit: Edit) -> Result<Vec<u64>> {
        let session = self.session();
        let name = edit.name(&session.segments);
        let mut new = edit.applied_to(session.segments.clone(), Span::new(0.0, session.duration_s()))?;
        segment::tidy(&mut new);
        self.commit(kind, name, new)
    }

    fn commit(&mut self, kind: Kind, name: String, segments: Vec<Segment>) -> Result<Vec<u64>> {
        if self.preview.is_some() {
            return Err(Error::invalid("this is an earlier state; restore it, or go back to the present"));
        }
        let step = Step::between(&self.session().segments, &segments, kind, name, &self.author);
        if step.is_idle() && matches!(kind, Kind::Edit | Kind::Sequel) {
            return Ok(Vec::new());
        }
        let (touched, is_settled) = (step.touched(), self.own.is_none());
        let Marks { folder, session, history, .. } = self.marks_mut();
        history.record(step, || {
            if session.segments.is_empty() {
                folder::keep_damaged_segments(folder)?;
            }
            if is_settled && !folder::read_session_file(folder)?.finished {
                // Recovery could not write the final files. The next one would ignore an edit saved without them.
                return folder::write(folder, &Session { segments: segments.clone(), ..session.clone() });
            }
            folder::write_segments(folder, &segments)
        })?;
        session.segments = segments;
        Ok(touched)
    }

    /// Returns the ids of the segments that came back.
    pub fn undo(&mut self) -> Result<Vec<u64>> {
        let Marks { history, session, .. } = self.marks();
        let Some(steps) = history.done.last() else { return Ok(Vec::new()) };
        let name = format!("undo {}", self.name_of(steps));
        self.commit(Kind::Undo, name, history.reverted(&session.segments, steps.clone()))
    }

    pub fn redo(&mut self) -> Result<Vec<u64>> {
        let Marks { history, session, .. } = self.marks();
        let Some(steps) = history.undone.last() else { return Ok(Vec::new()) };
        let name = format!("redo {}", self.name_of(steps));
        self.commit(Kind::Redo, name, history.repeated(&session.segments, steps.clone()))
    }

    fn name_of(&self, steps: &Range<usize>) -> &str {
        &self.history()[steps.start].name
    }

    pub fn undo_name(&self) -> Option<&str> {
        self.marks().history.done.last().map(|steps| self.name_of(steps))
    }

    pub fn redo_name(&self) -> Option<&str> {
        self.marks().history.undone.last().map(|steps| self.name_of(steps))
    }

    /// Oldest first, and never empty. A step's number is its index.
    pub fn history(&self) -> &[Step] {
        &self.marks().history.steps
    }

    /// Shows the marks as `step` left them, or with `None` or the last step, as they are. Nothing can be edited meanwhile.
    pub fn preview(&mut self, step: Option<usize>) {
        let (Marks { history, session, .. }, count) = (self.marks(), self.history().len());
        self.preview = step.filter(|&step| step < count - 1).map(|step| {
            (
                step,
                Session { segments: history.reverted(&session.segments, step + 1..count), ..session.clone() },
            )
        });
    }

    pub fn previewed(&self) -> Option<usize> {
        self.preview.as_ref().map(|(step, _)| *step)
    }

    /// Makes the state that is being previewed the present one, as a new step.
    pub fn restore(&mut self) -> Result<Vec<u64>> {
        let Some((step, earlier)) = self.preview.take() else { return Ok(Vec::new()) };
        self.commit(Kind::Edit, format!("restore step {step}"), earlier.segments)
    }

    pub fn review(&self) -> &Review {
        &self.marks().review
    }

    pub(super) fn settled_review(&self) -> &Review {
        &self.settled.review
    }

    /// Keeps `concerns` in place of the earlier ones inside `spans`.
    pub fn set_concerns(&mut self, spans: &[Span], concerns: Vec<Concern>) -> Result<()> {
        let marks = self.marks_mut();
        marks.review = marks.review.renewed(spans, concerns, &marks.session.segments);
        marks.review.write(&marks.folder)
    }

    /// Someone has looked at these segments.
    pub fn dismiss_concerns(&mut self, ids: &[u64]) -> Result<()> {
        let marks = self.marks_mut();
        if marks.review.dismiss(ids) { marks.review.write(&marks.folder) } else { Ok(()) }
    }

    /// How the session was last shown. That is not worth an error, so a damaged file gives `None`.
    pub fn view<T: DeserializeOwned>(&self) -> Option<T> {
        folder::VIEW.read(&self.folder().join(folder::VIEW_FILE)).ok()
    }

    pub fn save_view(&self, view: &impl Serialize) -> Result<()> {
        folder::VIEW.write(&self.folder().join(folder::VIEW_FILE), view)
    }

    /// Overrides whether the muscle signal counts as an envelope.
    pub fn set_envelope(&mut self, envelope: bool) -> Result<()> {
        let name = self.settled().emg()?.name().to_owned();
        let mut file = folder::read_session_file(self.folder())?;
        file.streams
            .iter_mut()
            .filter(|entry| entry.info.name == name)
            .for_each(|entry| entry.info.envelope = envelope);
        folder::write_session_file(self.folder(), &file)?;
        let streams = Arc::make_mut(&mut self.settled.session.streams).iter_mut();
        streams.filter(|stream| stream.name() == name).for_each(|stream| stream.info.envelope = envelope);
        let own = self.own.iter_mut().map(|(_, own)| &mut own.session);
        for session in own.chain(self.preview.iter_mut().map(|(_, earlier)| earlier)) {
            session.streams = Arc::clone(&self.settled.session.streams);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Frames;
    use crate::session::{Metadata, Origin, Status, Stream, StreamInfo};

    fn ten_seconds() -> (tempfile::TempDir, Editor) {
        let stream = Stream::regular(StreamInfo::myo_emg(), Frames::from_values(8, vec![0.0; 16_000]));
        let marks = [(1.0, "e"), (3.0, "l"), (5.0, "e")]
            .map(|(s, label)| Segment::new(Span::new(s, s + 1.0), label, Origin::Key));
        let folder = tempfile::tempdir().unwrap();
        Session::assemble(Metadata::default(), vec![stream], marks.into(), &[])
            .save_as(folder.path())
            .unwrap();
        let editor = Editor::open(folder.path()).unwrap();
        (folder, editor)
    }

    fn any_edit() -> impl Strategy<Value = Edit> {
        let ids = || prop::collection::vec(1..8u64, 1..4);
        let span = || (-1.0..11.0, -1.0..11.0).prop_map(|(a, b)| Span::new(a, b));
        prop_oneof![
            (span(), "[ab]?").prop_map(|(span, label)| Edit::Add(vec![Segment::new(
                span,
                label,
                Origin::Edit
            )])),
            span().prop_map(|span| Edit::Propose(vec![Segment::new(span, "a", Origin::Detector)])),
            (1..8u64, span()).prop_map(|moved| Edit::SetSpans(vec![moved])),
            (ids(), 0.0..10.0).prop_map(|(ids, at_s)| Edit::Split { ids, at_s }),
            ids().prop_map(Edit::Merge),
            (1..8u64, "[aeж]?").prop_map(|label| Edit::Relabel(vec![label])),
            (ids(), 0..3usize).prop_map(|(ids, status)| Edit::SetStatus(ids, Status::ALL[status])),
            ids().prop_map(Edit::Delete),
        ]
    }

    proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn edits_survive_reopening_and_undo_restores_the_start(edits in prop::collection::vec(any_edit(), 1..12)) {
            let (folder, mut editor) = ten_seconds();
            let on_disk = || Session::open(folder.path()).unwrap().segments;
            let mut states = vec![on_disk()];
            for (index, edit) in edits.into_iter().enumerate() {
                if index % 3 == 2 { editor.apply_sequel(edit) } else { editor.apply(edit) }.ok();
                states.resize(editor.history().len(), on_disk());
            }
            let end = editor.session().segments.clone();
            assert_eq!(on_disk(), end);
            drop(editor);
            let mut editor = Editor::open(folder.path()).unwrap();
            while editor.undo_name().is_some() {
                editor.undo().unwrap();
            }
            assert_eq!(on_disk(), states[0]);
            drop(editor);
            let mut editor = Editor::open(folder.path()).unwrap();
            while editor.redo_name().is_some() {
                editor.redo().unwrap();
            }
            assert_eq!(on_disk(), end);
            for (step, state) in states.iter().enumerate() {
                editor.preview(Some(step));
                editor.restore().unwrap();
                assert_eq!(&on_disk(), state);
            }
        }
    }

    #[test]
    fn a_step_is_named_for_what_it_did() {
        let (_folder, mut editor) = ten_seconds();
        editor.apply(Edit::SetSpans(vec![(1, Span::new(1.0, 2.5))])).unwrap();
        assert_eq!(editor.undo_name(), Some("move end of e"));
    }

    #[test]
    fn a_proposal_never_covers_a_mark() {
        let (_folder, mut editor) = ten_seconds();
        let proposals = [1.2, 7.0].map(|s| Segment::new(Span::new(s, s + 1.0), "x", Origin::Detector));
        assert_eq!(editor.apply(Edit::Propose(proposals.into())).unwrap().len(), 1);
        assert_eq!(editor.session().examples().count(), 3);
    }

    #[test]
    fn a_second_editor_is_refused() {
        let (folder, _editor) = ten_seconds();
        assert!(matches!(Editor::open(folder.path()), Err(Error::Locked(_))));
    }
}
