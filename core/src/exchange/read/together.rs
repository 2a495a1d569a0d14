//! Files that cover the same time with different sensors are one recording, not one after another.

use std::path::{Path, PathBuf};

use super::discover::Take;
use super::part::Part;
use super::vocabulary;
use crate::Frames;
use crate::exchange::TimeUnit;
use crate::session::{EMG, IMU, PEN, Segment, Span, Stream, StreamInfo};
use crate::storage::{file_name, file_stem};

/// The share of their time that files must have in common. Without dates, only their lengths can tell.
const LEAST_SHARED_BY_DATE: f64 = 0.3;
const LEAST_SHARED_OTHERWISE: f64 = 0.8;

/// One file, or several that were recorded at once.
pub(super) struct Recording {
    pub part: Part,
    pub path: PathBuf,
    /// Its label and repetition, if it is one take.
    take: Option<(String, Option<u32>)>,
    /// On the first file's own clock, or else from zero.
    covers: Span,
    /// What the name of each file says its sensor is.
    sensors: Vec<Option<String>>,
}

impl Recording {
    pub(super) fn new(part: Part, path: &Path, take: Option<&Take>) -> Self {
        Self {
            covers: part.span().shifted(-offset_s(&part)),
            path: path.to_owned(),
            take: take.map(|take| (take.label.clone(), take.repetition)),
            sensors: vec![vocabulary::sensor_of_file(path).map(|(words, _)| words)],
            part,
        }
    }

    /// Lays it over the one of `earlier` that was recorded with it, or else puts it last. Says which it did.
    pub(super) fn join(self, earlier: &mut Vec<Self>) -> bool {
        let shares =
            earlier.iter().enumerate().rev().filter_map(|(at, other)| Some((at, other.shared_with(&self)?)));
        let partner = shares.max_by(|a, b| a.1.total_cmp(&b.1));
        match partner {
            Some((at, _)) => earlier[at].lay_over(self),
            None => earlier.push(self),
        }
        partner.is_some()
    }

    /// The share of their time that they have in common, if they can be one recording.
    fn shared_with(&self, later: &Self) -> Option<f64> {
        let share = self.covers.overlap_over_union(later.covers);
        let is_simultaneous = if TimeUnit::of_unix_time(self.covers.start_s).is_some() {
            share > LEAST_SHARED_BY_DATE
        } else {
            share > LEAST_SHARED_OTHERWISE
                && (self.path.parent() == later.path.parent()
                    || file_name(&self.path) == file_name(&later.path))
        };
        (is_simultaneous && self.take == later.take && self.has_other_sensors_than(later)).then_some(share)
    }

    /// A phone's gravity and its magnetometer both have an x, a y and a z; only their files' names differ.
    fn has_other_sensors_than(&self, later: &Self) -> bool {
        let are_named_apart = || {
            later.sensors[0].is_some()
                && self.sensors.iter().all(|own| own.is_some() && *own != later.sensors[0])
        };
        self.part.streams.iter().all(|own| {
            let namesake = later.part.streams.iter().find(|other| other.name() == own.name());
            namesake.is_none_or(|other| {
                ![EMG, PEN].contains(&own.name())
                    && (!share_a_channel(own.info(), other.info()) || are_named_apart())
            })
        })
    }

    fn lay_over(&mut self, Self { mut part, path, sensors, .. }: Self) {
        part.shift(offset_s(&self.part) - offset_s(&part));
        part.clocks.clear();
        let is_known = |new: &Segment| {
            let mut alike =
                self.part.segments.iter().filter(|old| (old.tier, &old.label) == (new.tier, &new.label));
            alike.any(|old| old.span.overlap_over_union(new.span) > 0.5)
        };
        part.segments.retain(|segment| !is_known(segment));
        for mut stream in std::mem::take(&mut part.streams).into_iter().filter(|stream| !stream.is_empty()) {
            let namesake = self.part.streams.iter_mut().find(|own| own.name() == stream.name());
            if let Some(own) = namesake {
                if own.name() == IMU && !own.is_empty() && !share_a_channel(own.info(), stream.info()) {
                    widen(own, stream);
                    continue;
                }
                stream.info.name = sensors[0].clone().unwrap_or_else(|| file_stem(&path).to_lowercase());
                while self.part.streams.iter().any(|own| own.name() == stream.name()) {
                    stream.info.name += "_2";
                }
            }
            self.part.streams.push(stream);
        }
        self.part.take_in(part, &path);
        self.sensors.extend(sensors);
    }
}

/// From the file's own clock to the part's.
fn offset_s(part: &Part) -> f64 {
    part.clocks.first().map_or(0.0, |clock| clock.offset_s())
}

pub(super) fn share_a_channel(one: &StreamInfo, other: &StreamInfo) -> bool {
    other.channels.iter().any(|channel| one.channel_index(&channel.name).is_some())
}

/// Makes one stream of two sensors' motion, at the times of the faster. The accelerometer comes first.
pub(super) fn widen(motion: &mut Stream, mut more: Stream) {
    if more.info.rate_hz > 1.15 * motion.info.rate_hz {
        std::mem::swap(motion, &mut more);
    }
    let mut pairs = more.times_s.iter().zip(&motion.times_s);
    let keep_step =
        more.len() == motion.len() && pairs.all(|(a, b)| (a - b).abs() < 2.0 * motion.info.period_s());
    let added = if keep_step { more.frames } else { more.held_at(&motion.times_s) };
    let mut sensors = [(motion.info.channels.clone(), &motion.frames), (more.info.channels, &added)];
    sensors.sort_by(|a, b| a.0[0].name.cmp(&b.0[0].name));
    let [(first, first_frames), (second, second_frames)] = sensors;
    let rows = first_frames.rows().zip(second_frames.rows()).map(|(a, b)| [a, b].concat());
    motion.frames = Frames::from_rows(first.len() + second.len(), rows);
    motion.info.channels = [first, second].concat();
}
