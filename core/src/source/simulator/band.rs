//! What the armband's sensors make of the arm, at the Myo's resolution.

use std::f32::consts::TAU;

use nalgebra::{UnitQuaternion, Vector3};

use super::arm::MUSCLES;
use super::{Dice, STEP_S};

const PODS: usize = 8;
const COUNTS_AT_FIRM_WRITING: f32 = 11.0;
const NOISE_COUNTS: f32 = 1.0;
/// How quickly a muscle fades with its angle from a pod.
const FOCUS: f32 = 4.0;
/// Neighbouring pods hear the same muscles, but mostly different motor units of them.
const SHARED_POWER: f32 = 0.5;
/// From the elbow, about which the forearm turns.
const REACH_M: f32 = 0.1;
pub(super) const STEPS_PER_IMU_SAMPLE: u64 = 4;

pub(super) struct Band {
    dice: Dice,
    pickup: [[f32; MUSCLES]; PODS],
    /// How the band sits on the forearm.
    mounting: UnitQuaternion<f32>,
    previous: Option<(Vector3<f32>, Vector3<f32>)>,
}

impl Band {
    pub(super) fn new(writer: u64, day: u64, dice: Dice) -> Self {
        let (mut anatomy, mut today) =
            (Dice::new("muscle places", &[writer]), Dice::new("placement", &[writer, day]));
        let places: [(f32, f32); MUSCLES] = std::array::from_fn(|muscle| {
            (TAU * muscle as f32 / MUSCLES as f32 + anatomy.normal(0.15), anatomy.factor(0.3))
        });
        let twist = today.normal(0.15) * TAU / PODS as f32;
        let pickup = std::array::from_fn(|pod| {
            let (angle, contact) = (TAU * pod as f32 / PODS as f32 + twist, today.factor(0.1));
            places.map(|(place, size)| {
                COUNTS_AT_FIRM_WRITING * contact * size * (FOCUS * ((angle - place).cos() - 1.0)).exp()
            })
        });
        let mounting = UnitQuaternion::from_euler_angles(
            anatomy.between(0.4, 0.9) + twist,
            0.3 + today.normal(0.03),
            0.0,
        );
        Self { dice, pickup, mounting, previous: None }
    }

    /// Each muscle is a noise source as strong as its activity, heard by the pods near it.
    pub(super) fn emg(&mut self, activities: [f32; MUSCLES]) -> [i8; PODS] {
        let sources = activities.map(|activity| self.dice.normal(activity));
        self.pickup.map(|weights| {
            let shared: f32 = weights.iter().zip(sources).map(|(weight, source)| weight * source).sum();
            let power: f32 =
                weights.iter().zip(activities).map(|(weight, activity)| (weight * activity).powi(2)).sum();
            let own = self.dice.normal(((1.0 - SHARED_POWER) * power + NOISE_COUNTS * NOISE_COUNTS).sqrt());
            (SHARED_POWER.sqrt() * shared + own).round() as i8
        })
    }

    /// Acceleration in g, angular rate in deg/s, and the orientation w, x, y, z.
    pub(super) fn imu(&mut self, posture_deg: Vector3<f32>) -> [f32; 10] {
        let period_s = STEPS_PER_IMU_SAMPLE as f32 * STEP_S;
        let (before_deg, previous_rate) = self.previous.unwrap_or((posture_deg, Vector3::zeros()));
        let rate = (posture_deg - before_deg) / period_s;
        self.previous = Some((posture_deg, rate));
        let turning = ((rate - previous_rate) / period_s).map(f32::to_radians);
        let orientation = UnitQuaternion::from_scaled_axis(posture_deg.map(f32::to_radians)) * self.mounting;
        let felt = turning.cross(&Vector3::new(REACH_M, 0.0, 0.04)) / 9.81 + Vector3::z();
        let acceleration =
            (orientation.inverse() * felt).map(|g| quantised(g + self.dice.normal(0.016), 2048.0));
        let rate = (orientation.inverse() * rate).map(|rate| quantised(rate + self.dice.normal(0.5), 16.0));
        let [x, y, z, w] = <[f32; 4]>::from(orientation.coords).map(|part| quantised(part, 16384.0));
        [acceleration.x, acceleration.y, acceleration.z, rate.x, rate.y, rate.z, w, x, y, z]
    }
}

fn quantised(value: f32, counts_per_unit: f32) -> f32 {
    f32::from((value * counts_per_unit).round() as i16) / counts_per_unit
}
