//! Notices when the signal, or what is written, is unlike the training.

use super::Letter;
use super::recogniser::Recogniser;
use crate::session::Span;
use crate::signal::{Levels, Mismatch};

/// So often, the signal's last so many seconds are judged.
const EVERY_S: f64 = 2.0;
const JUDGED_S: f64 = 10.0;
/// The share of other activity is a running mean over about so many letters.
const MEMORY_LETTERS: f64 = 12.0;
/// With so many letters in that time, it is a fair sample of writing.
const FAIR_LETTERS: usize = 12;
const UNTAUGHT: &str =
    "most of what is written is unlike the model's labels; write what it was taught, or train it on this";

#[derive(Default)]
pub(super) struct Watch {
    judged_s: Option<f64>,
    /// Of the arm's recent activity, the share that was not read as a label.
    untaught: f64,
    /// When the latest letters began.
    letters_s: Vec<f64>,
    mismatches: Vec<Mismatch>,
    /// What has been warned of. It is not said again when it comes back.
    said: Vec<String>,
}

impl Watch {
    pub(super) fn note_letter(&mut self, letter: &Letter) {
        self.letters_s.push(letter.span.start_s);
        self.untaught += (f64::from(letter.recognition.rejected) - self.untaught) / MEMORY_LETTERS;
    }

    /// What is new with the recogniser's newest sample.
    pub(super) fn check(&mut self, recogniser: &Recogniser) -> Vec<String> {
        let (now_s, model) = (recogniser.newest().0, recogniser.model());
        self.untaught += (1.0 - self.untaught) * recogniser.other_activity_letters() / MEMORY_LETTERS;
        if (now_s - *self.judged_s.get_or_insert(now_s)).abs() < EVERY_S {
            return Vec::new();
        }
        self.judged_s = Some(now_s);
        self.letters_s.retain(|start_s| now_s - start_s < JUDGED_S);
        let layout = &model.corpus().layout;
        let take = recogniser.raw_take(Span::new(now_s - JUDGED_S, now_s));
        let levels = model.levels().zip(Levels::of(layout, take.iter()));
        self.mismatches = levels
            .map(|(trained, today)| trained.mismatches(&today, layout, self.letters_s.len() >= FAIR_LETTERS))
            .unwrap_or_default();
        self.mismatches.extend(
            (self.untaught > 0.5).then(|| Mismatch { of: String::new(), advice: UNTAUGHT.to_owned() }),
        );
        let new = Vec::from_iter(self.mismatches.iter().filter(|own| !self.said.contains(&own.of)));
        self.said.extend(new.iter().map(|own| own.of.clone()));
        new.into_iter().map(|own| own.advice.clone()).collect()
    }

    pub(super) fn concerns(&self) -> Vec<String> {
        self.mismatches.iter().map(|own| own.advice.clone()).collect()
    }
}
