//! Which seat many takes agree on.

use super::gauge::Misfits;
use crate::signal::Seat;
use crate::stats;

/// In log distance, summed over takes: what it takes to believe a turn of a pod in eight, and any turn
/// further than that or a flip.
#[derive(Clone, Copy)]
pub(super) struct Handicaps([f32; 2]);

pub(super) const PODS: Handicaps = Handicaps([0.25, 0.6]);
/// A letter that is written or cut a little differently looks much like a slightly turned IMU.
pub(super) const AXES: Handicaps = Handicaps([1.0, 1.2]);
const NEAR_TURN: f32 = 0.126;
/// A label differs from its training in the same way each time, so however often it is written, it says
/// no more than this many takes would.
const MOST_TAKES_PER_LABEL: f32 = 4.0;
/// What the latest takes must gain in another seat before the band counts as moved. No single label can
/// gain so much, because one label fits many seats.
const MOVE_GAIN: f32 = 0.9;
const MOST_GAIN_PER_LABEL: f32 = 0.6;

/// One take's say.
#[derive(Clone, Copy)]
pub(super) struct Ballot<'a> {
    pub misfits: &'a Misfits,
    /// Known, or else whichever fits best.
    pub label: Option<usize>,
}

impl Ballot<'_> {
    pub(super) fn label_in(self, seat: usize) -> usize {
        self.label.or_else(|| stats::argmin(self.misfits.row(seat).iter().copied())).unwrap_or(0)
    }

    pub(super) fn misfit_in(self, seat: usize) -> f32 {
        self.misfits.row(seat)[self.label_in(seat)]
    }
}

/// The likeliest of `seats` for a band that was at `home`, and is so far believed to be at `present`.
pub(super) fn likeliest(
    seats: &[Seat],
    Handicaps([for_near, for_far]): Handicaps,
    home: usize,
    present: usize,
    ballots: &[Ballot],
) -> usize {
    let labels: Vec<usize> = ballots.iter().map(|ballot| ballot.label_in(present)).collect();
    let weight = |label: &usize| {
        let repeats = labels.iter().filter(|other| *other == label).count() - 1;
        1.0 / (1.0 + repeats as f32 / MOST_TAKES_PER_LABEL)
    };
    let weights: Vec<f32> = labels.iter().map(weight).collect();
    let cost = |seat: usize| {
        let near = seats[seat].distance_to(seats[home]).filter(|&turn| turn < NEAR_TURN);
        let handicap = near.map_or(for_far, |turn| for_near * turn / NEAR_TURN);
        handicap
            + ballots
                .iter()
                .zip(&weights)
                .map(|(ballot, weight)| weight * ballot.misfit_in(seat))
                .sum::<f32>()
    };
    ballots.first().and_then(|ballot| stats::argmin((0..ballot.misfits.len()).map(cost))).unwrap_or(home)
}

/// If the band was moved from `present` during `recent`: the number of takes since then. A take that fits
/// no seat better than `ceiling` is some other activity, and says nothing.
pub(super) fn takes_since_move(present: usize, recent: &[Ballot], ceiling: f32) -> Option<usize> {
    let mut best = (MOVE_GAIN, None);
    for seat in 0..recent.first()?.misfits.len() {
        let mut gains = vec![0.0; recent.first()?.misfits.width()];
        for (count, ballot) in (1..).zip(recent.iter().rev()) {
            gains[ballot.label_in(seat)] +=
                ballot.misfit_in(present).min(ceiling) - ballot.misfit_in(seat).min(ceiling);
            let gain: f32 = gains.iter().map(|gain: &f32| gain.min(MOST_GAIN_PER_LABEL)).sum();
            if gain > best.0 {
                best = (gain, Some(count));
            }
        }
    }
    best.1
}
