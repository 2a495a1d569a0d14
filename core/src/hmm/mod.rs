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

/// Both algorithms against every path, listed one by one.
#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const MOVES: Moves = Moves { stay: 0.4, step: 0.4, skip: 0.2 };
    const SIZES: [usize; 3] = [1, 3, 2];

    /// Each path through the chains in order, of which the first may be absent: its states and its chance.
    fn paths(scores: &[Vec<f32>], Moves { stay, step, skip }: Moves) -> Vec<(Vec<usize>, f32)> {
        let mut paths = vec![(vec![0], scores[0][0].exp()), (vec![1], scores[0][1].exp())];
        for scores in &scores[1..] {
            let longer = paths.iter().flat_map(|(states, chance): &(Vec<usize>, f32)| {
                let at = states[states.len() - 1];
                let moves = [(at, stay), (at + 1, step), (at + 2, skip)].into_iter();
                let moves = moves.filter(move |(to, _)| *to < 6 && (to - at < 2 || at == 1));
                moves.map(move |(to, moving)| {
                    ([states.clone(), vec![to]].concat(), chance * moving * scores[to].exp())
                })
            });
            paths = longer.collect();
        }
        paths.retain(|(states, _)| states.last() == Some(&5));
        paths
    }

    struct InOrder;

    impl Grammar for InOrder {
        type State = usize;

        fn next(&self, done: usize, mut offer: impl FnMut(usize, usize, f32)) {
            (done..SIZES.len().min(done.max(1) + 1)).for_each(|chain| offer(chain, chain + 1, 0.0));
        }

        fn stop(&self, done: usize) -> f32 {
            if done == SIZES.len() { 0.0 } else { IMPOSSIBLE }
        }
    }

    fn scores() -> impl Strategy<Value = Vec<Vec<f32>>> {
        prop::collection::vec(prop::collection::vec(-3.0..0.0_f32, 6), 4..9)
    }

    proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn occupancy_is_the_share_of_the_paths(scores in scores()) {
            let chains = Chains::new(SIZES.map(|size| (size, MOVES)));
            let slots = [1.0, 0.0, 0.0].into_iter().enumerate().map(|(chain, absent)| Slot { chain, frames: 0..scores.len(), present: 1.0, absent });
            let visits = occupancy(&chains, &Vec::from_iter(slots), scores.len(), |frame, own| own.clone_from(&scores[frame])).unwrap();
            let paths = paths(&scores, MOVES);
            let total: f32 = paths.iter().map(|(_, chance)| chance).sum();
            for Visit { frame, slot, state, chance } in visits {
                let state = chains.states(slot as usize).start + state as usize;
                let through = paths.iter().filter(|(states, _)| states[frame as usize] == state);
                assert!((chance - through.map(|(_, chance)| chance).sum::<f32>() / total).abs() < 0.005);
            }
        }

        #[test]
        fn the_decoder_finds_the_likeliest_path(scores in scores()) {
            let chains = Chains::new(SIZES.map(|size| (size, MOVES)));
            let mut decoder = Decoder::new(InOrder, &chains, 100.0);
            scores.iter().for_each(|scores| decoder.push(scores));
            let odds = Moves { stay: 1.0, step: 1.0, skip: 0.5 };
            let (states, chance) = paths(&scores, odds).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            let (path, log_likelihood) = decoder.endings(1).remove(0);
            let found = Vec::from_iter(path.iter().flat_map(|found| found.frames.clone().map(|_| found.chain)));
            assert_eq!(found, Vec::from_iter(states.iter().map(|&state| chains.chain_with(state))));
            assert!((log_likelihood as f32 - chance.ln()).abs() < 1e-3);
        }
    }

    struct AnyOrder;

    impl Grammar for AnyOrder {
        type State = ();

        fn next(&self, _: (), mut offer: impl FnMut(usize, (), f32)) {
            (0..2).for_each(|chain| offer(chain, (), -1.0));
        }

        fn stop(&self, _: ()) -> f32 {
            0.0
        }
    }

    #[test]
    fn a_long_path_survives_the_clearing_of_unused_links() {
        let mut decoder = Decoder::new(AnyOrder, &Chains::new([(1, MOVES); 2]), 30.0);
        (0..9000).for_each(|frame| decoder.push(&if frame / 3 % 2 == 0 { [0.0, -5.0] } else { [-5.0, 0.0] }));
        assert!(
            decoder
                .last_path()
                .iter()
                .map(|found| (found.chain, found.frames.clone()))
                .eq((0..3000).map(|at| (at % 2, 3 * at..3 * at + 3)))
        );
        decoder.forget_until(8994);
        assert_eq!(
            Vec::from_iter(decoder.best_path().into_iter().map(|found| found.frames)),
            [8994..8997, 8997..9000]
        );
    }
}
