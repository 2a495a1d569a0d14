//! All takes of one label side by side, the strangest first.

use std::collections::{BTreeMap, HashMap};

use eframe::egui::{Button, Label, RichText, ScrollArea, Ui, vec2};
use inkband_core::segment::Sketch;
use inkband_core::{Result, Segment, Status, Tier};

use super::LabelStep;
use super::card::{self, Card, Extent};
use crate::phrases::count;
use crate::studio::action::LabelAction::{self, *};
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) const SKETCHING: &str = "Comparing the takes";

#[derive(Default)]
pub(super) struct Gallery {
    /// `None` until they have been compared.
    sketches: Option<HashMap<u64, Sketch>>,
    label: String,
    /// Fixed until another label is chosen, so that a take which is relabelled or excluded keeps its place.
    pub takes: Vec<u64>,
    extent: Extent,
    columns: usize,
    scroll_px: f32,
}

impl LabelStep {
    pub(in crate::studio) fn is_in_gallery(&self) -> bool {
        self.gallery.is_some()
    }

    pub(in crate::studio) fn open_gallery(&mut self) {
        self.stop_playing();
        self.turn_to(Tier::Letter);
        self.gallery = Some(Gallery::default());
    }

    pub(in crate::studio) fn close_gallery(&mut self) {
        (self.gallery, self.list.must_scroll) = (None, true);
    }

    pub(in crate::studio) fn take_sketches(&mut self, sketches: HashMap<u64, Sketch>) {
        let labelled = self.selected().chain(self.segments()).find(|segment| !segment.label.is_empty());
        let label = labelled.map(|segment| segment.label.clone()).unwrap_or_default();
        if let Some(gallery) = &mut self.gallery {
            gallery.sketches = Some(sketches);
            self.turn_gallery_to(label);
        }
    }

    fn turn_gallery_to(&mut self, label: String) {
        let Some(Gallery { sketches: Some(sketches), .. }) = &self.gallery else { return };
        let mut own = Vec::from_iter(self.segments().iter().filter(|segment| segment.label == label));
        let rank = |segment: &Segment| match segment.status {
            Status::Excluded => -1.0,
            // One that has come from another label has not been compared with these.
            _ => card::strangeness(segment, sketches.get(&segment.id)).unwrap_or(f32::MAX),
        };
        own.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        let extent = Extent::of(self.editor.session(), &own, sketches);
        let takes = Vec::from_iter(own.iter().map(|segment| segment.id));
        self.select_and_reveal(takes.iter().copied().take(1).collect());
        if let Some(gallery) = &mut self.gallery {
            (gallery.label, gallery.takes, gallery.extent) = (label, takes, extent);
        }
    }

    fn takes_per_label(&self) -> BTreeMap<String, usize> {
        let mut counts = BTreeMap::new();
        self.segments().iter().for_each(|segment| *counts.entry(segment.label.clone()).or_default() += 1);
        counts
    }

    /// Returns whether the gallery has its own meaning for `action`.
    pub(super) fn act_in_gallery(&mut self, action: LabelAction) -> Result<bool> {
        let Some(gallery) = &self.gallery else { return Ok(false) };
        let (columns, own) = (gallery.columns as isize, gallery.label.clone());
        match action {
            CursorLeft => self.step_in_gallery(-1),
            CursorRight => self.step_in_gallery(1),
            Previous => self.step_in_gallery(-columns),
            Next => self.step_in_gallery(columns),
            ToStart => self.step_in_gallery(isize::MIN),
            ToEnd => self.step_in_gallery(isize::MAX),
            PageLeft | PageRight => {
                let mut labels = self.takes_per_label().into_keys();
                let other =
                    if action == PageLeft { labels.rfind(|l| *l < own) } else { labels.find(|l| *l > own) };
                other.into_iter().for_each(|label| self.turn_gallery_to(label));
            }
            // Nothing is deleted from here, where a take is seen without what surrounds it.
            Delete | Exclude | Accept => {
                self.editor.dismiss_concerns(&Vec::from_iter(self.selection.iter().copied()))?;
                let edit = self.edit_for(if action == Accept { Accept } else { Exclude })?;
                edit.map(|edit| self.apply(edit)).transpose()?;
                self.advance();
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn step_in_gallery(&mut self, by: isize) {
        let Some(Gallery { takes, .. }) = &self.gallery else { return };
        let place = takes.iter().position(|&id| Some(id) == self.current);
        let place =
            place.map_or(0, |place| place.saturating_add_signed(by)).min(takes.len().saturating_sub(1));
        self.select_and_reveal(Vec::from_iter(takes.get(place).copied()));
    }

    pub(super) fn show_gallery(&mut self, ui: &mut Ui, scene: &mut Scene) {
        if self.gallery.as_ref().is_none_or(|gallery| gallery.sketches.is_none()) {
            let is_running = scene.jobs.is_running(SKETCHING);
            let title = if is_running { "Comparing the takes…" } else { "This was not finished" };
            return widgets::empty_state(ui, title, "The strangest of each label will come first.", |ui| {
                if !is_running {
                    scene.add(ui, ShowGallery, Button::new("Try again"));
                }
            });
        }
        self.choose_label(ui, scene);
        let advice = "Delete excludes a take, or takes it back. Any character relabels it. Page Down shows the next label. Double-click for the timeline.";
        eframe::egui::Panel::bottom("gallery advice")
            .frame(eframe::egui::Frame::new())
            .show_separator_line(false)
            .show(ui, |ui| ui.add(Label::new(RichText::new(advice).small().weak()).truncate()));
        self.show_cards(ui, scene);
    }

    fn choose_label(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let Some(mut label) = self.gallery.as_ref().map(|gallery| gallery.label.clone()) else { return };
        let mut counts = self.takes_per_label();
        counts.entry(label.clone()).or_default();
        let choices = counts.into_iter().map(|(label, takes)| {
            let name =
                format!("{}: {}", if label.is_empty() { "Unlabelled" } else { &label }, count(takes, "take"));
            (label, name)
        });
        let row = ui.horizontal(|ui| {
            self.show_badges(ui);
            ui.spacing_mut().combo_width = 150.0;
            let is_chosen = widgets::choice(ui, "Label to show", &mut label, choices).changed();
            ui.weak("The strangest first");
            ui.separator();
            ui.label("Label");
            self.label_field(ui, 60.0, scene);
            scene.button(ui, Exclude);
            is_chosen
        });
        if row.inner {
            self.turn_gallery_to(label);
        }
    }

    fn show_cards(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let must_scroll = std::mem::take(&mut self.list.must_scroll);
        let Some(Gallery { sketches: Some(sketches), label, takes, extent, scroll_px, .. }) = &self.gallery
        else {
            return;
        };
        let (session, gap, room) =
            (self.editor.session(), ui.spacing().item_spacing, ui.available_size() - vec2(16.0, 0.0));
        let columns = (((room.x + gap.x) / (extent.least_width() + gap.x)) as usize).max(1);
        let size = vec2((room.x + gap.x) / columns as f32 - gap.x, card::HEIGHT);
        let mut area = ScrollArea::vertical().auto_shrink(false);
        if let Some(place) = takes.iter().position(|&id| Some(id) == self.current).filter(|_| must_scroll) {
            let top = (place / columns) as f32 * (size.y + gap.y);
            area = area.vertical_scroll_offset(scroll_px.max(top + size.y - room.y).min(top));
        }
        let mut clicked = None;
        let shown = area.show_rows(ui, size.y, takes.len().div_ceil(columns), |ui, rows| {
            for row in takes.chunks(columns).take(rows.end).skip(rows.start) {
                ui.horizontal(|ui| {
                    for segment in row.iter().filter_map(|&id| session.segment(id)) {
                        let (sketch, is_selected) =
                            (sketches.get(&segment.id), self.selection.contains(&segment.id));
                        let card =
                            Card { session, segment, sketch, label, extent, is_selected }.show(ui, size);
                        clicked = card.clicked().then_some(segment.id).or(clicked);
                        scene.commands.extend(card.double_clicked().then(|| Command::action(ShowTimeline)));
                    }
                });
            }
        });
        if let Some(gallery) = &mut self.gallery {
            (gallery.columns, gallery.scroll_px) = (columns, shown.state.clamped_offset().y);
        }
        if let Some(id) = clicked {
            self.click_segment(id, ui.input(|input| input.modifiers));
            self.reveal_current();
        }
    }
}
