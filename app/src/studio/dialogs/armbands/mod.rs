//! The device list: the armbands in range and, on request, the streams on the network.

mod streams;

use eframe::egui::{Button, Grid, Ui};
use inkband_core::source::SourceSpec;
use inkband_core::source::myo::{Armband, EmgMode, Scan, Transport};
pub(in crate::studio) use streams::StreamList;

use crate::studio::action::ShellAction;
use crate::studio::scene::primary_button;
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) struct ArmbandList {
    /// `None` while searching.
    pub scan: Option<Scan>,
    pub is_raw: bool,
    pub streams: StreamList,
}

impl ArmbandList {
    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Armbands in range");
        match &self.scan {
            None => widgets::hint(ui, "Searching Bluetooth and the USB dongle. Move the armband to wake it."),
            Some(scan) => self.list(ui, scan, scene),
        }
        ui.collapsing("Advanced", |ui| {
            ui.checkbox(&mut self.is_raw, "Raw EMG, without the armband's mains filters")
        });
        ui.separator();
        self.streams.show(ui, scene);
        ui.separator();
        ui.horizontal(|ui| {
            if self.scan.is_some() {
                scene.add(ui, ShellAction::FindArmband, Button::new("Search again"));
            }
            if ui.button("Use the simulator instead").clicked() {
                super::finish(scene, Command::action(ShellAction::UseSimulator));
            }
            if ui.button("Cancel").clicked() {
                scene.send(Command::CloseDialog);
            }
        });
    }

    fn list(&self, ui: &mut Ui, scan: &Scan, scene: &mut Scene) {
        Grid::new("armbands")
            .striped(true)
            .show(ui, |ui| scan.armbands.iter().for_each(|armband| self.row(ui, armband, scene)));
        if scan.armbands.iter().all(|armband| armband.signal_dbm.is_none()) {
            ui.label(
                "None was heard. Move the armband to wake it, check that it is charged, and search again.",
            );
            // Whoever has found an amplifier needs no Bluetooth.
            if self.streams.selection().is_none() {
                scan.problems.iter().for_each(|problem| widgets::warning(ui, problem));
            }
        }
    }

    fn row(&self, ui: &mut Ui, armband: &Armband, scene: &mut Scene) {
        let (address, mode) =
            (armband.address.clone(), if self.is_raw { EmgMode::Raw } else { EmgMode::Filtered });
        ui.label(&armband.name).on_hover_text(address.to_string());
        ui.label(if address.transport == Transport::Bluetooth { "Bluetooth" } else { "USB dongle" });
        ui.label(armband.signal_dbm.map_or("not heard".to_owned(), |dbm| format!("{dbm} dBm")));
        if ui.button("Buzz").on_hover_text("Shows which armband this is").clicked() {
            scene.send(Command::BuzzArmband(address.clone()));
        }
        if ui.button("Check").on_hover_text("A one-minute trial, for a band that is new to you").clicked() {
            scene.send(Command::CheckArmband(address.clone(), mode));
        }
        if ui.add(primary_button("Connect")).clicked() {
            super::finish(scene, self.streams.connect(SourceSpec::Myo { address, mode }));
        }
        ui.end_row();
    }
}
