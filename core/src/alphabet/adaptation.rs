//! Unsupervised adaptation to one sitting.
//!
//! What has been read is added to the training statistics, and the projection and the states are fitted again (MAP
//! adaptation, Gauvain and Lee 1994). The training statistics never fade, so errors cannot build up without limit.

use std::ops::Range;
use std::sync::Arc;

use super::emissions::Emissions;
use super::lda::{self, Projection, Statistics};
use super::level::Levels;
use super::shift::{self, Shift};
use super::size::Size;
use super::topology::{HESITATION, OTHER, REST};
use super::{Alphabet, grammar};
use crate::Frames;
use crate::hmm::{self, Slot};
use crate::signal::Placement;

/// How many training frames one of today's counts for: in the projection, and in its state's mean. The first serves
/// every label, while the second would help a misread label to be misread again.
const WEIGHT_IN_PROJECTION: f32 = 3.0;
const WEIGHT_IN_MEAN: f32 = 1.5;
/// Today's statistics fade over this many letters.
const MEMORY_LETTERS: f32 = 400.0;
/// By how many frames the edges of what was read may move.
const SLACK: usize = 3;

/// One chain that was read, and how far that is to be believed.
#[derive(Clone, Debug)]
pub(crate) struct Lesson {
    pub chain: usize,
    pub frames: Range<usize>,
    pub trust: f32,
}

/// An alphabet as it has been adapted so far.
#[derive(Clone)]
pub(crate) struct Day {
    alphabet: Arc<Alphabet>,
    today: Statistics,
    projection: Projection,
    emissions: Emissions,
    levels: Levels,
    shifts: Vec<Shift>,
    placement: Option<Placement>,
    size: Option<Size>,
}

impl Day {
    /// Only if the band `can_turn` is it looked for in other places.
    pub(crate) fn new(alphabet: Arc<Alphabet>, can_turn: bool) -> Self {
        let (projection, emissions) = alphabet.emissions(&alphabet.statistics, &alphabet.statistics.tally);
        let shifts = [Shift::of_electrodes, Shift::of_imu].into_iter().filter(|_| can_turn);
        Self {
            today: Statistics::new(alphabet.chains().state_count(), alphabet.front.width()),
            shifts: shifts.filter_map(|shift| shift(&alphabet)).collect(),
            placement: None,
            size: None,
            levels: Levels::of(&alphabet, &alphabet.statistics.tally),
            projection,
            emissions,
            alphabet,
        }
    }

    /// For someone whom the alphabet has not seen, and whose movements may be of any size.
    pub(crate) fn of_a_stranger(self) -> Self {
        Self { size: Size::of(&self.alphabet), ..self }
    }

    pub(crate) fn alphabet(&self) -> &Arc<Alphabet> {
        &self.alphabet
    }

    /// How the band is believed to sit, once gravity has been turned upright; `None` if that is as in training.
    pub(crate) fn placement(&self) -> Option<&Placement> {
        self.placement.as_ref()
    }

    fn corrected(&self, observation: &[f32]) -> Vec<f32> {
        let mut corrected = observation.to_vec();
        if let Some(placement) = self.placement() {
            shift::correct(&self.alphabet.front, placement, &mut corrected);
        }
        self.size.iter().for_each(|size| size.correct(&mut corrected));
        corrected
    }

    /// Replaces `scores` by the observation's log-likelihood in every state.
    pub(crate) fn score(&self, observation: &[f32], scores: &mut Vec<f32>) {
        let observation = self.corrected(observation);
        self.emissions.score(&self.projection.point(&observation), scores);
        let unlike_writing =
            self.alphabet.topology.reading_weight() * self.levels.log_likelihood(&observation);
        scores[self.alphabet.topology.label_states()].iter_mut().for_each(|score| *score += unlike_writing);
    }

    /// For each label, the chance that it is the one letter in `frames` of `observations`.
    pub(crate) fn posteriors(&self, observations: &Frames, frames: Range<usize>) -> Vec<f32> {
        grammar::posteriors(self.alphabet.chains(), frames, |frame, scores| {
            self.score(observations.row(frame), scores)
        })
    }

    /// Weighs where the band sits, given an observation and its `scores`. If it has moved, the day starts afresh.
    pub(crate) fn locate_band(&mut self, observation: &[f32], scores: &[f32]) {
        let busy =
            scores[self.alphabet.topology.label_states()].iter().copied().fold(scores[OTHER], f32::max);
        self.size.iter_mut().filter(|_| busy > scores[REST]).for_each(|size| size.hear(observation));
        let mut has_moved = false;
        for shift in self.shifts.iter_mut().filter(|_| busy > scores[REST]) {
            has_moved |= shift.hear(&self.alphabet, observation);
        }
        if has_moved {
            let unmoved = Placement::unmoved(self.alphabet.front.muscles());
            let placement =
                self.shifts.iter().fold(unmoved.clone(), |all, shift| all.then(shift.placement()));
            self.placement = (placement != unmoved).then_some(placement);
            self.today = self.today.plus(-1.0, &self.today);
            self.fit();
        }
    }

    /// Learns from `lessons`, which follow each other among the frames of `observations`.
    pub(crate) fn learn(&mut self, observations: &Frames, lessons: &[Lesson]) {
        let Some((first, last)) = lessons.first().zip(lessons.last()) else { return };
        let (start, chains, letter_frames) =
            (first.frames.start, self.alphabet.chains(), self.alphabet.letter_frames());
        let rows = (start..last.frames.end).map(|frame| self.corrected(observations.row(frame)));
        let observations = Frames::from_rows(observations.width(), rows);
        let points = self.projection.points(&observations);
        let slots = Vec::from_iter(lessons.iter().map(|lesson| Slot {
            chain: if lesson.chain == HESITATION { REST } else { lesson.chain },
            frames: (lesson.frames.start - start).saturating_sub(SLACK)..lesson.frames.end - start + SLACK,
            present: 1.0,
            absent: 0.0,
        }));
        let score = |frame, scores: &mut Vec<f32>| self.emissions.score(points.row(frame), scores);
        let mut heard = Statistics::new(chains.state_count(), observations.width());
        let mut weights = vec![0.0; observations.len()];
        for visit in hmm::occupancy(chains, &slots, points.len(), score).unwrap_or_default() {
            let (chain, lesson) = (slots[visit.slot as usize].chain, &lessons[visit.slot as usize]);
            let weight = visit.chance
                * match chain {
                    OTHER => continue,
                    // However long, a rest says no more than a letter.
                    REST => (letter_frames / lesson.frames.len() as f32).min(1.0),
                    _ => lesson.trust,
                };
            heard.tally.add(
                chains.states(chain).start + visit.state as usize,
                weight,
                observations.row(visit.frame as usize),
            );
            weights[visit.frame as usize] += weight;
        }
        let faded = 1.0 - (-weights.iter().sum::<f32>() / (MEMORY_LETTERS * letter_frames)).exp();
        heard.squares = lda::squares(observations.width(), weights.into_iter().zip(observations.rows()));
        self.today = heard.plus(1.0 - faded, &self.today);
        self.fit();
    }

    fn fit(&mut self) {
        let (alphabet, trained) = (&self.alphabet, &self.alphabet.statistics);
        let tally = trained.tally.plus(WEIGHT_IN_MEAN, &self.today.tally);
        (self.projection, self.emissions) =
            alphabet.emissions(&trained.plus(WEIGHT_IN_PROJECTION, &self.today), &tally);
        self.levels = Levels::of(alphabet, &tally);
    }
}
