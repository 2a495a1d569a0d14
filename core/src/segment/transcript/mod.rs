//! Labelling from the text: cutting and naming every letter of writing whose words are known.

mod doubts;
mod pass;
mod rhythm;
mod travel;

use rayon::prelude::*;

use super::sheet::Sheet;
use super::{Doubt, Proposals};
use crate::session::{Edit, Origin, Segment, Session, Span};
use crate::signal::{Corpus, Cutter, Example, Framing, Layout, PenTarget, Pick, Signals};
use crate::{Error, Progress, Result};
use pass::{Outcome, Passage, Placed};

const MOST_ROUNDS: usize = 10;
/// With nothing known, these come before the way from letter to letter is told from the letters.
const FIRST_ROUNDS: usize = 3;
/// Another sitting's examples only get the search started; after these rounds the session's own take over.
const ROUNDS_WITH_MODEL: usize = 2;
const MODEL_EXAMPLES_PER_LABEL: usize = 8;
/// Nobody writes a letter in fewer frames.
const FEWEST_FRAMES_PER_LETTER: usize = 3;

/// What was written, and where.
#[derive(Clone, Debug, PartialEq)]
pub enum Transcript {
    /// A line for each stretch between gaps, or if their numbers differ, one text for the whole session.
    Whole(String),
    /// Each text with the span that it was written in.
    Parts(Vec<(Span, String)>),
}

/// Proposes a segment for each letter of `transcript` that has no mark yet. Accepted marks are fixed points
/// and examples; `taught`, a model's examples, helps but is not needed.
pub fn align(
    session: &Session,
    transcript: &Transcript,
    taught: Option<&Corpus>,
    progress: &Progress,
) -> Result<Proposals> {
    let sessions = std::slice::from_ref(session);
    let layout = taught
        .map_or_else(|| Layout::shared_by(sessions, Signals::All), |taught| Ok(taught.layout.clone()))?;
    let cutter = Cutter::for_session(&layout, session)?;
    let marked = Corpus::gather(sessions, &Pick::examples(sessions), &layout, &PenTarget::default())?;
    let mut helped = marked.clone();
    helped.examples.extend(
        taught.into_iter().flat_map(|taught| taught.at_most(MODEL_EXAMPLES_PER_LABEL).into_owned().examples),
    );

    let parts = parts_of(transcript, &cutter)?;
    let within = parts.iter().map(|(span, _)| *span).reduce(Span::joined).unwrap_or_default();
    let has_words_as_labels = helped.examples.iter().any(|example| example.label.chars().count() > 1);
    let texts = Vec::from_iter(parts.iter().map(|(_, text)| labels_of(text, has_words_as_labels)));
    let framing = framing(&helped, &cutter, &parts, texts.iter().map(Vec::len).sum());
    let sheet = Sheet::new(session, cutter, framing, within);
    let passage =
        |((span, _), labels): (&(Span, String), Vec<String>)| Passage::new(&sheet, session, *span, labels);
    let passages: Vec<Passage> = parts.iter().zip(texts).map(passage).collect();
    if let Some(crowded) =
        passages.iter().find(|p| p.frames.len() < FEWEST_FRAMES_PER_LETTER * p.labels.len())
    {
        return Err(Error::invalid(format!(
            "{} letters cannot have been written in the {:.1} s from {:.1} s; check the text and its lines",
            crowded.labels.len(),
            crowded.span.duration_s(),
            crowded.span.start_s
        )));
    }

    let mut placed = Vec::new();
    let known = [&helped, &marked];
    if helped.examples.is_empty() {
        placed.par_extend(passages.par_iter().flat_map_iter(|passage| passage.by_activity(&sheet)));
        placed = refined(&sheet, &passages, known, placed, FIRST_ROUNDS, &progress.step(0, 2))?;
        travel::shed(&sheet, &marked, &mut placed);
    }
    let placed = refined(&sheet, &passages, known, placed, MOST_ROUNDS, &progress.step(1, 2))?;
    let doubts = doubts::find(&sheet, if taught.is_some() { &helped } else { &marked }, &placed, progress)?;
    let segments = Edit::unclaimed(placed.iter().filter_map(Placed::proposal).collect(), session.segments());
    Ok(Proposals { segments, doubts, ..Proposals::default() })
}

/// Learns from what is `placed` and searches again, until nothing changes.
fn refined(
    sheet: &Sheet,
    passages: &[Passage],
    [helped, marked]: [&Corpus; 2],
    mut placed: Vec<Placed>,
    most_rounds: usize,
    progress: &Progress,
) -> Result<Vec<Placed>> {
    for round in 0..most_rounds {
        progress.report(round as f32 / most_rounds as f32)?;
        let known = if round < ROUNDS_WITH_MODEL { helped } else { marked };
        let found = Vec::from_iter(placed.iter().filter_map(Placed::segment));
        if known.examples.is_empty() && found.iter().all(|segment| segment.label.is_empty()) {
            break;
        }
        let lesson = sheet.learn(known, &found);
        let next =
            passages.par_iter().flat_map_iter(|passage| passage.by_templates(sheet, &lesson)).collect();
        if std::mem::replace(&mut placed, next) == placed && round >= ROUNDS_WITH_MODEL {
            break;
        }
    }
    Ok(placed)
}

fn parts_of(transcript: &Transcript, cutter: &Cutter) -> Result<Vec<(Span, String)>> {
    let parts = match transcript {
        Transcript::Parts(parts) => parts.clone(),
        Transcript::Whole(text) => {
            let stretches =
                Vec::from_iter(cutter.pace.stretches().into_iter().map(|rows| cutter.pace.span_of(rows)));
            let all_lines = Vec::from_iter(text.lines().map(String::from));
            let written_lines =
                Vec::from_iter(all_lines.iter().filter(|line| !line.trim().is_empty()).cloned());
            match [written_lines, all_lines].into_iter().find(|lines| lines.len() == stretches.len()) {
                Some(lines) => stretches.into_iter().zip(lines).collect(),
                None => vec![(cutter.pace.span(), text.clone())],
            }
        }
    };
    let parts = Vec::from_iter(parts.into_iter().filter(|(_, text)| !text.trim().is_empty()));
    if parts.is_empty() { Err(Error::invalid("the text is empty; give what was written")) } else { Ok(parts) }
}

fn labels_of(text: &str, has_words_as_labels: bool) -> Vec<String> {
    let text = crate::session::canonical_label(text);
    let words = text.split_whitespace();
    if has_words_as_labels {
        words.map(String::from).collect()
    } else {
        words.flat_map(str::chars).map(String::from).collect()
    }
}

/// Without examples, pieces of the writing that are about a letter long stand in for them.
fn framing(known: &Corpus, cutter: &Cutter, parts: &[(Span, String)], letters: usize) -> Framing {
    if !known.examples.is_empty() {
        return Framing::fit(known);
    }
    let letter_s = 0.6 * parts.iter().map(|(span, _)| span.duration_s()).sum::<f64>() / letters.max(1) as f64;
    let starts_s = parts.iter().flat_map(|(span, _)| {
        (0..16).map(move |piece| span.start_s + span.duration_s() * f64::from(piece) / 16.0)
    });
    let pieces = starts_s
        .step_by(parts.len().div_ceil(12))
        .filter_map(|start_s| cutter.cut(Span::new(start_s, start_s + letter_s)));
    let examples = pieces.map(|take| Example { label: String::new(), take, pen: None, pick: None }).collect();
    Framing::fit(&Corpus { examples, ..known.clone() })
}

impl Placed {
    /// What may be learnt from, or left out of the background. A mark is neither: it is known already.
    fn segment(&self) -> Option<Segment> {
        let label = if self.outcome == Outcome::AsWritten { self.label.as_str() } else { "" };
        self.proposal().map(|segment| Segment { label: label.to_owned(), ..segment })
    }

    fn proposal(&self) -> Option<Segment> {
        (!self.is_mark && self.outcome != Outcome::Missing)
            .then(|| Segment::new(self.span, &self.label, Origin::Detector))
    }

    fn doubt(&self, severity: f32, reason: String) -> Doubt {
        Doubt { span: self.span, severity, reason }
    }
}
