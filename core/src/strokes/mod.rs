//! From muscle signals to pen strokes, after Okorokova et al. (2015).
//!
//! A `StrokeFilter` fuses a model of how the pen moves with a linear read-out of the EMG. [`Strokes`]
//! holds one for all labels, which a `Tracker` runs while a letter is being written, and one per label.

mod filter;
mod inputs;
mod score;
mod selection;

use std::collections::BTreeMap;
use std::sync::Arc;

use filter::StrokeFilter;
pub(crate) use filter::Tracker;
pub use inputs::FRAME_S;
pub(crate) use inputs::true_path;
use rayon::prelude::*;
pub use score::Fit;
pub use selection::{FilterSettings, StrokeSettings};

use crate::signal::{Corpus, Example, Take};

/// x and y from the letter's start, every [`FRAME_S`].
pub type Path = Vec<[f32; 2]>;

/// How a path is read from a take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// The EMG read-out alone.
    Wiener,
    /// Causal: each point uses only the samples before it.
    Kalman,
    /// Once the letter is over: later samples too, and a backward pass, if that measured better.
    Settled,
}

pub struct Strokes {
    pub settings: StrokeSettings,
    shared: Arc<StrokeFilter>,
    per_label: BTreeMap<String, LabelFilters>,
}

struct LabelFilters {
    causal: Arc<StrokeFilter>,
    second_pass: Option<Arc<StrokeFilter>>,
}

impl Strokes {
    /// `None` if no example has a pen path. Without `settings`, they are chosen on these examples.
    pub fn fit(corpus: &Corpus, settings: Option<StrokeSettings>) -> Option<Self> {
        let examples: Vec<&Example> =
            corpus.examples.iter().filter(|example| example.pen.is_some()).collect();
        if examples.is_empty() {
            return None;
        }
        let settings = settings.unwrap_or_else(|| StrokeSettings::choose(&corpus.layout, &examples));
        let fit = |settings: FilterSettings, examples: &[&Example]| {
            Arc::new(StrokeFilter::fit(&corpus.layout, settings, examples))
        };
        let for_label = |(label, own): (&str, Vec<&Example>)| {
            let second_pass = settings.second_pass.map(|settings| fit(settings, &own));
            (label.to_owned(), LabelFilters { causal: fit(settings.per_label, &own), second_pass })
        };
        let (shared, per_label) = rayon::join(
            || fit(settings.shared, &examples),
            || by_label(&examples).into_par_iter().map(for_label).collect(),
        );
        Some(Self { settings, shared, per_label })
    }

    /// With `label`'s own filter if it has one, or else with the filter for all labels.
    pub fn path(&self, take: &Take, label: Option<&str>, reading: Reading) -> Path {
        let own = label.and_then(|label| self.per_label.get(label));
        let filter = own.map_or(&self.shared, |own| match &own.second_pass {
            Some(second_pass) if reading == Reading::Settled => second_pass,
            _ => &own.causal,
        });
        if reading == Reading::Wiener { filter.wiener(take) } else { filter.kalman(take) }
    }

    /// Starts following a letter of which `so_far` has been written.
    pub(crate) fn track(&self, so_far: &Take) -> Tracker {
        Tracker::after(Arc::clone(&self.shared), so_far)
    }
}

fn by_label<'a>(examples: &[&'a Example]) -> BTreeMap<&'a str, Vec<&'a Example>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    examples.iter().for_each(|example| groups.entry(example.label.as_str()).or_default().push(*example));
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Signals;
    use crate::source::Simulation;

    fn digits(repetitions: usize) -> Corpus {
        Corpus::of_sessions(&[Simulation::new(4).letters("237", repetitions).unwrap()], Signals::All).unwrap()
    }

    #[test]
    fn changing_the_future_leaves_the_past_alone() {
        let corpus = digits(6);
        let strokes = Strokes::fit(&corpus, None).unwrap();
        let take = &corpus.examples[0].take;
        let cut = take.lead + 60;
        let spoil = |frames: &crate::Frames| {
            let mut frames = frames.clone();
            frames.rows_mut().skip(cut).for_each(|row| row.fill(99.0));
            frames
        };
        let changed = Take { lead: take.lead, emg: spoil(&take.emg), imu: take.imu.as_ref().map(spoil) };
        for label in [None, Some("2")] {
            let [before, after] = [take, &changed].map(|take| strokes.path(take, label, Reading::Kalman));
            assert_eq!(before[..15], after[..15]);
            assert_ne!(before[16..], after[16..]);
        }
    }

    #[test]
    fn flat_and_duplicated_channels_and_single_examples_give_finite_paths() {
        let mut corpus = digits(1);
        for row in corpus.examples.iter_mut().flat_map(|example| example.take.emg.rows_mut()) {
            (row[0], row[1]) = (0.0, row[2]);
        }
        let strokes = Strokes::fit(&corpus, None).unwrap();
        for reading in [Reading::Wiener, Reading::Kalman, Reading::Settled] {
            let path = strokes.path(&corpus.examples[1].take, Some("2"), reading);
            assert!(path.len() > 10 && path.iter().flatten().all(|value| value.is_finite()));
        }
    }
}
