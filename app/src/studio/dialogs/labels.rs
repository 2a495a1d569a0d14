use std::path::{Path, PathBuf};

use eframe::egui::{DragValue, Grid, Ui};
use inkband_core::exchange::{self, Existing, Labels, VideoSync};
use inkband_core::{ImportOptions, Role, Session, TimeUnit};

use super::PathKind;
use super::import::Guess;
use super::import::columns::{self, for_the_window};
use crate::phrases::count;
use crate::studio::action::need;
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
    pub labels: Labels,
    pub existing: Existing,
}

pub(in crate::studio) struct LabelsForm {
    pub(super) file: String,
    times: Times,
    sync: VideoSync,
    jolt: Result<f64, String>,
    frames_per_s: f64,
    frame_times: String,
    preview: Box<LabelsPreview>,
}

/// What the file would add to the session, and the corrections to it.
struct LabelsPreview {
    session: Session,
    options: ImportOptions,
    /// What was read, and from what.
    read: Option<(Request, Result<Labels, String>)>,
    /// The answer about the marks that they overlap.
    existing: Option<Existing>,
}

type Request = (PathBuf, ImportOptions, VideoSync);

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
            preview: Box::new(LabelsPreview {
                session: session.clone(),
                options: ImportOptions::default(),
                read: None,
                existing: None,
            }),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Import labels");
        widgets::hint(
            ui,
            "From Audacity, ELAN, BORIS, Praat, Label Studio or BIDS, or any table of start, end and label.",
        );
        super::focus_first(&super::path_field(ui, "Label file", &mut self.file, PathKind::Files, scene));
        ui.radio_value(&mut self.times, Times::Session, "Times in the session");
        ui.radio_value(&mut self.times, Times::Video, "Times in a video with a jolt");
        ui.radio_value(&mut self.times, Times::SteadyFrames, "Frame numbers at a steady rate");
        ui.radio_value(&mut self.times, Times::TimedFrames, "Frame numbers, with a file of frame times");
        if self.times != Times::Session {
            self.video_fields(ui);
        }
        let file = (!self.file.trim().is_empty()).then(|| super::typed_path(&self.file));
        self.preview.follow(file, self.chosen_sync());
        let ready = self.preview.show(ui, [Times::Session, Times::Video].contains(&self.times));
        if super::buttons(
            ui,
            "Add labels",
            need(ready.is_some(), "Give a file with new labels, and answer any question above"),
            scene,
        ) && let (Some(existing), Some((_, Ok(labels)))) = (ready, &self.preview.read)
        {
            scene.send(Command::AddLabels(Box::new(LabelChoice { labels: labels.clone(), existing })));
        }
    }

    fn chosen_sync(&self) -> VideoSync {
        VideoSync {
            frames_per_s: (self.times == Times::SteadyFrames).then_some(self.frames_per_s),
            frame_times: (self.times == Times::TimedFrames).then(|| super::typed_path(&self.frame_times)),
            ..if self.times == Times::Session { VideoSync::default() } else { self.sync.clone() }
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

impl LabelsPreview {
    /// Reads the file again if anything has changed.
    fn follow(&mut self, file: Option<PathBuf>, sync: VideoSync) {
        if self.read.as_ref().map(|((earlier, ..), _)| earlier) != file.as_ref() {
            (self.options, self.read, self.existing) = (ImportOptions::default(), None, None);
        }
        let Some(request) = file.map(|file| (file, self.options.clone(), sync)) else { return };
        if self.read.as_ref().is_none_or(|(earlier, _)| *earlier != request) {
            let (file, options, sync) = &request;
            let labels = exchange::read_labels(std::slice::from_ref(file), options, sync, &self.session);
            self.read = Some((request, labels.map_err(|error| error.to_string())));
        }
    }

    /// Once the labels can be added, returns what is to become of the marks that they overlap.
    fn show(&mut self, ui: &mut Ui, is_timed: bool) -> Option<Existing> {
        let (_, read) = self.read.as_ref()?;
        let labels =
            read.as_ref().inspect_err(|problem| widgets::warning(ui, for_the_window(problem))).ok()?;
        ui.separator();
        columns::table(ui, labels.report.readings.first()?, &Role::OF_LABELS, &mut self.options.roles);
        ui.horizontal_top(|ui| {
            Guess::new("Time unit", is_timed, None).show(
                ui,
                &mut self.options.time_unit,
                &TimeUnit::ALL.map(|unit| (unit, unit.name())),
            );
            Guess::new("Clock", is_timed && !self.session.metadata().original_clocks.is_empty(), None).show(
                ui,
                &mut self.options.original_clock,
                &[(true, "The recording's own"), (false, "From the first sample")],
            );
        });
        labels.report.warnings.iter().for_each(|warning| widgets::warning(ui, warning));
        let new =
            labels.new.as_ref().inspect_err(|problem| widgets::warning(ui, for_the_window(problem))).ok()?;
        let Some(first) = new.first() else {
            widgets::hint(ui, "The session has all of these labels already.");
            return None;
        };
        let (span, segments) = (first.span, count(new.len(), "new segment"));
        ui.label(format!(
            "{segments}, starting with \"{}\" from {:.2} to {:.2} s.",
            first.label, span.start_s, span.end_s
        ));
        if labels.overlaps() == 0 {
            return Some(Existing::Keep);
        }
        widgets::warning(
            ui,
            format!("They overlap {} already there. Replace, or add?", count(labels.overlaps(), "mark")),
        );
        ui.horizontal(|ui| {
            ui.radio_value(&mut self.existing, Some(Existing::Replace), "Replace those marks");
            ui.radio_value(&mut self.existing, Some(Existing::Keep), "Keep both");
        });
        self.existing
    }
}
