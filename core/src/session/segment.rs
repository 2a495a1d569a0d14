use serde::{Deserialize, Deserializer, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{Span, Tier};

/// Where one letter, gesture, word or line starts and ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Segment {
    /// Unique within its session, and unchanged by edits.
    pub id: u64,
    /// When it was written.
    #[serde(flatten)]
    pub span: Span,
    /// Any text, in Unicode's composed form (NFC); empty until someone labels it.
    #[serde(deserialize_with = "read_label")]
    pub label: String,
    /// The row that it lies in.
    #[serde(default, skip_serializing_if = "Tier::is_letter")]
    pub tier: Tier,
    /// Which example of its label this is.
    pub repetition: Option<u32>,
    /// What made it.
    pub origin: Origin,
    /// Whether it counts.
    pub status: Status,
    /// The file that it was imported from, where each file was one take.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The folders above `file`, outermost first and joined by `/`, from the imported folder itself down.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    /// What an annotator has noted about it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub comment: String,
}

/// What made a [`Segment`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Origin {
    /// A key held or tapped while recording.
    Key,
    /// Pen-down and pen-up.
    Pen,
    /// Activity found inside a prompt's window.
    Prompt,
    /// A detector or a recogniser.
    Detector,
    /// The editor.
    Edit,
    /// Someone else's file.
    Import,
    /// A decision between two sets of marks.
    Settled,
}

/// Whether a [`Segment`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Suggested by a detector; never used until a person accepts it.
    Proposed,
    /// Used for training and testing.
    Accepted,
    /// Kept, but never used.
    Excluded,
}

impl Segment {
    /// Whether it is an accepted, labelled letter, and so an example of its label. A line never is.
    pub fn is_example(&self) -> bool {
        self.tier.is_letter() && self.counts()
    }

    /// Whether it is accepted and labelled.
    pub(crate) fn counts(&self) -> bool {
        self.status == Status::Accepted && !self.label.is_empty()
    }
}

#[doc(hidden)]
impl Segment {
    /// A detector's segment starts as a proposal, any other as accepted. The session gives it its id.
    pub fn new(span: Span, label: impl Into<String>, origin: Origin) -> Self {
        let status = if origin == Origin::Detector { Status::Proposed } else { Status::Accepted };
        Self {
            id: 0,
            span,
            label: canonical_label(&label.into()),
            tier: Tier::Letter,
            repetition: None,
            origin,
            status,
            file: None,
            folder: None,
            comment: String::new(),
        }
    }

    /// A line of running writing, with its words one space apart.
    pub fn line(span: Span, text: &str, origin: Origin) -> Self {
        let text = Vec::from_iter(text.split_whitespace()).join(" ");
        Self { tier: Tier::Line, ..Self::new(span, text, origin) }
    }
}

#[doc(hidden)]
impl Origin {
    pub const ALL: [Self; 7] =
        [Self::Key, Self::Pen, Self::Prompt, Self::Detector, Self::Edit, Self::Import, Self::Settled];

    pub fn name(self) -> &'static str {
        match self {
            Self::Key => "key",
            Self::Pen => "pen",
            Self::Prompt => "prompt",
            Self::Detector => "detector",
            Self::Edit => "edit",
            Self::Import => "import",
            Self::Settled => "settled",
        }
    }
}

#[doc(hidden)]
impl Status {
    pub const ALL: [Self; 3] = [Self::Proposed, Self::Accepted, Self::Excluded];

    pub fn name(self) -> &'static str {
        match self {
            Self::Proposed => "proposed",
            Self::Accepted => "accepted",
            Self::Excluded => "excluded",
        }
    }
}

/// `é` is one code point from a keyboard and two from a Mac's file name, and must be one label.
pub fn canonical_label(text: &str) -> String {
    text.nfc().collect()
}

pub(crate) fn read_label<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    Ok(canonical_label(&String::deserialize(from)?))
}

/// Before there were tiers, a calibration kept each line as a proposed letter until it was cut.
pub(super) fn migrate(segment: &mut Segment) {
    if segment.tier.is_letter() && (segment.origin, segment.status) == (Origin::Prompt, Status::Proposed) {
        (segment.tier, segment.status) = (Tier::Line, Status::Accepted);
    }
}

/// Gives new segments (id 0) an id, sorts by tier and start, and numbers the examples that have no repetition.
pub(super) fn tidy(segments: &mut [Segment]) {
    for segment in segments.iter_mut().filter(|segment| !segment.label.is_ascii()) {
        segment.label = canonical_label(&segment.label);
    }
    let mut last_id = segments.iter().map(|segment| segment.id).max().unwrap_or(0);
    for segment in segments.iter_mut().filter(|segment| segment.id == 0) {
        last_id = last_id.saturating_add(1);
        segment.id = last_id;
    }
    sort(segments);
    let mut last_repetition = std::collections::HashMap::<String, u32>::new();
    for segment in segments.iter().filter(|segment| segment.status != Status::Excluded) {
        let last = last_repetition.entry(segment.label.clone()).or_default();
        *last = segment.repetition.unwrap_or(0).max(*last);
    }
    for segment in segments.iter_mut().filter(|s| s.is_example() && s.repetition.is_none()) {
        let last = last_repetition.entry(segment.label.clone()).or_default();
        *last = last.saturating_add(1);
        segment.repetition = Some(*last);
    }
}

pub(super) fn sort(segments: &mut [Segment]) {
    segments.sort_by(|a, b| {
        a.tier.cmp(&b.tier).then(a.span.start_s.total_cmp(&b.span.start_s)).then(a.id.cmp(&b.id))
    });
}
