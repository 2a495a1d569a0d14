//! What a stream says of itself. Anyone on the network can say anything, so all of it is checked.

use std::ops::RangeInclusive;

use crate::session::canonical_label;

/// With its times, this still fits the columns that a session's table may have.
const CHANNELS: RangeInclusive<usize> = 1..=1000;
const RATE_HZ: RangeInclusive<f64> = 1.0..=100_000.0;
/// The plots and the recogniser keep the last half minute in memory.
const MOST_VALUES_PER_S: f64 = 4e6;
const LONGEST_TEXT: usize = 200;
const MOTION_KINDS: [&str; 6] = ["acc", "gyr", "imu", "motion", "mocap", "orientation"];

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// What to ask for it by: its name, or more if another stream has that name too.
    pub key: String,
    pub name: String,
    /// LSL's `type`, such as `EMG`.
    pub kind: String,
    pub host: String,
    pub source_id: String,
    pub channel_count: usize,
    /// 0 if it has no steady rate.
    pub rate_hz: f64,
    pub format: &'static str,
    /// Empty, or one for each channel.
    pub(super) channels: Vec<ChannelListing>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct ChannelListing {
    pub label: String,
    pub unit: String,
    pub kind: String,
}

/// What a stream can be taken as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Emg,
    Motion,
    Markers,
}

impl Listing {
    /// Why it is never opened, if so.
    pub fn refusal(&self) -> Option<String> {
        let (count, rate_hz) = (self.channel_count, self.rate_hz);
        let (claim, limit) = if !CHANNELS.contains(&count) {
            (format!("{count} channels"), format!("{} to {}", CHANNELS.start(), CHANNELS.end()))
        } else if rate_hz != 0.0 && !RATE_HZ.contains(&rate_hz) {
            (format!("a rate of {rate_hz:?} Hz"), format!("{} to {} Hz", RATE_HZ.start(), RATE_HZ.end()))
        } else if count as f64 * rate_hz > MOST_VALUES_PER_S {
            (format!("{count} channels at {rate_hz} Hz"), format!("{MOST_VALUES_PER_S} values a second"))
        } else {
            return None;
        };
        Some(format!("the stream {} claims {claim}, and Inkband takes {limit}; check its sender", self.name))
    }

    /// What its type suggests.
    pub fn role(&self) -> Option<Role> {
        let kind = self.kind.to_lowercase();
        if is_muscle(&kind) {
            Some(Role::Emg)
        } else if MOTION_KINDS.iter().any(|motion| kind.starts_with(motion)) {
            Some(Role::Motion)
        } else {
            let is_named = ["marker", "event", "trigger"].iter().any(|markers| kind.contains(markers));
            (is_named || self.is_text()).then_some(Role::Markers)
        }
    }

    /// Counted from 0.
    pub fn channel_name(&self, index: usize) -> String {
        let label = self.channels.get(index).map(|channel| &channel.label).filter(|label| !label.is_empty());
        label.cloned().unwrap_or_else(|| format!("Ch{}", index + 1))
    }

    /// Only a Myo is taken for a ring unasked: an amplifier's eight electrodes could be anywhere.
    pub fn seems_a_ring(&self) -> bool {
        self.columns_for(Role::Emg).len() == 8 && (self.rate_hz - 200.0).abs() < 6.0
    }

    /// `acc`, `gyro` or `quat`, if the channel's label or type says so.
    pub(super) fn sensor_of(&self, column: usize) -> Option<&'static str> {
        let channel = self.channels.get(column)?;
        sensor_in(&channel.label).or_else(|| sensor_in(&channel.kind))
    }

    /// Whether it has both muscles and motion.
    pub(super) fn is_mixed(&self) -> bool {
        let has_muscle = (0..self.channels.len()).any(|column| {
            let ChannelListing { label, kind, .. } = &self.channels[column];
            self.sensor_of(column).is_none()
                && (self.role() != Some(Role::Motion) || is_muscle(label) || is_muscle(kind))
        });
        has_muscle && (0..self.channels.len()).any(|column| self.sensor_of(column).is_some())
    }

    /// The channels that are taken unless others are chosen: all, but for those described as something else.
    pub(super) fn columns_for(&self, role: Role) -> Vec<usize> {
        let has_declared_muscles = self.channels.iter().any(|channel| is_muscle(&channel.kind));
        let (is_mixed, is_motion) = (self.is_mixed(), |column: usize| self.sensor_of(column).is_some());
        let is_other = |channel: &ChannelListing| {
            (has_declared_muscles && !channel.kind.is_empty() && !is_muscle(&channel.kind))
                || (is_mixed && letters_of(&channel.label).starts_with("mag"))
        };
        let fits = |&column: &usize| match role {
            Role::Emg => !(is_mixed && is_motion(column) || self.channels.get(column).is_some_and(is_other)),
            _ => !is_mixed || is_motion(column),
        };
        (0..self.channel_count).filter(fits).collect()
    }

    pub(super) fn is_text(&self) -> bool {
        self.format == "string"
    }

    pub(super) fn answers_to(&self, key: &str) -> bool {
        self.keys().any(|own| own == key)
    }

    fn keys(&self) -> impl Iterator<Item = String> + use<> {
        let Self { name, kind, host, source_id, .. } = self;
        let keys = [name.clone(), format!("{name}/{kind}"), format!("{name}@{host}"), source_id.clone()];
        keys.into_iter().filter(|key| !key.is_empty())
    }

    /// Whether it can be `earlier`, started again, rather than another subject's amplifier of the same make.
    pub(super) fn is_from_sender_of(&self, earlier: &Self) -> bool {
        self.kind == earlier.kind && (self.host == earlier.host || self.has_id_of(earlier))
    }

    pub(super) fn has_id_of(&self, other: &Self) -> bool {
        !self.source_id.is_empty() && self.source_id == other.source_id
    }
}

fn is_muscle(text: &str) -> bool {
    text.to_lowercase().contains("emg") || text.eq_ignore_ascii_case("exg")
}

pub(super) fn sensor_in(text: &str) -> Option<&'static str> {
    match letters_of(text).as_str() {
        "ax" | "ay" | "az" => Some("acc"),
        "gx" | "gy" | "gz" => Some("gyro"),
        "qw" | "qx" | "qy" | "qz" => Some("quat"),
        other if other.contains("access") || other.contains("accur") => None,
        other => [("acc", "acc"), ("gyr", "gyro"), ("quat", "quat")]
            .into_iter()
            .find_map(|(part, sensor)| other.contains(part).then_some(sensor)),
    }
}

/// In lower case, and without a unit in brackets.
pub(super) fn letters_of(label: &str) -> String {
    let name = label.chars().take_while(|c| !matches!(c, '(' | '['));
    name.filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_lowercase()).collect()
}

/// Gives each the shortest key that none of the others answers to.
pub(super) fn give_keys(listings: &mut [Listing]) {
    for index in 0..listings.len() {
        let is_unique = |key: &String| listings.iter().filter(|other| other.answers_to(key)).count() == 1;
        if let Some(key) = listings[index].keys().find(is_unique) {
            listings[index].key = key;
        }
    }
}

/// One short line, without whatever could steer a terminal or reverse the text around it.
pub(super) fn printable(text: &str) -> String {
    let kept = text.trim().chars().take(LONGEST_TEXT).map(|c| if crate::text::steers(c) { ' ' } else { c });
    canonical_label(String::from_iter(kept).trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn absurd_counts_and_rates_are_refused() {
        let is_refused = |channel_count, rate_hz| {
            Listing { channel_count, rate_hz, ..Listing::default() }.refusal().is_some()
        };
        for (count, rate_hz) in
            [(0, 200.0), (1001, 0.0), (8, -1.0), (8, f64::NAN), (8, 1e-300), (8, 1e9), (1000, 5e4)]
        {
            assert!(is_refused(count, rate_hz), "{count} at {rate_hz}");
        }
        assert!(!is_refused(1, 0.0) && !is_refused(256, 10_240.0));
    }

    #[test]
    fn text_loses_its_controls_and_its_excess() {
        assert_eq!(printable(" e\u{301}\x1b[2J\n\u{202e}ж\0"), "é [2J  ж");
        assert_eq!(printable(&"ж".repeat(10_000)).chars().count(), LONGEST_TEXT);
    }

    #[test]
    fn namesakes_get_keys_that_tell_them_apart() {
        let streams =
            [("Amp", "EMG", "a"), ("Amp", "EMG", "b"), ("Amp", "IMU", "a"), ("Cues", "Markers", "a")];
        let mut listings = streams.map(|(name, kind, host)| Listing {
            name: name.into(),
            kind: kind.into(),
            host: host.into(),
            source_id: format!("{host}{kind}"),
            ..Listing::default()
        });
        give_keys(&mut listings);
        assert_eq!(listings.map(|listing| listing.key), ["aEMG", "Amp@b", "Amp/IMU", "Cues"]);
    }
}
