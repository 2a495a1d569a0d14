//! Which streams and channels are recorded, and what a session calls them.

use std::collections::HashSet;

use super::listing::{Listing, Role, letters_of, sensor_in};
use crate::session::{Channel, EMG, IMU, StreamInfo};
use crate::{Error, Result};

/// A session's tables have these columns beside the channels.
const RESERVED_NAMES: [&str; 3] = ["time_s", "arrival_s", "slot"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StreamChoice {
    /// A [`Listing::key`].
    pub key: String,
    /// Numbers from 1, ranges such as `3-8`, or names, in the order wanted; none for all that fit.
    pub channels: Vec<String>,
    /// The same, of those to leave out.
    pub left_out: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// Taken as motion instead, if it is alone and its type says so.
    pub emg: Option<StreamChoice>,
    pub motion: Option<StreamChoice>,
    /// `None` for what the stream seems to be.
    pub ring: Option<bool>,
    pub envelope: bool,
    pub notch_hz: Option<f64>,
}

impl Selection {
    /// `columns` of `listing` as the session's muscle signal.
    pub(super) fn emg_info(&self, listing: &Listing, columns: &[usize]) -> Result<StreamInfo> {
        StreamInfo::check_notch(self.notch_hz)?;
        let names = columns.iter().map(|&column| listing.channel_name(column));
        Ok(StreamInfo {
            ring: Some(self.ring.unwrap_or(listing.seems_a_ring() && columns.len() == 8)),
            envelope: self.envelope,
            notch_hz: self.notch_hz,
            ..stream_info(EMG, listing, columns, names)
        })
    }
}

impl StreamChoice {
    /// The motion that a stream of EMG carries too, unless its channels were chosen by hand.
    pub(super) fn motion_within(&self, listing: &Listing) -> Option<Self> {
        let is_wanted =
            self.channels.is_empty() && listing.is_mixed() && self.columns(listing, Role::Motion).is_ok();
        is_wanted.then(|| self.clone())
    }

    /// Names the channels that are neither taken for muscles nor for motion, though nobody left them out.
    pub(super) fn warning(&self, listing: &Listing) -> Option<String> {
        let mut taken =
            [listing.columns_for(Role::Emg), named_columns(&self.left_out, listing).ok()?].concat();
        taken.extend(
            listing
                .columns_for(Role::Motion)
                .into_iter()
                .filter(|&column| listing.sensor_of(column).is_some()),
        );
        let others = (0..listing.channel_count).filter(|column| !taken.contains(column));
        let names = Vec::from_iter(others.map(|column| listing.channel_name(column))).join(", ");
        (self.channels.is_empty() && !names.is_empty()).then(|| {
            format!(
                "the stream {} describes {names} as no EMG, so they are left out; --channels chooses others",
                listing.name
            )
        })
    }

    /// The indices of the chosen channels.
    pub(super) fn columns(&self, listing: &Listing, role: Role) -> Result<Vec<usize>> {
        let mut columns = match &self.channels[..] {
            [] => listing.columns_for(role),
            chosen => named_columns(chosen, listing)?,
        };
        let mut unwanted = HashSet::<usize>::from_iter(named_columns(&self.left_out, listing)?);
        columns.retain(|&column| unwanted.insert(column));
        if columns.is_empty() {
            return Err(Error::invalid(format!(
                "every channel of {} is left out; keep at least one",
                listing.name
            )));
        }
        Ok(columns)
    }
}

fn named_columns(terms: &[String], listing: &Listing) -> Result<Vec<usize>> {
    let count = listing.channel_count;
    let index =
        |number: &str| number.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < count);
    let range = |term: &str| {
        let (first, last) = term.split_once('-').unwrap_or((term, term));
        Some(index(first)?..=index(last)?).filter(|range| !range.is_empty())
    };
    let named =
        |term: &str| (0..count).find(|&index| listing.channel_name(index) == term).map(|index| index..=index);
    let ranges = terms.iter().map(|term| {
        range(term).or_else(|| named(term.trim())).ok_or_else(|| {
            Error::invalid(format!(
                "the stream {} has no channel {term:?}; use a name, a number from 1 to {count}, or a range such as 1-{count}",
                listing.name
            ))
        })
    });
    Ok(ranges.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// `columns` of `listing` as the session's motion, with the names that recognition knows the axes by. Three or
/// six that name no sensor are an accelerometer and then a gyroscope, as in an imported file.
pub(super) fn motion_info(listing: &Listing, columns: &[usize]) -> StreamInfo {
    let mut sensors = Vec::from_iter(columns.iter().map(|&column| listing.sensor_of(column)));
    if sensors.iter().all(Option::is_none) && [3, 6].contains(&sensors.len()) {
        let first = sensor_in(&listing.kind).unwrap_or("acc");
        let second = if first == "gyro" { "acc" } else { "gyro" };
        sensors = (0..sensors.len()).map(|at| Some([first, second][at / 3])).collect();
    }
    let names = columns.iter().zip(&sensors).enumerate().map(|(at, (&column, sensor))| {
        let label = listing.channel_name(column);
        let Some(sensor) = sensor else { return label };
        let axes: &[char] = if *sensor == "quat" { &['w', 'x', 'y', 'z'] } else { &['x', 'y', 'z'] };
        let earlier = sensors[..at].iter().filter(|other| **other == Some(sensor)).count();
        let own_axis = letters_of(&label).chars().next_back().filter(|last| axes.contains(last));
        format!("{sensor}_{}", own_axis.unwrap_or(axes[earlier % axes.len()]))
    });
    stream_info(IMU, listing, columns, names)
}

fn stream_info(
    name: &str,
    listing: &Listing,
    columns: &[usize],
    names: impl Iterator<Item = String>,
) -> StreamInfo {
    let mut taken = HashSet::from(RESERVED_NAMES.map(String::from));
    let channels = columns.iter().zip(names).map(|(&column, mut name)| {
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", column + 1);
        }
        Channel::new(name, listing.channels.get(column).map_or("", |channel| &channel.unit))
    });
    StreamInfo::new(name, listing.rate_hz, channels.collect())
}

#[cfg(test)]
mod tests {
    use super::super::listing::ChannelListing;
    use super::*;

    fn listing(kind: &str, labels: &str) -> Listing {
        let channel = |label: &str| ChannelListing { label: label.to_owned(), ..ChannelListing::default() };
        let channels = Vec::from_iter(labels.split(',').map(channel));
        Listing { kind: kind.to_owned(), channel_count: channels.len(), channels, ..Listing::default() }
    }

    fn names(info: StreamInfo) -> String {
        Vec::from_iter(info.channels.into_iter().map(|channel| channel.name)).join(",")
    }

    #[test]
    fn channels_are_chosen_by_number_range_and_name() {
        let columns = |channels: &str, left_out: &str| {
            let terms = |list: &str| list.split_whitespace().map(String::from).collect();
            let choice =
                StreamChoice { key: String::new(), channels: terms(channels), left_out: terms(left_out) };
            choice.columns(&listing("EMG", "a,b,c-d,e,f"), Role::Emg).ok()
        };
        assert_eq!(columns("f 1-3 1", "b"), Some(vec![4, 0, 2]));
        assert_eq!(columns("", "c-d 5"), Some(vec![0, 1, 3]));
        for (channels, left_out) in [("0", ""), ("6", ""), ("3-2", ""), ("", "g"), ("", "1-5")] {
            assert_eq!(columns(channels, left_out), None, "{channels} without {left_out}");
        }
    }

    #[test]
    fn a_stream_of_muscles_and_motion_is_parted() {
        let mut mixed = listing("EMG", "e1,AccX,AccY,Flexor accessorius,MagX,count");
        (mixed.channels[0].kind, mixed.channels[5].kind) = ("EMG".into(), "Counter".into());
        let choice = StreamChoice::default();
        assert_eq!(
            [Role::Emg, Role::Motion].map(|role| choice.columns(&mixed, role).unwrap()),
            [[0, 3], [1, 2]]
        );
        assert!(
            choice.motion_within(&mixed).is_some()
                && choice.warning(&mixed).unwrap().contains("MagX, count as")
        );
        let by_hand = StreamChoice { channels: vec!["1-3".into()], ..choice };
        assert!(by_hand.motion_within(&mixed).is_none() && by_hand.warning(&mixed).is_none());
        assert!(!listing("IMU", "AccX,AccY,AccZ,MagX").is_mixed());
    }

    #[test]
    fn names_are_unique_and_never_a_tables_own() {
        let info = Selection::default().emg_info(&listing("EMG", "EMG,EMG,time_s,"), &[0, 1, 2, 3]);
        assert_eq!(names(info.unwrap()), "EMG,EMG_2,time_s_3,Ch4");
    }

    #[test]
    fn motion_gets_the_names_that_recognition_reads() {
        for (kind, labels, expected) in [
            ("IMU", "GyroZ,Accel X (g),ACC.Y 1,qw,MagX", "gyro_z,acc_x,acc_y,quat_w,MagX"),
            ("IMU", "Accel1,Accel2,Accel3", "acc_x,acc_y,acc_z"),
            ("Gyroscope", "X,Y,Z", "gyro_x,gyro_y,gyro_z"),
            ("Mocap", ",,,,,", "acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"),
            ("Mocap", "a,b", "a,b"),
        ] {
            let listing = listing(kind, labels);
            assert_eq!(names(motion_info(&listing, &Vec::from_iter(0..listing.channel_count))), expected);
        }
    }
}
