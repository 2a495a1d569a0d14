//! Hidden Markov models made of left-to-right chains (Rabiner 1989). Nothing here knows of muscles or letters.
//!
//! [`Chains`] are the states and their moves. A [`Decoder`] finds the likeliest sequence of chains that a
//! [`Grammar`] allows, frame by frame. [`occupancy`] weighs every path through a known sequence, for training.
//! Both see a frame only as one log-likelihood per state, which [`Densities`] work out.

mod densities;
mod forward_backward;
mod viterbi;

use std::ops::Range;

pub(crate) use densities::Densities;
pub(crate) use forward_backward::{Slot, Visit, occupancy};
pub(crate) use viterbi::{Decoder, Grammar, Match};

pub(crate) const MOST_STATES: usize = 48;
pub(crate) const IMPOSSIBLE: f32 = f32::NEG_INFINITY;

/// The chances of staying in a state, of stepping to the next, and of skipping that one. A chain is entered at
/// its first state, and left by a step from its last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moves {
    pub stay: f32,
    pub step: f32,
    pub skip: f32,
}

impl Moves {
    /// Those that spend `frames` on each state of a chain, on average.
    pub(crate) fn lasting(frames: f32) -> Self {
        const SKIPPING_SHARE: f32 = 0.12;
        let leave = (frames * (1.0 + SKIPPING_SHARE)).recip().min(0.9);
        Self { stay: 1.0 - leave, step: leave * (1.0 - SKIPPING_SHARE), skip: leave * SKIPPING_SHARE }
    }

    /// Relative to the likeliest move. A decoder follows one of a chain's many paths, and would otherwise
    /// favour chains that have few.
    fn log_odds(self) -> Self {
        let odds = |chance: f32| (chance / self.stay.max(self.step)).ln();
        Self { stay: odds(self.stay), step: odds(self.step), skip: odds(self.skip) }
    }
}

/// States are numbered through all chains in turn.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Chains {
    states: Vec<Range<usize>>,
    moves: Vec<Moves>,
}

impl Chains {
    /// Each chain's number of states, which is kept between 1 and [`MOST_STATES`], and its moves.
    pub(crate) fn new(chains: impl IntoIterator<Item = (usize, Moves)>) -> Self {
        let mut all = Self::default();
        for (size, moves) in chains {
            let first = all.state_count();
            all.states.push(first..first + size.clamp(1, MOST_STATES));
            all.moves.push(moves);
        }
        all
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn states(&self, chain: usize) -> Range<usize> {
        self.states[chain].clone()
    }

    pub(crate) fn chain_with(&self, state: usize) -> usize {
        self.states.partition_point(|states| states.end <= state)
    }

    pub(crate) fn state_count(&self) -> usize {
        self.states.last().map_or(0, |last| last.end)
    }
}
