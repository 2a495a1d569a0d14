//! The editor's actions on its view, cursor and selection.

use inkband_core::{Result, Span, Status};

use super::arrangement::{Arrangement, Fit, GAIN_STEP};
use super::{Field, LabelStep};
use crate::studio::action::LabelAction::{self, *};
use crate::studio::action::{Readiness, need};
use crate::studio::widgets::lanes::Scales;

/// Of the view's width.
const CURSOR_STEP: f64 = 0.005;
const CHANNELS_STEP_PX: f32 = 240.0;

impl LabelStep {
    pub(in crate::studio) fn readiness(&self, action: LabelAction) -> Readiness {
        match action {
            Play | Filter | Sequence | NextConcern | AlsoPrevious | AlsoNext | Split | Merge
            | StartEarlier | StartLater | EndEarlier | EndLater | MoveEarlier | MoveLater
            | SnapToActivity | SnapToPrevious | SnapToNext
                if self.is_in_gallery() =>
            {
                Err("This is done on the timeline")
            }
            Previous | Next | SelectAll if self.is_in_gallery() => Ok(()),
            ShowGallery => need(!self.segments().is_empty(), "Mark some letters first"),
            Undo => need(self.editor.undo_name().is_some(), "There is no edit to undo"),
            Redo => need(self.editor.redo_name().is_some(), "There is no undone edit to redo"),
            Previous | Next | AlsoPrevious | AlsoNext | SelectAll | Sequence => {
                need(!self.list.rows.is_empty(), "No segment is listed")
            }
            AcceptAll | DiscardProposals => need(self.list.has_proposals, "There are no proposals"),
            FindSimilar | Review => {
                need(self.list.has_examples, "Mark and label two or three examples first")
            }
            NextConcern => need(self.list.has_concerns(), "Review the labels first"),
            Merge => need(self.selection.len() > 1, "Select two or more segments to merge"),
            Rename | Accept | Exclude | Delete | Split | StartEarlier | StartLater | EndEarlier
            | EndLater | MoveEarlier | MoveLater | SnapToActivity | SnapToPrevious | SnapToNext
            | ZoomSelection | Realign => need(!self.selection.is_empty(), "Select a segment first"),
            Envelope | SignalKind | SeparateScales => {
                need(self.plots.emg.is_some(), "This session has no EMG")
            }
            _ => Ok(()),
        }
    }

    pub(in crate::studio) fn act(&mut self, action: LabelAction) -> Result<()> {
        if self.act_in_gallery(action)? {
            return Ok(());
        }
        let (width_s, duration_s) = (self.view.duration_s(), self.editor.session().duration_s());
        match action {
            Undo | Redo => {
                let restored = if action == Undo { self.editor.undo()? } else { self.editor.redo()? };
                self.select_and_reveal(restored);
                self.relist();
            }
            Previous | AlsoPrevious => self.step_selection(-1, action == AlsoPrevious),
            Next | AlsoNext => self.step_selection(1, action == AlsoNext),
            NextConcern => {
                self.list.show_concerns();
                self.relist();
                self.step_selection(1, false);
            }
            SelectAll => self.select(self.listed()),
            SelectNone => {
                self.select(Vec::new());
                self.stop_playing();
            }
            Filter => self.wanted_field = Some(Field::Filter),
            Rename => self.wanted_field = Some(Field::Label),
            Sequence => self.wanted_field = Some(Field::Run),
            NextNudge => self.nudge = (self.nudge + 1) % super::edits::NUDGES.len(),
            CursorLeft => self.move_cursor_to(self.cursor_s - CURSOR_STEP * width_s),
            CursorRight => self.move_cursor_to(self.cursor_s + CURSOR_STEP * width_s),
            PageLeft | PageRight => {
                self.set_view(
                    self.view.middle_s() + 0.9 * if action == PageLeft { -width_s } else { width_s },
                    width_s,
                );
                self.cursor_s = self.view.middle_s();
            }
            ToStart => self.move_cursor_to(0.0),
            ToEnd => self.move_cursor_to(duration_s),
            ZoomIn | ZoomOut => {
                let middle_s =
                    if self.view.contains(self.cursor_s) { self.cursor_s } else { self.view.middle_s() };
                self.set_view(middle_s, width_s * if action == ZoomIn { 0.5 } else { 2.0 });
            }
            ZoomAll => self.set_view(0.0, duration_s),
            ZoomSelection => {
                let span =
                    self.selected().map(|segment| segment.span).reduce(Span::joined).unwrap_or(self.view);
                self.set_view(span.middle_s(), 2.0 * span.duration_s());
            }
            ShowTimeline => self.close_gallery(),
            MoreGain | LessGain | FitToView | KeepFitting | SeparateScales | ResetChannels => {
                self.arrange(action)
            }
            ChannelsUp => self.scroll_px -= CHANNELS_STEP_PX,
            ChannelsDown => self.scroll_px += CHANNELS_STEP_PX,
            Envelope => self.plots.show_envelope(self.editor.session(), !self.plots.shows_envelope()),
            Play => (self.is_playing, self.mark_start_s) = (!self.is_playing, None),
            SignalKind => {
                self.editor.set_envelope(!self.editor.session().emg()?.info().envelope)?;
                self.plots.show_envelope(self.editor.session(), self.plots.shows_envelope());
            }
            _ => self.edit(action)?,
        }
        Ok(())
    }

    fn arrange(&mut self, action: LabelAction) {
        let (view, is_shared) = (self.view, self.plots.scales() == Scales::Shared);
        let is_following = self.plots.fit() == Fit::View;
        self.plots.arrange(self.editor.session(), |arrangement| match action {
            MoreGain => arrangement.amplify(GAIN_STEP),
            LessGain => arrangement.amplify(1.0 / GAIN_STEP),
            FitToView => arrangement.fit_to(if is_following { Fit::View } else { Fit::Span(view) }),
            KeepFitting => arrangement.fit_to(if is_following { Fit::Session } else { Fit::View }),
            SeparateScales => {
                arrangement.scales = Some(if is_shared { Scales::Separate } else { Scales::Shared })
            }
            _ => *arrangement = Arrangement::default(),
        });
    }

    fn edit(&mut self, action: LabelAction) -> Result<()> {
        // Found first, since a deleted segment has no place to go on from.
        let following = matches!(action, Accept | Delete).then(|| self.neighbour(1)).flatten();
        if let Some(edit) = self.edit_for(action)? {
            self.apply(edit)?;
        }
        if let Some(id) = following.filter(|&id| self.editor.session().segment(id).is_some()) {
            self.select_and_reveal(vec![id]);
        }
        Ok(())
    }

    fn move_cursor_to(&mut self, time_s: f64) {
        self.cursor_s = time_s.clamp(0.0, self.editor.session().duration_s());
        self.reveal(Span::new(self.cursor_s, self.cursor_s));
    }

    /// The id of the listed segment next to the current one, or with none selected, next to the cursor.
    fn neighbour(&self, direction: isize) -> Option<u64> {
        let (rows, segments) = (&self.list.rows, self.segments());
        let place = match rows.iter().position(|&row| Some(segments[row].id) == self.current) {
            Some(place) => place.checked_add_signed(direction)?,
            None if direction > 0 => {
                rows.iter().position(|&row| segments[row].span.end_s > self.cursor_s).unwrap_or(0)
            }
            None => rows.iter().rposition(|&row| segments[row].span.start_s < self.cursor_s).unwrap_or(0),
        };
        rows.get(place).map(|&row| segments[row].id)
    }

    fn step_selection(&mut self, direction: isize, extends: bool) {
        if let Some(id) = self.neighbour(direction) {
            let kept = self.selection.iter().copied().filter(|_| extends);
            self.select_and_reveal([id].into_iter().chain(kept).collect());
        }
    }

    /// Goes on to the next segment after one has been labelled, if that still needs a person.
    pub(in crate::studio) fn advance(&mut self) {
        if self.is_in_gallery() && self.selection.len() == 1 {
            return self.step_in_gallery(1);
        }
        let next = self.neighbour(1).and_then(|id| self.editor.session().segment(id));
        let is_waiting = next.is_some_and(|next| next.status == Status::Proposed || next.label.is_empty());
        if self.selection.len() == 1 && !self.is_playing && is_waiting {
            self.step_selection(1, false);
        }
    }
}
