use serde::{Deserialize, Serialize};

use super::Filter;
use crate::session::{IMU, Session, Span, Stream, StreamInfo};
use crate::{Error, Frames, Result, limits};

/// How much signal before its start a take carries, so that filters have settled when it begins.
pub(crate) const LEAD_S: f64 = 0.5;
/// Real armbands run a few tenths of a per cent off their nominal rate.
const RATE_TOLERANCE: f64 = 0.03;

/// What the columns of a [`Take`] are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub channels: usize,
    pub rate_hz: f64,
    pub envelope: bool,
    /// Empty without an IMU.
    pub imu_channels: Vec<String>,
}

/// Channels that measure the same quantity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SensorGroup {
    /// The electrodes.
    #[default]
    Emg,
    /// The accelerometer.
    Acceleration,
    /// The gyroscope.
    AngularRate,
    /// The orientation quaternion.
    Orientation,
}

#[doc(hidden)]
impl SensorGroup {
    pub const ALL: [Self; 4] = [Self::Emg, Self::Acceleration, Self::AngularRate, Self::Orientation];

    pub fn name(self) -> &'static str {
        match self {
            Self::Emg => "emg",
            Self::Acceleration => "acceleration",
            Self::AngularRate => "angular-rate",
            Self::Orientation => "orientation",
        }
    }

    /// The group of one of the `imu` stream's channels.
    pub fn of_imu_channel(name: &str) -> Option<Self> {
        let prefixes =
            [("acc_", Self::Acceleration), ("gyro_", Self::AngularRate), ("quat_", Self::Orientation)];
        prefixes.into_iter().find(|(prefix, _)| name.starts_with(prefix)).map(|(_, group)| group)
    }
}

impl Layout {
    pub fn of(session: &Session) -> Result<Self> {
        Ok(Self::of_streams(session.emg()?.info(), session.stream(IMU).map(Stream::info)))
    }

    pub(crate) fn of_streams(emg: &StreamInfo, imu: Option<&StreamInfo>) -> Self {
        let imu_channels = imu.iter().flat_map(|imu| &imu.channels).map(|channel| channel.name.clone());
        Self {
            channels: emg.channels.len(),
            rate_hz: emg.rate_hz,
            envelope: emg.envelope,
            imu_channels: imu_channels.collect(),
        }
    }

    /// Whether signals laid out as `offered`, which come from `origin`, can stand in for these.
    pub(crate) fn check_fits(&self, offered: &Self, origin: &str) -> Result<()> {
        let describe = |layout: &Self| {
            let kind = if layout.envelope { "envelope" } else { "EMG" };
            format!("{} channels of {kind} at {:.0} Hz", layout.channels, layout.rate_hz)
        };
        let same_rate = (offered.rate_hz / self.rate_hz - 1.0).abs() <= RATE_TOLERANCE;
        if offered.channels != self.channels || offered.envelope != self.envelope || !same_rate {
            return Err(Error::invalid(format!(
                "{origin} has {}, but the training examples have {}; train on sessions recorded the same way",
                describe(offered),
                describe(self)
            )));
        }
        match self.imu_channels.iter().find(|name| !offered.imu_channels.contains(name)) {
            Some(name) => Err(Error::invalid(format!(
                "{origin} has no IMU channel {name}, which the training examples have; train with EMG only (--emg-only)"
            ))),
            None => Ok(()),
        }
    }

    pub(crate) fn is_plausible(&self) -> bool {
        (1..=limits::CHANNELS).contains(&self.channels) && limits::RATE_HZ.contains(&self.rate_hz)
    }

    pub(crate) fn high_pass(&self, cutoff_hz: f64) -> Option<Filter> {
        (!self.envelope).then(|| Filter::high_pass(cutoff_hz.min(self.rate_hz / 4.0), self.rate_hz))
    }

    /// The columns of a take's `imu` that belong to `group`.
    pub(crate) fn imu_columns(&self, group: SensorGroup) -> Vec<usize> {
        (0..self.imu_channels.len())
            .filter(|&c| SensorGroup::of_imu_channel(&self.imu_channels[c]) == Some(group))
            .collect()
    }

    /// Acceleration, then angular rate. Orientation is left out because its heading is arbitrary.
    pub(crate) fn motion_columns(&self) -> Vec<usize> {
        [SensorGroup::Acceleration, SensorGroup::AngularRate]
            .into_iter()
            .flat_map(|group| self.imu_columns(group))
            .collect()
    }
}

/// The signals of one segment, one row per EMG sample. It has no label and no pen path, so whatever
/// reads it cannot see the answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Take {
    /// The number of rows before the segment's start.
    pub(crate) lead: usize,
    pub(crate) emg: Frames,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) imu: Option<Frames>,
}

impl Take {
    /// The number of rows inside the segment.
    pub(crate) fn len(&self) -> usize {
        self.emg.len() - self.lead
    }

    /// The rows of `frames`, computed from this take, that lie inside the segment.
    pub(crate) fn without_lead(&self, frames: &Frames) -> Frames {
        frames.slice(self.lead..frames.len())
    }

    pub(crate) fn imu_row(&self, index: usize) -> &[f32] {
        self.imu.as_ref().map_or(&[], |imu| imu.row(index))
    }

    pub(crate) fn fits(&self, layout: &Layout) -> bool {
        let imu_fits = self.imu.as_ref().map_or(layout.imu_channels.is_empty(), |imu| {
            imu.width() == layout.imu_channels.len() && imu.len() == self.emg.len()
        });
        let is_finite =
            self.imu.iter().chain([&self.emg]).flat_map(Frames::values).all(|&value| finite(value) == value);
        self.lead < self.emg.len() && self.emg.width() == layout.channels && imu_fits && is_finite
    }

    /// Equal for takes with the same EMG samples.
    pub(crate) fn fingerprint(&self) -> u64 {
        use std::hash::{Hash, Hasher};
        let mut hasher = std::hash::DefaultHasher::new();
        self.emg.values()[self.lead * self.emg.width()..]
            .iter()
            .for_each(|value| value.to_bits().hash(&mut hasher));
        hasher.finish()
    }
}

/// Cuts takes from a session or from a live buffer.
pub(crate) struct Cutter<'a> {
    emg: &'a Stream,
    imu: Option<(&'a Stream, Vec<usize>)>,
}

impl<'a> Cutter<'a> {
    pub(crate) fn new(layout: &Layout, emg: &'a Stream, imu: Option<&'a Stream>) -> Self {
        let imu = imu.filter(|_| !layout.imu_channels.is_empty()).map(|imu| {
            (imu, layout.imu_channels.iter().filter_map(|name| imu.info().channel_index(name)).collect())
        });
        Self { emg, imu }
    }

    pub(crate) fn for_session(layout: &Layout, session: &'a Session) -> Result<Self> {
        layout.check_fits(&Layout::of(session)?, session.name())?;
        Ok(Self::new(layout, session.emg()?, session.stream(IMU)))
    }

    /// The times of the samples inside `span`.
    pub(crate) fn times_s(&self, span: Span) -> &'a [f64] {
        &self.emg.times_s()[self.emg.indices(span)]
    }

    /// `None` if there are no samples inside `span`.
    pub(crate) fn cut(&self, span: Span) -> Option<Take> {
        let inside = Some(self.emg.indices(span)).filter(|inside| !inside.is_empty())?;
        let times_s = self.emg.times_s();
        let earliest = self.emg.index_at(times_s[inside.start] - LEAD_S);
        let is_after_break = |&index: &usize| times_s[index] - times_s[index - 1] > self.emg.info().break_s();
        let first = (earliest + 1..=inside.start).rev().find(is_after_break).unwrap_or(earliest);
        let emg = self.emg.frames().slice(first..inside.end).map(finite);
        let imu = self.imu.as_ref().map(|(imu, columns)| {
            imu.held_at(&times_s[first..inside.end]).select_columns(columns).map(finite).stretched(emg.len())
        });
        Some(Take { lead: inside.start - first, emg, imu })
    }
}

/// Missing values count as zero, and absurd ones are limited so that their squares stay finite.
pub(crate) fn finite(value: f32) -> f32 {
    if value.is_nan() { 0.0 } else { value.clamp(-1e12, 1e12) }
}
