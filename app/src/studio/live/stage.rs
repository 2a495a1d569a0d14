//! What a visitor sees: the ink, the letter, and the page.

use eframe::egui::{Align2, Button, Rect, RichText, Sense, Stroke, Ui, UiBuilder, Vec2, pos2, vec2};
use inkband_core::live::Gate;

use super::{LiveStep, handwriting};
use crate::phrases;
use crate::studio::action::LiveAction;
use crate::studio::widgets::{self, ink, paint_text};
use crate::studio::{Command, Scene, theme};

const CANDIDATES_SHOWN: usize = 4;

impl LiveStep {
    pub(super) fn show_stage(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let (room, gap) = (ui.available_size(), ui.spacing().item_spacing.x);
        let has_pad = self.shows_pad || (self.gate == Gate::Pen && scene.rig.is_device());
        let panes = if has_pad { 3.0 } else { 2.0 };
        let pane = vec2((room.x - gap * (panes - 1.0)) / panes, room.y * 0.52);
        // Everything grows with the window, so that full screen is legible from the back of a room.
        let scale = ((room.y / 620.0 * 4.0).round() / 4.0).clamp(0.75, 3.0);
        ui.horizontal(|ui| {
            if has_pad {
                self.pad.show(ui, pane, true, scene);
            }
            self.show_ink(ui, pane, scale, scene.rig);
            self.show_letter(ui, pane, scale, scene);
        });
        self.show_page(ui, scale, scene);
    }

    fn show_letter(&self, ui: &mut Ui, size: Vec2, scale: f32, scene: &mut Scene) {
        let last = self.last.as_ref();
        let verdict = last.map(|last| {
            last.corrected_to
                .as_deref()
                .or((!last.letter.recognition.rejected).then(|| last.letter.recognition.best_guess()))
        });
        let name = verdict.map_or("Nothing recognised yet".to_owned(), |label| {
            label.map_or("Not recognised".to_owned(), |label| format!("Recognised {label}"))
        });
        let (response, painter) = widgets::canvas(ui, size, Sense::hover(), &name);
        let (rect, weak) = (response.rect, ui.visuals().weak_text_color());
        let Some(last) = last else {
            let advice = match self.gate {
                Gate::Key => "Hold Space and write",
                Gate::Pen if scene.rig.is_device() => "Write on the pad",
                _ => "Waiting for a letter",
            };
            paint_text(&painter, rect.center(), Align2::CENTER_CENTER, advice, 18.0 * scale, weak);
            return;
        };
        let centre = pos2(rect.center().x, rect.top() + rect.height() * 0.38);
        let (large, colour) = verdict
            .flatten()
            .map_or(("?", ui.visuals().warn_fg_color), |label| (label, ui.visuals().strong_text_color()));
        paint_text(
            &painter,
            centre,
            Align2::CENTER_CENTER,
            large,
            (176.0 * scale)
                .min((1.5 * rect.width() / large.chars().count().max(1) as f32 / 8.0).floor() * 8.0)
                .max(8.0),
            colour,
        );
        let (status, colour) = if verdict == Some(None) {
            ("Not recognised", colour)
        } else {
            ("Wrong? Type the right letter", weak)
        };
        paint_text(&painter, rect.min + Vec2::splat(8.0), Align2::LEFT_TOP, status, 13.0 * scale, colour);
        paint_text(
            &painter,
            rect.right_bottom() + vec2(-8.0, -62.0 * scale),
            Align2::RIGHT_BOTTOM,
            format!("Delay {:.0} ms", 1000.0 * last.delay_s),
            12.0 * scale,
            weak,
        );

        let row =
            Rect::from_min_max(rect.left_bottom() + vec2(6.0, -56.0 * scale), rect.max - Vec2::splat(6.0));
        for (index, candidate) in last.letter.recognition.candidates.iter().take(CANDIDATES_SHOWN).enumerate()
        {
            let width = row.width() / CANDIDATES_SHOWN as f32;
            let cell = Rect::from_min_size(
                row.min + vec2(width * index as f32, 0.0),
                vec2(width - 4.0, row.height()),
            );
            let text = RichText::new(format!("{}\n{:.0} %", candidate.label, 100.0 * candidate.confidence))
                .size(15.0 * scale);
            if ui
                .place(cell, Button::new(text).wrap_mode(eframe::egui::TextWrapMode::Extend))
                .accessible_name(format!("It was {}", candidate.label))
                .clicked()
            {
                scene.send(Command::Correct(candidate.label.clone()));
            }
            painter.hline(
                cell.left()..=cell.left() + cell.width() * candidate.confidence,
                cell.bottom() - 1.5,
                Stroke::new(3.0 * scale, theme::label_colour(&candidate.label)),
            );
        }
    }

    fn show_page(&self, ui: &mut Ui, scale: f32, scene: &mut Scene) {
        let text = self.page.text();
        let (response, painter) =
            widgets::canvas(ui, ui.available_size(), Sense::hover(), &format!("Text: {text}"));
        let rect = response.rect.shrink(10.0 * scale);
        let (text_top, unit) = (rect.bottom() - 84.0 * scale, 38.0 * scale);
        let paper = painter.with_clip_rect(response.rect.with_max_y(text_top));
        let lines = handwriting::lines(&self.page, self.letter_height, rect.width() / unit);
        let shown = (((text_top - rect.top()) / unit / handwriting::LINE_PITCH) as usize).max(1);
        for index in 0..shown {
            let baseline = rect.top() + unit * (1.4 + handwriting::LINE_PITCH * index as f32);
            paper.hline(rect.x_range(), baseline, Stroke::new(1.0, theme::faint(ui)));
            for path in
                lines.get(lines.len().saturating_sub(shown) + index).into_iter().flat_map(|line| &line.paths)
            {
                ink::draw(
                    &paper,
                    path.iter().map(|[x, y]| pos2(rect.left() + x * unit, baseline - y * unit)),
                    2.2 * scale,
                    theme::ink(ui),
                );
            }
        }
        let tail: String = text
            .chars()
            .skip(text.chars().count().saturating_sub(120))
            .chain((!self.page.is_word_open() && !text.is_empty()).then_some(' '))
            .collect();
        let galley = painter.layout_no_wrap(
            tail + "|",
            eframe::egui::FontId::proportional(40.0 * scale),
            ui.visuals().strong_text_color(),
        );
        painter.galley(
            pos2(rect.left().min(rect.right() - galley.size().x), text_top),
            galley,
            ui.visuals().text_color(),
        );
        let mut footer =
            ui.new_child(UiBuilder::new().max_rect(rect.with_min_y(rect.bottom() - 28.0 * scale)));
        footer.horizontal(|ui| self.show_footer(ui, scale, scene));
    }

    fn show_footer(&self, ui: &mut Ui, scale: f32, scene: &mut Scene) {
        if scene.rig.is_simulated() {
            ui.style_mut().override_font_id = Some(eframe::egui::FontId::proportional(14.0 * scale));
            widgets::simulated_badge(ui);
        }
        let readings = self.page.words().next_back().map_or(&[][..], |word| &word.readings);
        for (index, reading) in readings.iter().enumerate().skip(1) {
            if ui
                .button(RichText::new(reading).size(15.0 * scale))
                .on_hover_text("Use this word instead")
                .clicked()
            {
                scene.send(Command::ChooseReading(index));
            }
        }
        if self.is_presenting {
            let moved = scene
                .rig
                .monitor
                .placement
                .as_ref()
                .filter(|placement| phrases::displacement(placement).is_some());
            moved.into_iter().for_each(|placement| drop(ui.weak(phrases::following(placement))));
            ui.with_layout(eframe::egui::Layout::right_to_left(eframe::egui::Align::Center), |ui| {
                scene.button(ui, LiveAction::LeavePresentation)
            });
        }
    }
}
