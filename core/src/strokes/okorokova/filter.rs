//! The Kalman filter.
//!
//! ```text
//! s[t] = A s[t-1] + noise(Q)        the pen's dynamics
//! s[t] = H z[t]   + noise(R)        the read-out of the EMG, which alone is the Wiener filter
//! ```

use super::FilterSettings;
use super::inputs::{self, Inputs};
use crate::signal::linear::{self, Matrix, Vector};
use crate::signal::{Example, Layout, Take};
use crate::strokes::{Ink, Path};

/// The gains do not depend on the signal, and have settled by this frame.
const SETTLING_FRAMES: usize = 100;

pub(super) struct StrokeFilter {
    layout: Layout,
    settings: FilterSettings,
    dynamics: Matrix,
    read_out: Matrix,
    /// For frames 1 and on.
    gains: Vec<Matrix>,
}

fn side_by_side(rows: usize, parts: impl Iterator<Item = Matrix>) -> Matrix {
    let values: Vec<f64> = parts.flat_map(|part| Vec::from(part.data)).collect();
    Matrix::from_vec(rows, values.len() / rows, values)
}

/// `a / b` for a covariance `b`, which may be singular: velocity and acceleration follow from position.
fn divided(a: &Matrix, b: &Matrix) -> Matrix {
    let mut padded = b.clone();
    padded.set_diagonal(&b.diagonal().map(|variance| variance * (1.0 + 1e-6) + 1e-18));
    let quotient = padded.cholesky().map(|factor| factor.solve(&a.transpose()).transpose());
    quotient.filter(|m| m.iter().all(|value| value.is_finite())).unwrap_or_else(|| a * 0.0)
}

impl StrokeFilter {
    pub(super) fn fit(layout: &Layout, settings: FilterSettings, examples: &[&Example]) -> Self {
        let size = 6 * settings.history;
        let letter = |example: &&Example| {
            let states = inputs::states(&Ink::of_example(example).path, settings.history);
            let inputs = Inputs::of_take(layout, settings, &example.take);
            let columns = Vec::from_iter((0..states.ncols()).map(|frame| inputs.at(frame)));
            (Matrix::from_columns(&columns), states)
        };
        let (inputs, states): (Vec<Matrix>, Vec<Matrix>) = examples.iter().map(letter).unzip();
        // Pairs of successive states never span two letters.
        let shifted = |first: usize| {
            side_by_side(
                size,
                states.iter().map(|letter| letter.columns(first, letter.ncols() - 1).into_owned()),
            )
        };
        let (before, after) = (shifted(0), shifted(1));
        let dynamics = linear::ridge(&before, &after, 1e-7);
        let dynamics_noise = linear::scatter(&(after - &dynamics * before));

        let inputs = side_by_side(Inputs::new(layout, settings, 0).width(), inputs.into_iter());
        let states = side_by_side(size, states.into_iter());
        let read_out = linear::ridge(&inputs, &states, settings.penalty);
        let read_out_noise = linear::scatter(&(states - &read_out * inputs));

        let mut gains = Vec::new();
        let mut uncertainty = Matrix::zeros(size, size);
        for _ in 0..SETTLING_FRAMES {
            let carried = &uncertainty * dynamics.transpose();
            let predicted = &dynamics * &carried + &dynamics_noise;
            let gain = divided(&predicted, &(&predicted + &read_out_noise));
            uncertainty = (Matrix::identity(size, size) - &gain) * &predicted;
            uncertainty = (&uncertainty + uncertainty.transpose()) / 2.0;
            gains.push(gain);
        }
        Self { layout: layout.clone(), settings, dynamics, read_out, gains }
    }

    pub(super) fn wiener(&self, take: &Take) -> Path {
        let inputs = Inputs::of_take(&self.layout, self.settings, take);
        (0..inputs.len()).map(|frame| point(&(&self.read_out * inputs.at(frame)))).collect()
    }

    /// Every letter starts at zero.
    pub(super) fn kalman(&self, take: &Take) -> Path {
        let inputs = Inputs::of_take(&self.layout, self.settings, take);
        let mut state = Vector::zeros(self.dynamics.nrows());
        let mut path = vec![point(&state)];
        for frame in 1..inputs.len() {
            let predicted = &self.dynamics * state;
            let surprise = &self.read_out * inputs.at(frame) - &predicted;
            state = predicted + &self.gains[(frame - 1).min(SETTLING_FRAMES - 1)] * surprise;
            path.push(point(&state));
        }
        path
    }
}

fn point(state: &Vector) -> [f32; 2] {
    [state[0], state[1]].map(|value| crate::signal::finite(value as f32))
}
