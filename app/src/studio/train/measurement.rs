//! The views whose figures take a while. Each starts its work when it is first opened.

use eframe::egui::{ProgressBar, Ui};

use super::{Tab, TrainStep};
use crate::studio::action::TrainAction;
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) struct Measurement {
    /// The title of the job that makes it.
    pub job: &'static str,
    tab: Tab,
    action: TrainAction,
    about: &'static str,
}

impl Measurement {
    pub(in crate::studio) const METHODS: Self = Self {
        job: "Comparing methods",
        tab: Tab::Methods,
        action: TrainAction::Compare,
        about: "Every method is trained and tested on the same split.",
    };
    pub(in crate::studio) const STROKES: Self = Self {
        job: "Scoring strokes",
        tab: Tab::Strokes,
        action: TrainAction::ScoreStrokes,
        about: "The true strokes, against those that are drawn from the signal.",
    };
    pub(in crate::studio) const SIMILARITY: Self = Self {
        job: "Analysing similarity",
        tab: Tab::Similarity,
        action: TrainAction::Analyse,
        about: "How alike the repetitions are, for each kind of sensor.",
    };
    pub(in crate::studio) const ALL: [Self; 3] = [Self::METHODS, Self::STROKES, Self::SIMILARITY];

    /// Stands in for the result. Work that was cancelled, or failed, waits to be asked for again.
    pub(super) fn show_pending(&self, ui: &mut Ui, begun: &[Tab], scene: &mut Scene) {
        if !begun.contains(&self.tab) {
            return scene.send(Command::action(self.action));
        }
        match scene.jobs.active().find(|job| job.title == self.job) {
            Some(job) => widgets::empty_state(ui, &format!("{}…", self.job), self.about, |ui| {
                ui.add(ProgressBar::new(job.progress.fraction()).desired_height(8.0))
                    .accessible_name(self.job);
            }),
            None => widgets::empty_state(ui, "This was not finished", self.about, |ui| {
                scene.primary(ui, self.action);
            }),
        }
    }
}

impl TrainStep {
    /// Opens the view that `action` fills, if there is one.
    pub(in crate::studio) fn turn_to(&mut self, action: TrainAction) {
        if let Some(Measurement { tab, .. }) = Measurement::ALL.into_iter().find(|own| own.action == action) {
            self.tab = tab;
            self.begun.push(tab);
        }
    }
}
