//! Ways in which a test can be easier than it looks, although no take is both trained and tested on.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::split::{Dealing, Fold};
use super::{Signature, Split, Study};
use crate::session::{Origin, Segment, Session, Tier};
use crate::signal::Pick;

pub(super) const ALIGNED: &str = "the test letters were cut by aligning to their own text, which flatters; the score of the running signal does not";
/// How the warnings of few takes and of few labels begin.
pub(crate) const SMALL_TEST: &str = "the test has only";
/// With fewer, even a perfect score has an interval that reaches down to about 70 %.
const FEWEST_TESTED: usize = 10;
/// One pair among very many could match by chance, and in cross-validation both of its takes count.
const FEWEST_COPIES: usize = 3;

/// The warning for a test that has under three quarters of `all` labels.
pub(crate) fn few_labels(tested: usize, all: usize) -> Option<String> {
    (4 * tested < 3 * all)
        .then(|| format!("{SMALL_TEST} {tested} of the {all} labels, and says nothing of the others"))
}

impl Study {
    /// `is_cut` if segments are tested as they were cut, and not found in the running signal.
    pub(super) fn flattery(&self, is_cut: bool) -> Vec<String> {
        let folds = self.folds(if is_cut { Dealing::InTurn } else { Dealing::Unbroken }).unwrap_or_default();
        let segments = |side: fn(&Fold) -> &Vec<Pick>| {
            let picks = BTreeSet::from_iter(folds.iter().flat_map(side));
            Vec::from_iter(picks.into_iter().map(|pick| pick.of(&self.sessions)))
        };
        let (trained, tested) = (segments(|fold| &fold.train), segments(|fold| &fold.test));
        let mut warnings = Vec::from_iter(self.rescaled_copies(&folds).into_iter().chain(self.blocks()));
        if is_cut && !self.line_warnings.iter().any(|warning| warning == ALIGNED) {
            let detected = tested.iter().filter(|segment| segment.origin == Origin::Detector).count();
            warnings.extend(self.has_aligned_tests().then(|| ALIGNED.to_owned()).or((detected > 0).then(|| {
                format!("{detected} of the test segments were cut by a detector; if it knew their labels, or looked for their like, that flatters")
            })));
        }
        if is_cut || !self.has_lines() {
            let labels = |segments: &[&Segment]| BTreeSet::from_iter(segments.iter().map(|s| &s.label)).len();
            warnings.extend((1..FEWEST_TESTED).contains(&tested.len()).then(|| {
                let takes =
                    if tested.len() == 1 { "one take".to_owned() } else { format!("{} takes", tested.len()) };
                format!("{SMALL_TEST} {takes}, so its figure says little")
            }));
            warnings.extend(few_labels(labels(&tested), labels(&trained)).filter(|_| !tested.is_empty()));
        }
        warnings
    }

    /// Whether the program cut letters inside the words or lines of a tested session.
    pub(super) fn has_aligned_tests(&self) -> bool {
        let is_aligned = |session: &Session| {
            let texts = || session.tier(Tier::Word).iter().chain(session.tier(Tier::Line));
            let mut found =
                session.examples().filter(|s| matches!(s.origin, Origin::Detector | Origin::Prompt));
            found.any(|letter| texts().any(|text| text.span.contains(letter.span.middle_s())))
        };
        self.sessions.iter().enumerate().any(|(index, own)| self.has_tests_in(index) && is_aligned(own))
    }

    /// Exact copies are left out of training, and are not counted here.
    fn rescaled_copies(&self, folds: &[Fold]) -> Option<String> {
        let signatures = |is_test: bool| {
            let picks = folds.iter().flat_map(|fold| if is_test { &fold.test } else { &fold.train });
            let examples = BTreeSet::from_iter(picks).into_iter();
            let mut all = Vec::from_iter(examples.map(|pick| (pick.session, pick.of(&self.sessions).span)));
            for (index, session) in self.sessions.iter().enumerate() {
                let lines = session.lines().filter(|_| self.is_test_session(index) == is_test);
                all.extend(lines.map(|line| (index, line.span)));
            }
            let signed = |(index, span)| Some((index, Signature::of(&self.sessions[index], span)?));
            all.into_par_iter().filter_map(signed).collect::<Vec<(usize, Signature)>>()
        };
        let trained = signatures(false);
        let original = |(copy, own): (usize, Signature)| {
            trained.iter().find(|(_, other)| own.is_rescaled(other)).map(|&(original, _)| [copy, original])
        };
        let copies: Vec<[usize; 2]> = signatures(true).into_par_iter().filter_map(original).collect();
        let [copy, original] = copies.get(FEWEST_COPIES - 1)?.map(|index| self.sessions[index].name());
        Some(format!(
            "{} of the test takes are rescaled copies of training takes ({copy} and {original}), which flatters; test on another recording",
            copies.len()
        ))
    }

    /// Only a test on another session is safe from it.
    fn blocks(&self) -> Option<String> {
        let divided = self.sessions.iter().filter(|_| !matches!(self.split, Split::TestLastSessions(_)));
        let is_wanted = |label: &&String| self.labels.as_ref().is_none_or(|labels| labels.contains(label));
        let blocked = { divided }.find(|session| {
            are_in_blocks(&Vec::from_iter(session.examples().map(|example| &example.label).filter(is_wanted)))
        })?;
        let how = if blocked.examples().all(|example| example.file.is_some()) {
            "the files come in blocks of one label; if they were recorded so,"
        } else {
            "the labels were recorded in blocks, so"
        };
        Some(format!(
            "{how} a model can learn the signal's drift instead of the label; test on another sitting"
        ))
    }
}

/// Whether the label changes at most half as often as it would in a shuffled order.
fn are_in_blocks(labels: &[&String]) -> bool {
    let mut counts = BTreeMap::<_, usize>::new();
    labels.iter().for_each(|label| *counts.entry(label).or_default() += 1);
    let unlike_pairs: usize = counts.values().map(|count| count * (labels.len() - count)).sum();
    let changes = labels.array_windows().filter(|[a, b]| a != b).count();
    changes > 0 && 2 * changes * labels.len() <= unlike_pairs
}

#[cfg(test)]
mod tests {
    #[test]
    fn blocks_are_told_from_rounds_and_from_a_shuffle() {
        let orders =
            [("aaabbb", true), ("aabbccdd", true), ("aaaaabbbbbaaaaabbbbb", true), ("abababab", false)];
        for (order, expected) in
            orders.into_iter().chain([("aababbbaab", false), ("aaaa", false), ("", false)])
        {
            let labels = Vec::from_iter(order.chars().map(String::from));
            assert_eq!(super::are_in_blocks(&Vec::from_iter(&labels)), expected, "{order}");
        }
    }
}
