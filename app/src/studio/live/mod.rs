//! The Live step: ink and letters as the subject writes.

mod controls;
mod handwriting;
mod ink_pane;
mod models;
mod page;
mod stage;
mod writing;

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{Button, CentralPanel, Panel, Ui};
use inkband_core::live::{Event, Gate, Letter, Listening, Page, WordList};
use inkband_core::recognise::Adaptation;
use inkband_core::signal::Take;
use inkband_core::storage::file_stem;
use inkband_core::{Model, ModelSummary};

use super::action::{LiveAction, ShellAction};
use super::rig::Rig;
use super::scene::primary_button;
use super::widgets::pad::Pad;
use super::{Command, Scene, widgets};

pub(super) struct LastLetter {
    letter: Letter,
    /// From the letter's end until it was shown.
    delay_s: f64,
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
    /// While it is lent to the capture's reader, this is a copy.
    pub page: Arc<Page>,
    pub is_page_lent: bool,
    /// `None` unless word mode is on.
    pub words: Option<WordList>,
    /// The sentence that a visitor is asked to copy, and its words.
    pub copying: Option<(String, WordList)>,
    /// The last model for visitors, and its sessions.
    pub pooled: Option<(Vec<PathBuf>, Arc<Model>)>,
    /// The library's models; `None` while they are being listed.
    pub listed: Option<Vec<ModelSummary>>,
    pub last: Option<LastLetter>,
    /// Why the model cannot read this source.
    pub problem: Option<String>,
    /// `None` for the built-in one.
    word_list: Option<WordList>,
    pause_ends_word: bool,
    shows_truth: bool,
    is_ink_from_signal_alone: bool,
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
            page: Arc::default(),
            is_page_lent: false,
            words: None,
            copying: None,
            pooled: None,
            listed: None,
            last: None,
            problem: None,
            word_list: None,
            pause_ends_word: true,
            shows_truth: false,
            is_ink_from_signal_alone: false,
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
        if self.model.as_ref().is_some_and(|earlier| earlier.subjects() != model.subjects()) {
            self.start_page();
        }
        self.copying = None;
        self.letter_height = model.strokes().map_or(1.0, |strokes| strokes.typical_height());
        if self.sentence.is_empty() || !is_writable(&model, &self.sentence) {
            let example =
                Some("the quick brown fox").filter(|text| is_writable(&model, text)).map(String::from);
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
            words: self.copying.as_ref().map(|(_, words)| words).or(self.words.as_ref()).cloned(),
            pause_ends_word: self.pause_ends_word,
            is_ink_from_signal_alone: self.is_ink_from_signal_alone,
        }
    }

    pub(super) fn prepare_demo(&mut self) {
        (self.gate, self.is_pad_full) = (Gate::HandsFree, false);
        self.start_page();
    }

    /// The reader gets it when it is next started.
    pub(super) fn start_page(&mut self) {
        (self.page, self.is_page_lent, self.last) = (Arc::default(), false, None);
    }

    /// While it is copied, only its words are expected, so they are believed and learnt from.
    pub(super) fn offer_to_copy(&mut self, sentence: Option<String>) {
        self.sentence = sentence.clone().unwrap_or_else(|| self.sentence.clone());
        self.copying = sentence.map(|text| (text.clone(), WordList::of_text(&text)));
    }

    /// Takes the reader's latest page. Says so if that ends the sentence that is being copied.
    pub(super) fn follow_page(&mut self, rig: &Rig) -> Option<Command> {
        self.page = rig.monitor.page.clone().filter(|_| self.is_page_lent)?;
        let (sentence, _) = self.copying.as_ref().filter(|_| !self.page.is_word_open())?;
        let (written, asked) = (self.page.words().count(), sentence.split(' ').count());
        let has_last_word = self
            .page
            .words()
            .next_back()
            .is_some_and(|last| sentence.ends_with(&format!(" {}", last.text())));
        ((has_last_word && 2 * written > asked) || written > asked + 2)
            .then(|| Command::action(LiveAction::StopCopying))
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
        scene
            .rig
            .monitor
            .concerns
            .iter()
            .for_each(|concern| widgets::warning(ui, crate::phrases::sentence(concern)));
        widgets::monitor::show(ui, scene);
    }

    pub(super) fn use_words(&mut self, list: WordList) {
        self.word_list = Some(list.clone());
        self.words = Some(list);
    }

    pub(super) fn own_word_list(&self) -> Option<WordList> {
        self.word_list.clone()
    }

    pub(super) fn take(&mut self, event: Event, rig: &Rig) {
        self.is_simulated = rig.is_simulated() || (self.is_simulated && self.page.words().next().is_some());
        let Event::Letter(letter) = event else { return };
        let delay_s = (rig.now_s().min(letter.decided_s + rig.speed()) - letter.span.end_s).max(0.0);
        self.last = Some(LastLetter { delay_s, letter: *letter, corrected_to: None });
    }

    /// Returns whether there was a letter to correct.
    pub(super) fn correct(&mut self, label: &str) -> bool {
        let Some(last) = &mut self.last else { return false };
        last.corrected_to = Some(label.to_owned());
        self.lessons.retain(|(_, take)| *take != last.letter.take);
        self.lessons.extend(self.learns_corrections.then(|| (label.to_owned(), last.letter.take.clone())));
        true
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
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
            (None, _) => self.no_model(ui, scene),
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

    fn no_model(&self, ui: &mut Ui, scene: &mut Scene) {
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
                self.offer_models(ui, scene);
                if scene.can(LiveAction::NewVisitor) {
                    scene.button(ui, LiveAction::NewVisitor);
                }
            },
        );
    }
}

/// Whether `model` has a label for every character of `text`.
pub(super) fn is_writable(model: &Model, text: &str) -> bool {
    text.chars().all(|c| c == ' ' || model.labels().contains(&c.to_string()))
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
