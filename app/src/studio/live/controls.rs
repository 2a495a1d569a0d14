//! The Live step's side panel.

use eframe::egui::{Align, Button, Frame, Key, Label, Layout, Margin, Panel, ScrollArea, Ui};
use inkband_core::Model;
use inkband_core::live::Gate;

use super::LiveStep;
use crate::phrases;
use crate::studio::action::{LiveAction as Live, ShellAction};
use crate::studio::{Command, Scene, widgets};

const GATES: [(Gate, &str); 5] = [
    (Gate::HandsFree, "Hands-free"),
    (Gate::Vote, "Hands-free, arm at rest"),
    (Gate::Key, "Holding Space"),
    (Gate::Pen, "Pen on the pad"),
    (Gate::UnhurriedPen, "Pen on the pad, unhurried"),
];

impl LiveStep {
    pub(super) fn show_controls(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let Some(model) = self.model.clone() else { return };
        Panel::bottom("live buttons").frame(Frame::new().inner_margin(Margin::symmetric(0, 6))).show(
            ui,
            |ui| {
                ui.spacing_mut().item_spacing.y = 4.0;
                ui.with_layout(Layout::top_down_justified(Align::Center), |ui| {
                    let recording =
                        if scene.rig.is_recording() { "Stop recording the demo" } else { "Record the demo" };
                    scene.add(ui, Live::Record, Button::new(recording));
                    scene.add(
                        ui,
                        ShellAction::SubjectWindow,
                        Button::new("Subject's window").selected(scene.has_subject_window),
                    );
                    scene.primary(ui, Live::Present);
                });
            },
        );
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().combo_width = ui.available_width() - 4.0;
            ui.spacing_mut().item_spacing = [4.0, 3.0].into();
            ui.spacing_mut().interact_size.y = 20.0;
            self.model_controls(ui, &model, scene);
            self.band_controls(ui, &model, scene);
            self.writing_controls(ui, scene);
            self.text_controls(ui, scene);
        });
    }

    fn writing_controls(&mut self, ui: &mut Ui, scene: &mut Scene) {
        widgets::section(ui, "Writing");
        if widgets::choice(ui, "Letters are marked by", &mut self.gate, GATES).changed() {
            scene.send(Command::RestartRecognition);
        }
        if scene.rig.simulation().is_some() {
            self.virtual_writer(ui, scene);
        }
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.shows_pad, "Writing pad").accessible_name("Show the writing pad");
            scene.add(
                ui,
                ShellAction::FullPad,
                Button::new("Full window").selected(self.is_pad_full).small(),
            );
        });
        ui.checkbox(&mut self.shows_truth, "Overlay the true path");
        if ui
            .checkbox(&mut self.is_ink_from_signal_alone, "Ink from the signal alone")
            .on_hover_text("Leaves the letters' shapes out of the ink")
            .changed()
        {
            scene.send(Command::RestartRecognition);
        }
        ui.with_layout(Layout::top_down_justified(Align::Center), |ui| scene.button(ui, Live::TeachHand));
    }

    fn band_controls(&mut self, ui: &mut Ui, model: &Model, scene: &mut Scene) {
        let (layout, can_follow) = (&model.corpus().layout, model.recogniser().can_follow());
        let is_ring = layout.is_ring() && layout.has_emg();
        ui.horizontal(|ui| {
            let name = if layout.is_ring() { "Follow the band" } else { "Adapt to today" };
            if can_follow
                && ui
                    .checkbox(&mut self.follows_band, name)
                    .on_hover_text("Learns from each letter, without being told what it was")
                    .changed()
            {
                scene.send(Command::RestartRecognition);
            }
            scene
                .add(ui, Live::Refit, Button::new("Refit").small())
                .accessible_name("Refit the band")
                .on_hover_text(
                    "Six prompts, under 30 seconds; saves a copy of the model for today's placement",
                );
        });
        if can_follow && is_ring && self.follows_band {
            let placement = scene.rig.monitor.placement.as_ref();
            ui.horizontal(|ui| {
                placement.into_iter().for_each(|placement| widgets::band::show(ui, placement, 92.0));
                let text = placement
                    .map_or("The first letters will show how it sits".to_owned(), phrases::following);
                ui.add(Label::new(text).wrap());
            });
        }
    }

    fn virtual_writer(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.horizontal(|ui| {
            let field = widgets::text_field(
                ui,
                "Sentence for the virtual writer",
                &mut self.sentence,
                "For the virtual writer",
                ui.available_width() - 78.0,
            );
            if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                scene.send(Command::action(Live::Write));
            }
            scene.button(ui, Live::Write);
        });
    }

    fn text_controls(&mut self, ui: &mut Ui, scene: &mut Scene) {
        widgets::section(ui, "Text");
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            for action in [Live::Space, Live::Backspace, Live::Clear, Live::Copy, Live::SavePage] {
                scene.button(ui, action);
            }
        });
        ui.horizontal(|ui| {
            if ui
                .checkbox(&mut self.words.is_some(), "Word mode")
                .on_hover_text("Reads whole words, mending wrong, missed and extra letters")
                .changed()
            {
                scene.send(Command::action(Live::WordMode));
            }
            scene.add(ui, Live::LoadWords, Button::new("Load a list…").small());
        });
        if ui.checkbox(&mut self.pause_ends_word, "A long pause is a space").changed() {
            scene.send(Command::RestartRecognition);
        }
        ui.checkbox(&mut self.learns_corrections, "Learn from corrections")
            .on_hover_text("Each corrected letter becomes an example, in a copy of the model");
    }
}
