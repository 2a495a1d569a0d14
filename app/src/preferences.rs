//! What Inkband remembers between runs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Preferences {
    pub library: Option<PathBuf>,
    pub subject: Option<String>,
    /// As `--source` takes it.
    pub armband: Option<String>,
    /// The name that edits are signed with, in place of the system's user.
    pub annotator: Option<String>,
    pub raw_emg: bool,
    /// `None` follows the system.
    pub dark: Option<bool>,
    pub window_size: Option<[f32; 2]>,
    /// What went wrong as the window closed, for the next one to show.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parting_words: Vec<String>,
}

impl Preferences {
    /// Nothing here is worth refusing to start over, so an unreadable file gives the defaults.
    pub(crate) fn load(path: Option<&Path>) -> Self {
        path.and_then(|path| serde_json::from_slice(&std::fs::read(path).ok()?).ok()).unwrap_or_default()
    }

    pub(crate) fn save(&self, path: Option<&Path>) {
        if let Some((path, folder)) = path.zip(path.and_then(Path::parent)) {
            std::fs::create_dir_all(folder).ok();
            inkband_core::storage::replace_file(path, |out| Ok(serde_json::to_writer_pretty(out, self)?))
                .ok();
        }
    }

    pub(crate) fn library_folder(&self) -> PathBuf {
        self.library.clone().unwrap_or_else(crate::places::default_library)
    }
}
