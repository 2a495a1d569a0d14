//! True strokes against reconstructed ones.

use eframe::egui::{Align2, Color32, Grid, ScrollArea, Sense, Ui, Vec2, vec2};
use inkband_core::evaluate::StrokeReport;
use inkband_core::strokes::Fit;

use crate::studio::theme;
use crate::studio::widgets::{self, ink};

pub(in crate::studio) const HOW_TO_RECORD: &str = "To draw strokes from the muscles, calibrate with the marking \"Pen on the on-screen pad\", using a tablet or a touch screen.";
const CELL: f32 = 96.0;

pub(super) fn show(ui: &mut Ui, report: &StrokeReport) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        table(ui, "Filter", report.overall.named().into_iter());
        widgets::hint(ui, "R² is the squared correlation, which ignores size and sign; 1 - SSE/SST does not. The mean trace uses no EMG at all.");
        let colours = [ui.visuals().weak_text_color(), theme::series_colour(0), theme::series_colour(1)];
        ui.horizontal(|ui| {
            ui.label("Each label's first test, with its own filter:");
            ["true", "Kalman", "Wiener"].into_iter().zip(colours).for_each(|(name, colour)| drop(ui.colored_label(colour, name)));
        });
        ui.horizontal_wrapped(|ui| {
            for trial in report.by_label.keys().filter_map(|label| report.trials.iter().find(|trial| trial.label == *label)) {
                cell(ui, &trial.label, [&trial.truth, &trial.kalman, &trial.wiener], colours);
            }
        });
        widgets::section(ui, "Kalman with the true label's filter");
        table(ui, "Label", report.by_label.iter().map(|(label, fits)| (label.as_str(), fits.kalman_per_label)));
    });
}

fn cell(ui: &mut Ui, label: &str, paths: [&Vec<[f32; 2]>; 3], colours: [Color32; 3]) {
    let (response, painter) =
        widgets::canvas(ui, Vec2::splat(CELL), Sense::hover(), &format!("Strokes of {label}"));
    let place = ink::fitting(ink::bounds(paths.into_iter().flatten()), response.rect.shrink(9.0));
    for (index, width) in [(0, 3.0), (2, 1.0), (1, 2.0)] {
        ink::draw(
            &painter,
            paths[index].iter().map(place),
            width,
            colours[index].gamma_multiply(if index == 0 { 0.5 } else { 1.0 }),
        );
    }
    widgets::paint_text(
        &painter,
        response.rect.min + vec2(4.0, 2.0),
        Align2::LEFT_TOP,
        label,
        13.0,
        ui.visuals().text_color(),
    );
}

fn table<'a>(ui: &mut Ui, heading: &str, rows: impl Iterator<Item = (&'a str, Fit)>) {
    Grid::new(heading).striped(true).min_row_height(16.0).spacing([18.0, 4.0]).show(ui, |ui| {
        [heading, "R² x", "R² y", "1 - SSE/SST x", "1 - SSE/SST y"]
            .into_iter()
            .for_each(|heading| drop(ui.strong(heading)));
        ui.end_row();
        for (name, fit) in rows {
            ui.label(name);
            [fit.r2_x, fit.r2_y, fit.explained_x, fit.explained_y]
                .into_iter()
                .for_each(|value| drop(ui.label(format!("{value:.2}"))));
            ui.end_row();
        }
    });
}
