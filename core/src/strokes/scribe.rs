//! One sitting's ink: settling what has been read, and learning the day from it.

use std::ops::Range;
use std::sync::Arc;

use super::kalman::{Evidence, ORIGIN, POSITION, VELOCITY};
use super::read_out::{Pen, ReadOut};
use super::shapes::{Expectation, JOINED_SLACK, Stroke, Visit};
use super::{Ink, InkPoint, Strokes, Tracker, specimens};
use crate::recognise::Recognition;
use crate::signal::Take;
use crate::{Frames, stats};

/// The labels further down the list are too unlikely to change the ink.
const MOST_CANDIDATES: usize = 3;
/// How far the fit of its shape reorders the candidates, per unit of log-likelihood.
const SHARPNESS: f32 = 0.1;
/// In log-likelihood for each letter, against any movement: where a shape is half believed, and how quickly that changes.
const HALF_BELIEVED: (f32, f32) = (-5.0, 3.0);
/// Between letters that were written apart, in heights of a typical one.
const LETTER_GAP: f32 = 0.25;

/// The read-out of some writing, from which it can be drawn again as other letters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trace(Frames);

impl Default for Trace {
    fn default() -> Self {
        Self(Frames::new(Pen::WIDTH))
    }
}

impl Trace {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn append(&mut self, next: &Self) {
        self.0.append(&next.0);
    }
}

/// What a trace is to be drawn as.
pub(crate) struct Spelling<'a> {
    /// Each label, with its frames where those are known. They are known for all or for none.
    pub letters: Vec<(&'a str, Option<Range<usize>>)>,
    pub is_joined: bool,
    pub belief: Belief,
}

/// How far a spelling has a say in the ink.
#[derive(Clone, Copy)]
pub(crate) enum Belief {
    None,
    AsItFits,
    /// A person has said so, and the signal is not asked whether it agrees.
    Full,
}

/// One letter's ink.
#[derive(Clone, Debug, Default)]
pub(crate) struct Drawing {
    pub settled: Ink,
    pub trace: Trace,
}

/// The smoother's answer.
struct Settled {
    ink: Ink,
    /// The velocity and the lift, and how far the shapes were believed, in each frame.
    moves: Vec<[f32; 3]>,
    beliefs: Vec<f32>,
}

#[derive(Clone)]
pub(crate) struct Scribe {
    strokes: Arc<Strokes>,
    read_out: ReadOut,
}

impl Scribe {
    pub(crate) fn new(strokes: &Arc<Strokes>) -> Self {
        Self { read_out: strokes.read_out.clone(), strokes: Arc::clone(strokes) }
    }

    pub(crate) fn strokes(&self) -> &Arc<Strokes> {
        &self.strokes
    }

    /// How much signal on either side of a joined word belongs in its trace.
    pub(crate) fn margin_s(&self) -> f64 {
        JOINED_SLACK as f64 * self.strokes.frame_s()
    }

    /// A filter that runs on through letters, lifts and words.
    pub(crate) fn track_writing(&self, uses_shapes: bool) -> Tracker {
        Tracker::new(&self.strokes, None, uses_shapes)
    }

    /// A filter for one letter, which began at `start_s` and of which `so_far` has been written.
    pub(crate) fn track_letter(&self, so_far: &Take, start_s: f64, uses_shapes: bool) -> Tracker {
        let mut tracker = Tracker::new(&self.strokes, Some(so_far.lead), uses_shapes);
        tracker.hear(&self.read_out, so_far, start_s);
        tracker
    }

    pub(crate) fn follow(
        &self,
        tracker: &mut Tracker,
        time_s: f64,
        emg: &[f32],
        imu: &[f32],
    ) -> Option<InkPoint> {
        tracker.push(&self.read_out, time_s, emg, imu)
    }

    /// What is drawn while the letter of `take` is written.
    pub(crate) fn live(&self, take: &Take, uses_shapes: bool) -> Ink {
        let mut tracker = self.track_letter(take, 0.0, uses_shapes);
        tracker.finish(&self.read_out);
        self.strokes.fitted_to(tracker.ink_since(f64::MIN), take)
    }

    pub(crate) fn trace(&self, take: &Take) -> Trace {
        Trace(self.read_out.pens(&specimens::observations(&self.strokes.front, take)))
    }

    /// Settles a letter on its likeliest labels' shapes, each as far as it is believed. A rejected one is drawn from
    /// the signal alone.
    pub(crate) fn draw(&mut self, take: &Take, recognition: &Recognition, learns: bool) -> Drawing {
        let observations = specimens::observations(&self.strokes.front, take);
        let read = self.read_out.pens(&observations);
        let candidates =
            recognition.candidates.iter().take(MOST_CANDIDATES).filter(|_| !recognition.rejected);
        let guesses = Vec::from_iter(candidates.filter_map(|candidate| {
            let stroke = Stroke { label: self.strokes.shape_of(&candidate.label)?, frames: 0..read.len() };
            Some((candidate.confidence, self.strokes.shapes.as_ref()?.align(&read, &[stroke], 0)))
        }));
        let costs = guesses.iter().map(|(chance, visits)| -SHARPNESS * gain(visits) - chance.max(1e-9).ln());
        let shares = stats::softmin(&Vec::from_iter(costs), 1.0);
        let visits = guesses.iter().zip(shares).flat_map(|((_, visits), share)| {
            let believed = share * familiarity(visits, 1);
            visits.iter().map(move |visit| Visit { chance: believed * visit.chance, ..*visit })
        });
        let settled = self.smooth(&read, &Vec::from_iter(visits));
        if learns {
            self.read_out.learn(&observations, &Pen::frames(&settled.moves), &settled.beliefs);
        }
        Drawing { settled: self.strokes.fitted_to(settled.ink, take), trace: Trace(read) }
    }

    /// Draws `trace` as the letters of `spelling`.
    pub(crate) fn settle(&self, Trace(read): &Trace, spelling: &Spelling) -> Ink {
        let visits = self.align(read, spelling);
        if spelling.is_joined || visits.is_empty() {
            return self.smooth(read, &visits).ink;
        }
        // The hand's way from one letter to the next says nothing of where it stands on the page.
        let mut ink = Ink::default();
        for stroke in 0..spelling.letters.len() {
            let own = Vec::from_iter(visits.iter().filter(|visit| visit.stroke == stroke));
            let most = own.iter().map(|visit| visit.chance).fold(0.0, f32::max);
            let frames = own.iter().filter(|visit| visit.chance > 0.2 * most).map(|visit| visit.frame);
            let Some((start, last)) = frames.clone().min().zip(frames.max()) else { continue };
            let inside = own.into_iter().filter(|visit| (start..=last).contains(&visit.frame));
            let moved =
                Vec::from_iter(inside.map(|visit| Visit { frame: visit.frame - start, stroke: 0, ..*visit }));
            ink.append(
                &self.smooth(&read.slice(start..last + 1), &moved).ink,
                LETTER_GAP * self.strokes.typical_height,
            );
        }
        ink
    }

    /// Learns the day from a joined word that will not be revised.
    pub(crate) fn learn(&mut self, take: &Take, spelling: &Spelling) {
        let observations = specimens::observations(&self.strokes.front, take);
        let read = self.read_out.pens(&observations);
        let Settled { moves, beliefs, .. } = self.smooth(&read, &self.align(&read, spelling));
        self.read_out.learn(&observations, &Pen::frames(&moves), &beliefs);
    }

    /// Each visit counts as far as the whole is believed. Letters without a shape are left to the signal.
    fn align(&self, read: &Frames, Spelling { letters, is_joined, belief }: &Spelling) -> Vec<Visit> {
        let Some(shapes) = &self.strokes.shapes else { return Vec::new() };
        let shaped =
            Vec::from_iter(letters.iter().map(|(label, frames)| (self.strokes.shape_of(label), frames)));
        let usual =
            |label: &Option<usize>| label.map_or(self.strokes.letter_frames, |label| shapes.duration(label));
        let pace = read.len() as f32 / shaped.iter().map(|(label, _)| usual(label)).sum::<f32>();
        let (mut strokes, mut indices, mut at, mut written) = (Vec::new(), Vec::new(), 0.0_f32, 0);
        for (index, (label, frames)) in shaped.iter().enumerate() {
            let share = at.round() as usize..(at + pace * usual(label)).round() as usize;
            let Range { start, end } = (*frames).clone().unwrap_or(share);
            let frames = start.clamp(written, read.len())..end.clamp(written, read.len());
            at += pace * usual(label);
            if let Some(label) = label.filter(|_| !frames.is_empty()) {
                written = frames.end;
                strokes.push(Stroke { label, frames });
                indices.push(index);
            }
        }
        let slack = match letters.first() {
            Some((_, None)) => self.strokes.letter_frames as usize,
            _ if *is_joined || strokes.len() < letters.len() => JOINED_SLACK,
            _ => 0,
        };
        let mut visits = shapes.align(read, &strokes, slack);
        // Even unbelieved, the visits say where each letter lies.
        let believed = match belief {
            Belief::None => 1e-9,
            Belief::AsItFits => familiarity(&visits, strokes.len()).max(1e-9),
            Belief::Full => 1.0,
        };
        visits.iter_mut().for_each(|visit| {
            (visit.chance, visit.stroke) = (believed * visit.chance, indices[visit.stroke])
        });
        visits
    }

    fn smooth(&self, read: &Frames, visits: &[Visit]) -> Settled {
        let mut by_frame = vec![Vec::new(); read.len()];
        visits.iter().for_each(|visit| by_frame[visit.frame].push(visit));
        let mut latest: Option<&Visit> = None;
        let evidence = Vec::from_iter(read.rows().zip(by_frame).map(|(read, visits)| {
            let chances = Vec::from_iter(visits.iter().map(|visit| (visit.state, visit.chance)));
            let expected =
                self.strokes.shapes.as_ref().map_or(Expectation::NONE, |shapes| shapes.expect(&chances));
            let likely = visits.into_iter().filter(|visit| visit.chance > 0.1 * expected.belief);
            let next = likely
                .max_by_key(|visit| visit.stroke)
                .filter(|next| latest.is_none_or(|own| own.stroke < next.stroke));
            let advance = next.and_then(|next| {
                let (before, shapes) = (latest.replace(next)?, self.strokes.shapes.as_ref()?);
                let is_neighbour = before.stroke + 1 == next.stroke;
                Some(if is_neighbour {
                    shapes.advance(before.state, next.state)
                } else {
                    Expectation::NONE.place[0]
                })
            });
            Evidence { read: Pen::of(read), expected, advance }
        }));
        let [across, up] = self.strokes.axes.each_ref().map(|axis| axis.smooth(&evidence));
        // Round a word that is believed, the pen is only on its way.
        let is_letter = |evidence: &Evidence| evidence.expected.belief > 0.3;
        let written = evidence.iter().position(is_letter).zip(evidence.iter().rposition(is_letter));
        let is_outside = |frame: usize| written.is_some_and(|(first, last)| !(first..=last).contains(&frame));
        let with_lift = |part: usize| {
            let frames = across.iter().zip(&up).zip(&evidence).enumerate();
            Vec::from_iter(frames.map(|(frame, ((x, y), evidence))| {
                [x[part] as f32, y[part] as f32, if is_outside(frame) { 1.0 } else { super::lift(evidence) }]
            }))
        };
        let mut ink = self.strokes.ink(&Frames::from_rows(3, with_lift(POSITION)));
        let beliefs = Vec::from_iter(evidence.iter().map(|evidence| evidence.expected.belief));
        ink.label_share = stats::mean(evidence.iter().map(|evidence| self.strokes.shape_share(evidence)));
        ink.baseline = match beliefs.iter().any(|&belief| belief > 0.0) {
            true => stats::mean(up.iter().map(|state| state[ORIGIN] as f32)),
            false => ink.bounds()[1][0],
        };
        Settled { ink, moves: with_lift(VELOCITY), beliefs }
    }
}

/// The expected log-likelihood of the shapes, against any movement.
fn gain(visits: &[Visit]) -> f32 {
    visits.iter().map(|visit| visit.chance * visit.gain).sum()
}

/// From 1 for writing that is like the shapes of its so many `letters`, to 0 for a doodle.
fn familiarity(visits: &[Visit], letters: usize) -> f32 {
    let (middle, width) = HALF_BELIEVED;
    (1.0 + ((middle - gain(visits) / letters.max(1) as f32) / width).exp()).recip()
}
