//! The words that have been written, and what a person does to them.

use std::collections::VecDeque;

use super::word::{HeardWord, Written};
use super::{Event, Letter, Word, WordList};
use crate::recognise::Candidate;
use crate::segment::is_one_letter;
use crate::session::{Span, canonical_label};
use crate::strokes::Trace;

/// A pause this long after a letter ends the word.
pub const WORD_PAUSE_S: f64 = 1.6;
/// Older words scroll off for good, so that a day-long demonstration needs no more memory than an hour's.
const MOST_WORDS: usize = 200;
const LONGEST_WORD: usize = 40;

/// What a person says of the text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Correction {
    /// The last letter, even if it was rejected, was this label.
    LastLetter(String),
    /// A word was something else.
    Word {
        /// Its [`Word::id`].
        id: u64,
        /// Empty to remove it.
        text: String,
    },
    /// The word has ended.
    Space,
    /// Takes back a space or a letter. Whatever is written next continues from there, however much later.
    Backspace,
    /// Removes every word.
    Clear,
}

/// The text and ink written so far.
#[derive(Clone, Debug, Default)]
pub struct Page {
    words: VecDeque<Word>,
    /// When the last letter ended, while its word is still open.
    open_since_s: Option<f64>,
    /// A person has had their say on what was written before this.
    edited_until_s: Option<f64>,
    word_list: Option<WordList>,
    /// The last letter, if it was rejected.
    unwritten: Option<Written>,
    next_id: u64,
}

impl Page {
    /// The words that `events` announce, as `word_list` reads them.
    pub fn of(events: &[Event], word_list: Option<WordList>) -> Self {
        let words = events.iter().filter_map(Event::word).cloned().collect();
        let mut page = Self { words, word_list, ..Self::default() };
        page.reread_from(0);
        page
    }

    pub fn words(&self) -> impl DoubleEndedIterator<Item = &Word> {
        self.words.iter()
    }

    pub(super) fn words_mut(&mut self) -> impl Iterator<Item = &mut Word> {
        self.words.iter_mut()
    }

    pub(super) fn next_id(&self) -> u64 {
        self.next_id
    }

    /// The words that will not change any more, each once.
    pub(super) fn newly_finished(&mut self) -> Vec<Word> {
        let finished = self.first_revisable().min(self.words.len() - usize::from(self.is_word_open()));
        let new = self.words.range_mut(..finished).filter(|word| !word.is_announced);
        let new = Vec::from_iter(new.map(|word| {
            word.is_announced = true;
            word.clone()
        }));
        self.words.drain(..self.words.len().saturating_sub(MOST_WORDS).min(finished));
        new
    }

    /// Whether the next letter, if it comes soon, joins the last word.
    pub fn is_word_open(&self) -> bool {
        self.open_since_s.is_some()
    }

    pub fn text(&self) -> String {
        self.words.iter().map(Word::text).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn set_word_list(&mut self, word_list: Option<WordList>) {
        if self.word_list != word_list {
            // Another list is for what follows. Only switching word mode on or off changes what stands.
            let is_switched = self.word_list.is_some() != word_list.is_some();
            self.word_list = word_list;
            self.reread_from(if is_switched { 0 } else { self.first_revisable() });
        }
    }

    /// Whether a word is open, and nothing has been started in the `pause_s` up to `quiet_until_s`.
    pub(super) fn has_paused(&self, quiet_until_s: f64, pause_s: f64) -> bool {
        self.open_since_s.is_some_and(|end_s| quiet_until_s - end_s >= pause_s)
    }

    /// A rejected letter writes nothing, unless it is corrected.
    pub(super) fn write(&mut self, Letter { span, recognition, .. }: &Letter, trace: Trace) {
        self.unwritten = Some(Written {
            id: self.next_id,
            span: *span,
            candidates: recognition.candidates.clone(),
            trace,
        });
        self.next_id += 1;
        if !recognition.rejected {
            self.write_last();
        }
    }

    fn write_last(&mut self) {
        let Some(letter) = self.unwritten.take() else { return };
        // A label such as "fist" is a word by itself.
        let is_word = letter.candidates.first().is_some_and(|first| !is_one_letter(&first.label));
        if is_word
            || !self.is_word_open()
            || self.words.back().is_none_or(|word| word.letters.len() >= LONGEST_WORD)
        {
            self.space();
            self.words.push_back(Word { is_revisable: true, ..Word::default() });
        }
        self.open_since_s = Some(letter.span.end_s);
        self.edit_last_word(|word| word.letters.push(letter));
        if is_word {
            self.space();
        }
    }

    /// Divides the letters that are still revisable among the words that were `heard`.
    pub(super) fn revise(&mut self, heard: &[HeardWord]) {
        let first = self.first_revisable();
        let mut letters = VecDeque::from_iter(self.words.drain(first..).flat_map(|word| word.letters));
        let span_of = |word: &HeardWord| word.spans.iter().copied().reduce(Span::joined).unwrap_or_default();
        for (index, word) in heard.iter().enumerate() {
            let until_s = match heard.get(index + 1) {
                Some(next) => span_of(word).end_s.midpoint(span_of(next).start_s),
                None if word.is_final => span_of(word).end_s + WORD_PAUSE_S / 2.0,
                None => f64::INFINITY,
            };
            let own = Vec::from_iter(
                letters.drain(..letters.partition_point(|letter| letter.span.middle_s() < until_s)),
            );
            let Some(start_s) =
                own.first().map(|first| first.span.middle_s().min(span_of(word).start_s + 0.1))
            else {
                continue;
            };
            let heard =
                word.text.clone().filter(|_| self.edited_until_s.is_none_or(|edited_s| edited_s < start_s));
            self.words.push_back(Word {
                letters: own,
                heard: heard.map(|text| (text, word.spans.clone())),
                is_revisable: !word.is_final,
                ..Word::default()
            });
        }
        if !letters.is_empty() {
            self.words.push_back(Word { letters: letters.into(), is_revisable: true, ..Word::default() });
        }
        self.open_since_s =
            self.open_since_s.filter(|_| self.words.back().is_some_and(|word| word.is_revisable));
        self.reread_from(first);
    }

    fn first_revisable(&self) -> usize {
        self.words.iter().rposition(|word| !word.is_revisable).map_or(0, |last| last + 1)
    }

    pub fn correct(&mut self, correction: &Correction) {
        match correction {
            Correction::LastLetter(label) => self.retype_last_letter(canonical_label(label)),
            Correction::Word { id, text } => self.retype_word(*id, canonical_label(text.trim())),
            Correction::Space => self.space(),
            Correction::Backspace => self.backspace(),
            Correction::Clear => {
                self.space();
                (self.words, self.unwritten) = Default::default();
            }
        }
    }

    /// Ends the last word, whose reading is then final.
    fn space(&mut self) {
        self.words.range_mut(self.first_revisable()..).for_each(|word| word.is_revisable = false);
        self.note_edit();
        if self.open_since_s.take().is_some() {
            self.reread_from(self.words.len().saturating_sub(1));
        }
    }

    fn backspace(&mut self) {
        self.note_edit();
        self.unwritten = None;
        if self.is_word_open() {
            self.edit_last_word(|word| (_, word.heard, word.typed) = (word.letters.pop(), None, None));
        }
        let was_emptied = self.words.pop_back_if(|word| word.letters.is_empty()).is_some();
        self.open_since_s = (!was_emptied && !self.words.is_empty()).then_some(f64::INFINITY);
        if self.is_word_open() {
            self.edit_last_word(|word| {
                (word.is_revisable, word.is_announced, word.typed) = (true, false, None)
            });
        }
    }

    fn retype_last_letter(&mut self, label: String) {
        let candidates = vec![Candidate { label, confidence: 1.0 }];
        self.unwritten.iter_mut().for_each(|letter| letter.candidates.clone_from(&candidates));
        self.write_last();
        self.note_edit();
        self.edit_last_word(|word| {
            (word.heard, word.typed) = (None, None);
            word.letters.last_mut().into_iter().for_each(|last| last.candidates.clone_from(&candidates));
        });
    }

    /// The words after it go on being read.
    fn retype_word(&mut self, id: u64, text: String) {
        let Some(index) =
            self.words.iter().position(|word| word.letters.iter().any(|letter| letter.id == id))
        else {
            return;
        };
        if index + 1 == self.words.len() {
            self.space();
        }
        self.words.range_mut(..=index).for_each(|word| word.is_revisable = false);
        if text.is_empty() {
            self.words.remove(index);
        } else {
            (self.words[index].typed, self.words[index].is_drawn) = (Some(text), false);
        }
    }

    fn note_edit(&mut self) {
        self.edited_until_s = self.words.back().map(|word| word.span().end_s).or(self.edited_until_s);
    }

    fn edit_last_word(&mut self, edit: impl FnOnce(&mut Word)) {
        if let Some(word) = self.words.back_mut() {
            edit(word);
            word.outdate_ink();
        }
        self.reread_from(self.words.len().saturating_sub(1));
    }

    fn reread_from(&mut self, first: usize) {
        let open = self.words.len().checked_sub(1).filter(|_| self.is_word_open());
        for (index, word) in self.words.iter_mut().enumerate().skip(first) {
            word.reread(self.word_list.as_ref(), Some(index) == open);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recognise::Recognition;

    /// Each letter of `text` takes half a second, from `start_s` on.
    fn write(page: &mut Page, text: &str, start_s: f64) {
        for (index, label) in text.chars().enumerate() {
            let candidates = [(label, 0.99), ('#', 0.01)]
                .map(|(label, confidence)| Candidate { label: label.into(), confidence });
            let letter = Letter {
                span: Span::new(0.0, 0.5).shifted(start_s + 0.5 * index as f64),
                recognition: Recognition { candidates: candidates.into(), rejected: false, strangeness: 0.0 },
                ink: Default::default(),
                take: crate::signal::Take { lead: 0, emg: crate::Frames::new(1), imu: None },
                decided_s: 0.0,
            };
            page.write(&letter, Trace::default());
        }
    }

    fn heard(text: &str, start_s: f64, end_s: f64, is_final: bool) -> HeardWord {
        HeardWord { spans: vec![Span::new(start_s, end_s)], text: Some(text.to_owned()), is_final }
    }

    #[test]
    fn words_are_divided_and_revised_until_they_are_final_or_edited() {
        let mut page = Page::default();
        page.set_word_list(Some(WordList::common_english()));
        write(&mut page, "tbeca", 0.0);
        page.revise(&[heard("to", 0.0, 1.0, false), heard("era", 1.0, 2.5, false)]);
        assert_eq!(page.text(), "to era");
        page.revise(&[heard("the", 0.0, 1.5, true), heard("ca", 1.5, 2.5, false)]);
        assert_eq!(Vec::from_iter(page.newly_finished().iter().map(Word::text)), ["the"]);
        page.correct(&Correction::LastLetter("u".into()));
        write(&mut page, "p", 2.5);
        page.revise(&[heard("cap", 1.5, 3.0, true)]);
        assert_eq!((page.text().as_str(), page.is_word_open()), ("the cup", false));
    }

    #[test]
    fn retyping_an_earlier_word_drops_no_letter_of_the_next() {
        let mut page = Page::default();
        page.set_word_list(Some(WordList::common_english()));
        write(&mut page, "bwownfo", 0.0);
        page.revise(&[heard("blown", 0.0, 2.5, false), heard("fo", 2.5, 3.5, false)]);
        page.correct(&Correction::Word { id: 0, text: "brown".into() });
        write(&mut page, "x", 3.5);
        page.revise(&[heard("blown", 0.0, 2.5, true), heard("fox", 2.5, 4.0, true)]);
        assert_eq!(page.text(), "brown fox");
        page.correct(&Correction::Word { id: 0, text: " ".into() });
        assert_eq!(page.text(), "fox");
    }
}
