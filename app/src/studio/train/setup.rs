//! The choice of sessions and method.

use eframe::egui::{Align, DragValue, Frame, Layout, Panel, ScrollArea, Ui};
use inkband_core::signal::Signals;
use inkband_core::{Method, SensorGroup};

use super::TrainStep;
use crate::studio::action::{ShellAction, TrainAction};
use crate::studio::{Scene, widgets};

impl TrainStep {
    pub(super) fn show_setup(&mut self, ui: &mut Ui, scene: &mut Scene) {
        Panel::bottom("train buttons")
            .frame(Frame::new().inner_margin(eframe::egui::Margin::symmetric(0, 6)))
            .show(ui, |ui| {
                ui.with_layout(Layout::top_down_justified(Align::Center), |ui| {
                    scene.primary(ui, TrainAction::Train);
                    match self.trained.as_ref().and_then(|trained| trained.saved_as.as_ref()) {
                        Some(name) => widgets::hint(ui, format!("Saved as {name}")),
                        None => drop(scene.button(ui, TrainAction::Save)),
                    }
                    if self.trained.is_some() {
                        scene.add(ui, ShellAction::Live, eframe::egui::Button::new("Try it live"));
                        scene.button(ui, TrainAction::SavePlots);
                    }
                });
            });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            widgets::section(ui, "Sessions");
            let chosen = self.chosen(scene.shelf);
            for summary in scene.shelf.sessions().filter(|summary| summary.is_labelled()) {
                let mut is_ticked = chosen.contains(&summary.path);
                let simulated = if summary.metadata.simulated { ", Simulated" } else { "" };
                let amount = match summary.examples {
                    0 => crate::phrases::count(summary.lines, "line"),
                    examples => examples.to_string(),
                };
                if ui.checkbox(&mut is_ticked, format!("{} ({amount}{simulated})", summary.name)).changed() {
                    self.ticks.insert(summary.path.clone(), is_ticked);
                }
            }
            if chosen.len() > 1 {
                ui.checkbox(&mut self.holds_out_newest, "Test on the last of these")
                    .on_hover_text("The model itself is then trained on all of them");
            }
            widgets::section(ui, "Method");
            let name = |&method: &Method| {
                (method, if method == Method::Fused { "fused (recommended)" } else { method.name() })
            };
            widgets::choice(ui, "Method", &mut self.settings.method, Method::ALL.iter().map(name));
            ui.collapsing("Advanced", |ui| self.advanced(ui));
        });
    }

    fn advanced(&mut self, ui: &mut Ui) {
        let settings = &mut self.settings;
        let mut signals = settings.signals();
        let choices = [
            (Signals::All, "All sensors"),
            (Signals::Emg, "Muscles alone"),
            (Signals::Motion, "Motion alone"),
        ];
        if widgets::choice(ui, "Signals", &mut signals, choices).changed() {
            *settings = settings.reading(signals);
        }
        let notches = [
            (None, "Mains notch as recorded"),
            (Some(50.0), "Notch at 50 Hz"),
            (Some(60.0), "Notch at 60 Hz"),
        ];
        widgets::choice(ui, "Mains notch", &mut settings.notch_hz, notches).on_hover_text(
            "For an amplifier without one. It is stored with the model, and the sessions stay as they are",
        );
        if settings.method == Method::Fused {
            ui.checkbox(&mut settings.strict, "Reject strictly").on_hover_text(
                "Refuses more of what it was not taught, but also many good letters on another day",
            );
        }
        match settings.method {
            Method::Knn | Method::SpectrumKnn => {
                widgets::choice(
                    ui,
                    "Neighbours",
                    &mut settings.neighbours,
                    [1, 3, 5].map(|count| (count, crate::phrases::count(count, "neighbour"))),
                );
                if settings.method == Method::Knn {
                    widgets::choice(
                        ui,
                        "Sensors",
                        &mut settings.sensors,
                        SensorGroup::CHOICES.map(|group| (group, group.name())),
                    );
                }
            }
            Method::Wavelet => drop(ui.checkbox(&mut settings.signed_coefficients, "Signed coefficients")),
            Method::SpectrumLvq | Method::SpectrumMlp | Method::Lda => {}
            _ => {
                let mut has_band = settings.band_s.is_some();
                ui.checkbox(&mut has_band, "Limit the warping");
                settings.band_s = has_band.then(|| settings.band_s.unwrap_or(0.2));
                if let Some(band_s) = &mut settings.band_s {
                    ui.add(DragValue::new(band_s).range(0.0..=10.0).speed(0.01).suffix(" s"))
                        .accessible_name("Width of the band");
                }
            }
        }
    }
}
