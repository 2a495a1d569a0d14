//! The pen's path beside a take: what ink is learnt from and scored against.

use std::str::FromStr;

use super::{Cutter, finite, sample_count, zero_phase_low_pass};
use crate::session::{PEN, Session, Span, Stream};
use crate::{Error, Frames, Result};

/// Between the points of a path.
pub const PEN_FRAME_S: f64 = 0.02;
/// Sensors that stand in for the pen, such as a glove's, move in coarse steps.
const STAND_IN_CUTOFF_HZ: f64 = 4.0;

/// The two channels that hold the pen's position, written `STREAM:CHANNEL,CHANNEL`.
#[derive(Clone, Debug, PartialEq)]
pub struct PenTarget {
    stream: String,
    channels: [String; 2],
}

impl Default for PenTarget {
    fn default() -> Self {
        Self { stream: PEN.to_owned(), channels: ["x", "y"].map(String::from) }
    }
}

impl FromStr for PenTarget {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.split_once(':').and_then(|(stream, channels)| Some((stream, channels.split_once(',')?)));
        let (stream, (x, y)) = parts
            .ok_or_else(|| Error::invalid("write the target as STREAM:CHANNEL,CHANNEL, such as glove:5,8"))?;
        Ok(Self { stream: stream.to_owned(), channels: [x, y].map(|channel| channel.trim().to_owned()) })
    }
}

impl PenTarget {
    /// The two channels, and any `contact`, as a stream of their own; `None` if the session lacks the stream.
    pub(crate) fn extract(&self, session: &Session) -> Result<Option<Stream>> {
        let Some(stream) = session.stream(&self.stream) else { return Ok(None) };
        let count = stream.info().channels.len();
        let column = |name: &String| {
            let numbered = name
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=count).contains(number))
                .map(|number| number - 1);
            stream.info().channel_index(name).or(numbered).ok_or_else(|| {
                Error::invalid(format!(
                    "stream {} has no channel {name}; use a name or a number from 1 to {count}",
                    self.stream
                ))
            })
        };
        let mut columns = vec![column(&self.channels[0])?, column(&self.channels[1])?];
        columns.extend(stream.info().channel_index("contact"));
        let mut frames = stream.frames().select_columns(&columns).map(finite);
        if stream.is_regular() {
            let mut smooth = Frames::new(columns.len());
            for stretch in stream.stretches() {
                smooth.append(&zero_phase_low_pass(
                    frames.slice(stretch),
                    STAND_IN_CUTOFF_HZ,
                    stream.info().rate_hz,
                ));
            }
            frames = smooth;
        }
        Ok(Some(Stream { times_s: stream.times_s().to_vec(), frames, ..Stream::new(stream.info().clone()) }))
    }
}

/// From x, y and perhaps contact at each of a take's samples: x and y from the start, and 1 where the pen is
/// lifted, every [`PEN_FRAME_S`].
pub(super) fn pen_frames(samples: &Frames, rate_hz: f64) -> Frames {
    let origin = samples.rows().next().unwrap_or(&[0.0; 2]);
    let rows = samples.rows().step_by(sample_count(PEN_FRAME_S, rate_hz)).map(|row| {
        let is_lifted = row.get(2).is_some_and(|&contact| contact <= 0.5);
        [finite(row[0] - origin[0]), finite(row[1] - origin[1]), f32::from(is_lifted)]
    });
    Frames::from_rows(3, rows)
}

/// The [`pen_frames`] beside the take that `cutter` cuts at `span`; `None` if the pen has hardly a point there.
pub(crate) fn pen_during(pen: &Stream, cutter: &Cutter, span: Span) -> Option<Frames> {
    (pen.indices(span).len() > 2).then(|| {
        pen_frames(&pen.excerpt(span.widened(0.05)).interpolated_at(cutter.times_s(span)), cutter.rate_hz)
    })
}
