//! Labelled takes gathered from sessions: what training and testing work on.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::pen::{pen_during, pen_frames};
use super::{
    Activation, Cutter, Layout, Levels, PEN_FRAME_S, Passage, PenTarget, Placement, RMS_WINDOW_S, Signals,
    Take, finite, resting_rows, sample_count,
};
use crate::session::{Segment, Session, Span, Stream};
use crate::{Frames, Result};

/// More rest than this teaches nothing new, and would swell the model.
const MOST_PAUSE_S: f64 = 180.0;
const LONGEST_PAUSE_S: f64 = 8.0;
/// Marks are never exact, so this share of the example or of the pause, whichever is shorter, is dropped at each
/// end of a pause. Any more would lose the way from one letter to the next.
const PAUSE_MARGIN: f64 = 0.2;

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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Example {
    #[serde(deserialize_with = "crate::session::read_label")]
    pub label: String,
    pub take: Take,
    /// x and y from the start, and 1 where the pen is lifted, every [`PEN_FRAME_S`].
    #[serde(
        default,
        serialize_with = "crate::packing::serialize_some",
        skip_serializing_if = "Option::is_none"
    )]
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
    /// The examples in their surroundings. Only a corpus that is to read running signals has them.
    #[serde(default)]
    pub passages: Vec<Passage>,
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
                let pen = path.as_ref().and_then(|path| pen_during(path, &cutter, *span));
                Some(Example { label: label.clone(), take: cutter.cut(*span)?, pen, pick: Some(pick) })
            };
            let pauses = pauses_before(session, cutter.pace, own);
            // Most of a long session's would be cut only to be dropped on joining.
            let stride =
                (pauses.iter().map(|span| span.duration_s()).sum::<f64>() / MOST_PAUSE_S).max(1.0) as usize;
            let pauses = pauses.into_iter().step_by(stride.div_ceil(2)).chain(session.metadata().baseline);
            let (examples, pauses) = (
                own.iter().filter_map(example).collect(),
                pauses.filter_map(|span| cutter.cut(span)).collect(),
            );
            Ok((own[0].session, Self { layout: layout.clone(), examples, pauses, passages: Vec::new() }))
        };
        picks.chunk_by(|a, b| a.session == b.session).map(gather).collect()
    }

    pub(crate) fn joined(layout: &Layout, parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut examples, mut pauses, mut passages) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            examples.extend(part.examples);
            pauses.extend(part.pauses);
            passages.extend(part.passages);
        }
        let pause_s = pauses.iter().map(Take::len).sum::<usize>() as f64 / layout.rate_hz;
        let stride = (pause_s / MOST_PAUSE_S).ceil().max(1.0) as usize;
        Self {
            layout: layout.clone(),
            examples,
            pauses: pauses.into_iter().step_by(stride).collect(),
            passages,
        }
    }

    /// Cuts the passages round its examples, which must all be from `session`.
    pub(crate) fn cut_passages(&mut self, session: &Session, pen: Option<&PenTarget>) -> Result<()> {
        let pen = pen.map(|pen| pen.extract(session)).transpose()?.flatten();
        let cutter = Cutter::for_session(&self.layout, session)?;
        let picked = Vec::from_iter(self.examples.iter().filter_map(|example| Some(example.pick?.segment)));
        self.passages = Passage::around(session, &cutter, &picked, pen.as_ref());
        self.passages.extend(
            session.metadata().baseline.and_then(|span| cutter.cut(span)).map(Passage::without_letters),
        );
        Ok(())
    }

    /// Every example of `sessions` and its passage, by session.
    pub(crate) fn with_passages(sessions: &[Session], layout: &Layout) -> Result<Vec<(usize, Self)>> {
        let mut parts = Self::by_session(sessions, &Pick::examples(sessions), layout, &PenTarget::default())?;
        parts.iter_mut().try_for_each(|(session, part)| {
            part.cut_passages(&sessions[*session], Some(&PenTarget::default()))
        })?;
        Ok(parts)
    }

    /// Every example of `sessions` and its passage, as one corpus.
    pub(crate) fn joined_with_passages(sessions: &[Session], layout: &Layout) -> Result<Self> {
        Ok(Self::joined(layout, Self::with_passages(sessions, layout)?.into_iter().map(|(_, part)| part)))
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
        let passages = self.passages.iter_mut().map(|passage| &mut passage.take);
        for take in
            self.examples.iter_mut().map(|example| &mut example.take).chain(&mut self.pauses).chain(passages)
        {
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

    /// With each label's examples thinned evenly to at most `per_label`, and perhaps without the passages.
    pub(crate) fn at_most(&self, per_label: usize) -> Cow<'_, Self> {
        let mut counts = HashMap::<&str, (usize, usize)>::new();
        self.examples.iter().for_each(|example| counts.entry(&example.label).or_default().0 += 1);
        if counts.values().all(|(total, _)| *total <= per_label) {
            return Cow::Borrowed(self);
        }
        let is_kept = |example: &&Example| {
            counts.get_mut(example.label.as_str()).is_some_and(|(total, seen)| {
                *seen += 1;
                *seen * per_label / *total > (*seen - 1) * per_label / *total
            })
        };
        let examples = self.examples.iter().filter(is_kept).cloned().collect();
        Cow::Owned(Self {
            layout: self.layout.clone(),
            examples,
            pauses: self.pauses.clone(),
            passages: Vec::new(),
        })
    }

    /// The examples of each session in turn.
    pub(crate) fn sittings(&self) -> impl Iterator<Item = &[Example]> {
        let session_of = |example: &Example| example.pick.map(|pick| pick.session);
        self.examples.chunk_by(move |a, b| session_of(a) == session_of(b))
    }

    pub(crate) fn takes(&self) -> impl Iterator<Item = &Take> + Clone {
        self.examples.iter().map(|example| &example.take).chain(&self.pauses)
    }

    pub(crate) fn median_duration_s(&self) -> f64 {
        crate::stats::median(self.examples.iter().map(|example| example.take.len() as f64))
            / self.layout.rate_hz
    }

    pub(crate) fn levels(&self) -> Option<Levels> {
        Levels::of(&self.layout, self.examples.iter().map(|example| &example.take))
    }

    /// How the signal of `session` differs from these examples', whose `levels` they are.
    pub(crate) fn input_warnings(&self, levels: Option<&Levels>, session: &Session) -> Result<Vec<String>> {
        let cutter = Cutter::for_session(&self.layout, session)?;
        let marked = Vec::from_iter(session.examples().chain(session.lines()).map(|segment| segment.span));
        let is_marked = !marked.is_empty();
        let spans = if is_marked { marked } else { cutter.pace.stretch_spans() };
        let takes = Vec::from_iter(
            spans.iter().step_by(spans.len().div_ceil(500).max(1)).filter_map(|span| cutter.cut(*span)),
        );
        let mismatches = levels.zip(Levels::of(&self.layout, takes.iter())).map(|(trained, today)| {
            trained.mismatches(&today, &self.layout, is_marked || today.shows_activity())
        });
        Ok(mismatches
            .into_iter()
            .flatten()
            .map(|own| format!("in {}, {}", session.name(), own.advice))
            .collect())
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

    /// A model of version 1 has x and y at every sample, and no lifts. Before version 3 there were no passages.
    pub(crate) fn migrate(&mut self) {
        let pens = self.examples.iter_mut().filter_map(|example| example.pen.as_mut());
        pens.filter(|pen| pen.width() == 2).for_each(|pen| *pen = pen_frames(pen, self.layout.rate_hz));
        if self.passages.is_empty() && self.takes().all(|take| take.fits(&self.layout)) {
            let pauses = self.pauses.iter().cloned().map(Passage::without_letters);
            self.passages = self.examples.iter().map(Passage::of_signal).chain(pauses).collect();
        }
    }

    pub(crate) fn is_consistent(&self) -> bool {
        let pen_fits = |take: &Take, pen: &Option<Frames>| {
            pen.as_ref().is_none_or(|pen| {
                pen.width() == 3
                    && pen.len() == take.len().div_ceil(sample_count(PEN_FRAME_S, self.layout.rate_hz))
                    && pen.values().iter().all(|&v| finite(v) == v)
            })
        };
        self.layout.is_plausible()
            && self.takes().all(|take| take.fits(&self.layout))
            && self.examples.iter().all(|example| pen_fits(&example.take, &example.pen))
            && self.passages.iter().all(|passage| {
                passage.take.fits(&self.layout)
                    && passage.is_consistent()
                    && pen_fits(&passage.take, &passage.pen)
            })
    }
}

/// The pause before each pick. Where the previous segment is not picked it may be test data, and keeps
/// its half of the pause.
fn pauses_before(session: &Session, signal: &Stream, picks: &[Pick]) -> Vec<Span> {
    let stretches: Vec<Span> = signal.stretch_spans();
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
        let shorter_s = session.segments()[pick.segment].span.duration_s().min(end_s - start_s);
        (end_s - start_s > 0.15).then(|| Span::new(start_s, end_s).widened(-PAUSE_MARGIN * shorter_s))
    };
    picks.iter().filter_map(pause).collect()
}
