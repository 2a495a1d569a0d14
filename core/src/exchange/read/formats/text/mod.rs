//! Tables as delimited text.
//!
//! `row_reader` makes rows of the lines and `syntax` cells of the rows. `sniff` finds the table's shape in
//! its first rows, and `dialects` what a vendor's title lines say of its columns.

mod dialects;
mod row_reader;
mod sniff;
mod stated_rate;
pub(crate) mod syntax;

use std::borrow::Cow;
use std::path::Path;

use dialects::Dialect;
pub(crate) use row_reader::RowReader;
use sniff::Head;
pub(crate) use sniff::{best_separator, is_counting, is_units};
use syntax::Decimal;

use crate::exchange::ImportOptions;
use crate::exchange::read::cells::Cells;
use crate::exchange::read::contents::{Column, Contents, Punctuation, Table};
use crate::exchange::read::vocabulary::Kind;
use crate::text::LineReader;
use crate::{Progress, Result};

const HEAD_LINES: usize = 400;
const HEAD_BYTES: usize = 2 << 20;
const ROWS_BEFORE_CHECK: usize = 1 << 16;
/// Only the first few are ever reported.
const MOST_MISSHAPEN: usize = 1000;

pub(super) fn read(
    path: &Path,
    lines: LineReader,
    options: &ImportOptions,
    progress: &Progress,
) -> Result<Contents> {
    let mut reader = RowReader::new(lines);
    let mut lines = first_lines(&mut reader)?;
    let dialect = Dialect::of(&lines);
    let ends_table = |line: &str| dialect.is_some_and(|dialect| dialect.ends_table(line));
    let mut end_line = lines.iter().find(|(_, line)| ends_table(line)).map(|(number, _)| *number);
    lines.retain(|(number, _)| end_line.is_none_or(|end| *number < end));
    let is_usual =
        |holds: fn(&str) -> bool| lines.iter().filter(|(_, line)| holds(line)).count() * 2 > lines.len();
    let printing = Printing {
        dialect,
        is_bracketed: is_usual(syntax::is_bracketed),
        has_arrows: is_usual(|line| line.contains(" -> ")),
    };
    lines.iter_mut().for_each(|(_, line)| *line = printing.plain(line).into_owned());
    let mut head = sniff::head(path, &lines, options)?;
    dialect.inspect(|dialect| dialect.skip_counts(&mut head));

    let mut rows = Rows::new(&head);
    lines.iter().for_each(|(number, line)| rows.push(*number, line));
    let mut next_check = ROWS_BEFORE_CHECK;
    while let Some((number, line)) = reader.next_row()?.filter(|_| end_line.is_none()) {
        if ends_table(line) {
            end_line = Some(number);
        } else {
            rows.push(number, &printing.plain(line));
        }
        if number % 4096 == 0 {
            progress.report(reader.lines.fraction_read())?;
        }
        // The first rows tell how many there will be, though later ones may be shorter.
        if rows.table.rows >= next_check {
            let expected = rows.table.rows as f32 / reader.lines.fraction_read().max(1e-9);
            super::check_room(path, expected as usize, head.width + 4 * rows.text_columns())?;
            next_check = 4 * rows.table.rows;
        }
    }

    let mut contents = Contents::new(path, dialect.map_or("delimited text", |dialect| dialect.name));
    let column = |(index, cells): (usize, Cells)| {
        let mut column = Column::headed(head.headings.get(index).map_or("", String::as_str), cells);
        column.unit = head.unit(index).or(head.unit_beside(index)).map_or(column.unit, String::from);
        let is_unit = index.checked_sub(1).and_then(|before| head.unit_beside(before)).is_some();
        Column { rate_hz: head.rate_hz(index), declared: is_unit.then_some(Kind::Bookkeeping), ..column }
    };
    let mut columns = Vec::from_iter(rows.cells.into_iter().enumerate().map(column));
    dialect.inspect(|dialect| (dialect.describe)(&head, &mut columns));
    columns.extend(comment_column(&rows.comments));
    contents.add_table(rows.table, columns);
    contents.rate = stated_rate::find(&head, dialect.and_then(|dialect| dialect.rate.as_ref()));
    contents.unread.extend(end_line.map(|line| format!("the further tables from line {line} on")));
    contents.is_code_page_guessed = reader.lines.guessed_code_page;
    contents.punctuation = Some(Punctuation {
        separator: head.separator,
        decimal_comma: head.decimal == Decimal::Comma,
        has_header: !head.headings.is_empty(),
    });
    Ok(contents)
}

/// What a program printed round its cells.
struct Printing {
    dialect: Option<&'static Dialect>,
    is_bracketed: bool,
    has_arrows: bool,
}

impl Printing {
    fn plain<'a>(&self, line: &'a str) -> Cow<'a, str> {
        if self.dialect.is_some_and(|dialect| dialect.is_title(line)) {
            return format!("#{line}").into();
        }
        let line = if self.is_bracketed { syntax::unbracketed(line) } else { line.into() };
        if self.has_arrows { syntax::without_arrow(&line).into_owned().into() } else { line }
    }
}

/// Comments at the ends of rows are events.
fn comment_column(comments: &[(usize, String)]) -> Option<Column> {
    let mut cells = Cells::written();
    for (row, comment) in comments {
        (cells.len()..*row).for_each(|_| cells.push_text("", Some(f64::NAN)));
        cells.push_text(comment, None);
    }
    (!comments.is_empty())
        .then(|| Column { declared: Some(Kind::Trigger), ..Column::headed("comments", cells) })
}

/// Numbered, and without the blank ones.
fn first_lines(reader: &mut RowReader) -> Result<Vec<(usize, String)>> {
    let (mut lines, mut bytes) = (Vec::new(), 0);
    while lines.len() < HEAD_LINES && bytes < HEAD_BYTES {
        let Some((number, line)) = reader.next_row()? else { break };
        bytes += line.len();
        lines.extend((!syntax::is_blank(line)).then(|| (number, line.to_owned())));
    }
    Ok(lines)
}

/// Collects the cells. A row that cannot be read keeps its place in time.
struct Rows<'a> {
    head: &'a Head,
    /// Empty cells at the end of a row may have lost their separators too.
    least_width: usize,
    cells: Vec<Cells>,
    /// Those at the ends of rows, each with its row.
    comments: Vec<(usize, String)>,
    table: Table,
}

impl<'a> Rows<'a> {
    fn new(head: &'a Head) -> Self {
        let count = |column: usize, holds: fn(&str) -> bool| {
            head.rows.iter().filter(|row| row.get(column).is_some_and(|cell| holds(cell))).count()
        };
        let cells = |column: usize| {
            let mut cells = Cells::written();
            cells.is_clock_text = count(column, |cell| syntax::clock_time_s(cell).is_some()) * 2
                > count(column, |cell| !cell.is_empty());
            cells
        };
        let is_required = |&column: &usize| count(column, syntax::is_numeric) * 10 >= head.rows.len() * 9;
        // With a clock or a rate for each sensor, the slower ones end early.
        let has_several_clocks = head.headings.iter().skip(1).any(|heading| *heading == head.headings[0])
            || (0..head.width).any(|column| head.rate_hz(column).is_some());
        let least_width = (0..head.width).rfind(is_required).filter(|_| !has_several_clocks).unwrap_or(0) + 1;
        Self {
            head,
            least_width,
            cells: (0..head.width).map(cells).collect(),
            comments: Vec::new(),
            table: Table::default(),
        }
    }

    /// Those that keep a text for most of their rows.
    fn text_columns(&self) -> usize {
        self.cells.iter().filter(|cells| cells.run_count() * 4 > cells.len()).count()
    }

    fn push(&mut self, line_number: usize, line: &str) {
        let Head { width, decimal, .. } = *self.head;
        if line_number < self.head.first_data_line || syntax::is_blank(line) || syntax::is_comment(line) {
            return;
        }
        let mut texts = syntax::split(line, self.head.separator);
        if self.is_header_again(&texts) {
            return;
        }
        if texts.get(width).is_some_and(|extra| extra.starts_with('#') && syntax::is_comment(extra)) {
            // LabChart writes the comment's channel, or a star for all, after the sign.
            let comment = texts.split_off(width).join(" ");
            let text = comment.split_once(' ').map_or(&comment[1..], |(_, text)| text);
            self.comments.push((self.table.rows, text.trim().to_owned()));
        }
        if texts.len() < self.least_width || sniff::filled_width(&texts) > width {
            if self.table.misshapen.len() < MOST_MISSHAPEN {
                self.table
                    .misshapen
                    .push((self.table.rows, format!("the row has {} cells, not {width}", texts.len())));
            }
            // Rows that were fused count as that many.
            let filled = texts.iter().filter(|text| !text.is_empty()).count();
            for _ in 0..((filled + width / 2) / width).clamp(1, 1000) {
                self.cells.iter_mut().for_each(|cells| cells.push_number(f64::NAN));
                self.advance(line_number);
            }
            return;
        }
        for (column, cells) in self.cells.iter_mut().enumerate() {
            let text = texts.get(column).map_or("", AsRef::as_ref);
            let text =
                syntax::without_unit(text, self.head.typed_units.get(column).map_or("", String::as_str));
            let clock = || cells.is_clock_text.then(|| syntax::clock_time_s(text))?;
            let missing = || syntax::is_missing(text).then_some(f64::NAN);
            let number = syntax::number(text, decimal).or_else(clock).or_else(missing);
            cells.push_text(text, number);
        }
        self.advance(line_number);
    }

    /// Where files were pasted together.
    fn is_header_again(&self, texts: &[Cow<str>]) -> bool {
        let pairs = || self.head.headings.iter().zip(texts);
        pairs().all(|(heading, text)| heading == text.trim())
            && pairs().any(|(heading, _)| !heading.is_empty() && !syntax::is_numeric(heading))
    }

    fn advance(&mut self, line_number: usize) {
        let row = self.table.rows;
        if self.table.anchors.last().is_none_or(|&(first, line)| line + row - first != line_number) {
            self.table.anchors.push((row, line_number));
        }
        self.table.rows += 1;
    }
}
