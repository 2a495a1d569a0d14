//! Works out a text table's shape from its first lines: separator, decimal mark, titles, header, units.

use std::path::Path;

use super::syntax::{self, Decimal, SEPARATORS, is_numeric};
use crate::exchange::ImportOptions;
use crate::exchange::read::vocabulary::{self, Pattern, pattern};
use crate::{Error, Result, limits};

static QUANTITY: Pattern = pattern!(r"(?i)^([0-9][0-9.,e+-]*)\s*(k?hz|m?s)$");

/// The beginning of a table.
pub(super) struct Head {
    pub separator: char,
    pub decimal: Decimal,
    /// The lines above the header.
    pub titles: Vec<String>,
    /// One per column; empty if there is no header.
    pub headings: Vec<String>,
    /// The rows of units, rates and the like below the header.
    pub remarks: Vec<Vec<String>>,
    /// For each column, the unit that is typed in every cell; empty for none.
    pub typed_units: Vec<String>,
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

/// The greatest of equally common values.
fn most_common<T: Ord + Default>(values: impl Iterator<Item = T>) -> T {
    let mut counts = std::collections::BTreeMap::<T, usize>::new();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(value, _)| value).unwrap_or_default()
}

pub(super) fn split_owned(line: &str, separator: char) -> Vec<String> {
    syntax::split(line, separator).iter().map(|cell| cell.trim().to_owned()).collect()
}

/// What most rows look like.
struct Shape {
    /// The columns that hold numbers.
    numeric: Vec<usize>,
    width: usize,
}

impl Shape {
    fn of(rows: &[Vec<String>]) -> Self {
        let numeric = |row: &Vec<String>| Vec::from_iter((0..row.len()).filter(|&at| is_numeric(&row[at])));
        let counted = rows.iter().map(numeric).filter(|columns| !columns.is_empty());
        let (_, numeric) = most_common(counted.map(|columns| (columns.len(), columns)));
        let mut shape = Self { numeric, width: 0 };
        shape.width = most_common(rows.iter().filter(|row| shape.is_whole(row)).map(|row| filled_width(row)));
        shape
    }

    fn is_whole(&self, row: &[String]) -> bool {
        !self.numeric.is_empty() && self.numeric.iter().all(|&at| row.get(at).is_some_and(|c| is_numeric(c)))
    }

    /// Whole, or damaged.
    fn is_data(&self, row: &[String]) -> bool {
        count_numeric(row) * 2 > self.numeric.len()
    }

    fn is_heading(&self, row: &[String]) -> bool {
        let words = row.iter().filter(|cell| !syntax::is_missing(cell) && !is_numeric(cell)).count();
        !self.is_whole(row) && words * 2 > self.width && filled_width(row) + 1 >= self.width
    }

    /// pandas heads unnamed columns 0, 1, 2 and so on, perhaps beside named ones.
    fn is_numbered_heading(&self, row: &[String], below: &[String]) -> bool {
        let numerals = Vec::from_iter(row.iter().filter(|cell| is_numeric(cell)).cloned());
        let words = || row.iter().zip(below).filter(|(cell, _)| !is_numeric(cell) && !cell.is_empty());
        let heads_a_number =
            words().any(|(word, cell)| is_numeric(cell) && vocabulary::kind_of_name(word).is_some());
        let least = if heads_a_number || row[0].is_empty() && below[0] == "0" { 1 } else { 4 };
        is_counting(&numerals, least) && words().all(|(word, cell)| word != cell && !syntax::is_missing(word))
    }

    /// The index of the header, if there is one, and of the row that follows all the titles otherwise.
    fn find_header(&self, rows: &[Vec<String>], is_expected: bool) -> Option<(Option<usize>, usize)> {
        let whole = rows.iter().position(|row| self.is_whole(row))?;
        let first = rows[..whole].iter().rposition(|row| !self.is_data(row)).map_or(0, |last| last + 1);
        let is_full_heading =
            |row: &Vec<String>| self.is_heading(row) && !self.is_data(row) && filled_width(row) >= self.width;
        // A heading further down means that what looked like data was a title such as "Rate,200".
        let late = || rows.iter().take(whole + 8).rposition(is_full_heading).filter(|&at| at > whole);
        let numbered = || {
            let is_numbered = |&at: &usize| {
                rows.get(at + 1).is_some_and(|below| self.is_numbered_heading(&rows[at], below))
            };
            (whole.saturating_sub(1)..=whole).find(is_numbered)
        };
        let mut header = rows[..whole].iter().rposition(|row| self.is_heading(row));
        while let Some(at) = header.filter(|&at| at > 0 && is_remark(&rows[at])) {
            if !self.is_heading(&rows[at - 1]) && !is_remark(&rows[at - 1]) {
                break;
            }
            header = Some(at - 1);
        }
        // One row of numbers between two headers is a table of facts about the second.
        let ends_facts = |&at: &usize| {
            let is_new =
                header.is_some_and(|first| rows[first] != rows[at]) && rows[at].first() != rows[at].get(1);
            at == whole + 1 && is_new
        };
        let header = late().filter(ends_facts).or(header);
        let expected = (is_expected && rows.len() > first + 1).then_some(first);
        Some((header.or_else(late).or_else(numbered).or(expected), first))
    }
}

/// `lines` are numbered and not blank.
pub(super) fn head(path: &Path, lines: &[(usize, String)], options: &ImportOptions) -> Result<Head> {
    let (numbers, content): (Vec<usize>, Vec<&str>) = lines
        .iter()
        .filter(|(_, line)| !syntax::is_comment(line))
        .map(|(n, line)| (*n, line.as_str()))
        .unzip();
    let separator = options.separator.unwrap_or_else(|| best_separator(&content, options));
    let mut rows: Vec<Vec<String>> = content.iter().map(|line| split_owned(line, separator)).collect();
    let typed_units = take_typed_units(&mut rows);
    let shape = Shape::of(&rows);
    let Some((header, first)) = shape.find_header(&rows, options.header == Some(true)) else {
        let problem = if lines.is_empty() {
            "the file is empty"
        } else {
            "there are no rows of numbers in it; is it a table of samples?"
        };
        return Err(Error::file(path, problem));
    };
    let header = header.filter(|_| options.header != Some(false));
    let below = header.map_or(&[][..], |at| &rows[at + 1..]);
    let remarks =
        Vec::from_iter(below.iter().take_while(|row| !shape.is_whole(row) && is_remark(row)).cloned());
    // Whatever lies between the header and the first good row is a damaged row, not a title.
    let first = header.map_or(first, |at| at + 1 + remarks.len());
    let first_data_line = numbers.get(first).copied().unwrap_or(usize::MAX);
    let titles_end = header.map_or(first_data_line, |at| numbers[at]);
    let titles: Vec<String> =
        lines.iter().take_while(|(number, _)| *number < titles_end).map(|(_, line)| line.clone()).collect();
    let commented = titles.last().filter(|line| syntax::is_comment(line) && options.header != Some(false));
    let commented = commented
        .map(|line| split_owned(line.trim_start_matches(['#', '%', '/', ' ']), separator))
        .filter(|row| filled_width(row) == shape.width && shape.width > 1 && separator != ' ')
        .filter(|row| shape.is_heading(row));
    let mut headings = header.map(|at| rows[at].clone()).or(commented).unwrap_or_default();
    let width = shape.width.max(filled_width(&headings));
    if width > limits::CHANNELS {
        return Err(Error::file(
            path,
            format!("it has {width} columns, and the limit is {}; samples belong in rows", limits::CHANNELS),
        ));
    }
    rows.drain(..first);
    // R leaves out the heading of its row names.
    if !headings.is_empty()
        && headings.len() + 1 == width
        && is_counting(&Vec::from_iter(rows.iter().filter_map(|row| row.first().cloned())), 4)
    {
        headings.insert(0, String::new());
    }
    headings.resize(if headings.is_empty() { 0 } else { width }, String::new());
    let decimal = options.decimal_comma.map_or_else(
        || decimal_mark(path, &rows),
        |comma| Ok(if comma { Decimal::Comma } else { Decimal::Point }),
    )?;
    Ok(Head { separator, decimal, titles, headings, remarks, typed_units, width, first_data_line, rows })
}

/// The one that makes the most cells numbers, and the table even. Tables of labels share it.
pub(crate) fn best_separator(lines: &[&str], options: &ImportOptions) -> char {
    let sample = Vec::from_iter(lines.iter().rev().take(60));
    if sample
        .iter()
        .all(|line| line.contains(",\t") && line.matches(",\t").count() == line.matches('\t').count())
    {
        return ',';
    }
    let merit = |separator: char| {
        let rows = Vec::from_iter(sample.iter().map(|line| split_owned(line, separator)));
        let share = |row: &Vec<String>| {
            let numbers =
                row.iter().filter(|cell| is_numeric(cell) || syntax::number_and_unit(cell).is_some());
            numbers.count() as f32 / row.iter().filter(|cell| !cell.is_empty()).count().max(1) as f32
        };
        // A column may be empty in most rows, as one of labels is.
        let width =
            most_common(rows.iter().map(|row| if separator == ' ' { filled_width(row) } else { row.len() }));
        // Any text splits at its spaces.
        let is_even =
            separator != ' ' && rows.iter().filter(|row| row.len() >= width).count() * 3 >= rows.len() * 2;
        // "1,5" is two columns, unless the heading above it is a single word.
        let has_one_heading = separator == ','
            && lines.first().is_some_and(|line| !line.contains([',', ' ']))
            && rows.iter().all(|row| row.len() <= 2);
        let is_forbidden = separator == ','
            && options.decimal_comma == Some(true)
            && !lines.iter().any(|line| line.contains('"'));
        let splits = width > 1 && !has_one_heading && !is_forbidden;
        crate::stats::mean(rows.iter().map(share)) + f32::from(splits) * if is_even { 0.2 } else { 0.01 }
            - f32::from(is_forbidden)
    };
    SEPARATORS[crate::stats::argmin(SEPARATORS.map(|separator| -merit(separator))).unwrap_or(0)]
}

/// Takes from each column the unit that most of its cells end in, and returns those.
fn take_typed_units(rows: &mut [Vec<String>]) -> Vec<String> {
    let width = most_common(rows.iter().map(Vec::len)).min(limits::CHANNELS);
    let take = |at: usize| {
        let units = Vec::from_iter(
            rows.iter().filter_map(|row| Some(syntax::number_and_unit(row.get(at)?)?.1.to_owned())),
        );
        let unit = if units.len() * 2 > rows.len() { most_common(units.into_iter()) } else { String::new() };
        for cell in rows.iter_mut().filter_map(|row| row.get_mut(at)) {
            cell.truncate(syntax::without_unit(cell, &unit).len());
        }
        unit
    };
    (0..width).map(take).collect()
}

/// Whether there are at least `least` cells, which count up by one from 0 or 1.
pub(crate) fn is_counting(cells: &[impl AsRef<str>], least: usize) -> bool {
    let numbers: Vec<Option<u32>> = cells.iter().map(|cell| cell.as_ref().parse().ok()).collect();
    let counts_from = |first: u32| numbers.iter().copied().eq((first..).map(Some).take(numbers.len()));
    numbers.len() >= least && (counts_from(0) || counts_from(1))
}

fn is_mostly(row: &[String], holds: impl Fn(&str) -> bool) -> bool {
    let filled = || row.iter().filter(|cell| !cell.is_empty());
    filled().filter(|cell| holds(cell)).count() * 2 > filled().count()
}

pub(crate) fn is_units(row: &[String]) -> bool {
    is_mostly(row, |cell| cell.starts_with(['(', '[']) || vocabulary::is_unit(cell))
}

/// A row of units, of rates or periods, or of whether each column is calibrated.
fn is_remark(row: &[String]) -> bool {
    is_units(row) || is_mostly(row, |cell| QUANTITY.matches(cell) || ["CAL", "UNCAL"].contains(&cell))
}

impl Head {
    pub(super) fn unit(&self, column: usize) -> Option<&str> {
        let typed = self.typed_units.get(column).filter(|unit| !unit.is_empty());
        let unit = typed.or_else(|| self.remarks.iter().rfind(|row| is_units(row))?.get(column))?;
        let inside = |(open, close)| unit.strip_prefix(open)?.strip_suffix(close);
        Some([('(', ')'), ('[', ']')].into_iter().find_map(inside).unwrap_or(unit))
    }

    /// Where spaces part the cells, a unit after each number is a column of its own.
    pub(super) fn unit_beside(&self, column: usize) -> Option<&str> {
        let unit =
            self.rows.first()?.get(column + 1).filter(|cell| vocabulary::is_unit(cell) && *cell != "-")?;
        let is_constant = self.rows.iter().all(|row| row.get(column + 1).is_none_or(|cell| cell == unit));
        (is_constant && self.headings.is_empty() && self.separator == ' ').then_some(unit)
    }

    pub(super) fn rate_hz(&self, column: usize) -> Option<f64> {
        self.remarks.iter().find_map(|row| {
            let found = QUANTITY.captures(row.get(column)?)?;
            let scale =
                [("hz", 1.0), ("khz", 1e3)].into_iter().find(|(unit, _)| found[2].eq_ignore_ascii_case(unit));
            Some(self.stated_number(&found[1])? * scale?.1)
        })
    }

    /// A rate in a title may be written unlike the table's numbers. `1,000` is never one.
    pub(super) fn stated_number(&self, text: &str) -> Option<f64> {
        let number = syntax::number(text, self.decimal).or_else(|| syntax::number(text, Decimal::Either))?;
        let is_grouped = syntax::is_grouped_by(text, ',') || syntax::is_grouped_by(text, '.');
        Some(if is_grouped && number < 10.0 { (number * 1000.0).round() } else { number })
    }
}

fn decimal_mark(path: &Path, rows: &[Vec<String>]) -> Result<Decimal> {
    let numbers = || {
        rows.iter().flatten().filter(|cell| {
            syntax::number(cell, Decimal::Either).is_some()
                || syntax::is_grouped_by(cell, ',')
                || syntax::is_grouped_by(cell, '.')
        })
    };
    let is_decimal =
        |mark: char| numbers().any(|cell| cell.contains(mark) && !syntax::is_grouped_by(cell, mark));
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
