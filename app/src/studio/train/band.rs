//! How the band sat in each session that a model was trained on.

use eframe::egui::{ScrollArea, Ui};
use inkband_core::Model;

use crate::phrases;
use crate::studio::widgets;

pub(super) fn show(ui: &mut Ui, model: &Model) {
    widgets::hint(
        ui,
        "Compared with the last session, whose pod 1 lay at the tick. The sessions were brought into line before training.",
    );
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (sitting, number) in model.sittings().iter().zip(1..) {
            let placement = sitting.placement.as_ref();
            ui.horizontal(|ui| {
                placement.into_iter().for_each(|placement| widgets::band::show(ui, placement, 120.0));
                ui.vertical(|ui| {
                    ui.strong(&sitting.name);
                    if number == model.sittings().len() && placement.is_some() {
                        ui.label("The model expects the band here.");
                    } else {
                        ui.label(phrases::sentence(phrases::sitting(placement)));
                        placement
                            .and_then(phrases::gains)
                            .into_iter()
                            .for_each(|gains| widgets::hint(ui, phrases::sentence(gains)));
                    }
                });
            });
        }
    });
}
