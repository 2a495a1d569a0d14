//! Pen paths, whose y points up, on a screen whose y points down.

use eframe::egui::{Color32, Painter, Pos2, Rect, Stroke, pos2};
use inkband_core::curve;

pub(in crate::studio) fn bounds<'a>(points: impl IntoIterator<Item = &'a [f32; 2]>) -> Rect {
    points.into_iter().fold(Rect::NOTHING, |mut bounds, &point| {
        bounds.extend_with(point.into());
        bounds
    })
}

/// The map that puts `bounds` in the middle of `area`, as large as fits, without changing its shape.
pub(in crate::studio) fn fitting(bounds: Rect, area: Rect) -> impl Fn(&[f32; 2]) -> Pos2 + Copy {
    let scale = (area.size() / bounds.size().max(eframe::egui::Vec2::splat(1e-6))).min_elem();
    move |&[x, y]| {
        pos2(
            area.center().x + (x - bounds.center().x) * scale,
            area.center().y - (y - bounds.center().y) * scale,
        )
    }
}

pub(in crate::studio) fn draw(
    painter: &Painter,
    points: impl IntoIterator<Item = Pos2>,
    width: f32,
    colour: Color32,
) {
    let mut points: Vec<Pos2> =
        curve::smooth(points.into_iter().map(Into::into)).into_iter().map(Pos2::from).collect();
    // Joints between nearly equal points come out as spikes.
    points.dedup_by(|next, kept| next.distance(*kept) < 0.6 * width);
    for end in points.first().into_iter().chain(points.last()) {
        painter.circle_filled(*end, width / 2.0, colour);
    }
    painter.line(points, Stroke::new(width, colour));
}

/// The runs of a `pen` stream during which the pen was down.
pub(in crate::studio) fn strokes(pen: &inkband_core::Stream) -> Vec<Vec<[f32; 2]>> {
    let rows: Vec<&[f32]> = pen.frames().rows().filter(|row| row.len() > 2).collect();
    let runs = rows.chunk_by(|a, b| (a[2] > 0.5) == (b[2] > 0.5)).filter(|run| run[0][2] > 0.5);
    runs.map(|run| run.iter().map(|row| [row[0], row[1]]).collect()).collect()
}
