//! Steps, menus, dialogs and the source.

use std::path::PathBuf;
use std::time::Instant;

use eframe::egui::{Theme, ViewportCommand};
use inkband_core::capture::Request;
use inkband_core::source::myo::{Address, EmgMode};
use inkband_core::source::{Control, SourceSpec};
use inkband_core::{Error, Result, Session, Simulation};

use super::armband::{CHECKING, SCANNING};
use super::library::{EXPORTING, IMPORTING};
use crate::studio::action::ShellAction as Shell;
use crate::studio::dialogs::{Dialog, ExportForm, ImportForm, PathKind, SubjectForm};
use crate::studio::shell::Message;
use crate::studio::{Command, Step, Studio};

const BROWSING: &str = "Choosing a file";

impl Studio {
    pub(super) fn act_in_shell(&mut self, action: Shell) -> Result<()> {
        match action {
            Shell::Record => self.go_to(Step::Record),
            Shell::Label => self.go_to(Step::Label),
            Shell::Train => self.go_to(Step::Train),
            Shell::Live => self.go_to(Step::Live),
            Shell::Study => self.open_study(),
            Shell::NewSubject => self.dialog = Some(Dialog::Subject(SubjectForm::default())),
            Shell::Import => {
                self.dialog = Some(Dialog::Import(ImportForm::new(&[], self.shelf.chosen.clone())))
            }
            Shell::Export => {
                self.dialog = Some(Dialog::Export(ExportForm::new(
                    self.label.as_ref().map(|label| label.editor.folder()),
                    &self.shelf,
                )))
            }
            Shell::OpenSession => {
                self.dialog =
                    Some(Dialog::ask_path("Open session", PathKind::Folder, "".into(), Command::OpenSession))
            }
            Shell::ChooseLibrary => {
                self.dialog = Some(Dialog::ask_path(
                    "Use this library folder",
                    PathKind::Folder,
                    self.shelf.library.root().into(),
                    Command::UseLibrary,
                ))
            }
            Shell::UndoDelete => self.undo_delete()?,
            Shell::Quit => self.context.send_viewport_cmd(ViewportCommand::Close),
            Shell::FindArmband => self.find_armband(),
            Shell::Reconnect => {
                self.last_armband()
                    .map(|(address, mode)| self.connect(SourceSpec::Myo { address, mode }))
                    .transpose()?;
            }
            Shell::CheckArmband => {
                let (address, mode) =
                    self.last_armband().unwrap_or_else(|| (Address::any(), EmgMode::default()));
                self.check_armband(address, mode);
            }
            Shell::UseSimulator => self.connect(SourceSpec::Simulator {
                simulation: Simulation::new(1),
                speed: self.rig.starting_speed,
            })?,
            Shell::ChooseSimulator => self.dialog = Some(Dialog::Simulator { writer: 1, day: 1 }),
            Shell::Disconnect => self.rig.disconnect(),
            Shell::Buzz => self.rig.send(Request::Source(Control::Buzz)),
            Shell::PowerOff => {
                let question = "Switch the armband off? Only plugging it into USB wakes it again.";
                self.dialog = Some(Dialog::confirm(
                    question,
                    "Switch off",
                    Command::Capture(Request::Source(Control::PowerOff)),
                ));
            }
            Shell::StopRecording => self.rig.send(Request::StopRecording),
            Shell::SaveElsewhere => {
                self.dialog = Some(Dialog::ask_path(
                    "Save the recording in another folder",
                    PathKind::Folder,
                    crate::places::spare_folders().next().unwrap_or_default(),
                    Command::SaveElsewhere,
                ))
            }
            Shell::StartDemo => self.start_demo(),
            Shell::ToggleLibrary => self.is_library_shown ^= true,
            Shell::SubjectWindow => self.has_subject_window ^= true,
            Shell::FullPad if self.step == Step::Live => self.live.is_pad_full ^= true,
            Shell::FullPad => self.record.prefers_full_pad ^= true,
            Shell::ToggleTheme => {
                let dark = self.context.theme() == Theme::Light;
                self.context.set_theme(Theme::from_dark_mode(dark));
                self.preferences.dark = Some(dark);
                self.save_preferences();
            }
            Shell::Shortcuts => self.dialog = Some(Dialog::Shortcuts(self.step)),
        }
        Ok(())
    }

    pub(super) fn go_to(&mut self, step: Step) {
        if std::mem::replace(&mut self.step, step) == step {
            return;
        }
        (self.message, self.record.placing) = (None, None);
        self.set_presenting(false);
        if let Some(label) = &mut self.label {
            label.stop_playing();
        }
        self.restart_recognition();
    }

    pub(super) fn close_dialog(&mut self) {
        self.dialog = None;
        [SCANNING, CHECKING, BROWSING, IMPORTING, EXPORTING]
            .into_iter()
            .for_each(|title| self.jobs.cancel(title));
    }

    pub(super) fn connect(&mut self, spec: SourceSpec) -> Result<()> {
        if self.rig.is_recording() {
            return Err(Error::Invalid("stop the recording before changing the source".to_owned()));
        }
        if let SourceSpec::Myo { address, mode } = &spec {
            (self.preferences.armband, self.preferences.raw_emg) =
                (Some(address.to_string()), *mode == EmgMode::Raw);
            self.save_preferences();
        }
        self.rig.connect(spec, &self.context);
        self.record.check = Default::default();
        self.live.is_page_lent = false;
        self.restart_recognition();
        Ok(())
    }

    pub(super) fn replay(&mut self, path: PathBuf) {
        let speed = self.rig.starting_speed;
        if self.step != Step::Record {
            self.go_to(if self.live.model.is_some() { Step::Live } else { Step::Record });
        }
        self.jobs.start("Opening the replay", move |_| {
            Ok(Command::Connect(SourceSpec::Replay { session: Box::new(Session::open(path)?), speed }))
        });
    }

    /// The dialog is made here because macOS wants the main thread, and awaited on another.
    pub(super) fn browse(&mut self, kind: PathKind) {
        let dialog = rfd::AsyncFileDialog::new();
        let one = |handle: Option<rfd::FileHandle>| handle.map(|handle| vec![handle]);
        let choice: futures::future::BoxFuture<_> = match kind {
            PathKind::Files => Box::pin(dialog.pick_files()),
            PathKind::Folder => Box::pin(futures::FutureExt::map(dialog.pick_folder(), one)),
            PathKind::NewFile => Box::pin(futures::FutureExt::map(dialog.save_file(), one)),
        };
        let opened = Instant::now();
        self.jobs.start(BROWSING, move |_| match futures::executor::block_on(choice) {
            Some(handles) => {
                Ok(Command::Chosen(handles.iter().map(|handle| handle.path().to_owned()).collect()))
            }
            // Nobody cancels this quickly.
            None if opened.elapsed().as_millis() < 500 => Ok(Command::Say(Message::error(
                "this desktop offers no file dialog; type the path, or drop files on the window",
            ))),
            None => Err(Error::Cancelled),
        });
    }
}
