//! Which rows of a table could not be used, and why.

use std::collections::BTreeMap;

use super::contents::{Contents, Table};
use super::decide::Timeline;
use super::warnings::Warnings;
use crate::{Error, Frames, Result};

const MOST_LINES_REPORTED: usize = 5;

#[derive(Default)]
pub(super) struct Damage {
    /// The first damaged rows, and what is wrong with each.
    first: BTreeMap<usize, String>,
    count: usize,
    /// How many rows repeat the row before, and of how many.
    repeats: Option<(usize, usize)>,
}

impl Damage {
    /// Takes note of the rows that a stream of these columns has lost.
    pub(super) fn note(&mut self, contents: &Contents, columns: &[usize], kept: &[bool]) {
        let table = &contents.tables[contents.columns[columns[0]].table];
        let lost = || (0..kept.len()).filter(|&row| !kept[row]);
        for row in lost().take(MOST_LINES_REPORTED) {
            let misshapen =
                table.misshapen.iter().find(|(first, _)| table.line_of(*first) == table.line_of(row));
            let unreadable = columns.iter().find_map(|&at| {
                let text = contents.columns[at].cells.unreadable_text(row)?;
                Some(format!("{text:?} in column {} is not a number", at + 1))
            });
            let are_numbers =
                columns.iter().all(|&at| (contents.columns[at].cells.number(row) as f32).is_finite());
            let otherwise =
                if are_numbers { "its time is unreadable" } else { "a cell is empty or out of range" };
            let problem = misshapen.map(|(_, problem)| problem.clone()).or(unreadable);
            self.first.entry(row).or_insert(problem.unwrap_or_else(|| otherwise.to_owned()));
        }
        self.count = self.count.max(lost().count());
    }

    /// A few channels are often the same twice by chance.
    pub(super) fn note_repeats(&mut self, frames: &Frames) {
        let repeats = frames.rows().zip(frames.rows().skip(1)).filter(|(a, b)| a == b).count();
        let one_in = [1, 1, 2, 2].get(frames.width()).unwrap_or(&50);
        self.repeats = (repeats * one_in > frames.len()).then_some((repeats, frames.len()));
    }

    pub(super) fn refuse_if_most(&self, contents: &Contents, timeline: &Timeline) -> Result<()> {
        let table = &contents.tables[timeline.table];
        match self.first.first_key_value() {
            Some((&row, problem)) if self.count * 2 > timeline.rows.max(1) => Err(Error::at_line(
                &table.path,
                table.line_of(row),
                format!(
                    "{problem}, and most rows are like it; --preview shows how it is read, and --column NUMBER=ignore leaves a column out"
                ),
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn warn(&self, table: &Table, warnings: &mut Warnings) {
        let reported = self.first.iter().take(MOST_LINES_REPORTED);
        for (&row, problem) in reported.clone() {
            let place = table.line_of(row).map_or(format!("at sample {}, ", row + 1), |_| String::new());
            warnings.add(&table.path, table.line_of(row), format!("{place}{problem}; it becomes a gap"));
        }
        if self.count > reported.len() {
            let more = self.count - reported.len();
            warnings.add(&table.path, None, format!("{more} more rows are damaged or have empty cells"));
        }
        if let Some((repeats, rows)) = self.repeats {
            let problem = format!(
                "{repeats} of {rows} rows repeat the row before, as when a recorder polls; they are kept"
            );
            warnings.add(&table.path, None, problem);
        }
    }
}
