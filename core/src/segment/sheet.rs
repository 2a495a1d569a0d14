//! A session as frames, searched several times over, each time learning from what the last one found.
//!
//! A few marks make noisy templates and say little about the pauses, so the first search is only a start.

use std::ops::Range;

use rayon::prelude::*;

use super::spotter::{Spotter, evenly_spaced, span_of_frames};
use crate::Frames;
use crate::dtw::Templates;
use crate::session::{Segment, Session, Span};
use crate::signal::{Corpus, Cutter, Example, FRAME_S, Framing, sample_count};

/// At first the background is learnt from the unmarked letters too, and so explains them far too well.
const FIRST_HANDICAP: f32 = 0.65;
const HANDICAP: f32 = 0.3;
/// More of what was found teaches nothing new.
const MOST_LEARNT_PER_LABEL: usize = 20;
/// Of the known examples' usual length. A template that shrank from round to round would fit anywhere.
const SHORTEST_LEARNT_SHARE: f64 = 0.5;

pub(super) struct Sheet<'a> {
    session: &'a Session,
    cutter: Cutter<'a>,
    pub framing: Framing,
    pub frames: Frames,
    /// When each frame ends.
    pub ends_s: Vec<f64>,
    /// The frames of each unbroken stretch.
    pub stretches: Vec<Range<usize>>,
}

/// What one search works with.
pub(super) struct Lesson {
    pub spotter: Spotter,
    /// The sheet's frames, and the examples' that it learnt from, in the spotter's terms.
    pub frames: Frames,
    pub series: Vec<Frames>,
}

impl<'a> Sheet<'a> {
    /// The frames of `session` inside `within`.
    pub(super) fn new(session: &'a Session, cutter: Cutter<'a>, framing: Framing, within: Span) -> Self {
        let (signal, hop) = (cutter.pace, sample_count(FRAME_S, framing.layout.rate_hz));
        let wanted = signal.indices(within);
        let frame = |rows: Range<usize>| {
            let rows = rows.start.max(wanted.start)..rows.end.min(wanted.end);
            let frames = framing.frames(&cutter.cut(signal.span_of(rows.clone()))?);
            let ends_s =
                rows.rev().step_by(hop).rev().map(|row| signal.times_s()[row] + signal.info().period_s());
            Some((frames, Vec::from_iter(ends_s))).filter(|(frames, ends_s)| frames.len() == ends_s.len())
        };
        let framed: Vec<(Frames, Vec<f64>)> = signal.stretches().into_par_iter().filter_map(frame).collect();
        let frames = Frames::new(framing.width());
        let mut sheet = Self { session, cutter, framing, frames, ends_s: Vec::new(), stretches: Vec::new() };
        for (frames, ends_s) in framed {
            sheet.stretches.push(sheet.ends_s.len()..sheet.ends_s.len() + ends_s.len());
            sheet.frames.append(&frames);
            sheet.ends_s.extend(ends_s);
        }
        sheet
    }

    /// Both frames are inside it.
    pub(super) fn span_of(&self, first: usize, last: usize) -> Span {
        span_of_frames(self.ends_s[first], self.ends_s[last])
    }

    pub(super) fn frames_in(&self, span: Span) -> Range<usize> {
        let after = |time_s: f64| self.ends_s.partition_point(|&end_s| end_s <= time_s + 1e-6);
        after(span.start_s)..after(span.end_s)
    }

    pub(super) fn example(&self, segment: &Segment) -> Option<Example> {
        Some(Example {
            label: segment.label.clone(),
            take: self.cutter.cut(segment.span)?,
            pen: None,
            pick: None,
        })
    }

    /// Templates from `known` and from what was `found`, and a background from every frame outside a letter.
    pub(super) fn learn(&self, known: &Corpus, found: &[Segment]) -> Lesson {
        let shortest_s = SHORTEST_LEARNT_SHARE * known.median_duration_s();
        let is_whole =
            |segment: &&Segment| !segment.label.is_empty() && segment.span.duration_s() >= shortest_s;
        let mut labelled = Vec::from_iter(found.iter().filter(is_whole));
        labelled.sort_by_key(|segment| &segment.label);
        let learnt = labelled
            .chunk_by(|a, b| a.label == b.label)
            .flat_map(|own| own.iter().step_by(own.len().div_ceil(MOST_LEARNT_PER_LABEL)));
        let mut corpus = known.clone();
        corpus.examples.extend(learnt.filter_map(|segment| self.example(segment)));
        let (templates, series) = Templates::fit_with(self.framing.clone(), &corpus);
        let frames = templates.whitener.apply(&self.frames);

        let mut is_free = vec![true; frames.len()];
        for segment in self.session.examples().chain(found) {
            is_free[self.frames_in(segment.span)].fill(false);
        }
        let mut background = frames.clone();
        background.retain_rows(&is_free);
        let handicap = if found.is_empty() { FIRST_HANDICAP } else { HANDICAP };
        Lesson { spotter: Spotter::new(templates, &background, handicap, evenly_spaced), frames, series }
    }
}
