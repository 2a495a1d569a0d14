//! Modal dialogs. Each keeps its own fields, and sends one command when it is confirmed.

mod annotation;
mod armbands;
mod check;
mod erase;
mod export;
mod hand;
mod import;
mod labels;
mod plan;
mod realign;
mod session;
mod shortcuts;
mod subject;
mod transcript;

use std::path::PathBuf;

pub(super) use annotation::{AnnotatorForm, CompareForm, RenameForm};
pub(super) use armbands::{ArmbandList, StreamList};
pub(super) use check::{CheckView, SharedCheck};
use eframe::egui::{Context, DragValue, Grid, Id, Key, Modal, Popup, ProgressBar, ScrollArea, Ui};
pub(super) use erase::EraseForm;
pub(super) use export::ExportForm;
pub(super) use hand::HandForm;
pub(super) use import::ImportForm;
use inkband_core::Simulation;
use inkband_core::segment::Realignment;
use inkband_core::source::SourceSpec;
pub(super) use labels::{LabelChoice, LabelsForm};
pub(super) use plan::PlanForm;
pub(super) use session::SessionForm;
pub(super) use subject::SubjectForm;
pub(super) use transcript::TranscriptForm;

use super::action::{Readiness, need};
use super::scene::{add_if_ready, primary_button};
use super::shell::Message;
use super::{Command, Scene, Step, widgets};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PathKind {
    Files,
    Folder,
    NewFile,
}

pub(super) enum Dialog {
    Subject(SubjectForm),
    Session(SessionForm),
    Erase(EraseForm),
    Plan(PlanForm),
    Hand(HandForm),
    Armbands(ArmbandList),
    Check(CheckView),
    Simulator { writer: u64, day: u64 },
    Import(Box<ImportForm>),
    Labels(LabelsForm),
    Transcript(TranscriptForm),
    Annotator(AnnotatorForm),
    Compare(CompareForm),
    NewTier(String),
    Rename(RenameForm),
    Export(ExportForm),
    Realign(Realignment),
    Shortcuts(Step),
    Confirm { question: String, verb: &'static str, then: Option<Command> },
    AskPath { verb: &'static str, kind: PathKind, path: String, then: fn(PathBuf) -> Command },
}

impl Dialog {
    pub(super) fn confirm(question: &str, verb: &'static str, then: Command) -> Self {
        Self::Confirm { question: question.to_owned(), verb, then: Some(then) }
    }

    pub(super) fn ask_path(
        verb: &'static str,
        kind: PathKind,
        path: PathBuf,
        then: fn(PathBuf) -> Command,
    ) -> Self {
        Self::AskPath { verb, kind, path: path.display().to_string(), then }
    }

    /// Takes what was chosen in the system's file dialog, or dropped on the window.
    pub(super) fn set_paths(&mut self, paths: &[PathBuf]) {
        let first = paths.first().map(|path| path.display().to_string()).unwrap_or_default();
        match self {
            Self::Import(form) => form.set_paths(paths),
            Self::Labels(LabelsForm { file: path, .. })
            | Self::Export(ExportForm { folder: path, .. })
            | Self::Transcript(TranscriptForm { file: path, .. })
            | Self::AskPath { path, .. } => *path = first,
            _ => {}
        }
    }

    /// The window behind is dimmed, so an error and any running work's progress are repeated here.
    pub(super) fn show(
        &mut self,
        context: &Context,
        message: Option<&Message>,
        progress: Option<f32>,
        scene: &mut Scene,
    ) {
        let room = context.content_rect().size();
        let was_popup_open = Popup::is_any_open(context);
        let frame = eframe::egui::Frame::popup(&context.global_style()).inner_margin(14);
        Modal::new(Id::unique(std::mem::discriminant(self))).frame(frame).show(context, |ui| {
            ui.set_width(
                if matches!(self, Self::Import(_) | Self::Shortcuts(_) | Self::Realign(_) | Self::Check(_)) {
                    900.0_f32.min(room.x - 60.0)
                } else {
                    480.0
                },
            );
            let limit = room.y - 110.0;
            ScrollArea::vertical()
                .max_height(limit)
                .min_scrolled_height(limit)
                .show(ui, |ui| self.contents(ui, progress, scene));
            message
                .into_iter()
                .filter(|message| message.is_error)
                .for_each(|message| widgets::warning(ui, &message.text));
            if let Some(fraction) = progress.filter(|_| matches!(self, Self::Import(_) | Self::Export(_))) {
                ui.add(ProgressBar::new(fraction).desired_height(8.0)).accessible_name("Progress");
            }
        });
        if !was_popup_open && context.input(|input| input.key_pressed(Key::Escape)) {
            scene.send(Command::CloseDialog);
        }
    }

    fn contents(&mut self, ui: &mut Ui, progress: Option<f32>, scene: &mut Scene) {
        match self {
            Self::Subject(form) => form.show(ui, scene),
            Self::Session(form) => form.show(ui, scene),
            Self::Erase(form) => form.show(ui, scene),
            Self::Plan(form) => form.show(ui, scene),
            Self::Hand(form) => form.show(ui, scene),
            Self::Armbands(list) => list.show(ui, scene),
            Self::Check(view) => view.show(ui, progress, scene),
            Self::Import(form) => form.show(ui, scene),
            Self::Labels(form) => form.show(ui, scene),
            Self::Transcript(form) => form.show(ui, scene),
            Self::Annotator(form) => form.show(ui, scene),
            Self::Compare(form) => form.show(ui, scene),
            Self::NewTier(name) => annotation::ask_for_tier(ui, name, scene),
            Self::Rename(form) => form.show(ui, scene),
            Self::Export(form) => form.show(ui, scene),
            Self::Realign(realignment) => realign::show(ui, realignment, scene),
            Self::Shortcuts(step) => shortcuts::show(ui, step, scene),
            Self::Simulator { writer, day } => {
                ui.heading("Virtual writer");
                widgets::hint(
                    ui,
                    "Each writer has a handwriting and an anatomy of their own. Each day, the band sits a little differently.",
                );
                Grid::new("simulator").show(ui, |ui| {
                    widgets::form_row(ui, "Writer", |ui| ui.add(DragValue::new(writer).range(1..=9999)));
                    widgets::form_row(ui, "Day", |ui| ui.add(DragValue::new(day).range(1..=9999)));
                });
                if buttons(ui, "Use this writer", Ok(()), scene) {
                    finish(
                        scene,
                        Command::Connect(SourceSpec::Simulator {
                            simulation: Simulation::new(*writer).on_day(*day),
                            speed: scene.rig.starting_speed,
                        }),
                    );
                }
            }
            Self::Confirm { question, verb, then } => {
                ui.label(question.as_str());
                if let Some(command) = then.take_if(|_| buttons(ui, verb, Ok(()), scene)) {
                    // Closed first, since the command may open another.
                    scene.send(Command::Several(vec![
                        Command::DismissMessage,
                        Command::CloseDialog,
                        command,
                    ]));
                }
            }
            Self::AskPath { verb, kind, path, then } => {
                ui.heading(*verb);
                focus_first(&path_field(ui, "Path", path, *kind, scene));
                if buttons(ui, "OK", need(!path.trim().is_empty(), "Give a path first"), scene) {
                    finish(scene, then(typed_path(path)));
                }
            }
        }
    }
}

/// Closes the dialog, unless `command` fails.
fn finish(scene: &mut Scene, command: Command) {
    scene.send(Command::Several(vec![Command::DismissMessage, command, Command::CloseDialog]));
}

/// Returns whether the dialog was confirmed, by its button or by Enter.
fn buttons(ui: &mut Ui, verb: &str, readiness: Readiness, scene: &mut Scene) -> bool {
    ui.add_space(8.0);
    let row = ui.horizontal(|ui| {
        let is_clicked =
            add_if_ready(ui, readiness, primary_button(verb).min_size([72.0, 30.0].into())).clicked();
        if ui.add(eframe::egui::Button::new("Cancel").min_size([0.0, 30.0].into())).clicked() {
            scene.send(Command::CloseDialog);
        }
        is_clicked
    });
    let is_entered =
        ui.input(|input| input.key_pressed(Key::Enter)) && ui.memory(|memory| memory.focused().is_none());
    row.inner || (readiness.is_ok() && is_entered)
}

/// So that one can start typing as soon as the dialog is up.
fn focus_first(field: &eframe::egui::Response) {
    if is_new(field) {
        field.request_focus();
    }
}

/// The same, where typing is to replace what the field offers.
fn replace_first(field: &eframe::egui::Response) {
    if is_new(field) {
        widgets::focus(field, true);
    }
}

fn is_new(field: &eframe::egui::Response) -> bool {
    let pass = field.ctx.cumulative_pass_nr();
    let (opened, _) = field.ctx.data_mut(|data| {
        let seen = data.get_temp_mut_or(field.id, (pass, pass));
        *seen = (if pass > seen.1 + 1 { pass } else { seen.0 }, pass);
        *seen
    });
    pass <= opened + 1
}

fn path_field(
    ui: &mut Ui,
    name: &str,
    path: &mut String,
    kind: PathKind,
    scene: &mut Scene,
) -> eframe::egui::Response {
    let row = ui.horizontal(|ui| {
        let field = widgets::text_field(ui, name, path, "Type a path, or drop it here", 290.0);
        if ui.button("Browse…").clicked() {
            scene.send(Command::Browse(kind));
        }
        field
    });
    row.inner
}

/// Windows copies paths with quotes round them, and people type `~` for their home.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches('"');
    text.strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}
