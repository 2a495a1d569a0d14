//! A text field that shows a value, and gives back what was typed in its place.

use eframe::egui::{Id, Key, TextEdit, Ui};

use crate::studio::action::Readiness;
use crate::studio::scene::add_if_ready;
use crate::studio::widgets::focus;

pub(super) struct Entry<'a> {
    pub name: &'a str,
    pub value: String,
    pub hint: &'static str,
    pub width: f32,
    pub readiness: Readiness,
    /// It takes the keyboard, with these characters already typed in place of the value.
    pub wanted: Option<String>,
}

impl Entry<'_> {
    /// Returns the text on Enter, or on leaving the field with a change. Escape discards it.
    pub(super) fn show(self, ui: &mut Ui) -> Option<String> {
        let (id, typed) =
            (Id::unique(("entry", self.name)), self.wanted.clone().filter(|typed| !typed.is_empty()));
        let draft = typed.clone().or_else(|| ui.data_mut(|data| data.remove_temp::<String>(id)));
        let mut text = draft.unwrap_or_else(|| self.value.clone());
        let field = TextEdit::singleline(&mut text).id(id).hint_text(self.hint).desired_width(self.width);
        let field = add_if_ready(ui, self.readiness, field).accessible_name(self.name);
        let is_tabbed_to = field.gained_focus() && ui.input(|input| input.key_pressed(Key::Tab));
        if self.wanted.is_some() || is_tabbed_to {
            focus(&field, typed.is_none());
        }
        let [is_entered, is_escaped] =
            ui.input(|input| [Key::Enter, Key::Escape].map(|key| input.key_pressed(key)));
        if field.lost_focus() {
            return (is_entered || (text != self.value && !is_escaped)).then(|| text.trim().to_owned());
        }
        if text != self.value && ui.memory(|memory| memory.has_focus(id)) {
            ui.data_mut(|data| data.insert_temp(id, text));
        }
        None
    }
}
