//! The name, unit and place that each signal gets in its stream.

use super::{Evidence, Verdict};
use crate::exchange::Role;
use crate::exchange::read::contents::{Column, Contents};
use crate::exchange::read::vocabulary::{self, Kind};
use crate::session::{Channel, StreamInfo};

pub(super) fn name(contents: &Contents, verdicts: &mut [Verdict]) {
    let mut open: Vec<(&Column, &mut Verdict)> = Vec::new();
    for (column, verdict) in contents.columns.iter().zip(verdicts) {
        // pandas heads unnamed columns with numbers, which are no names.
        let own = if column.name.parse::<u32>().is_ok() && !column.is_channel { "" } else { &column.name };
        let numbered = vocabulary::numbered_channel(own).filter(|_| !column.is_channel);
        let (name, rank) = numbered.unwrap_or((own.to_owned(), usize::MAX));
        (verdict.channel, verdict.rank) = (Channel::new(name, &column.unit), (0, rank));
        open.extend(contents.tables[column.table].stream.is_none().then_some((column, verdict)));
    }
    name_motion(&mut Vec::from_iter(open.extract_if(.., |(_, verdict)| verdict.role == Role::Imu)));
    name_pen(&mut Vec::from_iter(open.extract_if(.., |(_, verdict)| verdict.role == Role::Pen)));
}

/// Axes go by their headings, or else in order. Those without a sensor are an accelerometer, then a gyroscope.
fn name_motion(columns: &mut [(&Column, &mut Verdict)]) {
    let known = StreamInfo::myo_imu();
    let kinds: Vec<Option<Kind>> = columns.iter().map(|(_, verdict)| verdict.kind).collect();
    let sensor_of = |kind: &Option<Kind>| match kind {
        Some(Kind::Motion(sensor, axis)) => (Some(*sensor), *axis),
        _ => (None, None),
    };
    let mut taken: Vec<usize> = Vec::new();
    for (at, (column, verdict)) in columns.iter_mut().enumerate() {
        let alike = |kinds: &[Option<Kind>]| {
            kinds.iter().filter(|kind| sensor_of(kind) == sensor_of(&verdict.kind)).count()
        };
        let (earlier, all) = (alike(&kinds[..at]), alike(&kinds));
        let (sensor, axis) = sensor_of(&verdict.kind);
        let place =
            match (sensor, axis.or_else(|| vocabulary::stem_and_axis(&column.name).map(|(_, axis)| axis))) {
                (Some(sensor), Some(axis)) => known.channel_index(&format!("{sensor}_{axis}")),
                (Some(sensor), None) => {
                    let axes: &[char] =
                        if sensor == "quat" { &['w', 'x', 'y', 'z'] } else { &['x', 'y', 'z'] };
                    let place = known.channel_index(&format!("{sensor}_{}", axes[earlier % axes.len()]));
                    place.filter(|_| all.is_multiple_of(axes.len()))
                }
                (None, axis) => {
                    let within = axis.and_then(|axis| "xyz".find(axis)).unwrap_or(earlier % 3);
                    (all == kinds.len() && [3, 6].contains(&all)).then_some(earlier / 3 * 3 + within)
                }
            };
        let Some(place) = place else {
            if verdict.evidence != Evidence::User {
                verdict.overrule(Role::Other, "it measures motion along no known axis");
            }
            verdict.rank.0 = usize::MAX;
            continue;
        };
        verdict.channel.name.clone_from(&known.channels[place].name);
        if column.unit.is_empty() && vocabulary::is_plain_motion(&column.name) {
            verdict.channel.unit.clone_from(&known.channels[place].unit);
        }
        // A second sensor's channels follow all of the first's.
        verdict.rank = (taken.iter().filter(|&&other| other == place).count(), place);
        taken.push(place);
    }
}

/// Columns that do not say which of the pen's channels they are fill those that are left.
fn name_pen(columns: &mut [(&Column, &mut Verdict)]) {
    let said = |verdict: &Verdict| if let Some(Kind::Pen(name)) = verdict.kind { Some(name) } else { None };
    let mut free = vec!["x", "y", "pressure", "contact"];
    free.retain(|&name| columns.iter().all(|(_, verdict)| said(verdict) != Some(name)));
    let mut free = free.into_iter();
    let names: Vec<Option<&str>> =
        columns.iter().map(|(_, verdict)| said(verdict).or_else(|| free.next())).collect();
    let has_position = names.contains(&Some("x")) && names.contains(&Some("y"));
    for (at, (column, verdict)) in columns.iter_mut().enumerate() {
        match names[at].filter(|_| has_position && !names[..at].contains(&names[at])) {
            Some(name) => {
                let is_bare_position = column.unit.is_empty() && ["x", "y"].contains(&name);
                verdict.channel = Channel::new(name, if is_bare_position { "px" } else { &column.unit });
                verdict.is_flipped = vocabulary::words(&column.name).concat() == "tablety";
            }
            None if column.cells.filled_len() == 0 => verdict.overrule(Role::Ignore, "it is empty"),
            None => {
                verdict.overrule(Role::Other, "a pen is one x, one y, contact and pressure");
            }
        }
    }
}
