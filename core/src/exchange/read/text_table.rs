//! Small tables that are read whole and kept as text: labels, events, lists of files.

use std::path::Path;

use super::formats::text::syntax::{self, Decimal};
use super::formats::text::{RowReader, best_separator};
use super::formats::{self, Format, Input, Sheet, annotations};
use crate::exchange::ImportOptions;
use crate::{Error, Progress, Result, limits, storage};

/// Each row has its line number.
pub(super) struct TextTable {
    pub rows: Vec<(usize, Vec<String>)>,
    pub separator: char,
    /// The last comment above the first row, which may be meant as its header.
    pub comment: Option<(usize, Vec<String>)>,
    pub format: Format,
}

impl TextTable {
    pub(super) fn read(path: &Path) -> Result<Self> {
        Self::read_as(path, &ImportOptions::default())
    }

    /// Heeds the options' encoding, separator and sheet.
    pub(super) fn read_as(path: &Path, options: &ImportOptions) -> Result<Self> {
        storage::open_limited(path, limits::DOCUMENT_BYTES)?;
        let (input, progress) = (Input::open(path)?, &Progress::default());
        let format = input.format;
        let (lines, separator) = match format {
            Format::Text => (input.lines(options.encoding.as_deref())?, options.separator),
            Format::Workbook => {
                (Sheet::of(input, options.sheet.as_deref(), progress)?.lines, Some(Sheet::SEPARATOR))
            }
            Format::Parquet => return Self::read_parquet(path),
            Format::TextGrid | Format::Json => {
                let text = input.lines(options.encoding.as_deref())?.rest(limits::TEXT_BYTES)?;
                let damaged = || "this TextGrid is damaged or cut short; save it again from Praat".to_owned();
                let rows = if format == Format::Json {
                    annotations::json_regions(&text)
                } else {
                    annotations::text_grid(&text).ok_or_else(damaged)
                };
                let rows = (1..).zip(rows.map_err(|problem| Error::file(path, problem))?).collect();
                return Ok(Self { rows, separator: ',', comment: None, format });
            }
            _ => {
                return Err(Error::file(
                    path,
                    "this is a recording, where a table of text is needed; import it with --out",
                ));
            }
        };
        // A short cell takes many times its length.
        formats::check_bytes(path, 64 * lines.size_bytes)?;
        let (mut reader, mut lines, mut comment) = (RowReader::new(lines), Vec::new(), None);
        while let Some((number, line)) = reader.next_row()? {
            // Audacity puts a label's frequency range on a line that starts with a backslash.
            let is_remark = line.starts_with('\\') || line.trim_start_matches('"').starts_with("sep=");
            if syntax::is_comment(line) {
                comment = if lines.is_empty() { Some((number, line.to_owned())) } else { comment };
            } else if !is_remark && !syntax::is_blank(line) {
                lines.push((number, line.to_owned()));
            }
        }
        let first_lines = Vec::from_iter(lines.iter().take(60).map(|(_, line)| line.as_str()));
        let separator = separator.unwrap_or_else(|| best_separator(&first_lines, options));
        let split = |(number, line): &(usize, String)| {
            (*number, syntax::split(line, separator).into_iter().map(String::from).collect())
        };
        let mut rows: Vec<(usize, Vec<String>)> = lines.iter().map(split).collect();
        let filled = |row: &[String]| row.iter().filter(|cell| !cell.is_empty()).count();
        let titles = rows.iter().position(|(_, row)| filled(row) > 1).unwrap_or(0);
        rows.drain(..titles);
        Ok(Self { rows, separator, comment: comment.as_ref().map(split), format })
    }

    fn read_parquet(path: &Path) -> Result<Self> {
        let contents = formats::read(path, &ImportOptions::default(), &Progress::default())?;
        let headings = contents.columns.iter().map(|column| column.heading.clone()).collect();
        let row = |row: usize| contents.columns.iter().map(|column| column.cells.text(row)).collect();
        let rows = std::iter::once(headings).chain((0..contents.tables[0].rows).map(row));
        Ok(Self { rows: (1..).zip(rows).collect(), separator: ',', comment: None, format: Format::Parquet })
    }

    /// The cell of a row under this heading; empty if there is none.
    pub(super) fn cell<'a>(&self, row: &'a [String], heading: &str) -> &'a str {
        self.column(&[heading]).and_then(|column| row.get(column)).map_or("", String::as_str)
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
        syntax::number_or_clock_time(row.get(column)?, Decimal::Either)
    }
}
