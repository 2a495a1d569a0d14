//! How activity rises and falls from one letter to the next, for a first cut when nothing is known of them.

use std::ops::Range;

use super::super::sheet::Sheet;
use crate::signal::{FRAME_S, moving_average};
use crate::{Frames, stats};

/// Activity is judged against its surroundings, since an arm tenses and relaxes.
const SURROUNDINGS_S: f64 = 10.0;
/// A letter's slot has room for a burst and its lulls.
const SHORTEST_SLOT: usize = 5;
/// For repeating or skipping a frame. It is what keeps the letters about equally long.
pub(super) const WARP: f32 = 0.15;
const PAUSE_HANDICAP: f32 = 0.1;

/// The frames of a letter's slot that are its burst, between two lulls.
fn burst(slot: usize) -> Range<usize> {
    let lull = (slot / 10).max(1);
    lull..slot - lull
}

/// Lulls within a burst must not pass for the lulls between them.
pub(super) fn smoothed(activity: &Frames, slot: usize) -> Frames {
    moving_average(activity, slot * 3 / 20)
}

/// A frame's cost in each frame of the slot, and in a pause.
pub(super) fn costs(activity: f32, slot: usize) -> (Vec<f32>, f32) {
    let (lull, busy) = (2.0 * activity, 1.0 - activity);
    (
        (0..slot).map(|place| if burst(slot).contains(&place) { busy } else { lull }).collect(),
        lull + PAUSE_HANDICAP,
    )
}

/// The frames of the letter itself among so many that were matched to its slot; at least one.
pub(super) fn letter_in(frames: usize, slot: usize) -> Range<usize> {
    let [start, end] = [burst(slot).start, burst(slot).end].map(|place| place * frames / slot);
    start..end.max(start + 1)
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
