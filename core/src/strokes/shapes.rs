//! A label's shape, fitted to one take.
//!
//! The take's signal is warped onto each example of the label, and that example's pen path is carried along the
//! warp; nearer examples count more. A second regression, learnt by drawing each example from the others,
//! turns what is different about this take's signal into what is different about its path.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::senses::Senses;
use super::{ReadOut, Slant};
use crate::dtw::{self, Dtw};
use crate::signal::linear::{self, Matrix};
use crate::signal::{Example, Layout, SensorGroup, Take, moving_average};
use crate::{Frames, stats};

/// So many examples are each drawn from the others, to learn what is usual.
const MOST_TRIALS: usize = 150;
// What each part of a frame counts for in the warp, beside the muscles.
const ACCELERATION_WEIGHT: f32 = 0.3;
const RATE_WEIGHT: f32 = 1.0;
const READ_OUT_WEIGHT: f32 = 0.3;
const TIME_WEIGHT: f32 = 0.5;
/// Of each channel's mean, which differs more between sittings than its course does.
const CENTRED_SHARE: f32 = 0.75;
const FEATURE_SMOOTHING_FRAMES: usize = 3;
/// A warp moves in jumps, and a hand does not.
const WARP_SMOOTHING_FRAMES: usize = 11;
/// In log distance: an example this much further than the nearest counts a third as much.
const SOFTNESS: f32 = 0.3;
/// Heavy, because the frames of a take err together.
const PENALTY: f64 = 1.5;
/// A label is half believed at so many times the examples' own spread beyond their usual log distance.
const STRANGE_SPREADS: f32 = 4.0;
const STEEPNESS: f32 = 3.0;
const LEAST_SPREAD: f32 = 0.06;

/// A take as it is compared.
pub(super) struct Sight {
    features: Frames,
    /// The logarithms of its length and of how strong each kind of signal is.
    vigour: Frames,
    /// x, y and lift by the read-out.
    pub read: Frames,
}

struct Shape {
    sight: Sight,
    pen: Frames,
}

pub(super) struct Guess {
    /// x, y and lift.
    pub pen: Frames,
    /// From the nearest example.
    pub log_distance: f32,
}

pub(super) struct Shapes {
    /// Per column of the features.
    scales: Vec<f32>,
    by_label: BTreeMap<String, Vec<Shape>>,
    /// From a take's surprise to a change of x, and of y. They and the next need a label with two examples.
    corrections: Vec<Matrix>,
    /// Of an example's log distance from the others: the median, and how far above it the 90th percentile is.
    usual: Option<(f32, f32)>,
}

impl Shapes {
    pub(super) fn fit(read_out: &ReadOut, examples: &[&Example]) -> Self {
        let mut by_label = BTreeMap::<String, Vec<Shape>>::new();
        let sights: Vec<Sight> = examples
            .par_iter()
            .map(|example| unscaled_sight(read_out, &example.take, &Slant::default()))
            .collect();
        for (example, sight) in examples.iter().zip(sights) {
            let shape = example.pen.clone().map(|pen| Shape { sight, pen });
            by_label.entry(example.label.clone()).or_default().extend(shape);
        }
        let scales = scales(&read_out.layout, by_label.values().flatten().map(|shape| &shape.sight.features));
        by_label.values_mut().flatten().for_each(|shape| shape.sight.features.scale_columns(&scales));
        let mut shapes = Self { scales, by_label, corrections: Vec::new(), usual: None };
        shapes.learn_what_is_usual();
        shapes
    }

    pub(super) fn sight(&self, read_out: &ReadOut, take: &Take, slant: &Slant) -> Sight {
        let mut sight = unscaled_sight(read_out, take, slant);
        sight.features.scale_columns(&self.scales);
        sight
    }

    /// `None` if no example of `label` has a pen path.
    pub(super) fn guess(&self, label: &str, sight: &Sight) -> Option<Guess> {
        let (mut guess, surprises) = carry(self.by_label.get(label)?.iter(), sight)?;
        for (axis, (correction, surprise)) in self.corrections.iter().zip(&surprises).enumerate() {
            let changes = correction * linear::columns_of(surprise);
            guess.pen.rows_mut().zip(changes.iter()).for_each(|(pen, &change)| pen[axis] += change as f32);
        }
        Some(guess)
    }

    /// From 1 for a take that is as near to a label's examples as they are to each other, to 0.
    pub(super) fn familiarity(&self, log_distance: f32) -> f32 {
        self.usual.map_or(1.0, |(usual, spread)| {
            1.0 / (1.0 + (STEEPNESS * ((log_distance - usual) / spread - STRANGE_SPREADS)).exp())
        })
    }

    fn learn_what_is_usual(&mut self) {
        let all =
            Vec::from_iter(self.by_label.values().flat_map(|own| own.iter().map(move |shape| (own, shape))));
        let trial = |&(own, shape): &(&Vec<Shape>, &Shape)| {
            let (guess, surprise) =
                carry(own.iter().filter(|other| !std::ptr::eq(*other, shape)), &shape.sight)?;
            Some((
                guess.log_distance,
                surprise,
                Frames::weighted_sum([(1.0, &shape.pen), (-1.0, &guess.pen)]),
            ))
        };
        let trials: Vec<(f32, [Frames; 2], Frames)> =
            all.par_iter().step_by(all.len().div_ceil(MOST_TRIALS).max(1)).filter_map(trial).collect();
        let Some((_, first, _)) = trials.first() else { return };
        let correction = |axis: usize| {
            let surprises =
                Frames::from_rows(first[axis].width(), trials.iter().flat_map(|trial| trial.1[axis].rows()));
            let errors =
                Frames::from_values(1, trials.iter().flat_map(|trial| trial.2.column(axis)).collect());
            linear::ridge(&linear::columns_of(&surprises), &linear::columns_of(&errors), PENALTY)
        };
        self.corrections = vec![correction(0), correction(1)];
        let [usual, high] =
            [0.5, 0.9].map(|share| stats::quantile(trials.iter().map(|trial| trial.0), share));
        self.usual = Some((usual, (high - usual).max(LEAST_SPREAD)));
    }
}

/// The mean of `shapes` warped to `sight`, and per axis and frame, the surprise: how the take's read-out differs from theirs,
/// and the path times each difference in vigour, which is what a change of size looks like.
fn carry<'a>(shapes: impl Iterator<Item = &'a Shape>, sight: &Sight) -> Option<(Guess, [Frames; 2])> {
    let warped = |shape: &Shape| {
        let (places, log_distance) = warp(&sight.features, &shape.sight.features);
        let places = places.stretched(sight.read.len());
        let [pen, read] = [&shape.pen, &shape.sight.read].map(|rows| rows.at_shares(places.column(0)));
        (log_distance, [pen, read, shape.sight.vigour.clone()])
    };
    let (log_distances, carried): (Vec<f32>, Vec<[Frames; 3]>) = shapes.map(warped).unzip();
    let log_distance = log_distances.iter().copied().reduce(f32::min)?;
    let weights = stats::softmin(&log_distances, SOFTNESS);
    let [pen, read, vigour] = [0, 1, 2]
        .map(|part| Frames::weighted_sum(weights.iter().copied().zip(carried.iter().map(|all| &all[part]))));
    let vigour = Frames::weighted_sum([(1.0, &sight.vigour), (-1.0, &vigour)]);
    let surprises = [0, 1].map(|axis| {
        let rows = sight.read.column(axis).zip(read.column(axis)).zip(pen.column(axis)).map(
            |((own, theirs), place)| {
                Vec::from_iter(vigour.values().iter().map(|change| change * place).chain([own - theirs]))
            },
        );
        Frames::from_rows(vigour.width() + 1, rows)
    });
    Some((Guess { pen, log_distance }, surprises))
}

/// For each frame of `take`, the matching place in `example` from 0 to 1; and the log distance per step.
fn warp(take: &Frames, example: &Frames) -> (Frames, f32) {
    let path = Dtw::default().path(take, example);
    let distance =
        stats::mean(path.iter().map(|&(a, b)| stats::squared_distance(take.row(a), example.row(b)).sqrt()));
    let share = |frame: usize, of: &Frames| frame as f32 / (of.len() - 1).max(1) as f32;
    let delays = path
        .chunk_by(|a, b| a.0 == b.0)
        .map(|pairs| stats::mean(pairs.iter().map(|&(a, b)| share(b, example) - share(a, take))));
    let delays = moving_average(&Frames::from_values(1, delays.collect()), WARP_SMOOTHING_FRAMES);
    // Both begin together and end together, which smoothing forgets.
    let reach = (WARP_SMOOTHING_FRAMES / 2) as f32;
    let places = delays.column(0).enumerate().map(|(frame, delay)| {
        share(frame, take) + delay * (frame.min(take.len() - 1 - frame) as f32 / reach).min(1.0)
    });
    (Frames::from_values(1, places.collect()), distance.max(1e-6).ln())
}

/// Its features are the envelopes, the motion, the read-out's x and y, and the time.
fn unscaled_sight(read_out: &ReadOut, take: &Take, slant: &Slant) -> Sight {
    let frames = Senses::frames(&read_out.layout, take);
    let (mut read, means, senses) = (read_out.pen(&frames), frames.column_means(), frames.width() - 1);
    read.rows_mut().for_each(|row| slant.correct(row));
    let tension = frames.row(frames.len() - 1)[senses];
    let channels = read_out.layout.channels;
    let rows = frames.rows().zip(read.rows()).enumerate().map(|(index, (frame, pen))| {
        let envelopes = frame[..channels]
            .iter()
            .zip(&means)
            .map(|(level, mean)| (level - CENTRED_SHARE * mean) / tension);
        let others = frame[channels..senses].iter().chain(&pen[..2]).copied();
        Vec::from_iter(envelopes.chain(others).chain([index as f32 / frames.len() as f32]))
    });
    let features = moving_average(&Frames::from_rows(senses + 3, rows), FEATURE_SMOOTHING_FRAMES);
    let spread = |column: usize| stats::mean_sd(frames.column(column)).1;
    let effort = stats::mean(means[..channels].iter().copied());
    let vigour = [frames.len() as f32, effort].into_iter().chain((channels..senses).map(spread));
    let vigour = Frames::from_values(2 + senses - channels, vigour.map(|size| size.max(1e-6).ln()).collect());
    Sight { features: dtw::capped(features), vigour, read }
}

/// Factors that give each part of the features its weight, whatever its unit and its number of columns.
fn scales<'a>(layout: &Layout, features: impl Iterator<Item = &'a Frames> + Clone) -> Vec<f32> {
    let parts = [
        (layout.channels, 1.0),
        (layout.imu_columns(SensorGroup::Acceleration).len(), ACCELERATION_WEIGHT),
        (layout.imu_columns(SensorGroup::AngularRate).len(), RATE_WEIGHT),
        (2, READ_OUT_WEIGHT),
        (1, TIME_WEIGHT),
    ];
    let mut scales = Vec::new();
    for (width, weight) in parts {
        let variance =
            |column| stats::mean_sd(features.clone().flat_map(move |rows| rows.column(column))).1.powi(2);
        let spread = (scales.len()..scales.len() + width).map(variance).sum::<f32>().sqrt();
        scales.extend(std::iter::repeat_n(if spread > 1e-12 { weight / spread } else { 0.0 }, width));
    }
    scales
}
