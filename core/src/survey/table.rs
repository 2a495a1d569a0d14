//! A table of results, which the window, the terminal and the report show, and which saves as CSV or Parquet.

use std::path::Path;

use super::{Remark, Tally};
use crate::session::parquet::{self, Column, TableFormat, Values};
use crate::{Result, exchange, storage};

const NONE: &str = "–";
const MOST_FOOTNOTES: usize = 5;

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    /// What people are shown, and what programs are given.
    Named(String, String),
    Count(Option<usize>),
    Number(f64),
    /// Shown as a percentage, and saved from 0 to 1.
    Share(Option<f64>),
    /// Of two shares, shown in percentage points.
    Difference(f64),
    /// A standard deviation, likewise.
    Spread(Option<f64>),
    Interval(Option<[f64; 2]>),
    Tally(Tally),
    PValue(f64),
    /// Indices into the study's remarks, and anything else that is to be said. People are shown their numbers.
    Warnings(Vec<usize>, Option<String>),
}

impl Cell {
    pub(super) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub(super) fn flag(holds: bool) -> Self {
        Self::Count(Some(holds.into()))
    }

    pub fn shown(&self) -> String {
        let percent = |share: f64| format!("{:.1}\u{a0}%", 100.0 * share);
        match self {
            Self::Text(text) | Self::Named(text, _) => text.clone(),
            Self::Count(count) => count.map_or(NONE.to_owned(), |count| count.to_string()),
            Self::Number(number) => format!("{number:.2}"),
            Self::Share(share) => share.map_or(NONE.to_owned(), percent),
            Self::Difference(difference) => format!("{:+.1}", 100.0 * difference),
            Self::Spread(sd) => sd.map_or(NONE.to_owned(), |sd| format!("{:.1}", 100.0 * sd)),
            Self::Interval(ends) => ends
                .map_or(NONE.to_owned(), |[low, high]| format!("{:.1} to {:.1}", 100.0 * low, 100.0 * high)),
            Self::Tally(tally) => format!("{} of {}", percent(tally.share()), tally.of),
            Self::PValue(p) if *p < 0.001 => "< 0.001".to_owned(),
            Self::PValue(p) => format!("{p:.3}"),
            Self::Warnings(remarks, caveat) => {
                let numbers = remarks.iter().take(MOST_FOOTNOTES).map(|index| format!("[{}]", index + 1));
                let more = (remarks.len() > MOST_FOOTNOTES).then(|| "…".to_owned());
                Vec::from_iter(numbers.chain(more).chain(caveat.as_ref().map(|_| "*".to_owned()))).join(" ")
            }
        }
    }

    /// Its columns in a file, each with what is added to the key.
    fn saved(&self, remarks: &[Remark], format: TableFormat) -> Vec<(&'static str, Values)> {
        let number = |number: Option<f64>| Values::F64(vec![number.unwrap_or(f64::NAN)]);
        let count = |count: Option<usize>| Values::Integers(vec![count.map(|count| count as i64)]);
        let text = |text: &str| {
            Values::Text(vec![if format == TableFormat::Csv {
                exchange::protected(text)
            } else {
                text.to_owned()
            }])
        };
        match self {
            Self::Text(own) | Self::Named(_, own) => vec![("", text(own))],
            Self::Count(own) => vec![("", count(*own))],
            Self::Number(own) | Self::Difference(own) | Self::PValue(own) => vec![("", number(Some(*own)))],
            Self::Share(own) | Self::Spread(own) => vec![("", number(*own))],
            Self::Interval(ends) => {
                vec![("_low", number(ends.map(|ends| ends[0]))), ("_high", number(ends.map(|ends| ends[1])))]
            }
            Self::Tally(own) => {
                vec![
                    ("", number(Some(own.share()))),
                    ("_count", count(Some(own.count))),
                    ("_of", count(Some(own.of))),
                ]
            }
            Self::Warnings(indices, caveat) => {
                let all = indices.iter().map(|&index| remarks[index].to_string()).chain(caveat.clone());
                vec![("", text(&Vec::from_iter(all).join(" | ")))]
            }
        }
    }
}

/// A cell with its column's key and heading. A column without a heading is only saved, and not shown.
pub(super) type Entry = (String, String, Cell);

pub(super) fn entry(key: &str, heading: &str, cell: Cell) -> Entry {
    (key.to_owned(), heading.to_owned(), cell)
}

#[derive(Clone, Debug)]
pub struct Table {
    /// Of its file.
    pub name: &'static str,
    pub title: &'static str,
    /// How to read it.
    pub note: String,
    /// All have the same columns, with the same kinds of cell.
    pub(super) rows: Vec<Vec<Entry>>,
}

impl Table {
    pub(super) fn new(
        name: &'static str,
        title: &'static str,
        rows: impl IntoIterator<Item = Vec<Entry>>,
    ) -> Self {
        Self { name, title, note: String::new(), rows: rows.into_iter().collect() }
    }

    pub(super) fn noting(self, note: String) -> Self {
        Self { note, ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn headings(&self) -> Vec<&str> {
        let headings = self.rows.first().into_iter().flatten().map(|(_, heading, _)| heading.as_str());
        headings.filter(|heading| !heading.is_empty()).collect()
    }

    /// The cells under those headings.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = &Cell>> {
        self.rows
            .iter()
            .map(|row| row.iter().filter(|(_, heading, _)| !heading.is_empty()).map(|(.., cell)| cell))
    }

    pub(super) fn save(&self, path: &Path, format: TableFormat, remarks: &[Remark]) -> Result<()> {
        let block = |_, rows: std::ops::Range<usize>| {
            let saved = |row: &[Entry]| {
                let parts = |(key, _, cell): &Entry| {
                    Vec::from_iter(
                        cell.saved(remarks, format)
                            .into_iter()
                            .map(|(suffix, own)| Column::new(format!("{key}{suffix}"), own)),
                    )
                };
                Vec::from_iter(row.iter().flat_map(parts))
            };
            let mut columns = self.rows.first().map_or(Vec::new(), |first| saved(first));
            columns.iter_mut().for_each(|column| column.values.clear());
            for row in &self.rows[rows] {
                columns.iter_mut().zip(saved(row)).for_each(|(column, own)| column.values.append(own.values));
            }
            columns
        };
        storage::replace_file(path, |out| parquet::write_table(out, format, &[self.rows.len()], block))
    }
}
