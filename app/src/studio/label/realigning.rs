//! Aligning a line again after a correction to its text or to one of its letters.

use inkband_core::segment::Proposals;
use inkband_core::session::Edit;
use inkband_core::{Result, Segment, Span, Status, Tier};

use super::LabelStep;

/// The lines that have been corrected since they were last aligned.
#[derive(Default)]
pub(super) struct Stale {
    lines: Vec<u64>,
    is_under_way: bool,
}

impl LabelStep {
    /// An edge that was placed by hand must not be aligned away, so it accepts its one or two labelled segments.
    pub(super) fn by_hand(&self, edit: Edit) -> Edit {
        let (session, Edit::SetSpans(spans)) = (self.editor.session(), &edit) else { return edit };
        let placed = |&(id, span): &(u64, Span)| {
            let mut segment = session.segment(id)?.clone();
            if segment.status == Status::Proposed && !segment.label.is_empty() {
                segment.status = Status::Accepted;
            }
            segment.span = span;
            Some(segment)
        };
        let put = Vec::from_iter(spans.iter().take(2).filter_map(placed));
        let name = match &put[..] {
            _ if spans.len() > 2 => return edit,
            [left, right] if left.span.end_s == right.span.start_s => {
                format!("move {} | {}", left.label, right.label)
            }
            _ => edit.name(session.all_segments()),
        };
        Edit::Put { name, remove: Vec::new(), put }
    }

    /// The lines that `edit` retypes, and those with proposals in which it moves an edge by hand.
    pub(super) fn lines_corrected_by(&self, edit: &Edit) -> Vec<u64> {
        let letters = self.editor.session().segments();
        let is_corrected = |line: &&Segment| match edit {
            Edit::Relabel(labels) => {
                labels.iter().any(|(id, text)| *id == line.id && *text != line.label && !text.is_empty())
            }
            Edit::SetSpans(spans) if spans.len() <= 2 => {
                let is_moved = |id: u64| spans.iter().any(|(moved, _)| *moved == id);
                let own = letters.iter().filter(|letter| line.span.contains(letter.span.middle_s()));
                (is_moved(line.id) || own.clone().any(|letter| is_moved(letter.id)))
                    && own.clone().any(|letter| letter.status == Status::Proposed && !is_moved(letter.id))
                    && !line.label.is_empty()
            }
            _ => false,
        };
        self.usable_lines().filter(is_corrected).map(|line| line.id).collect()
    }

    /// Proposed ones too.
    pub(in crate::studio) fn usable_lines(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.editor.session().tier(Tier::Line).iter().filter(|line| line.status != Status::Excluded)
    }

    pub(super) fn line_at_cursor(&self) -> Option<u64> {
        self.usable_lines()
            .find(|line| line.span.contains(self.cursor_s) && !line.label.is_empty())
            .map(|line| line.id)
    }

    pub(super) fn mark_stale(&mut self, lines: Vec<u64>) {
        self.stale.is_under_way &= lines.is_empty();
        self.stale.lines.extend(lines);
    }

    /// The lines to align, if that has not been started since the last correction.
    pub(in crate::studio) fn lines_to_realign(&mut self) -> Option<Vec<u64>> {
        let is_due = !self.stale.lines.is_empty() && !std::mem::replace(&mut self.stale.is_under_way, true);
        is_due.then(|| self.stale.lines.clone())
    }

    /// `steps` is the history's length when the search began.
    pub(in crate::studio) fn take_realigned(&mut self, found: Result<Proposals>, steps: usize) -> Result<()> {
        // After an Undo, or in other marks, it is no longer wanted.
        if std::mem::take(&mut self.stale).lines.is_empty() {
            return Ok(());
        }
        let found = found?;
        let edit = found.edit_of_lines(self.editor.session());
        if self.editor.history().len() == steps {
            self.editor.apply_sequel(edit)
        } else {
            self.editor.apply(edit)
        }?;
        let stored = found.store_doubts(&mut self.editor);
        self.keep_selection();
        stored
    }
}
