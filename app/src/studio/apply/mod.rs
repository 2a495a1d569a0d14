//! The one place where commands are carried out. Each file here has one area's share.

mod armband;
mod hand;
mod label;
mod library;
mod live;
mod lsl;
mod readiness;
mod record;
mod shell;
mod study;
mod train;
mod transcript;
mod visitor;

pub(super) use armband::CHECKING;
use inkband_core::Result;
use inkband_core::capture::{Notice, Request};
pub(super) use label::LabelCommand;
pub(super) use live::LiveCommand;
pub(super) use lsl::LslCommand;
pub(super) use study::StudyCommand;

use super::action::LiveAction;
use super::dialogs::Dialog;
use super::record::Sequel;
use super::shell::Message;
use super::{Action, Command, Step, Studio};

impl Studio {
    pub(super) fn apply_all(&mut self, commands: Vec<Command>) {
        for command in commands {
            self.context.request_repaint();
            let had_dialog = self.dialog.is_some();
            match self.apply(command) {
                Err(error) => self.message = Some(Message::error(error)),
                // A dialog repeats any error, and an earlier one would seem to be its own.
                Ok(()) if !had_dialog && self.dialog.is_some() => {
                    self.message = None;
                    // A tooltip stays for as long as the pointer rests, even over a dialog.
                    self.context.input_mut(|input| input.pointer = Default::default());
                }
                Ok(()) => {}
            }
            if let Some(label) = &self.label {
                self.shelf.follow(&label.editor);
                self.train.trained.iter_mut().for_each(|trained| trained.follow(&label.editor));
            }
        }
    }

    fn apply(&mut self, command: Command) -> Result<()> {
        match command {
            Command::Do(action) if self.readiness(action).is_err() => {}
            Command::Do(Action::Shell(action)) => self.act_in_shell(action)?,
            Command::Do(Action::Record(action)) => self.act_in_record(action)?,
            Command::Do(Action::Label(action)) => self.act_in_label(action)?,
            Command::Do(Action::Train(action)) => self.act_in_train(action)?,
            Command::Do(Action::Live(action)) => self.act_in_live(action)?,
            Command::Do(Action::Study(action)) => self.act_in_study(action),
            Command::Say(message) => self.message = Some(message),
            Command::DismissMessage => self.message = None,
            Command::Show(dialog) => self.dialog = Some(*dialog),
            Command::CloseDialog => self.close_dialog(),
            Command::CancelJobs => self.jobs.active().for_each(|job| job.progress.cancel()),
            Command::Browse(kind) => self.browse(kind),
            Command::Chosen(paths) => self.take_chosen(&paths)?,
            Command::Dropped(paths) => self.take_dropped(paths)?,
            Command::Several(commands) => commands.into_iter().try_for_each(|command| self.apply(command))?,
            Command::MarkingKey { is_down } if self.step == Step::Label => {
                self.edit_with(|label| label.press_marking_key(is_down))?
            }
            Command::MarkingKey { is_down } => {
                self.rig.send(Request::Key { at_s: self.rig.now_s(), is_down })
            }
            Command::Typed(text) if self.step == Step::Label => self.type_label(&text)?,
            Command::Typed(text) if self.step == Step::Live && text == " " => {
                self.act_in_live(LiveAction::Space)?
            }
            Command::Typed(text) if self.step == Step::Live => self.correct(&text),
            Command::Typed(_) => {}

            Command::UseLibrary(folder) => self.use_library(folder),
            Command::RefreshLibrary => self.shelf.refresh(),
            Command::SelectSubject(pseudonym) => self.select_subject(pseudonym),
            Command::SaveSubject(subject) => self.save_subject(subject)?,
            Command::SavePlan(plan) => self.save_plan(plan)?,
            Command::Refile(path, filing) => self.refile(&path, &filing)?,
            Command::Trash(path) => self.trash(&path)?,
            Command::Erase(pseudonym) => self.erase(&pseudonym)?,
            Command::Study(command) => self.apply_study(command)?,
            Command::Import { paths, options } => self.import(paths, *options),
            Command::Export { sessions, format, out } => self.export(sessions, format, out),

            Command::Connect(spec) => self.connect(spec)?,
            Command::Replay(path) => self.replay(path),
            Command::Scanned(scan) => self.dialog.iter_mut().for_each(|dialog| {
                if let Dialog::Armbands(list) = dialog {
                    list.scan = Some(scan.clone())
                }
            }),
            Command::Lsl(command) => self.apply_lsl(command)?,
            Command::BuzzArmband(address) => self.buzz(address),
            Command::CheckArmband(address, mode) => self.check_armband(address, mode),
            Command::Capture(request) => self.rig.send(request),
            Command::Notice(Notice::Saved { path, is_complete: true, .. })
                if self.record.sequel == Sequel::ReadHand =>
            {
                self.learn_hand(path)
            }
            Command::Notice(notice) => self.take_notice(notice)?,
            Command::SaveElsewhere(folder) => self.save_elsewhere(&folder)?,

            Command::CheckPlacement(model) => self.check_placement(model),
            Command::LinesLabelled(path, copied, plan) => self.take_lines(path, &copied, plan)?,
            Command::OpenSession(path) => self.open_session(&path, Vec::new()),
            Command::ShowSegments(path, ids) => self.open_session(&path, ids),
            Command::Opened(label) => self.take_opened(*label),
            Command::Edit(edit) => self.edit_with(|_| Some(edit))?,
            Command::LabelRun(labels) => self.edit_with(|label| label.label_run(labels))?,
            Command::AddLabels(choice) => self.add_labels(*choice)?,
            Command::LoadTranscript(file) => self.load_transcript(&file)?,
            Command::Align(form) => self.align(*form),
            Command::Proposed(path, proposals) => self.take_proposals(&path, proposals)?,
            Command::Reviewed(path, concerns) => self.take_review(&path, concerns),
            Command::Sketched(path, sketches) => self.take_sketches(&path, sketches),
            Command::Label(command) => self.apply_label(command)?,

            Command::Trained(trained) => self.take_trained(*trained)?,
            Command::Compared(results) => self.train.comparison = results,
            Command::SensorsCompared(accuracies) => self.train.by_sensor = Some(accuracies),
            Command::StrokesScored(report) => self.train.strokes = Some(*report),
            Command::Analysed(analysis) => self.train.analysis = Some(analysis),

            Command::OpenModel(path) => self.open_model(path),
            Command::UseModel { model, name } => self.use_model(model, name),
            Command::Corrected { model, name } => self.take_corrected(model, name),
            Command::TeachHand { pseudonym, plan } => self.teach_hand(pseudonym, plan)?,
            Command::RestartRecognition => self.restart_recognition(),
            Command::Correct(label) => self.correct(&label),
            Command::Live(command) => self.apply_live(command),
            Command::LoadWords(path) => self.load_words(path),
            Command::UseWords(list) => {
                self.live.use_words(list);
                self.restart_recognition();
            }
            Command::SavePage(path) => self.save_page(&path)?,
        }
        Ok(())
    }

    fn say(&mut self, text: impl ToString) {
        self.message = Some(Message::note(text));
    }

    pub(super) fn save_preferences(&mut self) {
        self.preferences.subject.clone_from(&self.shelf.chosen);
        self.preferences.save(self.preferences_path.as_deref());
    }
}
