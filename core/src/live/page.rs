use std::collections::VecDeque;

use super::{Letter, WordList, spelling};
use crate::recognise::Candidate;
use crate::strokes::Ink;

/// A pause this long after a letter ends the word.
pub const WORD_PAUSE_S: f64 = 1.6;
/// Older words scroll off for good, so that a day-long demonstration needs no more memory than an hour's.
const MOST_WORDS: usize = 200;
const LONGEST_WORD: usize = 40;

#[derive(Clone, Debug)]
pub struct Written {
    /// The likeliest first.
    pub candidates: Vec<Candidate>,
    pub ink: Ink,
}

#[derive(Clone, Debug, Default)]
pub struct Word {
    pub letters: Vec<Written>,
    /// From the word list, the one in use first; empty without a list.
    pub readings: Vec<String>,
}

impl Word {
    pub fn text(&self) -> String {
        let written = || {
            self.letters
                .iter()
                .filter_map(|letter| letter.candidates.first())
                .map(|first| first.label.as_str())
                .collect()
        };
        self.readings.first().cloned().unwrap_or_else(written)
    }
}

/// The text and ink written so far.
#[derive(Clone, Debug, Default)]
pub struct Page {
    words: VecDeque<Word>,
    /// When the last letter ended, while its word is still open.
    open_since_s: Option<f64>,
    word_list: Option<WordList>,
    keeps_everything: bool,
}

impl Page {
    pub fn words(&self) -> impl DoubleEndedIterator<Item = &Word> {
        self.words.iter()
    }

    /// Whether the next letter, if it comes soon, joins the last word.
    pub fn is_word_open(&self) -> bool {
        self.open_since_s.is_some()
    }

    pub fn text(&self) -> String {
        self.words.iter().map(Word::text).collect::<Vec<_>>().join(" ")
    }

    pub fn word_list(&self) -> Option<&WordList> {
        self.word_list.as_ref()
    }

    pub fn set_word_list(&mut self, word_list: Option<WordList>) {
        self.word_list = word_list;
        let open = self.words.len().checked_sub(1).filter(|_| self.is_word_open());
        for (index, word) in self.words.iter_mut().enumerate() {
            reread(word, self.word_list.as_ref(), Some(index) == open);
        }
    }

    /// `word_pause_s` is the pause that counts as a space; infinite if only the space key does.
    pub fn write(&mut self, letter: &Letter, word_pause_s: f64) {
        let is_soon = self.open_since_s.is_some_and(|end_s| letter.span.start_s - end_s < word_pause_s);
        // A label such as "fist" is a word by itself.
        let is_word = letter.recognition.best_guess().chars().count() > 1;
        if !is_soon
            || is_word
            || self
                .words
                .back()
                .is_none_or(|word| word.letters.len() >= LONGEST_WORD && !self.keeps_everything)
        {
            self.space();
            self.words.push_back(Word::default());
            if self.words.len() > MOST_WORDS && !self.keeps_everything {
                self.words.pop_front();
            }
        }
        self.open_since_s = (!is_word).then_some(letter.span.end_s);
        self.edit_last_word(|word| {
            word.letters
                .push(Written { candidates: letter.recognition.candidates.clone(), ink: letter.ink.clone() })
        });
    }

    /// Ends the last word, whose reading is then final.
    pub fn space(&mut self) {
        if self.open_since_s.take().is_some() {
            self.edit_last_word(|_| ());
        }
    }

    /// Ends the last word if nothing has been started in the `word_pause_s` up to `quiet_until_s`.
    pub fn notice_pause(&mut self, quiet_until_s: f64, word_pause_s: f64) {
        if self.open_since_s.is_some_and(|end_s| quiet_until_s - end_s >= word_pause_s) {
            self.space();
        }
    }

    /// All that was written in `letters`.
    pub fn of(letters: &[Letter], word_list: Option<WordList>) -> Self {
        let mut page = Self { keeps_everything: true, ..Self::default() };
        letters
            .iter()
            .filter(|letter| !letter.recognition.rejected)
            .for_each(|letter| page.write(letter, WORD_PAUSE_S));
        page.space();
        page.set_word_list(word_list);
        page
    }

    /// Takes back a space or a letter. Whatever is written next continues from there, however much later.
    pub fn backspace(&mut self) {
        if self.is_word_open() {
            self.edit_last_word(|word| drop(word.letters.pop()));
        }
        let was_emptied = self.words.pop_back_if(|word| word.letters.is_empty()).is_some();
        self.open_since_s = (!was_emptied && !self.words.is_empty()).then_some(f64::INFINITY);
        if self.is_word_open() {
            self.edit_last_word(|_| ());
        }
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.space();
    }

    /// Says what the last letter really was.
    pub fn correct_last(&mut self, label: &str, ink: Ink) {
        let corrected =
            Written { candidates: vec![Candidate { label: label.to_owned(), confidence: 1.0 }], ink };
        self.edit_last_word(|word| {
            word.letters.last_mut().into_iter().for_each(|last| *last = corrected.clone())
        });
    }

    /// Uses another of the last word's readings.
    pub fn choose_reading(&mut self, index: usize) {
        if let Some(word) = self.words.back_mut().filter(|word| index < word.readings.len()) {
            word.readings.swap(0, index);
            // The person has settled it, and a later reading must not undo that.
            self.open_since_s = None;
        }
    }

    fn edit_last_word(&mut self, edit: impl FnOnce(&mut Word)) {
        let is_open = self.is_word_open();
        if let Some(word) = self.words.back_mut() {
            edit(word);
            reread(word, self.word_list.as_ref(), is_open);
        }
    }
}

fn reread(word: &mut Word, list: Option<&WordList>, is_open: bool) {
    let seen = Vec::from_iter(word.letters.iter().map(|letter| letter.candidates.as_slice()));
    word.readings = list.map(|list| spelling::readings(list, &seen, is_open)).unwrap_or_default();
}
