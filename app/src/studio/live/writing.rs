//! Live for someone who writes on the pad: the whole window to write in, and the offer to learn their hand.

use eframe::egui::{Align2, Button, CentralPanel, Frame, Label, Panel, Ui, vec2};

use super::LiveStep;
use crate::studio::action::{LiveAction as Live, ShellAction};
use crate::studio::scene::primary_button;
use crate::studio::widgets::{self, paint_text};
use crate::studio::{Scene, theme};

const STRANGER: &str = "This model knows the virtual writer's hand, not yours, and will misread you.";

impl LiveStep {
    pub(super) fn show_full_pad(&mut self, ui: &mut Ui, scene: &mut Scene) {
        Panel::top("pad controls").show(ui, |ui| {
            let editing = |ui: &mut Ui, scene: &mut Scene| {
                for action in [Live::Space, Live::Backspace, Live::Clear] {
                    scene.button(ui, action);
                }
                ui.separator();
                scene.button(ui, Live::TeachHand);
            };
            ui.add_space(4.0);
            widgets::bar(ui, scene, editing, |ui, scene| {
                scene
                    .add(ui, ShellAction::FullPad, Button::new("Leave the pad").shortcut_text("Esc"))
                    .accessible_name("Leave the pad");
                if scene.rig.is_simulated() {
                    widgets::simulated_badge(ui);
                }
            });
            ui.add_space(2.0);
        });
        CentralPanel::default().show(ui, |ui| self.show_sheet(ui, scene));
    }

    /// The pad, under the text so far and the last letter.
    pub(super) fn show_sheet(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let (heading, painter) = self.pad.show_full(ui, scene);
        let (text, verdict) = (self.end_of_text(), self.verdict());
        widgets::name_area(ui, heading, &format!("{verdict}. Text: {text}"));
        let (inner, visuals) = (heading.shrink(14.0), ui.visuals());
        let small = (heading.height() * 0.11).clamp(14.0, 30.0).round();
        let (advice, colour) = if self.is_a_strangers_hand(scene) {
            (STRANGER, visuals.warn_fg_color)
        } else {
            ("Write a letter on the lines, and wait for it to be read", theme::good(ui))
        };
        paint_text(&painter, inner.min, Align2::LEFT_TOP, advice, small, colour);
        paint_text(&painter, inner.right_top(), Align2::RIGHT_TOP, verdict, small, visuals.weak_text_color());
        let space = if self.page.is_word_open() || text.is_empty() { "" } else { " " };
        let font = eframe::egui::FontId::proportional(4.0 * small);
        let line = painter.layout_no_wrap(format!("{text}{space}|"), font, visuals.strong_text_color());
        let at = inner.left_bottom() - vec2((line.size().x - inner.width()).max(0.0), line.size().y);
        painter.galley(at, line, visuals.text_color());
    }

    pub(super) fn verdict(&self) -> String {
        let Some(last) = &self.last else { return "Nothing read yet".to_owned() };
        match (&last.corrected_to, &last.letter.recognition) {
            (Some(label), _) => format!("Corrected to {label}"),
            (None, recognition) if recognition.rejected => "Not recognised".to_owned(),
            (None, recognition) => format!("Read as {}", recognition.best_guess()),
        }
    }

    /// A person has the pad, and the model is of a virtual writer.
    fn is_a_strangers_hand(&self, scene: &Scene) -> bool {
        let writer = scene.rig.simulation().map(|simulation| simulation.subject());
        self.model.as_ref().is_some_and(|model| writer.as_deref() == Some(model.subject()))
    }

    pub(super) fn offer_teaching(&self, ui: &mut Ui, scene: &mut Scene) {
        if self.pad.is_used && self.is_a_strangers_hand(scene) {
            let fill = ui.visuals().panel_fill.lerp_to_gamma(theme::ACCENT, 0.25);
            Panel::bottom("stranger").frame(Frame::new().fill(fill).inner_margin(8)).show(ui, |ui| {
                widgets::bar(
                    ui,
                    scene,
                    |ui, _| drop(ui.add(Label::new(STRANGER).wrap())),
                    |ui, scene| {
                        scene.add(ui, Live::TeachHand, primary_button("Teach it your hand…"));
                    },
                );
            });
        }
    }
}
