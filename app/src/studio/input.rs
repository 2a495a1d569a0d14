//! Turns keys and dropped files into commands, before any widget sees them.

use eframe::egui::{Context, Event, Key, Modifiers};
use inkband_core::live::Gate;

use super::action::LiveAction;
use super::{Action, Command, Step, Studio};

impl Studio {
    pub(super) fn read_input(&mut self, context: &Context) -> Vec<Command> {
        let dropped: Vec<_> = context
            .input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let mut commands = Vec::from_iter((!dropped.is_empty()).then_some(Command::Dropped(dropped)));
        let is_typing = context.text_edit_focused();
        let is_covered = self.dialog.is_some() || context.any_popup_open();
        // A control that was reached with Tab keeps the plain keys, so that it can be worked.
        let has_focus = context.memory(|memory| memory.focused().is_some());
        let mut events = context.input_mut(|input| std::mem::take(&mut input.events));
        events.retain(|event| {
            let command = match event {
                Event::WindowFocused(false) | Event::Key { key: Key::Space, pressed: false, .. }
                    if self.is_marking_key_down =>
                {
                    self.set_marking_key(false)
                }
                _ if is_covered => None,
                Event::Key { key: Key::Space, pressed: true, .. }
                    if !is_typing && (!has_focus || self.rig.is_recording()) && self.space_marks() =>
                {
                    Some(self.set_marking_key(true).unwrap_or(Command::Several(Vec::new())))
                }
                Event::Key { key, modifiers, pressed: true, .. } => self
                    .action_for(*key, *modifiers)
                    .filter(|action| !has_focus || beats_focus(*action, *modifiers, is_typing))
                    .map(Command::Do),
                Event::Copy if self.step == Step::Live && !is_typing => {
                    Some(Command::action(LiveAction::Copy))
                }
                Event::Text(text) if !is_typing && (text != " " || !has_focus && !self.space_marks()) => {
                    Some(Command::Typed(text.clone()))
                }
                _ => None,
            };
            let is_unused = command.is_none() || matches!(event, Event::WindowFocused(_));
            commands.extend(command);
            is_unused
        });
        context.input_mut(|input| input.events = events);
        commands
    }

    fn space_marks(&self) -> bool {
        match self.step {
            Step::Record => self.rig.is_recording(),
            Step::Label => self.label.is_some(),
            Step::Train => false,
            Step::Live => self.live.gate == Gate::Key,
        }
    }

    /// `None` for the repeats of a key that is held.
    fn set_marking_key(&mut self, is_down: bool) -> Option<Command> {
        (std::mem::replace(&mut self.is_marking_key_down, is_down) != is_down)
            .then_some(Command::MarkingKey { is_down })
    }

    fn action_for(&self, key: Key, modifiers: Modifiers) -> Option<Action> {
        // Mac laptops have no forward delete.
        let key = if key == Key::Backspace && self.step == Step::Label { Key::Delete } else { key };
        let is_pressed = |action: &Action| {
            action.shortcut().is_some_and(|shortcut| {
                shortcut.logical_key == key && modifiers.matches_exact(shortcut.modifiers)
            })
        };
        Action::all().filter(|action| action.step().is_none_or(|step| step == self.step)).find(is_pressed)
    }
}

/// Whether a shortcut works even while a control has the keyboard.
fn beats_focus(action: Action, modifiers: Modifiers, is_typing: bool) -> bool {
    let is_function_key = action.shortcut().is_some_and(|shortcut| {
        shortcut.logical_key.name().starts_with('F') && shortcut.logical_key != Key::F
    });
    // The editor's shortcuts are also those of a text field.
    let is_text_key = is_typing && action.step() == Some(Step::Label);
    is_function_key || (modifiers.command && !is_text_key)
}
