//! A simulated armband on a virtual writer.
//!
//! It is a forward model. A `Writer` moves a pen through `glyph` shapes in a personal style; the `Arm`
//! turns that motion into muscle activity and forearm movement; the `Band` mixes the muscles into eight
//! noisy electrodes. [`VirtualSubject`] steps all three, and [`Simulation`] writes whole sessions with it.

mod arm;
mod band;
mod glyph;
mod pad;
mod subject;
mod tracing;
mod writer;

pub use pad::PAD_LAG_S;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
pub use subject::{Tick, VirtualSubject};
pub(crate) use tracing::REAL_PEN;

use crate::session::{Metadata, Origin, Segment, Session, Span, Stream, Tier};
use crate::{Error, Result};

const RATE_HZ: f64 = 200.0;
const STEP_S: f32 = 1.0 / RATE_HZ as f32;
const BASELINE_S: f64 = 2.0;
const MOST_LETTERS: usize = 100_000;

/// How the virtual writer writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// Letter by letter, keeping still before and after each: about 9 words a minute.
    #[default]
    Slow,
    /// About 20 words a minute, with some letters joined and no pause even between words.
    Natural,
}

#[doc(hidden)]
impl Pace {
    pub const ALL: [Self; 2] = [Self::Slow, Self::Natural];

    pub fn name(self) -> &'static str {
        ["slow", "natural"][self as usize]
    }
}

/// Writes simulated sessions. The same writer, day, sheet and text give the same samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simulation {
    writer: u64,
    day: u64,
    sheet: u64,
    pace: Pace,
}

impl Simulation {
    /// The seed `writer` decides the handwriting and the anatomy.
    pub fn new(writer: u64) -> Self {
        Self { writer, day: 1, sheet: 1, pace: Pace::Slow }
    }

    /// Each day the band sits a little differently. The first is day 1.
    #[must_use]
    pub fn on_day(self, day: u64) -> Self {
        Self { day, ..self }
    }

    /// Another sitting on the same day, with the band left on. The first is sheet 1.
    #[must_use]
    pub fn on_sheet(self, sheet: u64) -> Self {
        Self { sheet, ..self }
    }

    /// At the natural pace, each line of a [text](Self::text) is also marked as a line, and each word as a word.
    #[must_use]
    pub fn at_pace(self, pace: Pace) -> Self {
        Self { pace, ..self }
    }

    /// Each character of `letters` in turn, `repetitions` times over.
    pub fn letters(self, letters: &str, repetitions: usize) -> Result<Session> {
        let letters: String = letters.split_whitespace().collect();
        self.text(&letters.repeat(repetitions.min(MOST_LETTERS + 1)))
    }

    /// `text`, with a pause for each space and a segment for each other character.
    pub fn text(self, text: &str) -> Result<Session> {
        if text.trim().is_empty() || text.chars().count() > MOST_LETTERS {
            return Err(Error::invalid(format!(
                "give the virtual writer between 1 and {MOST_LETTERS} letters to write"
            )));
        }
        let (streams, spans) =
            self.perform(crc32fast::hash(text.as_bytes()), |subject| subject.write_text(text, self.pace));
        let mut segments =
            Vec::from_iter(spans.into_iter().map(|(label, span)| Segment::new(span, label, Origin::Pen)));
        if self.pace == Pace::Natural {
            segments.extend(words_and_lines(text, &segments));
        }
        Ok(Session::assemble(self.metadata(self.description()), streams, segments, &[]))
    }

    /// The streams and the letters of a sitting in which the writer does as `instruct` says. Each `occasion` has
    /// noise of its own, or one text on a sheet would be a copy of another's start.
    fn perform(
        self,
        occasion: u32,
        instruct: impl FnOnce(&mut VirtualSubject),
    ) -> (Vec<Stream>, Vec<(String, Span)>) {
        let mut subject = VirtualSubject::new(self, occasion.into());
        subject.pause(BASELINE_S + 0.5);
        instruct(&mut subject);
        subject.pause(1.0);
        let (mut streams, mut letters) = (VirtualSubject::streams().map(Stream::new), Vec::new());
        while subject.is_busy() {
            let tick = subject.tick();
            tick.samples().for_each(|sample| streams[sample.stream].push_sample(&sample));
            letters.extend(tick.finished);
        }
        (streams.into(), letters)
    }

    fn metadata(self, source: String) -> Metadata {
        let baseline = Some(Span::new(0.0, BASELINE_S));
        Metadata { simulated: true, baseline, ..Metadata::now(&self.subject(), source) }
    }

    #[doc(hidden)]
    pub fn subject(self) -> String {
        format!("Virtual writer {}", self.writer)
    }

    pub(crate) fn description(self) -> String {
        format!("Simulated writer {}, day {}", self.writer, self.day)
    }
}

/// Of `text`, whose characters are `letters`. A line takes in some of the rest on either side.
fn words_and_lines(text: &str, letters: &[Segment]) -> Vec<Segment> {
    let (mut spans, mut segments) = (letters.iter().map(|letter| letter.span), Vec::new());
    for line in text.lines() {
        let words = Vec::from_iter(line.split_whitespace().filter_map(|word| {
            let span = spans.by_ref().take(word.chars().count()).reduce(Span::joined)?;
            Some(Segment { tier: Tier::Word, ..Segment::new(span, word, Origin::Pen) })
        }));
        let span = words.iter().map(|word| word.span).reduce(Span::joined);
        segments.extend(
            span.map(|span| Segment::line(span.widened(subject::LINE_BREAK_S / 2.0), line, Origin::Pen)),
        );
        segments.extend(words);
    }
    segments
}

/// Seeded randomness, independent for each purpose.
struct Dice(ChaCha8Rng);

impl Dice {
    fn new(purpose: &str, seeds: &[u64]) -> Self {
        let mut key = [0; 32];
        key.iter_mut()
            .zip(seeds.iter().flat_map(|seed| seed.to_le_bytes()))
            .for_each(|(byte, seed)| *byte = seed);
        let mut random = ChaCha8Rng::from_seed(key);
        random.set_stream(crc32fast::hash(purpose.as_bytes()).into());
        Self(random)
    }

    fn normal(&mut self, sd: f32) -> f32 {
        sd * self.0.sample::<f32, _>(rand_distr::StandardNormal)
    }

    /// A factor around 1.
    fn factor(&mut self, log_sd: f32) -> f32 {
        self.normal(log_sd).exp()
    }

    fn between(&mut self, low: f32, high: f32) -> f32 {
        self.0.random_range(low..high)
    }

    /// One step of a random walk that has spread `sd` and forgets in `memory_s`.
    fn wander(&mut self, value: &mut f32, sd: f32, memory_s: f32) {
        *value += -*value * STEP_S / memory_s + self.normal(sd * (2.0 * STEP_S / memory_s).sqrt());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_fixes_the_samples_and_another_day_changes_them() {
        let emg = |simulation: Simulation| simulation.letters("aB7", 1).unwrap().emg().unwrap().clone();
        assert_eq!(emg(Simulation::new(1)), emg(Simulation::new(1)));
        assert_ne!(emg(Simulation::new(1)), emg(Simulation::new(1).on_day(2)));
        assert!(
            emg(Simulation::new(2)).frames().values().iter().all(|&value| value == f32::from(value as i8))
        );
    }

    #[test]
    fn segments_run_from_pen_down_to_pen_up() {
        let session = Simulation::new(1).text("ti ж").unwrap();
        let pen = session.stream("pen").unwrap();
        assert_eq!(
            Vec::from_iter(session.segments().iter().map(|segment| segment.label.as_str())),
            ["t", "i", "ж"]
        );
        for segment in session.segments() {
            let contact = |time_s: f64| pen.frames().row(pen.index_at(time_s))[2];
            let Span { start_s, end_s } = segment.span;
            assert_eq!([start_s - 0.02, start_s, end_s - 0.015, end_s].map(contact), [0.0, 1.0, 1.0, 0.0]);
        }
    }
}
