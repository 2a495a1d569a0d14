//! Feeding a stored session to a [`Reader`].

use std::sync::Arc;

use super::{Event, Gate, Letter, Listening, Reader};
use crate::model::Model;
use crate::recognise::Adaptation;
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
    let mut reader = reader(model, session, listening.clone())?;
    let marks = Vec::from_iter(
        session.examples().map(|segment| segment.span).filter(|_| listening.gate == Gate::Key),
    );
    let hear = |(index, &span)| hear(&mut reader, session, span, &marks, &progress.step(index, spans.len()));
    spans.iter().enumerate().map(hear).collect()
}

/// The letter in each of `spans` that has samples. They must be in order.
pub fn read_segments(
    model: &Arc<Model>,
    session: &Session,
    spans: &[Span],
    adaptation: Adaptation,
    progress: &Progress,
) -> Result<Vec<Letter>> {
    let mut reader = reader(model, session, Listening { adaptation, ..Gate::Key.into() })?;
    let events = hear(&mut reader, session, Span::new(f64::MIN, session.duration_s()), spans, progress)?;
    Ok(events.iter().filter_map(Event::letter).cloned().collect())
}

fn reader(model: &Arc<Model>, session: &Session, listening: Listening) -> Result<Reader> {
    if listening.gate == Gate::Pen && session.stream(PEN).is_none() {
        return Err(Error::invalid(format!("{} has no pen stream; choose another gate", session.name())));
    }
    let streams = Vec::from_iter(session.streams().iter().map(|stream| stream.info().clone()));
    let mut reader = Reader::listening(Arc::clone(model), &streams, listening, session.name())?;
    model.placement_in(session).into_iter().for_each(|placement| reader.expect(placement));
    Ok(reader)
}

fn hear(
    reader: &mut Reader,
    session: &Session,
    span: Span,
    marks: &[Span],
    progress: &Progress,
) -> Result<Vec<Event>> {
    let mut marks = marks.iter().filter(|mark| span.contains(mark.start_s)).peekable();
    let (mut samples, mut events) = (Interleaving::starting_at(session.streams(), span.start_s), Vec::new());
    let start_s = span.start_s.max(0.0);
    while let Some(sample) = samples.next_before(session.streams(), span.end_s) {
        while let Some(mark) = marks.next_if(|mark| mark.start_s <= sample.time_s) {
            reader.mark(*mark);
        }
        events.extend(reader.push(sample.stream, sample.time_s, &sample.values));
        progress.report(((sample.time_s - start_s) / (span.end_s - start_s)) as f32)?;
    }
    events.extend(reader.finish());
    Ok(events)
}
