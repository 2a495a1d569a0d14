//! Finds the letters in a running signal, and names them.

use std::collections::VecDeque;
use std::sync::Arc;

use super::WordList;
use super::gate::{Detector, Gate, Listening};
use super::hands_free::{HandsFree, Heard, Lists};
use super::word::HeardWord;
use crate::alphabet::Day;
use crate::model::Model;
use crate::recognise::{Adaptation, Candidate, Follower, Recognition};
use crate::session::{IMU, PEN, Span, Stream, StreamInfo};
use crate::signal::{Conversion, Cutter, LEAD_S, Layout, Placement, Take};
use crate::strokes::Ink;
use crate::{Error, Result};

/// Older samples are forgotten, so memory stays flat and a longer letter keeps only its end.
const LONGEST_LETTER_S: f64 = 30.0;

/// One letter, or one of any other labels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Letter {
    /// When it was written.
    pub span: Span,
    /// What it may be.
    pub recognition: Recognition,
    /// Settled; empty if the model has seen no pen.
    pub ink: Ink,
    /// The time of the newest sample when it was decided.
    pub decided_s: f64,
    /// Corrected for how the band was believed to sit, so that it can become an example.
    #[doc(hidden)]
    pub take: Take,
}

pub(super) enum Found {
    Letter(Box<Letter>),
    /// All the words that had not been final before.
    Words(Vec<HeardWord>),
}

/// What finds the letters.
enum Finder {
    Detector(Detector),
    HandsFree(Box<HandsFree>),
}

/// The last seconds of one of the source's streams.
struct Buffer {
    index: usize,
    stream: Stream,
    conversion: Conversion,
}

pub(super) struct Recogniser {
    model: Arc<Model>,
    listening: Listening,
    finder: Finder,
    /// With motion alone, both are the IMU.
    pace: Buffer,
    imu: Option<Buffer>,
    /// The pen's stream and its `contact` column. Its position is never read.
    contact: Option<(usize, usize)>,
    vector_columns: Vec<[usize; 3]>,
    latest_imu: Vec<f32>,
    /// The newest sample's time, EMG and IMU, as they would have been in training.
    newest: (f64, Vec<f32>, Vec<f32>),
    /// Follows the band through pre-cut takes. Hands-free reading does that itself, from where this expects the band.
    follower: Follower,
    /// Letters whose last samples have yet to arrive.
    closed: VecDeque<Span>,
}

impl Recogniser {
    /// `origin` names the source of `streams` in the error, if they do not fit the model.
    pub(super) fn new(
        model: Arc<Model>,
        streams: &[StreamInfo],
        listening: Listening,
        origin: &str,
    ) -> Result<Self> {
        let named = |name: &str| streams.iter().position(|info| info.name == name);
        let layout = &model.corpus().layout;
        let pace = layout.pace_among(streams.iter(), origin)?;
        if listening.gate == Gate::Vote && !layout.has_emg() {
            return Err(Error::invalid(
                "the channel vote needs EMG, and this model reads motion; choose another gate",
            ));
        }
        let buffer = |index: usize, conversion: fn(&Layout, &StreamInfo) -> Conversion| Buffer {
            index,
            stream: Stream::new(streams[index].clone()),
            conversion: conversion(layout, &streams[index]),
        };
        let is_ring = layout.is_ring() && (!layout.has_emg() || streams[pace].is_ring());
        let hands_free = || Finder::HandsFree(Box::new(hands_free(&model, &listening, is_ring)));
        Ok(Self {
            finder: Detector::new(&model, listening.gate).map_or_else(hands_free, Finder::Detector),
            listening,
            pace: buffer(pace, Conversion::of_emg),
            imu: named(IMU)
                .filter(|_| !layout.imu_channels.is_empty())
                .map(|imu| buffer(imu, Conversion::of_imu)),
            contact: named(PEN).and_then(|pen| Some((pen, streams[pen].channel_index("contact")?))),
            latest_imu: vec![0.0; layout.imu_channels.len()],
            newest: Default::default(),
            vector_columns: layout.vector_columns(),
            follower: Follower::new(&Layout { ring: Some(is_ring), ..layout.clone() }),
            closed: VecDeque::new(),
            model,
        })
    }

    pub(super) fn model(&self) -> &Model {
        &self.model
    }

    pub(super) fn listening(&self) -> &Listening {
        &self.listening
    }

    fn is_same_day(&self, earlier: &Self) -> bool {
        earlier.listening.adaptation == self.listening.adaptation && self.model.descends_from(&earlier.model)
    }

    /// Whether it can take over the letter that `earlier` is in the middle of.
    pub(super) fn finds_as(&self, earlier: &Self) -> bool {
        let is_alike = match (&self.finder, &earlier.finder) {
            (Finder::HandsFree(own), Finder::HandsFree(earlier)) => own.is_like(earlier),
            _ => self.listening.gate == earlier.listening.gate,
        };
        is_alike && self.is_same_day(earlier)
    }

    /// Keeps what `earlier` has heard and learnt, if that still applies, and says whether it does.
    pub(super) fn carry_on_from(&mut self, earlier: Self) -> bool {
        if !self.is_same_day(&earlier) {
            return false;
        }
        let finds_alike = self.finds_as(&earlier);
        match (&mut self.finder, earlier.finder) {
            (own, finder) if finds_alike => *own = finder,
            (Finder::HandsFree(own), Finder::HandsFree(earlier)) => own.carry_on_from(*earlier),
            _ => {}
        }
        (self.pace, self.imu, self.latest_imu) = (earlier.pace, earlier.imu, earlier.latest_imu);
        (self.newest, self.follower, self.closed) = (earlier.newest, earlier.follower, earlier.closed);
        if !Arc::ptr_eq(&self.model, &earlier.model) {
            self.follower.change_recogniser(earlier.model.recogniser(), self.model.recogniser());
        }
        true
    }

    /// Starts from how the band is known to sit.
    pub(super) fn expect(&mut self, placement: &Placement) {
        self.follower.expect(self.model.recogniser(), placement);
    }

    /// How the band is believed to sit, once a letter has been read while following it.
    pub(super) fn placement(&self) -> Option<Placement> {
        let has_read = match &self.finder {
            Finder::Detector(_) => self.follower.takes() > 0,
            Finder::HandsFree(reading) => reading.has_followed(),
        };
        has_read.then(|| self.believed_placement())
    }

    fn believed_placement(&self) -> Placement {
        let found = if let Finder::HandsFree(reading) = &self.finder { reading.placement() } else { None };
        found.map_or_else(|| self.follower.placement().clone(), |found| found.then(self.follower.placement()))
    }

    /// Says what the last letter really was.
    pub(super) fn correct_last(&mut self, label: &str) {
        match &mut self.finder {
            Finder::Detector(_) => self.follower.teach(self.model.recogniser(), label),
            Finder::HandsFree(reading) => reading.correct_last(label),
        }
    }

    /// Ignored unless the gate is [`Gate::Key`].
    pub(super) fn key(&mut self, at_s: f64, is_down: bool) {
        if self.listening.gate == Gate::Key {
            self.press(at_s, is_down);
        }
    }

    fn press(&mut self, at_s: f64, is_down: bool) {
        if let Finder::Detector(detector) = &mut self.finder {
            self.closed.extend(detector.press(at_s, is_down));
        }
    }

    pub(super) fn mark(&mut self, span: Span) {
        self.closed.push_back(span);
    }

    pub(super) fn is_after_break(&self, stream: usize, time_s: f64) -> bool {
        let Buffer { index, stream: own, .. } = &self.pace;
        stream == *index && own.times_s().last().is_some_and(|last_s| time_s - last_s > own.info().break_s())
    }

    /// A key or a pen means what it says across a break in the samples; a detector must start afresh.
    pub(super) fn interrupt(&mut self) -> Vec<Found> {
        if matches!(self.finder, Finder::Detector(Detector::Marks(_))) { Vec::new() } else { self.finish() }
    }

    /// What this sample decides; `None` if it only accompanies the signal, or has no time.
    pub(super) fn push(&mut self, stream: usize, time_s: f64, values: &[f32]) -> Option<Vec<Found>> {
        if !time_s.is_finite() {
            return None;
        }
        if let Some(imu) = self.imu.as_mut().filter(|imu| imu.index == stream) {
            self.latest_imu = imu.push(time_s, values);
        } else if let Some((_, column)) =
            self.contact.filter(|(index, _)| *index == stream && self.listening.gate.is_pen())
        {
            self.press(time_s, values.get(column).is_some_and(|&contact| contact > 0.5));
        }
        (stream == self.pace.index).then(|| self.advance(time_s, values))
    }

    /// Decides whatever is still open, because the samples have stopped.
    pub(super) fn finish(&mut self) -> Vec<Found> {
        let heard = match &mut self.finder {
            Finder::HandsFree(reading) => reading.finish(),
            Finder::Detector(detector) => {
                self.closed.extend(detector.finish(self.pace.stream.span().end_s));
                Detector::new(&self.model, self.listening.gate)
                    .into_iter()
                    .for_each(|fresh| *detector = fresh);
                Vec::new()
            }
        };
        self.decide(heard, f64::INFINITY)
    }

    /// When the letter that is being written began.
    pub(super) fn underway_since_s(&self) -> Option<f64> {
        match &self.finder {
            Finder::Detector(detector) => {
                self.closed.front().map(|span| span.start_s).or(detector.underway_since_s())
            }
            Finder::HandsFree(reading) => reading.underway_since_s(),
        }
    }

    /// The same, or else when any other activity did.
    pub(super) fn moving_since_s(&self) -> Option<f64> {
        let other_s = if let Finder::HandsFree(reading) = &self.finder {
            reading.other_activity_since_s()
        } else {
            None
        };
        self.underway_since_s().or(other_s).filter(|start_s| self.newest.0 - start_s < LONGEST_LETTER_S)
    }

    /// How many letters' worth of other activity the newest sample is.
    pub(super) fn other_activity_letters(&self) -> f64 {
        match &self.finder {
            Finder::HandsFree(reading) if reading.other_activity_since_s().is_some() => {
                reading.letters_per_sample()
            }
            _ => 0.0,
        }
    }

    pub(super) fn newest(&self) -> (f64, &[f32], &[f32]) {
        (self.newest.0, &self.newest.1, &self.newest.2)
    }

    fn advance(&mut self, time_s: f64, values: &[f32]) -> Vec<Found> {
        let (mut emg, mut imu) = (self.pace.push(time_s, values), self.latest_imu.clone());
        self.follower.placement().correct(&mut emg, &mut imu, &self.vector_columns);
        let heard = match &mut self.finder {
            Finder::HandsFree(reading) => {
                let heard = reading.push(time_s, &emg, &imu);
                reading
                    .placement()
                    .into_iter()
                    .for_each(|found| found.correct(&mut emg, &mut imu, &self.vector_columns));
                heard
            }
            Finder::Detector(detector) => {
                self.closed.extend(detector.push(time_s, &emg));
                Vec::new()
            }
        };
        self.newest = (time_s, emg, imu);
        let found = self.decide(heard, time_s + self.pace.stream.info().period_s());
        let needed_s =
            self.closed.front().map_or(f64::MAX, |span| span.start_s).min(time_s - LONGEST_LETTER_S);
        if self.pace.stream.span().start_s < needed_s - 0.2 * LONGEST_LETTER_S {
            self.imu
                .iter_mut()
                .chain([&mut self.pace])
                .for_each(|own| own.stream.forget_before(needed_s - LEAD_S));
        }
        found
    }

    /// The samples at hand that have no break between them and those of `span`, if none of those is forgotten.
    pub(super) fn unbroken_around(&self, span: Span) -> Option<Span> {
        let mut stretches = self.pace.stream.stretch_spans().into_iter();
        stretches.find(|stretch| stretch.start_s <= span.start_s + 1e-6 && stretch.contains(span.middle_s()))
    }

    pub(super) fn raw_take(&self, span: Span) -> Option<Take> {
        Cutter::new(&self.model.corpus().layout, &self.pace.stream, self.imu.as_ref().map(|imu| &imu.stream))
            .cut(span)
    }

    /// Corrected for how the band is believed to sit.
    pub(super) fn take(&self, span: Span) -> Option<Take> {
        Some(self.corrected(&self.raw_take(span)?))
    }

    fn corrected(&self, take: &Take) -> Take {
        self.believed_placement().corrected(&self.model.corpus().layout, take)
    }

    /// What was `heard`, and the cut takes whose samples have all come.
    fn decide(&mut self, heard: Vec<Heard>, known_until_s: f64) -> Vec<Found> {
        let mut found = Vec::from_iter(heard.into_iter().filter_map(|heard| match heard {
            Heard::Letter { span, label, chances } => self.letter(span, Some((label, chances))),
            Heard::Words(words) => Some(Found::Words(words)),
        }));
        while let Some(span) = self.closed.pop_front_if(|span| span.end_s <= known_until_s + 1e-6) {
            found.extend(self.letter(span, None));
        }
        found
    }

    /// The papers' methods name a letter themselves, also where the letters' models have `read` it.
    fn letter(&mut self, span: Span, read: Option<(usize, Vec<f32>)>) -> Option<Found> {
        let (take, recogniser) = (self.raw_take(span)?, self.model.recogniser());
        let recognition = match (read, self.listening.adaptation) {
            (Some((label, chances)), _) if recogniser.can_follow() => {
                recognition(recogniser.labels(), label, &chances)
            }
            (_, Adaptation::Following) => self.follower.read(recogniser, &take),
            (_, Adaptation::Fixed) => recogniser.recognise(&self.corrected(&take)),
        };
        let (take, decided_s) = (self.corrected(&take), self.newest.0);
        Some(Found::Letter(Box::new(Letter { span, recognition, ink: Ink::default(), take, decided_s })))
    }
}

impl Buffer {
    /// Keeps a sample, and gives it in the model's terms. Times never go back.
    fn push(&mut self, time_s: f64, values: &[f32]) -> Vec<f32> {
        self.stream.push(self.stream.times_s().last().map_or(time_s, |last_s| time_s.max(*last_s)), values);
        self.conversion.of_row(values).collect()
    }
}

/// A model that was trained on English expects its spelling, and learns from English words even if none are shown.
fn hands_free(model: &Model, listening: &Listening, is_ring: bool) -> HandsFree {
    if !model.recogniser().can_follow() {
        return HandsFree::new(
            Day::new(Arc::clone(model.alphabet()), false),
            Lists::default(),
            Adaptation::Fixed,
        );
    }
    let spelling = model.is_english().then(WordList::common_english);
    let teacher = spelling.clone().filter(|_| listening.adaptation == Adaptation::Following);
    let lists = Lists { words: listening.words.clone().or(teacher), spelling };
    let day = Day::new(Arc::clone(model.alphabet()), is_ring);
    HandsFree::new(
        if model.subjects().len() > 1 { day.of_a_stranger() } else { day },
        lists,
        listening.adaptation,
    )
}

/// `read` comes first, since its neighbours have had their say in it too.
fn recognition(labels: &[String], read: usize, chances: &[f32]) -> Recognition {
    let (mut order, mut chances) = (Vec::from_iter(0..labels.len()), chances.to_vec());
    chances[read] = chances.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    order.sort_by(|&a, &b| chances[b].total_cmp(&chances[a]).then((b == read).cmp(&(a == read))));
    let total: f32 = chances.iter().sum();
    let candidate =
        |label: usize| Candidate { label: labels[label].clone(), confidence: chances[label] / total };
    Recognition { candidates: order.into_iter().map(candidate).collect(), rejected: false, strangeness: 0.0 }
}
