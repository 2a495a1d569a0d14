//! Finding the letters of whole lines by self-training: decode with held-out states, train on what was found, and
//! decode again. Forced alignment and spotting differ only in the grammar.

use std::ops::Range;

use rayon::prelude::*;

use super::grammar::{AnyLetters, Writing};
use super::topology::{Topology, chain_of, label_of};
use super::training::{HeldOut, Piece, Trainer, View};
use super::{Placed, WHOLE_VIEW};
use crate::hmm::{Decoder, Grammar, Match};
use crate::signal::FrontEnd;
use crate::{Frames, Progress, Result};

const BEAM: f32 = 60.0;
/// The log chance, per frame, of disagreeing with a mark.
const AGAINST_MARK: f32 = -5.0;

/// Frames, and the marks among them in order. Those are fixed points.
pub(crate) struct Line {
    pub observations: Frames,
    pub marks: Vec<Placed>,
}

/// The lines are the trainer's first pieces.
pub(super) struct Search {
    trainer: Trainer,
    marks: Vec<Vec<Placed>>,
    view: View,
    held_out: HeldOut,
}

/// One line during a search.
pub(super) struct Scored<'a> {
    pub topology: &'a Topology,
    pub marks: &'a [Placed],
    pub score: &'a dyn Fn(usize, &mut Vec<f32>),
    frames: usize,
}

impl Search {
    /// Starts from what `trainer` has learnt, and puts `lines` in place of all its pieces but the last `kept`.
    pub(super) fn new(mut trainer: Trainer, lines: Vec<Line>, kept: usize, view: View) -> Self {
        let held_out = trainer.held_out(view);
        let (pieces, marks): (Vec<Piece>, _) =
            lines.into_iter().map(|line| (Piece::new(line.observations, Vec::new()), line.marks)).unzip();
        trainer.pieces.splice(..trainer.pieces.len() - kept, pieces);
        Self { trainer, marks, view, held_out }
    }

    pub(super) fn each_line<T: Send>(&self, find: impl Fn(usize, &Scored) -> T + Sync) -> Vec<T> {
        let lines = self.trainer.pieces.par_iter().zip(&self.marks).enumerate();
        let find = |(index, (piece, marks)): (usize, (&Piece, &Vec<Placed>))| {
            let score = &self.held_out.scorer(index, &piece.observations);
            find(
                index,
                &Scored { topology: &self.trainer.topology, marks, score, frames: piece.observations.len() },
            )
        };
        lines.map(find).collect()
    }

    /// Trains on the `letters` that were found in each line.
    pub(super) fn learn(&mut self, letters: Vec<Vec<Placed>>) {
        let Trainer { pieces, topology, .. } = &mut self.trainer;
        pieces.iter_mut().zip(letters).for_each(|(piece, letters)| piece.letters = letters);
        pieces.par_iter_mut().enumerate().for_each(|(index, piece)| {
            piece.confine(topology, 0.0);
            piece.weigh(topology, self.held_out.scorer(index, &piece.observations));
        });
        self.trainer.resize();
        self.held_out = self.trainer.held_out(self.view);
    }
}

impl Scored<'_> {
    /// The likeliest path that agrees with `marks`.
    pub(super) fn decode<G: Grammar>(&self, grammar: G, marks: &[Placed]) -> Vec<Match<G::State>> {
        let (chains, mut marks) = (&self.topology.chains, marks.iter().peekable());
        let (mut decoder, mut scores) = (Decoder::new(grammar, chains, BEAM), Vec::new());
        for frame in 0..self.frames {
            (self.score)(frame, &mut scores);
            while marks.next_if(|mark| mark.frames.end <= frame).is_some() {}
            if let Some(mark) = marks.peek().filter(|mark| mark.frames.contains(&frame)) {
                let own = chains.states(chain_of(mark.label));
                let best = scores[own.clone()].iter().copied().fold(f32::MIN, f32::max);
                scores[..own.start].fill(best + AGAINST_MARK);
                scores[own.end..].fill(best + AGAINST_MARK);
            }
            decoder.push(&scores);
        }
        decoder.last_path()
    }

    /// Any letters in any order.
    pub(super) fn read_freely(&self, marks: &[Placed]) -> Vec<Placed> {
        let path = self.decode(Writing::new(AnyLetters(self.topology.labels()), self.topology), marks);
        let letter = |found: Match<_>| {
            Some(Placed { label: label_of(found.chain)?, frames: found.frames, starts_word: false })
        };
        path.into_iter().filter_map(letter).collect()
    }

    /// The index of the mark that `frames` mostly are.
    pub(super) fn mark_at(&self, frames: &Range<usize>) -> Option<usize> {
        let first = self.marks.partition_point(|mark| mark.frames.end <= frames.start);
        let mut near =
            self.marks.iter().enumerate().skip(first).take_while(|(_, mark)| mark.frames.start < frames.end);
        let overlap = |mark: &Placed| {
            mark.frames.end.min(frames.end).saturating_sub(mark.frames.start.max(frames.start))
        };
        near.find(|(_, mark)| 2 * overlap(mark) > mark.frames.len().min(frames.len())).map(|(index, _)| index)
    }
}

/// The letters in each of `lines` that are like the `marked` ones, those included.
pub(crate) fn spot(
    front: &FrontEnd,
    labels: usize,
    lines: Vec<Line>,
    marked: Vec<Piece>,
    progress: &Progress,
) -> Result<Vec<Vec<Placed>>> {
    /// One sitting varies less than two do, so its frames are believed more than in reading.
    const BELIEF: f32 = 1.5;
    let trainer = Trainer::on_marks(front, marked, labels, WHOLE_VIEW);
    let view = View { weight: BELIEF * trainer.topology.reading_weight(), ..WHOLE_VIEW };
    let mut search = Search::new(trainer, lines, 0, view);
    let find = |_, line: &Scored| {
        let mut letters = line.read_freely(line.marks);
        for letter in &mut letters {
            line.mark_at(&letter.frames).into_iter().for_each(|mark| letter.clone_from(&line.marks[mark]));
        }
        letters.dedup();
        letters
    };
    progress.report(0.3)?;
    search.learn(search.each_line(find));
    progress.report(0.7)?;
    Ok(search.each_line(find))
}
