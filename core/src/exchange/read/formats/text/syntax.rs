//! Rows into cells, and cells into numbers.

use std::borrow::Cow;

use crate::exchange::read::formats::unix_time_s;
use crate::exchange::read::vocabulary;

pub(super) const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', ' '];

/// Which mark separates a number's whole part from its fraction. The other may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
    Either,
}

pub(crate) fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"' | '\u{1a}' | '\u{feff}'))
}

pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    (line.starts_with(['#', '%']) && !starts_with_spreadsheet_error(line)) || line.starts_with("//")
}

/// `#DIV/0!`, `#NAME?`, `#N/A` and their translations begin a damaged row, not a comment.
fn starts_with_spreadsheet_error(line: &str) -> bool {
    let cell = line.split([',', ';', '\t', '|', ' ']).next().unwrap_or("");
    let is_shouted = cell.ends_with(['!', '?']) && !cell.contains(char::is_lowercase);
    is_shouted || ["#N/A", "#NV", "#N/D", "#Н/Д"].contains(&cell)
}

/// Trimmed and unquoted. A space as separator stands for any run of white space.
pub(crate) fn split(line: &str, separator: char) -> Vec<Cow<'_, str>> {
    let mut cells = Vec::with_capacity(16);
    let is_separator = |c: char| c == separator || (separator == ' ' && c == '\t');
    let mut rest = Some(line);
    while let Some(text) =
        rest.map(|text| text.trim_start_matches(|c: char| c == ' ' || (c == '\t' && separator != '\t')))
    {
        let (quoted, after) = text
            .strip_prefix('"')
            .and_then(unquote)
            .map_or((None, text), |(cell, after)| (Some(cell), after));
        let (plain, next) =
            after.split_once(is_separator).map_or((after, None), |(plain, next)| (plain, Some(next)));
        cells.push(quoted.map_or(Cow::Borrowed(plain.trim()), |cell| Cow::Owned(cell + plain.trim())));
        rest = next;
    }
    cells
}

/// The text up to the closing quote, and what follows that.
fn unquote(mut text: &str) -> Option<(String, &str)> {
    let mut cell = String::new();
    loop {
        let (part, after) = text.split_once('"')?;
        cell += part;
        let Some(more) = after.strip_prefix('"') else { return Some((cell, after)) };
        cell.push('"');
        text = more;
    }
}

/// Whether a line holds a printed tuple or list of numbers.
pub(super) fn is_bracketed(line: &str) -> bool {
    let opens_with_a_number = |rest: &str| {
        let first = rest.trim_start().split_once([',', ' ']);
        first.is_some_and(|(cell, _)| cell.parse::<f64>().is_ok())
    };
    line.split(['(', '[']).skip(1).any(opens_with_a_number)
}

pub(super) fn unbracketed(line: &str) -> Cow<'_, str> {
    if is_bracketed(line) { line.replace(['(', ')', '[', ']', '"'], "").into() } else { line.into() }
}

/// Whether `mark` could be grouping the thousands of `cell`, as in `12,345`.
pub(super) fn is_grouped_by(cell: &str, mark: char) -> bool {
    let whole = cell
        .trim_start_matches(['-', '+', '−'])
        .split(if mark == ',' { '.' } else { ',' })
        .next()
        .unwrap_or("");
    let is_digits = |group: &str, lengths: std::ops::RangeInclusive<usize>| {
        lengths.contains(&group.len()) && group.bytes().all(|b| b.is_ascii_digit())
    };
    whole.split_once(mark).is_some_and(|(first, rest)| {
        is_digits(first, 1..=3)
            && !first.starts_with('0')
            && rest.split(mark).all(|group| is_digits(group, 3..=3))
    })
}

/// `None` for anything but a finite number.
pub(crate) fn number(cell: &str, decimal: Decimal) -> Option<f64> {
    let plain = cell.parse::<f64>().ok().filter(|_| decimal != Decimal::Comma || !is_grouped_by(cell, '.'));
    let spelt_out = || {
        cell.bytes().find(u8::is_ascii_digit)?;
        let mut text =
            cell.trim().replace(['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'], "").replace('−', "-");
        let grouping = match decimal {
            Decimal::Point => Some(','),
            Decimal::Comma => Some('.'),
            Decimal::Either => {
                text.rfind([',', '.']).map(|last| if text[last..].starts_with(',') { '.' } else { ',' })
            }
        };
        if let Some(mark) = grouping.filter(|&mark| is_grouped_by(&text, mark)) {
            text = text.replace(mark, "");
        } else if is_grouped_by(&text.replace(',', ".").replace(' ', ","), ',') && text.contains(' ') {
            text = text.replace(' ', "");
        }
        if decimal == Decimal::Point { text.parse().ok() } else { text.replace(',', ".").parse().ok() }
    };
    plain.or_else(spelt_out).filter(|value: &f64| value.is_finite())
}

/// For a cell such as `1.5 mV`.
pub(super) fn number_and_unit(cell: &str) -> Option<(&str, &str)> {
    let digits = cell.find(|c: char| !c.is_ascii_digit() && !"+-−.,eE".contains(c))?;
    let (number_text, unit) = (&cell[..digits], cell[digits..].trim());
    (number(number_text, Decimal::Either).is_some() && vocabulary::is_unit(unit))
        .then_some((number_text, unit))
}

/// A number in another unit stays as it is, and so is reported as damage.
pub(super) fn without_unit<'a>(cell: &'a str, unit: &str) -> &'a str {
    let typed = (!unit.is_empty()).then(|| number_and_unit(cell)).flatten();
    typed.filter(|(_, own)| *own == unit).map_or(cell, |(number, _)| number)
}

/// A serial monitor puts the time and an arrow before what it was sent. That becomes a cell like the others.
pub(super) fn without_arrow(line: &str) -> Cow<'_, str> {
    match line.split_once(" -> ").filter(|(time, _)| clock_time_s(time).is_some()) {
        Some((time, sent)) => {
            let separator = SEPARATORS.into_iter().find(|&separator| sent.trim().contains(separator));
            format!("{time}{}{sent}", separator.unwrap_or('\t')).into()
        }
        None => line.into(),
    }
}

pub(crate) fn number_or_clock_time(cell: &str, decimal: Decimal) -> Option<f64> {
    number(cell, decimal).or_else(|| clock_time_s(cell))
}

pub(crate) fn is_numeric(cell: &str) -> bool {
    number_or_clock_time(cell, Decimal::Either).is_some()
}

pub(crate) fn is_missing(cell: &str) -> bool {
    ["", "nan", "na", "n/a", "null", "none", "-", "#n/a"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// `1:02.5`, `12:00:53.329`, or a date and time as in ISO 8601, in seconds. A date becomes a Unix
/// time, as if in UTC unless it has an offset.
pub(crate) fn clock_time_s(cell: &str) -> Option<f64> {
    if !cell.contains(':') {
        return None;
    }
    if let Ok(moment) = cell.parse::<jiff::Timestamp>() {
        return Some(moment.as_duration().as_secs_f64());
    } else if let Ok(moment) = cell.parse::<jiff::civil::DateTime>() {
        return Some(unix_time_s(moment));
    }
    cell.split(':').try_fold(0.0, |total, field| {
        Some(total * 60.0 + number(field, Decimal::Either).filter(|value| *value >= 0.0)?)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_people_write_them() {
        let cases = [
            ("2.065715e-004", Decimal::Point, 0.000_206_571_5),
            ("−1,5", Decimal::Comma, -1.5),
            ("1.234,5", Decimal::Comma, 1234.5),
            ("1,234.5", Decimal::Point, 1234.5),
            ("1,234", Decimal::Comma, 1.234),
            ("1 234,5", Decimal::Comma, 1234.5),
            ("1,5E+3", Decimal::Either, 1500.0),
        ];
        for (cell, decimal, expected) in cases {
            assert_eq!(number(cell, decimal), Some(expected), "{cell}");
        }
        assert_eq!(["7.5V", "inf", "1,5", "1 2"].map(|cell| number(cell, Decimal::Point)), [None; 4]);
    }

    #[test]
    fn a_spreadsheet_error_does_not_start_a_comment() {
        assert_eq!(["#DIV/0!,1,2", "#WERT!;1", "#N/A\t1"].map(is_comment), [false; 3]);
        assert_eq!(["# 200 Hz", "#Careful!", "%OpenBCI", "#time,ch1"].map(is_comment), [true; 4]);
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn quoted_cells_come_back_as_they_were(row in proptest::collection::vec("[a,;\" é\t]{0,4}", 1..5), separator in "[,;\t ]") {
            let line = row.iter().map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).collect::<Vec<_>>().join(&separator);
            assert_eq!(split(&line, separator.chars().next().unwrap()), row);
        }
    }
}
