//! Whether each action can be carried out, and if not, why.

use inkband_core::source::SourceSpec;

use crate::studio::action::{
    LiveAction as Live, Readiness, RecordAction as Record, ShellAction as Shell, need,
};
use crate::studio::{Action, Step, Studio};

const NOT_RECORDING: &str = "Nothing is being recorded";

impl Studio {
    pub(in crate::studio) fn readiness(&self, action: Action) -> Readiness {
        match action {
            Action::Shell(action) => self.ready_in_shell(action),
            Action::Record(action) if self.can_in_record(action) => Ok(()),
            Action::Record(action) => Err(self.obstacle_in_record(action)),
            Action::Label(action) => self.label.as_ref().ok_or("Open a session first")?.readiness(action),
            Action::Train(action) => self.ready_in_train(action),
            Action::Live(action) => self.ready_in_live(action),
            Action::Study(action) => self.ready_in_study(action),
        }
    }

    pub(super) fn need_no_recording(&self) -> Readiness {
        need(!self.rig.is_recording(), "Stop the recording first")
    }

    fn need_signal(&self) -> Readiness {
        need(self.rig.is_streaming(), "Connect an armband or use the simulator first")
    }

    fn ready_in_shell(&self, action: Shell) -> Readiness {
        let is_free = self.need_no_recording();
        match action {
            Shell::Export => need(
                self.label.is_some() || self.shelf.sessions().next().is_some(),
                "Open a session, or choose a subject who has one",
            ),
            Shell::UndoDelete => need(!self.shelf.trashed.is_empty(), "Nothing has been deleted"),
            Shell::FindArmband
            | Shell::CheckArmband
            | Shell::UseSimulator
            | Shell::ChooseSimulator
            | Shell::StartDemo
            | Shell::ChooseLibrary => is_free,
            Shell::Reconnect => {
                is_free.and(need(self.preferences.armband.is_some(), "No armband has been connected yet"))
            }
            Shell::Disconnect => is_free.and(need(self.rig.spec().is_some(), "No source is connected")),
            Shell::Buzz | Shell::PowerOff => is_free
                .and(need(self.rig.is_armband() && self.rig.is_streaming(), "Connect an armband first")),
            Shell::StopRecording => need(self.rig.monitor.recording.is_some(), NOT_RECORDING),
            Shell::SaveElsewhere => need(!self.rig.unsaved.is_empty(), "Every recording is saved"),
            Shell::FullPad if self.step == Step::Live => self.ready_in_live(Live::Record),
            Shell::FullPad => need(
                self.step == Step::Record && self.record.is_on_the_pad(&self.rig),
                "The pad is for Live, and for a recording that is marked with it",
            ),
            _ => Ok(()),
        }
    }

    fn obstacle_in_record(&self, action: Record) -> &'static str {
        let has_subject = self.shelf.chosen.is_some() || self.rig.simulation().is_some();
        let start =
            self.need_signal().and(self.need_no_recording()).and(need(has_subject, "Choose a subject first"));
        match (action, start) {
            (Record::Stop, _) => NOT_RECORDING,
            (Record::Pause | Record::Skip, _) => "No calibration is running",
            (Record::RedoLast, _) => "Nothing has been marked yet",
            (Record::EditPlan, _) => "Stop the recording first",
            (_, Err(reason)) => reason,
            (Record::Resume, _) => "The subject's last calibration was not interrupted",
            (Record::CheckPlacement, _) => "This needs a model of the subject, and a ring of electrodes",
            _ => "Rest the arm, then make a fist, until the signal is good",
        }
    }

    fn ready_in_live(&self, action: Live) -> Readiness {
        let has_model = need(self.live.model.is_some(), "Train or open a model first");
        let is_running = has_model.and(self.need_signal());
        match action {
            Live::Space | Live::Backspace | Live::Clear | Live::Copy | Live::SavePage => need(
                self.live.page.words().next().is_some()
                    || (action == Live::Clear && self.live.last.is_some()),
                "Nothing has been written yet",
            ),
            Live::Present => has_model,
            Live::LeavePresentation => {
                need(self.live.is_presenting || self.live.is_pad_full, "The demo is not being presented")
            }
            Live::Record => is_running,
            Live::Refit => is_running.and(self.need_no_recording()),
            Live::TeachHand => self.need_signal().and(self.need_no_recording()).and(need(
                !matches!(self.rig.spec(), Some(SourceSpec::Replay { .. })),
                "A replay cannot follow your hand; connect an armband or use the simulator",
            )),
            Live::Write => is_running.and(need(self.rig.simulation().is_some(), "Use the simulator first")),
            Live::NewVisitor => self.ready_for_visitor(),
            Live::StopCopying => need(self.live.copying.is_some(), "No sentence is being copied"),
            Live::WordMode | Live::LoadWords | Live::OpenModel => Ok(()),
        }
    }
}
