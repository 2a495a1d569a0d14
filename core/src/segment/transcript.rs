//! Labelling from the text: forced alignment of a session, and the verdict on whether the text is true.

use std::collections::{BTreeSet, HashMap};

use super::sheet::Sheet;
use super::tokens::{is_punctuation, words_of};
use super::{Doubt, Proposals};
use crate::alphabet::{self, Agreement, Aligned, Alignment, Outcome, Piece, Token};
use crate::session::{Edit, Origin, Segment, Session, Span, Status, Tier};
use crate::signal::{Corpus, Cutter, Layout, Passage};
use crate::{Error, Progress, Result, stats};

/// Nobody writes a letter in less.
const SHORTEST_LETTER_S: f64 = 0.1;
/// Of a line's time for each of its characters, about this much is the letter itself.
const WRITING_SHARE: f64 = 0.75;
/// Another sitting's examples only need to get the search started.
const TAUGHT_EXAMPLES_PER_LABEL: usize = 8;
/// Enough to learn a letter from, and few enough that an hour's session answers as quickly as a short one.
const NEARBY_EXAMPLES_PER_LABEL: usize = 20;

/// A text is refused if more than this share of it is missing, added or changed; or if a free reading agrees with it
/// by less than this share of the way from chance to always, and a margin for luck. So is one line among others.
const MOST_SLIPS: f32 = 0.25;
const LEAST_AGREEMENT: f32 = 0.3;
/// Where too few letters repeat for that test, a text is refused only for being far too short.
const LONGEST_UNCHECKED_LETTER_S: f64 = 10.0;

/// What was written, and where.
#[derive(Clone, Debug, PartialEq)]
pub enum Transcript {
    /// A line for each stretch between gaps, or if their numbers differ, one text for the whole session.
    Whole(String),
    /// Each text with the span that it was written in.
    Parts(Vec<(Span, String)>),
}

impl Transcript {
    /// The lines that `session` has.
    pub fn of(session: &Session) -> Self {
        Self::Parts(session.lines().map(|line| (line.span, line.label.clone())).collect())
    }

    fn parts(&self, cutter: &Cutter) -> Result<Vec<(Span, String)>> {
        let mut parts = match self {
            Self::Parts(parts) => parts.clone(),
            Self::Whole(text) => {
                let stretches = cutter.pace.stretch_spans();
                let all_lines = Vec::from_iter(text.lines().map(String::from));
                let written_lines =
                    Vec::from_iter(all_lines.iter().filter(|line| !line.trim().is_empty()).cloned());
                match [written_lines, all_lines].into_iter().find(|lines| lines.len() == stretches.len()) {
                    Some(lines) => stretches.into_iter().zip(lines).collect(),
                    None => vec![(cutter.pace.span(), text.clone())],
                }
            }
        };
        parts.retain(|(_, text)| !text.trim().is_empty());
        if parts.is_empty() {
            Err(Error::invalid("the text is empty; give what was written"))
        } else {
            Ok(parts)
        }
    }
}

/// Proposes a segment for each letter of `transcript` that has no mark yet, and for each word. Accepted marks are
/// fixed points and examples; `taught`, a model's examples, helps but is not needed.
pub fn align(
    session: &Session,
    transcript: &Transcript,
    taught: Option<&Corpus>,
    progress: &Progress,
) -> Result<Proposals> {
    match aligned(session, transcript, taught, progress)? {
        (found, None) => Ok(found),
        (_, Some(evidence)) => Err(Error::invalid(format!(
            "the text does not fit this writing: {evidence}; check the text and its lines, or mark one line first"
        ))),
    }
}

/// Aligns some of the session's `lines` again, after a correction. One line is too little to learn the letters from,
/// or to refuse a text on, so the letters nearest to it serve as examples even if they are only proposed.
pub fn align_again(session: &Session, lines: &[u64], progress: &Progress) -> Result<Proposals> {
    let lines = Vec::from_iter(session.tier(Tier::Line).iter().filter(|line| lines.contains(&line.id)));
    let distance_s = |letter: &Segment| {
        let at_s = letter.span.middle_s();
        lines
            .iter()
            .map(|line| (line.span.start_s - at_s).max(at_s - line.span.end_s))
            .fold(f64::MAX, f64::min)
    };
    let (mut segments, mut counts) = (session.all_segments().to_vec(), HashMap::<String, usize>::new());
    let usable = segments.iter_mut().filter(|s| s.tier == Tier::Letter && s.status != Status::Excluded);
    let mut outside =
        Vec::from_iter(usable.map(|letter| (distance_s(letter), letter)).filter(|(by_s, _)| *by_s > 0.0));
    outside.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, letter) in outside {
        let count = counts.entry(letter.label.clone()).or_default();
        *count += 1;
        letter.status = if *count <= NEARBY_EXAMPLES_PER_LABEL { Status::Accepted } else { Status::Excluded };
    }
    let transcript = Transcript::Parts(lines.iter().map(|line| (line.span, line.label.clone())).collect());
    Ok(aligned(&session.with_segments(segments), &transcript, None, progress)?.0)
}

/// With the evidence against the text, if it cannot be what was written.
fn aligned(
    session: &Session,
    transcript: &Transcript,
    taught: Option<&Corpus>,
    progress: &Progress,
) -> Result<(Proposals, Option<String>)> {
    let layout = taught.map_or_else(|| Layout::of(session), |taught| Ok(taught.layout.clone()))?;
    let cutter = Cutter::for_session(&layout, session)?;
    let (spans, typed): (Vec<Span>, Vec<String>) = transcript.parts(&cutter)?.into_iter().unzip();
    let taught =
        taught.map_or(Vec::new(), |taught| Passage::some_of(&taught.passages, TAUGHT_EXAMPLES_PER_LABEL));
    let taught_letters = || taught.iter().flat_map(|passage| &passage.letters);
    let known =
        session.examples().map(|mark| &mark.label).chain(taught_letters().map(|letter| &letter.label));
    let known = Vec::from_iter(BTreeSet::from_iter(known).into_iter().cloned());
    let texts = Vec::from_iter(typed.iter().map(|text| words_of(text, &known)));
    let labels = Vec::from_iter(
        BTreeSet::from_iter(texts.iter().flatten().flatten().chain(&known)).into_iter().cloned(),
    );

    let written_s = written_s(&cutter, &spans, &texts)?;
    let marked_s = session.examples().map(|mark| mark.span.duration_s());
    let marked_s = stats::median(
        marked_s.chain(taught_letters().map(|letter| letter.rows.len() as f64 / layout.rate_hz)),
    );
    let sheet =
        Sheet::new(session, &layout, cutter, &spans, if marked_s > 0.0 { marked_s } else { written_s });
    let tokens = |words: &Vec<Vec<String>>| {
        Vec::from_iter(words.iter().flat_map(|word| word.iter().enumerate()).map(|(place, label)| Token {
            label: labels.partition_point(|other| other < label),
            starts_word: place == 0,
            is_optional: is_punctuation(label),
        }))
    };
    let (texts, mut marked) = (Vec::from_iter(texts.iter().map(tokens)), sheet.marked(&labels));
    marked[1].extend(taught.iter().map(|passage| Piece::of(passage, &sheet.front, &labels)));
    let alignments =
        alphabet::align(&sheet.front, labels.len(), (sheet.lines(&labels), &texts), marked, progress)?;
    let mut found = Proposals::default();
    for (index, alignment) in alignments.iter().enumerate() {
        let words_before = found.words.len();
        add_line(&mut found, &sheet, index, alignment, &labels);
        found.lines.extend(lines_of(spans[index], &typed[index], &found.words[words_before..]));
    }
    found.segments = Edit::unclaimed(found.segments, session.segments());
    found.doubts.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    Ok((found, misfit(&alignments, labels.len(), written_s)))
}

/// The lines of a `text` that was written in `span`, parted halfway between their `words`; or if some of those were
/// not found, one line for all.
fn lines_of(span: Span, text: &str, words: &[Segment]) -> Vec<Segment> {
    if words.len() != text.split_whitespace().count() {
        return vec![Segment::line(span, text, Origin::Detector)];
    }
    let (mut start_s, mut words_so_far) = (span.start_s, 0);
    let line = |text: &str| {
        words_so_far += text.split_whitespace().count();
        let last_s = words[words_so_far - 1].span.end_s;
        let end_s = words.get(words_so_far).map_or(span.end_s, |next| last_s.midpoint(next.span.start_s));
        Segment::line(Span::new(std::mem::replace(&mut start_s, end_s), end_s), text, Origin::Detector)
    };
    text.lines().filter(|line| !line.trim().is_empty()).map(line).collect()
}

/// Why the text cannot be what was written, if it cannot.
fn misfit(alignments: &[Alignment], labels: usize, letter_s: f64) -> Option<String> {
    let letters = || alignments.iter().flat_map(|alignment| &alignment.letters);
    let slips = letters()
        .filter(|aligned| !matches!(aligned.outcome, Outcome::AsWritten | Outcome::Resembling(_)))
        .count();
    let length = letters().filter(|aligned| aligned.outcome != Outcome::Extra).count();
    if slips as f32 > 1.0 + MOST_SLIPS * length as f32 {
        return Some(format!("it would take {slips} changes to its {length} letters"));
    }
    let all = alignments.iter().fold(Agreement::default(), |all, alignment| all.plus(alignment.agreement));
    let Some(share) = all.share() else {
        return (letter_s > LONGEST_UNCHECKED_LETTER_S)
            .then(|| format!("each letter would have taken {letter_s:.0} s"));
    };
    let chance = (labels.max(2) as f32).recip();
    let is_chance = (share - chance) / (1.0 - chance) < LEAST_AGREEMENT + (all.judged as f32).sqrt().recip();
    is_chance.then(|| format!("only {:.0} % of the letters look like others of their name", 100.0 * share))
}

/// About how long a letter took.
fn written_s(cutter: &Cutter, spans: &[Span], texts: &[Vec<Vec<String>>]) -> Result<f64> {
    let of_line = |(span, words): (&Span, &Vec<Vec<String>>)| {
        let duration_s = cutter.times_s(*span).len() as f64 * cutter.pace.info().period_s();
        let letters = words.iter().flatten().filter(|label| !is_punctuation(label)).count();
        if duration_s < SHORTEST_LETTER_S * letters.max(1) as f64 {
            return Err(Error::invalid(format!(
                "{letters} letters cannot have been written in the {duration_s:.1} s from {:.1} s; check the text and its lines",
                span.start_s
            )));
        }
        Ok(WRITING_SHARE * duration_s / (letters + words.len() - 1).max(1) as f64)
    };
    spans.iter().zip(texts).map(of_line).collect::<Result<Vec<_>>>().map(stats::median)
}

fn add_line(found: &mut Proposals, sheet: &Sheet, index: usize, alignment: &Alignment, labels: &[String]) {
    let marks = &sheet.excerpts[index].marks;
    let is_stray = alignment.agreement.share().is_some_and(|share| share < LEAST_AGREEMENT);
    let span_of = |aligned: &Aligned| match aligned.mark {
        Some(mark) => marks[mark].1.span,
        None => marks
            .iter()
            .fold(sheet.span_of(index, &aligned.letter.frames), |span, (_, mark)| clear_of(span, mark.span)),
    };
    let written =
        Vec::from_iter(alignment.letters.iter().filter(|aligned| aligned.outcome != Outcome::Missing));
    for aligned in &alignment.letters {
        let label = &labels[aligned.letter.label];
        // A missing letter has no place of its own, so its neighbour is the one to look at.
        let near = written.iter().filter(|_| aligned.outcome == Outcome::Missing);
        let near = near.min_by_key(|other| other.letter.frames.start.abs_diff(aligned.letter.frames.start));
        let span = span_of(near.map_or(aligned, |near| near));
        let doubt = match aligned.outcome {
            _ if is_stray => Some((7.0, "the text of this line does not fit its writing".to_owned())),
            Outcome::AsWritten => None,
            Outcome::Resembling(other) => {
                Some((3.0, format!("looks more like {} than {label}", labels[other])))
            }
            Outcome::Changed => {
                Some((6.0, format!("the text has {label} here, but this does not look like it")))
            }
            Outcome::Extra => Some((5.0, "this is not in the text".to_owned())),
            Outcome::Missing => Some((5.0, format!("the text's {label} was not found next to this"))),
        };
        found.doubts.extend(doubt.map(|(severity, reason)| Doubt { span, severity, reason }));
        if aligned.mark.is_none() && aligned.outcome != Outcome::Missing {
            found.segments.push(Segment::new(
                span,
                if aligned.outcome == Outcome::Extra { "" } else { label },
                Origin::Detector,
            ));
        }
    }
    for word in alignment.letters.chunk_by(|_, next| !next.letter.starts_word).filter(|_| !is_stray) {
        let text = word
            .iter()
            .filter(|aligned| aligned.outcome != Outcome::Extra)
            .map(|aligned| labels[aligned.letter.label].as_str());
        let span = word
            .iter()
            .filter(|aligned| aligned.outcome != Outcome::Missing)
            .map(span_of)
            .reduce(Span::joined);
        let word = span.map(|span| Segment {
            tier: Tier::Word,
            ..Segment::new(span, String::from_iter(text), Origin::Detector)
        });
        found.words.extend(word.filter(|word| !word.label.is_empty()));
    }
}

/// Without the end or the start that lies in `mark`.
pub(super) fn clear_of(span: Span, mark: Span) -> Span {
    match (mark.contains(span.start_s), mark.contains(span.end_s)) {
        (true, false) => Span::new(mark.end_s, span.end_s),
        (false, true) => Span::new(span.start_s, mark.start_s),
        _ => span,
    }
}
