//! A perceptron with one hidden layer, trained by back-propagation.

use rand::{RngExt, SeedableRng};

use crate::Frames;
use crate::signal::linear::{self, Matrix};

const HIDDEN: usize = 32;
const EPOCHS: usize = 300;
const RATE: f64 = 0.2;
const MOMENTUM: f64 = 0.9;
const WEIGHT_DECAY: f64 = 3e-3;

pub(super) struct Network {
    /// Each has a last column of biases.
    hidden: Matrix,
    output: Matrix,
}

fn with_bias(columns: Matrix) -> Matrix {
    let rows = columns.nrows();
    columns.insert_row(rows, 1.0)
}

impl Network {
    pub(super) fn fit(points: &Frames, classes: &[usize]) -> Self {
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(0);
        let mut layer = |rows: usize, columns: usize| {
            Matrix::from_fn(rows, columns + 1, |_, _| {
                random.random_range(-1.0..1.0) / (columns as f64).sqrt()
            })
        };
        let labels = classes.iter().max().map_or(1, |last| last + 1);
        let mut network = Self { hidden: layer(HIDDEN, points.width()), output: layer(labels, HIDDEN) };
        let inputs = with_bias(linear::columns_of(points));
        let inputs_transposed = inputs.transpose();
        let (mut hidden_step, mut output_step) = (&network.hidden * 0.0, &network.output * 0.0);
        for _ in 0..EPOCHS {
            let activity = network.activity(&inputs);
            let mut errors = &network.output * &activity;
            for (mut column, &class) in errors.column_iter_mut().zip(classes) {
                let largest = column.max();
                column.apply(|value| *value = (*value - largest).exp());
                column /= column.sum();
                column[class] -= 1.0;
            }
            errors /= classes.len() as f64;
            let hidden_errors = (network.output.transpose() * &errors)
                .component_mul(&activity.map(|a| 1.0 - a * a))
                .remove_row(HIDDEN);
            output_step = output_step * MOMENTUM
                - (errors * activity.transpose() + &network.output * WEIGHT_DECAY) * RATE;
            hidden_step = hidden_step * MOMENTUM
                - (hidden_errors * &inputs_transposed + &network.hidden * WEIGHT_DECAY) * RATE;
            network.output += &output_step;
            network.hidden += &hidden_step;
        }
        network
    }

    fn activity(&self, inputs: &Matrix) -> Matrix {
        with_bias((&self.hidden * inputs).map(f64::tanh))
    }

    pub(super) fn costs(&self, point: &[f32]) -> Vec<f32> {
        let inputs = with_bias(linear::columns_of(&Frames::from_values(point.len(), point.to_vec())));
        (&self.output * self.activity(&inputs)).iter().map(|&score| -score as f32).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_learns_exclusive_or() {
        let points = Frames::from_values(2, vec![-1.0, -1.0, 1.0, 1.0, -1.0, 1.0, 1.0, -1.0]);
        let network = Network::fit(&points, &[0, 0, 1, 1]);
        let answers: Vec<_> =
            points.rows().filter_map(|point| crate::stats::argmin(network.costs(point))).collect();
        assert_eq!(answers, [0, 0, 1, 1]);
    }
}
