//! The signal check: is every electrode fit to record with?

use super::{envelope, resting_rows, spectrum};
use crate::session::Stream;
use crate::stats;

/// The check needs this much signal.
const SHORTEST_CHECK_S: f64 = 2.0;
const LEVEL_WINDOW_S: f64 = 0.25;
/// A relaxed arm gives 1 to 4 counts, and one that holds a pen a few more.
const NOISY_REST_COUNTS: f32 = 12.0;
const LEAST_CONTRAST: f32 = 2.0;
/// A firm fist clips a little on a good band.
const MOST_CLIPPED_SHARE: f32 = 0.04;
const MOST_HUM_SHARE: f32 = 0.4;
const MOST_LOSS: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    Good,
    Flat,
    Hum,
    Noisy,
    Clipping,
    /// It has shown no contraction, though the others have.
    Weak,
}

impl Condition {
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Flat => "flat",
            Self::Hum => "mains hum",
            Self::Noisy => "noisy at rest",
            Self::Clipping => "clipping",
            Self::Weak => "poor contact",
        }
    }

    fn remedy(self) -> &'static str {
        match self {
            Self::Good => "",
            Self::Flat | Self::Weak => {
                "Press the band onto bare skin, or move it up to where the forearm is thickest."
            }
            Self::Hum => "Unplug the laptop's charger, move away from cables, or use filtered EMG.",
            Self::Noisy => "Rest the arm on the table, and give the band two minutes to warm up.",
            Self::Clipping => "Ask for a lighter grip.",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Electrode {
    /// Root mean square in the quietest moments, in the stream's unit.
    pub resting: f32,
    pub now: f32,
    /// The strongest moments against `resting`.
    pub contrast: f32,
    pub clipped_share: f32,
    /// The share of its power within 1 Hz of 50 or 60 Hz.
    pub hum_share: f32,
    pub condition: Condition,
}

#[derive(Clone, Debug)]
pub struct SignalCheck {
    pub electrodes: Vec<Electrode>,
    pub passed: bool,
    /// Something is wrong, rather than not yet shown.
    pub is_faulty: bool,
    pub verdict: String,
}

impl SignalCheck {
    /// Judges the latest seconds of `emg`, of whose packets the share `loss` never came.
    pub fn of(emg: &Stream, loss: f64) -> Self {
        if emg.span().duration_s() < SHORTEST_CHECK_S {
            let verdict = "Relax the arm for a moment.".to_owned();
            return Self { electrodes: Vec::new(), passed: false, is_faulty: false, verdict };
        }
        let levels = envelope(emg, LEVEL_WINDOW_S);
        let levels = levels.slice(
            super::sample_count(LEVEL_WINDOW_S, emg.info().rate_hz).min(levels.len() / 2)..levels.len(),
        );
        let resting = resting_rows(&levels, 0.15).column_means();
        let mut electrodes: Vec<_> =
            (0..levels.width()).map(|c| measure(emg, c, resting[c], levels.column(c).collect())).collect();
        let needs_contraction =
            stats::median(electrodes.iter().map(|electrode| electrode.contrast)) < LEAST_CONTRAST;
        for electrode in electrodes.iter_mut().filter(|electrode| electrode.condition == Condition::Good) {
            if !needs_contraction && electrode.contrast < 1.4 {
                electrode.condition = Condition::Weak;
            }
        }
        let problem = problem(&electrodes, loss);
        let (passed, is_faulty) = (problem.is_none() && !needs_contraction, problem.is_some());
        let verdict = problem.unwrap_or_else(|| {
            if passed { "The signal is good." } else { "Make a fist for a second, then relax." }.to_owned()
        });
        Self { electrodes, passed, is_faulty, verdict }
    }
}

fn measure(emg: &Stream, channel: usize, resting: f32, levels: Vec<f32>) -> Electrode {
    let samples: Vec<f32> = emg.frames().column(channel).map(super::finite).collect();
    let in_counts = emg.info().channels[channel].unit == "counts";
    let clipped_share = clipped_share(emg, 0..emg.len(), channel);
    // Two seconds resolve the hum's line, and lost packets have not yet smeared it much.
    let recent = &samples[samples.len().saturating_sub(super::sample_count(2.0, emg.info().rate_hz))..];
    let hum_share = hum_share(recent, emg.info().rate_hz);
    let condition = if stats::mean_sd(recent.iter().copied()).1 <= if in_counts { 0.3 } else { 0.0 } {
        Condition::Flat
    } else if hum_share > MOST_HUM_SHARE {
        Condition::Hum
    } else if in_counts && resting > NOISY_REST_COUNTS {
        Condition::Noisy
    } else if clipped_share > MOST_CLIPPED_SHARE {
        Condition::Clipping
    } else {
        Condition::Good
    };
    let now = levels.last().copied().unwrap_or(0.0);
    let contrast = if resting > 0.0 { stats::quantile(levels, 0.97) / resting } else { 0.0 };
    Electrode { resting, now, contrast, clipped_share, hum_share, condition }
}

/// The share of samples at the limits of a Myo's signed byte; 0 for signals in other units.
pub(crate) fn clipped_share(emg: &Stream, rows: std::ops::Range<usize>, channel: usize) -> f32 {
    if emg.info().channels[channel].unit != "counts" {
        return 0.0;
    }
    stats::mean(rows.map(|row| f32::from([-128.0, 127.0].contains(&emg.frames().row(row)[channel]))))
}

fn hum_share(samples: &[f32], rate_hz: f64) -> f32 {
    let powers: Vec<f32> =
        spectrum::magnitudes(samples).iter().map(|magnitude| magnitude * magnitude).collect();
    let near = |mains_hz: f64| -> f32 {
        let is_near = |bin: usize| (bin as f64 * rate_hz / samples.len() as f64 - mains_hz).abs() <= 1.0;
        powers.iter().enumerate().filter(|(bin, _)| is_near(*bin)).map(|(_, power)| power).sum()
    };
    near(50.0).max(near(60.0)) / powers.iter().sum::<f32>().max(f32::MIN_POSITIVE)
}

fn problem(electrodes: &[Electrode], loss: f64) -> Option<String> {
    if loss > MOST_LOSS {
        return Some(format!(
            "{:.0} % of the packets are lost. Move closer, or use the USB dongle.",
            loss * 100.0
        ));
    }
    let condition = electrodes
        .iter()
        .map(|electrode| electrode.condition)
        .find(|&condition| condition != Condition::Good)?;
    let pods: Vec<String> = (1..)
        .zip(electrodes)
        .filter(|(_, e)| e.condition == condition)
        .map(|(pod, _)| format!("{pod}"))
        .collect();
    let noun = if pods.len() == 1 { "Pod" } else { "Pods" };
    Some(format!("{noun} {}: {}. {}", pods.join(", "), condition.name(), condition.remedy()))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Frames;
    use crate::session::StreamInfo;

    /// Six seconds with a fist in the third; `spoil` gives the third pod's value from time, noise and effort.
    fn check(spoil: impl Fn(f32, f32, f32) -> f32) -> SignalCheck {
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(1);
        let values = (0..1200 * 8).map(|index| {
            let (time_s, noise) = ((index / 8) as f32 / 200.0, random.random_range(-3.0..3.0));
            let effort = if (2.0..3.0).contains(&time_s) { 10.0 } else { 1.0 };
            if index % 8 == 2 { spoil(time_s, noise, effort) } else { noise * effort }.clamp(-128.0, 127.0)
        });
        SignalCheck::of(
            &Stream::regular(StreamInfo::myo_emg(), Frames::from_values(8, values.collect())),
            0.0,
        )
    }

    #[test]
    fn each_fault_is_named_with_its_pod() {
        assert!(check(|_, noise, effort| noise * effort).passed);
        let faults = [
            (check(|_, _, _| -1.0), "Pod 3: flat"),
            (check(|time_s, noise, _| noise + 9.0 * (314.16 * time_s).sin()), "Pod 3: mains hum"),
            (check(|_, noise, _| 9.0 * noise), "Pod 3: noisy"),
            (check(|_, noise, effort| noise * effort * effort), "Pod 3: clipping"),
            (check(|_, noise, _| noise), "Pod 3: poor contact"),
        ];
        for (check, verdict) in faults {
            assert!(!check.passed && check.verdict.starts_with(verdict), "{}", check.verdict);
        }
    }
}
