//! Keeps the ink in step with the reading.

use std::sync::Arc;

use super::recogniser::Recogniser;
use super::{Gate, Letter, Listening, Page, WORD_PAUSE_S, Word};
use crate::model::Model;
use crate::recognise::Adaptation;
use crate::segment::words_of;
use crate::session::Span;
use crate::strokes::{Belief, Drawing, Ink, InkPoint, Scribe, Spelling, Trace, Tracker};

/// A movement that is not read as writing is shown for so long.
const LONGEST_DOODLE_S: f64 = 8.0;

pub(super) struct Drawer {
    scribe: Scribe,
    /// Whether the ink runs on through words. Otherwise each letter is drawn by itself.
    is_joined: bool,
    learns: bool,
    uses_shapes: bool,
    /// With the start of the letter that it follows, if it follows only one.
    tracker: Option<(Option<f64>, Tracker)>,
    /// Words with a lower id were written on another clock.
    pub own_words_from: u64,
}

impl Drawer {
    /// `None` if the model has seen no pen.
    pub(super) fn new(model: &Model, listening: &Listening) -> Option<Self> {
        Some(Self {
            scribe: Scribe::new(model.strokes()?),
            is_joined: listening.gate == Gate::HandsFree && model.knows_words(),
            learns: listening.adaptation == Adaptation::Following,
            uses_shapes: !listening.is_ink_from_signal_alone,
            tracker: None,
            own_words_from: 0,
        })
    }

    pub(super) fn carry_on_from(&mut self, earlier: Self, is_same_day: bool) {
        self.own_words_from = earlier.own_words_from;
        if is_same_day && Arc::ptr_eq(self.scribe.strokes(), earlier.scribe.strokes()) {
            let is_alike = (self.is_joined, self.uses_shapes) == (earlier.is_joined, earlier.uses_shapes);
            (self.scribe, self.tracker) = (earlier.scribe, earlier.tracker.filter(|_| is_alike));
        }
    }

    /// The samples have stopped.
    pub(super) fn lift(&mut self) {
        self.tracker = None;
    }

    /// Advances the live ink by the recogniser's newest sample.
    pub(super) fn follow(&mut self, recogniser: &Recogniser) -> Option<InkPoint> {
        let (time_s, emg, imu) = recogniser.newest();
        let start_s = recogniser.moving_since_s().filter(|_| !self.is_joined);
        match &mut self.tracker {
            Some((tracked_s, tracker)) if *tracked_s == start_s => {
                self.scribe.follow(tracker, time_s, emg, imu)
            }
            _ if self.is_joined => {
                let (_, tracker) = self.tracker.insert((None, self.scribe.track_writing(self.uses_shapes)));
                self.scribe.follow(tracker, time_s, emg, imu)
            }
            _ => {
                self.tracker = start_s.and_then(|start_s| {
                    let so_far = recogniser.take(Span { start_s, end_s: f64::MAX })?;
                    Some((Some(start_s), self.scribe.track_letter(&so_far, start_s, self.uses_shapes)))
                });
                None
            }
        }
    }

    pub(super) fn live_ink(&self, recogniser: &Recogniser, page: &Page) -> Ink {
        let last = page.words().next_back().filter(|word| self.is_joined && word.id() >= self.own_words_from);
        let (open, finished) = if page.is_word_open() { (last, None) } else { (None, last) };
        let moving_s = recogniser.moving_since_s().map(|start_s| {
            let earliest_s = finished.map_or(f64::MIN, |word| word.span().end_s);
            start_s.max(earliest_s).max(recogniser.newest().0 - LONGEST_DOODLE_S)
        });
        let start_s = open.map(|word| word.span().start_s).or(moving_s);
        let drawn = self.tracker.as_ref().zip(start_s);
        drawn
            .map(|((_, tracker), start_s)| tracker.ink_since(if self.is_joined { start_s } else { f64::MIN }))
            .unwrap_or_default()
    }

    /// Gives `letter` its ink.
    pub(super) fn draw(&mut self, letter: &mut Letter) -> Trace {
        let Drawing { settled, trace } =
            self.scribe.draw(&letter.take, &letter.recognition, self.learns && !self.is_joined);
        letter.ink = settled;
        trace
    }

    /// Settles every word whose text has changed, but for a joined one that is still being written.
    pub(super) fn redraw(&self, page: &mut Page, recogniser: &Recogniser) {
        let open = page.words().next_back().filter(|_| self.is_joined && page.is_word_open()).map(Word::id);
        for word in page.words_mut().filter(|word| !word.is_drawn || Some(word.id()) == open) {
            (word.ink, word.is_drawn) = (Ink::default(), Some(word.id()) != open);
            if !word.is_drawn {
                word.trace = None;
                continue;
            }
            if word.trace.is_none() {
                word.trace = self
                    .joined_span(word, recogniser)
                    .and_then(|span| Some((span.start_s, self.scribe.trace(&recogniser.take(span)?))));
            }
            let labels = words_of(&word.text(), recogniser.model().labels()).concat();
            let mut apart = Trace::default();
            word.letters.iter().for_each(|letter| apart.append(&letter.trace));
            let trace = word.trace.as_ref().map_or(&apart, |(_, trace)| trace);
            word.ink = self.scribe.settle(trace, &self.spelling(word, &labels));
            word.is_from_signal_alone = !self.uses_shapes;
        }
    }

    /// Learns the day from a joined word that is finished. Letters that stand apart have taught it already.
    pub(super) fn learn(&mut self, word: &Word, recogniser: &Recogniser) {
        let span = self
            .joined_span(word, recogniser)
            .filter(|span| self.learns && word.ink_start_s() == Some(span.start_s));
        if let Some(take) = span.and_then(|span| recogniser.take(span)) {
            let labels = words_of(&word.text(), recogniser.model().labels()).concat();
            let spelling = Spelling { belief: Belief::AsItFits, ..self.spelling(word, &labels) };
            self.scribe.learn(&take, &spelling);
        }
    }

    /// All the signal of `word`, if it was written in one go and is still at hand.
    fn joined_span(&self, word: &Word, recogniser: &Recogniser) -> Option<Span> {
        let spans = Vec::from_iter(word.letter_spans());
        let is_unbroken =
            spans.array_windows().all(|[before, after]| after.start_s - before.end_s < WORD_PAUSE_S);
        let heard = word.heard.iter().flat_map(|(_, spans)| spans.iter().copied());
        let span = heard.fold(word.span(), Span::joined).widened(self.scribe.margin_s());
        let kept = recogniser.unbroken_around(word.span())?;
        (self.is_joined && word.id() >= self.own_words_from && is_unbroken)
            .then(|| Span::new(span.start_s.max(kept.start_s), span.end_s.min(kept.end_s)))
    }

    /// `labels` are those of the word's text.
    fn spelling<'a>(&self, word: &Word, labels: &'a [String]) -> Spelling<'a> {
        let frames = match word.ink_start_s() {
            Some(start_s) => {
                let heard = word.heard.as_ref().filter(|(text, _)| *text == word.text());
                let spans = heard.map_or_else(|| word.letter_spans().collect(), |(_, spans)| spans.clone());
                let frame =
                    |time_s: f64| ((time_s - start_s) / self.scribe.strokes().frame_s()).round() as usize;
                Vec::from_iter(spans.iter().map(|span| frame(span.start_s)..frame(span.end_s)))
            }
            None => Vec::from_iter(word.letters.iter().scan(0, |end, letter| {
                *end += letter.trace.len();
                Some(*end - letter.trace.len()..*end)
            })),
        };
        let is_typed = word.typed.is_some() || word.letters.iter().any(|letter| letter.candidates.len() == 1);
        let placed = |(index, label): (usize, &'a String)| {
            (label.as_str(), frames.get(index).filter(|_| frames.len() == labels.len()).cloned())
        };
        Spelling {
            letters: labels.iter().enumerate().map(placed).collect(),
            is_joined: word.trace.is_some(),
            belief: match (self.uses_shapes, is_typed) {
                (false, _) => Belief::None,
                (true, true) => Belief::Full,
                (true, false) => Belief::AsItFits,
            },
        }
    }
}
