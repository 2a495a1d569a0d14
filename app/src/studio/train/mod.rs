//! The Train step: choosing sessions and a method, and seeing honestly how well it does.

mod accuracy;
mod analysis;
mod band;
pub(super) mod chart;
mod inspect;
mod letters;
mod measurement;
mod plots;
mod running;
mod setup;
mod strokes;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{CentralPanel, Panel, ScrollArea, Ui};
use inkband_core::alphabet::LabelModel;
use inkband_core::evaluate::{Analysis, ContinuousScore, StrokeReport, Swap};
use inkband_core::session::{Editor, Summary};
use inkband_core::{Evaluation, Method, Model, Settings, Study, Trial};

pub(super) use measurement::Measurement;
pub(super) use strokes::HOW_TO_RECORD;

use super::action::{ShellAction, TrainAction};
use super::shelf::Shelf;
use super::{Scene, widgets};
use crate::phrases::{self, count};

pub(super) const TRAINING: &str = "Training";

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
    swaps: Vec<Swap>,
    /// For sessions with lines: how held-out lines were read, or why they could not be.
    pub running: Option<Result<ContinuousScore, String>>,
    label_models: Vec<LabelModel>,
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
        let swaps = evaluation.as_ref().map(Evaluation::swaps).unwrap_or_default();
        let need = |label: &String| {
            let examples = model.corpus().examples.iter().filter(|example| example.label == *label).count();
            // More examples are no cure for a band that was moved, and Live follows that anyway.
            let trials = evaluation.iter().flat_map(|own| &own.trials).filter(|trial| trial.label == *label);
            let is_right =
                |trial: &&Trial| trial.adapting.as_ref().unwrap_or(&trial.recognition).best_guess() == label;
            let (right, tested) = (trials.clone().filter(is_right).count(), trials.count());
            let is_weak = (right as f64) < GOOD_ENOUGH * tested as f64;
            let reason =
                if is_weak { format!("{right} of {tested} right") } else { count(examples, "example") };
            let enough = if model.knows_words() { phrases::ENOUGH_EXAMPLES } else { ENOUGH_EXAMPLES };
            // Nor are they for labels that were swapped, which are to be mended first.
            let is_explained = swaps.iter().any(|swap| swap.is_sure && swap.labels.contains(label));
            ((is_weak || examples < enough) && !is_explained).then(|| (label.clone(), reason))
        };
        let needy = model.labels().iter().filter_map(need).collect();
        let dropping = evaluation.as_ref().map(Evaluation::dropping_confused_labels).unwrap_or_default();
        let outdated = vec![false; paths.len()];
        let label_models = model.alphabet().label_models();
        Self {
            running: None,
            label_models,
            model,
            study,
            paths,
            evaluation,
            confusion,
            dropping,
            swaps,
            needy,
            saved_as: None,
            outdated,
        }
    }

    fn has_band(&self) -> bool {
        let layout = &self.model.corpus().layout;
        !self.model.sittings().is_empty() && layout.is_ring() && layout.has_emg()
    }

    /// Notes whether the session being edited still has the examples that were trained on.
    /// For the list of models.
    pub(super) fn score(&self) -> Option<String> {
        let running = self
            .running
            .iter()
            .flatten()
            .map(|score| format!("character error rate {:.2}", score.characters.rate()));
        let cut = self
            .evaluation
            .iter()
            .map(|tested| format!("{} right", crate::phrases::percent(tested.accuracy())));
        let tested_on = if self.study.protocol().contains("held out from training") {
            "Another session"
        } else {
            "Cross-validated"
        };
        running.chain(cut).next().map(|score| format!("{tested_on}: {score}"))
    }

    pub(super) fn follow(&mut self, editor: &Editor) {
        if let Some(index) = self.paths.iter().position(|path| path == editor.folder()) {
            self.outdated[index] = {
                let [then, now] = [&self.study.sessions()[index], editor.settled()];
                let [then, now] = [then, now]
                    .map(|own| own.examples().chain(own.lines()).map(|mark| (mark.span, &mark.label)));
                then.ne(now)
            };
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Tab {
    #[default]
    Accuracy,
    Band,
    Methods,
    Letters,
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
    tab: Tab,
    /// The views whose measurement has been started for this model.
    begun: Vec<Tab>,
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
            begun: Vec::new(),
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

    pub(super) fn follow_move(&mut self, from: &Path, to: &Path) {
        let paths = self.trained.iter_mut().flat_map(|trained| &mut trained.paths);
        paths.filter(|path| *path == from).for_each(|path| to.clone_into(path));
        if let Some(is_ticked) = self.ticks.remove(from) {
            self.ticks.insert(to.to_owned(), is_ticked);
        }
    }

    /// Oldest first. Unless ticked by hand: the open session if it is from elsewhere, with its subject's others
    /// from there; or else the chosen subject's, without the simulated ones if there are real ones.
    pub(super) fn chosen(&self, shelf: &Shelf) -> Vec<PathBuf> {
        let usable = shelf.sessions().filter(|summary| summary.is_labelled());
        let is_own = |summary: &Summary| shelf.owner_of(&summary.path).is_some();
        let has_own = usable.clone().any(is_own);
        let has_real = usable.clone().any(|summary| is_own(summary) && !summary.metadata.simulated);
        let outsider = usable.clone().find(|summary| Some(&summary.path) == shelf.outsider.as_ref());
        let is_usual = |summary: &Summary| match outsider {
            Some(open) => !is_own(summary) && summary.metadata.subject == open.metadata.subject,
            None => is_own(summary) == has_own && !(summary.metadata.simulated && has_real),
        };
        let ticked =
            usable.filter(|summary| self.ticks.get(&summary.path).copied().unwrap_or(is_usual(summary)));
        ticked.map(|summary| summary.path.clone()).collect()
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let has_examples = scene.shelf.sessions().any(|summary| summary.is_labelled());
        if has_examples {
            Panel::right("training")
                .exact_size(250.0)
                .resizable(false)
                .show(ui, |ui| self.show_setup(ui, scene));
        }
        CentralPanel::default().show(ui, |ui| match &self.trained {
            Some(_) => self.show_results(ui, scene),
            None if has_examples => self.show_untrained(ui, scene),
            None => widgets::empty_state(
                ui,
                "Nothing to train on yet",
                "Choose a subject in the library who has labelled letters or lines, or run a calibration.",
                |ui| {
                    scene.add(ui, ShellAction::Record, super::scene::primary_button("Go to Record"));
                },
            ),
        });
    }

    fn show_untrained(&self, ui: &mut Ui, scene: &mut Scene) {
        let chosen = self.chosen(scene.shelf);
        let ticked = scene.shelf.sessions().filter(|summary| chosen.contains(&summary.path));
        let (examples, lines) =
            ticked.fold((0, 0), |sum, summary| (sum.0 + summary.examples, sum.1 + summary.lines));
        let (material, unit) =
            if lines > 0 { (count(lines, "line"), "lines") } else { (count(examples, "example"), "letters") };
        let advice = format!(
            "{material} in {}. The model is tested at once, on {unit} that it was not trained on.",
            count(chosen.len(), "session")
        );
        if scene.jobs.is_running(TRAINING) {
            widgets::empty_state(ui, "Training…", &advice, |_| ());
        } else if chosen.is_empty() {
            widgets::empty_state(ui, "No session is ticked", "Tick those to train on, on the right.", |_| ());
        } else {
            widgets::empty_state(ui, "Ready to train", &advice, |ui| {
                drop(scene.primary(ui, TrainAction::Train))
            });
        }
    }

    fn show_results(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let Some(trained) = &self.trained else { return };
        let tabs = [
            (Tab::Accuracy, "Accuracy"),
            (Tab::Band, "Band"),
            (Tab::Methods, "Methods"),
            (Tab::Letters, "Letter models"),
            (Tab::Templates, "Templates"),
            (Tab::Rejection, "Rejection"),
            (Tab::Tree, "Tree"),
            (Tab::Strokes, "Strokes"),
            (Tab::Similarity, "Similarity"),
        ];
        ui.horizontal_wrapped(|ui| {
            let applies = |(tab, _): &(Tab, &str)| match tab {
                Tab::Tree => trained.model.settings().method == Method::Wavelet,
                Tab::Band => trained.has_band(),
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
        match (self.tab, &self.strokes, &self.analysis) {
            (Tab::Accuracy, ..) => match &trained.running {
                Some(running) => running::show(ui, trained, running, scene),
                None => accuracy::show(ui, trained, self.by_sensor, scene),
            },
            (Tab::Band, ..) => band::show(ui, &trained.model),
            (Tab::Methods, ..) if self.comparison.is_empty() => {
                Measurement::METHODS.show_pending(ui, &self.begun, scene)
            }
            (Tab::Methods, ..) => {
                ScrollArea::vertical()
                    .auto_shrink(false)
                    .show(ui, |ui| accuracy::show_comparison(ui, trained, &self.comparison));
            }
            (Tab::Letters, ..) => letters::show(ui, &trained.model, &trained.label_models),
            (Tab::Templates, ..) => self.inspector.show_template(ui, &trained.model),
            (Tab::Rejection, ..) => self.inspector.show_rejection(ui, &trained.model),
            (Tab::Tree, ..) => self.inspector.show_tree(ui, &trained.model),
            (Tab::Strokes, Some(report), _) => strokes::show(ui, report),
            (Tab::Strokes, ..) if !trained.model.has_pen() => {
                widgets::empty_state(ui, "No pen path was recorded", strokes::HOW_TO_RECORD, |ui| {
                    scene.add(ui, ShellAction::Record, super::scene::primary_button("Go to Record"));
                })
            }
            (Tab::Strokes, ..) => Measurement::STROKES.show_pending(ui, &self.begun, scene),
            (Tab::Similarity, _, Some(analysis)) => analysis::show(ui, analysis, &mut self.analysed_group),
            (Tab::Similarity, ..) => Measurement::SIMILARITY.show_pending(ui, &self.begun, scene),
        }
    }
}
