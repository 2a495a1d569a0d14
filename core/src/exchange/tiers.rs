//! How a segment's tier is written in formats that have no place for it.

use std::path::Path;

use crate::session::{Segment, Tier};
use crate::storage::file_name;

/// The label of an EDF annotation, such as `line: the quick fox`. A letter's stays bare unless it would mislead.
pub(super) fn annotation(segment: &Segment) -> String {
    if segment.tier == Tier::Letter && of_annotation(&segment.label).1 == segment.label {
        segment.label.clone()
    } else {
        format!("{}: {}", segment.tier.name(), segment.label)
    }
}

/// The tier and the label.
pub(super) fn of_annotation(text: &str) -> (Tier, &str) {
    let prefixed = text.split_once(": ").and_then(|(name, label)| Some((named(name)?, label)));
    prefixed.unwrap_or((Tier::Letter, text))
}

pub(super) fn named(name: &str) -> Option<Tier> {
    Tier::ALL.into_iter().find(|tier| tier.name() == name)
}

/// Audacity has a file for each row of labels.
pub(super) fn file_ending(tier: Tier) -> String {
    if tier == Tier::Letter { ".txt".to_owned() } else { format!(".{}s.txt", tier.name()) }
}

pub(super) fn of_file(path: &Path) -> Tier {
    Tier::ALL.into_iter().rfind(|&tier| file_name(path).ends_with(&file_ending(tier))).unwrap_or_default()
}
