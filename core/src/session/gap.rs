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

    fn stops_every_stream(self) -> bool {
        matches!(self, Self::Disconnection | Self::Seam)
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
            if cause.stops_every_stream() && std::mem::replace(&mut is_reported[first], true) {
                continue;
            }
            let stream = (!cause.stops_every_stream()).then(|| stream.name().to_owned());
            gaps.push(Gap { span: Span::new(pair[0] + period_s, pair[1]), stream, cause });
        }
    }
    gaps.sort_by(|a, b| a.span.start_s.total_cmp(&b.span.start_s));
    gaps
}
