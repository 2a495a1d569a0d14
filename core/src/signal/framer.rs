//! The features of the `fused` recogniser and the spotter: a root of the channels' recent covariance,
//! which keeps how electrodes vary together as well as how strongly, and the recent motion.

use std::collections::VecDeque;

use super::linear::{self, Matrix};
use super::{Activation, Filter, Layout, RMS_WINDOW_S, SensorGroup, Take, resting_rows, sample_count};
use crate::{Frames, stats};

pub(crate) const FRAME_S: f64 = 0.05;
const WINDOW_S: f64 = 0.16;
const HIGH_PASS_HZ: f64 = 10.0;
/// Pairs of channels grow with the square of their number; past this, only each channel's power is used.
const MOST_PAIRED_CHANNELS: usize = 16;

/// The settings that frames are made with.
#[derive(Clone, Debug)]
pub(crate) struct Framing {
    pub layout: Layout,
    /// Signals are measured in this unit, a share of the resting level: about one count on a Myo.
    floor: f32,
}

impl Framing {
    pub(crate) fn fit<'a>(layout: &Layout, takes: impl Iterator<Item = &'a Take> + Clone) -> Self {
        let mut levels = Frames::new(layout.channels);
        for take in takes.clone().step_by(takes.count().div_ceil(200).max(1)) {
            let all = Activation::new(layout, RMS_WINDOW_S).applied_to(&take.emg);
            let step = sample_count(RMS_WINDOW_S, layout.rate_hz).min(all.len().saturating_sub(1)).max(1);
            all.rows().step_by(step).skip(1).for_each(|row| levels.push(row));
        }
        let resting = stats::median(resting_rows(&levels, 0.1).column_means().into_iter().filter(|&level| level > 0.0));
        Self { layout: layout.clone(), floor: if resting > 0.0 { crate::knob("FLOOR", 0.5) * resting } else { 1.0 } }
    }

    fn uses_pairs(&self) -> bool {
        !self.layout.envelope && self.layout.channels <= MOST_PAIRED_CHANNELS
    }

    /// The widths of the parts of a frame: muscle, then acceleration and angular rate if present.
    pub(crate) fn blocks(&self) -> Vec<usize> {
        let channels = self.layout.channels;
        let muscle = if self.uses_pairs() { channels * (channels + 1) / 2 } else { channels };
        let motion = [SensorGroup::Acceleration, SensorGroup::AngularRate].map(|group| self.layout.imu_columns(group).len());
        [muscle].into_iter().chain(motion).filter(|&width| width > 0).collect()
    }

    pub(crate) fn width(&self) -> usize {
        self.blocks().iter().sum()
    }

    /// At least one frame, the last of them at the take's end.
    pub(crate) fn frames(&self, take: &Take) -> Frames {
        let mut framer = Framer::new(self);
        let mut frames = Frames::new(self.width());
        for (index, row) in take.emg.rows().enumerate() {
            framer.push(row, take.imu_row(index));
            if index >= take.lead && (take.emg.len() - 1 - index).is_multiple_of(framer.hop) {
                frames.push(&framer.frame());
            }
        }
        frames
    }

    /// The EMG of a take, high-passed and in units of the floor.
    pub(crate) fn waveform(&self, take: &Take) -> Frames {
        let scaled = take.emg.clone().map(|value| value / self.floor);
        take.without_lead(&match self.layout.high_pass(crate::knob("HP", HIGH_PASS_HZ as f32).into()) {
            Some(filter) => filter.applied_to(scaled),
            None => scaled,
        })
    }

    /// `function` of the covariance of rows of a waveform, as a vector whose distances are the matrices'.
    pub(crate) fn covariance_features(&self, rows: &[f32], function: impl Fn(f64) -> f64) -> Vec<f32> {
        let channels = self.layout.channels;
        let samples = Matrix::from_iterator(channels, rows.len() / channels, rows.iter().map(|&value| value.into()));
        if !self.uses_pairs() {
            let power = |channel: usize| samples.row(channel).norm_squared() / samples.ncols().max(1) as f64;
            return (0..channels).map(|channel| function(power(channel) + 1.0) as f32).collect();
        }
        let mut covariance = linear::scatter(&samples);
        let powers = covariance.diagonal().add_scalar(1.0);
        covariance *= f64::from(crate::knob("OFFD", 0.9));
        covariance.set_diagonal(&powers);
        let mapped = linear::map_eigenvalues(covariance, function);
        let diagonal = (0..channels).map(|channel| mapped[(channel, channel)]);
        let pairs = (0..channels).flat_map(|a| (0..a).map(move |b| (a, b)));
        diagonal.chain(pairs.map(|pair| mapped[pair] * std::f64::consts::SQRT_2)).map(|value| value as f32).collect()
    }
}

/// Makes frames from samples as they come.
pub(crate) struct Framer {
    framing: Framing,
    /// Samples between frames.
    pub hop: usize,
    window: usize,
    high_pass: Option<Filter>,
    motion_columns: Vec<usize>,
    emg: VecDeque<f32>,
    motion: VecDeque<f32>,
    row: Vec<f32>,
}

impl Framer {
    pub(crate) fn new(framing: &Framing) -> Self {
        let layout = &framing.layout;
        Self {
            framing: framing.clone(),
            hop: sample_count(FRAME_S, layout.rate_hz),
            window: sample_count(crate::knob("WIN", WINDOW_S as f32).into(), layout.rate_hz),
            high_pass: layout.high_pass(crate::knob("HP", HIGH_PASS_HZ as f32).into()),
            motion_columns: layout.motion_columns(),
            emg: VecDeque::new(),
            motion: VecDeque::new(),
            row: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, emg: &[f32], imu: &[f32]) {
        self.row.clear();
        self.row.extend(emg.iter().map(|value| value / self.framing.floor));
        if let Some(filter) = &mut self.high_pass {
            filter.run(&mut self.row);
        }
        self.emg.extend(&self.row);
        self.motion.extend(self.motion_columns.iter().map(|&column| imu.get(column).copied().unwrap_or(0.0)));
        self.emg.drain(..self.emg.len().saturating_sub(self.window * emg.len()));
        self.motion.drain(..self.motion.len().saturating_sub(self.hop * self.motion_columns.len()));
    }

    /// The frame that ends with the latest sample.
    pub(crate) fn frame(&mut self) -> Vec<f32> {
        let power = f64::from(crate::knob("POW", 0.25));
        let mut frame = self.framing.covariance_features(self.emg.make_contiguous(), |value| value.powf(power));
        let width = self.motion_columns.len();
        frame.extend((0..width).map(|column| stats::mean(self.motion.iter().copied().skip(column).step_by(width))));
        frame
    }
}
