//! Parquet tables.

use std::path::Path;

use crate::exchange::cell_text;
use crate::exchange::read::cells::Cells;
use crate::exchange::read::contents::{Column, Contents, Table};
use crate::exchange::read::formats::text::syntax::{self, Decimal};
use crate::session::parquet::{self, Values};
use crate::{Progress, Result};

pub(super) fn read(path: &Path, bytes: &[u8], progress: &Progress) -> Result<Contents> {
    let mut columns: Vec<Column> = Vec::new();
    parquet::read_table(path, bytes, |block, fraction| {
        columns.extend(block.iter().skip(columns.len()).map(|own| {
            let is_text = matches!(own.values, Values::Text(_));
            Column::headed(&own.name, if is_text { Cells::written() } else { Cells::default() })
        }));
        for (column, own) in columns.iter_mut().zip(block) {
            for row in 0..own.values.len() {
                match &own.values {
                    Values::Text(_) => push_text(&mut column.cells, &own.values.text(row)),
                    numbers => column.cells.push_number(numbers.number(row)),
                }
            }
        }
        progress.report(fraction)
    })?;
    let mut contents = Contents::new(path, "Parquet");
    contents.add_table(Table { anchors: vec![(0, 1)], ..Table::default() }, columns);
    Ok(contents)
}

/// Texts are kept as a text table would hold them.
fn push_text(cells: &mut Cells, text: &str) {
    cells.is_clock_text |= cells.len() == 0 && syntax::clock_time_s(text).is_some();
    let number = syntax::number_or_clock_time(text, Decimal::Point).or(text.is_empty().then_some(f64::NAN));
    cells.push_text(&cell_text::protect(text), number);
}
