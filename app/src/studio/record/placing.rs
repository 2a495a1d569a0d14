//! Putting the band back where it was when the subject's newest model was trained.

use std::sync::Arc;

use eframe::egui::{Button, Label, Ui};
use inkband_core::Model;

use crate::phrases;
use crate::studio::action::RecordAction;
use crate::studio::{Scene, widgets};

/// Fewer letters fit too many placements.
const LETTERS_NEEDED: usize = 4;

pub(in crate::studio) struct Placing {
    pub model: Arc<Model>,
    /// The model's labels that tell placements apart best.
    pub asked: Vec<String>,
    pub letters_seen: usize,
}

impl Placing {
    pub(in crate::studio) fn new(model: Arc<Model>) -> Self {
        Self { asked: model.refit_labels(), model, letters_seen: 0 }
    }
}

pub(super) fn show(ui: &mut Ui, placing: Option<&Placing>, scene: &mut Scene) {
    let Some(placing) = placing else {
        if scene.can(RecordAction::CheckPlacement) {
            scene
                .button(ui, RecordAction::CheckPlacement)
                .on_hover_text("A few letters show how it sits, compared with the newest model");
        }
        return;
    };
    ui.strong("The band's place");
    match scene.rig.monitor.placement.as_ref().filter(|_| placing.letters_seen >= LETTERS_NEEDED) {
        Some(placement) => drop(ui.horizontal(|ui| {
            widgets::band::show(ui, placement, 104.0);
            ui.add(Label::new(phrases::how_to_put_back(placement)).wrap());
        })),
        None => drop(ui.label(format!(
            "Write {}, twice over. Seen so far: {}.",
            placing.asked.join(", "),
            placing.letters_seen
        ))),
    }
    scene.add(ui, RecordAction::CheckPlacement, Button::new("Check again"));
    ui.separator();
}
