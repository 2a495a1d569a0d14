//! Each label's hidden Markov model, as a card.

use eframe::egui::{Align2, Painter, Pos2, Rect, ScrollArea, Sense, Shape, Stroke, Ui, Vec2, pos2, vec2};
use inkband_core::alphabet::LabelModel;
use inkband_core::exchange::chart::Panel;
use inkband_core::{Frames, Model};

use crate::phrases::{self, ENOUGH_EXAMPLES, count};
use crate::studio::theme;
use crate::studio::widgets::{self, paint_text};

const CARD: Vec2 = vec2(168.0, 122.0);
const HEADING_HEIGHT: f32 = 38.0;

pub(super) fn legend(model: &Model) -> String {
    let layout = &model.corpus().layout;
    let parts = [
        layout.has_emg().then_some("Each row is a muscle, and stronger colour is more activity."),
        layout.has_motion().then_some("The curves are the hand's velocity."),
    ];
    let parts = Vec::from_iter(parts.into_iter().flatten()).join(" ");
    format!("What hands-free reading expects of each label, state by state from left to right. {parts}")
}

/// Of the muscles' levels, and of the velocities.
fn ranges(label_models: &[LabelModel]) -> [[f32; 2]; 2] {
    let range = |part: fn(&LabelModel) -> &Frames| {
        let values = label_models.iter().flat_map(|own| part(own).values());
        values.fold([f32::MAX, f32::MIN], |[low, high], &value| [low.min(value), high.max(value)])
    };
    [range(|own| &own.muscles), range(|own| &own.velocity)]
}

pub(super) fn panels(label_models: &[LabelModel]) -> Vec<Panel> {
    let [levels, speeds] = ranges(label_models);
    let shares = |frames: &Frames, range| {
        Frames::from_values(
            frames.width(),
            frames.values().iter().map(|&value| share(value, range)).collect(),
        )
    };
    let panel = |own: &LabelModel| {
        Panel::of_states(own.label.clone(), &shares(&own.muscles, levels), &shares(&own.velocity, speeds))
    };
    label_models.iter().map(panel).collect()
}

pub(super) fn show(ui: &mut Ui, model: &Model, label_models: &[LabelModel]) {
    widgets::hint(ui, legend(model));
    phrases::too_few_examples(model).into_iter().for_each(|few| widgets::warning(ui, few));
    let (ranges, counts) = (ranges(label_models), model.label_counts());
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.horizontal_wrapped(|ui| {
            for own in label_models {
                card(ui, own, counts.get(own.label.as_str()).copied().unwrap_or(0), ranges);
            }
        });
    });
}

fn card(ui: &mut Ui, own: &LabelModel, examples: usize, [levels, speeds]: [[f32; 2]; 2]) {
    let details = format!("{}, {:.2} s", count(examples, "example"), own.duration_s);
    let (response, painter) =
        widgets::canvas(ui, CARD, Sense::hover(), &format!("Model of {}: {details}", own.label));
    let (inner, visuals) = (response.rect.shrink(6.0), ui.visuals());
    let colour = if examples < ENOUGH_EXAMPLES { visuals.warn_fg_color } else { visuals.weak_text_color() };
    paint_text(&painter, inner.min, Align2::LEFT_TOP, &own.label, 18.0, visuals.strong_text_color());
    paint_text(&painter, inner.min + vec2(0.0, 21.0), Align2::LEFT_TOP, details, 12.0, colour);
    let plots = inner.with_min_y(inner.top() + HEADING_HEIGHT);
    let muscles_share = if own.velocity.is_empty() { 1.0 } else { 0.45 * f32::from(!own.muscles.is_empty()) };
    let (upper, lower) = plots.split_top_bottom_at_fraction(muscles_share);
    let cell = upper.size() / vec2(own.muscles.len() as f32, own.muscles.width() as f32);
    for (state, row) in own.muscles.rows().enumerate() {
        for (muscle, level) in row.iter().enumerate() {
            let rect = Rect::from_min_size(upper.min + cell * vec2(state as f32, muscle as f32), cell);
            painter.rect_filled(
                rect,
                0.0,
                visuals.extreme_bg_color.lerp_to_gamma(theme::ACCENT, share(*level, levels)),
            );
        }
    }
    curves(&painter, lower, &own.velocity, speeds);
}

fn curves(painter: &Painter, area: Rect, velocity: &Frames, speeds: [f32; 2]) {
    for axis in 0..velocity.width() {
        let point = |(state, speed): (usize, f32)| -> Pos2 {
            let along = (state as f32 + 0.5) / velocity.len() as f32;
            pos2(area.left() + along * area.width(), area.bottom() - share(speed, speeds) * area.height())
        };
        let points = velocity.column(axis).enumerate().map(point).collect();
        painter.add(Shape::line(points, Stroke::new(1.5, theme::series_colour(axis))));
    }
}

fn share(value: f32, [low, high]: [f32; 2]) -> f32 {
    ((value - low) / (high - low).max(1e-6)).clamp(0.0, 1.0)
}
