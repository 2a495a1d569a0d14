//! True strokes against reconstructed ones.

use eframe::egui::{Align2, Grid, Rect, ScrollArea, Sense, Ui, vec2};
use inkband_core::evaluate::{StrokeReport, StrokeTrial};
use inkband_core::strokes::Fit;

use crate::phrases;
use crate::studio::theme;
use crate::studio::widgets::{self, ink};

pub(in crate::studio) const HOW_TO_RECORD: &str = "To draw strokes from the muscles, calibrate with the marking \"Pen on the on-screen pad\", using a tablet or a touch screen.";
const CELL: f32 = 62.0;

pub(super) fn show(ui: &mut Ui, report: &StrokeReport) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let colours = [ui.visuals().weak_text_color(), theme::series_colour(1), theme::ink(ui)];
        ui.horizontal_wrapped(|ui| {
            ui.label("Each label's first test:");
            let names = ["the true path,", "as it is drawn live,", "and once the letter is read"];
            names.into_iter().zip(colours).for_each(|(name, colour)| drop(ui.colored_label(colour, name)));
        });
        ui.horizontal_wrapped(|ui| report.first_trials().for_each(|trial| cell(ui, trial, colours)));
        table(ui, "Filter", report.overall.named().into_iter());
        phrases::strokes(report).iter().for_each(|line| widgets::hint(ui, line));
        widgets::section(ui, "Settled ink");
        table(ui, "Label", report.by_label.iter().map(|(label, fits)| (label.as_str(), fits.settled)));
    });
}

fn cell(ui: &mut Ui, trial: &StrokeTrial, colours: [eframe::egui::Color32; 3]) {
    let name = format!("Strokes of {}", trial.label);
    let (response, painter) = widgets::canvas(ui, vec2(3.0 * CELL, CELL + 16.0), Sense::hover(), &name);
    let bounds = trial.inks().map(|own| ink::bounds(&own.path));
    let size = bounds.iter().fold(vec2(0.0, 0.0), |size, bounds| size.max(bounds.size()));
    for (index, own) in trial.inks().into_iter().enumerate() {
        let area = Rect::from_min_size(response.rect.min + vec2(CELL * index as f32, 16.0), vec2(CELL, CELL));
        let place = ink::fitting(Rect::from_center_size(bounds[index].center(), size), area.shrink(6.0));
        own.strokes().for_each(|stroke| ink::draw(&painter, stroke.iter().map(place), 2.0, colours[index]));
    }
    let (corner, colour) = (response.rect.min + vec2(4.0, 2.0), ui.visuals().text_color());
    widgets::paint_text(&painter, corner, Align2::LEFT_TOP, trial.caption(), 13.0, colour);
}

fn table<'a>(ui: &mut Ui, heading: &str, rows: impl Iterator<Item = (&'a str, Fit)>) {
    Grid::new(heading).striped(true).min_row_height(16.0).spacing([18.0, 4.0]).show(ui, |ui| {
        [heading].into_iter().chain(Fit::HEADINGS).for_each(|heading| drop(ui.strong(heading)));
        ui.end_row();
        for (name, fit) in rows {
            ui.label(name);
            fit.values().into_iter().for_each(|value| drop(ui.label(format!("{value:.2}"))));
            ui.end_row();
        }
    });
}
