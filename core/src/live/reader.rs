use std::sync::Arc;

use super::drawer::Drawer;
use super::recogniser::{Found, Recogniser};
use super::watch::Watch;
use super::{Correction, Gate, Letter, Listening, Page, WORD_PAUSE_S, Word, WordList};
use crate::Result;
use crate::model::Model;
use crate::recognise::Adaptation;
use crate::session::{Span, StreamInfo};
use crate::signal::Placement;
use crate::strokes::{Ink, InkPoint};

/// How long after its start a letter may still be unknown to the recogniser.
const DECIDING_S: f64 = 1.0;

/// Something that a [`Reader`] has decided.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The live ink has moved on by a frame.
    Ink(InkPoint),
    /// A letter, as it was read by itself.
    Letter(Box<Letter>),
    /// A word that only a [`Correction`] can change now.
    Word(Box<Word>),
    /// The signal is unlike what the model was trained on. It says how, and what to do.
    Warning(String),
}

#[doc(hidden)]
impl Event {
    pub fn letter(&self) -> Option<&Letter> {
        if let Self::Letter(letter) = self { Some(letter) } else { None }
    }

    pub fn word(&self) -> Option<&Word> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }
}

/// Reads a running signal: samples and corrections go in, and letters, words and ink come out.
///
/// It adapts to the day as it reads. The window and every command read with this type.
///
/// ```
/// use inkband_core::{Correction, Event, Model, Progress, Reader, Settings, Simulation};
///
/// let calibration = Simulation::new(1).letters("ELOR", 8)?;
/// let model = Model::train(&[calibration], &Settings::default(), &Progress::default())?;
///
/// // Samples come from a device, in the order of their times. Here a simulated session stands in for it.
/// let session = Simulation::new(1).text("ROLE")?;
/// let mut samples = Vec::new();
/// for (index, stream) in session.streams().iter().enumerate() {
///     let rows = stream.times_s().iter().zip(stream.frames().rows());
///     samples.extend(rows.map(|(&time_s, values)| (index, time_s, values)));
/// }
/// samples.sort_by(|a, b| a.1.total_cmp(&b.1));
///
/// let streams = Vec::from_iter(session.streams().iter().map(|stream| stream.info().clone()));
/// let mut reader = Reader::new(model.into(), &streams, None)?;
/// for (stream, time_s, values) in samples {
///     for event in reader.push(stream, time_s, values) {
///         if let Event::Letter(letter) = event {
///             println!("{} at {:.1} s", letter.recognition.best_guess(), letter.span.start_s);
///         }
///     }
/// }
/// reader.finish();
///
/// let id = reader.words().next().map_or(0, |word| word.id());
/// reader.correct(&Correction::Word { id, text: "LORE".into() });
/// assert!(reader.words().any(|word| word.text() == "LORE" && word.ink().strokes().count() >= 4));
/// # Ok::<(), inkband_core::Error>(())
/// ```
pub struct Reader {
    recogniser: Recogniser,
    page: Arc<Page>,
    /// `None` if the model has seen no pen.
    drawer: Option<Drawer>,
    watch: Watch,
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Reader").field("text", &self.text()).finish_non_exhaustive()
    }
}

impl Reader {
    /// Reads `streams` hands-free, and with a list of `words`, as those. It is an error if they do not fit the model.
    pub fn new(model: Arc<Model>, streams: &[StreamInfo], words: Option<WordList>) -> Result<Self> {
        let listening = Listening { words, ..Gate::hands_free_for(model.settings().method).into() };
        Self::listening(model, streams, listening, "the source")
    }

    /// Takes one sample of the stream with this index, and gives what it decides.
    pub fn push(&mut self, stream: usize, time_s: f64, values: &[f32]) -> Vec<Event> {
        let mut events = Vec::new();
        if self.recogniser.is_after_break(stream, time_s) {
            let found = self.recogniser.interrupt();
            self.take(found, &mut events);
            self.drawer.iter_mut().for_each(Drawer::lift);
        }
        let Some(found) = self.recogniser.push(stream, time_s, values) else { return events };
        events
            .extend(self.drawer.as_mut().and_then(|drawer| drawer.follow(&self.recogniser)).map(Event::Ink));
        let is_quiet = found.is_empty() && self.recogniser.underway_since_s().is_none();
        self.take(found, &mut events);
        if is_quiet && self.page.has_paused(time_s - DECIDING_S, self.word_pause_s()) {
            self.end_word(&mut events);
        }
        events.extend(self.watch.check(&self.recogniser).into_iter().map(Event::Warning));
        events
    }

    /// Decides whatever is still open, because the samples have stopped. More may follow later.
    pub fn finish(&mut self) -> Vec<Event> {
        let (mut events, found) = (Vec::new(), self.recogniser.finish());
        self.take(found, &mut events);
        self.drawer.iter_mut().for_each(Drawer::lift);
        if self.recogniser.listening().pause_ends_word {
            self.end_word(&mut events);
        }
        events
    }

    /// Changes the text and its ink, and gives any word that this finishes. A corrected letter also teaches.
    pub fn correct(&mut self, correction: &Correction) -> Vec<Event> {
        if let Correction::LastLetter(label) = correction {
            self.recogniser.correct_last(label);
        }
        Arc::make_mut(&mut self.page).correct(correction);
        let mut events = Vec::new();
        self.settle(&mut events);
        events
    }

    /// The last 200 words. The latest may still be revised.
    pub fn words(&self) -> impl DoubleEndedIterator<Item = &Word> {
        self.page.words()
    }

    /// Those words, with spaces between them.
    pub fn text(&self) -> String {
        self.page.text()
    }

    /// What is being written, and is not yet in the ink of any word.
    pub fn live_ink(&self) -> Ink {
        self.drawer.as_ref().map(|drawer| drawer.live_ink(&self.recogniser, &self.page)).unwrap_or_default()
    }

    fn word_pause_s(&self) -> f64 {
        if self.recogniser.listening().pause_ends_word { WORD_PAUSE_S } else { f64::INFINITY }
    }

    fn end_word(&mut self, events: &mut Vec<Event>) {
        Arc::make_mut(&mut self.page).correct(&Correction::Space);
        self.settle(events);
    }

    fn take(&mut self, found: Vec<Found>, events: &mut Vec<Event>) {
        let (word_pause_s, has_news) = (self.word_pause_s(), !found.is_empty());
        for found in found {
            match found {
                Found::Letter(mut letter) => {
                    if !letter.recognition.rejected && self.page.has_paused(letter.span.start_s, word_pause_s)
                    {
                        self.end_word(events);
                    }
                    let trace =
                        self.drawer.as_mut().map(|drawer| drawer.draw(&mut letter)).unwrap_or_default();
                    Arc::make_mut(&mut self.page).write(&letter, trace);
                    self.watch.note_letter(&letter);
                    events.push(Event::Letter(letter));
                }
                Found::Words(heard) if word_pause_s.is_finite() => {
                    Arc::make_mut(&mut self.page).revise(&heard)
                }
                Found::Words(_) => {}
            }
        }
        if has_news {
            self.settle(events);
        }
    }

    /// Brings the ink into line with the text, and announces the words that are finished.
    fn settle(&mut self, events: &mut Vec<Event>) {
        let page = Arc::make_mut(&mut self.page);
        self.drawer.iter().for_each(|drawer| drawer.redraw(page, &self.recogniser));
        for word in page.newly_finished() {
            self.drawer.iter_mut().for_each(|drawer| drawer.learn(&word, &self.recogniser));
            events.push(Event::Word(Box::new(word)));
        }
    }
}

#[doc(hidden)]
impl Reader {
    /// `origin` names the source of `streams` in the error, if they do not fit the model.
    pub fn listening(
        model: Arc<Model>,
        streams: &[StreamInfo],
        listening: Listening,
        origin: &str,
    ) -> Result<Self> {
        let mut page = Page::default();
        page.set_word_list(listening.words.clone());
        let drawer = Drawer::new(&model, &listening);
        let recogniser = Recogniser::new(model, streams, listening, origin)?;
        Ok(Self { recogniser, page: page.into(), drawer, watch: Watch::default() })
    }

    /// Goes on from `earlier`, which read the same source: with its page, the letter that is under way, and what it
    /// has learnt of the day, as far as that still applies. Gives what had to be decided first.
    pub(crate) fn carry_on_from(&mut self, mut earlier: Self) -> Vec<Event> {
        let mut events = Vec::new();
        if !self.recogniser.finds_as(&earlier.recogniser) {
            events = earlier.finish();
        }
        let is_same_day = self.recogniser.carry_on_from(earlier.recogniser);
        if let Some((drawer, earlier)) = self.drawer.as_mut().zip(earlier.drawer) {
            let learns = self.recogniser.listening().adaptation == Adaptation::Following;
            drawer.carry_on_from(earlier, is_same_day && learns);
        }
        self.watch = if is_same_day { earlier.watch } else { Watch::default() };
        self.page = earlier.page;
        self.refresh(&mut events);
        events
    }

    /// Writes on after the words of `page`, which may come from another source.
    pub(crate) fn turn_to(&mut self, page: Arc<Page>) {
        self.page = page;
        Arc::make_mut(&mut self.page).correct(&Correction::Space);
        self.drawer.iter_mut().for_each(|drawer| drawer.own_words_from = self.page.next_id());
        self.refresh(&mut Vec::new());
    }

    fn refresh(&mut self, events: &mut Vec<Event>) {
        let Listening { words, is_ink_from_signal_alone, .. } = self.recogniser.listening();
        let page = Arc::make_mut(&mut self.page);
        page.set_word_list(words.clone());
        page.words_mut()
            .filter(|word| word.is_from_signal_alone != *is_ink_from_signal_alone)
            .for_each(Word::outdate_ink);
        self.settle(events);
    }

    pub fn page(&self) -> &Arc<Page> {
        &self.page
    }

    /// Starts from how the band is known to sit.
    pub(crate) fn expect(&mut self, placement: &Placement) {
        self.recogniser.expect(placement);
    }

    /// How the band is believed to sit, once a letter has been read while adapting.
    pub fn placement(&self) -> Option<Placement> {
        self.recogniser.placement()
    }

    /// Ignored unless the gate is [`Gate::Key`].
    pub fn key(&mut self, at_s: f64, is_down: bool) {
        self.recogniser.key(at_s, is_down);
    }

    /// Says where a letter is, before its last sample has come.
    pub(crate) fn mark(&mut self, span: Span) {
        self.recogniser.mark(span);
    }

    /// The warnings that still hold.
    pub fn concerns(&self) -> Vec<String> {
        self.watch.concerns()
    }
}
