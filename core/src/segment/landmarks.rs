//! The places that an annotator's cursor jumps to.

use super::Linker;
use super::burst::{activity, threshold};
use crate::session::{PEN, Session, Span, Stream};

/// Each block of this length has a threshold of its own, from itself and its neighbours.
const BLOCK_S: f64 = 5.0;
const SHORTEST_BURST_S: f64 = 0.06;
const LINKING_S: f64 = 0.12;

/// When the muscles, or the motion, are well above what is usual around them.
pub fn bursts(signal: &Stream) -> Vec<Span> {
    let (times_s, levels) = activity(signal, signal.span());
    let block = crate::signal::sample_count(BLOCK_S, signal.info().rate_hz);
    let is_active = levels.chunks(block).enumerate().flat_map(|(index, own)| {
        let threshold =
            threshold(&levels[index.saturating_sub(1) * block..levels.len().min((index + 2) * block)]);
        own.iter().map(move |&level| threshold.is_some_and(|threshold| level > threshold))
    });
    Linker::new(SHORTEST_BURST_S, LINKING_S).spans(times_s.iter().copied().zip(is_active))
}

/// From each pen-down to its pen-up; none if no pen reports contact.
pub fn pen_strokes(session: &Session) -> Vec<Span> {
    let Some(pen) = session.stream(PEN) else { return Vec::new() };
    let Some(contact) = pen.info().channel_index("contact") else { return Vec::new() };
    let (is_down, mut row) = (Vec::from_iter(pen.frames().column(contact).map(|value| value > 0.5)), 0);
    let stroke = |run: &[bool]| {
        row += run.len();
        run[0].then(|| pen.span_of(row - run.len()..row))
    };
    is_down.chunk_by(|a, b| a == b).filter_map(stroke).collect()
}

/// `spans`, joined across pauses shorter than `pause_s`.
pub fn linked(spans: &[Span], pause_s: f64) -> impl Iterator<Item = Span> {
    let runs = spans.chunk_by(move |a, b| b.start_s - a.end_s < pause_s);
    runs.map(|run| run[0].joined(run[run.len() - 1]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::segment::tests::session_with;

    #[test]
    fn bursts_start_and_end_where_the_activity_does() {
        let truth = [Span::new(1.0, 1.6), Span::new(4.7, 5.4), Span::new(9.0, 9.3)];
        let found = bursts(session_with(&truth).emg().unwrap());
        assert_eq!(found.len(), truth.len());
        for (found, truth) in found.iter().zip(truth) {
            assert!(
                (found.start_s - truth.start_s).abs().max((found.end_s - truth.end_s).abs()) < 0.05,
                "{found:?}"
            );
        }
        assert!(bursts(session_with(&[]).emg().unwrap()).is_empty());
    }
}
