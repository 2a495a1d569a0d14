//! One word of the page: its letters, its readings and its ink.

use std::sync::LazyLock;

use super::{WordList, spelling};
use crate::recognise::Candidate;
use crate::session::Span;
use crate::strokes::{Ink, Trace};

/// One letter as it was read.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Written {
    /// Counts the page's letters.
    pub id: u64,
    pub span: Span,
    /// The likeliest first. A letter that a person has typed has no other.
    pub candidates: Vec<Candidate>,
    pub trace: Trace,
}

/// A word as hands-free reading sees it at present.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct HeardWord {
    /// Of each letter.
    pub spans: Vec<Span>,
    /// `None` without a word list.
    pub text: Option<String>,
    pub is_final: bool,
}

/// Letters that were written together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Word {
    pub(super) letters: Vec<Written>,
    /// From the word list, the likeliest first.
    pub(super) readings: Vec<String>,
    /// What the signal was read as with the list, and each letter's span, until someone edits the word.
    pub(super) heard: Option<(String, Vec<Span>)>,
    /// What a person has said that it is.
    pub(super) typed: Option<String>,
    /// Its letters may yet be divided into other words.
    pub(super) is_revisable: bool,
    pub(super) is_announced: bool,
    /// Of a joined word, with the time at which it starts.
    pub(super) trace: Option<(f64, Trace)>,
    pub(super) ink: Ink,
    pub(super) is_drawn: bool,
    pub(super) is_from_signal_alone: bool,
}

impl Word {
    /// By which a [`Correction`](super::Correction) names it.
    pub fn id(&self) -> u64 {
        self.letters.first().map_or(0, |first| first.id)
    }

    /// What it is taken to be.
    pub fn text(&self) -> String {
        self.typed.as_ref().or(self.readings.first()).cloned().unwrap_or_else(|| self.as_written())
    }

    /// Its letters as each was read by itself.
    pub fn as_written(&self) -> String {
        self.labels().concat()
    }

    /// What it may be, the likeliest first; empty without a word list.
    pub fn readings(&self) -> &[String] {
        &self.readings
    }

    /// From its first letter to its last.
    pub fn span(&self) -> Span {
        self.letters.iter().map(|letter| letter.span).reduce(Span::joined).unwrap_or_default()
    }

    /// Settled on its text. It is empty if the model has seen no pen, and while a joined word is being written.
    pub fn ink(&self) -> &Ink {
        &self.ink
    }

    /// When the ink of a joined word starts.
    pub(crate) fn ink_start_s(&self) -> Option<f64> {
        self.trace.as_ref().map(|(start_s, _)| *start_s)
    }

    /// Without the letters outside `span`; `None` if that leaves none.
    #[doc(hidden)]
    pub fn within(&self, span: Span, list: Option<&WordList>) -> Option<Self> {
        let mut word = self.clone();
        word.letters.retain(|letter| span.contains(letter.span.middle_s()));
        if word.letters.len() < self.letters.len() {
            word.heard = None;
            word.reread(list, false);
        }
        (!word.letters.is_empty()).then_some(word)
    }

    pub(super) fn letter_spans(&self) -> impl Iterator<Item = Span> {
        self.letters.iter().map(|letter| letter.span)
    }

    fn labels(&self) -> Vec<&str> {
        let firsts = self.letters.iter().filter_map(|letter| letter.candidates.first());
        firsts.map(|first| first.label.as_str()).collect()
    }

    pub(super) fn outdate_ink(&mut self) {
        self.is_drawn = false;
    }

    pub(super) fn reread(&mut self, list: Option<&WordList>, is_open: bool) {
        let before = self.text();
        let seen = Vec::from_iter(self.letters.iter().map(|letter| letter.candidates.as_slice()));
        self.readings = list.map(|list| spelling::readings(list, &seen, is_open)).unwrap_or_default();
        if let Some((heard, _)) =
            self.heard.clone().filter(|_| list.is_some() && spelling::are_mostly_letters(&self.labels()))
        {
            self.readings.retain(|reading| *reading != heard);
            self.readings.insert(0, heard);
        }
        let written = self.as_written();
        self.readings.retain(|reading| *reading == written || !is_offensive(reading));
        self.is_drawn &= before == self.text();
    }
}

/// Whether `word` is an obscenity or a slur, which no list may make of letters that did not spell it.
fn is_offensive(word: &str) -> bool {
    const ENDINGS: [&str; 12] = ["", "s", "es", "d", "ed", "er", "ers", "ing", "y", "ies", "hole", "holes"];
    static STEMS: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let lines = include_str!("../../../assets/words/offensive.txt").lines();
        lines.filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace).collect()
    });
    let word = word.to_lowercase();
    let word = word.trim_matches(|c: char| !c.is_alphabetic());
    STEMS.iter().any(|stem| match (stem.strip_prefix('*'), stem.strip_suffix('.')) {
        (Some(anywhere), _) => word.contains(anywhere),
        (_, Some(exactly)) => word == exactly,
        _ => word.strip_prefix(stem).is_some_and(|ending| ENDINGS.contains(&ending)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(letters: &str, heard: &str) -> Word {
        let written = |first: char| {
            let others = ('a'..='z').filter(|&other| other != first).map(|other| (other, 0.01));
            let candidates = [(first, 0.75)].into_iter().chain(others);
            let candidates =
                candidates.map(|(label, confidence)| Candidate { label: label.into(), confidence });
            Written {
                id: 0,
                span: Span::default(),
                candidates: candidates.collect(),
                trace: Trace::default(),
            }
        };
        let heard = Some((heard.to_owned(), Vec::new()));
        let mut word = Word { letters: letters.chars().map(written).collect(), heard, ..Word::default() };
        word.reread(Some(&WordList::common_english()), false);
        word
    }

    #[test]
    fn a_list_never_makes_an_obscenity_but_letters_may_spell_one() {
        for (letters, heard) in [("shjt", "shit"), ("fvcking", "fucking"), ("bjtches", "Bitches")] {
            let word = read(letters, heard);
            assert!(
                !word.readings.is_empty() && !word.readings.iter().any(|own| is_offensive(own)),
                "{word:?}"
            );
        }
        assert_eq!(read("shit", "shit").text(), "shit");
        let innocent =
            ["class", "assess", "cocktail", "title", "spice", "spicy", "scunthorpe", "therapist", "peacock"];
        assert_eq!(innocent.into_iter().find(|word| is_offensive(word)), None);
    }
}
