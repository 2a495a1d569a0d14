//! What a stroke filter reads, and the path that it is fitted to.

use super::FilterSettings;
use crate::Frames;
use crate::signal::linear::{Matrix, Vector};
use crate::signal::{Filter, Layout, SensorGroup, Take, sample_count};
use crate::strokes::{FRAME_S, Path};

const HIGH_PASS_HZ: f64 = 10.0;

/// Turns samples into frames, causally. The first frame of a letter falls on its first sample.
pub(super) struct Inputs {
    lags: usize,
    hop: usize,
    high_pass: Option<Filter>,
    low_pass: Filter,
    motion_columns: Vec<usize>,
    rate_columns: Vec<usize>,
    /// How far the forearm has turned since the letter began, in degrees.
    turn: Vec<f32>,
    period_s: f32,
    /// Samples since the letter began; negative before.
    position: isize,
    frames: Frames,
    /// How many of `frames` are from before the letter.
    lead_frames: usize,
}

impl Inputs {
    pub(super) fn new(layout: &Layout, settings: FilterSettings, lead: usize) -> Self {
        let [motion_columns, rate_columns] =
            [layout.imu_columns(SensorGroup::Motion), layout.imu_columns(SensorGroup::AngularRate)]
                .map(|columns| if settings.imu || !layout.has_emg() { columns } else { Vec::new() });
        let hop = sample_count(FRAME_S, layout.rate_hz);
        Self {
            lags: settings.lags,
            hop,
            high_pass: layout.high_pass(HIGH_PASS_HZ),
            low_pass: Filter::low_pass(settings.cutoff_hz, layout.rate_hz),
            frames: Frames::new(layout.channels + motion_columns.len() + rate_columns.len()),
            turn: vec![0.0; rate_columns.len()],
            motion_columns,
            rate_columns,
            period_s: layout.rate_hz.recip() as f32,
            position: -(lead as isize),
            lead_frames: lead / hop,
        }
    }

    pub(super) fn of_take(layout: &Layout, settings: FilterSettings, take: &Take) -> Self {
        let mut inputs = Self::new(layout, settings, take.lead);
        take.rows().for_each(|(emg, imu)| inputs.push(emg, imu));
        inputs
    }

    fn push(&mut self, emg: &[f32], imu: &[f32]) {
        let mut row = emg.to_vec();
        if let Some(filter) = &mut self.high_pass {
            filter.run(&mut row);
        }
        row.iter_mut().for_each(|value| *value = value.abs());
        row.extend(self.motion_columns.iter().map(|&column| imu[column]));
        self.low_pass.run(&mut row);
        if self.position > 0 {
            self.turn
                .iter_mut()
                .zip(&self.rate_columns)
                .for_each(|(turn, &column)| *turn += imu[column] * self.period_s);
        }
        if self.position.rem_euclid(self.hop as isize) == 0 {
            row[..emg.len()].iter_mut().for_each(|value| *value = value.max(0.0).sqrt());
            row.extend(&self.turn);
            self.frames.push(&row);
        }
        self.position += 1;
    }

    /// The number of frames inside the letter so far.
    pub(super) fn len(&self) -> usize {
        self.frames.len().saturating_sub(self.lead_frames)
    }

    /// The read-out's input for one frame of the letter: it and those before it, and a constant.
    pub(super) fn at(&self, frame: usize) -> Vector {
        let row = |lag: usize| self.frames.row((self.lead_frames + frame).saturating_sub(lag));
        let values = (0..self.lags).flat_map(row).map(|&value| value.into());
        Vector::from_iterator(self.width(), values.chain([1.0]))
    }

    pub(super) fn width(&self) -> usize {
        self.lags * self.frames.width() + 1
    }
}

/// Position, velocity and acceleration, per frame and in frames, for each of the last `history` frames.
pub(super) fn states(path: &Path, history: usize) -> Matrix {
    let position = |frame: usize, back: usize, axis: usize| f64::from(path[frame.saturating_sub(back)][axis]);
    Matrix::from_fn(6 * history, path.len(), |row, frame| {
        let [now, before, earlier] = [0, 1, 2].map(|back| position(frame, row / 6 + back, row % 2));
        [now, now - before, now - 2.0 * before + earlier][row % 6 / 2]
    })
}
