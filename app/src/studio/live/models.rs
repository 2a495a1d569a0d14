//! Which model is reading, and the library's others.

use eframe::egui::{Grid, Label, Popup, ScrollArea, Ui};
use inkband_core::storage::file_stem;
use inkband_core::{Model, ModelSummary};

use super::LiveStep;
use crate::phrases::count;
use crate::studio::action::LiveAction as Live;
use crate::studio::apply::LiveCommand;
use crate::studio::scene::primary_button;
use crate::studio::{Command, Scene, widgets};

fn whose(subjects: &[String]) -> String {
    match subjects {
        [only] if only.is_empty() => "One writer's own model".to_owned(),
        [only] => format!("Own model of {only}"),
        several => format!("Pooled model of {} people", several.len()),
    }
}

impl LiveStep {
    pub(super) fn model_controls(&self, ui: &mut Ui, model: &Model, scene: &mut Scene) {
        widgets::section(ui, &self.model_name);
        let simulated = if model.is_simulated() { "; simulated" } else { "" };
        let labels = count(model.labels().len(), "label");
        widgets::hint(ui, format!("{}; {labels}{simulated}", whose(model.subjects())));
        ui.horizontal(|ui| {
            self.offer_models(ui, scene);
            scene
                .button(ui, Live::NewVisitor)
                .on_hover_text("Starts afresh with a model of everyone in the library. Nothing is saved");
        });
    }

    pub(super) fn offer_models(&self, ui: &mut Ui, scene: &mut Scene) {
        let response = ui.button("Choose a model…");
        scene.commands.extend(response.clicked().then_some(Command::Live(LiveCommand::ListModels)));
        Popup::menu(&response).show(|ui| {
            ui.set_max_width(760.0);
            match &self.listed {
                None => drop(ui.spinner()),
                Some(listed) if listed.is_empty() => widgets::hint(ui, "The library has no saved model yet."),
                Some(listed) => {
                    ScrollArea::vertical().max_height(400.0).show(ui, |ui| table(ui, listed, scene)).inner
                }
            }
            scene.button(ui, Live::OpenModel);
        });
    }
}

fn table(ui: &mut Ui, listed: &[ModelSummary], scene: &mut Scene) {
    const LABELS_SHOWN: usize = 5;
    Grid::new("models").striped(true).spacing([14.0, 4.0]).show(ui, |ui| {
        ["Subject", "Trained", "Labels", "Held-out score", "Model"]
            .into_iter()
            .for_each(|heading| drop(ui.strong(heading)));
        ui.end_row();
        for ModelSummary { path, subjects, created, labels, score, simulated, .. } in listed {
            let who = if let [only] = &subjects[..] { only.clone() } else { whose(subjects) };
            let first = labels[..labels.len().min(LABELS_SHOWN)].join(" ");
            let cells = [
                who + if *simulated { " (Simulated)" } else { "" },
                created.chars().take(10).collect(),
                format!("{}: {first}{}", labels.len(), if labels.len() > LABELS_SHOWN { " …" } else { "" }),
                score.clone().unwrap_or_else(|| "Not scored".to_owned()),
            ];
            cells.into_iter().for_each(|cell| drop(ui.add(Label::new(cell).extend())));
            if ui.add(primary_button(&format!("Use {}", file_stem(path)))).clicked() {
                scene.send(Command::OpenModel(path.clone()));
            }
            ui.end_row();
        }
    });
}
