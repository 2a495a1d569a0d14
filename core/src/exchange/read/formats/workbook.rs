//! Excel workbooks. A sheet is written out as text, so that it is read exactly as its CSV would be.

use std::io::{BufReader, BufWriter, Write};

use calamine::{DataRef, Reader, Xlsx};

use super::input::{self, Input};
use crate::error::IoContext;
use crate::text::LineReader;
use crate::{Error, Progress, Result, limits};

const MOST_ROWS: u32 = 1 << 20;

pub(crate) struct Sheet {
    pub name: String,
    /// Each row is on the line of its number.
    pub lines: LineReader,
    /// The names of the other sheets.
    pub others: Vec<String>,
}

type Workbook = Xlsx<BufReader<std::fs::File>>;

impl Sheet {
    pub(crate) const SEPARATOR: char = '\t';

    /// The sheet of this name or number, or else the one with the most numbers.
    pub(crate) fn of(input: Input, wanted: Option<&str>, progress: &Progress) -> Result<Self> {
        let path = &input.path.clone();
        let damaged = |error: &dyn std::fmt::Display| input::damaged_archive(path, error);
        let file = input.into_file()?;
        // calamine unpacks whatever there is, so the limit is checked first.
        let (mut archive, mut allowance) =
            (zip::ZipArchive::new(&file).map_err(|e| damaged(&e))?, limits::UNPACKED_BYTES);
        for index in 0..archive.len() {
            input::unpack(
                path,
                archive.by_index(index).map_err(|e| damaged(&e))?,
                &mut std::io::sink(),
                &mut allowance,
            )?;
        }
        let read = || {
            let mut workbook = Workbook::new(BufReader::new(file)).map_err(|error| damaged(&error))?;
            let mut others = workbook.sheet_names();
            let count = |name: &String| count_numbers(&mut workbook, name);
            let chosen = match wanted {
                None if others.len() == 1 => Some(0),
                None => crate::stats::argmin(others.iter().map(count).map(|count| -(count as f32))),
                Some(wanted) => (others.iter().position(|name| name == wanted))
                    .or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < others.len())),
            };
            let missing =
                || Error::file(path, format!("it has no such sheet; its sheets are {}", others.join(", ")));
            let name = others.remove(chosen.ok_or_else(missing)?);
            let mut text = BufWriter::new(tempfile::tempfile().during("unpack", path)?);
            write_sheet(path, &mut workbook, &name, &mut text, progress)?;
            let text = text.into_inner().map_err(std::io::Error::from).during("unpack", path)?;
            Ok(Self { name, lines: LineReader::over(path, text, None)?, others })
        };
        super::guarded(read).unwrap_or_else(|| Err(damaged(&"a part of it is impossible")))
    }
}

fn count_numbers(workbook: &mut Workbook, name: &str) -> usize {
    let Ok(mut reader) = workbook.worksheet_cells_reader(name) else { return 0 };
    let cells = std::iter::from_fn(|| reader.next_cell().ok()?);
    cells.filter(|cell| matches!(cell.get_value(), DataRef::Int(_) | DataRef::Float(_))).count()
}

fn write_sheet(
    path: &std::path::Path,
    workbook: &mut Workbook,
    name: &str,
    out: &mut impl Write,
    progress: &Progress,
) -> Result<()> {
    let damaged = |error| input::damaged_archive(path, error);
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    // A row's empty cells at its end are not stored, but must not look like a row that is cut short.
    let (mut row, mut column, mut last_column) = (0, 0, 0);
    let tabs = |count: u32| "\t".repeat(count as usize);
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let (text, (next_row, next_column)) = (cell_text(cell.get_value()), cell.get_position());
        if text.is_empty() || (next_row, next_column) < (row, column) {
            continue;
        } else if next_row > MOST_ROWS || next_column as usize >= limits::CHANNELS {
            let problem = format!(
                "it has too many columns or rows, and the limit is {} columns; samples belong in rows",
                limits::CHANNELS
            );
            return Err(Error::file(path, problem));
        } else if next_row > row {
            write!(out, "{}{}", tabs(last_column - column), "\n".repeat((next_row - row) as usize))
                .during("unpack", path)?;
            (row, column) = (next_row, 0);
            progress.check()?;
        }
        write!(out, "{}{text}", tabs(next_column - column)).during("unpack", path)?;
        (column, last_column) = (next_column, last_column.max(next_column));
    }
    writeln!(out, "{}", tabs(last_column - column)).during("unpack", path)
}

fn cell_text(value: &DataRef) -> String {
    let quoted = |text: &str| {
        let text = text.replace(['\n', '\r', '\t'], " ");
        if text.contains('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(is_true) => u8::from(*is_true).to_string(),
        DataRef::DateTime(days) => format!("0:{:.6}", days.as_f64() * 86_400.0),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => quoted(text),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
