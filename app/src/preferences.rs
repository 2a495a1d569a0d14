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
    pub raw_emg: bool,
    /// `None` follows the system.
    pub dark: Option<bool>,
    pub window_size: Option<[f32; 2]>,
}

impl Preferences {
    pub(crate) fn default_path() -> Option<PathBuf> {
        directories::ProjectDirs::from("", "", "Inkband")
            .map(|folders| folders.config_dir().join("preferences.json"))
    }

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
        let documents = || {
            let user = directories::UserDirs::new()?;
            Some(user.document_dir().map_or_else(|| user.home_dir().join("Documents"), Path::to_owned))
        };
        self.library.clone().unwrap_or_else(|| documents().unwrap_or_default().join("Inkband"))
    }
}
