use std::path::{Path, PathBuf};

use super::Session;
use crate::{Result, storage};

/// A recording that ended while its disk was refusing it. It exists whole only here, in memory.
#[derive(Debug)]
pub struct Unsaved {
    /// All that could be read back, and all that was waiting.
    pub(super) session: Session,
    pub(super) folder: PathBuf,
    pub(super) cause: String,
    /// How much the disk took; `None` if even that cannot be read back.
    pub(super) on_disk_s: Option<f64>,
}

impl Unsaved {
    pub fn name(&self) -> &str {
        self.session.name()
    }

    /// What went wrong, and what is in the folder that was meant for it.
    pub fn problem(&self) -> String {
        let folder = self.folder.display();
        match self.on_disk_s {
            Some(0.0) => format!("{}. None of the recording is in its own folder", self.cause),
            Some(on_disk_s) => format!(
                "{}. {folder} holds only the first {on_disk_s:.1} of {:.1} s",
                self.cause,
                self.session.duration_s()
            ),
            None => format!(
                "{}. The first {:.1} s went to {folder}, which cannot be read",
                self.cause,
                self.start_s()
            ),
        }
    }

    /// Saves it as a new session inside `parent`. Gives its path, and says what it holds.
    pub fn save_in(&self, parent: &Path) -> Result<(PathBuf, String)> {
        let path = storage::unused_path(parent, self.name(), "");
        let end_s = self.session.duration_s();
        let part = match self.on_disk_s {
            Some(_) => format!("The whole recording, {end_s:.1} s,"),
            None => format!("The part from {:.1} to {end_s:.1} s", self.start_s()),
        };
        let mut session = self.session.clone();
        session
            .metadata
            .warnings
            .push(format!("saved here because its own folder failed: {}", self.problem()));
        session.save_as(&path)?;
        let outcome = format!("{part} is saved in {}", path.display());
        log::warn!("{}. {outcome}", self.problem());
        Ok((path, outcome))
    }

    fn start_s(&self) -> f64 {
        self.session.streams().iter().map(|stream| stream.span().start_s).reduce(f64::min).unwrap_or(0.0)
    }
}
