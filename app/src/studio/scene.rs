use std::collections::HashSet;

use eframe::egui::{Button, Color32, Response, RichText, Ui, vec2};

use super::rig::Rig;
use super::shelf::Shelf;
use super::{Action, Command, theme};

/// What every view may read, and where it leaves its commands.
pub(super) struct Scene<'a> {
    pub shelf: &'a Shelf,
    pub rig: &'a Rig,
    pub enabled: HashSet<Action>,
    pub commands: Vec<Command>,
}

impl Scene<'_> {
    pub(super) fn send(&mut self, command: Command) {
        self.commands.push(command);
    }

    pub(super) fn can(&self, action: impl Into<Action>) -> bool {
        self.enabled.contains(&action.into())
    }

    pub(super) fn button(&mut self, ui: &mut Ui, action: impl Into<Action> + Copy) -> Response {
        self.add(ui, action, Button::new(action.into().label()))
    }

    /// The one thing to do next.
    pub(super) fn primary(&mut self, ui: &mut Ui, action: impl Into<Action> + Copy) -> Response {
        self.add(ui, action, primary_button(action.into().label()))
    }

    pub(super) fn toggle(&mut self, ui: &mut Ui, action: impl Into<Action> + Copy, is_on: bool) -> Response {
        self.add(ui, action, Button::new(action.into().label()).selected(is_on))
    }

    pub(super) fn menu_items<A: Into<Action> + Copy>(&mut self, ui: &mut Ui, actions: &[A]) {
        for &action in actions {
            self.menu_item(ui, action.into(), action.into().label());
        }
    }

    pub(super) fn menu_item(&mut self, ui: &mut Ui, action: Action, label: &str) {
        let button = Button::new(label).shortcut_text(shortcut_text(ui, action).unwrap_or_default());
        if ui.add_enabled(self.can(action), button).accessible_name(label).clicked() {
            self.send(Command::Do(action));
        }
    }

    pub(super) fn add(&mut self, ui: &mut Ui, action: impl Into<Action>, button: Button) -> Response {
        let action = action.into();
        let response = ui.add_enabled(self.can(action), button);
        if response.clicked() {
            self.send(Command::Do(action));
        }
        match shortcut_text(ui, action) {
            Some(shortcut) => response.on_hover_text(shortcut),
            None => response,
        }
    }
}

pub(super) fn primary_button(label: &str) -> Button<'static> {
    Button::new(RichText::new(label).color(Color32::WHITE)).fill(theme::ACCENT).min_size(vec2(0.0, 30.0))
}

pub(super) fn shortcut_text(ui: &Ui, action: Action) -> Option<String> {
    action
        .shortcut(ui.ctx().os())
        .map(|shortcut| shortcut.format(&eframe::egui::ModifierNames::NAMES, ui.ctx().os().is_mac()))
}
