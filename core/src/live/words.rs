//! Word mode (Tveit, section 5.3.1): the likeliest word, given each letter's candidates.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use crate::recognise::Candidate;
use crate::text::LineReader;
use crate::{Error, Result};

/// The chance that a word is not in the list.
const UNLISTED: f32 = 0.1;
/// No letter is ruled out entirely: confidences are least trustworthy where they are smallest.
const LEAST_CONFIDENCE: f32 = 1e-4;
/// An unlisted word is still spelt like a word, with about this many likely choices per letter.
const CHOICES_PER_LETTER: f32 = 12.0;
const MOST_SUGGESTIONS: usize = 4;

#[derive(Clone, Debug)]
pub struct WordList {
    by_length: HashMap<usize, Vec<String>>,
    count: usize,
}

impl WordList {
    pub fn common_english() -> Self {
        Self::of(include_str!("../../../assets/words.txt").split_whitespace())
    }

    /// One word per line. Empty lines, `#` comments, quotes and a second column are ignored.
    pub fn open(path: &Path) -> Result<Self> {
        let mut reader = LineReader::open(path, None)?;
        let mut words = Vec::new();
        while let Some((number, line)) = reader.next_line()? {
            let word = line.split([',', ';', '\t']).next().unwrap_or("").trim().trim_matches('"');
            if word.contains(char::is_control) {
                return Err(Error::at_line(
                    path,
                    number,
                    "this is not text; a word list has one word per line",
                ));
            }
            words.extend((!word.is_empty() && !word.starts_with('#')).then(|| word.to_owned()));
        }
        if words.is_empty() {
            return Err(Error::file(path, "there are no words in it; a word list has one word per line"));
        }
        Ok(Self::of(words.iter().map(String::as_str)))
    }

    fn of<'a>(words: impl Iterator<Item = &'a str>) -> Self {
        let distinct: BTreeSet<String> = words.map(str::to_lowercase).collect();
        let mut list = Self { by_length: HashMap::new(), count: distinct.len() };
        distinct
            .into_iter()
            .for_each(|word| list.by_length.entry(word.chars().count()).or_default().push(word));
        list
    }

    pub fn word_count(&self) -> usize {
        self.count
    }

    /// Readings of a word, the likeliest first. What was written is always among them.
    pub(crate) fn suggest(&self, letters: &[&[Candidate]]) -> Vec<String> {
        let firsts = || letters.iter().filter_map(|candidates| candidates.first());
        let log_confidence = |candidate: &Candidate| candidate.confidence.max(LEAST_CONFIDENCE).ln();
        let written: String = firsts().map(|candidate| candidate.label.as_str()).collect();
        let unlisted = UNLISTED.ln()
            + firsts().map(|first| log_confidence(first) - CHOICES_PER_LETTER.ln()).sum::<f32>();
        let mut readings = vec![(unlisted, written.clone())];
        // Per position, the likeliest label for each lower-case letter, so that capitals stay capitals.
        let choices = letters
            .iter()
            .map(|candidates| candidates.iter().rev().map(|c| (c.label.to_lowercase(), c)).collect());
        let choices: Vec<HashMap<String, &Candidate>> = choices.collect();
        for word in self.by_length.get(&letters.len()).into_iter().flatten() {
            let spelt = word
                .chars()
                .zip(&choices)
                .map(|(letter, choices)| choices.get(&*letter.encode_utf8(&mut [0; 4])).copied());
            if let Some(spelt) = spelt.collect::<Option<Vec<&Candidate>>>() {
                let score = ((1.0 - UNLISTED) / self.count as f32).ln()
                    + spelt.iter().copied().map(log_confidence).sum::<f32>();
                readings.push((score, spelt.iter().map(|candidate| candidate.label.as_str()).collect()));
            }
        }
        readings.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut seen = BTreeSet::new();
        let mut best: Vec<String> = readings
            .into_iter()
            .map(|(_, word)| word)
            .filter(|word| seen.insert(word.clone()))
            .take(MOST_SUGGESTIONS)
            .collect();
        best.extend((!best.contains(&written)).then_some(written));
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suggest(letters: &[&[(&str, f32)]]) -> Vec<String> {
        let candidate =
            |&(label, confidence): &(&str, f32)| Candidate { label: label.to_owned(), confidence };
        let letters: Vec<Vec<Candidate>> =
            letters.iter().map(|options| options.iter().map(candidate).collect()).collect();
        WordList::of(["the", "toe"].into_iter()).suggest(&Vec::from_iter(letters.iter().map(Vec::as_slice)))
    }

    #[test]
    fn a_doubtful_letter_is_mended_and_a_confident_unknown_word_is_kept() {
        assert_eq!(suggest(&[&[("T", 1.0)], &[("b", 0.6), ("h", 0.4)], &[("e", 1.0)]]), ["The", "Tbe"]);
        assert_eq!(suggest(&[&[("z", 1.0), ("t", 0.0)], &[("o", 1.0)], &[("e", 1.0)]])[0], "zoe");
    }

    #[test]
    fn a_list_saved_by_a_spreadsheet_gives_its_words() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "\u{feff}# mine\r\n\"Été\";12\r\n\r\n the \r\nTHE\r\n").unwrap();
        assert_eq!(WordList::open(file.path()).unwrap().by_length[&3], ["the", "été"]);
    }
}
