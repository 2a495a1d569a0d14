//! The list of subjects, with the chosen one's sessions and models.

use std::path::Path;

use eframe::egui::{Align, Button, Layout, RichText, ScrollArea, Ui};
use inkband_core::session::{SubjectEntry, Summary};
use inkband_core::storage::file_stem;

use crate::phrases::{clock, count};
use crate::studio::action::ShellAction;
use crate::studio::dialogs::{Dialog, ExportForm, SubjectForm};
use crate::studio::{Command, Scene, widgets};

/// About; rows out of sight only need to take up their room.
const SESSION_HEIGHT: f32 = 50.0;

pub(in crate::studio) fn library(ui: &mut Ui, open: Option<&Path>, scene: &mut Scene) {
    let shelf = scene.shelf;
    widgets::section(ui, "Library");
    ui.horizontal_wrapped(|ui| {
        scene.button(ui, ShellAction::NewSubject);
        scene.button(ui, ShellAction::Import);
    });
    ui.separator();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
            if shelf.subjects.is_empty() {
                ui.vertical(|ui| {
                    widgets::hint(ui, "No subjects yet. Their sessions and models will be listed here.")
                });
            }
            for entry in &shelf.subjects {
                let is_chosen = shelf.chosen.as_ref() == Some(&entry.subject.pseudonym);
                let name = RichText::new(&entry.subject.pseudonym).size(15.0);
                if ui.add(Button::selectable(is_chosen, name).truncate()).clicked() {
                    scene.send(Command::SelectSubject(entry.subject.pseudonym.clone()));
                }
                if is_chosen {
                    ui.indent("contents", |ui| contents(ui, entry, open, scene));
                }
            }
            if !shelf.outside.is_empty() {
                widgets::section(ui, "Opened from elsewhere");
                shelf.outside.iter().for_each(|summary| session(ui, summary, open, false, scene));
            }
        });
    });
}

fn contents(ui: &mut Ui, entry: &SubjectEntry, open: Option<&Path>, scene: &mut Scene) {
    ui.horizontal(|ui| {
        if ui.small_button("Edit").accessible_name("Edit subject").clicked() {
            scene.send(Command::show(Dialog::Subject(SubjectForm::editing(entry.subject.clone()))));
        }
        if ui.small_button("Delete").accessible_name("Delete subject").clicked() {
            let question = format!(
                "Delete {} with {}? It goes to the library's trash folder.",
                entry.subject.pseudonym,
                count(entry.sessions.len(), "session")
            );
            scene.send(Command::show(Dialog::confirm(
                &question,
                "Move to trash",
                Command::Trash(entry.folder.clone()),
            )));
        }
    });
    if entry.sessions.is_empty() {
        widgets::hint(ui, "No sessions yet.");
    }
    entry.sessions.iter().rev().for_each(|summary| session(ui, summary, open, true, scene));
    for path in entry.models.iter().rev() {
        let name = format!("Model: {}", file_stem(path));
        if ui
            .add(Button::selectable(false, name).truncate())
            .on_hover_text("Use it in the Live step")
            .clicked()
        {
            scene.send(Command::OpenModel(path.clone()));
        }
    }
    entry.problems.iter().for_each(|problem| drop(ui.vertical(|ui| widgets::warning(ui, problem))));
}

fn session(ui: &mut Ui, summary: &Summary, open: Option<&Path>, is_in_library: bool, scene: &mut Scene) {
    if !ui.clip_rect().y_range().expand(SESSION_HEIGHT).contains(ui.cursor().top()) {
        return ui.add_space(SESSION_HEIGHT);
    }
    ui.spacing_mut().item_spacing.y = 1.0;
    if ui
        .add(Button::selectable(open == Some(&summary.path), &summary.name).truncate())
        .on_hover_text(&summary.name)
        .clicked()
    {
        scene.send(Command::OpenSession(summary.path.clone()));
    }
    ui.horizontal(|ui| {
        let length = if summary.finished { clock(summary.duration_s) } else { "Unfinished".to_owned() };
        let details = format!(
            "{}{length}, {} labelled",
            if summary.metadata.simulated { "Simulated, " } else { "" },
            summary.examples
        );
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().button_padding = [5.0, 0.0].into();
            ui.menu_button("…", |ui| session_menu(ui, summary, is_in_library, scene))
                .response
                .accessible_name(format!("More for {}", summary.name));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(eframe::egui::Label::new(RichText::new(details).small().weak()).truncate())
            });
        });
    });
}

fn session_menu(ui: &mut Ui, summary: &Summary, is_in_library: bool, scene: &mut Scene) {
    if ui.button("Replay as the source").clicked() {
        scene.send(Command::Replay(summary.path.clone()));
    }
    if ui.button("Export this session…").clicked() {
        scene.send(Command::show(Dialog::Export(ExportForm::new(Some(&summary.path), scene.shelf))));
    }
    if is_in_library && ui.button("Delete this session…").clicked() {
        let question = format!("Delete \"{}\"? It goes to the library's trash folder.", summary.name);
        scene.send(Command::show(Dialog::confirm(
            &question,
            "Move to trash",
            Command::Trash(summary.path.clone()),
        )));
    }
}
