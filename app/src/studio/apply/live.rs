//! The demonstration: its model, its page and its corrections.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::ViewportCommand;
use inkband_core::capture::{Marking, Plan, Programme, Request};
use inkband_core::live::{Gate, WordList};
use inkband_core::source::{Control, SourceSpec};
use inkband_core::storage::file_stem;
use inkband_core::text::encoding_warning;
use inkband_core::{Correction, Error, Model, ModelSummary, Pace, Result, Session, Settings, Simulation};

use crate::studio::action::LiveAction as Live;
use crate::studio::dialogs::{Dialog, HandForm, PathKind};
use crate::studio::record::Sequel;
use crate::studio::shell::Message;
use crate::studio::{Command, Step, Studio};

const DEMO_TEXT: &str = "hello world we read your hand as you write";
const LEARNING: &str = "Learning the correction";

pub(super) fn model_ready(model: Model, name: String) -> Command {
    model.prepare_for_live();
    Command::UseModel { model: Arc::new(model), name }
}

pub(in crate::studio) enum LiveCommand {
    Edit(Correction),
    ListModels,
    Listed(Vec<ModelSummary>),
    /// A model of these sessions, for a visitor.
    Pooled(Vec<PathBuf>, Arc<Model>),
}

impl Studio {
    pub(super) fn apply_live(&mut self, command: LiveCommand) {
        match command {
            LiveCommand::Edit(correction) => self.edit_page(correction),
            LiveCommand::ListModels => {
                let paths = Vec::from_iter(
                    self.shelf.subjects.iter().flat_map(|entry| entry.models.iter().rev().cloned()),
                );
                self.live.listed = None;
                self.jobs.start("Listing the models", move |_| {
                    let listed = paths.iter().filter_map(|path| ModelSummary::read(path).ok());
                    Ok(Command::Live(LiveCommand::Listed(listed.collect())))
                });
            }
            LiveCommand::Listed(listed) => self.live.listed = Some(listed),
            LiveCommand::Pooled(paths, model) => self.greet_visitor(paths, model),
        }
    }

    fn edit_page(&mut self, correction: Correction) {
        if self.live.is_page_lent && self.rig.spec().is_some() {
            self.rig.send(Request::Correct(correction));
        } else {
            Arc::make_mut(&mut self.live.page).correct(&correction);
        }
    }

    pub(super) fn act_in_live(&mut self, action: Live) -> Result<()> {
        match action {
            Live::Space => self.edit_page(Correction::Space),
            Live::Backspace | Live::Clear => {
                self.edit_page(if action == Live::Clear { Correction::Clear } else { Correction::Backspace });
                self.live.last = None;
            }
            Live::NewVisitor => self.pool_for_visitor(),
            Live::StopCopying => {
                self.live.copying = None;
                self.restart_recognition();
            }
            Live::Copy => self.context.copy_text(self.live.page.text()),
            Live::SavePage => {
                self.dialog = Some(Dialog::ask_path(
                    "Save as .png or .svg",
                    PathKind::NewFile,
                    self.shelf.library.root().join("page.png"),
                    Command::SavePage,
                ))
            }
            Live::Present => self.set_presenting(!self.live.is_presenting),
            Live::LeavePresentation => {
                self.live.is_pad_full &= self.live.is_presenting;
                self.set_presenting(false);
            }
            Live::TeachHand => self.dialog = Some(Dialog::Hand(HandForm::new(&self.shelf))),
            Live::Record if self.rig.is_recording() => self.rig.send(Request::StopRecording),
            Live::Record => self.start_recording("demo", Programme::Demonstration, Marking::HandsFree)?,
            Live::Refit => {
                let labels = self.live.model.as_ref().map(|model| model.refit_labels()).unwrap_or_default();
                self.calibrate(
                    Plan {
                        name: "Refit".to_owned(),
                        labels,
                        repetitions: 2,
                        baseline_s: 3.0,
                        ..Plan::default()
                    },
                    0,
                    Sequel::Refit,
                )?;
            }
            Live::Write => {
                let pace = self.live.model.as_deref().map(Model::pace).unwrap_or_default();
                self.rig.send(Request::Source(Control::WriteText(format!(" {}", self.live.sentence), pace)))
            }
            Live::WordMode if self.live.words.is_some() => {
                self.live.words = None;
                self.restart_recognition();
            }
            Live::WordMode => {
                let own = self.live.own_word_list();
                self.jobs.start("Reading words", move |_| {
                    Ok(Command::UseWords(own.unwrap_or_else(WordList::common_english)))
                })
            }
            Live::LoadWords => {
                self.dialog = Some(Dialog::ask_path(
                    "Load this word list",
                    PathKind::Files,
                    "".into(),
                    Command::LoadWords,
                ))
            }
            Live::OpenModel => {
                self.dialog =
                    Some(Dialog::ask_path("Open model", PathKind::Files, "".into(), Command::OpenModel))
            }
        }
        Ok(())
    }

    pub(super) fn set_presenting(&mut self, is_presenting: bool) {
        if std::mem::replace(&mut self.live.is_presenting, is_presenting) != is_presenting {
            self.context.send_viewport_cmd(ViewportCommand::Fullscreen(is_presenting));
        }
    }

    /// Trains on the virtual writer's sentences, and has it write another.
    pub(super) fn start_demo(&mut self) {
        let (simulation, speed) = (Simulation::new(1), self.rig.starting_speed);
        self.go_to(Step::Live);
        self.live.prepare_demo();
        self.jobs.start("Learning the virtual writer's hand", move |progress| {
            let sentences =
                Vec::from_iter(Plan::built_in().into_iter().flat_map(|plan| plan.lines)).join("\n");
            let sheets = (2..5)
                .map(|sheet| simulation.on_sheet(sheet).at_pace(Pace::Natural).text(&sentences))
                .collect::<Result<Vec<_>>>()?;
            let model =
                model_ready(Model::train(&sheets, &Settings::default(), progress)?, "Demo hand".to_owned());
            let source = Command::Connect(SourceSpec::Simulator { simulation, speed });
            Ok(Command::Several(vec![
                model,
                Command::UseWords(WordList::common_english()),
                source,
                Command::Capture(Request::Source(Control::WriteText(DEMO_TEXT.to_owned(), Pace::Natural))),
            ]))
        });
    }

    pub(super) fn open_model(&mut self, path: PathBuf) {
        self.go_to(Step::Live);
        self.jobs.start("Opening the model", move |_| Ok(model_ready(Model::open(&path)?, file_stem(&path))));
    }

    pub(super) fn use_model(&mut self, model: Arc<Model>, name: String) {
        if matches!(self.live.gate, Gate::HandsFree | Gate::Vote) {
            self.live.gate = Gate::hands_free_for(model.settings().method);
        }
        self.jobs.cancel(LEARNING);
        if let Some(warning) = model.warning() {
            self.message = Some(Message::note(warning));
        }
        self.live.set_model(model, name);
        self.restart_recognition();
    }

    pub(super) fn restart_recognition(&mut self) {
        self.live.problem = None;
        let wanted = match self.step {
            Step::Live => self.live.model.clone().map(|model| (model, self.live.listening())),
            Step::Record => {
                self.record.placing.as_ref().map(|placing| (placing.model.clone(), Gate::HandsFree.into()))
            }
            _ => None,
        };
        let is_reading = self.step == Step::Live && wanted.is_some();
        if !std::mem::replace(&mut self.live.is_page_lent, is_reading) && is_reading {
            self.rig.send(Request::TurnTo(Arc::clone(&self.live.page)));
        }
        self.rig.send(Request::Recognise(wanted));
    }

    pub(super) fn refit(&mut self, session: PathBuf) {
        let Some(model) = self.live.model.clone() else { return };
        let (library, subject) = (self.shelf.library.clone(), self.shelf.chosen.clone().unwrap_or_default());
        self.go_to(Step::Live);
        self.jobs.start("Refitting", move |progress| {
            let refitted = model.refit(&Session::open(session)?, progress)?;
            let path = library.new_model_path(&subject, "refitted")?;
            refitted.save_as(&path)?;
            let report = Message::note(refitted.last_refit().map(crate::phrases::refit).unwrap_or_default());
            Ok(Command::Several(vec![
                model_ready(refitted, file_stem(&path)),
                Command::RefreshLibrary,
                Command::Say(report),
            ]))
        });
    }

    pub(super) fn correct(&mut self, label: &str) {
        let Some(model) = self.live.model.clone() else { return };
        if !model.labels().iter().any(|known| known == label) && !self.live.learns_corrections {
            return self.say(format!(
                "The model has no label \"{label}\"; tick Learn from corrections to teach it one"
            ));
        }
        if !self.live.correct(label) {
            return;
        }
        self.edit_page(Correction::LastLetter(label.to_owned()));
        if !self.live.learns_corrections {
            return;
        }
        // Each correction starts from the last model that was opened or trained, so none is learnt twice or lost.
        let (base, lessons) = (self.live.uncorrected.clone().unwrap_or(model), self.live.lessons.clone());
        let (library, subject) = (&self.shelf.library, base.subject());
        let file = self.live.corrected_file.clone().map_or_else(
            || {
                library
                    .new_model_path(if subject.is_empty() { "Unknown subject" } else { subject }, "corrected")
            },
            Ok,
        );
        let file = match file {
            Ok(file) => self.live.corrected_file.insert(file).clone(),
            Err(error) => return self.message = Some(Message::error(error)),
        };
        self.jobs.start(LEARNING, move |progress| {
            let model = base.with_examples(lessons, progress)?;
            model.save_over(&file)?;
            model.prepare_for_live();
            Ok(Command::Several(vec![
                Command::Corrected { model: Arc::new(model), name: file_stem(&file) },
                Command::RefreshLibrary,
            ]))
        });
    }

    pub(super) fn take_corrected(&mut self, model: Arc<Model>, name: String) {
        (self.live.model, self.live.model_name) = (Some(model), name);
        self.restart_recognition();
    }

    pub(super) fn load_words(&mut self, path: PathBuf) {
        self.jobs.start("Reading words", move |_| {
            let list = Command::UseWords(WordList::open(&path)?);
            let warning = encoding_warning(&path).map(|warning| Command::Say(Message::error(warning)));
            Ok(Command::Several([list].into_iter().chain(warning).collect()))
        });
    }

    pub(super) fn save_page(&mut self, path: &Path) -> Result<()> {
        if path.exists() {
            return Err(Error::Exists(path.to_owned()));
        }
        path.parent().map(std::fs::create_dir_all);
        self.live.figure().save(path)?;
        self.say(format!("Saved the page as {}", path.display()));
        Ok(())
    }
}
