//! Where Inkband keeps its own files. `INKBAND_HOME` puts them all in one folder, as on a USB stick.

use std::path::{Path, PathBuf};

use directories::{ProjectDirs, UserDirs};
use inkband_core::session::Unsaved;

fn portable_home() -> Option<PathBuf> {
    std::env::var_os("INKBAND_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

fn own_folder(kind: fn(&ProjectDirs) -> &Path) -> Option<PathBuf> {
    portable_home().or_else(|| ProjectDirs::from("", "", "Inkband").map(|folders| kind(&folders).to_owned()))
}

pub(crate) fn preferences() -> Option<PathBuf> {
    Some(own_folder(ProjectDirs::config_dir)?.join("preferences.json"))
}

pub(crate) fn log() -> PathBuf {
    own_folder(ProjectDirs::data_local_dir).unwrap_or_else(std::env::temp_dir).join("inkband.log")
}

pub(crate) fn default_library() -> PathBuf {
    let documents = || {
        let user = UserDirs::new()?;
        Some(user.document_dir().map_or_else(|| user.home_dir().join("Documents"), Path::to_owned))
    };
    portable_home()
        .map_or_else(|| documents().unwrap_or_default().join("Inkband"), |home| home.join("library"))
}

/// For a recording that its own disk has refused, the most lasting first.
pub(crate) fn spare_folders() -> impl Iterator<Item = PathBuf> {
    let own = own_folder(ProjectDirs::data_local_dir).map(|folder| folder.join("rescued"));
    own.into_iter().chain([std::env::temp_dir().join("inkband-rescued")])
}

/// Saves it in the first of `folders` that takes it, and says what was saved where.
pub(crate) fn rescue(unsaved: &Unsaved, folders: impl IntoIterator<Item = PathBuf>) -> Option<String> {
    let saved = |folder: PathBuf| unsaved.save_in(&folder).inspect_err(|error| log::warn!("{error}")).ok();
    folders.into_iter().find_map(saved).map(|(_, outcome)| outcome)
}
