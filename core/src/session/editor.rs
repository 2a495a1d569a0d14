use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::lock::Lock;
use super::{Edit, Segment, Session, Span, folder, opening, segment};
use crate::Result;

/// A session open for writing. Every change is on the disk before it shows, and can be undone.
#[derive(Debug)]
pub struct Editor {
    folder: PathBuf,
    session: Session,
    done: Vec<Step>,
    undone: Vec<Step>,
    _lock: Lock,
}

/// Only the segments that an edit touched, as they were and as they became.
#[derive(Debug)]
struct Step {
    name: String,
    before: Vec<Segment>,
    after: Vec<Segment>,
}

impl Editor {
    pub fn open(folder: &Path) -> Result<Self> {
        folder::read_session_file(folder)?;
        let lock = Lock::take(folder)?;
        let session = opening::open_locked(folder, &lock)?;
        Ok(Self { folder: folder.to_owned(), session, done: Vec::new(), undone: Vec::new(), _lock: lock })
    }

    pub fn session(&self) -> &Session {
        &self.session
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Returns the ids of the segments that it made or changed.
    pub fn apply(&mut self, edit: Edit) -> Result<Vec<u64>> {
        let old = &self.session.segments;
        let name = edit.name(old);
        let mut new = edit.applied_to(old.clone(), Span::new(0.0, self.session.duration_s()))?;
        segment::tidy(&mut new);
        let step = Step { name, before: missing_from(&new, old), after: missing_from(old, &new) };
        if step.before.is_empty() && step.after.is_empty() {
            return Ok(Vec::new());
        }
        if self.session.segments.is_empty() {
            folder::keep_damaged_segments(&self.folder)?;
        }
        let touched = exchange(&self.folder, &mut self.session, &step.before, &step.after)?;
        self.done.push(step);
        self.undone.clear();
        Ok(touched)
    }

    /// Returns the ids of the segments that came back.
    pub fn undo(&mut self) -> Result<Vec<u64>> {
        let Some(step) = self.done.last() else { return Ok(Vec::new()) };
        let touched = exchange(&self.folder, &mut self.session, &step.after, &step.before)?;
        self.undone.extend(self.done.pop());
        Ok(touched)
    }

    pub fn redo(&mut self) -> Result<Vec<u64>> {
        let Some(step) = self.undone.last() else { return Ok(Vec::new()) };
        let touched = exchange(&self.folder, &mut self.session, &step.before, &step.after)?;
        self.done.extend(self.undone.pop());
        Ok(touched)
    }

    pub fn undo_name(&self) -> Option<&str> {
        self.done.last().map(|step| step.name.as_str())
    }

    pub fn redo_name(&self) -> Option<&str> {
        self.undone.last().map(|step| step.name.as_str())
    }

    /// How the session was last shown. That is not worth an error, so a damaged file gives `None`.
    pub fn view<T: DeserializeOwned>(&self) -> Option<T> {
        folder::VIEW.read(&self.folder.join(folder::VIEW_FILE)).ok()
    }

    pub fn save_view(&self, view: &impl Serialize) -> Result<()> {
        folder::VIEW.write(&self.folder.join(folder::VIEW_FILE), view)
    }

    /// Overrides whether the muscle signal counts as an envelope.
    pub fn set_envelope(&mut self, envelope: bool) -> Result<()> {
        let name = self.session.emg()?.name().to_owned();
        let mut file = folder::read_session_file(&self.folder)?;
        file.streams
            .iter_mut()
            .filter(|entry| entry.info.name == name)
            .for_each(|entry| entry.info.envelope = envelope);
        folder::write_session_file(&self.folder, &file)?;
        let streams = Arc::make_mut(&mut self.session.streams).iter_mut();
        streams.filter(|stream| stream.name() == name).for_each(|stream| stream.info.envelope = envelope);
        Ok(())
    }
}

fn missing_from(others: &[Segment], segments: &[Segment]) -> Vec<Segment> {
    let by_id: HashMap<u64, &Segment> = others.iter().map(|segment| (segment.id, segment)).collect();
    segments.iter().filter(|segment| by_id.get(&segment.id) != Some(segment)).cloned().collect()
}

fn exchange(
    folder: &Path,
    session: &mut Session,
    remove: &[Segment],
    insert: &[Segment],
) -> Result<Vec<u64>> {
    let mut segments = missing_from(remove, &session.segments);
    segments.extend_from_slice(insert);
    segment::sort(&mut segments);
    if folder::read_session_file(folder)?.finished {
        folder::write_segments(folder, &segments)?;
    } else {
        // Recovery could not write the final files. The next one would ignore an edit saved without them.
        folder::write(folder, &Session { segments: segments.clone(), ..session.clone() })?;
    }
    session.segments = segments;
    Ok(insert.iter().map(|segment| segment.id).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::session::{Metadata, Origin, Status, Stream, StreamInfo};
    use crate::{Error, Frames};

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
            let start = on_disk();
            for edit in edits {
                editor.apply(edit).ok();
            }
            let end = editor.session.segments.clone();
            assert_eq!(on_disk(), end);
            while editor.undo_name().is_some() {
                editor.undo().unwrap();
            }
            assert_eq!(on_disk(), start);
            while editor.redo_name().is_some() {
                editor.redo().unwrap();
            }
            assert_eq!(on_disk(), end);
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
