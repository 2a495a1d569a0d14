//! How large a stranger's movements are: variance normalisation of the motion, as of a speaker's cepstra.

use super::Alphabet;
use super::topology::REST;
use crate::stats;

/// In letters: what the training's size counts for at first, and how long the day's is remembered.
const PRIOR_LETTERS: f32 = 0.5;
const MEMORY_LETTERS: f32 = 40.0;
/// A resting arm must not be enlarged into a writing one.
const MOST_GAIN: f32 = 2.0;

#[derive(Clone)]
pub(super) struct Size {
    /// The motion's columns of an observation.
    columns: Vec<usize>,
    /// Their mean square while the arm moves.
    trained: f32,
    today: f32,
    /// The frames that `today` rests on, and the most that it may.
    frames: f32,
    memory: f32,
}

impl Size {
    /// `None` without motion.
    pub(super) fn of(Alphabet { front, statistics, topology, .. }: &Alphabet) -> Option<Self> {
        let columns =
            Vec::from_iter((0..front.width()).filter(|column| column % front.columns() >= front.muscles()));
        let moving = statistics.tally.counts.iter().sum::<f32>() - statistics.tally.counts[REST];
        let trained = stats::mean(columns.iter().map(|&at| statistics.squares[(at, at)] as f32)) / moving;
        let [frames, memory] =
            [PRIOR_LETTERS, MEMORY_LETTERS].map(|letters| letters * topology.letter_frames());
        trained.is_normal().then_some(Self { columns, trained, today: trained, frames, memory })
    }

    /// Hears one frame in which the arm is not at rest.
    pub(super) fn hear(&mut self, observation: &[f32]) {
        self.frames = (self.frames + 1.0).min(self.memory);
        self.today +=
            (stats::mean(self.columns.iter().map(|&at| observation[at].powi(2))) - self.today) / self.frames;
    }

    pub(super) fn correct(&self, observation: &mut [f32]) {
        let gain = (self.trained / self.today).sqrt().clamp(MOST_GAIN.recip(), MOST_GAIN);
        self.columns.iter().for_each(|&at| observation[at] *= gain);
    }
}
