//! The rate at which a sender really delivers, which need not be the one that it states.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use crate::stats;

/// Within these shares of the stated rate, `spacing` can bend the times to the stamps.
const BELIEVED: RangeInclusive<f64> = 0.8..=1.25;
const WINDOW_S: f64 = 0.15;
const WINDOWS_TO_AGREE: usize = 3;
const MEASURING_S: f64 = 2.0;
/// For stamps that hardly move.
const LONGEST_WAIT: Duration = Duration::from_secs(4);

pub(super) struct Pace {
    stated_hz: f64,
    /// The number of samples so far and the newest stamp, at the end of each window. Within a delivery the
    /// stamps prove nothing, since liblsl counts them back at the stated rate.
    marks: Vec<(usize, f64)>,
    count: usize,
    first_heard: Option<Instant>,
}

impl Pace {
    pub(super) fn new(stated_hz: f64) -> Self {
        Self { stated_hz, marks: Vec::new(), count: 0, first_heard: None }
    }

    pub(super) fn note(&mut self, samples: usize, newest_s: f64) {
        self.count += samples;
        self.first_heard.get_or_insert_with(Instant::now);
        if self.marks.last().is_none_or(|&(_, last_s)| newest_s - last_s >= WINDOW_S) {
            self.marks.push((self.count, newest_s));
        }
    }

    pub(super) fn has_heard(&self) -> bool {
        self.first_heard.is_some()
    }

    /// `None` if it is too early to tell. With `is_last`, no more samples are expected to help.
    pub(super) fn rate_hz(&self, is_last: bool) -> Option<f64> {
        let windows = Vec::from_iter(
            self.marks.windows(2).map(|pair| ((pair[1].0 - pair[0].0) as f64, pair[1].1 - pair[0].1)),
        );
        let usual_hz = stats::median(windows.iter().map(|(count, length_s)| count / length_s));
        // A dropout spoils only its own window.
        let typical =
            windows.iter().filter(|(count, length_s)| (0.5..2.0).contains(&(count / length_s / usual_hz)));
        let (count, length_s) =
            typical.fold((0.0, 0.0), |sums, window| (sums.0 + window.0, sums.1 + window.1));
        let is_believed = BELIEVED.contains(&(count / length_s / self.stated_hz));
        let has_waited = is_last || self.first_heard?.elapsed() > LONGEST_WAIT;
        let is_confirmed = windows.len() >= WINDOWS_TO_AGREE;
        if is_believed && (is_confirmed || length_s >= MEASURING_S / 2.0) {
            Some(self.stated_hz)
        } else if is_confirmed && length_s >= if has_waited { MEASURING_S / 2.0 } else { MEASURING_S } {
            Some((count / length_s).round().clamp(1.0, 100.0 * self.stated_hz))
        } else {
            has_waited.then_some(self.stated_hz)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rate that a sender who states 250 Hz is given, and after how many seconds.
    fn judged(true_hz: f64, chunk: usize, dropout_s: f64) -> (f64, f64) {
        let mut pace = Pace::new(250.0);
        let deliver = |number: usize| {
            let time_s = (number * chunk) as f64 / true_hz;
            pace.note(chunk, time_s + if time_s > 0.2 { dropout_s } else { 0.0 });
            Some((pace.rate_hz(false)?, time_s))
        };
        (1..).find_map(deliver).unwrap()
    }

    #[test]
    fn a_true_rate_is_believed_soon_and_a_false_one_measured() {
        for (chunk, dropout_s) in [(1, 0.0), (10, 0.0), (10, 3.0)] {
            let (rate_hz, after_s) = judged(249.0, chunk, dropout_s);
            assert!(rate_hz == 250.0 && after_s < 0.6, "{rate_hz} {after_s}");
            assert_eq!([120.0, 1000.0].map(|true_hz| judged(true_hz, chunk, dropout_s).0), [120.0, 1000.0]);
        }
    }
}
