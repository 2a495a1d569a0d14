use std::collections::VecDeque;
use std::sync::Arc;

use crate::model::Model;
use crate::recognise::{Method, Recognition};
use crate::segment::{Mark, Marker, PEN_GRACE_S, Spotting, Voting};
use crate::session::{IMU, PEN, Sample, Span, Stream, StreamInfo};
use crate::signal::{Cutter, LEAD_S, Layout, Take, finite};
use crate::strokes::{Path, Reading, Tracker};
use crate::{Error, Result};

/// Older samples are forgotten, so memory stays flat and a longer letter keeps only its end.
const LONGEST_LETTER_S: f64 = 30.0;

/// What tells the recogniser where letters start and end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Key,
    Pen,
    /// Hands-free, by template spotting.
    Spotter,
    /// Hands-free, by the channel vote. It needs a relaxed arm between letters.
    Vote,
}

impl Gate {
    pub const ALL: [Self; 4] = [Self::Spotter, Self::Vote, Self::Key, Self::Pen];

    pub fn name(self) -> &'static str {
        match self {
            Self::Key => "key",
            Self::Pen => "pen",
            Self::Spotter => "hands-free",
            Self::Vote => "vote",
        }
    }

    /// `md-dtw` keeps its paper's detector.
    pub fn hands_free_for(method: Method) -> Self {
        if method == Method::MdDtw { Self::Vote } else { Self::Spotter }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Letter {
    pub span: Span,
    pub recognition: Recognition,
    /// From the recognised label's filter; empty if the model has no stroke filters.
    pub ink: Path,
    pub take: Take,
    /// The time of the newest sample when it was decided.
    pub decided_s: f64,
}

enum Detector {
    Marks(Marker),
    Spotting(Box<Spotting>),
    Voting(Box<Voting>),
}

impl Detector {
    fn new(model: &Model, gate: Gate) -> Self {
        match gate {
            Gate::Key => Self::Marks(Marker::new(0.0)),
            Gate::Pen => Self::Marks(Marker::new(PEN_GRACE_S)),
            Gate::Spotter => Self::Spotting(Box::new(Spotting::new(Arc::clone(model.spotter())))),
            Gate::Vote => Self::Voting(Box::new(Voting::new(model.vote()))),
        }
    }

    fn underway_since_s(&self) -> Option<f64> {
        match self {
            Self::Marks(marker) => marker.open_since_s(),
            Self::Spotting(spotting) => spotting.underway_since_s(),
            Self::Voting(voting) => voting.underway_since_s(),
        }
    }
}

pub struct LiveRecogniser {
    model: Arc<Model>,
    gate: Gate,
    detector: Detector,
    /// Each with its index among the source's streams.
    emg: (usize, Stream),
    imu: Option<(usize, Stream)>,
    /// The pen's stream and its `contact` column. Its position is never read.
    contact: Option<(usize, usize)>,
    imu_columns: Vec<usize>,
    latest_imu: Vec<f32>,
    /// Letters whose last samples have yet to arrive.
    closed: VecDeque<Span>,
    ink: Option<(f64, Tracker)>,
}

impl LiveRecogniser {
    /// `origin` names the source of `streams` in the error, if they do not fit the model.
    pub fn new(model: Arc<Model>, streams: &[StreamInfo], gate: Gate, origin: &str) -> Result<Self> {
        let named = |name: &str| streams.iter().position(|info| info.name == name);
        let emg = StreamInfo::find_emg(streams.iter())
            .ok_or_else(|| Error::invalid(format!("{origin} has no EMG; choose another source")))?;
        let layout = &model.corpus().layout;
        let imu = named(IMU).filter(|_| !layout.imu_channels.is_empty());
        layout.check_fits(&Layout::of_streams(&streams[emg], imu.map(|imu| &streams[imu])), origin)?;
        let imu_columns: Vec<usize> =
            layout.imu_channels.iter().filter_map(|name| streams[imu?].channel_index(name)).collect();
        Ok(Self {
            detector: Detector::new(&model, gate),
            gate,
            emg: (emg, Stream::new(streams[emg].clone())),
            imu: imu.map(|imu| (imu, Stream::new(streams[imu].clone()))),
            contact: named(PEN).and_then(|pen| Some((pen, streams[pen].channel_index("contact")?))),
            latest_imu: vec![0.0; imu_columns.len()],
            imu_columns,
            closed: VecDeque::new(),
            ink: None,
            model,
        })
    }

    /// Ignored unless the gate is [`Gate::Key`].
    pub fn key(&mut self, at_s: f64, is_down: bool) {
        if self.gate == Gate::Key {
            self.set_mark(at_s, is_down);
            self.tick_mark(at_s);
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
            self.contact.filter(|(index, _)| *index == sample.stream && self.gate == Gate::Pen)
        {
            self.set_mark(sample.time_s, sample.values.get(column).is_some_and(|&contact| contact > 0.5));
        } else if sample.stream == self.emg.0 {
            return self.push_emg(sample);
        }
        Vec::new()
    }

    /// Decides whatever is still open, because the samples have stopped.
    pub fn finish(&mut self) -> Vec<Letter> {
        let end_s = self.emg.1.span().end_s;
        let open = match &mut self.detector {
            Detector::Marks(marker) => closed_span(marker.finish(end_s)),
            Detector::Spotting(spotting) => spotting.finish(),
            Detector::Voting(voting) => voting.finish(),
        };
        self.closed.extend(open);
        self.detector = Detector::new(&self.model, self.gate);
        self.ink = None;
        self.decide_until(f64::INFINITY)
    }

    /// When the letter that is being written began.
    pub fn underway_since_s(&self) -> Option<f64> {
        self.detector.underway_since_s()
    }

    /// The path so far of the letter that is being written, from the filter for all labels.
    pub fn ink(&self) -> Path {
        self.ink.as_ref().map(|(_, tracker)| tracker.path()).unwrap_or_default()
    }

    fn push_emg(&mut self, sample: &Sample) -> Vec<Letter> {
        let (time_s, info) = (sample.time_s, self.emg.1.info());
        let period_s = info.period_s();
        let is_after_break =
            self.emg.1.times_s().last().is_some_and(|last_s| time_s - last_s > info.break_s());
        // A key or a pen means what it says across a break; a detector must start afresh.
        let mut letters = if is_after_break && !matches!(self.detector, Detector::Marks(_)) {
            self.finish()
        } else {
            Vec::new()
        };
        let mut row: Vec<f32> = sample.values.iter().copied().map(finite).collect();
        row.resize(self.emg.1.frames().width(), 0.0);
        self.emg.1.push(time_s, &row);
        match &mut self.detector {
            Detector::Marks(_) => self.tick_mark(time_s),
            Detector::Spotting(spotting) => self.closed.extend(spotting.push(time_s, &row, &self.latest_imu)),
            Detector::Voting(voting) => self.closed.extend(voting.push(time_s, &row)),
        }
        self.follow_ink(time_s, &row);
        letters.extend(self.decide_until(time_s + period_s));
        if time_s - self.emg.1.span().start_s > 1.2 * LONGEST_LETTER_S {
            for (_, buffer) in self.imu.iter_mut().chain([&mut self.emg]) {
                buffer.forget_before(time_s - LONGEST_LETTER_S - LEAD_S);
            }
        }
        letters
    }

    fn set_mark(&mut self, at_s: f64, is_down: bool) {
        self.tick_mark(at_s);
        if let Detector::Marks(marker) = &mut self.detector {
            marker.set(at_s, is_down);
        }
    }

    fn tick_mark(&mut self, now_s: f64) {
        if let Detector::Marks(marker) = &mut self.detector {
            self.closed.extend(closed_span(marker.tick(now_s)));
        }
    }

    fn follow_ink(&mut self, time_s: f64, row: &[f32]) {
        let start_s = self.underway_since_s().filter(|start_s| time_s - start_s < LONGEST_LETTER_S);
        match &mut self.ink {
            Some((tracked_s, tracker)) if Some(*tracked_s) == start_s => tracker.push(row, &self.latest_imu),
            _ => {
                let restart = |start_s: f64| {
                    Some((
                        start_s,
                        self.model.strokes()?.track(&self.cut(Span { start_s, end_s: f64::MAX })?),
                    ))
                };
                self.ink = start_s.and_then(restart);
            }
        }
    }

    fn cut(&self, span: Span) -> Option<Take> {
        Cutter::new(&self.model.corpus().layout, &self.emg.1, self.imu.as_ref().map(|(_, imu)| imu)).cut(span)
    }

    /// The spotter is right to about a frame, which is a tenth of a letter. So each edge in turn moves to
    /// where the recogniser finds the take most like a letter.
    fn best_cut_near(&self, mut span: Span) -> Span {
        const STEP_S: f64 = 0.025;
        for (start, end) in [(1.0, 0.0), (0.0, 1.0), (1.0, 0.0)] {
            let shifted = (-4..=4)
                .map(|steps| f64::from(steps) * STEP_S)
                .map(|by_s| Span { start_s: span.start_s + start * by_s, end_s: span.end_s + end * by_s });
            let judged =
                shifted.filter_map(|span| Some((span, self.model.recogniser().misfit(&self.cut(span)?)?)));
            span = judged.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(span, |(best, _)| best);
        }
        span
    }

    fn decide_until(&mut self, known_until_s: f64) -> Vec<Letter> {
        let mut letters = Vec::new();
        while let Some(span) = self.closed.pop_front_if(|span| span.end_s <= known_until_s + 1e-6) {
            let span = if self.gate == Gate::Spotter { self.best_cut_near(span) } else { span };
            let Some(take) = self.cut(span) else { continue };
            let recognition = self.model.recogniser().recognise(&take);
            let label = Some(recognition.best_guess()).filter(|_| !recognition.rejected);
            let ink = self
                .model
                .strokes()
                .map(|strokes| strokes.path(&take, label, Reading::Settled))
                .unwrap_or_default();
            let decided_s = self.emg.1.times_s().last().copied().unwrap_or(span.end_s);
            letters.push(Letter { span, recognition, ink, take, decided_s });
        }
        letters
    }
}

fn closed_span(mark: Option<Mark>) -> Option<Span> {
    if let Some(Mark::Closed(span)) = mark { Some(span) } else { None }
}
