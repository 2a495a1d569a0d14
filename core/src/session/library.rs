//! Subjects, each a folder with `subject.json`, `sessions/` and `models/`.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Summary;
use super::lock::Lock;
use crate::error::IoContext;
use crate::storage::{self, Format, unused_path};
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

/// Something that was deleted and can be put back.
#[derive(Clone, Debug)]
pub struct Trashed {
    original: PathBuf,
    now_at: PathBuf,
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

    fn subject_folder(&self, pseudonym: &str) -> PathBuf {
        self.root.join("subjects").join(storage::safe_file_name(pseudonym))
    }

    pub fn subjects(&self) -> Vec<SubjectEntry> {
        let folders = children(&self.root.join("subjects")).into_iter().filter(|path| path.is_dir());
        let mut entries: Vec<_> = folders.map(read_subject).collect();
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

    fn new_path(&self, pseudonym: &str, kind: &str, title: &str, extension: &str) -> Result<PathBuf> {
        if !self.subject_folder(pseudonym).join(SUBJECT_FILE).exists() {
            self.save_subject(&Subject { pseudonym: pseudonym.to_owned(), ..Subject::default() })?;
        }
        let folder = self.subject_folder(pseudonym).join(kind);
        fs::create_dir_all(&folder).during("create", &folder)?;
        let words = title.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|word| !word.is_empty());
        let title: String = words.collect::<Vec<_>>().join(" ").chars().take(40).collect();
        let stem = format!("{} {title}", jiff::ZonedDateTime::now().date());
        Ok(unused_path(&folder, stem.trim_end(), extension))
    }

    /// Moves a subject's or a session's folder to the library's `trash`.
    pub fn trash(&self, path: &Path) -> Result<Trashed> {
        let sessions = children(&path.join("sessions")).into_iter().chain([path.to_owned()]);
        for session in sessions.filter(|session| super::is_session(session)) {
            Lock::take(&session)?;
        }
        let trash = self.root.join("trash");
        fs::create_dir_all(&trash).during("create", &trash)?;
        let now_at = unused_path(&trash, &storage::file_name(path), "");
        fs::rename(path, &now_at).during("delete", path)?;
        Ok(Trashed { original: path.to_owned(), now_at })
    }
}

impl Trashed {
    pub fn restore(&self) -> Result<()> {
        storage::ensure_vacant(&self.original)?;
        fs::create_dir_all(storage::parent_of(&self.original)).during("restore", &self.original)?;
        fs::rename(&self.now_at, &self.original).during("restore", &self.original)
    }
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
    let subject = SUBJECT.read(&folder.join(SUBJECT_FILE)).unwrap_or_else(|error| {
        problems.push(error.to_string());
        Subject { pseudonym: storage::file_name(&folder), ..Subject::default() }
    });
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
