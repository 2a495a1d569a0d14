//! Collects a table's rows into streams and segments. A row that cannot be read keeps its place in time.

use std::borrow::Cow;
use std::path::Path;

use super::columns::Columns;
use super::timing::{self, RowTimes};
use super::{Hints, cells};
use crate::exchange::part::Part;
use crate::exchange::{ImportOptions, Role, cell_text};
use crate::session::{Channel, GapCause, Origin, Outage, PEN, Segment, Span, Stream, StreamInfo};
use crate::{Error, Frames, Result};

const MOST_LINES_REPORTED: usize = 5;

/// The columns of one stream, and their values with NaN where there are none.
struct Group {
    name: String,
    columns: Vec<usize>,
    frames: Frames,
}

pub(super) struct Rows<'a> {
    path: &'a Path,
    columns: &'a Columns,
    groups: Vec<Group>,
    pub time_column: Option<usize>,
    pub label_column: Option<usize>,
    /// Per row, in the file's unit; NaN where unreadable.
    times: Vec<f64>,
    /// Each run of one label, by its first row.
    runs: Vec<(usize, String)>,
    count: usize,
    repeats: usize,
    /// The line and the problem of each damaged row.
    damage: Vec<(usize, Cow<'static, str>)>,
    /// Lines at which the row number was known, to find a row's line again.
    anchors: Vec<(usize, usize)>,
    scratch: Vec<f32>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(path: &'a Path, columns: &'a Columns, hints: &Hints) -> Result<Self> {
        let group = |role: Role| {
            let mut own: Vec<usize> =
                (0..columns.all.len()).filter(|&index| columns.all[index].role == role).collect();
            own.sort_by_key(
                |&index| if hints.single_stream.is_some() { index } else { columns.all[index].rank },
            );
            let name = hints.single_stream.clone().unwrap_or_else(|| role.name().to_owned());
            (!own.is_empty()).then(|| Group { name, frames: Frames::new(own.len()), columns: own })
        };
        let groups: Vec<Group> =
            [Role::Emg, Role::Imu, Role::Pen, Role::Other].into_iter().filter_map(group).collect();
        if groups.is_empty() {
            return Err(Error::file(
                path,
                "none of its columns holds a signal; name one with --column NUMBER=emg",
            ));
        }
        Ok(Self {
            path,
            columns,
            groups,
            time_column: columns.position(Role::Time),
            label_column: columns.position(Role::Label),
            times: Vec::new(),
            runs: Vec::new(),
            count: 0,
            repeats: 0,
            damage: Vec::new(),
            anchors: Vec::new(),
            scratch: Vec::new(),
        })
    }

    /// `value` gives a column's number, or the text that is there instead.
    pub(super) fn push<'t>(
        &mut self,
        line: usize,
        label: Option<&str>,
        value: impl Fn(usize) -> Result<f64, &'t str>,
    ) {
        let mut problem = None;
        let mut read = |column: usize| {
            value(column).unwrap_or_else(|text| {
                let is_optional =
                    self.columns.all[column].channel.name == "pressure" && cells::is_missing(text);
                problem = problem
                    .take()
                    .filter(|(_, earlier): &(usize, &str)| !cells::is_missing(earlier))
                    .or((!is_optional).then_some((column, text)));
                f64::NAN
            })
        };
        self.times.extend(self.time_column.map(&mut read));
        for (index, group) in self.groups.iter_mut().enumerate() {
            self.scratch.clear();
            self.scratch.extend(group.columns.iter().map(|&column| read(column) as f32));
            self.repeats += usize::from(
                index == 0 && self.scratch.len() > 3 && group.frames.values().ends_with(&self.scratch),
            );
            group.frames.push(&self.scratch);
        }
        if let Some((column, text)) = problem {
            let shown: String = text.chars().take(20).collect();
            self.damage.push((
                line,
                if cells::is_missing(text) {
                    "a cell is empty".into()
                } else {
                    format!("{shown:?} in column {} is not a number", column + 1).into()
                },
            ));
        }
        if let Some(label) = label.filter(|label| self.runs.last().is_none_or(|(_, last)| last != label)) {
            self.runs.push((self.count, label.to_owned()));
        }
        self.advance(line);
    }

    /// A line with too many or too few cells. Rows that were fused count as that many.
    pub(super) fn push_misshapen(&mut self, line: usize, cells: usize) {
        let width = self.columns.all.len();
        for _ in 0..((cells + width / 2) / width).clamp(1, 1000) {
            self.times.extend(self.time_column.map(|_| f64::NAN));
            self.groups.iter_mut().for_each(|group| group.frames.push(&[]));
            self.advance(line);
        }
        self.damage.push((line, format!("the row has {cells} cells, not {width}").into()));
    }

    fn advance(&mut self, line: usize) {
        if self.anchors.last().is_none_or(|&(row, anchor)| anchor + self.count - row != line) {
            self.anchors.push((self.count, line));
        }
        self.count += 1;
    }

    /// Also gives the file's own time of the first row, where it has usable times.
    pub(super) fn finish(mut self, options: &ImportOptions, hints: &Hints) -> Result<(Part, Option<f64>)> {
        let mut part = Part::default();
        self.columns.notes.iter().for_each(|note| part.warn(self.path, None, note));
        if self.damage.len() * 2 > self.count.max(1) {
            let (line, problem) = &self.damage[0];
            return Err(Error::at_line(
                self.path,
                *line,
                format!("{problem}, and most rows are like it; check --separator, --decimal and --column"),
            ));
        }
        self.damage
            .iter()
            .take(MOST_LINES_REPORTED)
            .for_each(|(line, problem)| part.warn(self.path, *line, format!("{problem}; it becomes a gap")));
        if let Some(more) = self.damage.len().checked_sub(MOST_LINES_REPORTED).filter(|&more| more > 0) {
            part.warn(self.path, None, format!("{more} more rows are damaged or have empty cells"));
        }
        if self.repeats * 50 > self.count {
            part.warn(
                self.path,
                None,
                format!(
                    "{} of {} rows repeat the row before, as when a recorder polls; they are kept",
                    self.repeats, self.count
                ),
            );
        }
        let line_of = |row: usize| {
            self.anchors.iter().rfind(|anchor| anchor.0 <= row).map(|&(first, line)| line + row - first)
        };
        let clock =
            timing::Clock { path: self.path, options, hints, columns: self.columns, line_of: &line_of };
        let times =
            clock.row_times(std::mem::take(&mut self.times), self.count, &self.groups[0].name, &mut part)?;
        part.segments = self.segments(&times, options.rest_label.as_deref());
        self.warn_of_hidden_labels(&mut part);
        for group in std::mem::take(&mut self.groups) {
            let stream = self.stream(group, &times, &mut part.outages);
            part.streams.push(stream);
        }
        Ok((part, times.origin_s))
    }

    fn segments(&self, times: &RowTimes, rest_label: Option<&str>) -> Vec<Segment> {
        let tidy = |label: &str| match cells::number(label, cells::Decimal::Either) {
            // A spreadsheet or pandas turns 3 into 3.0.
            Some(number) if number.fract() == 0.0 && label.contains(['.', ',']) => format!("{number}"),
            _ => cell_text::restore(label).to_owned(),
        };
        let ends = self.runs.iter().skip(1).map(|(row, _)| *row).chain([self.count]);
        let runs = self.runs.iter().zip(ends).map(|((start, label), end)| (*start, end, tidy(label)));
        let labelled =
            runs.filter(|(_, _, label)| !label.is_empty() && Some(label) != rest_label.map(tidy).as_ref());
        let span = |start: usize, end: usize| {
            Span::new(times.times_s[start], times.times_s[end - 1] + times.rate_hz.recip())
        };
        labelled.map(|(start, end, label)| Segment::new(span(start, end), label, Origin::Import)).collect()
    }

    fn warn_of_hidden_labels(&self, part: &mut Part) {
        let Group { frames, columns, .. } = &self.groups[0];
        let last = || frames.column(frames.width() - 1).filter(|value| !value.is_nan());
        let changes = last().zip(last().skip(1)).filter(|(a, b)| a != b).count();
        if self.label_column.is_none()
            && frames.width() > 1
            && changes > 0
            && changes * 100 < frames.len()
            && last().all(|value| value.fract() == 0.0)
        {
            let number = columns[columns.len() - 1] + 1;
            part.warn(
                self.path,
                None,
                format!("column {number} hardly changes; if it holds labels, add --label-column {number}"),
            );
        }
    }

    fn stream(&self, group: Group, times: &RowTimes, outages: &mut Vec<Outage>) -> Stream {
        let own = || group.columns.iter().map(|&index| &self.columns.all[index]);
        let name_of = |(number, channel): (usize, &Channel)| {
            Channel::new(
                if channel.name.is_empty() {
                    format!("{}{number}", group.name)
                } else {
                    channel.name.clone()
                },
                &channel.unit,
            )
        };
        let channels: Vec<Channel> = (1..).zip(own().map(|column| &column.channel)).map(name_of).collect();
        let optional = channels.iter().position(|channel| channel.name == "pressure");
        let is_whole = |row: &[f32]| {
            row.iter()
                .enumerate()
                .all(|(index, value)| value.is_finite() || (value.is_nan() && Some(index) == optional))
        };
        let mut stream = Stream {
            frames: group.frames,
            ..Stream::new(StreamInfo::new(&group.name, times.rate_hz, channels))
        };
        let kept: Vec<bool> = stream
            .frames
            .rows()
            .zip(&times.is_known)
            .map(|(row, &is_known)| is_known && is_whole(row))
            .collect();
        let only_kept = |values: &[f64]| {
            values.iter().zip(&kept).filter(|(_, is_kept)| **is_kept).map(|(value, _)| *value).collect()
        };
        (stream.times_s, stream.arrivals_s) = (only_kept(&times.times_s), only_kept(&times.arrivals_s));
        stream.frames.retain_rows(&kept);
        let first_of_runs = (1..kept.len()).filter(|&row| kept[row - 1] && !kept[row]);
        outages.extend(first_of_runs.map(|row| Outage { at_s: times.times_s[row], cause: GapCause::Damage }));
        for (index, _) in own().enumerate().filter(|(_, column)| column.is_flipped) {
            stream.frames.rows_mut().for_each(|row| row[index] = 0.0 - row[index]);
        }
        if group.name == PEN { with_every_pen_channel(stream) } else { stream }
    }
}

/// Without a `contact` column the pen counts as down wherever it has pressure, or else throughout.
fn with_every_pen_channel(mut stream: Stream) -> Stream {
    let [Some(x), Some(y), contact, pressure] =
        ["x", "y", "contact", "pressure"].map(|name| stream.info.channel_index(name))
    else {
        "pen-like".clone_into(&mut stream.info.name);
        return stream;
    };
    let rows = stream.frames.rows().map(|row| {
        let pressure = pressure.map_or(f32::NAN, |column| row[column]);
        [row[x], row[y], contact.map_or(f32::from(pressure != 0.0), |column| row[column]), pressure]
    });
    stream.frames = Frames::from_rows(4, rows);
    stream.info.channels = StreamInfo::pen(&stream.info.channels[x].unit).channels;
    stream
}
