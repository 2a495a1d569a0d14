use serde::{Deserialize, Serialize};

/// A stretch of session time, from `start_s` up to but not including `end_s`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Span {
    /// Seconds from the start of the session.
    pub start_s: f64,
    /// Seconds from the start of the session.
    pub end_s: f64,
}

impl Span {
    /// The span between two times, given in either order.
    pub fn new(a_s: f64, b_s: f64) -> Self {
        Self { start_s: a_s.min(b_s), end_s: a_s.max(b_s) }
    }

    /// Its length.
    pub fn duration_s(self) -> f64 {
        self.end_s - self.start_s
    }

    /// Whether `time_s` lies inside.
    pub fn contains(self, time_s: f64) -> bool {
        (self.start_s..self.end_s).contains(&time_s)
    }

    /// The time that both spans cover.
    pub fn overlap_s(self, other: Self) -> f64 {
        (self.end_s.min(other.end_s) - self.start_s.max(other.start_s)).max(0.0)
    }
}

#[doc(hidden)]
impl Span {
    pub fn middle_s(self) -> f64 {
        self.start_s.midpoint(self.end_s)
    }

    pub fn shifted(self, by_s: f64) -> Self {
        Self { start_s: self.start_s + by_s, end_s: self.end_s + by_s }
    }

    pub fn widened(self, each_side_s: f64) -> Self {
        Self { start_s: self.start_s - each_side_s, end_s: self.end_s + each_side_s }
    }

    /// The smallest span that covers both.
    pub fn joined(self, other: Self) -> Self {
        Self { start_s: self.start_s.min(other.start_s), end_s: self.end_s.max(other.end_s) }
    }

    pub fn overlap_over_union(self, other: Self) -> f64 {
        self.overlap_s(other) / self.joined(other).duration_s().max(f64::MIN_POSITIVE)
    }

    /// Whether they overlap by more than neighbours do whose edges are a little off.
    pub(crate) fn clashes_with(self, other: Self) -> bool {
        self.overlap_s(other) > 0.25 * self.duration_s().min(other.duration_s())
    }

    pub(crate) fn is_valid(self) -> bool {
        self.start_s <= self.end_s && self.start_s.abs().max(self.end_s.abs()) <= crate::limits::DURATION_S
    }
}
