use std::path::{Path, PathBuf};

use eframe::egui::{DragValue, Grid, Ui};
use inkband_core::Session;
use inkband_core::exchange::VideoSync;

use super::PathKind;
use crate::studio::widgets::{self, form_row};
use crate::studio::{Command, Scene};

#[derive(Clone, Copy, PartialEq)]
enum Times {
    Session,
    Video,
    SteadyFrames,
    TimedFrames,
}

/// What the dialog was confirmed with.
pub(in crate::studio) struct LabelChoice {
    pub file: PathBuf,
    pub sync: VideoSync,
}

pub(in crate::studio) struct LabelsForm {
    pub(super) file: String,
    times: Times,
    sync: VideoSync,
    jolt: Result<f64, String>,
    frames_per_s: f64,
    frame_times: String,
}

impl LabelsForm {
    pub(in crate::studio) fn new(file: &Path, session: &Session) -> Self {
        let jolt = inkband_core::segment::find_jolt(session).map_err(|error| error.to_string());
        let sync = VideoSync { jolt_s: jolt.clone().unwrap_or(0.0), ..VideoSync::default() };
        Self {
            file: file.display().to_string(),
            times: Times::Session,
            sync,
            jolt,
            frames_per_s: 30.0,
            frame_times: String::new(),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Import labels");
        widgets::hint(ui, "Audacity labels, BIDS events, or a table of start, end and label.");
        super::focus_first(&super::path_field(ui, "Label file", &mut self.file, PathKind::Files, scene));
        ui.radio_value(&mut self.times, Times::Session, "Times in the session");
        ui.radio_value(&mut self.times, Times::Video, "Times in a video with a jolt");
        ui.radio_value(&mut self.times, Times::SteadyFrames, "Frame numbers at a steady rate");
        ui.radio_value(&mut self.times, Times::TimedFrames, "Frame numbers, with a file of frame times");
        if self.times != Times::Session {
            self.video_fields(ui);
        }
        if super::buttons(ui, "Add labels", !self.file.trim().is_empty(), scene) {
            let sync = VideoSync {
                frames_per_s: (self.times == Times::SteadyFrames).then_some(self.frames_per_s),
                frame_times: (self.times == Times::TimedFrames).then(|| super::typed_path(&self.frame_times)),
                ..if self.times == Times::Session { VideoSync::default() } else { self.sync.clone() }
            };
            let file = super::typed_path(&self.file);
            scene.send(Command::AddLabels(Box::new(LabelChoice { file, sync })));
        }
    }

    fn video_fields(&mut self, ui: &mut Ui) {
        match &self.jolt {
            Ok(jolt_s) => widgets::hint(ui, format!("The accelerometer shows a jolt at {jolt_s:.2} s.")),
            Err(problem) => widgets::warning(ui, problem),
        }
        Grid::new("video").show(ui, |ui| {
            form_row(ui, "Jolt in the session", |ui| {
                ui.add(DragValue::new(&mut self.sync.jolt_s).speed(0.01).suffix(" s"))
            });
            form_row(
                ui,
                if self.times == Times::Video { "Jolt in the video (s)" } else { "Frame of the jolt" },
                |ui| ui.add(DragValue::new(&mut self.sync.jolt_in_video)),
            );
            if self.times == Times::SteadyFrames {
                form_row(ui, "Frames per second", |ui| {
                    ui.add(DragValue::new(&mut self.frames_per_s).range(1.0..=1000.0))
                });
            } else if self.times == Times::TimedFrames {
                form_row(ui, "Frame times file", |ui| {
                    ui.add_sized([280.0, 22.0], eframe::egui::TextEdit::singleline(&mut self.frame_times))
                });
            }
        });
    }
}
