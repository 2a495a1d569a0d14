//! The editor's menus and its row of tools.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Button, Key, Response, Ui};

use super::edits::NUDGES;
use super::{Field, LabelStep};
use crate::phrases::split_labels;
use crate::studio::action::LabelAction::*;
use crate::studio::action::ShellAction;
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) fn menus(ui: &mut Ui, label: &LabelStep, scene: &mut Scene) {
    ui.menu_button("Edit", |ui| {
        for (action, name) in [(Undo, label.editor.undo_name()), (Redo, label.editor.redo_name())] {
            let verb = crate::studio::Action::from(action).label();
            scene.menu_item(ui, action.into(), format!("{verb} {}", name.unwrap_or("")).trim_end());
        }
        ui.separator();
        scene.menu_items(ui, &[Rename, Sequence, Accept, Exclude, Delete, Split, Merge]);
        ui.menu_button("Nudge", |ui| {
            scene.menu_items(
                ui,
                &[StartEarlier, StartLater, EndEarlier, EndLater, MoveEarlier, MoveLater, NextNudge],
            )
        });
        ui.menu_button("Snap", |ui| scene.menu_items(ui, &[SnapToActivity, SnapToPrevious, SnapToNext]));
        ui.menu_button("Select", |ui| {
            scene.menu_items(ui, &[Previous, Next, AlsoPrevious, AlsoNext, SelectAll, SelectNone, Filter])
        });
        ui.menu_button("Zoom", |ui| scene.menu_items(ui, &[ZoomIn, ZoomOut, ZoomAll, ZoomSelection]));
    });
    ui.menu_button("Assist", |ui| {
        scene.menu_items(ui, &[FromText, FindSimilar, Vote, TwoPhase, AcceptAll, DiscardProposals]);
        ui.separator();
        scene.menu_items(ui, &[Review, NextConcern, Realign, ImportLabels]);
        ui.separator();
        let mut is_envelope = label.editor.session().emg().is_ok_and(|emg| emg.info().envelope);
        if ui.checkbox(&mut is_envelope, crate::studio::Action::from(SignalKind).label()).changed() {
            scene.send(Command::action(SignalKind));
        }
    });
}

impl LabelStep {
    pub(super) fn show_toolbar(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().combo_width = 60.0;
            ui.spacing_mut().item_spacing.x = 5.0;
            for (action, name) in [(Undo, self.editor.undo_name()), (Redo, self.editor.redo_name())] {
                scene.button(ui, action).on_hover_text(name.unwrap_or(""));
            }
            ui.separator();
            scene.add(
                ui,
                Play,
                Button::new(if self.is_playing { "Pause" } else { "Play" }).min_size([56.0, 0.0].into()),
            );
            widgets::choice(
                ui,
                "Playback speed",
                &mut self.playback_speed,
                [0.25, 0.5, 1.0, 2.0, 4.0].map(|speed| (speed, format!("{speed} ×"))),
            );
            scene.toggle(ui, Envelope, self.plots.shows_envelope());
            ui.separator();
            scene.add(ui, FromText, Button::new("From the text…"));
            scene.add(ui, Vote, Button::new("Detect activity"));
            scene
                .button(ui, FindSimilar)
                .on_disabled_hover_text("Mark and label two or three examples first");
            scene.add(ui, Review, Button::new("Review"));
            ui.separator();
            scene.add(ui, ShellAction::Shortcuts, Button::new("Keys"));
        });
        ui.horizontal_wrapped(|ui| self.selection_tools(ui, scene));
        ui.add_space(1.0);
    }

    fn selection_tools(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.spacing_mut().combo_width = 60.0;
        ui.spacing_mut().item_spacing.x = 5.0;
        ui.label("Label");
        let field = ui
            .add_enabled_ui(scene.can(Rename), |ui| {
                widgets::text_field(ui, "Label of the selection", &mut self.label_text, "", 70.0)
            })
            .inner;
        if self.is_entered(Field::Label, &field) {
            scene.commands.extend(self.relabel_selection(self.label_text.trim()).map(Command::Edit));
        }
        ui.label("Run");
        let field = widgets::text_field(ui, "Labels for a run", &mut self.run_text, "hello, or a b c", 110.0);
        if self.is_entered(Field::Run, &field.on_hover_text("Labels the selected segment and those after it. Several selected segments take the labels over and over.")) {
            scene.send(Command::LabelRun(split_labels(&std::mem::take(&mut self.run_text))));
        }
        ui.separator();
        scene.button(ui, Accept);
        scene.button(ui, Exclude);
        scene.button(ui, Delete);
        scene.add(ui, Split, Button::new("Split"));
        scene.button(ui, Merge);
        scene.add(ui, SnapToActivity, Button::new("Snap"));
        ui.separator();
        ui.label("Nudge");
        widgets::choice(
            ui,
            "Nudge size",
            &mut self.nudge,
            NUDGES.iter().enumerate().map(|(index, (_, name))| (index, name)),
        );
    }

    /// Gives `field` the keyboard if it is wanted, and says whether Enter was pressed in it.
    pub(super) fn is_entered(&self, which: Field, field: &Response) -> bool {
        if self.wanted_field == Some(which) {
            field.request_focus();
            // Typing then replaces what is there.
            let mut state = eframe::egui::TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
            state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(10_000))));
            state.store(&field.ctx, field.id);
        }
        field.lost_focus() && field.ctx.input(|input| input.key_pressed(Key::Enter))
    }
}
