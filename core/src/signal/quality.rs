//! The signal check: is every electrode fit to record with?

use super::activation::ringing_s;
use super::{Layout, envelope, resting_rows, spectrum};
use crate::session::Stream;
use crate::{Frames, stats};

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
const MOST_NAMED_ELECTRODES: usize = 8;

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

    fn remedy(self, is_armband: bool) -> &'static str {
        match self {
            Self::Good => "",
            Self::Flat | Self::Weak if !is_armband => {
                "Check the electrode and its lead, or leave the channel out."
            }
            Self::Hum if !is_armband => {
                "Check the reference electrode and move away from cables, or connect with a mains notch."
            }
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
    /// A pod's number, or a channel's name.
    pub name: String,
    /// Root mean square in the quietest moments, in the stream's unit.
    pub resting: f32,
    pub now: f32,
    /// The strongest moments against `resting`.
    pub contrast: f32,
    pub clipped_share: f32,
    /// The share of its power within 1 Hz of 50 or 60 Hz, after any notch.
    pub hum_share: f32,
    pub condition: Condition,
}

#[derive(Clone, Debug)]
pub struct SignalCheck {
    pub electrodes: Vec<Electrode>,
    /// The electrodes are a Myo's pods, whose resting level and clipping can be judged in counts.
    pub is_armband: bool,
    pub is_ring: bool,
    pub passed: bool,
    /// Something is wrong, rather than not yet shown.
    pub is_faulty: bool,
    pub verdict: String,
}

impl SignalCheck {
    /// Judges the latest seconds of `emg`, of whose packets the share `loss` never came.
    pub fn of(emg: &Stream, loss: f64) -> Self {
        let (is_armband, is_ring) = (emg.info().is_in_myo_counts(), emg.info().is_ring());
        if emg.span().duration_s() < SHORTEST_CHECK_S + ringing_s(emg) {
            let verdict = "Relax the arm for a moment.".to_owned();
            return Self {
                electrodes: Vec::new(),
                is_armband,
                is_ring,
                passed: false,
                is_faulty: false,
                verdict,
            };
        }
        let levels = envelope(emg, LEVEL_WINDOW_S);
        let unsettled = super::sample_count(LEVEL_WINDOW_S + ringing_s(emg), emg.info().rate_hz);
        let levels = levels.slice(unsettled.min(levels.len() / 2)..levels.len());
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
        let problem = problem(&electrodes, loss, is_armband);
        let (passed, is_faulty) = (problem.is_none() && !needs_contraction, problem.is_some());
        let verdict = problem.unwrap_or_else(|| {
            if passed { "The signal is good." } else { "Make a fist for a second, then relax." }.to_owned()
        });
        Self { electrodes, is_armband, is_ring, passed, is_faulty, verdict }
    }
}

fn measure(emg: &Stream, channel: usize, resting: f32, levels: Vec<f32>) -> Electrode {
    let mut samples = Frames::from_values(1, emg.frames().column(channel).map(super::finite).collect());
    if let Some(notch) = Layout::of_emg(emg.info()).notch() {
        samples = notch.applied_to(samples);
    }
    let (samples, in_counts) = (samples.values(), emg.info().is_in_myo_counts());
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
    let name = if in_counts { (channel + 1).to_string() } else { emg.info().channels[channel].name.clone() };
    Electrode { name, resting, now, contrast, clipped_share, hum_share, condition }
}

/// The share of samples at the limits of a Myo's signed byte; 0 for other signals.
pub(crate) fn clipped_share(emg: &Stream, rows: std::ops::Range<usize>, channel: usize) -> f32 {
    if !emg.info().is_in_myo_counts() {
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

fn problem(electrodes: &[Electrode], loss: f64, is_armband: bool) -> Option<String> {
    if loss > MOST_LOSS {
        let remedy =
            if is_armband { "Move closer, or use the USB dongle." } else { "Check the amplifier's link." };
        return Some(format!("{:.0} % of the packets are lost. {remedy}", loss * 100.0));
    }
    let condition = electrodes
        .iter()
        .map(|electrode| electrode.condition)
        .find(|&condition| condition != Condition::Good)?;
    let names =
        Vec::from_iter(electrodes.iter().filter(|e| e.condition == condition).map(|e| e.name.as_str()));
    let which = match (if is_armband { "Pod" } else { "Channel" }, names.len()) {
        (noun, 1) => format!("{noun} {}", names[0]),
        (noun, ..=MOST_NAMED_ELECTRODES) => format!("{noun}s {}", names.join(", ")),
        (_, count) => format!("{count} channels"),
    };
    Some(format!("{which}: {}. {}", condition.name(), condition.remedy(is_armband)))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::session::{Channel, EMG, StreamInfo};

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

    #[test]
    fn an_amplifier_has_no_pods_or_limits_in_counts_and_passes_with_its_notch() {
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(1);
        let values = (0..6000 * 2).map(|index| {
            let time_s = (index / 2) as f32 / 1000.0;
            let effort = if (2.0..3.0).contains(&time_s) { 10.0 } else { 1.0 };
            let hum = if index % 2 == 1 { 900.0 * (314.16 * time_s).sin() } else { 0.0 };
            (random.random_range(-130.0..130.0_f32) * effort + hum).round()
        });
        let channels = ["flexor", "extensor"].map(|name| Channel::new(name, "counts"));
        let mut emg = Stream::regular(
            StreamInfo::new(EMG, 1000.0, channels.into()),
            Frames::from_values(2, values.collect()),
        );
        let check = SignalCheck::of(&emg, 0.0);
        assert!(
            check.verdict.starts_with("Channel extensor: mains hum") && !check.is_ring,
            "{}",
            check.verdict
        );
        emg.info.notch_hz = Some(50.0);
        let check = SignalCheck::of(&emg, 0.0);
        assert!(check.passed, "{}", check.verdict);
        let at_rest = SignalCheck::of(&emg.excerpt(crate::Span::new(3.1, 6.0)), 0.0);
        assert!(at_rest.electrodes[1].contrast < LEAST_CONTRAST, "{at_rest:?}");
    }
}
