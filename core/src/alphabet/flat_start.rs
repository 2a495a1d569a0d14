//! Training from a text alone (the flat start of speech recognition).
//!
//! At first all that is known of a letter is that the arm is busy. Then weak evidence and a narrow view come
//! before strong and wide ones, so that early errors do not set.

use rayon::prelude::*;

use super::topology::{LINK, OTHER, REST, SPACE, Topology, label_of};
use super::training::{HeldOut, Piece, Trainer, View, has_space};
use crate::signal::{FrontEnd, moving_average};
use crate::{Frames, stats};

/// Each stage's view, its rounds, and by how many letters a letter may move in a round.
const STAGES: [(View, usize, f32); 4] = [
    (View { windows: 3, dimensions: 6, weight: 0.3 }, 8, 3.0),
    (View { windows: 3, dimensions: 8, weight: 0.35 }, 5, 2.0),
    (View { windows: 3, dimensions: 10, weight: 0.5 }, 3, 1.5),
    (EDGE_VIEW, 2, 1.0),
];
/// A wider view would spread each letter over its neighbours, and blur the edges.
pub(super) const EDGE_VIEW: View = View { windows: 3, dimensions: 20, weight: 0.5 };
/// In a longer line the letters' number says little of their places. So a second start is tried, in which all
/// letters first share one model that only counts them; it needs the activity to keep it from sliding along.
const LONGEST_SHORT_LINE: usize = 40;
const TIED_VIEW: View = View { windows: 5, dimensions: 4, weight: 0.5 };
const TIED_ROUNDS: usize = 6;
const TIED_ANCHOR: f32 = 4.0;
/// How many letters away from an even spacing a letter is looked for at first.
const FIRST_REACH: f32 = 12.0;
/// Likelihood cannot tell the move between letters from their ends, so its share of the time is assumed: this much
/// in joined writing, and more the more the arm is still, since a writer who pauses also moves on separately.
const LEAST_LINK_SHARE: f32 = 0.15;
const LINK_SHARE_PER_STILLNESS: f32 = 1.2;
const MOST_LINK_SHARE: f32 = 0.55;

/// How busy the arm is in each frame of each piece, from 0 at the quietest to 1 in ordinary writing.
pub(super) struct Activity(Vec<Vec<f32>>);

impl Activity {
    pub(super) fn of(front: &FrontEnd, pieces: &[Piece]) -> Self {
        const SMOOTHING_FRAMES: usize = 7;
        let levels = Vec::from_iter(pieces.iter().map(|piece| {
            let parts = piece.observations.rows().map(|row| {
                let motion = &row[front.muscles()..front.velocity().end];
                [
                    stats::mean(row[..front.muscles()].iter().copied()),
                    stats::mean(motion.iter().map(|value| value * value)),
                ]
            });
            let parts = moving_average(&Frames::from_rows(2, parts), SMOOTHING_FRAMES);
            // The front end has halved the logarithm of the motion.
            Vec::from_iter(parts.rows().map(|part| part[0] + 2.0 * (part[1] + 0.01).ln()))
        }));
        let [low, high] = [0.03, 0.7].map(|share| stats::quantile(levels.iter().flatten().copied(), share));
        let relative =
            |levels: Vec<f32>| levels.iter().map(|level| (level - low) / (high - low).max(1e-6)).collect();
        Self(levels.into_iter().map(relative).collect())
    }

    /// For all frames of all pieces in turn.
    pub(super) fn is_quietest(&self) -> impl Iterator<Item = bool> {
        self.0.iter().flatten().map(|&level| level <= 0.0)
    }

    /// The chance that the arm is busy.
    fn busy(&self, piece: usize, frame: usize) -> f32 {
        (1.0 + (-8.0 * (self.0[piece][frame] - 0.4)).exp()).recip()
    }

    /// Letters are mostly busy, rest is not, and a move between letters may be either.
    pub(super) fn scorer<'a>(
        &'a self,
        piece: usize,
        topology: &'a Topology,
    ) -> impl Fn(usize, &mut Vec<f32>) + 'a {
        move |frame, scores| {
            let busy = self.busy(piece, frame);
            let [letter, moving, rest] =
                [0.2 + 0.8 * busy, 0.7 + 0.1 * busy, 1.02 - busy].map(|chance| 0.5 * chance.ln());
            scores.clear();
            scores.resize(topology.chains.state_count(), letter);
            scores[topology.chains.states(LINK).start..topology.chains.states(SPACE).end].fill(moving);
            (scores[REST], scores[OTHER]) = (rest, letter);
        }
    }

    /// The piece's frames from the first to the last in which the arm is clearly busy.
    fn writing(&self, piece: usize) -> std::ops::Range<usize> {
        let mut busy = (0..self.0[piece].len()).filter(|&frame| self.busy(piece, frame) > 0.8);
        busy.next().zip(busy.next_back()).map_or(0..self.0[piece].len(), |(first, last)| first..last + 1)
    }
}

/// Finds the letters in the first of `pieces`, where only their order is known. For each of those, `unmarked` has the
/// number of its last letters that may lie beyond its end. The other pieces are marked.
pub(super) fn train(front: &FrontEnd, pieces: Vec<Piece>, labels: usize, unmarked: &[usize]) -> Trainer {
    let activity = Activity::of(front, &pieces);
    let topology = first_topology(front, &pieces, labels, unmarked, &activity);
    let mut start = FlatStart {
        trainer: Trainer::unstarted(front, pieces, topology, &activity),
        activity: &activity,
        unmarked,
    };
    start.space_evenly();
    if start.trainer.pieces[..unmarked.len()].iter().all(|piece| piece.letters.len() <= LONGEST_SHORT_LINE) {
        return start.run_stages();
    }
    let other = start.clone();
    let (untied, tied) = rayon::join(|| start.run_stages(), || other.after_tied_rounds().run_stages());
    if tied.held_out_gain(EDGE_VIEW) > untied.held_out_gain(EDGE_VIEW) { tied } else { untied }
}

#[derive(Clone)]
struct FlatStart<'a> {
    trainer: Trainer,
    activity: &'a Activity,
    unmarked: &'a [usize],
}

impl FlatStart<'_> {
    /// Half of a piece's doubtful letters come after its end.
    fn space_evenly(&mut self) {
        for (index, (piece, doubtful)) in self.trainer.pieces.iter_mut().zip(self.unmarked).enumerate() {
            let (count, writing) =
                ((piece.letters.len() - doubtful / 2).max(1), self.activity.writing(index));
            let edge =
                |place: usize| (writing.start + writing.len() * place / count).min(piece.observations.len());
            piece
                .letters
                .iter_mut()
                .enumerate()
                .for_each(|(place, letter)| letter.frames = edge(place)..edge(place + 1));
        }
        self.confine(FIRST_REACH);
        let Trainer { pieces, topology, .. } = &mut self.trainer;
        for (index, piece) in pieces.iter_mut().enumerate() {
            piece.weigh(topology, self.activity.scorer(index, topology));
        }
    }

    /// Lets each unmarked letter lie within `reach` letters of where it is now expected.
    fn confine(&mut self, reach: f32) {
        let Trainer { pieces, topology, .. } = &mut self.trainer;
        let (unmarked, marked) = pieces.split_at_mut(self.unmarked.len());
        marked.iter_mut().for_each(|piece| piece.confine(topology, 0.0));
        let slack = (reach * (topology.letter_frames() + topology.durations[LINK])) as usize;
        for (piece, &doubtful) in unmarked.iter_mut().zip(self.unmarked) {
            piece.letters = piece.expected_letters();
            piece.slots = topology.slots(&piece.letters, piece.observations.len(), |_| slack, true);
            let letters =
                piece.slots.iter().enumerate().rev().filter(|(_, slot)| label_of(slot.chain).is_some());
            let first_doubtful = letters.take(doubtful).last().map_or(piece.slots.len(), |(first, _)| first);
            for slot in &mut piece.slots[first_doubtful..] {
                (slot.present, slot.absent) = (slot.present.min(0.5), slot.absent.max(0.5));
            }
        }
    }

    /// The expectation step, with the activity's scores added `anchor` times over to those of `states`.
    fn weigh(&mut self, states: &HeldOut, anchor: f32) {
        let Trainer { pieces, topology, .. } = &mut self.trainer;
        pieces.par_iter_mut().enumerate().for_each(|(index, piece)| {
            let (score, by_activity) =
                (states.scorer(index, &piece.observations), self.activity.scorer(index, topology));
            let mut prior = Vec::new();
            piece.weigh(topology, |frame, scores| {
                score(frame, scores);
                by_activity(frame, &mut prior);
                scores.iter_mut().zip(&prior).for_each(|(score, prior)| *score += anchor * prior);
            });
        });
    }

    fn after_tied_rounds(mut self) -> Self {
        for _ in 0..TIED_ROUNDS {
            self.weigh(&self.trainer.tied(TIED_VIEW), TIED_ANCHOR);
        }
        self
    }

    fn run_stages(mut self) -> Trainer {
        for (stage, (view, rounds, reach)) in STAGES.into_iter().enumerate() {
            if stage > 0 {
                self.trainer.resize();
            }
            for _ in 0..rounds {
                let held_out = self.trainer.held_out(view);
                self.confine(reach);
                self.weigh(&held_out, 1.0);
            }
        }
        self.trainer
    }
}

/// Every letter takes as long as every other, and a space as long again.
fn first_topology(
    front: &FrontEnd,
    pieces: &[Piece],
    labels: usize,
    unmarked: &[usize],
    activity: &Activity,
) -> Topology {
    let has_space = has_space(pieces);
    let (mut frames, mut still, mut turns) = (0.0, 0.0, 0);
    for (index, (piece, doubtful)) in pieces.iter().zip(unmarked).enumerate() {
        let letters = &piece.letters[..piece.letters.len() - doubtful / 2];
        frames += activity.writing(index).len() as f32;
        still += activity.writing(index).map(|frame| 1.0 - activity.busy(index, frame)).sum::<f32>();
        turns += letters.len() + letters.iter().filter(|letter| has_space && letter.starts_word).count();
    }
    let link =
        (LEAST_LINK_SHARE + LINK_SHARE_PER_STILLNESS * still / f32::max(frames, 1.0)).min(MOST_LINK_SHARE);
    let durations = [1.0 - link, link, 1.0 + link].map(|share| share * frames / turns.max(1) as f32);
    Topology::even(labels, durations, has_space, front.frame_s())
}
