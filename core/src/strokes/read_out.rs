//! The pen's movement from the signal alone: a ridge regression on each observation.

use std::sync::Arc;

use crate::Frames;
use crate::signal::linear::{self, Matrix};

const PENALTY: f64 = 0.003;
/// What is left after a frame of the pen's recent travel, and of its travel over about a letter.
pub(super) const SWING_KEPT: f32 = 0.85;
const REACH_KEPT: f32 = 0.97;

/// What the pen does in one frame. The filter measures the velocity and the swing; all of it tells which part of
/// a letter is being written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Pen(pub [f32; Self::WIDTH]);

impl Pen {
    /// Pairs of x and y. The acceleration and the reach follow them.
    pub(super) const VELOCITY: usize = 0;
    pub(super) const SWING: usize = 2;
    /// From 0 on the paper to 1 in the air.
    pub(super) const LIFT: usize = 8;
    pub(super) const WIDTH: usize = 9;

    pub(super) fn of(row: &[f32]) -> Self {
        Self(std::array::from_fn(|column| row[column]))
    }

    /// A row for each of `moves`, which are the velocity in x and y and the lift.
    pub(super) fn frames(moves: &[[f32; 3]]) -> Frames {
        let (mut swing, mut reach) = ([0.0; 2], [0.0; 2]);
        let rows = moves.iter().enumerate().map(|(at, &[x, y, lift])| {
            let (before, after) = (moves[at.saturating_sub(1)], moves[(at + 1).min(moves.len() - 1)]);
            swing = [SWING_KEPT * swing[0] + x, SWING_KEPT * swing[1] + y];
            reach = [REACH_KEPT * reach[0] + x, REACH_KEPT * reach[1] + y];
            [x, y, swing[0], swing[1], after[0] - before[0], after[1] - before[1], reach[0], reach[1], lift]
        });
        Frames::from_rows(Self::WIDTH, rows)
    }
}

/// Summed products of the inputs with themselves, and with the pen.
#[derive(Clone)]
struct Moments {
    inputs: Matrix,
    pens: Matrix,
    frames: f64,
}

impl Moments {
    fn plus(&self, weight: f64, other: &Self) -> Self {
        Self {
            inputs: &self.inputs + &other.inputs * weight,
            pens: &self.pens + &other.pens * weight,
            frames: self.frames + weight * other.frames,
        }
    }
}

#[derive(Clone)]
pub(super) struct ReadOut {
    /// Of the observations in training. Without them, the penalty would fall on an input's level.
    means: Vec<f32>,
    trained: Arc<Moments>,
    today: Option<Moments>,
    weights: Matrix,
}

impl ReadOut {
    pub(super) fn fit(observations: &Frames, pens: &Frames) -> Self {
        let means = observations.column_means();
        let trained = Arc::new(moments(&means, observations, pens, std::iter::repeat(1.0)));
        Self { means, weights: solve(&trained), trained, today: None }
    }

    pub(super) fn pen(&self, observation: &[f32]) -> Pen {
        let mut pen = [0.0; Pen::WIDTH];
        for (weights, input) in
            self.weights.as_slice().chunks_exact(Pen::WIDTH).zip(inputs(&self.means, observation))
        {
            pen.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * input);
        }
        Pen(pen.map(|value| crate::signal::finite(value as f32)))
    }

    pub(super) fn pens(&self, observations: &Frames) -> Frames {
        Frames::from_rows(Pen::WIDTH, observations.rows().map(|observation| self.pen(observation).0))
    }

    /// Self-training: adds frames whose pen has been settled, each as far as it is believed. The day fades, so that
    /// it never outweighs the training.
    pub(super) fn learn(&mut self, observations: &Frames, pens: &Frames, beliefs: &[f32]) {
        let new = moments(&self.means, observations, pens, beliefs.iter().copied());
        let kept = (-new.frames / self.trained.frames).exp();
        let today = self.today.take().map_or_else(|| new.clone(), |earlier| new.plus(kept, &earlier));
        self.weights = solve(&self.trained.plus(1.0, &today));
        self.today = Some(today);
    }
}

fn inputs<'a>(means: &'a [f32], observation: &'a [f32]) -> impl Iterator<Item = f64> + 'a {
    observation.iter().zip(means).map(|(value, mean)| f64::from(value - mean)).chain([1.0])
}

fn moments(
    means: &[f32],
    observations: &Frames,
    pens: &Frames,
    weights: impl Iterator<Item = f32>,
) -> Moments {
    let weights = Vec::from_iter(weights.take(pens.len()).map(f64::from));
    let rows = observations.rows().zip(&weights);
    let values = rows.flat_map(|(row, weight)| inputs(means, row).map(move |input| input * weight));
    let (inputs, mut pens) =
        (Matrix::from_iterator(means.len() + 1, pens.len(), values), linear::columns_of(pens));
    pens.column_iter_mut().zip(&weights).for_each(|(mut pen, &weight)| pen *= weight);
    Moments {
        pens: &inputs * pens.transpose(),
        inputs: &inputs * inputs.transpose(),
        frames: weights.iter().map(|weight| weight * weight).sum(),
    }
}

fn solve(Moments { inputs, pens, .. }: &Moments) -> Matrix {
    linear::ridge_from_moments(inputs.clone(), pens, PENALTY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_days_new_gain_is_learnt_half_way_at_most_and_only_if_believed() {
        let inputs =
            Frames::from_values(1, (0..100).map(|at| if at % 2 == 0 { 1.0 } else { -1.0 }).collect());
        let pens =
            |gain: f32| Frames::from_rows(Pen::WIDTH, inputs.column(0).map(|x| [gain * x; Pen::WIDTH]));
        let gain_after = |belief: f32| {
            let mut read_out = ReadOut::fit(&inputs, &pens(2.0));
            (0..300).for_each(|_| read_out.learn(&inputs.slice(0..2), &pens(4.0).slice(0..2), &[belief; 2]));
            read_out.pen(&[1.0]).0[0]
        };
        assert!((gain_after(0.0) - 2.0).abs() < 0.01 && (gain_after(1.0) - 3.0).abs() < 0.02);
    }
}
