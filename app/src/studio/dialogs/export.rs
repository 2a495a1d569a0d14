use std::path::{Path, PathBuf};

use eframe::egui::Ui;
use inkband_core::ExportFormat;
use inkband_core::session::annotators;

use super::PathKind;
use crate::studio::action::need;
use crate::studio::shelf::Shelf;
use crate::studio::{Command, Scene, widgets};

const FORMATS: [(ExportFormat, &str); 8] = [
    (ExportFormat::Csv, "CSV tables"),
    (ExportFormat::Parquet, "Parquet tables"),
    (ExportFormat::Labels, "Audacity labels"),
    (ExportFormat::TextGrid, "Praat TextGrid"),
    (ExportFormat::Elan, "ELAN document"),
    (ExportFormat::Edf, "EDF+ with annotations"),
    (ExportFormat::Bids, "BIDS data set"),
    (ExportFormat::Png, "PNG figure"),
];

pub(in crate::studio) struct ExportForm {
    sessions: Vec<PathBuf>,
    has_annotators: bool,
    format: ExportFormat,
    pub(super) folder: String,
}

impl ExportForm {
    /// Starts with `session` ticked, or else all of the subject's.
    pub(in crate::studio) fn new(session: Option<&Path>, shelf: &Shelf) -> Self {
        let sessions = session.map_or_else(
            || shelf.sessions().map(|summary| summary.path.clone()).collect(),
            |path| vec![path.to_owned()],
        );
        Self {
            has_annotators: shelf.sessions().any(|summary| !annotators(&summary.path).is_empty()),
            sessions,
            format: ExportFormat::Csv,
            folder: shelf.library.root().join("exports").display().to_string(),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Export");
        for summary in scene.shelf.sessions() {
            let mut is_ticked = self.sessions.contains(&summary.path);
            if ui.checkbox(&mut is_ticked, &summary.name).changed() {
                self.sessions.retain(|path| *path != summary.path);
                self.sessions.extend(is_ticked.then(|| summary.path.clone()));
            }
        }
        if self.has_annotators {
            widgets::hint(ui, "The settled marks are written, not an annotator's own.");
        }
        widgets::section(ui, "Format");
        ui.columns(2, |columns| {
            FORMATS.iter().enumerate().for_each(|(index, (format, name))| {
                drop(columns[index / 4].radio_value(&mut self.format, *format, *name))
            })
        });
        widgets::section(ui, "Put a new folder in");
        super::path_field(ui, "Export folder", &mut self.folder, PathKind::Folder, scene);
        let readiness = need(!self.sessions.is_empty(), "Tick a session first")
            .and(need(!self.folder.trim().is_empty(), "Give a folder first"));
        if super::buttons(ui, "Export", readiness, scene) {
            let name = if let [only] = &self.sessions[..] {
                only.file_name().unwrap_or_default().to_string_lossy()
            } else {
                "sessions".into()
            };
            let out = inkband_core::storage::unused_path(
                &super::typed_path(&self.folder),
                &format!("{name} {}", self.format.name()),
                "",
            );
            scene.send(Command::Export { sessions: self.sessions.clone(), format: self.format, out });
        }
    }
}
