//! How activity rises and falls from one letter to the next, for a first cut when nothing is known of them.

use std::ops::Range;

use super::super::sheet::Sheet;
use crate::dtw::Dtw;
use crate::signal::{FRAME_S, moving_average};
use crate::{Frames, stats};

/// Activity is judged against its surroundings, since an arm tenses and relaxes.
const SURROUNDINGS_S: f64 = 10.0;
/// A letter's slot has room for each part of a rhythm.
const SHORTEST_SLOT: usize = 5;

#[derive(Clone, Copy)]
pub(super) enum Rhythm {
    /// A burst between two lulls, as in the air, where the hand need not go anywhere.
    Bursts,
    /// A burst, a lull, a weaker burst on the way to the next letter, and a lull, as on paper.
    BurstsAndMoves,
}

impl Rhythm {
    pub(super) const ALL: [Self; 2] = [Self::Bursts, Self::BurstsAndMoves];

    /// The activity expected in each frame of a letter's slot, and which of the frames are the letter.
    fn profile(self, slot: usize) -> (Vec<f32>, Range<usize>) {
        let lull = (slot / 10).max(1);
        let parts = match self {
            Self::Bursts => vec![(0.0, lull), (1.0, slot - 2 * lull), (0.0, lull)],
            Self::BurstsAndMoves => {
                let way = (slot / 4).max(1);
                vec![(0.1, 1), (0.85, slot - 1 - 2 * lull - way), (0.15, lull), (0.55, way), (0.1, lull)]
            }
        };
        let letter = parts[0].1..parts[0].1 + parts[1].1;
        (parts.into_iter().flat_map(|(level, frames)| std::iter::repeat_n(level, frames)).collect(), letter)
    }

    /// For repeating or skipping a frame. It is what keeps the letters about equally long.
    pub(super) fn warp(self) -> f32 {
        match self {
            Self::Bursts => 0.15,
            Self::BurstsAndMoves => 0.08,
        }
    }

    /// Lulls within a burst must not pass for the lulls between them.
    pub(super) fn smoothed(self, activity: &Frames, slot: usize) -> Frames {
        moving_average(activity, if matches!(self, Self::Bursts) { slot * 3 / 20 } else { 1 })
    }

    /// A frame's cost in each frame of the slot, and in a pause.
    pub(super) fn costs(self, activity: f32, slot: usize) -> (Vec<f32>, f32) {
        let cost = |expected: f32| match self {
            Self::Bursts => (expected - activity).abs() * (2.0 - expected),
            Self::BurstsAndMoves => (expected - activity).powi(2),
        };
        let pause = if matches!(self, Self::Bursts) { cost(0.0) + 0.1 } else { cost(0.05) };
        (self.profile(slot).0.into_iter().map(cost).collect(), pause)
    }

    /// The frames of the letter itself among those that were matched to its slot; at least one.
    pub(super) fn letter_in(self, activity: &[f32], slot: usize) -> Range<usize> {
        let (profile, letter) = self.profile(slot);
        let share = |place: usize| place * activity.len() / slot;
        let frames = match self {
            Self::Bursts => share(letter.start)..share(letter.end),
            Self::BurstsAndMoves => {
                let path = Dtw::default()
                    .path(&Frames::from_values(1, profile), &Frames::from_values(1, activity.to_vec()));
                let mut inside =
                    path.iter().filter(|(place, _)| letter.contains(place)).map(|(_, frame)| *frame);
                let first = inside.next().unwrap_or(0);
                first..inside.next_back().unwrap_or(first) + 1
            }
        };
        frames.start..frames.end.max(frames.start + 1)
    }
}

/// Each of `frames` from 0 for quiet to 1 for busy, and the usual number of frames from one of `letters` to the next.
pub(super) fn activity(sheet: &Sheet, frames: Range<usize>, letters: usize) -> (Frames, usize) {
    let levels =
        Vec::from_iter(frames.map(|frame| sheet.framing.activity(sheet.frames.row(frame)).max(1e-9).ln()));
    let range = |levels: &[f32]| [0.1, 0.9].map(|share| stats::quantile(levels.iter().copied(), share));
    let ([least, most], reach) = (range(&levels), (SURROUNDINGS_S / FRAME_S / 2.0) as usize);
    let relative = |frame: usize| {
        let [quiet, busy] = range(&levels[frame.saturating_sub(reach)..(frame + reach).min(levels.len())]);
        // In a long pause there is nothing busy to compare with.
        ((levels[frame] - quiet) / (busy - quiet).max(0.6 * (most - least)).max(1e-6)).clamp(0.0, 1.0)
    };
    let activity = Frames::from_values(1, (0..levels.len()).map(relative).collect());
    // Pauses between words and lines are no part of any letter's time.
    let busy_shares =
        moving_average(&activity.clone().map(|level| f32::from(level > 0.3)), levels.len() / letters);
    let writing = busy_shares.column(0).filter(|&share| share > 0.15).count();
    (activity, (writing / letters).max(SHORTEST_SLOT))
}
