//! The Record step: setting up, the signal check, prompts, and the scrolling signal.

mod placing;
mod prompt;
mod setup;
mod signal_check;

use eframe::egui::{Button, CentralPanel, Panel, Ui};
use inkband_core::capture::{LinkState, Marking, Plan};

pub(super) use placing::Placing;

use super::action::ShellAction;
use super::rig::Rig;
use super::shelf::Shelf;
use super::widgets::pad::Pad;
use super::{Scene, widgets};

const RECOMMENDED_PLAN: &str = "Sentences";

/// What follows a calibration that runs to its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    Train,
    Refit,
    /// A visitor has written on the pad, and is to be read there.
    ReadHand,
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
    /// Whoever writes on the pad gets the whole window for it.
    pub prefers_full_pad: bool,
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
            prefers_full_pad: true,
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

    pub(super) fn hand_over_the_pad(&mut self) {
        (self.marking, self.uses_virtual_writer, self.prefers_full_pad) = (Some(Marking::Pen), false, true);
    }

    /// Whether a recording is running, and a person is writing it on the pad.
    pub(super) fn is_on_the_pad(&self, rig: &Rig) -> bool {
        let is_simulator = rig.simulation().is_some();
        let is_by_hand =
            if is_simulator { !self.uses_virtual_writer } else { self.running_marking == Marking::Pen };
        rig.monitor.recording.is_some() && is_by_hand
    }

    pub(super) fn is_pad_full(&self, rig: &Rig) -> bool {
        self.prefers_full_pad && self.is_on_the_pad(rig)
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let monitor = &scene.rig.monitor;
        if monitor.source.is_none() {
            CentralPanel::default().show(ui, |ui| welcome(ui, scene));
            return;
        }
        if let Some(recording) = &monitor.recording {
            let is_for_subject = !scene.has_subject_window;
            if is_for_subject && self.is_pad_full(scene.rig) {
                Panel::top("pad controls").show(ui, |ui| self.show_controls(ui, recording, scene));
                CentralPanel::default().show(ui, |ui| self.show_prompt(ui, recording, true, scene));
                return;
            }
            let share = if recording.prompt.is_some() && is_for_subject { 0.56 } else { 0.33 };
            let height = ui.available_height() * share;
            Panel::top("prompt").exact_size(height).resizable(false).show(ui, |ui| {
                self.show_controls(ui, recording, scene);
                self.show_prompt(ui, recording, false, scene);
            });
        } else {
            Panel::right("setup")
                .exact_size(300.0)
                .resizable(false)
                .show(ui, |ui| self.show_setup(ui, scene));
        }
        CentralPanel::default().show(ui, |ui| widgets::monitor::show(ui, scene));
    }
}

fn welcome(ui: &mut Ui, scene: &mut Scene) {
    if scene.rig.spec().is_some() && scene.rig.monitor.link == LinkState::Connecting {
        let advice = if scene.rig.is_armband() {
            "Move the armband to wake it."
        } else {
            "Waiting for the first samples."
        };
        return widgets::empty_state(ui, "Connecting…", advice, |ui| {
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
