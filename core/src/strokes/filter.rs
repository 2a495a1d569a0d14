//! The Kalman filter.
//!
//! ```text
//! s[t] = A s[t-1] + noise(Q)        the pen's dynamics
//! s[t] = H z[t]   + noise(R)        the read-out of the EMG, which alone is the Wiener filter
//! ```

use std::sync::Arc;

use super::inputs::{self, Inputs};
use super::{FilterSettings, Path};
use crate::signal::linear::{self, Matrix, Vector};
use crate::signal::{Example, Layout, Take};

/// The gains do not depend on the signal, and have settled by this frame.
const SETTLING_FRAMES: usize = 100;

pub(super) struct StrokeFilter {
    layout: Layout,
    settings: FilterSettings,
    dynamics: Matrix,
    read_out: Matrix,
    /// For frames 1 and on.
    gains: Vec<Matrix>,
    /// Rauch, Tung and Striebel's, from each frame back to the one before.
    backward_gains: Vec<Matrix>,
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
            let states = inputs::states(&inputs::true_path(example.pen.as_ref()?, layout), settings.history);
            let inputs = Inputs::of_take(layout, settings, &example.take);
            Some((
                side_by_side(
                    inputs.width(),
                    (0..states.ncols()).map(|frame| {
                        inputs.at(frame).reshape_generic(nalgebra::Dyn(inputs.width()), nalgebra::Dyn(1))
                    }),
                ),
                states,
            ))
        };
        let (inputs, states): (Vec<Matrix>, Vec<Matrix>) = examples.iter().filter_map(letter).unzip();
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

        let (mut gains, mut backward_gains) = (Vec::new(), Vec::new());
        let mut uncertainty = Matrix::zeros(size, size);
        for _ in 0..SETTLING_FRAMES {
            let carried = &uncertainty * dynamics.transpose();
            let predicted = &dynamics * &carried + &dynamics_noise;
            let gain = divided(&predicted, &(&predicted + &read_out_noise));
            uncertainty = (Matrix::identity(size, size) - &gain) * &predicted;
            uncertainty = (&uncertainty + uncertainty.transpose()) / 2.0;
            backward_gains.extend(settings.looks_ahead.then(|| divided(&carried, &predicted)));
            gains.push(gain);
        }
        Self { layout: layout.clone(), settings, dynamics, read_out, gains, backward_gains }
    }

    pub(super) fn wiener(&self, take: &Take) -> Path {
        let inputs = Inputs::of_take(&self.layout, self.settings, take);
        (0..inputs.len()).map(|frame| point(&(&self.read_out * inputs.at(frame)))).collect()
    }

    /// Causal, unless its settings look ahead.
    pub(super) fn kalman(&self, take: &Take) -> Path {
        let mut states = Vec::new();
        self.advance(&mut states, &Inputs::of_take(&self.layout, self.settings, take));
        for frame in (1..states.len()).rev().filter(|_| self.settings.looks_ahead) {
            let surprise = &states[frame] - &self.dynamics * &states[frame - 1];
            states[frame - 1] += &self.backward_gains[(frame - 1).min(SETTLING_FRAMES - 1)] * surprise;
        }
        states.iter().map(point).collect()
    }

    /// Adds a state for each frame of `inputs` that has none yet. Every letter starts at zero.
    fn advance(&self, states: &mut Vec<Vector>, inputs: &Inputs) {
        for frame in states.len()..inputs.len() {
            let next = states.last().map_or_else(
                || Vector::zeros(self.dynamics.nrows()),
                |state| {
                    let predicted = &self.dynamics * state;
                    let surprise = &self.read_out * inputs.at(frame) - &predicted;
                    predicted + &self.gains[(frame - 1).min(SETTLING_FRAMES - 1)] * surprise
                },
            );
            states.push(next);
        }
    }
}

fn point(state: &Vector) -> [f32; 2] {
    [state[0], state[1]].map(|value| crate::signal::finite(value as f32))
}

/// A filter following one letter as its samples come.
pub(crate) struct Tracker {
    filter: Arc<StrokeFilter>,
    inputs: Inputs,
    states: Vec<Vector>,
}

impl Tracker {
    pub(super) fn after(filter: Arc<StrokeFilter>, so_far: &Take) -> Self {
        let (inputs, mut states) = (Inputs::of_take(&filter.layout, filter.settings, so_far), Vec::new());
        filter.advance(&mut states, &inputs);
        Self { filter, inputs, states }
    }

    pub(crate) fn push(&mut self, emg: &[f32], imu: &[f32]) {
        self.inputs.push(emg, imu);
        self.filter.advance(&mut self.states, &self.inputs);
    }

    pub(crate) fn path(&self) -> Path {
        self.states.iter().map(point).collect()
    }
}
