//! Segments from a marker stream, live or in an XDF file.
//!
//! Every marker is a segment from the moment that it comes, so that a crash loses none. Those that would
//! spoil training are kept but excluded: a start that never ends, a pair around other segments, such as a
//! block's, one that the recording's end cuts short, and the instants of a recording with real segments too.

use std::collections::BTreeMap;

use super::{Meaning, StreamMarker};
use crate::session::{Origin, Segment, Span, Status};

/// An instant is a segment this long.
pub(crate) const INSTANT_S: f64 = 0.01;

#[derive(Default)]
pub(crate) struct MarkerSegments {
    /// The starts that await their ends, each with its label.
    open: Vec<(String, Segment)>,
    /// Those that are still accepted.
    instants: Vec<Segment>,
    /// Those that are no instants.
    whole: Vec<Segment>,
    /// Of the latest segment that is no instant.
    last_start_s: Option<f64>,
}

impl MarkerSegments {
    /// The segments that are new or changed. A new one gets `id`.
    pub(crate) fn take(&mut self, marker: &StreamMarker, id: u64) -> Vec<Segment> {
        let lasting = |length_s: f64| Segment {
            id,
            ..Segment::new(Span::new(marker.at_s, marker.at_s + length_s), &marker.text, Origin::Import)
        };
        let excluded = exclude(lasting(INSTANT_S));
        let segment = match &marker.meaning {
            Meaning::Start(label) => {
                self.open.push((label.clone(), excluded.clone()));
                return vec![excluded];
            }
            Meaning::End(label) => match self.close(label, marker.at_s) {
                Some(segment) => segment,
                None => return vec![excluded],
            },
            Meaning::Lasting { length_s } => lasting(*length_s),
            Meaning::Instant if self.last_start_s.is_some() => return vec![excluded],
            Meaning::Instant => {
                self.instants.push(lasting(INSTANT_S));
                return vec![lasting(INSTANT_S)];
            }
        };
        self.whole.push(segment.clone());
        self.beside(segment)
    }

    /// The segments of a whole recording, whose signal ends at `end_s`. The markers are in order of time.
    pub(crate) fn of_all(markers: &[StreamMarker], end_s: f64) -> Vec<Segment> {
        let mut segments = Self::default();
        let mut changes =
            Vec::from_iter((1..).zip(markers).flat_map(|(id, marker)| segments.take(marker, id)));
        changes.extend(segments.finish(end_s));
        let latest = BTreeMap::from_iter(changes.into_iter().map(|segment| (segment.id, segment)));
        latest.into_values().map(|segment| Segment { id: 0, ..segment }).collect()
    }

    pub(crate) fn count(&self) -> usize {
        self.instants.len() + self.whole.iter().filter(|segment| segment.status == Status::Accepted).count()
    }

    /// The segments that change because the signal ends at `end_s`.
    pub(crate) fn finish(&mut self, end_s: f64) -> Vec<Segment> {
        self.whole.drain(..).filter(|segment| segment.span.end_s > end_s + INSTANT_S).map(exclude).collect()
    }

    /// `segment`, which is no instant, and those that it changes.
    pub(crate) fn beside(&mut self, segment: Segment) -> Vec<Segment> {
        self.last_start_s = Some(segment.span.start_s.max(self.last_start_s.unwrap_or(f64::MIN)));
        self.instants.drain(..).map(exclude).chain([segment]).collect()
    }

    /// An end without a label closes the latest start.
    fn close(&mut self, label: &str, at_s: f64) -> Option<Segment> {
        let index = self
            .open
            .iter()
            .rposition(|(own, start)| (label.is_empty() || own == label) && start.span.start_s < at_s)?;
        let (label, start) = self.open.remove(index);
        let is_around_others = self.last_start_s.is_some_and(|other_s| other_s >= start.span.start_s);
        let status = if is_around_others { Status::Excluded } else { Status::Accepted };
        Some(Segment { label, status, span: Span::new(start.span.start_s, at_s), ..start })
    }
}

fn exclude(segment: Segment) -> Segment {
    Segment { status: Status::Excluded, ..segment }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One marker a second, and signal for a second more. Excluded segments are in brackets.
    fn story(texts: &[&str], length_s: Option<f64>) -> String {
        let marker = |(at_s, &text): (u32, &&str)| StreamMarker {
            at_s: at_s.into(),
            text: text.to_owned(),
            meaning: Meaning::of(text, length_s),
        };
        let segments =
            MarkerSegments::of_all(&Vec::from_iter((1..).zip(texts).map(marker)), texts.len() as f64 + 1.0);
        let told = segments.iter().map(|segment| {
            let text = format!("{} {}-{:.2}", segment.label, segment.span.start_s, segment.span.end_s);
            if segment.is_example() { text } else { format!("({text})") }
        });
        Vec::from_iter(told).join(", ")
    }

    #[test]
    fn plain_markers_are_instants_or_last_as_long_as_asked() {
        assert_eq!(story(&["a", "7"], None), "a 1-1.01, 7 2-2.01");
        assert_eq!(story(&["a", "7"], Some(0.5)), "a 1-1.50, 7 2-2.50");
        assert_eq!(story(&["a", "7"], Some(1.5)), "a 1-2.50, (7 2-3.50)");
    }

    #[test]
    fn only_the_innermost_pairs_become_examples() {
        let texts = [
            "hello",
            "block_start",
            "start a",
            "beep",
            "end a",
            "start b",
            "end",
            "block_end",
            "end c",
            "start d",
        ];
        assert_eq!(
            story(&texts, None),
            "(hello 1-1.01), (block 2-8.00), a 3-5.00, (beep 4-4.01), b 6-7.00, (end c 9-9.01), (start d 10-10.01)"
        );
    }
}
