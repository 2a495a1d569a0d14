//! The Import dialog: what the files would be taken for, and the means to correct it.

pub(super) mod columns;
mod preview;
mod tree;

use std::path::PathBuf;

use columns::for_the_window;
use eframe::egui::{ScrollArea, Ui};
use inkband_core::exchange::{Preview, Reading};
use inkband_core::{ImportOptions, Role, TimeUnit};
use preview::{PLOT_HEIGHT, Plot, Previewer};

use super::PathKind;
use crate::phrases::count;
use crate::studio::action::need;
use crate::studio::widgets::{self, choice, text_field};
use crate::studio::{Command, Scene};

const SUMMARY_HEIGHT: f32 = 100.0;

#[derive(Default)]
pub(in crate::studio) struct ImportForm {
    path: String,
    /// As opposed to dropped or chosen, and so perhaps not finished.
    is_path_typed: bool,
    /// Several, when they were chosen or dropped together; `path` is then empty.
    chosen: Vec<PathBuf>,
    /// The path of the text that was written.
    text: String,
    /// The system's file dialog is open for the text, not for the recordings.
    is_choosing_text: bool,
    subject: String,
    pattern: String,
    rate: String,
    rest_label: String,
    encoding: String,
    sheet: String,
    options: ImportOptions,
    previewer: Previewer,
}

fn filled(text: &str) -> Option<String> {
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

impl ImportForm {
    pub(in crate::studio) fn new(paths: &[PathBuf], subject: Option<String>) -> Box<Self> {
        let mut form = Box::new(Self { subject: subject.unwrap_or_default(), ..Self::default() });
        form.set_paths(paths);
        form
    }

    pub(super) fn set_paths(&mut self, paths: &[PathBuf]) {
        if let Some(text) = paths.first().filter(|_| self.is_choosing_text) {
            return self.text = text.display().to_string();
        }
        (self.path, self.chosen) = if let [only] = paths {
            (only.display().to_string(), Vec::new())
        } else {
            (String::new(), paths.to_vec())
        };
        self.is_path_typed = false;
        self.start_afresh();
    }

    /// Forgets what was said about other files. A text beside a folder, and named like it, is taken for its own.
    fn start_afresh(&mut self) {
        self.options.roles.clear();
        let beside = match &self.paths()[..] {
            [folder] if folder.is_dir() => Some(PathBuf::from_iter(folder).with_added_extension("txt")),
            _ => None,
        };
        self.text =
            beside.filter(|text| text.is_file()).map(|text| text.display().to_string()).unwrap_or_default();
    }

    fn text_row(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.horizontal(|ui| {
            ui.label("Text written");
            let hint = "For running writing: a text file with a line for each file";
            text_field(ui, "Text written", &mut self.text, hint, 470.0);
            if ui.button("Text…").clicked() {
                self.is_choosing_text = true;
                scene.send(Command::Browse(PathKind::Files));
            }
            if !self.text.is_empty() && ui.button("No text").clicked() {
                self.text.clear();
            }
        });
    }

    fn field_row(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let names_subjects = self.options.names_subjects();
            for (name, text, hint, width) in [
                ("Name pattern", &mut self.pattern, "Such as {subject}/{session}/{label}_{rep}.csv", 325.0),
                ("Rate (Hz)", &mut self.rate, "From the file", 105.0),
                ("Rest label", &mut self.rest_label, "None", 58.0),
                ("Subject", &mut self.subject, "Pseudonym", 98.0),
            ] {
                if name != "Subject" || !names_subjects {
                    ui.label(name);
                    text_field(ui, name, text, hint, width);
                }
            }
        });
    }

    fn paths(&self) -> Vec<PathBuf> {
        if self.path.trim().is_empty() { self.chosen.clone() } else { vec![super::typed_path(&self.path)] }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Import recordings");
        self.is_choosing_text &= scene.jobs.active().next().is_some();
        let mut is_typing_path = false;
        ui.horizontal(|ui| {
            let field = text_field(
                ui,
                "File or folder",
                &mut self.path,
                "Type the path of a file or folder, or drop it here",
                560.0,
            );
            super::focus_first(&field);
            if field.changed() {
                self.is_path_typed = true;
                self.start_afresh();
            }
            is_typing_path = self.is_path_typed && field.has_focus();
            for (label, kind) in [("Files…", PathKind::Files), ("Folder…", PathKind::Folder)] {
                if ui.button(label).clicked() {
                    self.is_choosing_text = false;
                    scene.send(Command::Browse(kind));
                }
            }
        });
        self.text_row(ui, scene);
        self.field_row(ui);
        let is_rate_readable = self.read_fields();
        // A half-typed path is often a huge folder, which would take long to list.
        let is_half_typed = is_typing_path && !self.paths().iter().all(|path| path.is_file());
        let request = Some((self.paths(), self.options.clone())).filter(|(paths, _)| !paths.is_empty());
        self.previewer.follow(request.filter(|_| !is_half_typed), ui.ctx());
        tree::offer(ui, self.previewer.suggested_pattern.as_deref(), &mut self.pattern);
        let latest = self.previewer.latest.take();
        match &latest {
            Some(Ok(preview)) => self.show_preview(ui, preview, is_rate_readable),
            Some(Err(problem)) => {
                self.correction_fields(ui, None);
                widgets::warning(ui, for_the_window(problem));
                // The table is gone, so the role that caused this cannot be changed back there.
                if !self.options.roles.is_empty() && ui.button("Undo my changes to the columns").clicked() {
                    self.options.roles.clear();
                }
            }
            None if self.previewer.is_current() => widgets::hint(
                ui,
                "Text tables, workbooks, Parquet, MAT, NumPy, WAV, EDF, BDF, BrainVision, XDF, BIDS and Myo Data Capture are recognised. After typing a folder, press Tab.",
            ),
            None => widgets::hint(ui, "Reading…"),
        }
        let is_importable = matches!(latest, Some(Ok(Preview { session: Ok(_), .. })));
        self.previewer.latest = latest;
        let readiness = need(!self.paths().is_empty(), "Give a file or folder first")
            .and(need(self.previewer.is_current(), "The files are being read"))
            .and(need(is_importable && is_rate_readable, "It cannot be imported yet; see the note above"));
        if super::buttons(ui, "Import", readiness, scene) {
            let mut options = Box::new(self.options.clone());
            options.subject = filled(&self.subject).filter(|_| !options.names_subjects());
            scene.send(Command::Several(vec![
                Command::DismissMessage,
                Command::Import { paths: self.paths(), options },
            ]));
        }
    }

    /// Returns whether the rate is a number, or left empty.
    fn read_fields(&mut self) -> bool {
        let options = &mut self.options;
        (options.pattern, options.rest_label) = (filled(&self.pattern), filled(&self.rest_label));
        (options.encoding, options.sheet) = (filled(&self.encoding), filled(&self.sheet));
        options.text = filled(&self.text).map(|text| super::typed_path(&text));
        options.rate_hz =
            self.rate.trim().replace(',', ".").parse().ok().filter(|&rate_hz: &f64| rate_hz > 0.0);
        options.rate_hz.is_some() || self.rate.trim().is_empty()
    }

    fn show_preview(&mut self, ui: &mut Ui, preview: &Preview, is_rate_readable: bool) {
        let Some(reading) = preview.report.readings.first() else { return };
        self.correction_fields(ui, Some(reading));
        ui.add_space(4.0);
        columns::table(ui, reading, &Role::OF_SAMPLES, &mut self.options.roles);
        if self.options.is_bulk() {
            ui.columns_const(|[left, right]| {
                tree::show(left, &preview.sessions, &self.subject, PLOT_HEIGHT - 24.0);
                Plot::show(self.previewer.plot.as_ref(), right);
            });
        } else {
            Plot::show(self.previewer.plot.as_ref(), ui);
        }
        let area = ScrollArea::vertical().id_salt("summary").auto_shrink(false);
        area.min_scrolled_height(SUMMARY_HEIGHT).max_height(SUMMARY_HEIGHT).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            let unreadable = (!is_rate_readable).then_some("the rate must be a number above 0, such as 200");
            let problem = unreadable.or(preview.session.as_ref().err().map(String::as_str));
            problem.into_iter().for_each(|problem| widgets::warning(ui, for_the_window(problem)));
            if preview.lines > 0 {
                ui.label(format!(
                    "The text gives {} to {}.",
                    count(preview.lines, "line"),
                    count(preview.files, "file")
                ));
            }
            if preview.files_read < preview.files {
                let (files, sessions) =
                    (count(preview.files, "file"), count(preview.sessions.len(), "session"));
                ui.label(format!(
                    "{files} make {sessions}. The preview is from the first {}.",
                    preview.files_read
                ));
            }
            preview.report.warnings.iter().for_each(|warning| widgets::warning(ui, for_the_window(warning)));
            preview.report.lines().iter().for_each(|line| drop(ui.label(for_the_window(line))));
        });
    }

    /// Those that the format has no use for are left out, unless they are set. Without a reading, all are there.
    fn correction_fields(&mut self, ui: &mut Ui, reading: Option<&Reading>) {
        let (options, punctuation) = (&mut self.options, reading.and_then(|reading| reading.punctuation));
        let is_workbook = reading.is_some_and(|reading| reading.sheet.is_some());
        let is_table = reading.is_none() || punctuation.is_some();
        let time_unit = reading.and_then(|reading| reading.rates.first()?.time_unit);
        let has_clock =
            reading.is_none_or(|reading| reading.columns.iter().any(|column| column.role == Role::Time));
        ui.horizontal_top(|ui| {
            ui.spacing_mut().combo_width = 70.0;
            let separators =
                [(',', "Comma"), (';', "Semicolon"), ('\t', "Tab"), (' ', "Spaces"), ('|', "Bar")];
            Guess::new("Separator", is_table && !is_workbook, punctuation.map(|found| found.separator)).show(
                ui,
                &mut options.separator,
                &separators,
            );
            Guess::new("Decimal mark", is_table, punctuation.map(|found| found.decimal_comma)).show(
                ui,
                &mut options.decimal_comma,
                &[(false, "Point"), (true, "Comma")],
            );
            Guess::new("Header", is_table, punctuation.map(|found| found.has_header)).show(
                ui,
                &mut options.header,
                &[(true, "Yes"), (false, "No")],
            );
            Guess::new("Time unit", has_clock, time_unit).show(
                ui,
                &mut options.time_unit,
                &TimeUnit::ALL.map(|unit| (unit, unit.name())),
            );
            let emg = self.previewer.plot.as_ref().and_then(Plot::emg);
            Guess::new("EMG is", emg.is_some(), emg.map(|emg| emg.envelope)).show(
                ui,
                &mut options.envelope,
                &[(false, "Raw"), (true, "Envelope")],
            );
            Guess::new("Electrodes", emg.is_some(), emg.map(|emg| emg.is_ring())).show(
                ui,
                &mut options.ring,
                &[(true, "A ring"), (false, "No ring")],
            );
            let texts = [
                ("Code page", &mut self.encoding, "windows-1252", is_table && !is_workbook),
                ("Sheet", &mut self.sheet, "The fullest", is_workbook),
            ];
            for (name, text, hint, _) in
                texts.into_iter().filter(|(_, text, _, is_of_use)| *is_of_use || !text.is_empty())
            {
                ui.push_id(name, |ui| {
                    ui.vertical(|ui| {
                        ui.label(name);
                        text_field(ui, name, text, hint, 115.0);
                    })
                });
            }
        });
    }
}

/// A list whose first entry leaves the matter to Inkband, and says what it found.
pub(super) struct Guess<T> {
    name: &'static str,
    is_of_use: bool,
    found: Option<T>,
}

impl<T: Copy + PartialEq> Guess<T> {
    pub(super) fn new(name: &'static str, is_of_use: bool, found: Option<T>) -> Self {
        Self { name, is_of_use, found }
    }

    pub(super) fn show(self, ui: &mut Ui, value: &mut Option<T>, options: &[(T, &str)]) {
        if !self.is_of_use && value.is_none() {
            return;
        }
        let found = options.iter().find(|(option, _)| Some(*option) == self.found && value.is_none());
        let automatic = found.map_or("Automatic".to_owned(), |(_, text)| format!("{text} (auto)"));
        let explicit = options.iter().map(|&(option, text)| (Some(option), text.to_owned()));
        ui.vertical(|ui| {
            ui.label(self.name);
            choice(ui, self.name, value, [(None, automatic)].into_iter().chain(explicit));
        });
    }
}
