//! What may follow what when the text is not known.

use std::hash::Hash;

use super::topology::{HESITATION, LINK, OTHER, REST, SPACE, Topology, chain_of, label_of};
use crate::hmm::{Chains, Decoder, Grammar, IMPOSSIBLE};
use crate::stats;

// Log chances of entering each kind of chain. Ending a word is dear, or a list would cut names into its own words.
pub(super) const MOVE: f32 = -1.0;
pub(super) const HESITATE: f32 = -3.0;
const MOVE_TO_WORD: f32 = -7.0;
const PAUSE_AFTER_WORD: f32 = -14.0;
const DO_SOMETHING_ELSE: f32 = -8.0;
/// Beside a letter's own chance, since part of one letter is often much like another.
pub(crate) const INSERT_LETTER: f32 = -2.5;

/// Which labels make a word.
pub(crate) trait Language {
    /// What is remembered of the word so far. The default is its start.
    type State: Copy + Default + Eq + Hash;

    /// Offers each label that may come next, with the state that it leads to and its log chance.
    fn next(&self, state: Self::State, offer: impl FnMut(usize, Self::State, f32));

    /// The log chance that the word ends here.
    fn end(&self, state: Self::State) -> f32;
}

/// So many labels, in any order.
#[derive(Clone, Copy)]
pub(super) struct AnyLetters(pub usize);

impl Language for AnyLetters {
    type State = ();

    fn next(&self, _: (), mut offer: impl FnMut(usize, (), f32)) {
        let log_chance = INSERT_LETTER - (self.0 as f32).ln();
        (0..self.0).for_each(|label| offer(label, (), log_chance));
    }

    fn end(&self, _: ()) -> f32 {
        0.0
    }
}

/// Words of a language, with what the arm does between their letters and between them.
#[derive(Clone)]
pub(crate) struct Writing<L> {
    language: L,
    has_space: bool,
}

impl<L> Writing<L> {
    pub(super) fn new(language: L, topology: &Topology) -> Self {
        Self { language, has_space: topology.has_space }
    }
}

impl<L: Language> Grammar for Writing<L> {
    /// `None` between words.
    type State = Option<L::State>;

    fn next(&self, state: Self::State, mut offer: impl FnMut(usize, Self::State, f32)) {
        self.language.next(state.unwrap_or_default(), |label, word, log_chance| {
            offer(chain_of(label), Some(word), log_chance)
        });
        offer(LINK, state, MOVE);
        if state.is_some() {
            offer(HESITATION, state, HESITATE);
        }
        let end = self.stop(state);
        if end > IMPOSSIBLE {
            offer(REST, None, end + if state.is_some() { PAUSE_AFTER_WORD } else { MOVE });
            offer(OTHER, None, end + if state.is_some() { PAUSE_AFTER_WORD } else { DO_SOMETHING_ELSE });
            if self.has_space {
                offer(SPACE, None, end + MOVE_TO_WORD);
            }
        }
    }

    fn stop(&self, state: Self::State) -> f32 {
        state.map_or(0.0, |word| self.language.end(word))
    }
}

/// Exactly one of so many labels.
struct OneLetter(usize);

impl Grammar for OneLetter {
    type State = Option<usize>;

    fn next(&self, state: Self::State, mut offer: impl FnMut(usize, Self::State, f32)) {
        (0..self.0).filter(|_| state.is_none()).for_each(|label| offer(chain_of(label), Some(label), 0.0));
    }

    fn stop(&self, state: Self::State) -> f32 {
        state.map_or(IMPOSSIBLE, |_| 0.0)
    }
}

/// For each label, the chance that it is the one letter in `frames`.
pub(super) fn posteriors(
    chains: &Chains,
    frames: std::ops::Range<usize>,
    score: impl Fn(usize, &mut Vec<f32>),
) -> Vec<f32> {
    const BEAM: f32 = 30.0;
    let labels = label_of(chains.len()).unwrap_or(0);
    let (mut decoder, mut scores) = (Decoder::new(OneLetter(labels), chains, BEAM), Vec::new());
    for frame in frames {
        score(frame, &mut scores);
        decoder.push(&scores);
    }
    let mut costs = vec![f32::INFINITY; labels];
    for (path, log_likelihood) in decoder.endings(labels) {
        path.iter().filter_map(|found| found.state).for_each(|label| costs[label] = -log_likelihood as f32);
    }
    stats::softmin(&costs, 1.0)
}
