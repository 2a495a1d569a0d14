//! One query against many series, with lower bounds and early abandoning.

use super::Dtw;
use super::kernel::{Group, Kernel};
use crate::Frames;

/// A bound is summed in another order than the distance, so it is trusted only this far.
const BOUND_MARGIN: f32 = 0.999;

#[derive(Clone, Debug)]
pub struct Bank {
    dtw: Dtw,
    kernel: Kernel,
    width: usize,
    len: usize,
    groups: Vec<Group>,
}

impl Bank {
    /// Series that are empty, or not as wide as the first, are infinitely far from everything.
    pub fn new(dtw: Dtw, series: &[Frames]) -> Self {
        Self::with_kernel(dtw, series, Kernel::default())
    }

    pub fn with_kernel(dtw: Dtw, series: &[Frames], kernel: Kernel) -> Self {
        let width = series.first().map_or(1, Frames::width);
        let mut order: Vec<usize> =
            (0..series.len()).filter(|&i| !series[i].is_empty() && series[i].width() == width).collect();
        order.sort_by_key(|&index| series[index].len());
        let groups = order.chunks(kernel.lanes()).map(|members| Group::pack(series, members, kernel.lanes()));
        Self { dtw, kernel, width, len: series.len(), groups: groups.collect() }
    }

    /// The distance to every series.
    pub fn distances(&self, query: &Frames) -> Vec<f32> {
        let mut distances = vec![f32::INFINITY; self.len];
        for group in self.groups_for(query) {
            let found = self.kernel.distances(self.dtw, query, group, None);
            group.members.iter().zip(found).for_each(|(&(index, _), distance)| distances[index] = distance);
        }
        distances
    }

    /// For each class, its nearest series and `weight(length) * distance`. Series that cannot win are
    /// skipped or abandoned early, which never changes the result; the first of equals wins.
    pub fn nearest_by_class(
        &self,
        query: &Frames,
        class_of: &[usize],
        weight: impl Fn(usize) -> f32,
    ) -> Vec<Option<(usize, f32)>> {
        let mut best: Vec<Option<(usize, f32)>> =
            vec![None; class_of.iter().max().map_or(0, |last| last + 1)];
        let bounded = self.groups_for(query).map(|group| (group, self.kernel.bounds(self.dtw, query, group)));
        let mut bounded: Vec<_> = bounded.collect();
        let least = |bounds: &[f32]| bounds.iter().copied().fold(f32::INFINITY, f32::min);
        bounded.sort_by(|a, b| least(&a.1).total_cmp(&least(&b.1)));
        for (group, bounds) in bounded {
            let limit = |&(index, len): &(usize, usize)| {
                best[class_of[index]].map_or(f32::INFINITY, |b| b.1 / weight(len) / BOUND_MARGIN)
            };
            let mut limits: Vec<f32> = group.members.iter().map(limit).collect();
            if bounds.iter().zip(&limits).all(|(bound, limit)| bound > limit) {
                continue;
            }
            limits.resize(bounds.len(), f32::NEG_INFINITY);
            let found = self.kernel.distances(self.dtw, query, group, Some(&limits));
            for (&(index, len), distance) in group.members.iter().zip(found) {
                let (best, distance) = (&mut best[class_of[index]], distance * weight(len));
                if best.is_none_or(|(rival, least)| (distance, index) < (least, rival)) {
                    *best = Some((index, distance));
                }
            }
        }
        best
    }

    fn groups_for(&self, query: &Frames) -> impl Iterator<Item = &Group> {
        let is_comparable = !query.is_empty() && query.width() == self.width;
        self.groups.iter().filter(move |_| is_comparable)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dtw::Cost;

    /// Few distinct values, so that ties happen.
    fn series() -> impl Strategy<Value = Frames> {
        prop::collection::vec(-3..4i8, 3..70).prop_map(|values| {
            Frames::from_values(3, values.into_iter().map(|v| f32::from(v) * 0.37).collect())
        })
    }

    fn settings() -> impl Strategy<Value = Dtw> {
        (prop_oneof![Just(Cost::Euclidean), Just(Cost::Squared)], prop::option::of(0..5usize))
            .prop_map(|(cost, band)| Dtw { cost, band })
    }

    proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn every_kernel_gives_the_scalar_answer(dtw in settings(), query in series(), all in prop::collection::vec(series(), 1..60), classes in 1..4usize) {
            let expected: Vec<f32> = all.iter().map(|series| dtw.distance(&query, series)).collect();
            let class_of: Vec<usize> = (0..all.len()).map(|index| index % classes).collect();
            let weight = |len: usize| 1.0 / len as f32;
            for kernel in Kernel::available() {
                let bank = Bank::with_kernel(dtw, &all, kernel);
                let found = bank.distances(&query);
                let rounding = if kernel.lanes() == 1 { 1e-5 } else { 0.0 };
                assert!(found.iter().zip(&expected).all(|(a, b)| a == b || (a - b).abs() <= rounding * b), "{kernel:?}");
                let winner = |class: usize| {
                    let members = (class..all.len()).step_by(classes).map(|index| (index, found[index] * weight(all[index].len())));
                    members.min_by(|a, b| a.1.total_cmp(&b.1))
                };
                assert_eq!(bank.nearest_by_class(&query, &class_of, weight), Vec::from_iter((0..classes.min(all.len())).map(winner)));
            }
        }
    }
}
