use std::collections::VecDeque;
use std::sync::Arc;

use super::gate::{Detector, Gate, Listening};
use super::recut;
use crate::model::Model;
use crate::recognise::{Adaptation, Follower, Recognition};
use crate::session::{IMU, PEN, ROUNDING_S, Sample, Span, Stream, StreamInfo};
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

pub struct LiveRecogniser {
    model: Arc<Model>,
    listening: Listening,
    detector: Detector,
    /// Each with its index among the source's streams. With motion alone, both are the IMU.
    pace: (usize, Stream),
    imu: Option<(usize, Stream)>,
    /// The pen's stream and its `contact` column. Its position is never read.
    contact: Option<(usize, usize)>,
    imu_columns: Vec<usize>,
    vector_columns: Vec<[usize; 3]>,
    latest_imu: Vec<f32>,
    follower: Follower,
    slant: Slant,
    /// Letters whose last samples have yet to arrive.
    closed: VecDeque<Span>,
    last_end_s: f64,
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
        Ok(Self {
            detector: Detector::new(&model, listening.gate),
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
            last_end_s: f64::NEG_INFINITY,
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
    pub fn placement(&self) -> Option<&Placement> {
        (self.follower.takes() > 0).then(|| self.follower.placement())
    }

    /// Says what the last letter really was.
    pub fn correct_last(&mut self, label: &str) {
        self.follower.teach(self.model.recogniser(), label);
    }

    /// Ignored unless the gate is [`Gate::Key`].
    pub fn key(&mut self, at_s: f64, is_down: bool) {
        if self.listening.gate == Gate::Key {
            self.closed.extend(self.detector.press(at_s, is_down));
        }
    }

    /// Returns the letters that this sample completes.
    pub fn push(&mut self, sample: &Sample) -> Vec<Letter> {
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
            self.closed.extend(self.detector.press(sample.time_s, is_down));
        }
        if sample.stream == self.pace.0 { self.advance(sample) } else { Vec::new() }
    }

    /// Decides whatever is still open, because the samples have stopped.
    pub fn finish(&mut self) -> Vec<Letter> {
        self.closed.extend(self.detector.finish(self.pace.1.span().end_s));
        let letters = self.decide_until(f64::INFINITY);
        (self.detector, self.ink) = (Detector::new(&self.model, self.listening.gate), None);
        letters
    }

    /// When the letter that is being written began.
    pub fn underway_since_s(&self) -> Option<f64> {
        self.detector.underway_since_s()
    }

    /// The ink so far of the letter that is being written, from the signal alone.
    pub fn ink(&self) -> Ink {
        self.ink.as_ref().map(|(_, tracker)| tracker.ink.clone()).unwrap_or_default()
    }

    fn advance(&mut self, sample: &Sample) -> Vec<Letter> {
        let (time_s, info) = (sample.time_s, self.pace.1.info());
        let period_s = info.period_s();
        let is_after_break =
            self.pace.1.times_s().last().is_some_and(|last_s| time_s - last_s > info.break_s());
        // A key or a pen means what it says across a break; a detector must start afresh.
        let mut letters = if is_after_break && !matches!(self.detector, Detector::Marks(_)) {
            self.finish()
        } else {
            Vec::new()
        };
        let mut emg: Vec<f32> = sample.values.iter().copied().map(finite).collect();
        self.pace.1.push(time_s, &emg);
        emg.resize(self.model.corpus().layout.channels, 0.0);
        let mut imu = self.latest_imu.clone();
        self.follower.placement().correct(&mut emg, &mut imu, &self.vector_columns);
        self.closed.extend(self.detector.push(time_s, &emg, &imu));
        self.follow_ink(time_s, &emg, &imu);
        letters.extend(self.decide_until(time_s + period_s));
        if time_s - self.pace.1.span().start_s > 1.2 * LONGEST_LETTER_S {
            for (_, buffer) in self.imu.iter_mut().chain([&mut self.pace]) {
                buffer.forget_before(time_s - LONGEST_LETTER_S - LEAD_S);
            }
        }
        letters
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
        self.follower.placement().corrected(&self.model.corpus().layout, take)
    }

    /// `None` if the last letter has turned out to cover most of `span`.
    fn best_cut_near(&self, span: Span) -> Option<Span> {
        let room = Span::new(self.last_end_s.min(span.end_s), self.pace.1.span().end_s.max(span.end_s))
            .widened(ROUNDING_S);
        let take = |span: Span| Some(self.corrected(&self.cut(span)?));
        (room.start_s < span.middle_s()).then(|| recut::best_near(span, room, self.model.recogniser(), take))
    }

    fn stands_out(&self, take: &Take) -> bool {
        let Detector::Spotting(spotting) = &self.detector else { return true };
        spotting.stands_out(&self.corrected(take))
    }

    fn decide_until(&mut self, known_until_s: f64) -> Vec<Letter> {
        let mut letters = Vec::new();
        while let Some(span) = self.closed.pop_front_if(|span| span.end_s <= known_until_s + 1e-6) {
            let span =
                if self.listening.gate == Gate::Spotter { self.best_cut_near(span) } else { Some(span) };
            let Some(span) = span else { continue };
            let Some(take) = self.cut(span) else { continue };
            if !self.stands_out(&take) {
                continue;
            }
            self.last_end_s = span.end_s;
            let recognition = match self.listening.adaptation {
                Adaptation::Following => self.follower.read(self.model.recogniser(), &take),
                Adaptation::Fixed => self.model.recogniser().recognise(&self.corrected(&take)),
            };
            let take = self.corrected(&take);
            let drawing =
                self.model.strokes().map(|strokes| strokes.draw(&take, &recognition, &mut self.slant));
            let Drawing { live: signal_ink, settled: ink } = drawing.unwrap_or_default();
            if self.listening.adaptation == Adaptation::Fixed {
                self.slant = Slant::default();
            }
            let decided_s = self.pace.1.times_s().last().copied().unwrap_or(span.end_s);
            letters.push(Letter { span, recognition, ink, signal_ink, take, decided_s });
        }
        letters
    }
}
