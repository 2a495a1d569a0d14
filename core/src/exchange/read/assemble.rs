//! Makes streams and segments of a file's columns, as they were decided.

use super::contents::{Column, Contents};
use super::damage::Damage;
use super::decide::{self, RowTimes, Timeline, Verdict};
use super::part::Part;
use super::report::RateReading;
use super::{marks, together};
use crate::exchange::{ImportOptions, Role};
use crate::session::{Channel, EMG, GapCause, IMU, Outage, PEN, Stream, StreamInfo};
use crate::{Error, Frames, Result, stats};

/// A stream, and how it came about.
struct Built {
    stream: Stream,
    role: Role,
    is_described: bool,
    rate: RateReading,
}

/// Also says where each stream's rate came from.
pub(super) fn part(
    mut contents: Contents,
    verdicts: &[Verdict],
    options: &ImportOptions,
) -> Result<(Part, Vec<RateReading>)> {
    decide::check_for_a_signal(&contents, verdicts)?;
    let mut part = Part::about(&mut contents);
    let (mut built, mut main_origin_s) = (Vec::new(), None);
    for (index, timeline) in decide::timelines(&contents, verdicts).iter().enumerate() {
        let mut times = match decide::row_times(&contents, verdicts, timeline, options, index == 0) {
            Err(Error::File { path, problem, .. }) if index > 0 => {
                part.warnings.add(
                    &path,
                    None,
                    format!("column {} was left out: {problem}", timeline.columns[0] + 1),
                );
                continue;
            }
            times => times?,
        };
        if index == 0 {
            main_origin_s = times.origin_s;
        } else if let Some((own_s, main_s)) = times.origin_s.zip(main_origin_s) {
            // Where either has no times, or their clocks are unrelated, they can only start together.
            if (own_s - main_s).abs() < 3600.0 {
                times.shift(own_s - main_s);
            } else {
                let problem = "its clocks are hours apart, so its streams were taken to start together";
                part.warnings.add(&contents.path, None, problem);
            }
        }
        part.segments.extend(marks::of(&contents, verdicts, timeline, &times, &mut part.warnings));
        let mut damage = Damage::default();
        for (nth, columns) in streams_of(&contents, verdicts, timeline).into_iter().enumerate() {
            let sampled = Sampled { contents: &contents, verdicts, columns: &columns, times: &times };
            built.push(sampled.build(&mut damage, &mut part.outages));
            if index + nth == 0 {
                damage.refuse_if_most(&contents, timeline)?;
                // A pen rests, and so does an envelope; only a logger's table is polled.
                if contents.punctuation.is_some() && built[0].role != Role::Pen {
                    damage.note_repeats(&built[0].stream.frames);
                }
            }
            // The samples are not to be held twice.
            columns.iter().for_each(|&at| contents.columns[at].cells = Default::default());
        }
        damage.warn(&contents.tables[timeline.table], &mut part.warnings);
        part.outages.append(&mut times.outages);
        part.warnings.append(times.warnings);
    }
    let rates = arrange(built, &contents, &mut part);
    if let Some(origin_s) = main_origin_s.or(contents.origin_s) {
        part.set_clock(origin_s);
    }
    if contents.tables.len() > 1 && main_origin_s.is_some() {
        part.start_at_zero();
    }
    Ok((part, rates))
}

/// The columns of each stream, in order.
fn streams_of(contents: &Contents, verdicts: &[Verdict], timeline: &Timeline) -> Vec<Vec<usize>> {
    let is_described = contents.tables[timeline.table].stream.is_some();
    let key = |at: usize| {
        let (column, role) = (&contents.columns[at], verdicts[at].role);
        let is_sparse = role == Role::Other && !is_described && column.is_sparse(timeline.rows);
        Some((
            Role::SIGNALS.iter().position(|own| *own == role)?,
            (role == Role::Other).then_some(&column.group),
            is_sparse,
        ))
    };
    let mut signals: Vec<_> = timeline.columns.iter().filter_map(|&at| Some((key(at)?, at))).collect();
    signals.sort_by_key(|&(key, at)| (key, verdicts[at].rank));
    signals.chunk_by(|a, b| a.0 == b.0).map(|run| run.iter().map(|&(_, at)| at).collect()).collect()
}

/// The columns of one stream, and the times of their rows.
struct Sampled<'a> {
    contents: &'a Contents,
    verdicts: &'a [Verdict],
    columns: &'a [usize],
    times: &'a RowTimes,
}

impl Sampled<'_> {
    fn build(&self, damage: &mut Damage, outages: &mut Vec<Outage>) -> Built {
        let (first, times) = (&self.contents.columns[self.columns[0]], self.times);
        let (role, described) =
            (self.verdicts[self.columns[0]].role, &self.contents.tables[first.table].stream);
        let mut frames = self.frames();
        let optional = self
            .columns
            .iter()
            .position(|&at| role == Role::Pen && self.verdicts[at].channel.name == "pressure");
        let is_whole = |row: &[f32]| match described {
            Some(_) if role != Role::Emg => row.iter().any(|value| value.is_finite()),
            _ => row
                .iter()
                .enumerate()
                .all(|(at, value)| value.is_finite() || (value.is_nan() && Some(at) == optional)),
        };
        let mut kept: Vec<bool> = frames.rows().map(is_whole).collect();
        times.unknown_rows.iter().for_each(|&row| kept[row] = false);
        let (stride, mut rate) = (steady_stride(&kept), RateReading::of(times));
        if let Some(stride) = stride {
            rate.rate_hz /= stride;
            rate.source += &format!(", with a value in one row of {stride:.0}");
        } else {
            damage.note(self.contents, self.columns, &kept);
            let first_of_runs = (1..kept.len()).filter(|&row| kept[row - 1] && !kept[row]);
            outages.extend(
                first_of_runs.map(|row| Outage { at_s: times.times_s[row], cause: GapCause::Damage }),
            );
        }
        frames.retain_rows(&kept);
        let only_kept = |values: &[f64]| {
            values.iter().zip(&kept).filter(|(_, is_kept)| **is_kept).map(|(value, _)| *value).collect()
        };
        let info = described.clone().unwrap_or_else(|| self.info(role, first, rate.rate_hz));
        let mut stream = Stream { frames, ..Stream::new(info) };
        if role == Role::Pen && !times.arrivals_s.is_empty() {
            // The tablet was read when each row was written, not when the armband took its sample.
            stream.times_s = only_kept(&times.arrivals_s);
            rate.source = rate.source.replace("fitted as arrival times", "as they stand");
        } else {
            (stream.times_s, stream.arrivals_s) = (only_kept(&times.times_s), only_kept(&times.arrivals_s));
        }
        if role == Role::Pen && described.is_none() {
            complete_pen(&mut stream);
        }
        Built { stream, role, is_described: described.is_some(), rate }
    }

    fn frames(&self) -> Frames {
        let (rows, width) = (self.times.times_s.len(), self.columns.len());
        let mut values = Vec::with_capacity(rows * width);
        for row in 0..rows {
            values.extend(self.columns.iter().map(|&at| {
                let value = self.contents.columns[at].cells.number(row) as f32;
                if self.verdicts[at].is_flipped { 0.0 - value } else { value }
            }));
        }
        Frames::from_values(width, values)
    }

    fn info(&self, role: Role, first: &Column, rate_hz: f64) -> StreamInfo {
        let group = first.group.to_lowercase();
        let has_own_name = role == Role::Other && !["", EMG, IMU, PEN].contains(&group.as_str());
        let name = if has_own_name { &group } else { role.name() };
        let channel = |(number, &at): (usize, &usize)| match &self.verdicts[at].channel {
            channel if channel.name.is_empty() => Channel::new(format!("{name}{number}"), &channel.unit),
            channel => channel.clone(),
        };
        StreamInfo::new(name, rate_hz, (1..).zip(self.columns).map(channel).collect())
    }
}

/// The rows from one value to the next, if a slower sensor fills only every so many.
fn steady_stride(kept: &[bool]) -> Option<f64> {
    let rows = || (0..kept.len()).filter(|&row| kept[row]);
    if rows().count() * 5 > kept.len() * 3 {
        return None;
    }
    let strides: Vec<f64> = rows().zip(rows().skip(1)).map(|(a, b)| (b - a) as f64).collect();
    let usual = stats::median(strides.iter().copied());
    let steady = || strides.iter().filter(|stride| (**stride - usual).abs() <= 1.0);
    let is_steady = usual >= 2.0 && strides.len() >= 3 && steady().count() * 10 >= strides.len() * 9;
    is_steady.then(|| steady().sum::<f64>() / steady().count() as f64)
}

/// Without a `contact` column the pen counts as down wherever it has pressure, or else throughout.
fn complete_pen(stream: &mut Stream) {
    let [Some(x), Some(y), contact, pressure] =
        ["x", "y", "contact", "pressure"].map(|name| stream.info.channel_index(name))
    else {
        return "pen-like".clone_into(&mut stream.info.name);
    };
    let rows = stream.frames.rows().map(|row| {
        let pressure = pressure.map_or(f32::NAN, |column| row[column]);
        [row[x], row[y], contact.map_or(f32::from(pressure != 0.0), |column| row[column]), pressure]
    });
    stream.frames = Frames::from_rows(4, rows);
    stream.info.channels = StreamInfo::pen(&stream.info.channels[x].unit).channels;
}

/// Puts the streams in order under distinct names. Of several of one kind, the first keeps the plain name.
fn arrange(all: Vec<Built>, contents: &Contents, part: &mut Part) -> Vec<RateReading> {
    let mut built: Vec<Built> = Vec::new();
    for later in all {
        match built.iter_mut().find(|earlier| are_one_imu(earlier, &later)) {
            Some(earlier) => together::widen(&mut earlier.stream, later.stream),
            None => built.push(later),
        }
    }
    if !contents.is_described {
        built.sort_by_key(|built| Role::SIGNALS.iter().position(|role| *role == built.role));
    }
    let mut rates = Vec::new();
    for Built { mut stream, role, rate, .. } in built {
        let names =
            std::iter::once(stream.info.name.clone()).chain((2..).map(|n| format!("{}_{n}", stream.name())));
        let name =
            { names }.find(|name| part.streams.iter().all(|other| other.name() != name)).unwrap_or_default();
        if role == Role::Emg && name != EMG {
            let problem = format!(
                "its EMG has several clocks, and the recognisers use only the first; the stream {name} is kept beside it, and --column with other or ignore changes which is first"
            );
            part.warnings.add(&contents.path, None, problem);
        }
        stream.info.ring = stream.info.ring.or(contents.ring.filter(|_| name == EMG));
        stream.info.name.clone_from(&name);
        rates.push(RateReading { stream: name, ..rate });
        part.streams.push(stream);
    }
    rates
}

/// An accelerometer and a gyroscope may have a table or a stream each.
fn are_one_imu(earlier: &Built, later: &Built) -> bool {
    let (one, other) = (earlier.stream.info(), later.stream.info());
    [earlier, later]
        .iter()
        .all(|built| built.role == Role::Imu && !built.is_described && !built.stream.is_empty())
        && (one.rate_hz / other.rate_hz - 1.0).abs() < 0.15
        && !together::share_a_channel(one, other)
}
