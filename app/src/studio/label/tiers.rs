//! The session's lines and words, as rows above the timeline.

use eframe::egui::{Align2, Sense, Ui, vec2};
use inkband_core::{Status, Tier};

use super::LabelStep;
use crate::studio::theme;
use crate::studio::widgets::traces::TimeAxis;
use crate::studio::widgets::{self, paint_text};

const ROW_HEIGHT: f32 = 20.0;
/// A narrower segment has no room for its text.
const LEAST_TEXT_PX: f32 = 14.0;

impl LabelStep {
    /// Only the tiers that have segments.
    pub(super) fn show_tiers(&self, ui: &mut Ui) {
        for (tier, name) in [(Tier::Line, "Lines"), (Tier::Word, "Words")] {
            let segments = self.editor.session().tier(tier);
            if segments.is_empty() {
                continue;
            }
            let (response, painter) =
                widgets::canvas(ui, vec2(ui.available_width(), ROW_HEIGHT), Sense::hover(), name);
            let (row, visuals) = (response.rect, ui.visuals());
            let mut axis = TimeAxis::inside(row, self.view);
            axis.area = axis.area.with_min_y(row.top()).with_max_y(row.bottom());
            paint_text(
                &painter,
                row.left_center() + vec2(6.0, 0.0),
                Align2::LEFT_CENTER,
                name,
                12.0,
                visuals.weak_text_color(),
            );
            for segment in segments.iter().filter(|segment| segment.span.overlap_s(self.view) > 0.0) {
                let (band, counts) =
                    (axis.band(segment.span).shrink2(vec2(0.5, 1.0)), segment.status == Status::Accepted);
                painter.rect_filled(band, 3.0, theme::ACCENT.gamma_multiply(if counts { 0.3 } else { 0.08 }));
                if band.width() > LEAST_TEXT_PX {
                    let colour = if counts { visuals.strong_text_color() } else { visuals.weak_text_color() };
                    let inside = painter.with_clip_rect(band.intersect(painter.clip_rect()));
                    paint_text(
                        &inside,
                        band.left_center() + vec2(4.0, 0.0),
                        Align2::LEFT_CENTER,
                        &segment.label,
                        13.0,
                        colour,
                    );
                }
            }
        }
    }
}
