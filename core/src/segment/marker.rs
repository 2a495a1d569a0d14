use crate::session::Span;

/// A pen that comes down again within this time is still writing the same letter.
pub const PEN_GRACE_S: f64 = 0.45;
/// For someone who waits after each letter. Many take longer than the usual grace to dot an i or cross a t.
pub const UNHURRIED_PEN_GRACE_S: f64 = 0.75;
/// Anything briefer is a slip of the finger.
const SHORTEST_S: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Opened {
        at_s: f64,
    },
    Closed(Span),
    /// It was too short to be a letter.
    Dropped,
}

/// Turns presses and releases of a key, or of a pen on its pad, into marks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marker {
    grace_s: f64,
    start_s: Option<f64>,
    released_s: Option<f64>,
    is_ignoring: bool,
}

impl Marker {
    pub(crate) fn new(grace_s: f64) -> Self {
        Self { grace_s, start_s: None, released_s: None, is_ignoring: false }
    }

    /// Call [`tick`](Self::tick) with the same time first, or an expired grace would be bridged.
    pub(crate) fn set(&mut self, at_s: f64, is_down: bool) -> Option<Mark> {
        self.is_ignoring &= is_down;
        if !is_down || self.is_ignoring {
            self.released_s = self.start_s.and(self.released_s.or(Some(at_s)));
            return None;
        }
        self.released_s = None;
        self.start_s.is_none().then(|| {
            self.start_s = Some(at_s);
            Mark::Opened { at_s }
        })
    }

    /// Closes the mark once its grace has passed.
    pub(crate) fn tick(&mut self, now_s: f64) -> Option<Mark> {
        let end_s = self.released_s.take_if(|released_s| now_s >= *released_s + self.grace_s)?;
        let span = Span::new(self.start_s.take()?, end_s);
        Some(if span.duration_s() < SHORTEST_S { Mark::Dropped } else { Mark::Closed(span) })
    }

    /// Closes whatever is open, at `now_s` if it is still held.
    pub(crate) fn finish(&mut self, now_s: f64) -> Option<Mark> {
        self.set(now_s, false);
        self.tick(f64::INFINITY)
    }

    /// The rest of a stroke that was abandoned must not count as a new letter.
    pub(crate) fn ignore_until_released(&mut self) {
        self.is_ignoring = true;
    }

    pub(crate) fn is_held(&self) -> bool {
        self.start_s.is_some() && self.released_s.is_none()
    }

    pub(crate) fn open_since_s(&self) -> Option<f64> {
        self.start_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dot_of_an_i_belongs_to_it_and_the_next_letter_does_not() {
        let mut marker = Marker::new(PEN_GRACE_S);
        let contact = [
            (1.0, true),
            (1.3, false),
            (1.5, true),
            (1.6, false),
            (1.7, false),
            (2.5, true),
            (2.51, false),
            (9.0, false),
        ];
        let marks: Vec<Mark> = contact
            .into_iter()
            .flat_map(|(s, down)| [marker.tick(s), marker.set(s, down)])
            .flatten()
            .collect();
        assert_eq!(
            marks,
            [
                Mark::Opened { at_s: 1.0 },
                Mark::Closed(Span::new(1.0, 1.6)),
                Mark::Opened { at_s: 2.5 },
                Mark::Dropped
            ]
        );
    }
}
