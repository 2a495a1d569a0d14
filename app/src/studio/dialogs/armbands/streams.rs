//! The Lab Streaming Layer's part of the device list.

use std::collections::BTreeSet;

use eframe::egui::{Button, CollapsingHeader, DragValue, Grid, Label, Ui};
use inkband_core::source::SourceSpec;
use inkband_core::source::lsl::{Listing, MarkerChoice, Role, Selection, StreamChoice};

use crate::phrases::count;
use crate::studio::apply::LslCommand;
use crate::studio::scene::primary_button;
use crate::studio::{Command, Scene, widgets};

const ROLES: [(Option<Role>, &str); 4] = [
    (None, "Not used"),
    (Some(Role::Emg), "As EMG"),
    (Some(Role::Motion), "As motion"),
    (Some(Role::Markers), "As markers"),
];
const NOTCHES: [(Option<f64>, &str); 3] =
    [(None, "No mains notch"), (Some(50.0), "Notch at 50 Hz"), (Some(60.0), "Notch at 60 Hz")];

#[derive(Clone, Default)]
pub(in crate::studio) struct StreamList {
    /// `None` until the user has asked: before that, nothing is sent.
    rows: Option<Vec<Row>>,
    is_searching: bool,
    is_envelope: bool,
    notch_hz: Option<f64>,
    marker_length_s: Option<f64>,
}

#[derive(Clone)]
struct Row {
    listing: Listing,
    role: Option<Role>,
    left_out: BTreeSet<usize>,
    is_ring: bool,
}

impl Row {
    fn choice(&self) -> StreamChoice {
        let left_out = self.left_out.iter().map(|index| (index + 1).to_string()).collect();
        StreamChoice { key: self.listing.key.clone(), channels: Vec::new(), left_out }
    }

    fn kept(&self) -> usize {
        self.listing.channel_count - self.left_out.len()
    }

    fn show(&mut self, ui: &mut Ui) -> bool {
        let Listing { key, kind, host, channel_count, rate_hz, format, .. } = &self.listing;
        // The stream chose these texts, and their length.
        let cell = |ui: &mut Ui, text: &str, width: f32| {
            ui.scope(|ui| {
                ui.set_width(width);
                ui.add(Label::new(text).truncate())
            })
            .inner
        };
        cell(ui, key, 126.0).on_hover_text(format!("{format}, from {host}"));
        cell(ui, kind, 68.0);
        cell(ui, &count(*channel_count, "channel"), 78.0);
        cell(
            ui,
            &if *rate_hz == 0.0 { "irregular".to_owned() } else { format!("{} Hz", *rate_hz as f32) },
            58.0,
        );
        let is_changed = match self.listing.refusal() {
            Some(refusal) => {
                ui.weak("Refused").on_hover_text(crate::phrases::sentence(refusal));
                false
            }
            None => widgets::choice(ui, &format!("Use of {key}"), &mut self.role, ROLES).changed(),
        };
        ui.end_row();
        is_changed
    }

    fn show_channels(&mut self, ui: &mut Ui, noun: &str) {
        let title = format!("{noun} channels: {} of {}", self.kept(), self.listing.channel_count);
        CollapsingHeader::new(title).id_salt(noun).show(ui, |ui| {
            Grid::new(noun).max_col_width(104.0).show(ui, |ui| {
                for index in 0..self.listing.channel_count {
                    let mut is_kept = !self.left_out.contains(&index);
                    if ui.checkbox(&mut is_kept, self.listing.channel_name(index)).changed()
                        && !self.left_out.remove(&index)
                    {
                        self.left_out.insert(index);
                    }
                    if index % 4 == 3 {
                        ui.end_row();
                    }
                }
            });
        });
    }
}

impl StreamList {
    /// A stream that was listed before keeps its choices. A new one gets the role that its type suggests,
    /// unless another has it or could have it.
    pub(in crate::studio) fn take(&mut self, listings: Vec<Listing>) {
        let mut earlier = self.rows.take().unwrap_or_default();
        earlier.retain(|row| listings.contains(&row.listing));
        let suggested = |listing: &Listing| listing.role().filter(|_| listing.refusal().is_none());
        let is_free = |&role: &Role| {
            listings.iter().filter(|other| suggested(other) == Some(role)).count() == 1
                && earlier.iter().all(|row| row.role != Some(role))
        };
        let rows = listings.iter().map(|listing| {
            earlier.iter().find(|row| row.listing == *listing).cloned().unwrap_or_else(|| Row {
                role: suggested(listing).filter(is_free),
                left_out: BTreeSet::new(),
                is_ring: listing.seems_a_ring(),
                listing: listing.clone(),
            })
        });
        (self.rows, self.is_searching) = (Some(rows.collect()), false);
    }

    pub(in crate::studio) fn markers(&self) -> Option<MarkerChoice> {
        let key = self.row(Role::Markers)?.listing.key.clone();
        Some(MarkerChoice { key, length_s: self.marker_length_s })
    }

    /// `spec`, with the markers that have been chosen.
    pub(super) fn connect(&self, spec: SourceSpec) -> Command {
        let chosen = Self { is_searching: false, ..self.clone() };
        Command::Several(vec![Command::Lsl(LslCommand::Choose(chosen)), Command::Connect(spec)])
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Amplifiers and markers");
        match &mut self.rows {
            _ if self.is_searching => widgets::hint(ui, "Asking the local network…"),
            None => widgets::hint(
                ui,
                "These come by the Lab Streaming Layer. Looking for them sends a query to the local network.",
            ),
            Some(rows) if rows.is_empty() => {
                ui.label("No stream answered. Start the amplifier's LSL program, check the firewall, and look again.");
            }
            Some(rows) => {
                list(ui, rows);
                self.options(ui);
            }
        }
        ui.horizontal(|ui| {
            if self.rows.as_ref().is_some_and(|rows| !rows.is_empty()) {
                let selection = self.selection();
                let button = ui.add_enabled(selection.is_some(), primary_button("Connect to the streams"));
                let is_clicked = button
                    .on_disabled_hover_text("Use a stream as EMG or as motion, and keep a channel")
                    .clicked();
                if let Some(selection) = selection.filter(|_| is_clicked) {
                    super::super::finish(scene, self.connect(SourceSpec::Lsl(selection)));
                }
            }
            if ui.add(Button::new("Look for streams").min_size([0.0, 30.0].into())).clicked() {
                self.is_searching = true;
                scene.send(Command::Lsl(LslCommand::Scan));
            }
        });
    }

    fn options(&mut self, ui: &mut Ui) {
        for row in self.rows.iter_mut().flatten().filter(|row| row.role == Some(Role::Emg)) {
            row.show_channels(ui, "EMG");
            ui.checkbox(&mut row.is_ring, "The channels lie in order round the arm")
                .on_hover_text("A band that has been turned or flipped can then be followed");
            ui.horizontal(|ui| {
                widgets::choice(ui, "Mains notch", &mut self.notch_hz, NOTCHES)
                    .on_hover_text("For an amplifier without one. The samples are saved as they come");
                ui.checkbox(&mut self.is_envelope, "Already an envelope");
            });
        }
        for row in self.rows.iter_mut().flatten().filter(|row| row.role == Some(Role::Motion)) {
            row.show_channels(ui, "Motion");
        }
        if self.row(Role::Markers).is_some() {
            widgets::hint(
                ui,
                "The markers go with an armband too. \"start a\" and \"end a\" make a segment; any other marker is an instant.",
            );
            ui.horizontal(|ui| {
                let mut has_length = self.marker_length_s.is_some();
                ui.checkbox(&mut has_length, "Give each instant a length");
                self.marker_length_s = has_length.then(|| self.marker_length_s.unwrap_or(2.0));
                if let Some(length_s) = &mut self.marker_length_s {
                    ui.add(DragValue::new(length_s).range(0.05..=3600.0).speed(0.05).suffix(" s"))
                        .accessible_name("Length of a marker's segment");
                }
            });
        }
    }

    fn row(&self, role: Role) -> Option<&Row> {
        self.rows.as_ref()?.iter().find(|row| row.role == Some(role))
    }

    pub(super) fn selection(&self) -> Option<Selection> {
        let rows = [Role::Emg, Role::Motion].map(|role| self.row(role));
        let mut selection = Selection::default();
        [selection.emg, selection.motion] = rows.map(|row| row.map(Row::choice));
        (selection.ring, selection.envelope, selection.notch_hz) =
            (rows[0].map(|row| row.is_ring), self.is_envelope, self.notch_hz);
        (rows.iter().flatten().map(|row| row.kept()).min()? > 0).then_some(selection)
    }
}

/// Giving a stream a role takes it from any other.
fn list(ui: &mut Ui, rows: &mut [Row]) {
    Grid::new("streams").striped(true).show(ui, |ui| {
        for index in 0..rows.len() {
            if rows[index].show(ui) {
                let role = rows[index].role;
                rows.iter_mut().filter(|other| other.role == role).for_each(|other| other.role = None);
                rows[index].role = role;
            }
        }
    });
}
