//! Starting recordings, and what follows when they end.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use inkband_core::capture::{Marking, Notice, Phase, Plan, Programme, RecordingSetup, Request};
use inkband_core::source::Control;
use inkband_core::{Error, Model, Result};

use crate::phrases::{count, split_labels};
use crate::studio::action::{RecordAction as Record, ShellAction, TrainAction};
use crate::studio::dialogs::{Dialog, PlanForm};
use crate::studio::record::{Placing, Sequel};
use crate::studio::shell::Message;
use crate::studio::{Command, Step, Studio};

impl Studio {
    pub(super) fn can_in_record(&self, action: Record) -> bool {
        let is_ready =
            self.rig.is_streaming() && !self.rig.is_recording() && self.recording_subject().is_some();
        match action {
            Record::Calibrate => is_ready && self.record.check.has_passed,
            Record::CalibrateAnyway | Record::RecordFreely => is_ready,
            Record::Resume => is_ready && self.shelf.interrupted().is_some(),
            Record::Stop => self.rig.monitor.recording.is_some(),
            Record::Pause | Record::Skip => self.rig.prompt().is_some(),
            Record::RedoLast => {
                self.rig.monitor.recording.as_ref().is_some_and(|recording| recording.marks > 0)
            }
            Record::EditPlan => !self.rig.is_recording(),
            Record::CheckPlacement => {
                is_ready
                    && self.newest_model().is_some()
                    && self.rig.monitor.emg().is_some_and(|emg| emg.info().is_ring())
            }
        }
    }

    pub(super) fn act_in_record(&mut self, action: Record) -> Result<()> {
        match action {
            Record::Calibrate | Record::CalibrateAnyway => {
                self.calibrate(self.record.plan(&self.shelf), 0, Sequel::Train)?
            }
            Record::Resume => self
                .shelf
                .interrupted()
                .map_or(Ok(()), |(plan, done)| self.calibrate(plan, done, Sequel::Train))?,
            Record::RecordFreely => self.start_recording(
                "recording",
                Programme::Free { labels: split_labels(&self.record.free_labels) },
                self.record.free_marking,
            )?,
            Record::Stop => self.rig.send(Request::StopRecording),
            Record::Pause => self.rig.send(Request::PausePrompts(
                self.rig.prompt().is_some_and(|prompt| prompt.phase != Phase::Paused),
            )),
            Record::Skip => self.rig.send(Request::SkipPrompt),
            Record::RedoLast => self.rig.send(Request::RedoLast),
            Record::CheckPlacement => {
                let Some(path) = self.newest_model().cloned() else { return Ok(()) };
                self.jobs.start("Opening the model", move |progress| {
                    let model = Model::open(path)?.able_to_follow(progress)?;
                    model.prepare_for_live();
                    Ok(Command::CheckPlacement(Arc::new(model)))
                });
            }
            Record::EditPlan => {
                self.dialog = Some(Dialog::Plan(PlanForm::new(self.record.plan(&self.shelf))))
            }
        }
        Ok(())
    }

    fn newest_model(&self) -> Option<&PathBuf> {
        self.shelf.subject()?.models.last()
    }

    pub(super) fn check_placement(&mut self, model: Arc<Model>) {
        let placing = self.record.placing.insert(Placing::new(model));
        // Whatever was believed of the band before it was moved must go.
        self.rig.send(Request::Recognise(None));
        if self.record.uses_virtual_writer {
            for label in placing.asked.iter().chain(&placing.asked) {
                self.rig.send(Request::Source(Control::WriteLabel { label: label.clone(), after_s: 0.5 }));
            }
        }
        self.restart_recognition();
    }

    /// The simulator needs nobody to be chosen.
    fn recording_subject(&self) -> Option<String> {
        self.shelf.chosen.clone().or_else(|| self.rig.simulation().map(|simulation| simulation.subject()))
    }

    pub(super) fn calibrate(&mut self, plan: Plan, first_prompt: usize, sequel: Sequel) -> Result<()> {
        plan.check()?;
        let title = if first_prompt > 0 { format!("{} resumed", plan.name) } else { plan.name.clone() };
        self.start_recording(
            &title,
            Programme::Calibration { plan, first_prompt },
            self.record.marking(&self.rig),
        )?;
        self.record.sequel = sequel;
        self.go_to(Step::Record);
        Ok(())
    }

    pub(super) fn start_recording(
        &mut self,
        title: &str,
        programme: Programme,
        marking: Marking,
    ) -> Result<()> {
        let subject = self
            .recording_subject()
            .ok_or_else(|| Error::Invalid("choose or add a subject in the library first".to_owned()))?;
        let path = self.shelf.library.new_session_path(&subject, title)?;
        self.shelf.refresh();
        self.select_subject(subject.clone());
        let virtual_writer =
            self.record.uses_virtual_writer && !matches!(programme, Programme::Demonstration);
        self.record.running_marking = marking;
        self.record.copied_so_far.clear();
        self.record.running_lines = match &programme {
            Programme::Calibration { plan, .. } if plan.has_lines() => Some(plan.clone()),
            _ => None,
        };
        if self.record.placing.take().is_some() {
            self.restart_recognition();
        }
        self.rig.send(Request::StartRecording(Box::new(RecordingSetup {
            path,
            subject,
            programme,
            marking,
            virtual_writer,
            limit_s: None,
        })));
        self.message = crate::phrases::low_battery(self.rig.monitor.battery_percent).map(Message::error);
        Ok(())
    }

    pub(super) fn take_notice(&mut self, notice: Notice) -> Result<()> {
        match notice {
            Notice::Read(event) if self.step == Step::Record => {
                let letters = usize::from(event.letter().is_some());
                self.record.placing.iter_mut().for_each(|placing| placing.letters_seen += letters)
            }
            Notice::Read(event) => self.live.take(event, &self.rig),
            Notice::Saved { path, is_complete, .. } if self.label_lines(&path, is_complete) => {
                self.shelf.refresh()
            }
            Notice::Saved { path, examples, is_complete } => self.take_saved(path, examples, is_complete)?,
            Notice::RecordingFailed(reason) => {
                self.shelf.refresh();
                self.message = Some(Message::error(reason));
            }
            Notice::Unsaved(unsaved) => {
                self.rig.unsaved.push(unsaved);
                self.shelf.refresh();
                self.act_in_shell(ShellAction::SaveElsewhere)?;
            }
            Notice::CannotRecognise(reason) if self.record.placing.take().is_some() => {
                return Err(Error::Invalid(reason));
            }
            Notice::CannotRecognise(reason) => self.live.problem = Some(reason),
            Notice::CannotPublish(reason) => {
                self.rig.set_publishing(false);
                return Err(Error::Device(reason));
            }
            Notice::Warning(warning) => self.message = Some(Message::note(warning)),
        }
        Ok(())
    }

    /// Not a job, which could be cancelled: nothing matters more just now.
    pub(super) fn save_elsewhere(&mut self, folder: &Path) -> Result<()> {
        let Some(unsaved) = self.rig.unsaved.first() else { return Ok(()) };
        let (path, outcome) = unsaved.save_in(folder)?;
        self.rig.unsaved.remove(0);
        self.shelf.refresh();
        self.message = Some(Message::note(outcome).offering(ShellAction::Label));
        self.load_session(&path, Vec::new(), false);
        Ok(())
    }

    pub(super) fn take_saved(&mut self, path: PathBuf, examples: usize, is_complete: bool) -> Result<()> {
        self.shelf.refresh();
        self.record.check = Default::default();
        match self.record.sequel {
            Sequel::Refit if is_complete => self.refit(path),
            Sequel::Train if is_complete => {
                self.go_to(Step::Train);
                self.train.saves_next_model = true;
                self.act_in_train(TrainAction::Train)?;
            }
            _ => {
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                self.message = Some(
                    Message::note(format!("Saved \"{name}\" with {}", count(examples, "labelled segment")))
                        .offering(ShellAction::Label),
                );
                self.load_session(&path, Vec::new(), false);
            }
        }
        Ok(())
    }
}
