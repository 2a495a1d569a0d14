//! Scoring the reader on stored sessions.

mod ink;

pub use ink::{InkedLine, RunningInk, VelocityFit};

use std::sync::Arc;

use rayon::prelude::*;

use super::split::{Dealing, Fold, Sides};
use super::{Split, Study};
use crate::live::{self, Event, Letter, Listening, WORD_PAUSE_S, Word};
use crate::model::Model;
use crate::recognise::Settings;
use crate::segment::{is_one_letter, words_of};
use crate::session::{Segment, Session, Span};
use crate::signal::PenTarget;
use crate::{Progress, Result};

/// The recogniser also hears this much on either side of what is scored, as it would live. Starting and
/// stopping it in the middle of a pause would make letters of the halves.
const CONTEXT_S: f64 = 2.0;
/// Rest is any longer time without a segment, less a margin for marks that come early or late.
const SHORTEST_REST_S: f64 = 10.0;
const REST_MARGIN_S: f64 = 2.0;

struct Region {
    session: usize,
    scored: Span,
    heard: Span,
    /// If it is a line.
    text: Option<String>,
}

/// What the reader made of one region.
struct Heard<'a> {
    model: &'a Model,
    session: &'a Session,
    region: &'a Region,
    /// The test marks in it.
    truth: Vec<&'a Segment>,
    events: Vec<Event>,
}

/// Edits and true lengths, summed over the stretches between breaks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ErrorCount {
    pub edits: usize,
    pub length: usize,
}

impl ErrorCount {
    fn add<T: PartialEq>(&mut self, truth: Vec<T>, found: Vec<T>) {
        // Left to inference, the types overflow the compiler once Apple's bindings are in the build.
        self.edits += strsim::generic_levenshtein::<Vec<T>, Vec<T>, &T, &T>(&truth, &found);
        self.length += truth.len();
    }

    pub fn rate(self) -> f64 {
        self.edits as f64 / self.length.max(1) as f64
    }
}

#[derive(Clone, Debug, Default)]
pub struct ContinuousScore {
    /// With a rest before, between and after the movements.
    pub movements: ErrorCount,
    pub characters: ErrorCount,
    pub words: ErrorCount,
    pub words_with_list: ErrorCount,
    pub rejected: usize,
    /// For each line that was tested, its text and what was read.
    pub lines: Vec<[String; 2]>,
    /// The letters and spaces that were read, and the time from the first to the last.
    keystrokes: usize,
    writing_s: f64,
    pub rest_s: f64,
    /// Rejected ones too, since they also disturb the screen.
    pub letters_at_rest: usize,
    /// From the end of each true letter that was found to the sample that decided it.
    delays_s: Vec<f64>,
    pub warnings: Vec<String>,
}

impl ContinuousScore {
    /// The delay that the `share` (0 to 1) of letters stayed within.
    pub fn delay_s(&self, share: f64) -> f64 {
        crate::stats::quantile(self.delays_s.iter().copied(), share)
    }

    /// As text entry is measured: five characters, spaces included, are a word.
    pub fn words_per_minute(&self) -> f64 {
        if self.writing_s > 0.0 { 12.0 * self.keystrokes as f64 / self.writing_s } else { 0.0 }
    }

    /// `None` if the test data has no rest.
    pub fn false_letters_per_minute(&self) -> Option<f64> {
        (self.rest_s > 0.0).then(|| 60.0 * self.letters_at_rest as f64 / self.rest_s)
    }

    fn add_rest(&mut self, region: Span, truth: &[&Segment], letters: &[&Letter]) {
        let starts_s = truth.iter().map(|segment| segment.span.end_s + REST_MARGIN_S);
        let ends_s = truth.iter().map(|segment| segment.span.start_s - REST_MARGIN_S);
        for (start_s, end_s) in [region.start_s].into_iter().chain(starts_s).zip(ends_s.chain([region.end_s]))
        {
            if end_s - start_s >= SHORTEST_REST_S {
                self.rest_s += end_s - start_s;
                self.letters_at_rest +=
                    letters.iter().filter(|l| (start_s..end_s).contains(&l.span.middle_s())).count();
            }
        }
    }

    /// `true_words` are the labels of each word, and `truth` their marks, as far as there are any.
    fn add(&mut self, true_words: &[Vec<String>], truth: &[&Segment], events: &[Event]) {
        let letters = Vec::from_iter(events.iter().filter_map(Event::letter));
        let kept = Vec::from_iter(letters.iter().filter(|letter| !letter.recognition.rejected));
        self.rejected += letters.len() - kept.len();
        let true_labels: Vec<&str> = true_words.iter().flatten().map(String::as_str).collect();
        let found_labels: Vec<&str> = kept.iter().map(|letter| letter.recognition.best_guess()).collect();
        self.movements.add(with_rests(&true_labels), with_rests(&found_labels));
        self.characters.add(true_labels, found_labels);

        let true_words = Vec::from_iter(true_words.iter().map(|word| word.concat()));
        let words =
            |text: fn(&Word) -> String| Vec::from_iter(events.iter().filter_map(Event::word).map(text));
        let plain = words(Word::as_written);
        if let Some((first, last)) = kept.first().zip(kept.last()) {
            self.keystrokes += kept.len() + plain.len().saturating_sub(1);
            self.writing_s += last.span.end_s - first.span.start_s;
        }
        self.words_with_list.add(true_words.clone(), words(Word::text));
        self.words.add(true_words, plain);
        self.delays_s.extend(truth.iter().filter_map(|segment| {
            let letter = letters.iter().find(|letter| letter.span.overlap_over_union(segment.span) >= 0.5)?;
            Some(letter.decided_s - segment.span.end_s)
        }));
    }
}

/// A pause ends a word, and a label such as "fist" is a word by itself.
fn marked_words(marks: &[&Segment]) -> Vec<Vec<String>> {
    let words =
        marks.chunk_by(|a, b| b.span.start_s - a.span.end_s < WORD_PAUSE_S && is_one_letter(&a.label));
    words.map(|word| word.iter().map(|mark| mark.label.clone()).collect()).collect()
}

/// Without punctuation that the model has never seen written.
fn written_words(text: &str, labels: &[String]) -> Vec<Vec<String>> {
    let mut words = words_of(text, labels);
    words.iter_mut().for_each(|word| {
        word.retain(|label| labels.contains(label) || !crate::segment::is_punctuation(label))
    });
    words.retain(|word| !word.is_empty());
    words
}

fn with_rests<'a>(labels: &[&'a str]) -> Vec<Option<&'a str>> {
    [None].into_iter().chain(labels.iter().flat_map(|&label| [Some(label), None])).collect()
}

#[doc(hidden)]
impl Study {
    /// Runs the live recogniser over the test data. A rejected letter writes nothing, as on the screen.
    pub fn evaluate_continuous(
        &self,
        settings: &Settings,
        listening: &Listening,
        progress: &Progress,
    ) -> Result<ContinuousScore> {
        let mut score = ContinuousScore::default();
        let warnings = self.hear(
            settings,
            listening,
            None,
            progress,
            |Heard { model, region, truth, events, .. }| {
                let words = region
                    .text
                    .as_ref()
                    .map_or_else(|| marked_words(truth), |text| written_words(text, model.labels()));
                score.add(&words, truth, events);
                match &region.text {
                    Some(text) => {
                        let read = Vec::from_iter(events.iter().filter_map(Event::word).map(Word::text));
                        score.lines.push([text.clone(), read.join(" ")]);
                    }
                    None => score.add_rest(
                        region.scored,
                        truth,
                        &Vec::from_iter(events.iter().filter_map(Event::letter)),
                    ),
                }
                Ok(())
            },
        )?;
        Ok(ContinuousScore { warnings, ..score })
    }

    /// Trains on each fold, with ink if there is a `pen` to learn, and has each test region read. Gives the warnings.
    fn hear(
        &self,
        settings: &Settings,
        listening: &Listening,
        pen: Option<&PenTarget>,
        progress: &Progress,
        mut take: impl FnMut(&Heard) -> Result<()>,
    ) -> Result<Vec<String>> {
        let (studies, mut warnings) = (self.by_lines(), Vec::new());
        for (index, study) in studies.iter().enumerate() {
            let progress = progress.step(index, studies.len());
            let study =
                study.lettered(settings, |session| !study.is_test_session(session), &progress.step(0, 4))?;
            let (folds, mut caveats) = (study.folds(Dealing::Unbroken)?, Vec::new());
            for (index, fold) in folds.iter().enumerate() {
                let progress = progress.step(index + folds.len(), 2 * folds.len());
                let Sides { train, caveats: own, .. } = study.running_sides(fold, settings, pen)?;
                caveats.push(own);
                let model =
                    Arc::new(Model::from_pool(&study.sessions, train, settings, &progress.step(0, 2))?);
                study.read_fold(fold, &model, listening, &mut take, &progress.step(1, 2))?;
            }
            let new =
                Vec::from_iter(study.warnings(&caveats).into_iter().filter(|new| !warnings.contains(new)));
            warnings.extend(new);
        }
        Ok(warnings)
    }

    fn read_fold(
        &self,
        fold: &Fold,
        model: &Arc<Model>,
        listening: &Listening,
        take: &mut impl FnMut(&Heard) -> Result<()>,
        progress: &Progress,
    ) -> Result<()> {
        model.alphabet();
        model.strokes();
        model.levels();
        let regions = self.test_regions(fold)?;
        let read_sitting = |own: &[Region]| {
            let heard = Vec::from_iter(own.iter().map(|region| region.heard));
            live::replay_spans(model, &self.sessions[own[0].session], &heard, listening, progress)
        };
        let read = regions.par_chunk_by(|a, b| a.session == b.session).map(read_sitting);
        for (region, events) in regions.iter().zip(read.collect::<Result<Vec<_>>>()?.into_iter().flatten()) {
            let tested = fold.test.iter().filter(|pick| pick.session == region.session);
            let truth = tested.map(|pick| pick.of(&self.sessions));
            let truth = truth.filter(|segment| region.scored.contains(segment.span.middle_s())).collect();
            let scored = events.into_iter().filter_map(|event| match event {
                Event::Letter(letter) if !region.scored.contains(letter.span.middle_s()) => None,
                Event::Word(word) => {
                    Some(Event::Word(word.within(region.scored, listening.words.as_ref())?.into()))
                }
                other => Some(other),
            });
            take(&Heard {
                model,
                session: &self.sessions[region.session],
                region,
                truth,
                events: scored.collect(),
            })?;
        }
        Ok(())
    }

    /// Itself, unless it cross-validates sessions that have lines. Then whole lines are held out, before any letter
    /// is looked for in the others: each fold is a study whose last sessions have the held-out lines.
    fn by_lines(&self) -> Vec<Self> {
        let lines = Vec::from_iter(
            self.sessions.iter().enumerate().flat_map(|(index, s)| s.lines().map(move |line| (index, line))),
        );
        let folds = match self.split {
            Split::Folds(count) if count > 1 && lines.len() > 1 => count.min(lines.len()),
            Split::LeaveOneOut if lines.len() > 1 => lines.len(),
            _ => return vec![self.clone()],
        };
        let study = |fold: usize| {
            let held = &lines[fold * lines.len() / folds..(fold + 1) * lines.len() / folds];
            let side = |index: usize, session: &Session, is_test: bool| {
                let is_held = |part: &Segment| {
                    held.iter().any(|(own, line)| *own == index && line.span.contains(part.span.middle_s()))
                };
                let excluded = |part: &Segment| Segment { status: crate::Status::Excluded, ..part.clone() };
                let parts = session.all_segments().iter();
                session.with_segments(
                    parts
                        .map(|part| if is_held(part) == is_test { part.clone() } else { excluded(part) })
                        .collect(),
                )
            };
            let all = self.sessions.iter().enumerate();
            let tested = all.clone().filter(|(index, _)| held.iter().any(|(own, _)| own == index));
            let (count, trained) =
                (tested.clone().count(), all.map(|(index, session)| side(index, session, false)));
            let sessions = trained.chain(tested.map(|(index, session)| side(index, session, true))).collect();
            Self { sessions, split: Split::TestLastSessions(count), ..self.clone() }
        };
        (0..folds).map(study).collect()
    }

    /// A test session's lines, or else the unbroken spans that hold only test data. Each segment owns half of the pause on either side.
    fn test_regions(&self, fold: &Fold) -> Result<Vec<Region>> {
        let mut regions = Vec::new();
        for (index, session) in self.sessions.iter().enumerate() {
            if self.is_test_session(index) && session.lines().next().is_some() {
                let line = |line: &Segment| Region {
                    session: index,
                    scored: line.span,
                    heard: line.span,
                    text: Some(line.label.clone()),
                };
                regions.extend(session.lines().map(line));
                continue;
            }
            let signal = session.signal()?;
            let is_tested = |segment: usize| {
                fold.test.binary_search(&crate::signal::Pick { session: index, segment }).is_ok()
            };
            for stretch in signal.stretch_spans() {
                let region = |scored: Span| {
                    let Span { start_s, end_s } = scored.widened(CONTEXT_S);
                    Region {
                        session: index,
                        scored,
                        heard: Span::new(start_s.max(stretch.start_s), end_s.min(stretch.end_s)),
                        text: None,
                    }
                };
                let inside = session
                    .segments()
                    .iter()
                    .enumerate()
                    .filter(|(_, segment)| stretch.contains(segment.span.middle_s()));
                let inside: Vec<(bool, Span)> =
                    inside.map(|(segment, s)| (is_tested(segment), s.span)).collect();
                if inside.is_empty() && self.is_test_session(index) {
                    regions.push(region(stretch));
                }
                let boundary_s = |next: usize| match (next.checked_sub(1), inside.get(next)) {
                    (None, _) => stretch.start_s,
                    (Some(previous), Some((_, next))) => inside[previous].1.end_s.midpoint(next.start_s),
                    (_, None) => stretch.end_s,
                };
                let mut first = 0;
                for run in inside.chunk_by(|a, b| a.0 == b.0) {
                    regions.extend(
                        run[0].0.then(|| region(Span::new(boundary_s(first), boundary_s(first + run.len())))),
                    );
                    first += run.len();
                }
            }
        }
        Ok(regions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The shape of the example in AbdelMaseeh's figure 6: six movements make 13 symbols; a missed one
    /// costs two edits and each wrong one costs one.
    #[test]
    fn the_movement_error_rate_of_a_worked_example() {
        let mut count = ErrorCount::default();
        count.add(with_rests(&["A", "A", "B", "B", "C", "C"]), with_rests(&["A", "X", "B", "X", "C"]));
        assert_eq!(count, ErrorCount { edits: 4, length: 13 });
    }
}
