//! The band round the forearm, as it is believed to sit.

use eframe::egui::{Align2, Color32, Sense, Stroke, Ui, Vec2};
use inkband_core::signal::Placement;

use super::{canvas, paint_text};
use crate::phrases;
use crate::studio::theme;

/// More pods than this have no room for their numbers.
const MOST_NUMBERED: usize = 12;

/// Each pod where it lies now. The tick at the top is where pod 1 lay in the reference.
pub(in crate::studio) fn show(ui: &mut Ui, placement: &Placement, side: f32) {
    let how = phrases::displacement(placement);
    let name = format!("Ring: {}", how.as_deref().unwrap_or("in its place"));
    let (response, painter) = canvas(ui, Vec2::splat(side), Sense::hover(), &name);
    let (centre, radius, pods) =
        (response.rect.center() + Vec2::Y * 0.02 * side, 0.32 * side, placement.gains.len());
    let size = (0.095 * side).min(2.6 * radius / pods as f32);
    let direction = |place: f32| Vec2::angled(std::f32::consts::TAU * (place / pods as f32 - 0.25));
    painter.circle_stroke(centre, radius, Stroke::new(3.0, theme::faint(ui)));
    painter.line_segment(
        [0.115, 0.18].map(|out| centre + direction(0.0) * (radius + out * side)),
        Stroke::new(3.0, theme::ACCENT),
    );
    for pod in 0..pods {
        let at = centre + direction(placement.place_of(pod)) * radius;
        painter.circle_filled(at, size, if pod == 0 { theme::ACCENT } else { Color32::from_gray(110) });
        if pods <= MOST_NUMBERED {
            paint_text(&painter, at, Align2::CENTER_CENTER, pod + 1, (1.35 * size).round(), Color32::WHITE);
        }
    }
    response.on_hover_text("Each pod where it lies now. The tick is where pod 1 lay before.");
}
