//! Finds letters in a running signal while the hand never rests.
//!
//! Each label's template competes, frame by frame, with a model of what the arm does between letters.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::dtw::{self, AnyOrder, Match, Penalties, Search, Templates, Transposed};
use crate::session::Span;
use crate::signal::{Corpus, FRAME_S, Framer, Framing, Take};
use crate::{Frames, stats};

/// For starting a letter, and for repeating or skipping one of its frames. These and the handicap are in
/// units of one frame's log squared distance.
const ENTRY: f32 = 1.5;
pub(super) const WARP: f32 = 0.1;
const HANDICAP: f32 = 0.28;
const MOST_EXAMPLES_PER_LABEL: usize = 40;
const BACKGROUND_CENTRES: usize = 16;
/// How long after a letter's end the spotter waits for it to turn out to be the start of a longer one.
const PATIENCE_S: f64 = 0.2;
/// Rest is what this share of the latest frames stay under.
const REST_QUANTILE: f64 = 0.15;
const REST_MEMORY_S: f64 = 15.0;
/// The same in training, where only the pauses are looked at.
const PAUSE_QUANTILE: f64 = 0.25;
/// A tenser rest does not make letters tenser in proportion, so only this power of the change is undone.
const BELIEVED_TENSION: f32 = 0.55;
const GAINS: (f32, f32) = (0.6, 1.6);
const LEAST_RISE_SHARE: f32 = 0.4;

#[derive(Debug)]
pub(crate) struct Spotter {
    pub templates: Templates,
    states: Transposed,
    background: Transposed,
    /// Added to the background's cost, which may pick its nearest centre afresh for every frame.
    handicap: f32,
    patience: u64,
    /// The activity of a frame at rest.
    resting: f32,
    /// How far the weaker examples rise above that, as a logarithm.
    least_rise: f32,
}

impl Spotter {
    pub(crate) fn fit(corpus: &Corpus) -> Self {
        let (templates, _) = Templates::fit(&corpus.at_most(MOST_EXAMPLES_PER_LABEL));
        let framing = &templates.framing;
        let mut background = Frames::new(framing.width());
        corpus.pauses.iter().for_each(|pause| background.append(&framing.frames(pause)));
        if background.is_empty() {
            corpus.examples.iter().for_each(|example| background.append(&framing.frames(&example.take)));
            let activity = |row: &[f32]| framing.activity(row);
            let limit = stats::quantile(background.rows().map(activity), 0.1);
            background =
                Frames::from_rows(framing.width(), background.rows().filter(|row| activity(row) <= limit));
        }
        let resting = stats::quantile(background.rows().map(|row| framing.activity(row)), PAUSE_QUANTILE);
        let background = templates.whitener.apply(&background);
        let some = corpus.examples.iter().step_by(corpus.examples.len().div_ceil(200).max(1));
        let least_rise = stats::quantile(some.map(|example| log_rise(framing, &example.take, resting)), 0.1);
        Self { resting, least_rise, ..Self::new(templates, &background, HANDICAP, far_apart) }
    }

    /// `background` holds whitened frames that are not letters.
    pub(super) fn new(templates: Templates, background: &Frames, handicap: f32, seeds: Seeds) -> Self {
        let states = Frames::from_rows(background.width(), templates.whitened.iter().flat_map(Frames::rows));
        let typical_frames = stats::median(templates.whitened.iter().map(|template| template.len() as f64));
        Self {
            states: Transposed::new(&states),
            background: Transposed::new(&cluster_centres(background, BACKGROUND_CENTRES, seeds)),
            // A long movement may falter for longer than a letter does.
            patience: (PATIENCE_S / FRAME_S).max(typical_frames / 10.0).round() as u64,
            templates,
            handicap,
            resting: 1.0,
            least_rise: 0.0,
        }
    }

    pub(super) fn lengths(&self) -> impl Iterator<Item = usize> {
        self.templates.whitened.iter().map(Frames::len)
    }

    pub(super) fn search(&self) -> Search<AnyOrder> {
        let letters = AnyOrder { templates: self.templates.whitened.len(), entry: ENTRY };
        Search::new(letters, self.lengths(), Penalties { warp: WARP, beam: f32::INFINITY })
    }

    /// A whitened frame's cost in each of the templates' frames, and in the background. They are log
    /// distances, so that a day on which everything is further from the templates favours neither.
    pub(super) fn costs(&self, frame: &[f32]) -> (Vec<f32>, f32) {
        let log_distances = |to: &Transposed| {
            let mut distances = vec![0.0; to.len()];
            to.squared_distances(frame, &mut distances);
            distances.iter_mut().for_each(|distance| *distance = (*distance + 1e-3).ln());
            distances
        };
        let background = log_distances(&self.background).into_iter().fold(f32::MAX, f32::min);
        (log_distances(&self.states), background + self.handicap)
    }

    /// Advances `search` by one whitened frame, and gives the letter that is now certain enough.
    pub(super) fn decode(&self, search: &mut Search<AnyOrder>, frame: &[f32]) -> Option<Match> {
        let (costs, background) = self.costs(frame);
        search.push(&costs, background);
        search.commit(self.patience)
    }
}

fn log_rise(framing: &Framing, take: &Take, resting: f32) -> f32 {
    let peak = stats::quantile(framing.frames(take).rows().map(|frame| framing.activity(frame)), 0.7);
    (peak.max(1e-9) / resting.max(1e-9)).ln()
}

/// k-means.
fn cluster_centres(frames: &Frames, most: usize, seeds: Seeds) -> Frames {
    const FRAMES_PER_CENTRE: usize = 8;
    let frames = Frames::from_rows(frames.width(), frames.rows().step_by(frames.len().div_ceil(4000).max(1)));
    let count = (frames.len() / FRAMES_PER_CENTRE).clamp(1, most);
    let mut centres = seeds(&frames, count);
    for _ in 0..10 {
        let mut members = vec![Frames::new(frames.width()); centres.len()];
        let (table, mut distances) = (Transposed::new(&centres), vec![0.0; centres.len()]);
        for frame in frames.rows() {
            table.squared_distances(frame, &mut distances);
            members[stats::argmin(distances.iter().copied()).unwrap_or(0)].push(frame);
        }
        centres = Frames::from_rows(
            frames.width(),
            members.iter().filter(|cluster| !cluster.is_empty()).map(Frames::column_means),
        );
    }
    centres
}

/// So many of the frames, for k-means to start from.
pub(super) type Seeds = fn(&Frames, usize) -> Frames;

/// For a background that may still hold letters, which must not get centres of their own.
pub(super) fn evenly_spaced(frames: &Frames, count: usize) -> Frames {
    Frames::from_rows(frames.width(), frames.rows().step_by(frames.len().div_ceil(count).max(1)))
}

/// The mean, and then frames far from all before them, so that rare kinds of movement get a centre too.
fn far_apart(frames: &Frames, count: usize) -> Frames {
    /// Not the very furthest, which would be a glitch.
    const FAR_QUANTILE: f64 = 0.95;
    let mut chosen = Frames::from_rows(frames.width(), [frames.column_means()]);
    let mut nearest = vec![f32::MAX; frames.len()];
    while chosen.len() < count {
        let latest = chosen.row(chosen.len() - 1);
        for (least, frame) in nearest.iter_mut().zip(frames.rows()) {
            *least = least.min(stats::squared_distance(frame, latest));
        }
        let far = stats::quantile(nearest.iter().copied(), FAR_QUANTILE);
        chosen.push(frames.row(nearest.iter().position(|&distance| distance == far).unwrap_or(0)));
    }
    chosen
}

/// A [`Spotter`] running over an unbroken stretch of samples.
pub(crate) struct Spotting {
    spotter: Arc<Spotter>,
    framer: Framer,
    search: Search<AnyOrder>,
    /// Of the latest frames, for the level of rest.
    activities: VecDeque<f32>,
    gain: f32,
    samples: usize,
    /// When the latest frames ended, and the number of the first of them.
    frame_ends_s: VecDeque<f64>,
    first_frame: u64,
}

impl Spotting {
    pub(crate) fn new(spotter: Arc<Spotter>) -> Self {
        let (framer, search) = (Framer::new(&spotter.templates.framing), spotter.search());
        Self {
            spotter,
            framer,
            search,
            activities: VecDeque::new(),
            gain: 1.0,
            samples: 0,
            frame_ends_s: VecDeque::new(),
            first_frame: 0,
        }
    }

    pub(crate) fn push(&mut self, time_s: f64, emg: &[f32], imu: &[f32]) -> Option<Span> {
        self.framer.push(emg, imu);
        self.samples += 1;
        if !self.samples.is_multiple_of(self.framer.hop) {
            return None;
        }
        self.frame_ends_s.push_back(time_s + self.spotter.templates.framing.layout.rate_hz.recip());
        if self.frame_ends_s.len() > 4 * dtw::MOST_FRAMES {
            self.frame_ends_s.pop_front();
            self.first_frame += 1;
        }
        let mut frame = self.framer.frame();
        self.level(&mut frame);
        let frame = self.spotter.templates.whitener.apply_row(&frame);
        self.spotter.decode(&mut self.search, &frame).map(|found| self.span_of(found.first, found.last))
    }

    /// Scales the muscles' part of `frame` as if the arm were as relaxed as it was in training.
    fn level(&mut self, frame: &mut [f32]) {
        let framing = &self.spotter.templates.framing;
        if self.activities.len() as f64 * FRAME_S >= REST_MEMORY_S {
            self.activities.pop_front();
        }
        self.activities.push_back(framing.activity(frame));
        if self.activities.len() > 4 {
            let resting = stats::quantile(self.activities.iter().copied(), REST_QUANTILE);
            self.gain =
                (self.spotter.resting / resting.max(1e-6)).powf(BELIEVED_TENSION).clamp(GAINS.0, GAINS.1);
        }
        frame[..framing.covariance_width()].iter_mut().for_each(|value| *value *= self.gain);
    }

    /// Whether `take` rises above the present rest at least a little as the training examples did above theirs.
    pub(crate) fn stands_out(&self, take: &Take) -> bool {
        let resting = stats::quantile(self.activities.iter().copied(), REST_QUANTILE);
        log_rise(&self.spotter.templates.framing, take, resting) >= LEAST_RISE_SHARE * self.spotter.least_rise
    }

    pub(crate) fn finish(&self) -> Vec<Span> {
        self.search.unfinished().iter().map(|found| self.span_of(found.first, found.last)).collect()
    }

    pub(crate) fn underway_since_s(&self) -> Option<f64> {
        self.search.underway().map(|first| self.span_of(first, first).start_s)
    }

    fn span_of(&self, first: u64, last: u64) -> Span {
        let end_s = |frame: u64| {
            self.frame_ends_s.get(frame.saturating_sub(self.first_frame) as usize).copied().unwrap_or(0.0)
        };
        span_of_frames(end_s(first), end_s(last))
    }
}

/// A take's first frame ends between 0 and 1 hop after its start.
pub(super) fn span_of_frames(first_ends_s: f64, last_ends_s: f64) -> Span {
    Span::new(first_ends_s - FRAME_S / 2.0, last_ends_s)
}
