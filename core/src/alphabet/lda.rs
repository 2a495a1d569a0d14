//! Linear discriminant analysis with the states as its classes (Haeb-Umbach and Ney 1992).
//!
//! The scatter within states is widened by what another day is expected to add, so that the projection leans on
//! what will last.

use nalgebra::{DMatrix, DMatrixView, DVectorView};

use crate::Frames;
use crate::signal::FrontEnd;
use crate::signal::linear::{self, Matrix};

// Standard deviations from one sitting to the next.
/// Of each muscle's log power, and of all muscles' together.
pub(super) const MUSCLE_GAIN_SD: f64 = 0.45;
const EFFORT_SD: f64 = 0.4;
const SHIFT_SD_PODS: f64 = 0.45;
/// Of the motion's turn about each axis in radians, and of its size as a share.
const MOTION_SD: f64 = 0.1;
/// A variance for every column, for whatever else may change.
const RIDGE: f64 = 0.05;

/// Weighted counts and sums of the observations in each state.
#[derive(Clone, Debug)]
pub(super) struct Tally {
    pub counts: Vec<f32>,
    /// One column per state.
    pub sums: DMatrix<f32>,
}

impl Tally {
    pub(super) fn new(states: usize, width: usize) -> Self {
        Self { counts: vec![0.0; states], sums: DMatrix::zeros(width, states) }
    }

    /// As much of `observation` as it is wide.
    pub(super) fn add(&mut self, state: usize, weight: f32, observation: &[f32]) {
        let width = self.sums.nrows();
        self.counts[state] += weight;
        let sums = &mut self.sums.as_mut_slice()[state * width..][..width];
        sums.iter_mut().zip(observation).for_each(|(sum, value)| *sum += weight * value);
    }

    pub(super) fn plus(&self, weight: f32, other: &Self) -> Self {
        let counts =
            self.counts.iter().zip(&other.counts).map(|(own, other)| (own + weight * other).max(0.0));
        Self { counts: counts.collect(), sums: &self.sums + &other.sums * weight }
    }

    /// Gives each of the `parts` of `states`, which are equally long, the mean of them all.
    pub(super) fn tie(&mut self, states: std::ops::Range<usize>, parts: usize) {
        let size = states.len() / parts;
        for first in states.start..states.start + size {
            let alike = Vec::from_iter((first..states.end).step_by(size));
            let count = alike.iter().map(|&state| self.counts[state]).sum::<f32>() / parts as f32;
            let sum = self.sums.select_columns(&alike).column_mean();
            for state in alike {
                self.counts[state] = count;
                self.sums.set_column(state, &sum);
            }
        }
    }

    pub(super) fn mean(&self, state: usize) -> Vec<f32> {
        self.sums.column(state).iter().map(|sum| sum / self.counts[state].max(1e-3)).collect()
    }
}

/// All that the analysis needs of the observations.
#[derive(Clone, Debug)]
pub(super) struct Statistics {
    pub tally: Tally,
    /// The weighted sum of their outer products.
    pub squares: Matrix,
}

impl Statistics {
    pub(super) fn new(states: usize, width: usize) -> Self {
        Self { tally: Tally::new(states, width), squares: Matrix::zeros(width, width) }
    }

    pub(super) fn plus(&self, weight: f32, other: &Self) -> Self {
        Self {
            tally: self.tally.plus(weight, &other.tally),
            squares: &self.squares + &other.squares * f64::from(weight),
        }
    }

    pub(super) fn of_columns(&self, columns: &[usize]) -> Self {
        let tally = Tally { counts: self.tally.counts.clone(), sums: self.tally.sums.select_rows(columns) };
        Self { tally, squares: self.squares.select_rows(columns).select_columns(columns) }
    }
}

fn columns(frames: &Frames) -> DMatrixView<'_, f32> {
    DMatrixView::from_slice(frames.values(), frames.width(), frames.len())
}

/// The sum of the outer products of the first `width` values of each row, times its weight.
pub(super) fn squares<'a>(width: usize, rows: impl Iterator<Item = (f32, &'a [f32])>) -> Matrix {
    /// Single precision is twice as fast, and exact enough for so many.
    const BATCH: usize = 1024;
    let (mut rows, mut sum) =
        (rows.filter(|(weight, _)| *weight > 0.0).peekable(), Matrix::zeros(width, width));
    while rows.peek().is_some() {
        let mut values = Vec::with_capacity(BATCH * width);
        for (weight, row) in rows.by_ref().take(BATCH) {
            values.extend(row[..width].iter().map(|value| value * weight.sqrt()));
        }
        let batch = DMatrix::from_vec(width, values.len() / width, values);
        sum += (&batch * batch.transpose()).cast::<f64>();
    }
    sum
}

/// The covariance that another sitting adds to observations whose mean outer product is `power`.
pub(super) fn nuisance(front: &FrontEnd, power: &Matrix) -> Matrix {
    let (columns, muscles, width) = (front.columns(), front.muscles(), power.nrows());
    let mut nuisance = Matrix::from_fn(width, width, |a, b| {
        let gain = f64::from(a % columns == b % columns) * MUSCLE_GAIN_SD.powi(2) + EFFORT_SD.powi(2);
        f64::from(a == b) * RIDGE + f64::from(a % columns < muscles && b % columns < muscles) * gain
    });
    // Each small change adds some columns to others, alike in every window: to, from and how much.
    let shift = (0..muscles).filter(|_| front.is_ring()).flat_map(|to| {
        [(1, 0.5), (muscles - 1, -0.5)]
            .map(|(step, slope)| (to, (to + step) % muscles, slope * SHIFT_SD_PODS))
    });
    let size = (muscles..columns).map(|column| (column, column, MOTION_SD));
    let turn = |[a, b]: [usize; 2]| {
        Vec::from_iter(
            front.vectors().iter().flat_map(|v| [(v[a], v[b], MOTION_SD), (v[b], v[a], -MOTION_SD)]),
        )
    };
    for change in [[0, 1], [1, 2], [2, 0]].map(turn).into_iter().chain([shift.collect(), size.collect()]) {
        let in_windows = (0..width)
            .step_by(columns)
            .flat_map(|at| change.iter().map(move |&(to, from, by)| (at + to, at + from, by)));
        for (to, from, by) in in_windows.clone() {
            in_windows
                .clone()
                .for_each(|other| nuisance[(to, other.0)] += by * other.2 * power[(from, other.1)]);
        }
    }
    nuisance
}

/// Takes observations to points whose covariance within a state is the identity.
#[derive(Clone, Debug)]
pub(super) struct Projection {
    pub matrix: DMatrix<f32>,
    /// The mean point, and in each dimension the variance between the states' means.
    pub centre: Vec<f32>,
    pub spreads: Vec<f32>,
}

impl Projection {
    /// Keeps the `dimensions` in which the states differ most.
    pub(super) fn fit(
        Statistics { tally, squares }: &Statistics,
        nuisance: &Matrix,
        dimensions: usize,
    ) -> Self {
        let (width, total) = (squares.nrows(), tally.counts.iter().sum::<f32>().max(1.0));
        let (mut offsets, centre) = (tally.sums.clone(), tally.sums.column_sum() / total);
        for (mut offset, &count) in offsets.column_iter_mut().zip(&tally.counts) {
            offset.axpy(-count, &centre, 1.0);
            offset /= ((count + 0.5) * total).sqrt();
        }
        let (between, middle) =
            ((&offsets * offsets.transpose()).cast::<f64>(), centre.clone().cast::<f64>());
        let within = squares / f64::from(total) - &middle * middle.transpose() - &between;
        let identity = Matrix::identity(width, width);
        let factor = (within + nuisance.view((0, 0), (width, width))).cholesky();
        let whitening =
            factor.and_then(|factor| factor.l().solve_lower_triangular(&identity)).unwrap_or(identity);
        let (spreads, directions) = linear::leading_eigenvectors(
            &(&whitening * between * whitening.transpose()),
            dimensions.min(width),
        );
        let matrix: DMatrix<f32> = (directions.transpose() * whitening).cast();
        let spreads = spreads.iter().map(|spread| spread.max(1e-4) as f32).collect();
        Self { centre: (&matrix * centre).data.into(), spreads, matrix }
    }

    /// Of as many of the observations' columns as it was fitted on.
    pub(super) fn points(&self, observations: &Frames) -> Frames {
        let points = &self.matrix * columns(observations).rows(0, self.matrix.ncols());
        Frames::from_values(self.matrix.nrows(), points.data.into())
    }

    pub(super) fn point(&self, observation: &[f32]) -> Vec<f32> {
        (&self.matrix * DVectorView::from_slice(observation, self.matrix.ncols())).data.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::assert_close;

    /// Two states at x = -3 and 3, each with a variance of 1 in x and of 100 in y, which is therefore ignored.
    #[test]
    fn a_worked_discriminant() {
        let corners = [[-1.0, -10.0], [-1.0, 10.0], [1.0, -10.0], [1.0, 10.0]];
        let rows =
            Vec::from_iter([-3.0, 3.0].into_iter().flat_map(|centre| corners.map(|[x, y]| [centre + x, y])));
        let mut statistics = Statistics::new(2, 2);
        rows.iter().enumerate().for_each(|(index, row)| statistics.tally.add(index / 4, 1e5, row));
        statistics.squares = squares(2, rows.iter().map(|row| (1e5, &row[..])));
        let projection = Projection::fit(&statistics, &Matrix::zeros(2, 2), 1);
        assert_close(&[projection.point(&[2.0, 7.0])[0].abs(), projection.spreads[0]], &[2.0, 9.0]);
        // A day that adds a variance of 3 to x halves its scale.
        let cautious = Projection::fit(&statistics, &(Matrix::identity(2, 2) * 3.0), 1);
        assert_close(&[cautious.point(&[2.0, 7.0])[0].abs(), cautious.spreads[0]], &[1.0, 2.25]);
    }
}
