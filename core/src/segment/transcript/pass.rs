//! One search through one passage of writing, under the constraint of its text.

use std::ops::Range;

use super::super::sheet::{Lesson, Sheet};
use super::super::spotter::WARP;
use super::rhythm;
use crate::dtw::{Grammar, Match, Penalties, Search};
use crate::session::{Session, Span};
use crate::stats;

/// In units of one frame's log squared distance, for a letter of the text that was not written, one that
/// was written and is not in the text, and one that was written as something else.
const MISSING: f32 = 4.5;
const EXTRA: f32 = 4.0;
const CHANGED: f32 = 5.0;
/// Added per frame to the wild card, which may pick its nearest template frame afresh each time.
const WILD_HANDICAP: f32 = 0.4;
const BEAM: f32 = 60.0;
/// For a frame of a mark in any other role than its own, and for a letter across a gap.
const FORBIDDEN: f32 = 20.0;
const MOST_MISSING_IN_A_ROW: usize = 3;

pub(super) struct Passage {
    pub span: Span,
    pub frames: Range<usize>,
    pub labels: Vec<String>,
    /// The accepted marks inside it, in order.
    marks: Vec<(Span, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outcome {
    AsWritten,
    /// Something else stands in its place.
    Changed,
    /// Writing that is not in the text. It has no label.
    Extra,
    /// Its span is that of its neighbour.
    Missing,
}

/// A letter of the text, or of the writing, and what became of it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Placed {
    pub span: Span,
    pub label: String,
    pub outcome: Outcome,
    pub is_mark: bool,
}

/// The state is how many letters of the text are behind.
struct InOrder<'a> {
    /// For each letter of the text; the wild card where its label has no template yet.
    templates: &'a [usize],
    wild_card: usize,
    /// Scales the penalties for departing from the text.
    strictness: f32,
}

impl Grammar for InOrder<'_> {
    type State = usize;

    fn next(&self, done: usize, mut offer: impl FnMut(usize, usize, f32)) {
        for (missing, &template) in self.templates[done..].iter().enumerate().take(MOST_MISSING_IN_A_ROW + 1)
        {
            offer(template, done + missing + 1, self.strictness * MISSING * missing as f32);
        }
        offer(self.wild_card, done, self.strictness * EXTRA);
        if done < self.templates.len() {
            offer(self.wild_card, done + 1, self.strictness * CHANGED);
        }
    }

    fn stop(&self, done: usize) -> f32 {
        self.strictness * MISSING * (self.templates.len() - done) as f32
    }
}

/// What the search was given for one of its frames.
#[derive(Clone, Copy)]
enum Fed {
    Frame(usize),
    Mark(usize),
    Gap,
}

impl Passage {
    pub(super) fn new(sheet: &Sheet, session: &Session, span: Span, labels: Vec<String>) -> Self {
        let marks = session.examples().filter(|mark| span.contains(mark.span.middle_s()));
        let marks = marks.map(|mark| (mark.span, mark.label.clone())).collect();
        Self { span, frames: sheet.frames_in(span), labels, marks }
    }

    /// A first cut with nothing learnt: every letter is a burst between two lulls, and all take about as long.
    pub(super) fn by_activity(&self, sheet: &Sheet) -> Vec<Placed> {
        let (activity, slot) = rhythm::activity(sheet, self.frames.clone(), self.labels.len());
        let templates = vec![0; self.labels.len()];
        let grammar = InOrder { templates: &templates, wild_card: 0, strictness: slot as f32 };
        let mut search = Search::new(grammar, [slot], Penalties { warp: rhythm::WARP, beam: BEAM });
        let activity = rhythm::smoothed(&activity, slot);
        for level in activity.column(0) {
            let (costs, background) = rhythm::costs(level, slot);
            search.push(&costs, background);
        }
        let letter = |found: Match<usize>| {
            let inside = rhythm::letter_in((found.last - found.first) as usize + 1, slot);
            Match {
                first: found.first + inside.start as u64,
                last: found.first + inside.end as u64 - 1,
                ..found
            }
        };
        let fed = Vec::from_iter(self.frames.clone().map(Fed::Frame));
        self.placed(sheet, &templates, &fed, search.unfinished().into_iter().map(letter))
    }

    pub(super) fn by_templates(&self, sheet: &Sheet, Lesson { spotter, frames, .. }: &Lesson) -> Vec<Placed> {
        let mut lengths: Vec<usize> = spotter.lengths().collect();
        let wild_card = lengths.len();
        lengths.push(stats::median(lengths.iter().map(|&length| length as u32)).max(2) as usize);
        let template_of = |label: &String| spotter.templates.labels.binary_search(label).unwrap_or(wild_card);
        let templates: Vec<usize> = self.labels.iter().map(template_of).collect();
        let grammar =
            InOrder { templates: &templates, wild_card, strictness: lengths[wild_card] as f32 / 15.0 };
        let mut search = Search::new(grammar, lengths.iter().copied(), Penalties { warp: WARP, beam: BEAM });
        let (all, mut fed) = (lengths.iter().sum::<usize>(), Vec::new());
        let mut marks = self
            .marks
            .iter()
            .enumerate()
            .map(|(index, (span, label))| (index, sheet.frames_in(*span), label))
            .peekable();
        let mut covered_until = 0;
        for frame in self.frames.clone() {
            if sheet.stretches.binary_search_by_key(&frame, |stretch| stretch.start).is_ok()
                && !fed.is_empty()
            {
                search.push(&vec![FORBIDDEN; all], 0.0);
                fed.push(Fed::Gap);
            }
            // A mark is given as its template's own frames, so that it holds however long or odd it is.
            while let Some((index, inside, label)) = marks.next_if(|(_, inside, _)| inside.start <= frame) {
                let own = template_of(label);
                for place in 0..lengths[own] {
                    let mut costs = vec![FORBIDDEN; all];
                    costs[all - lengths[wild_card]..].fill(WILD_HANDICAP);
                    costs[lengths[..own].iter().sum::<usize>() + place] = 0.0;
                    search.push(&costs, FORBIDDEN);
                    fed.push(Fed::Mark(index));
                }
                covered_until = covered_until.max(inside.end);
            }
            if frame >= covered_until {
                let (mut costs, background) = spotter.costs(frames.row(frame));
                let nearest = costs.iter().copied().fold(f32::MAX, f32::min);
                costs.resize(all, nearest + WILD_HANDICAP);
                search.push(&costs, background);
                fed.push(Fed::Frame(frame));
            }
        }
        self.placed(sheet, &templates, &fed, search.unfinished())
    }

    fn placed(
        &self,
        sheet: &Sheet,
        templates: &[usize],
        fed: &[Fed],
        matches: impl IntoIterator<Item = Match<usize>>,
    ) -> Vec<Placed> {
        let missing = |letters: Range<usize>, span: Span| {
            self.labels[letters].iter().map(move |label| Placed {
                span,
                label: label.clone(),
                outcome: Outcome::Missing,
                is_mark: false,
            })
        };
        let (mut placed, mut done) = (Vec::new(), 0);
        for found in matches {
            let fed = &fed[found.first as usize..=found.last as usize];
            let mark = fed
                .iter()
                .find_map(|fed| if let Fed::Mark(index) = fed { Some(&self.marks[*index]) } else { None });
            let frames = Vec::from_iter(
                fed.iter().filter_map(|fed| if let Fed::Frame(frame) = fed { Some(*frame) } else { None }),
            );
            let span =
                mark.map(|mark| mark.0).or_else(|| Some(sheet.span_of(*frames.first()?, *frames.last()?)));
            let Some(span) = span else { continue };
            let (label, outcome) = if found.state == done {
                (String::new(), Outcome::Extra)
            } else {
                placed.extend(missing(done..found.state - 1, span));
                let label = &self.labels[found.state - 1];
                let agrees =
                    mark.map_or(found.template == templates[found.state - 1], |mark| mark.1 == *label);
                (label.clone(), if agrees { Outcome::AsWritten } else { Outcome::Changed })
            };
            placed.push(Placed { span, label, outcome, is_mark: mark.is_some() });
            done = found.state;
        }
        let last = placed.last().map_or(self.span, |last| last.span);
        placed.extend(missing(done..self.labels.len(), last));
        placed
    }
}
