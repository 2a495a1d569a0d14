//! Someone drawing on the on-screen pad, in the virtual writer's stead.

use std::collections::VecDeque;

use super::glyph::Point;

/// Muscles fire before the motion that they cause, and a window hands over the pen's moves late and in bunches.
/// So the virtual arm repeats them this much later, and the pad dates them accordingly.
pub const PAD_LAG_S: f64 = 0.18;
/// A pen that was silent for longer stood still until then.
const LONGEST_MOVE_S: f64 = 0.05;
/// A pen that stays off the pad for longer has finished its letter.
const LONGEST_LIFT_S: f64 = 0.3;
/// After this long without news from the pad, the pen is the virtual writer's again.
const TIMEOUT_S: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub at_s: f64,
    pub position: Point,
    pub contact: bool,
}

pub(super) struct Pad {
    latest: Touch,
    coming: VecDeque<Touch>,
    touched_s: f64,
}

impl Pad {
    pub(super) fn new(first: Touch) -> Self {
        Self {
            latest: Touch { contact: false, ..first },
            coming: VecDeque::new(),
            touched_s: f64::NEG_INFINITY,
        }
    }

    pub(super) fn hear(&mut self, touch: Touch) {
        self.coming.push_back(touch);
    }

    /// Where the pen is at `time_s`, which never goes back.
    pub(super) fn advance_to(&mut self, time_s: f64) -> Touch {
        while let Some(touch) = self.coming.pop_front_if(|touch| touch.at_s <= time_s) {
            self.latest = touch;
        }
        let Touch { at_s, position, contact } = self.latest;
        if contact {
            self.touched_s = time_s;
        }
        let position = self.coming.front().map_or(position, |next| {
            let from_s = at_s.max(next.at_s - LONGEST_MOVE_S);
            position.lerp(
                &next.position,
                ((time_s - from_s) / (next.at_s - from_s).max(1e-6)).clamp(0.0, 1.0) as f32,
            )
        });
        Touch { at_s: time_s, position, contact }
    }

    pub(super) fn is_in_letter(&self, time_s: f64) -> bool {
        time_s - self.touched_s < LONGEST_LIFT_S
    }

    pub(super) fn is_touched(&self) -> bool {
        self.coming.iter().chain([&self.latest]).any(|touch| touch.contact)
    }

    pub(super) fn is_silent(&self, time_s: f64) -> bool {
        self.coming.is_empty() && time_s - self.latest.at_s > TIMEOUT_S
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_that_come_in_a_bunch_are_made_at_their_own_times() {
        let touch = |at_s: f64, x: f32| Touch { at_s, position: Point::new(x, 0.0), contact: true };
        let mut pad = Pad::new(touch(1.0, 0.0));
        [touch(1.0, 0.0), touch(1.02, 2.0), touch(2.0, 4.0)].into_iter().for_each(|touch| pad.hear(touch));
        assert!(!pad.advance_to(0.9).contact);
        let places = [1.01, 1.5, 1.975, 2.5].map(|time_s| pad.advance_to(time_s).position.x);
        crate::reference::assert_close(&places, &[1.0, 2.0, 3.0, 4.0]);
    }
}
