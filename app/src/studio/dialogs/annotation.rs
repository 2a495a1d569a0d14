//! The editor's small questions: who is annotating, which sets to compare, and the name of a tier or a label.

use std::path::PathBuf;

use eframe::egui::{Grid, Ui};
use inkband_core::Tier;
use inkband_core::session::{
    Beginning, Editor, LabelUse, SETTLED, SubjectEntry, annotators, is_same_annotator,
};

use crate::phrases::count;
use crate::studio::action::need;
use crate::studio::apply::LabelCommand;
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) struct AnnotatorForm {
    name: String,
    known: Vec<String>,
    works_alone: bool,
    beginning: Beginning,
}

impl AnnotatorForm {
    pub(in crate::studio) fn new(editor: &Editor) -> Self {
        let (name, known) = (editor.author().to_owned(), annotators(editor.folder()));
        Self { name, known, works_alone: true, beginning: Beginning::LinesOnly }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Who is annotating?");
        widgets::hint(ui, "The history keeps this name with every change.");
        let field = widgets::text_field(ui, "Your name", &mut self.name, "Your name", 240.0);
        super::replace_first(&field);
        ui.radio_value(&mut self.works_alone, false, "Work on the settled marks, which are trained on");
        ui.radio_value(&mut self.works_alone, true, "Work on marks of my own, hidden from other annotators");
        let is_known = self.known.iter().any(|known| is_same_annotator(known, &self.name));
        if self.works_alone && !is_known {
            ui.indent("beginning", |ui| {
                ui.radio_value(
                    &mut self.beginning,
                    Beginning::LinesOnly,
                    "Start with nothing but the lines of text",
                );
                ui.radio_value(
                    &mut self.beginning,
                    Beginning::Everything,
                    "Start with a copy of the settled marks and proposals",
                );
            });
        }
        if !self.known.is_empty() {
            widgets::hint(ui, format!("This session has marks by {}.", self.known.join(", ")));
        }
        let verb = if self.works_alone && is_known { "Go on" } else { "Start" };
        if super::buttons(ui, verb, need(!self.name.trim().is_empty(), "Give your name first"), scene) {
            let command =
                LabelCommand::WorkAs(self.name.trim().to_owned(), self.works_alone.then_some(self.beginning));
            super::finish(scene, Command::Label(command));
        }
    }
}

pub(in crate::studio) struct CompareForm {
    sets: Vec<String>,
    names: [String; 2],
    tiers: Vec<Tier>,
    tier: Tier,
}

impl CompareForm {
    pub(in crate::studio) fn new(editor: &Editor) -> Self {
        let (sets, settled) =
            ([annotators(editor.folder()), vec![SETTLED.to_owned()]].concat(), editor.settled());
        let marked = sets.iter().filter_map(|name| settled.as_marked_by(editor.folder(), name).ok());
        let mut tiers = Vec::from_iter(marked.flat_map(|session| session.tiers()));
        tiers.sort();
        tiers.dedup();
        Self {
            names: [0, 1].map(|side| sets[side.min(sets.len() - 1)].clone()),
            sets,
            tiers,
            tier: Tier::Letter,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Compare two sets of marks");
        widgets::hint(
            ui,
            "Both are shown, so wait until both annotators have finished. Neither set is changed: what you decide goes into the settled marks.",
        );
        Grid::new("sets").show(ui, |ui| {
            for (title, name) in ["First set", "Second set"].into_iter().zip(&mut self.names) {
                widgets::form_row(ui, title, |ui| {
                    widgets::choice(ui, title, name, self.sets.iter().map(|set| (set.clone(), set)))
                });
            }
            let tiers = self.tiers.iter().map(|&tier| (tier, tier.title()));
            widgets::form_row(ui, "Tier", |ui| widgets::choice(ui, "Tier", &mut self.tier, tiers));
        });
        if super::buttons(
            ui,
            "Compare",
            need(self.names[0] != self.names[1], "Choose two different sets"),
            scene,
        ) {
            super::finish(scene, Command::Label(LabelCommand::Compare(self.names.clone(), self.tier)));
        }
    }
}

pub(super) fn ask_for_tier(ui: &mut Ui, name: &mut String, scene: &mut Scene) {
    ui.heading("Add a tier");
    widgets::hint(
        ui,
        "A row for marks of your own, which nothing is trained on. The names Words and Lines give those rows.",
    );
    super::focus_first(&widgets::text_field(ui, "Name of the tier", name, "artefacts", 240.0));
    if super::buttons(ui, "Add", need(!name.trim().is_empty(), "Give a name first"), scene)
        && let Some(tier) = Tier::named(name)
    {
        super::finish(scene, Command::Label(LabelCommand::AddTier(tier)));
    }
}

pub(in crate::studio) struct RenameForm {
    from: LabelUse,
    to: String,
    labels: Vec<LabelUse>,
    /// All of the subject's sessions.
    sessions: Vec<PathBuf>,
    is_for_all: bool,
}

impl RenameForm {
    pub(in crate::studio) fn new(from: &LabelUse, labels: &[LabelUse], owner: Option<&SubjectEntry>) -> Self {
        let sessions =
            owner.iter().flat_map(|entry| &entry.sessions).map(|summary| summary.path.clone()).collect();
        let to = from.twin.clone().unwrap_or_else(|| from.label.clone());
        Self { from: from.clone(), to, labels: labels.to_vec(), sessions, is_for_all: false }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let from = &self.from.label;
        ui.heading("Rename or merge a label");
        ui.label(format!("{} with the label “{from}” will have:", count(self.from.count, "segment")));
        super::replace_first(&widgets::text_field(ui, "New label", &mut self.to, "", 240.0));
        let to = inkband_core::session::canonical_label(self.to.trim());
        let existing = self.labels.iter().find(|other| other.label == to && to != *from);
        if let Some(other) = existing {
            widgets::hint(
                ui,
                format!("That merges it with the {} of “{to}”.", count(other.count, "segment")),
            );
        }
        if self.sessions.len() > 1 {
            ui.checkbox(
                &mut self.is_for_all,
                format!("In all {} sessions of this subject", self.sessions.len()),
            );
        }
        let verb = if existing.is_some() { "Merge" } else { "Rename" };
        if super::buttons(ui, verb, need(!to.is_empty() && to != *from, "Type another label first"), scene) {
            let sessions = if self.is_for_all { self.sessions.clone() } else { Vec::new() };
            super::finish(scene, Command::Label(LabelCommand::Rename { from: from.clone(), to, sessions }));
        }
    }
}
