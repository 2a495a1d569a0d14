use eframe::egui::{Grid, TextEdit, Ui};
use inkband_core::session::{Hand, Subject};

use crate::studio::action::need;
use crate::studio::scene::add_if_ready;
use crate::studio::widgets::{self, form_row};
use crate::studio::{Command, Scene};

#[derive(Default)]
pub(in crate::studio) struct SubjectForm {
    subject: Subject,
    exists: bool,
}

impl SubjectForm {
    pub(in crate::studio) fn editing(subject: Subject) -> Self {
        Self { subject, exists: true }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading(if self.exists { "Subject" } else { "New subject" });
        widgets::hint(ui, "Use a pseudonym, not a name: it goes into every export. The notes never do.");
        let Subject { pseudonym, hand, notes } = &mut self.subject;
        Grid::new("subject").show(ui, |ui| {
            super::focus_first(&form_row(ui, "Pseudonym", |ui| {
                add_if_ready(
                    ui,
                    need(!self.exists, "A pseudonym is written into the sessions, and cannot change"),
                    TextEdit::singleline(pseudonym).hint_text("P01").min_size([320.0, 0.0].into()),
                )
            }));
            form_row(ui, "Writing hand", |ui| {
                widgets::choice(
                    ui,
                    "Writing hand",
                    hand,
                    [(Hand::Unknown, "Not noted"), (Hand::Right, "Right"), (Hand::Left, "Left")],
                )
            });
            form_row(ui, "Notes", |ui| {
                ui.add(TextEdit::multiline(notes).desired_rows(3).min_size([320.0, 0.0].into()))
            });
        });
        let pseudonym = pseudonym.trim().to_owned();
        let is_taken = !self.exists && scene.shelf.has_subject(&pseudonym);
        if is_taken {
            widgets::warning(ui, "there is already a subject with this pseudonym");
        }
        if super::buttons(
            ui,
            "Save subject",
            need(!pseudonym.is_empty() && !is_taken, "Give a new pseudonym first"),
            scene,
        ) {
            super::finish(scene, Command::SaveSubject(Subject { pseudonym, ..self.subject.clone() }));
        }
    }
}
