//! The Record step: setting up, the signal check, prompts, and the scrolling signal.

mod placing;
mod prompt;
mod setup;
mod signal_check;

use eframe::egui::{Button, CentralPanel, Panel, Sense, Ui};
use inkband_core::Span;
use inkband_core::capture::{LinkState, Marking, Plan};
use inkband_core::signal::{Pyramid, Trace};

pub(super) use placing::Placing;

use super::action::ShellAction;
use super::rig::Rig;
use super::shelf::Shelf;
use super::widgets::pad::Pad;
use super::widgets::traces::{self, TimeAxis};
use super::{Scene, widgets};

const RECOMMENDED_PLAN: &str = "Sentences";
const SHOWN_S: f64 = 8.0;

/// What follows a calibration that runs to its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    Train,
    Refit,
}

pub(super) struct RecordStep {
    is_guided: bool,
    /// `None` for the recommended one.
    pub plan: Option<Plan>,
    /// `None` for whatever suits the source.
    marking: Option<Marking>,
    pub free_labels: String,
    pub free_marking: Marking,
    pub uses_virtual_writer: bool,
    pub running_marking: Marking,
    pub sequel: Sequel,
    /// The plan being recorded, if it has lines, and the sessions of its earlier rounds.
    pub running_lines: Option<Plan>,
    pub copied_so_far: Vec<std::path::PathBuf>,
    pub check: signal_check::Check,
    pub placing: Option<Placing>,
    pad: Pad,
}

impl Default for RecordStep {
    fn default() -> Self {
        Self {
            is_guided: true,
            plan: None,
            marking: None,
            free_labels: String::new(),
            free_marking: Marking::HoldKey,
            uses_virtual_writer: true,
            running_marking: Marking::HoldKey,
            sequel: Sequel::Train,
            running_lines: None,
            copied_so_far: Vec::new(),
            check: signal_check::Check::default(),
            placing: None,
            pad: Pad::default(),
        }
    }
}

impl RecordStep {
    pub(super) fn plan(&self, shelf: &Shelf) -> Plan {
        self.plan
            .clone()
            .or_else(|| shelf.plans.iter().find(|plan| plan.name == RECOMMENDED_PLAN).cloned())
            .unwrap_or_default()
    }

    pub(super) fn choose_plan(&mut self, plan: Plan) {
        (self.plan, self.is_guided) = (Some(plan), true);
    }

    pub(super) fn marking(&self, rig: &Rig) -> Marking {
        self.marking.unwrap_or(if rig.simulation().is_some() { Marking::Pen } else { Marking::HoldKey })
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let monitor = &scene.rig.monitor;
        if monitor.source.is_none() {
            CentralPanel::default().show(ui, |ui| welcome(ui, scene));
            return;
        }
        if let Some(recording) = &monitor.recording {
            let height = ui.available_height() * if recording.prompt.is_some() { 0.56 } else { 0.3 };
            Panel::top("prompt")
                .exact_size(height)
                .resizable(false)
                .show(ui, |ui| self.show_prompt(ui, recording, scene));
        } else {
            Panel::right("setup")
                .exact_size(300.0)
                .resizable(false)
                .show(ui, |ui| self.show_setup(ui, scene));
        }
        CentralPanel::default().show(ui, |ui| signal(ui, scene));
    }
}

fn welcome(ui: &mut Ui, scene: &mut Scene) {
    if scene.rig.spec().is_some() && scene.rig.monitor.link == LinkState::Connecting {
        return widgets::empty_state(ui, "Connecting…", "Move the armband to wake it.", |ui| {
            drop(scene.add(ui, ShellAction::Disconnect, Button::new("Cancel")))
        });
    }
    let advice = "Record handwriting with a Myo armband, mark the letters, train a model, and watch it read. No armband? Everything works with the simulator too.";
    widgets::empty_state(ui, "Inkband", advice, |ui| {
        scene.primary(ui, ShellAction::StartDemo);
        if scene.can(ShellAction::Reconnect) {
            scene.button(ui, ShellAction::Reconnect);
        }
        scene.button(ui, ShellAction::FindArmband);
        scene.button(ui, ShellAction::UseSimulator);
        scene.add(ui, ShellAction::Import, Button::new("Import recordings…"));
    });
}

fn signal(ui: &mut Ui, scene: &Scene) {
    let monitor = &scene.rig.monitor;
    let (response, painter) = widgets::canvas(ui, ui.available_size(), Sense::hover(), "Live signal");
    let newest_s = monitor.signal().map_or(0.0, |signal| signal.span().end_s);
    let now_s = if matches!(monitor.link, LinkState::Reconnecting(_)) { scene.rig.now_s() } else { newest_s };
    let axis = TimeAxis::inside(response.rect, Span::new(now_s - SHOWN_S, now_s));
    let flat = Pyramid::flat();
    let traces: Vec<Trace> = monitor
        .recent
        .iter()
        .map(|stream| Trace { stream, frames: stream.frames(), pyramid: &flat })
        .collect();
    let emg =
        monitor.recent.iter().position(|stream| monitor.emg().is_some_and(|emg| emg.name() == stream.name()));
    axis.draw_ticks(ui, &painter, now_s);
    axis.draw_segments(ui, &painter, monitor.recent_marks.iter().map(|mark| (mark, mark.span)));
    axis.shade(
        &painter,
        monitor
            .marking_since_s
            .map(|start_s| (Span::new(start_s, now_s), super::theme::ACCENT.gamma_multiply(0.35)))
            .into_iter(),
    );
    axis.draw_lanes(ui, &painter, &traces, &traces::lanes(&traces, emg));
}
