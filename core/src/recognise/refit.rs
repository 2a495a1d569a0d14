//! How the band sits today compared with the day of training, from a few labelled takes.

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use crate::signal::{Corpus, Example, Framing, Layout, SensorGroup, Take};
use crate::{Error, Frames, Result, stats};

/// A few takes mix the band's gain with that day's effort, so only part of a difference is believed.
const BELIEVED_SHARE: f32 = 0.5;

/// The change that makes the training takes look as they would today.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BandFit {
    /// How many pods further round each muscle now lies, after any flip.
    pub rotation: usize,
    /// The band is on the other way up, which reverses the order of the pods.
    pub flipped: bool,
    /// For each of today's channels.
    pub gains: Vec<f32>,
    /// Turns the IMU's axes; rows first.
    pub imu_turn: [[f32; 3]; 3],
}

impl BandFit {
    pub(crate) fn estimate(trained: &Corpus, today: &[Example]) -> Result<Self> {
        let pairs = today.iter().map(|example| {
            let same = trained.examples.iter().filter(|old| old.label == example.label).map(|old| &old.take);
            (&example.take, same.take(20).collect::<Vec<_>>())
        });
        let pairs: Vec<(&Take, Vec<&Take>)> = pairs.filter(|(_, old)| !old.is_empty()).collect();
        if pairs.is_empty() {
            return Err(Error::invalid(
                "a refit needs labelled examples of letters that the model knows; three different ones work well",
            ));
        }
        let framing = Framing::fit(trained);
        let channels = trained.layout.channels;
        let placements = [false, true].into_iter().flat_map(|flipped| {
            (0..channels).map(move |rotation| Self {
                rotation,
                flipped,
                gains: vec![1.0; channels],
                imu_turn: Matrix3::identity().into(),
            })
        });
        let mut judged: Vec<(Self, f32, Vec<f32>)> =
            placements.map(|fit| fit.judged(&framing, &pairs)).collect();
        let best = stats::argmin(judged.iter().map(|(_, mismatch, _)| *mismatch)).unwrap_or(0);
        let (fit, _, log_power_ratios) = judged.swap_remove(best);
        let gain = |ratio: &f32| (BELIEVED_SHARE * ratio / 2.0).exp();
        Ok(Self {
            gains: log_power_ratios.iter().map(gain).collect(),
            imu_turn: imu_turn(&trained.layout, &pairs),
            ..fit
        })
    }

    /// How badly this placement explains today's covariances, and each channel's log power ratio under it.
    fn judged(self, framing: &Framing, pairs: &[(&Take, Vec<&Take>)]) -> (Self, f32, Vec<f32>) {
        let channels = self.gains.len();
        let features = |take: &Take| framing.log_covariance(&framing.waveform(take));
        let (mut mismatch, mut ratios) = (0.0, Frames::new(channels));
        for (today, old) in pairs {
            let mut difference = features(today);
            let moved = Frames::from_rows(
                difference.len(),
                old.iter().map(|take| features(&self.applied_to(&framing.layout, take))),
            );
            difference.iter_mut().zip(moved.column_means()).for_each(|(today, old)| *today -= old);
            ratios.push(&difference[..channels]);
            let effort = stats::mean(difference[..channels].iter().copied());
            difference[..channels].iter_mut().for_each(|value| *value -= effort);
            mismatch += difference.iter().map(|value| value * value).sum::<f32>();
        }
        (self, mismatch, ratios.column_means())
    }

    pub(crate) fn applied_to(&self, layout: &Layout, take: &Take) -> Take {
        let channels = self.gains.len();
        let source = |today: usize| {
            let unturned = (today + channels - self.rotation) % channels;
            if self.flipped { channels - 1 - unturned } else { unturned }
        };
        let mut emg = take.emg.select_columns(&Vec::from_iter((0..channels).map(source)));
        emg.rows_mut()
            .for_each(|row| row.iter_mut().zip(&self.gains).for_each(|(value, gain)| *value *= gain));
        let turn = Matrix3::from(self.imu_turn).transpose();
        let mut imu = take.imu.clone();
        for axes in vector_columns(layout) {
            for row in imu.iter_mut().flat_map(Frames::rows_mut) {
                let turned = turn * Vector3::from(axes.map(|column| row[column]));
                axes.into_iter().zip(&turned).for_each(|(column, value)| row[column] = *value);
            }
        }
        Take {
            lead: take.lead,
            emg: emg.map(crate::signal::finite),
            imu: imu.map(|imu| imu.map(crate::signal::finite)),
        }
    }
}

fn vector_columns(layout: &Layout) -> Vec<[usize; 3]> {
    let groups = [SensorGroup::Acceleration, SensorGroup::AngularRate];
    groups.into_iter().filter_map(|group| layout.imu_columns(group).try_into().ok()).collect()
}

/// A band can only turn about the forearm, which is its x axis, and be put on the other way up. Of those
/// turns, this is the one that best lays the old motion, gravity included, over today's.
fn imu_turn(layout: &Layout, pairs: &[(&Take, Vec<&Take>)]) -> [[f32; 3]; 3] {
    const POINTS: usize = 16;
    let mut agreement = Matrix3::<f32>::zeros();
    for axes in vector_columns(layout) {
        let direction = |take: &Take| {
            let motion = take
                .imu
                .as_ref()
                .map_or(Frames::new(3), |imu| take.without_lead(imu).select_columns(&axes))
                .stretched(POINTS);
            nalgebra::Matrix3xX::from_column_slice(motion.values())
                .try_normalize(1e-9)
                .unwrap_or_else(|| nalgebra::Matrix3xX::zeros(POINTS))
        };
        for (today, old) in pairs {
            old.iter().for_each(|old| agreement += direction(today) * direction(old).transpose());
        }
    }
    let turns = [1.0, -1.0].into_iter().flat_map(|way: f32| {
        let flip = Matrix3::from_diagonal(&Vector3::new(way, way, 1.0));
        (0..180).map(move |step| {
            nalgebra::Rotation3::from_euler_angles((2.0 * step as f32).to_radians(), 0.0, 0.0).matrix() * flip
        })
    });
    let turns: Vec<Matrix3<f32>> = turns.collect();
    let best = stats::argmin(turns.iter().map(|turn| 0.0 - turn.dot(&agreement))).unwrap_or(0);
    turns[best].transpose().into()
}
