//! From signals to pen strokes.
//!
//! The `ReadOut` draws any shape from the signal alone, while it is being written. Once a letter is over,
//! [`Strokes::draw`] combines that with the `Shapes` of the labels that it may be. The [`Filters`] of
//! Okorokova et al. (2015) are kept for comparison.

mod ink;
mod okorokova;
mod read_out;
mod score;
mod senses;
mod shapes;
mod slant;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use ink::{Ink, Path};
pub use okorokova::{FilterSettings, Filters, Reading, StrokeSettings};
pub(crate) use read_out::{ReadOut, Tracker};
pub use score::Fit;
use senses::Senses;
use shapes::{Shapes, Sight};
pub use slant::Slant;

use crate::recognise::Recognition;
pub use crate::signal::PEN_FRAME_S as FRAME_S;
use crate::signal::{Corpus, Example, Take};
use crate::{Frames, stats};

const MOST_EXAMPLES_PER_LABEL: usize = 30;
/// The labels further down the list are too unlikely to change the ink.
const MOST_CANDIDATES: usize = 3;
/// How strongly the warp's own distance reorders the candidates, per unit of its logarithm.
const SHARPNESS: f32 = 15.0;

/// One letter's ink.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    /// From the signal alone, and causal: what was drawn while it was being written.
    pub live: Ink,
    pub settled: Ink,
}

/// One writer's ink.
pub struct Strokes {
    read_out: Arc<ReadOut>,
    shapes: Shapes,
    typical_height: f32,
}

impl Strokes {
    /// `None` if no example has a pen path.
    pub fn fit(corpus: &Corpus) -> Option<Self> {
        let latest = by_label(&with_pen(corpus))
            .into_values()
            .map(|own| own.into_iter().rev().take(MOST_EXAMPLES_PER_LABEL));
        let examples = Some(Vec::from_iter(latest.flatten())).filter(|examples| !examples.is_empty())?;
        let read_out = ReadOut::fit(&corpus.layout, &examples);
        let heights = examples.iter().map(|example| Ink::of_example(example).extent()[1]);
        let height = stats::median(heights.filter(|&height| height > 0.0));
        Some(Self {
            shapes: Shapes::fit(&read_out, &examples),
            read_out: Arc::new(read_out),
            typical_height: if height > 0.0 { height } else { 1.0 },
        })
    }

    /// Of the examples, in the pen's unit.
    pub fn typical_height(&self) -> f32 {
        self.typical_height
    }

    /// Settles on the likeliest labels' shapes, each as far as it is believed, and for the rest the signal alone. A label
    /// is not believed if the letter was rejected, or is much further from its examples than they are from
    /// each other. `slant` corrects this letter, and learns from it for the next.
    pub fn draw(&self, take: &Take, recognition: &Recognition, slant: &mut Slant) -> Drawing {
        let sight = self.shapes.sight(&self.read_out, take, slant);
        let candidates =
            recognition.candidates.iter().take(MOST_CANDIDATES).filter(|_| !recognition.rejected);
        let guesses = Vec::from_iter(candidates.filter_map(|candidate| {
            Some((candidate.confidence, self.shapes.guess(&candidate.label, &sight)?))
        }));
        let costs =
            guesses.iter().map(|(chance, guess)| SHARPNESS * guess.log_distance - chance.max(1e-9).ln());
        let shares = stats::softmin(&Vec::from_iter(costs), 1.0);
        let total: f32 = guesses.iter().map(|(chance, _)| chance).sum();
        let believed = guesses.into_iter().zip(shares).map(|((_, guess), share)| {
            (total * share * self.shapes.familiarity(guess.log_distance), guess.pen)
        });
        let believed = Vec::from_iter(believed);
        if let Some((belief, shape)) = believed.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            slant.learn(&self.read_out.pen(&Senses::frames(&self.read_out.layout, take)), shape, *belief);
        }
        Drawing { live: Ink::of_pen(&sight.read), settled: blend(&sight, believed) }
    }

    /// For a letter that a person says is `label`.
    pub fn settled_as(&self, take: &Take, label: &str) -> Ink {
        let sight = self.shapes.sight(&self.read_out, take, &Slant::default());
        blend(&sight, Vec::from_iter(self.shapes.guess(label, &sight).map(|guess| (1.0, guess.pen))))
    }

    /// Starts following a letter of which `so_far` has been written.
    pub(crate) fn track(&self, so_far: &Take, slant: Slant) -> Tracker {
        Tracker::after(Arc::clone(&self.read_out), so_far, slant)
    }
}

/// Each of `pens` by its share, and the read-out for what is left.
fn blend(sight: &Sight, pens: Vec<(f32, Frames)>) -> Ink {
    let label_share = pens.iter().fold(0.0, |sum, (share, _)| sum + share).min(1.0);
    let parts = pens.iter().map(|(share, pen)| (*share, pen)).chain([(1.0 - label_share, &sight.read)]);
    Ink { label_share, ..Ink::of_pen(&Frames::weighted_sum(parts)) }
}

pub(crate) fn with_pen(corpus: &Corpus) -> Vec<&Example> {
    corpus.examples.iter().filter(|example| example.pen.is_some()).collect()
}

fn by_label<'a>(examples: &[&'a Example]) -> BTreeMap<&'a str, Vec<&'a Example>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    examples.iter().for_each(|example| groups.entry(example.label.as_str()).or_default().push(*example));
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recognise::Candidate;
    use crate::signal::Signals;
    use crate::source::Simulation;

    fn corpus(letters: &str, repetitions: usize, sheet: u64) -> Corpus {
        let session = Simulation::new(4).on_sheet(sheet).letters(letters, repetitions).unwrap();
        Corpus::of_sessions(&[session], Signals::All).unwrap()
    }

    impl Strokes {
        fn settled(&self, take: &Take, recognition: &Recognition) -> Ink {
            self.draw(take, recognition, &mut Slant::default()).settled
        }

        fn live(&self, take: &Take) -> Ink {
            self.track(take, Slant::default()).ink
        }
    }

    fn read_as(label: &str, confidence: f32, rejected: bool) -> Recognition {
        Recognition {
            candidates: vec![Candidate { label: label.into(), confidence }],
            rejected,
            strangeness: 0.0,
        }
    }

    #[test]
    fn changing_the_future_leaves_the_past_alone() {
        let corpus = corpus("237", 6, 1);
        let (strokes, filters) = (Strokes::fit(&corpus).unwrap(), Filters::fit(&corpus, None).unwrap());
        let take = &corpus.examples[0].take;
        let spoil = |frames: &Frames| {
            let mut frames = frames.clone();
            frames.rows_mut().skip(take.lead + 60).for_each(|row| row.fill(99.0));
            frames
        };
        let changed = Take { lead: take.lead, emg: spoil(&take.emg), imu: take.imu.as_ref().map(spoil) };
        let paths = |take| {
            let [shared, own] = [None, Some("2")].map(|label| filters.path(take, label, Reading::Kalman));
            [shared, own, strokes.live(take).path]
        };
        for (before, after) in paths(take).iter().zip(paths(&changed)) {
            assert_eq!(before[..15], after[..15]);
            assert_ne!(before[16..], after[16..]);
        }
    }

    #[test]
    fn flat_and_duplicated_channels_and_single_examples_give_finite_paths() {
        let mut corpus = corpus("237", 1, 1);
        for row in corpus.examples.iter_mut().flat_map(|example| example.take.emg.rows_mut()) {
            (row[0], row[1]) = (0.0, row[2]);
        }
        let (strokes, filters) = (Strokes::fit(&corpus).unwrap(), Filters::fit(&corpus, None).unwrap());
        let take = &corpus.examples[1].take;
        let paths = [Reading::Wiener, Reading::Kalman].map(|reading| filters.path(take, Some("2"), reading));
        for path in paths.into_iter().chain([strokes.live(take).path, strokes.settled_as(take, "2").path]) {
            assert!(path.len() > 10 && path.iter().flatten().all(|value| value.is_finite()));
        }
    }

    #[test]
    fn the_label_counts_only_as_far_as_it_is_believed() {
        let (strokes, today) = (Strokes::fit(&corpus("ELOR", 8, 1)).unwrap(), corpus("L", 1, 2));
        let take = &today.examples[0].take;
        let share = |label, confidence| strokes.settled(take, &read_as(label, confidence, false)).label_share;
        assert!(share("L", 1.0) > 0.9 && (share("L", 0.5) / share("L", 1.0) - 0.5).abs() < 1e-3);
        for unbelieved in [read_as("L", 1.0, true), read_as("untaught", 1.0, false)] {
            assert_eq!(strokes.settled(take, &unbelieved), strokes.live(take));
        }
    }

    #[test]
    fn a_misread_or_untaught_letter_is_not_drawn_as_a_neat_o() {
        let strokes = Strokes::fit(&corpus("ELOR", 8, 1)).unwrap();
        let mut misread = read_as("O", 0.7, false);
        misread.candidates.push(Candidate { label: "L".into(), confidence: 0.3 });
        for Example { take, .. } in &corpus("L", 5, 2).examples {
            let drawn = strokes.settled(take, &misread).path;
            let [from_l, from_o] = ["L", "O"].map(|label| {
                stats::squared_distance(
                    drawn.as_flattened(),
                    strokes.settled_as(take, label).path.as_flattened(),
                )
            });
            assert!(from_l < from_o, "{from_l} from an L, {from_o} from an O");
        }
        let untaught = corpus("wzx", 3, 2).examples;
        let shares = untaught
            .iter()
            .map(|example| strokes.settled(&example.take, &read_as("O", 1.0, false)).label_share);
        assert!(stats::mean(shares.clone()) < 0.5, "{:?}", Vec::from_iter(shares));
    }

    #[test]
    fn the_pen_lifts_within_an_e_and_not_within_an_o() {
        let strokes = Strokes::fit(&corpus("ELOR", 8, 1)).unwrap();
        for example in &corpus("EO", 3, 2).examples {
            let found = strokes.settled_as(&example.take, &example.label).strokes().count();
            assert_eq!(found, Ink::of_example(example).strokes().count(), "{}", example.label);
            assert_eq!(found > 1, example.label == "E");
        }
    }
}
