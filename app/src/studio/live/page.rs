//! The lines of handwriting and the text under them. Any word can be clicked and corrected.

use eframe::egui::{
    Align, Align2, CursorIcon, FontId, Key, Layout, Painter, Popup, PopupCloseBehavior, Rect, RichText,
    Sense, Stroke, Ui, UiBuilder, pos2, vec2,
};
use inkband_core::{Correction, Word};

use super::{LiveStep, handwriting};
use crate::phrases;
use crate::studio::action::LiveAction;
use crate::studio::apply::LiveCommand;
use crate::studio::widgets::{self, ink, paint_text};
use crate::studio::{Command, Scene, theme};

impl LiveStep {
    pub(super) fn show_page(&self, ui: &mut Ui, scale: f32, scene: &mut Scene) {
        let name = format!("Text: {}", self.page.text());
        let (response, painter) = widgets::canvas(ui, ui.available_size(), Sense::hover(), &name);
        let rect = response.rect.shrink(10.0 * scale);
        let (paper, text) = rect.split_top_bottom_at_y(rect.bottom() - 80.0 * scale);
        self.show_lines(
            ui,
            &painter.with_clip_rect(response.rect.with_max_y(text.top())),
            paper,
            scale,
            scene,
        );
        self.show_text(ui, &painter, text, scale, scene);
        let mut footer =
            ui.new_child(UiBuilder::new().max_rect(rect.with_min_y(rect.bottom() - 28.0 * scale)));
        footer.horizontal(|ui| self.show_footer(ui, scale, scene));
    }

    fn show_lines(&self, ui: &Ui, painter: &Painter, paper: Rect, scale: f32, scene: &mut Scene) {
        let (unit, rig) = (27.0 * scale, scene.rig);
        let lines = handwriting::lines(
            &self.page,
            Some(&rig.monitor.live_ink),
            self.letter_height,
            paper.width() / unit,
        );
        let shown = ((paper.height() / unit / handwriting::LINE_PITCH) as usize).max(1);
        for index in 0..shown {
            let baseline = paper.top() + unit * (1.8 + handwriting::LINE_PITCH * index as f32);
            let to_screen = |[x, y]: [f32; 2]| pos2(paper.left() + x * unit, baseline - y * unit);
            painter.hline(paper.x_range(), baseline, Stroke::new(1.0, theme::faint(ui)));
            for placed in lines.get(lines.len().saturating_sub(shown) + index).into_iter().flatten() {
                let colour = placed.word.map_or(theme::series_colour(1), |_| theme::ink(ui));
                placed
                    .strokes()
                    .for_each(|stroke| ink::draw(painter, stroke.map(to_screen), 2.2 * scale, colour));
                let Some(word) = placed.word else { continue };
                if placed.ink.path.is_empty() {
                    paint_text(
                        painter,
                        to_screen([placed.left, -0.2]),
                        Align2::LEFT_BOTTOM,
                        word.text(),
                        unit.round(),
                        colour,
                    );
                }
                let area = Rect::from_two_pos(
                    to_screen([placed.left, 1.6]),
                    to_screen([placed.left + placed.width, -0.6]),
                );
                offer_corrections(ui, area, "ink", word, scene);
            }
        }
    }

    /// The last words, as many as fit.
    fn show_text(&self, ui: &Ui, painter: &Painter, area: Rect, scale: f32, scene: &mut Scene) {
        let (colour, gap) = (ui.visuals().strong_text_color(), 11.0 * scale);
        let lay_out = |text: String| painter.layout_no_wrap(text, FontId::proportional(38.0 * scale), colour);
        let mut width = 2.0 * gap;
        let latest = self.page.words().rev().map(|word| (word, lay_out(word.text())));
        let latest = Vec::from_iter(latest.take_while(|(_, text)| {
            let room_left = width < area.width();
            width += if room_left { text.size().x + gap } else { 0.0 };
            room_left
        }));
        let mut at = pos2(area.left().min(area.right() - width), area.top());
        let painter = painter.with_clip_rect(area);
        for (word, text) in latest.into_iter().rev() {
            let rect = Rect::from_min_size(at, text.size());
            painter.galley(at, text, colour);
            offer_corrections(ui, rect.intersect(area), "text", word, scene);
            at.x = rect.right() + gap;
        }
        let back = if self.page.is_word_open() { gap } else { 0.0 };
        painter.galley(at - vec2(back, 0.0), lay_out("|".to_owned()), colour);
    }

    fn show_footer(&self, ui: &mut Ui, scale: f32, scene: &mut Scene) {
        if scene.rig.is_simulated() {
            ui.style_mut().override_font_id = Some(FontId::proportional(14.0 * scale));
            widgets::simulated_badge(ui);
        }
        if let Some(word) = self.page.words().next_back() {
            other_readings(word)
                .for_each(|reading| _ = offer_reading(ui, word, reading, 15.0 * scale, scene));
        }
        if self.is_presenting {
            let moved = scene
                .rig
                .monitor
                .placement
                .as_ref()
                .filter(|placement| phrases::displacement(placement).is_some());
            moved.into_iter().for_each(|placement| drop(ui.weak(phrases::following(placement))));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                scene.button(ui, LiveAction::LeavePresentation)
            });
        }
    }
}

fn other_readings(word: &Word) -> impl Iterator<Item = &String> {
    word.readings().iter().filter(|reading| **reading != word.text())
}

fn retype(word: &Word, text: &str) -> Command {
    Command::Live(LiveCommand::Edit(Correction::Word { id: word.id(), text: text.to_owned() }))
}

fn offer_reading(ui: &mut Ui, word: &Word, reading: &str, size: f32, scene: &mut Scene) -> bool {
    let is_chosen =
        ui.button(RichText::new(reading).size(size)).on_hover_text("Use this word instead").clicked();
    scene.commands.extend(is_chosen.then(|| retype(word, reading)));
    is_chosen
}

/// A click in `area` opens the word's other readings, and a field to retype it.
fn offer_corrections(ui: &Ui, area: Rect, part: &str, word: &Word, scene: &mut Scene) {
    let response = ui.interact(area, ui.scope_id().with((part, word.id())), Sense::CLICK);
    let name = format!("Correct the {part} of {}", word.text());
    response.widget_info(|| eframe::egui::WidgetInfo::labeled(eframe::egui::Role::Button, true, &name));
    if response.hovered() {
        ui.painter().rect_filled(area.expand(3.0), 4.0, theme::ACCENT.gamma_multiply(0.15));
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
    if response.clicked() {
        ui.data_mut(|data| data.insert_temp(response.id, String::new()));
    }
    Popup::menu(&response).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        let mut is_done = false;
        other_readings(word).for_each(|reading| is_done |= offer_reading(ui, word, reading, 18.0, scene));
        let mut text: String = ui.data(|data| data.get_temp(response.id)).unwrap_or_default();
        let field =
            widgets::text_field(ui, "The right word", &mut text, "Type the right word, then Enter", 220.0);
        let is_typed =
            field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) && !text.trim().is_empty();
        let is_removed = ui.button("Remove this word").clicked();
        scene
            .commands
            .extend((is_typed || is_removed).then(|| retype(word, if is_typed { &text } else { "" })));
        if is_done || is_typed || is_removed {
            ui.close();
        } else if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        ui.data_mut(|data| data.insert_temp(response.id, text));
    });
}
