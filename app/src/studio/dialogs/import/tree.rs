//! The pattern that the files' names suggest, and the subjects and sessions that a pattern makes.

use eframe::egui::{Grid, ScrollArea, Ui};
use inkband_core::exchange::PlannedSession;

use crate::phrases;
use crate::studio::widgets;

/// Offers `suggested`, unless `pattern` is that already.
pub(super) fn offer(ui: &mut Ui, suggested: Option<&str>, pattern: &mut String) {
    let Some(suggested) = suggested.filter(|own| *own != pattern.trim()) else { return };
    ui.horizontal(|ui| {
        if ui.button("Use this pattern").clicked() {
            suggested.clone_into(pattern);
        }
        widgets::hint(ui, format!("The names suggest {suggested}"));
    });
}

/// `subject` is whose they are where the pattern does not say.
pub(super) fn show(ui: &mut Ui, sessions: &[PlannedSession], subject: &str, height: f32) {
    ui.strong(phrases::planned(sessions));
    let area = ScrollArea::both().id_salt("tree").auto_shrink(false);
    area.min_scrolled_height(height).max_height(height).show(ui, |ui| {
        Grid::new("tree").striped(true).min_row_height(15.0).spacing([14.0, 1.0]).show(ui, |ui| {
            for own in sessions.chunk_by(|a, b| a.subject == b.subject) {
                for (index, session) in own.iter().enumerate() {
                    ui.strong(if index == 0 { session.subject.as_deref().unwrap_or(subject) } else { "" });
                    ui.label(phrases::planned_session(session));
                    ui.end_row();
                }
            }
        });
    });
}
