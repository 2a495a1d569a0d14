//! Plans the pen's motion: a style per writer, and a slightly different letter every time.

use std::collections::VecDeque;
use std::sync::Arc;

use nalgebra::Matrix2;

use super::glyph::{self, Piece, Point};
use super::tracing::Trace;
use super::{Dice, STEP_S};

/// The pen goes back to the left after this many x-heights.
const LINE_WIDTH: f32 = 22.0;
/// Makes E, L, O and R take about 0.7 s.
const SECONDS_PER_DIFFICULTY: f32 = 0.135;

/// In running writing a letter takes this share of the time that it takes alone.
const RUNNING_TIME_SHARE: f32 = 0.92;
/// The share of the pairs of letters that a writer joins.
const JOINED_SHARE: f32 = 0.4;

/// What the hand is told to do for one step.
#[derive(Clone, Debug, Default)]
pub(super) struct Intent {
    pub position: Point,
    pub contact: bool,
    /// The letter that this step belongs to, lifts within it included.
    pub letter: Option<Arc<str>>,
    /// A fist, for the signal check.
    pub squeezing: bool,
}

pub(super) struct Writer {
    seed: u64,
    dice: Dice,
    slant: f32,
    width: f32,
    tempo: f32,
    /// Where the next letter's left edge goes.
    margin: f32,
    /// Where the pen is when `planned` runs out.
    position: Point,
    pub planned: VecDeque<Intent>,
}

impl Writer {
    pub(super) fn new(seed: u64, dice: Dice) -> Self {
        let mut style = Dice::new("style", &[seed]);
        let (slant, width, tempo) = (0.1 + style.normal(0.1), style.factor(0.1), style.factor(0.08));
        Self {
            seed,
            dice,
            slant,
            width,
            tempo,
            margin: 0.0,
            position: Point::new(0.5, 1.0),
            planned: VecDeque::new(),
        }
    }

    pub(super) fn hold(&mut self, duration_s: f32, squeezing: bool) {
        let intent = Intent { position: self.position, squeezing, ..Intent::default() };
        self.planned.extend(std::iter::repeat_n(intent, (duration_s / STEP_S) as usize));
    }

    /// Writes `label` from where the pen is, then travels to `next`, the start of the next letter.
    pub(super) fn write(&mut self, label: &str, next: Option<Point>) {
        let pieces = self.attempt(label);
        self.draw(label, pieces, 1.0);
        self.travel(next);
    }

    /// Moves to the start of `word`, and writes it without a pause.
    pub(super) fn write_word(&mut self, word: &str) {
        self.margin = if self.margin > LINE_WIDTH { 0.0 } else { self.margin + self.dice.between(0.9, 1.4) };
        let mut previous = None;
        for character in word.chars() {
            let pieces = self.attempt(&character.to_string());
            let goal = pieces[0].points[0] + Point::new(self.margin, self.dice.normal(0.05));
            let contact = previous.is_some_and(|previous| {
                Dice::new(&format!("join {previous}{character}"), &[self.seed]).between(0.0, 1.0)
                    < JOINED_SHARE
            });
            let (least_s, per_root_s) = if previous.is_some() { (0.06, 0.06) } else { (0.4, 0.1) };
            let duration_s =
                (least_s + per_root_s * (goal - self.position).norm().sqrt()) * self.dice.factor(0.15);
            self.follow(
                &[self.position, goal],
                duration_s * self.tempo,
                &Intent { contact, ..Intent::default() },
            );
            let width =
                pieces.iter().flat_map(|piece| &piece.points).map(|point| point.x).fold(0.0, f32::max);
            self.margin += width + self.dice.between(0.15, 0.35);
            self.draw(&character.to_string(), pieces, RUNNING_TIME_SHARE);
            previous = Some(character);
        }
    }

    fn draw(&mut self, label: &str, pieces: Vec<Piece>, time_share: f32) {
        let (letter, offset) = (Some(Arc::<str>::from(label)), self.position - pieces[0].points[0]);
        let tempo = self.tempo * self.dice.factor(0.12) * time_share;
        for piece in pieces {
            let points: Vec<Point> = piece.points.iter().map(|point| point + offset).collect();
            if piece.after_lift {
                let duration_s = (0.07 + 0.05 * (points[0] - self.position).norm().sqrt()) * tempo;
                self.follow(
                    &[self.position, points[0]],
                    duration_s,
                    &Intent { letter: letter.clone(), ..Intent::default() },
                );
            }
            let curve = glyph::curve(&points);
            let duration_s = SECONDS_PER_DIFFICULTY
                * difficulty(&curve).last().unwrap_or(&0.0).powf(0.8).max(0.4)
                * tempo
                * self.dice.factor(0.17);
            self.follow(
                &curve,
                duration_s,
                &Intent { contact: true, letter: letter.clone(), ..Intent::default() },
            );
        }
    }

    /// As `write`, for a letter that someone else has written.
    pub(super) fn trace(&mut self, Trace { label, steps }: &Trace, next: Option<Point>) {
        let (letter, offset) = (Some(Arc::<str>::from(label.as_str())), self.position - steps[0].0);
        for &(point, contact) in steps {
            self.position = point + offset;
            self.planned.push_back(Intent {
                position: self.position,
                contact,
                letter: letter.clone(),
                squeezing: false,
            });
        }
        self.travel(next);
    }

    fn travel(&mut self, next: Option<Point>) {
        let stillness_s = [self.dice.between(0.1, 0.25), self.dice.between(0.15, 0.3)];
        self.hold(stillness_s[0], false);
        self.margin = if self.margin > LINE_WIDTH { 0.0 } else { self.margin + self.dice.between(1.6, 2.4) };
        let start = next.unwrap_or(Point::new(0.5, 1.0));
        let goal = start + Point::new(self.margin, self.dice.normal(0.1));
        let duration_s = (0.2 + 0.08 * (goal - self.position).norm().sqrt()) * self.dice.factor(0.1);
        self.follow(&[self.position, goal], duration_s.max(0.28), &Intent::default());
        self.hold(stillness_s[1], false);
    }

    /// This writer's version of the shape, as it comes out this once.
    fn attempt(&mut self, label: &str) -> Vec<Piece> {
        let mut habit = Dice::new(label, &[self.seed]);
        let size = self.dice.factor(0.12);
        let skew = Matrix2::new(
            self.width * self.dice.factor(0.08),
            self.slant + self.dice.normal(0.06),
            self.dice.normal(0.04),
            1.0,
        ) * size;
        let mut pieces = glyph::shape(label);
        let mut corner = None;
        for piece in &mut pieces {
            for point in &mut piece.points {
                *point =
                    skew * (*point + Point::from_fn(|_, _| habit.normal(0.04) + self.dice.normal(0.035)));
            }
            piece.points[0] = corner.filter(|_| !piece.after_lift).unwrap_or(piece.points[0]);
            corner = piece.points.last().copied();
        }
        pieces
    }

    /// Moves along `curve` from rest to rest.
    fn follow(&mut self, curve: &[Point], duration_s: f32, intent: &Intent) {
        let progress = difficulty(curve);
        let steps = ((duration_s / STEP_S) as usize).max(2);
        for step in 1..=steps {
            let t = step as f32 / steps as f32;
            let goal = t * t * (3.0 - 2.0 * t) * progress[progress.len() - 1];
            let next = progress.partition_point(|&done| done < goal).clamp(1, curve.len() - 1);
            let weight = (goal - progress[next - 1]) / (progress[next] - progress[next - 1]).max(1e-9);
            self.position = curve[next - 1].lerp(&curve[next], weight);
            self.planned.push_back(Intent { position: self.position, ..intent.clone() });
        }
    }
}

/// Length along a curve, with bends counting for more: people slow down in them, by the two-thirds law.
fn difficulty(curve: &[Point]) -> Vec<f32> {
    let mut totals = vec![0.0];
    for index in 1..curve.len() {
        let step = curve[index] - curve[index - 1];
        let turn = if index > 1 { step.angle(&(curve[index - 1] - curve[index - 2])) } else { 0.0 };
        totals.push(totals[index - 1] + step.norm() * (1.0 + turn / step.norm().max(1e-4)).cbrt());
    }
    totals
}
