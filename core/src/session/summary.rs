use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use super::folder::{self, SessionFile};
use super::{Editor, Metadata, Review, Segment, StreamInfo, Tier, journal};
use crate::{Result, storage};

/// What a list of sessions shows. Reading it touches no samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    pub path: PathBuf,
    pub name: String,
    pub metadata: Metadata,
    pub streams: Vec<StreamInfo>,
    pub duration_s: f64,
    pub examples: usize,
    /// Those that are accepted and have a text.
    pub lines: usize,
    /// Proposals, marks without a label, and those that a review has put in doubt.
    pub to_review: usize,
    pub finished: bool,
    /// Changes with any edit of the examples, so that a score can be known to be out of date.
    examples_hash: u64,
}

impl Summary {
    pub fn read(path: &Path) -> Result<Self> {
        let SessionFile { finished, duration_s, mut metadata, streams } = folder::read_session_file(path)?;
        let segments = if finished {
            folder::salvage_segments(path, &mut metadata)?
        } else {
            journal::read_marks(path, &mut metadata)?
        };
        let mut summary = Self {
            path: path.to_owned(),
            name: storage::file_name(path),
            metadata,
            streams: streams.into_iter().map(|entry| entry.info).collect(),
            duration_s,
            examples: 0,
            lines: 0,
            to_review: 0,
            finished,
            examples_hash: 0,
        };
        summary.count(&segments, &Review::read(path));
        Ok(summary)
    }

    /// Brings it up to date with the session's settled marks.
    pub fn follow(&mut self, editor: &Editor) {
        self.count(editor.settled().all_segments(), editor.settled_review());
    }

    fn count(&mut self, segments: &[Segment], review: &Review) {
        let (counted, mut hasher) = (
            segments.iter().filter(|segment| segment.counts() && !segment.tier.is_own()),
            DefaultHasher::new(),
        );
        for Segment { span, label, repetition, .. } in counted.clone() {
            (span.start_s.to_bits(), span.end_s.to_bits(), label, repetition).hash(&mut hasher);
        }
        [self.examples, self.lines] =
            [Tier::Letter, Tier::Line].map(|tier| counted.clone().filter(|s| s.tier == tier).count());
        (self.to_review, self.examples_hash) = (review.waiting(segments).len(), hasher.finish());
    }

    /// Whether there is anything to train on.
    pub fn is_labelled(&self) -> bool {
        self.examples + self.lines > 0
    }

    /// Whether both would be trained on and scored alike.
    pub(crate) fn has_same_examples(&self, other: &Self) -> bool {
        (self.examples_hash, &self.streams, self.duration_s)
            == (other.examples_hash, &other.streams, other.duration_s)
    }
}
