//! Label files: Audacity's, BIDS events, and tables of start, end and label.

use std::path::{Path, PathBuf};

use super::text_table::TextTable;
use super::{TimeUnit, cell_text, table};
use crate::session::{Origin, Segment, Session, Span, Status};
use crate::{Error, Result};

/// An instant becomes a segment this long.
pub(super) const INSTANT_S: f64 = 0.01;
const START: &[&str] = &["start", "onset", "begin", "from"];
const END: &[&str] = &["end", "offset", "stop", "to"];

/// How a table's times, or frame numbers, relate to the session.
#[derive(Clone, Debug, Default)]
pub struct VideoSync {
    /// The jolt's time in the session.
    pub jolt_s: f64,
    /// The jolt's time or frame in the video; 0 if the table counts from the jolt.
    pub jolt_in_video: f64,
    /// The table holds frame numbers from 1, and this file each frame's time in seconds.
    pub frame_times: Option<PathBuf>,
    /// The table holds frame numbers at this steady rate.
    pub frames_per_s: Option<f64>,
}

struct LabelColumns {
    start: usize,
    end: Option<usize>,
    duration: Option<usize>,
    label: Option<usize>,
    /// The headings, and a row of units if there is one.
    header_rows: usize,
}

impl LabelColumns {
    fn of(table: &TextTable) -> Self {
        let (end, duration) = (table.column(END), table.column(&["duration"]));
        let label = table.column(&["label", "trial_type", "letter", "description", "text", "name", "value"]);
        match table.column(START).filter(|_| end.or(duration).is_some()) {
            Some(start) => {
                let has_units = table
                    .rows
                    .get(1)
                    .is_some_and(|(_, row)| table::is_units(row) && TextTable::number(row, start).is_none());
                Self { start, end, duration, label, header_rows: 1 + usize::from(has_units) }
            }
            None => Self { start: 0, end: Some(1), duration: None, label: Some(2), header_rows: 0 },
        }
    }

    fn has_header(&self) -> bool {
        self.header_rows > 0
    }
}

/// Whether a file is unmistakably labels rather than samples.
pub fn is_label_file(path: &Path) -> bool {
    let is_small = path.metadata().is_ok_and(|metadata| metadata.len() < 8 << 20);
    let is_audacity_row = |(_, row): &(usize, Vec<String>)| {
        row.len() >= 3
            && TextTable::number(row, 0)
                .zip(TextTable::number(row, 1))
                .is_some_and(|(start, end)| start <= end)
    };
    let is_audacity = |table: &TextTable| {
        table.separator == '\t'
            && table.rows.first().is_some_and(|(_, row)| row.len() == 3)
            && table.rows.iter().all(is_audacity_row)
    };
    is_small
        && TextTable::read(path)
            .is_ok_and(|table| LabelColumns::of(&table).has_header() || is_audacity(&table))
}

/// The segments of a label file that `session` does not have yet.
pub fn read_labels(
    path: &Path,
    code_page: Option<&str>,
    sync: &VideoSync,
    session: &Session,
) -> Result<Vec<Segment>> {
    let mut segments = read_segments(path, &TextTable::read_as(path, code_page)?, sync)?;
    if segments.is_empty() {
        return Err(Error::file(path, "there are no labels in it"));
    }
    let recorded = Span::new(0.0, session.duration_s());
    if let Some(stray) = segments.iter().find(|segment| segment.span.overlap_s(recorded) == 0.0) {
        let (start_s, end_s) = (stray.span.start_s, recorded.end_s);
        return Err(Error::file(
            path,
            format!(
                "a label at {start_s:.2} s lies outside the session's {end_s:.2} s; check the unit of its times, and the session"
            ),
        ));
    }
    segments.retain(|new| {
        !session
            .segments()
            .iter()
            .any(|old| old.label == new.label && old.span.overlap_over_union(new.span) > 0.999)
    });
    Ok(segments)
}

pub(super) fn read_segments(path: &Path, table: &TextTable, sync: &VideoSync) -> Result<Vec<Segment>> {
    let columns = LabelColumns::of(table);
    let (header, rows) = table.rows.split_at(columns.header_rows);
    let mut heading_words = header
        .iter()
        .filter_map(|(_, row)| row.get(columns.start))
        .flat_map(|heading| heading.split(|c: char| !c.is_alphabetic()));
    let unit = heading_words.clone().find_map(TimeUnit::from_word);
    if heading_words.any(|word| word.to_lowercase().contains("frame"))
        && sync.frame_times.is_none()
        && sync.frames_per_s.is_none()
    {
        return Err(Error::file(path, "it holds frame numbers; give --frame-times or --fps"));
    }
    let frame_times_s = sync.frame_times.as_deref().map(read_frame_times).transpose()?;
    let video_s = |value: f64| match &frame_times_s {
        Some(times_s) => times_s.get((value as usize).checked_sub(1)?).copied(),
        None => Some(value / sync.frames_per_s.unwrap_or(unit.map_or(1.0, TimeUnit::per_second))),
    };
    let jolt_in_video_s = if sync.jolt_in_video == 0.0 { Some(0.0) } else { video_s(sync.jolt_in_video) };
    let offset_s = sync.jolt_s
        - jolt_in_video_s.ok_or_else(|| Error::invalid("the jolt's frame is not among the frame times"))?;
    let [repetition, status, origin] =
        ["repetition", "status", "origin"].map(|name| table.column(&[name]).filter(|_| columns.has_header()));
    let segment = |row: &[String]| {
        let start = TextTable::number(row, columns.start)?;
        let lasting = || Some(start + TextTable::number(row, columns.duration?).unwrap_or(0.0));
        let end = columns.end.map_or_else(lasting, |end| TextTable::number(row, end))?;
        let (start_s, end_s) = (video_s(start)?, video_s(end)?);
        let span =
            Span { start_s, end_s: if end == start { end_s + INSTANT_S } else { end_s } }.shifted(offset_s);
        let cell =
            |column: Option<usize>| column.and_then(|column| row.get(column)).map_or("", String::as_str);
        let label = match cell(columns.label) {
            "n/a" if columns.has_header() => String::new(),
            text if table.separator == '\t' => cell_text::restore_unquoted(text),
            text => cell_text::restore(text).to_owned(),
        };
        let origin =
            Origin::ALL.into_iter().find(|known| known.name() == cell(origin)).unwrap_or(Origin::Import);
        let status =
            Status::ALL.into_iter().find(|known| known.name() == cell(status)).unwrap_or(Status::Accepted);
        span.is_valid().then(|| Segment {
            repetition: cell(repetition).parse().ok(),
            status,
            ..Segment::new(span, label, origin)
        })
    };
    let unreadable = |line: usize| {
        Error::at_line(
            path,
            line,
            "expected a start, a later end and a label; correct the row, or head the columns start, end and label",
        )
    };
    rows.iter().map(|(line, row)| segment(row).ok_or_else(|| unreadable(*line))).collect()
}

/// The last number of each row.
fn read_frame_times(path: &Path) -> Result<Vec<f64>> {
    let table = TextTable::read(path)?;
    let time_s = |(_, row): &(usize, Vec<String>)| {
        TextTable::number(row, row.iter().rposition(|cell| !cell.is_empty())?)
    };
    let rows = table.rows.iter().enumerate().filter(|(index, row)| *index > 0 || time_s(row).is_some());
    rows.map(|(_, row)| {
        time_s(row).ok_or_else(|| Error::at_line(path, row.0, "expected a frame's time in seconds"))
    })
    .collect()
}

/// Audacity's format: start, end and label, with tabs between.
pub(super) fn audacity_text<'a>(segments: impl Iterator<Item = &'a Segment>) -> String {
    segments
        .map(|segment| {
            format!(
                "{:.6}\t{:.6}\t{}\n",
                segment.span.start_s,
                segment.span.end_s,
                cell_text::protect_unquoted(&segment.label)
            )
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(text: &str) -> tempfile::NamedTempFile {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        file
    }

    fn read(text: &str, sync: &VideoSync) -> Result<Vec<(f64, f64, String)>> {
        let file = file(text);
        Ok(read_segments(file.path(), &TextTable::read(file.path())?, sync)?
            .into_iter()
            .map(|s| (s.span.start_s, s.span.end_s, s.label))
            .collect())
    }

    #[test]
    fn every_dialect_gives_the_same_segment() {
        for text in [
            "1.5\t2.25\tж, b\n\\\t100\t200\n",
            "1,5\t2,25\tж, b\r\n",
            "onset\tduration\ttrial_type\n1.5\t0.75\tж, b\n",
            "My labels\nLabel;End (ms);Start (ms)\n\nж, b;2250;1500\n",
            "start;end;label\nms;ms;\n1500;2250;ж, b\n",
            "start_s,end_s,label\n0:01.5,0:02.25,\"ж, b\"\n",
        ] {
            assert_eq!(
                read(text, &VideoSync::default()).unwrap(),
                [(1.5, 2.25, "ж, b".to_owned())],
                "{text}"
            );
        }
    }

    #[test]
    fn frame_numbers_follow_an_uneven_frame_rate_from_the_jolt() {
        let frame_times = file("0\n0.5\n0.75\n2\n");
        let sync = VideoSync {
            jolt_s: 10.0,
            jolt_in_video: 2.0,
            frame_times: Some(frame_times.path().into()),
            frames_per_s: None,
        };
        assert_eq!(
            read("start_frame,end_frame,label\n3,4,E\n", &sync).unwrap(),
            [(10.25, 11.5, "E".to_owned())]
        );
        assert!(read("start_frame,end_frame,label\n3,4,E\n", &VideoSync::default()).is_err());
    }

    #[test]
    fn a_backward_or_damaged_row_is_refused_with_its_line() {
        for text in ["1,2,a\n5,4,b\n", "start,end,label\n#DIV/0!,2,a\n3,4,b\n"] {
            assert!(read(text, &VideoSync::default()).unwrap_err().to_string().contains("line 2"), "{text}");
        }
    }
}
