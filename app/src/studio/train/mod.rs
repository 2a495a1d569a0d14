//! The Train step: choosing sessions and a method, and seeing honestly how well it does.

mod accuracy;
mod analysis;
mod band;
mod inspect;
mod setup;
mod strokes;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{CentralPanel, Panel, Ui};
use inkband_core::evaluate::{Analysis, StrokeReport};
use inkband_core::session::Editor;
use inkband_core::{Evaluation, Method, Model, Settings, Study};

pub(super) use strokes::HOW_TO_RECORD;

use super::action::{ShellAction, TrainAction};
use super::shelf::Shelf;
use super::{Scene, widgets};

/// A label that is right less often than this, or has fewer examples, needs more.
const GOOD_ENOUGH: f64 = 0.8;
const ENOUGH_EXAMPLES: usize = 5;

/// A model trained on all the chosen sessions, and a test of its method on them.
pub(super) struct Trained {
    pub model: Arc<Model>,
    pub study: Study,
    paths: Vec<PathBuf>,
    /// Or why it could not be tested.
    evaluation: Result<Evaluation, String>,
    confusion: BTreeMap<String, BTreeMap<String, usize>>,
    dropping: Vec<(String, f64)>,
    /// The labels that need more examples, and why.
    pub needy: Vec<(String, String)>,
    pub saved_as: Option<String>,
    /// Per session, whether its labels have been edited since.
    outdated: Vec<bool>,
}

impl Trained {
    pub(super) fn new(
        model: Arc<Model>,
        study: Study,
        paths: Vec<PathBuf>,
        evaluation: Result<Evaluation, String>,
    ) -> Self {
        let confusion = evaluation.as_ref().map(Evaluation::confusion).unwrap_or_default();
        let need = |label: &String| {
            let examples = model.corpus().examples.iter().filter(|example| example.label == *label).count();
            let (right, tested) = confusion.get(label).map_or((0, 0), |row| (row[label], row.values().sum()));
            let is_weak = (right as f64) < GOOD_ENOUGH * tested as f64;
            let reason = if is_weak {
                format!("{right} of {tested} right")
            } else {
                crate::phrases::count(examples, "example")
            };
            (is_weak || examples < ENOUGH_EXAMPLES).then(|| (label.clone(), reason))
        };
        let needy = model.labels().iter().filter_map(need).collect();
        let dropping = evaluation.as_ref().map(Evaluation::dropping_confused_labels).unwrap_or_default();
        let outdated = vec![false; paths.len()];
        Self { model, study, paths, evaluation, confusion, dropping, needy, saved_as: None, outdated }
    }

    /// Notes whether the session being edited still has the examples that were trained on.
    pub(super) fn follow(&mut self, editor: &Editor) {
        if let Some(index) = self.paths.iter().position(|path| path == editor.folder()) {
            self.outdated[index] = self.study.sessions()[index].examples().ne(editor.session().examples());
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Tab {
    #[default]
    Accuracy,
    Band,
    Methods,
    Templates,
    Rejection,
    Tree,
    Strokes,
    Similarity,
}

pub(super) struct TrainStep {
    /// Sessions that were ticked or unticked by hand.
    ticks: HashMap<PathBuf, bool>,
    pub settings: Settings,
    pub holds_out_newest: bool,
    /// A finished calibration leaves a saved model without being asked.
    pub saves_next_model: bool,
    pub trained: Option<Trained>,
    pub comparison: Vec<(Method, Result<Evaluation, String>)>,
    /// The accuracy from the muscles alone, and from the motion alone, where the model has both.
    pub by_sensor: Option<[Option<f64>; 2]>,
    pub strokes: Option<StrokeReport>,
    pub analysis: Option<Analysis>,
    pub tab: Tab,
    inspector: inspect::Inspector,
    analysed_group: usize,
}

impl Default for TrainStep {
    fn default() -> Self {
        Self {
            ticks: HashMap::new(),
            settings: Settings::default(),
            holds_out_newest: true,
            saves_next_model: false,
            trained: None,
            comparison: Vec::new(),
            by_sensor: None,
            strokes: None,
            analysis: None,
            tab: Tab::Accuracy,
            inspector: inspect::Inspector::default(),
            analysed_group: 0,
        }
    }
}

impl TrainStep {
    /// Drops the results, and keeps the choices.
    pub(super) fn forget(&mut self) {
        *self = Self {
            ticks: std::mem::take(&mut self.ticks),
            settings: self.settings.clone(),
            holds_out_newest: self.holds_out_newest,
            ..Self::default()
        };
    }

    pub(super) fn show_result(&mut self, trained: Trained) {
        self.forget();
        self.trained = Some(trained);
    }

    /// Oldest first. Unless ticked by hand, simulated sessions stay out of a real subject's model.
    pub(super) fn chosen(&self, shelf: &Shelf) -> Vec<PathBuf> {
        let usable = shelf.sessions().filter(|summary| summary.examples > 0);
        let has_real = usable.clone().any(|summary| !summary.metadata.simulated);
        let is_own = |path: &PathBuf| shelf.subject().is_none_or(|entry| path.starts_with(&entry.folder));
        let ticked = usable.filter(|s| {
            self.ticks.get(&s.path).copied().unwrap_or(is_own(&s.path) && !(s.metadata.simulated && has_real))
        });
        ticked.map(|summary| summary.path.clone()).collect()
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let has_examples = scene.shelf.sessions().any(|summary| summary.examples > 0);
        if has_examples {
            Panel::right("training")
                .exact_size(250.0)
                .resizable(false)
                .show(ui, |ui| self.show_setup(ui, scene));
        }
        CentralPanel::default().show(ui, |ui| match &self.trained {
            Some(_) => self.show_results(ui, scene),
            None if has_examples => widgets::empty_state(ui, "Ready to train", "Choose sessions on the right and press Train model. It is tested at once, on letters that it was not trained on.", |_| ()),
            None => widgets::empty_state(ui, "Nothing to train on yet", "Choose a subject in the library who has labelled letters, or run a calibration.", |ui| {
                scene.add(ui, ShellAction::Record, super::scene::primary_button("Go to Record"));
            }),
        });
    }

    fn show_results(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let Some(trained) = &self.trained else { return };
        let tabs = [
            (Tab::Accuracy, "Accuracy"),
            (Tab::Band, "Band"),
            (Tab::Methods, "Methods"),
            (Tab::Templates, "Templates"),
            (Tab::Rejection, "Rejection"),
            (Tab::Tree, "Tree"),
            (Tab::Strokes, "Strokes"),
            (Tab::Similarity, "Similarity"),
        ];
        ui.horizontal_wrapped(|ui| {
            let layout = &trained.model.corpus().layout;
            let applies = |(tab, _): &(Tab, &str)| match tab {
                Tab::Tree => trained.model.settings().method == Method::Wavelet,
                Tab::Band => !trained.model.sittings().is_empty() && layout.is_ring() && layout.has_emg(),
                _ => true,
            };
            for (tab, name) in tabs.into_iter().filter(applies) {
                ui.selectable_value(&mut self.tab, tab, name);
            }
            if trained.study.is_simulated() {
                widgets::simulated_badge(ui);
            }
        });
        ui.separator();
        if trained.outdated.contains(&true) {
            widgets::warning(ui, "labels have changed since this model was trained; train it again");
        }
        let mut offer = |ui: &mut Ui, title: &str, advice: &str, action: TrainAction| {
            widgets::empty_state(ui, title, advice, |ui| drop(scene.primary(ui, action)))
        };
        match (self.tab, &self.strokes, &self.analysis) {
            (Tab::Accuracy, ..) => accuracy::show(ui, trained, self.by_sensor, scene),
            (Tab::Band, ..) => band::show(ui, &trained.model),
            (Tab::Methods, ..) if self.comparison.is_empty() => offer(
                ui,
                "Every method, side by side",
                "All ten are trained and tested on the same split.",
                TrainAction::Compare,
            ),
            (Tab::Methods, ..) => accuracy::show_comparison(ui, trained, &self.comparison),
            (Tab::Templates, ..) => self.inspector.show_template(ui, &trained.model),
            (Tab::Rejection, ..) => self.inspector.show_rejection(ui, &trained.model),
            (Tab::Tree, ..) => self.inspector.show_tree(ui, &trained.model),
            (Tab::Strokes, Some(report), _) => strokes::show(ui, report),
            (Tab::Strokes, ..) if trained.model.strokes().is_none() => {
                widgets::empty_state(ui, "No pen path was recorded", strokes::HOW_TO_RECORD, |ui| {
                    scene.add(ui, ShellAction::Record, super::scene::primary_button("Go to Record"));
                })
            }
            (Tab::Strokes, ..) => offer(
                ui,
                "Pen strokes from muscles",
                "The true strokes against those of the Kalman and Wiener filters.",
                TrainAction::ScoreStrokes,
            ),
            (Tab::Similarity, _, Some(analysis)) => analysis::show(ui, analysis, &mut self.analysed_group),
            (Tab::Similarity, ..) => offer(
                ui,
                "How alike are the repetitions?",
                "Correlation, singular values, nearest neighbours and principal components, for each kind of sensor.",
                TrainAction::Analyse,
            ),
        }
    }
}
