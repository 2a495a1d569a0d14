//! The discrete wavelet transform with Daubechies' db3 and mirrored edges.

use crate::stats;

const LOW_PASS: [f32; 6] =
    [0.035_226_29, -0.085_441_27, -0.135_011_02, 0.459_877_5, 0.806_891_5, 0.332_670_55];
const TAPS: usize = LOW_PASS.len();

fn high_pass() -> [f32; TAPS] {
    std::array::from_fn(|tap| LOW_PASS[TAPS - 1 - tap] * if tap % 2 == 0 { -1.0 } else { 1.0 })
}

/// The deepest level at which a coefficient is still clear of the edges.
pub(crate) fn most_levels(len: usize) -> usize {
    (len / (TAPS - 1)).checked_ilog2().unwrap_or(0) as usize
}

/// The approximation, then the details from coarse to fine.
pub(crate) fn decompose(signal: &[f32], levels: usize) -> Vec<Vec<f32>> {
    let mut approximation = signal.to_vec();
    let mut bands = Vec::new();
    for _ in 0..levels {
        bands.push(filter_and_halve(&approximation, high_pass()));
        approximation = filter_and_halve(&approximation, LOW_PASS);
    }
    bands.push(approximation);
    bands.reverse();
    bands
}

fn filter_and_halve(signal: &[f32], filter: [f32; TAPS]) -> Vec<f32> {
    let len = signal.len() as isize;
    let mirrored = |index: isize| {
        let index = if (0..len).contains(&index) { index } else { index.rem_euclid(2 * len) };
        signal[index.min(2 * len - 1 - index) as usize]
    };
    let count = if len == 0 { 0 } else { (len + TAPS as isize - 1) / 2 };
    (0..count)
        .map(|out| (0..).zip(filter).map(|(tap, weight)| weight * mirrored(2 * out + 1 - tap)).sum())
        .collect()
}

fn reconstruct(bands: &[Vec<f32>], len: usize) -> Vec<f32> {
    let Some((approximation, details)) = bands.split_first() else { return Vec::new() };
    let high_pass = high_pass();
    let mut signal = details.iter().fold(approximation.clone(), |coarse, detail| {
        let sample = |index: usize| -> f32 {
            let terms = (index / 2..index / 2 + TAPS / 2).map(|k| (k, 2 * k + 1 - index));
            terms.map(|(k, tap)| coarse[k] * LOW_PASS[tap] + detail[k] * high_pass[tap]).sum()
        };
        (0..(2 * detail.len() + 2).saturating_sub(TAPS)).map(sample).collect()
    });
    signal.truncate(len);
    signal
}

/// Shrinks every detail coefficient towards zero by `threshold`.
pub(crate) fn denoised(signal: &[f32], levels: usize, threshold: f32) -> Vec<f32> {
    let mut bands = decompose(signal, levels.min(most_levels(signal.len())));
    bands
        .iter_mut()
        .skip(1)
        .flatten()
        .for_each(|value| *value = value.signum() * (value.abs() - threshold).max(0.0));
    reconstruct(&bands, signal.len())
}

/// The log mean square of each of `slices` equal parts of a band.
pub(crate) fn log_energies(band: &[f32], slices: usize) -> impl Iterator<Item = f32> {
    (0..slices).map(move |slice| {
        let part = &band[slice * band.len() / slices..((slice + 1) * band.len()).div_ceil(slices)];
        stats::mean(part.iter().map(|value| value * value)).max(1e-30).ln()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{assert_close, numbers};

    #[test]
    fn the_transform_and_denoising_match_pywavelets() {
        let signal = numbers("signal");
        assert_close(&decompose(&signal, 3).concat(), &numbers("db3_three_levels"));
        assert_close(&denoised(&signal, 3, 0.5), &numbers("db3_soft_threshold_half"));
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn reconstruction_undoes_decomposition(signal in proptest::collection::vec(-9.0f32..9.0, 0..200)) {
            assert_close(&denoised(&signal, 9, 0.0), &signal);
        }
    }
}
