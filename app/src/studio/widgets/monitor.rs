//! The last seconds of the source's signals, scrolling.

use eframe::egui::{Sense, Ui, Vec2};
use inkband_core::capture::LinkState;
use inkband_core::signal::{Pyramid, Trace};
use inkband_core::{Span, Stream};

use super::lanes::{Stack, lanes};
use super::traces::TimeAxis;
use crate::studio::{Scene, theme};

const SHOWN_S: f64 = 8.0;
/// Low enough for all of a Myo's to fit under a prompt.
const LEAST_LANE_PX: f32 = 14.0;

pub(in crate::studio) fn show(ui: &mut Ui, scene: &Scene) {
    show_streams(ui, ui.available_size(), &scene.rig.monitor.recent, SHOWN_S, scene);
}

/// Only the muscles, or without them the motion, for an audience.
pub(in crate::studio) fn show_muscles(ui: &mut Ui, size: Vec2, scene: &Scene) {
    let signal = scene.rig.monitor.signal().map(std::slice::from_ref);
    show_streams(ui, size, signal.unwrap_or_default(), SHOWN_S / 2.0, scene);
}

fn show_streams(ui: &mut Ui, size: Vec2, streams: &[Stream], shown_s: f64, scene: &Scene) {
    let monitor = &scene.rig.monitor;
    let (response, painter) = super::canvas(ui, size, Sense::hover(), "Live signal");
    let newest_s = monitor.signal().map_or(0.0, |signal| signal.span().end_s);
    let now_s = if matches!(monitor.link, LinkState::Reconnecting(_)) { scene.rig.now_s() } else { newest_s };
    let mut axis = TimeAxis::inside(response.rect, Span::new(now_s - shown_s, now_s));
    let flat = Pyramid::flat();
    let traces: Vec<Trace> =
        streams.iter().map(|stream| Trace { stream, frames: stream.frames(), pyramid: &flat }).collect();
    let emg = streams.iter().position(|stream| monitor.emg().is_some_and(|emg| emg.name() == stream.name()));
    let lanes = lanes(&traces, emg);
    let wheel_px = if response.hovered() { ui.input(|input| input.smooth_scroll_delta().y) } else { 0.0 };
    let mut scroll_px = ui.data(|data| data.get_temp(response.id)).unwrap_or(0.0) - wheel_px;
    let stack = Stack::scrolled(ui, &mut axis.area, &lanes, LEAST_LANE_PX, &mut scroll_px);
    ui.data_mut(|data| data.insert_temp(response.id, scroll_px));
    axis.draw_ticks(ui, &painter, now_s);
    axis.draw_segments(ui, &painter, monitor.recent_marks.iter().map(|mark| (mark, mark.span)));
    axis.shade(
        &painter,
        monitor
            .marking_since_s
            .map(|start_s| (Span::new(start_s, now_s), theme::ACCENT.gamma_multiply(0.35)))
            .into_iter(),
    );
    axis.draw_lanes(ui, &painter, &traces, &stack);
}
