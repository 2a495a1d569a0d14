//! The time of every row: from a steady time column, from arrival times, or from the rate alone.

use std::path::Path;

use super::Hints;
use super::columns::Columns;
use crate::exchange::part::{Part, SEAM_S};
use crate::exchange::{ImportOptions, TimeUnit};
use crate::session::{BREAK_S, Channel, GapCause, Outage, Stream, StreamInfo, clock};
use crate::{Error, Frames, Result, limits, stats};

/// The one unit that puts the rate in this range is taken to be meant.
const USUAL_RATES_HZ: std::ops::Range<f64> = 19.0..19_000.0;

pub(super) struct RowTimes {
    pub times_s: Vec<f64>,
    /// False where a row's own time was unreadable, and its place was estimated.
    pub is_known: Vec<bool>,
    /// Empty unless the file's times are arrival times.
    pub arrivals_s: Vec<f64>,
    pub rate_hz: f64,
    pub origin_s: Option<f64>,
}

pub(super) struct Clock<'a> {
    pub path: &'a Path,
    pub options: &'a ImportOptions,
    pub hints: &'a Hints,
    pub columns: &'a Columns,
    pub line_of: &'a dyn Fn(usize) -> Option<usize>,
}

/// The usual distance between rows, for times that may come in bursts and have pauses.
pub(super) fn usual_step(times: &[f64]) -> f64 {
    let reach = (times.len() / 4).clamp(1, 200);
    let steps =
        times.iter().zip(&times[reach.min(times.len())..]).step_by(times.len().div_ceil(10_000).max(1));
    stats::median(steps.map(|(a, b)| (b - a) / reach as f64).filter(|step| step.is_finite()))
}

/// The unit under which `step` gives the stated rate, or else a usual one.
pub(super) fn guess_unit(step: f64, rate_hz: Option<f64>) -> Option<TimeUnit> {
    let fits = |found_hz: f64| {
        rate_hz
            .map_or(USUAL_RATES_HZ.contains(&found_hz), |rate_hz| (0.1..10.0).contains(&(found_hz / rate_hz)))
    };
    TimeUnit::ALL.into_iter().find(|unit| fits(unit.per_second() / step))
}

impl Clock<'_> {
    fn stated_rate_hz(&self) -> Option<f64> {
        self.options
            .rate_hz
            .or(self.columns.rate_hz)
            .or(self.hints.nominal_rate_hz)
            .filter(|rate_hz| limits::RATE_HZ.contains(rate_hz))
    }

    /// `times` is the time column as it stands in the file; empty if there is none.
    pub(super) fn row_times(
        &self,
        mut times: Vec<f64>,
        count: usize,
        stream: &str,
        part: &mut Part,
    ) -> Result<RowTimes> {
        let step = usual_step(&times);
        if step <= 0.0 && !self.hints.is_exact {
            return self.by_rate_alone(count, !times.is_empty() && count > 4, part);
        }
        let unit = self.columns.time_unit.or_else(|| guess_unit(step, self.stated_rate_hz()));
        let unit = unit.ok_or_else(|| Error::file(self.path, "the unit of its time column is unclear; give --time-unit s, ms or us, or --rate with --column NUMBER=ignore"))?;
        let step_s = step / unit.per_second();
        if self.columns.time_unit.is_none() && self.stated_rate_hz().is_none() {
            part.warn(
                self.path,
                None,
                format!(
                    "the times were taken to be in {}, which gives {:.0} Hz; --time-unit says otherwise",
                    unit.name(),
                    step_s.recip()
                ),
            );
        }
        let is_known: Vec<bool> = times.iter().map(|time| time.is_finite()).collect();
        let first = is_known.iter().position(|&is_known| is_known).unwrap_or(0);
        let origin = if self.hints.is_exact {
            0.0
        } else {
            times.get(first).map_or(0.0, |time| time - first as f64 * step)
        };
        times.iter_mut().for_each(|time| *time = (*time - origin) / unit.per_second());
        self.make_monotonic(&mut times, step_s, part);
        if times.last().is_some_and(|&last_s| last_s > limits::DURATION_S) {
            return Err(Error::file(
                self.path,
                "its times span more than a year; check the time column and --time-unit",
            ));
        }
        let mut timed = RowTimes {
            times_s: times,
            is_known,
            arrivals_s: Vec::new(),
            rate_hz: step_s.recip(),
            origin_s: Some(origin / unit.per_second()),
        };
        if !self.hints.is_exact {
            self.even_out(&mut timed, stream, part);
        }
        Ok(timed)
    }

    fn by_rate_alone(&self, count: usize, are_times_lost: bool, part: &mut Part) -> Result<RowTimes> {
        let lost = "its times are lost (nearly all are the same, as after a spreadsheet has rounded them)";
        let rate_hz = self.stated_rate_hz().ok_or_else(|| {
            Error::file(
                self.path,
                format!(
                    "{}, so the sampling rate is unknown; give it with --rate",
                    if are_times_lost { lost } else { "it has no time column" }
                ),
            )
        })?;
        if are_times_lost {
            part.warn(self.path, None, format!("{lost}; the samples were read at the nominal {rate_hz} Hz"));
        }
        let times_s = (0..count).map(|row| row as f64 / rate_hz).collect();
        Ok(RowTimes { times_s, is_known: vec![true; count], arrivals_s: Vec::new(), rate_hz, origin_s: None })
    }

    /// Estimates unreadable and stray times, and turns a clock that starts again into a seam.
    fn make_monotonic(&self, times_s: &mut [f64], step_s: f64, part: &mut Part) {
        let (mut offset_s, mut faults) = (0.0, Vec::new());
        let far_s = BREAK_S.max(3.0 * step_s);
        for row in 0..times_s.len() {
            let previous_s = row.checked_sub(1).map_or(-step_s, |previous| times_s[previous]);
            let (own_s, next_s) =
                (times_s[row] + offset_s, times_s.get(row + 1).map_or(f64::NAN, |next_s| next_s + offset_s));
            let is_stray = (own_s - previous_s).abs() > far_s && (next_s - previous_s).abs() <= far_s;
            if row > 0 && (own_s < previous_s || is_stray) {
                faults.push(row);
            }
            times_s[row] = if !own_s.is_finite() || is_stray {
                (previous_s + step_s).min(if next_s >= previous_s { next_s } else { f64::INFINITY })
            } else if own_s < previous_s - far_s {
                offset_s += previous_s + SEAM_S - own_s;
                part.outages.push(Outage { at_s: previous_s + SEAM_S / 2.0, cause: GapCause::Seam });
                previous_s + SEAM_S
            } else if row > 0 {
                own_s.max(previous_s)
            } else {
                own_s
            };
        }
        if let Some(&first) = faults.first() {
            part.warn(self.path, (self.line_of)(first), format!("time runs backwards or strays here ({} such rows); the rows were kept in the file's order", faults.len()));
        }
    }

    /// Keeps steady times as they are. Unsteady ones are arrival times, and get the armband's clock fit.
    fn even_out(&self, timed: &mut RowTimes, stream: &str, part: &mut Part) {
        let steps_s = || timed.times_s.windows(2).map(|pair| pair[1] - pair[0]);
        let usual_s = stats::median(steps_s().step_by(timed.times_s.len().div_ceil(10_001).max(1)));
        let steady = || steps_s().filter(|step_s| (step_s / usual_s - 1.0).abs() < 0.35);
        let count = steady().count();
        if count * 10 >= (timed.times_s.len() - 1) * 9 && self.hints.nominal_rate_hz.is_none() {
            let rate_hz = count as f64 / steady().sum::<f64>();
            timed.rate_hz =
                if (rate_hz / rate_hz.round() - 1.0).abs() < 1e-4 { rate_hz.round() } else { rate_hz };
            let odd = steps_s().position(|step_s| (step_s / usual_s - 1.0).abs() >= 0.5);
            if let Some(row) = odd {
                part.warn(
                    self.path,
                    (self.line_of)(row + 1),
                    "the times are irregular here, and perhaps later; where they skip there is a gap",
                );
            }
        } else {
            let nominal_hz = self
                .stated_rate_hz()
                .filter(|rate_hz| (rate_hz / timed.rate_hz - 1.0).abs() < 0.15)
                .unwrap_or(timed.rate_hz);
            let mut rows = Stream::new(StreamInfo::new(stream, nominal_hz, vec![Channel::new("", "")]));
            (rows.frames, rows.arrivals_s) =
                (Frames::from_values(1, vec![0.0; timed.times_s.len()]), timed.times_s.clone());
            rows.times_s = std::mem::take(&mut timed.times_s);
            clock::retime(&mut rows);
            (timed.times_s, timed.arrivals_s, timed.rate_hz) =
                (rows.times_s, rows.arrivals_s, rows.info.rate_hz);
            if self.hints.nominal_rate_hz.is_none() {
                part.warn(
                    self.path,
                    None,
                    format!(
                        "its times are irregular, so they were taken as arrival times of samples at {:.1} Hz",
                        timed.rate_hz
                    ),
                );
            }
        }
        if let Some(rate_hz) =
            self.options.rate_hz.filter(|rate_hz| (rate_hz / timed.rate_hz - 1.0).abs() > 0.03)
        {
            part.warn(self.path, None, format!("its times give {:.1} Hz, not the {rate_hz} Hz asked for; to overrule them, ignore that column with --column", timed.rate_hz));
        }
    }
}
