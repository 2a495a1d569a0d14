//! The list of steps, and looking at an earlier state.

use eframe::egui::{Align2, Label, Panel, RichText, Ui};
use inkband_core::session::Step;

use super::LabelStep;
use super::rows::{self, Scroll};
use crate::phrases::count;
use crate::studio::Scene;
use crate::studio::action::LabelAction::{LeavePreview, Restore};
use crate::studio::widgets;

impl LabelStep {
    pub(super) fn show_history(&mut self, ui: &mut Ui) {
        let (steps, mut clicked) = (self.editor.history(), None);
        let shown = self.editor.previewed().unwrap_or(steps.len() - 1);
        widgets::hint(ui, format!("{}. Click one to look at it.", count(steps.len() - 1, "step")));
        Scroll::default().show(ui, steps.len(), None, |ui, place| {
            let number = steps.len() - 1 - place;
            let (step, about) = (&steps[number], describe(number, &steps[number]));
            let row = rows::row(ui, &about, number == shown);
            let when = local_time(step);
            let is_today = when.as_ref().is_some_and(|when| when.date() == jiff::ZonedDateTime::now().date());
            let when = when.map(|when| when.strftime(if is_today { "%H:%M" } else { "%-d %b" }).to_string());
            let (right, visuals) = (row.rect.with_min_x(row.rect.center().x), ui.visuals());
            let signature =
                format!("{} {}", String::from_iter(step.by.chars().take(8)), when.unwrap_or_default());
            let signed = rows::write(ui, right, Align2::RIGHT_CENTER, &signature, visuals.weak_text_color());
            let left = row.rect.with_max_x(signed.left());
            rows::write(
                ui,
                left,
                Align2::LEFT_CENTER,
                &format!("{number}  {}", step.name),
                visuals.text_color(),
            );
            clicked = row.on_hover_text(about).clicked().then_some(number).or(clicked);
        });
        if let Some(number) = clicked {
            self.preview(Some(number));
            // Outlines round everything that a large step touched would hide it.
            self.select_and_reveal(self.editor.history()[number].touched().into_iter().take(1).collect());
        }
    }

    pub(super) fn preview(&mut self, step: Option<usize>) {
        self.editor.preview(step);
        self.start_afresh();
    }

    pub(super) fn show_preview_bar(&self, ui: &mut Ui, scene: &mut Scene) {
        let Some(number) = self.editor.previewed() else { return };
        let about = format!("An earlier state. {}", describe(number, &self.editor.history()[number]));
        let about = Label::new(RichText::new(about).color(ui.visuals().warn_fg_color)).truncate();
        let buttons = |ui: &mut Ui, scene: &mut Scene| {
            scene.button(ui, LeavePreview);
            scene.primary(ui, Restore);
        };
        Panel::top("earlier state").show(ui, |ui| {
            ui.spacing_mut().interact_size.y = 30.0;
            widgets::bar(ui, scene, |ui, _| drop(ui.add(about)), buttons)
        });
    }
}

fn local_time(step: &Step) -> Option<jiff::ZonedDateTime> {
    Some(step.at.parse::<jiff::Timestamp>().ok()?.to_zoned_datetime(jiff::tz::TimeZone::system()))
}

fn describe(number: usize, step: &Step) -> String {
    let by = if step.by.is_empty() { String::new() } else { format!(", by {}", step.by) };
    let when = local_time(step).map(|when| when.strftime(", %Y-%m-%d %H:%M:%S").to_string());
    format!("Step {number}: {}{by}{}", step.name, when.unwrap_or_default())
}
