//! The likeliest words, given each letter's candidates. It is the decoder of running writing again, with letters
//! for its frames.

use super::WordList;
use super::vocabulary::{Prices, Spelt, Vocabulary};
use crate::alphabet::Language;
use crate::hmm::{Chains, Decoder, Grammar, IMPOSSIBLE, Moves};
use crate::recognise::Candidate;
use crate::segment::is_one_letter;

/// Log chances: that a letter was written and not seen, and that one was seen and not written.
const MISSED: f32 = -4.0;
const STRAY: f32 = -7.0;
/// Names follow the list's spelling only loosely, so one that is clearly written is left alone.
const PRICES: Prices = Prices { unlisted: -5.5, weight: 0.7, each: -0.3 };
/// No letter is ruled out entirely: confidences are least trustworthy where they are smallest.
const LEAST_CONFIDENCE: f32 = 1e-4;
const BEAM: f32 = 14.0;
const MOST_READINGS: usize = 4;

/// One word. Each label's chain is one frame long, and the chain after them all writes nothing.
struct OneWord {
    vocabulary: Vocabulary,
    labels: usize,
    /// More letters may follow.
    is_open: bool,
}

impl Grammar for OneWord {
    type State = Spelt;

    fn next(&self, spelt: Spelt, mut offer: impl FnMut(usize, Spelt, f32)) {
        offer(self.labels, spelt, 0.0);
        self.vocabulary.next(spelt, offer);
    }

    fn stop(&self, spelt: Spelt) -> f32 {
        if self.is_open && spelt != Spelt::Nothing { 0.0 } else { self.vocabulary.end(spelt) }
    }
}

/// Whether a word list has anything to say of these labels. Numbers and the names of gestures stay as written.
pub(super) fn are_mostly_letters(labels: &[&str]) -> bool {
    2 * labels.iter().filter(|label| is_one_letter(label) && label.starts_with(char::is_alphabetic)).count()
        > labels.len()
}

/// Readings of a word, the likeliest first. What was written is always among them, and is the only one unless
/// it is mostly letters. While the word `is_open`, they are beginnings of words.
pub(super) fn readings(list: &WordList, seen: &[&[Candidate]], is_open: bool) -> Vec<String> {
    let firsts =
        Vec::from_iter(seen.iter().filter_map(|candidates| Some(candidates.first()?.label.as_str())));
    let mut readings = if are_mostly_letters(&firsts) { search(list, seen, is_open) } else { Vec::new() };
    let typed =
        seen.iter().filter_map(|candidates| if let [only] = candidates { Some(&only.label) } else { None });
    readings.retain(|reading| typed.clone().all(|label| reading.contains(label)));
    let mut distinct = std::collections::HashSet::new();
    readings.retain(|reading| distinct.len() < MOST_READINGS && distinct.insert(reading.clone()));
    readings.extend(Some(firsts.concat()).filter(|written| !distinct.contains(written)));
    readings
}

fn search(list: &WordList, seen: &[&[Candidate]], is_open: bool) -> Vec<String> {
    let mut labels = Vec::from_iter(seen.iter().copied().flatten().map(|candidate| candidate.label.as_str()));
    labels.retain(|label| is_one_letter(label));
    // Lower case first, so that a letter that was missed is put back in lower case.
    labels.sort_unstable_by(|a, b| b.cmp(a));
    labels.dedup();
    let vocabulary = Vocabulary::new(&labels, Some(list), Some(list), PRICES);
    let chains = Chains::new(vec![(1, Moves { stay: 0.0, step: 1.0, skip: 0.0 }); labels.len() + 1]);
    let mut decoder = Decoder::new(OneWord { vocabulary, labels: labels.len(), is_open }, &chains, BEAM);
    // Between the letters come frames that cost nothing to pass over, in which a missed one can be put.
    let unseen = [vec![MISSED; labels.len()], vec![0.0]].concat();
    decoder.push(&unseen);
    for candidates in seen {
        let scores = labels.iter().map(|label| {
            let own = candidates.iter().find(|candidate| candidate.label == *label);
            own.map_or(IMPOSSIBLE, |own| own.confidence.max(LEAST_CONFIDENCE).ln())
        });
        // A letter with a single candidate was typed by a person.
        decoder.push(&Vec::from_iter(scores.chain([if candidates.len() > 1 { STRAY } else { -BEAM }])));
        decoder.push(&unseen);
    }
    let paths = decoder.endings(2 * MOST_READINGS).into_iter();
    paths
        .map(|(path, _)| path.iter().filter_map(|found| labels.get(found.chain).copied()).collect())
        .collect()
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
