//! Which chains there are, how long each is, and how they string together when the letters are known.

use std::ops::Range;

use super::Placed;
use crate::hmm::{Chains, Moves, Slot};
use crate::stats;

/// One state each, which may last any time: stillness between words, the same within a word, and any activity
/// that is not writing.
pub(super) const REST: usize = 0;
pub(super) const HESITATION: usize = 1;
pub(crate) const OTHER: usize = 2;
/// The hand's move to the next letter, and to the next word.
pub(super) const LINK: usize = 3;
pub(super) const SPACE: usize = 4;
const FIRST_LABEL: usize = 5;

const FRAMES_PER_STATE: f32 = 1.6;
/// In log chance. It makes a rest of more than about a second likelier to end the word than to lie in it.
const HESITATION_PER_S: f32 = -9.0;
/// In log chance: about what the moves through a letter come to.
const OTHER_PER_FRAME: f32 = -0.1;
/// Neighbouring observations overlap and err together, so a letter's frames count as only so many independent ones.
const OBSERVATIONS_PER_LETTER: f32 = 2.6;

pub(crate) fn chain_of(label: usize) -> usize {
    FIRST_LABEL + label
}

/// `None` for a chain that is not a label's.
pub(crate) fn label_of(chain: usize) -> Option<usize> {
    chain.checked_sub(FIRST_LABEL)
}

#[derive(Clone, Debug)]
pub(super) struct Topology {
    pub chains: Chains,
    /// Each chain's usual length in frames.
    pub durations: Vec<f32>,
    /// Whether the move to a word has been seen.
    pub has_space: bool,
    frame_s: f32,
    /// The median over the labels.
    letter_frames: f32,
}

impl Topology {
    /// Every letter alike; the durations are those of a letter, a link and a space.
    pub(super) fn even(
        labels: usize,
        [letter, link, space]: [f32; 3],
        has_space: bool,
        frame_s: f64,
    ) -> Self {
        let mut durations = vec![letter; chain_of(labels)];
        (durations[LINK], durations[SPACE]) = (link, space);
        Self {
            chains: Chains::default(),
            durations,
            has_space,
            frame_s: frame_s as f32,
            letter_frames: letter,
        }
        .with_chains()
    }

    /// With each chain as long as the median of its examples in `passages`, where it has any.
    pub(super) fn measured<'a>(&self, passages: impl Iterator<Item = &'a [Placed]>) -> Self {
        /// A rare label's duration is pulled towards the usual one as if by so many examples.
        const PULL: f32 = 0.5;
        let mut lengths = vec![Vec::new(); self.durations.len()];
        for letters in passages {
            letters
                .iter()
                .for_each(|letter| lengths[chain_of(letter.label)].push(letter.frames.len() as f32));
            for [before, after] in letters.array_windows() {
                let gap = after.frames.start.saturating_sub(before.frames.end);
                lengths[if after.starts_word { SPACE } else { LINK }].push(gap as f32);
            }
        }
        let usual = stats::median(lengths[FIRST_LABEL..].iter().flatten().copied());
        let mut measured = self.clone();
        for (chain, lengths) in lengths.into_iter().enumerate().filter(|(_, lengths)| !lengths.is_empty()) {
            let (count, median) = (lengths.len() as f32, stats::median(lengths));
            measured.durations[chain] = match chain {
                // The remainder of a long wait, as for a prompt, is rest.
                LINK => median.min(usual),
                SPACE => median,
                _ => (count * median + PULL * usual) / (count + PULL),
            };
        }
        measured.with_chains()
    }

    fn with_chains(self) -> Self {
        let lasting = |log_chance: f32| (1, Moves { stay: log_chance.exp(), step: 1.0, skip: 0.0 });
        let timed = |&frames: &f32| {
            let states = ((frames / FRAMES_PER_STATE).round() as usize).clamp(1, crate::hmm::MOST_STATES);
            (states, Moves::lasting(frames / states as f32))
        };
        let untimed = [0.0, HESITATION_PER_S * self.frame_s, OTHER_PER_FRAME].map(lasting);
        Self {
            chains: Chains::new(untimed.into_iter().chain(self.durations[LINK..].iter().map(timed))),
            letter_frames: stats::median(self.durations[FIRST_LABEL..].iter().copied()).max(1.0),
            ..self
        }
    }

    pub(super) fn labels(&self) -> usize {
        self.durations.len() - FIRST_LABEL
    }

    /// The states of every label.
    pub(super) fn label_states(&self) -> Range<usize> {
        self.chains.states(SPACE).end..self.chains.state_count()
    }

    pub(super) fn letter_frames(&self) -> f32 {
        self.letter_frames
    }

    /// What multiplies a frame's log-likelihood when it is set against the grammar's chances.
    pub(super) fn reading_weight(&self) -> f32 {
        (OBSERVATIONS_PER_LETTER / self.letter_frames()).min(1.0)
    }

    /// The way through `letters`, each within `slack` frames of where it is placed. Unless the passage
    /// `is_complete`, something else may have been done between them.
    pub(super) fn slots(
        &self,
        letters: &[Placed],
        frames: usize,
        slack: impl Fn(&Placed) -> usize,
        is_complete: bool,
    ) -> Vec<Slot> {
        /// A letter gives its frames to other activity only if it is too short for its chain.
        const NO_ROOM: f32 = 1e-12;
        let (mut slots, mut from, mut until) = (Vec::new(), 0, 0);
        for (index, letter) in letters.iter().enumerate() {
            let (Range { start, end }, slack) = (letter.frames.clone(), slack(letter));
            until = (start + slack).clamp(until, frames);
            let gap = match (index, letter.starts_word && self.has_space) {
                (0, true) => Gap::BeforeFirstWord,
                (0, false) => Gap::Outer,
                (_, true) => Gap::BetweenWords,
                (_, false) => Gap::BetweenLetters,
            };
            slots.extend(self.gap(from..until, gap, is_complete));
            (from, until) =
                (start.saturating_sub(slack).clamp(from, until), (end + slack).clamp(until, frames));
            slots.push(Slot {
                chain: chain_of(letter.label),
                frames: from..until,
                present: 1.0,
                absent: NO_ROOM,
            });
            slots.push(Slot { chain: OTHER, frames: from..until, present: NO_ROOM, absent: 1.0 });
            from = end.saturating_sub(slack).clamp(from, until);
        }
        slots.extend(self.gap(from..frames, Gap::Outer, is_complete));
        slots
    }

    /// What the arm may do in `frames`, where no letter is.
    fn gap(&self, frames: Range<usize>, gap: Gap, is_complete: bool) -> Vec<Slot> {
        let slot = |chain, present, absent| Slot { chain, frames: frames.clone(), present, absent };
        let (rest, moving) = match gap {
            Gap::BeforeFirstWord => (1.0, slot(SPACE, 1.0, 1.0)),
            Gap::Outer => (1.0, slot(LINK, 0.1, 1.0)),
            Gap::BetweenWords => (0.02, slot(SPACE, 1.0, 1e-3)),
            Gap::BetweenLetters => (0.02, slot(LINK, 1.0, 0.3)),
        };
        let rest = slot(REST, rest, 1.0);
        let other = (!is_complete).then(|| [rest.clone(), slot(OTHER, 1e-4, 1.0)]);
        other.into_iter().flatten().chain([rest.clone(), moving, rest]).collect()
    }
}

enum Gap {
    BeforeFirstWord,
    /// Otherwise before the first letter, or after the last.
    Outer,
    BetweenWords,
    BetweenLetters,
}
