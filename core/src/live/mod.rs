//! Recognition as the samples come, and the text that it writes.
//!
//! A [`LiveRecogniser`] takes one sample at a time, so chunking cannot change its answers; [`replay`] feeds
//! it a stored session. A [`Page`] collects its [`Event`]s, with a [`WordList`] to mend the words.

mod gate;
mod lexicon;
mod page;
mod reader;
mod recogniser;
mod spelling;
mod vocabulary;
mod words;

pub use gate::{Gate, Listening};
pub use page::{Page, WORD_PAUSE_S, Word, Written};
pub use recogniser::{Event, HeardWord, Letter, LiveRecogniser};
pub use words::WordList;

use std::sync::Arc;

use crate::model::Model;
use crate::session::{Interleaving, PEN, Session, Span};
use crate::{Error, Progress, Result};

/// What a live demonstration would have shown for `session`. With [`Gate::Key`], its accepted segments
/// stand in for the key.
pub fn replay(
    model: &Arc<Model>,
    session: &Session,
    listening: &Listening,
    progress: &Progress,
) -> Result<Vec<Event>> {
    Ok(replay_spans(model, session, &[Span::new(0.0, session.duration_s())], listening, progress)?.concat())
}

/// The events of each of `spans`, heard one after the other in one demonstration.
pub fn replay_spans(
    model: &Arc<Model>,
    session: &Session,
    spans: &[Span],
    listening: &Listening,
    progress: &Progress,
) -> Result<Vec<Vec<Event>>> {
    if listening.gate == Gate::Pen && session.stream(PEN).is_none() {
        return Err(Error::invalid(format!("{} has no pen stream; choose another gate", session.name())));
    }
    let streams: Vec<_> = session.streams().iter().map(|stream| stream.info().clone()).collect();
    let mut earlier = None;
    let hear = |(index, span): (usize, &Span)| {
        let mut live = LiveRecogniser::new(model.clone(), &streams, listening.clone(), session.name())?;
        match earlier.take() {
            Some(earlier) => live.carry_on_from(earlier),
            None => model.placement_in(session).into_iter().for_each(|placement| live.expect(placement)),
        }
        let presses = session.examples().filter(|segment| span.contains(segment.span.start_s));
        let mut presses = presses
            .flat_map(|segment| [(segment.span.start_s, true), (segment.span.end_s, false)])
            .peekable();
        let mut samples = Interleaving::starting_at(session.streams(), span.start_s);
        let (mut events, progress) = (Vec::new(), progress.step(index, spans.len()));
        while let Some(sample) = samples.next_before(session.streams(), span.end_s) {
            while let Some((at_s, is_down)) = presses.next_if(|(at_s, _)| *at_s <= sample.time_s) {
                live.key(at_s, is_down);
            }
            events.extend(live.push(&sample));
            progress.report(((sample.time_s - span.start_s) / span.duration_s()) as f32)?;
        }
        events.extend(live.finish());
        earlier = Some(live);
        Ok(events)
    };
    spans.iter().enumerate().map(hear).collect()
}
