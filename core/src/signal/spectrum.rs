//! Fourier magnitudes under a Hamming window.

use std::cell::RefCell;

use realfft::RealFftPlanner;

use crate::stats;

/// Magnitudes from 0 to the Nyquist frequency, scaled so that a sine shows its amplitude.
pub(crate) fn magnitudes(signal: &[f32]) -> Vec<f32> {
    thread_local!(static PLANNER: RefCell<RealFftPlanner<f32>> = RefCell::new(RealFftPlanner::new()));
    if signal.len() < 2 {
        return vec![0.0];
    }
    let centre = stats::mean(signal.iter().copied());
    let hamming =
        |index: usize| 0.54 - 0.46 * (std::f32::consts::TAU * index as f32 / (signal.len() - 1) as f32).cos();
    let mut windowed: Vec<f32> =
        signal.iter().enumerate().map(|(index, value)| (value - centre) * hamming(index)).collect();
    let transform = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(signal.len()));
    let mut spectrum = transform.make_output_vec();
    // It fails only on buffers of the wrong length, and both are the plan's own.
    transform.process(&mut windowed, &mut spectrum).ok();
    let scale = 2.0 / (0..signal.len()).map(hamming).sum::<f32>();
    spectrum.iter().map(|bin| bin.norm() * scale).collect()
}

#[cfg(test)]
mod tests {
    use crate::reference::{assert_close, numbers};

    #[test]
    fn magnitudes_match_scipy() {
        assert_close(&super::magnitudes(&numbers("signal")), &numbers("hamming_magnitudes"));
    }
}
