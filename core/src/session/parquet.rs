//! Parquet and CSV through polars, which nothing outside this file names.

use std::io::{Cursor, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use polars::prelude as pl;
use polars::prelude::{NamedFrom, SerReader, SerWriter};

use crate::{Error, Result, limits};

/// Tables pass through in blocks of this many rows, so that memory stays near the size of the samples.
const BLOCK_ROWS: usize = 1 << 18;

pub(crate) enum Values {
    F32(Vec<f32>),
    F64(Vec<f64>),
    Integers(Vec<Option<i64>>),
    Text(Vec<String>),
}

pub(crate) struct Column {
    pub name: String,
    pub values: Values,
}

impl Column {
    pub(crate) fn new(name: impl Into<String>, values: Values) -> Self {
        Self { name: name.into(), values }
    }
}

impl Values {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::Text(values) => values.len(),
        }
    }

    pub(crate) fn clear(&mut self) {
        match self {
            Self::F32(values) => values.clear(),
            Self::F64(values) => values.clear(),
            Self::Integers(values) => values.clear(),
            Self::Text(values) => values.clear(),
        }
    }

    /// Values of another kind are left out, and the table is then refused for its uneven columns.
    pub(crate) fn append(&mut self, more: Self) {
        match (self, more) {
            (Self::F32(values), Self::F32(more)) => values.extend(more),
            (Self::F64(values), Self::F64(more)) => values.extend(more),
            (Self::Integers(values), Self::Integers(more)) => values.extend(more),
            (Self::Text(values), Self::Text(more)) => values.extend(more),
            _ => {}
        }
    }

    /// Empty for a missing value.
    pub(crate) fn text(&self, row: usize) -> String {
        match self {
            Self::Text(texts) => texts[row].clone(),
            numbers => Some(numbers.number(row))
                .filter(|number| !number.is_nan())
                .map(|number| number.to_string())
                .unwrap_or_default(),
        }
    }

    /// NaN for text and for missing values.
    pub(crate) fn number(&self, row: usize) -> f64 {
        match self {
            Self::F32(values) => values[row].into(),
            Self::F64(values) => values[row],
            Self::Integers(values) => values[row].map_or(f64::NAN, |value| value as f64),
            Self::Text(_) => f64::NAN,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableFormat {
    Csv,
    Parquet,
}

/// Writes one table made of parts with these `lengths`, asking `block` for some rows of a part at a time.
pub(crate) fn write_table(
    out: &mut dyn Write,
    format: TableFormat,
    lengths: &[usize],
    block: impl Fn(usize, std::ops::Range<usize>) -> Vec<Column>,
) -> std::io::Result<()> {
    let write = || {
        let empty = data_frame(block(0, 0..0))?;
        let ranges = |(part, &rows): (usize, &usize)| {
            (0..rows).step_by(BLOCK_ROWS).map(move |start| (part, start..rows.min(start + BLOCK_ROWS)))
        };
        let mut blocks =
            lengths.iter().enumerate().flat_map(ranges).map(|(part, rows)| data_frame(block(part, rows)));
        match format {
            TableFormat::Parquet => {
                let mut writer = pl::ParquetWriter::new(out).batched(empty.schema())?;
                blocks.try_for_each(|frame| writer.write_batch(&frame?))?;
                writer.finish().map(drop)
            }
            TableFormat::Csv => {
                let mut writer = pl::CsvWriter::new(out).batched(empty.schema())?;
                blocks.try_for_each(|frame| writer.write_batch(&frame?))?;
                writer.finish()
            }
        }
    };
    write().map_err(|error| match error {
        pl::PolarsError::IO { error, .. } => std::io::Error::new(error.kind(), error.to_string()),
        other => std::io::Error::other(other.to_string()),
    })
}

fn data_frame(columns: Vec<Column>) -> pl::PolarsResult<pl::DataFrame> {
    let series = columns.into_iter().map(|Column { name, values }| {
        let name = name.into();
        match values {
            Values::F32(values) if values.iter().any(|value| value.is_nan()) => {
                let present: Vec<_> =
                    values.into_iter().map(|value| (!value.is_nan()).then_some(value)).collect();
                pl::Series::new(name, present)
            }
            Values::F64(values) if values.iter().any(|value| value.is_nan()) => {
                pl::Series::new(name, Vec::from_iter(values.into_iter().map(|v| (!v.is_nan()).then_some(v))))
            }
            Values::F32(values) => pl::Series::new(name, values),
            Values::F64(values) => pl::Series::new(name, values),
            Values::Integers(values) => pl::Series::new(name, values),
            Values::Text(values) => pl::Series::new(name, values),
        }
    });
    pl::DataFrame::new_infer_height(series.map(pl::Column::from).collect())
}

/// Hands the Parquet file in `bytes` to `take` block by block, with the share read so far.
pub(crate) fn read_table(
    path: &Path,
    bytes: &[u8],
    mut take: impl FnMut(&[Column], f32) -> Result<()>,
) -> Result<()> {
    let metadata = guarded(path, || pl::ParquetReader::new(Cursor::new(bytes)).get_metadata().cloned())?;
    let (rows, width) = (metadata.num_rows, metadata.schema().columns().len());
    let group_rows =
        metadata.row_groups.iter().fold(0_usize, |sum, group| sum.saturating_add(group.num_rows()));
    let cells = (rows as u64).saturating_mul(width.max(1) as u64);
    if group_rows != rows || width > limits::CHANNELS || cells > limits::UNPACKED_BYTES / 4 {
        return Err(Error::file(
            path,
            format!("it claims {rows} rows of {width} columns, which is damaged or past the limits"),
        ));
    }
    if !limits::has_room(16 * cells) {
        let problem = format!("its {rows} rows of {width} columns take more memory than is free; split it");
        return Err(Error::file(path, problem));
    }
    let mut start = 0;
    for length in metadata.row_groups.iter().map(|group| group.num_rows()) {
        let columns = guarded(path, || {
            let mut reader = pl::ParquetReader::new(Cursor::new(bytes)).with_slice(Some((start, length)));
            reader.set_metadata(metadata.clone());
            reader.finish()?.columns().iter().map(plain_column).collect::<pl::PolarsResult<Vec<_>>>()
        })?;
        start += length;
        take(&columns, start as f32 / rows.max(1) as f32)?;
    }
    Ok(())
}

/// polars panics on some damaged files.
fn guarded<T>(path: &Path, read: impl FnOnce() -> pl::PolarsResult<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(read)) {
        Ok(result) => {
            result.map_err(|error| Error::file(path, format!("not a readable Parquet file: {error}")))
        }
        Err(_) => {
            Err(Error::file(path, "this Parquet file is damaged, or has a column type that is not supported"))
        }
    }
}

fn plain_column(column: &pl::Column) -> pl::PolarsResult<Column> {
    let values = match column.dtype() {
        pl::DataType::Float32 => {
            Values::F32(column.f32()?.iter().map(|value| value.unwrap_or(f32::NAN)).collect())
        }
        pl::DataType::Float64 => {
            Values::F64(column.f64()?.iter().map(|value| value.unwrap_or(f64::NAN)).collect())
        }
        pl::DataType::Int64 => Values::Integers(column.i64()?.iter().collect()),
        pl::DataType::String => {
            Values::Text(column.str()?.iter().map(|text| text.unwrap_or("").to_owned()).collect())
        }
        other if other.is_categorical() || other.is_enum() => {
            return plain_column(&column.cast(&pl::DataType::String)?);
        }
        _ => return plain_column(&column.cast(&pl::DataType::Float64)?),
    };
    Ok(Column::new(column.name().as_str(), values))
}
