//! What ink is learnt from: the observations and the true pen, frame by frame.

use std::ops::Range;

use rayon::prelude::*;

use super::read_out::Pen;
use super::shapes::Stroke;
use crate::signal::{FrontEnd, PEN_FRAME_S, Passage, Take, sample_count};
use crate::{Frames, stats};

/// In frames: how much of the way to a word, and from it, is learnt with it.
const APPROACH: usize = 15;
/// A frame that is this many times faster than nearly all writing is a return to the margin, or a glitch.
const FASTEST: f32 = 2.0;
/// The baseline is not recorded, so letters are taken to stand on it, but for these, which hang by this share.
const TAILS: (&[&str], f32) = (&["g", "j", "p", "q", "y"], 0.42);

pub(super) struct Specimen {
    pub observations: Frames,
    /// A [`Pen`] for each, and its x and y at the frame's end.
    pub pens: Frames,
    pub places: Frames,
    /// The frames that teach the read-out.
    pub is_writing: Vec<bool>,
    /// Each with its baseline. A letter that is not known to be in a word is a word by itself.
    pub words: Vec<(Vec<Stroke>, f32)>,
    pub is_joined: bool,
}

/// One for each frame after the take's lead, of which the first starts where that ends.
pub(super) fn observations(front: &FrontEnd, take: &Take) -> Frames {
    let spare = take.lead % front.hop;
    front.observations(&take.part(spare..take.lead + take.len(), take.lead - spare))
}

/// How many points of a path there are to a frame.
pub(super) fn points_per_frame(front: &FrontEnd) -> f64 {
    front.hop as f64 / sample_count(PEN_FRAME_S, front.layout.rate_hz) as f64
}

/// Of those passages that have a pen. Letters that are not among the sorted `labels` are left out.
pub(super) fn of(front: &FrontEnd, passages: &[&Passage], labels: &[String]) -> Vec<Specimen> {
    let mut all =
        Vec::from_par_iter(passages.par_iter().filter_map(|passage| specimen(front, passage, labels)));
    let speed = |pen: &[f32]| pen[Pen::VELOCITY].hypot(pen[Pen::VELOCITY + 1]);
    let written = all.iter().flat_map(|own| own.pens.rows().zip(&own.is_writing));
    let on_paper = written.filter(|(pen, is_writing)| **is_writing && pen[Pen::LIFT] < 0.5);
    let fastest = FASTEST * stats::quantile(on_paper.map(|(pen, _)| speed(pen)), 0.99);
    for Specimen { pens, is_writing, .. } in &mut all {
        let moves = pens.rows().zip(is_writing).map(|(pen, is_writing)| {
            *is_writing &= speed(pen) <= fastest;
            let kept = f32::from(*is_writing);
            [kept * pen[Pen::VELOCITY], kept * pen[Pen::VELOCITY + 1], pen[Pen::LIFT]]
        });
        *pens = Pen::frames(&Vec::from_iter(moves));
    }
    all
}

fn specimen(front: &FrontEnd, passage: &Passage, labels: &[String]) -> Option<Specimen> {
    let (pen, observations) = (passage.pen.as_ref()?, observations(front, &passage.take));
    let (frames, step) = (observations.len(), points_per_frame(front));
    let edges = pen.at_positions((0..=frames).map(|edge| edge as f64 * step));
    let moves =
        edges.rows().zip(edges.rows().skip(1)).map(|(from, to)| [to[0] - from[0], to[1] - from[1], to[2]]);
    let places = edges.slice(1..frames + 1).select_columns(&[0, 1]);
    let frame = |row: usize| ((row - passage.take.lead + front.hop / 2) / front.hop).min(frames);
    let is_joined = passage.letters.iter().any(|letter| letter.starts_word);
    let (mut words, mut is_writing, mut written) = (Vec::new(), vec![false; frames], 0);
    for word in passage.letters.chunk_by(|_, next| is_joined && !next.starts_word) {
        let strokes = Vec::from_iter(word.iter().filter_map(|letter| {
            let own = frame(letter.rows.start).max(written)..frame(letter.rows.end);
            let label = labels.binary_search(&letter.label).ok().filter(|_| own.len() > 2)?;
            written = own.end;
            Some(Stroke { label, frames: own })
        }));
        let Some((first, last)) = strokes.first().zip(strokes.last()) else { continue };
        let reach = if is_joined { APPROACH } else { 0 };
        is_writing[first.frames.start.saturating_sub(reach)..(last.frames.end + reach).min(frames)]
            .fill(true);
        let baselines = strokes.iter().map(|own| baseline(&labels[own.label], &places, own.frames.clone()));
        let baseline = stats::median(baselines);
        words.push((strokes, baseline));
    }
    // The last frame may reach beyond the pen's last point.
    is_writing
        .iter_mut()
        .skip((pen.len() as f64 / step - 0.5 / step) as usize)
        .for_each(|late| *late = false);
    Some(Specimen {
        pens: Pen::frames(&Vec::from_iter(moves)),
        observations,
        places,
        is_writing,
        words,
        is_joined,
    })
}

fn baseline(label: &str, places: &Frames, frames: Range<usize>) -> f32 {
    let heights = frames.map(|frame| places.row(frame)[1]);
    let (bottom, top) = (heights.clone().fold(f32::MAX, f32::min), heights.fold(f32::MIN, f32::max));
    bottom + if TAILS.0.contains(&label) { TAILS.1 * (top - bottom) } else { 0.0 }
}
