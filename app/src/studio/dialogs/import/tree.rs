//! The pattern that the files' names suggest, and the subjects and sessions that a pattern makes.

use std::path::PathBuf;
use std::thread::JoinHandle;

use eframe::egui::{Grid, ScrollArea, Ui};
use inkband_core::exchange::{self, PlannedSession};

use crate::phrases;
use crate::studio::widgets;

/// Lists the folder on another thread.
#[derive(Default)]
pub(super) struct Suggester {
    paths: Vec<PathBuf>,
    listing: Option<JoinHandle<Option<String>>>,
    pattern: Option<String>,
}

impl Suggester {
    /// Offers the suggestion for `paths`, unless `pattern` is that already.
    pub(super) fn show(&mut self, ui: &mut Ui, paths: Vec<PathBuf>, pattern: &mut String) {
        if paths != self.paths {
            self.paths.clone_from(&paths);
            (self.listing, self.pattern) =
                (Some(std::thread::spawn(move || exchange::suggest_pattern(&paths))), None);
        }
        if let Some(listing) = self.listing.take_if(|listing| listing.is_finished()) {
            self.pattern = listing.join().ok().flatten();
        }
        if self.listing.is_some() {
            ui.ctx().request_repaint_after_secs(0.03);
        }
        let Some(suggested) = self.pattern.as_ref().filter(|own| *own != pattern.trim()) else { return };
        ui.horizontal(|ui| {
            if ui.button("Use this pattern").clicked() {
                pattern.clone_from(suggested);
            }
            widgets::hint(ui, format!("The names suggest {suggested}"));
        });
    }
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
