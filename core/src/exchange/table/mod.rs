//! Tables of samples, as delimited text or Parquet.
//!
//! `sniff` finds a file's shape and `columns` what each column is; `rows` then collects every row, and
//! `timing` gives each its time.

pub(super) mod cells;
mod columns;
mod row_reader;
mod rows;
mod sniff;
mod timing;

use std::path::{Path, PathBuf};

use columns::Columns;
pub use columns::TableColumn;
pub(super) use row_reader::RowReader;
use rows::Rows;
use sniff::Head;
pub(super) use sniff::is_units;

use super::part::Part;
use super::{ImportOptions, Role, TimeUnit, cell_text, data_capture, discover};
use crate::session::parquet::{self, Values};
use crate::{Error, Progress, Result, storage};

const HEAD_LINES: usize = 400;

/// What a caller knows about a table of a particular format.
#[derive(Clone, Default)]
pub(super) struct Hints {
    /// The times are arrival times from a device of this rate.
    pub nominal_rate_hz: Option<f64>,
    /// All channels belong to this stream, in the file's order.
    pub single_stream: Option<String>,
    /// Inkband wrote the times, so they are taken as they stand.
    pub is_exact: bool,
    /// Only the rows with these texts in the last columns but one.
    pub only: Option<[String; 2]>,
}

impl Hints {
    pub(super) fn radio(nominal_rate_hz: f64) -> Self {
        Self { nominal_rate_hz: Some(nominal_rate_hz), ..Self::default() }
    }

    /// An exported table ends in subject, session and the kind of data.
    fn wants<'t>(&self, width: usize, text: impl Fn(usize) -> &'t str) -> bool {
        self.only.as_ref().is_none_or(|only| {
            width >= 3 && [width - 3, width - 2].map(|column| cell_text::restore(text(column))) == *only
        })
    }
}

/// How a table would be read, for a person to check.
#[derive(Clone, Debug)]
pub struct Preview {
    pub path: PathBuf,
    pub files: usize,
    /// The label and repetition that the pattern gives this file.
    pub take: Option<(String, Option<u32>)>,
    pub separator: Option<char>,
    pub decimal_comma: bool,
    pub has_header: bool,
    pub columns: Vec<TableColumn>,
    pub rows: Vec<Vec<String>>,
    pub time_unit: Option<TimeUnit>,
    /// `None` if it has to be given.
    pub rate_hz: Option<f64>,
}

pub(super) fn preview(path: &Path, options: &ImportOptions) -> Result<Preview> {
    let head = if is_parquet(path) {
        parquet_head(path, &storage::read_bytes(path)?)?
    } else {
        text_head(path, options)?
    };
    let columns = Columns::guess(path, &head, options)?;
    let time = columns.position(Role::Time).map(|column| {
        head.rows.iter().filter_map(move |row| cells::number_or_clock_time(row.get(column)?, head.decimal))
    });
    let step = timing::usual_step(&Vec::from_iter(time.into_iter().flatten()));
    let stated_hz = options.rate_hz.or(columns.rate_hz).or(hints_for(path).nominal_rate_hz);
    let time_unit = columns.time_unit.or_else(|| timing::guess_unit(step, stated_hz)).filter(|_| step > 0.0);
    Ok(Preview {
        path: path.to_owned(),
        files: 1,
        take: None,
        separator: head.separator,
        decimal_comma: head.decimal == cells::Decimal::Comma,
        has_header: !head.headings.is_empty(),
        columns: columns.all,
        rows: head.rows.into_iter().take(8).collect(),
        time_unit,
        rate_hz: time_unit.map(|unit| unit.per_second() / step).or(stated_hz),
    })
}

pub(super) fn read(path: &Path, options: &ImportOptions, hints: &Hints, progress: &Progress) -> Result<Part> {
    let hints =
        Hints { nominal_rate_hz: hints.nominal_rate_hz.or(hints_for(path).nominal_rate_hz), ..hints.clone() };
    Ok(read_with_origin(path, options, &hints, progress)?.0)
}

/// Also gives the file's own time of its first row, in seconds, where it has usable times.
pub(super) fn read_with_origin(
    path: &Path,
    options: &ImportOptions,
    hints: &Hints,
    progress: &Progress,
) -> Result<(Part, Option<f64>)> {
    let bytes = is_parquet(path).then(|| storage::read_bytes(path)).transpose()?;
    let head = bytes.as_ref().map_or_else(|| text_head(path, options), |bytes| parquet_head(path, bytes))?;
    let columns = Columns::guess(path, &head, options)?;
    let mut rows = Rows::new(path, &columns, hints)?;
    let doubtful_label = match bytes {
        Some(bytes) => read_parquet_rows(path, &bytes, hints, &mut rows, progress).map(|()| None)?,
        None => read_text_rows(
            RowReader::open(path, options.encoding.as_deref())?,
            &head,
            hints,
            &mut rows,
            progress,
        )?,
    };
    let (mut part, origin_s) = rows.finish(options, hints)?;
    if let Some(label) = doubtful_label {
        part.warn(path, None, format!("it is not Unicode and was read as Windows-1252; if the label {label:?} looks wrong, give --encoding"));
    }
    let kind_column = head.headings.iter().position(|heading| heading == "data");
    part.simulated =
        kind_column.and_then(|column| head.rows.first()?.get(column)).is_some_and(|kind| kind == "Simulated");
    Ok((part, origin_s))
}

fn is_parquet(path: &Path) -> bool {
    discover::extension(path) == "parquet"
}

fn hints_for(path: &Path) -> Hints {
    data_capture::set_of(path).map_or_else(Hints::default, |_| Hints::radio(200.0))
}

fn text_head(path: &Path, options: &ImportOptions) -> Result<Head> {
    let mut reader = RowReader::open(path, options.encoding.as_deref())?;
    let (mut lines, mut bytes) = (Vec::new(), 0);
    while let Some((number, line)) =
        reader.next_row()?.filter(|_| lines.len() < HEAD_LINES && bytes < 2 << 20)
    {
        bytes += line.len();
        lines.extend((!cells::is_blank(line)).then(|| (number, line.to_owned())));
    }
    sniff::head(path, &lines, options)
}

/// Returns a label whose reading depends on a code page that was only guessed.
fn read_text_rows(
    mut reader: RowReader,
    head: &Head,
    hints: &Hints,
    rows: &mut Rows,
    progress: &Progress,
) -> Result<Option<String>> {
    let (mut doubtful_label, guessed_code_page) = (None, reader.lines.guessed_code_page);
    while let Some((number, line)) = reader.next_row()? {
        if number >= head.first_data_line && !cells::is_blank(line) && !cells::is_comment(line) {
            let cells = cells::split(line, head.separator.unwrap_or(','));
            let text = |column: usize| cells.get(column).map_or("", AsRef::as_ref);
            let label = rows.label_column.map(text);
            // An empty label at the end of a row may have lost its separator too.
            let least_width = head.width - usize::from(rows.label_column == Some(head.width - 1));
            if cells.len() < least_width || sniff::filled_width(&cells) > head.width {
                // A header that comes again, where files were pasted together, took no time.
                if !head.headings.iter().zip(&cells).all(|(heading, cell)| heading == cell)
                    || head.headings.is_empty()
                {
                    rows.push_misshapen(number, cells.len());
                }
            } else if hints.wants(head.width, text)
                && head.headings.last().is_none_or(|last| {
                    last.is_empty() || last.parse::<f64>().is_ok() || last != text(head.width - 1)
                })
            {
                doubtful_label = doubtful_label.or_else(|| {
                    label.filter(|label| guessed_code_page && !label.is_ascii()).map(String::from)
                });
                let time_column = rows.time_column;
                let value = |column: usize| {
                    if Some(column) == time_column {
                        cells::number_or_clock_time(text(column), head.decimal)
                    } else {
                        cells::number(text(column), head.decimal)
                    }
                };
                rows.push(number, label, |column| value(column).ok_or(text(column)));
            }
        }
        if number % 4096 == 0 {
            progress.report(reader.lines.fraction_read())?;
        }
    }
    Ok(doubtful_label)
}

fn parquet_head(path: &Path, bytes: &[u8]) -> Result<Head> {
    let mut head = None;
    let outcome = parquet::read_table(path, bytes, |columns, _| {
        let count = columns.first().map_or(0, |column| column.values.len()).min(HEAD_LINES);
        head = Some(Head {
            separator: None,
            decimal: cells::Decimal::Point,
            titles: Vec::new(),
            headings: columns.iter().map(|column| column.name.clone()).collect(),
            units: Vec::new(),
            width: columns.len(),
            first_data_line: 1,
            rows: (0..count)
                .map(|row| columns.iter().map(|column| column.values.text(row)).collect())
                .collect(),
        });
        // One block is enough.
        Err(Error::Cancelled)
    });
    head.ok_or_else(|| outcome.err().unwrap_or_else(|| Error::file(path, "there are no rows in it")))
}

fn read_parquet_rows(
    path: &Path,
    bytes: &[u8],
    hints: &Hints,
    rows: &mut Rows,
    progress: &Progress,
) -> Result<()> {
    let mut line = 0;
    parquet::read_table(path, bytes, |columns, fraction| {
        for row in 0..columns.iter().map(|column| column.values.len()).min().unwrap_or(0) {
            line += 1;
            let text = |column: usize| {
                if let Values::Text(texts) = &columns[column].values { texts[row].as_str() } else { "" }
            };
            if hints.wants(columns.len(), text) {
                let label = rows.label_column.map(|column| columns[column].values.text(row));
                rows.push(line, label.as_deref(), |column| {
                    Some(columns[column].values.number(row))
                        .filter(|number| number.is_finite())
                        .ok_or(text(column))
                });
            }
        }
        progress.report(fraction)
    })
}
