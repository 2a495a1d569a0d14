//! The editor's actions on its view, cursor and selection.

use inkband_core::{Result, Span, Status, Tier};

use super::arrangement::{Fit, GAIN_STEP};
use super::{Field, LabelStep, Page};
use crate::studio::action::LabelAction::{self, *};
use crate::studio::action::{Readiness, need};
use crate::studio::widgets::lanes::Scales;

/// Of the view's width.
const CURSOR_STEP: f64 = 0.005;
const CHANNELS_STEP_PX: f32 = 240.0;

impl LabelStep {
    pub(in crate::studio) fn readiness(&self, action: LabelAction) -> Readiness {
        match action {
            Play | Loop | Comment | TypeTimes | MarkNext | NextOnset | PreviousOnset | NextPenDown
            | PreviousPenDown | NextEdge | PreviousEdge | TierAbove | TierBelow | AlignAgain | Filter
            | Sequence | NextConcern | AlsoPrevious | AlsoNext | Split | Merge | StartEarlier
            | StartLater | EndEarlier | EndLater | MoveEarlier | MoveLater | SnapToActivity
            | SnapToPrevious | SnapToNext
                if self.is_in_gallery() =>
            {
                Err("This is done on the timeline")
            }
            Previous | Next | SelectAll if self.is_in_gallery() => Ok(()),
            Restore | LeavePreview => {
                need(self.editor.previewed().is_some(), "Click a step in the history first")
            }
            Undo | Redo | Accept | AcceptAll | DiscardProposals | Exclude | Delete | Split | Merge
            | Rename | Comment | MarkNext | RemoveTier | FromText | AlignAgain | FindSimilar | Vote
            | TwoPhase | Review | Realign | ImportLabels
                if self.editor.previewed().is_some() =>
            {
                Err("This is an earlier state. Restore it, or go back to the present")
            }
            TakeFirst | TakeSecond | TakeHalfway | TakeAgreed | StopComparing => {
                self.comparing.as_ref().ok_or("Compare two sets first")?.readiness(action)
            }
            Compare => need(self.has_annotators, "Let an annotator make marks of their own first"),
            ToSettled => need(self.editor.annotator().is_some(), "These are the settled marks"),
            RemoveTier => need(self.tier != Tier::Letter, "Click the name of another tier than the letters"),
            AlignAgain => need(self.line_at_cursor().is_some(), "Put the cursor in a line of text first"),
            NextPenDown | PreviousPenDown => need(!self.pen_strokes.is_empty(), "This session has no pen"),
            Sequence | Realign if self.tier != Tier::Letter => Err("This is for the letters"),
            ShowGallery => need(!self.editor.session().segments().is_empty(), "Mark some letters first"),
            Undo => need(self.editor.undo_name().is_some(), "There is no edit to undo"),
            Redo => need(self.editor.redo_name().is_some(), "There is no undone edit to redo"),
            Previous | Next | AlsoPrevious | AlsoNext | SelectAll | Sequence => {
                need(!self.list.rows.is_empty(), "No segment is listed")
            }
            AcceptAll | DiscardProposals => need(self.list.has_proposals, "There are no proposals"),
            FindSimilar | Review => {
                need(self.list.has_examples, "Mark and label two or three examples first")
            }
            NextConcern => match &self.comparing {
                Some(comparing) => comparing.readiness(action),
                None => need(!self.list.waiting.is_empty(), "Nothing is waiting. Review the labels first"),
            },
            Merge => need(self.selection.len() > 1, "Select two or more segments to merge"),
            Rename | Accept | Exclude | Delete | Split | StartEarlier | StartLater | EndEarlier
            | EndLater | MoveEarlier | MoveLater | SnapToActivity | SnapToPrevious | SnapToNext
            | ZoomSelection | Realign | Comment | Loop => {
                need(!self.selection.is_empty(), "Select a segment first")
            }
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
        match action {
            Undo | Redo => {
                let restored = if action == Undo { self.editor.undo()? } else { self.editor.redo()? };
                self.stale = Default::default();
                self.select_and_reveal(restored);
                self.relist();
            }
            Restore => {
                let outcome = self.editor.restore();
                self.start_afresh();
                outcome?;
            }
            LeavePreview | SelectNone if self.editor.previewed().is_some() => self.preview(None),
            TakeFirst | TakeSecond | TakeHalfway | TakeAgreed => self.settle(action)?,
            StopComparing => self.comparing = None,
            NextOnset | PreviousOnset | NextPenDown | PreviousPenDown | NextEdge | PreviousEdge => {
                self.jump(action)
            }
            MarkNext => self.mark_next()?,
            TierAbove | TierBelow => self.step_tier(if action == TierAbove { -1 } else { 1 }),
            RemoveTier => self.remove_tier()?,
            AlignAgain => self.mark_stale(Vec::from_iter(self.line_at_cursor())),
            Previous | AlsoPrevious => self.step_selection(-1, action == AlsoPrevious),
            Next | AlsoNext => self.step_selection(1, action == AlsoNext),
            NextConcern if self.comparing.is_some() => self.next_disagreement(),
            NextConcern if self.is_reviewing() && self.neighbour(1).is_some() => {
                self.step_selection(1, false)
            }
            NextConcern => self.start_reviewing(),
            SelectAll => self.select(self.listed()),
            SelectNone => {
                self.select(Vec::new());
                self.stop_playing();
            }
            Filter => (self.wanted_field, self.page) = (Some(Field::Search), Page::Segments),
            Comment => self.wanted_field = Some(Field::Comment),
            TypeTimes => {
                self.wanted_field = Some(if self.selection.len() == 1 { Field::Start } else { Field::Cursor })
            }
            Rename => self.wanted_field = Some(Field::Label),
            Sequence => self.wanted_field = Some(Field::Run),
            NextNudge => self.nudge = (self.nudge + 1) % super::edits::NUDGES.len(),
            SignalKind => {
                self.editor.set_envelope(!self.editor.session().emg()?.info().envelope)?;
                self.bursts.take();
                self.plots.show_envelope(self.editor.session(), self.plots.shows_envelope());
            }
            _ if self.act_on_view(action) => {}
            _ => self.edit(action)?,
        }
        Ok(())
    }

    /// Returns whether `action` is one of those that change only what is shown.
    fn act_on_view(&mut self, action: LabelAction) -> bool {
        let (width_s, duration_s) = (self.view.duration_s(), self.editor.session().duration_s());
        match action {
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
                let span = self.selected_span().unwrap_or(self.view);
                self.set_view(span.middle_s(), 2.0 * span.duration_s());
            }
            ShowTimeline | ShowTable => {
                self.close_gallery();
                self.is_in_table = action == ShowTable;
            }
            ShowHistory => {
                self.close_gallery();
                (self.page, self.comparing) = (Page::History, None);
            }
            MoreGain | LessGain | FitToView | KeepFitting | SeparateScales | ResetChannels => {
                self.arrange(action)
            }
            ChannelsUp => self.scroll_px -= CHANNELS_STEP_PX,
            ChannelsDown => self.scroll_px += CHANNELS_STEP_PX,
            Envelope => self.plots.show_envelope(self.editor.session(), !self.plots.shows_envelope()),
            Play | Loop if self.is_playing && (action == Play || self.is_looping) => self.stop_playing(),
            Play | Loop => {
                (self.is_playing, self.is_looping, self.mark_start_s) = (true, action == Loop, None)
            }
            _ => return false,
        }
        true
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
            _ => (arrangement.scales, arrangement.fit, arrangement.channels) = (None, None, Vec::new()),
        });
    }

    fn edit(&mut self, action: LabelAction) -> Result<()> {
        // Found first, since a deleted segment has no place to go on from.
        let following = matches!(action, Accept | Delete).then(|| self.neighbour(1)).flatten();
        if action == Accept {
            self.editor.dismiss_concerns(&Vec::from_iter(self.selection.iter().copied()))?;
        }
        if let Some(edit) = self.edit_for(action)? {
            self.apply(edit)?;
        }
        if let Some(id) = following.filter(|&id| self.editor.session().segment(id).is_some()) {
            self.select_and_reveal(vec![id]);
        }
        Ok(())
    }

    pub(super) fn move_cursor_to(&mut self, time_s: f64) {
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
