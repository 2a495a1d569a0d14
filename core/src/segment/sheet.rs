//! A session's signal as the lines of frames that are searched, and the way back from frames to times.

use std::ops::Range;

use crate::Frames;
use crate::alphabet::{Line, Piece, Placed};
use crate::session::{Segment, Session, Span};
use crate::signal::{Cutter, FrontEnd, Layout, Passage, Take};

/// The part of a session inside one span.
pub(super) struct Excerpt<'a> {
    pub span: Span,
    /// Its unbroken stretches, each with the row of the session's signal that follows its lead.
    takes: Vec<(usize, Take)>,
    /// The accepted letters in it, with their indices in the session.
    pub marks: Vec<(usize, &'a Segment)>,
}

pub(super) struct Sheet<'a> {
    pub excerpts: Vec<Excerpt<'a>>,
    pub front: FrontEnd,
    session: &'a Session,
    cutter: Cutter<'a>,
    /// For each excerpt, when each of its frames starts.
    starts_s: Vec<Vec<f64>>,
}

impl<'a> Sheet<'a> {
    /// For letters that take about `letter_s`.
    pub(super) fn new(
        session: &'a Session,
        layout: &Layout,
        cutter: Cutter<'a>,
        spans: &[Span],
        letter_s: f64,
    ) -> Self {
        let (signal, stretches) = (cutter.pace, cutter.pace.stretches());
        let excerpt = |&span: &Span| {
            let wanted = signal.indices(span);
            let rows = stretches.iter().map(|rows| rows.start.max(wanted.start)..rows.end.min(wanted.end));
            let takes = rows
                .filter(|rows| !rows.is_empty())
                .filter_map(|rows| Some((rows.start, cutter.cut(signal.span_of(rows))?)));
            let marks = session.segments().iter().enumerate();
            let marks = marks.filter(|(_, mark)| mark.is_example() && span.contains(mark.span.middle_s()));
            Excerpt { span, takes: takes.collect(), marks: marks.collect() }
        };
        let excerpts = Vec::from_iter(spans.iter().map(excerpt));
        let takes = excerpts.iter().flat_map(|excerpt| &excerpt.takes).map(|(_, take)| take);
        let front = FrontEnd::fit(layout, letter_s, &Vec::from_iter(takes));
        let starts_s = |excerpt: &Excerpt| {
            let rows = excerpt.takes.iter().flat_map(|(first, take)| {
                (take.lead / front.hop..take.rows().len() / front.hop)
                    .map(move |frame| first + frame * front.hop - take.lead)
            });
            Vec::from_iter(rows.map(|row| signal.times_s()[row]))
        };
        let starts_s = excerpts.iter().map(starts_s).collect();
        Self { excerpts, front, session, cutter, starts_s }
    }

    /// One for each excerpt. `labels` are sorted.
    pub(super) fn lines(&self, labels: &[String]) -> Vec<Line> {
        let line = |(excerpt, starts_s): (&Excerpt, &Vec<f64>)| {
            let mut observations = Frames::new(self.front.width());
            excerpt.takes.iter().for_each(|(_, take)| observations.append(&self.front.observations(take)));
            let frame = |time_s: f64| {
                starts_s.partition_point(|start_s| start_s + self.front.frame_s() / 2.0 < time_s)
            };
            let marks = excerpt.marks.iter().map(|(_, mark)| Placed {
                label: labels.partition_point(|label| *label < mark.label),
                frames: frame(mark.span.start_s)..frame(mark.span.end_s),
                starts_word: false,
            });
            Line { observations, marks: marks.collect() }
        };
        self.excerpts.iter().zip(&self.starts_s).map(line).collect()
    }

    /// The accepted letters that are in the excerpts, and those that are not, each with their surroundings.
    pub(super) fn marked(&self, labels: &[String]) -> [Vec<Piece>; 2] {
        let examples =
            (0..self.session.segments().len()).filter(|&index| self.session.segments()[index].is_example());
        let is_inside = |index: &usize| {
            self.excerpts.iter().any(|e| e.marks.binary_search_by_key(index, |mark| mark.0).is_ok())
        };
        let (inside, outside): (Vec<usize>, Vec<usize>) = examples.partition(is_inside);
        [inside, outside].map(|indices| {
            let passages = Passage::around(self.session, &self.cutter, &indices, None);
            passages.iter().map(|passage| Piece::of(passage, &self.front, labels)).collect()
        })
    }

    /// At least one frame long, and inside the excerpt.
    pub(super) fn span_of(&self, excerpt: usize, frames: &Range<usize>) -> Span {
        let (starts_s, whole) = (&self.starts_s[excerpt], self.excerpts[excerpt].span);
        let start_s =
            |frame: usize| starts_s.get(frame).or(starts_s.last()).map_or(whole.start_s, |start_s| *start_s);
        let end_s = start_s(frames.end.saturating_sub(1).max(frames.start)) + self.front.frame_s();
        Span::new(start_s(frames.start).max(whole.start_s), end_s.min(whole.end_s))
    }
}
