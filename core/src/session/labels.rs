//! The labels of a tier: how often each is used, which seem to be one, and renaming.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use unicode_segmentation::UnicodeSegmentation;

use super::{Edit, Segment, canonical_label};

#[derive(Clone, Debug, PartialEq)]
pub struct LabelUse {
    pub label: String,
    pub count: usize,
    /// A label that is used at least as often, and is probably meant by this one.
    pub twin: Option<String>,
}

/// By label.
pub fn label_uses(segments: &[Segment]) -> Vec<LabelUse> {
    let mut counts = BTreeMap::<&str, usize>::new();
    segments.iter().filter(|s| !s.label.is_empty()).for_each(|s| *counts.entry(&s.label).or_default() += 1);
    let mut commonest = BTreeMap::<String, (usize, &str)>::new();
    for (&label, &count) in &counts {
        let best = commonest.entry(essence(label)).or_default();
        *best = (count, label).max(*best);
    }
    let used = |(label, count): (&str, usize)| {
        let twin = Some(commonest[&essence(label)].1).filter(|twin| *twin != label);
        LabelUse { label: label.to_owned(), count, twin: twin.map(String::from) }
    };
    counts.into_iter().map(used).collect()
}

/// What twins share. Labels are composed already; this also joins an accent that was typed beside its letter, and
/// drops spaces and invisible characters. A capital is another letter to write, so only longer labels lose their case.
fn essence(label: &str) -> String {
    let is_seen = |c: &char| !c.is_whitespace() && c.general_category() != GeneralCategory::Format;
    let plain = String::from_iter(label.nfkd().filter(is_seen).nfc());
    if plain.graphemes(true).count() > 1 { plain.to_lowercase().replace(['_', '-'], "") } else { plain }
}

impl Edit {
    /// Renames every one of `segments` that has the label `from`, which merges it with `to` if that is in use.
    /// Proposals stay proposals.
    pub fn rename(segments: &[Segment], from: &str, to: &str) -> Self {
        let label = canonical_label(to.trim());
        let is_merge = segments.iter().any(|segment| segment.label == label);
        let own = segments.iter().filter(|segment| segment.label == from && label != from);
        let renamed = own.map(|segment| Segment {
            label: label.clone(),
            repetition: segment.repetition.filter(|_| !is_merge),
            ..segment.clone()
        });
        let name =
            if is_merge { format!("merge {from} into {label}") } else { format!("rename {from} to {label}") };
        Self::Put { name, remove: Vec::new(), put: renamed.collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::{Origin, Span};

    #[test]
    fn twins_point_to_the_commoner_label_and_a_capital_letter_is_no_twin() {
        let labels =
            ["rest", "rest", "REST", "é", "e\u{301}", "e\u{b4}", "a", "A", "e", "x", "x", "x\u{200b}"];
        let uses = label_uses(&labels.map(|label| Segment::new(Span::new(0.0, 1.0), label, Origin::Edit)));
        let twins = uses.iter().filter_map(|own| Some((own.label.as_str(), own.twin.as_deref()?)));
        assert_eq!(Vec::from_iter(twins), [("REST", "rest"), ("e\u{b4}", "é"), ("x\u{200b}", "x")]);
    }
}
