//! The causal front end for running writing: samples in, one observation per frame out.
//!
//! A frame holds each muscle's power and the motion. An observation splices the means of several windows of frames
//! round the present one, as speech recognisers do, so that it shows how the signal is changing too.

use std::collections::VecDeque;
use std::ops::Range;

use nalgebra::{Rotation3, Vector3};

use super::tilt::turn_between;
use super::{Filter, Layout, SensorGroup, Take, sample_count};
use crate::{Frames, stats};

const HIGH_PASS_HZ: f64 = 10.0;
/// Time is counted in frames that follow the writer's pace, so that one design serves quick letters and held gestures.
const FRAMES_PER_LETTER: f64 = 36.0;
const FRAME_S: (f64, f64) = (0.02, 0.1);
/// The windows reach back less than this many frames.
const REACH: isize = 13;
/// The windows reach no further into the future, because every reading waits for them.
const LOOKAHEAD_S: f64 = 0.15;
/// In frames: the memory of the leaky integrals.
const INTEGRAL_MEMORY: f32 = 16.0;
/// Added to each power before its logarithm, as a share of the resting power.
const FLOOR_SHARE: f32 = 0.3;
/// A denser grid is read in groups of neighbours, since training costs the cube of the columns.
const MOST_MUSCLES: usize = 32;
/// So many takes are enough to find the signals' scale.
const TAKES_FOR_SCALE: usize = 40;

/// What observations are for.
#[derive(Clone, Copy, Debug)]
struct Design {
    /// In frames from the present one, where each window ends and the next begins.
    window_edges: &'static [isize],
    most_lookahead: isize,
    /// In frames: the memory of the mean acceleration, which is gravity.
    gravity_memory: f32,
    /// A linear read-out wants the sizes as they are, and the tilt too, which shows where a pen's tip is. It sums the
    /// velocity itself, so there is no integral of that.
    is_linear: bool,
}

const READING: Design = Design {
    window_edges: &[1, 3, 5, 8, REACH],
    most_lookahead: REACH,
    gravity_memory: 20.0,
    is_linear: false,
};
const INK: Design = Design {
    window_edges: &[1, 2, 3, 5, 8, REACH],
    most_lookahead: 2,
    gravity_memory: 50.0,
    is_linear: true,
};

/// How observations are made. Each window has the same columns: the muscles' log power, the acceleration without
/// gravity, the velocity (angular rate, or else integrated acceleration), and its integral.
#[derive(Clone, Debug)]
pub(crate) struct FrontEnd {
    pub layout: Layout,
    /// Samples per frame.
    pub hop: usize,
    /// Where gravity pointed in training, if the acceleration has it. Today's is turned to point there too.
    pub gravity: Option<Vector3<f32>>,
    design: Design,
    /// The nearest first, so that the start of an observation is a narrower view of the same moment.
    windows: Vec<Range<isize>>,
    /// The columns that share a unit.
    blocks: Vec<Range<usize>>,
    floor: f32,
    /// What is subtracted from each column, and what it is then multiplied by.
    scales: Vec<[f32; 2]>,
}

impl FrontEnd {
    /// For letters that take about `letter_s`, in signals like those of `takes`.
    pub(crate) fn fit(layout: &Layout, letter_s: f64, takes: &[&Take]) -> Self {
        Self::designed(READING, layout, letter_s, takes)
    }

    /// The same for following the pen, which wants finer windows and less delay.
    pub(crate) fn for_ink(layout: &Layout, letter_s: f64, takes: &[&Take]) -> Self {
        Self::designed(INK, layout, letter_s, takes)
    }

    fn designed(design: Design, layout: &Layout, letter_s: f64, takes: &[&Take]) -> Self {
        let hop = sample_count((letter_s / FRAMES_PER_LETTER).clamp(FRAME_S.0, FRAME_S.1), layout.rate_hz);
        let takes =
            Vec::from_iter(takes.iter().copied().step_by(takes.len().div_ceil(TAKES_FOR_SCALE).max(1)));
        let blocks = blocks(layout, design);
        let mut front = Self {
            layout: layout.clone(),
            hop,
            gravity: gravity(layout, &takes),
            design,
            windows: windows(design, (LOOKAHEAD_S * layout.rate_hz) as isize / hop as isize),
            floor: 0.0,
            scales: vec![[0.0, 1.0]; blocks[blocks.len() - 1].end],
            blocks,
        };
        let (mut observer, mut frames) = (Observer::new(&front), Frames::new(front.columns()));
        for take in takes {
            take.rows()
                .filter_map(|(emg, imu)| observer.frame(emg, imu))
                .for_each(|frame| frames.push(&frame));
            observer.finish();
        }
        let muscles = front.muscles();
        let powers = frames.rows().flat_map(|frame| &frame[..muscles]).copied().filter(|&power| power > 0.0);
        front.floor = (FLOOR_SHARE * stats::quantile(powers.clone(), 0.15)).max(f32::MIN_POSITIVE);
        front.scales[..muscles].fill([stats::mean(powers.map(|power| (power + front.floor).ln())), 1.0]);
        for block in &front.blocks[1..] {
            let variance =
                stats::mean(block.clone().map(|column| stats::mean_sd(frames.column(column)).1.powi(2)));
            front.scales[block.clone()]
                .fill([0.0, if variance.is_normal() { variance.sqrt().recip() } else { 1.0 }]);
        }
        front
    }

    pub(crate) fn frame_s(&self) -> f64 {
        self.hop as f64 / self.layout.rate_hz
    }

    /// The first so many columns of each window.
    pub(crate) fn muscles(&self) -> usize {
        self.blocks[0].len()
    }

    pub(crate) fn velocity(&self) -> Range<usize> {
        self.blocks[2].clone()
    }

    /// The columns of each window that are x, y and z.
    pub(crate) fn vectors(&self) -> Vec<[usize; 3]> {
        let triples = self.blocks[1..].iter().filter(|block| block.len() == 3);
        triples.map(|block| [block.start, block.start + 1, block.start + 2]).collect()
    }

    /// Whether the muscles' columns go round the arm.
    pub(crate) fn is_ring(&self) -> bool {
        self.layout.is_ring() && self.muscles() == self.layout.channels && self.muscles() > 2
    }

    /// Of one window.
    pub(crate) fn columns(&self) -> usize {
        self.scales.len()
    }

    /// Of an observation.
    pub(crate) fn width(&self) -> usize {
        self.columns() * self.windows.len()
    }

    /// The frames by which an observation comes after its own.
    pub(crate) fn lookahead(&self) -> usize {
        self.windows.iter().map(|window| window.end - 1).max().unwrap_or(0) as usize
    }

    /// One for every `hop` rows, but for those that lie wholly in the take's lead.
    pub(crate) fn observations(&self, take: &Take) -> Frames {
        let (mut observer, mut all) = (Observer::new(self), Frames::new(self.width()));
        take.rows()
            .filter_map(|(emg, imu)| observer.push(emg, imu))
            .for_each(|observation| all.push(&observation));
        observer.finish().iter().for_each(|observation| all.push(observation));
        all.drop_front(take.lead / self.hop);
        all
    }

    /// Brings the means of one window to comparable scales. The motion's size is halved in the logarithm too,
    /// because a letter's size and speed vary more than its directions do.
    fn standardise(&self, means: &mut [f32]) {
        const LARGEST: f32 = 100.0;
        /// In variances: smaller movements than this are not enlarged.
        const SMALL: f32 = 0.1;
        means[..self.muscles()].iter_mut().for_each(|power| *power = (*power + self.floor).ln());
        for (mean, [centre, scale]) in means.iter_mut().zip(&self.scales) {
            *mean = ((*mean - centre) * scale).clamp(-LARGEST, LARGEST);
        }
        if self.design.is_linear {
            // The fourth root of the power, whose noise is then about even.
            return means[..self.muscles()]
                .iter_mut()
                .for_each(|log_power| *log_power = (*log_power / 4.0).exp());
        }
        for block in &self.blocks[1..] {
            let vector = &mut means[block.clone()];
            let size = (vector.iter().map(|value| value * value).sum::<f32>() / 3.0 + SMALL).sqrt().sqrt();
            vector.iter_mut().for_each(|value| *value /= size);
        }
    }
}

fn blocks(layout: &Layout, design: Design) -> Vec<Range<usize>> {
    let [acceleration, rate] =
        [SensorGroup::Acceleration, SensorGroup::AngularRate].map(|group| layout.imu_columns(group).len());
    let velocity = if rate > 0 { rate } else { acceleration };
    let widths = [
        layout.channels.min(MOST_MUSCLES),
        acceleration,
        velocity,
        if design.is_linear { 0 } else { velocity },
    ];
    Vec::from_iter(widths.into_iter().scan(0, |end, width| {
        *end += width;
        Some(*end - width..*end)
    }))
}

fn windows(design: Design, lookahead: isize) -> Vec<Range<isize>> {
    let lookahead = lookahead.min(design.most_lookahead);
    let either_side = design
        .window_edges
        .array_windows()
        .flat_map(|&[near, far]| [1 - far..1 - near, near..far.min(lookahead + 1)]);
    std::iter::once(0..1).chain(either_side).filter(|window| !window.is_empty()).collect()
}

/// The usual direction of a take's mean acceleration, if in most takes that is larger than the changes.
fn gravity(layout: &Layout, takes: &[&Take]) -> Option<Vector3<f32>> {
    let axes: [usize; 3] = layout.imu_columns(SensorGroup::Acceleration).try_into().ok()?;
    let directions = Vec::from_iter(takes.iter().filter_map(|take| {
        let rows = Frames::from_rows(3, take.rows().map(|(_, imu)| axes.map(|axis| imu[axis])));
        let mean = Vector3::from_column_slice(&rows.column_means());
        mean.try_normalize(
            stats::mean(rows.rows().map(|row| stats::squared_distance(row, mean.as_slice()))).sqrt(),
        )
    }));
    directions.iter().sum::<Vector3<f32>>().try_normalize(0.0).filter(|_| 2 * directions.len() > takes.len())
}

/// Moves `means` towards `values`, as a running mean that remembers about `memory` of them.
fn follow(means: &mut [f32], values: &[f32], memory: f32) {
    means.iter_mut().zip(values).for_each(|(mean, value)| *mean += (value - *mean) / memory);
}

/// A [`FrontEnd`] running over samples as they come.
#[derive(Clone)]
pub(crate) struct Observer {
    front: FrontEnd,
    high_pass: Option<Filter>,
    motion_columns: Vec<usize>,
    filtered: Vec<f32>,
    /// Of the frame under way: the muscles' squares, and then the motion.
    sums: Vec<f32>,
    samples: usize,
    frames: usize,
    /// The mean acceleration as it is measured, and after `tilt` has turned it.
    gravities: [[f32; 3]; 2],
    tilt: Rotation3<f32>,
    velocity: Vec<f32>,
    position: Vec<f32>,
    recent: VecDeque<Vec<f32>>,
    /// So many of the recent frames have yet to get their observation.
    waiting: usize,
}

impl Observer {
    pub(crate) fn new(front: &FrontEnd) -> Self {
        let motion_columns = front.layout.imu_columns(SensorGroup::Motion);
        Self {
            high_pass: front.layout.high_pass(HIGH_PASS_HZ),
            filtered: Vec::new(),
            sums: vec![0.0; front.muscles() + motion_columns.len()],
            motion_columns,
            samples: 0,
            frames: 0,
            gravities: Default::default(),
            tilt: Rotation3::identity(),
            velocity: vec![0.0; front.blocks[2].len()],
            position: vec![0.0; front.blocks[3].len()],
            recent: VecDeque::new(),
            waiting: 0,
            front: front.clone(),
        }
    }

    /// What turns the motion so that gravity points as it did in training.
    pub(crate) fn tilt(&self) -> Rotation3<f32> {
        self.tilt
    }

    /// The observation that this sample completes, if any.
    pub(crate) fn push(&mut self, emg: &[f32], imu: &[f32]) -> Option<Vec<f32>> {
        let frame = self.frame(emg, imu)?;
        if self.recent.len() >= 2 * REACH as usize {
            self.recent.pop_front();
        }
        self.recent.push_back(frame);
        self.waiting += 1;
        (self.waiting > self.front.lookahead()).then(|| self.next_observation())
    }

    /// The last observations before a break in the samples. A device may be held differently after it.
    pub(crate) fn finish(&mut self) -> Vec<Vec<f32>> {
        let last = Vec::from_iter((0..self.waiting).map(|_| self.next_observation()));
        *self = Self::new(&self.front);
        last
    }

    fn frame(&mut self, emg: &[f32], imu: &[f32]) -> Option<Vec<f32>> {
        emg.clone_into(&mut self.filtered);
        if let Some(filter) = &mut self.high_pass {
            filter.run(&mut self.filtered);
        }
        let (powers, motion) = self.sums.split_at_mut(self.front.muscles());
        for (channel, value) in self.filtered.iter().enumerate() {
            powers[channel * powers.len() / emg.len()] += value * value;
        }
        motion.iter_mut().zip(&self.motion_columns).for_each(|(sum, &column)| *sum += imu[column]);
        self.samples += 1;
        if self.samples < self.front.hop {
            return None;
        }
        let mut frame =
            Vec::from_iter(self.sums.iter_mut().map(|sum| std::mem::take(sum) / self.samples as f32));
        (self.samples, self.frames) = (0, self.frames + 1);
        self.remove_gravity(&mut frame[self.front.muscles()..]);
        let [acceleration, velocity] = [1, 2].map(|block| self.front.blocks[block].clone());
        if frame.len() < velocity.end {
            follow(&mut self.velocity, &frame[acceleration], INTEGRAL_MEMORY);
            frame.extend(&self.velocity);
        }
        follow(&mut self.position, &frame[velocity], INTEGRAL_MEMORY);
        frame.extend(&self.position);
        Some(frame)
    }

    fn remove_gravity(&mut self, motion: &mut [f32]) {
        let Some(upright) = self.front.gravity else { return };
        let ([measured, turned], memory) =
            (&mut self.gravities, self.front.design.gravity_memory.min(self.frames as f32));
        follow(measured, motion, memory);
        if !self.front.design.is_linear {
            self.tilt = turn_between(&Vector3::from(*measured), &upright);
        }
        for vector in motion.as_chunks_mut().0 {
            *vector = (self.tilt * Vector3::from(*vector)).into();
        }
        follow(turned, motion, memory);
        motion.iter_mut().zip(turned).for_each(|(acceleration, gravity)| *acceleration -= *gravity);
    }

    /// Frames beyond either end of the recent ones are taken to be like the one at that end.
    fn next_observation(&mut self) -> Vec<f32> {
        let (present, last) = ((self.recent.len() - self.waiting) as isize, self.recent.len() as isize - 1);
        self.waiting -= 1;
        let mut observation = vec![0.0; self.front.width()];
        for (window, means) in
            self.front.windows.iter().zip(observation.chunks_exact_mut(self.front.columns()))
        {
            let share = (window.len() as f32).recip();
            for frame in window.clone().map(|offset| &self.recent[(present + offset).clamp(0, last) as usize])
            {
                means.iter_mut().zip(frame).for_each(|(mean, value)| *mean += share * value);
            }
            self.front.standardise(means);
        }
        observation
    }
}
