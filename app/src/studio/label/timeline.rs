//! The overview strip, and the stacked channels under their rows of marks.

use eframe::egui::{
    Color32, Painter, PointerButton, Rect, Response, Sense, Shape, Stroke, StrokeKind, Ui, pos2, vec2,
};
use inkband_core::{Span, Tier};

use super::numbers::VALUES_WIDTH;
use super::{LabelStep, tiers};
use crate::studio::widgets::lanes::Stack;
use crate::studio::widgets::traces::TimeAxis;
use crate::studio::{Scene, theme, widgets};

const OVERVIEW_HEIGHT: f32 = 30.0;
/// Lower lanes would show too little to mark by.
const LEAST_LANE_PX: f32 = 24.0;

impl LabelStep {
    pub(super) fn show_timeline(&mut self, ui: &mut Ui, scene: &mut Scene) {
        self.show_heading(ui, scene);
        self.show_overview(ui);
        let size = ui.available_size() - vec2(0.0, 18.0);
        let (response, painter) = widgets::canvas(ui, size, Sense::click_and_drag(), "Timeline");
        let rows = self.rows(response.rect);
        let mut axis = TimeAxis::inside(response.rect, self.view);
        axis.area.min.y = rows.last().map_or(axis.area.top(), |(_, rect)| rect.bottom() + 2.0);
        self.zoom_and_pan(ui, &response, without_values(axis));
        self.plots.follow(self.editor.session(), self.view);
        let lanes = self.plots.lanes.clone();
        let stack = Stack::scrolled(ui, &mut axis.area, &lanes, LEAST_LANE_PX, &mut self.scroll_px);
        let axis = without_values(TimeAxis { view: self.view, ..axis });
        let gesture = self.point_at_names(ui, axis, &stack);
        self.point(ui, &response, axis, &rows, scene);
        response.context_menu(|ui| self.context_menu(ui, scene));
        rows.iter().for_each(|&row| self.draw_row(ui, &painter, axis, row));
        self.draw(ui, &painter, axis, &stack);
        if axis.view.contains(self.cursor_s) {
            let height = response.rect.top()..=axis.area.bottom();
            painter.vline(axis.x(self.cursor_s), height, Stroke::new(1.2, ui.visuals().error_fg_color));
        }
        self.draw_values(ui, &painter, axis, &stack, response.hover_pos());
        let advice = match (self.mark_start_s, self.selection.len()) {
            _ if gesture.is_hovering && gesture.overflows => {
                "Click a channel to enlarge it, or drag it to another place. Scroll for more; with Alt, for the gain."
            }
            _ if gesture.is_hovering => {
                "Click a channel to enlarge it, or drag it to another place. Scroll for the gain; with Ctrl, for its own."
            }
            (Some(_), _) if !self.is_playing => {
                "Go to the end with F10 (activity), F12 (pen) or the arrows. Then type the label, or press Space."
            }
            (_, 0) if self.comparing.is_some() => {
                "Ctrl+Shift+1, 2 or 3 settles it and goes on; F8 skips it. The settled marks can be edited as usual."
            }
            (_, 0) => {
                "Drag to mark, or press Insert for the next letter. Scroll to zoom. The right button pans, or opens a menu."
            }
            _ => {
                "Type to label it. Drag its edges or its middle; with Shift, an edge leaves its neighbour. Up and Down go on."
            }
        };
        ui.add(eframe::egui::Label::new(eframe::egui::RichText::new(advice).small().weak()).truncate());
        self.carry_out(gesture);
    }

    fn show_overview(&mut self, ui: &mut Ui) {
        let (response, painter) = widgets::canvas(
            ui,
            vec2(ui.available_width(), OVERVIEW_HEIGHT),
            Sense::click_and_drag(),
            "Overview",
        );
        let session = self.editor.session();
        let axis = TimeAxis {
            area: response.rect.shrink(2.0),
            view: Span::new(0.0, session.duration_s().max(1e-3)),
        };
        let marks = TimeAxis {
            area: Rect::from_x_y_ranges(axis.area.x_range(), axis.area.top()..=axis.area.top() + 7.0),
            ..axis
        };
        axis.shade(&painter, session.gaps().iter().map(|gap| (gap.span, gap_colour(ui))));
        marks.shade(
            &painter,
            session.segments().iter().map(|segment| (segment.span, theme::label_colour(&segment.label))),
        );
        let activity = TimeAxis { area: axis.area.with_min_y(marks.area.bottom()), ..axis };
        painter.extend(self.plots.outline(session, activity, ui.visuals().weak_text_color()));
        painter.rect(
            axis.band(self.view).expand(1.0),
            2.0,
            theme::ACCENT.gamma_multiply(0.2),
            Stroke::new(1.5, theme::ink(ui)),
            StrokeKind::Middle,
        );
        if let Some(pointer) = response.interact_pointer_pos() {
            self.set_view(axis.time_s(pointer.x), self.view.duration_s());
        }
    }

    fn zoom_and_pan(&mut self, ui: &Ui, response: &Response, axis: TimeAxis) {
        let (scroll, pinch) = if response.hovered()
            && ui.rect_contains_pointer(response.rect.with_min_x(axis.area.left()))
            && !ui.input(|input| input.modifiers.alt)
        {
            ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()))
        } else {
            (vec2(0.0, 0.0), 1.0)
        };
        let is_panning =
            response.dragged_by(PointerButton::Secondary) || response.dragged_by(PointerButton::Middle);
        let pan_px = scroll.x + if is_panning { response.drag_delta().x } else { 0.0 };
        let scale = f64::from((-scroll.y / 200.0).exp() / pinch);
        if pan_px != 0.0 || scale != 1.0 {
            let pivot_s = response.hover_pos().map_or(self.view.middle_s(), |pointer| axis.time_s(pointer.x));
            self.set_view(
                pivot_s + (axis.time_s(axis.area.center().x - pan_px) - pivot_s) * scale,
                self.view.duration_s() * scale,
            );
        }
    }

    fn draw(&self, ui: &Ui, painter: &Painter, axis: TimeAxis, stack: &Stack) {
        let session = self.editor.session();
        axis.draw_ticks(ui, painter, 0.0);
        axis.shade(painter, session.gaps().iter().map(|gap| (gap.span, gap_colour(ui))));
        let marks = self.visible(self.segments());
        axis.shade_segments(
            painter,
            marks.iter().copied(),
            if self.tier == Tier::Letter { 1.0 } else { 0.6 },
        );
        let disputed = self.comparing.as_ref().and_then(|comparing| Some(comparing.current_pair()?.span()));
        let singled_out = self.growing_span().into_iter().chain(disputed);
        axis.shade(painter, singled_out.map(|span| (span, theme::ACCENT.gamma_multiply(0.35))));
        axis.draw_lanes(ui, painter, &self.plots.traces(session), stack);

        for (rect, lane) in
            stack.placed.iter().filter(|(_, lane)| lane.is_electrode && self.plots.shows_envelope())
        {
            let threshold = self.thresholds.get(lane.columns[0]).copied().flatten();
            if let Some(y) =
                threshold.map(|value| lane.y(*rect, value)).filter(|y| axis.area.y_range().contains(*y))
            {
                painter.extend(Shape::dashed_line(
                    &[pos2(axis.area.left(), y), pos2(axis.area.right(), y)],
                    Stroke::new(1.0, ui.visuals().warn_fg_color),
                    10.0,
                    6.0,
                ));
            }
        }
        let selected = marks.iter().filter(|(segment, _)| self.selection.contains(&segment.id));
        tiers::outline(ui, painter, axis, selected.map(|(_, span)| *span));
    }
}

/// However narrow the window is, some width is left.
fn without_values(axis: TimeAxis) -> TimeAxis {
    TimeAxis {
        area: axis.area.with_max_x((axis.area.right() - VALUES_WIDTH).max(axis.area.left() + 8.0)),
        ..axis
    }
}

fn gap_colour(ui: &Ui) -> Color32 {
    ui.visuals().text_color().gamma_multiply(0.2)
}
