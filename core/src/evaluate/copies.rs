//! Knowing a recording again after it has been rescaled, rounded, or marked a little differently.
//!
//! What two samples do not foretell of the next is a recording's own noise, which no repetition shares and no gain
//! changes. It is read from a segment's strongest moment on, so the segment's edges hardly matter.

use serde::{Deserialize, Serialize};

use crate::session::{Session, Span};
use crate::signal::finite;
use crate::stats;

const BITS: usize = 128;
/// Unrelated takes differ in about half.
const MOST_DIFFERING_BITS: u32 = 18;
const MOST_CHANNELS: usize = 8;
/// The strongest moment is looked for among at least so many samples, past a short segment's end if need be.
const FEWEST_SEARCHED: usize = 32;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Signature {
    /// Whether the noise rose, sample by sample.
    rises: [u64; 2],
    /// Of the values themselves.
    checksum: u32,
}

impl Signature {
    /// `None` for a signal that is too short, or too smooth, to be told from others.
    pub(crate) fn of(session: &Session, span: Span) -> Option<Self> {
        let signal = session.signal().ok()?;
        let inside = Some(signal.indices(span)).filter(|inside| !inside.is_empty())?;
        let end = inside.end.max(inside.start + FEWEST_SEARCHED + BITS).min(signal.len());
        let frames = signal.frames().slice(inside.start..end).map(finite);
        let channels = (0..frames.width()).filter_map(|channel| noise(frames.column(channel).collect()));
        let channels = Vec::from_iter(channels.take(MOST_CHANNELS));
        let power = |row: usize| channels.iter().map(|noise| noise[row].powi(2)).sum::<f32>();
        let first = stats::argmin((0..channels.first()?.len().checked_sub(BITS)?).map(|row| -power(row)))?;
        // The channels take turns, since at any one time neighbours say much the same.
        let rises = (0..BITS).fold(0_u128, |bits, bit| {
            let noise = &channels[bit * channels.len() / BITS][first + bit..];
            bits << 1 | u128::from(noise[1] > noise[0])
        });
        let values = (first..first + 3).flat_map(|row| frames.row(row));
        let checksum = crc32fast::hash(&Vec::from_iter(values.flat_map(|value| value.to_le_bytes())));
        // Bits that repeat after a few samples are equal by chance.
        let is_noise = (1..=4).all(|lag| (rises ^ rises.rotate_left(lag)).count_ones() as usize >= BITS / 4);
        is_noise.then_some(Self { rises: [(rises >> 64) as u64, rises as u64], checksum })
    }

    /// Whether they are of the same samples, at any gain and of either sign.
    pub(crate) fn matches(&self, other: &Self) -> bool {
        let differing: u32 = self.rises.iter().zip(other.rises).map(|(a, b)| (a ^ b).count_ones()).sum();
        differing.min(BITS as u32 - differing) <= MOST_DIFFERING_BITS
    }

    /// Whether they match although their values differ.
    pub(super) fn is_rescaled(&self, other: &Self) -> bool {
        self.matches(other) && self.checksum != other.checksum
    }
}

/// The standardised error of the best prediction from two samples, which also takes out mains hum. `None` if flat.
fn noise(samples: Vec<f32>) -> Option<Vec<f32>> {
    let samples = stats::standardised(samples);
    let product = |i: usize, j: usize| {
        samples.array_windows::<3>().map(|own| f64::from(own[i]) * f64::from(own[j])).sum::<f64>()
    };
    let [aa, ab, bb, ac, bc] = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2)].map(|(i, j)| product(i, j));
    let determinant = Some(aa * bb - ab * ab).filter(|&determinant| determinant > 1e-9)?;
    let [older, newer] = [ac * bb - bc * ab, bc * aa - ac * ab].map(|weight| (weight / determinant) as f32);
    Some(stats::standardised(samples.array_windows().map(|[a, b, c]| c - older * a - newer * b).collect()))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::Simulation;

    fn changed(session: &Session, change: impl Fn(f32, usize, f64) -> f32) -> Session {
        let mut session = session.clone();
        let emg = &mut Arc::make_mut(&mut session.streams)[0];
        for (row, &time_s) in emg.frames.rows_mut().zip(&emg.times_s) {
            row.iter_mut().enumerate().for_each(|(channel, value)| *value = change(*value, channel, time_s));
        }
        session
    }

    /// How many of `later`'s segments, moved by `shift_s`, match one of `earlier`'s.
    fn matches(earlier: &Session, later: &Session, shift_s: f64) -> usize {
        let known = Vec::from_iter(earlier.examples().filter_map(|own| Signature::of(earlier, own.span)));
        let others = later.examples().filter_map(|own| Signature::of(later, own.span.shifted(shift_s)));
        others.filter(|other| known.iter().any(|own| own.matches(other))).count()
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn a_copy_is_known_at_any_gain_and_offset(gain in 0.6_f32..50.0, offset in -99.0_f32..99.0, is_inverted: bool) {
            static SESSION: std::sync::LazyLock<Session> =
                std::sync::LazyLock::new(|| Simulation::new(1).letters("ELOR", 3).unwrap());
            let gain = if is_inverted { -gain } else { gain };
            let copy = changed(&SESSION, |value, channel, _| (gain * (1.0 + channel as f32) * value + offset).round());
            assert!(matches(&SESSION, &copy, 0.02) >= 6);
        }
    }

    #[test]
    fn another_day_is_no_copy_even_under_the_same_hum() {
        let hum =
            |value, _, time_s: f64| value + 200.0 * (std::f64::consts::TAU * 60.0 * time_s).sin() as f32;
        let [one, other] = [1, 2].map(|day| Simulation::new(1).on_day(day).letters("ELOR", 10).unwrap());
        assert_eq!(matches(&one, &other, 0.0), 0);
        assert_eq!(matches(&changed(&one, hum), &changed(&other, hum), 0.0), 0);
    }
}
