//! The signal as the ink reads it: causal frames of each muscle's activity and of the motion.

use super::FRAME_S;
use crate::signal::{Filter, Layout, SensorGroup, Take, sample_count};
use crate::{Frames, stats};

const HIGH_PASS_HZ: f64 = 10.0;
/// Short, because what follows does its own smoothing.
const ENVELOPE_S: f32 = 0.02;
/// An envelope's noise grows with its size, and a root evens that out.
const ROOT: f32 = 0.5;
/// The arm's tilt at a letter's start is the acceleration over about this long.
const TILT_S: f32 = 0.05;

/// A frame holds each channel's envelope, the acceleration since the letter's start, the angular rate, and
/// last the envelopes' mean so far, which is how tense the arm is.
pub(super) struct Senses {
    hop: usize,
    period_s: f32,
    high_pass: Option<Filter>,
    envelopes: Vec<f32>,
    motion_columns: Vec<usize>,
    /// Summed since the last frame, with the number of samples.
    motion: (Vec<f32>, f32),
    tilt: Vec<f32>,
    /// Summed over all frames, the lead's included, with their number.
    tension: (f32, f32),
    lead: usize,
    samples: usize,
}

impl Senses {
    /// The letter starts after `lead` samples, and its first frame falls on its first sample.
    pub(super) fn new(layout: &Layout, lead: usize) -> Self {
        let motion_columns = layout.imu_columns(SensorGroup::Motion);
        Self {
            hop: sample_count(FRAME_S, layout.rate_hz),
            period_s: layout.rate_hz.recip() as f32,
            high_pass: layout.high_pass(HIGH_PASS_HZ),
            envelopes: vec![0.0; layout.channels],
            motion: (vec![0.0; motion_columns.len()], 0.0),
            motion_columns,
            tilt: vec![0.0; layout.imu_columns(SensorGroup::Acceleration).len()],
            tension: (0.0, 0.0),
            lead,
            samples: 0,
        }
    }

    pub(super) fn width(layout: &Layout) -> usize {
        layout.channels + layout.imu_columns(SensorGroup::Motion).len() + 1
    }

    pub(super) fn frames(layout: &Layout, take: &Take) -> Frames {
        let mut senses = Self::new(layout, take.lead);
        Frames::from_rows(Self::width(layout), take.rows().filter_map(|(emg, imu)| senses.push(emg, imu)))
    }

    /// Gives the letter's frame that falls on this sample, if one does.
    pub(super) fn push(&mut self, emg: &[f32], imu: &[f32]) -> Option<Vec<f32>> {
        let mut row = emg.to_vec();
        if let Some(filter) = &mut self.high_pass {
            filter.run(&mut row);
        }
        let (position, motion) = (self.samples, self.motion_columns.iter().map(|&column| imu[column]));
        self.samples += 1;
        let pace = |memory_s: f32| (1.0 - (-self.period_s / memory_s).exp()).max(1.0 / self.samples as f32);
        let (envelope_pace, tilt_pace) = (pace(ENVELOPE_S), pace(TILT_S));
        self.envelopes
            .iter_mut()
            .zip(row)
            .for_each(|(level, value)| *level += envelope_pace * (value.abs() - *level));
        if position <= self.lead {
            self.tilt
                .iter_mut()
                .zip(motion.clone())
                .for_each(|(tilt, value)| *tilt += tilt_pace * (value - *tilt));
        }
        self.motion.0.iter_mut().zip(motion).for_each(|(sum, value)| *sum += value);
        self.motion.1 += 1.0;
        let frame = position.abs_diff(self.lead).is_multiple_of(self.hop).then(|| self.frame());
        frame.filter(|_| position >= self.lead)
    }

    fn frame(&mut self) -> Vec<f32> {
        let mut frame = Vec::from_iter(self.envelopes.iter().map(|level| level.powf(ROOT)));
        self.tension = (self.tension.0 + stats::mean(frame.iter().copied()), self.tension.1 + 1.0);
        let (count, tilts) =
            (std::mem::take(&mut self.motion.1), self.tilt.iter().chain(std::iter::repeat(&0.0)));
        frame.extend(
            self.motion.0.iter_mut().zip(tilts).map(|(sum, tilt)| std::mem::take(sum) / count - tilt),
        );
        frame.push((self.tension.0 / self.tension.1).max(1e-12));
        frame
    }
}
