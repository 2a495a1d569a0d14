//! The features of the `fused` recogniser: a root of the channels' recent covariance,
//! which keeps how electrodes vary together as well as how strongly, and the recent motion.

use std::collections::VecDeque;

use super::linear;
use super::tilt::Upright;
use super::{
    Activation, Corpus, Filter, Layout, RMS_WINDOW_S, SensorGroup, Take, resting_rows, sample_count,
};
use crate::{Frames, stats};

const FRAME_S: f64 = 0.05;
/// Letters change too quickly for the window that suits gestures, so it follows the takes' length.
const WINDOWS_PER_TAKE: f64 = 8.0;
const WINDOW_S: (f64, f64) = (0.08, 0.16);
/// How much of the covariance between channels is kept. In one short window most of it is chance.
const PAIRING_IN_FRAMES: f64 = 0.3;
const PAIRING_IN_TAKES: f64 = 0.9;
const HIGH_PASS_HZ: f64 = 10.0;
/// The band never sits at quite the same angle twice, so smaller tilts than this say nothing of a letter.
const LEAST_GRAVITY_SPREAD_G: f32 = 0.3;
/// The IMU has few columns, and far less noise in each than the muscles have.
const MOTION_WEIGHT: f32 = 3.0;
/// Velocity is summed acceleration that forgets in this time, or its errors would grow without end.
const VELOCITY_MEMORY_S: f32 = 0.3;
const GRAVITY_CUTOFF_HZ: f64 = 0.7;
/// Slower than any letter.
const TILT_CUTOFF_HZ: f64 = 0.4;
/// A channel's value in a frame at the resting level, which is two floors: the fourth root of 2² + 1.
const RESTING_FRAME: f32 = 1.5;
/// Frames at a take's ends are rest until they have risen this share of the way to its peak.
const TRIMMED_SHARE: f32 = 0.15;
const TRIM_MARGIN_S: f64 = 0.1;
/// Pairs of channels grow with the square of their number; past this, only each channel's power is used.
const MOST_PAIRED_CHANNELS: usize = 16;

/// Columns of a frame that share a unit.
pub(crate) struct Block {
    pub width: usize,
    pub weight: f32,
    /// The least spread that it should be judged against.
    pub least_spread: f32,
}

/// The settings that frames are made with.
#[derive(Clone, Debug)]
pub(crate) struct Framing {
    pub layout: Layout,
    /// Signals are measured in this unit, a share of the resting level: about one count on a Myo.
    floor: f32,
    window_s: f64,
    upright: Option<Upright>,
    is_for_whole_takes: bool,
}

impl Framing {
    pub(crate) fn fit(corpus: &Corpus) -> Self {
        let (layout, takes) = (&corpus.layout, corpus.takes());
        let mut levels = Frames::new(layout.channels);
        for take in takes.clone().step_by(takes.count().div_ceil(200).max(1)).filter(|_| layout.has_emg()) {
            let all = Activation::new(layout, RMS_WINDOW_S).applied_to(&take.emg);
            let step = sample_count(RMS_WINDOW_S, layout.rate_hz).min(all.len().saturating_sub(1)).max(1);
            all.rows().step_by(step).skip(1).for_each(|row| levels.push(row));
        }
        let resting =
            stats::median(resting_rows(&levels, 0.1).column_means().into_iter().filter(|&level| level > 0.0));
        let window_s = (corpus.median_duration_s() / WINDOWS_PER_TAKE).clamp(WINDOW_S.0, WINDOW_S.1);
        let floor = if resting > 0.0 { 0.5 * resting } else { 1.0 };
        Self {
            layout: layout.clone(),
            window_s,
            floor,
            upright: Upright::fit(corpus),
            is_for_whole_takes: false,
        }
    }

    /// Makes [`frames`](Self::frames) trim a take's rest and discount its effort.
    pub(crate) fn for_whole_takes(self) -> Self {
        Self { is_for_whole_takes: true, ..self }
    }

    /// Between frames. The muscles of a long take change slowly, and warping it costs the square of its frames.
    pub(crate) fn frame_s(&self) -> f64 {
        let is_slow = self.is_for_whole_takes && self.layout.has_emg() && self.window_s >= WINDOW_S.1;
        if is_slow { 2.0 * FRAME_S } else { FRAME_S }
    }

    fn uses_pairs(&self) -> bool {
        !self.layout.envelope && self.layout.channels <= MOST_PAIRED_CHANNELS
    }

    /// The parts of a frame that are present: muscle, gravity, the rest of the acceleration, angular rate
    /// and velocity.
    pub(crate) fn blocks(&self) -> Vec<Block> {
        let [acceleration, rate] = [SensorGroup::Acceleration, SensorGroup::AngularRate]
            .map(|group| self.layout.imu_columns(group).len());
        let block = |width, weight, least_spread| Block { width, weight, least_spread };
        let blocks = [
            block(self.covariance_width(), 1.0, 0.0),
            block(acceleration, MOTION_WEIGHT, LEAST_GRAVITY_SPREAD_G),
            block(acceleration, MOTION_WEIGHT, 0.0),
            block(rate, MOTION_WEIGHT, 0.0),
            block(acceleration, MOTION_WEIGHT, 0.0),
        ];
        blocks.into_iter().filter(|block| block.width > 0).collect()
    }

    /// The channels' own powers come first, and then any pairs.
    pub(crate) fn covariance_width(&self) -> usize {
        let channels = self.layout.channels;
        if self.uses_pairs() { channels * (channels + 1) / 2 } else { channels }
    }

    /// Where each covariance feature comes from when each channel comes from `sources`.
    pub(crate) fn covariance_sources(&self, sources: &[usize]) -> Vec<usize> {
        let channels = self.layout.channels;
        let pair = |a: usize, b: usize| channels + a.max(b) * (a.max(b) - 1) / 2 + a.min(b);
        let pairs = (0..channels).flat_map(|a| (0..a).map(move |b| pair(sources[a], sources[b])));
        sources.iter().copied().chain(pairs).take(self.covariance_width()).collect()
    }

    /// The columns of a frame that people can read: each channel's activity, or else the motion.
    pub(crate) fn telling_columns(&self) -> std::ops::Range<usize> {
        if self.layout.has_emg() {
            return 0..self.layout.channels;
        }
        let gravity = self.layout.imu_columns(SensorGroup::Acceleration).len();
        gravity..gravity + self.layout.imu_columns(SensorGroup::Motion).len()
    }

    pub(crate) fn activity(&self, frame: &[f32]) -> f32 {
        stats::mean(frame[self.telling_columns()].iter().map(|value| value.abs()))
    }

    pub(crate) fn width(&self) -> usize {
        self.blocks().iter().map(|block| block.width).sum()
    }

    /// At least one frame. They are counted back from the take's end.
    pub(crate) fn frames(&self, take: &Take) -> Frames {
        let mut framer = Framer::new(self);
        let mut frames = Frames::new(self.width());
        let last = take.rows().len() - 1;
        for (index, (emg, imu)) in take.rows().enumerate() {
            framer.push(emg, imu);
            if index >= take.lead && (last - index).is_multiple_of(framer.hop) {
                frames.push(&framer.frame());
            }
        }
        if self.is_for_whole_takes && self.layout.has_emg() {
            self.levelled(self.trimmed(&frames))
        } else {
            frames
        }
    }

    /// Without the rest before and after the movement, which would swamp a brief one.
    fn trimmed(&self, frames: &Frames) -> Frames {
        let activity = Vec::from_iter(frames.rows().map(|row| self.activity(row)));
        let rest = activity.iter().copied().fold(RESTING_FRAME, f32::min);
        let threshold = rest + TRIMMED_SHARE * (activity.iter().copied().fold(rest, f32::max) - rest);
        let is_active = |level: &f32| *level >= threshold;
        let margin = (TRIM_MARGIN_S / self.frame_s()).round() as usize;
        let first = activity.iter().position(is_active).unwrap_or(0).saturating_sub(margin);
        let end = activity.iter().rposition(is_active).map_or(frames.len(), |last| last + 1 + margin);
        frames.slice(first..end.min(frames.len()))
    }

    /// With half of the overall effort divided out: it varies more between sittings than between labels.
    fn levelled(&self, mut frames: Frames) -> Frames {
        let effort = stats::mean(frames.column_means()[..self.layout.channels].iter().copied()).max(1.0);
        let (muscle, scale) = (self.covariance_width(), effort.sqrt().recip());
        frames.rows_mut().flat_map(|row| &mut row[..muscle]).for_each(|value| *value *= scale);
        frames
    }

    /// A take's samples of one kind of motion, if it has any.
    pub(crate) fn motion(&self, take: &Take, group: SensorGroup) -> Option<Frames> {
        let (columns, imu) = (self.layout.imu_columns(group), take.without_lead(take.imu.as_ref()?));
        let mut rows = (!columns.is_empty()).then(|| imu.select_columns(&columns))?;
        if let Some(upright) = self.upright {
            let gravity =
                imu.select_columns(&self.layout.imu_columns(SensorGroup::Acceleration)).column_means();
            upright.restore(&gravity, rows.values_mut());
        }
        Some(rows)
    }

    /// The EMG of a take, high-passed and in units of the floor.
    pub(crate) fn waveform(&self, take: &Take) -> Frames {
        let scaled = take.emg.clone().map(|value| value / self.floor);
        take.without_lead(&match self.layout.high_pass(HIGH_PASS_HZ) {
            Some(filter) => filter.applied_to(scaled),
            None => scaled,
        })
    }

    pub(crate) fn log_covariance(&self, waveform: &Frames) -> Vec<f32> {
        self.covariance_features(waveform.values(), PAIRING_IN_TAKES, f64::ln)
    }

    /// `function` of the covariance of rows of a waveform, as a vector whose distances are the matrices'.
    fn covariance_features(&self, rows: &[f32], pairing: f64, function: impl Fn(f64) -> f64) -> Vec<f32> {
        let channels = self.layout.channels;
        if channels == 0 {
            return Vec::new();
        }
        if !self.uses_pairs() {
            let power =
                |channel| stats::mean(rows.iter().skip(channel).step_by(channels).map(|value| value * value));
            return (0..channels).map(|channel| function(f64::from(power(channel)) + 1.0) as f32).collect();
        }
        let mut covariance = linear::scatter_of_rows(rows, channels);
        let powers = covariance.diagonal().add_scalar(1.0);
        covariance *= pairing;
        covariance.set_diagonal(&powers);
        let mapped = linear::map_eigenvalues(covariance, function);
        let diagonal = (0..channels).map(|channel| mapped[(channel, channel)]);
        let pairs = (0..channels).flat_map(|a| (0..a).map(move |b| (a, b)));
        diagonal
            .chain(pairs.map(|pair| mapped[pair] * std::f64::consts::SQRT_2))
            .map(|value| value as f32)
            .collect()
    }
}

/// Makes frames from samples as they come.
struct Framer {
    framing: Framing,
    /// Samples between frames.
    hop: usize,
    window: usize,
    high_pass: Option<Filter>,
    motion_columns: Vec<usize>,
    gravity_filter: Filter,
    gravity: Vec<f32>,
    tilt_filter: Filter,
    tilt: Vec<f32>,
    velocity: Vec<f32>,
    emg: VecDeque<f32>,
    motion: VecDeque<f32>,
    row: Vec<f32>,
}

impl Framer {
    fn new(framing: &Framing) -> Self {
        let layout = &framing.layout;
        Self {
            framing: framing.clone(),
            hop: sample_count(framing.frame_s(), layout.rate_hz),
            window: sample_count(framing.window_s, layout.rate_hz),
            high_pass: layout.high_pass(HIGH_PASS_HZ),
            motion_columns: layout.imu_columns(SensorGroup::Motion),
            gravity_filter: Filter::low_pass(GRAVITY_CUTOFF_HZ, layout.rate_hz),
            gravity: vec![0.0; layout.imu_columns(SensorGroup::Acceleration).len()],
            tilt_filter: Filter::low_pass(TILT_CUTOFF_HZ, layout.rate_hz),
            tilt: Vec::new(),
            velocity: vec![0.0; layout.imu_columns(SensorGroup::Acceleration).len()],
            emg: VecDeque::new(),
            motion: VecDeque::new(),
            row: Vec::new(),
        }
    }

    fn push(&mut self, emg: &[f32], imu: &[f32]) {
        self.row.clear();
        self.row.extend(emg.iter().map(|value| value / self.framing.floor));
        if let Some(filter) = &mut self.high_pass {
            filter.run(&mut self.row);
        }
        self.emg.extend(&self.row);
        let motion = self.motion_columns.iter().map(|&column| imu.get(column).copied().unwrap_or(0.0));
        self.gravity
            .iter_mut()
            .zip(motion.clone())
            .for_each(|(gravity, acceleration)| *gravity = acceleration);
        if self.framing.upright.is_some() {
            self.tilt.clone_from(&self.gravity);
            self.tilt_filter.run(&mut self.tilt);
        }
        self.gravity_filter.run(&mut self.gravity);
        self.motion.extend(
            motion
                .zip(self.gravity.iter().chain(std::iter::repeat(&0.0)))
                .map(|(value, gravity)| value - gravity),
        );
        let period_s = self.framing.layout.rate_hz.recip() as f32;
        let kept = (-period_s / VELOCITY_MEMORY_S).exp();
        let latest = self.motion.range(self.motion.len() - self.motion_columns.len()..);
        for (velocity, acceleration) in self.velocity.iter_mut().zip(latest) {
            *velocity = *velocity * kept + acceleration * period_s;
        }
        self.emg.drain(..self.emg.len().saturating_sub(self.window * emg.len()));
        self.motion.drain(..self.motion.len().saturating_sub(self.hop * self.motion_columns.len()));
    }

    /// The frame that ends with the latest sample.
    fn frame(&mut self) -> Vec<f32> {
        let mut frame =
            self.framing.covariance_features(self.emg.make_contiguous(), PAIRING_IN_FRAMES, |value| {
                value.sqrt().sqrt()
            });
        frame.extend(&self.gravity);
        let width = self.motion_columns.len();
        frame.extend(
            (0..width).map(|column| stats::mean(self.motion.iter().copied().skip(column).step_by(width))),
        );
        frame.extend(&self.velocity);
        if let Some(upright) = self.framing.upright {
            upright.restore(&self.tilt, &mut frame);
        }
        frame
    }
}
