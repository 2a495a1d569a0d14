//! Works out a text table's shape from its first lines: separator, decimal mark, titles, header, units.

use std::path::Path;

use super::cells::{self, Decimal, SEPARATORS, is_numeric};
use crate::exchange::ImportOptions;
use crate::{Error, Result, limits};

/// The beginning of a table.
pub(super) struct Head {
    /// `None` for Parquet.
    pub separator: Option<char>,
    pub decimal: Decimal,
    /// The lines above the header.
    pub titles: Vec<String>,
    /// One per column; empty if there is no header.
    pub headings: Vec<String>,
    pub units: Vec<String>,
    pub width: usize,
    pub first_data_line: usize,
    /// The first data rows.
    pub rows: Vec<Vec<String>>,
}

fn count_numeric(row: &[String]) -> usize {
    row.iter().filter(|cell| is_numeric(cell)).count()
}

/// The number of cells without the empty ones at the end.
pub(super) fn filled_width(row: &[impl AsRef<str>]) -> usize {
    row.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1)
}

fn most_common(values: impl Iterator<Item = usize>) -> usize {
    let mut counts = std::collections::BTreeMap::<usize, usize>::new();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().max_by_key(|&(value, count)| (count, value)).map_or(0, |(value, _)| value)
}

fn split_owned(line: &str, separator: char) -> Vec<String> {
    cells::split(line, separator).into_iter().map(String::from).collect()
}

/// `lines` are numbered and not blank.
pub(super) fn head(path: &Path, lines: &[(usize, String)], options: &ImportOptions) -> Result<Head> {
    let content = || lines.iter().filter(|(_, line)| !cells::is_comment(line));
    let separator = options.separator.unwrap_or_else(|| {
        best_separator(&Vec::from_iter(content().map(|(_, line)| line.as_str())), options)
    });
    let rows: Vec<(usize, Vec<String>)> =
        content().map(|(number, line)| (*number, split_owned(line, separator))).collect();
    let usual_numbers =
        most_common(rows.iter().map(|(_, row)| count_numeric(row)).filter(|&count| count > 0));
    let is_data = |row: &[String]| count_numeric(row) * 2 > usual_numbers;
    let Some(mut first) = rows.iter().position(|(_, row)| is_data(row)) else {
        let problem = if lines.is_empty() {
            "the file is empty"
        } else {
            "there are no rows of numbers in it; is it a table of samples?"
        };
        return Err(Error::file(path, problem));
    };
    let data_width = most_common(rows[first..].iter().map(|(_, row)| filled_width(row)));
    // A heading further down means that what looked like data was a title such as "Rate,200".
    let is_heading_row = |row: &[String]| {
        !is_data(row)
            && row.iter().filter(|cell| !cell.is_empty() && !is_numeric(cell)).count() * 2 > data_width
    };
    let late_heading = rows
        .iter()
        .take(first + 8)
        .rposition(|(_, row)| is_heading_row(row) && filled_width(row) >= data_width);
    if let Some(heading) = late_heading
        .filter(|&heading| heading > first && !rows[..first].iter().any(|(_, row)| is_heading_row(row)))
    {
        first = heading + 1;
    }
    let mut above = rows[..first]
        .iter()
        .rposition(|(_, row)| is_heading_row(row))
        .filter(|&at| filled_width(&rows[at].1) + 1 >= data_width);
    match options.header {
        Some(false) => above = None,
        // pandas heads unnamed columns 0, 1, 2 and so on.
        _ if above.is_none()
            && rows.len() > first + 1
            && (options.header == Some(true) || is_counting(&rows[first].1)) =>
        {
            above = Some(first)
        }
        _ => {}
    }
    let has_units =
        above.is_some_and(|at| at > 0 && is_heading_row(&rows[at - 1].1) && is_units(&rows[at].1));
    let heading_at = above.map(|at| at - usize::from(has_units));
    // A short row of units may have too few words to pass for a heading.
    let units_at = above
        .map(|at| at + usize::from(!has_units))
        .filter(|&at| (has_units || at < first) && is_units(&rows[at].1));
    // Whatever lies between the header and the first good row is a damaged row, not a title.
    let first = units_at.or(heading_at).map_or(first, |at| at + 1);
    let first_data_line = rows.get(first).map_or(usize::MAX, |(number, _)| *number);
    let titles_end = heading_at.map_or(first_data_line, |at| rows[at].0);
    let titles: Vec<String> =
        lines.iter().take_while(|(number, _)| *number < titles_end).map(|(_, line)| line.clone()).collect();
    let commented = titles.last().filter(|line| cells::is_comment(line) && options.header != Some(false));
    let commented =
        commented.map(|line| split_owned(line.trim_start_matches(['#', '%', '/', ' ']), separator));
    let commented = commented.filter(|row| {
        filled_width(row) == data_width && data_width > 1 && separator != ' ' && is_heading_row(row)
    });
    let mut headings = heading_at.map(|at| rows[at].1.clone()).or(commented).unwrap_or_default();
    let width = data_width.max(filled_width(&headings));
    if width > limits::CHANNELS {
        return Err(Error::file(
            path,
            format!("it has {width} columns, and the limit is {}; samples belong in rows", limits::CHANNELS),
        ));
    }
    let units = units_at.map(|at| rows[at].1.clone()).unwrap_or_default();
    let rows: Vec<Vec<String>> = rows.into_iter().skip(first).map(|(_, row)| row).collect();
    // R leaves out the heading of its row names.
    if !headings.is_empty()
        && headings.len() + 1 == width
        && is_counting(&Vec::from_iter(rows.iter().filter_map(|row| row.first().cloned())))
    {
        headings.insert(0, String::new());
    }
    headings.resize(if headings.is_empty() { 0 } else { width }, String::new());
    let decimal = options.decimal_comma.map_or_else(
        || decimal_mark(path, &rows),
        |comma| Ok(if comma { Decimal::Comma } else { Decimal::Point }),
    )?;
    Ok(Head { separator: Some(separator), decimal, titles, headings, units, width, first_data_line, rows })
}

/// The one under which the largest share of cells are numbers.
fn best_separator(lines: &[&str], options: &ImportOptions) -> char {
    let merit = |separator: char| {
        let rows: Vec<Vec<String>> =
            lines.iter().rev().take(60).map(|line| split_owned(line, separator)).collect();
        let share = |row: &Vec<String>| {
            count_numeric(row) as f32 / row.iter().filter(|cell| !cell.is_empty()).count().max(1) as f32
        };
        let is_split = most_common(rows.iter().map(|row| filled_width(row))) > 1;
        // "1,5" is two columns, unless the heading above it is a single word.
        let has_one_heading = separator == ','
            && lines.first().is_some_and(|line| !line.contains([',', ' ']))
            && rows.iter().all(|row| row.len() <= 2);
        let is_forbidden = separator == ','
            && options.decimal_comma == Some(true)
            && !lines.iter().any(|line| line.contains('"'));
        crate::stats::mean(rows.iter().map(share))
            + if is_split && !has_one_heading && !is_forbidden { 0.01 } else { 0.0 }
            - f32::from(is_forbidden)
    };
    SEPARATORS[crate::stats::argmin(SEPARATORS.map(|separator| -merit(separator))).unwrap_or(0)]
}

/// Whether the cells count up by one from 0 or 1.
pub(super) fn is_counting(cells: &[String]) -> bool {
    let numbers: Vec<Option<u64>> =
        cells.iter().skip_while(|cell| cell.is_empty()).map(|cell| cell.parse().ok()).collect();
    numbers.len() >= 4
        && matches!(numbers[0], Some(0 | 1))
        && numbers.windows(2).all(|pair| pair[0].map(|n| n + 1) == pair[1])
}

pub(in crate::exchange) fn is_units(row: &[String]) -> bool {
    const UNITS: &[&str] = &[
        "v", "mv", "uv", "µv", "μv", "g", "deg/s", "°/s", "deg", "rad", "rad/s", "m/s2", "m/s^2", "m/s²",
        "counts", "count", "au", "a.u.", "px", "mm", "cm", "n", "%", "-", "adc", "raw", "unit", "units",
    ];
    let is_unit = |cell: &&String| {
        cell.starts_with(['(', '['])
            || UNITS.contains(&cell.to_lowercase().as_str())
            || crate::exchange::TimeUnit::from_word(cell).is_some()
    };
    let filled = || row.iter().filter(|cell| !cell.is_empty());
    filled().filter(is_unit).count() * 2 > filled().count()
}

fn decimal_mark(path: &Path, rows: &[Vec<String>]) -> Result<Decimal> {
    let numbers = || {
        rows.iter().flatten().filter(|cell| {
            cells::number(cell, Decimal::Either).is_some()
                || cells::is_grouped_by(cell, ',')
                || cells::is_grouped_by(cell, '.')
        })
    };
    let is_decimal =
        |mark: char| numbers().any(|cell| cell.contains(mark) && !cells::is_grouped_by(cell, mark));
    match (is_decimal('.'), is_decimal(','), numbers().find(|cell| cell.contains(','))) {
        (true, true, _) => Ok(Decimal::Either),
        (false, true, _) => Ok(Decimal::Comma),
        (false, false, Some(cell)) => Err(Error::file(
            path,
            format!(
                "the comma in {cell} could mark decimals or thousands; say which with --decimal comma or --decimal point"
            ),
        )),
        _ => Ok(Decimal::Point),
    }
}
