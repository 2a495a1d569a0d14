//! Which columns of a table of labels are start, end and label. It must be plain from the headings or the
//! values; otherwise the refusal says what is unclear.

use std::path::Path;

use crate::exchange::read::decide::{ColumnName, corrected_roles};
use crate::exchange::read::formats::text::syntax::{self, Decimal};
use crate::exchange::read::formats::text::{is_counting, is_units};
use crate::exchange::read::report::ColumnReading;
use crate::exchange::read::text_table::TextTable;
use crate::exchange::read::vocabulary::{self, mentions};
use crate::exchange::{ImportOptions, Role};
use crate::{Error, Result};

const START: &str = "start onset begin from tmin";
const END: &str = "end offset stop to tmax";
const DURATION: &str = "duration length dur";
const INSTANT: &str = "time timestamp t latency position frame sample";
const COUNTED: &str = "frame frames sample samples";
const NUMBERING: &str = "index idx id no nr number n";
/// In order of trust, with the words of a heading run together.
const LABEL: [&str; 8] =
    ["label", "trialtype", "letter", "behavior", "behaviour", "class", "gesture", "annotation"];
/// These are as often a remark, so they count only if nothing else could be the label.
const VAGUE_LABEL: [&str; 6] = ["description", "text", "name", "value", "event", "marker"];
const ABOUT: &str =
    "subject session observation comment note notes file media tier participant type status origin";

const NUMBERS_THE_ROWS: &str = "it numbers the rows";

type Row = (usize, Vec<String>);

pub(super) struct Columns<'a> {
    /// Empty if there is no header.
    headings: &'a [String],
    units: &'a [String],
    pub rows: &'a [Row],
    /// For each column, its role and the reason.
    verdicts: Vec<(Role, &'static str)>,
    /// Those that the user has ruled out.
    barred: Vec<usize>,
}

fn is_time(cell: &str) -> bool {
    syntax::number_or_clock_time(cell, Decimal::Either).is_some()
}

impl<'a> Columns<'a> {
    /// With no role decided yet.
    pub(super) fn new(table: &'a TextTable, has_header: Option<bool>) -> Self {
        let has_time = |(_, row): &Row| row.iter().any(|cell| is_time(cell));
        let names_a_time = |(_, row): &Row| {
            !row.iter().any(|cell| is_time(cell))
                && row.iter().any(|cell| mentions(cell, START) || mentions(cell, INSTANT))
        };
        let named = table.rows.iter().take(40).position(names_a_time);
        let plain = table.rows.first().filter(|row| has_header.unwrap_or(!has_time(row))).map(|_| 0);
        let (header, rows) = match named.or(plain).filter(|_| has_header != Some(false)) {
            Some(at) => (table.rows.get(at), &table.rows[at + 1..]),
            None => {
                let fits = |row: &&Row| {
                    has_header != Some(false)
                        && names_a_time(row)
                        && table.rows.first().is_some_and(|first| first.1.len() == row.1.len())
                };
                (table.comment.as_ref().filter(fits), &table.rows[..])
            }
        };
        let units = rows.first().filter(|row| header.is_some() && is_units(&row.1) && !has_time(row));
        let rows = &rows[usize::from(units.is_some())..];
        let width = header.into_iter().chain(rows).map(|(_, row)| row.len()).max().unwrap_or(0);
        let cells = |row: Option<&'a Row>| row.map_or(&[][..], |(_, cells)| cells);
        let verdicts = vec![(Role::Ignore, "it is not needed"); width];
        Self { headings: cells(header), units: cells(units), rows, verdicts, barred: Vec::new() }
    }

    pub(super) fn has_header(&self) -> bool {
        !self.headings.is_empty()
    }

    /// With its unit, where that has a row of its own.
    pub(super) fn heading(&self, column: usize) -> String {
        let heading = self.headings.get(column).map_or("", String::as_str);
        let unit = self
            .units
            .get(column)
            .map(|unit| unit.trim_matches(['(', ')', '[', ']']))
            .filter(|unit| !unit.is_empty());
        unit.map_or(heading.to_owned(), |unit| format!("{heading} ({unit})"))
    }

    pub(super) fn headed(&self, heading: &str) -> Option<usize> {
        self.headings.iter().position(|own| own.eq_ignore_ascii_case(heading))
    }

    pub(super) fn with_role(&self, role: Role) -> Option<usize> {
        self.verdicts.iter().position(|(own, _)| *own == role)
    }

    /// Frames or samples, rather than a time.
    pub(super) fn is_counted(&self, column: usize) -> bool {
        mentions(&self.heading(column), COUNTED)
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let cells = self.rows.iter().filter_map(move |(_, row)| row.get(column));
        cells.map(String::as_str).filter(|cell| !cell.is_empty() && *cell != "n/a")
    }

    fn numbers(&self, column: usize) -> impl Iterator<Item = f64> + Clone + use<'a> {
        self.rows.iter().map(move |(_, row)| TextTable::number(row, column).unwrap_or(f64::NAN))
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.cells(column).filter(|cell| is_time(cell)).count() * 2 >= self.cells(column).count().max(1)
    }

    fn varies(&self, column: usize) -> bool {
        self.cells(column).zip(self.cells(column).skip(1)).any(|(a, b)| a != b)
    }

    /// The columns that hold something and have no role yet.
    fn open(&self) -> impl Iterator<Item = usize> + Clone {
        let is_open = |&at: &usize| self.verdicts[at].0 == Role::Ignore && !self.barred.contains(&at);
        (0..self.verdicts.len())
            .filter(is_open)
            .filter(|&at| self.rows.is_empty() || self.cells(at).next().is_some())
    }

    fn assign(&mut self, column: Option<usize>, role: Role, reason: &'static str) {
        if let Some(column) = column.filter(|_| self.with_role(role).is_none()) {
            self.verdicts[column] = (role, reason);
        }
    }

    /// Gives the roles that the headings name. Frame numbers are preferred only if they can be used.
    pub(super) fn decide_by_headings(&mut self, wants_frames: bool) {
        for (role, words) in
            [(Role::Start, START), (Role::End, END), (Role::Duration, DURATION), (Role::Start, INSTANT)]
        {
            let is_named = |&at: &usize| {
                let heading = self.heading(at);
                // Text under `Start` is damage to report, while `Comment start` is no time.
                let leads = words != INSTANT
                    && vocabulary::words(&heading).first().is_some_and(|w| mentions(w, words));
                mentions(&heading, words)
                    && (leads || self.is_numeric(at) || self.rows.is_empty())
                    && !mentions(&heading, "total media video observation coding recording")
            };
            let is_settled = role == Role::Duration && self.with_role(Role::End).is_some();
            // A recorder's export may begin every row with the recording's own start or length.
            let merit =
                |&at: &usize| (!self.is_numeric(at), !self.varies(at), self.is_counted(at) != wants_frames);
            let named = self.open().filter(is_named).min_by_key(merit).filter(|_| !is_settled);
            let follows_start = |&at: &usize| role != Role::End || self.follows_start(at);
            self.assign(named.filter(follows_start), role, "its heading says so");
        }
    }

    /// BORIS has a column `Time offset`, which is no end.
    fn follows_start(&self, column: usize) -> bool {
        self.varies(column) || self.numbers(column).any(|number| number != 0.0) || self.rows.is_empty()
    }

    pub(super) fn decide(&mut self, path: &Path, options: &ImportOptions, wants_frames: bool) -> Result<()> {
        let names = (0..self.verdicts.len())
            .map(|at| ColumnName { heading: self.headings.get(at).map_or("", String::as_str), group: "" });
        for (at, role) in corrected_roles(path, &Vec::from_iter(names), options)? {
            let role = if role == Role::Time { Role::Start } else { role };
            if !Role::OF_LABELS.contains(&role) {
                let problem = format!(
                    "a column of a label file cannot be {}; use start, end, duration, label or ignore",
                    role.name()
                );
                return Err(Error::file(path, problem));
            }
            self.with_role(role)
                .filter(|_| role != Role::Ignore)
                .into_iter()
                .for_each(|other| self.verdicts[other] = (Role::Ignore, "it is not needed"));
            self.verdicts[at] = (role, "you said so");
            self.barred.push(at);
        }
        let has_own_end = self.with_role(Role::Duration).is_some();
        self.decide_by_headings(wants_frames);
        if let Some(end) = self.with_role(Role::End).filter(|end| has_own_end && !self.barred.contains(end)) {
            self.verdicts[end] = (Role::Ignore, "it is not needed");
        }
        let is_start_plain = self.with_role(Role::Start).is_some_and(|at| !self.barred.contains(&at));
        if !is_start_plain {
            self.decide_times_by_values();
        }
        if self.with_role(Role::Start).is_none() {
            return Err(Error::file(
                path,
                "no column plainly holds the times at which labels start; name it with --column NUMBER=start",
            ));
        }
        self.decide_label().map_err(|rivals| {
            let name = |&at: &usize| Some(self.heading(at)).filter(|h| !h.is_empty()).map_or(format!("{}", at + 1), |h| format!("{} ({h})", at + 1));
            let (names, first) = (Vec::from_iter(rivals.iter().map(name)).join(", "), rivals[0] + 1);
            Error::file(path, format!("any of the columns {names} could be the labels; say which, as with --label-column {first}"))
        })
    }

    /// A column that counts 1, 2, 3 is an index, unless it makes sense only as the start.
    fn is_index(&self, column: usize, later: &[usize]) -> bool {
        let spans = |start: usize, end: usize| self.numbers(start).zip(self.numbers(end));
        let make_spans = |start: usize, end: usize| spans(start, end).all(|(start, end)| start <= end);
        let keep_apart =
            |end: usize| self.numbers(end).zip(self.numbers(column).skip(1)).all(|(end, next)| end <= next);
        let has_text = self.open().any(|at| !self.is_numeric(at));
        let counts = is_counting(&Vec::from_iter(self.cells(column)), 1);
        let is_whole = self.numbers(column).all(|number| number.fract() == 0.0);
        let is_duration = |start, end, at| {
            spans(start, end).zip(self.numbers(at)).all(|((s, e), d)| (e - s - d).abs() < 2e-3)
        };
        mentions(&self.heading(column), NUMBERING)
            || match *later {
                // The number of a kind of marker goes up and down, beside times that do not.
                [next]
                    if is_whole
                        && !self.numbers(column).is_sorted()
                        && self.numbers(next).is_sorted()
                        && !keep_apart(next) =>
                {
                    true
                }
                _ if !counts => false,
                [next, third, ..] if is_duration(column, next, third) => false,
                [next, third, ..] if make_spans(next, third) && (has_text || later.len() > 2) => true,
                [next, ..] => !(make_spans(column, next) && keep_apart(next)),
                [] => false,
            }
    }

    fn decide_times_by_values(&mut self) {
        let numeric = |columns: &Self| Vec::from_iter(columns.open().filter(|&at| columns.is_numeric(at)));
        if let ([first, later @ ..], None) = (&numeric(self)[..], self.with_role(Role::Start))
            && self.is_index(*first, later)
        {
            self.verdicts[*first] = (Role::Ignore, NUMBERS_THE_ROWS);
            self.barred.push(*first);
        }
        self.assign(numeric(self).first().copied(), Role::Start, "it is the first column of times");
        let Some(start) = self.with_role(Role::Start) else { return };
        // ELAN can write each time in several ways, one after the other.
        let is_start_again = |at: usize| {
            let is_text = |at: usize| self.cells(at).all(|cell| cell.contains(':'));
            let same = |scale: f64| {
                self.numbers(start).zip(self.numbers(at)).all(|(a, b)| (a * scale - b).abs() < 1e-6)
            };
            (same(1.0) && is_text(start) != is_text(at)) || (same(1000.0) && !same(1.0))
        };
        let later = Vec::from_iter(numeric(self).into_iter().filter(|&at| at > start && !is_start_again(at)));
        // With nothing else that could be the label, a last column of codes is not an end.
        let is_code = |&at: &usize| {
            self.open().count() == 1
                && self.with_role(Role::Label).is_none()
                && self.numbers(start).zip(self.numbers(at)).any(|(s, e)| e < s)
        };
        let end =
            later.first().copied().filter(|at| self.with_role(Role::Duration).is_none() && !is_code(at));
        self.assign(end, Role::End, "it is the next column of times");
    }

    /// Fails with the columns that it cannot choose between.
    fn decide_label(&mut self) -> Result<(), Vec<usize>> {
        if self.with_role(Role::Label).is_some() {
            return Ok(());
        }
        let key = |at: usize| vocabulary::words(&self.heading(at)).concat();
        let is_free = |&at: &usize| self.verdicts[at].0 == Role::Ignore && !self.barred.contains(&at);
        let exactly = |name: &&str| {
            (0..self.verdicts.len())
                .filter(is_free)
                .find(|&at| key(at).trim_end_matches('s') == name.trim_end_matches('s'))
        };
        let loosely = |name: &&str| {
            self.open().find(|&at| {
                mentions(&self.heading(at), name)
                    && !mentions(&self.heading(at), ABOUT)
                    && !mentions(&self.heading(at), NUMBERING)
            })
        };
        if let Some(named) = LABEL.iter().find_map(exactly).or_else(|| LABEL.iter().find_map(loosely)) {
            self.assign(Some(named), Role::Label, "its heading says so");
            return Ok(());
        }
        let is_about = |at: usize| {
            [START, END, DURATION, INSTANT, NUMBERING, ABOUT]
                .iter()
                .any(|words| mentions(&self.heading(at), words))
        };
        let mut rivals: Vec<usize> = self.open().filter(|&at| !self.repeats_the_times(at)).collect();
        let mut narrow = |holds: &dyn Fn(usize) -> bool| {
            if rivals.iter().any(|&at| holds(at)) {
                rivals.retain(|&at| holds(at));
            }
        };
        narrow(&|at| !is_about(at));
        narrow(&|at| self.varies(at));
        narrow(&|at| self.has_header() && !self.is_numeric(at));
        if let Some(vague) = VAGUE_LABEL.iter().find_map(|name| rivals.iter().find(|&&at| key(at) == *name)) {
            rivals = vec![*vague];
        }
        rivals.retain(|&at| !(self.is_numeric(at) && is_about(at)));
        if rivals.len() > 1 {
            return Err(rivals);
        }
        // An instant may have no other name than its marker's number.
        let is_numbering = |&at: &usize| {
            self.verdicts[at].1 == NUMBERS_THE_ROWS
                || (is_free(&at) && mentions(&self.heading(at), NUMBERING))
        };
        let numbering = (0..self.verdicts.len()).find(is_numbering).filter(|_| self.are_instants());
        self.assign(
            rivals.first().copied().or(numbering),
            Role::Label,
            "no other column could be the labels",
        );
        Ok(())
    }

    /// Whether a column is the start, end or duration again, and there is text to be the label instead.
    fn repeats_the_times(&self, column: usize) -> bool {
        let (Some(start), Some(end)) = (self.with_role(Role::Start), self.with_role(Role::End)) else {
            return false;
        };
        let repeats = |scale: f64, of: fn(f64, f64) -> f64| {
            let mut rows = self.numbers(start).zip(self.numbers(end)).zip(self.numbers(column));
            rows.all(|((start, end), own)| (of(start, end) - own / scale).abs() < 2e-3)
        };
        let parts: [fn(f64, f64) -> f64; 3] = [|start, _| start, |_, end| end, |start, end| end - start];
        self.verdicts.len() > 3
            && [1.0, 1000.0].into_iter().any(|scale| parts.into_iter().any(|of| repeats(scale, of)))
    }

    fn are_instants(&self) -> bool {
        self.with_role(Role::End).or(self.with_role(Role::Duration)).is_none()
    }

    /// ELAN can give each tier a column, and leaves it empty in the rows of the other tiers.
    pub(super) fn is_of_another_tier(&self, row: &[String]) -> bool {
        let is_tiered = self.headings.first().is_some_and(|first| first.starts_with("Begin Time - "));
        is_tiered && self.with_role(Role::Label).is_some_and(|at| row.get(at).is_none_or(String::is_empty))
    }

    /// BORIS can list each start and each stop in a row of its own, and say in a column which it is.
    pub(super) fn edge_column(&self) -> Option<usize> {
        let is_edge =
            |cell: &str| ["START", "STOP", "POINT"].iter().any(|edge| edge.eq_ignore_ascii_case(cell));
        self.open().find(|&at| self.are_instants() && self.cells(at).all(is_edge))
    }

    pub(super) fn readings(&self) -> Vec<ColumnReading> {
        let reading = |(at, &(role, reason)): (usize, &(Role, &'static str))| ColumnReading {
            number: at + 1,
            heading: self.heading(at),
            unit: String::new(),
            role,
            reason,
            alternative: None,
            first_cells: self
                .rows
                .iter()
                .take(4)
                .map(|(_, row)| row.get(at).cloned().unwrap_or_default())
                .collect(),
        };
        self.verdicts.iter().enumerate().map(reading).collect()
    }
}
