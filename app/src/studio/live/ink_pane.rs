//! The letter's ink as it grows and settles, and what it is made from.

use eframe::egui::{Align2, Color32, FontId, Painter, Rect, Sense, Ui, Vec2, vec2};
use inkband_core::Span;
use inkband_core::session::PEN;
use inkband_core::signal::envelope;
use inkband_core::strokes::Ink;

use super::{LastLetter, LiveStep};
use crate::studio::rig::Rig;
use crate::studio::theme;
use crate::studio::widgets::{self, ink, paint_text};

/// A smaller part of the ink is not worth naming.
const LEAST_SHARE: f32 = 0.005;

/// The pen's own strokes during `span`, from where they began.
pub(super) fn true_strokes(rig: &Rig, span: Span) -> Vec<Vec<[f32; 2]>> {
    let pen = rig.monitor.recent.iter().find(|stream| stream.name() == PEN);
    let strokes = pen.map(|pen| ink::strokes(&pen.excerpt(span))).unwrap_or_default();
    let origin = strokes.first().and_then(|stroke| stroke.first()).copied().unwrap_or_default();
    strokes
        .into_iter()
        .map(|stroke| stroke.into_iter().map(|[x, y]| [x - origin[0], y - origin[1]]).collect())
        .collect()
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

    fn origin_of(&self, last: &LastLetter) -> String {
        let label = last.corrected_to.as_deref().unwrap_or(last.letter.recognition.best_guess());
        match last.letter.ink.label_share {
            ..LEAST_SHARE => format!("Ink from {} alone", self.sensors()),
            share => {
                format!("Ink from {}, {:.0} % guided by {label}", self.sensors(), 100.0 * share)
            }
        }
    }

    pub(super) fn show_ink(&self, ui: &mut Ui, size: Vec2, scale: f32, rig: &Rig) {
        let settled = self
            .last
            .as_ref()
            .filter(|last| rig.monitor.underway.is_none() && !last.letter.ink.path.is_empty());
        let origin =
            settled.map_or_else(|| format!("Ink from {}", self.sensors()), |last| self.origin_of(last));
        let (response, painter) = widgets::canvas(ui, size, Sense::hover(), &origin);
        let (rect, weak, live) = (response.rect, ui.visuals().weak_text_color(), theme::series_colour(1));
        let paper = rect.shrink(24.0 * scale);
        let draw = |area: Rect, own: &Ink, truth: &[Vec<[f32; 2]>], colour: Color32| {
            // A steady scale, and a centre that follows the ink, since nobody knows yet where it will go.
            let bounds = ink::bounds(&own.path);
            let frame =
                Rect::from_center_size(bounds.center(), vec2(1.2, 1.7) * self.letter_height).union(bounds);
            let place = ink::fitting(frame, area);
            for stroke in truth.iter().filter(|_| self.shows_truth) {
                ink::draw(&painter, stroke.iter().map(place), 3.0 * scale, weak.gamma_multiply(0.6));
            }
            own.strokes()
                .for_each(|stroke| ink::draw(&painter, stroke.iter().map(place), 6.0 * scale, colour));
        };
        match (&rig.monitor.underway, settled) {
            (Some((start_s, growing)), _) => {
                let area =
                    if self.shows_signal_ink { paper.split_left_right_at_fraction(0.5).0 } else { paper };
                draw(area, growing, &true_strokes(rig, Span::new(*start_s, f64::MAX)), live);
            }
            (_, Some(LastLetter { letter, truth, .. })) if self.shows_signal_ink => {
                let (left, right) = paper.split_left_right_at_fraction(0.5);
                for (area, own, name, colour) in [
                    (left, &letter.signal_ink, "Signal alone", live),
                    (right, &letter.ink, "Settled", theme::ink(ui)),
                ] {
                    draw(area.shrink(6.0 * scale), own, truth, colour);
                    paint_text(
                        &painter,
                        area.center_bottom(),
                        Align2::CENTER_TOP,
                        name,
                        13.0 * scale,
                        colour,
                    );
                }
            }
            (_, Some(last)) => draw(paper, &last.letter.ink, &last.truth, theme::ink(ui)),
            _ => {}
        }
        let wrapped = |text: String, size: f32| {
            painter.layout(text, FontId::proportional(size * scale), weak, rect.width() - 16.0)
        };
        if self.model.as_ref().is_some_and(|model| !model.has_pen()) {
            let galley =
                wrapped(format!("This model draws no ink. {}", crate::studio::train::HOW_TO_RECORD), 14.0);
            painter.galley(rect.center() - galley.size() / 2.0, galley, weak);
        }
        painter.galley(rect.min + Vec2::splat(8.0), wrapped(origin, 13.0), weak);
        let corner = rect.left_bottom() + vec2(8.0, -8.0);
        activity(ui, &painter, Rect::from_two_pos(corner, corner + vec2(56.0, -28.0) * scale), rig);
    }
}

/// A bar per electrode, against the strongest of the last seconds.
fn activity(ui: &Ui, painter: &Painter, area: Rect, rig: &Rig) {
    let Some(levels) = rig.monitor.latest_emg(4.0).map(|emg| envelope(&emg, 0.12)) else { return };
    let strongest = levels.values().iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let width = area.width() / levels.width() as f32;
    for (index, level) in levels.rows().next_back().into_iter().flatten().enumerate() {
        let left = area.left() + width * index as f32;
        painter.rect_filled(
            Rect::from_x_y_ranges(left..=left + 0.7 * width, area.y_range()),
            1.0,
            theme::faint(ui).gamma_multiply(0.5),
        );
        painter.rect_filled(
            Rect::from_x_y_ranges(
                left..=left + 0.7 * width,
                area.bottom() - area.height() * level / strongest..=area.bottom(),
            ),
            1.0,
            theme::good(ui),
        );
    }
}
