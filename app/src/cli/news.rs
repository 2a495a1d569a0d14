//! What `record` and `live` say of a source while it runs.

use inkband_core::capture::{LinkState, Monitor};

use super::output;
use crate::phrases;

/// Prints each line when it first appears.
#[derive(Default)]
pub(super) struct News(Vec<String>);

impl News {
    /// What is worth saying of the source at present, with `when_well` while it streams.
    pub(super) fn of_source(monitor: &Monitor, when_well: String) -> Vec<String> {
        let link = match &monitor.link {
            LinkState::Reconnecting(reason) if monitor.recording.is_some() => {
                format!("warning: {reason}. Reconnecting; the gap will be marked.")
            }
            LinkState::Reconnecting(reason) => format!("warning: {reason}. Reconnecting."),
            _ => when_well,
        };
        let battery =
            phrases::low_battery(monitor.battery_percent).map(|warning| format!("warning: {warning}"));
        let published =
            (!monitor.published.is_empty()).then(|| format!("Publishing {}.", monitor.published.join(", ")));
        let away =
            monitor.away.values().map(|reason| format!("warning: {reason}. Going on without it meanwhile."));
        let markers = monitor.markers.iter().filter(|markers| markers.is_connected);
        let markers = markers.map(|markers| format!("Taking markers from {}.", markers.name));
        battery.into_iter().chain(published).chain([link]).chain(markers).chain(away).collect()
    }

    pub(super) fn tell(&mut self, lines: Vec<String>) {
        lines.iter().filter(|line| !self.0.contains(*line)).for_each(output::note);
        self.0 = lines;
    }
}
