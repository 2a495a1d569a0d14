//! Errors that are likelier to be in the labels than in the model.

use std::collections::BTreeSet;

use super::{Evaluation, Trial};
use crate::recognise::Candidate;

/// Labels that are merely alike are confused with less confidence.
const SURE: f32 = 0.6;

/// Two labels whose takes, in one session, were each read as the other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Swap {
    /// An index into the study's sessions.
    pub session: usize,
    pub labels: [String; 2],
    /// The ids of those takes.
    pub segments: Vec<u64>,
}

/// Having followed the band if it could, since a turned band also makes two gestures trade places.
fn guess(trial: &Trial) -> Option<&Candidate> {
    trial.adapting.as_ref().unwrap_or(&trial.recognition).candidates.first()
}

#[doc(hidden)]
impl Evaluation {
    /// Pairs that are mostly read as each other, or whose only errors are sure ones and as many each way.
    pub fn swaps(&self) -> Vec<Swap> {
        let mut swaps = Vec::new();
        for trials in self.trials.chunk_by(|a, b| a.session == b.session) {
            let guesses = || trials.iter().filter_map(|trial| Some((trial, guess(trial)?)));
            let pairs = BTreeSet::from_iter(guesses().map(|(trial, guess)| [&trial.label, &guess.label]));
            for &[a, b] in pairs.iter().filter(|&&[a, b]| a < b && pairs.contains(&[b, a])) {
                let read = |truth: &String, is_counted: &dyn Fn(&String) -> bool| {
                    Vec::from_iter(
                        guesses().filter(|(own, guess)| own.label == *truth && is_counted(&guess.label)),
                    )
                };
                let crossed = [read(a, &|guess| guess == b), read(b, &|guess| guess == a)];
                let sides = || [a, b].into_iter().zip(&crossed);
                let is_most = sides().all(|(label, own)| 2 * own.len() > read(label, &|_| true).len());
                let is_trade = crossed[0].len() == crossed[1].len()
                    && sides().all(|(label, own)| own.len() == read(label, &|guess| guess != label).len())
                    && crossed.iter().flatten().all(|(_, guess)| guess.confidence > SURE);
                swaps.extend((is_most || is_trade).then(|| Swap {
                    session: trials[0].session,
                    labels: [a.clone(), b.clone()],
                    segments: crossed.iter().flatten().map(|(trial, _)| trial.segment).collect(),
                }));
            }
        }
        swaps
    }
}
