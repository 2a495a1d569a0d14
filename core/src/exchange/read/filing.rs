//! Puts imported sessions in a library, each under its subject and with the name that the pattern gave it.

use std::fs;
use std::path::{Path, PathBuf};

use jiff::{SignedDuration, Timestamp};

use crate::error::IoContext;
use crate::session::{Filing, Library, Session, children, is_session};
use crate::storage::{file_name, is_device_name};
use crate::{Error, Progress, Result};

const UNKNOWN_SUBJECT: &str = "Unknown subject";

/// Where a session is in the library.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filed {
    pub subject: String,
    pub path: PathBuf,
    /// Otherwise an earlier import had made it, and it was left as it is.
    pub is_new: bool,
}

/// Adds all of `sessions` that are not there yet, or none. The answers are in their order.
pub fn file_imported(sessions: &[Session], library: &Library, progress: &Progress) -> Result<Vec<Filed>> {
    let root = library.root();
    if is_session(root) || root.is_file() {
        return Err(Error::file(root, "this is no library; name one, or a new folder"));
    }
    let mut made = Vec::new();
    let outcome = file_all(sessions, library, &mut made, progress);
    made.iter().filter(|_| outcome.is_err()).for_each(|folder| drop(fs::remove_dir_all(folder)));
    outcome
}

/// Notes in `made` every folder that was not there before.
fn file_all(
    sessions: &[Session],
    library: &Library,
    made: &mut Vec<PathBuf>,
    progress: &Progress,
) -> Result<Vec<Filed>> {
    let (entries, subjects, now) = (library.subjects(), library.root().join("subjects"), Timestamp::now());
    let mut all = Vec::new();
    for (index, session) in sessions.iter().enumerate() {
        progress.report(index as f32 / sessions.len() as f32)?;
        let subject = Some(session.metadata().subject.as_str()).filter(|name| !name.trim().is_empty());
        let subject = subject.unwrap_or(UNKNOWN_SUBJECT).to_owned();
        let entry = entries.iter().find(|entry| entry.subject.pseudonym == subject);
        let mut known = entry.iter().flat_map(|entry| &entry.sessions);
        if let Some(earlier) = known.find(|earlier| earlier.name == session.name()) {
            if !has_same_samples(&Session::open(&earlier.path)?, session) {
                return Err(Error::invalid(format!(
                    "{subject} already has another session {:?}; rename that, or import into another library",
                    earlier.name
                )));
            }
            all.push(Filed { subject, path: earlier.path.clone(), is_new: false });
            continue;
        }
        let before = children(&subjects);
        if entry.is_none() && can_name_folder(&subject, &before) {
            fs::create_dir_all(subjects.join(&subject)).during("create", &subjects)?;
        }
        let filing =
            Filing { name: session.name().to_owned(), notes: String::new(), subject: subject.clone() };
        let path = library.place_for(Path::new("."), &filing);
        made.extend(children(&subjects).into_iter().filter(|folder| !before.contains(folder)));
        let (path, mut session) = (path?, session.clone());
        // A library orders sessions by this time, in milliseconds.
        let created = now.checked_add(SignedDuration::from_millis(index as i64)).unwrap_or(now);
        session.metadata.created = format!("{created:.3}");
        session.save_as(&path)?;
        made.push(path.clone());
        all.push(Filed { subject, path, is_new: true });
    }
    if all.iter().any(|filed| filed.is_new) {
        Ok(all)
    } else {
        Err(Error::file(
            library.root(),
            "every one of these sessions already exists here; there is nothing to add",
        ))
    }
}

/// Any other pseudonym is left to the library, which makes a safe name of it.
fn can_name_folder(pseudonym: &str, folders: &[PathBuf]) -> bool {
    pseudonym.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        && !is_device_name(pseudonym)
        && !folders.iter().any(|folder| file_name(folder).eq_ignore_ascii_case(pseudonym))
}

fn has_same_samples(one: &Session, other: &Session) -> bool {
    let [one, other] = [one, other].map(|session| {
        session.streams().iter().flat_map(|stream| stream.frames().values()).filter(|value| !value.is_nan())
    });
    one.eq(other)
}
