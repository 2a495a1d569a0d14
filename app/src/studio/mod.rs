//! The window.
//!
//! Views draw from a [`Studio`]'s state and push `Command`s onto the `Scene`; `apply` is the one place that
//! carries them out. An `Action` is a command that owns a label and a shortcut. Long work runs as a job on
//! a thread, and ends by returning a command. Samples never pass through here: `Rig` only looks at a
//! `Capture` that runs by itself.

mod action;
mod apply;
mod command;
mod dialogs;
mod icon;
mod input;
mod jobs;
mod label;
mod launch;
mod live;
mod record;
mod rig;
mod scene;
mod shelf;
mod shell;
mod study;
mod subject_window;
mod theme;
mod train;
mod widgets;

use std::collections::HashMap;
use std::path::PathBuf;

use action::{Action, Step};
use command::Command;
use eframe::egui::{Context, Panel, Ui};
pub(crate) use launch::launch;
use scene::Scene;

use crate::diagnostics;
use crate::preferences::Preferences;
use crate::system::Awake;

/// What a studio starts with.
#[derive(Clone, Debug, Default)]
pub struct Launch {
    pub session: Option<PathBuf>,
    /// In place of the remembered one.
    pub library: Option<PathBuf>,
    pub preferences: Option<PathBuf>,
    /// How many times faster than real time the simulator and replays start.
    pub speed: Option<f64>,
    /// Whether it may ask the system not to sleep.
    pub keeps_awake: bool,
}

pub struct Studio {
    context: Context,
    preferences: Preferences,
    preferences_path: Option<PathBuf>,
    shelf: shelf::Shelf,
    rig: rig::Rig,
    /// As they were last connected, so that one choice can be changed without making the others again.
    streams: dialogs::StreamList,
    step: Step,
    is_library_shown: bool,
    has_subject_window: bool,
    record: record::RecordStep,
    label: Option<label::LabelStep>,
    train: train::TrainStep,
    live: live::LiveStep,
    study: study::StudyPage,
    dialog: Option<dialogs::Dialog>,
    message: Option<shell::Message>,
    jobs: jobs::Jobs,
    is_marking_key_down: bool,
    /// A label that an input method or a dead key has begun.
    composing: Option<String>,
    keeps_awake: bool,
    awake: Option<Awake>,
}

impl Studio {
    pub fn new(context: &Context, launch: Launch) -> Self {
        let mut preferences = Preferences::load(launch.preferences.as_deref());
        let parting_words = std::mem::take(&mut preferences.parting_words).join(" ");
        theme::install(context, preferences.dark);
        let mut studio = Self {
            context: context.clone(),
            shelf: shelf::Shelf::open(
                launch.library.unwrap_or_else(|| preferences.library_folder()),
                preferences.subject.clone(),
            ),
            rig: rig::Rig::new(launch.speed.unwrap_or(1.0)),
            streams: dialogs::StreamList::default(),
            preferences,
            preferences_path: launch.preferences,
            step: Step::Record,
            is_library_shown: true,
            has_subject_window: false,
            record: record::RecordStep::default(),
            label: None,
            train: train::TrainStep::default(),
            live: live::LiveStep::default(),
            study: study::StudyPage::default(),
            dialog: None,
            message: (!parting_words.is_empty())
                .then(|| shell::Message::error(format!("When Inkband last closed: {parting_words}"))),
            jobs: jobs::Jobs::new(context),
            is_marking_key_down: false,
            composing: None,
            keeps_awake: launch.keeps_awake,
            awake: None,
        };
        studio.apply_all(Vec::from_iter(launch.session.map(|path| Command::Dropped(vec![path]))));
        studio
    }

    fn obstacles(&self) -> HashMap<Action, &'static str> {
        Action::all().filter_map(|action| Some((action, self.readiness(action).err()?))).collect()
    }

    fn split(&mut self) -> (Scene<'_>, Views<'_>) {
        let obstacles = self.obstacles();
        let Self { shelf, rig, jobs, step, record, label, train, live, study, dialog, message, .. } = self;
        let has_subject_window = self.has_subject_window;
        let scene = Scene { shelf, rig, jobs, has_subject_window, obstacles, commands: Vec::new() };
        (scene, Views { step: *step, record, label, train, live, study, dialog, message: message.as_ref() })
    }

    /// The demo or the pad has the window to itself.
    fn is_bare(&self) -> bool {
        let is_pad_full = match self.step {
            Step::Record => self.record.is_pad_full(&self.rig),
            Step::Live => self.live.is_pad_full && self.live.is_running(&self.rig),
            _ => false,
        };
        (is_pad_full && !self.has_subject_window) || (self.live.is_presenting && self.step == Step::Live)
    }

    fn draw(&mut self, ui: &mut Ui) -> Vec<Command> {
        let is_bare = self.is_bare();
        // A subject who is following prompts should see nothing else.
        let is_prompting = self.step == Step::Record && self.rig.prompt().is_some();
        let has_library = self.is_library_shown && !is_bare && !is_prompting;
        let (mut scene, Views { step, record, label, train, live, study, dialog, message }) = self.split();
        let (jobs, surround) = (scene.jobs, theme::surround(ui));
        if !is_bare {
            Panel::top("top bar")
                .frame(surround)
                .show(ui, |ui| shell::top_bar(ui, step, label.as_ref(), &mut scene));
            Panel::bottom("status bar")
                .frame(surround)
                .show(ui, |ui| shell::status_bar(ui, jobs, &mut scene));
        }
        shell::banners(ui, message, &mut scene);
        if has_library {
            let open = label.as_ref().map(|label| label.editor.folder());
            let panel = Panel::left("library").frame(surround).default_size(236.0).size_range(170.0..=360.0);
            panel.show(ui, |ui| shell::library(ui, step, open, &mut scene));
        }
        match (step, label) {
            (Step::Record, _) => record.show(ui, &mut scene),
            (Step::Label, Some(label)) => label.show(ui, &mut scene),
            (Step::Label, None) => label::show_empty(ui, &mut scene),
            (Step::Train, _) => train.show(ui, &mut scene),
            (Step::Live, _) => live.show(ui, &mut scene),
            (Step::Study, _) => study.show(ui, &mut scene),
        }
        if let Some(dialog) = dialog {
            dialog.show(
                ui.ctx(),
                message,
                jobs.active().last().map(|job| job.progress.fraction()),
                &mut scene,
            );
        }
        scene.commands
    }
}

/// What drawing may change, beside the `Scene` that it only reads.
struct Views<'a> {
    step: Step,
    record: &'a mut record::RecordStep,
    label: &'a mut Option<label::LabelStep>,
    train: &'a mut train::TrainStep,
    live: &'a mut live::LiveStep,
    study: &'a study::StudyPage,
    dialog: &'a mut Option<dialogs::Dialog>,
    message: Option<&'a shell::Message>,
}

impl eframe::App for Studio {
    /// Runs while the window is hidden too.
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        let mut news = self.jobs.finished();
        news.extend(self.rig.refresh().into_iter().map(Command::Notice));
        news.extend(self.live.follow_page(&self.rig));
        news.extend(
            diagnostics::take_panic()
                .then(|| Command::Say(shell::Message::error(diagnostics::fault_advice()))),
        );
        self.apply_all(news);
        let is_in_use = self.rig.is_recording()
            || self.jobs.is_running(apply::CHECKING)
            || (self.step == Step::Live && self.rig.is_streaming());
        self.awake = (is_in_use && self.keeps_awake).then(|| self.awake.take().unwrap_or_else(Awake::hold));
        if let Some(wait_s) = self.rig.redraw_interval_s(matches!(self.step, Step::Record | Step::Live)) {
            context.request_repaint_after_secs(wait_s);
        }
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let typed = self.read_input(ui.ctx());
        self.apply_all(typed);
        let drawn = self.draw(ui);
        self.apply_all(drawn);
        if self.has_subject_window {
            let drawn = self.show_subject_window(ui.ctx());
            self.apply_all(drawn);
        }
        let (size, is_fullscreen) = ui.input(|input| {
            (input.viewport().inner_rect.map(|rect| rect.size()), input.viewport().fullscreen)
        });
        if is_fullscreen != Some(true) && !self.live.is_presenting {
            self.preferences.window_size =
                size.map(|size| (size * ui.ctx().zoom_factor()).into()).or(self.preferences.window_size);
        }
    }
}

impl Drop for Studio {
    fn drop(&mut self) {
        let mut words = self.rig.shut_down();
        words.iter().for_each(crate::cli::note);
        words.extend(std::thread::panicking().then(diagnostics::fault_advice));
        self.preferences.parting_words = words;
        self.save_preferences();
    }
}
