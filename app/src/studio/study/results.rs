//! The study's tables, plots and warnings.

use eframe::egui::{Grid, RichText, ScrollArea, Ui};
use inkband_core::exchange::chart::{Content, Plot};
use inkband_core::survey::{Cell, LibraryStudy, Table};

use crate::phrases::sentence;
use crate::studio::train::chart;
use crate::studio::widgets;

const PLOT_HEIGHT: f32 = 270.0;
const NARROWEST_PLOT: f32 = 440.0;
const WIDEST_PLOT: f32 = 620.0;

pub(super) fn show(ui: &mut Ui, study: &LibraryStudy, plots: &[Plot], tables: &[Table]) {
    ScrollArea::vertical().id_salt(tables[0].name).auto_shrink(false).show(ui, |ui| {
        let per_row = (ui.available_width() / NARROWEST_PLOT).max(1.0) as usize;
        for row in plots.chunks(per_row) {
            let columns = plots.len().min(per_row);
            ui.scope(|ui| {
                ui.set_max_width(ui.available_width().min(WIDEST_PLOT * columns as f32));
                ui.columns(columns, |columns| {
                    columns.iter_mut().zip(row).for_each(|(ui, own)| plot(ui, own))
                });
            });
        }
        tables.iter().filter(|own| !own.is_empty()).for_each(|own| table(ui, study, own));
    });
}

fn plot(ui: &mut Ui, plot: &Plot) {
    let Content::Chart(own) = &plot.content else { return };
    // A column would justify the caption.
    ui.vertical(|ui| {
        chart::show(ui, &plot.name, own, PLOT_HEIGHT);
        plot.notes.iter().take(1).for_each(|caption| widgets::hint(ui, caption));
    });
}

fn table(ui: &mut Ui, study: &LibraryStudy, table: &Table) {
    widgets::section(ui, table.title);
    widgets::hint(ui, &table.note);
    ScrollArea::horizontal().id_salt(table.title).show(ui, |ui| {
        Grid::new(table.name).striped(true).min_row_height(17.0).spacing([20.0, 3.0]).show(ui, |ui| {
            table.headings().into_iter().for_each(|heading| drop(ui.strong(heading)));
            ui.end_row();
            for row in table.rows() {
                row.for_each(|own| cell(ui, study, own));
                ui.end_row();
            }
        });
    });
}

fn cell(ui: &mut Ui, study: &LibraryStudy, cell: &Cell) {
    let Cell::Warnings(remarks, caveat) = cell else { return drop(ui.label(cell.shown())) };
    ui.label(RichText::new(cell.shown()).color(ui.visuals().warn_fg_color)).on_hover_ui(|ui| {
        study
            .warnings(remarks)
            .iter()
            .chain(caveat)
            .take(12)
            .for_each(|warning| widgets::warning(ui, warning));
    });
}

pub(super) fn show_warnings(ui: &mut Ui, study: &LibraryStudy) {
    ScrollArea::vertical().id_salt("warnings").auto_shrink(false).show(ui, |ui| {
        for (number, remark) in (1..).zip(&study.remarks) {
            widgets::warning(ui, format!("[{number}] {}", sentence(remark)));
        }
        if study.remarks.is_empty() {
            widgets::hint(ui, "There is no warning about any score so far.");
        }
    });
}
