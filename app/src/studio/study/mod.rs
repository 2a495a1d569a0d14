//! The page for the whole library: subjects against sittings.

mod archive;
mod table;

use eframe::egui::{Button, CentralPanel, Panel, RichText, Ui};
use inkband_core::Settings;
use inkband_core::session::Summary;
use inkband_core::survey::{Measure, Sitting, Survey};

use super::action::{ShellAction, StudyAction};
use super::dialogs::{Dialog, EraseForm};
use super::{Command, Scene, widgets};
use crate::phrases::{count, percent};

pub(super) const CHECKING_SIGNALS: &str = "Checking the signals";
pub(super) const SCORING: &str = "Scoring the subjects";

#[derive(Default)]
pub(super) struct StudyPage {
    pub archive: archive::Archive,
    /// Each subject's sessions when a check of their signals was last started, so that Cancel does not start another.
    pub checked: Vec<Vec<Summary>>,
}

impl StudyPage {
    pub(super) fn show(&self, ui: &mut Ui, scene: &mut Scene) {
        let subjects = &scene.shelf.subjects;
        if !self.checked.iter().eq(subjects.iter().map(|entry| &entry.sessions))
            && !scene.jobs.is_running(SCORING)
        {
            scene.send(Command::Study(crate::studio::apply::StudyCommand::CheckSignals));
        }
        show_deleted(ui, scene);
        if subjects.is_empty() {
            CentralPanel::default().show(ui, |ui| {
                let advice =
                    "Each subject's sittings will be shown here, with their signal quality and accuracy.";
                widgets::empty_state(ui, "No subjects yet", advice, |ui| {
                    scene.primary(ui, ShellAction::NewSubject);
                    scene.add(ui, ShellAction::Import, Button::new("Import recordings…"));
                })
            });
            return;
        }
        let findings = Vec::from_iter(subjects.iter().map(|entry| self.archive.get(entry)));
        let rows = Vec::from_iter(subjects.iter().zip(findings.iter().map(Option::as_deref)));
        let found = rows.iter().filter_map(|&(entry, findings)| Some((entry, findings?))).collect();
        let survey = Survey { subjects: found, settings: &Settings::default() };
        Panel::top("study heading").show(ui, |ui| show_heading(ui, &survey, scene));
        CentralPanel::default().show(ui, |ui| table::show(ui, &rows, scene));
    }
}

fn show_heading(ui: &mut Ui, survey: &Survey, scene: &mut Scene) {
    let subjects = &scene.shelf.subjects;
    let sittings = || subjects.iter().flat_map(Sitting::all_of);
    let facts = format!(
        "{}, {}, {} labelled, {} to review",
        count(subjects.len(), "subject"),
        count(sittings().count(), "sitting"),
        sittings().map(Sitting::examples).sum::<usize>(),
        sittings().map(Sitting::to_review).sum::<usize>()
    );
    let title = |ui: &mut Ui, _: &mut Scene| {
        ui.heading("Study");
        if survey.is_simulated() {
            widgets::simulated_badge(ui);
        }
        ui.weak(facts);
    };
    ui.add_space(6.0);
    ui.spacing_mut().interact_size.y = 30.0;
    widgets::bar(ui, scene, title, |ui, scene| {
        scene.primary(ui, StudyAction::Score);
        scene.button(ui, StudyAction::SaveReport);
    });
    ui.columns(Measure::ALL.len(), |columns| {
        for (ui, measure) in columns.iter_mut().zip(Measure::ALL) {
            ui.spacing_mut().item_spacing.y = 0.0;
            let overall = survey.overall(measure);
            ui.weak(measure.name()).on_hover_text(measure.protocol());
            let mean = overall.as_ref().map_or("–".to_owned(), |overall| percent(overall.mean));
            ui.label(RichText::new(mean).size(24.0).strong());
            ui.weak(match overall {
                Some(overall) if overall.subjects == 1 => format!("Of {} alone", overall.worst_subject),
                Some(overall) => format!(
                    "Worst of {}: {}, {}",
                    overall.subjects,
                    overall.worst_subject,
                    percent(overall.worst)
                ),
                None if measure != Measure::Same && survey.overall(Measure::Same).is_some() => {
                    "Needs two sittings with the same labels".to_owned()
                }
                None => "Not scored yet".to_owned(),
            });
        }
    });
    ui.add_space(6.0);
}

/// Consent can be withdrawn after a subject has gone to the trash.
fn show_deleted(ui: &mut Ui, scene: &mut Scene) {
    if scene.shelf.deleted.is_empty() {
        return;
    }
    Panel::bottom("deleted").show(ui, |ui| {
        ui.add_space(4.0);
        ui.horizontal_wrapped(|ui| {
            ui.weak("Still in the trash:");
            for pseudonym in &scene.shelf.deleted {
                if ui.button(format!("Remove {pseudonym} for good…")).clicked() {
                    scene.send(Command::show(Dialog::Erase(EraseForm::new(pseudonym))));
                }
            }
        });
    });
}
