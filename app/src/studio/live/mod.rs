//! The Live step: ink and letters as the subject writes.

mod controls;
mod handwriting;
mod ink_pane;
mod stage;
mod writing;

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{Button, CentralPanel, Panel, Ui};
use inkband_core::Model;
use inkband_core::live::{Event, Gate, Letter, Listening, Page, WORD_PAUSE_S, WordList};
use inkband_core::recognise::Adaptation;
use inkband_core::signal::Take;
use inkband_core::storage::file_stem;
use inkband_core::strokes::Strokes;

use super::action::{LiveAction, ShellAction};
use super::rig::Rig;
use super::scene::primary_button;
use super::widgets::pad::Pad;
use super::{Command, Scene, widgets};

/// How long after its start a letter may still be unknown to the recogniser.
const DECIDING_S: f64 = 1.0;

pub(super) struct LastLetter {
    letter: Letter,
    /// From the letter's end until it was shown.
    delay_s: f64,
    /// The pen's own path, where there was one.
    truth: Vec<Vec<[f32; 2]>>,
    corrected_to: Option<String>,
}

pub(super) struct LiveStep {
    pub model: Option<Arc<Model>>,
    pub model_name: String,
    /// The model before any correction, and the corrected letters that it is to learn.
    pub uncorrected: Option<Arc<Model>>,
    pub lessons: Vec<(String, Take)>,
    pub corrected_file: Option<PathBuf>,
    pub learns_corrections: bool,
    /// The height of the model's typical letter, in the pen's unit.
    letter_height: f32,
    pub gate: Gate,
    pub follows_band: bool,
    pub page: Page,
    pub last: Option<LastLetter>,
    /// Why the model cannot read this source.
    pub problem: Option<String>,
    /// `None` for the built-in one.
    word_list: Option<WordList>,
    pause_ends_word: bool,
    shows_truth: bool,
    shows_signal_ink: bool,
    shows_pad: bool,
    pub is_presenting: bool,
    pub is_pad_full: bool,
    /// Some of the page came from the simulator.
    is_simulated: bool,
    pub sentence: String,
    pad: Pad,
}

impl Default for LiveStep {
    fn default() -> Self {
        Self {
            model: None,
            model_name: String::new(),
            uncorrected: None,
            lessons: Vec::new(),
            corrected_file: None,
            learns_corrections: false,
            letter_height: 1.0,
            gate: Gate::HandsFree,
            follows_band: true,
            page: Page::default(),
            last: None,
            problem: None,
            word_list: None,
            pause_ends_word: true,
            shows_truth: false,
            shows_signal_ink: false,
            shows_pad: false,
            is_presenting: false,
            is_pad_full: false,
            is_simulated: false,
            sentence: String::new(),
            pad: Pad::default(),
        }
    }
}

impl LiveStep {
    pub(super) fn set_model(&mut self, model: Arc<Model>, name: String) {
        if self.model.as_ref().is_some_and(|earlier| earlier.subject() != model.subject()) {
            self.page.clear();
        }
        self.letter_height = model.strokes().map_or(1.0, Strokes::typical_height);
        let is_writable =
            |text: &str| text.chars().all(|c| c == ' ' || model.labels().contains(&c.to_string()));
        if self.sentence.is_empty() || !is_writable(&self.sentence) {
            let example = Some("the quick brown fox").filter(|text| is_writable(text)).map(String::from);
            self.sentence = example.unwrap_or_else(|| {
                model.labels().iter().filter(|label| label.chars().count() == 1).take(12).cloned().collect()
            });
        }
        (self.uncorrected, self.model, self.model_name) = (Some(Arc::clone(&model)), Some(model), name);
        (self.lessons, self.corrected_file, self.last) = (Vec::new(), None, None);
    }

    pub(super) fn listening(&self) -> Listening {
        Listening {
            gate: self.gate,
            adaptation: if self.follows_band { Adaptation::Following } else { Adaptation::Fixed },
            words: self.page.word_list().cloned(),
        }
    }

    pub(super) fn prepare_demo(&mut self) {
        (self.gate, self.is_pad_full) = (Gate::HandsFree, false);
        self.page.clear();
    }

    pub(super) fn prepare_for_visitor(&mut self) {
        self.prepare_demo();
        (self.gate, self.is_pad_full, self.shows_pad) = (Gate::UnhurriedPen, true, true);
    }

    /// There is a model, and a source that it can read.
    pub(super) fn is_running(&self, rig: &Rig) -> bool {
        self.model.is_some() && self.problem.is_none() && rig.spec().is_some()
    }

    /// What the subject's own window shows.
    pub(super) fn show_to_subject(&mut self, ui: &mut Ui, scene: &mut Scene) {
        if self.is_pad_full { self.show_sheet(ui, scene) } else { self.show_stage(ui, scene) }
    }

    /// As much as fits on a line.
    fn end_of_text(&self) -> String {
        let text = self.page.text();
        text.chars().skip(text.chars().count().saturating_sub(80)).collect()
    }

    fn show_to_operator(&self, ui: &mut Ui, scene: &Scene) {
        ui.heading(self.verdict());
        widgets::hint(ui, format!("Text: {}", self.end_of_text()));
        widgets::monitor::show(ui, scene);
    }

    pub(super) fn use_words(&mut self, list: WordList) {
        self.word_list = Some(list.clone());
        self.page.set_word_list(Some(list));
    }

    pub(super) fn own_word_list(&self) -> Option<WordList> {
        self.word_list.clone()
    }

    fn word_pause_s(&self) -> f64 {
        if self.pause_ends_word { WORD_PAUSE_S } else { f64::INFINITY }
    }

    pub(super) fn take(&mut self, event: Event, rig: &Rig) {
        self.is_simulated = rig.is_simulated() || (self.is_simulated && self.page.words().next().is_some());
        self.page.take(&event, self.word_pause_s());
        let Event::Letter(letter) = event else { return };
        let delay_s = (rig.now_s().min(letter.decided_s + rig.speed()) - letter.span.end_s).max(0.0);
        self.last = Some(LastLetter {
            truth: ink_pane::true_strokes(rig, letter.span),
            delay_s,
            letter: *letter,
            corrected_to: None,
        });
    }

    /// Returns whether there was a letter to correct.
    pub(super) fn correct(&mut self, label: &str) -> bool {
        let word_pause_s = self.word_pause_s();
        let Some((last, model)) = self.last.as_mut().zip(self.model.as_ref()) else { return false };
        if last.letter.recognition.rejected && last.corrected_to.is_none() {
            self.page.write(&last.letter, word_pause_s);
        }
        last.letter.ink =
            model.strokes().map(|strokes| strokes.settled_as(&last.letter.take, label)).unwrap_or_default();
        last.corrected_to = Some(label.to_owned());
        self.page.correct_last(label, last.letter.ink.clone());
        self.lessons.retain(|(_, take)| *take != last.letter.take);
        self.lessons.extend(self.learns_corrections.then(|| (label.to_owned(), last.letter.take.clone())));
        true
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        // A letter that is under way, or decided and not yet shown, may still belong to the word.
        let heard_s = scene
            .rig
            .monitor
            .signal()
            .map(|signal| signal.span().end_s - DECIDING_S * scene.rig.speed().max(1.0));
        if let Some(heard_s) = heard_s.filter(|_| scene.rig.monitor.underway.is_none()) {
            self.page.notice_pause(heard_s, self.word_pause_s());
        }
        if self.is_pad_full && self.is_running(scene.rig) && !scene.has_subject_window {
            return self.show_full_pad(ui, scene);
        }
        if self.model.is_some() && !self.is_presenting {
            Panel::right("live controls")
                .exact_size(236.0)
                .resizable(false)
                .show(ui, |ui| self.show_controls(ui, scene));
        }
        self.offer_teaching(ui, scene);
        CentralPanel::default().show(ui, |ui| match (&self.model, &self.problem) {
            (None, _) => no_model(ui, scene),
            (_, Some(problem)) => widgets::empty_state(
                ui,
                "This model cannot read this source",
                &crate::phrases::sentence(problem),
                |ui| {
                    offer_sources(ui, scene);
                    scene.add(ui, ShellAction::Train, Button::new("Go to Train"));
                },
            ),
            _ if scene.rig.spec().is_none() => no_source(ui, scene),
            _ if scene.has_subject_window => self.show_to_operator(ui, scene),
            _ => self.show_stage(ui, scene),
        });
    }
}

fn no_model(ui: &mut Ui, scene: &mut Scene) {
    widgets::empty_state(
        ui,
        "No model yet",
        "Train one from a subject's letters, or see how it looks with a simulated writer.",
        |ui| {
            if let Some(newest) = scene.shelf.subject().and_then(|entry| entry.models.last()) {
                if ui.add(primary_button(&format!("Use {}", file_stem(newest)))).clicked() {
                    scene.send(Command::OpenModel(newest.clone()));
                }
                scene.button(ui, ShellAction::StartDemo);
            } else {
                scene.primary(ui, ShellAction::StartDemo);
            }
            scene.add(ui, ShellAction::Train, Button::new("Go to Train"));
            scene.button(ui, LiveAction::OpenModel);
        },
    );
}

fn no_source(ui: &mut Ui, scene: &mut Scene) {
    let advice = "Connect the armband, use the simulator, or replay a session.";
    widgets::empty_state(ui, "No source", advice, |ui| offer_sources(ui, scene));
}

fn offer_sources(ui: &mut Ui, scene: &mut Scene) {
    let armband =
        if scene.can(ShellAction::Reconnect) { ShellAction::Reconnect } else { ShellAction::FindArmband };
    scene.primary(ui, armband);
    scene.button(ui, ShellAction::UseSimulator);
    for summary in scene.shelf.sessions().rev().take(4) {
        if ui.button(format!("Replay {}", summary.name)).clicked() {
            scene.send(Command::Replay(summary.path.clone()));
        }
    }
}
