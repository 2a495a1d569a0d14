//! Motion that is not named as such: three axes, of which a unit, a letter or the file's name tells the sensor.

use std::collections::BTreeMap;

use super::{Behaviour, Evidence};
use crate::exchange::read::contents::{Column, Contents};
use crate::exchange::read::vocabulary::{self, Kind};

/// For each column, what its company says of it. Axes of an unknown sensor are at least no muscles.
pub(super) fn claims(contents: &Contents, behaviours: &[Behaviour]) -> Vec<Option<(Kind, Evidence)>> {
    let mut families = BTreeMap::<_, Vec<(usize, Option<char>)>>::new();
    for (at, column) in contents.columns.iter().enumerate() {
        let is_open = column.declared.is_none() && vocabulary::kind_of_name(&column.name).is_none();
        let (stem, axis) = vocabulary::stem_and_axis(&column.name).unzip();
        // An axis may be still throughout, but a bare column that does not vary is none.
        let is_signal =
            axis.is_some() || !column.unit.is_empty() || matches!(behaviours[at], Behaviour::Varies { .. });
        if is_open && is_signal {
            families.entry((column.table, &column.group, &column.unit, stem)).or_default().push((at, axis));
        }
    }
    let mut claims = vec![None; contents.columns.len()];
    for ((.., stem), members) in families {
        let has = |axis: char| members.iter().any(|(_, own)| *own == Some(axis));
        let is_triple = members.len() % 3 == 0 && (stem.is_none() || "xyz".chars().all(has));
        let sensor = sensor_of(contents, &contents.columns[members[0].0], stem.as_deref(), members.len());
        for &(at, axis) in &members {
            claims[at] = match sensor.filter(|_| is_triple) {
                Some((sensor, evidence)) => Some((Kind::Motion(sensor, axis), evidence)),
                None => (has('x') && has('y')).then_some((Kind::Sensor, Evidence::Name)),
            };
        }
    }
    claims
}

fn sensor_of(
    contents: &Contents,
    column: &Column,
    stem: Option<&str>,
    count: usize,
) -> Option<(&'static str, Evidence)> {
    let by_unit = vocabulary::sensor_of_unit(&column.unit).map(|sensor| (sensor, Evidence::Unit));
    let by_stem = || Some((vocabulary::sensor_of_stem(stem?)?, Evidence::Name));
    let is_nameless = stem.map_or(count == 3 && column.unit.is_empty(), str::is_empty);
    match vocabulary::sensor_of_file(&contents.tables[column.table].path).filter(|_| is_nameless) {
        Some((_, Kind::Motion(sensor, _))) => Some((sensor, Evidence::FileName)),
        // Gravity alone has an accelerometer's unit too.
        Some((_, Kind::Sensor)) => None,
        _ => by_unit.or_else(by_stem),
    }
}
