//! Errors that may be in the labels rather than in the model.

use std::collections::BTreeSet;

use super::{Evaluation, Trial};
use crate::recognise::Candidate;

/// Labels that are merely alike are confused with less confidence.
const SURE: f32 = 0.6;

/// Two labels whose takes were read as each other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Swap {
    pub labels: [String; 2],
    /// The indices of those trials.
    pub trials: Vec<usize>,
    /// Otherwise the two may only be alike.
    pub is_sure: bool,
}

/// A trial's index, the trial, and its guess.
type Guess<'a> = (usize, &'a Trial, &'a Candidate);

/// What became of one of two labels' takes.
struct Side {
    tested: usize,
    wrong: usize,
    /// Read as the other.
    crossed: usize,
    surely_crossed: usize,
}

impl Side {
    fn of(guesses: &[Guess], label: &str, other: &str) -> Self {
        let own = || guesses.iter().filter(|(_, trial, _)| trial.label == label).map(|(.., guess)| guess);
        let crossed = || own().filter(|guess| guess.label == other);
        Self {
            tested: own().count(),
            wrong: own().filter(|guess| guess.label != label).count(),
            crossed: crossed().count(),
            surely_crossed: crossed().filter(|guess| guess.confidence > SURE).count(),
        }
    }
}

/// Most of both, or as many sure errors each way and no others.
fn is_sure(sides: &[Side; 2]) -> bool {
    sides.iter().all(|own| 2 * own.crossed > own.tested)
        || (sides[0].wrong == sides[1].wrong && sides.iter().all(|own| own.surely_crossed == own.wrong))
}

/// A fifth of the pair's takes, and nearly all of its errors. Swapped examples that were trained on look so, since
/// they blur both labels.
fn is_likely([one, other]: &[Side; 2]) -> bool {
    let crossed = one.crossed + other.crossed;
    5 * crossed >= one.tested + other.tested && 4 * crossed >= 3 * (one.wrong + other.wrong)
}

/// The pairs that are confused both ways, and of which `holds` is true.
fn pairs(guesses: &[Guess], holds: fn(&[Side; 2]) -> bool) -> Vec<Swap> {
    let seen = BTreeSet::from_iter(guesses.iter().map(|(_, trial, guess)| [&trial.label, &guess.label]));
    let swap = |&[a, b]: &[&String; 2]| {
        let sides = [Side::of(guesses, a, b), Side::of(guesses, b, a)];
        let crossed = guesses
            .iter()
            .filter(|(_, trial, guess)| [[a, b], [b, a]].contains(&[&trial.label, &guess.label]));
        let trials = crossed.map(|(index, ..)| *index).collect();
        holds(&sides).then(|| Swap { labels: [a.clone(), b.clone()], trials, is_sure: is_sure(&sides) })
    };
    seen.iter().filter(|&&[a, b]| a < b && seen.contains(&[b, a])).filter_map(swap).collect()
}

#[doc(hidden)]
impl Evaluation {
    /// Those that are sure within one session, and then those that are likely over all.
    pub fn swaps(&self) -> Vec<Swap> {
        // Having followed the band if it could, since a turned band also makes two gestures trade places.
        let guesses = Vec::from_iter(self.trials.iter().enumerate().filter_map(|(index, trial)| {
            Some((index, trial, trial.adapting.as_ref().unwrap_or(&trial.recognition).candidates.first()?))
        }));
        let sessions = guesses.chunk_by(|a, b| a.1.session == b.1.session);
        let sure = Vec::from_iter(sessions.flat_map(|own| pairs(own, is_sure)));
        let mut likely = pairs(&guesses, is_likely);
        likely.retain(|own| sure.iter().all(|other| other.labels != own.labels));
        [sure, likely].concat()
    }
}
