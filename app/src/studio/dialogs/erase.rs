//! Removing a subject for good. It cannot be undone, so the pseudonym has to be typed.

use eframe::egui::Ui;
use inkband_core::session::canonical_label;

use crate::phrases::count;
use crate::studio::action::need;
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) struct EraseForm {
    pseudonym: String,
    typed: String,
}

impl EraseForm {
    pub(in crate::studio) fn new(pseudonym: &str) -> Self {
        Self { pseudonym: pseudonym.to_owned(), typed: String::new() }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading(format!("Remove {} for good", self.pseudonym));
        let entry = scene.shelf.subjects.iter().find(|entry| entry.subject.pseudonym == self.pseudonym);
        let listed = entry.map_or(String::new(), |entry| {
            format!(
                "{}, {}, the notes, and ",
                count(entry.sessions.len(), "session"),
                count(entry.models.len(), "model")
            )
        });
        ui.label(format!("This deletes {listed}whatever of theirs is in the trash. It cannot be undone."));
        widgets::hint(
            ui,
            "Exports, reports, saved pages and backups are not touched; delete those yourself.",
        );
        let field = widgets::text_field(
            ui,
            "The pseudonym, to confirm",
            &mut self.typed,
            "Type the pseudonym to confirm",
            320.0,
        );
        super::focus_first(&field);
        let is_confirmed = canonical_label(self.typed.trim()) == canonical_label(self.pseudonym.trim());
        if super::buttons(ui, "Remove for good", need(is_confirmed, "Type the pseudonym first"), scene) {
            super::finish(scene, Command::Erase(self.pseudonym.clone()));
        }
    }
}
