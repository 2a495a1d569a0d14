//! A path, and where the pen touched.

use crate::Frames;
use crate::signal::{Example, finite};

/// x and y from the start, every [`FRAME_S`](super::FRAME_S).
pub type Path = Vec<[f32; 2]>;

/// What the pen is believed to have drawn, in the unit of the pen that the model was trained with, y upwards.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ink {
    /// x and y from the start, every 20 ms, through the lifts too.
    pub path: Vec<[f32; 2]>,
    /// For each point of the path, whether the pen touches.
    pub is_down: Vec<bool>,
    /// The y of the line that it was written on.
    pub baseline: f32,
    /// How much of it comes from the letters' shapes, from 0 to 1. The rest is from the signal.
    pub label_share: f32,
}

impl Ink {
    /// The runs of the path in which the pen touches.
    pub fn strokes(&self) -> impl Iterator<Item = &[[f32; 2]]> {
        let runs = self.is_down.chunk_by(|a, b| a == b).scan(0, |end, run| {
            *end += run.len();
            Some((run[0], *end - run.len()..*end))
        });
        runs.filter(|(is_down, _)| *is_down).filter_map(|(_, points)| self.path.get(points))
    }

    /// From rows of x, y and lift.
    pub(crate) fn of_pen(pen: &Frames) -> Self {
        let path = pen.rows().map(|row| [row[0], row[1]].map(finite)).collect();
        Self { path, is_down: pen.rows().map(|row| row[2] < 0.5).collect(), ..Self::default() }
    }

    /// What the pen really did; empty if that was not recorded.
    pub(crate) fn of_example(example: &Example) -> Self {
        example.pen.as_ref().map(Self::of_pen).unwrap_or_default()
    }

    /// The least and the greatest x, and y, of the strokes; zeros if there are none.
    #[doc(hidden)]
    pub fn bounds(&self) -> [[f32; 2]; 2] {
        [0, 1].map(|axis| {
            let values = || self.strokes().flatten().map(|point| point[axis]);
            [values().reduce(f32::min), values().reduce(f32::max)].map(Option::unwrap_or_default)
        })
    }

    /// Width and height of the path.
    pub(crate) fn extent(&self) -> [f32; 2] {
        [0, 1].map(|axis| {
            let values = self.path.iter().map(|point| point[axis]);
            values.clone().fold(0.0, f32::max) - values.fold(0.0, f32::min)
        })
    }

    /// Sets `next` on the same baseline, `gap` to the right.
    pub(crate) fn append(&mut self, next: &Self, gap: f32) {
        let left = if self.path.is_empty() { 0.0 } else { self.bounds()[0][1] + gap };
        let (shift, count) =
            ([left - next.bounds()[0][0], self.baseline - next.baseline], self.path.len() as f32);
        self.is_down.last_mut().into_iter().for_each(|is_down| *is_down = false);
        self.path.extend(next.path.iter().map(|[x, y]| [x + shift[0], y + shift[1]]));
        self.is_down.extend(&next.is_down);
        self.label_share +=
            (next.label_share - self.label_share) * (1.0 - count / self.path.len().max(1) as f32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lift_ends_a_stroke() {
        let ink = Ink::of_pen(&Frames::from_rows(
            3,
            [[0.0; 3], [0.0, 2.0, 0.1], [1.0, 1.0, 0.9], [3.0, -1.0, 0.0]],
        ));
        assert_eq!(Vec::from_iter(ink.strokes()), [&[[0.0, 0.0], [0.0, 2.0]][..], &[[3.0, -1.0]]]);
        assert_eq!(ink.extent(), [3.0, 3.0]);
    }
}
