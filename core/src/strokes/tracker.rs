//! The live ink: the Kalman filter, running as the samples come.

use std::collections::VecDeque;
use std::sync::Arc;

use super::kalman::{Estimate, Evidence, ORIGIN, POSITION, VELOCITY};
use super::read_out::{Pen, ReadOut};
use super::shapes::{AnyShapes, Expectation};
use super::{Ink, Strokes};
use crate::hmm::Decoder;
use crate::signal::{Observer, Take, finite};
use crate::{Frames, stats};

/// What multiplies the shapes' variances while the letter is not known. A wrong guess misleads most on the place.
const UNREAD_VELOCITY_DOUBT: f32 = 2.5;
const UNREAD_PLACE_DOUBT: f32 = 10.0;
/// Older points are forgotten.
const MOST_POINTS: usize = 1500;

/// Where the live ink has got to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct InkPoint {
    /// A little before the newest sample, since the arm moves after the pen.
    pub time_s: f64,
    /// x from where the filter started, and y from the baseline.
    pub position: [f32; 2],
    /// In x and y, per second, since the point before.
    pub velocity: [f32; 2],
    /// Whether the pen touches.
    pub is_down: bool,
}

/// One frame of the filter.
struct Step {
    point: InkPoint,
    /// x and y from the start, and the lift.
    pen: [f32; 3],
    label_share: f32,
}

pub(crate) struct Tracker {
    strokes: Arc<Strokes>,
    observer: Observer,
    /// `None` to draw from the signal alone.
    decoder: Option<Decoder<AnyShapes>>,
    is_joined: bool,
    estimates: [Estimate; 2],
    /// So many observations are still to come that lie before the start.
    lead: usize,
    steps: VecDeque<Step>,
}

impl Tracker {
    /// With a `lead`, it expects one letter after so many samples, and otherwise joined writing.
    pub(super) fn new(strokes: &Arc<Strokes>, lead: Option<usize>, uses_shapes: bool) -> Self {
        let is_joined = lead.is_none();
        Self {
            observer: Observer::new(&strokes.front),
            decoder: strokes.shapes.as_ref().filter(|_| uses_shapes).map(|shapes| shapes.decoder(is_joined)),
            is_joined,
            estimates: strokes.axes.each_ref().map(|axis| axis.start()),
            lead: lead.unwrap_or(0) / strokes.front.hop,
            steps: VecDeque::new(),
            strokes: Arc::clone(strokes),
        }
    }

    /// Catches up with a take, whose segment begins at `start_s`.
    pub(super) fn hear(&mut self, read_out: &ReadOut, take: &Take, start_s: f64) {
        let (spare, rate_hz) = (take.lead % self.strokes.front.hop, self.strokes.front.layout.rate_hz);
        for (row, (emg, imu)) in take.rows().enumerate().skip(spare) {
            self.push(read_out, start_s + (row as f64 - take.lead as f64) / rate_hz, emg, imu);
        }
    }

    /// The point that this sample completes, if any.
    pub(super) fn push(
        &mut self,
        read_out: &ReadOut,
        time_s: f64,
        emg: &[f32],
        imu: &[f32],
    ) -> Option<InkPoint> {
        let observation = self.observer.push(emg, imu)?;
        let front = &self.strokes.front;
        let waited_s = front.lookahead() as f64 * front.frame_s() - front.layout.rate_hz.recip();
        self.advance(read_out.pen(&observation), time_s - waited_s)
    }

    /// The last points before a break in the samples.
    pub(super) fn finish(&mut self, read_out: &ReadOut) {
        for observation in self.observer.finish() {
            let time_s =
                self.steps.back().map_or(0.0, |last| last.point.time_s) + self.strokes.front.frame_s();
            self.advance(read_out.pen(&observation), time_s);
        }
    }

    fn advance(&mut self, read: Pen, time_s: f64) -> Option<InkPoint> {
        if let Some(left) = self.lead.checked_sub(1) {
            self.lead = left;
            return None;
        }
        let Strokes { shapes, axes, front, .. } = &*self.strokes;
        let decoding = shapes.as_ref().zip(self.decoder.as_mut());
        let mut expected =
            decoding.map_or(Expectation::NONE, |(shapes, decoder)| shapes.follow(decoder, &read));
        expected.velocity.iter_mut().for_each(|normal| normal.variance *= UNREAD_VELOCITY_DOUBT);
        expected.place.iter_mut().for_each(|normal| normal.variance *= UNREAD_PLACE_DOUBT);
        if self.is_joined {
            // Where one letter ends and the next begins is not known yet.
            expected.place[0] = Expectation::NONE.place[0];
        }
        let evidence = Evidence { read, expected, advance: None };
        axes.iter().zip(&mut self.estimates).for_each(|(axis, estimate)| axis.filter(estimate, &evidence));
        let part = |part: usize| self.estimates.map(|estimate| finite(estimate.state[part] as f32));
        let ([x, y], lift) = (part(POSITION), super::lift(&evidence));
        let point = InkPoint {
            time_s,
            position: [x, y - part(ORIGIN)[1]],
            velocity: part(VELOCITY).map(|step| step / front.frame_s() as f32),
            is_down: lift < 0.5,
        };
        if self.steps.len() >= MOST_POINTS && self.is_joined {
            self.steps.pop_front();
        }
        self.steps.push_back(Step {
            point,
            pen: [x, y, lift],
            label_share: self.strokes.shape_share(&evidence),
        });
        Some(point)
    }

    /// What has been drawn after `start_s`.
    pub(crate) fn ink_since(&self, start_s: f64) -> Ink {
        let steps = self.steps.range(self.steps.partition_point(|step| step.point.time_s <= start_s)..);
        let Some((first, last)) = steps.clone().next().zip(self.steps.back()) else { return Ink::default() };
        let (pens, baseline) = if self.is_joined {
            let [x, y] = first.point.position;
            let from_first =
                |Step { point, pen, .. }: &Step| [point.position[0] - x, point.position[1] - y, pen[2]];
            (Frames::from_rows(3, steps.clone().map(from_first)), -y)
        } else {
            (Frames::from_rows(3, steps.clone().map(|step| step.pen)), last.pen[1] - last.point.position[1])
        };
        Ink {
            baseline,
            label_share: stats::mean(steps.map(|step| step.label_share)),
            ..self.strokes.ink(&pens)
        }
    }
}
