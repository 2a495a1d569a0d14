//! A letter's path, and where the pen touched.

use crate::Frames;
use crate::signal::{Example, finite};

/// x and y from the letter's start, every [`FRAME_S`](super::FRAME_S).
pub type Path = Vec<[f32; 2]>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ink {
    /// Through the lifts too.
    pub path: Path,
    /// For each point of the path.
    pub is_down: Vec<bool>,
    /// How much of it comes from the labels' shapes; the rest is from the signal alone.
    pub label_share: f32,
}

impl Ink {
    /// From rows of x, y and lift.
    pub(super) fn of_pen(pen: &Frames) -> Self {
        let mut ink = Self::default();
        pen.rows().for_each(|row| ink.push(row));
        ink
    }

    /// What the pen really did; empty if that was not recorded.
    pub(crate) fn of_example(example: &Example) -> Self {
        example.pen.as_ref().map(Self::of_pen).unwrap_or_default()
    }

    pub(super) fn push(&mut self, row: &[f32]) {
        self.path.push([row[0], row[1]].map(finite));
        self.is_down.push(row[2] < 0.5);
    }

    /// The runs of the path in which the pen touches.
    pub fn strokes(&self) -> impl Iterator<Item = &[[f32; 2]]> {
        let runs = self.is_down.chunk_by(|a, b| a == b).scan(0, |end, run| {
            *end += run.len();
            Some((run[0], *end - run.len()..*end))
        });
        runs.filter(|(is_down, _)| *is_down).filter_map(|(_, points)| self.path.get(points))
    }

    /// Width and height.
    pub(crate) fn extent(&self) -> [f32; 2] {
        [0, 1].map(|axis| {
            let values = self.path.iter().map(|point| point[axis]);
            values.clone().fold(0.0, f32::max) - values.fold(0.0, f32::min)
        })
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
