//! Choosing a stroke filter's settings on its training examples.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::filter::StrokeFilter;
use crate::signal::{Example, Layout};
use crate::stats;
use crate::strokes::{Fit, Ink, by_label};

const FOLDS: usize = 3;
/// More examples than this make the search slower, not wiser.
const MOST_EXAMPLES: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FilterSettings {
    /// The paper's K: frames of pen state.
    pub history: usize,
    /// The paper's L: frames of EMG.
    pub lags: usize,
    pub cutoff_hz: f64,
    /// Of the read-out's ridge regression.
    pub penalty: f64,
    pub imu: bool,
}

const PAPER: FilterSettings =
    FilterSettings { history: 1, lags: 2, cutoff_hz: 2.0, penalty: 1e-4, imu: false };

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct StrokeSettings {
    pub shared: FilterSettings,
    pub per_label: FilterSettings,
}

impl StrokeSettings {
    pub(super) fn choose(layout: &Layout, examples: &[&Example]) -> Self {
        let groups: Vec<Vec<&Example>> = by_label(examples).into_values().collect();
        let each = MOST_EXAMPLES.div_ceil(groups.len()).max(FOLDS);
        let mixed = [groups.iter().flat_map(|own| own.iter().copied().take(each)).collect()];
        let some_labels: Vec<_> =
            groups.into_iter().step_by(examples.len().div_ceil(MOST_EXAMPLES)).collect();
        let (shared, per_label) = rayon::join(|| search(layout, &mixed), || search(layout, &some_labels));
        Self { shared, per_label }
    }

    pub(crate) fn is_plausible(&self) -> bool {
        let in_range = |s: &FilterSettings| {
            (1..=8).contains(&s.history)
                && (1..=32).contains(&s.lags)
                && s.cutoff_hz > 0.0
                && s.penalty >= 0.0
        };
        in_range(&self.shared) && in_range(&self.per_label)
    }
}

/// Starts from the paper's settings and varies one at a time, by its criterion: mean(R2) / sd(R2).
fn search(layout: &Layout, groups: &[Vec<&Example>]) -> FilterSettings {
    let merit = |settings: FilterSettings| {
        let (mean, sd) = stats::mean_sd(held_out_r2(layout, settings, groups));
        mean / sd.max(1e-3)
    };
    let mut best = (PAPER, merit(PAPER));
    let has_imu = layout.has_motion();
    let variations: [&dyn Fn(FilterSettings) -> Vec<FilterSettings>; 5] = [
        &|s| has_imu.then_some(FilterSettings { imu: true, ..s }).into_iter().collect(),
        &|s| [1.0, 4.0].map(|cutoff_hz| FilterSettings { cutoff_hz, ..s }).into(),
        &|s| [4, 8].map(|lags| FilterSettings { lags, ..s }).into(),
        &|s| [1e-6, 1e-2].map(|penalty| FilterSettings { penalty, ..s }).into(),
        &|s| vec![FilterSettings { history: 2, ..s }],
    ];
    for vary in variations {
        let tried: Vec<_> =
            vary(best.0).into_par_iter().map(|settings| (settings, merit(settings))).collect();
        best = tried.into_iter().fold(best, |best, trial| if trial.1 > best.1 { trial } else { best });
    }
    best.0
}

/// The squared correlation of each example under a filter fitted to others of its group.
fn held_out_r2(layout: &Layout, settings: FilterSettings, groups: &[Vec<&Example>]) -> Vec<f32> {
    let mut scores = Vec::new();
    for (group, fold) in groups
        .iter()
        .filter(|group| group.len() > 1)
        .flat_map(|group| (0..FOLDS).map(move |fold| (group, fold)))
    {
        let part = |is_held: bool| {
            Vec::from_iter(
                group.iter().enumerate().filter(|(i, _)| (i % FOLDS == fold) == is_held).map(|(_, e)| *e),
            )
        };
        let filter = StrokeFilter::fit(layout, settings, &part(false));
        let r2 =
            |example: &Example| Fit::of(&filter.kalman(&example.take), &Ink::of_example(example).path).r2();
        scores.extend(part(true).into_iter().map(r2));
    }
    scores
}
