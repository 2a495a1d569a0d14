//! Covariances, whitening and regularised least squares.

use nalgebra::{DMatrix, DVector, SymmetricEigen};

use crate::Frames;

pub(crate) type Matrix = DMatrix<f64>;
pub(crate) type Vector = DVector<f64>;

/// One column per row of `frames`.
pub(crate) fn columns_of(frames: &Frames) -> Matrix {
    Matrix::from_iterator(frames.width(), frames.len(), frames.values().iter().map(|&value| value.into()))
}

pub(crate) fn vector_of(row: &[f32]) -> Vector {
    Vector::from_iterator(row.len(), row.iter().map(|&value| value.into()))
}

/// The mean outer product of the columns; their covariance if they are residuals.
pub(crate) fn scatter(columns: &Matrix) -> Matrix {
    columns * columns.transpose() / columns.ncols().max(1) as f64
}

/// Moves `share` of the way to the sphere of the same total variance.
pub(crate) fn shrunk(covariance: Matrix, share: f64) -> Matrix {
    let size = covariance.nrows();
    let variance = covariance.trace() / size as f64;
    if variance > 1e-20 {
        covariance * (1.0 - share) + Matrix::identity(size, size) * (variance * share)
    } else {
        Matrix::identity(size, size)
    }
}

/// `None` if the matrix is not finite.
pub(crate) fn eigen(symmetric: Matrix) -> Option<SymmetricEigen<f64, nalgebra::Dyn>> {
    let limit = 100 * symmetric.nrows();
    symmetric
        .iter()
        .all(|value| value.is_finite())
        .then(|| SymmetricEigen::try_new(symmetric, 1e-10, limit))?
}

/// The `count` largest eigenvalues of a positive semi-definite matrix, and their vectors as columns. By subspace
/// iteration, which is many times faster than finding them all.
pub(crate) fn leading_eigenvectors(symmetric: &Matrix, count: usize) -> (Vec<f64>, Matrix) {
    const SPARE: usize = 8;
    let (size, kept) = (symmetric.nrows(), (count + SPARE).min(symmetric.nrows()));
    let mut basis =
        Matrix::from_fn(size, kept, |row, column| ((37 * row + (101 + 13 * row) * column + 1) as f64).sin());
    for _ in 0..3 {
        basis = (symmetric * (symmetric * basis)).qr().q();
    }
    let Some(parts) = eigen(basis.transpose() * symmetric * &basis) else {
        return (vec![0.0; count], Matrix::identity(size, count));
    };
    let mut order = Vec::from_iter(0..kept);
    order.sort_by(|&a, &b| parts.eigenvalues[b].total_cmp(&parts.eigenvalues[a]));
    order.truncate(count);
    (
        order.iter().map(|&at| parts.eigenvalues[at]).collect(),
        basis * parts.eigenvectors.select_columns(&order),
    )
}

/// Applies `function` to the eigenvalues of a positive definite matrix.
pub(crate) fn map_eigenvalues(symmetric: Matrix, function: impl Fn(f64) -> f64) -> Matrix {
    let size = symmetric.nrows();
    let mapped = |values: &mut [f64]| {
        let least = (values.iter().copied().fold(0.0, f64::max) * 1e-12).max(1e-30);
        values.iter_mut().for_each(|value| *value = function(value.max(least)));
    };
    // A band's eight channels come here for every frame, and a fixed size needs no allocation.
    let found = if size == 8 && symmetric.iter().all(|value| value.is_finite()) {
        SymmetricEigen::try_new(symmetric.fixed_view::<8, 8>(0, 0).into_owned(), 1e-7, 800).map(
            |mut parts| {
                mapped(parts.eigenvalues.as_mut_slice());
                Matrix::from_column_slice(8, 8, parts.recompose().as_slice())
            },
        )
    } else {
        eigen(symmetric).map(|mut parts| {
            mapped(parts.eigenvalues.as_mut_slice());
            parts.recompose()
        })
    };
    found.unwrap_or_else(|| Matrix::identity(size, size))
}

/// The same as [`scatter`] for a few channels, one sample per row of `values`.
pub(crate) fn scatter_of_rows(values: &[f32], channels: usize) -> Matrix {
    #[inline(always)]
    fn add(sums: &mut [f64], row: &[f32]) {
        for (sums, &a) in sums.chunks_exact_mut(row.len()).zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, &b)| *sum += f64::from(a) * f64::from(b));
        }
    }
    let mut sums = vec![0.0; channels * channels];
    match <&mut [f64; 64]>::try_from(&mut sums[..]) {
        Ok(sums) => values.as_chunks::<8>().0.iter().for_each(|row| add(sums, row)),
        Err(_) => values.chunks_exact(channels).for_each(|row| add(&mut sums, row)),
    }
    Matrix::from_vec(channels, channels, sums) / (values.len() / channels).max(1) as f64
}

/// A linear map of frames after which Euclidean distance is a Mahalanobis distance.
#[derive(Clone, Debug)]
pub(crate) struct Whitener(DMatrix<f32>);

impl Whitener {
    fn of_covariance(covariance: Matrix) -> Self {
        Self(map_eigenvalues(covariance, |value| value.sqrt().recip()).cast())
    }

    /// From `residuals` divided column by column by `scales`, which makes the sphere a fair one. Each column
    /// of `nuisances` adds its own square to their covariance.
    pub(crate) fn of_scaled_residuals(
        residuals: &Frames,
        scales: &[f32],
        shrinkage: f64,
        nuisances: &Matrix,
    ) -> Self {
        let rescale = Matrix::from_diagonal(&vector_of(scales).map(|scale| scale.max(1e-9).recip()));
        let nuisances = &rescale * nuisances;
        let covariance = shrunk(scatter(&(&rescale * columns_of(residuals))), shrinkage)
            + &nuisances * nuisances.transpose();
        let whitened = covariance.cholesky().and_then(|factor| factor.l().solve_lower_triangular(&rescale));
        Self(whitened.unwrap_or(rescale).cast())
    }

    /// Scaled to determinant 1, so that it changes shape but not volume.
    pub(crate) fn volume_preserving(covariance: Matrix) -> Self {
        let log_volume = eigen(covariance.clone())
            .map_or(0.0, |parts| parts.eigenvalues.map(|v| v.max(1e-30).ln()).mean());
        Self::of_covariance(covariance / log_volume.exp())
    }

    pub(crate) fn apply(&self, frames: &Frames) -> Frames {
        let columns = nalgebra::DMatrixView::from_slice(frames.values(), frames.width(), frames.len());
        Frames::from_values(self.0.nrows(), (&self.0 * columns).data.into())
    }
}

/// The matrix `M` that makes `M * inputs` closest to `outputs`, one observation per column.
///
/// Each input is penalised by `penalty` times its own sum of squares, so units do not matter and flat or
/// duplicated inputs are harmless.
pub(crate) fn ridge(inputs: &Matrix, outputs: &Matrix, penalty: f64) -> Matrix {
    ridge_from_moments(inputs * inputs.transpose(), &(inputs * outputs.transpose()), penalty)
}

/// The same from the summed products of the inputs with themselves, and with the outputs.
pub(crate) fn ridge_from_moments(mut gram: Matrix, products: &Matrix, penalty: f64) -> Matrix {
    gram.set_diagonal(&gram.diagonal().map(|square| square * (1.0 + penalty) + 1e-12));
    let solution = gram.cholesky().map(|factor| factor.solve(products).transpose());
    solution
        .filter(|m| m.iter().all(|value| value.is_finite()))
        .unwrap_or_else(|| Matrix::zeros(products.ncols(), products.nrows()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{assert_close, frames, numbers};

    #[test]
    fn the_fourth_root_matches_scipy() {
        let root = map_eigenvalues(scatter(&columns_of(&frames("series_a", 3))), |value| value.powf(0.25));
        assert_close(root.cast::<f32>().as_slice(), &numbers("fourth_root_of_scatter_a"));
    }

    #[test]
    fn ridge_shares_the_weight_between_duplicates_and_ignores_a_flat_input() {
        let inputs = Matrix::from_row_slice(3, 3, &[1.0, 2.0, 3.0, 1.0, 2.0, 3.0, 0.0, 0.0, 0.0]);
        let weights = ridge(&inputs, &Matrix::from_row_slice(1, 3, &[4.0, 8.0, 12.0]), 1e-6);
        assert_close(weights.cast::<f32>().as_slice(), &[2.0, 2.0, 0.0]);
    }
}
