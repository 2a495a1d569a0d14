//! Renaming a session, giving it notes, and moving it to another subject.

use std::path::PathBuf;

use eframe::egui::{Grid, TextEdit, Ui};
use inkband_core::session::{Filing, SubjectEntry, Summary};

use crate::studio::action::need;
use crate::studio::widgets::{self, form_row};
use crate::studio::{Command, Scene};

pub(in crate::studio) struct SessionForm {
    path: PathBuf,
    filing: Filing,
}

impl SessionForm {
    pub(in crate::studio) fn new(summary: &Summary, owner: &SubjectEntry) -> Self {
        let (name, notes) = (summary.name.clone(), summary.metadata.notes.clone());
        Self {
            path: summary.path.clone(),
            filing: Filing { name, notes, subject: owner.subject.pseudonym.clone() },
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Session");
        widgets::hint(ui, "The name and the notes appear in the study's report.");
        let (Filing { name, notes, subject }, size) = (&mut self.filing, [380.0, 0.0].into());
        let pseudonyms = scene.shelf.subjects.iter().map(|entry| &entry.subject.pseudonym);
        Grid::new("session").show(ui, |ui| {
            super::focus_first(&form_row(ui, "Name", |ui| ui.add(TextEdit::singleline(name).min_size(size))));
            form_row(ui, "Subject", |ui| {
                widgets::choice(ui, "Subject", subject, pseudonyms.map(|own| (own.clone(), own)))
            });
            form_row(ui, "Notes", |ui| ui.add(TextEdit::multiline(notes).desired_rows(4).min_size(size)));
        });
        if super::buttons(ui, "Save session", need(!name.trim().is_empty(), "Give it a name first"), scene) {
            super::finish(scene, Command::Refile(self.path.clone(), self.filing.clone()));
        }
    }
}
