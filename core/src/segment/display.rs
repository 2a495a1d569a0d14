//! The muscle signal as an annotator chooses to see it. Nothing here shifts an edge in time, or changes a sample.

use serde::{Deserialize, Serialize};

use crate::Frames;
use crate::session::Stream;
use crate::signal::{self, Filter, RMS_WINDOW_S};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DisplayFilter {
    pub high_pass_hz: Option<f64>,
    /// The mains' frequency. Its harmonics go too.
    pub notch_hz: Option<f64>,
    pub envelope_s: f64,
}

impl Default for DisplayFilter {
    fn default() -> Self {
        Self { high_pass_hz: None, notch_hz: None, envelope_s: RMS_WINDOW_S }
    }
}

impl DisplayFilter {
    /// A row for each sample of `emg`, filtered forwards and backwards; `None` if that would be the samples themselves.
    pub fn applied_to(self, emg: &Stream, as_envelope: bool) -> Option<Frames> {
        let rate_hz = emg.info().rate_hz;
        let high_pass = self.high_pass_hz.filter(|&hz| hz > 0.0).map(|hz| Filter::high_pass(hz, rate_hz));
        let notch = self.notch_hz.filter(|&hz| hz > 0.0).and_then(|hz| Filter::notch(hz, rate_hz));
        let filters = Vec::from_iter(high_pass.into_iter().chain(notch));
        if filters.is_empty() && !as_envelope {
            return None;
        }
        let (width, window_s) = (emg.frames().width(), self.envelope_s.clamp(0.001, 10.0));
        let mut shown = Frames::new(width);
        for stretch in emg.stretches() {
            let mut frames = emg.frames().slice(stretch).map(signal::finite);
            for filter in filters.iter().flat_map(|filter| [filter, filter]) {
                frames = Frames::from_rows(width, filter.clone().applied_to(frames).rows().rev());
            }
            if as_envelope {
                // The detectors' envelope trails by half of its window.
                let levels = signal::envelope(&Stream::regular(emg.info().clone(), frames), window_s);
                let lag = signal::sample_count(window_s, rate_hz) / 2;
                frames = Frames::from_rows(
                    width,
                    (0..levels.len()).map(|row| levels.row((row + lag).min(levels.len() - 1))),
                );
            }
            shown.append(&frames);
        }
        Some(shown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::StreamInfo;

    #[test]
    fn hum_and_drift_go_and_a_spike_stays_where_it_is() {
        let value = |row: usize| {
            let hum = 20.0 * (std::f32::consts::TAU * 50.0 * row as f32 / 200.0).sin();
            hum + row as f32 / 10.0 + if row == 1000 { 100.0 } else { 0.0 }
        };
        let emg = Stream::regular(
            StreamInfo::myo_emg(),
            Frames::from_rows(8, (0..2000).map(|row| [value(row); 8])),
        );
        let filter = DisplayFilter { high_pass_hz: Some(10.0), notch_hz: Some(50.0), envelope_s: 0.1 };
        let raw = Vec::from_iter(filter.applied_to(&emg, false).unwrap().column(0));
        assert!(raw[1000] > 75.0 && raw[300..800].iter().all(|value| value.abs() < 0.1));
        assert!((raw[990] - raw[1010]).abs() < 0.1);
        let levels = filter.applied_to(&emg, true).unwrap();
        let high = Vec::from_iter((300..1700).filter(|&row| levels.row(row)[0] > 6.0));
        assert!(high.len().abs_diff(20) <= 2 && (high[0] + high.len() / 2).abs_diff(1000) <= 1, "{high:?}");
        assert_eq!(DisplayFilter::default().applied_to(&emg, false), None);
    }
}
