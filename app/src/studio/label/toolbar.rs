//! The editor's menus, and its tools: for the session and for the plot.

use eframe::egui::containers::menu::MenuButton;
use eframe::egui::{Button, Label, RichText, Ui};

use super::LabelStep;
use crate::phrases::{clock, count};
use crate::studio::action::LabelAction::*;
use crate::studio::scene::primary_button;
use crate::studio::widgets::Icon;
use crate::studio::{Scene, widgets};

pub(in crate::studio) fn menus(ui: &mut Ui, label: &LabelStep, scene: &mut Scene) {
    ui.menu_button("Edit", |ui| {
        for (action, name) in [(Undo, label.editor.undo_name()), (Redo, label.editor.redo_name())] {
            let verb = crate::studio::Action::from(action).label();
            scene.menu_item(ui, action.into(), format!("{verb} {}", name.unwrap_or("")).trim_end());
        }
        scene.menu_items(ui, &[ShowHistory]);
        ui.separator();
        scene.menu_items(
            ui,
            &[MarkNext, Rename, Sequence, Comment, TypeTimes, Accept, Exclude, Delete, Split, Merge],
        );
        ui.menu_button("Go to", |ui| {
            scene.menu_items(
                ui,
                &[NextOnset, PreviousOnset, NextPenDown, PreviousPenDown, NextEdge, PreviousEdge],
            )
        });
        ui.menu_button("Tiers", |ui| scene.menu_items(ui, &[TierAbove, TierBelow, AddTier, RemoveTier]));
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
        scene.menu_items(
            ui,
            &[FromText, AlignAgain, FindSimilar, Vote, TwoPhase, AcceptAll, DiscardProposals],
        );
        ui.separator();
        scene.menu_items(ui, &[Review, NextConcern, Realign, ImportLabels]);
        ui.separator();
        let is_envelope = label.editor.session().emg().is_ok_and(|emg| emg.info().envelope);
        scene.checkbox(ui, SignalKind, is_envelope);
    });
}

impl LabelStep {
    pub(super) fn show_toolbar(&self, ui: &mut Ui, scene: &mut Scene) {
        let is_narrow = ui.available_width() < 1000.0;
        let views = |ui: &mut Ui, scene: &mut Scene| {
            let shown = if self.is_in_gallery() {
                ShowGallery
            } else if self.is_in_table {
                ShowTable
            } else {
                ShowTimeline
            };
            for (action, icon) in
                [(ShowTimeline, Icon::Signal), (ShowTable, Icon::Table), (ShowGallery, Icon::Gallery)]
            {
                let (name, is_shown) = (crate::studio::Action::from(action).label(), action == shown);
                let button = if is_narrow && !is_shown {
                    icon.button()
                } else {
                    Button::selectable(is_shown, (icon.atom(), name))
                };
                scene.add(ui, action, button).accessible_name(format!("Show the {}", name.to_lowercase()));
            }
            ui.separator();
            for (action, icon, name) in
                [(Undo, Icon::Undo, self.editor.undo_name()), (Redo, Icon::Redo, self.editor.redo_name())]
            {
                scene.tool(ui, action, icon).on_hover_text(name.unwrap_or(""));
            }
            ui.separator();
            let whose =
                self.editor.annotator().map_or("Settled marks".to_owned(), |name| format!("{name}'s marks"));
            let button =
                Button::selectable(self.editor.annotator().is_some(), (Icon::Person.atom(), whose.as_str()))
                    .truncate();
            let (button, _) = MenuButton::from_button(button)
                .ui(ui, |ui| scene.menu_items(ui, &[ChooseAnnotator, ToSettled, Compare]));
            button
                .accessible_name(&whose)
                .on_hover_text(format!("Changes are signed {}", self.editor.author()));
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
                if self.editor.session().segments().is_empty() {
                    primary_button("From the text…")
                } else {
                    text
                },
            );
            // These are in the menu too.
            if is_narrow {
                return;
            }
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
        let has_gain = ui.available_width() > 600.0;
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
            step.show_filters(ui);
            scene.toggle(ui, Envelope, step.plots.shows_envelope());
            if has_gain {
                for (action, icon) in [(FitToView, Icon::Fit), (MoreGain, Icon::Add), (LessGain, Icon::Less)]
                {
                    scene.tool(ui, action, icon);
                }
                ui.weak("Gain");
            }
            ui.separator();
            ui.spacing_mut().combo_width = 50.0;
            let speeds = [0.25, 0.5, 1.0, 2.0, 4.0].map(|speed| (speed, format!("{speed} ×")));
            widgets::choice(ui, "Playback speed", &mut step.playback_speed, speeds);
            scene.tool(ui, Loop, Icon::Loop);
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
}
