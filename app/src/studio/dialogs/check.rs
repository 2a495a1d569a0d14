//! The guided check of an armband.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use eframe::egui::{Grid, Label, ProgressBar, RichText, Ui};
use inkband_core::source::SourceSpec;
use inkband_core::source::myo::{Address, EmgMode, Outcome, Stage};

use crate::phrases::{self, sentence};
use crate::studio::scene::primary_button;
use crate::studio::{Command, Scene, theme, widgets};

pub(in crate::studio) struct CheckView {
    pub address: Address,
    pub mode: EmgMode,
    pub state: SharedCheck,
}

/// Written by the job that runs the check.
#[derive(Clone, Default)]
pub(in crate::studio) struct SharedCheck(Arc<Mutex<CheckState>>);

#[derive(Default)]
pub(in crate::studio) struct CheckState {
    pub stage: Option<Stage>,
    pub outcomes: Vec<Outcome>,
    /// Once it is over.
    pub verdict: Option<String>,
    pub report: Option<PathBuf>,
}

impl SharedCheck {
    pub(in crate::studio) fn lock(&self) -> MutexGuard<'_, CheckState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl CheckView {
    pub(super) fn show(&self, ui: &mut Ui, progress: Option<f32>, scene: &mut Scene) {
        let state = self.state.lock();
        ui.heading("Check the armband");
        let headline =
            state.verdict.as_deref().unwrap_or(state.stage.unwrap_or(Stage::Connect).instruction());
        ui.allocate_ui([ui.available_width(), 64.0].into(), |ui| {
            ui.set_min_height(64.0);
            ui.add(Label::new(RichText::new(sentence(headline)).size(24.0).strong()).wrap());
        });
        if state.verdict.is_none() {
            ui.add(ProgressBar::new(progress.unwrap_or(0.0)).desired_height(8.0)).accessible_name("Progress");
        }
        Grid::new("check").striped(true).num_columns(3).min_col_width(60.0).show(ui, |ui| {
            Stage::ALL.into_iter().for_each(|stage| row(ui, stage, &state));
        });
        state.report.iter().for_each(|path| widgets::hint(ui, phrases::check_report(path)));
        ui.add_space(8.0);
        ui.horizontal(|ui| self.buttons(ui, &state, scene));
    }

    fn buttons(&self, ui: &mut Ui, state: &CheckState, scene: &mut Scene) {
        if state.verdict.is_some() {
            if ui.add(primary_button("Connect")).clicked() {
                let spec = SourceSpec::Myo { address: self.address.clone(), mode: self.mode };
                super::finish(scene, Command::Connect(spec));
            }
            if ui.button("Check again").clicked() {
                scene.send(Command::CheckArmband(self.address.clone(), self.mode));
            }
        }
        if let Some(path) = state.report.as_ref().filter(|_| ui.button("Copy the report's path").clicked()) {
            ui.ctx().copy_text(path.display().to_string());
        }
        if ui.button(if state.verdict.is_some() { "Close" } else { "Cancel" }).clicked() {
            scene.send(Command::CloseDialog);
        }
    }
}

fn row(ui: &mut Ui, stage: Stage, state: &CheckState) {
    let outcome = state.outcomes.iter().find(|outcome| outcome.stage == stage);
    ui.label(stage.name());
    match outcome {
        Some(Outcome { passed: true, .. }) => ui.colored_label(theme::good(ui), "Passed"),
        Some(_) => ui.colored_label(ui.visuals().error_fg_color, "Failed"),
        None if state.verdict.is_some() => ui.weak("Not tried"),
        None if state.stage == Some(stage) => ui.strong("Now"),
        None => ui.label(""),
    };
    ui.add(Label::new(outcome.map_or("", |outcome| &outcome.finding)).wrap());
    ui.end_row();
}
