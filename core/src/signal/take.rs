use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use serde::{Deserialize, Serialize};

use super::{Conversion, Layout};
use crate::session::{IMU, Session, Span, Stream};
use crate::{Frames, Result};

/// How much signal before its start a take carries, so that filters have settled when it begins.
pub(crate) const LEAD_S: f64 = 0.5;

/// The signals of one segment, one row per sample of the EMG, or without one of the IMU. It has no label
/// and no pen path, so whatever reads it cannot see the answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Take {
    /// The number of rows before the segment's start.
    pub(crate) lead: usize,
    /// Empty with motion alone.
    #[serde(serialize_with = "crate::packing::serialize")]
    pub(crate) emg: Frames,
    #[serde(
        default,
        serialize_with = "crate::packing::serialize_some",
        skip_serializing_if = "Option::is_none"
    )]
    pub(crate) imu: Option<Frames>,
}

impl Take {
    /// The number of rows inside the segment.
    pub(crate) fn len(&self) -> usize {
        self.leading().len() - self.lead
    }

    fn leading(&self) -> &Frames {
        self.imu.as_ref().filter(|_| self.emg.is_empty()).unwrap_or(&self.emg)
    }

    /// Some of its `rows`, of which the first `lead` are the lead.
    pub(crate) fn part(&self, rows: std::ops::Range<usize>, lead: usize) -> Self {
        Self { lead, emg: self.emg.slice(rows.clone()), imu: self.imu.as_ref().map(|imu| imu.slice(rows)) }
    }

    /// The rows of `frames`, computed from this take, that lie inside the segment.
    pub(crate) fn without_lead(&self, frames: &Frames) -> Frames {
        frames.slice(self.lead..frames.len())
    }

    /// The EMG and the IMU of each row, the lead's included; empty for a sensor that is absent.
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = (&[f32], &[f32])> {
        (0..self.leading().len()).map(|index| {
            let emg = if self.emg.is_empty() { &[] } else { self.emg.row(index) };
            (emg, self.imu.as_ref().map_or(&[][..], |imu| imu.row(index)))
        })
    }

    pub(crate) fn fits(&self, layout: &Layout) -> bool {
        let imu_fits = self.imu.as_ref().map_or(layout.imu_channels.is_empty(), |imu| {
            imu.width() == layout.imu_channels.len() && imu.len() == self.leading().len()
        });
        let is_finite =
            self.imu.iter().chain([&self.emg]).flat_map(Frames::values).all(|&value| finite(value) == value);
        let channels = if self.emg.is_empty() { 0 } else { self.emg.width() };
        self.lead < self.leading().len() && channels == layout.channels && imu_fits && is_finite
    }

    /// A hash of each row inside the segment.
    pub(crate) fn row_hashes(&self) -> Vec<u64> {
        let mix = |hash: u64, value: &f32| {
            (hash ^ u64::from(value.to_bits())).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
        };
        self.leading().rows().skip(self.lead).map(|row| row.iter().fold(1, mix)).collect()
    }

    /// Equal for takes with the same samples.
    pub(crate) fn fingerprint(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self.row_hashes())
    }
}

/// Cuts takes from a session or from a live buffer.
pub(crate) struct Cutter<'a> {
    /// The stream whose samples are the rows: the EMG, or with motion alone the IMU.
    pub pace: &'a Stream,
    pub rate_hz: f64,
    emg: Conversion,
    imu: Option<(&'a Stream, Conversion)>,
}

impl<'a> Cutter<'a> {
    pub(crate) fn new(layout: &Layout, pace: &'a Stream, imu: Option<&'a Stream>) -> Self {
        let imu = imu
            .filter(|_| !layout.imu_channels.is_empty())
            .map(|imu| (imu, Conversion::of_imu(layout, imu.info())));
        Self { pace, rate_hz: layout.rate_hz, emg: Conversion::of_emg(layout, pace.info()), imu }
    }

    pub(crate) fn for_session(layout: &Layout, session: &'a Session) -> Result<Self> {
        let pace = layout.pace_among(session.streams().iter().map(Stream::info), session.name())?;
        Ok(Self::new(layout, &session.streams()[pace], session.stream(IMU)))
    }

    /// The times of the samples inside `span`.
    pub(crate) fn times_s(&self, span: Span) -> &'a [f64] {
        &self.pace.times_s()[self.pace.indices(span)]
    }

    /// `None` if there are no samples inside `span`.
    pub(crate) fn cut(&self, span: Span) -> Option<Take> {
        let inside = Some(self.pace.indices(span)).filter(|inside| !inside.is_empty())?;
        let times_s = self.pace.times_s();
        let earliest = self.pace.index_at(times_s[inside.start] - LEAD_S);
        let is_after_break =
            |&index: &usize| times_s[index] - times_s[index - 1] > self.pace.info().break_s();
        let first = (earliest + 1..=inside.start).rev().find(is_after_break).unwrap_or(earliest);
        let rows = first..inside.end;
        let converted = |frames: Frames, conversion: &Conversion| {
            let values = frames.rows().flat_map(|row| conversion.of_row(row));
            Frames::from_values(conversion.width().max(1), values.collect())
        };
        let emg = converted(self.pace.frames().slice(rows.clone()), &self.emg);
        let imu = self.imu.as_ref().map(|(imu, conversion)| {
            converted(imu.held_at(&times_s[rows.clone()]), conversion).stretched(rows.len())
        });
        Some(Take { lead: inside.start - first, emg, imu })
    }
}

/// Missing values count as zero, and absurd ones are limited so that their squares stay finite.
pub(crate) fn finite(value: f32) -> f32 {
    if value.is_nan() { 0.0 } else { value.clamp(-1e12, 1e12) }
}
