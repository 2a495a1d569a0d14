//! The list of subjects, with the chosen one's sessions and models.

use std::path::Path;

use eframe::egui::containers::menu::MenuButton;
use eframe::egui::{Align, Button, Layout, Response, ScrollArea, Ui, UiBuilder};
use inkband_core::session::{SubjectEntry, Summary};
use inkband_core::storage::file_stem;

use crate::phrases::{clock, count};
use crate::studio::action::ShellAction;
use crate::studio::dialogs::{Dialog, EraseForm, ExportForm, SessionForm, SubjectForm};
use crate::studio::widgets::{self, Icon, Row};
use crate::studio::{Command, Scene, Step};

const INDENT: f32 = 14.0;

pub(in crate::studio) fn library(ui: &mut Ui, step: Step, open: Option<&Path>, scene: &mut Scene) {
    let shelf = scene.shelf;
    ui.add_space(6.0);
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
        ui.spacing_mut().button_padding.x = 5.0;
        scene.add(
            ui,
            ShellAction::Study,
            Button::selectable(step == Step::Study, (Icon::Study.atom(), "Study")),
        );
        for (action, icon) in [(ShellAction::NewSubject, Icon::Add), (ShellAction::Import, Icon::Import)] {
            let label = crate::studio::Action::from(action).label();
            scene.add(ui, action, Button::new((icon.atom(), label)).frame_when_inactive(false));
        }
    });
    widgets::section(ui, "Subjects");
    ui.add_space(2.0);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        if shelf.subjects.is_empty() {
            widgets::hint(ui, "None yet. Their sessions and models will be listed here.");
        }
        shelf.subjects.iter().for_each(|entry| subject(ui, entry, open, scene));
        if !shelf.outside.is_empty() {
            widgets::section(ui, "Opened from elsewhere");
            shelf.outside.iter().for_each(|summary| session(ui, summary, open, 0.0, scene));
        }
    });
}

fn subject(ui: &mut Ui, entry: &SubjectEntry, open: Option<&Path>, scene: &mut Scene) {
    let name = &entry.subject.pseudonym;
    let is_chosen = scene.shelf.chosen.as_ref() == Some(name);
    let icon = if is_chosen { Icon::Open } else { Icon::Closed };
    let is_selected = is_chosen
        && scene.shelf.outsider.is_none()
        && !open.is_some_and(|path| path.starts_with(&entry.folder));
    let row = Row { icon, name, details: "", is_selected, indent: 0.0 }.show(ui);
    if row.clicked() {
        scene.send(Command::SelectSubject(name.clone()));
    }
    if !is_chosen {
        return;
    }
    menu(ui, &row, name, |ui| subject_menu(ui, entry, scene));
    if entry.sessions.is_empty() {
        ui.horizontal(|ui| {
            ui.add_space(26.0);
            widgets::hint(ui, "No sessions yet.");
        });
    }
    entry.sessions.iter().rev().for_each(|summary| session(ui, summary, open, INDENT, scene));
    for path in entry.models.iter().rev() {
        let name = file_stem(path);
        let row =
            Row { icon: Icon::Model, name: &name, details: "Model", is_selected: false, indent: INDENT };
        if row.show(ui).on_hover_text("Use it in the Live step").clicked() {
            scene.send(Command::OpenModel(path.clone()));
        }
    }
    entry.problems.iter().for_each(|problem| widgets::warning(ui, problem));
    ui.add_space(6.0);
}

fn session(ui: &mut Ui, summary: &Summary, open: Option<&Path>, indent: f32, scene: &mut Scene) {
    let length = if summary.finished { clock(summary.duration_s) } else { "Unfinished".to_owned() };
    let origin = if summary.metadata.simulated { "Simulated, " } else { "" };
    let details = &match summary.to_review {
        0 => format!("{origin}{length}, {}", crate::phrases::labelled(summary.examples, summary.lines)),
        waiting if summary.metadata.simulated && summary.finished => format!("{origin}{waiting} to review"),
        waiting => format!("{origin}{length}, {waiting} to review"),
    };
    let is_selected = open == Some(&summary.path);
    let row = Row { icon: Icon::Signal, name: &summary.name, details, is_selected, indent }.show(ui);
    let row =
        if summary.metadata.notes.is_empty() { row } else { row.on_hover_text(&summary.metadata.notes) };
    if row.clicked() {
        scene.send(Command::OpenSession(summary.path.clone()));
    }
    menu(ui, &row, &summary.name, |ui| session_menu(ui, summary, scene));
}

/// At the top right corner of `row`.
pub(in crate::studio) fn menu(ui: &mut Ui, row: &Response, name: &str, items: impl FnOnce(&mut Ui)) {
    if ui.is_rect_visible(row.rect) {
        let corner = UiBuilder::new().id_salt(row.id).max_rect(row.rect.shrink(1.0));
        let mut ui = ui.new_child(corner.layout(Layout::right_to_left(Align::Min)));
        ui.spacing_mut().button_padding.x = 5.0;
        let (button, _) = MenuButton::from_button(Icon::More.button()).ui(&mut ui, items);
        button.accessible_name(format!("More for {name}"));
    }
}

pub(in crate::studio) fn subject_menu(ui: &mut Ui, entry: &SubjectEntry, scene: &mut Scene) {
    if ui.button("Hand and notes…").clicked() {
        scene.send(Command::show(Dialog::Subject(SubjectForm::editing(entry.subject.clone()))));
    }
    ui.separator();
    if ui.button("Delete subject…").clicked() {
        let what = format!("{} with {}", entry.subject.pseudonym, count(entry.sessions.len(), "session"));
        scene.send(ask_to_trash(&what, &entry.folder));
    }
    if ui.button("Remove for good…").on_hover_text("For when consent is withdrawn").clicked() {
        scene.send(Command::show(Dialog::Erase(EraseForm::new(&entry.subject.pseudonym))));
    }
}

pub(in crate::studio) fn session_menu(ui: &mut Ui, summary: &Summary, scene: &mut Scene) {
    if ui.button("Replay as the source").clicked() {
        scene.send(Command::Replay(summary.path.clone()));
    }
    if ui.button("Export this session…").clicked() {
        scene.send(Command::show(Dialog::Export(ExportForm::new(Some(&summary.path), scene.shelf))));
    }
    let Some(owner) = scene.shelf.owner_of(&summary.path) else { return };
    if ui.button("Name, notes and subject…").clicked() {
        scene.send(Command::show(Dialog::Session(SessionForm::new(summary, owner))));
    }
    ui.separator();
    if ui.button("Delete this session…").clicked() {
        scene.send(ask_to_trash(&format!("\"{}\"", summary.name), &summary.path));
    }
}

fn ask_to_trash(what: &str, path: &Path) -> Command {
    let question = format!("Delete {what}? It goes to the library's trash folder.");
    Command::show(Dialog::confirm(&question, "Move to trash", Command::Trash(path.to_owned())))
}
