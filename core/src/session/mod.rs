//! Streams, segments and gaps; edits and their history; the files on disk.
//!
//! A [`Session`] is [`Stream`]s, [`Segment`]s and [`Gap`]s on one clock. While it is being recorded it
//! is a `Journal`; afterwards only an [`Editor`] changes it, and only its segments. A [`Library`] files
//! sessions by subject.

mod annotators;
pub mod clock;
mod edit;
mod editor;
mod folder;
mod gap;
mod history;
mod journal;
mod labels;
mod library;
mod lock;
mod metadata;
mod opening;
pub(crate) mod parquet;
mod review;
mod segment;
mod span;
mod stream;
mod summary;
mod tier;
mod trash;
mod unsaved;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

pub use annotators::{Beginning, SETTLED, annotators, is_same_annotator};
pub use edit::Edit;
pub use editor::Editor;
pub(crate) use gap::Outage;
pub use gap::{Gap, GapCause};
pub use history::Step;
pub(crate) use journal::{Ending, Entry, Journal};
pub use labels::{LabelUse, label_uses};
pub(crate) use library::children;
pub use library::{Filing, Hand, Library, Subject, SubjectEntry};
pub(crate) use metadata::timestamp_now;
pub use metadata::{CalibrationRecord, DeviceInfo, Metadata, OriginalClock};
pub use review::{Concern, Review};
pub(crate) use segment::read_label;
pub use segment::{Origin, Segment, Status, canonical_label};
pub use span::Span;
pub use stream::{Arrival, Channel, EMG, IMU, PEN, Sample, Stream, StreamInfo};
pub(crate) use stream::{BREAK_S, Interleaving, ROUNDING_S};
pub use summary::Summary;
pub use tier::Tier;
pub use trash::Trashed;
pub use unsaved::Unsaved;

use crate::{Error, Result};

/// One sitting: streams, segments and gaps on one clock. Clones share their samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Session {
    pub(crate) name: String,
    pub(crate) metadata: Metadata,
    pub(crate) streams: Arc<Vec<Stream>>,
    /// By tier, and then by start.
    pub(crate) segments: Vec<Segment>,
    pub(crate) gaps: Arc<Vec<Gap>>,
}

impl Session {
    /// Reads the session folder at `path`. A recording that was cut short is recovered first. A
    /// damaged or missing file costs only what it held, and [`Metadata::warnings`] says so.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        opening::open(path.as_ref())
    }

    /// Writes a new session folder at `path`: all of it or nothing, and never over anything.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::storage::create_folder(path.as_ref(), |draft| folder::write(draft, self))
    }

    /// The name of its folder, or of what it was made from.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Who, when and with what.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// All streams.
    pub fn streams(&self) -> &[Stream] {
        &self.streams
    }

    /// The stream called `name`.
    pub fn stream(&self, name: &str) -> Option<&Stream> {
        self.streams.iter().find(|stream| stream.name() == name)
    }

    /// The segments of the letter tier, by start time.
    pub fn segments(&self) -> &[Segment] {
        self.tier(Tier::Letter)
    }

    /// The segments of one tier, by start time.
    pub fn tier(&self, tier: Tier) -> &[Segment] {
        let first = self.segments.partition_point(|segment| segment.tier < tier);
        &self.segments[first..self.segments.partition_point(|segment| segment.tier <= tier)]
    }

    /// All gaps, by start time.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// The time at which the last sample ends.
    pub fn duration_s(&self) -> f64 {
        self.streams.iter().map(|stream| stream.span().end_s).fold(0.0, f64::max)
    }

    /// The number of accepted segments of each label.
    pub fn label_counts(&self) -> BTreeMap<String, usize> {
        let mut counts = BTreeMap::new();
        for segment in self.examples() {
            *counts.entry(segment.label.clone()).or_default() += 1;
        }
        counts
    }
}

#[doc(hidden)]
impl Session {
    pub(crate) fn assemble(
        mut metadata: Metadata,
        mut streams: Vec<Stream>,
        mut segments: Vec<Segment>,
        outages: &[Outage],
    ) -> Self {
        streams.retain(|stream| !stream.is_empty());
        // Fitting the clock can put the first sample a little before the first arrival.
        let early_s = streams.iter().map(|stream| stream.span().start_s).fold(0.0, f64::min).abs();
        streams.iter_mut().for_each(|stream| stream.shift(early_s));
        segments
            .iter_mut()
            .map(|segment| &mut segment.span)
            .chain(&mut metadata.baseline)
            .for_each(|span| *span = span.shifted(early_s));
        let outages = outages.iter().map(|outage| Outage { at_s: outage.at_s + early_s, ..*outage });
        segment::tidy(&mut segments);
        let gaps = Arc::new(gap::find(&streams, outages.collect()));
        Self { name: metadata.source.clone(), metadata, streams: Arc::new(streams), segments, gaps }
    }

    /// The muscle signal.
    pub fn emg(&self) -> Result<&Stream> {
        let index = StreamInfo::find_emg(self.streams.iter().map(Stream::info));
        index.map(|index| &self.streams[index]).ok_or_else(|| {
            Error::invalid(format!("{} has no EMG, which this needs; choose another session", self.name))
        })
    }

    /// The stream that letters are read from: the muscles, or else the motion.
    pub fn signal(&self) -> Result<&Stream> {
        let index = StreamInfo::find_signal(self.streams.iter().map(Stream::info));
        index.map(|index| &self.streams[index]).ok_or_else(|| {
            Error::invalid(format!("{} has neither EMG nor motion; choose another session", self.name))
        })
    }

    pub fn examples(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.segments.iter().filter(|segment| segment.is_example())
    }

    /// The accepted lines that have a text.
    pub fn lines(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.tier(Tier::Line).iter().filter(|line| line.counts())
    }

    /// Every tier, the letters first.
    pub fn all_segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The letters' tier and every other that has segments, in the order of their rows.
    pub fn tiers(&self) -> Vec<Tier> {
        let used = self.segments.chunk_by(|a, b| a.tier == b.tier).map(|run| run[0].tier);
        let mut tiers = Vec::from_iter(used.filter(|tier| !tier.is_letter()).chain([Tier::Letter]));
        tiers.sort_by_key(|tier| tier.place());
        tiers
    }

    /// Without its other tiers.
    pub(crate) fn with_letters_only(&self) -> Self {
        self.with_segments(self.segments().to_vec())
    }

    pub fn segment(&self, id: u64) -> Option<&Segment> {
        self.segments.iter().find(|segment| segment.id == id)
    }

    /// The same samples with other segments.
    pub fn with_segments(&self, mut segments: Vec<Segment>) -> Self {
        segment::tidy(&mut segments);
        Self { segments, ..self.clone() }
    }

    /// As if the band had been worn `pods` further round, for measuring how it is followed.
    pub fn with_band_turned(&self, pods: usize) -> Self {
        self.with_band_moved(0.0, pods, false)
    }

    /// As if, at `from_s`, the band had been flipped or not, and turned `pods` further round.
    pub fn with_band_moved(&self, from_s: f64, pods: usize, flipped: bool) -> Self {
        let mut moved = self.clone();
        for stream in Arc::make_mut(&mut moved.streams).iter_mut().filter(|stream| stream.name() == EMG) {
            let first = stream.index_at(from_s);
            for row in stream.frames.rows_mut().skip(first) {
                if flipped {
                    row.reverse();
                }
                row.rotate_right(pods % row.len());
            }
        }
        moved
    }
}

/// Whether `path` is a session folder, finished or not.
pub fn is_session(path: &Path) -> bool {
    path.join(folder::SESSION_FILE).is_file()
}
