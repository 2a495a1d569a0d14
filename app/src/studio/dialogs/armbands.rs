use eframe::egui::{Button, Grid, Ui};
use inkband_core::source::SourceSpec;
use inkband_core::source::myo::{EmgMode, Scan, Transport};

use crate::studio::action::ShellAction;
use crate::studio::scene::primary_button;
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) struct ArmbandList {
    /// `None` while searching.
    pub scan: Option<Scan>,
    pub is_raw: bool,
}

impl ArmbandList {
    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Armbands in range");
        match &self.scan {
            None => widgets::hint(ui, "Searching Bluetooth and the USB dongle. Move the armband to wake it."),
            Some(scan) if scan.armbands.is_empty() => {
                ui.label("None was found. Move the armband to wake it, check that it is charged, and search again.");
                scan.problems.iter().for_each(|problem| widgets::warning(ui, problem));
            }
            Some(scan) => self.list(ui, scan, scene),
        }
        ui.collapsing("Advanced", |ui| {
            ui.checkbox(&mut self.is_raw, "Raw EMG, without the armband's mains filters")
        });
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
        Grid::new("armbands").striped(true).show(ui, |ui| {
            for armband in &scan.armbands {
                ui.label(&armband.name).on_hover_text(armband.address.to_string());
                ui.label(if armband.address.transport == Transport::Bluetooth {
                    "Bluetooth"
                } else {
                    "USB dongle"
                });
                ui.label(armband.signal_dbm.map_or("not heard".to_owned(), |dbm| format!("{dbm} dBm")));
                if ui.button("Buzz").on_hover_text("Shows which armband this is").clicked() {
                    scene.send(Command::BuzzArmband(armband.address.clone()));
                }
                if ui.add(primary_button("Connect")).clicked() {
                    let mode = if self.is_raw { EmgMode::Raw } else { EmgMode::Filtered };
                    super::finish(
                        scene,
                        Command::Connect(SourceSpec::Myo { address: armband.address.clone(), mode }),
                    );
                }
                ui.end_row();
            }
        });
    }
}
