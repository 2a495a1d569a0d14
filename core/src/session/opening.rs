//! Opening a session from its final files, or else from its journal.

use std::path::Path;

use super::folder::{read_finished, read_session_file};
use super::lock::Lock;
use super::{Session, journal};
use crate::{Result, storage};

pub(super) fn open(folder: &Path) -> Result<Session> {
    let file = read_session_file(folder)?;
    if file.finished {
        return read_finished(folder, file);
    }
    match Lock::take(folder) {
        Ok(lock) => open_locked(folder, &lock),
        // Still being recorded, or on a read-only disk: show what is there and change nothing.
        Err(reason) => match journal::replay(folder, file) {
            Ok(mut replayed) => {
                replayed.session.metadata.report_damage(format!("this recording is unfinished: {reason}"));
                Ok(replayed.session)
            }
            // Its recorder may have finished it meanwhile.
            Err(error) => match read_session_file(folder)? {
                file if file.finished => read_finished(folder, file),
                _ => Err(error),
            },
        },
    }
}

pub(super) fn open_locked(folder: &Path, _lock: &Lock) -> Result<Session> {
    storage::clear_abandoned_drafts(folder);
    let file = read_session_file(folder)?;
    if file.finished {
        return read_finished(folder, file);
    }
    let mut replayed = journal::replay(folder, file)?;
    let duration_s = replayed.session.duration_s();
    let cut =
        format!("this recording was cut short after {duration_s:.1} s, and was recovered from its journal");
    log::warn!("{}: {cut}", folder.display());
    replayed.session.metadata.warnings.push(cut);
    if let Err(error) = replayed.make_final(folder) {
        replayed.session.metadata.report_damage(format!("still only in its journal: {error}"));
    }
    Ok(replayed.session)
}
