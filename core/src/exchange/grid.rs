//! Streams on an unbroken grid from time zero, for formats that have no time column.

use std::borrow::Cow;

use crate::session::Stream;
use crate::{Error, Result};

const MOST_SLOTS: f64 = 5e8;

pub(super) struct Grid<'a> {
    pub stream: Cow<'a, Stream>,
    /// The stream's sample in each slot; `None` in a gap.
    pub slots: Vec<Option<u32>>,
}

impl<'a> Grid<'a> {
    /// A regular stream keeps every sample. The pen's is interpolated, since it has no rate of its own.
    pub(super) fn of(stream: &'a Stream) -> Result<Self> {
        let rate_hz = stream.info().rate_hz;
        if stream.span().end_s * rate_hz > MOST_SLOTS {
            return Err(Error::invalid(format!(
                "stream {} is too long for this format, gaps included; export it as Parquet",
                stream.name()
            )));
        }
        let slot_at = |time_s: f64| (time_s * rate_hz).round() as usize;
        let is_on_grid = || {
            stream.times_s().windows(2).all(|pair| {
                slot_at(pair[1]) > slot_at(pair[0])
                    && (pair[1] * rate_hz - slot_at(pair[1]) as f64).abs() < 0.01
            })
        };
        let stream = if stream.is_regular() || is_on_grid() {
            Cow::Borrowed(stream)
        } else {
            let times_s: Vec<f64> = (slot_at(stream.span().start_s)..slot_at(stream.span().end_s))
                .map(|slot| slot as f64 / rate_hz)
                .collect();
            Cow::Owned(Stream {
                frames: stream.interpolated_at(&times_s),
                times_s,
                ..Stream::new(stream.info().clone())
            })
        };
        let mut slots = Vec::new();
        let mut previous_s = f64::NEG_INFINITY;
        for (index, &time_s) in (0..).zip(stream.times_s()) {
            if (time_s - std::mem::replace(&mut previous_s, time_s)) * rate_hz > 1.5 {
                slots.resize(slot_at(time_s).max(slots.len() + usize::from(index > 0)), None);
            }
            slots.push(Some(index));
        }
        Ok(Self { stream, slots })
    }

    pub(super) fn row(&self, slot: usize) -> Option<&[f32]> {
        Some(self.stream.frames().row((*self.slots.get(slot)?)? as usize))
    }

    /// The runs of empty slots.
    pub(super) fn gaps(&self) -> Vec<std::ops::Range<usize>> {
        let mut end = 0;
        let runs = self.slots.chunk_by(|a, b| a.is_some() == b.is_some());
        runs.filter_map(|run| {
            end += run.len();
            run[0].is_none().then(|| end - run.len()..end)
        })
        .collect()
    }
}
