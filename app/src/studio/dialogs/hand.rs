//! Asks a visitor which letters they will teach.

use eframe::egui::{DragValue, Grid, TextEdit, Ui};
use inkband_core::capture::Plan;

use crate::phrases::{clock, count, split_labels};
use crate::studio::action::need;
use crate::studio::shelf::Shelf;
use crate::studio::widgets::{self, form_row};
use crate::studio::{Command, Scene};

/// Reading a prompt, writing it, and the wait that shows the letter to be finished.
const LETTER_S: f64 = 2.5;

pub(in crate::studio) struct HandForm {
    pseudonym: String,
    letters: String,
    repetitions: u32,
}

impl HandForm {
    pub(in crate::studio) fn new(shelf: &Shelf) -> Self {
        let mut names = (1..=shelf.subjects.len() + 1).map(|number| format!("Visitor {number}"));
        let pseudonym = names.find(|name| !shelf.has_subject(name)).unwrap_or_default();
        Self { pseudonym, letters: ('a'..='z').collect(), repetitions: 3 }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Teach it your hand");
        widgets::hint(
            ui,
            "A model reads only the hand that taught it. Write each letter on the pad as it is asked for, the same way each time, and it will then read you.",
        );
        Grid::new("hand").show(ui, |ui| {
            for (name, text) in [("Pseudonym", &mut self.pseudonym), ("Letters", &mut self.letters)] {
                form_row(ui, name, |ui| ui.add(TextEdit::singleline(text).min_size([320.0, 0.0].into())));
            }
            form_row(ui, "Times each", |ui| ui.add(DragValue::new(&mut self.repetitions).range(2..=10)));
        });
        let mut labels = split_labels(&self.letters);
        labels.sort();
        labels.dedup();
        let (name, repetitions) = ("Own hand".to_owned(), self.repetitions);
        let plan = Plan { name, labels, repetitions, baseline_s: 3.0, pause_s: 0.2, ..Plan::default() };
        let (letters, pseudonym) = (plan.prompt_count(), self.pseudonym.trim().to_owned());
        widgets::hint(
            ui,
            format!("{}, about {}.", count(letters, "letter"), clock(LETTER_S * letters as f64)),
        );
        let readiness =
            need(!pseudonym.is_empty() && !scene.shelf.has_subject(&pseudonym), "Give a new pseudonym first")
                .and(need(plan.labels.len() > 1, "Give at least two letters"));
        if super::buttons(ui, "Start writing", readiness, scene) {
            super::finish(scene, Command::TeachHand { pseudonym, plan });
        }
    }
}
