//! The pen from the signal alone, causally, for any shape.
//!
//! Muscles set a mixture of the pen's position, speed and acceleration, and the IMU gives rates, so each input
//! is summed from the letter's start with several memories. A ridge regression weighs those sums.

use std::sync::Arc;

use rayon::prelude::*;

use super::senses::Senses;
use super::{FRAME_S, Ink, Slant};
use crate::Frames;
use crate::signal::linear::{self, Matrix};
use crate::signal::{Example, Layout, Take};

const MEMORIES_S: [f32; 4] = [0.03, 0.12, 0.5, 3.0];
const PENALTY: f64 = 0.01;
/// More make it slower, not better.
const MOST_EXAMPLES: usize = 400;

pub(crate) struct ReadOut {
    pub(super) layout: Layout,
    /// Of the inputs in training. Without them, the penalty would fall on an input's level and not its changes.
    means: Vec<f32>,
    /// To x, y and lift.
    weights: Matrix,
}

impl ReadOut {
    pub(crate) fn fit(layout: &Layout, examples: &[&Example]) -> Self {
        let some = examples.par_iter().step_by(examples.len().div_ceil(MOST_EXAMPLES).max(1));
        let letters: Vec<(Frames, &Frames)> = some
            .filter_map(|example| Some((Senses::frames(layout, &example.take), example.pen.as_ref()?)))
            .collect();
        let width = Senses::width(layout);
        let all = letters.iter().flat_map(|(frames, _)| frames.rows()).map(|frame| inputs(layout, frame));
        let mut means = Frames::from_rows(width, all).column_means();
        means[width - 1] = 0.0;
        let mut fitted = Self { layout: layout.clone(), means, weights: Matrix::zeros(0, 0) };
        let (mut sums, mut pens) = (Frames::new(width * MEMORIES_S.len()), Frames::new(3));
        for (frames, pen) in letters {
            let mut memory = Vec::new();
            frames.rows().for_each(|frame| sums.push(fitted.remember(&mut memory, frame)));
            pens.append(pen);
        }
        fitted.weights = linear::ridge(&linear::columns_of(&sums), &linear::columns_of(&pens), PENALTY);
        fitted
    }

    pub(crate) fn ink(&self, take: &Take) -> Ink {
        Ink::of_pen(&self.pen(&Senses::frames(&self.layout, take)))
    }

    /// x, y and lift at each of a letter's `frames`.
    pub(super) fn pen(&self, frames: &Frames) -> Frames {
        let mut memory = Vec::new();
        Frames::from_rows(3, frames.rows().map(|frame| self.point(self.remember(&mut memory, frame))))
    }

    fn point(&self, sums: &[f32]) -> [f32; 3] {
        let pen = &self.weights * linear::vector_of(sums);
        std::array::from_fn(|output| pen[output] as f32)
    }

    /// An empty `memory` starts a letter: at zero, with the pen down.
    fn remember<'a>(&self, memory: &'a mut Vec<f32>, frame: &[f32]) -> &'a [f32] {
        if memory.is_empty() {
            memory.resize(frame.len() * MEMORIES_S.len(), 0.0);
            return memory;
        }
        let inputs = inputs(&self.layout, frame);
        for (sums, memory_s) in memory.chunks_exact_mut(frame.len()).zip(MEMORIES_S) {
            let kept = (-FRAME_S as f32 / memory_s).exp();
            let centred = inputs.iter().zip(&self.means).map(|(input, mean)| input - mean);
            sums.iter_mut().zip(centred).for_each(|(sum, input)| *sum = kept * *sum + input);
        }
        memory
    }
}

/// The envelopes as shares of the tension, which drifts; the motion; and a constant.
fn inputs(layout: &Layout, frame: &[f32]) -> Vec<f32> {
    let mut inputs = frame.to_vec();
    let tension = std::mem::replace(&mut inputs[frame.len() - 1], 1.0);
    inputs[..layout.channels].iter_mut().for_each(|envelope| *envelope /= tension);
    inputs
}

/// The read-out following one letter as its samples come.
pub(crate) struct Tracker {
    read_out: Arc<ReadOut>,
    senses: Senses,
    slant: Slant,
    memory: Vec<f32>,
    pub ink: Ink,
}

impl Tracker {
    pub(super) fn after(read_out: Arc<ReadOut>, so_far: &Take, slant: Slant) -> Self {
        let senses = Senses::new(&read_out.layout, so_far.lead);
        let mut tracker = Self { read_out, senses, slant, memory: Vec::new(), ink: Ink::default() };
        so_far.rows().for_each(|(emg, imu)| tracker.push(emg, imu));
        tracker
    }

    pub(crate) fn push(&mut self, emg: &[f32], imu: &[f32]) {
        if let Some(frame) = self.senses.push(emg, imu) {
            let mut point = self.read_out.point(self.read_out.remember(&mut self.memory, &frame));
            self.slant.correct(&mut point);
            self.ink.push(&point);
        }
    }
}
