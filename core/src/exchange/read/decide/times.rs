//! The time of every row: from the format, from a steady time column, from arrival times, or from a rate.
//!
//! The user's rate outranks the file's clock. A rate that the file states outranks a clock whose column or
//! unit is only guessed. Every disagreement is reported.

use super::{Evidence, Timeline, Verdict};
use crate::exchange::read::contents::{Column, Contents, StatedRate, Table, Timing};
use crate::exchange::read::warnings::Warnings;
use crate::exchange::read::{arrivals, vocabulary};
use crate::exchange::{ImportOptions, Role, TimeUnit};
use crate::session::{BREAK_S, Channel, GapCause, Outage, Stream, StreamInfo, clock};
use crate::{Error, Frames, Result, limits, stats};

/// The gap left between two files, and where a clock starts again.
pub(crate) const SEAM_S: f64 = 1.0;
/// The one unit that puts the rate in this range is taken to be meant.
const USUAL_RATES_HZ: std::ops::Range<f64> = 19.0..19_000.0;

#[derive(Default)]
pub(crate) struct RowTimes {
    pub times_s: Vec<f64>,
    /// The rows whose own time was unreadable, and whose place was estimated.
    pub unknown_rows: Vec<usize>,
    /// Empty unless the file's times are arrival times.
    pub arrivals_s: Vec<f64>,
    pub rate_hz: f64,
    /// Where the rate came from, to follow "from".
    pub source: String,
    /// That of the time column, if one was used.
    pub unit: Option<TimeUnit>,
    /// The file's own time of the first row, where it has usable times.
    pub origin_s: Option<f64>,
    pub outages: Vec<Outage>,
    pub warnings: Warnings,
}

impl RowTimes {
    pub(crate) fn shift(&mut self, by_s: f64) {
        let outages_s = self.outages.iter_mut().map(|outage| &mut outage.at_s);
        self.times_s
            .iter_mut()
            .chain(&mut self.arrivals_s)
            .chain(outages_s)
            .for_each(|time_s| *time_s += by_s);
    }
}

struct Clock<'a> {
    contents: &'a Contents,
    table: &'a Table,
    timeline: &'a Timeline,
    verdicts: &'a [Verdict],
    options: &'a ImportOptions,
    /// The user's rate, the file's, and the device's.
    given: Option<StatedRate>,
    stated: Option<StatedRate>,
    nominal: Option<StatedRate>,
}

/// A rate for the whole file, and the user's, hold for the main timeline alone.
pub(crate) fn row_times(
    contents: &Contents,
    verdicts: &[Verdict],
    timeline: &Timeline,
    options: &ImportOptions,
    is_main: bool,
) -> Result<RowTimes> {
    let table = &contents.tables[timeline.table];
    let from = |source: &'static str| move |hz: f64| StatedRate { hz, source: source.to_owned() };
    let stated = timeline
        .rate_hz
        .map(from("the rate that stands beside it"))
        .or(contents.rate.clone().filter(|_| is_main));
    let nominal_hz = if let Timing::Radio { nominal_hz } = table.timing { Some(nominal_hz) } else { None };
    let clock = Clock {
        contents,
        table,
        timeline,
        verdicts,
        options,
        given: options.rate_hz.filter(|_| is_main).map(from("--rate")),
        stated: stated.filter(|rate| limits::RATE_HZ.contains(&rate.hz)),
        nominal: nominal_hz.map(from("the device's nominal rate")),
    };
    match (&table.timing, timeline.clock) {
        (Timing::Fixed { times_s, rate }, _) => clock.by_format(times_s, rate),
        (_, Some(column)) => clock.by_column(column),
        (_, None) => clock.by_rate("it has no time column"),
    }
}

/// Near enough to tell a muscle's swings from a limb's, before anything is decided.
pub(super) fn rough_rate_hz(
    contents: &Contents,
    verdicts: &[Verdict],
    at: usize,
    options: &ImportOptions,
) -> Option<f64> {
    let column = &contents.columns[at];
    let by_clock = || {
        let mut columns = contents.columns.iter().zip(verdicts);
        let (clock, _) =
            columns.find(|(own, verdict)| own.table == column.table && verdict.role == Role::Time)?;
        let times = Vec::from_iter(clock.cells.finite().take(10_000));
        let (mean, usual) = ((times.last()? - times[0]) / times.len() as f64, arrivals::pace(&times, 0.0));
        let step = if arrivals::burst_ends(&times, mean).is_some() { mean } else { usual };
        let unit = said_unit(clock, options).or_else(|| guess_unit(times[0], step, None))?;
        Some(unit.per_second() / step).filter(|rate_hz| limits::RATE_HZ.contains(rate_hz))
    };
    match &contents.tables[column.table].timing {
        Timing::Fixed { rate, .. } => Some(rate.hz),
        Timing::Radio { nominal_hz } => Some(*nominal_hz),
        Timing::Open => options
            .rate_hz
            .or(column.rate_hz)
            .or(contents.rate.as_ref().map(|rate| rate.hz))
            .or_else(by_clock),
    }
}

fn said_unit(clock: &Column, options: &ImportOptions) -> Option<TimeUnit> {
    (options.time_unit.or(clock.cells.is_clock_text.then_some(TimeUnit::Seconds)))
        .or_else(|| TimeUnit::from_word(&clock.unit).or_else(|| vocabulary::time_unit(&clock.heading)))
}

/// The unit under which `first` is a Unix time, or else `step` gives the stated rate or a usual one.
fn guess_unit(first: f64, step: f64, rate_hz: Option<f64>) -> Option<TimeUnit> {
    let fits = |found_hz: f64| {
        rate_hz
            .map_or(USUAL_RATES_HZ.contains(&found_hz), |rate_hz| (0.1..10.0).contains(&(found_hz / rate_hz)))
    };
    (TimeUnit::of_unix_time(first).filter(|unit| step <= unit.per_second() / 2.0))
        .or_else(|| TimeUnit::ALL.into_iter().find(|unit| fits(unit.per_second() / step)))
}

fn differ(a_hz: f64, b_hz: f64, tolerance: f64) -> bool {
    (a_hz / b_hz - 1.0).abs() > tolerance
}

impl Clock<'_> {
    fn expected(&self) -> Option<&StatedRate> {
        self.given.as_ref().or(self.stated.as_ref()).or(self.nominal.as_ref())
    }

    fn refusal(&self, problem: impl ToString) -> Error {
        Error::file(&self.table.path, problem)
    }

    /// The role of the signal that matters most here.
    fn role(&self) -> Role {
        let has = |role: &Role| self.timeline.columns.iter().any(|&at| self.verdicts[at].role == *role);
        Role::SIGNALS.into_iter().find(has).unwrap_or(Role::Other)
    }

    fn by_format(&self, times_s: &[f64], rate: &StatedRate) -> Result<RowTimes> {
        if let Some(given) = self.given.as_ref().filter(|given| differ(given.hz, rate.hz, 0.01)) {
            return Err(self.refusal(format!(
                "it gives every sample its time, at {:.1} Hz and not {} Hz; leave out --rate",
                rate.hz, given.hz
            )));
        }
        let mut timed = RowTimes {
            times_s: times_s.to_vec(),
            unknown_rows: (0..times_s.len()).filter(|&row| !times_s[row].is_finite()).collect(),
            rate_hz: rate.hz,
            source: rate.source.clone(),
            ..RowTimes::default()
        };
        if !times_s.is_sorted() {
            self.make_monotonic(&mut timed);
        }
        Ok(timed)
    }

    fn by_rate(&self, why: &str) -> Result<RowTimes> {
        let unknown = || self.refusal(format!("{why}, so the sampling rate is unknown; give it with --rate"));
        let rate = self.expected().ok_or_else(unknown)?;
        let times_s = (0..self.timeline.rows).map(|row| row as f64 / rate.hz).collect();
        let mut timed =
            RowTimes { times_s, rate_hz: rate.hz, source: rate.source.clone(), ..RowTimes::default() };
        if let Some(stated) = self.stated.as_ref().filter(|stated| differ(stated.hz, rate.hz, 1e-3)) {
            let problem = format!(
                "{} gives {} Hz, not the {} Hz from --rate, which was used",
                stated.source, stated.hz, rate.hz
            );
            timed.warnings.add(&self.table.path, None, problem);
        }
        Ok(timed)
    }

    fn by_rate_despite(&self, problem: &str) -> Result<RowTimes> {
        let mut timed = self.by_rate(problem)?;
        let remark =
            format!("{problem}; the samples were read at {} Hz, from {}", timed.rate_hz, timed.source);
        timed.warnings.add(&self.table.path, None, remark);
        Ok(timed)
    }

    fn by_column(&self, at: usize) -> Result<RowTimes> {
        let (column, number) = (&self.contents.columns[at], at + 1);
        let times: Vec<f64> = column.cells.numbers().take(self.timeline.rows).collect();
        let step = arrivals::pace(&times, 0.0);
        if step <= 0.0 && times.len() > 4 {
            let lost =
                "its times are lost (nearly all are the same, as after a spreadsheet has rounded them)";
            return self.by_rate_despite(lost);
        } else if step <= 0.0 {
            return self.by_rate("it has too few times");
        }
        let (said, first) = (said_unit(column, self.options), column.cells.finite().next().unwrap_or(0.0));
        let Some(unit) = said.or_else(|| guess_unit(first, step, self.expected().map(|rate| rate.hz))) else {
            return match self.expected() {
                Some(_) => self.by_rate_despite(&format!("column {number} fits the rate in no unit of time")),
                None => Err(self.refusal(format!(
                    "the unit of its times in column {number} is unclear; give --time-unit s, ms or us, or --rate"
                ))),
            };
        };
        let mut timed = self.in_seconds(times, step, unit)?;
        let guessed = if said.is_none() { " (guessed)" } else { "" };
        timed.source = format!("the times in column {number}, in {}{guessed}", unit.name());
        self.even_out(&mut timed);

        // The fit to arrival times may stray further from the rate than a steady clock does.
        let tolerance = if timed.arrivals_s.is_empty() { 0.01 } else { 0.03 };
        let is_guess = said.is_none() || self.verdicts[at].evidence == Evidence::Values;
        let found_hz = timed.rate_hz;
        match self.given.as_ref().or(self.stated.as_ref()) {
            Some(rate) if differ(rate.hz, found_hz, tolerance) => {
                let problem = format!(
                    "column {number} gives {found_hz:.1} Hz, not the {} Hz from {}",
                    rate.hz, rate.source
                );
                if is_guess || self.given.is_some() {
                    return self.by_rate_despite(&problem);
                }
                timed.warnings.add(
                    &self.table.path,
                    None,
                    problem + "; its times were used, and --rate overrules them",
                );
            }
            None if said.is_none() && self.nominal.is_none() => {
                let problem = format!(
                    "column {number} was taken for times in {}, which gives {found_hz:.0} Hz; --time-unit or --rate says otherwise",
                    unit.name()
                );
                timed.warnings.add(&self.table.path, None, problem);
            }
            _ => {}
        }
        Ok(timed)
    }

    fn in_seconds(&self, mut times: Vec<f64>, step: f64, unit: TimeUnit) -> Result<RowTimes> {
        let first = times.iter().position(|time| time.is_finite()).unwrap_or(0);
        let origin = times.get(first).map_or(0.0, |time| time - first as f64 * step);
        times.iter_mut().for_each(|time| *time = (*time - origin) / unit.per_second());
        let mut timed = RowTimes {
            unknown_rows: (0..times.len()).filter(|&row| !times[row].is_finite()).collect(),
            times_s: times,
            rate_hz: (step / unit.per_second()).recip(),
            unit: Some(unit),
            origin_s: Some(origin / unit.per_second()),
            ..RowTimes::default()
        };
        self.make_monotonic(&mut timed);
        if timed.times_s.last().is_some_and(|&last_s| last_s > limits::DURATION_S) {
            let problem =
                "its times span more than a year; give --time-unit, or --rate and --column NUMBER=ignore";
            return Err(self.refusal(problem));
        }
        Ok(timed)
    }

    /// Estimates unreadable and stray times, and turns a clock that starts again into a seam.
    fn make_monotonic(&self, timed: &mut RowTimes) {
        let (times_s, step_s) = (&mut timed.times_s, timed.rate_hz.recip());
        let (mut offset_s, mut faults) = (0.0, Vec::new());
        let (far_s, first_s) = (BREAK_S.max(3.0 * step_s), times_s.first().copied().unwrap_or(0.0));
        for row in 0..times_s.len() {
            let previous_s = row.checked_sub(1).map_or(-step_s, |previous| times_s[previous]);
            let (own_s, next_s) =
                (times_s[row] + offset_s, times_s.get(row + 1).map_or(f64::NAN, |next_s| next_s + offset_s));
            let is_stray = (own_s - previous_s).abs() > far_s && (next_s - previous_s).abs() <= far_s;
            let starts_again =
                times_s[row] <= first_s && own_s < previous_s - 8.0 * step_s && next_s < previous_s;
            let is_stray = is_stray && !starts_again;
            if row > 0 && (own_s < previous_s || is_stray) {
                faults.push(row);
            }
            times_s[row] = if !own_s.is_finite() || is_stray {
                (previous_s + step_s).min(if next_s >= previous_s { next_s } else { f64::INFINITY })
            } else if own_s < previous_s - far_s || starts_again {
                offset_s += previous_s + SEAM_S - own_s;
                timed.outages.push(Outage { at_s: previous_s + SEAM_S / 2.0, cause: GapCause::Seam });
                previous_s + SEAM_S
            } else if row > 0 {
                own_s.max(previous_s)
            } else {
                own_s
            };
        }
        if let Some(&first) = faults.first() {
            let problem = format!(
                "time runs backwards or strays here ({} such rows); the rows were kept in the file's order",
                faults.len()
            );
            timed.warnings.add(&self.table.path, self.table.line_of(first), problem);
        }
    }

    /// Keeps steady times as they are, and a pen's, which reports when it moves. Other unsteady times are
    /// arrival times. An armband's get its clock fit, which knows the rate and so finds even small losses.
    fn even_out(&self, timed: &mut RowTimes) {
        let (path, is_pen) = (&self.table.path, self.role() == Role::Pen);
        let steps_s = || timed.times_s.windows(2).map(|pair| pair[1] - pair[0]);
        let usual_s = stats::median(steps_s().step_by(timed.times_s.len().div_ceil(10_001).max(1)));
        let steady = || steps_s().filter(|step_s| (step_s / usual_s - 1.0).abs() < 0.35);
        let count = steady().count();
        let is_steady = count * 10 >= (timed.times_s.len() - 1) * 9
            && self.nominal.is_none()
            && arrivals::burst_ends(&timed.times_s, arrivals::BURST_S).is_none()
            && (is_pen || !arrivals::catch_up(&timed.times_s, steady().sum::<f64>() / count as f64));
        if is_steady {
            let rate_hz = count as f64 / steady().sum::<f64>();
            let odd = steps_s().position(|step_s| (step_s / usual_s - 1.0).abs() >= 0.5);
            timed.rate_hz = if differ(rate_hz, rate_hz.round(), 1e-4) { rate_hz } else { rate_hz.round() };
            if let Some(row) = odd.filter(|_| !is_pen) {
                let problem =
                    "the times are irregular here, and perhaps later; where they skip there is a gap";
                timed.warnings.add(path, self.table.line_of(row + 1), problem);
            }
        } else if !is_pen {
            timed.arrivals_s.clone_from(&timed.times_s);
            timed.source += ", fitted as arrival times";
            if self.nominal.is_some() {
                return self.fit_radio(timed);
            }
            timed.rate_hz = arrivals::even_out(&mut timed.times_s).unwrap_or(timed.rate_hz);
            let problem = format!(
                "its times are irregular, so they were taken as arrival times of samples at {:.1} Hz",
                timed.rate_hz
            );
            timed.warnings.add(path, None, problem);
        }
    }

    fn fit_radio(&self, timed: &mut RowTimes) {
        let expected_hz = self.expected().map(|rate| rate.hz).filter(|&hz| !differ(hz, timed.rate_hz, 0.15));
        let nominal_hz = expected_hz.unwrap_or(timed.rate_hz);
        let info = StreamInfo::new(self.role().name(), nominal_hz, vec![Channel::new("", "")]);
        let mut rows = Stream::regular(info, Frames::from_values(1, vec![0.0; timed.times_s.len()]));
        rows.arrivals_s = std::mem::take(&mut timed.arrivals_s);
        clock::retime(&mut rows);
        (timed.times_s, timed.arrivals_s, timed.rate_hz) = (rows.times_s, rows.arrivals_s, rows.info.rate_hz);
    }
}
