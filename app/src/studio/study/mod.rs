//! The page for the whole library: subjects against sittings.

mod archive;
mod results;
mod table;

use std::cell::Cell;
use std::sync::Arc;

use archive::Results;
use eframe::egui::containers::menu::{MenuButton, MenuConfig};
use eframe::egui::{Button, CentralPanel, Checkbox, Panel, PopupCloseBehavior, RichText, Ui};
use inkband_core::Method;
use inkband_core::session::{SubjectEntry, Summary};
use inkband_core::survey::{Design, LibraryStudy, Measure, Metric, Overall, Protocol, SittingEntry, Words};

use super::action::{ShellAction, StudyAction, need};
use super::apply::StudyCommand;
use super::dialogs::{Dialog, EraseForm};
use super::scene::add_if_ready;
use super::{Command, Scene, widgets};
use crate::phrases::{count, percent};

pub(super) const CHECKING_SIGNALS: &str = "Checking the signals";
pub(super) const SCORING: &str = "Scoring the subjects";

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    #[default]
    Sittings,
    Results,
    Curves,
    Warnings,
}

#[derive(Default)]
pub(super) struct StudyPage {
    pub design: Design,
    pub archive: archive::Archive,
    /// Each subject's sessions when the study was last opened, so that Cancel does not open it again.
    pub checked: Vec<Vec<Summary>>,
    tab: Cell<Tab>,
}

impl StudyPage {
    /// `None` if there are none, or if the subjects' sessions have changed since.
    pub(super) fn results(&self, subjects: &[SubjectEntry]) -> Option<Arc<Results>> {
        self.archive.latest().filter(|results| results.study.is_of(subjects))
    }

    pub(super) fn show(&self, ui: &mut Ui, scene: &mut Scene) {
        let subjects = &scene.shelf.subjects;
        if !self.checked.iter().eq(subjects.iter().map(|entry| &entry.sessions))
            && !scene.jobs.is_running(SCORING)
        {
            scene.send(Command::Study(StudyCommand::CheckSignals));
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
        let results = self.results(subjects);
        let results = results.as_deref();
        Panel::top("study heading").show(ui, |ui| {
            show_title(ui, results.is_some_and(|own| own.study.is_simulated()), scene);
            self.show_headlines(ui, results);
            self.show_tabs(ui, results.map_or(0, |own| own.study.remarks.len()), scene);
        });
        CentralPanel::default().show(ui, |ui| match (self.tab.get(), results) {
            (Tab::Sittings, _) => table::show(ui, results.map(|own| &own.study), scene),
            (Tab::Results, Some(own)) if !own.tables[0].is_empty() => {
                results::show(ui, &own.study, &own.plots, &own.tables)
            }
            (Tab::Curves, Some(own)) if !own.curves.is_empty() => {
                results::show(ui, &own.study, &own.curves, std::slice::from_ref(&own.curve_table))
            }
            (Tab::Warnings, Some(own)) => results::show_warnings(ui, &own.study),
            _ => show_unscored(ui, results, scene),
        });
    }

    fn show_headlines(&self, ui: &mut Ui, results: Option<&Results>) {
        let unscored = archive::headline_measures(false).map(|measure| (measure, None));
        let headlines = results.map_or(&unscored[..], |own| &own.headlines);
        ui.columns(headlines.len(), |columns| {
            for (ui, (measure, overall)) in columns.iter_mut().zip(headlines) {
                ui.spacing_mut().item_spacing.y = 0.0;
                let name = format!("{} ({})", measure.name(), self.design.first_method().name());
                let meaning =
                    format!("{}. {}", measure.metric.name(), self.design.protocol_in_words(measure.protocol));
                ui.weak(name).on_hover_text(meaning);
                let study = results.map(|own| &own.study);
                match overall.as_ref().zip(study) {
                    Some((overall, study)) => show_overall(ui, overall, study, *measure),
                    None => {
                        ui.label(RichText::new("–").size(24.0).strong());
                        ui.weak(why_not(study, *measure));
                    }
                }
            }
        });
    }

    fn show_tabs(&self, ui: &mut Ui, warnings: usize, scene: &mut Scene) {
        let tabs = |ui: &mut Ui, _: &mut Scene| {
            let (mut tab, warnings) = (self.tab.get(), format!("Warnings ({warnings})"));
            let names = ["Sittings", "Results", "Learning curves", &warnings];
            for (own, name) in
                [Tab::Sittings, Tab::Results, Tab::Curves, Tab::Warnings].into_iter().zip(names)
            {
                ui.selectable_value(&mut tab, own, name);
            }
            self.tab.set(tab);
        };
        ui.spacing_mut().interact_size.y = 24.0;
        widgets::bar(ui, scene, tabs, |ui, scene| self.show_design(ui, scene));
        ui.add_space(2.0);
    }

    fn show_design(&self, ui: &mut Ui, scene: &mut Scene) {
        let mut design = self.design.clone();
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        MenuButton::new("Methods to compare").config(stays_open).ui(ui, |ui| {
            for &method in Method::ALL {
                let mut is_ticked = design.methods.contains(&method);
                let readiness = need(design.methods != [method], "Tick another method first");
                if add_if_ready(ui, readiness, Checkbox::new(&mut is_ticked, method.name())).changed() {
                    design.methods.retain(|&own| own != method);
                    design.methods.extend(is_ticked.then_some(method));
                }
            }
        });
        if scene.shelf.subjects.iter().flat_map(|entry| &entry.sessions).any(|session| session.lines > 0) {
            let mut has_words = design.words.is_some();
            let response = ui.checkbox(&mut has_words, "English words");
            if response.on_hover_text("Read running writing with the built-in English list").changed() {
                design.words = has_words.then(Words::common_english);
            }
        }
        let names = Vec::from_iter(design.methods.iter().map(|method| method.name()));
        ui.weak(if names.len() > 3 { count(names.len(), "method") } else { names.join(", ") });
        scene.commands.extend(
            (design != self.design).then(|| Command::Study(StudyCommand::Redesign(Box::new(design)))),
        );
    }
}

fn show_title(ui: &mut Ui, is_simulated: bool, scene: &mut Scene) {
    let subjects = &scene.shelf.subjects;
    let sittings = || subjects.iter().flat_map(SittingEntry::all_of);
    let facts = format!(
        "{}, {}, {}, {} to review",
        count(subjects.len(), "subject"),
        count(sittings().count(), "sitting"),
        crate::phrases::labelled(
            sittings().map(SittingEntry::examples).sum(),
            sittings().map(SittingEntry::lines).sum()
        ),
        sittings().map(SittingEntry::to_review).sum::<usize>()
    );
    let title = |ui: &mut Ui, _: &mut Scene| {
        ui.heading("Study");
        if is_simulated {
            widgets::simulated_badge(ui);
        }
        ui.add(eframe::egui::Label::new(RichText::new(facts).weak()).truncate());
    };
    ui.add_space(6.0);
    ui.spacing_mut().interact_size.y = 30.0;
    widgets::bar(ui, scene, title, |ui, scene| {
        scene.primary(ui, StudyAction::Score);
        scene.button(ui, StudyAction::SaveReport);
        scene.button(ui, StudyAction::Export);
    });
}

fn show_overall(ui: &mut Ui, overall: &Overall, study: &LibraryStudy, measure: Measure) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(percent(overall.estimate.mean)).size(24.0).strong());
        overall.estimate.sd.into_iter().for_each(|sd| drop(ui.weak(format!("SD {:.1}", 100.0 * sd))));
        if !overall.remarks.is_empty() {
            ui.colored_label(ui.visuals().warn_fg_color, count(overall.remarks.len(), "warning"))
                .on_hover_ui(|ui| {
                    study
                        .warnings(&overall.remarks)
                        .iter()
                        .take(12)
                        .for_each(|warning| widgets::warning(ui, warning));
                });
        }
    });
    ui.weak(match overall.estimate.subjects {
        1 => format!("Of {} alone", overall.worst_subject),
        subjects => format!("Worst of {subjects}: {}, {}", overall.worst_subject, percent(overall.worst)),
    });
    if measure.metric == Metric::WordErrorRate {
        widgets::hint(ui, format!("With {}", study.design.words_in_words()));
    }
}

fn why_not(study: Option<&LibraryStudy>, measure: Measure) -> &'static str {
    let Some(study) = study else { return "Not scored yet" };
    let mut runs =
        study.runs.iter().filter(|run| run.gives(measure, study.design.first_method(), None)).peekable();
    match (runs.peek().copied(), measure.protocol) {
        (None, Protocol::SameSitting) => "Needs a labelled sitting",
        (None, Protocol::NextSitting) => "Needs two sittings of a subject",
        (None, Protocol::OtherSubjects) => "Needs two subjects",
        _ if runs.any(|run| run.outcome.is_none()) => "Not scored yet",
        _ => "Cannot be scored; see Warnings",
    }
}

fn show_unscored(ui: &mut Ui, results: Option<&Results>, scene: &Scene) {
    let (title, advice) = if scene.jobs.is_running(SCORING) {
        ("Scoring…", "The figures appear as they come, and the learning curves last. Cancel loses none.")
    } else if results.is_some_and(|own| own.study.pending() == 0) {
        ("Nothing could be scored", "A subject needs several examples of at least two labels. See Warnings.")
    } else {
        ("Not scored yet", "Choose the methods to compare, and press Score all subjects.")
    };
    widgets::empty_state(ui, title, advice, |_| ());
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
