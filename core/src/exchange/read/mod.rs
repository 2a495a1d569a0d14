//! The one way in for every format.
//!
//! 1. `data_sets`, `discover` and `sorting` list what is to be read, as the sittings that become sessions.
//! 2. `formats` knows each file by its content, and reports what it says as `Contents`.
//! 3. `decide` gives every column its role and every row its time, and applies the user's corrections.
//! 4. `assemble` makes streams and segments of that, `together` finds the files that were recorded at once,
//!    and `part` joins the recordings into a session.
//!
//! `importer` drives those steps, for [`import`] and [`preview`] alike, and keeps the [`Report`]. `filing` puts the
//! sessions of several subjects in a library.

mod arrivals;
mod assemble;
mod cells;
mod contents;
mod damage;
mod data_sets;
mod decide;
mod discover;
mod filing;
mod formats;
mod importer;
mod labels;
mod lines;
mod marks;
mod part;
mod report;
mod sorting;
mod splits;
mod suggestion;
mod text_table;
mod together;
mod vocabulary;
mod warnings;

use std::path::{Path, PathBuf};

pub use contents::Punctuation;
pub use filing::{Filed, file_imported};
use importer::{BATCH, Importer};
pub use labels::{Existing, Labels, VideoSync, is_label_file, read_labels};
pub use report::{ColumnReading, RateReading, Reading, Report};
pub use splits::{SplitRow, read_split_rows};
pub use suggestion::suggest_pattern;

use super::{ImportOptions, distinct_file_names};
use crate::session::Session;
use crate::{Error, Progress, Result, storage};

/// What an import would do, from its first files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    pub report: Report,
    pub files_read: usize,
    /// How many there are in all.
    pub files: usize,
    /// By subject, and then in order.
    pub sessions: Vec<PlannedSession>,
    /// How many of all the files get a line of the text.
    pub lines: usize,
    /// What the first files make, or why they make none.
    pub session: Result<Session, String>,
}

/// One of the sessions that an import would make.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct PlannedSession {
    /// As far as the files' names tell.
    pub subject: Option<String>,
    pub name: String,
    pub files: usize,
    /// How many different labels their names have.
    pub labels: usize,
}

impl PlannedSession {
    fn of(sitting: &data_sets::Sitting) -> Self {
        let labels = sitting.items.iter().filter_map(|item| Some(&item.take.as_ref()?.label));
        Self {
            subject: sitting.subject.clone(),
            name: sitting.name.clone(),
            files: sitting.items.len(),
            labels: std::collections::BTreeSet::from_iter(labels.filter(|label| !label.is_empty())).len(),
        }
    }
}

/// Reads files and folders in any format that Inkband knows.
///
/// They make one session, with a gap between files, unless the one path is a data set of several subjects
/// or sessions, or the pattern names those. Doubts and damage are listed in each session's [`Metadata::warnings`](crate::Metadata).
pub fn import(paths: &[PathBuf], options: &ImportOptions, progress: &Progress) -> Result<Vec<Session>> {
    import_with_report(paths, options, progress).map(|(sessions, _)| sessions)
}

pub fn import_with_report(
    paths: &[PathBuf],
    options: &ImportOptions,
    progress: &Progress,
) -> Result<(Vec<Session>, Report)> {
    let mut importer = Importer::new(options)?;
    let mut sittings = sorting::sittings(paths, options)?;
    importer.take_text(paths, &mut sittings)?;
    let count = sittings.len();
    let read = |(index, sitting)| importer.session(sitting, &progress.step(index, count));
    let sessions: Vec<Session> = sittings.into_iter().enumerate().map(read).collect::<Result<_>>()?;
    importer.refuse_idle_options(&paths[0], &sessions)?;
    let report = importer.report(&sessions);
    Ok((sessions, report))
}

/// Fails only if no file can be read at all. Anything that an option could settle is in the preview.
pub fn preview(paths: &[PathBuf], options: &ImportOptions, progress: &Progress) -> Result<Preview> {
    let mut importer = Importer::new(options)?;
    let mut sittings = sorting::sittings(paths, options)?;
    let sessions = Vec::from_iter(sittings.iter().map(PlannedSession::of));
    let files = sessions.iter().map(|session| session.files).sum();
    let handed_out = importer.take_text(paths, &mut sittings);
    let lines = *handed_out.as_ref().unwrap_or(&0);
    let mut first = sittings.swap_remove(0);
    first.items.truncate(BATCH);
    let files_read = first.items.len();
    let session = importer.session(first, progress).and_then(|session| {
        handed_out?;
        if files_read == files {
            importer.refuse_idle_options(&paths[0], std::slice::from_ref(&session))?
        }
        Ok(session)
    });
    let report = importer.report(session.as_ref().map_or(&[], std::slice::from_ref));
    match session {
        Err(error) if report.readings.is_empty() || matches!(error, Error::Cancelled) => Err(error),
        session => Ok(Preview {
            report,
            files_read,
            files,
            sessions,
            lines,
            session: session.map_err(|error| error.to_string()),
        }),
    }
}

/// Saves one session at `out`, or several as folders inside it. Returns where each went.
pub fn save_imported(sessions: &[Session], out: &Path) -> Result<Vec<PathBuf>> {
    if let [only] = sessions {
        return only.save_as(out).map(|()| vec![out.to_owned()]);
    }
    let names = distinct_file_names(sessions);
    storage::create_folder(out, |draft| {
        sessions.iter().zip(&names).try_for_each(|(session, name)| session.save_as(draft.join(name)))
    })?;
    Ok(names.iter().map(|name| out.join(name)).collect())
}
