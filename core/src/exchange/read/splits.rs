//! A data set's own table of which files are for training and which for testing.

use std::path::Path;

use super::text_table::TextTable;
use crate::{Error, Result};

/// One row of a table of splits, with its cells as they are written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SplitRow {
    pub line: usize,
    pub file: String,
    pub split: String,
}

/// Reads a table with the columns `file` and `split`. A cell that a row lacks is empty.
pub fn read_split_rows(path: &Path) -> Result<Vec<SplitRow>> {
    let table = TextTable::read(path)?;
    let columns = table.column(&["file", "filename", "path"]).zip(table.column(&["split"]));
    let (file, split) =
        columns.ok_or_else(|| Error::file(path, "a table of splits needs the columns file and split"))?;
    let rows = table.rows.iter().skip(1).map(|(line, row)| {
        let cell = |column: usize| row.get(column).cloned().unwrap_or_default();
        SplitRow { line: *line, file: cell(file), split: cell(split) }
    });
    Ok(rows.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_reported_as_written_with_their_lines() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "split,file\n\nTrain,day1\\a.csv\ntest,\n").unwrap();
        let row = |line, file: &str, split: &str| SplitRow { line, file: file.into(), split: split.into() };
        assert_eq!(
            read_split_rows(file.path()).unwrap(),
            [row(3, "day1\\a.csv", "Train"), row(4, "", "test")]
        );
    }
}
