//! The similarity analysis.

use eframe::egui::{Grid, ScrollArea, Ui};
use egui_plot::{Bar, BarChart, PlotPoint, Text};
use inkband_core::evaluate::Analysis;

use crate::phrases::{analysis_table, percent};
use crate::studio::{theme, widgets};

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
        let (height, ink) = (ui.available_height().max(240.0), theme::ink(ui));
        ui.columns_const(|[left, right]| {
            let bars = (1..)
                .zip(&group.correlation_by_channel)
                .map(|(channel, &correlation)| Bar::new(f64::from(channel), correlation.into()));
            widgets::chart(left, "correlations", "Channel", "Correlation")
                .height(height)
                .include_y(1.0)
                .show(left, |plot| plot.bar_chart(BarChart::new("", bars.collect()).color(ink)));
            let [x, y] = [0, 1]
                .map(|axis| format!("Component {} ({})", axis + 1, percent(group.component_shares[axis])));
            widgets::chart(right, "components", &x, &y).height(height).show(right, |plot| {
                for (label, [x, y]) in &group.components {
                    plot.text(
                        Text::new("", PlotPoint::new(*x, *y), eframe::egui::RichText::new(label).size(14.0))
                            .color(theme::label_colour(label)),
                    );
                }
            });
        });
    });
}
