//! From a sender's time stamps to the timebase, and back.

use super::network::{self, Inlet};
use crate::source::Timebase;

/// Two computers' clocks count from their own starts, so a smaller correction is the error of measuring none.
const SAME_CLOCK_S: f64 = 0.005;
/// Stamps this far from the sender's clock were taken from another, such as the calendar.
const FOREIGN_S: f64 = 30.0;
/// A larger change between two clocks is a jump, such as a sleep, and a smaller one is drift or noise.
pub(super) const JUMP_S: f64 = 0.05;
const READING_S: f64 = 20e-6;

/// How far the timebase is ahead of this computer's LSL clock, which stands still while the computer sleeps.
pub(super) struct Bridge {
    timebase: Timebase,
    ahead_s: f64,
}

impl Bridge {
    pub(super) fn new(timebase: Timebase) -> Self {
        Self { ahead_s: measure_ahead_s(&timebase), timebase }
    }

    pub(super) fn ahead_s(&mut self) -> f64 {
        // Following a fast replay would turn its stamps back.
        let has_jumped = |ahead_s: f64| (ahead_s - self.ahead_s).abs() > JUMP_S;
        if has_jumped(self.timebase.now_s() - network::now_s()) && self.timebase.speed() <= 1.0 {
            self.ahead_s = Some(measure_ahead_s(&self.timebase))
                .filter(|&fresh_s| has_jumped(fresh_s))
                .unwrap_or(self.ahead_s);
        }
        self.ahead_s
    }
}

/// The thread can be put aside between two readings, so a slow pair is taken again.
fn measure_ahead_s(timebase: &Timebase) -> f64 {
    let mut best = (f64::INFINITY, 0.0);
    for _ in 0..20 {
        let (before_s, time_s, after_s) = (network::now_s(), timebase.now_s(), network::now_s());
        if after_s - before_s < best.0 {
            best = (after_s - before_s, time_s - before_s.midpoint(after_s));
        }
        if best.0 < READING_S {
            break;
        }
    }
    best.1
}

/// LSL's time correction, which puts `inlet`'s stamps on this computer's clock.
pub(super) fn correction_s(inlet: &Inlet) -> f64 {
    inlet.time_correction_s().filter(|correction_s| correction_s.abs() > SAME_CLOCK_S).unwrap_or(0.0)
}

/// Stands in for stamps that are not on their sender's LSL clock, by when they arrive.
#[derive(Default)]
pub(super) struct StampCheck {
    previous_s: Option<f64>,
    shift_s: f64,
}

impl StampCheck {
    /// What to add to the stamps up to `newest_s`, which has just come; `now_s` is on the sender's clock.
    pub(super) fn shift_s(&mut self, newest_s: f64, now_s: f64) -> f64 {
        let is_near = |other_s: f64| (newest_s - other_s).abs() <= FOREIGN_S;
        if !self.previous_s.is_some_and(is_near) {
            self.shift_s = if is_near(now_s) { 0.0 } else { now_s - newest_s };
        }
        self.previous_s = Some(newest_s);
        self.shift_s
    }

    pub(super) fn is_foreign(&self) -> bool {
        self.shift_s != 0.0
    }
}

/// A stamp that can be reckoned with.
pub(super) fn usable_s(stamp_s: f64) -> f64 {
    if stamp_s.abs() < 1e13 { stamp_s } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_from_the_calendar_keep_their_spacing_and_one_wild_stamp_is_forgotten() {
        let mut check = StampCheck::default();
        let mut time_s = |stamp_s: f64, now_s| usable_s(stamp_s) + check.shift_s(usable_s(stamp_s), now_s);
        assert_eq!(
            [time_s(99.5, 100.0), time_s(f64::NAN, 101.0), time_s(101.5, 102.0)],
            [99.5, 101.0, 101.5]
        );
        assert_eq!([time_s(1.7e9, 103.0), time_s(1.7e9 + 1.0, 104.25)], [103.0, 104.0]);
    }
}
