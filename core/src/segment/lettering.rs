//! Sessions that have lines, made ready for everything that works on letters.

use super::{Proposals, Transcript, align};
use crate::session::{Segment, Session, Status, Tier};
use crate::signal::{Corpus, Layout};
use crate::{Error, Progress, Result};

/// A shorter text is aligned with the help of the sessions before it.
const FEWEST_LETTERS_ALONE: usize = 100;

/// Sessions whose lines have been cut into letters and words. Nothing of this is saved.
pub(crate) struct Lettered {
    pub sessions: Vec<Session>,
    /// For each session, how many of its letters were found and not marked.
    pub found: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Lettered {
    /// A session whose text does not fit keeps its marks alone. It is an error if nothing is left.
    pub(crate) fn of(sessions: &[Session], layout: &Layout, progress: &Progress) -> Result<Self> {
        let (mut all, mut refusal) =
            (Self { sessions: Vec::new(), found: Vec::new(), warnings: Vec::new() }, None);
        for (index, session) in sessions.iter().enumerate() {
            let lettered = match all.letter(session, layout, &progress.step(index, sessions.len())) {
                Err(Error::Invalid(problem)) => {
                    all.warnings
                        .push(format!("the lines of {} were left out, because {problem}", session.name()));
                    refusal = Some(Error::invalid(format!("in {}, {problem}", session.name())));
                    session.clone()
                }
                other => other?,
            };
            all.found.push(lettered.examples().count() - session.examples().count());
            all.sessions.push(lettered);
        }
        refusal
            .filter(|_| all.sessions.iter().all(|session| session.examples().next().is_none()))
            .map_or(Ok(all), Err)
    }

    fn letter(&mut self, session: &Session, layout: &Layout, progress: &Progress) -> Result<Session> {
        let letters: usize = session.lines().map(|line| line.label.chars().count()).sum();
        if letters == 0 || is_spelt_out(session) {
            return Ok(session.clone());
        }
        let helpers = if letters < FEWEST_LETTERS_ALONE { &self.sessions[..] } else { &[] };
        let taught = Corpus::joined_with_passages(helpers, layout)?;
        let found = align(session, &Transcript::of(session), Some(&taught), progress)?;
        let doubtful = found.doubts.iter().filter(|doubt| doubt.is_grave()).count();
        if 10 * doubtful > letters {
            self.warnings.push(format!(
                "{doubtful} letters of {} do not fit their text, and were left out; label it from the text to see which",
                session.name()
            ));
        }
        let kept = session.all_segments().iter().filter(|segment| !is_replaced(segment)).cloned();
        Ok(session.with_segments(kept.chain(found.settled()).collect()))
    }
}

/// Whether every line's letters and words are marked already.
fn is_spelt_out(session: &Session) -> bool {
    let spelt = |line: &Segment, tier: Tier| {
        let inside = session
            .tier(tier)
            .iter()
            .filter(|part| part.counts() && line.span.contains(part.span.middle_s()));
        inside.flat_map(|part| part.label.chars()).eq(line.label.chars().filter(|c| !c.is_whitespace()))
    };
    session.lines().all(|line| spelt(line, Tier::Letter) && spelt(line, Tier::Word))
}

/// Whether a new alignment takes the place of `segment`.
pub(crate) fn is_replaced(segment: &Segment) -> bool {
    segment.tier == Tier::Word || (segment.tier == Tier::Letter && segment.status == Status::Proposed)
}

impl Proposals {
    /// The letters and the words, all accepted but for the letters that are gravely doubted.
    pub(crate) fn settled(&self) -> impl Iterator<Item = Segment> {
        self.segments.iter().chain(&self.words).map(|segment| {
            let is_doubted = segment.tier == Tier::Letter
                && self.doubts.iter().any(|doubt| doubt.span == segment.span && doubt.is_grave());
            Segment {
                status: if is_doubted { Status::Proposed } else { Status::Accepted },
                ..segment.clone()
            }
        })
    }
}
