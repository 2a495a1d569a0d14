//! Labelled takes gathered from sessions: what training and testing work on.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{
    Activation, Cutter, Layout, Placement, RMS_WINDOW_S, Signals, Take, finite, resting_rows, sample_count,
    zero_phase_low_pass,
};
use crate::session::{PEN, Segment, Session, Span, Stream};
use crate::{Error, Frames, Result};

/// More rest than this teaches nothing new, and would swell the model.
const MOST_PAUSE_S: f64 = 180.0;
const LONGEST_PAUSE_S: f64 = 8.0;
/// Marks are never exact, so this share of a pause is dropped at each end.
const PAUSE_MARGIN: f64 = 0.2;
/// Sensors that stand in for the pen, such as a glove's, move in coarse steps.
const STAND_IN_CUTOFF_HZ: f64 = 4.0;

/// A segment of one of several sessions, by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pick {
    pub session: usize,
    pub segment: usize,
}

impl Pick {
    pub fn examples(sessions: &[Session]) -> Vec<Self> {
        let all = sessions
            .iter()
            .enumerate()
            .flat_map(|(session, s)| (0..s.segments().len()).map(move |segment| Self { session, segment }));
        all.filter(|pick| pick.of(sessions).is_example()).collect()
    }

    pub fn of(self, sessions: &[Session]) -> &Segment {
        &sessions[self.session].segments()[self.segment]
    }
}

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
    /// The two channels as a stream of their own; `None` if the session lacks the stream.
    fn extract(&self, session: &Session) -> Result<Option<Stream>> {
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
        let mut frames = stream
            .frames()
            .select_columns(&[column(&self.channels[0])?, column(&self.channels[1])?])
            .map(finite);
        if stream.is_regular() {
            let mut smooth = Frames::new(2);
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Example {
    #[serde(deserialize_with = "crate::session::read_label")]
    pub label: String,
    pub take: Take,
    /// x and y at each of the take's samples inside the segment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pen: Option<Frames>,
    /// Where it was cut from, while those sessions are at hand.
    #[serde(skip)]
    pub pick: Option<Pick>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Corpus {
    pub layout: Layout,
    pub examples: Vec<Example>,
    /// What the arm does between the examples: rest, and travel to the next letter.
    pub pauses: Vec<Take>,
}

impl Corpus {
    /// One for each session that is picked from, with its index. `picks` must be sorted. Those without
    /// samples are left out.
    pub(crate) fn by_session(
        sessions: &[Session],
        picks: &[Pick],
        layout: &Layout,
        target: &PenTarget,
    ) -> Result<Vec<(usize, Self)>> {
        let gather = |own: &[Pick]| {
            let session = &sessions[own[0].session];
            let (cutter, path) = (Cutter::for_session(layout, session)?, target.extract(session)?);
            let example = |&pick: &Pick| {
                let Segment { span, label, .. } = pick.of(sessions);
                let pen = path
                    .as_ref()
                    .filter(|path| path.indices(*span).len() > 2)
                    .map(|path| path.excerpt(span.widened(0.05)).interpolated_at(cutter.times_s(*span)));
                Some(Example { label: label.clone(), take: cutter.cut(*span)?, pen, pick: Some(pick) })
            };
            let pauses =
                pauses_before(session, cutter.pace, own).into_iter().chain(session.metadata().baseline);
            let (examples, pauses) = (
                own.iter().filter_map(example).collect(),
                pauses.filter_map(|span| cutter.cut(span)).collect(),
            );
            Ok((own[0].session, Self { layout: layout.clone(), examples, pauses }))
        };
        picks.chunk_by(|a, b| a.session == b.session).map(gather).collect()
    }

    pub(crate) fn joined(layout: &Layout, parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut examples, mut pauses) = (Vec::new(), Vec::new());
        for part in parts {
            examples.extend(part.examples);
            pauses.extend(part.pauses);
        }
        let pause_s = pauses.iter().map(Take::len).sum::<usize>() as f64 / layout.rate_hz;
        let stride = (pause_s / MOST_PAUSE_S).ceil().max(1.0) as usize;
        Self { layout: layout.clone(), examples, pauses: pauses.into_iter().step_by(stride).collect() }
    }

    pub(crate) fn gather(
        sessions: &[Session],
        picks: &[Pick],
        layout: &Layout,
        target: &PenTarget,
    ) -> Result<Self> {
        let parts = Self::by_session(sessions, picks, layout, target)?;
        Ok(Self::joined(layout, parts.into_iter().map(|(_, part)| part)))
    }

    /// Makes takes that were recorded in `placement` look as they would in its reference.
    pub(crate) fn correct(&mut self, placement: &Placement) {
        for take in self.examples.iter_mut().map(|example| &mut example.take).chain(&mut self.pauses) {
            *take = placement.corrected(&self.layout, take);
        }
    }

    /// Every example of `sessions`.
    pub(crate) fn of_sessions(sessions: &[Session], signals: Signals) -> Result<Self> {
        Self::gather(
            sessions,
            &Pick::examples(sessions),
            &Layout::shared_by(sessions, signals)?,
            &PenTarget::default(),
        )
    }

    /// The distinct labels in order.
    pub fn labels(&self) -> Vec<String> {
        BTreeSet::from_iter(self.examples.iter().map(|example| &example.label)).into_iter().cloned().collect()
    }

    pub(crate) fn takes(&self) -> impl Iterator<Item = &Take> + Clone {
        self.examples.iter().map(|example| &example.take).chain(&self.pauses)
    }

    pub(crate) fn median_duration_s(&self) -> f64 {
        crate::stats::median(self.examples.iter().map(|example| example.take.len() as f64))
            / self.layout.rate_hz
    }

    /// Activation levels at rest: the pauses, or where there are none, the examples' quietest moments.
    pub(crate) fn resting_levels(&self) -> Frames {
        let settled = sample_count(RMS_WINDOW_S, self.layout.rate_hz);
        let levels_of = |takes: &mut dyn Iterator<Item = &Take>| {
            let mut levels = Frames::new(self.layout.channels);
            for take in takes {
                let all = Activation::new(&self.layout, RMS_WINDOW_S).applied_to(&take.emg);
                let first = take.lead.max(settled.min(all.len() - 1));
                all.rows().skip(first).step_by(settled.div_ceil(8)).for_each(|row| levels.push(row));
            }
            levels
        };
        if self.pauses.is_empty() {
            resting_rows(&levels_of(&mut self.takes()), 0.1)
        } else {
            levels_of(&mut self.pauses.iter())
        }
    }

    pub(crate) fn is_consistent(&self) -> bool {
        let pen_fits = |example: &Example| {
            let fits = |pen: &Frames| {
                pen.width() == 2
                    && pen.len() == example.take.len()
                    && pen.values().iter().all(|&v| finite(v) == v)
            };
            example.pen.as_ref().is_none_or(fits)
        };
        self.layout.is_plausible()
            && self.takes().all(|take| take.fits(&self.layout))
            && self.examples.iter().all(pen_fits)
    }
}

/// The pause before each pick. Where the previous segment is not picked it may be test data, and keeps
/// its half of the pause.
fn pauses_before(session: &Session, signal: &Stream, picks: &[Pick]) -> Vec<Span> {
    let stretches: Vec<Span> =
        signal.stretches().into_iter().map(|stretch| signal.span_of(stretch)).collect();
    let pause = |pick: &Pick| {
        let end_s = session.segments()[pick.segment].span.start_s;
        let stretch = stretches.get(stretches.partition_point(|stretch| stretch.end_s <= end_s))?;
        let previous_s = pick.segment.checked_sub(1).map_or(f64::NEG_INFINITY, |segment| {
            let previous_s = session.segments()[segment].span.end_s;
            if picks.binary_search(&Pick { segment, ..*pick }).is_ok() {
                previous_s
            } else {
                previous_s.midpoint(end_s)
            }
        });
        let start_s = previous_s.max(stretch.start_s).max(end_s - LONGEST_PAUSE_S);
        (end_s - start_s > 0.15).then(|| Span::new(start_s, end_s).widened(-PAUSE_MARGIN * (end_s - start_s)))
    };
    picks.iter().filter_map(pause).collect()
}
