use biquad::{Biquad, Coefficients, DirectForm2Transposed, Q_BUTTERWORTH_F64, Type};

use crate::Frames;

/// Wide enough for the mains' wandering, and to settle within a take's lead.
const NOTCH_WIDTH_HZ: f64 = 4.0;
const NOTCHED_HARMONICS: u32 = 5;
const HIGHEST_SHARE_OF_NYQUIST: f64 = 0.9;

/// Causal second-order filters in series, for each channel of a signal.
///
/// It behaves as if the first sample had always been there, so an offset causes no transient.
#[derive(Clone)]
pub(crate) struct Filter {
    section: DirectForm2Transposed<f64>,
    passes_offset: bool,
    /// Per channel, its state and its first sample.
    channels: Vec<(DirectForm2Transposed<f64>, f64)>,
    next: Option<Box<Self>>,
}

impl Filter {
    pub(crate) fn low_pass(cutoff_hz: f64, rate_hz: f64) -> Self {
        Self::new(Type::LowPass, cutoff_hz, Q_BUTTERWORTH_F64, rate_hz)
    }

    pub(crate) fn high_pass(cutoff_hz: f64, rate_hz: f64) -> Self {
        Self::new(Type::HighPass, cutoff_hz, Q_BUTTERWORTH_F64, rate_hz)
    }

    /// Removes the mains' hum and its first harmonics; `None` if the rate is too low to hold any of them.
    pub(crate) fn notch(mains_hz: f64, rate_hz: f64) -> Option<Self> {
        (1..=NOTCHED_HARMONICS)
            .map(|harmonic| f64::from(harmonic) * mains_hz)
            .filter(|hum_hz| 2.0 * hum_hz / rate_hz <= HIGHEST_SHARE_OF_NYQUIST)
            .map(|hum_hz| Self::new(Type::Notch, hum_hz, hum_hz / NOTCH_WIDTH_HZ, rate_hz))
            .reduce(|later, notch| notch.followed_by(Some(later)))
    }

    pub(super) fn followed_by(self, next: Option<Self>) -> Self {
        Self { next: next.map(Box::new), ..self }
    }

    /// A cut-off near or above the Nyquist frequency is moved below it.
    fn new(kind: Type<f64>, cutoff_hz: f64, quality: f64, rate_hz: f64) -> Self {
        const UNCHANGED: Coefficients<f64> = Coefficients { a1: 0.0, a2: 0.0, b0: 1.0, b1: 0.0, b2: 0.0 };
        let share_of_nyquist = (2.0 * cutoff_hz / rate_hz).min(HIGHEST_SHARE_OF_NYQUIST);
        let coefficients = Coefficients::from_normalized_params(kind, share_of_nyquist, quality);
        let section = DirectForm2Transposed::new(coefficients.unwrap_or(UNCHANGED));
        Self { section, passes_offset: !matches!(kind, Type::HighPass), channels: Vec::new(), next: None }
    }

    pub(crate) fn run(&mut self, row: &mut [f32]) {
        if self.channels.is_empty() {
            self.channels = row.iter().map(|&first| (self.section, first.into())).collect();
        }
        for (value, (section, first)) in row.iter_mut().zip(&mut self.channels) {
            let offset = if self.passes_offset { *first } else { 0.0 };
            *value = (section.run(f64::from(*value) - *first) + offset) as f32;
        }
        if let Some(next) = &mut self.next {
            next.run(row);
        }
    }

    pub(crate) fn applied_to(mut self, mut frames: Frames) -> Frames {
        frames.rows_mut().for_each(|row| self.run(row));
        frames
    }
}

/// Filters forwards and backwards. It looks ahead, so it is for targets and displays only.
pub(crate) fn zero_phase_low_pass(frames: Frames, cutoff_hz: f64, rate_hz: f64) -> Frames {
    let pass = |frames: Frames| {
        let filtered = Filter::low_pass(cutoff_hz, rate_hz).applied_to(frames);
        Frames::from_rows(filtered.width(), filtered.rows().rev())
    };
    pass(pass(frames))
}

/// A centred mean over `window` rows, which narrows at the ends.
pub(crate) fn moving_average(frames: &Frames, window: usize) -> Frames {
    let (width, len) = (frames.width(), frames.len());
    let mut sums = vec![0.0_f64; (len + 1) * width];
    for (index, &value) in frames.values().iter().enumerate() {
        sums[index + width] = sums[index] + f64::from(value);
    }
    let mut means = Vec::with_capacity(len * width);
    for row in 0..len {
        let (start, end) = (row.saturating_sub(window / 2), (row + window / 2 + 1).min(len));
        let pairs = sums[end * width..][..width].iter().zip(&sums[start * width..]);
        means.extend(
            pairs.map(|(until_end, until_start)| ((until_end - until_start) / (end - start) as f64) as f32),
        );
    }
    Frames::from_values(width, means)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{assert_close, frames, numbers};

    #[test]
    fn filters_match_scipy() {
        let signal = frames("signal", 1);
        assert_close(
            Filter::high_pass(20.0, 200.0).applied_to(signal.clone()).values(),
            &numbers("high_pass_20_at_200"),
        );
        assert_close(
            Filter::low_pass(2.0, 200.0).applied_to(signal.clone()).values(),
            &numbers("low_pass_2_at_200"),
        );
        assert_close(zero_phase_low_pass(signal, 4.0, 100.0).values(), &numbers("filtfilt_4_at_100"));
    }

    #[test]
    fn the_notch_removes_the_hum_and_its_harmonics_and_leaves_what_lies_between() {
        let gain = |tone_hz: f64| {
            let tone =
                (0..2000).map(|row| (std::f64::consts::TAU * tone_hz * f64::from(row) / 1000.0).sin() as f32);
            let left =
                Filter::notch(60.0, 1000.0).unwrap().applied_to(Frames::from_values(1, tone.collect()));
            crate::stats::mean_sd(left.column(0).skip(500)).1 * std::f32::consts::SQRT_2
        };
        assert!([60.0, 120.0, 300.0].into_iter().all(|hum_hz| gain(hum_hz) < 0.01));
        assert!([30.0, 90.0, 270.0].into_iter().all(|muscle_hz| gain(muscle_hz) > 0.98));
        assert!(Filter::notch(60.0, 100.0).is_none());
    }

    #[test]
    fn a_moving_average_narrows_at_the_ends() {
        let averaged = moving_average(&Frames::from_values(1, vec![3.0, 0.0, 6.0, 0.0]), 3);
        assert_eq!(averaged.values(), [1.5, 3.0, 2.0, 3.0]);
    }
}
