//! What an import took each column for and why, as the command line and the window both show it.

use std::path::Path;

use serde::Serialize;

use super::contents::{Contents, Punctuation};
use super::decide::{RowTimes, Verdict};
use super::warnings::Warnings;
use crate::exchange::{Role, TimeUnit};
use crate::storage::file_name;

const ROWS_SHOWN: usize = 4;

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// One for each layout among the files.
    pub readings: Vec<Reading>,
    /// What was assumed about the session as a whole.
    pub notes: Vec<String>,
    /// Those of all sessions, each said once.
    pub warnings: Vec<String>,
}

/// How the files of one layout were read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The name of the first.
    pub file: String,
    pub files: usize,
    pub format: String,
    pub sheet: Option<String>,
    pub punctuation: Option<Punctuation>,
    pub columns: Vec<ColumnReading>,
    pub rates: Vec<RateReading>,
    /// What the file holds besides its columns, and was left out.
    pub unread: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ColumnReading {
    /// From 1, as `--column` takes it.
    pub number: usize,
    pub heading: String,
    pub unit: String,
    pub role: Role,
    pub reason: &'static str,
    /// What the user may well want instead.
    pub alternative: Option<Role>,
    pub first_cells: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RateReading {
    pub stream: String,
    pub rate_hz: f64,
    pub source: String,
    /// That of the time column, if one was used.
    pub time_unit: Option<TimeUnit>,
}

impl RateReading {
    pub(super) fn of(times: &RowTimes) -> Self {
        Self {
            stream: String::new(),
            rate_hz: times.rate_hz,
            source: times.source.clone(),
            time_unit: times.unit,
        }
    }

    pub fn line(&self) -> String {
        format!("{} is at {} Hz, from {}", self.stream, (self.rate_hz * 100.0).round() / 100.0, self.source)
    }
}

impl Report {
    pub fn lines(&self) -> Vec<String> {
        self.readings.iter().flat_map(Reading::lines).chain(self.notes.iter().cloned()).collect()
    }
}

impl Reading {
    pub(super) fn new(path: &Path, format: &str, columns: Vec<ColumnReading>) -> Self {
        let (file, format) = (file_name(path), format.to_owned());
        Self {
            file,
            files: 0,
            format,
            sheet: None,
            punctuation: None,
            columns,
            rates: Vec::new(),
            unread: Vec::new(),
        }
    }

    pub(super) fn of(contents: &Contents, verdicts: &[Verdict]) -> Self {
        let columns = (1..).zip(&contents.columns).zip(verdicts).map(|((number, column), verdict)| {
            let shown = |row: usize| match (column.cells.text(row), column.cells.number(row) as f32) {
                // A binary format's numbers have more digits than meaning.
                (text, short) if column.is_channel && text.len() > 12 && short.is_finite() => {
                    short.to_string()
                }
                (text, _) => text,
            };
            ColumnReading {
                number,
                heading: if column.heading.is_empty() {
                    column.group.clone()
                } else {
                    column.heading.clone()
                },
                unit: column.unit.clone(),
                role: verdict.role,
                reason: verdict.reason,
                alternative: verdict.alternative,
                first_cells: (0..ROWS_SHOWN.min(column.cells.len())).map(shown).collect(),
            }
        });
        Self {
            sheet: contents.sheet.clone(),
            punctuation: contents.punctuation,
            unread: contents.unread.clone(),
            ..Self::new(&contents.path, &contents.format, columns.collect())
        }
    }

    /// Such as `a_1.csv and 29 more like it, as delimited text`.
    pub fn title(&self) -> String {
        let more =
            if self.files > 1 { format!(" and {} more like it", self.files - 1) } else { String::new() };
        let sheet = self.sheet.as_ref().map(|name| format!(", sheet {name}")).unwrap_or_default();
        format!("{}{more}, as {}{sheet}", self.file, self.format)
    }

    /// The columns that share a role and a reason.
    fn groups(&self) -> Vec<Vec<&ColumnReading>> {
        let mut groups: Vec<Vec<&ColumnReading>> = Vec::new();
        for column in &self.columns {
            match groups
                .iter_mut()
                .find(|group| (group[0].role, group[0].reason) == (column.role, column.reason))
            {
                Some(group) => group.push(column),
                None => groups.push(vec![column]),
            }
        }
        groups
    }

    fn lines(&self) -> Vec<String> {
        let columns = self.groups().into_iter().map(|group| {
            let role = if group[0].role == Role::Ignore { "left out" } else { group[0].role.name() };
            format!("{role}: {}; {}", named(&group), for_each(&group))
        });
        let unread = self.unread.iter().map(|what| format!("left out: {what}"));
        let details = columns.chain(unread).chain(self.rates.iter().map(RateReading::line));
        std::iter::once(format!("Read {}:", self.title()))
            .chain(details.map(|line| format!("  {line}")))
            .collect()
    }

    /// Of the decisions that the user may well disagree with.
    pub(super) fn warn_of_doubts(&self, path: &Path, warnings: &mut Warnings) {
        for mut group in self.groups() {
            group.retain(|column| column.alternative.is_some());
            let Some(&&ColumnReading { number, role, alternative: Some(alternative), .. }) = group.first()
            else {
                continue;
            };
            let outcome = if role == Role::Ignore {
                "left out".to_owned()
            } else {
                format!("taken as {}", role.name())
            };
            let run = group.iter().zip(number..).take_while(|(column, next)| column.number == *next).count();
            let remedy = match (alternative, run) {
                (Role::Label, _) => format!("if it holds labels, add --label-column {number}"),
                (role, 1) => format!("--column {number}={} says otherwise", role.name()),
                (role, _) => format!("--column {number}-{}={} says otherwise", number + run - 1, role.name()),
            };
            let verb = if group.len() == 1 { "was" } else { "were" };
            warnings.add(
                path,
                None,
                format!("{} {verb} {outcome}: {}; {remedy}", named(&group), for_each(&group)),
            );
        }
    }
}

/// The reasons are worded for one column.
fn for_each(group: &[&ColumnReading]) -> String {
    let reason = group[0].reason;
    if group.len() > 1 && reason.starts_with("it") {
        format!("for each, {reason}")
    } else {
        reason.to_owned()
    }
}

/// Such as `columns 2-9 (emg1 to emg8), 11 (glove)`.
fn named(group: &[&ColumnReading]) -> String {
    let runs = group.chunk_by(|a, b| a.number + 1 == b.number).map(|run| {
        let (first, last) = (run[0], run[run.len() - 1]);
        let numbers = if run.len() == 1 {
            first.number.to_string()
        } else {
            format!("{}-{}", first.number, last.number)
        };
        let mut headings: Vec<&str> =
            run.iter().map(|c| c.heading.as_str()).filter(|h| !h.is_empty()).collect();
        headings.dedup();
        let is_a_series = headings
            .windows(2)
            .all(|pair| pair[0].replace(char::is_numeric, "") == pair[1].replace(char::is_numeric, ""));
        match headings[..] {
            [] => numbers,
            [first, _, .., last] if is_a_series => format!("{numbers} ({first} to {last})"),
            _ => format!("{numbers} ({})", headings.join(", ")),
        }
    });
    format!("column{} {}", if group.len() == 1 { "" } else { "s" }, Vec::from_iter(runs).join(", "))
}
