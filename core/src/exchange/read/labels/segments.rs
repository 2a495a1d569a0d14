//! The rows of a table of labels as segments on the session's clock.

use std::path::{Path, PathBuf};

use super::columns::Columns;
use crate::exchange::read::contents::INSTANT_S;
use crate::exchange::read::formats::Format;
use crate::exchange::read::text_table::TextTable;
use crate::exchange::read::vocabulary;
use crate::exchange::{ImportOptions, Role, TimeUnit, cell_text, tiers};
use crate::session::{Origin, Segment, Span, Status, Tier};
use crate::{Error, Result};

/// How a table's times, or frame numbers, relate to the session.
#[derive(Clone, Debug, Default, PartialEq)]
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

impl VideoSync {
    pub(super) fn counts_frames(&self) -> bool {
        self.frame_times.is_some() || self.frames_per_s.is_some()
    }
}

/// Turns the numbers of a table into seconds of the video.
struct Scale<'a> {
    columns: &'a Columns<'a>,
    start: usize,
    unit: Option<TimeUnit>,
    /// That in which the starts are Unix times, if there is one.
    unix_unit: Option<TimeUnit>,
    frames_per_s: Option<f64>,
    frame_times_s: Option<Vec<f64>>,
}

impl Scale<'_> {
    /// A column without a unit of its own has the start's.
    fn per_second(&self, column: usize) -> f64 {
        let named = |column: usize| vocabulary::time_unit(&self.columns.heading(column));
        let unit = self.unit.or_else(|| named(column)).or_else(|| named(self.start)).or(self.unix_unit);
        self.frames_per_s.unwrap_or(unit.map_or(1.0, TimeUnit::per_second))
    }

    fn seconds(&self, value: f64, column: usize) -> Option<f64> {
        match &self.frame_times_s {
            Some(times_s) => times_s.get((value as usize).checked_sub(1)?).copied(),
            None => Some(value / self.per_second(column)),
        }
    }

    fn cell_s(&self, row: &[String], column: usize) -> Option<f64> {
        let value = TextTable::number(row, column)?;
        if row[column].contains(':') { Some(value) } else { self.seconds(value, column) }
    }

    fn span(&self, row: &[String]) -> Option<Span> {
        let start_s = self.cell_s(row, self.start)?;
        let is_filled =
            |&column: &usize| row.get(column).is_some_and(|cell| !["", "n/a", "NA"].contains(&cell.as_str()));
        let end_s = match [Role::End, Role::Duration]
            .map(|role| self.columns.with_role(role).filter(is_filled))
        {
            [Some(end), _] => self.cell_s(row, end)?,
            [_, Some(duration)] if self.frame_times_s.is_none() => start_s + self.cell_s(row, duration)?,
            [_, Some(duration)] => self.seconds(
                TextTable::number(row, self.start)? + TextTable::number(row, duration)?,
                self.start,
            )?,
            [None, None] => start_s,
        };
        Some(Span { start_s, end_s: if end_s == start_s { end_s + INSTANT_S } else { end_s } })
    }
}

pub(super) fn segments(
    path: &Path,
    table: &TextTable,
    columns: &Columns,
    options: &ImportOptions,
    sync: &VideoSync,
) -> Result<Vec<Segment>> {
    let start = columns.with_role(Role::Start).unwrap_or(0);
    let is_clock_text =
        columns.rows.iter().any(|(_, row)| row.get(start).is_some_and(|cell| cell.contains(':')));
    let is_in_time =
        is_clock_text || options.time_unit.or(vocabulary::time_unit(&columns.heading(start))).is_some();
    if columns.is_counted(start) && !is_in_time && !sync.counts_frames() {
        return Err(Error::file(
            path,
            "it holds frame or sample numbers; give their rate with --fps, or --frame-times",
        ));
    } else if is_in_time && sync.counts_frames() {
        return Err(Error::file(
            path,
            "it holds times, not frame numbers; leave out --fps and --frame-times",
        ));
    } else if is_clock_text && options.time_unit.is_some_and(|unit| unit != TimeUnit::Seconds) {
        return Err(Error::file(path, "its times are written as on a clock; leave out --time-unit"));
    }
    let frame_times_s = sync.frame_times.as_deref().map(read_frame_times).transpose()?;
    let unix_unit =
        columns.rows.first().and_then(|(_, row)| TimeUnit::of_unix_time(TextTable::number(row, start)?));
    let scale = Scale {
        columns,
        start,
        unit: options.time_unit,
        unix_unit,
        frames_per_s: sync.frames_per_s,
        frame_times_s,
    };
    let jolt_in_video_s =
        if sync.jolt_in_video == 0.0 { Some(0.0) } else { scale.seconds(sync.jolt_in_video, start) };
    let offset_s = sync.jolt_s
        - jolt_in_video_s.ok_or_else(|| Error::invalid("the jolt's frame is not among the frame times"))?;
    let (edge, mut segments, mut begun) = (columns.edge_column(), Vec::<Segment>::new(), Vec::<usize>::new());
    for (line, row) in columns.rows.iter().filter(|(_, row)| !columns.is_of_another_tier(row)) {
        let span =
            scale.span(row).map(|span| span.shifted(offset_s)).filter(|span| span.start_s <= span.end_s);
        let span = span.ok_or_else(|| {
            let problem = "expected a start, a later end and a label; correct the row, or say what the columns are, as with --column 2=duration";
            Error::at_line(path, *line, problem)
        })?;
        let segment = segment(table, columns, row, span, path);
        let is_edge =
            |word: &str| edge.and_then(|at| row.get(at)).is_some_and(|cell| cell.eq_ignore_ascii_case(word));
        if is_edge("STOP") {
            let is_its_start =
                |&at: &usize| segments[at].label == segment.label && segments[at].span.start_s < span.start_s;
            let open = begun.iter().position(is_its_start);
            let open = open.ok_or_else(|| {
                Error::at_line(path, *line, "this STOP has no START before it; correct the row")
            })?;
            segments[begun.remove(open)].span.end_s = span.start_s;
        } else {
            begun.extend(is_edge("START").then_some(segments.len()));
            segments.push(segment);
        }
    }
    Ok(segments)
}

/// With the further columns that Inkband's own tables have.
fn segment(table: &TextTable, columns: &Columns, row: &[String], span: Span, path: &Path) -> Segment {
    let text = |column: Option<usize>| match column
        .and_then(|column| row.get(column))
        .map_or("", String::as_str)
    {
        "n/a" if columns.has_header() => String::new(),
        cell if table.separator == '\t' && table.format == Format::Text => cell_text::restore_unquoted(cell),
        cell => cell_text::restore(cell).to_owned(),
    };
    let named = |heading: &str| text(columns.headed(heading));
    let origin = Origin::ALL.into_iter().find(|known| known.name() == named("origin"));
    let own = |heading: &str| Some(named(heading)).filter(|text| !text.is_empty() && origin.is_some());
    let label = text(columns.with_role(Role::Label));
    let (tier, label) = tiers::in_file(path, &label);
    Segment {
        // Other programs' tables name tiers too, and mean the letters by them.
        tier: own("tier")
            .map_or_else(|| tiers::named(&named("tier")), |name| Tier::named(&name))
            .unwrap_or(tier),
        comment: own("comment").unwrap_or_default(),
        repetition: named("repetition").parse().ok(),
        status: Status::ALL
            .into_iter()
            .find(|known| known.name() == named("status"))
            .unwrap_or(Status::Accepted),
        file: own("file"),
        folder: own("folder"),
        ..Segment::new(span, label, origin.unwrap_or(Origin::Import))
    }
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
        let (table, options) = (TextTable::read(file.path())?, ImportOptions::default());
        let mut columns = Columns::new(&table, None);
        columns.decide(file.path(), &options, sync.counts_frames())?;
        Ok(segments(file.path(), &table, &columns, &options, sync)?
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
            "Begin Time - ss.msec\tEnd Time - msec\tletters\n1.5\t2250\tж, b\n",
            "\t00:00:01.500\t1.5\t00:00:02.250\t2.25\t00:00:00.750\t0.75\tж, b\n",
            "#;Name;Start;End;Length\nR1;ж, b;1.5;2.25;0.75\n",
            "Time\tMedia file path\tBehavior\tStatus\n1.5\tv.mp4\tж, b\tSTART\n2.25\tv.mp4\tж, b\tSTOP\n",
            "Begin Time - ss.msec\tEnd Time - ss.msec\tletters\twords\n1\t4\t\tжук\n1.5\t2.25\tж, b\t\n",
            "Observation duration\tBehavior\tBehavior type\tTime\n9\tж, b\tSTART\t1.5\n9\tж, b\tSTOP\t2.25\n",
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
    fn an_index_is_no_time_and_instants_are_kept() {
        let marks = |text: &str| read(text, &VideoSync::default()).unwrap();
        let expected = |spans: [(f64, f64); 2]| {
            Vec::from_iter(spans.iter().zip(["a", "b"]).map(|(s, l)| (s.0, s.1, l.to_owned())))
        };
        for text in [
            "1,2.5,a\n2,4.5,b\n",
            "Marker number,Time,Name\n1,2.5,a\n2,4.5,b\n",
            "2.5\t2.5\ta\n4.5\t4.5\tb\n",
        ] {
            assert_eq!(marks(text), expected([(2.5, 2.51), (4.5, 4.51)]), "{text}");
        }
        for text in ["2,\t2.5\n1,\t4.5\n", "# Marker ID,\tTime (in s)\n2,\t2.5\n1,\t4.5\n"] {
            assert_eq!(marks(text), [(2.5, 2.51, "2".to_owned()), (4.5, 4.51, "1".to_owned())], "{text}");
        }
        assert_eq!(marks("1,1.2,1.8,a\n2,2.2,2.8,b\n"), expected([(1.2, 1.8), (2.2, 2.8)]));
        assert_eq!(marks("1\t2\ta\n2\t3\tb\n"), expected([(1.0, 2.0), (2.0, 3.0)]));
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
