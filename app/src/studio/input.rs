//! Turns keys and dropped files into commands, before any widget sees them.

use eframe::egui::output::IMEOutput;
use eframe::egui::{
    Align2, Area, Context, Event, Frame, IMEPurpose, Id, ImeEvent, Key, Modifiers, Popup, Rect, RichText,
};
use inkband_core::live::Gate;
use inkband_core::session::canonical_label;

use super::action::LiveAction;
use super::{Action, Command, Step, Studio};

const DIGITS: std::ops::RangeInclusive<Key> = Key::Num0..=Key::Num9;

impl Studio {
    pub(super) fn read_input(&mut self, context: &Context) -> Vec<Command> {
        let dropped: Vec<_> = context
            .input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let mut commands = Vec::from_iter((!dropped.is_empty()).then_some(Command::Dropped(dropped)));
        let is_typing = context.text_edit_focused();
        let is_covered = self.dialog.is_some() || Popup::is_any_open(context);
        // A control that was reached with Tab keeps the plain keys, so that it can be worked.
        let has_focus = context.memory(|memory| memory.focused().is_some());
        let takes_labels = !is_typing && !is_covered && self.step_takes_labels();
        self.composing.take_if(|_| !takes_labels);
        let mut events = context.input_mut(|input| std::mem::take(&mut input.events));
        events.retain(|event| {
            let command = match event {
                Event::WindowFocused(false) | Event::Key { key: Key::Space, pressed: false, .. }
                    if self.is_marking_key_down =>
                {
                    self.set_marking_key(false)
                }
                _ if is_covered => None,
                Event::Ime(event) if takes_labels => Some(self.compose(event)),
                // They belong to the input method, which some systems let through as well.
                Event::Key { pressed: true, .. } if self.composing.is_some() => {
                    Some(Command::Several(Vec::new()))
                }
                Event::Key { key: Key::Space, pressed: true, .. }
                    if !is_typing && (!has_focus || self.rig.is_recording()) && self.space_marks() =>
                {
                    Some(self.set_marking_key(true).unwrap_or(Command::Several(Vec::new())))
                }
                Event::Key { key, physical_key, modifiers, pressed: true, .. } => {
                    // On AZERTY and others, the digits' keys give other characters unless Shift is held.
                    let key = physical_key.filter(|place| DIGITS.contains(place)).unwrap_or(*key);
                    self.action_for(key, *modifiers)
                        .filter(|action| !has_focus || beats_focus(*action, key, *modifiers, is_typing))
                        .map(Command::Do)
                }
                Event::Copy if self.step == Step::Live && !is_typing => {
                    Some(Command::action(LiveAction::Copy))
                }
                Event::Text(text) if !is_typing && (text != " " || !has_focus && !self.space_marks()) => {
                    Some(Command::Typed(canonical_label(text)))
                }
                _ => None,
            };
            let is_unused = command.is_none() || matches!(event, Event::WindowFocused(_));
            commands.extend(command);
            is_unused
        });
        context.input_mut(|input| input.events = events);
        if takes_labels {
            self.invite_input_method(context);
        }
        commands
    }

    fn step_takes_labels(&self) -> bool {
        match self.step {
            Step::Label => self.label.is_some(),
            Step::Live => self.live.model.is_some(),
            Step::Record | Step::Train | Step::Study => false,
        }
    }

    /// Input methods, and on some systems dead keys, work only in a window that asks for them, as a text field does.
    fn invite_input_method(&self, context: &Context) {
        let at = context.content_rect().center();
        let rect = Rect::from_min_size(at, [1.0, 40.0].into());
        let ime = IMEOutput {
            purpose: IMEPurpose::Normal,
            rect,
            cursor_rect: rect,
            should_interrupt_composition: false,
        };
        context.output_mut(|output| output.ime = Some(ime));
        if let Some(text) = &self.composing {
            Area::new(Id::unique("composing"))
                .fixed_pos(at)
                .pivot(Align2::LEFT_TOP)
                .interactable(false)
                .show(context, |ui| {
                    Frame::popup(ui.style()).show(ui, |ui| {
                        ui.add(eframe::egui::Label::new(RichText::new(text).size(24.0).underline()).extend())
                    })
                });
        }
    }

    fn compose(&mut self, event: &ImeEvent) -> Command {
        match event {
            ImeEvent::Preedit { text, .. } => {
                self.composing = Some(text.clone()).filter(|text| !text.is_empty())
            }
            ImeEvent::Commit(text) => {
                self.composing = None;
                if !text.trim().is_empty() {
                    return Command::Typed(canonical_label(text.trim()));
                }
            }
            _ => {}
        }
        Command::Several(Vec::new())
    }

    fn space_marks(&self) -> bool {
        match self.step {
            Step::Record => self.rig.is_recording(),
            Step::Label => self.label.is_some(),
            Step::Train | Step::Study => false,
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
            action.shortcut(self.context.os()).is_some_and(|shortcut| {
                shortcut.logical_key == key && modifiers.matches_exact(shortcut.modifiers)
            })
        };
        Action::all().filter(|action| action.step().is_none_or(|step| step == self.step)).find(is_pressed)
    }
}

/// Whether a shortcut works even while a control has the keyboard.
fn beats_focus(action: Action, key: Key, modifiers: Modifiers, is_typing: bool) -> bool {
    let is_function_key = key.name().starts_with('F') && key != Key::F;
    // The editor's shortcuts are also those of a text field.
    let is_text_key = is_typing && action.step() == Some(Step::Label);
    is_function_key || (modifiers.command && !is_text_key)
}
