//! The editor's menus, and its tools: for the session, for the plot and for the selection.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Button, Key, Label, Response, RichText, TextEdit, Ui};

use super::edits::NUDGES;
use super::{Field, LabelStep};
use crate::phrases::{clock, count, split_labels};
use crate::studio::action::LabelAction::*;
use crate::studio::scene::{add_if_ready, primary_button};
use crate::studio::widgets::Icon;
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
        ui.menu_button("Scale", |ui| {
            scene.menu_items(
                ui,
                &[
                    MoreGain,
                    LessGain,
                    FitToView,
                    KeepFitting,
                    SeparateScales,
                    ResetChannels,
                    ChannelsUp,
                    ChannelsDown,
                ],
            )
        });
    });
    ui.menu_button("Assist", |ui| {
        scene.menu_items(ui, &[FromText, FindSimilar, Vote, TwoPhase, AcceptAll, DiscardProposals]);
        ui.separator();
        scene.menu_items(ui, &[Review, NextConcern, Realign, ImportLabels]);
        ui.separator();
        let is_envelope = label.editor.session().emg().is_ok_and(|emg| emg.info().envelope);
        scene.checkbox(ui, SignalKind, is_envelope);
    });
}

impl LabelStep {
    pub(super) fn show_toolbar(&self, ui: &mut Ui, scene: &mut Scene) {
        let views = |ui: &mut Ui, scene: &mut Scene| {
            for (action, icon, name) in
                [(ShowTimeline, Icon::Signal, "Timeline"), (ShowGallery, Icon::Gallery, "Gallery")]
            {
                let is_shown = self.is_in_gallery() == (action == ShowGallery);
                scene
                    .add(ui, action, Button::selectable(is_shown, (icon.atom(), name)))
                    .accessible_name(format!("Show the {}", name.to_lowercase()));
            }
            ui.separator();
            for (action, icon, name) in
                [(Undo, Icon::Undo, self.editor.undo_name()), (Redo, Icon::Redo, self.editor.redo_name())]
            {
                scene.tool(ui, action, icon).on_hover_text(name.unwrap_or(""));
            }
        };
        let assistance = |ui: &mut Ui, scene: &mut Scene| {
            let quiet = |name: &'static str| Button::new(name).frame_when_inactive(false);
            // What is most likely to come next stands out.
            if self.list.has_proposals {
                scene
                    .add(ui, AcceptAll, primary_button("Accept all"))
                    .accessible_name("Accept every proposal");
            }
            let text = Button::new((Icon::Text.atom(), "From the text…"));
            scene.add(
                ui,
                FromText,
                if self.segments().is_empty() { primary_button("From the text…") } else { text },
            );
            scene.add(ui, FindSimilar, Button::new((Icon::Search.atom(), "Find more like these")));
            if self.list.has_examples {
                scene.add(ui, Review, quiet("Review"));
            } else if !self.list.has_proposals {
                scene.add(ui, Vote, quiet("Detect activity"));
            }
        };
        ui.add_space(3.0);
        ui.spacing_mut().interact_size.y = 30.0;
        ui.spacing_mut().item_spacing.x = 5.0;
        widgets::bar(ui, scene, views, assistance);
        ui.add_space(1.0);
    }

    /// The session's name, and the tools of the plot below.
    pub(super) fn show_heading(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let facts = |ui: &mut Ui, (step, _): &mut (&mut Self, &mut Scene)| {
            let session = step.editor.session();
            let (name, length, gaps) =
                (session.name(), clock(session.duration_s()), count(session.gaps().len(), "gap"));
            step.show_badges(ui);
            ui.add(Label::new(format!("{name}: {length}, {gaps}")).truncate())
                .on_hover_text("Every edit is saved at once");
        };
        let tools = |ui: &mut Ui, (step, scene): &mut (&mut Self, &mut Scene)| {
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 5.0);
            step.show_channel_list(ui, scene);
            scene.toggle(ui, Envelope, step.plots.shows_envelope());
            for (action, icon) in [(FitToView, Icon::Fit), (MoreGain, Icon::Add), (LessGain, Icon::Less)] {
                scene.tool(ui, action, icon);
            }
            ui.weak("Gain");
            ui.separator();
            ui.spacing_mut().combo_width = 50.0;
            let speeds = [0.25, 0.5, 1.0, 2.0, 4.0].map(|speed| (speed, format!("{speed} ×")));
            widgets::choice(ui, "Playback speed", &mut step.playback_speed, speeds);
            scene.tool(ui, Play, if step.is_playing { Icon::Pause } else { Icon::Play });
            ui.spacing_mut().item_spacing.x = 8.0;
        };
        widgets::bar(ui, &mut (self, scene), facts, tools);
    }

    pub(super) fn show_badges(&self, ui: &mut Ui) {
        let metadata = self.editor.session().metadata();
        if metadata.simulated {
            widgets::simulated_badge(ui);
        }
        if !metadata.warnings.is_empty() {
            let title =
                RichText::new(count(metadata.warnings.len(), "warning")).color(ui.visuals().warn_fg_color);
            ui.menu_button(title, |ui| {
                ui.set_width(560.0);
                metadata.warnings.iter().take(12).for_each(|warning| widgets::warning(ui, warning));
            });
        }
    }

    pub(super) fn label_field(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.label("Label");
        let field = TextEdit::singleline(&mut self.label_text).desired_width(52.0);
        let field =
            add_if_ready(ui, scene.readiness(Rename), field).accessible_name("Label of the selection");
        if self.is_entered(Field::Label, &field) {
            scene.commands.extend(self.relabel_selection(self.label_text.trim()).map(Command::Edit));
        }
    }

    pub(super) fn selection_tools(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 5.0;
            self.label_field(ui, scene);
            ui.label("Run");
            let field = widgets::text_field(ui, "Labels for a run", &mut self.run_text, "hello", ui.available_width());
            let about = "Labels the selected segment and those after it. Several selected segments take the labels over and over.";
            if self.is_entered(Field::Run, &field.on_hover_text(about)) {
                scene.send(Command::LabelRun(split_labels(&std::mem::take(&mut self.run_text))));
            }
        });
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let tools = [
                (Accept, Icon::Accept),
                (Exclude, Icon::Exclude),
                (Delete, Icon::Delete),
                (Split, Icon::Split),
                (Merge, Icon::Merge),
                (SnapToActivity, Icon::Snap),
            ];
            tools.into_iter().for_each(|(action, icon)| drop(scene.tool(ui, action, icon)));
        });
        ui.horizontal(|ui| {
            ui.label("Keys nudge by");
            ui.spacing_mut().combo_width = 90.0;
            let sizes = NUDGES.iter().enumerate().map(|(index, (_, name))| (index, name));
            widgets::choice(ui, "Nudge size", &mut self.nudge, sizes);
        });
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
