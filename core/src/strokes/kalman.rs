//! The Kalman filter of the ink, and its smoother. Each axis has its own.
//!
//! The pen's velocity is a second-order autoregression. Two sensors measure it: the read-out of the signal, whose
//! error has a slow part, and the shape that the letter is expected to have. Time is counted in frames.

use nalgebra::{Matrix6, Vector6};

use super::read_out::{Pen, SWING_KEPT};
use super::shapes::{Expectation, Normal};
use crate::signal::linear::{self, Matrix};
use crate::{Frames, stats};

// The state.
/// From where the filter started.
pub(super) const POSITION: usize = 0;
pub(super) const VELOCITY: usize = 1;
const PREVIOUS_VELOCITY: usize = 2;
/// What a shape's place counts from: the letter's middle in x, and the baseline in y.
pub(super) const ORIGIN: usize = 3;
/// The slow part of the read-out's error in velocity.
const BIAS: usize = 4;
/// The pen's recent travel, which the fingers' posture shows.
const SWING: usize = 5;

/// What multiplies each variance that was measured in training. Neighbouring frames err together, and so say less
/// than independent ones would.
const DYNAMICS_DOUBT: f64 = 5.0;
const READ_VELOCITY_DOUBT: f64 = 1.8;
const READ_SWING_DOUBT: f64 = 8.0;
const SHAPE_PLACE_DOUBT: f64 = 1.7;
/// As shares of the mean squared velocity: the bias's variance, and what each frame adds to the origin's.
const BIAS_SHARE: f64 = 0.04;
const ORIGIN_DRIFT: f64 = 1e-3;
const UNKNOWN: f64 = 1e3;
const BIAS_KEPT: f64 = 0.99;

/// A measurement of `sensor · state`.
#[derive(Clone, Copy)]
struct Measurement {
    sensor: Vector6<f64>,
    value: f64,
    variance: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub state: Vector6<f64>,
    covariance: Matrix6<f64>,
}

impl Estimate {
    /// Gives the gain, and the innovation over its variance.
    fn update(&mut self, Measurement { sensor, value, variance }: Measurement) -> (Vector6<f64>, f64) {
        let shared = self.covariance * sensor;
        let precision = (sensor.dot(&shared) + variance).recip();
        let surprise = (value - sensor.dot(&self.state)) * precision;
        self.state += shared * surprise;
        self.covariance -= shared * shared.transpose() * precision;
        (shared * precision, surprise)
    }
}

/// What one frame says of the pen.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub read: Pen,
    pub expected: Expectation,
    /// Where a letter starts: how far its middle lies from that of the one before.
    pub advance: Option<Normal>,
}

/// The model of x or of y.
pub(super) struct Axis {
    index: usize,
    transition: Matrix6<f64>,
    noise: Matrix6<f64>,
    /// The mean squared velocity.
    power: f64,
    /// Of the velocity and of the swing: how much of it the read-out shows, and the variance of the rest.
    read: [(f64, f64); 2],
}

fn unit(part: usize) -> Vector6<f64> {
    Vector6::ith(part, 1.0)
}

impl Axis {
    /// From successive frames of the `pens` and of what was `read` for them.
    pub(super) fn fit(index: usize, pens: &Frames, read: &Frames) -> Self {
        let velocities = Vec::from_iter(pens.column(Pen::VELOCITY + index).map(f64::from));
        let lagged = |rows: usize, last: usize| {
            Matrix::from_fn(rows, velocities.len().saturating_sub(2), |lag, at| velocities[at + last - lag])
        };
        let (before, after) = (lagged(2, 1), lagged(1, 2));
        let recursion = linear::ridge(&before, &after, 0.01);
        let power_of =
            |column: usize| f64::from(stats::mean(pens.column(column).map(|value| value * value))).max(1e-12);
        let calibration = |column: usize| {
            let pairs = pens.column(column).zip(read.column(column));
            let gain = stats::mean(pairs.clone().map(|(pen, read)| pen * read)) / power_of(column) as f32;
            let error = stats::mean(pairs.map(|(pen, read)| (read - gain * pen).powi(2)));
            (f64::from(gain), f64::from(error).max(1e-4 * power_of(column)))
        };
        let power = power_of(Pen::VELOCITY + index);
        let moved = unit(POSITION) + unit(VELOCITY) + unit(SWING);
        let next_velocity = unit(VELOCITY) * recursion[0] + unit(PREVIOUS_VELOCITY) * recursion[1];
        let kept = Vector6::new(1.0, 0.0, 0.0, 1.0, BIAS_KEPT, SWING_KEPT.into());
        let wander = unit(ORIGIN) * ORIGIN_DRIFT + unit(BIAS) * BIAS_SHARE * (1.0 - BIAS_KEPT.powi(2));
        let jolt = linear::scatter(&(after - &recursion * before))[0].max(1e-4 * power);
        Self {
            index,
            transition: Matrix6::from_diagonal(&kept)
                + moved * next_velocity.transpose()
                + unit(PREVIOUS_VELOCITY) * unit(VELOCITY).transpose(),
            noise: moved * moved.transpose() * (DYNAMICS_DOUBT * jolt)
                + Matrix6::from_diagonal(&(wander * power)),
            power,
            read: [Pen::VELOCITY, Pen::SWING].map(|column| calibration(column + index)),
        }
    }

    /// At the position zero, with any velocity.
    pub(super) fn start(&self) -> Estimate {
        let moving = unit(VELOCITY) + unit(PREVIOUS_VELOCITY);
        let others = unit(ORIGIN) * UNKNOWN + unit(BIAS) * BIAS_SHARE + unit(PREVIOUS_VELOCITY) * 0.3;
        Estimate {
            state: Vector6::zeros(),
            covariance: (moving * moving.transpose() + Matrix6::from_diagonal(&others)) * self.power,
        }
    }

    fn predict(&self, Estimate { state, covariance }: &Estimate, evidence: &Evidence) -> Estimate {
        let mut covariance = self.transition * covariance * self.transition.transpose() + self.noise;
        let mut state = self.transition * state;
        if let Some(Normal { mean, variance }) = evidence.advance.filter(|_| self.index == 0) {
            state[ORIGIN] += f64::from(mean);
            covariance[(ORIGIN, ORIGIN)] += f64::from(variance).min(UNKNOWN * self.power);
        }
        Estimate { state, covariance: (covariance + covariance.transpose()) / 2.0 }
    }

    /// What is not believed at all has an infinite variance, and changes nothing.
    fn measurements(&self, Evidence { read, expected, .. }: &Evidence) -> [Measurement; 4] {
        let ([(of_velocity, velocity_error), (of_swing, swing_error)], at) = (self.read, self.index);
        let measure = |sensor, value: f32, variance| Measurement { sensor, value: value.into(), variance };
        let [velocity, place] = [expected.velocity[at], expected.place[at]];
        [
            measure(
                unit(VELOCITY) * of_velocity + unit(BIAS),
                read.0[Pen::VELOCITY + at],
                READ_VELOCITY_DOUBT * velocity_error,
            ),
            measure(unit(SWING) * of_swing, read.0[Pen::SWING + at], READ_SWING_DOUBT * swing_error),
            measure(unit(VELOCITY), velocity.mean, velocity.variance.into()),
            measure(unit(POSITION) - unit(ORIGIN), place.mean, SHAPE_PLACE_DOUBT * f64::from(place.variance)),
        ]
    }

    /// The share of what is measured of the velocity that comes from the expected shape.
    pub(super) fn shape_share(&self, evidence: &Evidence) -> f32 {
        let [read, _, shape, _] =
            self.measurements(evidence).map(|m| m.sensor[VELOCITY].powi(2) / m.variance);
        (shape / (read + shape).max(f64::MIN_POSITIVE)) as f32
    }

    pub(super) fn filter(&self, estimate: &mut Estimate, evidence: &Evidence) {
        *estimate = self.predict(estimate, evidence);
        self.measurements(evidence).into_iter().for_each(|measurement| _ = estimate.update(measurement));
    }

    /// Each frame's state given all the frames. This is the Rauch-Tung-Striebel smoother in the modified
    /// Bryson-Frazier form (Bierman 1977), which inverts no matrix.
    pub(super) fn smooth(&self, frames: &[Evidence]) -> Vec<Vector6<f64>> {
        let mut estimate = self.start();
        let forward = Vec::from_iter(frames.iter().map(|evidence| {
            let predicted = self.predict(&estimate, evidence);
            estimate = predicted;
            (
                predicted,
                self.measurements(evidence).map(|measured| (measured.sensor, estimate.update(measured))),
            )
        }));
        let mut adjoint = Vector6::zeros();
        let mut states = Vec::from_iter(forward.iter().rev().map(|(predicted, updates)| {
            for (sensor, (gain, surprise)) in updates.iter().rev() {
                adjoint += sensor * (surprise - gain.dot(&adjoint));
            }
            let state = predicted.state + predicted.covariance * adjoint;
            adjoint = self.transition.tr_mul(&adjoint);
            state
        }));
        states.reverse();
        states
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wavy(frames: usize, phase: f32) -> Frames {
        let row =
            |at: usize| Vec::from_iter((0..Pen::WIDTH).map(|c| (0.5 * at as f32 + c as f32 + phase).sin()));
        Frames::from_rows(Pen::WIDTH, (0..frames).map(row))
    }

    /// The states of all frames are jointly normal, so conditioning on every measurement at once is exact.
    #[test]
    fn the_smoother_and_the_filters_last_state_are_the_conditional_mean() {
        const FRAMES: usize = 7;
        let axis = Axis::fit(0, &wavy(200, 0.0), &wavy(200, 0.4));
        let evidence = Vec::from_iter(wavy(FRAMES, 1.0).rows().enumerate().map(|(at, row)| {
            let normal = |mean| [Normal { mean, variance: 0.3 }; 2];
            let expected =
                Expectation { velocity: normal(row[3]), place: normal(row[4]), ..Expectation::NONE };
            Evidence {
                read: Pen::of(row),
                expected,
                advance: (at == 4).then_some(Normal { mean: 0.0, variance: 2.0 }),
            }
        }));
        let (mut joint, mut prior) = (Matrix::zeros(6 * FRAMES, 6 * FRAMES), axis.start());
        let (mut sensors, mut measured) = (Matrix::zeros(4 * FRAMES, 6 * FRAMES), Vec::new());
        for (at, evidence) in evidence.iter().enumerate() {
            prior = axis.predict(&prior, evidence);
            let mut shared = prior.covariance;
            for later in at..FRAMES {
                joint.view_mut((6 * later, 6 * at), (6, 6)).copy_from(&shared);
                joint.view_mut((6 * at, 6 * later), (6, 6)).copy_from(&shared.transpose());
                shared = axis.transition * shared;
            }
            for measurement in axis.measurements(evidence) {
                sensors.view_mut((measured.len(), 6 * at), (1, 6)).copy_from(&measurement.sensor.transpose());
                measured.push(measurement);
            }
        }
        let column =
            |of: fn(&Measurement) -> f64| linear::Vector::from_iterator(4 * FRAMES, measured.iter().map(of));
        let spread = &sensors * &joint * sensors.transpose() + Matrix::from_diagonal(&column(|m| m.variance));
        let exact = joint * sensors.transpose() * spread.cholesky().unwrap().solve(&column(|m| m.value));

        let (smoothed, mut filtered) = (axis.smooth(&evidence), axis.start());
        evidence.iter().for_each(|evidence| axis.filter(&mut filtered, evidence));
        assert!(smoothed.iter().flatten().zip(&exact).all(|(found, exact)| (found - exact).abs() < 1e-6));
        assert!((filtered.state - smoothed[FRAMES - 1]).norm() < 1e-9);
    }
}
