//! Baum-Welch re-estimation (Rabiner 1989).
//!
//! Where letters are still being looked for, each frame is scored by states that did not learn from it
//! (cross-validation EM, Shinozaki and Ostendorf 2008). A misplaced letter then cannot hold itself in place.

use super::emissions::{Emissions, FRAMES_PER_EXAMPLE};
use super::lda::{self, Projection, Statistics, Tally};
use super::topology::{OTHER, REST, Topology, label_of};
use super::{Placed, flat_start};
use crate::hmm::{self, Slot, Visit};
use crate::signal::linear::Matrix;
use crate::signal::{FrontEnd, Passage};
use crate::{Frames, stats};

const FOLDS: usize = 8;
/// Frames go to the folds in blocks of this many, which is a letter or more.
const BLOCK: usize = 60;
/// While states are vague, shrinking their means fully would make them vaguer with every round.
const TRAINING_SHRINKAGE: f32 = 0.1;

/// How much of the observations a round looks at, and how far it believes them.
#[derive(Clone, Copy, Debug)]
pub(super) struct View {
    pub windows: usize,
    pub dimensions: usize,
    /// Multiplies each log-likelihood.
    pub weight: f32,
}

/// Observations, and the letters among them.
#[derive(Clone)]
pub(crate) struct Piece {
    pub(super) observations: Frames,
    pub(super) letters: Vec<Placed>,
    pub(super) slots: Vec<Slot>,
    pub(super) visits: Vec<Visit>,
}

impl Piece {
    pub(super) fn new(observations: Frames, letters: Vec<Placed>) -> Self {
        Self { observations, letters, slots: Vec::new(), visits: Vec::new() }
    }

    /// Letters that are not among the sorted `labels` count as other activity.
    pub(crate) fn of(passage: &Passage, front: &FrontEnd, labels: &[String]) -> Self {
        let frame =
            |row: usize| ((row + front.hop / 2) / front.hop).saturating_sub(passage.take.lead / front.hop);
        let letters = passage.letters.iter().filter_map(|letter| {
            let frames = frame(letter.rows.start)..frame(letter.rows.end);
            Some(Placed {
                label: labels.binary_search(&letter.label).ok()?,
                frames,
                starts_word: letter.starts_word,
            })
        });
        Self::new(front.observations(&passage.take), letters.collect())
    }

    /// Lets each letter's edges move by `share` of its length.
    pub(super) fn confine(&mut self, topology: &Topology, share: f32) {
        let slack = |letter: &Placed| 1 + (share * letter.frames.len() as f32) as usize;
        self.slots = topology.slots(&self.letters, self.observations.len(), slack, false);
    }

    /// The expectation step. If there is no path through the slots, the piece teaches nothing.
    pub(super) fn weigh(&mut self, topology: &Topology, score: impl FnMut(usize, &mut Vec<f32>)) {
        self.visits =
            hmm::occupancy(&topology.chains, &self.slots, self.observations.len(), score).unwrap_or_default();
    }

    /// The letters where they are now expected to be.
    pub(super) fn expected_letters(&self) -> Vec<Placed> {
        let mut spent = vec![0.0_f64; self.slots.len()];
        self.visits.iter().for_each(|visit| spent[visit.slot as usize] += f64::from(visit.chance));
        let (mut letters, mut at) = (self.letters.clone(), 0.0_f64);
        let mut next = letters.iter_mut().filter(|_| !self.visits.is_empty());
        for (slot, spent) in self.slots.iter().zip(spent) {
            if let Some(letter) = label_of(slot.chain).and_then(|_| next.next()) {
                letter.frames = at.round() as usize..(at + spent).round() as usize;
            }
            at += spent;
        }
        letters
    }

    /// Each visit but those of other activity, as its frame, its state and its chance.
    fn states<'a>(&'a self, topology: &'a Topology) -> impl Iterator<Item = (usize, usize, f32)> + 'a {
        self.visits.iter().filter_map(|visit| {
            let chain = self.slots[visit.slot as usize].chain;
            let state = topology.chains.states(chain).start + visit.state as usize;
            (chain != OTHER).then_some((visit.frame as usize, state, visit.chance))
        })
    }
}

/// States that score each frame without having learnt from it.
pub(super) struct HeldOut {
    projection: Projection,
    folds: Vec<Emissions>,
}

impl HeldOut {
    /// Scores the frames of the piece with this `index`.
    pub(super) fn scorer<'a>(
        &'a self,
        index: usize,
        observations: &Frames,
    ) -> impl Fn(usize, &mut Vec<f32>) + use<'a> {
        let points = self.projection.points(observations);
        move |frame, scores| self.folds[fold(index, frame)].score(points.row(frame), scores)
    }
}

fn fold(piece: usize, frame: usize) -> usize {
    (3 * piece + frame / BLOCK) % FOLDS
}

#[derive(Clone)]
pub(super) struct Trainer {
    pub pieces: Vec<Piece>,
    pub topology: Topology,
    pub nuisance: Matrix,
    /// The quietest observations, which are always counted as rest, since there may be no other.
    quiet: Frames,
    columns: usize,
}

impl Trainer {
    /// For pieces whose letters are marked. Each edge may move by the share `slack` of its letter's length.
    pub(super) fn new(front: &FrontEnd, pieces: Vec<Piece>, labels: usize, slack: f32) -> Self {
        let letters = pieces.iter().flat_map(|piece| &piece.letters);
        let usual = stats::median(letters.map(|letter| letter.frames.len() as f32));
        let topology =
            Topology::even(labels, [usual, usual / 2.0, usual], has_space(&pieces), front.frame_s());
        let topology = topology.measured(pieces.iter().map(|piece| &piece.letters[..]));
        let activity = flat_start::Activity::of(front, &pieces);
        let mut trainer = Self::unstarted(front, pieces, topology, &activity);
        for (index, piece) in trainer.pieces.iter_mut().enumerate() {
            piece.confine(&trainer.topology, slack);
            piece.weigh(&trainer.topology, activity.scorer(index, &trainer.topology));
        }
        trainer
    }

    /// Trained on marks whose edges stay where they are.
    pub(super) fn on_marks(front: &FrontEnd, pieces: Vec<Piece>, labels: usize, view: View) -> Self {
        let mut trainer = Self::new(front, pieces, labels, 0.0);
        (0..2).for_each(|_| trainer.reestimate(view));
        trainer
    }

    /// No piece has been weighed yet.
    pub(super) fn unstarted(
        front: &FrontEnd,
        pieces: Vec<Piece>,
        topology: Topology,
        activity: &flat_start::Activity,
    ) -> Self {
        const ENOUGH_FRAMES: usize = 4000;
        let all = pieces.iter().flat_map(|piece| piece.observations.rows());
        let step = all.clone().count().div_ceil(ENOUGH_FRAMES).max(1);
        let share = (all.clone().step_by(step).count() as f32).recip();
        let power = lda::squares(front.width(), all.clone().step_by(step).map(|row| (share, row)));
        let quiet = all.zip(activity.is_quietest()).filter_map(|(row, is_quiet)| is_quiet.then_some(row));
        let quiet = Frames::from_rows(front.width(), quiet.step_by(4 * step));
        Self { nuisance: lda::nuisance(front, &power), pieces, topology, quiet, columns: front.columns() }
    }

    /// Gives each chain as many states as its examples' length asks for, and shares the visits out among them.
    pub(super) fn resize(&mut self) {
        let letters = Vec::from_iter(self.pieces.iter().map(Piece::expected_letters));
        let resized = self.topology.measured(letters.iter().map(Vec::as_slice));
        for Piece { slots, visits, .. } in &mut self.pieces {
            let shared_out = visits.iter().flat_map(|&visit| {
                let [old, new] = [&self.topology, &resized]
                    .map(|t| t.chains.states(slots[visit.slot as usize].chain).len() as u32);
                let (from, until) = (visit.state * new, (visit.state + 1) * new);
                (from / old..until.div_ceil(old)).map(move |state| {
                    let overlap = until.min((state + 1) * old) - from.max(state * old);
                    Visit { state, chance: visit.chance * overlap as f32 / new as f32, ..visit }
                })
            });
            *visits = shared_out.collect();
        }
        self.topology = resized;
    }

    /// Of all the frames, and each fold's share of the tally.
    fn statistics(&self, view: View) -> (Statistics, Vec<Tally>) {
        let width = view.windows.saturating_mul(self.columns).min(self.quiet.width());
        let mut all = Statistics::new(self.topology.chains.state_count(), width);
        let (mut folds, mut weights) = (vec![all.tally.clone(); FOLDS], Vec::new());
        for (index, piece) in self.pieces.iter().enumerate() {
            let first = weights.len();
            weights.resize(first + piece.observations.len(), 0.0);
            for (frame, state, chance) in piece.states(&self.topology) {
                folds[fold(index, frame)].add(state, chance, piece.observations.row(frame));
                weights[first + frame] += chance;
            }
        }
        all.tally = folds.iter().fold(all.tally, |sum, fold| sum.plus(1.0, fold));
        self.quiet.rows().for_each(|row| all.tally.add(REST, 1.0, row));
        let rows = self.pieces.iter().flat_map(|piece| piece.observations.rows());
        all.squares =
            lda::squares(width, weights.into_iter().zip(rows).chain(self.quiet.rows().map(|row| (1.0, row))));
        (all, folds)
    }

    /// The maximisation step, once for each fold.
    pub(super) fn held_out(&self, view: View) -> HeldOut {
        let (all, folds) = self.statistics(view);
        let projection = Projection::fit(&all, &self.nuisance, view.dimensions);
        let without = |fold| {
            Emissions::new(&projection, &all.tally.plus(-1.0, fold), view.weight, &[], TRAINING_SHRINKAGE)
        };
        HeldOut { folds: folds.iter().map(without).collect(), projection }
    }

    /// How much better held-out states explain the frames that they are expected at than other activity does.
    pub(super) fn held_out_gain(&self, view: View) -> f32 {
        let (held_out, mut scores) = (self.held_out(view), Vec::new());
        let of_piece = |(index, piece): (usize, &Piece)| {
            let (score, mut scored) = (held_out.scorer(index, &piece.observations), None);
            let gain = |(frame, state, chance): (usize, usize, f32)| {
                if scored.replace(frame) != Some(frame) {
                    score(frame, &mut scores);
                }
                chance * (scores[state] - scores[OTHER])
            };
            piece.states(&self.topology).map(gain).sum::<f32>()
        };
        self.pieces.iter().enumerate().map(of_piece).sum()
    }

    /// The maximisation step with all labels sharing their states, which must be equally many.
    pub(super) fn tied(&self, view: View) -> HeldOut {
        let (mut all, _) = self.statistics(view);
        all.tally.tie(self.topology.label_states(), self.topology.labels());
        let projection = Projection::fit(&all, &self.nuisance, view.dimensions);
        let emissions = Emissions::new(&projection, &all.tally, view.weight, &[], TRAINING_SHRINKAGE);
        HeldOut { folds: vec![emissions; FOLDS], projection }
    }

    /// One round in which every state learns from all its frames.
    pub(super) fn reestimate(&mut self, view: View) {
        let (all, _) = self.statistics(view);
        let projection = Projection::fit(&all, &self.nuisance, view.dimensions);
        let emissions = Emissions::new(&projection, &all.tally, view.weight, &[], TRAINING_SHRINKAGE);
        for piece in &mut self.pieces {
            let points = projection.points(&piece.observations);
            piece.weigh(&self.topology, |frame, scores| emissions.score(points.row(frame), scores));
        }
    }

    /// The statistics, and each state's variance relative to that of the usual state of a letter.
    pub(super) fn result(&self, view: View) -> (Statistics, Vec<f32>) {
        /// A state's own variance is believed as if this many frames had shown the usual one, and then only
        /// to this power, since another day adds to all variances alike.
        const USUAL_FRAMES: f32 = 20.0;
        const BELIEF: f32 = 0.7;
        let (all, _) = self.statistics(view);
        let (projection, counts) =
            (Projection::fit(&all, &self.nuisance, view.dimensions), &all.tally.counts);
        let means = Vec::from_iter((0..counts.len()).map(|state| projection.point(&all.tally.mean(state))));
        let mut squares = vec![0.0; counts.len()];
        for piece in &self.pieces {
            let points = projection.points(&piece.observations);
            for (frame, state, chance) in piece.states(&self.topology) {
                let examples = counts[state] / FRAMES_PER_EXAMPLE;
                let unbiased = (examples + 1.0) / examples.max(0.5);
                squares[state] +=
                    chance * unbiased * stats::squared_distance(points.row(frame), &means[state]);
            }
        }
        let [sum, count] =
            [&squares, counts].map(|each| each[self.topology.label_states()].iter().sum::<f32>());
        let usual = (sum / count).max(1e-6);
        let variance =
            |(sum, count): (&f32, &f32)| ((sum / usual + USUAL_FRAMES) / (count + USUAL_FRAMES)).powf(BELIEF);
        let variances = squares.iter().zip(counts).map(variance).collect();
        (all, variances)
    }
}

pub(super) fn has_space(pieces: &[Piece]) -> bool {
    pieces.iter().any(|piece| piece.letters.iter().skip(1).any(|letter| letter.starts_word))
}
