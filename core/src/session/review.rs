//! What waits for a person's look. The editor's list and the library's count both come from here.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Segment, Span, Status, Tier};
use crate::Result;
use crate::document::Format;

const REVIEW_FILE: &str = "review.json";
const REVIEW: Format = Format { name: "inkband-review", version: 1 };

/// A reason to look at a segment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Concern {
    pub id: u64,
    /// About 1 for a doubt, and 5 or more for a near certainty.
    pub severity: f32,
    pub reason: String,
}

/// A concern, which holds until its segment is moved or relabelled, or someone has looked.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Flag {
    concern: Concern,
    span: Span,
    label: String,
    is_dismissed: bool,
}

impl Flag {
    fn holds_for(&self, segment: &Segment) -> bool {
        !self.is_dismissed
            && (self.concern.id, self.span, &self.label) == (segment.id, segment.span, &segment.label)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Review {
    /// The worst first.
    flags: Vec<Flag>,
}

impl Review {
    /// It can be made again, so a damaged file is not worth an error.
    pub(super) fn read(folder: &Path) -> Self {
        REVIEW.read(&folder.join(REVIEW_FILE)).unwrap_or_default()
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        REVIEW.write(&folder.join(REVIEW_FILE), self)
    }

    /// With `concerns` in place of those inside `spans`.
    pub(super) fn renewed(&self, spans: &[Span], concerns: Vec<Concern>, segments: &[Segment]) -> Self {
        let by_id: HashMap<u64, &Segment> = segments.iter().map(|segment| (segment.id, segment)).collect();
        let flag = |concern: Concern| {
            let segment = by_id.get(&concern.id)?;
            // JSON has no infinity.
            let concern = Concern { severity: concern.severity.min(f32::MAX), ..concern };
            Some(Flag { concern, span: segment.span, label: segment.label.clone(), is_dismissed: false })
        };
        let kept = self
            .flags
            .iter()
            .filter(|flag| !spans.iter().any(|span| span.contains(flag.span.middle_s())))
            .cloned();
        let mut flags = Vec::from_iter(kept.chain(concerns.into_iter().filter_map(flag)));
        flags.sort_by(|a, b| b.concern.severity.total_cmp(&a.concern.severity));
        Self { flags }
    }

    /// Returns whether there was anything to dismiss.
    pub(super) fn dismiss(&mut self, ids: &[u64]) -> bool {
        let open = self.flags.iter_mut().filter(|flag| !flag.is_dismissed && ids.contains(&flag.concern.id));
        open.map(|flag| flag.is_dismissed = true).count() > 0
    }

    /// The ids of the letters that are proposed, have no label, or are in doubt.
    pub fn waiting(&self, segments: &[Segment]) -> HashSet<u64> {
        let mut flags = HashMap::<u64, Vec<&Flag>>::new();
        self.flags.iter().for_each(|flag| flags.entry(flag.concern.id).or_default().push(flag));
        let is_doubted = |segment: &Segment| {
            flags.get(&segment.id).is_some_and(|own| own.iter().any(|flag| flag.holds_for(segment)))
        };
        let letters = segments.iter().filter(|s| s.tier == Tier::Letter && s.status != Status::Excluded);
        letters.filter(|segment| !segment.counts() || is_doubted(segment)).map(|segment| segment.id).collect()
    }

    /// The place of each segment that has been in doubt, counted from the worst.
    pub fn ranks(&self) -> HashMap<u64, usize> {
        self.flags.iter().enumerate().rev().map(|(rank, flag)| (flag.concern.id, rank)).collect()
    }

    pub fn reasons<'a>(&'a self, segment: &'a Segment) -> impl Iterator<Item = &'a str> {
        self.flags.iter().filter(|flag| flag.holds_for(segment)).map(|flag| flag.concern.reason.as_str())
    }
}
