//! Where a spotted letter really starts and ends.
//!
//! The spotter judges frame by frame, and may take in some of the way to a letter or stop short of its end. So
//! each edge in turn moves, in long steps and then in short ones, to where a quick view finds the whole most like
//! a letter. Part of an E is much like an L, so every view then chooses among the likeliest labels' best cuts.

use crate::recognise::Recogniser;
use crate::session::Span;
use crate::signal::Take;

/// In turn: the step of the start and of the end in seconds, and how many are tried each way.
const MOVES: [([f64; 2], i32); 5] =
    [([0.1, 0.0], 6), ([0.0, 0.1], 3), ([0.025, 0.0], 3), ([0.0, 0.025], 3), ([0.025, 0.0], 2)];
const SHORTLIST: usize = 3;

/// The edges stay inside `room`.
pub(super) fn best_near(
    spotted: Span,
    room: Span,
    recogniser: &Recogniser,
    take: impl Fn(Span) -> Option<Take>,
) -> Span {
    let misfits = |span: Span| recogniser.misfits(&take(span)?);
    let Some(first) = misfits(spotted) else { return spotted };
    let mut by_label = Vec::from_iter(first.into_iter().map(|misfit| (misfit, spotted)));
    let lead = |by_label: &[(f32, Span)]| {
        by_label.iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(spotted, |best| best.1)
    };
    for ([start_s, end_s], steps) in MOVES {
        let from = lead(&by_label);
        for step in (-steps..=steps).filter(|&step| step != 0).map(f64::from) {
            let span = Span { start_s: from.start_s + step * start_s, end_s: from.end_s + step * end_s };
            let is_inside = span.start_s >= room.start_s.min(from.start_s) && span.end_s <= room.end_s;
            for (best, misfit) in
                by_label.iter_mut().zip(is_inside.then(|| misfits(span)).flatten().unwrap_or_default())
            {
                if misfit < best.0 {
                    *best = (misfit, span);
                }
            }
        }
    }
    by_label.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut shortlist = Vec::from_iter(by_label.iter().take(SHORTLIST).map(|(_, span)| *span));
    shortlist.dedup();
    let judged = shortlist.into_iter().filter_map(|span| Some((recogniser.least_cost(&take(span)?), span)));
    lead(&Vec::from_iter(judged))
}
