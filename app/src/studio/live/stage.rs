//! What a visitor sees: the ink, the letter, and the page.

use eframe::egui::{Align2, Button, Rect, RichText, Sense, Stroke, Ui, Vec2, pos2, vec2};
use inkband_core::live::Gate;

use super::LiveStep;
use crate::phrases;
use crate::studio::action::LiveAction;
use crate::studio::widgets::{self, paint_text};
use crate::studio::{Command, Scene, theme};

const CANDIDATES_SHOWN: usize = 3;

impl LiveStep {
    pub(super) fn show_stage(&mut self, ui: &mut Ui, scene: &mut Scene) {
        // Everything grows with the window, so that full screen is legible from the back of a room.
        let scale = ((ui.available_height() / 620.0 * 4.0).round() / 4.0).clamp(0.75, 3.0);
        self.show_notices(ui, scale, scene);
        let (room, gap) = (ui.available_size(), ui.spacing().item_spacing.x);
        let has_pad = self.shows_pad || (self.gate == Gate::Pen && scene.rig.is_device());
        let pane = |share: f32| vec2(share * (room.x - 2.0 * gap), 0.47 * room.y);
        let shares = if has_pad { [0.26, 0.26, 0.26] } else { [0.38, 0.0, 0.40] };
        ui.horizontal(|ui| {
            widgets::monitor::show_muscles(ui, pane(shares[0]), scene);
            if has_pad {
                self.pad.show(ui, pane(shares[1]), true, scene);
            }
            self.show_ink(ui, pane(shares[2]), scale, scene.rig);
            self.show_letter(ui, vec2(ui.available_width(), pane(1.0).y), scale, scene);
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
            (128.0 * scale)
                .min((1.5 * rect.width() / large.chars().count().max(1) as f32 / 8.0).floor() * 8.0)
                .max(8.0),
            colour,
        );
        let (status, colour) =
            if verdict == Some(None) { ("Not recognised", colour) } else { ("Wrong? Type the letter", weak) };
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
                .size((15.0 * scale).min((width - 20.0) / 3.0).round());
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

    /// What the subject is asked to do, and what is wrong with the signal.
    fn show_notices(&self, ui: &mut Ui, scale: f32, scene: &mut Scene) {
        if let Some((sentence, _)) = &self.copying {
            let ask = |ui: &mut Ui, _: &mut Scene| {
                ui.vertical(|ui| {
                    ui.label(RichText::new("Copy this, so that it learns your hand:").size(14.0 * scale));
                    ui.label(RichText::new(sentence).size(28.0 * scale).strong());
                });
            };
            widgets::bar(ui, scene, ask, |ui, scene| drop(scene.button(ui, LiveAction::StopCopying)));
        }
        scene
            .rig
            .monitor
            .concerns
            .iter()
            .take(2)
            .for_each(|concern| widgets::warning(ui, phrases::sentence(concern)));
    }
}
