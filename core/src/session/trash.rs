//! Deleting from a library: to its trash, or for good.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::library::{children, pseudonym_of, read_subject_file};
use super::lock::Lock;
use super::{Library, folder, is_session};
use crate::error::IoContext;
use crate::{Error, Result, storage};

/// Left in what goes to the trash, since the subject that a session names need not be the one it was filed under.
const OWNER_FILE: &str = ".subject";

/// Something that was deleted and can be put back.
#[derive(Clone, Debug)]
pub struct Trashed {
    original: PathBuf,
    now_at: PathBuf,
}

impl Trashed {
    pub fn restore(&self) -> Result<()> {
        storage::ensure_vacant(&self.original)?;
        fs::create_dir_all(storage::parent_of(&self.original)).during("restore", &self.original)?;
        fs::rename(&self.now_at, &self.original).during("restore", &self.original)?;
        fs::remove_file(self.original.join(OWNER_FILE)).ok();
        Ok(())
    }

    pub fn still_exists(&self) -> bool {
        self.now_at.exists()
    }
}

impl Library {
    fn trash_folder(&self) -> PathBuf {
        self.root().join("trash")
    }

    /// Moves a subject's or a session's folder to the library's `trash`.
    pub fn trash(&self, path: &Path) -> Result<Trashed> {
        ensure_unused(path)?;
        let trash = self.trash_folder();
        fs::create_dir_all(&trash).during("create", &trash)?;
        if let Some(subject) = self.subject_folders().find(|subject| path.starts_with(subject)) {
            // A full disk must not stop anyone from deleting. The names inside then have to do.
            storage::write_text(&path.join(OWNER_FILE), &pseudonym_of(&subject)).ok();
        }
        let now_at = storage::unused_path(&trash, &storage::file_name(path), "");
        fs::rename(path, &now_at).during("delete", path)?;
        Ok(Trashed { original: path.to_owned(), now_at })
    }

    /// The pseudonyms of those who have anything in the trash.
    pub fn subjects_in_trash(&self) -> BTreeSet<String> {
        children(&self.trash_folder()).iter().filter_map(|entry| owner_in_trash(entry)).collect()
    }

    /// Deletes a subject's sessions, models and notes, and whatever of theirs is in the trash. It cannot be undone.
    pub fn erase_subject(&self, pseudonym: &str) -> Result<()> {
        let trashed = children(&self.trash_folder()).into_iter();
        let folders = Vec::from_iter(
            trashed
                .filter(|entry| owner_in_trash(entry).as_deref() == Some(pseudonym))
                .chain(self.subject_folders().filter(|folder| pseudonym_of(folder) == pseudonym)),
        );
        for folder in &folders {
            ensure_unused(folder)?;
            ensure_no_links(folder)?;
        }
        for folder in &folders {
            // The files that say whose it is go last, so that it is found again after a failure.
            for part in children(folder).into_iter().filter(|part| part.is_dir()) {
                fs::remove_dir_all(&part).during("remove", &part)?;
            }
            fs::remove_dir_all(folder).during("remove", folder)?;
        }
        Ok(())
    }
}

fn owner_in_trash(entry: &Path) -> Option<String> {
    let noted = fs::read_to_string(entry.join(OWNER_FILE)).ok();
    noted
        .or_else(|| Some(read_subject_file(entry)?.ok()?.pseudonym))
        .or_else(|| Some(folder::read_session_file(entry).ok()?.metadata.subject))
        .filter(|pseudonym| !pseudonym.is_empty())
}

/// Nobody is recording or editing the session at `path`, or any of the subject's there.
fn ensure_unused(path: &Path) -> Result<()> {
    let sessions = children(&path.join("sessions")).into_iter().chain([path.to_owned()]);
    sessions.filter(|session| is_session(session)).try_for_each(|session| Lock::take(&session).map(drop))
}

/// Deleting a link would leave the data where it is, and seem to have removed it.
fn ensure_no_links(folder: &Path) -> Result<()> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    match entries.map(walkdir::DirEntry::into_path).find(|path| path.is_symlink() && path.exists()) {
        Some(link) => Err(Error::file(
            &link,
            "this is a link to data outside the subject's folder; delete that data or the link, and try again",
        )),
        None => Ok(()),
    }
}
