//! The files of a session folder.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::parquet::{self, Column, TableFormat, Values};
use super::{Gap, Metadata, Segment, Session, Stream, StreamInfo, gap, segment};
use crate::document::Format;
use crate::error::IoContext;
use crate::storage;
use crate::{Error, Frames, Result, limits};

pub(super) const SESSION_FILE: &str = "session.json";
pub(super) const SEGMENTS_FILE: &str = "segments.json";
const GAPS_FILE: &str = "gaps.json";
pub(super) const VIEW_FILE: &str = "view.json";

const SESSION: Format = Format { name: "inkband-session", version: 1 };
const SEGMENTS: Format = Format { name: "inkband-segments", version: 2 };
const GAPS: Format = Format { name: "inkband-gaps", version: 1 };
pub(super) const VIEW: Format = Format { name: "inkband-view", version: 1 };

#[derive(Serialize, Deserialize)]
pub(super) struct SessionFile {
    /// False while the samples are still in the journal.
    pub finished: bool,
    pub duration_s: f64,
    #[serde(flatten)]
    pub metadata: Metadata,
    pub streams: Vec<StreamEntry>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StreamEntry {
    #[serde(flatten)]
    pub info: StreamInfo,
    file: String,
    samples: usize,
    crc32: u32,
}

#[derive(Serialize, Deserialize)]
struct SegmentsFile<S> {
    segments: S,
}

#[derive(Serialize, Deserialize)]
struct GapsFile<G> {
    gaps: G,
}

pub(super) fn read_session_file(folder: &Path) -> Result<SessionFile> {
    fs::metadata(folder).during("open", folder)?;
    if !super::is_session(folder) {
        return Err(Error::file(
            folder,
            "not a session (it has no session.json); `inkband import` makes one from other files",
        ));
    }
    let path = folder.join(SESSION_FILE);
    let file: SessionFile = SESSION.read(&path).map_err(|error| match error {
        Error::File { path, line, problem } => Error::at_line(
            &path,
            line,
            format!("{problem}; restore it from a backup, or import the .parquet files beside it"),
        ),
        other => other,
    })?;
    match file.streams.iter().find(|entry| !entry.info.is_plausible()) {
        Some(entry) => Err(Error::file(
            &path,
            format!("stream {:?} has an impossible rate or channel count", entry.info.name),
        )),
        None => Ok(file),
    }
}

/// One damaged file costs only what it held.
pub(super) fn read_finished(folder: &Path, file: SessionFile) -> Result<Session> {
    let mut metadata = file.metadata;
    let read = Vec::from_iter(file.streams.into_iter().map(|entry| read_stream(folder, entry)));
    let has_any = read.iter().any(Result::is_ok);
    let mut streams = Vec::new();
    for stream in read {
        streams.extend(if has_any {
            salvage(stream, &mut metadata, "a stream is left out: ")?
        } else {
            Some(stream?)
        });
    }
    let gaps = salvage(read_gaps(folder), &mut metadata, "the gaps were found anew, without their causes: ")?;
    let segments = salvage_segments(folder, &mut metadata)?;
    Ok(Session {
        name: storage::file_name(folder),
        metadata,
        gaps: Arc::new(gaps.unwrap_or_else(|| gap::find(&streams, Vec::new()))),
        streams: Arc::new(streams),
        segments,
    })
}

pub(super) fn salvage_segments(folder: &Path, metadata: &mut Metadata) -> Result<Vec<Segment>> {
    Ok(salvage(read_segments(folder), metadata, "the segments are left out: ")?.unwrap_or_default())
}

/// `None`, and a warning, for a file that is missing or damaged. Other failures may pass, so they are errors.
fn salvage<T>(read: Result<T>, metadata: &mut Metadata, consequence: &str) -> Result<Option<T>> {
    let problem = match read {
        Ok(content) => return Ok(Some(content)),
        Err(damage @ Error::File { .. }) => damage.to_string(),
        Err(Error::Io { path, cause, .. }) if cause.kind() == std::io::ErrorKind::NotFound => {
            format!("{} is missing; restore it from a backup", path.display())
        }
        Err(other) => return Err(other),
    };
    metadata.report_damage(format!("{consequence}{problem}"));
    Ok(None)
}

fn read_gaps(folder: &Path) -> Result<Vec<Gap>> {
    let path = folder.join(GAPS_FILE);
    let GapsFile::<Vec<Gap>> { gaps } = GAPS.read(&path)?;
    if gaps.iter().all(|gap| gap.span.is_valid()) {
        Ok(gaps)
    } else {
        Err(Error::file(&path, "a gap has impossible times"))
    }
}

/// Before the first edit, which would replace marks that a person might yet repair.
pub(super) fn keep_damaged_segments(folder: &Path) -> Result<()> {
    let path = folder.join(SEGMENTS_FILE);
    if let Err(Error::File { .. }) = read_segments(folder) {
        fs::rename(&path, storage::unused_path(folder, "segments", ".damaged")).during("keep", &path)?;
    }
    Ok(())
}

pub(super) fn read_segments(folder: &Path) -> Result<Vec<Segment>> {
    let path = folder.join(SEGMENTS_FILE);
    let SegmentsFile::<Vec<Segment>> { mut segments } = SEGMENTS.read(&path)?;
    let mut ids = std::collections::HashSet::new();
    if let Some(bad) = segments.iter().find(|segment| !segment.span.is_valid() || !ids.insert(segment.id)) {
        return Err(Error::file(
            &path,
            format!("segment {} has impossible times or shares its id; correct it in a text editor", bad.id),
        ));
    }
    segments.iter_mut().for_each(segment::migrate);
    segment::sort(&mut segments);
    Ok(segments)
}

fn read_stream(folder: &Path, entry: StreamEntry) -> Result<Stream> {
    let path = folder.join(storage::file_name(Path::new(&entry.file)));
    let bytes = storage::read_bytes(&path)?;
    let changed = || {
        Error::file(
            &path,
            "damaged or changed since it was recorded; restore it from a backup, or import this file by itself",
        )
    };
    if crc32fast::hash(&bytes) != entry.crc32 {
        return Err(changed());
    }
    let mut stream = Stream::new(entry.info);
    let width = stream.info.channels.len();
    let mut values = Vec::new();
    parquet::read_table(&path, &bytes, |columns, _| {
        let mut columns = columns.iter().map(|column| &column.values);
        let Some(Values::F64(times_s)) = columns.next() else { return Err(changed()) };
        stream.times_s.extend(times_s);
        let filled = values.len();
        values.resize(stream.times_s.len() * width, 0.0);
        for channel in 0..width {
            let Some(Values::F32(column)) = columns.next() else { return Err(changed()) };
            values[filled..]
                .chunks_exact_mut(width)
                .zip(column)
                .for_each(|(row, value)| row[channel] = *value);
        }
        for column in columns {
            match column {
                Values::F64(arrivals_s) => stream.arrivals_s.extend(arrivals_s),
                Values::Integers(slots) => {
                    stream.slots.extend(slots.iter().map(|slot| slot.unwrap_or(0) as u8))
                }
                _ => return Err(changed()),
            }
        }
        Ok(())
    })?;
    stream.frames = Frames::from_values(width, values);
    stream.drop_partial_arrivals();
    let is_whole = stream.len() == entry.samples && stream.times_s.is_sorted();
    if is_whole && stream.span().end_s <= limits::DURATION_S { Ok(stream) } else { Err(changed()) }
}

/// Writes `session.json` last, so that a crash on the way leaves an unfinished session unfinished.
pub(super) fn write(folder: &Path, session: &Session) -> Result<()> {
    let streams = session.streams.iter().map(|stream| write_stream(folder, stream)).collect::<Result<_>>()?;
    write_segments(folder, &session.segments)?;
    GAPS.write(&folder.join(GAPS_FILE), &GapsFile { gaps: session.gaps() })?;
    let file = SessionFile {
        finished: true,
        duration_s: session.duration_s(),
        metadata: session.metadata.clone(),
        streams,
    };
    write_session_file(folder, &file)
}

pub(super) fn write_session_file(folder: &Path, file: &SessionFile) -> Result<()> {
    SESSION.write(&folder.join(SESSION_FILE), file)
}

pub(super) fn write_unfinished(folder: &Path, metadata: Metadata, streams: &[StreamInfo]) -> Result<()> {
    let entry =
        |info: &StreamInfo| StreamEntry { info: info.clone(), file: String::new(), samples: 0, crc32: 0 };
    let streams = streams.iter().map(entry).collect();
    write_session_file(folder, &SessionFile { finished: false, duration_s: 0.0, metadata, streams })
}

pub(super) fn write_segments(folder: &Path, segments: &[Segment]) -> Result<()> {
    SEGMENTS.write(&folder.join(SEGMENTS_FILE), &SegmentsFile { segments })
}

fn write_stream(folder: &Path, stream: &Stream) -> Result<StreamEntry> {
    let file = format!("{}.parquet", storage::safe_file_name(stream.name()));
    let path = folder.join(&file);
    let mut bytes = Vec::new();
    parquet::write_table(&mut bytes, TableFormat::Parquet, &[stream.len()], |_, rows| stream.columns(rows))
        .during("write", &path)?;
    storage::replace_file(&path, |out| std::io::Write::write_all(out, &bytes))?;
    Ok(StreamEntry { info: stream.info.clone(), file, samples: stream.len(), crc32: crc32fast::hash(&bytes) })
}

impl Stream {
    /// `time_s`, the channels, then `arrival_s` and `slot` where they are known.
    pub(crate) fn columns(&self, rows: std::ops::Range<usize>) -> Vec<Column> {
        let mut columns = vec![Column::new("time_s", Values::F64(self.times_s[rows.clone()].to_vec()))];
        for (index, channel) in self.info.channels.iter().enumerate() {
            let values = rows.clone().map(|row| self.frames.row(row)[index]).collect();
            columns.push(Column::new(&channel.name, Values::F32(values)));
        }
        if !self.arrivals_s.is_empty() {
            columns.push(Column::new("arrival_s", Values::F64(self.arrivals_s[rows.clone()].to_vec())));
        }
        if !self.slots.is_empty() {
            let slots = self.slots[rows].iter().map(|&slot| Some(slot.into())).collect();
            columns.push(Column::new("slot", Values::Integers(slots)));
        }
        columns
    }
}
