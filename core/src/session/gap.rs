use serde::{Deserialize, Serialize};

use super::{Span, Stream};

/// A span without data. It is never filled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gap {
    /// From when the first missing sample was due until the next one that is there.
    #[serde(flatten)]
    pub span: Span,
    /// The stream that lacks samples; `None` if all do.
    pub stream: Option<String>,
    /// Why.
    pub cause: GapCause,
}

/// Why there is a [`Gap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum GapCause {
    /// Packets were lost, or a file's times skip ahead.
    Loss,
    /// The source was away.
    Disconnection,
    /// Two imported files, or two places in a replay, meet here.
    Seam,
    /// Part of a file could not be read.
    Damage,
}

#[doc(hidden)]
impl GapCause {
    pub const ALL: [Self; 4] = [Self::Loss, Self::Disconnection, Self::Seam, Self::Damage];

    pub fn name(self) -> &'static str {
        match self {
            Self::Loss => "loss",
            Self::Disconnection => "disconnection",
            Self::Seam => "seam",
            Self::Damage => "damage",
        }
    }
}

/// A moment at which data is known to be missing, and why.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outage {
    pub at_s: f64,
    pub cause: GapCause,
}

/// Finds the gaps from the sample times, so that none can go unrecorded; `outages` only explain them.
pub(super) fn find(streams: &[Stream], mut outages: Vec<Outage>) -> Vec<Gap> {
    outages.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
    let mut is_reported = vec![false; outages.len()];
    let mut gaps = Vec::new();
    for stream in streams.iter().filter(|stream| stream.is_regular()) {
        let (period_s, longest_step_s) = (stream.info().period_s(), stream.info().longest_step_s());
        for pair in stream.times_s().windows(2).filter(|pair| pair[1] - pair[0] > longest_step_s) {
            let first = outages.partition_point(|outage| outage.at_s <= pair[0]);
            let outage = outages.get(first).filter(|outage| outage.at_s <= pair[1]);
            let cause = outage.map_or(GapCause::Loss, |outage| outage.cause);
            let span = Span::new(pair[0] + period_s, pair[1]);
            let is_shared = match cause {
                GapCause::Disconnection => !streams.iter().any(|other| carries_on(other, span)),
                _ => cause == GapCause::Seam,
            };
            if is_shared && std::mem::replace(&mut is_reported[first], true) {
                continue;
            }
            gaps.push(Gap { span, stream: (!is_shared).then(|| stream.name().to_owned()), cause });
        }
    }
    gaps.sort_by(|a, b| a.span.start_s.total_cmp(&b.span.start_s));
    gaps
}

/// Streams with senders of their own can be disconnected alone.
fn carries_on(stream: &Stream, span: Span) -> bool {
    let due = span.duration_s() * stream.info().rate_hz;
    stream.is_regular() && stream.indices(span).len() as f64 > 0.9 * due.max(2.0)
}
