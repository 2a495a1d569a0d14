//! A stream as a plot sees it: the lowest and highest sample in each pixel column.

use std::ops::Range;

use super::Pyramid;
use crate::session::ROUNDING_S;
use crate::{Frames, Span, Stream};

/// A stream's samples, or values derived from them row by row.
pub struct Trace<'a> {
    pub stream: &'a Stream,
    pub frames: &'a Frames,
    pub pyramid: &'a Pyramid,
}

impl Trace<'_> {
    /// Calls `draw` with each column's number, minima and maxima, except in gaps. A column reaches back one
    /// sample, so that it joins the one before.
    pub fn for_each_column(&self, view: Span, columns: usize, mut draw: impl FnMut(usize, &[f32], &[f32])) {
        let (times_s, width) = (self.stream.times_s(), self.frames.width());
        let (column_s, longest_step_s) =
            (view.duration_s() / columns as f64, self.stream.info().longest_step_s());
        let (shown, edge_s) =
            (self.stream.indices(view), |edge: usize| view.start_s + edge as f64 * column_s);
        // In a pass of their own, in which no edge waits for the one before, the processor overlaps the reads.
        let edges =
            Vec::from_iter((0..=columns).map(|edge| {
                self.index_from(shown.start + shown.len() * edge / columns.max(1), edge_s(edge))
            }));
        let rows_of = |column: usize| {
            let start = edges[column];
            let is_joined =
                (1..times_s.len()).contains(&start) && times_s[start] - times_s[start - 1] <= longest_step_s;
            let rows = start - usize::from(is_joined)..edges[column + 1];
            (!rows.is_empty())
                .then(|| (column, self.rounded_out(rows, Span::new(edge_s(column), edge_s(column + 1)))))
        };
        let mut extremes = vec![0.0; 2 * width];
        for (column, rows) in Vec::from_iter((0..columns).filter_map(rows_of)) {
            self.pyramid.extremes(self.frames, rows, &mut extremes);
            draw(column, &extremes[..width], &extremes[width..]);
        }
    }

    /// [`Stream::index_at`], corrected from a guess by the rate: a search of an hour misses the cache at every step.
    fn index_from(&self, guess: usize, time_s: f64) -> usize {
        let (times_s, rate_hz) = (self.stream.times_s(), self.stream.info().rate_hz);
        let better = |index: usize| {
            times_s.get(index).map_or(index, |at_s| (index as f64 + (time_s - at_s) * rate_hz) as usize)
        };
        let first = better(better(guess)).saturating_sub(2);
        let near = times_s.get(first..).and_then(<[f64]>::first_chunk::<5>);
        match near.map(|near| near.iter().filter(|&&at_s| at_s < time_s - ROUNDING_S).count()) {
            Some(before @ 1..5) => first + before,
            _ => self.stream.index_at(time_s),
        }
    }

    /// For speed a column may reach a little into its neighbours, but never across a gap.
    fn rounded_out(&self, rows: Range<usize>, column: Span) -> Range<usize> {
        let (rounded, reach) = (self.pyramid.rounded_out(rows.clone()), column.widened(column.duration_s()));
        let is_near = |row: usize| reach.contains(self.stream.times_s()[row]);
        if is_near(rounded.start) && is_near(rounded.end - 1) { rounded } else { rows }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::StreamInfo;

    proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn a_spike_shows_where_it_is_at_every_zoom(steps in prop::collection::vec(prop_oneof![200 => Just(1), 4 => 0..5, 1 => 5..900], 2000), spike in 0..2000usize, columns in 1..300usize) {
            let mut stream = Stream::new(StreamInfo::myo_emg());
            let mut tick = 0;
            for (row, step) in steps.into_iter().enumerate() {
                tick += step;
                stream.push(f64::from(tick) / 200.0, &[f32::from(row == spike); 8]);
            }
            let (view, pyramid) = (stream.span(), Pyramid::new(stream.frames()));
            let mut lit = Vec::new();
            Trace { stream: &stream, frames: stream.frames(), pyramid: &pyramid }
                .for_each_column(view, columns, |column, _, high| lit.extend((high[0] == 1.0).then_some(column)));
            let own = ((stream.times_s()[spike] - view.start_s + ROUNDING_S) / view.duration_s() * columns as f64) as usize;
            assert!(lit.contains(&own) && lit.iter().all(|column| column.abs_diff(own) <= 1), "{lit:?} for {own}");
        }
    }
}
