//! Finding a band that was turned or flipped, by maximum likelihood over every way that it could sit.

use nalgebra::{Rotation3, Unit};

use super::Alphabet;
use super::emissions::Emissions;
use super::lda::Projection;
use crate::signal::{FrontEnd, Placement};
use crate::stats;

/// The nearest windows say enough.
const WINDOWS: usize = 5;
/// One label fits many placements, and differs from its training in the same way each time. So however often it is
/// written, it says no more than this many letters would.
const MOST_LETTERS_PER_LABEL: f32 = 2.0;
/// After so many letters, a label that has not come again has little say.
const MEMORY_LETTERS: f32 = 40.0;
/// In log-likelihood: what it takes to believe that the band is not where it was in training; and to change one's
/// mind, for each letter of evidence.
const MOVED: f32 = 8.0;
const CHANGE_PER_LETTER: f32 = 1.0;

/// The evidence on one kind of sensor. It is judged by the trained states, which today's readings cannot sway.
#[derive(Clone)]
pub(super) struct Shift {
    /// The trained one first.
    placements: Vec<Placement>,
    believed: usize,
    /// This sensor's columns of an observation. None is dropped by the projection, so likelihoods are comparable.
    columns: Vec<usize>,
    projection: Projection,
    emissions: Emissions,
    /// For each label that frames resemble in the trained placement: how many letters' worth there were, and
    /// their mean log-likelihood in each placement.
    votes: Vec<(f32, Vec<f32>)>,
}

impl Shift {
    /// For a ring: every whole pod, either way up. A fraction of a pod is left to the discriminant.
    pub(super) fn of_electrodes(alphabet: &Alphabet) -> Option<Self> {
        let pods = alphabet.front.muscles();
        let placements = (0..2 * pods).map(|index| Placement::whole(pods, index % pods, index >= pods));
        alphabet.front.is_ring().then(|| Self::new(alphabet, placements.collect(), 0..pods))
    }

    /// Gravity shows how the IMU is turned, but not whether it faces the hand or the elbow.
    pub(super) fn of_imu(alphabet: &Alphabet) -> Option<Self> {
        let front = &alphabet.front;
        let half_turn =
            Rotation3::from_axis_angle(&Unit::new_normalize(front.gravity?), std::f32::consts::PI);
        let unmoved = Placement::unmoved(front.muscles());
        let flipped = Placement { imu_turn: half_turn.into_inner().into(), ..unmoved.clone() };
        front.is_ring().then(|| Self::new(alphabet, vec![unmoved, flipped], front.muscles()..front.columns()))
    }

    fn new(alphabet: &Alphabet, placements: Vec<Placement>, own: std::ops::Range<usize>) -> Self {
        let all = 0..alphabet.front.width().min(WINDOWS * alphabet.front.columns());
        let columns = Vec::from_iter(all.filter(|column| own.contains(&(column % alphabet.front.columns()))));
        let statistics = alphabet.statistics.of_columns(&columns);
        let nuisance = alphabet.nuisance.select_rows(&columns).select_columns(&columns);
        let projection = Projection::fit(&statistics, &nuisance, columns.len());
        let emissions =
            Emissions::new(&projection, &statistics.tally, alphabet.topology.reading_weight(), &[], 1.0);
        let votes = vec![(0.0, vec![0.0; placements.len()]); alphabet.chains().len()];
        Self { placements, believed: 0, columns, projection, emissions, votes }
    }

    pub(super) fn placement(&self) -> &Placement {
        &self.placements[self.believed]
    }

    /// Hears one frame in which the arm is not at rest, and says whether that changed the belief.
    pub(super) fn hear(&mut self, alphabet: &Alphabet, observation: &[f32]) -> bool {
        let (mut scores, mut moved, states) = (Vec::new(), Vec::new(), alphabet.topology.label_states());
        let mut fits = Vec::with_capacity(self.placements.len());
        let mut resembles = 0;
        for placement in &self.placements {
            observation[..observation.len().min(WINDOWS * alphabet.front.columns())].clone_into(&mut moved);
            correct(&alphabet.front, placement, &mut moved);
            let own = Vec::from_iter(self.columns.iter().map(|&column| moved[column]));
            self.emissions.score(&self.projection.point(&own), &mut scores);
            if fits.is_empty() {
                let best = stats::argmin(scores[states.clone()].iter().map(|score| -score)).unwrap_or(0);
                resembles = alphabet.chains().chain_with(states.start + best);
            }
            fits.push(scores[states.clone()].iter().copied().fold(f32::MIN, f32::max));
        }
        let letter_frames = alphabet.letter_frames();
        self.votes
            .iter_mut()
            .for_each(|(letters, _)| *letters *= 1.0 - (letter_frames * MEMORY_LETTERS).recip());
        let (letters, means) = &mut self.votes[resembles];
        *letters = (*letters + letter_frames.recip()).min(MOST_LETTERS_PER_LABEL);
        means
            .iter_mut()
            .zip(fits)
            .for_each(|(mean, fit)| *mean += (fit - *mean) / (*letters * letter_frames).max(1.0));

        let cost = |index: usize| {
            let change = if index == self.believed { 0.0 } else { CHANGE_PER_LETTER };
            let misfit =
                self.votes.iter().map(|(letters, means)| letters * (change - letter_frames * means[index]));
            misfit.sum::<f32>() + if index == 0 { 0.0 } else { MOVED }
        };
        let likeliest = stats::argmin((0..self.placements.len()).map(cost)).unwrap_or(0);
        std::mem::replace(&mut self.believed, likeliest) != likeliest
    }
}

/// Makes `observation` look as it would have had the band not been in `placement`.
pub(super) fn correct(front: &FrontEnd, placement: &Placement, observation: &mut [f32]) {
    let vectors = front.vectors();
    for window in observation.chunks_exact_mut(front.columns()) {
        placement.correct(&mut window[..front.muscles()], &mut [], &[]);
        placement.correct(&mut [], window, &vectors);
    }
}
