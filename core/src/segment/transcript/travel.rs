//! On paper the hand travels to the next letter, and a first cut takes that for a part of every letter.

use super::super::sheet::Sheet;
use super::pass::Placed;
use crate::session::Span;
use crate::signal::{Corpus, FRAME_S};
use crate::stats;

/// As shares of the way from rest to a template's peak: a lull is below this, and a movement rises so much from it.
const LULL: f32 = 0.45;
const RISE: f32 = 0.2;
/// The letter itself begins where it passes this.
const ONSET: f32 = 0.75;
/// So many of the letters must have such an end before it is believed to be none of theirs.
const LEAST_SHARE: f32 = 0.7;
/// The most of a letter's cut that may be travel.
const MOST_SHED: f64 = 0.7;

/// If most letters end, or else begin, with a lull and a weaker movement beyond it, cuts that off.
pub(super) fn shed(sheet: &Sheet, marked: &Corpus, placed: &mut [Placed]) {
    let found =
        Vec::from_iter(placed.iter().filter_map(Placed::segment).filter(|segment| !segment.label.is_empty()));
    if found.is_empty() {
        return;
    }
    let templates = sheet.learn(marked, &found).spotter.templates;
    let level = |frame: &[f32]| sheet.framing.activity(frame).max(1e-9).ln();
    let rest = stats::quantile(sheet.frames.rows().map(level), 0.03);
    let travels = [true, false].map(|is_after| {
        let of_letter = |letter: &Placed| {
            let template = &templates.plain[templates.labels.binary_search(&letter.label).ok()?];
            let mut levels = Vec::from_iter(template.rows().map(|frame| level(frame) - rest));
            if is_after {
                levels.reverse();
            }
            leading_travel(&levels)
        };
        (is_after, Vec::from_iter(placed.iter().map(of_letter)))
    });
    let share =
        |frames: &[Option<usize>]| stats::mean(frames.iter().map(|frames| f32::from(frames.is_some())));
    let Some((is_after, frames)) = travels.into_iter().find(|(_, frames)| share(frames) >= LEAST_SHARE)
    else {
        return;
    };
    let usual = stats::median(frames.iter().flatten().map(|&frames| frames as f64));
    for (letter, frames) in placed.iter_mut().zip(frames) {
        let Span { start_s, end_s } = letter.span;
        let shed_s =
            (frames.map_or(usual, |frames| frames as f64) * FRAME_S).min(MOST_SHED * (end_s - start_s));
        letter.span =
            if is_after { Span::new(start_s, end_s - shed_s) } else { Span::new(start_s + shed_s, end_s) };
    }
}

/// The number of frames before the letter itself, if `levels` begin with a weaker movement and a lull.
fn leading_travel(levels: &[f32]) -> Option<usize> {
    let peak = |levels: &[f32]| levels.iter().copied().fold(0.0, f32::max);
    let highest = peak(levels);
    let lull = (1..levels.len()).find(|&frame| {
        levels[frame] < LULL * highest && peak(&levels[..frame]) - levels[frame] > RISE * highest
    })?;
    let letter = levels[lull..].iter().position(|&level| level > ONSET * highest)?;
    (peak(&levels[..lull]) < highest).then_some(lull + letter)
}

#[cfg(test)]
mod tests {
    use super::leading_travel;

    #[test]
    fn only_a_weaker_movement_before_a_lull_is_travel() {
        assert_eq!(leading_travel(&[2.0, 6.0, 6.0, 1.0, 2.0, 9.0, 10.0, 8.0]), Some(5));
        assert_eq!(leading_travel(&[2.0, 10.0, 6.0, 1.0, 2.0, 9.0, 9.0, 8.0]), None);
        assert_eq!(leading_travel(&[1.0, 4.0, 10.0, 8.0, 9.0, 2.0]), None);
    }
}
