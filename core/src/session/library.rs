//! Subjects, each a folder with `subject.json`, `sessions/` and `models/`.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::lock::Lock;
use super::{Summary, folder};
use crate::document::Format;
use crate::error::IoContext;
use crate::storage::{self, unused_path};
use crate::{Error, Result};

const SUBJECT: Format = Format { name: "inkband-subject", version: 1 };
const SUBJECT_FILE: &str = "subject.json";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Subject {
    pub pseudonym: String,
    pub hand: Hand,
    pub notes: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hand {
    Right,
    Left,
    #[default]
    Unknown,
}

#[derive(Clone, Debug)]
pub struct SubjectEntry {
    pub subject: Subject,
    pub folder: PathBuf,
    /// Oldest first.
    pub sessions: Vec<Summary>,
    /// Oldest first.
    pub models: Vec<PathBuf>,
    /// Why some of its folders could not be listed.
    pub problems: Vec<String>,
}

/// What can be changed about a session without opening it.
#[derive(Clone, Debug, PartialEq)]
pub struct Filing {
    pub name: String,
    pub notes: String,
    /// The pseudonym of the subject whose session it is.
    pub subject: String,
}

#[derive(Clone, Debug)]
pub struct Library {
    root: PathBuf,
}

impl Library {
    /// The folder is made when something is first saved in it.
    pub fn at(root: impl Into<PathBuf>) -> Self {
        Self { root: root.into() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn plans_folder(&self) -> PathBuf {
        self.root.join("plans")
    }

    pub(super) fn subject_folders(&self) -> impl Iterator<Item = PathBuf> + use<> {
        children(&self.root.join("subjects")).into_iter().filter(|path| path.is_dir())
    }

    /// A folder that a person or a script made may have any name.
    fn subject_folder(&self, pseudonym: &str) -> PathBuf {
        self.subject_folders()
            .find(|folder| pseudonym_of(folder) == pseudonym)
            .unwrap_or_else(|| self.root.join("subjects").join(storage::safe_file_name(pseudonym)))
    }

    pub fn subjects(&self) -> Vec<SubjectEntry> {
        let mut entries: Vec<_> = self.subject_folders().map(read_subject).collect();
        entries.sort_by_key(|entry| entry.subject.pseudonym.to_lowercase());
        entries
    }

    /// Adds a subject, or changes the hand and notes of the one with this pseudonym.
    pub fn save_subject(&self, subject: &Subject) -> Result<()> {
        if subject.pseudonym.trim().is_empty() {
            return Err(Error::invalid("give the subject a pseudonym"));
        }
        let folder = self.subject_folder(&subject.pseudonym);
        fs::create_dir_all(&folder).during("create", &folder)?;
        SUBJECT.write(&folder.join(SUBJECT_FILE), subject)
    }

    /// An unused place for a session, named for today and `title`.
    pub fn new_session_path(&self, pseudonym: &str, title: &str) -> Result<PathBuf> {
        self.new_path(pseudonym, "sessions", title, "")
    }

    pub fn new_model_path(&self, pseudonym: &str, title: &str) -> Result<PathBuf> {
        self.new_path(pseudonym, "models", title, ".json")
    }

    /// The subject's `sessions` or `models`, made along with the subject if need be.
    fn folder_for(&self, pseudonym: &str, kind: &str) -> Result<PathBuf> {
        if !self.subject_folder(pseudonym).join(SUBJECT_FILE).exists() {
            self.save_subject(&Subject { pseudonym: pseudonym.to_owned(), ..Subject::default() })?;
        }
        let folder = self.subject_folder(pseudonym).join(kind);
        fs::create_dir_all(&folder).during("create", &folder)?;
        Ok(folder)
    }

    fn new_path(&self, pseudonym: &str, kind: &str, title: &str, extension: &str) -> Result<PathBuf> {
        let folder = self.folder_for(pseudonym, kind)?;
        let words = title.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|word| !word.is_empty());
        let title: String = words.collect::<Vec<_>>().join(" ").chars().take(40).collect();
        let stem = format!("{} {title}", jiff::ZonedDateTime::now().date());
        Ok(unused_path(&folder, stem.trim_end(), extension))
    }

    /// Renames a session, gives it notes and moves it to a subject: all of that or none. Returns its new path.
    pub fn refile(&self, path: &Path, filing: &Filing) -> Result<PathBuf> {
        let mut file = folder::read_session_file(path)?;
        // Let go at once, since Windows cannot rename a folder with an open file in it.
        Lock::take(path)?;
        let target = self.place_for(path, filing)?;
        if target.parent() != path.parent() {
            file.metadata.subject.clone_from(&filing.subject);
        }
        filing.notes.trim().clone_into(&mut file.metadata.notes);
        fs::rename(path, &target).during("move", path)?;
        folder::write_session_file(&target, &file).inspect_err(|_| drop(fs::rename(&target, path)))?;
        Ok(target)
    }

    /// Where [`refile`](Self::refile) would put the session, or why its name is refused.
    pub fn place_for(&self, path: &Path, filing: &Filing) -> Result<PathBuf> {
        let name = filing.name.trim();
        if name != storage::file_name(path) {
            check_name(name)?;
        }
        let target = self.folder_for(&filing.subject, "sessions")?.join(name);
        let is_taken = |other: &PathBuf| {
            other != path && storage::file_name(other).to_lowercase() == name.to_lowercase()
        };
        if children(storage::parent_of(&target)).iter().any(is_taken) {
            let subject = &filing.subject;
            return Err(Error::invalid(format!(
                "{subject} already has a session {name:?}; choose another name"
            )));
        }
        Ok(target)
    }
}

/// A session's name is its folder's, and a library may be carried to any system.
fn check_name(name: &str) -> Result<()> {
    const FORBIDDEN: &str = r#"/\:*?"<>|"#;
    let problem = if name.is_empty() || name.len() > 120 {
        "must have from 1 to 120 letters".to_owned()
    } else if name.contains(|c: char| c.is_control() || FORBIDDEN.contains(c)) {
        format!("cannot hold any of {FORBIDDEN}")
    } else if name.starts_with('.') || name.ends_with('.') {
        "cannot start or end with a full stop".to_owned()
    } else if storage::is_device_name(name.split('.').next().unwrap_or(name)) {
        format!("cannot be {name}, which Windows keeps for a device")
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("a session's name is also its folder's, and {problem}")))
}

/// `None` if the folder has no `subject.json`.
pub(super) fn read_subject_file(folder: &Path) -> Option<Result<Subject>> {
    let path = folder.join(SUBJECT_FILE);
    path.exists().then(|| SUBJECT.read(&path))
}

/// The folder's own name, if nothing in it gives one.
pub(super) fn pseudonym_of(folder: &Path) -> String {
    let subject = read_subject_file(folder).and_then(Result::ok);
    subject.map_or_else(|| storage::file_name(folder), |subject| subject.pseudonym)
}

/// What is visible in a folder, by name; nothing if the folder is missing.
pub(crate) fn children(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<_> = entries.filter(|path| !storage::file_name(path).starts_with('.')).collect();
    paths.sort();
    paths
}

fn read_subject(folder: PathBuf) -> SubjectEntry {
    let mut problems = Vec::new();
    let subject = read_subject_file(&folder)
        .and_then(|read| read.map_err(|error| problems.push(error.to_string())).ok())
        .unwrap_or_else(|| Subject { pseudonym: storage::file_name(&folder), ..Subject::default() });
    let summaries: Vec<_> =
        children(&folder.join("sessions")).par_iter().map(|path| Summary::read(path)).collect();
    let readable = summaries
        .into_iter()
        .filter_map(|summary| summary.map_err(|error| problems.push(error.to_string())).ok());
    let mut sessions: Vec<_> = readable.collect();
    sessions.sort_by(|a, b| a.metadata.created.cmp(&b.metadata.created));
    let mut models = children(&folder.join("models"));
    models.sort_by_cached_key(|path| fs::metadata(path).and_then(|metadata| metadata.modified()).ok());
    SubjectEntry { subject, folder, sessions, models, problems }
}
