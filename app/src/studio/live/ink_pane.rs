//! What is being written, large, and what its ink is made from.

use eframe::egui::{FontId, Rect, Sense, Ui, Vec2, vec2};
use inkband_core::session::PEN;
use inkband_core::{Ink, Span};

use super::LiveStep;
use crate::studio::rig::Rig;
use crate::studio::theme;
use crate::studio::widgets::{self, ink};

/// A smaller part of the ink is not worth naming.
const LEAST_SHARE: f32 = 0.005;

/// The pen's own strokes during `span`.
fn true_strokes(rig: &Rig, span: Span) -> Vec<Vec<[f32; 2]>> {
    let pen = rig.monitor.recent.iter().find(|stream| stream.name() == PEN);
    pen.map(|pen| ink::strokes(&pen.excerpt(span))).unwrap_or_default()
}

impl LiveStep {
    pub(super) fn sensors(&self) -> &'static str {
        let layout = self.model.as_ref().map(|model| &model.corpus().layout);
        match layout.map(|layout| (layout.has_emg(), layout.has_motion())) {
            Some((true, true)) => "the muscles and motion",
            Some((false, _)) => "the motion",
            _ => "the muscles",
        }
    }

    /// The live ink, or else the latest that has settled: with when it was written, and whether it is live.
    fn latest_ink<'a>(&'a self, rig: &'a Rig) -> Option<(&'a Ink, Span, bool)> {
        let (live, now_s) =
            (&rig.monitor.live_ink, rig.monitor.signal().map_or(0.0, |signal| signal.span().end_s));
        if live.strokes().next().is_some() {
            return Some((
                live,
                Span::new(now_s - live.path.len() as f64 * inkband_core::strokes::FRAME_S, now_s),
                true,
            ));
        }
        let rejected =
            self.last.as_ref().filter(|last| last.letter.recognition.rejected && last.corrected_to.is_none());
        let settled = self
            .page
            .words()
            .rev()
            .map(|word| (word.ink(), word.span()))
            .find(|(ink, _)| !ink.path.is_empty());
        rejected
            .map(|last| (&last.letter.ink, last.letter.span))
            .or(settled)
            .map(|(ink, span)| (ink, span, false))
    }

    pub(super) fn show_ink(&self, ui: &mut Ui, size: Vec2, scale: f32, rig: &Rig) {
        let latest = self.latest_ink(rig);
        let origin = match latest.map(|(ink, ..)| ink.label_share) {
            None => format!("Kalman ink from {}", self.sensors()),
            Some(..LEAST_SHARE) => format!("Kalman ink from {} alone", self.sensors()),
            Some(share) => {
                // In steps, so that it can be read while it changes.
                let percent = 5.0 * (20.0 * share).round();
                format!(
                    "Kalman ink: {:.0}\u{a0}% from {}, {percent:.0}\u{a0}% from the letters' shapes",
                    100.0 - percent,
                    self.sensors()
                )
            }
        };
        let (response, painter) = widgets::canvas(ui, size, Sense::hover(), &origin);
        let (rect, weak) = (response.rect, ui.visuals().weak_text_color());
        if let Some((own, span, is_live)) = latest {
            // A steady scale, and a centre that follows the ink, since nobody knows yet where it will go.
            let bounds = ink::bounds(own.strokes().flatten());
            let frame =
                Rect::from_center_size(bounds.center(), vec2(1.2, 2.6) * self.letter_height).union(bounds);
            let paper = rect.shrink(18.0 * scale);
            let place = ink::fitting(frame, paper.with_min_y(paper.top() + 24.0 * scale));
            let truth = if self.shows_truth { true_strokes(rig, span) } else { Vec::new() };
            let shift = bounds.center() - ink::bounds(truth.iter().flatten()).center();
            for stroke in &truth {
                let points = stroke.iter().map(|[x, y]| place(&[x + shift.x, y + shift.y]));
                ink::draw(&painter, points, 2.5 * scale, weak.gamma_multiply(0.6));
            }
            let colour = if is_live { theme::series_colour(1) } else { theme::ink(ui) };
            own.strokes()
                .for_each(|stroke| ink::draw(&painter, stroke.iter().map(place), 4.0 * scale, colour));
        }
        let wrapped = |text: String, size: f32| {
            painter.layout(text, FontId::proportional(size * scale), weak, rect.width() - 16.0)
        };
        if self.model.as_ref().is_some_and(|model| !model.has_pen()) {
            let galley =
                wrapped(format!("This model draws no ink. {}", crate::studio::train::HOW_TO_RECORD), 14.0);
            painter.galley(rect.center() - galley.size() / 2.0, galley, weak);
        } else {
            painter.galley(rect.min + Vec2::splat(8.0), wrapped(origin, 13.0), weak);
        }
    }
}
