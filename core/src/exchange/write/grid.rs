//! Streams on an even grid from time zero, for formats that have no time column. A gap takes no memory.

use std::borrow::Cow;
use std::ops::Range;

use crate::session::Stream;
use crate::{Error, Result};

/// A longer gap is left out, where the format allows, rather than filled.
const LONG_GAP_S: f64 = 60.0;
const MOST_INTERPOLATED: usize = 100_000_000;

/// Samples in consecutive slots.
struct Run {
    slots: Range<usize>,
    first_sample: usize,
}

pub(super) struct Grid<'a> {
    pub stream: Cow<'a, Stream>,
    runs: Vec<Run>,
}

fn slot_at(stream: &Stream, time_s: f64) -> usize {
    (time_s * stream.info().rate_hz).round() as usize
}

impl<'a> Grid<'a> {
    /// A regular stream keeps every sample. The pen's is interpolated, since it has no rate of its own.
    pub(super) fn of(stream: &'a Stream) -> Result<Self> {
        let rate_hz = stream.info().rate_hz;
        let is_on_grid = || {
            stream.times_s().windows(2).all(|pair| {
                let slot = slot_at(stream, pair[1]);
                slot > slot_at(stream, pair[0]) && (pair[1] * rate_hz - slot as f64).abs() < 0.01
            })
        };
        let stream = if stream.is_regular() || is_on_grid() {
            Cow::Borrowed(stream)
        } else {
            Cow::Owned(evened(stream)?)
        };
        let (mut runs, mut first_sample) = (Vec::<Run>::new(), 0);
        for times_s in stream.times_s().chunk_by(|a_s, b_s| (b_s - a_s) * rate_hz <= 1.5) {
            let start = slot_at(&stream, times_s[0]).max(runs.last().map_or(0, |run| run.slots.end + 1));
            runs.push(Run { slots: start..start + times_s.len(), first_sample });
            first_sample += times_s.len();
        }
        Ok(Self { stream, runs })
    }

    /// The number of slots, gaps included.
    pub(super) fn len(&self) -> usize {
        self.runs.last().map_or(0, |run| run.slots.end)
    }

    /// `None` in a gap.
    pub(super) fn sample(&self, slot: usize) -> Option<usize> {
        let run = self.runs.get(self.runs.partition_point(|run| run.slots.end <= slot))?;
        Some(run.first_sample + slot.checked_sub(run.slots.start)?)
    }

    pub(super) fn filled(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs.iter().map(|run| run.slots.clone())
    }

    /// The runs of empty slots.
    pub(super) fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let ends = std::iter::once(0).chain(self.filled().map(|slots| slots.end));
        ends.zip(self.filled()).map(|(end, next)| end..next.start).filter(|gap| !gap.is_empty())
    }

    /// Whether filling the gaps would cost too much: one is long, or together they dwarf the samples.
    pub(super) fn is_interrupted(&self) -> bool {
        self.gaps().any(|gap| gap.len() as f64 > LONG_GAP_S * self.stream.info().rate_hz)
            || self.len() > 20 * self.stream.len() + 1_000_000
    }
}

fn evened(stream: &Stream) -> Result<Stream> {
    let stretches = stream.times_s().chunk_by(|a_s, b_s| b_s - a_s <= LONG_GAP_S).map(|times_s| {
        slot_at(stream, times_s[0])..slot_at(stream, times_s[times_s.len() - 1] + stream.info().period_s())
    });
    let stretches: Vec<Range<usize>> = stretches.collect();
    if stretches.iter().map(Range::len).sum::<usize>() > MOST_INTERPOLATED {
        let problem = format!("stream {} is too long for this format; export it as Parquet", stream.name());
        return Err(Error::invalid(problem));
    }
    let times_s =
        Vec::from_iter(stretches.into_iter().flatten().map(|slot| slot as f64 / stream.info().rate_hz));
    Ok(Stream { frames: stream.interpolated_at(&times_s), times_s, ..Stream::new(stream.info().clone()) })
}
