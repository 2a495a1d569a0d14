//! What a journal holds beside the samples.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::session::{Gap, Metadata, Outage, Segment, Session, Span, Status, Stream, clock, segment};

/// Everything but samples that happens during a recording. A record must be a JSON object, so no variant is bare.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Entry {
    /// Replaces an earlier segment with the same id.
    Segment(Segment),
    Exclude {
        id: u64,
    },
    Outage(Outage),
    Baseline(Span),
    PromptsDone(usize),
    /// In a marker stream, which has no samples to find it by.
    Gap(Gap),
    Warning(String),
    /// The streams' rates are nominal, and their times are not.
    FitRates {},
}

/// What the entries add up to, beside the metadata.
#[derive(Default)]
pub(super) struct Entries {
    pub segments: BTreeMap<u64, Segment>,
    pub outages: Vec<Outage>,
    gaps: Vec<Gap>,
    fits_rates: bool,
}

impl Entries {
    pub(super) fn apply(&mut self, entry: Entry, metadata: &mut Metadata) {
        match entry {
            Entry::Segment(mut segment) => {
                segment::migrate(&mut segment);
                self.segments.insert(segment.id, segment);
            }
            Entry::Exclude { id } => {
                self.segments.entry(id).and_modify(|s| s.status = Status::Excluded);
            }
            Entry::Outage(outage) => self.outages.push(outage),
            Entry::Baseline(span) => metadata.baseline = Some(span),
            Entry::PromptsDone(count) => {
                metadata.calibration.iter_mut().for_each(|record| record.prompts_done = count)
            }
            Entry::Gap(gap) => self.gaps.push(gap),
            Entry::Warning(warning) => metadata.warnings.push(warning),
            Entry::FitRates {} => self.fits_rates = true,
        }
    }

    pub(super) fn into_session(self, mut metadata: Metadata, mut streams: Vec<Stream>) -> Session {
        streams.iter_mut().for_each(clock::retime);
        for stream in streams.iter_mut().filter(|_| self.fits_rates) {
            metadata.warnings.extend(clock::fit_rate(stream).map(|rate_hz| {
                let (name, nominal_hz) = (stream.name(), stream.info().rate_hz);
                format!("{name} came at {rate_hz:.1} Hz, though its sender states {nominal_hz} Hz")
            }));
        }
        // Assembling moves everything by as much as the first sample is before time zero.
        let early_s = -streams.iter().map(|stream| stream.span().start_s).fold(0.0, f64::min);
        let mut session =
            Session::assemble(metadata, streams, self.segments.into_values().collect(), &self.outages);
        let gaps = Arc::make_mut(&mut session.gaps);
        gaps.extend(self.gaps.into_iter().map(|gap| Gap { span: gap.span.shifted(early_s), ..gap }));
        gaps.sort_by(|a, b| a.span.start_s.total_cmp(&b.span.start_s));
        session
    }
}
