//! The file that says which tables of an export hold which streams, so that it imports again as it was.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::labels;
use super::part::Part;
use super::table::{self, Hints};
use super::text_table::TextTable;
use super::{ImportOptions, Role, VideoSync, cell_text, edf};
use crate::session::{GapCause, Outage, Session, Stream, StreamInfo};
use crate::storage::{Format, file_name};
use crate::{Error, Progress, Result};

const FILE: &str = "inkband-export.json";
const FORMAT: Format = Format { name: "inkband-export", version: 1 };

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    /// The extension of the tables of segments and gaps.
    tables: String,
    sessions: Vec<SessionEntry>,
}

#[derive(Serialize, Deserialize)]
struct SessionEntry {
    subject: String,
    session: String,
    simulated: bool,
    streams: Vec<StreamEntry>,
}

#[derive(Serialize, Deserialize)]
struct StreamEntry {
    file: String,
    #[serde(flatten)]
    info: StreamInfo,
}

impl Manifest {
    /// `file_of` is asked for each stream of each session, in order.
    pub(super) fn of(
        sessions: &[Session],
        tables: &str,
        mut file_of: impl FnMut(usize, &Stream) -> String,
    ) -> Self {
        let entry = |(index, session): (usize, &Session)| SessionEntry {
            subject: session.metadata().subject.clone(),
            session: session.name().to_owned(),
            simulated: session.metadata().simulated,
            streams: session
                .streams()
                .iter()
                .map(|stream| StreamEntry { file: file_of(index, stream), info: stream.info().clone() })
                .collect(),
        };
        Self { tables: tables.to_owned(), sessions: sessions.iter().enumerate().map(entry).collect() }
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        FORMAT.write(&folder.join(FILE), self)
    }
}

pub(super) fn is_export(folder: &Path) -> bool {
    folder.join(FILE).is_file()
}

pub(super) fn read(folder: &Path, progress: &Progress) -> Result<Vec<(String, Part)>> {
    let Manifest { tables, sessions } = FORMAT.read(&folder.join(FILE))?;
    let inside = |name: &str| folder.join(file_name(Path::new(name)));
    let [segments_path, gaps_path] = ["segments", "gaps"].map(|stem| inside(&format!("{stem}.{tables}")));
    let (segments, gaps) = (TextTable::read(&segments_path)?, TextTable::read(&gaps_path)?);
    let read_session = |(index, entry): (usize, &SessionEntry)| {
        let mut part = Part {
            subject: Some(entry.subject.clone()),
            simulated: entry.simulated,
            is_described: true,
            ..Part::default()
        };
        let only = [entry.subject.clone(), entry.session.clone()];
        for stream in &entry.streams {
            let only = (sessions.len() > 1).then(|| only.clone());
            part.merge(read_stream(
                &inside(&stream.file),
                &stream.info,
                only,
                &progress.step(index, sessions.len()),
            )?);
        }
        part.segments =
            labels::read_segments(&segments_path, &rows_of(&segments, &only), &VideoSync::default())?;
        let outage = |(_, row): &(usize, Vec<String>)| {
            let cause = GapCause::ALL
                .into_iter()
                .find(|cause| row.get(2).is_some_and(|name| name == cause.name()))?;
            Some(Outage { at_s: TextTable::number(row, 0)?.midpoint(TextTable::number(row, 1)?), cause })
        };
        part.outages = rows_of(&gaps, &only).rows.iter().filter_map(outage).collect();
        Ok((entry.session.clone(), part))
    };
    sessions.iter().enumerate().map(read_session).collect()
}

/// The header, and the rows of one subject and session.
fn rows_of(table: &TextTable, only: &[String; 2]) -> TextTable {
    let columns = ["subject", "session"].map(|name| table.column(&[name]));
    let is_own = |row: &[String]| {
        columns.iter().zip(only).all(|(column, wanted)| {
            column
                .and_then(|c| row.get(c))
                .is_none_or(|cell| cell_text::restore(cell).trim() == wanted.trim())
        })
    };
    let rows = table.rows.iter().enumerate().filter(|(index, (_, row))| *index == 0 || is_own(row));
    TextTable { rows: rows.map(|(_, row)| row.clone()).collect(), separator: table.separator }
}

fn read_stream(
    path: &Path,
    info: &StreamInfo,
    only: Option<[String; 2]>,
    progress: &Progress,
) -> Result<Part> {
    let mut part = if super::discover::extension(path) == "edf" {
        edf::read(path)?
    } else {
        let options = ImportOptions { header: Some(true), ..ImportOptions::default() };
        let role = |number: usize| match number {
            1 => Role::Time,
            _ if number <= 1 + info.channels.len() => Role::Emg,
            _ => Role::Ignore,
        };
        let roles = (1..=table::preview(path, &options)?.columns.len())
            .map(|number| (number.to_string(), role(number)))
            .collect();
        let hints =
            Hints { single_stream: Some(info.name.clone()), is_exact: true, only, nominal_rate_hz: None };
        table::read(path, &ImportOptions { roles, ..options }, &hints, progress)?
    };
    match &mut part.streams[..] {
        [stream] if stream.frames.width() == info.channels.len() => stream.info = info.clone(),
        _ => {
            return Err(Error::file(
                path,
                format!("its channels are not those that {FILE} lists; import the file by itself"),
            ));
        }
    }
    Ok(part)
}
