//! Word lists: the built-in English one, and the user's own.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use common_words_all::generated::{cwa_1grams_english, cwa_1grams_english_fiction};

use super::lexicon::Lexicon;
use crate::text::LineReader;
use crate::{Error, Result};

/// The share of running English that the words without a known frequency make up together.
const RARE_SHARE: f64 = 0.04;

/// Frequencies from Google Books, of all English and of fiction, which is nearer to speech; and the rarer
/// words of SCOWL.
static ENGLISH: LazyLock<Arc<Lexicon>> = LazyLock::new(|| {
    static COUNTED: [&[common_words_all::Record]; 2] = [&cwa_1grams_english, &cwa_1grams_english_fiction];
    let counted = COUNTED.into_iter().flat_map(|records| {
        let total: f64 = records.iter().map(|record| record.freq).sum();
        records.iter().map(move |record| (record.ngram, (1.0 - RARE_SHARE) / 2.0 * record.freq / total))
    });
    let packed = &include_bytes!("../../../assets/words/scowl.txt.gz")[..];
    let rare = std::io::read_to_string(flate2::read::GzDecoder::new(packed)).unwrap_or_default();
    let rare = Vec::from_iter(rare.lines());
    let all = counted.chain(rare.iter().map(|&word| (word, RARE_SHARE / rare.len() as f64)));
    Arc::new(Lexicon::new(all.map(|(word, share)| (word.to_owned(), share))))
});

/// The words that writing is read as, with their frequencies. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct WordList(pub(super) Arc<Lexicon>);

impl PartialEq for WordList {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl WordList {
    /// About 130,000 English words. It takes a moment the first time.
    pub fn common_english() -> Self {
        Self(Arc::clone(&ENGLISH))
    }

    /// Words in any language: one to a line, each perhaps with its count, or running text, which is counted.
    /// Lines that start with `#` are ignored.
    pub fn open(path: &Path) -> Result<Self> {
        let mut reader = LineReader::open(path, None)?;
        let mut counted = Vec::new();
        while let Some((number, line)) = reader.next_line()? {
            if line.contains(|c: char| c.is_control() && !c.is_whitespace()) {
                return Err(Error::at_line(
                    path,
                    number,
                    "this is not text; give a list of words, or running text",
                ));
            }
            if !line.trim_start().starts_with('#') {
                counted.extend(words_in(&crate::session::canonical_label(line)));
            }
        }
        if counted.is_empty() {
            return Err(Error::file(path, "there are no words in it; give a list of words, or running text"));
        }
        Ok(Self(Arc::new(Lexicon::new(counted))))
    }

    /// Whether `words` are in the list's language, as far as there are enough to tell. Short words are in every
    /// language.
    pub(crate) fn has_many_of(&self, words: impl Iterator<Item = String>) -> bool {
        const FEWEST: usize = 10;
        let listed =
            Vec::from_iter(words.filter(|word| word.chars().count() > 2).map(|word| self.0.contains(&word)));
        listed.len() >= FEWEST && 3 * listed.iter().filter(|&&is_listed| is_listed).count() > listed.len()
    }

    /// The words of `text`.
    #[doc(hidden)]
    pub fn of_text(text: &str) -> Self {
        Self(Arc::new(Lexicon::new(text.lines().flat_map(words_in))))
    }

    /// How many different words it has.
    pub fn word_count(&self) -> usize {
        self.0.len()
    }
}

fn words_in(line: &str) -> Vec<(String, f64)> {
    let cells = line.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '|'));
    let cells = cells.filter(|cell| {
        !cell.chars().all(|c| c.is_ascii_digit() || "+-.eE".contains(c)) || cell.parse::<f64>().is_err()
    });
    let pieces = cells
        .flat_map(|cell| cell.split(|c: char| c.is_ascii_punctuation() && c != '\'' || "—–…".contains(c)));
    let words = pieces.map(|piece| piece.trim_matches(|c: char| !c.is_alphanumeric()));
    let words: Vec<&str> = words.filter(|word| word.contains(char::is_alphabetic)).collect();
    let count = match words[..] {
        [only] => line.split_once(only).and_then(|(before, after)| count_in(after).or(count_in(before))),
        _ => None,
    };
    words.into_iter().map(|word| (word.to_owned(), count.unwrap_or(1.0))).collect()
}

/// The first number of `text`. In a cell of its own, it may have a decimal comma or separators of thousands.
fn count_in(text: &str) -> Option<f64> {
    let text = text
        .trim_start_matches('"')
        .trim_start_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|'));
    let cell = match text.strip_prefix('"') {
        Some(quoted) => quoted.split('"').next()?,
        None => text.split([';', '\t', '|']).next()?,
    };
    let mut groups = cell.trim().split([',', ' ', '\u{a0}', '\u{202f}', '\'']);
    let first = groups.next()?;
    let thousands = groups.clone().take_while(|group| group.len() == 3 && first != "0");
    let number = match (first, groups.next()) {
        ("0", Some(decimals)) => format!("0.{decimals}"),
        _ => [first].into_iter().chain(thousands).collect(),
    };
    number.parse().ok().filter(|count: &f64| *count > 0.0 && *count < 1e18)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_of_lists_and_of_prose_give_their_words() {
        let cases: [(&str, &[(&str, f64)]); 9] = [
            ("\"Été\";12", &[("Été", 12.0)]),
            ("the\t23135851162", &[("the", 23_135_851_162.0)]),
            ("3,of,\"1,234,567\"", &[("of", 1_234_567.0)]),
            ("e 1.5e-3", &[("e", 0.0015)]),
            ("und;0,25", &[("und", 0.25)]),
            ("     41 слово", &[("слово", 41.0)]),
            (" the ", &[("the", 1.0)]),
            ("„Don't“—in 1999, ask.", &[("Don't", 1.0), ("in", 1.0), ("ask", 1.0)]),
            ("12 34", &[]),
        ];
        for (line, expected) in cases {
            let found = words_in(line);
            assert_eq!(
                Vec::from_iter(found.iter().map(|(word, count)| (word.as_str(), *count))),
                expected,
                "{line}"
            );
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn any_line_gives_usable_counts(line in "[a-cé0-9 ,;.\"'e\t-]{0,24}") {
            assert!(words_in(&line).iter().all(|(word, count)| !word.is_empty() && count.is_normal() && *count > 0.0));
        }
    }
}
