//! From the pen's motion to muscle activity and forearm posture.
//!
//! The fingers draw each letter about the point where it began, and the arm carries the hand between
//! letters. Each muscle pulls one way, against stiffness, drag and inertia, on top of a steady grip. The
//! amounts of variation are set so that the similarity analysis gives about what Tveit found on paper.

use nalgebra::{Matrix3x2, Vector3};

use super::glyph::Point;
use super::writer::Intent;
use super::{Dice, STEP_S};

pub(super) const MUSCLES: usize = 10;
/// Typical in handwriting, in x-heights and seconds; they make the three loads comparable.
const TYPICAL_SPEED: f32 = 10.0;
const TYPICAL_ACCELERATION: f32 = 150.0;
/// These drift over minutes, and are most of why one sheet differs from the next.
const TENSION_SD: f32 = 0.35;
const COUPLING_SD: f32 = 0.38;

struct Muscle {
    pull: Point,
    /// Its share of the work against stiffness, drag and inertia.
    loads: [f32; 3],
    grip: f32,
    pressing: f32,
    carrying: f32,
    /// The log of how hard it is used at present, which changes over about a letter.
    effort: f32,
    /// The log of its grip's slow drift.
    fatigue: f32,
    activity: f32,
}

pub(super) struct Arm {
    /// Off while a person holds the pen. The drift stands for a writer's changing habits, and they bring their own.
    pub drifts: bool,
    dice: Dice,
    muscles: [Muscle; MUSCLES],
    /// The logs of how hard this letter is written, and of how tense the whole arm is in this sitting.
    effort: f32,
    tension: f32,
    /// Where the arm has put the hand.
    anchor: Point,
    fingers: Point,
    velocity: Point,
    /// Degrees of roll, pitch and yaw per x-height of finger movement.
    coupling: Matrix3x2<f32>,
    coupling_drift: Matrix3x2<f32>,
    sway: Vector3<f32>,
    lift: f32,
    /// Roll, pitch and yaw of the forearm in degrees, after each of two smoothing stages.
    posture: [Vector3<f32>; 2],
}

impl Arm {
    pub(super) fn new(writer: u64, mut dice: Dice, position: Point) -> Self {
        let mut anatomy = Dice::new("anatomy", &[writer]);
        let muscles = std::array::from_fn(|index| {
            // Neighbours under the band pull in unrelated directions.
            let angle = std::f32::consts::TAU * (3 * index) as f32 / MUSCLES as f32 + anatomy.normal(0.2);
            Muscle {
                pull: Point::new(angle.cos(), angle.sin()),
                loads: [0.8, 0.7, 0.4].map(|share| share * anatomy.factor(0.4)),
                grip: 0.3 * anatomy.factor(0.3),
                pressing: 0.5 * anatomy.factor(0.6),
                carrying: 0.8 * anatomy.factor(0.6),
                effort: 0.0,
                fatigue: dice.normal(0.2),
                activity: 0.3,
            }
        });
        let coupling =
            Matrix3x2::new(1.0, 0.5, 0.15, 0.7, -0.7, 0.15).map(|degrees| degrees * anatomy.factor(0.25));
        let coupling_drift = Matrix3x2::from_fn(|_, _| dice.normal(COUPLING_SD));
        let (fingers, velocity, sway) = (Point::zeros(), Point::zeros(), Vector3::zeros());
        Self {
            drifts: true,
            tension: dice.normal(TENSION_SD),
            dice,
            muscles,
            effort: 0.0,
            anchor: position,
            fingers,
            velocity,
            coupling,
            coupling_drift,
            sway,
            lift: 0.0,
            posture: [sway; 2],
        }
    }

    /// Puts the hand somewhere else without the effort of getting there.
    pub(super) fn place(&mut self, position: Point) {
        self.anchor = position - self.fingers;
    }

    /// Each muscle's activity, about 1 for firm writing, and the forearm's posture.
    pub(super) fn step(&mut self, intent: &Intent) -> ([f32; MUSCLES], Vector3<f32>) {
        let fingers = if intent.letter.is_some() {
            intent.position - self.anchor
        } else {
            self.fingers * (1.0 - STEP_S / 0.1)
        };
        let carried = (intent.position - fingers - self.anchor) / STEP_S
            + (fingers - self.fingers) / STEP_S * f32::from(intent.letter.is_none());
        let carried = carried.cap_magnitude(2.0 * TYPICAL_SPEED);
        let moved = (fingers - self.fingers) / STEP_S * f32::from(intent.letter.is_some()) + carried * 0.5;
        let acceleration = (moved - self.velocity) / 0.015;
        self.velocity += acceleration * STEP_S;
        (self.anchor, self.fingers) = (intent.position - fingers, fingers);

        self.dice.wander(&mut self.effort, 0.2, 3.0);
        if self.drifts {
            self.dice.wander(&mut self.tension, TENSION_SD, 300.0);
        }
        let loads = [self.fingers, self.velocity / TYPICAL_SPEED, acceleration / TYPICAL_ACCELERATION];
        let activities = self.muscles.each_mut().map(|muscle| {
            self.dice.wander(&mut muscle.effort, 0.15, 0.5);
            if self.drifts {
                self.dice.wander(&mut muscle.fatigue, 0.2, 30.0);
            }
            let pull: f32 =
                loads.iter().zip(muscle.loads).map(|(load, share)| share * muscle.pull.dot(load)).sum();
            let bracing = 0.3 * self.velocity.norm() / TYPICAL_SPEED
                + muscle.carrying * carried.norm() / TYPICAL_SPEED * 0.5;
            let work = pull.max(0.0)
                + bracing
                + muscle.pressing * f32::from(intent.contact)
                + 2.0 * f32::from(intent.squeezing);
            let goal = muscle.grip * muscle.fatigue.exp() + work * (self.effort + muscle.effort).exp();
            muscle.activity += (goal - muscle.activity) * STEP_S / 0.02;
            muscle.activity * self.tension.exp()
        });
        (activities, self.move_forearm(intent, carried))
    }

    fn move_forearm(&mut self, intent: &Intent, carried: Point) -> Vector3<f32> {
        self.sway.iter_mut().for_each(|sway| self.dice.wander(sway, 0.38, 1.0));
        if self.drifts {
            self.coupling_drift.iter_mut().for_each(|drift| self.dice.wander(drift, COUPLING_SD, 150.0));
        }
        self.lift += (f32::from(!intent.contact) - self.lift) * STEP_S / 0.05;
        let arm = Vector3::new(0.04 * carried.x, 1.1 * self.lift + 0.03 * carried.y, -0.06 * carried.x);
        let goal = (self.coupling + self.coupling_drift) * self.fingers + arm + self.sway;
        self.posture[0] += (goal - self.posture[0]) * STEP_S / 0.025;
        self.posture[1] += (self.posture[0] - self.posture[1]) * STEP_S / 0.025;
        self.posture[1]
    }
}
