//! The likeliest words, given each letter's candidates: the spotter's search, with letters as its frames and
//! the language as its grammar.

use super::WordList;
use super::lexicon::{EDGE, Lexicon, Prefix};
use crate::dtw::{Grammar, Penalties, Search};
use crate::recognise::Candidate;

/// All as negative log chances: that a word is not in the list, that a letter was written and not seen, and
/// that one was seen and not written.
const UNLISTED: f32 = 5.5;
const MISSED: f32 = 4.0;
const STRAY: f32 = 7.0;
/// Names follow the list's spelling only loosely, so one that is clearly written is left alone.
const SPELLING_WEIGHT: f32 = 0.7;
/// No letter is ruled out entirely: confidences are least trustworthy where they are smallest.
const LEAST_CONFIDENCE: f32 = 1e-4;
const BEAM: f32 = 14.0;
const MOST_READINGS: usize = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Spelt {
    #[default]
    Nothing,
    Listed(Prefix),
    /// With its last two letters.
    Unlisted([char; 2]),
}

struct Language<'a> {
    lexicon: &'a Lexicon,
    /// Each label in lower case.
    letters: Vec<String>,
    /// More letters may follow.
    is_open: bool,
}

impl Grammar for Language<'_> {
    type State = Spelt;

    fn next(&self, spelt: Spelt, mut offer: impl FnMut(usize, Spelt, f32)) {
        let (listed, unlisted) = match spelt {
            Spelt::Nothing => (Some(self.lexicon.everything()), Some(([EDGE; 2], UNLISTED))),
            Spelt::Listed(prefix) => (Some(prefix), None),
            Spelt::Unlisted(before) => (None, Some((before, 0.0))),
        };
        for (label, letter) in self.letters.iter().enumerate() {
            if let Some((prefix, cost)) = listed.and_then(|prefix| self.lexicon.extended(prefix, letter)) {
                offer(label, Spelt::Listed(prefix), cost);
            }
            if let Some(((before, cost), next)) = unlisted.zip(letter.chars().next()) {
                offer(
                    label,
                    Spelt::Unlisted([before[1], next]),
                    cost + SPELLING_WEIGHT * self.lexicon.spelling(before, next),
                );
            }
        }
    }

    fn stop(&self, spelt: Spelt) -> f32 {
        match spelt {
            Spelt::Nothing => f32::INFINITY,
            _ if self.is_open => 0.0,
            Spelt::Listed(prefix) => self.lexicon.ending(prefix),
            Spelt::Unlisted(before) => SPELLING_WEIGHT * self.lexicon.spelling(before, EDGE),
        }
    }
}

/// Readings of a word, the likeliest first. What was written is always among them, and is the only one unless
/// it is mostly letters. While the word `is_open`, they are beginnings of words.
pub(super) fn readings(list: &WordList, seen: &[&[Candidate]], is_open: bool) -> Vec<String> {
    let is_letter = |label: &str| label.chars().count() == 1 && label.chars().all(char::is_alphabetic);
    let firsts =
        Vec::from_iter(seen.iter().filter_map(|candidates| Some(candidates.first()?.label.as_str())));
    let mut labels = Vec::from_iter(seen.iter().copied().flatten().map(|candidate| candidate.label.as_str()));
    labels.retain(|label| label.chars().count() == 1);
    // Lower case first, so that a letter that was missed is put back in lower case.
    labels.sort_unstable_by(|a, b| b.cmp(a));
    labels.dedup();
    let mut readings = Vec::new();
    if 2 * firsts.iter().filter(|label| is_letter(label)).count() > firsts.len() {
        let language = Language {
            lexicon: &list.0,
            letters: labels.iter().map(|label| label.to_lowercase()).collect(),
            is_open,
        };
        let mut search =
            Search::new(language, vec![1; labels.len()], Penalties { warp: f32::INFINITY, beam: BEAM });
        // Between the letters come frames that cost nothing to pass over, in which a missed one can be put.
        let unseen = vec![MISSED; labels.len()];
        search.push(&unseen, 0.0);
        for candidates in seen {
            let confidence = |label: &str| {
                candidates.iter().find(|c| c.label == label).map(|c| c.confidence.max(LEAST_CONFIDENCE))
            };
            let costs = labels
                .iter()
                .map(|label| confidence(label).map_or(f32::INFINITY, |confidence| -confidence.ln()));
            // A letter with a single candidate was typed by a person.
            search.push(&Vec::from_iter(costs), if candidates.len() > 1 { STRAY } else { BEAM });
            search.push(&unseen, 0.0);
        }
        let endings = search.endings(2 * MOST_READINGS).into_iter();
        readings.extend(
            endings.map(|matches| String::from_iter(matches.iter().map(|found| labels[found.template]))),
        );
    }
    let typed =
        seen.iter().filter_map(|candidates| if let [only] = candidates { Some(&only.label) } else { None });
    readings.retain(|reading| typed.clone().all(|label| reading.contains(label)));
    let mut distinct = std::collections::HashSet::new();
    readings.retain(|reading| distinct.len() < MOST_READINGS && distinct.insert(reading.clone()));
    readings.extend(Some(firsts.concat()).filter(|written| !distinct.contains(written)));
    readings
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each character of `seen` with 90 % confidence, and the rest of the alphabet alike.
    fn read(seen: &str, is_open: bool) -> Vec<String> {
        let candidates = |first: char| {
            let others = ('a'..='z').filter(move |&other| other != first).map(|other| (other, 0.004));
            let all = [(first, 0.9)].into_iter().chain(others);
            Vec::from_iter(all.map(|(label, confidence)| Candidate { label: label.into(), confidence }))
        };
        let seen: Vec<Vec<Candidate>> = seen.chars().map(candidates).collect();
        readings(&WordList::common_english(), &Vec::from_iter(seen.iter().map(Vec::as_slice)), is_open)
    }

    #[test]
    fn wrong_missed_and_extra_letters_are_mended() {
        for (seen, meant) in
            [("Tbe", "The"), ("becuse", "because"), ("peoxple", "people"), ("quartz", "quartz")]
        {
            let readings = read(seen, false);
            assert_eq!(readings[0], meant);
            assert!(readings.iter().any(|reading| reading == seen));
        }
    }

    #[test]
    fn a_typed_letter_stays_however_unlikely() {
        let candidate = |label: char, confidence| Candidate { label: label.into(), confidence };
        let mut seen =
            Vec::from_iter("worl".chars().map(|first| vec![candidate(first, 0.9), candidate('d', 0.1)]));
        seen.push(vec![candidate('ð', 1.0)]);
        let readings =
            readings(&WordList::common_english(), &Vec::from_iter(seen.iter().map(Vec::as_slice)), false);
        assert!(
            readings[0] == "worlð" && readings.iter().all(|reading| reading.contains('ð')),
            "{readings:?}"
        );
    }

    #[test]
    fn a_name_a_number_and_an_unfinished_word_are_kept() {
        assert_eq!(
            [read("okorokova", false), read("2026", false), read("becau", true)].map(|all| all[0].clone()),
            ["okorokova", "2026", "becau"]
        );
        assert!(WordList::common_english().word_count() >= 20_000);
    }
}
