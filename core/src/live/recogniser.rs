use std::collections::VecDeque;
use std::sync::Arc;

use super::WordList;
use super::gate::{Detector, Gate, Listening};
use super::reader::{Heard, Lists, Reader};
use crate::alphabet::Day;
use crate::model::Model;
use crate::recognise::{Adaptation, Candidate, Follower, Recognition};
use crate::session::{IMU, PEN, Sample, Span, Stream, StreamInfo};
use crate::signal::{Cutter, LEAD_S, Layout, Placement, Take, finite};
use crate::strokes::{Drawing, Ink, Slant, Tracker};
use crate::{Error, Result};

/// Older samples are forgotten, so memory stays flat and a longer letter keeps only its end.
const LONGEST_LETTER_S: f64 = 30.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Letter {
    pub span: Span,
    pub recognition: Recognition,
    /// Settled, and from the signal alone. Both are empty if the model has seen no pen.
    pub ink: Ink,
    pub signal_ink: Ink,
    /// Corrected for how the band was believed to sit, so that it can become an example.
    pub take: Take,
    /// The time of the newest sample when it was decided.
    pub decided_s: f64,
}

/// A word as hands-free reading sees it at present.
#[derive(Clone, Debug, PartialEq)]
pub struct HeardWord {
    pub span: Span,
    /// `None` without a word list.
    pub text: Option<String>,
    pub is_final: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// It is never changed.
    Letter(Box<Letter>),
    /// All the words that had not been final before.
    Words(Vec<HeardWord>),
}

impl Event {
    pub fn letter(&self) -> Option<&Letter> {
        if let Self::Letter(letter) = self { Some(letter) } else { None }
    }
}

/// What finds the letters.
enum Finder {
    Detector(Detector),
    Reader(Box<Reader>),
}

pub struct LiveRecogniser {
    model: Arc<Model>,
    listening: Listening,
    finder: Finder,
    /// Each with its index among the source's streams. With motion alone, both are the IMU.
    pace: (usize, Stream),
    imu: Option<(usize, Stream)>,
    /// The pen's stream and its `contact` column. Its position is never read.
    contact: Option<(usize, usize)>,
    imu_columns: Vec<usize>,
    vector_columns: Vec<[usize; 3]>,
    latest_imu: Vec<f32>,
    /// Follows the band through pre-cut takes. A reader does that itself, from where this expects the band.
    follower: Follower,
    slant: Slant,
    /// Letters whose last samples have yet to arrive.
    closed: VecDeque<Span>,
    ink: Option<(f64, Tracker)>,
}

impl LiveRecogniser {
    /// `origin` names the source of `streams` in the error, if they do not fit the model.
    pub fn new(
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
        let imu = named(IMU).filter(|_| !layout.imu_channels.is_empty());
        let imu_columns: Vec<usize> =
            layout.imu_channels.iter().filter_map(|name| streams[imu?].channel_index(name)).collect();
        let is_ring = layout.is_ring() && (!layout.has_emg() || streams[pace].is_ring());
        let reader = || Finder::Reader(Box::new(reader(&model, &listening, is_ring)));
        Ok(Self {
            finder: Detector::new(&model, listening.gate).map_or_else(reader, Finder::Detector),
            listening,
            pace: (pace, Stream::new(streams[pace].clone())),
            imu: imu.map(|imu| (imu, Stream::new(streams[imu].clone()))),
            contact: named(PEN).and_then(|pen| Some((pen, streams[pen].channel_index("contact")?))),
            latest_imu: vec![0.0; imu_columns.len()],
            imu_columns,
            vector_columns: layout.vector_columns(),
            follower: Follower::new(&Layout { ring: Some(is_ring), ..layout.clone() }),
            slant: Slant::default(),
            closed: VecDeque::new(),
            ink: None,
            model,
        })
    }

    /// Keeps what `earlier` has learnt of the band, if that still applies.
    pub(crate) fn carry_on_from(&mut self, earlier: Self) {
        if earlier.listening.adaptation == self.listening.adaptation
            && self.model.descends_from(&earlier.model)
        {
            (self.follower, self.slant) = (earlier.follower, earlier.slant);
            if let (Finder::Reader(reader), Finder::Reader(earlier)) = (&mut self.finder, earlier.finder) {
                reader.carry_on_from(*earlier);
            }
            if !Arc::ptr_eq(&self.model, &earlier.model) {
                self.follower.change_recogniser(earlier.model.recogniser(), self.model.recogniser());
            }
        }
    }

    /// Starts from how the band is known to sit.
    pub(crate) fn expect(&mut self, placement: &Placement) {
        self.follower.expect(self.model.recogniser(), placement);
    }

    /// How the band is believed to sit, once a letter has been read while following it.
    pub fn placement(&self) -> Option<Placement> {
        let has_read = match &self.finder {
            Finder::Detector(_) => self.follower.takes() > 0,
            Finder::Reader(reader) => reader.has_followed(),
        };
        has_read.then(|| self.believed_placement())
    }

    fn believed_placement(&self) -> Placement {
        let found = if let Finder::Reader(reader) = &self.finder { reader.placement() } else { None };
        found.map_or_else(|| self.follower.placement().clone(), |found| found.then(self.follower.placement()))
    }

    /// Says what the last letter really was.
    pub fn correct_last(&mut self, label: &str) {
        match &mut self.finder {
            Finder::Detector(_) => self.follower.teach(self.model.recogniser(), label),
            Finder::Reader(reader) => reader.correct_last(label),
        }
    }

    /// Ignored unless the gate is [`Gate::Key`].
    pub fn key(&mut self, at_s: f64, is_down: bool) {
        if self.listening.gate == Gate::Key {
            self.press(at_s, is_down);
        }
    }

    fn press(&mut self, at_s: f64, is_down: bool) {
        if let Finder::Detector(detector) = &mut self.finder {
            self.closed.extend(detector.press(at_s, is_down));
        }
    }

    /// Returns what this sample decides.
    pub fn push(&mut self, sample: &Sample) -> Vec<Event> {
        if let Some((_, imu)) = self.imu.as_mut().filter(|(index, _)| *index == sample.stream) {
            imu.push(sample.time_s, &sample.values);
            let row = imu.frames().row(imu.len() - 1);
            self.latest_imu
                .iter_mut()
                .zip(&self.imu_columns)
                .for_each(|(value, &column)| *value = finite(row[column]));
        } else if let Some((_, column)) =
            self.contact.filter(|(index, _)| *index == sample.stream && self.listening.gate.is_pen())
        {
            let is_down = sample.values.get(column).is_some_and(|&contact| contact > 0.5);
            self.press(sample.time_s, is_down);
        }
        if sample.stream == self.pace.0 { self.advance(sample) } else { Vec::new() }
    }

    /// Decides whatever is still open, because the samples have stopped.
    pub fn finish(&mut self) -> Vec<Event> {
        self.ink = None;
        let heard = match &mut self.finder {
            Finder::Reader(reader) => reader.finish(),
            Finder::Detector(detector) => {
                self.closed.extend(detector.finish(self.pace.1.span().end_s));
                Detector::new(&self.model, self.listening.gate)
                    .into_iter()
                    .for_each(|fresh| *detector = fresh);
                Vec::new()
            }
        };
        self.decide(heard, f64::INFINITY)
    }

    /// When the letter that is being written began.
    pub fn underway_since_s(&self) -> Option<f64> {
        match &self.finder {
            Finder::Detector(detector) => detector.underway_since_s(),
            Finder::Reader(reader) => reader.underway_since_s(),
        }
    }

    /// The ink so far of the letter that is being written, from the signal alone.
    pub fn ink(&self) -> Ink {
        self.ink.as_ref().map(|(_, tracker)| tracker.ink.clone()).unwrap_or_default()
    }

    fn advance(&mut self, sample: &Sample) -> Vec<Event> {
        let (time_s, info) = (sample.time_s, self.pace.1.info());
        let period_s = info.period_s();
        let is_after_break =
            self.pace.1.times_s().last().is_some_and(|last_s| time_s - last_s > info.break_s());
        // A key or a pen means what it says across a break; a detector must start afresh.
        let mut events = if is_after_break && !matches!(self.finder, Finder::Detector(Detector::Marks(_))) {
            self.finish()
        } else {
            Vec::new()
        };
        let mut emg: Vec<f32> = sample.values.iter().copied().map(finite).collect();
        self.pace.1.push(time_s, &emg);
        emg.resize(self.model.corpus().layout.channels, 0.0);
        let mut imu = self.latest_imu.clone();
        self.follower.placement().correct(&mut emg, &mut imu, &self.vector_columns);
        let heard = match &mut self.finder {
            Finder::Reader(reader) => reader.push(time_s, &emg, &imu),
            Finder::Detector(detector) => {
                self.closed.extend(detector.push(time_s, &emg));
                Vec::new()
            }
        };
        if let Finder::Reader(reader) = &self.finder {
            reader
                .placement()
                .into_iter()
                .for_each(|found| found.correct(&mut emg, &mut imu, &self.vector_columns));
        }
        self.follow_ink(time_s, &emg, &imu);
        events.extend(self.decide(heard, time_s + period_s));
        if time_s - self.pace.1.span().start_s > 1.2 * LONGEST_LETTER_S {
            for (_, buffer) in self.imu.iter_mut().chain([&mut self.pace]) {
                buffer.forget_before(time_s - LONGEST_LETTER_S - LEAD_S);
            }
        }
        events
    }

    fn follow_ink(&mut self, time_s: f64, emg: &[f32], imu: &[f32]) {
        let start_s = self.underway_since_s().filter(|start_s| time_s - start_s < LONGEST_LETTER_S);
        match &mut self.ink {
            Some((tracked_s, tracker)) if Some(*tracked_s) == start_s => tracker.push(emg, imu),
            _ => {
                let restart = |start_s: f64| {
                    let strokes = self.model.strokes()?;
                    Some((
                        start_s,
                        strokes.track(
                            &self.corrected(&self.cut(Span { start_s, end_s: f64::MAX })?),
                            self.slant,
                        ),
                    ))
                };
                self.ink = start_s.and_then(restart);
            }
        }
    }

    fn cut(&self, span: Span) -> Option<Take> {
        Cutter::new(&self.model.corpus().layout, &self.pace.1, self.imu.as_ref().map(|(_, imu)| imu))
            .cut(span)
    }

    fn corrected(&self, take: &Take) -> Take {
        self.believed_placement().corrected(&self.model.corpus().layout, take)
    }

    /// What was `heard`, and the cut takes whose samples have all come.
    fn decide(&mut self, heard: Vec<Heard>, known_until_s: f64) -> Vec<Event> {
        let mut events = Vec::from_iter(heard.into_iter().filter_map(|heard| match heard {
            Heard::Letter { span, label, chances } => self.letter(span, Some((label, chances))),
            Heard::Words(words) => Some(Event::Words(words)),
        }));
        while let Some(span) = self.closed.pop_front_if(|span| span.end_s <= known_until_s + 1e-6) {
            events.extend(self.letter(span, None));
        }
        events
    }

    /// The papers' methods name a letter themselves, also where the letters' models have `read` it.
    fn letter(&mut self, span: Span, read: Option<(usize, Vec<f32>)>) -> Option<Event> {
        let (take, recogniser) = (self.cut(span)?, self.model.recogniser());
        let recognition = match (read, self.listening.adaptation) {
            (Some((label, chances)), _) if recogniser.can_follow() => {
                recognition(recogniser.labels(), label, &chances)
            }
            (_, Adaptation::Following) => self.follower.read(recogniser, &take),
            (_, Adaptation::Fixed) => recogniser.recognise(&self.corrected(&take)),
        };
        let take = self.corrected(&take);
        let drawing = self.model.strokes().map(|strokes| strokes.draw(&take, &recognition, &mut self.slant));
        let Drawing { live: signal_ink, settled: ink } = drawing.unwrap_or_default();
        if self.listening.adaptation == Adaptation::Fixed {
            self.slant = Slant::default();
        }
        let decided_s = self.pace.1.times_s().last().copied().unwrap_or(span.end_s);
        Some(Event::Letter(Box::new(Letter { span, recognition, ink, signal_ink, take, decided_s })))
    }
}

/// A model that was trained on English expects its spelling, and learns from English words even if none are shown.
fn reader(model: &Model, listening: &Listening, is_ring: bool) -> Reader {
    if !model.recogniser().can_follow() {
        return Reader::new(
            Day::new(Arc::clone(model.alphabet()), false),
            Lists::default(),
            Adaptation::Fixed,
        );
    }
    let spelling = model.is_english().then(WordList::common_english);
    let teacher = spelling.clone().filter(|_| listening.adaptation == Adaptation::Following);
    let lists = Lists { words: listening.words.clone().or(teacher), spelling };
    Reader::new(Day::new(Arc::clone(model.alphabet()), is_ring), lists, listening.adaptation)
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
