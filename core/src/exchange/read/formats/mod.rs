//! One reader for each format. A reader reports what a file says as [`Contents`], and decides nothing.

pub(crate) mod annotations;
mod arrays;
mod brainvision;
mod edf;
pub(crate) mod elan;
mod input;
mod mat;
mod numpy;
mod parquet;
mod scalar;
pub(crate) mod text;
mod wav;
mod workbook;
mod xdf;

use std::path::Path;

pub(crate) use input::{Format, Input};
pub(crate) use workbook::Sheet;

use super::contents::Contents;
use crate::exchange::ImportOptions;
use crate::{Error, Progress, Result, limits};

pub(crate) fn read(path: &Path, options: &ImportOptions, progress: &Progress) -> Result<Contents> {
    let input = Input::open(path)?;
    let is_cut_short = input.is_cut_short;
    let mut contents = match input.format {
        Format::Text => text::read(path, input.lines(options.encoding.as_deref())?, options, progress)?,
        Format::Workbook => {
            let sheet = Sheet::of(input, options.sheet.as_deref(), progress)?;
            let options = ImportOptions { separator: Some(Sheet::SEPARATOR), ..options.clone() };
            let mut contents = text::read(path, sheet.lines, &options, progress)?;
            contents
                .unread
                .extend(sheet.others.iter().map(|name| format!("sheet {name}, which --sheet chooses")));
            Contents { format: "workbook".to_owned(), sheet: Some(sheet.name), ..contents }
        }
        Format::Parquet => parquet::read(path, &input.bytes()?, progress)?,
        Format::Edf => edf::read(path, &input.bytes()?)?,
        Format::Mat => mat::read(path, input)?,
        Format::Npy => numpy::array(path, input)?,
        Format::Npz => numpy::archive(input)?,
        Format::BrainVision => brainvision::read(path)?,
        Format::TextGrid => return Err(Error::file(path, "this is a Praat TextGrid; import it with --onto")),
        Format::Elan => return Err(Error::file(path, "this is an ELAN document; import it with --onto")),
        Format::Json => {
            let problem = "this is JSON, from which Inkband reads no samples; save them as CSV";
            return Err(Error::file(path, problem));
        }
        Format::Wav => wav::read(path, &input.bytes()?)?,
        Format::Xdf => xdf::read(path, &input.bytes()?, progress)?,
    };
    if is_cut_short {
        contents.warnings.add(path, None, "it is cut short, and was unpacked as far as it goes");
    }
    // Inkband's tables end in a column that says so.
    let says_simulated =
        |column: &super::contents::Column| column.name == "data" && column.cells.text(0) == "Simulated";
    contents.simulated |= contents.columns.iter().any(says_simulated);
    Ok(contents)
}

/// Refuses what would run out of memory on its way into a session, before any of it is allocated.
fn check_room(path: &Path, rows: usize, channels: usize) -> Result<()> {
    check_bytes(path, table_bytes(rows, channels))
}

/// As cells, as frames and in the session; and a row's time in several forms.
fn table_bytes(rows: usize, channels: usize) -> u64 {
    (rows as u64).saturating_mul(16 * channels as u64 + 64)
}

pub(super) fn check_bytes(path: &Path, bytes: u64) -> Result<()> {
    lack_of_room(bytes).map_or(Ok(()), |problem| Err(Error::file(path, problem)))
}

fn lack_of_room(bytes: u64) -> Option<String> {
    (!limits::has_room(bytes)).then(|| {
        format!("reading it takes about {:.1} GB of memory, which is not free; split it", bytes as f64 / 1e9)
    })
}

/// For a date and time without a zone, which is taken for UTC.
fn unix_time_s(moment: jiff::civil::DateTime) -> f64 {
    moment.duration_since(jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0)).as_secs_f64()
}

/// Other people's parsers panic on some damaged files.
fn guarded<T>(read: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).ok()
}
