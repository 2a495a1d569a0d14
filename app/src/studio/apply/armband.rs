//! Finding, buzzing and checking armbands.

use inkband_core::source::myo::{self, Address, EmgMode, Report};

use crate::phrases;
use crate::studio::action::ShellAction;
use crate::studio::dialogs::{ArmbandList, CheckView, Dialog, SharedCheck};
use crate::studio::{Command, Studio};

pub(super) const SCANNING: &str = "Looking for armbands";
pub(in crate::studio) const CHECKING: &str = "Checking the armband";

impl Studio {
    pub(super) fn find_armband(&mut self) {
        // A connected armband does not advertise, and its dongle is in use.
        if let Some(source) =
            self.rig.monitor.source.as_ref().filter(|_| self.rig.is_armband() && self.rig.is_streaming())
        {
            let question =
                format!("{} is connected. Searching for another disconnects it.", source.description);
            let search = [ShellAction::Disconnect, ShellAction::FindArmband].map(Command::action);
            self.dialog =
                Some(Dialog::confirm(&question, "Disconnect and search", Command::Several(search.into())));
            return;
        }
        if self.rig.is_armband() {
            self.rig.disconnect();
        }
        let streams = match self.dialog.take() {
            Some(Dialog::Armbands(searched)) => searched.streams,
            _ => self.streams.clone(),
        };
        self.dialog =
            Some(Dialog::Armbands(ArmbandList { scan: None, is_raw: self.preferences.raw_emg, streams }));
        self.jobs.start(SCANNING, |progress| {
            myo::scan(std::env::var("INKBAND_DONGLE").ok().as_deref(), progress).map(Command::Scanned)
        });
    }

    pub(super) fn last_armband(&self) -> Option<(Address, EmgMode)> {
        let mode = if self.preferences.raw_emg { EmgMode::Raw } else { EmgMode::Filtered };
        Some((Address::parse(self.preferences.armband.as_deref()?)?, mode))
    }

    pub(super) fn buzz(&mut self, address: Address) {
        self.jobs.start("Buzzing", move |progress| {
            myo::buzz(&address, progress).map(|()| Command::DismissMessage)
        });
    }

    pub(super) fn check_armband(&mut self, address: Address, mode: EmgMode) {
        if self.rig.is_armband() {
            self.rig.disconnect();
        }
        let (state, folder) = (SharedCheck::default(), self.shelf.library.root().join("checks"));
        self.dialog = Some(Dialog::Check(CheckView { address: address.clone(), mode, state: state.clone() }));
        self.jobs.start(CHECKING, move |progress| {
            let report = myo::check(address, mode, None, progress, |stage, so_far| {
                let mut state = state.lock();
                (state.stage, state.outcomes) = (Some(stage), so_far.outcomes.clone());
            });
            let path = Report::new_path(&folder);
            let saved = report.save_as(&path);
            let mut state = state.lock();
            (state.verdict, state.report) =
                (Some(phrases::check_verdict(&report)), saved.is_ok().then_some(path));
            state.outcomes = report.outcomes;
            saved.map(|()| Command::DismissMessage)
        });
    }
}
