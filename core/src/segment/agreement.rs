//! How far two sets of marks on one recording agree.

use std::collections::HashMap;

use serde::Serialize;

use super::matching::matches;
use crate::session::{Segment, Session, Span, Status, Tier};
use crate::{Error, Result, stats};

/// Edges that differ by no more are taken to agree, unless the user says otherwise.
pub const EDGE_TOLERANCE_S: f64 = 0.05;

/// What each set has in one place. At least one has something.
#[derive(Clone, Debug, PartialEq)]
pub struct Pair(pub [Option<Segment>; 2]);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Difference {
    /// Only one set has a mark here.
    Unmatched,
    Label,
    Edges,
}

impl Pair {
    pub fn both(&self) -> Option<(&Segment, &Segment)> {
        self.0[0].as_ref().zip(self.0[1].as_ref())
    }

    pub fn span(&self) -> Span {
        self.0.iter().flatten().map(|segment| segment.span).reduce(Span::joined).unwrap_or_default()
    }

    /// How much later the second's start and end are than the first's.
    pub fn lags_s(&self) -> Option<[f64; 2]> {
        self.both().map(|(a, b)| [b.span.start_s - a.span.start_s, b.span.end_s - a.span.end_s])
    }

    /// `None` if they agree.
    pub fn difference(&self, tolerance_s: f64) -> Option<Difference> {
        let is_apart = self.lags_s().into_iter().flatten().any(|lag_s| lag_s.abs() > tolerance_s + 1e-9);
        match self.both() {
            None => Some(Difference::Unmatched),
            Some((a, b)) if a.label != b.label => Some(Difference::Label),
            Some(_) => is_apart.then_some(Difference::Edges),
        }
    }
}

/// One tier of two sets, side by side. Proposals take part, so that automatic cuts can be checked; excluded marks do not.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub tier: Tier,
    /// In time order.
    pub pairs: Vec<Pair>,
}

/// The figures of a [`Comparison`]. One is `None` where there is nothing to compute it from.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Agreement {
    pub segments: [usize; 2],
    /// Those of each set's segments that nobody has accepted.
    pub proposed: [usize; 2],
    pub matched: usize,
    pub unmatched: [usize; 2],
    /// The share of the matched pairs with two labels in which those are the same.
    pub same_label: Option<f64>,
    /// Cohen's, over the same pairs. It is undefined if both use one label throughout.
    pub kappa: Option<f64>,
    pub median_start_difference_s: Option<f64>,
    pub median_end_difference_s: Option<f64>,
    pub p95_start_difference_s: Option<f64>,
    pub p95_end_difference_s: Option<f64>,
    /// With its sign: how much later the second set starts.
    pub median_start_lag_s: Option<f64>,
    pub median_end_lag_s: Option<f64>,
}

impl Comparison {
    /// Fails unless both have the same samples.
    pub fn of(sessions: [&Session; 2], tier: Tier) -> Result<Self> {
        if !are_one_recording(sessions) {
            let [a, b] = sessions.map(Session::name);
            return Err(Error::invalid(format!(
                "{a} and {b} are different recordings, so their marks cannot be compared; choose two with the same samples"
            )));
        }
        let [mut first, mut second] = sessions.map(|session| {
            let usable = session.tier(tier).iter().filter(|segment| segment.status != Status::Excluded);
            Vec::from_iter(usable.cloned().map(Some))
        });
        let matched =
            matches(first.iter().flatten().map(|s| s.span), second.iter().flatten().map(|s| s.span));
        let mut pairs =
            Vec::from_iter(matched.into_iter().map(|(a, b)| Pair([first[a].take(), second[b].take()])));
        pairs.extend(first.into_iter().flatten().map(|alone| Pair([Some(alone), None])));
        pairs.extend(second.into_iter().flatten().map(|alone| Pair([None, Some(alone)])));
        pairs.sort_by(|a, b| a.span().start_s.total_cmp(&b.span().start_s));
        Ok(Self { tier, pairs })
    }

    /// The marks of the first (0) or the second (1) set.
    pub fn side(&self, side: usize) -> impl Iterator<Item = &Segment> + Clone {
        self.pairs.iter().filter_map(move |pair| pair.0[side].as_ref())
    }

    pub fn agreement(&self) -> Agreement {
        let lags_s = Vec::from_iter(self.pairs.iter().filter_map(Pair::lags_s));
        let labels =
            self.pairs.iter().filter_map(Pair::both).map(|(a, b)| [a.label.as_str(), b.label.as_str()]);
        let labels = Vec::from_iter(labels.filter(|both| !both.contains(&"")));
        let same_label = (!labels.is_empty())
            .then(|| labels.iter().filter(|[a, b]| a == b).count() as f64 / labels.len() as f64);
        let difference_s =
            |edge: usize, share: f64| percentile(lags_s.iter().map(|lags| lags[edge].abs()), share);
        let lag_s = |edge: usize| percentile(lags_s.iter().map(|lags| lags[edge]), 0.5);
        let segments = [0, 1].map(|side| self.side(side).count());
        Agreement {
            segments,
            proposed: [0, 1].map(|side| self.side(side).filter(|s| s.status == Status::Proposed).count()),
            matched: lags_s.len(),
            unmatched: segments.map(|count| count - lags_s.len()),
            same_label,
            kappa: same_label.and_then(|observed| kappa(&labels, observed)),
            median_start_difference_s: difference_s(0, 0.5),
            median_end_difference_s: difference_s(1, 0.5),
            p95_start_difference_s: difference_s(0, 0.95),
            p95_end_difference_s: difference_s(1, 0.95),
            median_start_lag_s: lag_s(0),
            median_end_lag_s: lag_s(1),
        }
    }
}

fn kappa(labels: &[[&str; 2]], observed: f64) -> Option<f64> {
    let mut counts = HashMap::<&str, [usize; 2]>::new();
    for (side, label) in labels.iter().flat_map(|both| both.iter().enumerate()) {
        counts.entry(label).or_default()[side] += 1;
    }
    let by_chance = counts.values().map(|[a, b]| a * b).sum::<usize>() as f64 / labels.len().pow(2) as f64;
    (by_chance < 1.0).then(|| (observed - by_chance) / (1.0 - by_chance))
}

/// Interpolated between ranks, as NumPy and R do it, since these figures get published.
fn percentile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    let rank = share * values.len().checked_sub(1)? as f64;
    let (below, above) = (values[rank.floor() as usize], values[rank.ceil() as usize]);
    Some(below + (above - below) * rank.fract())
}

/// A copy that has been through another format may be rounded, or in another unit.
fn are_one_recording(sessions: [&Session; 2]) -> bool {
    let [a, b] = sessions
        .map(|session| session.signal().ok().or(session.streams().first()).map(|s| s.frames().values()));
    let (a, b) = (a.unwrap_or_default(), b.unwrap_or_default());
    let some = a
        .iter()
        .zip(b)
        .step_by(a.len().div_ceil(100_000) | 1)
        .filter(|(a, b)| a.is_finite() && b.is_finite());
    let (some_a, some_b): (Vec<f32>, Vec<f32>) = some.unzip();
    a.len() == b.len() && (some_a == some_b || stats::correlation(&some_a, &some_b) > 0.999)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::segment::tests::session_with;
    use crate::session::Origin;

    #[test]
    fn kappa_is_that_of_a_table_worked_by_hand() {
        // They agree on 35 of 50, and would on half by chance.
        let cells = [(20, ["y", "y"]), (5, ["y", "n"]), (10, ["n", "y"]), (15, ["n", "n"])];
        let [a, b] = [0, 1].map(|side| {
            let labels = cells.iter().flat_map(|&(count, both)| std::iter::repeat_n(both[side], count));
            let mark = |(index, label): (usize, &str)| {
                let start_s = 0.1 + 0.2 * index as f64;
                let early_s = (side * index) as f64 / 1000.0;
                Segment::new(Span::new(start_s - early_s, start_s + 0.12), label, Origin::Edit)
            };
            session_with(&[]).with_segments(labels.enumerate().map(mark).collect())
        });
        let found = Comparison::of([&a, &b], Tier::Letter).unwrap().agreement();
        assert_eq!((found.matched, found.unmatched), (50, [0, 0]));
        let figures = [
            found.kappa,
            found.median_start_difference_s,
            found.median_start_lag_s,
            found.p95_start_difference_s,
        ];
        for (figure, expected) in figures.into_iter().zip([0.4, 0.0245, -0.0245, 0.04655]) {
            assert!((figure.unwrap() - expected).abs() < 1e-9, "{found:?}");
        }
        assert!(Comparison::of([&a, &session_with(&[Span::new(1.0, 2.0)])], Tier::Letter).is_err());
    }
}
