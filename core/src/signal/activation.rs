//! How active each muscle is.

use std::collections::VecDeque;

use super::{Filter, LEAD_S, Layout, finite, sample_count};
use crate::session::{Span, Stream};
use crate::{Frames, stats};

/// AbdelMaseeh's window.
pub const RMS_WINDOW_S: f64 = 0.192;
const HIGH_PASS_HZ: f64 = 20.0;

/// The trailing root mean square of each channel, after a high-pass unless the input is an envelope.
#[derive(Clone)]
pub(crate) struct Activation {
    high_pass: Option<Filter>,
    capacity: usize,
    squares: VecDeque<f32>,
    sums: Vec<f64>,
    level: Vec<f32>,
}

impl Activation {
    pub(crate) fn new(layout: &Layout, window_s: f64) -> Self {
        Self {
            high_pass: layout.high_pass(HIGH_PASS_HZ),
            capacity: sample_count(window_s, layout.rate_hz) * layout.channels,
            squares: VecDeque::new(),
            sums: vec![0.0; layout.channels],
            level: vec![0.0; layout.channels],
        }
    }

    pub(crate) fn push(&mut self, row: &[f32]) -> &[f32] {
        self.level.iter_mut().zip(row).for_each(|(level, &value)| *level = finite(value));
        if let Some(filter) = &mut self.high_pass {
            filter.run(&mut self.level);
        }
        for (value, sum) in self.level.iter().zip(&mut self.sums) {
            let expired = if self.squares.len() == self.capacity { self.squares.pop_front() } else { None };
            self.squares.push_back(value * value);
            *sum += f64::from(value * value) - f64::from(expired.unwrap_or(0.0));
        }
        let count = (self.squares.len() / self.sums.len()) as f64;
        self.level
            .iter_mut()
            .zip(&self.sums)
            .for_each(|(level, sum)| *level = (sum.max(0.0) / count).sqrt() as f32);
        &self.level
    }

    pub(crate) fn applied_to(mut self, frames: &Frames) -> Frames {
        let mut levels = Frames::new(self.level.len());
        frames.rows().for_each(|row| levels.push(self.push(row)));
        levels
    }
}

/// The trailing RMS of a whole stream, one row per sample, started afresh after each break.
pub fn envelope(stream: &Stream, window_s: f64) -> Frames {
    let layout = Layout::of_emg(stream.info());
    let mut levels = Frames::new(layout.channels);
    for stretch in stream.stretches() {
        let mut activation = Activation::new(&layout, window_s);
        stretch.for_each(|index| levels.push(activation.push(stream.frames().row(index))));
    }
    levels
}

/// The [`envelope`] of the samples inside `span`, with their times.
pub(crate) fn envelope_during(stream: &Stream, span: Span, window_s: f64) -> Stream {
    let mut levels = stream.excerpt(Span { start_s: span.start_s - ringing_s(stream), ..span });
    levels.frames = envelope(&levels, window_s);
    levels.excerpt(span)
}

/// How long the hum gets through a notch that has just started, and would pass for a contraction.
pub(super) fn ringing_s(stream: &Stream) -> f64 {
    stream.info().notch_hz.map_or(0.0, |_| LEAD_S)
}

/// The `share` of the rows of `levels` with the least total activity.
pub(crate) fn resting_rows(levels: &Frames, share: f64) -> Frames {
    let total = |row: &[f32]| row.iter().sum::<f32>();
    // A row of zeros is a filter's first output or a dead link, not rest.
    let limit = stats::quantile(levels.rows().map(total).filter(|&total| total > 0.0), share);
    Frames::from_rows(levels.width(), levels.rows().filter(|row| total(row) > 0.0 && total(row) <= limit))
}

/// An envelope is never negative, and comes close to zero at rest. A waveform on an offset, as from an
/// unsigned converter, is never negative either, but strays as far below its middle as above.
pub(crate) fn looks_like_envelope(frames: &Frames) -> bool {
    if frames.is_empty() || frames.values().iter().any(|&value| value < 0.0) {
        return false;
    }
    let stride = frames.len().div_ceil(20_000);
    let is_lopsided = |&channel: &usize| {
        let [low, middle, high] =
            [0.01, 0.5, 0.99].map(|share| stats::quantile(frames.column(channel).step_by(stride), share));
        high - middle > 1.5 * (middle - low) && low < 0.5 * high
    };
    (0..frames.width()).filter(is_lopsided).count() * 2 >= frames.width()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{assert_close, frames, numbers};

    #[test]
    fn activation_matches_scipy() {
        let layout = Layout { channels: 1, ..Layout::of_emg(&crate::StreamInfo::myo_emg()) };
        let levels = Activation::new(&layout, RMS_WINDOW_S).applied_to(&frames("signal", 1));
        assert_close(levels.values(), &numbers("activation_at_200"));
    }

    #[test]
    fn a_waveform_on_an_offset_is_not_an_envelope() {
        assert!(looks_like_envelope(&frames("signal", 1).map(|value| value * value)));
        assert!(!looks_like_envelope(&frames("signal", 1).map(|value| value + 512.0)));
        assert!(!looks_like_envelope(&frames("signal", 1)));
    }
}
