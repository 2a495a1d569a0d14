use std::ops::{Range, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::Span;
use crate::{Error, Frames, Result, limits};

pub const EMG: &str = "emg";
pub const IMU: &str = "imu";
pub const PEN: &str = "pen";

/// Filters run across shorter gaps, which are lost packets, and start afresh after longer ones.
pub(crate) const BREAK_S: f64 = 0.25;
/// Times this close are the same time.
pub(crate) const ROUNDING_S: f64 = 2e-7;
/// What a notch may be set to: from the railways' 16.7 Hz to an aircraft's 400.
const MAINS_HZ: RangeInclusive<f64> = 15.0..=400.0;

/// One column of a [`Stream`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Channel {
    /// Unique within its stream.
    pub name: String,
    /// Empty if unknown.
    pub unit: String,
}

impl Channel {
    pub(crate) fn new(name: impl Into<String>, unit: impl Into<String>) -> Self {
        Self { name: name.into(), unit: unit.into() }
    }
}

/// What a [`Stream`] holds, without the samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StreamInfo {
    /// `emg`, `imu`, `pen` or another name, unique within its session.
    pub name: String,
    /// Fitted to the arrival times where there are any.
    pub rate_hz: f64,
    /// The columns.
    pub channels: Vec<Channel>,
    /// The values are already amplitudes, so they are neither high-passed nor rectified.
    #[serde(default)]
    pub envelope: bool,
    /// Whether the channels lie in order round the arm, as an armband's pods do. `None` where nobody has
    /// said; see [`is_ring`](Self::is_ring).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ring: Option<bool>,
    /// The mains frequency, if the samples carry its hum. They are kept as they came, and notched when read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub notch_hz: Option<f64>,
}

impl StreamInfo {
    pub(crate) fn new(name: impl Into<String>, rate_hz: f64, channels: Vec<Channel>) -> Self {
        Self { name: name.into(), rate_hz, channels, envelope: false, ring: None, notch_hz: None }
    }

    /// Whether recognition may turn and flip the channels. Unless it was said, eight channels are a ring.
    pub fn is_ring(&self) -> bool {
        self.ring.unwrap_or(self.channels.len() == 8)
    }

    pub(crate) fn myo_emg() -> Self {
        Self::new(EMG, 200.0, (1..=8).map(|n| Channel::new(format!("emg{n}"), "counts")).collect())
    }

    /// Whether its values are a Myo's signed bytes. Other converters have counts too, but far more of them.
    pub(crate) fn is_in_myo_counts(&self) -> bool {
        self.channels.len() == 8
            && self.rate_hz < 210.0
            && self.channels.iter().all(|channel| channel.unit == "counts")
    }

    pub(crate) fn myo_imu() -> Self {
        let group = |prefix: &'static str, axes: &'static str, unit: &'static str| {
            axes.chars().map(move |axis| Channel::new(format!("{prefix}_{axis}"), unit))
        };
        let channels =
            group("acc", "xyz", "g").chain(group("gyro", "xyz", "deg/s")).chain(group("quat", "wxyz", ""));
        Self::new(IMU, 50.0, channels.collect())
    }

    /// `y` points up. `contact` is 0 or 1, and `pressure` is NaN where the device gives none.
    pub(crate) fn pen(length_unit: &str) -> Self {
        let channels = [("x", length_unit), ("y", length_unit), ("contact", ""), ("pressure", "")];
        Self::new(PEN, 100.0, channels.map(|(name, unit)| Channel::new(name, unit)).into())
    }

    #[doc(hidden)]
    pub fn period_s(&self) -> f64 {
        self.rate_hz.recip()
    }

    /// Between two samples further apart than this, one is missing.
    #[doc(hidden)]
    pub fn longest_step_s(&self) -> f64 {
        1.5 * self.period_s()
    }

    pub(crate) fn channel_index(&self, name: &str) -> Option<usize> {
        self.channels.iter().position(|channel| channel.name == name)
    }

    pub(crate) fn is_plausible(&self) -> bool {
        limits::RATE_HZ.contains(&self.rate_hz)
            && (1..=limits::CHANNELS).contains(&self.channels.len())
            && Self::check_notch(self.notch_hz).is_ok()
    }

    pub(crate) fn check_notch(notch_hz: Option<f64>) -> Result<()> {
        match notch_hz {
            Some(hz) if !MAINS_HZ.contains(&hz) => {
                Err(Error::invalid("set the notch to the mains frequency, which is 50 or 60 Hz"))
            }
            _ => Ok(()),
        }
    }

    /// The pen reports when it moves; every other stream keeps a steady rate.
    pub(crate) fn is_regular(&self) -> bool {
        self.name != PEN
    }

    pub(crate) fn break_s(&self) -> f64 {
        BREAK_S.max(2.5 * self.period_s())
    }

    /// The index of the muscle signal among `streams`: `emg`, or else what release 0.1 made of an EDF file
    /// whose labels did not say. Other sensors never stand in for it.
    pub(crate) fn find_emg<'a>(mut streams: impl Iterator<Item = &'a Self> + Clone) -> Option<usize> {
        let named = streams.clone().position(|info| info.name == EMG);
        named.or_else(|| streams.position(|info| info.name.starts_with("signals_")))
    }

    /// The index of the stream that letters are read from: the muscles, or else the motion.
    pub(crate) fn find_signal<'a>(mut streams: impl Iterator<Item = &'a Self> + Clone) -> Option<usize> {
        Self::find_emg(streams.clone()).or_else(|| streams.position(|info| info.name == IMU))
    }
}

/// One moment of one stream, on its way from a source.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// An index into the source's streams.
    pub stream: usize,
    pub time_s: f64,
    pub arrival: Option<Arrival>,
    pub values: Vec<f32>,
}

/// What is known of a sample's radio packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    pub time_s: f64,
    /// Which of the rotating characteristics carried it.
    pub slot: Option<u8>,
}

/// A signal with a time for every sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    pub(crate) info: StreamInfo,
    /// Never decreasing.
    pub(crate) times_s: Vec<f64>,
    pub(crate) frames: Frames,
    /// Empty, or one per sample.
    pub(crate) arrivals_s: Vec<f64>,
    /// Empty, or one per sample.
    pub(crate) slots: Vec<u8>,
}

impl Stream {
    /// Its name, rate and channels.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.info.name
    }

    /// The number of samples.
    pub fn len(&self) -> usize {
        self.times_s.len()
    }

    /// Whether it has no samples.
    pub fn is_empty(&self) -> bool {
        self.times_s.is_empty()
    }

    /// When each sample was taken, on the session's clock.
    pub fn times_s(&self) -> &[f64] {
        &self.times_s
    }

    /// When each sample reached the computer, where that is known.
    pub fn arrivals_s(&self) -> Option<&[f64]> {
        (!self.arrivals_s.is_empty()).then_some(&self.arrivals_s)
    }

    /// The samples, one per row.
    pub fn frames(&self) -> &Frames {
        &self.frames
    }

    /// The indices of the samples inside `span`.
    pub fn indices(&self, span: Span) -> Range<usize> {
        let start = self.index_at(span.start_s);
        start..self.index_at(span.end_s).max(start)
    }
}

#[doc(hidden)]
impl Stream {
    pub fn new(info: StreamInfo) -> Self {
        let frames = Frames::new(info.channels.len());
        Self { info, times_s: Vec::new(), frames, arrivals_s: Vec::new(), slots: Vec::new() }
    }

    /// Evenly spaced samples from time 0.
    pub(crate) fn regular(info: StreamInfo, frames: Frames) -> Self {
        let times_s = (0..frames.len()).map(|index| index as f64 / info.rate_hz).collect();
        Self { times_s, frames, ..Self::new(info) }
    }

    pub(crate) fn push(&mut self, time_s: f64, values: &[f32]) {
        self.times_s.push(self.times_s.last().map_or(time_s, |&last_s| time_s.max(last_s)));
        self.frames.push(values);
    }

    pub(crate) fn push_sample(&mut self, sample: &Sample) {
        self.push(sample.time_s, &sample.values);
        if let Some(arrival) = sample.arrival {
            self.arrivals_s.push(arrival.time_s);
            self.slots.extend(arrival.slot);
        }
    }

    /// The first sample at or after `time_s`. Times that differ by rounding alone count as equal.
    pub fn index_at(&self, time_s: f64) -> usize {
        self.times_s.partition_point(|&sample_s| sample_s < time_s - ROUNDING_S)
    }

    /// From the first sample to the end of the last.
    pub fn span(&self) -> Span {
        self.span_of(0..self.len())
    }

    pub(crate) fn span_of(&self, indices: Range<usize>) -> Span {
        match self.times_s.get(indices) {
            Some(times_s @ [first_s, ..]) => {
                Span::new(*first_s, times_s[times_s.len() - 1] + self.info.period_s())
            }
            _ => Span::default(),
        }
    }

    pub(crate) fn is_regular(&self) -> bool {
        self.info.is_regular()
    }

    /// The runs of samples between breaks.
    pub fn stretches(&self) -> Vec<Range<usize>> {
        let break_s = self.info.break_s();
        let mut start = 0;
        let runs = self.times_s.chunk_by(|a_s, b_s| b_s - a_s <= break_s);
        runs.map(|run| {
            start += run.len();
            start - run.len()..start
        })
        .collect()
    }

    /// When each of the [`stretches`](Self::stretches) is.
    pub(crate) fn stretch_spans(&self) -> Vec<Span> {
        self.stretches().into_iter().map(|rows| self.span_of(rows)).collect()
    }

    pub(crate) fn forget_before(&mut self, time_s: f64) {
        let count = self.index_at(time_s);
        self.times_s.drain(..count);
        self.frames.drop_front(count);
        self.arrivals_s.drain(..count.min(self.arrivals_s.len()));
        self.slots.drain(..count.min(self.slots.len()));
    }

    /// A copy of the samples inside `span`.
    pub fn excerpt(&self, span: Span) -> Self {
        let indices = self.indices(span);
        Self {
            info: self.info.clone(),
            times_s: self.times_s[indices.clone()].to_vec(),
            arrivals_s: self.arrivals_s.get(indices.clone()).unwrap_or_default().to_vec(),
            slots: self.slots.get(indices.clone()).unwrap_or_default().to_vec(),
            frames: self.frames.slice(indices),
        }
    }

    pub(crate) fn shift(&mut self, by_s: f64) {
        self.times_s.iter_mut().chain(&mut self.arrivals_s).for_each(|time_s| *time_s += by_s);
    }

    /// Puts a later stream with the same channels after this one.
    pub(crate) fn append(&mut self, later: &Self) {
        self.times_s.extend(&later.times_s);
        self.frames.append(&later.frames);
        self.arrivals_s.extend(&later.arrivals_s);
        self.slots.extend(&later.slots);
        self.drop_partial_arrivals();
    }

    pub(crate) fn drop_partial_arrivals(&mut self) {
        if self.arrivals_s.len() != self.len() {
            self.arrivals_s = Vec::new();
        }
        if self.slots.len() != self.arrivals_s.len() {
            self.slots = Vec::new();
        }
    }

    /// The latest row at or before each of `times_s`, which is all that a live program could know.
    /// Times before the first row of a stretch get that row.
    pub(crate) fn held_at(&self, times_s: &[f64]) -> Frames {
        let rows = times_s.iter().filter_map(|&time_s| {
            let next = self.times_s.partition_point(|&sample_s| sample_s <= time_s + 2e-7);
            let is_near = |index: usize| {
                self.times_s.get(index).is_some_and(|s| (s - time_s).abs() < self.info.break_s())
            };
            let previous = next.saturating_sub(1);
            let index = if !is_near(previous) && is_near(next) { next } else { previous };
            (index < self.len()).then(|| self.frames.row(index))
        });
        Frames::from_rows(self.frames.width(), rows)
    }

    /// Linear interpolation at each of `times_s`, holding the end values beyond the ends.
    pub(crate) fn interpolated_at(&self, times_s: &[f64]) -> Frames {
        let Some(last) = self.len().checked_sub(1) else { return Frames::new(self.frames.width()) };
        let values = times_s.iter().flat_map(|&time_s| {
            let next = self.times_s.partition_point(|&sample_s| sample_s <= time_s);
            let (before, after) = (next.saturating_sub(1), next.min(last));
            let interval_s = self.times_s[after] - self.times_s[before];
            let weight =
                if interval_s > 0.0 { ((time_s - self.times_s[before]) / interval_s) as f32 } else { 0.0 };
            let pairs = self.frames.row(before).iter().zip(self.frames.row(after));
            pairs.map(move |(a, b)| if weight == 0.0 { *a } else { a + (b - a) * weight })
        });
        Frames::from_values(self.frames.width(), values.collect())
    }
}

/// Every sample of several streams in time order, as (stream, sample) indices. The muscle signal comes
/// last among equal times, so that whatever accompanies it is already known.
pub(crate) struct Interleaving {
    next: Vec<usize>,
    emg: Option<usize>,
}

impl Interleaving {
    pub(crate) fn starting_at(streams: &[Stream], time_s: f64) -> Self {
        let next = streams.iter().map(|stream| stream.index_at(time_s)).collect();
        Self { next, emg: StreamInfo::find_signal(streams.iter().map(Stream::info)) }
    }

    /// The next sample, if it is before `end_s`.
    pub(crate) fn next_before(&mut self, streams: &[Stream], end_s: f64) -> Option<Sample> {
        let due = streams.iter().zip(&self.next).enumerate().filter_map(|(index, (stream, &next))| {
            let time_s = *stream.times_s.get(next)?;
            Some((index, time_s, time_s + if Some(index) == self.emg { ROUNDING_S } else { 0.0 }))
        });
        let (stream, time_s, _) = due.filter(|due| due.1 < end_s).min_by(|a, b| a.2.total_cmp(&b.2))?;
        let values = streams[stream].frames.row(self.next[stream]).to_vec();
        self.next[stream] += 1;
        Some(Sample { stream, time_s, arrival: None, values })
    }
}
