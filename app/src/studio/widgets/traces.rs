//! Stacked channels on one time axis.
//!
//! Each pixel column shows the lowest and highest sample in it, so the cost depends on the width of the
//! plot and not on the length of the session, and no spike is lost.

use eframe::egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, Vec2, pos2, vec2};
use inkband_core::signal::{Trace, round_step};
use inkband_core::{Segment, Span, Status};

use super::lanes::{Lane, Stack};
use super::paint_text;
use super::ribbon::Ribbon;
use crate::studio::theme;

const GUTTER: f32 = 104.0;
const LABEL_BAND: f32 = 22.0;
const AXIS_BAND: f32 = 20.0;

/// Where times fall on the screen.
#[derive(Clone, Copy)]
pub(in crate::studio) struct TimeAxis {
    /// The lanes' area, without the names, the labels and the ticks.
    pub area: Rect,
    pub view: Span,
}

impl TimeAxis {
    pub(in crate::studio) fn inside(canvas: Rect, view: Span) -> Self {
        Self {
            area: Rect::from_min_max(
                canvas.min + vec2(GUTTER, LABEL_BAND),
                canvas.max - vec2(6.0, AXIS_BAND),
            ),
            view,
        }
    }

    pub(in crate::studio) fn x(self, time_s: f64) -> f32 {
        self.area.left()
            + self.area.width()
                * ((time_s - self.view.start_s) / self.view.duration_s()).clamp(-1.0, 2.0) as f32
    }

    pub(in crate::studio) fn time_s(self, x: f32) -> f64 {
        self.view.start_s + self.view.duration_s() * f64::from((x - self.area.left()) / self.area.width())
    }

    /// At least a pixel wide, and cut to the area.
    pub(in crate::studio) fn band(self, span: Span) -> Rect {
        let left = self.x(span.start_s);
        Rect::from_x_y_ranges(left..=self.x(span.end_s).max(left + 1.0), self.area.y_range())
            .intersect(self.area)
    }

    /// Where the lanes' names are.
    pub(in crate::studio) fn gutter(self) -> Rect {
        Rect::from_x_y_ranges(self.area.left() - GUTTER..=self.area.left() - 2.0, self.area.y_range())
    }

    /// `origin_s` is the time that is labelled zero.
    pub(in crate::studio) fn draw_ticks(self, ui: &Ui, painter: &Painter, origin_s: f64) {
        let step_s = round_step(self.view.duration_s() * 90.0 / f64::from(self.area.width()));
        let decimals = (-step_s.log10().floor()).max(0.0) as usize;
        let ticks = ((self.view.start_s - origin_s) / step_s).ceil() as i64
            ..=((self.view.end_s - origin_s) / step_s).floor() as i64;
        for time_s in ticks.take(100).map(|tick| tick as f64 * step_s) {
            let x = self.x(origin_s + time_s);
            painter.vline(x, self.area.y_range(), Stroke::new(0.5, theme::faint(ui)));
            paint_text(
                painter,
                pos2(x.min(self.area.right() - 22.0), self.area.bottom() + 3.0),
                Align2::CENTER_TOP,
                format!("{time_s:.decimals$} s"),
                11.0,
                ui.visuals().weak_text_color(),
            );
        }
    }

    /// Shades spans, skipping those that would fall on a pixel already shaded.
    pub(in crate::studio) fn shade(self, painter: &Painter, spans: impl Iterator<Item = (Span, Color32)>) {
        let (mut mesh, mut reached) = (Mesh::default(), f32::MIN);
        for (span, colour) in spans.filter(|(span, _)| span.overlap_s(self.view) > 0.0) {
            let band = self.band(span);
            if band.width() > 1.5 || band.left() >= reached {
                mesh.add_colored_rect(band, colour);
                reached = band.right();
            }
        }
        painter.add(mesh);
    }

    /// Whether there is room for an outline and a label.
    pub(in crate::studio) fn is_wide(self, span: Span) -> bool {
        span.duration_s() * f64::from(self.area.width()) > 4.0 * self.view.duration_s()
    }

    /// Accepted segments are filled, proposals are dashed, and excluded ones are grey. `strength` is 1 behind traces.
    pub(in crate::studio) fn shade_segments<'a>(
        self,
        painter: &Painter,
        segments: impl Iterator<Item = (&'a Segment, Span)> + Clone,
        strength: f32,
    ) {
        let colour = |segment: &Segment| {
            if segment.status == Status::Excluded {
                Color32::GRAY
            } else {
                theme::label_colour(&segment.label)
            }
        };
        let fill = |segment: &Segment| {
            colour(segment)
                .gamma_multiply(strength * if segment.status == Status::Accepted { 0.26 } else { 0.11 })
        };
        self.shade(painter, segments.clone().map(|(segment, span)| (span, fill(segment))));
        for (segment, span) in segments.filter(|(_, span)| self.is_wide(*span)) {
            let (band, stroke) = (self.band(span), Stroke::new(1.0, colour(segment)));
            if segment.status == Status::Proposed {
                let outline = [band.left_bottom(), band.left_top(), band.right_top(), band.right_bottom()];
                let dash = (band.height() / 4.0).clamp(2.0, 8.0);
                painter.extend(Shape::dashed_line(&outline, stroke, dash, dash));
            } else {
                // The start shows where a segment is joined to another of its label.
                painter.line(vec![band.left_bottom(), band.left_top(), band.right_top()], stroke);
            }
        }
    }

    /// Shaded, with their labels above the area.
    pub(in crate::studio) fn draw_segments<'a>(
        self,
        ui: &Ui,
        painter: &Painter,
        segments: impl Iterator<Item = (&'a Segment, Span)> + Clone,
    ) {
        let segments = segments.filter(|(_, span)| span.overlap_s(self.view) > 0.0);
        self.shade_segments(painter, segments.clone(), 1.0);
        let mut free_from = f32::MIN;
        for (segment, span) in segments.filter(|(_, span)| self.is_wide(*span)) {
            let corner = self.band(span).left_top();
            if corner.x >= free_from {
                free_from = write_label(ui, painter, segment, corner + vec2(1.0, -3.0), Align2::LEFT_BOTTOM)
                    .right()
                    + 3.0;
            }
        }
    }

    pub(in crate::studio) fn draw_lanes(self, ui: &Ui, painter: &Painter, traces: &[Trace], stack: &Stack) {
        let inside = painter.with_clip_rect(self.area);
        for (index, trace) in traces.iter().enumerate() {
            let own = stack.placed.iter().filter(|(_, lane)| lane.trace == index);
            let channels = own.flat_map(|&(rect, lane)| {
                let colour = move |place: usize| {
                    if lane.columns.len() == 1 { theme::ink(ui) } else { theme::series_colour(place) }
                };
                let channel = move |(place, &column)| Channel { lane, rect, column, colour: colour(place) };
                lane.columns.iter().enumerate().map(channel)
            });
            let channels: Vec<Channel> = channels.collect();
            if trace.stream.indices(self.view).len() as f32 * 3.0 < self.area.width() {
                self.draw_lines(&inside, trace, &channels);
            } else if !channels.is_empty() {
                self.draw_columns(&inside, trace, &channels);
            }
        }
        let (gutter, rules) =
            (painter.with_clip_rect(self.gutter()), painter.with_clip_rect(self.gutter().union(self.area)));
        let (text, weak) = (ui.visuals().text_color(), ui.visuals().weak_text_color());
        for (rect, lane) in &stack.placed {
            rules.hline(
                rect.left() - GUTTER..=rect.right(),
                rect.bottom(),
                Stroke::new(0.5, theme::faint(ui)),
            );
            let at = pos2(rect.left() - GUTTER + 6.0, rect.center().y);
            if rect.height() >= 23.5 {
                let size = if rect.height() < 28.0 { 11.0 } else { 12.5 };
                paint_text(&gutter, at + Vec2::Y, Align2::LEFT_BOTTOM, &lane.name, size, text);
                paint_text(&gutter, at, Align2::LEFT_TOP, lane.scale(), size - 2.0, weak);
            } else {
                let name = paint_text(&gutter, at, Align2::LEFT_CENTER, &lane.name, 10.5, text);
                paint_text(
                    &gutter,
                    name.right_center() + Vec2::X * 4.0,
                    Align2::LEFT_CENTER,
                    lane.scale(),
                    10.0,
                    weak,
                );
            }
        }
    }

    /// The outline of a trace's lanes laid on top of each other, for an overview.
    pub(in crate::studio) fn outline(self, trace: &Trace, lanes: &[Lane], colour: Color32) -> Mesh {
        let mut ribbon = Ribbon::new(self.area, colour);
        self.for_each_column(trace, |column, low, high| {
            let y = |values: &[f32], lane: &Lane| lane.y(self.area, values[lane.columns[0]]);
            let top = lanes.iter().map(|lane| y(high, lane)).fold(f32::INFINITY, f32::min);
            ribbon.add(column, top, lanes.iter().map(|lane| y(low, lane)).fold(0.0, f32::max));
        });
        ribbon.into_mesh()
    }

    fn draw_columns(self, painter: &Painter, trace: &Trace, channels: &[Channel]) {
        let mut ribbons =
            Vec::from_iter(channels.iter().map(|channel| Ribbon::new(self.area, channel.colour)));
        self.for_each_column(trace, |column, low, high| {
            for (ribbon, channel) in ribbons.iter_mut().zip(channels) {
                ribbon.add(column, channel.y(high[channel.column]), channel.y(low[channel.column]));
            }
        });
        painter.extend(ribbons.into_iter().map(|ribbon| ribbon.into_mesh().into()));
    }

    /// Columns are fixed to the clock, not to the screen, so that a scrolling trace does not shimmer.
    fn for_each_column(self, trace: &Trace, draw: impl FnMut(usize, &[f32], &[f32])) {
        let columns = self.area.width().max(1.0) as usize;
        let offset_s = self.view.start_s.rem_euclid(self.view.duration_s() / columns as f64);
        trace.for_each_column(self.view.shifted(-offset_s), columns, draw);
    }

    fn draw_lines(self, painter: &Painter, trace: &Trace, channels: &[Channel]) {
        let (times_s, info) = (trace.stream.times_s(), trace.stream.info());
        let rows: Vec<usize> = trace.stream.indices(self.view.widened(info.period_s())).collect();
        for run in rows.chunk_by(|&a, &b| times_s[b] - times_s[a] <= info.longest_step_s()) {
            for channel in channels {
                let points = run
                    .iter()
                    .map(|&row| pos2(self.x(times_s[row]), channel.y(trace.frames.row(row)[channel.column])));
                painter.line(
                    points.filter(|point: &Pos2| point.is_finite()).collect(),
                    Stroke::new(1.0, channel.colour),
                );
            }
        }
    }
}

/// Faint unless it is accepted, and struck out if it is excluded.
pub(in crate::studio) fn write_label(
    ui: &Ui,
    painter: &Painter,
    segment: &Segment,
    at: Pos2,
    anchor: Align2,
) -> Rect {
    let (text, visuals) = (if segment.label.is_empty() { "?" } else { &segment.label }, ui.visuals());
    let shade =
        if segment.status == Status::Accepted { visuals.text_color() } else { visuals.weak_text_color() };
    let written = paint_text(painter, at, anchor, text, 14.0, shade);
    if segment.status == Status::Excluded {
        painter.hline(written.x_range().expand(2.0), written.center().y, Stroke::new(1.5, shade));
    }
    written
}

struct Channel<'a> {
    lane: &'a Lane,
    rect: Rect,
    column: usize,
    colour: Color32,
}

impl Channel<'_> {
    fn y(&self, value: f32) -> f32 {
        self.lane.y(self.rect, value)
    }
}
