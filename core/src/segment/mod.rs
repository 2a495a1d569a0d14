//! Proposing and refining starts and ends.
//!
//! [`propose`] runs a [`Detector`] over a session, and [`align`] labels one from its text. The channel vote is
//! causal, and the live recogniser runs the same code. A [`Marker`] turns keys and pen contact into marks.

mod agreement;
mod burst;
mod display;
mod gallery;
mod jolt;
mod landmarks;
mod lettering;
mod marker;
mod matching;
mod realign;
mod review;
mod settling;
mod sheet;
mod similar;
mod tokens;
mod transcript;
mod two_phase;
mod vote;

pub use agreement::{Agreement, Comparison, Difference, EDGE_TOLERANCE_S, Pair};
pub use burst::nearest_edge;
pub(crate) use burst::{activity, main_burst};
pub use display::DisplayFilter;
pub use gallery::{Sketch, sketch_takes};
pub use jolt::find_jolt;
pub use landmarks::{bursts, linked, pen_strokes};
pub(crate) use lettering::{Lettered, is_replaced};
pub(crate) use marker::{Mark, Marker};
pub use marker::{PEN_GRACE_S, UNHURRIED_PEN_GRACE_S};
pub use realign::{Realignment, realign};
pub use review::review;
pub use settling::Verdict;
pub use tokens::is_one_letter;
pub(crate) use tokens::{is_punctuation, words_of};
pub use transcript::{Transcript, align, align_again};
pub(crate) use vote::{Vote, Voting};

pub use crate::session::Concern;
use crate::session::{Edit, Editor, Origin, Segment, Session, Span, Status, Tier};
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
    /// Where a text was given, its lines.
    pub lines: Vec<Segment>,
    /// Per channel, the envelope level that counted as active, where the detector has one.
    pub thresholds: Vec<Option<f32>>,
    /// The worst first.
    pub doubts: Vec<Doubt>,
}

impl Proposals {
    /// Stores them in `session`, in place of earlier proposals.
    pub fn edit(&self, session: &Session) -> Edit {
        if self.words.is_empty() {
            return Edit::Propose(self.segments.clone());
        }
        let mut lines = Edit::unclaimed(self.lines.clone(), session.all_segments());
        lines.extend(session.lines().filter_map(|old| {
            let retyped = self.lines.iter().find(|line| line.span == old.span)?;
            Some(Segment { label: retyped.label.clone(), ..old.clone() })
        }));
        let earlier = session.all_segments().iter().filter(|segment| segment.status == Status::Proposed);
        let earlier = earlier.filter(|segment| !segment.tier.is_own());
        self.in_place_of(session, "label from the text", earlier.collect(), lines)
    }

    /// Stores what [`align_again`] found, in place of the proposals of those lines alone.
    pub fn edit_of_lines(&self, session: &Session) -> Edit {
        let is_inside =
            |segment: &&Segment| self.lines.iter().any(|line| line.span.contains(segment.span.middle_s()));
        let letters = session.segments().iter().filter(|letter| letter.status == Status::Proposed);
        let earlier = letters.chain(session.tier(Tier::Word)).filter(is_inside);
        self.in_place_of(session, "align again", earlier.collect(), Vec::new())
    }

    /// Nobody needs to check words by themselves, so they are accepted, in place of any that they overlap.
    fn in_place_of<'a>(
        &self,
        session: &'a Session,
        name: &str,
        mut earlier: Vec<&'a Segment>,
        lines: Vec<Segment>,
    ) -> Edit {
        let is_covered = |old: &&Segment| self.words.iter().any(|word| word.span.clashes_with(old.span));
        earlier.extend(session.tier(Tier::Word).iter().filter(is_covered));
        earlier.sort_by_key(|segment| segment.id);
        earlier.dedup_by_key(|segment| segment.id);
        let words = self.words.iter().map(|word| Segment { status: Status::Accepted, ..word.clone() });
        let mut put = Vec::from_iter(
            Edit::unclaimed(self.segments.clone(), session.segments()).into_iter().chain(words).chain(lines),
        );
        put.retain(|segment| segment.span.duration_s() > 0.0);
        // What has only moved keeps its id and its comment, and what has not costs the history nothing.
        for tier in Tier::ALL {
            let old = Vec::from_iter(earlier.iter().filter(|segment| segment.tier == tier));
            let mut new =
                Vec::from_iter(put.iter_mut().filter(|segment| segment.tier == tier && segment.id == 0));
            for (from, to) in matching::matches(old.iter().map(|s| s.span), new.iter().map(|s| s.span)) {
                (new[to].id, new[to].comment) = (old[from].id, old[from].comment.clone());
            }
        }
        Edit::Put { name: name.to_owned(), remove: earlier.iter().map(|segment| segment.id).collect(), put }
    }

    /// Stores them in place of earlier proposals, with their doubts.
    pub fn store(&self, editor: &mut Editor) -> Result<()> {
        editor.apply(self.edit(editor.session()))?;
        self.store_doubts(editor)
    }

    /// Once the proposals are in the editor. They replace the concerns about the same lines.
    pub fn store_doubts(&self, editor: &mut Editor) -> Result<()> {
        let concerns = self.doubts.iter().filter_map(|doubt| doubt.concern(editor.session())).collect();
        let spans = Vec::from_iter(self.lines.iter().map(|line| line.span));
        if spans.is_empty() { Ok(()) } else { editor.set_concerns(&spans, concerns) }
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
