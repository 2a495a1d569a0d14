//! The keys that take the cursor to the next onset, pen-down or edge.

use inkband_core::segment::{self, PEN_GRACE_S};
use inkband_core::{Error, Result, Span};

use super::LabelStep;
use crate::studio::action::LabelAction::{self, *};

/// A place that is nearer is where the cursor is already.
const HERE_S: f64 = 1e-6;

impl LabelStep {
    /// They are found when first needed, so that opening a long session stays quick.
    fn bursts(&self) -> &[Span] {
        self.bursts.get_or_init(|| self.editor.session().signal().map(segment::bursts).unwrap_or_default())
    }

    /// While a mark is open, its end is wanted, so the keys stop where activity or contact ends.
    pub(super) fn jump(&mut self, action: LabelAction) {
        let edge_s = |span: &Span| if self.mark_start_s.is_some() { span.end_s } else { span.start_s };
        let places_s: Vec<f64> = match action {
            NextOnset | PreviousOnset => self.bursts().iter().map(edge_s).collect(),
            NextPenDown | PreviousPenDown => self.pen_strokes.iter().map(edge_s).collect(),
            _ => self
                .segments()
                .iter()
                .flat_map(|segment| [segment.span.start_s, segment.span.end_s])
                .collect(),
        };
        let way = if matches!(action, NextOnset | NextPenDown | NextEdge) { 1.0 } else { -1.0 };
        let ahead = places_s.into_iter().filter(|place_s| way * (place_s - self.cursor_s) > HERE_S);
        if let Some(place_s) = ahead.min_by(|a, b| (way * a).total_cmp(&(way * b))) {
            self.move_cursor_to(place_s);
        }
    }

    /// Marks the next pen strokes that belong together, or without a pen the next burst, that have no mark yet.
    pub(super) fn mark_next(&mut self) -> Result<()> {
        let spans = match &self.pen_strokes[..] {
            [] => self.bursts().to_vec(),
            strokes => segment::linked(strokes, PEN_GRACE_S).collect(),
        };
        let is_free = |span: &Span| !self.segments().iter().any(|mark| mark.span.overlap_s(*span) > 0.0);
        let next = spans.into_iter().filter(|span| span.end_s > self.cursor_s).find(is_free);
        let span = next.ok_or_else(|| {
            Error::Invalid("nothing is left to mark after the cursor; press Home, or drag".to_owned())
        })?;
        self.apply(self.new_mark(span, ""))?;
        self.reveal_current();
        Ok(())
    }
}
