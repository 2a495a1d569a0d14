//! Even times from uneven stamps, without hiding a loss.
//!
//! Exact stamps pass through unchanged. Many senders stamp a chunk as it is handed over, which can be late
//! but never early. So a late sample waits to see whether the next ones catch up: if none does, some were
//! lost. Otherwise each time moves only a little from its place in the row towards its stamp.

use std::collections::VecDeque;

/// A delay that has not shrunk for so much signal, and so many deliveries, is loss.
const CATCH_UP_S: f64 = 0.25;
const CATCH_UP_DELIVERIES: u64 = 2;
/// A delay that shrinks by less than this many seconds a second shows only that the sender is fast.
const SLOWEST_CATCH_UP: f64 = 0.15;
/// The shares of a period by which a step may differ from it. Half a period more would be read as a gap.
const LEAST_BEND: f64 = 0.05;
const MOST_BEND: f64 = 0.4;
/// Stamps that stay this far to one side get the most bend: the nominal rate is wrong.
const FULL_BIAS_S: f64 = 0.04;
const MEMORY_S: f64 = 0.5;
/// Assumed until it has been measured.
const FIRST_JITTER_S: f64 = 0.005;
const JITTERS_TOLERATED: f64 = 4.0;
/// A sender that slows down by more than times can bend gets gaps, so that its samples never lag by more.
const MOST_TOLERATED_S: f64 = 0.08;

struct Waiting<T> {
    stamp_s: f64,
    delivery: u64,
    item: T,
}

pub(super) struct Spacing<T> {
    period_s: f64,
    waiting: VecDeque<Waiting<T>>,
    deliveries: u64,
    last_s: Option<f64>,
    /// Running means of how late the stamps are, and of the size of that.
    bias_s: f64,
    jitter_s: f64,
}

impl<T> Spacing<T> {
    pub(super) fn new(period_s: f64) -> Self {
        Self {
            period_s,
            waiting: VecDeque::new(),
            deliveries: 0,
            last_s: None,
            bias_s: 0.0,
            jitter_s: FIRST_JITTER_S,
        }
    }

    /// Before the first sample has been settled.
    pub(super) fn set_period(&mut self, period_s: f64) {
        self.period_s = period_s;
    }

    /// Takes samples that arrived together, with their stamps.
    pub(super) fn deliver(&mut self, samples: impl IntoIterator<Item = (f64, T)>) {
        self.deliveries += 1;
        let delivery = self.deliveries;
        self.waiting.extend(samples.into_iter().map(|(stamp_s, item)| Waiting { stamp_s, delivery, item }));
    }

    /// The next sample whose time is settled. With `is_last`, no more are expected to help.
    pub(super) fn next(&mut self, is_last: bool) -> Option<(f64, T)> {
        let stamp_s = self.waiting.front()?.stamp_s;
        let due_s = self.last_s.map_or(stamp_s, |last_s| last_s + self.period_s);
        let tolerance_s = (0.5 * self.period_s).max(MOST_TOLERATED_S.min(JITTERS_TOLERATED * self.jitter_s));
        let lost_s = self.lost_s(due_s, tolerance_s, is_last)?;
        let late_s = stamp_s - due_s - lost_s;
        // One wild stamp must not teach much.
        let (believed_s, weight) =
            (late_s.clamp(-2.0 * tolerance_s, 2.0 * tolerance_s), (self.period_s / MEMORY_S).min(0.2));
        self.bias_s += weight * (believed_s - self.bias_s);
        self.jitter_s += weight * (believed_s.abs() - self.jitter_s);
        let bend_s =
            self.period_s * (LEAST_BEND + MOST_BEND * self.bias_s.abs() / FULL_BIAS_S).min(MOST_BEND);
        let time_s = due_s + lost_s + late_s.clamp(-bend_s, bend_s);
        self.last_s = Some(time_s);
        self.waiting.pop_front().map(|first| (time_s, first.item))
    }

    /// How much is missing before the first waiting sample; `None` if it is too early to tell.
    fn lost_s(&self, due_s: f64, tolerance_s: f64, is_last: bool) -> Option<f64> {
        let (mut least_s, mut gained) = (f64::INFINITY, (f64::INFINITY, 0, 0));
        for (index, sample) in self.waiting.iter().enumerate() {
            let late_s = sample.stamp_s - due_s - index as f64 * self.period_s;
            least_s = least_s.min(late_s);
            let drift_s = SLOWEST_CATCH_UP * (index - gained.1) as f64 * self.period_s;
            if late_s <= tolerance_s {
                return Some(0.0);
            } else if late_s < gained.0 - tolerance_s - drift_s {
                gained = (late_s, index, sample.delivery);
            }
            let steady_s = (index - gained.1) as f64 * self.period_s;
            let is_heard_out =
                sample.delivery - gained.2 >= CATCH_UP_DELIVERIES || steady_s >= 10.0 * CATCH_UP_S;
            if steady_s >= CATCH_UP_S && is_heard_out {
                return Some(least_s);
            }
        }
        is_last.then_some(least_s)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    const PERIOD_S: f64 = 0.001;

    fn spaced(stamps_s: &[f64], chunk: usize) -> Vec<f64> {
        let (mut spacing, mut times_s) = (Spacing::new(PERIOD_S), Vec::new());
        for (number, stamps_s) in stamps_s.chunks(chunk).chain([&[][..]]).enumerate() {
            spacing.deliver(stamps_s.iter().map(|&stamp_s| (stamp_s, number)));
            times_s
                .extend(std::iter::from_fn(|| spacing.next(stamps_s.is_empty())).map(|(time_s, _)| time_s));
        }
        times_s
    }

    fn gaps(times_s: &[f64]) -> Vec<usize> {
        assert!(times_s.is_sorted());
        (1..times_s.len()).filter(|&index| times_s[index] - times_s[index - 1] > 1.5 * PERIOD_S).collect()
    }

    fn worst_s(times_s: &[f64], truth_s: &[f64]) -> f64 {
        assert_eq!(times_s.len(), truth_s.len());
        times_s.iter().zip(truth_s).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn exact_stamps_stay_as_they_are_down_to_one_lost_sample() {
        let numbers = (0..9000).filter(|number| *number != 5000 && !(5100..5400).contains(number));
        let stamps_s = Vec::from_iter(numbers.map(|number| 77.0 + f64::from(number) * PERIOD_S * 1.003));
        let times_s = spaced(&stamps_s, 20);
        assert!(worst_s(&times_s, &stamps_s) < 1e-9);
        assert_eq!(gaps(&times_s), [5000, 5099]);
    }

    #[test]
    fn a_fast_sender_does_not_hide_a_loss_by_making_it_up() {
        for share in [0.9, 0.99, 0.997] {
            let numbers = (0..5000).chain(5400..60_000);
            let stamps_s = Vec::from_iter(numbers.map(|number| f64::from(number) * PERIOD_S * share));
            let times_s = spaced(&stamps_s, 20);
            assert!(gaps(&times_s) == [5000] && worst_s(&times_s, &stamps_s) < 0.03, "{share}");
        }
    }

    #[test]
    fn late_chunks_and_a_stall_are_no_gaps_and_a_loss_among_them_is() {
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(5);
        let truth_s =
            Vec::from_iter((0..30_000).chain(30_100..60_000).map(|number| f64::from(number) * PERIOD_S));
        let mut stamps_s = truth_s.clone();
        for chunk in stamps_s.chunks_mut(20) {
            let stalled_s = if (10.0..10.2).contains(&chunk[19]) { 10.2 - chunk[19] } else { 0.0 };
            let late_s = stalled_s + random.random_range(0.0..0.004);
            chunk.iter_mut().for_each(|stamp_s| *stamp_s += late_s);
        }
        let times_s = spaced(&stamps_s, 20);
        assert_eq!(gaps(&times_s), [30_000]);
        assert!(worst_s(&times_s[..9900], &truth_s[..9900]) < 0.004 && worst_s(&times_s, &truth_s) < 0.04);
    }

    #[test]
    fn a_sender_that_slows_down_to_half_its_rate_does_not_fall_behind() {
        let truth_s =
            Vec::from_iter((0..30_000).map(|number| f64::from(number + (number - 5000).max(0)) * PERIOD_S));
        assert!(worst_s(&spaced(&truth_s, 20), &truth_s) < 0.1);
    }

    #[test]
    fn bursts_with_one_stamp_a_wild_stamp_and_a_wrong_rate_make_no_gaps() {
        let bursts_s = Vec::from_iter((0..20_000).map(|number| f64::from(number / 50 + 1) * 50.0 * PERIOD_S));
        assert!(gaps(&spaced(&bursts_s, 50)).is_empty());
        for share in [0.9, 1.0, 1.05] {
            let truth_s = Vec::from_iter((0..20_000).map(|number| f64::from(number) * PERIOD_S * share));
            let mut stamps_s = truth_s.clone();
            (stamps_s[7000], stamps_s[9000]) = (1e12, -1e12);
            let times_s = spaced(&stamps_s, 10);
            assert!(gaps(&times_s).is_empty() && worst_s(&times_s, &truth_s) < 0.03, "{share}");
        }
    }
}
