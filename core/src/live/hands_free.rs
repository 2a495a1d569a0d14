//! Hands-free reading: Viterbi decoding of the running signal, frame by frame.
//!
//! One decoder reads letters, each of which is final a fixed time after its end. Another reads the same scores as
//! words, each of which may be revised until the next has begun. What is final teaches the day's model.

use std::ops::Range;

use super::WordList;
use super::vocabulary::{Prices, Spelt, Vocabulary};
use super::word::HeardWord;
use crate::Frames;
use crate::alphabet::{Day, INSERT_LETTER, Lesson, OTHER, Writing, chain_of, label_of};
use crate::hmm::{Decoder, Match};
use crate::recognise::Adaptation;
use crate::session::Span;
use crate::signal::{Observer, Placement};

const PRICES: Prices = Prices { unlisted: -10.0, weight: 1.0, each: INSERT_LETTER };
/// A short list is taken to hold what will be written. One of a whole language must leave room for names.
const OPEN_PRICES: Prices = Prices { unlisted: -8.0, weight: 1.0, each: -0.6 };
const WHOLE_LANGUAGE_WORDS: usize = 10_000;
const LETTER_BEAM: f32 = 20.0;
const WORD_BEAM: f32 = 25.0;
/// From a letter's end until it is final, in case it is the start of a longer one. A long movement may falter for
/// longer, so it is at least this share of a letter.
const DELAY_S: f64 = 0.36;
const DELAY_SHARE: f32 = 0.08;
/// A word is final this many delays after the next one's first letter.
const WORD_DELAYS: usize = 3;
/// A word is also final after this long without a letter, and when it has this many.
const QUIET_S: f64 = 1.4;
const MOST_OPEN_LETTERS: usize = 24;
/// More letters than these, after a word that is final, are a word of their own.
const MOST_LATE_LETTERS: usize = 2;
/// Without a list nothing revises a letter, so a long word teaches as it goes.
const MOST_UNTAUGHT_LETTERS: usize = 5;
/// Observations are kept for so many letters' time.
const MEMORY_LETTERS: f32 = 100.0;
/// How far a letter is believed that the user typed; and that of an unlisted word, beside the square of its chance.
const TYPED_TRUST: f32 = 2.0;
const UNLISTED_TRUST: f32 = 0.5;

type Step = Match<Option<Spelt>>;

/// What one sample has decided.
pub(super) enum Heard {
    /// With the chance of each label, and the one that was read.
    Letter {
        span: Span,
        label: usize,
        chances: Vec<f32>,
    },
    Words(Vec<HeardWord>),
}

/// The lists that a reader goes by.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Lists {
    /// Whose words it reads.
    pub words: Option<WordList>,
    /// Whose spelling it expects of the letters.
    pub spelling: Option<WordList>,
}

pub(super) struct HandsFree {
    day: Day,
    lists: Lists,
    adaptation: Adaptation,
    observer: Observer,
    stretch: Stretch,
    /// For a correction, which may come after a break.
    last_letter: Option<(Range<usize>, Frames)>,
    scores: Vec<f32>,
}

/// All that lasts from one break in the samples to the next. Frames count from its start.
struct Stretch {
    letters: Decoder<Writing<Vocabulary>>,
    words: Option<Decoder<Writing<Vocabulary>>>,
    samples: usize,
    /// From the frame `first` on: the observations, and when each frame starts.
    first: usize,
    observations: Frames,
    starts_s: Vec<f64>,
    /// The frames up to which letters, and words, are final.
    shown: usize,
    settled: usize,
    /// Whether a word ended there, and was not merely cut for its length.
    is_word_settled: bool,
    /// Letters that the user has corrected since then, which must not be learnt as they were read.
    corrected: Vec<Range<usize>>,
    /// Where the letter that is being written starts, and else any other activity that is going on.
    underway: Option<usize>,
    other: Option<usize>,
}

impl Stretch {
    fn new(day: &Day, Lists { words, spelling }: &Lists) -> Self {
        let alphabet = day.alphabet();
        let decoder = |listed: Option<&WordList>, beam| {
            let is_open = listed.is_some_and(|list| list.word_count() >= WHOLE_LANGUAGE_WORDS);
            let vocabulary = Vocabulary::new(
                alphabet.labels(),
                listed,
                listed.or(spelling.as_ref()),
                if is_open { OPEN_PRICES } else { PRICES },
            );
            Decoder::new(alphabet.writing(vocabulary), alphabet.chains(), beam)
        };
        Self {
            letters: decoder(None, LETTER_BEAM),
            words: words.as_ref().map(|words| decoder(Some(words), WORD_BEAM)),
            samples: 0,
            first: 0,
            observations: Frames::new(alphabet.front.width()),
            starts_s: Vec::new(),
            shown: 0,
            settled: 0,
            is_word_settled: false,
            corrected: Vec::new(),
            underway: None,
            other: None,
        }
    }

    fn now(&self) -> usize {
        self.first + self.observations.len()
    }

    /// As rows of what is still kept.
    fn rows(&self, frames: &Range<usize>) -> Range<usize> {
        frames.start.saturating_sub(self.first)..frames.end.saturating_sub(self.first)
    }

    fn span_of(&self, frames: &Range<usize>, frame_s: f64) -> Span {
        let rows = self.rows(frames);
        Span::new(self.starts_s[rows.start], self.starts_s[rows.end.max(1) - 1] + frame_s)
    }

    /// The steps of `path` that are not final. If it has come to end the last final word later, those steps are no
    /// new word.
    fn unsettled(&self, mut path: Vec<Step>) -> Vec<Step> {
        let mut first =
            path.partition_point(|step| step.middle() < self.settled && step.frames.end < self.now());
        if self.is_word_settled && self.words.is_some() && first > 0 && path[first - 1].state.is_some() {
            let late = path[first..].iter().take_while(|step| step.state.is_some());
            first += if late.clone().filter_map(|step| label_of(step.chain)).count() <= MOST_LATE_LETTERS {
                late.count()
            } else {
                0
            };
        }
        path.split_off(first)
    }

    fn keep_only(&mut self, frames: usize) {
        let dropped = self.observations.len().saturating_sub(frames);
        self.observations.drop_front(dropped);
        self.starts_s.drain(..dropped);
        self.first += dropped;
        self.settled = self.settled.max(self.first);
        self.shown = self.shown.max(self.first);
        self.words.iter_mut().chain([&mut self.letters]).for_each(|decoder| decoder.forget_until(self.first));
    }
}

impl HandsFree {
    pub(super) fn new(day: Day, lists: Lists, adaptation: Adaptation) -> Self {
        let (observer, stretch) = (Observer::new(&day.alphabet().front), Stretch::new(&day, &lists));
        Self { day, lists, adaptation, observer, stretch, last_letter: None, scores: Vec::new() }
    }

    /// Keeps what `earlier` has learnt of the sitting, if it read with the same alphabet.
    pub(super) fn carry_on_from(&mut self, mut earlier: Self) {
        if std::sync::Arc::ptr_eq(self.day.alphabet(), earlier.day.alphabet()) {
            earlier.last_letter.iter_mut().for_each(|(frames, _)| *frames = 0..0);
            (self.day, self.last_letter) = (earlier.day, earlier.last_letter);
        }
    }

    /// Whether it reads as `other` does, but for what that has learnt.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        std::sync::Arc::ptr_eq(self.day.alphabet(), other.day.alphabet())
            && (&self.lists, self.adaptation) == (&other.lists, other.adaptation)
    }

    pub(super) fn has_followed(&self) -> bool {
        self.adaptation == Adaptation::Following && self.last_letter.is_some()
    }

    /// How the band is believed to sit, unless that is as in training.
    pub(super) fn placement(&self) -> Option<Placement> {
        let found = self.day.placement()?;
        let imu_turn = self.observer.tilt().transpose().into_inner().into();
        Some(found.then(&Placement { imu_turn, ..Placement::unmoved(found.gains.len()) }))
    }

    pub(super) fn underway_since_s(&self) -> Option<f64> {
        self.start_s(self.stretch.underway?)
    }

    pub(super) fn other_activity_since_s(&self) -> Option<f64> {
        self.start_s(self.stretch.other?)
    }

    /// The share of a letter's time that one sample lasts.
    pub(super) fn letters_per_sample(&self) -> f64 {
        (f64::from(self.day.alphabet().letter_frames()) * self.day.alphabet().front.hop as f64).recip()
    }

    fn start_s(&self, frame: usize) -> Option<f64> {
        self.stretch.starts_s.get(frame.saturating_sub(self.stretch.first)).copied()
    }

    pub(super) fn push(&mut self, time_s: f64, emg: &[f32], imu: &[f32]) -> Vec<Heard> {
        if self.stretch.samples.is_multiple_of(self.day.alphabet().front.hop) {
            self.stretch.starts_s.push(time_s);
        }
        self.stretch.samples += 1;
        let Some(observation) = self.observer.push(emg, imu) else { return Vec::new() };
        self.advance(&observation);
        let heard = self.decide(Decoder::best_path, self.delay());
        let memory = (MEMORY_LETTERS * self.day.alphabet().letter_frames()) as usize;
        if self.stretch.observations.len() > 2 * memory {
            self.stretch.keep_only(memory);
        }
        heard
    }

    /// Decides whatever is still open, because the samples have stopped.
    pub(super) fn finish(&mut self) -> Vec<Heard> {
        self.observer.finish().iter().for_each(|observation| self.advance(observation));
        let heard = self.decide(Decoder::last_path, 0);
        self.stretch = Stretch::new(&self.day, &self.lists);
        self.last_letter.iter_mut().for_each(|(frames, _)| *frames = 0..0);
        heard
    }

    /// Says what the last letter really was.
    pub(super) fn correct_last(&mut self, label: &str) {
        let Some((frames, observations)) =
            self.last_letter.as_ref().filter(|_| self.adaptation == Adaptation::Following)
        else {
            return;
        };
        self.stretch.corrected.push(frames.clone());
        if let Some(label) = self.day.alphabet().labels().iter().position(|known| known == label) {
            self.day.learn(
                observations,
                &[Lesson { chain: chain_of(label), frames: 0..observations.len(), trust: TYPED_TRUST }],
            );
        }
    }

    /// In frames, less those that each observation has waited already.
    fn delay(&self) -> usize {
        let (alphabet, front) = (self.day.alphabet(), &self.day.alphabet().front);
        let frames =
            ((DELAY_S / front.frame_s()) as usize).max((DELAY_SHARE * alphabet.letter_frames()) as usize);
        frames.saturating_sub(front.lookahead()).max(1)
    }

    fn advance(&mut self, observation: &[f32]) {
        self.day.score(observation, &mut self.scores);
        if self.adaptation == Adaptation::Following {
            self.day.locate_band(observation, &self.scores);
        }
        self.stretch.observations.push(observation);
        self.stretch.letters.push(&self.scores);
        self.stretch.words.iter_mut().for_each(|words| words.push(&self.scores));
    }

    /// With a `delay` of zero, everything on the path is final.
    fn decide(
        &mut self,
        path_of: fn(&Decoder<Writing<Vocabulary>>) -> Vec<Step>,
        delay: usize,
    ) -> Vec<Heard> {
        let (path, now) = (path_of(&self.stretch.letters), self.stretch.now());
        let mut heard = Vec::new();
        self.stretch.underway = None;
        self.stretch.other = path.last().filter(|step| step.chain == OTHER).map(|step| step.frames.start);
        for (step, label) in path.iter().filter_map(|step| Some((step, label_of(step.chain)?))) {
            if step.middle() >= self.stretch.shown && step.frames.end + delay <= now {
                heard.push(self.show(step, label));
            } else if step.middle() >= self.stretch.shown {
                self.stretch.underway.get_or_insert(step.frames.start);
            }
        }
        let path = self.stretch.unsettled(self.stretch.words.as_ref().map_or(path, path_of));
        let settled = if delay == 0 { path.len() } else { self.settled_steps(&path, delay) };
        let has_word = path[..settled].iter().any(|step| label_of(step.chain).is_some());
        if has_word || !heard.is_empty() {
            heard.push(Heard::Words(self.words(&path, settled, delay)));
        }
        if has_word {
            self.learn(&path[..settled]);
        }
        let stretch = &mut self.stretch;
        if let Some(last) = path[..settled].last() {
            // The word before is remembered, to know the rest of it if the path changes.
            let before = std::mem::replace(&mut stretch.settled, last.frames.end);
            stretch.is_word_settled =
                last.state.is_none() || path.get(settled).is_some_and(|next| next.state.is_none());
            stretch.letters.forget_until(before.min(stretch.shown));
            stretch.words.iter_mut().for_each(|words| words.forget_until(before));
        }
        heard
    }

    fn show(&mut self, step: &Step, label: usize) -> Heard {
        let stretch = &mut self.stretch;
        let frames = step.frames.start.max(stretch.shown)..step.frames.end;
        stretch.shown = frames.end;
        self.last_letter = Some((frames.clone(), stretch.observations.slice(stretch.rows(&frames))));
        let chances = self.day.posteriors(&stretch.observations, stretch.rows(&step.frames));
        Heard::Letter { span: stretch.span_of(&frames, self.day.alphabet().front.frame_s()), label, chances }
    }

    /// How many steps of `path` will not be revised.
    fn settled_steps(&self, path: &[Step], delay: usize) -> usize {
        let (now, quiet) = (self.stretch.now(), (QUIET_S / self.day.alphabet().front.frame_s()) as usize);
        let (mut settled, mut start) = (0, 0);
        for run in path.chunk_by(|a, b| a.state.is_some() == b.state.is_some()) {
            let next = start + run.len();
            let is_after_word = run[0].state.is_none() && start > 0;
            if is_after_word
                && path.get(next).is_some_and(|letter| letter.frames.end + WORD_DELAYS * delay <= now)
            {
                settled = next;
            } else if is_after_word && run[run.len() - 1].frames.end - run[0].frames.start >= quiet {
                settled = start;
            }
            start = next;
        }
        let most = if self.stretch.words.is_some() { MOST_OPEN_LETTERS } else { MOST_UNTAUGHT_LETTERS };
        let open = Vec::from_iter((settled..path.len()).filter(|&at| label_of(path[at].chain).is_some()));
        if open.len() > most { open[open.len() - 2] } else { settled }
    }

    /// The words on `path`, without the letters that have only just ended.
    fn words(&self, path: &[Step], settled: usize, delay: usize) -> Vec<HeardWord> {
        let (alphabet, mut words, mut start) = (self.day.alphabet(), Vec::new(), 0);
        for steps in path.split(|step| step.state.is_none()) {
            let ended = steps.iter().filter(|step| step.frames.end + delay <= self.stretch.now());
            let letters = Vec::from_iter(ended.filter_map(|step| Some((step, label_of(step.chain)?))));
            start += steps.len() + 1;
            if letters.is_empty() {
                continue;
            }
            let text = letters.iter().map(|(_, label)| alphabet.labels()[*label].as_str());
            words.push(HeardWord {
                spans: letters
                    .iter()
                    .map(|(step, _)| self.stretch.span_of(&step.frames, alphabet.front.frame_s()))
                    .collect(),
                text: self.stretch.words.as_ref().map(|_| text.collect()),
                is_final: start - 1 <= settled,
            });
        }
        words
    }

    /// A listed word is believed, even where the list has overruled the signal: that is where most is to be learnt.
    fn learn(&mut self, path: &[Step]) {
        let stretch = &mut self.stretch;
        let corrected = std::mem::take(&mut stretch.corrected);
        if self.adaptation == Adaptation::Fixed {
            return;
        }
        let lesson = |step: &Step| {
            let frames = stretch.rows(&step.frames);
            let trust = match (label_of(step.chain), step.state) {
                (Some(_), _) if corrected.iter().any(|frames| frames.contains(&step.middle())) => 0.0,
                (Some(label), Some(Spelt::Unlisted(_))) => {
                    UNLISTED_TRUST * self.day.posteriors(&stretch.observations, frames.clone())[label].powi(2)
                }
                _ => 1.0,
            };
            Lesson { chain: step.chain, frames, trust }
        };
        let lessons = Vec::from_iter(path.iter().map(lesson));
        self.day.learn(&stretch.observations, &lessons);
    }
}
