//! Small tables that are read whole and kept as text: labels, events, lists of files.

use std::path::Path;

use super::cell_text;
use super::table::RowReader;
use super::table::cells::{self, Decimal};
use crate::session::parquet;
use crate::{Result, limits, storage};

/// Each row has its line number.
pub(super) struct TextTable {
    pub rows: Vec<(usize, Vec<String>)>,
    pub separator: char,
}

impl TextTable {
    pub(super) fn read(path: &Path) -> Result<Self> {
        Self::read_as(path, None)
    }

    /// `code_page` names the encoding of a file that is not Unicode.
    pub(super) fn read_as(path: &Path, code_page: Option<&str>) -> Result<Self> {
        storage::open_limited(path, limits::DOCUMENT_BYTES)?;
        if super::discover::extension(path) == "parquet" {
            return Self::read_parquet(path);
        }
        let mut reader = RowReader::open(path, code_page)?;
        let mut lines = Vec::new();
        while let Some((number, line)) = reader.next_row()? {
            // Audacity puts a label's frequency range on a line that starts with a backslash.
            let is_remark = cells::is_comment(line) || line.starts_with('\\') || line.starts_with("sep=");
            lines.extend((!is_remark && !cells::is_blank(line)).then(|| (number, line.to_owned())));
        }
        let separator = guess_separator(&lines[..lines.len().min(50)]);
        let split = |(number, line): &(usize, String)| {
            (*number, cells::split(line, separator).into_iter().map(String::from).collect())
        };
        let mut rows: Vec<(usize, Vec<String>)> = lines.iter().map(split).collect();
        let filled = |row: &[String]| row.iter().filter(|cell| !cell.is_empty()).count();
        let titles = rows.iter().position(|(_, row)| filled(row) > 1).unwrap_or(0);
        rows.drain(..titles);
        Ok(Self { rows, separator })
    }

    fn read_parquet(path: &Path) -> Result<Self> {
        let mut rows: Vec<Vec<String>> = Vec::new();
        parquet::read_table(path, &storage::read_bytes(path)?, |columns, _| {
            rows.extend(rows.is_empty().then(|| columns.iter().map(|column| column.name.clone()).collect()));
            let count = columns.iter().map(|column| column.values.len()).min().unwrap_or(0);
            rows.extend((0..count).map(|row| {
                columns.iter().map(|column| cell_text::protect(&column.values.text(row))).collect()
            }));
            Ok(())
        })?;
        Ok(Self { rows: (1..).zip(rows).collect(), separator: ',' })
    }

    /// The column whose heading is one of `names`, or begins with one as a word of its own.
    pub(super) fn column(&self, names: &[&str]) -> Option<usize> {
        let headings: Vec<String> =
            self.rows.first()?.1.iter().map(|heading| heading.to_lowercase()).collect();
        let begins_with = |heading: &String, name: &str| {
            heading.strip_prefix(name).is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
        };
        names.iter().find_map(|name| headings.iter().position(|heading| begins_with(heading, name)))
    }

    pub(super) fn number(row: &[String], column: usize) -> Option<f64> {
        cells::number_or_clock_time(row.get(column)?, Decimal::Either)
    }
}

/// One that makes an even table wins over one that is merely on most lines, as text in a column can be.
fn guess_separator(lines: &[(usize, String)]) -> char {
    let candidates = ['\t', ';', '|', ','].map(|separator| {
        (separator, Vec::from_iter(lines.iter().map(|(_, line)| cells::split(line, separator).len())))
    });
    let even = candidates.iter().find(|(_, widths)| widths.iter().all(|&w| w >= 3 && w == widths[0]));
    let common = candidates
        .iter()
        .find(|(_, widths)| 3 * widths.iter().filter(|&&width| width > 1).count() >= 2 * widths.len());
    even.or(common).map_or(' ', |(separator, _)| *separator)
}
