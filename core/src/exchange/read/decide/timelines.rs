//! Which columns were sampled together.

use super::{Evidence, Verdict};
use crate::exchange::Role;
use crate::exchange::read::arrivals::usual_step;
use crate::exchange::read::contents::{Contents, Timing};
use crate::{Error, Result};

/// Columns that share a clock or a rate.
pub(crate) struct Timeline {
    pub table: usize,
    pub columns: Vec<usize>,
    pub clock: Option<usize>,
    /// Stated for these columns alone.
    pub rate_hz: Option<f64>,
    /// Beside a faster sensor, a slower one fills only the first rows.
    pub rows: usize,
}

fn is_used(verdict: &Verdict) -> bool {
    ![Role::Ignore, Role::Time].contains(&verdict.role)
}

/// The column of the signal that matters most, which `--rate` and a rate for the whole file are about.
fn main_column(contents: &Contents, verdicts: &[Verdict]) -> Option<usize> {
    let importance = |&at: &usize| {
        let role = Role::SIGNALS.iter().position(|role| *role == verdicts[at].role)?;
        let length = contents.columns[at].cells.filled_len();
        Some((role, std::cmp::Reverse((verdicts[at].evidence, length)), at))
    };
    (0..verdicts.len()).filter_map(|at| importance(&at)).min().map(|(.., at)| at)
}

/// An array of another length than the main signal has no known rate, unless it has a clock or a rate of its own.
pub(super) fn leave_out_untimed(contents: &Contents, verdicts: &mut [Verdict]) -> Result<()> {
    let main_table = main_column(contents, verdicts).map(|at| contents.columns[at].table);
    let clocked = contents.columns.iter().zip(&*verdicts).filter(|(_, verdict)| verdict.role == Role::Time);
    let rated = contents.columns.iter().filter(|column| column.rate_hz.is_some());
    let timed = Vec::from_iter(
        clocked.map(|(column, _)| column).chain(rated).map(|column| column.table).chain(main_table),
    );
    for (column, verdict) in contents.columns.iter().zip(verdicts).filter(|(_, verdict)| is_used(verdict)) {
        let table = &contents.tables[column.table];
        if main_table.is_none() || timed.contains(&column.table) || !matches!(table.timing, Timing::Open) {
            continue;
        }
        if verdict.evidence == Evidence::User {
            let (heading, rows) = (&column.heading, table.rows);
            let problem = format!("{heading} has {rows} values, unlike the signal, so its times are unknown");
            return Err(Error::file(&table.path, problem));
        }
        verdict.overrule(Role::Ignore, "its length is not the signal's, so its rate is unknown");
    }
    Ok(())
}

/// The main signal's comes first.
pub(crate) fn timelines(contents: &Contents, verdicts: &[Verdict]) -> Vec<Timeline> {
    let columns = &contents.columns;
    let mut timelines: Vec<Timeline> = Vec::new();
    for at in (0..columns.len()).filter(|&at| is_used(&verdicts[at])) {
        let (table, rate_hz) = (columns[at].table, columns[at].rate_hz);
        let clocks: Vec<usize> = (0..columns.len())
            .filter(|&other| columns[other].table == table && verdicts[other].role == Role::Time)
            .collect();
        let clock = clocks.iter().rfind(|&&clock| clock < at).or(clocks.first()).copied();
        let has_several_rates =
            columns.iter().any(|other| other.rate_hz.is_some_and(|hz| Some(hz) != rate_hz));
        let rows = match clock {
            Some(clock) if clocks.len() > 1 => clock_rows(contents, clock),
            None if has_several_rates && rate_hz.is_some() => columns[at].cells.filled_len(),
            _ => contents.tables[table].rows,
        };
        let is_shared = |timeline: &&mut Timeline| match timeline.clock.zip(clock) {
            _ if timeline.table != table => false,
            Some((theirs, own)) => theirs == own || keep_step(contents, theirs, own),
            None => timeline.rate_hz == rate_hz || rate_hz.is_none(),
        };
        match timelines.iter_mut().find(is_shared) {
            Some(timeline) => {
                timeline.columns.push(at);
                timeline.rows = timeline.rows.max(rows);
            }
            None => timelines.push(Timeline { table, columns: vec![at], clock, rate_hz, rows }),
        }
    }
    let main = main_column(contents, verdicts);
    timelines.sort_by_key(|timeline| main.is_none_or(|main| !timeline.columns.contains(&main)));
    timelines
}

/// Without the empty cells or zeros that pad a slower sensor's clock.
fn clock_rows(contents: &Contents, clock: usize) -> usize {
    let cells = &contents.columns[clock].cells;
    (0..cells.len()).rfind(|&row| cells.number(row).abs() > 0.0).map_or(0, |last| last + 1)
}

fn keep_step(contents: &Contents, one: usize, other: usize) -> bool {
    let step = |clock: usize| {
        let rows = clock_rows(contents, clock).min(2000);
        usual_step(&Vec::from_iter(contents.columns[clock].cells.numbers().take(rows)))
    };
    (step(one) / step(other) - 1.0).abs() < 1e-3
}
