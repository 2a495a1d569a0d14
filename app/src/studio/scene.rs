use std::collections::HashMap;

use eframe::egui::{Button, Checkbox, Color32, Response, RichText, Ui, vec2};

use super::action::Readiness;
use super::jobs::Jobs;
use super::rig::Rig;
use super::shelf::Shelf;
use super::widgets::Icon;
use super::{Action, Command, theme};

/// What every view may read, and where it leaves its commands.
pub(super) struct Scene<'a> {
    pub shelf: &'a Shelf,
    pub rig: &'a Rig,
    pub jobs: &'a Jobs,
    /// The prompts and the demo are in a window of their own, and this one is the operator's.
    pub has_subject_window: bool,
    /// Why each action that is disabled is so.
    pub obstacles: HashMap<Action, &'static str>,
    pub commands: Vec<Command>,
}

impl Scene<'_> {
    pub(super) fn send(&mut self, command: Command) {
        self.commands.push(command);
    }

    pub(super) fn can(&self, action: impl Into<Action>) -> bool {
        self.readiness(action).is_ok()
    }

    pub(super) fn readiness(&self, action: impl Into<Action>) -> Readiness {
        self.obstacles.get(&action.into()).map_or(Ok(()), |reason| Err(reason))
    }

    pub(super) fn button(&mut self, ui: &mut Ui, action: impl Into<Action> + Copy) -> Response {
        self.add(ui, action, Button::new(action.into().label()))
    }

    /// The one thing to do next.
    pub(super) fn primary(&mut self, ui: &mut Ui, action: impl Into<Action> + Copy) -> Response {
        self.add(ui, action, primary_button(action.into().label()))
    }

    pub(super) fn toggle(&mut self, ui: &mut Ui, action: impl Into<Action> + Copy, is_on: bool) -> Response {
        self.add(ui, action, Button::selectable(is_on, action.into().label()))
    }

    pub(super) fn checkbox(&mut self, ui: &mut Ui, action: impl Into<Action>, mut is_on: bool) {
        let action = action.into();
        if add_if_ready(ui, self.readiness(action), Checkbox::new(&mut is_on, action.label())).changed() {
            self.send(Command::Do(action));
        }
    }

    /// An icon alone, which its tooltip names.
    pub(super) fn tool(&mut self, ui: &mut Ui, action: impl Into<Action>, icon: Icon) -> Response {
        let action = action.into();
        let response = self.place(ui, action, icon.button()).accessible_name(action.label());
        let keys = shortcut_text(ui, action).map(|keys| format!(" ({keys})")).unwrap_or_default();
        response.on_hover_text(format!("{}{keys}", action.label()))
    }

    pub(super) fn menu_items<A: Into<Action> + Copy>(&mut self, ui: &mut Ui, actions: &[A]) {
        for &action in actions {
            self.menu_item(ui, action.into(), action.into().label());
        }
    }

    pub(super) fn menu_item(&mut self, ui: &mut Ui, action: Action, label: &str) {
        let button = Button::new(label).shortcut_text(shortcut_text(ui, action).unwrap_or_default());
        self.place(ui, action, button).accessible_name(label);
    }

    pub(super) fn add(&mut self, ui: &mut Ui, action: impl Into<Action>, button: Button) -> Response {
        let action = action.into();
        let response = self.place(ui, action, button);
        match shortcut_text(ui, action) {
            Some(shortcut) => response.on_hover_text(shortcut),
            None => response,
        }
    }

    fn place(&mut self, ui: &mut Ui, action: Action, button: Button) -> Response {
        let response = add_if_ready(ui, self.readiness(action), button);
        if response.clicked() {
            self.send(Command::Do(action));
        }
        response
    }
}

/// A control that is disabled tells the pointer, and a screen reader, why.
pub(super) fn add_if_ready(
    ui: &mut Ui,
    readiness: Readiness,
    control: impl eframe::egui::Widget,
) -> Response {
    let response = ui.add_enabled(readiness.is_ok(), control);
    let Err(reason) = readiness else { return response };
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_description(reason));
    response.on_disabled_hover_text(reason)
}

pub(super) fn primary_button(label: &str) -> Button<'static> {
    Button::new(RichText::new(label).color(Color32::WHITE)).fill(theme::ACCENT).min_size(vec2(0.0, 30.0))
}

pub(super) fn shortcut_text(ui: &Ui, action: Action) -> Option<String> {
    action
        .shortcut(ui.ctx().os())
        .map(|shortcut| shortcut.format(&eframe::egui::ModifierNames::NAMES, ui.ctx().os().is_mac()))
}
