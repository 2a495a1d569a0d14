//! Unbroken stretches of signal with the letters in them, for models that also learn what lies between letters.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::pen::pen_during;
use super::{Cutter, Example, Take};
use crate::Frames;
use crate::session::{Segment, Session, Span, Stream, Tier};

/// More of the time before and after a letter teaches nothing new.
const MOST_AROUND_S: f64 = 8.0;
const MOST_EXAMPLES_PER_LABEL: usize = 40;
/// A long run is cut into passages of so many letters, so that it can be thinned.
const MOST_LETTERS: usize = 50;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Passage {
    pub(crate) take: Take,
    /// In order.
    pub(crate) letters: Vec<Marked>,
    /// As an [`Example`]'s. Only words need it: the ink of single letters is learnt from the examples.
    #[serde(
        default,
        serialize_with = "crate::packing::serialize_some",
        skip_serializing_if = "Option::is_none"
    )]
    pub(crate) pen: Option<Frames>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Marked {
    pub label: String,
    /// Of the take, its lead included.
    pub rows: Range<usize>,
    /// False also where the words are not known.
    pub starts_word: bool,
}

impl Passage {
    /// For an example whose surroundings are not known.
    pub(crate) fn of_example(Example { label, take, pen, .. }: &Example) -> Self {
        let letter =
            Marked { label: label.clone(), rows: take.lead..take.lead + take.len(), starts_word: false };
        Self { take: take.clone(), letters: vec![letter], pen: pen.clone() }
    }

    /// The same without its pen.
    pub(crate) fn of_signal(example: &Example) -> Self {
        Self { pen: None, ..Self::of_example(example) }
    }

    pub(crate) fn without_letters(take: Take) -> Self {
        Self { take, letters: Vec::new(), pen: None }
    }

    /// Round the letters of `session` that have the sorted `indices`. Any other letter, and any line that does not
    /// count, may be test data, and keeps its half of the pause.
    pub(crate) fn around(
        session: &Session,
        cutter: &Cutter,
        indices: &[usize],
        pen: Option<&Stream>,
    ) -> Vec<Self> {
        let (all, signal) = (session.segments(), cutter.pace);
        let stretches = signal.stretch_spans();
        let unused_lines = Vec::from_iter(session.tier(Tier::Line).iter().filter(|line| !line.counts()));
        let room = |index: usize| {
            let own = all[index].span;
            let mut room = own.widened(MOST_AROUND_S);
            let stretch = stretches.get(stretches.partition_point(|stretch| stretch.end_s <= own.middle_s()));
            let starts_s = (index
                .checked_sub(1)
                .map(|before| all[before].span.end_s.midpoint(own.start_s))
                .into_iter())
            .chain(unused_lines.iter().map(|line| line.span.end_s).filter(|&end_s| end_s < own.middle_s()));
            room.start_s =
                starts_s.chain(stretch.map(|stretch| stretch.start_s)).fold(room.start_s, f64::max);
            let ends_s = (all.get(index + 1).map(|after| after.span.start_s.midpoint(own.end_s)).into_iter())
                .chain(
                    unused_lines
                        .iter()
                        .map(|line| line.span.start_s)
                        .filter(|&start_s| start_s > own.middle_s()),
                );
            room.end_s = ends_s.chain(stretch.map(|stretch| stretch.end_s)).fold(room.end_s, f64::min);
            (&all[index], room.joined(own))
        };
        let rooms = Vec::from_iter(indices.iter().copied().map(room));
        let runs = rooms.chunk_by(|a, b| b.1.start_s <= a.1.end_s).flat_map(|run| run.chunks(MOST_LETTERS));
        let passage = |run: &[(&Segment, Span)]| {
            let span = run.iter().map(|(_, room)| *room).reduce(Span::joined)?;
            let take = cutter.cut(span)?;
            let row = |row: usize| row + take.lead - signal.indices(span).start;
            let letters = run.iter().map(|(letter, _)| {
                let rows = signal.indices(letter.span);
                Marked {
                    label: letter.label.clone(),
                    rows: row(rows.start)..row(rows.end),
                    starts_word: starts_word(session, letter),
                }
            });
            let letters = Vec::from_iter(letters);
            let pen = pen.filter(|_| letters.iter().any(|letter| letter.starts_word));
            Some(Self { letters, take, pen: pen.and_then(|pen| pen_during(pen, cutter, span)) })
        };
        let runs = thinned(runs.collect(), MOST_EXAMPLES_PER_LABEL, |run| {
            run.iter().map(|(letter, _)| letter.label.as_str()).collect()
        });
        runs.into_iter().filter_map(passage).collect()
    }

    /// Enough of `all` for so many examples of each label.
    pub(crate) fn some_of<'a>(all: impl IntoIterator<Item = &'a Self>, per_label: usize) -> Vec<&'a Self> {
        thinned(all.into_iter().collect(), per_label, |passage| {
            passage.letters.iter().map(|letter| letter.label.as_str()).collect()
        })
    }

    pub(crate) fn is_consistent(&self) -> bool {
        let rows = self.take.lead..self.take.lead + self.take.len() + 1;
        self.letters.is_sorted_by_key(|letter| letter.rows.start)
            && self.letters.iter().all(|letter| {
                rows.contains(&letter.rows.start) && (letter.rows.start..rows.end).contains(&letter.rows.end)
            })
    }

    /// The words that lie in it, where they are known.
    pub(crate) fn words(&self) -> impl Iterator<Item = String> {
        let words = self.letters.chunk_by(|_, next| !next.starts_word).filter(|word| word[0].starts_word);
        words.map(|word| word.iter().map(|letter| letter.label.as_str()).collect())
    }
}

/// Whether `letter` is the first of a word that counts.
fn starts_word(session: &Session, letter: &Segment) -> bool {
    let (words, letters) = (session.tier(Tier::Word), session.segments());
    let word = words[..words.partition_point(|word| word.span.start_s <= letter.span.middle_s())].last();
    word.filter(|word| word.counts() && word.span.contains(letter.span.middle_s())).is_some_and(|word| {
        let first = letters.partition_point(|other| other.span.middle_s() < word.span.start_s);
        letters.get(first).is_some_and(|first| first.id == letter.id)
    })
}

/// Only the runs that have a label with too few examples yet, taken evenly from among all.
fn thinned<'a, T: Copy>(runs: Vec<T>, per_label: usize, labels: impl Fn(T) -> Vec<&'a str>) -> Vec<T> {
    let mut order = Vec::from_iter(0..runs.len());
    order.sort_by_key(|index| index.reverse_bits());
    let mut counts = HashMap::<&str, usize>::new();
    order.retain(|&index| {
        let labels = labels(runs[index]);
        let is_needed = labels.iter().any(|label| counts.get(label).is_none_or(|&count| count < per_label));
        labels.into_iter().filter(|_| is_needed).for_each(|label| *counts.entry(label).or_default() += 1);
        is_needed
    });
    order.sort_unstable();
    order.into_iter().map(|index| runs[index]).collect()
}
