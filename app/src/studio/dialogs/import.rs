use std::path::PathBuf;

use eframe::egui::{Grid, RichText, ScrollArea, Ui};
use inkband_core::exchange::{self, Preview};
use inkband_core::{ImportOptions, Role, TimeUnit};

use super::PathKind;
use crate::phrases::count;
use crate::studio::widgets::{self, choice, text_field};
use crate::studio::{Command, Scene};

const MOST_COLUMNS_SHOWN: usize = 40;

#[derive(Default)]
pub(in crate::studio) struct ImportForm {
    path: String,
    /// Several, when they were chosen or dropped together; `path` is then empty.
    chosen: Vec<PathBuf>,
    subject: String,
    pattern: String,
    rate: String,
    rest_label: String,
    encoding: String,
    options: ImportOptions,
    /// What `preview` was made from.
    previewed: Option<(Vec<PathBuf>, ImportOptions)>,
    preview: Option<Result<Option<Preview>, String>>,
}

impl ImportForm {
    pub(in crate::studio) fn new(paths: &[PathBuf], subject: Option<String>) -> Box<Self> {
        let mut form = Box::new(Self { subject: subject.unwrap_or_default(), ..Self::default() });
        form.set_paths(paths);
        form
    }

    pub(super) fn set_paths(&mut self, paths: &[PathBuf]) {
        (self.path, self.chosen) = if let [only] = paths {
            (only.display().to_string(), Vec::new())
        } else {
            (String::new(), paths.to_vec())
        };
        self.options.roles.clear();
    }

    fn paths(&self) -> Vec<PathBuf> {
        if self.path.trim().is_empty() { self.chosen.clone() } else { vec![super::typed_path(&self.path)] }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Import recordings");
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
            is_typing_path = field.has_focus();
            for (label, kind) in [("Files…", PathKind::Files), ("Folder…", PathKind::Folder)] {
                if ui.button(label).clicked() {
                    scene.send(Command::Browse(kind));
                }
            }
        });
        ui.horizontal(|ui| {
            for (name, text, hint, width) in [
                ("Subject", &mut self.subject, "Pseudonym", 130.0),
                ("Rate (Hz)", &mut self.rate, "From the file", 105.0),
                ("Name pattern", &mut self.pattern, "{label}_{rep}.csv makes each file a segment", 300.0),
            ] {
                ui.label(name);
                text_field(ui, name, text, hint, width);
            }
        });
        self.refresh_preview(is_typing_path);
        let is_ready = match self.preview.clone() {
            Some(Ok(Some(preview))) => self.show_preview(ui, &preview),
            Some(Ok(None)) => {
                widgets::hint(ui, "This format describes itself, so there is nothing to check.");
                true
            }
            Some(Err(problem)) => {
                widgets::warning(ui, problem);
                self.dialect_fields(ui, None);
                false
            }
            None => {
                widgets::hint(
                    ui,
                    "Text tables, Myo Data Capture, DataLOG, OpenBCI, NinaPro, EDF, BDF, BIDS and Parquet are recognised. After typing a folder, press Tab.",
                );
                false
            }
        };
        if super::buttons(ui, "Import", is_ready, scene) {
            scene.send(Command::Several(vec![
                Command::DismissMessage,
                Command::Import { paths: self.paths(), options: Box::new(self.options.clone()) },
            ]));
        }
    }

    fn refresh_preview(&mut self, is_typing_path: bool) {
        let filled = |text: &str| Some(text.trim().to_owned()).filter(|text| !text.is_empty());
        let options = &mut self.options;
        (options.subject, options.pattern, options.rest_label) =
            (filled(&self.subject), filled(&self.pattern), filled(&self.rest_label));
        (options.encoding, options.rate_hz) =
            (filled(&self.encoding), self.rate.trim().replace(',', ".").parse().ok());
        let wanted = Some((self.paths(), self.options.clone()));
        // A half-typed path is often a huge folder, which would take long to list.
        if is_typing_path && !self.paths().iter().all(|path| path.is_file()) {
            (self.previewed, self.preview) = (None, None);
        } else if self.previewed != wanted {
            self.preview = (!self.paths().is_empty())
                .then(|| exchange::preview(&self.paths(), &self.options).map_err(|error| error.to_string()));
            self.previewed = wanted;
        }
    }

    /// Returns whether enough is known to import.
    fn show_preview(&mut self, ui: &mut Ui, preview: &Preview) -> bool {
        self.dialect_fields(ui, Some(preview));
        let take = preview
            .take
            .as_ref()
            .map(|(label, _)| format!(", as a segment labelled \"{label}\""))
            .unwrap_or_default();
        widgets::hint(
            ui,
            format!(
                "{}, starting with {}{take}:",
                count(preview.files, "file"),
                preview.path.file_name().unwrap_or_default().to_string_lossy()
            ),
        );
        ScrollArea::horizontal().show(ui, |ui| {
            Grid::new("preview")
                .striped(true)
                .spacing([6.0, 2.0])
                .min_row_height(18.0)
                .show(ui, |ui| self.table(ui, preview))
        });
        if preview.columns.iter().any(|column| column.role == Role::Label) {
            ui.horizontal(|ui| {
                ui.label("The label that means rest");
                text_field(ui, "Rest label", &mut self.rest_label, "None", 80.0);
            });
        }
        match preview.rate_hz {
            Some(rate_hz) => widgets::hint(ui, format!("About {rate_hz:.0} samples a second.")),
            None => {
                widgets::warning(ui, "the sampling rate is not in the file; type it above (a Myo's is 200)")
            }
        }
        preview.rate_hz.is_some()
    }

    fn table(&mut self, ui: &mut Ui, preview: &Preview) {
        let columns = || (1..).zip(&preview.columns).take(MOST_COLUMNS_SHOWN);
        ui.spacing_mut().combo_width = 60.0;
        for (number, column) in columns() {
            let (mut role, key) = (column.role, format!("{number}"));
            if choice(ui, &format!("Column {number}"), &mut role, Role::ALL.map(|role| (role, role.name())))
                .changed()
            {
                self.options.roles.retain(|(other, _)| *other != key);
                self.options.roles.push((key, role));
            }
        }
        ui.end_row();
        columns().for_each(|(number, column)| {
            drop(ui.strong(if column.heading.is_empty() {
                format!("{number}")
            } else {
                column.heading.clone()
            }))
        });
        ui.end_row();
        for row in preview.rows.iter().take(6) {
            row.iter()
                .take(MOST_COLUMNS_SHOWN)
                .for_each(|cell| drop(ui.label(RichText::new(cell).monospace())));
            ui.end_row();
        }
    }

    fn dialect_fields(&mut self, ui: &mut Ui, preview: Option<&Preview>) {
        fn field<T: Copy + PartialEq>(
            ui: &mut Ui,
            name: &str,
            value: &mut Option<T>,
            guess: Option<T>,
            options: &[(T, &str)],
        ) {
            let guessed = options
                .iter()
                .find(|(option, _)| Some(*option) == guess && value.is_none())
                .map_or("Guess".to_owned(), |(_, text)| format!("{text} (guessed)"));
            ui.vertical(|ui| {
                ui.label(name);
                choice(
                    ui,
                    name,
                    value,
                    [(None, guessed)]
                        .into_iter()
                        .chain(options.iter().map(|&(option, text)| (Some(option), text.to_owned()))),
                );
            });
        }
        let options = &mut self.options;
        ui.horizontal_top(|ui| {
            let separators =
                [(',', "Comma"), (';', "Semicolon"), ('\t', "Tab"), (' ', "Spaces"), ('|', "Bar")];
            field(
                ui,
                "Separator",
                &mut options.separator,
                preview.and_then(|preview| preview.separator),
                &separators,
            );
            field(
                ui,
                "Decimal mark",
                &mut options.decimal_comma,
                preview.map(|preview| preview.decimal_comma),
                &[(false, "Point"), (true, "Comma")],
            );
            field(
                ui,
                "Header",
                &mut options.header,
                preview.map(|preview| preview.has_header),
                &[(true, "Yes"), (false, "No")],
            );
            field(
                ui,
                "Time unit",
                &mut options.time_unit,
                preview.and_then(|preview| preview.time_unit),
                &TimeUnit::ALL.map(|unit| (unit, unit.name())),
            );
            field(ui, "EMG is", &mut options.envelope, None, &[(false, "A waveform"), (true, "An envelope")]);
            ui.vertical(|ui| {
                ui.label("Code page");
                text_field(ui, "Code page", &mut self.encoding, "windows-1252", 110.0);
            });
        });
    }
}
