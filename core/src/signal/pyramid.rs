use std::ops::Range;

use crate::Frames;

const FAN_OUT: usize = 4;
/// The finest level spans this many rows, which keeps the pyramid a fraction of the samples' size.
const BASE: usize = 8;

/// The lowest and highest value of each channel over any range of rows, in time that grows only with the
/// logarithm of its length. It is exact, so a one-sample spike shows at every zoom.
pub struct Pyramid {
    /// Each row holds the channels' minima, then their maxima.
    levels: Vec<Frames>,
}

impl Pyramid {
    pub fn new(frames: &Frames) -> Self {
        let width = frames.width();
        let mut levels: Vec<Frames> = Vec::new();
        let mut extremes = vec![0.0; 2 * width];
        loop {
            let (finer, fan_out) = levels.last().map_or((frames, BASE), |level| (level, FAN_OUT));
            if finer.len() < fan_out {
                return Self { levels };
            }
            let mut level = Frames::new(2 * width);
            for block in 0..finer.len() / fan_out {
                clear(&mut extremes);
                include(&mut extremes, finer, block * fan_out..(block + 1) * fan_out);
                level.push(&extremes);
            }
            levels.push(level);
        }
    }

    /// A pyramid that reads every row, for short buffers that change on each frame.
    pub fn flat() -> Self {
        Self { levels: Vec::new() }
    }

    /// `rows` grown to whole blocks of at most half its length, whose extremes take only a few reads.
    pub(super) fn rounded_out(&self, rows: Range<usize>) -> Range<usize> {
        let blocks = std::iter::successors(Some(BASE), |block| Some(block * FAN_OUT)).zip(&self.levels);
        let Some((block, level)) = blocks.take_while(|(block, _)| 2 * block <= rows.len()).last() else {
            return rows;
        };
        rows.start / block * block..rows.end.next_multiple_of(block).min(level.len() * block).max(rows.end)
    }

    /// Writes the minima, then the maxima, of `rows` of the `frames` that it was built from. Where there
    /// are no values the minimum is above the maximum.
    pub(crate) fn extremes(&self, frames: &Frames, mut rows: Range<usize>, extremes: &mut [f32]) {
        clear(extremes);
        let (mut finer, mut fan_out) = (frames, BASE);
        for level in &self.levels {
            let blocks = rows.start.div_ceil(fan_out)..rows.end / fan_out;
            if blocks.is_empty() {
                break;
            }
            include(extremes, finer, rows.start..blocks.start * fan_out);
            include(extremes, finer, blocks.end * fan_out..rows.end);
            (rows, finer, fan_out) = (blocks, level, FAN_OUT);
        }
        include(extremes, finer, rows);
    }
}

fn clear(extremes: &mut [f32]) {
    let (low, high) = extremes.split_at_mut(extremes.len() / 2);
    low.fill(f32::INFINITY);
    high.fill(f32::NEG_INFINITY);
}

/// `source` holds either samples or a level's minima and maxima.
fn include(extremes: &mut [f32], source: &Frames, rows: Range<usize>) {
    let width = extremes.len() / 2;
    let (low, high) = extremes.split_at_mut(width);
    for row in rows.map(|row| source.row(row)) {
        low.iter_mut()
            .zip(&row[..width])
            .for_each(|(low, &value)| *low = if value < *low { value } else { *low });
        high.iter_mut()
            .zip(&row[row.len() - width..])
            .for_each(|(high, &value)| *high = if value > *high { value } else { *high });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn extremes_equal_a_plain_scan(values in proptest::collection::vec(-99.0f32..99.0, 3000), a in 0..1500usize, b in 0..=1500usize) {
            let frames = Frames::from_values(2, values);
            let mut found = [0.0; 4];
            Pyramid::new(&frames).extremes(&frames, a.min(b)..a.max(b), &mut found);
            let part = frames.slice(a.min(b)..a.max(b));
            let rounded = Pyramid::new(&frames).rounded_out(a.min(b)..a.max(b));
            assert!(rounded.start <= a.min(b) && (a.max(b)..=1500).contains(&rounded.end) && rounded.len() <= 2 * part.len());
            assert_eq!(found[1], part.column(1).fold(f32::INFINITY, f32::min));
            assert_eq!(found[2], part.column(0).fold(f32::NEG_INFINITY, f32::max));
        }
    }
}
