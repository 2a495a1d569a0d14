//! The similarity analysis.

use eframe::egui::{Grid, ScrollArea, Ui};
use inkband_core::evaluate::{Analysis, GroupAnalysis};
use inkband_core::exchange::chart::{Chart, Marks, Series, Tone};

use super::chart;
use crate::phrases::{analysis_table, percent};

pub(super) fn show(ui: &mut Ui, analysis: &Analysis, chosen: &mut usize) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        Grid::new("analysis").striped(true).min_row_height(15.0).spacing([14.0, 3.0]).show(ui, |ui| {
            for row in analysis_table(analysis) {
                row.into_iter().for_each(|cell| drop(ui.label(cell)));
                ui.end_row();
            }
        });
        ui.horizontal(|ui| {
            analysis.groups.iter().enumerate().for_each(|(index, group)| {
                drop(ui.selectable_value(chosen, index, format!("Plot {}", group.sensors.name())))
            })
        });
        let Some(group) = analysis.groups.get(*chosen) else { return };
        let height = ui.available_height().max(240.0);
        ui.columns(2, |columns| {
            columns
                .iter_mut()
                .zip(charts(group))
                .for_each(|(ui, (name, own))| chart::show(ui, name, &own, height));
        });
    });
}

pub(super) fn charts(group: &GroupAnalysis) -> [(&'static str, Chart); 2] {
    let series = |marks| vec![Series::new("", Tone::Ink, marks)];
    let bars =
        (1..).zip(&group.correlation_by_channel).map(|(channel, &own)| [f64::from(channel), own.into()]);
    let correlations = Chart::new("Channel", "Correlation", series(Marks::Bars(bars.collect(), 0.6)));
    let [x, y] =
        [0, 1].map(|axis| format!("Component {} ({})", axis + 1, percent(group.component_shares[axis])));
    let labels = group.components.iter().map(|(label, at)| (label.clone(), at.map(f64::from)));
    [
        ("correlations", Chart { counts_along_x: true, y_reaches: vec![1.0], ..correlations }),
        ("components", Chart::new(&x, &y, series(Marks::Labels(labels.collect())))),
    ]
}
