use eframe::egui::Ui;
use egui_plot::{Line, PlotPoints};
use inkband_core::segment::Realignment;
use inkband_core::session::Edit;

use crate::studio::{Command, Scene, theme, widgets};

pub(super) fn show(ui: &mut Ui, realignment: &Realignment, scene: &mut Scene) {
    ui.heading(format!("Realign {}", realignment.label));
    widgets::hint(
        ui,
        "Each repetition moves to where it agrees best with the others. Lengths do not change.",
    );
    let sides = [
        ("Before", &realignment.before, realignment.correlation_before),
        ("After", &realignment.after, realignment.correlation_after),
    ];
    ui.columns(2, |columns| {
        for (ui, (name, curves, correlation)) in columns.iter_mut().zip(sides) {
            ui.label(format!("{name}: mean correlation {correlation:.2}"));
            widgets::chart(ui, name, "Share of the segment (%)", "Activity (sd)").height(300.0).show(
                ui,
                |plot| {
                    for curve in curves {
                        let points: PlotPoints = curve
                            .iter()
                            .enumerate()
                            .map(|(index, &value)| [100.0 * index as f64 / curve.len() as f64, value.into()])
                            .collect();
                        plot.line(
                            Line::new("", points)
                                .color(theme::label_colour(&realignment.label).gamma_multiply(0.7)),
                        );
                    }
                },
            );
        }
    });
    if super::buttons(ui, "Realign", Ok(()), scene) {
        super::finish(scene, Command::Edit(Edit::SetSpans(realignment.spans.clone())));
    }
}
