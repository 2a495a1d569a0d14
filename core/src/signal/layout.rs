//! Which sensors a recogniser reads, and whether another source offers the same.

use serde::{Deserialize, Serialize};

use super::Filter;
use crate::session::{Channel, IMU, Session, Stream, StreamInfo};
use crate::{Error, Result, limits};

/// Real armbands run a few tenths of a per cent off their nominal rate.
const RATE_TOLERANCE: f64 = 0.03;

/// What the columns of a [`Take`](super::Take) are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// Of EMG; none with motion alone.
    pub channels: usize,
    pub rate_hz: f64,
    pub envelope: bool,
    /// Empty without an IMU.
    pub imu_channels: Vec<String>,
    /// The names and units of the EMG, and the units of the IMU. Before version 3 they were not kept.
    #[serde(default)]
    pub(crate) emg_channels: Vec<Channel>,
    #[serde(default)]
    pub(crate) imu_units: Vec<String>,
    /// Whether the sensors are on a band that can be turned and flipped. Version 1 did not say.
    #[serde(default)]
    pub(crate) ring: Option<bool>,
    /// The mains frequency that is notched out of the EMG wherever it is read. A take keeps its hum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub notch_hz: Option<f64>,
}

/// Which of a session's sensors are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signals {
    All,
    Emg,
    Motion,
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
    /// The accelerometer and the gyroscope. Orientation is left out because its heading is arbitrary.
    Motion,
}

#[doc(hidden)]
impl SensorGroup {
    /// Those of a single quantity.
    pub const ALL: [Self; 4] = [Self::Emg, Self::Acceleration, Self::AngularRate, Self::Orientation];
    pub const CHOICES: [Self; 5] =
        [Self::Emg, Self::Motion, Self::Acceleration, Self::AngularRate, Self::Orientation];

    pub fn name(self) -> &'static str {
        match self {
            Self::Emg => "emg",
            Self::Acceleration => "acceleration",
            Self::AngularRate => "angular-rate",
            Self::Orientation => "orientation",
            Self::Motion => "motion",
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
    /// Of everything that `session` has.
    pub fn of(session: &Session) -> Result<Self> {
        Self::shared_by(std::slice::from_ref(session), Signals::All)
    }

    /// What `sessions` have in common: a sensor counts only if all of them have it.
    pub(crate) fn shared_by(sessions: &[Session], signals: Signals) -> Result<Self> {
        let first = sessions.first().ok_or_else(|| Error::invalid("choose at least one session"))?;
        let is_in_all = |name: &String| {
            sessions.iter().all(|s| s.stream(IMU).is_some_and(|imu| imu.info().channel_index(name).is_some()))
        };
        let imu = first.stream(IMU).map(Stream::info).filter(|_| signals != Signals::Emg);
        let shared = imu.iter().flat_map(|imu| &imu.channels).filter(|channel| is_in_all(&channel.name));
        let (imu_channels, imu_units) =
            shared.map(|channel| (channel.name.clone(), channel.unit.clone())).unzip();
        let ring = Some(sessions.iter().all(|s| s.emg().is_ok_and(|emg| emg.info().is_ring())));
        let without_emg = sessions.iter().find(|session| session.emg().is_err());
        if without_emg.is_none() && signals != Signals::Motion {
            let notch_hz = sessions.iter().find_map(|session| session.emg().ok()?.info().notch_hz);
            return Ok(Self { imu_channels, imu_units, ring, notch_hz, ..Self::of_emg(first.emg()?.info()) });
        }
        let rate_hz = imu.map_or(1.0, |imu| imu.rate_hz);
        let motion = Self {
            channels: 0,
            rate_hz,
            envelope: false,
            emg_channels: Vec::new(),
            imu_channels,
            imu_units,
            ring,
            notch_hz: None,
        };
        if motion.has_motion() {
            return Ok(motion);
        }
        Err(Error::invalid(match without_emg.filter(|_| signals != Signals::Motion) {
            Some(session) if signals == Signals::Emg => {
                format!("{} has no EMG; let it use the motion, or choose another session", session.name())
            }
            Some(session) if sessions.len() == 1 => {
                format!("{} has neither EMG nor motion; choose another session", session.name())
            }
            Some(session) => format!(
                "{} has no EMG, and the sessions have no motion in common; leave it out",
                session.name()
            ),
            None => "not every session has acceleration or angular rate; choose other sensors".to_owned(),
        }))
    }

    pub(crate) fn of_emg(emg: &StreamInfo) -> Self {
        Self {
            channels: emg.channels.len(),
            rate_hz: emg.rate_hz,
            envelope: emg.envelope,
            emg_channels: emg.channels.clone(),
            imu_channels: Vec::new(),
            imu_units: Vec::new(),
            ring: Some(emg.is_ring()),
            notch_hz: emg.notch_hz,
        }
    }

    pub fn has_emg(&self) -> bool {
        self.channels > 0
    }

    pub fn has_motion(&self) -> bool {
        !self.imu_columns(SensorGroup::Motion).is_empty()
    }

    pub fn is_ring(&self) -> bool {
        self.ring.unwrap_or(self.channels == 8)
    }

    /// The index of the stream whose samples are a take's rows, if `streams`, which come from `origin`,
    /// can stand in for these signals.
    pub(crate) fn pace_among<'a>(
        &self,
        streams: impl Iterator<Item = &'a StreamInfo>,
        origin: &str,
    ) -> Result<usize> {
        let streams: Vec<&StreamInfo> = streams.collect();
        let imu = streams.iter().position(|info| info.name == IMU);
        let describe = |channels: usize, envelope: bool, rate_hz: f64| match (self.has_emg(), envelope) {
            (false, _) => format!("motion at {rate_hz:.0} Hz"),
            (_, true) => format!("{channels} channels of envelope at {rate_hz:.0} Hz"),
            (_, false) => format!("{channels} channels of EMG at {rate_hz:.0} Hz"),
        };
        let misfit = |offered: String| {
            Error::invalid(format!(
                "{origin} has {offered}, but the training examples have {}; train on sessions recorded the same way",
                describe(self.channels, self.envelope, self.rate_hz)
            ))
        };
        let pace = if self.has_emg() { StreamInfo::find_emg(streams.iter().copied()) } else { imu };
        let pace = pace.ok_or_else(|| misfit(if self.has_emg() { "no EMG" } else { "no motion" }.into()))?;
        let StreamInfo { channels, envelope, rate_hz, .. } = streams[pace];
        let same_kind = !self.has_emg() || (channels.len() == self.channels && *envelope == self.envelope);
        if !same_kind || (rate_hz / self.rate_hz - 1.0).abs() > RATE_TOLERANCE {
            return Err(misfit(describe(channels.len(), *envelope, *rate_hz)));
        }
        match self
            .imu_channels
            .iter()
            .find(|name| imu.and_then(|imu| streams[imu].channel_index(name)).is_none())
        {
            Some(name) => Err(Error::invalid(format!(
                "{origin} has no IMU channel {name}, which the training examples have; {}",
                if self.has_emg() { "train with EMG only (--emg-only)" } else { "train on sessions like it" }
            ))),
            None => Ok(pace),
        }
    }

    pub(crate) fn is_plausible(&self) -> bool {
        (self.has_emg() || self.has_motion())
            && self.channels <= limits::CHANNELS
            && limits::RATE_HZ.contains(&self.rate_hz)
            && StreamInfo::check_notch(self.notch_hz).is_ok()
    }

    /// With the notch, if there is one.
    pub(crate) fn high_pass(&self, cutoff_hz: f64) -> Option<Filter> {
        (!self.envelope).then(|| {
            Filter::high_pass(cutoff_hz.min(self.rate_hz / 4.0), self.rate_hz).followed_by(self.notch())
        })
    }

    pub(crate) fn notch(&self) -> Option<Filter> {
        Filter::notch(self.notch_hz.filter(|_| !self.envelope)?, self.rate_hz)
    }

    /// The columns of a take's `imu` that belong to `group`. Acceleration comes before angular rate.
    pub(crate) fn imu_columns(&self, group: SensorGroup) -> Vec<usize> {
        if group == SensorGroup::Motion {
            return [SensorGroup::Acceleration, SensorGroup::AngularRate]
                .map(|g| self.imu_columns(g))
                .concat();
        }
        (0..self.imu_channels.len())
            .filter(|&c| SensorGroup::of_imu_channel(&self.imu_channels[c]) == Some(group))
            .collect()
    }

    /// The x, y and z columns of the acceleration and of the angular rate, where they have all three.
    pub(crate) fn vector_columns(&self) -> Vec<[usize; 3]> {
        let groups = [SensorGroup::Acceleration, SensorGroup::AngularRate];
        groups.into_iter().filter_map(|group| self.imu_columns(group).try_into().ok()).collect()
    }
}
