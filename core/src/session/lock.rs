//! Keeping a second writer out of a session.
//!
//! The system's lock does that where it works, but many network shares have none, or one that other
//! computers do not see. Finishing a live journal would destroy the rest of a recording, so a recorder also
//! leaves a note of who it is, and its journal is finished only once it is known to have ended.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use crate::document::Format;
use crate::error::IoContext;
use crate::storage::{Presence, Process};
use crate::{Error, Result};

const LOCK_FILE: &str = ".lock";
const RECORDER_FILE: &str = "recorder.json";
const RECORDER: Format = Format { name: "inkband-recorder", version: 1 };

/// The right to write to a session. The system takes it back when its holder ends, however that happens.
#[derive(Debug)]
pub(super) struct Lock(File);

impl Lock {
    pub(super) fn take(folder: &Path) -> Result<Self> {
        // First, so that a reader never holds the lock at the moment when a new recorder asks for it.
        match recorder(folder)?.map(|process| (process.presence(), process.computer)) {
            Some((Presence::Running, _)) => Err(Error::Locked(folder.to_owned())),
            Some((Presence::Elsewhere, computer)) => Err(Error::file(
                folder,
                format!(
                    "the computer {computer:?} may still be recording this; if it is not, open the session \
                     there once, or delete {RECORDER_FILE} from it"
                ),
            )),
            Some((Presence::Ended, _)) | None => Self::take_as_recorder(folder),
        }
    }

    pub(super) fn take_as_recorder(folder: &Path) -> Result<Self> {
        // Windows cannot lock a file that is open for appending only.
        let file =
            File::options().create(true).truncate(false).read(true).write(true).open(folder.join(LOCK_FILE));
        let file = file.during("write to", folder)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(Error::Locked(folder.to_owned())),
            // Refusing to record there would be worse.
            Err(TryLockError::Error(error)) => log::warn!("{} cannot be locked: {error}", folder.display()),
        }
        Ok(Self(file))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is starting still shares the descriptor.
        self.0.unlock().ok();
    }
}

pub(super) fn note_recorder(folder: &Path) -> Result<()> {
    RECORDER.write(&folder.join(RECORDER_FILE), Process::own())
}

pub(super) fn forget_recorder(folder: &Path) {
    fs::remove_file(folder.join(RECORDER_FILE)).ok();
}

/// A note that cannot be read may be a live recorder's, so only a missing one means that there is none.
fn recorder(folder: &Path) -> Result<Option<Process>> {
    let path = folder.join(RECORDER_FILE);
    match RECORDER.read(&path) {
        Ok(process) => Ok(Some(process)),
        Err(_) if path.try_exists().is_ok_and(|exists| !exists) => Ok(None),
        Err(error) => Err(Error::invalid(format!("{error}; if nothing is recording here, delete that file"))),
    }
}
