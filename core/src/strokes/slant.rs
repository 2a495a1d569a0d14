//! How today's live ink leans and stretches, learnt from the letters that have settled.
//!
//! The arm follows the fingers a little differently in each sitting, which shears all of the read-out alike.

use nalgebra::{Matrix2, Vector2};

use crate::{Frames, stats};

/// The map moves as if this many letters had needed none.
const CAUTION: f32 = 1.0;
/// What a letter counts for after the next one.
const KEPT: f32 = 0.9;

/// A least-squares map from the read-out's x and y to the labels' shapes. By default it changes nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slant {
    /// Summed outer products: of the read-out with itself, and of the shapes with it.
    squares: Matrix2<f32>,
    products: Matrix2<f32>,
}

impl Slant {
    /// `read` is uncorrected, and `belief` is from 0 to 1.
    pub(super) fn learn(&mut self, read: &Frames, shape: &Frames, belief: f32) {
        let point = |row: &[f32]| Vector2::new(row[0], row[1]);
        let (read, shape) = (read.centred(), shape.centred());
        // Every letter counts alike, whatever its size and the pen's unit.
        let size = stats::mean(shape.rows().map(|row| point(row).norm_squared())) * shape.len() as f32;
        let with_read = |other: &Frames| -> Matrix2<f32> {
            other.rows().zip(read.rows()).map(|(a, b)| point(a) * point(b).transpose() * belief / size).sum()
        };
        let (squares, products) = (with_read(&read), with_read(&shape));
        if squares.iter().chain(&products).all(|value| value.is_finite()) {
            *self =
                Self { squares: KEPT * self.squares + squares, products: KEPT * self.products + products };
        }
    }

    /// Corrects the x and y that `row` begins with.
    pub(super) fn correct(&self, row: &mut [f32]) {
        let prior = Matrix2::identity() * CAUTION;
        let Some(inverse) = (self.squares + prior).try_inverse() else { return };
        let corrected = (self.products + prior) * inverse * Vector2::new(row[0], row[1]);
        row[..2].copy_from_slice(corrected.as_slice());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shear_is_undone_by_believed_letters_only() {
        let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let sheared = Frames::from_rows(2, square.map(|[x, y]| [x + y, y]));
        let corner_after = |belief: f32| {
            let (mut slant, mut corner) = (Slant::default(), [1.0, 1.0]);
            (0..60).for_each(|_| slant.learn(&sheared, &Frames::from_rows(2, square), belief));
            slant.learn(&sheared, &Frames::from_rows(2, [[0.0; 2]; 4]), belief);
            slant.correct(&mut corner);
            corner
        };
        let [x, y] = corner_after(1.0);
        assert!(x.abs() < 0.25 && (y - 1.0).abs() < 0.01, "{x} {y}");
        assert_eq!(corner_after(0.0), [1.0, 1.0]);
    }
}
