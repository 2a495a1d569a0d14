//! The last seconds of the source's signals, scrolling.

use eframe::egui::{Sense, Ui};
use inkband_core::Span;
use inkband_core::capture::LinkState;
use inkband_core::signal::{Pyramid, Trace};

use super::lanes::{Stack, lanes};
use super::traces::TimeAxis;
use crate::studio::{Scene, theme};

const SHOWN_S: f64 = 8.0;
/// Low enough for all of a Myo's to fit under a prompt.
const LEAST_LANE_PX: f32 = 14.0;

pub(in crate::studio) fn show(ui: &mut Ui, scene: &Scene) {
    let monitor = &scene.rig.monitor;
    let (response, painter) = super::canvas(ui, ui.available_size(), Sense::hover(), "Live signal");
    let newest_s = monitor.signal().map_or(0.0, |signal| signal.span().end_s);
    let now_s = if matches!(monitor.link, LinkState::Reconnecting(_)) { scene.rig.now_s() } else { newest_s };
    let mut axis = TimeAxis::inside(response.rect, Span::new(now_s - SHOWN_S, now_s));
    let flat = Pyramid::flat();
    let traces: Vec<Trace> = monitor
        .recent
        .iter()
        .map(|stream| Trace { stream, frames: stream.frames(), pyramid: &flat })
        .collect();
    let emg =
        monitor.recent.iter().position(|stream| monitor.emg().is_some_and(|emg| emg.name() == stream.name()));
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
