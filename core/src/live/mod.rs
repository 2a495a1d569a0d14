//! Recognition as the samples come, and the text that it writes.
//!
//! A [`LiveRecogniser`] takes one sample at a time, so chunking cannot change its answers; [`replay`] feeds
//! it a stored session. A [`Page`] collects its letters, with a [`WordList`] to mend them.

mod page;
mod recogniser;
mod words;

pub use page::{Page, WORD_PAUSE_S, Word, Written};
pub use recogniser::{Gate, Letter, LiveRecogniser};
pub use words::WordList;

use crate::model::Model;
use crate::session::{Interleaving, PEN, Session, Span};
use crate::{Error, Progress, Result};

/// What a live demonstration would have shown during `span` of `session`. With [`Gate::Key`], the
/// session's accepted segments stand in for the key.
pub fn replay(
    model: &std::sync::Arc<Model>,
    session: &Session,
    span: Span,
    gate: Gate,
    progress: &Progress,
) -> Result<Vec<Letter>> {
    if gate == Gate::Pen && session.stream(PEN).is_none() {
        return Err(Error::invalid(format!("{} has no pen stream; choose another gate", session.name())));
    }
    let streams: Vec<_> = session.streams().iter().map(|stream| stream.info().clone()).collect();
    let mut live = LiveRecogniser::new(model.clone(), &streams, gate, session.name())?;
    let presses = session.examples().filter(|segment| span.contains(segment.span.start_s));
    let mut presses =
        presses.flat_map(|segment| [(segment.span.start_s, true), (segment.span.end_s, false)]).peekable();
    let mut samples = Interleaving::starting_at(session.streams(), span.start_s);
    let mut letters = Vec::new();
    while let Some(sample) = samples.next_before(session.streams(), span.end_s) {
        while let Some((at_s, is_down)) = presses.next_if(|(at_s, _)| *at_s <= sample.time_s) {
            live.key(at_s, is_down);
        }
        letters.extend(live.push(&sample));
        progress.report(((sample.time_s - span.start_s) / span.duration_s()) as f32)?;
    }
    letters.extend(live.finish());
    Ok(letters)
}
