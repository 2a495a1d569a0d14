//! Real pen paths for the virtual arm to write.

use super::glyph::Point;
use super::{RATE_HZ, Simulation};
use crate::session::{Origin, PEN, Segment, Session, Span, Stream};
use crate::signal::{finite, moving_average, sample_count};
use crate::{Error, Frames, Result, stats};

/// How such a session's source ends, and what every figure from it must say.
pub(crate) const REAL_PEN: &str = "real pen paths, simulated muscles";
/// In x-heights: the median of the simulator's own small letters, half of which have a stem or a tail.
const TYPICAL_HEIGHT: f32 = 1.4;
/// A tablet's points are corners, which no hand could turn.
const ROUNDING_S: f64 = 0.025;
const LONGEST_S: f64 = 86_400.0;

/// One letter, at every step from the pen's first touch to its last: where it is, and whether it touches.
pub(super) struct Trace {
    pub label: String,
    pub steps: Vec<(Point, bool)>,
}

impl Trace {
    /// Where it starts, from the lower left corner of the letter.
    pub(super) fn start(&self) -> Point {
        let points = self.steps.iter().map(|(point, _)| *point);
        points.clone().next().unwrap_or_default() - points.reduce(|a, b| a.inf(&b)).unwrap_or_default()
    }
}

impl Simulation {
    /// The pen paths of `session`'s segments, with their own timing and lifts, as this writer's muscles would
    /// have made them. One scale serves all letters, so a small one stays small.
    pub fn tracing(self, session: &Session) -> Result<Session> {
        let pen = session.stream(PEN).filter(|pen| pen.frames().width() > 2).ok_or_else(|| {
            Error::invalid(format!(
                "{} has no pen stream; import a tablet's x, y and pressure",
                session.name()
            ))
        })?;
        if session.segments().iter().map(|segment| segment.span.duration_s()).sum::<f64>() > LONGEST_S {
            return Err(Error::invalid(format!("{} has over a day of segments; keep fewer", session.name())));
        }
        let (written, paths): (Vec<&Segment>, Vec<Frames>) =
            session.segments().iter().filter_map(|segment| Some((segment, path(pen, segment)?))).unzip();
        if paths.is_empty() {
            return Err(Error::invalid(format!(
                "the pen never touches in a segment of {}; mark its letters first",
                session.name()
            )));
        }
        let scale = TYPICAL_HEIGHT / stats::median(paths.iter().map(height)).max(1e-6);
        let values =
            paths.iter().flat_map(|path| path.row(path.len() / 2)).flat_map(|value| value.to_le_bytes());
        let occasion = crc32fast::hash(&Vec::from_iter(values));
        let (streams, spans) = self.perform(occasion, |subject| {
            for (segment, path) in written.iter().zip(&paths) {
                let steps = path.rows().map(|row| (Point::new(row[0], row[1]) * scale, row[2] > 0.5));
                subject.trace(Trace { label: segment.label.clone(), steps: steps.collect() });
            }
        });
        let kept = |((_, span), old): ((String, Span), &Segment)| Segment {
            span,
            origin: Origin::Pen,
            ..old.clone()
        };
        let segments = spans.into_iter().zip(written).map(kept).collect();
        Ok(Session::assemble(
            self.metadata(format!("{}: {REAL_PEN}", self.description())),
            streams,
            segments,
            &[],
        ))
    }
}

/// x, y and contact at the simulator's rate; `None` if the pen does not touch.
fn path(pen: &Stream, segment: &Segment) -> Option<Frames> {
    let mut touching = pen.indices(segment.span).filter(|&row| pen.frames().row(row)[2] > 0.5);
    let first = touching.next()?;
    let [start_s, end_s] = [first, touching.next_back().unwrap_or(first)].map(|row| pen.times_s()[row]);
    let steps = 0..=((end_s - start_s) * RATE_HZ) as usize;
    let times_s = Vec::from_iter(steps.map(|step| start_s + step as f64 / RATE_HZ));
    let path = pen.interpolated_at(&times_s).select_columns(&[0, 1, 2]).map(finite);
    Some(moving_average(&path, sample_count(ROUNDING_S, RATE_HZ)))
}

fn height(path: &Frames) -> f32 {
    path.column(1).fold(f32::MIN, f32::max) - path.column(1).fold(f32::MAX, f32::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_arm_keeps_the_timing_the_lifts_and_the_relative_sizes() {
        let original = Simulation::new(1).letters("ilE", 2).unwrap();
        let traced = Simulation::new(2).tracing(&original).unwrap();
        let paths = |session: &Session| {
            Vec::from_iter(
                session.segments().iter().map(|segment| path(session.stream(PEN).unwrap(), segment).unwrap()),
            )
        };
        let (before, after) = (paths(&original), paths(&traced));
        let lifted = |path: &Frames| path.column(2).filter(|&contact| contact < 0.5).count();
        let scale = height(&after[0]) / height(&before[0]);
        for (before, after) in before.iter().zip(&after) {
            assert!(before.len().abs_diff(after.len()) <= 4 && lifted(before).abs_diff(lifted(after)) <= 6);
            assert!((height(after) / height(before) / scale - 1.0).abs() < 0.06);
        }
        let names = |session: &Session| {
            Vec::from_iter(session.segments().iter().map(|s| (s.label.clone(), s.repetition)))
        };
        assert_eq!(names(&traced), names(&original));
        assert!(traced.metadata().simulated && traced.metadata().source.ends_with(REAL_PEN));
    }
}
