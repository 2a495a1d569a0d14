//! The edits that the editor's actions and keys stand for.

use inkband_core::segment::nearest_edge;
use inkband_core::session::Edit;
use inkband_core::{Origin, Result, Segment, Span, Status, Tier};

use super::{Field, LabelStep};
use crate::studio::action::LabelAction::{self, *};

/// Zero stands for one sample.
pub(super) const NUDGES: [(f64, &str); 4] =
    [(0.0, "1 sample"), (0.02, "20 ms"), (0.1, "100 ms"), (0.5, "500 ms")];

impl LabelStep {
    pub(super) fn edit_for(&self, action: LabelAction) -> Result<Option<Edit>> {
        let ids = || Vec::from_iter(self.selection.iter().copied());
        let proposals = || {
            (self.editor.session().all_segments().iter())
                .filter(|segment| segment.status == Status::Proposed)
                .map(|segment| segment.id)
                .collect()
        };
        let signal = self.editor.session().signal()?;
        let nudge_s = NUDGES[self.nudge].0.max(signal.info().period_s());
        let reshape = |change: &dyn Fn(&Segment) -> Span| {
            Edit::SetSpans(self.selected().map(|segment| (segment.id, change(segment))).collect())
        };
        let nudge = |start: f64, end: f64| {
            reshape(&|segment| Span {
                start_s: segment.span.start_s + start * nudge_s,
                end_s: segment.span.end_s + end * nudge_s,
            })
        };
        let others =
            |own: u64| self.segments().iter().filter(move |other| other.id != own).map(|other| other.span);
        Ok(Some(match action {
            Accept => Edit::SetStatus(ids(), Status::Accepted),
            AcceptAll => Edit::SetStatus(proposals(), Status::Accepted),
            DiscardProposals => Edit::Delete(proposals()),
            Exclude if self.selected().all(|segment| segment.status == Status::Excluded) => {
                Edit::SetStatus(ids(), Status::Accepted)
            }
            Exclude => Edit::SetStatus(ids(), Status::Excluded),
            Delete => Edit::Delete(ids()),
            Split => Edit::Split { ids: ids(), at_s: self.cursor_s },
            Merge => Edit::Merge(ids()),
            StartEarlier => nudge(-1.0, 0.0),
            StartLater => nudge(1.0, 0.0),
            EndEarlier => nudge(0.0, -1.0),
            EndLater => nudge(0.0, 1.0),
            MoveEarlier => nudge(-1.0, -1.0),
            MoveLater => nudge(1.0, 1.0),
            SnapToActivity => reshape(&|segment| {
                let snapped = Span {
                    start_s: nearest_edge(signal, segment.span.start_s, true),
                    end_s: nearest_edge(signal, segment.span.end_s, false),
                };
                if snapped.duration_s() > 0.0 { snapped } else { segment.span }
            }),
            SnapToPrevious => reshape(&|&Segment { id, span, .. }| {
                let before =
                    others(id).rfind(|other| other.start_s < span.start_s && other.end_s < span.end_s);
                Span { start_s: before.map_or(span.start_s, |before| before.end_s), ..span }
            }),
            SnapToNext => reshape(&|&Segment { id, span, .. }| Span {
                end_s: others(id)
                    .find(|other| other.start_s > span.start_s)
                    .map_or(span.end_s, |after| after.start_s),
                ..span
            }),
            _ => return Ok(None),
        }))
    }

    pub(in crate::studio) fn relabel_selection(&self, label: &str) -> Option<Edit> {
        (!self.selection.is_empty())
            .then(|| Edit::Relabel(self.selection.iter().map(|&id| (id, label.to_owned())).collect()))
    }

    /// Several selected segments take the labels over and over. Otherwise the run starts at the selected
    /// segment, or the first, and ends with the labels.
    pub(in crate::studio) fn label_run(&self, labels: Vec<String>) -> Option<Edit> {
        if self.selection.len() > 1 {
            return Some(Edit::Relabel(
                self.selected().map(|segment| segment.id).zip(labels.into_iter().cycle()).collect(),
            ));
        }
        let usable = self
            .segments()
            .iter()
            .skip_while(|segment| self.current.is_some_and(|id| id != segment.id))
            .filter(|segment| segment.status != Status::Excluded);
        Some(Edit::Relabel(usable.map(|segment| segment.id).zip(labels).collect()))
    }

    /// While playing, a mark lasts as long as the key is held; otherwise, from one press to the next.
    pub(in crate::studio) fn press_marking_key(&mut self, is_down: bool) -> Option<Edit> {
        if (!is_down && !self.is_playing) || self.is_in_gallery() {
            return None;
        }
        let Some(start_s) = self.mark_start_s.take() else {
            self.mark_start_s = is_down.then_some(self.cursor_s);
            return None;
        };
        (start_s != self.cursor_s).then(|| self.new_mark(Span::new(start_s, self.cursor_s), ""))
    }

    /// In the active tier.
    pub(super) fn new_mark(&self, span: Span, label: &str) -> Edit {
        let mut segment = Segment::new(span, label, Origin::Edit);
        segment.tier = self.tier;
        Edit::Add(vec![segment])
    }

    /// A key ends any open mark. Among the letters it is the whole label, and moves on; in other tiers it begins one.
    pub(in crate::studio) fn type_label(&mut self, text: &str) -> Result<()> {
        let is_letter = self.tier == Tier::Letter;
        if let Some(span) = self
            .growing_span()
            .filter(|span| !self.is_playing && self.drag.is_none() && span.duration_s() > 0.0)
        {
            self.apply(self.new_mark(span, if is_letter { text } else { "" }))?;
            self.mark_start_s = None;
        } else if let Some(edit) = self.relabel_selection(text).filter(|_| is_letter) {
            self.apply(edit)?;
            self.advance();
        }
        if !is_letter && !self.selection.is_empty() {
            self.wanted_field = Some(Field::Label);
            self.typed_ahead += text;
        }
        Ok(())
    }
}
