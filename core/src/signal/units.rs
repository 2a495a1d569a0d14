//! Bringing a source's samples into the units and the order that a model was trained on.

use super::{Layout, finite};
use crate::session::{Channel, StreamInfo};

/// Each quantity's units, with their sizes.
const QUANTITIES: [&[(&str, f64)]; 3] = [
    &[
        ("v", 1.0),
        ("volts", 1.0),
        ("mv", 1e-3),
        ("millivolts", 1e-3),
        ("uv", 1e-6),
        ("microvolts", 1e-6),
        ("nv", 1e-9),
    ],
    &[("m/s2", 1.0), ("m/s/s", 1.0), ("mm/s2", 1e-3), ("g", 9.806_65), ("mg", 9.806_65e-3)],
    &[
        ("deg/s", 1.0),
        ("°/s", 1.0),
        ("dps", 1.0),
        ("degrees/s", 1.0),
        ("rad/s", 180.0 / std::f64::consts::PI),
    ],
];

/// What turns a value in the unit `from` into one in `to`; `None` unless both are known, and of one quantity.
fn factor(from: &str, to: &str) -> Option<f32> {
    let plain = |unit: &str| {
        unit.to_lowercase()
            .replace(['µ', 'μ'], "u")
            .replace('²', "2")
            .replace(['^', ' '], "")
            .replace("sec", "s")
    };
    QUANTITIES.iter().find_map(|units| {
        let size = |unit: &str| units.iter().find(|(name, _)| *name == plain(unit)).map(|(_, size)| size);
        Some((size(from)? / size(to)?) as f32)
    })
}

/// For each column of a take, the source's column that it comes from, and what multiplies that.
#[derive(Clone, Debug)]
pub(crate) struct Conversion(Vec<(usize, f32)>);

impl Conversion {
    /// Channels that have the model's names go by those, and any others by their order.
    pub(crate) fn of_emg(layout: &Layout, emg: &StreamInfo) -> Self {
        let named = layout.emg_channels.iter().map(|trained| emg.channel_index(&trained.name));
        let named = named.collect::<Option<Vec<_>>>().filter(|all| all.len() == layout.channels);
        let units = layout.emg_channels.iter().map(|Channel { unit, .. }| unit);
        Self::new(emg, named.unwrap_or_else(|| (0..layout.channels).collect()), units)
    }

    pub(crate) fn of_imu(layout: &Layout, imu: &StreamInfo) -> Self {
        let columns = layout.imu_channels.iter().filter_map(|name| imu.channel_index(name));
        Self::new(imu, columns.collect(), layout.imu_units.iter())
    }

    fn new<'a>(
        source: &StreamInfo,
        columns: Vec<usize>,
        mut units: impl Iterator<Item = &'a String>,
    ) -> Self {
        let converted = |column: usize| {
            let pair = source.channels.get(column).zip(units.next());
            (column, pair.and_then(|(from, to)| factor(&from.unit, to)).unwrap_or(1.0))
        };
        Self(columns.into_iter().map(converted).collect())
    }

    pub(crate) fn width(&self) -> usize {
        self.0.len()
    }

    /// Missing values count as zero.
    pub(crate) fn of_row<'a>(&'a self, row: &'a [f32]) -> impl Iterator<Item = f32> + 'a {
        self.0.iter().map(|&(column, factor)| row.get(column).map_or(0.0, |value| finite(value * factor)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_units_of_one_quantity_convert() {
        let pairs = [("mV", "µV"), ("uV", "μV"), ("g", "m/s²"), ("m/s^2", "g"), ("rad/sec", "deg/s")];
        let factors = pairs.map(|(from, to)| factor(from, to).unwrap());
        crate::reference::assert_close(&factors, &[1000.0, 1.0, 9.806_65, 0.101_972, 57.295_78]);
        assert_eq!([factor("g", "mV"), factor("", "mV"), factor("counts", "counts")], [None; 3]);
    }
}
