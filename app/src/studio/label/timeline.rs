//! The overview strip and the stacked channels, and what the pointer does on them.

use eframe::egui::{
    Color32, CursorIcon, Modifiers, Painter, PointerButton, Rect, Response, Sense, Shape, Stroke, StrokeKind,
    Ui, pos2, vec2,
};
use inkband_core::session::Edit;
use inkband_core::{Origin, Segment, Span};

use super::LabelStep;
use crate::studio::widgets::lanes::Stack;
use crate::studio::widgets::traces::TimeAxis;
use crate::studio::{Command, Scene, theme, widgets};

const OVERVIEW_HEIGHT: f32 = 30.0;
/// Lower lanes would show too little to mark by.
const LEAST_LANE_PX: f32 = 24.0;
/// How near an edge the pointer must be to take hold of it.
const GRIP_PX: f32 = 6.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Grip {
    Start(u64),
    End(u64),
    /// Moves the whole selection.
    Body(u64),
    /// Draws a new segment.
    Nothing,
}

/// Only shown until it is released, so that a whole drag is one step to undo.
#[derive(Clone, Copy)]
pub(super) struct Drag {
    grip: Grip,
    from_s: f64,
    to_s: f64,
}

impl LabelStep {
    pub(super) fn show_timeline(&mut self, ui: &mut Ui, scene: &mut Scene) {
        self.show_heading(ui, scene);
        self.show_overview(ui);
        self.show_tiers(ui);
        let size = ui.available_size() - vec2(0.0, 22.0);
        let (response, painter) = widgets::canvas(ui, size, Sense::click_and_drag(), "Timeline");
        self.zoom_and_pan(ui, &response);
        self.plots.follow(self.editor.session(), self.view);
        let (mut axis, lanes) = (TimeAxis::inside(response.rect, self.view), self.plots.lanes.clone());
        let stack = Stack::scrolled(ui, &mut axis.area, &lanes, LEAST_LANE_PX, &mut self.scroll_px);
        let gesture = self.point_at_names(ui, axis, &stack);
        self.point(ui, &response, axis, scene);
        self.draw(ui, &painter, axis, &stack);
        let advice = match (self.mark_start_s, self.selection.len()) {
            _ if gesture.is_hovering && gesture.overflows => {
                "Click a channel to enlarge it, or drag it to another place. Scroll for more; with Alt, for the gain."
            }
            _ if gesture.is_hovering => {
                "Click a channel to enlarge it, or drag it to another place. Scroll for the gain; with Ctrl, for its own."
            }
            (Some(_), _) if !self.is_playing => {
                "Move the cursor with the arrow keys, and press Space again to end the mark."
            }
            (_, 0) => {
                "Drag to mark a letter, or click one. Scroll to zoom; drag with the right button to pan."
            }
            _ => {
                "Type a character to label it. Drag its edges or its middle. Up and Down select its neighbours."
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

    fn zoom_and_pan(&mut self, ui: &Ui, response: &Response) {
        let axis = TimeAxis::inside(response.rect, self.view);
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

    fn grip_at(&self, axis: TimeAxis, x: f32) -> Grip {
        let near = Span::new(axis.time_s(x - GRIP_PX), axis.time_s(x + GRIP_PX));
        let touched = self.segments().iter().filter(|segment| segment.span.overlap_s(near) > 0.0);
        // Where two meet, the selected one is meant.
        let Some(segment) = touched.max_by_key(|segment| {
            (self.selection.contains(&segment.id), segment.span.contains(near.middle_s()))
        }) else {
            return Grip::Nothing;
        };
        let [to_start, to_end] =
            [segment.span.start_s, segment.span.end_s].map(|edge_s| (axis.x(edge_s) - x).abs());
        let reach = if segment.span.contains(near.middle_s()) {
            GRIP_PX.min((to_start + to_end) / 4.0)
        } else {
            GRIP_PX
        };
        match () {
            () if to_start <= reach && to_start < to_end => Grip::Start(segment.id),
            () if to_end <= reach => Grip::End(segment.id),
            () => Grip::Body(segment.id),
        }
    }

    fn point(&mut self, ui: &Ui, response: &Response, axis: TimeAxis, scene: &mut Scene) {
        let (origin, modifiers) = ui.input(|input| (input.pointer.press_origin(), input.modifiers));
        let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else { return };
        let time_s =
            axis.time_s(pointer.x.max(axis.area.left())).clamp(0.0, self.editor.session().duration_s());
        let grip = self.drag.map_or_else(|| self.grip_at(axis, pointer.x), |drag| drag.grip);
        ui.ctx().set_cursor_icon(match grip {
            Grip::Start(_) | Grip::End(_) => CursorIcon::ResizeHorizontal,
            Grip::Body(_) => CursorIcon::Grab,
            Grip::Nothing => CursorIcon::Crosshair,
        });
        if let Some(origin) = origin.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            let grip = self.grip_at(axis, origin.x);
            if let Grip::Start(id) | Grip::End(id) | Grip::Body(id) = grip
                && !self.selection.contains(&id)
            {
                self.select(vec![id]);
            }
            self.drag =
                Some(Drag { grip, from_s: axis.time_s(origin.x.max(axis.area.left())), to_s: time_s });
        }
        self.drag.iter_mut().for_each(|drag| drag.to_s = time_s);
        if let Some(drag) = self.drag.filter(|_| !response.dragged()) {
            scene.send(Command::Edit(match drag.grip {
                Grip::Nothing => {
                    Edit::Add(vec![Segment::new(Span::new(drag.from_s, drag.to_s), "", Origin::Edit)])
                }
                _ => Edit::SetSpans(
                    self.selected().map(|segment| (segment.id, self.shown_span(segment))).collect(),
                ),
            }));
            self.drag = None;
        } else if response.clicked() {
            self.cursor_s = time_s;
            match grip {
                Grip::Start(id) | Grip::End(id) | Grip::Body(id) => self.click_segment(id, modifiers),
                Grip::Nothing => self.select(Vec::new()),
            }
        }
    }

    /// Ctrl adds or removes one, and Shift adds all that are listed between.
    pub(super) fn click_segment(&mut self, id: u64, modifiers: Modifiers) {
        let listed = self.listed();
        let [from, to] =
            [self.current, Some(id)].map(|wanted| listed.iter().position(|&other| Some(other) == wanted));
        let between = from
            .zip(to)
            .filter(|_| modifiers.shift)
            .map_or(&[][..], |(from, to)| &listed[from.min(to)..=from.max(to)]);
        let kept = self.selection.iter().filter(|_| modifiers.command || modifiers.shift);
        let is_removed = modifiers.command && self.selection.contains(&id);
        self.select(
            [id].iter()
                .chain(between)
                .chain(kept)
                .copied()
                .filter(|&other| other != id || !is_removed)
                .collect(),
        );
    }

    /// A segment's span, as the drag in progress would leave it.
    pub(super) fn shown_span(&self, segment: &Segment) -> Span {
        let Some(Drag { grip, from_s, to_s }) = self.drag else { return segment.span };
        match grip {
            Grip::Start(id) if id == segment.id => Span::new(to_s, segment.span.end_s),
            Grip::End(id) if id == segment.id => Span::new(segment.span.start_s, to_s),
            Grip::Body(_) if self.selection.contains(&segment.id) => segment.span.shifted(to_s - from_s),
            _ => segment.span,
        }
    }

    fn draw(&self, ui: &Ui, painter: &Painter, axis: TimeAxis, stack: &Stack) {
        let session = self.editor.session();
        axis.draw_ticks(ui, painter, 0.0);
        axis.shade(painter, session.gaps().iter().map(|gap| (gap.span, gap_colour(ui))));
        axis.draw_segments(
            ui,
            painter,
            session.segments().iter().map(|segment| (segment, self.shown_span(segment))),
        );
        let drawn =
            self.drag.filter(|drag| drag.grip == Grip::Nothing).map(|drag| Span::new(drag.from_s, drag.to_s));
        let growing = drawn.or(self.mark_start_s.map(|start_s| Span::new(start_s, self.cursor_s)));
        axis.shade(painter, growing.map(|span| (span, theme::ACCENT.gamma_multiply(0.35))).into_iter());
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
        for span in self
            .selected()
            .map(|segment| self.shown_span(segment))
            .filter(|span| span.overlap_s(axis.view) > 0.0)
            .take(300)
        {
            painter.rect_stroke(
                axis.band(span),
                0.0,
                Stroke::new(1.8, ui.visuals().strong_text_color()),
                StrokeKind::Middle,
            );
        }
        if axis.view.contains(self.cursor_s) {
            painter.vline(
                axis.x(self.cursor_s),
                axis.area.y_range(),
                Stroke::new(1.2, ui.visuals().error_fg_color),
            );
        }
    }
}

fn gap_colour(ui: &Ui) -> Color32 {
    ui.visuals().text_color().gamma_multiply(0.2)
}
