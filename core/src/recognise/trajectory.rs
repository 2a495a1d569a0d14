//! Writing as the hand moved: the examples whose velocity took the nearest course.

use rayon::prelude::*;

use super::{classes, features_of, log_distance};
use crate::dtw::{Bank, Dtw};
use crate::signal::{Corpus, Framing, SensorGroup, Take, moving_average};
use crate::{Frames, stats};

const POINTS: usize = 40;
/// Takes are first brought to this length, so that the windows below are shares of a take.
const FINE_POINTS: usize = 4 * POINTS;
/// Velocity counts for one. Acceleration is sharper, and differs more between two writings of a letter.
const ACCELERATION_WEIGHT: f32 = 0.5;
/// A moment in which the hand stands still counts for this much time.
const WEIGHT_OF_STILLNESS: f32 = 0.15;
/// A bland example is near everything, so distances to it are divided by this power of their mean.
const BLANDNESS_POWER: f32 = 0.6;
const BLANDNESS_QUERIES: usize = 32;
/// In log distance: examples this much further than a label's nearest still count a third as much.
const SOFTNESS: f32 = 0.1;

pub(super) struct Trajectories {
    bank: Bank,
    classes: Vec<usize>,
    blandness: Vec<f32>,
}

impl Trajectories {
    pub(super) fn fit(framing: &Framing, corpus: &Corpus) -> Self {
        let series = features_of(corpus, |take| trajectory(framing, take));
        let bank = Bank::new(Dtw { band: Some(POINTS / 3), ..Dtw::default() }, &series);
        let queries = series.par_iter().step_by(series.len().div_ceil(BLANDNESS_QUERIES).max(1));
        let distances: Vec<Vec<f32>> = queries.map(|query| bank.distances(query)).collect();
        let blandness = (0..series.len()).map(|example| {
            let to_others = distances.iter().map(|row| row[example]).filter(|&distance| distance > 0.0);
            BLANDNESS_POWER * log_distance(stats::mean(to_others))
        });
        Self { blandness: blandness.collect(), bank, classes: classes(corpus) }
    }

    pub(super) fn costs(&self, framing: &Framing, take: &Take) -> Vec<f32> {
        let mut by_label = vec![Vec::new(); self.classes.iter().max().map_or(0, |last| last + 1)];
        for (example, distance) in self.bank.distances(&trajectory(framing, take)).into_iter().enumerate() {
            by_label[self.classes[example]].push(log_distance(distance) - self.blandness[example]);
        }
        let soft_least = |costs: Vec<f32>| {
            let least = costs.iter().copied().fold(f32::MAX, f32::min);
            least - SOFTNESS * stats::mean(costs.iter().map(|cost| ((least - cost) / SOFTNESS).exp())).ln()
        };
        by_label.into_iter().map(soft_least).collect()
    }
}

/// Acceleration, velocity and angular rate, each of unit size, at points that crowd where the hand moves.
fn trajectory(framing: &Framing, take: &Take) -> Frames {
    let [acceleration, rate] = [SensorGroup::Acceleration, SensorGroup::AngularRate].map(|group| {
        let rows = framing.motion(take, group)?;
        Some(moving_average(&rows, rows.len() / FINE_POINTS).stretched(FINE_POINTS).centred())
    });
    let velocity = acceleration.as_ref().map(|rows| without_trend(&summed(rows), FINE_POINTS * 3 / 5));
    let moments = acceleration.as_ref().or(rate.as_ref()).map(moments).unwrap_or_default();
    let parts = [(acceleration, ACCELERATION_WEIGHT), (velocity, 1.0), (rate, 1.0)];
    let parts = parts.into_iter().filter_map(|(rows, weight)| {
        let smooth = moving_average(&rows?, FINE_POINTS / POINTS);
        let points = Frames::from_rows(smooth.width(), moments.iter().map(|&moment| smooth.row(moment)));
        let size = stats::mean(points.rows().map(squared_norm)).sqrt();
        Some(points.map(|value| value * weight / size.max(1e-12)))
    });
    let columns =
        parts.flat_map(|part| (0..part.width()).map(move |column| Vec::from_iter(part.column(column))));
    Frames::from_columns(&Vec::from_iter(columns))
}

/// The rows that divide the movement into equal parts.
fn moments(motion: &Frames) -> Vec<usize> {
    let quick = without_trend(&moving_average(motion, FINE_POINTS / 16), FINE_POINTS / 3);
    let sizes = Frames::from_values(1, quick.rows().map(|row| squared_norm(row).sqrt()).collect());
    let activity = moving_average(&sizes, FINE_POINTS / 9);
    let usual = stats::mean(activity.column(0)).max(1e-12);
    let elapsed =
        summed(&activity.map(|level| {
            WEIGHT_OF_STILLNESS + (1.0 - WEIGHT_OF_STILLNESS) * (level / usual).min(1.0).powi(2)
        }));
    let (elapsed, last) = (elapsed.values(), motion.len() - 1);
    let goal = |point: usize| elapsed[last] * (point as f32 + 0.5) / POINTS as f32;
    (0..POINTS).map(|point| elapsed.partition_point(|&so_far| so_far < goal(point)).min(last)).collect()
}

fn squared_norm(row: &[f32]) -> f32 {
    row.iter().map(|value| value * value).sum()
}

fn summed(rows: &Frames) -> Frames {
    let add = |sum: &mut f32, value: f32| {
        *sum += value;
        Some(*sum)
    };
    rows.map_columns(|column| column.into_iter().scan(0.0, add).collect())
}

fn without_trend(rows: &Frames, window: usize) -> Frames {
    let trend = moving_average(&moving_average(rows, window), window);
    Frames::from_values(rows.width(), rows.values().iter().zip(trend.values()).map(|(a, b)| a - b).collect())
}
