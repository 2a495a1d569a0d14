//! Forced alignment: finding the letters of a known text, and judging whether it is the text that was written.

use std::ops::Range;

use super::flat_start::{self, EDGE_VIEW};
use super::search::{Line, Scored, Search};
use super::topology::{LINK, OTHER, REST, SPACE, Topology, chain_of, label_of};
use super::training::{Piece, Trainer, View};
use super::{Placed, grammar};
use crate::hmm::{Grammar, Match};
use crate::signal::FrontEnd;
use crate::{Progress, Result, stats};

/// The flat start is made on this many letters at most, and on this many of one line. The rest are found by what
/// those teach.
const MOST_LETTERS_AT_FIRST: usize = 600;
const LONGEST_LINE_AT_FIRST: usize = 300;
/// There is no need for a flat start if the labels of this share of the text have examples.
const ENOUGH_KNOWN: f32 = 0.8;
/// Of training on what was found: after a flat start, and after a few marks.
const ROUNDS: [usize; 2] = [1, 4];
/// The log chance that a letter is left out, added or changed.
const SLIP: f32 = -12.0;
/// A limb moves a little after the pen that it drives, so letters found without any mark lie this much late.
const LIMB_LAG_S: f64 = 0.06;
/// A letter can be read by held-out states only if its label has so many examples.
const FEWEST_TO_READ: usize = 3;

/// One label of a text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Token {
    pub label: usize,
    pub starts_word: bool,
    /// As punctuation is, which writers often leave out.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome {
    AsWritten,
    /// As written, but it is much more like this other label.
    Resembling(usize),
    /// Something else stands in its place.
    Changed,
    /// Writing that is not in the text.
    Extra,
    /// It has no frames, and lies where it was looked for.
    Missing,
}

/// A letter of the text, or of the writing, and what became of it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Aligned {
    pub letter: Placed,
    pub outcome: Outcome,
    /// The index of the line's mark that it is.
    pub mark: Option<usize>,
}

/// One line's letters, and the evidence on its text.
#[derive(Clone, Debug)]
pub(crate) struct Alignment {
    pub letters: Vec<Aligned>,
    pub agreement: Agreement,
}

/// How often a free reading finds the aligned letter in its place, and not another or other activity. It is made by
/// states that have not learnt from that letter, so a false text agrees hardly more often than by chance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Agreement {
    pub judged: usize,
    pub agreed: usize,
}

impl Agreement {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self { judged: self.judged + other.judged, agreed: self.agreed + other.agreed }
    }

    /// `None` if too few letters were judged to tell.
    pub(crate) fn share(self) -> Option<f32> {
        (self.judged >= 8).then(|| self.agreed as f32 / self.judged as f32)
    }
}

/// The text, with a price for each slip.
struct Text<'a> {
    tokens: &'a [Token],
    topology: &'a Topology,
}

impl Grammar for Text<'_> {
    /// How many tokens are behind.
    type State = usize;

    fn next(&self, done: usize, mut offer: impl FnMut(usize, usize, f32)) {
        const MOST_OMITTED: usize = 3;
        let mut omitted = 0.0;
        for (index, token) in self.tokens.iter().enumerate().skip(done).take(MOST_OMITTED + 1) {
            let [written, unwritten] = if token.is_optional { [SLIP, 0.0] } else { [0.0, SLIP] };
            offer(chain_of(token.label), index + 1, omitted + written);
            omitted += unwritten;
        }
        let next = (done..self.tokens.len()).find(|&index| !self.tokens[index].is_optional);
        for chain in (0..self.topology.labels()).map(chain_of) {
            offer(chain, done, SLIP);
            next.into_iter().for_each(|changed| offer(chain, changed + 1, SLIP));
        }
        let is_between_words =
            next.is_none_or(|next| self.tokens[done..=next].iter().any(|token| token.starts_word));
        offer(LINK, done, grammar::MOVE);
        offer(REST, done, if is_between_words { grammar::MOVE } else { grammar::HESITATE });
        offer(OTHER, done, SLIP);
        if is_between_words && self.topology.has_space {
            offer(SPACE, done, grammar::MOVE);
        }
    }

    fn stop(&self, done: usize) -> f32 {
        SLIP * self.tokens[done..].iter().filter(|token| !token.is_optional).count() as f32
    }
}

/// Aligns each of `lines` to its text. Of the `marked` pieces, the first are the lines' own marks with their
/// surroundings, and the second are examples from elsewhere.
pub(crate) fn align(
    front: &FrontEnd,
    labels: usize,
    (lines, texts): (Vec<Line>, &[Vec<Token>]),
    [own, elsewhere]: [Vec<Piece>; 2],
    progress: &Progress,
) -> Result<Vec<Alignment>> {
    let (kept, mut examples) = (elsewhere.len(), vec![0; labels]);
    let marked = Vec::from_iter(own.into_iter().chain(elsewhere));
    marked.iter().flat_map(|piece| &piece.letters).for_each(|letter| examples[letter.label] += 1);
    let tokens = texts.iter().flatten().filter(|token| !token.is_optional);
    let is_flat =
        stats::mean(tokens.clone().map(|token| f32::from(examples[token.label] > 0))) < ENOUGH_KNOWN;
    tokens.for_each(|token| examples[token.label] += 1);
    let trainer = if is_flat {
        let (pieces, doubtful): (Vec<Piece>, Vec<usize>) = first_lessons(&lines, texts).unzip();
        flat_start::train(front, pieces.into_iter().chain(marked).collect(), labels, &doubtful)
    } else {
        Trainer::on_marks(front, marked, labels, EDGE_VIEW)
    };
    let view = View { weight: trainer.topology.reading_weight(), ..EDGE_VIEW };
    let (mut search, rounds) = (Search::new(trainer, lines, kept, view), ROUNDS[usize::from(!is_flat)]);
    for round in 1..=rounds {
        progress.report(round as f32 / (rounds + 1) as f32)?;
        search.learn(search.each_line(|index, line| {
            let as_written = along(&texts[index], line)
                .into_iter()
                .filter(|aligned| aligned.outcome == Outcome::AsWritten);
            as_written.map(|aligned| aligned.letter).collect()
        }));
    }
    let lag = if is_flat { (LIMB_LAG_S / front.frame_s()).round() as usize } else { 0 };
    Ok(search.each_line(|index, line| judged(along(&texts[index], line), line, &examples, lag)))
}

/// The pieces to make a flat start on, each with the number of its last letters that may lie beyond its end.
fn first_lessons(lines: &[Line], texts: &[Vec<Token>]) -> impl Iterator<Item = (Piece, usize)> {
    let mut room = MOST_LETTERS_AT_FIRST;
    lines.iter().zip(texts).map_while(move |(line, text)| {
        let written = text.iter().filter(|token| !token.is_optional);
        let mut letters = Vec::from_iter(written.map(|&Token { label, starts_word, .. }| Placed {
            label,
            frames: 0..0,
            starts_word,
        }));
        let (count, mut frames, mut doubtful) = (letters.len(), line.observations.len(), 0);
        if count > LONGEST_LINE_AT_FIRST * 5 / 4 {
            (frames, doubtful) = (frames * LONGEST_LINE_AT_FIRST / count, LONGEST_LINE_AT_FIRST / 5);
            letters.truncate(LONGEST_LINE_AT_FIRST + doubtful / 2);
        }
        room = room.checked_sub(letters.len())?;
        Some((Piece::new(line.observations.slice(0..frames), letters), doubtful))
    })
}

fn along(text: &[Token], line: &Scored) -> Vec<Aligned> {
    let missing = |tokens: &[Token], at: usize| {
        Vec::from_iter(tokens.iter().filter(|token| !token.is_optional).map(
            |&Token { label, starts_word, .. }| Aligned {
                letter: Placed { label, frames: at..at, starts_word },
                outcome: Outcome::Missing,
                mark: None,
            },
        ))
    };
    let path = line.decode(Text { tokens: text, topology: line.topology }, line.marks);
    let (mut letters, mut done) = (Vec::new(), 0);
    for (Match { frames, state, .. }, label) in
        path.iter().filter_map(|found| Some((found, label_of(found.chain)?)))
    {
        let mark = line.mark_at(frames);
        let frames = mark.map_or(frames, |mark| &line.marks[mark].frames).clone();
        let passed = &text[std::mem::replace(&mut done, *state)..*state];
        let (label, outcome) = match passed {
            [] => (label, Outcome::Extra),
            [omitted @ .., token] => {
                letters.extend(missing(omitted, frames.start));
                (token.label, if token.label == label { Outcome::AsWritten } else { Outcome::Changed })
            }
        };
        let starts_word = passed
            .iter()
            .rev()
            .enumerate()
            .take_while(|(back, token)| *back == 0 || token.is_optional)
            .any(|(_, token)| token.starts_word);
        letters.push(Aligned { letter: Placed { label, frames, starts_word }, outcome, mark });
    }
    letters.extend(missing(&text[done..], path.last().map_or(0, |last| last.frames.end)));
    letters
}

/// Compares `letters` with a free reading, and moves those that are not marks `lag` frames earlier.
fn judged(mut letters: Vec<Aligned>, line: &Scored, examples: &[usize], lag: usize) -> Alignment {
    const BEYOND_DOUBT: f32 = 0.99;
    let (free, mut agreement) = (line.read_freely(&[]), Agreement::default());
    for Aligned { letter, outcome, .. } in letters.iter_mut().filter(|aligned| aligned.mark.is_none()) {
        let Range { start, end } = letter.frames;
        if examples[letter.label] >= FEWEST_TO_READ || *outcome == Outcome::Extra {
            let read = free.get(free.partition_point(|read| read.frames.end <= start.midpoint(end)));
            let is_read = read
                .is_some_and(|read| read.label == letter.label && read.frames.start <= start.midpoint(end));
            agreement = agreement.plus(Agreement {
                judged: 1,
                agreed: usize::from(is_read && *outcome == Outcome::AsWritten),
            });
        }
        if *outcome == Outcome::AsWritten {
            let chances = grammar::posteriors(&line.topology.chains, start..end, line.score);
            let rival = chances
                .iter()
                .position(|&chance| chance > BEYOND_DOUBT)
                .filter(|&rival| rival != letter.label);
            *outcome = rival.map_or(Outcome::AsWritten, Outcome::Resembling);
        }
        letter.frames = start.saturating_sub(lag)..end.saturating_sub(lag);
    }
    Alignment { letters, agreement }
}
