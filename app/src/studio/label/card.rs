//! One take in the gallery.

use std::collections::HashMap;

use eframe::egui::{Align2, Painter, Rect, Response, Sense, Stroke, StrokeKind, Ui, Vec2, pos2, vec2};
use inkband_core::segment::Sketch;
use inkband_core::session::PEN;
use inkband_core::{Frames, Segment, Session, Status};

use crate::studio::theme;
use crate::studio::widgets::{self, ink, paint_text};

pub(super) const HEIGHT: f32 = 138.0;
const PEN_WIDTH: f32 = 80.0;
/// A take this many times as far from the template as is usual is pointed out.
const STRANGE: f32 = 1.8;

/// What the cards of a label have in common, so that they can be compared at a glance.
#[derive(Default)]
pub(super) struct Extent {
    values: (f32, f32),
    duration_s: f64,
    has_pen: bool,
}

impl Extent {
    pub(super) fn of(session: &Session, takes: &[&Segment], sketches: &HashMap<u64, Sketch>) -> Self {
        let sketches = takes.iter().filter_map(|take| sketches.get(&take.id));
        let mut values = Vec::from_iter(sketches.flat_map(|sketch| sketch.curves.values()).copied());
        values.sort_by(f32::total_cmp);
        // One wild take must not flatten the others.
        let spared = values.len() / 500;
        let (low, high) = (values.get(spared), values.iter().nth_back(spared));
        Self {
            values: low.zip(high).map_or((0.0, 1.0), |(low, high)| (*low, high.max(low + 1e-9))),
            duration_s: takes.iter().map(|take| take.span.duration_s()).fold(1e-3, f64::max),
            has_pen: session.stream(PEN).is_some(),
        }
    }

    pub(super) fn least_width(&self) -> f32 {
        if self.has_pen { 150.0 + PEN_WIDTH } else { 190.0 }
    }
}

/// `None` if it has not been compared with the takes of its present label.
pub(super) fn strangeness(segment: &Segment, sketch: Option<&Sketch>) -> Option<f32> {
    sketch.filter(|sketch| sketch.label == segment.label)?.strangeness
}

pub(super) struct Card<'a> {
    pub session: &'a Session,
    pub segment: &'a Segment,
    pub sketch: Option<&'a Sketch>,
    /// The one that the gallery shows, which the take may no longer have.
    pub label: &'a str,
    pub extent: &'a Extent,
    pub is_selected: bool,
}

impl Card<'_> {
    pub(super) fn show(self, ui: &mut Ui, size: Vec2) -> Response {
        let (Segment { span, label, status, .. }, visuals) = (self.segment, ui.visuals().clone());
        let (verdict, is_doubtful) = self.verdict();
        let name = format!("Take at {:.2} s: {verdict}", span.start_s);
        let (response, painter) = widgets::canvas(ui, size, Sense::click(), &name);
        let (inner, weak) = (response.rect.shrink2(vec2(9.0, 7.0)), visuals.weak_text_color());
        let colour = if is_doubtful { visuals.warn_fg_color } else { visuals.text_color() };
        paint_text(&painter, inner.min, Align2::LEFT_TOP, verdict, 13.0, colour);
        let proposed = if *status == Status::Proposed { ", proposed" } else { "" };
        let place = format!("At {:.1} s, {:.2} s long{proposed}", span.start_s, span.duration_s());
        paint_text(&painter, inner.left_bottom(), Align2::LEFT_BOTTOM, place, 11.0, weak);

        let (mut area, mut faded) = (inner.shrink2(vec2(0.0, 19.0)), painter.clone());
        faded.set_opacity(if *status == Status::Excluded || label != self.label { 0.25 } else { 1.0 });
        if let Some(pen) = self.session.stream(PEN) {
            let strokes = ink::strokes(&pen.excerpt(*span));
            let square = area.with_min_x(area.right() - PEN_WIDTH).shrink(6.0);
            let place = ink::fitting(ink::bounds(strokes.iter().flatten()), square);
            strokes.iter().for_each(|line| ink::draw(&faded, line.iter().map(place), 2.0, theme::ink(ui)));
            area.max.x -= PEN_WIDTH + 4.0;
        }
        painter.hline(area.x_range(), area.bottom(), Stroke::new(1.0, theme::faint(ui)));
        area.set_width(area.width() * (span.duration_s() / self.extent.duration_s).min(1.0) as f32);
        self.sketch.into_iter().for_each(|sketch| self.draw_curves(&faded, area, &sketch.curves));
        if self.is_selected {
            painter.rect_stroke(response.rect, 4.0, Stroke::new(2.0, theme::ink(ui)), StrokeKind::Inside);
        }
        response
    }

    /// With whether it calls for a look.
    fn verdict(&self) -> (String, bool) {
        let nearer = self.sketch.and_then(|sketch| sketch.nearer_to.as_ref());
        match (strangeness(self.segment, self.sketch), nearer) {
            _ if self.segment.status == Status::Excluded => ("Excluded".to_owned(), false),
            _ if self.segment.label != self.label => (format!("Now {}", self.segment.label), false),
            (None, _) => ("Not compared".to_owned(), false),
            (Some(ratio), Some(other)) => (format!("{ratio:.1} × usual, more like {other}"), true),
            (Some(ratio), None) => (format!("{ratio:.1} × usual"), ratio > STRANGE),
        }
    }

    fn draw_curves(&self, painter: &Painter, area: Rect, curves: &Frames) {
        let (low, high) = self.extent.values;
        for channel in 0..curves.width() {
            let point = |(index, value): (usize, f32)| {
                let (along, up) = (index as f32 / (curves.len() - 1) as f32, (value - low) / (high - low));
                pos2(area.left() + area.width() * along, area.bottom() - area.height() * up.clamp(0.0, 1.0))
            };
            let points = curves.column(channel).enumerate().map(point).filter(|point| point.is_finite());
            painter.line(points.collect(), Stroke::new(1.2, theme::series_colour(channel)));
        }
    }
}
