use std::collections::VecDeque;

use super::{Event, HeardWord, Letter, WordList, spelling};
use crate::recognise::Candidate;
use crate::segment::is_one_letter;
use crate::session::Span;
use crate::strokes::Ink;

/// A pause this long after a letter ends the word.
pub const WORD_PAUSE_S: f64 = 1.6;
/// Older words scroll off for good, so that a day-long demonstration needs no more memory than an hour's.
const MOST_WORDS: usize = 200;
const LONGEST_WORD: usize = 40;

#[derive(Clone, Debug)]
pub struct Written {
    pub span: Span,
    /// The likeliest first.
    pub candidates: Vec<Candidate>,
    pub ink: Ink,
}

#[derive(Clone, Debug, Default)]
pub struct Word {
    pub letters: Vec<Written>,
    /// From the word list, the one in use first; empty without a list.
    pub readings: Vec<String>,
    /// What the signal was read as with the list, until someone edits the word.
    heard: Option<String>,
    /// Its letters may yet be divided into other words.
    is_revisable: bool,
}

impl Word {
    pub fn text(&self) -> String {
        self.readings.first().cloned().unwrap_or_else(|| self.written().concat())
    }

    pub fn span(&self) -> Span {
        self.letters.iter().map(|letter| letter.span).reduce(Span::joined).unwrap_or_default()
    }

    fn written(&self) -> Vec<&str> {
        self.letters
            .iter()
            .filter_map(|letter| letter.candidates.first())
            .map(|first| first.label.as_str())
            .collect()
    }

    fn reread(&mut self, list: Option<&WordList>, is_open: bool) {
        let seen = Vec::from_iter(self.letters.iter().map(|letter| letter.candidates.as_slice()));
        self.readings = list.map(|list| spelling::readings(list, &seen, is_open)).unwrap_or_default();
        if let Some(heard) =
            self.heard.clone().filter(|_| list.is_some() && spelling::are_mostly_letters(&self.written()))
        {
            self.readings.retain(|reading| *reading != heard);
            self.readings.insert(0, heard);
        }
    }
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
    keeps_everything: bool,
}

impl Page {
    /// All that was written in `events`.
    pub fn of(events: &[Event], word_list: Option<WordList>) -> Self {
        let mut page = Self { keeps_everything: true, ..Self::default() };
        events.iter().for_each(|event| page.take(event, WORD_PAUSE_S));
        page.space();
        page.set_word_list(word_list);
        page
    }

    pub fn words(&self) -> impl DoubleEndedIterator<Item = &Word> {
        self.words.iter()
    }

    /// Removes the words that will not change any more.
    pub fn take_finished(&mut self) -> Vec<Word> {
        let open = self.words.len() - usize::from(self.is_word_open());
        self.words.drain(..self.first_revisable().min(open)).collect()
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
        self.reread_from(0);
    }

    /// `word_pause_s` is the pause that counts as a space; infinite if only the space key does. A rejected letter
    /// writes nothing.
    pub fn take(&mut self, event: &Event, word_pause_s: f64) {
        match event {
            Event::Letter(letter) if !letter.recognition.rejected => self.write(letter, word_pause_s),
            Event::Words(heard) if word_pause_s.is_finite() => self.revise(heard),
            _ => {}
        }
    }

    pub fn write(&mut self, letter: &Letter, word_pause_s: f64) {
        let is_soon = self.open_since_s.is_some_and(|end_s| letter.span.start_s - end_s < word_pause_s);
        // A label such as "fist" is a word by itself.
        let is_word = !is_one_letter(letter.recognition.best_guess());
        let is_full = |word: &Word| word.letters.len() >= LONGEST_WORD && !self.keeps_everything;
        if !is_soon || is_word || self.words.back().is_none_or(is_full) {
            self.space();
            self.words.push_back(Word { is_revisable: true, ..Word::default() });
        }
        self.open_since_s = Some(letter.span.end_s);
        let written = Written {
            span: letter.span,
            candidates: letter.recognition.candidates.clone(),
            ink: letter.ink.clone(),
        };
        self.edit_last_word(|word| word.letters.push(written));
        if is_word {
            self.space();
        }
        self.words.drain(
            ..self.words.len().saturating_sub(if self.keeps_everything { usize::MAX } else { MOST_WORDS }),
        );
    }

    /// Divides the letters that are still revisable among the words that were `heard`.
    fn revise(&mut self, heard: &[HeardWord]) {
        let first = self.first_revisable();
        let mut letters = VecDeque::from_iter(self.words.drain(first..).flat_map(|word| word.letters));
        for (index, word) in heard.iter().enumerate() {
            let until_s = match heard.get(index + 1) {
                Some(next) => word.span.end_s.midpoint(next.span.start_s),
                None if word.is_final => word.span.end_s + WORD_PAUSE_S / 2.0,
                None => f64::INFINITY,
            };
            let own = Vec::from_iter(
                letters.drain(..letters.partition_point(|letter| letter.span.middle_s() < until_s)),
            );
            let Some(start_s) = own.first().map(|first| first.span.middle_s().min(word.span.start_s + 0.1))
            else {
                continue;
            };
            let heard =
                word.text.clone().filter(|_| self.edited_until_s.is_none_or(|edited_s| edited_s < start_s));
            self.words.push_back(Word {
                letters: own,
                readings: Vec::new(),
                heard,
                is_revisable: !word.is_final,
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

    /// Ends the last word, whose reading is then final.
    pub fn space(&mut self) {
        self.words.range_mut(self.first_revisable()..).for_each(|word| word.is_revisable = false);
        self.note_edit();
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

    /// Takes back a space or a letter. Whatever is written next continues from there, however much later.
    pub fn backspace(&mut self) {
        self.note_edit();
        if self.is_word_open() {
            self.edit_last_word(|word| (_, word.heard) = (word.letters.pop(), None));
        }
        let was_emptied = self.words.pop_back_if(|word| word.letters.is_empty()).is_some();
        self.open_since_s = (!was_emptied && !self.words.is_empty()).then_some(f64::INFINITY);
        if self.is_word_open() {
            self.edit_last_word(|word| word.is_revisable = true);
        }
    }

    pub fn clear(&mut self) {
        self.space();
        self.words.clear();
    }

    /// Says what the last letter really was.
    pub fn correct_last(&mut self, label: &str, ink: Ink) {
        self.note_edit();
        self.edit_last_word(|word| {
            word.heard = None;
            if let Some(last) = word.letters.last_mut() {
                (last.candidates, last.ink) =
                    (vec![Candidate { label: label.to_owned(), confidence: 1.0 }], ink);
            }
        });
    }

    /// Uses another of the last word's readings.
    pub fn choose_reading(&mut self, index: usize) {
        if let Some(word) = self.words.back_mut().filter(|word| index < word.readings.len()) {
            word.readings.swap(0, index);
            // The person has settled it, and a later reading must not undo that.
            self.open_since_s = None;
            self.space();
        }
    }

    fn note_edit(&mut self) {
        self.edited_until_s = self.words.back().map(|word| word.span().end_s).or(self.edited_until_s);
    }

    fn edit_last_word(&mut self, edit: impl FnOnce(&mut Word)) {
        self.words.back_mut().map(edit);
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
                ink: Ink::default(),
                signal_ink: Ink::default(),
                take: crate::signal::Take { lead: 0, emg: crate::Frames::new(1), imu: None },
                decided_s: 0.0,
            };
            page.write(&letter, WORD_PAUSE_S);
        }
    }

    fn heard(text: &str, start_s: f64, end_s: f64, is_final: bool) -> HeardWord {
        HeardWord { span: Span::new(start_s, end_s), text: Some(text.to_owned()), is_final }
    }

    #[test]
    fn words_are_divided_and_revised_until_they_are_final_or_edited() {
        let mut page = Page::default();
        page.set_word_list(Some(WordList::common_english()));
        write(&mut page, "tbeca", 0.0);
        page.revise(&[heard("to", 0.0, 1.0, false), heard("era", 1.0, 2.5, false)]);
        assert_eq!(page.text(), "to era");
        page.revise(&[heard("the", 0.0, 1.5, true), heard("ca", 1.5, 2.5, false)]);
        assert_eq!(Vec::from_iter(page.take_finished().iter().map(Word::text)), ["the"]);
        page.correct_last("u", Ink::default());
        write(&mut page, "p", 2.5);
        page.revise(&[heard("cap", 1.5, 3.0, true)]);
        assert_eq!((page.text().as_str(), page.is_word_open()), ("cup", false));
    }
}
