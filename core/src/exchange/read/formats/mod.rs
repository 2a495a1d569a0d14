//! One reader for each format. A reader reports what a file says as [`Contents`], and decides nothing.

mod arrays;
mod edf;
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
use crate::{Progress, Result};

pub(crate) fn read(path: &Path, options: &ImportOptions, progress: &Progress) -> Result<Contents> {
    let input = Input::open(path)?;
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
        Format::Mat => arrays::contents(path, "MAT", mat::variables(path, &input.bytes()?)?)?,
        Format::Npy => arrays::contents(path, "NumPy array", numpy::array(path, &input.bytes()?)?)?,
        Format::Npz => arrays::contents(path, "NumPy archive", numpy::archive(input)?)?,
        Format::Wav => wav::read(path, &input.bytes()?)?,
        Format::Xdf => xdf::read(path, &input.bytes()?, progress)?,
    };
    // Inkband's tables end in a column that says so.
    let says_simulated =
        |column: &super::contents::Column| column.name == "data" && column.cells.text(0) == "Simulated";
    contents.simulated |= contents.columns.iter().any(says_simulated);
    Ok(contents)
}

/// Other people's parsers panic on some damaged files.
fn guarded<T>(read: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).ok()
}
