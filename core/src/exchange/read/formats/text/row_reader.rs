//! Lines into rows. A row is one line, unless a spreadsheet wrapped a quoted cell over several.

use std::collections::VecDeque;

use super::syntax::{self, SEPARATORS};
use crate::text::LineReader;
use crate::{Result, limits};

pub(crate) struct RowReader {
    pub lines: LineReader,
    /// Numbered lines that were read in search of a closing quote, and are still to be given.
    ahead: VecDeque<(usize, String)>,
    row: String,
}

#[derive(PartialEq)]
enum Quotes {
    Closed,
    Open,
    /// One stands where no cell begins or ends.
    Stray,
}

impl RowReader {
    pub(crate) fn new(lines: LineReader) -> Self {
        Self { lines, ahead: VecDeque::new(), row: String::new() }
    }

    /// The next row, and the number of its first line.
    pub(crate) fn next_row(&mut self) -> Result<Option<(usize, &str)>> {
        let number = if let Some((number, line)) = self.ahead.pop_front() {
            self.row = line;
            number
        } else {
            let Some((number, line)) = self.lines.next_line()? else { return Ok(None) };
            line.clone_into(&mut self.row);
            number
        };
        // Searching lines that have been searched before would take quadratic time.
        if self.ahead.is_empty()
            && quotes(&self.row) == Quotes::Open
            && !syntax::is_comment(&self.row)
            && self.read_to_closing_quote()?
        {
            self.row.extend(self.ahead.drain(..).map(|(_, line)| format!("\n{line}")));
        }
        Ok(Some((number, &self.row)))
    }

    /// False if the open quote is damage or a label, which must not swallow the rows after it.
    fn read_to_closing_quote(&mut self) -> Result<bool> {
        let mut row_bytes = self.row.len();
        while let Some((number, line)) = self.lines.next_line()? {
            self.ahead.push_back((number, line.to_owned()));
            row_bytes += line.len() + 1;
            if row_bytes > limits::LINE_BYTES || begins_with_numbers(line) {
                break;
            }
            match quotes(&format!("\"{line}")) {
                Quotes::Closed => return Ok(true),
                Quotes::Stray => break,
                Quotes::Open => {}
            }
        }
        Ok(false)
    }
}

/// The separator is not known yet, so any of them may bound a cell.
fn quotes(line: &str) -> Quotes {
    let count = line.matches('"').count();
    let mut unquoted = line.split('"').enumerate().step_by(2).filter(|(_, text)| !text.is_empty());
    let is_well_formed = unquoted.all(|(quotes_before, text)| {
        (quotes_before == 0 || text.starts_with(SEPARATORS))
            && (quotes_before == count || text.ends_with(SEPARATORS))
    });
    match (is_well_formed, count % 2) {
        (false, _) => Quotes::Stray,
        (true, 0) => Quotes::Closed,
        (true, _) => Quotes::Open,
    }
}

fn begins_with_numbers(line: &str) -> bool {
    let mut first_cells = line.split(SEPARATORS).filter(|cell| !cell.is_empty()).take(2).peekable();
    first_cells.peek().is_some() && first_cells.all(syntax::is_numeric)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows_of(text: &str) -> Vec<(usize, String)> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let mut reader = RowReader::new(LineReader::open(file.path(), None).unwrap());
        std::iter::from_fn(|| reader.next_row().unwrap().map(|(number, row)| (number, row.to_owned())))
            .collect()
    }

    #[test]
    fn a_wrapped_row_has_the_number_of_its_first_line() {
        assert_eq!(
            rows_of("\"EMG\n1\";\"EMG\r\n\r\n2\"\r\n5;6"),
            [(1, "\"EMG\n1\";\"EMG\n\n2\"".to_owned()), (5, "5;6".to_owned())]
        );
    }

    #[test]
    fn a_stray_quote_swallows_nothing() {
        for text in [
            "\"1\",\"2\n\"3\",\"4\"",
            "1,\"2\n3,4\n5\",6",
            "\"1\n2\n3\"",
            "0.1\t0.5\t\"hello\n0.6\t0.9\tworld\"",
            "5\" tablet\n7\",x",
            "\"title\na,b",
            "# said \"go\na,1,2\n# and stop\"",
        ] {
            assert_eq!(rows_of(text), Vec::from_iter((1..).zip(text.lines().map(String::from))));
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn wrapped_cells_come_back_as_they_were(
            table in proptest::collection::vec(proptest::collection::vec("[a,;\"\n é]{0,5}", 1..4), 1..4),
        ) {
            let quoted = |cell: &String| format!("\"{}\"", cell.replace('"', "\"\""));
            let text = String::from_iter(table.iter().map(|row| Vec::from_iter(row.iter().map(quoted)).join(",") + "\r\n"));
            let rows = rows_of(&text);
            assert_eq!(Vec::from_iter(rows.iter().map(|(_, row)| syntax::split(row, ','))), table);
        }

        #[test]
        fn no_text_is_lost(text in "[a1,\"\n]{0,30}") {
            let rows = rows_of(&format!("{text}\n"));
            assert_eq!(Vec::from_iter(rows.into_iter().map(|(_, row)| row)).join("\n"), text);
        }
    }
}
