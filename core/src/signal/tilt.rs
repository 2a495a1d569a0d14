//! Undoes the tilt of a device that is held, not worn: gravity shows which way is up.

use std::collections::BTreeMap;

use nalgebra::{Rotation3, Unit, Vector3};

use super::{Corpus, Example, SensorGroup};
use crate::stats;

/// Gravity is in the signal if a take's mean acceleration is so many times its changes.
const LEAST_GRAVITY_SHARE: f32 = 1.0;
/// In radians. Writing tilts a device a little, too.
const LEAST_TILT_OF_POSTURES: f32 = 0.15;

/// Where gravity usually pointed in training.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Upright(Vector3<f32>);

impl Upright {
    /// `None` for an armband, which is [followed](crate::recognise::Follower) instead, and without gravity.
    pub(crate) fn fit(corpus: &Corpus) -> Option<Self> {
        let layout = &corpus.layout;
        let axes = layout.imu_columns(SensorGroup::Acceleration);
        if layout.has_emg()
            || axes.len() != 3
            || !layout.imu_columns(SensorGroup::Motion).len().is_multiple_of(3)
        {
            return None;
        }
        let gravity = |example: &Example| {
            let rows = example.take.imu.as_ref()?.select_columns(&axes);
            let mean = Vector3::from_column_slice(&rows.column_means());
            let changes = stats::mean(rows.rows().map(|row| stats::squared_distance(row, mean.as_slice())));
            mean.try_normalize(LEAST_GRAVITY_SHARE * changes.sqrt())
        };
        let all = Vec::from_iter(
            corpus.examples.iter().filter_map(|example| Some((&example.label, gravity(example)?))),
        );
        let usual = all.iter().map(|(_, down)| down).sum::<Vector3<f32>>().try_normalize(0.0)?;
        (2 * all.len() > corpus.examples.len() && !are_postures(&all, usual)).then_some(Self(usual))
    }

    /// Turns each x, y and z of `vectors` by the least rotation that makes `gravity` the usual one.
    pub(crate) fn restore(self, gravity: &[f32], vectors: &mut [f32]) {
        let turn = turn_between(&Vector3::from_column_slice(gravity), &self.0);
        for vector in vectors.as_chunks_mut().0 {
            *vector = (turn * Vector3::from(*vector)).into();
        }
    }
}

/// The least rotation from one direction to another. `Rotation3::rotation_between` takes an arc cosine, which fails
/// for the smallest tilts.
pub(super) fn turn_between(from: &Vector3<f32>, to: &Vector3<f32>) -> Rotation3<f32> {
    let across = from.cross(to);
    Unit::try_new(across, 0.0).map_or_else(Rotation3::identity, |axis| {
        Rotation3::from_axis_angle(&axis, across.norm().atan2(from.dot(to)))
    })
}

/// Whether the labels differ in tilt by more than each does from itself.
fn are_postures(gravities: &[(&String, Vector3<f32>)], usual: Vector3<f32>) -> bool {
    let mut by_label = BTreeMap::<&String, Vector3<f32>>::new();
    gravities.iter().for_each(|(label, down)| *by_label.entry(label).or_default() += down);
    let between = stats::mean(by_label.values().map(|own| own.angle(&usual).powi(2))).sqrt();
    let within =
        stats::mean(gravities.iter().map(|(label, down)| down.angle(&by_label[label]).powi(2))).sqrt();
    gravities.len() >= 2 * by_label.len() && between > within.max(LEAST_TILT_OF_POSTURES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_on_its_side_reads_as_an_upright_one() {
        let mut vectors = [0.0, 1.5, 0.0, 0.3, 0.0, 0.0];
        Upright(Vector3::z()).restore(&[0.0, 0.98, 0.0], &mut vectors);
        crate::reference::assert_close(&vectors, &[0.0, 0.0, 1.5, 0.3, 0.0, 0.0]);
    }

    #[test]
    fn a_tilt_is_a_posture_only_if_it_goes_with_the_label() {
        let (a, b, tilted) = (&"a".to_owned(), &"b".to_owned(), Vector3::new(0.6, 0.0, 0.8));
        let (flat, usual) = (Vector3::z(), (Vector3::z() + tilted).normalize());
        assert!(are_postures(&[(a, flat), (a, flat), (b, tilted), (b, tilted)], usual));
        assert!(!are_postures(&[(a, flat), (a, tilted), (b, flat), (b, tilted)], usual));
    }
}
