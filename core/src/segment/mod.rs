//! Proposing and refining starts and ends.
//!
//! [`propose`] runs a [`Detector`] over a session, and [`align`] labels one from its text. The channel vote is
//! causal, and the live recogniser runs the same code. A [`Marker`] turns keys and pen contact into marks.

mod burst;
mod gallery;
mod jolt;
mod lettering;
mod marker;
mod realign;
mod review;
mod sheet;
mod similar;
mod tokens;
mod transcript;
mod two_phase;
mod vote;

pub use burst::nearest_edge;
pub(crate) use burst::{activity, main_burst};
pub use gallery::{Sketch, sketch_takes};
pub use jolt::find_jolt;
pub(crate) use lettering::{Lettered, is_replaced};
pub(crate) use marker::{Mark, Marker};
pub use marker::{PEN_GRACE_S, UNHURRIED_PEN_GRACE_S};
pub use realign::{Realignment, realign};
pub use review::{Concern, review};
pub use tokens::is_one_letter;
pub(crate) use tokens::{is_punctuation, words_of};
pub use transcript::{Transcript, align};
pub(crate) use vote::{Vote, Voting};

use crate::session::{Edit, Origin, Segment, Session, Span, Status, Tier};
use crate::{Progress, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detector {
    /// AbdelMaseeh's channel vote. Its gamma is searched on the session's marks, if it has any.
    Vote,
    /// Li's two phases.
    TwoPhase,
    /// More like the marked examples.
    Similar,
}

impl Detector {
    pub const ALL: [Self; 3] = [Self::Similar, Self::Vote, Self::TwoPhase];

    pub fn name(self) -> &'static str {
        match self {
            Self::Vote => "vote",
            Self::TwoPhase => "two-phase",
            Self::Similar => "similar",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Proposals {
    pub segments: Vec<Segment>,
    /// Where a text was given, its words.
    pub words: Vec<Segment>,
    /// Per channel, the envelope level that counted as active, where the detector has one.
    pub thresholds: Vec<Option<f32>>,
    /// The worst first.
    pub doubts: Vec<Doubt>,
}

impl Proposals {
    /// Stores them in `session`, in place of earlier proposals. Nobody needs to check words by themselves, so
    /// they are accepted, in place of any that they overlap.
    pub fn edit(&self, session: &Session) -> Edit {
        let is_covered = |old: &&Segment| self.words.iter().any(|word| word.span.overlap_s(old.span) > 0.0);
        let old_words = session.tier(Tier::Word).iter().filter(is_covered);
        let proposed = session.all_segments().iter().filter(|segment| segment.status == Status::Proposed);
        let words = self.words.iter().map(|word| Segment { status: Status::Accepted, ..word.clone() });
        match self.words.is_empty() {
            true => Edit::Propose(self.segments.clone()),
            false => Edit::Replace {
                ids: old_words.chain(proposed).map(|segment| segment.id).collect(),
                with: Edit::unclaimed(self.segments.clone(), session.segments())
                    .into_iter()
                    .chain(words)
                    .collect(),
            },
        }
    }
}

/// A reason to look at the proposal or mark that has this span.
#[derive(Clone, Debug, PartialEq)]
pub struct Doubt {
    pub span: Span,
    /// On the scale of a [`Concern`]'s.
    pub severity: f32,
    pub reason: String,
}

impl Doubt {
    /// Whether the letter had better not be trained on until someone has looked.
    pub fn is_grave(&self) -> bool {
        self.severity >= 5.0
    }

    /// `None` if no segment of `session` is there.
    pub fn concern(&self, session: &Session) -> Option<Concern> {
        let segment =
            session.segments().iter().find(|segment| segment.span.overlap_over_union(self.span) > 0.5)?;
        Some(Concern { id: segment.id, severity: self.severity, reason: self.reason.clone() })
    }
}

pub fn propose(session: &Session, detector: Detector, progress: &Progress) -> Result<Proposals> {
    let unlabelled =
        |spans: Vec<Span>| spans.into_iter().map(|span| Segment::new(span, "", Origin::Detector)).collect();
    let (segments, thresholds) = match detector {
        Detector::Vote => vote::detect(session).map(|(spans, thresholds)| (unlabelled(spans), thresholds))?,
        Detector::TwoPhase => {
            two_phase::detect(session).map(|(spans, thresholds)| (unlabelled(spans), thresholds))?
        }
        Detector::Similar => (similar::find(session, progress)?, Vec::new()),
    };
    progress.check()?;
    Ok(Proposals { segments, thresholds, ..Proposals::default() })
}

/// The rows of a session's envelope at rest: its baseline, or else its quietest moments.
fn resting_levels(session: &Session, levels: &crate::Frames) -> Result<crate::Frames> {
    let emg = session.emg()?;
    let baseline = session.metadata().baseline.map(|span| levels.slice(emg.indices(span)));
    Ok(baseline.filter(|rows| !rows.is_empty()).unwrap_or_else(|| crate::signal::resting_rows(levels, 0.3)))
}

/// Joins moments of activity into spans: short pauses are bridged, and short spans dropped.
#[derive(Clone, Copy, Debug)]
struct Linker {
    shortest_s: f64,
    linking_s: f64,
    open: Option<Span>,
}

impl Linker {
    fn new(shortest_s: f64, linking_s: f64) -> Self {
        Self { shortest_s, linking_s, open: None }
    }

    fn push(&mut self, time_s: f64, is_active: bool) -> Option<Span> {
        if is_active {
            self.open = Some(Span::new(self.open.map_or(time_s, |open| open.start_s), time_s));
            return None;
        }
        // Only a burst that is long enough by itself starts a span.
        let open = self.open?;
        let is_over = open.duration_s() < self.shortest_s || time_s - open.end_s >= self.linking_s;
        if is_over { self.finish() } else { None }
    }

    fn finish(&mut self) -> Option<Span> {
        self.open.take().filter(|open| open.duration_s() >= self.shortest_s)
    }

    fn spans(mut self, activity: impl Iterator<Item = (f64, bool)>) -> Vec<Span> {
        let mut spans: Vec<Span> =
            activity.filter_map(|(time_s, is_active)| self.push(time_s, is_active)).collect();
        spans.extend(self.finish());
        spans
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Frames;
    use crate::session::{Metadata, Stream, StreamInfo};

    /// Twelve seconds of quiet with strong activity during `bursts`.
    pub(super) fn session_with(bursts: &[Span]) -> Session {
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(5);
        let values = (0..2400 * 8).map(|index| {
            let is_active = bursts.iter().any(|burst| burst.contains((index / 8) as f64 / 200.0));
            random.random_range(-2.0..2.0) * if is_active { 15.0 } else { 1.0 }
        });
        let stream = Stream::regular(StreamInfo::myo_emg(), Frames::from_values(8, values.collect()));
        Session::assemble(Metadata::default(), vec![stream], Vec::new(), &[])
    }

    #[test]
    fn both_papers_detectors_find_bursts_and_bridge_a_short_pause() {
        let session = session_with(&[Span::new(2.0, 3.0), Span::new(6.0, 6.6), Span::new(6.9, 7.5)]);
        for detector in [Detector::Vote, Detector::TwoPhase] {
            let found = propose(&session, detector, &Progress::default()).unwrap().segments;
            assert_eq!(found.len(), 2, "{detector:?}: {found:?}");
            for (found, truth) in found.iter().zip([Span::new(2.0, 3.0), Span::new(6.0, 7.5)]) {
                assert!(found.span.overlap_over_union(truth) > 0.8, "{detector:?}: {found:?}");
            }
        }
    }
}
