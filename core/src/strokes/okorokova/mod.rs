//! The Kalman and Wiener filters of Okorokova et al. (2015): one for all labels, and one per label.

mod filter;
mod inputs;
mod selection;

use std::collections::BTreeMap;

use filter::StrokeFilter;
use rayon::prelude::*;
pub use selection::{FilterSettings, StrokeSettings};

use super::{Path, by_label, with_pen};
use crate::signal::{Corpus, Example, Take};

/// How a path is read from a take. Both are causal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// The read-out of the signal alone.
    Wiener,
    /// That, fused with a model of how the pen moves.
    Kalman,
}

pub struct Filters {
    shared: StrokeFilter,
    per_label: BTreeMap<String, StrokeFilter>,
}

impl Filters {
    /// `None` if no example has a pen path. Without `settings`, they are chosen on these examples.
    pub fn fit(corpus: &Corpus, settings: Option<StrokeSettings>) -> Option<Self> {
        let (layout, examples) = (&corpus.layout, Some(with_pen(corpus)).filter(|all| !all.is_empty())?);
        let settings = settings.unwrap_or_else(|| StrokeSettings::choose(layout, &examples));
        let for_label = |(label, own): (&str, Vec<&Example>)| {
            (label.to_owned(), StrokeFilter::fit(layout, settings.per_label, &own))
        };
        let (shared, per_label) = rayon::join(
            || StrokeFilter::fit(layout, settings.shared, &examples),
            || by_label(&examples).into_par_iter().map(for_label).collect(),
        );
        Some(Self { shared, per_label })
    }

    /// With `label`'s own filter if it has one, or else with the filter for all labels.
    pub fn path(&self, take: &Take, label: Option<&str>, reading: Reading) -> Path {
        let filter = label.and_then(|label| self.per_label.get(label)).unwrap_or(&self.shared);
        if reading == Reading::Wiener { filter.wiener(take) } else { filter.kalman(take) }
    }
}
