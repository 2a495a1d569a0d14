//! One query against many series, each in its own vector lane.
//!
//! Lanes never interact, and each does the operations of [`Dtw::distance`] in the same order, without
//! fused multiply-adds. So every instruction set gives the same bits.

use pulp::{Arch, Simd, WithSimd};

use super::{Cost, Dtw};
use crate::Frames;

/// Columns whose costs are summed together, to hide the latency of each sum.
const BLOCK: usize = 4;
/// A bound is summed in another order than the distance, so it is trusted only this far.
const BOUND_MARGIN: f32 = 0.999;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(Arch);

impl Default for Kernel {
    fn default() -> Self {
        Self(Arch::new())
    }
}

impl Kernel {
    /// Scalar first, the widest last.
    pub fn available() -> Vec<Self> {
        let mut kernels = vec![Self(Arch::Scalar)];
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        kernels.extend(pulp::x86::V3::try_new().map(|simd| Self(Arch::V3(simd))));
        kernels.push(Self::default());
        kernels.dedup_by_key(|kernel| kernel.lanes());
        kernels
    }

    pub fn lanes(self) -> usize {
        struct Lanes;
        impl WithSimd for Lanes {
            type Output = usize;
            fn with_simd<S: Simd>(self, _: S) -> usize {
                S::F32_LANES
            }
        }
        self.0.dispatch(Lanes)
    }
}

#[derive(Clone, Debug)]
pub struct Bank {
    dtw: Dtw,
    kernel: Kernel,
    width: usize,
    len: usize,
    groups: Vec<Group>,
}

/// As many series of similar length as there are lanes.
#[derive(Clone, Debug)]
struct Group {
    /// Per used lane, the series' index and length.
    members: Vec<(usize, usize)>,
    columns: usize,
    /// Indexed by block, channel, frame in the block, lane; padded with each series' last frame to whole blocks.
    values: Vec<f32>,
    /// The box around each series, indexed by channel and lane.
    lowest: Vec<f32>,
    highest: Vec<f32>,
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
            let found = self.kernel.0.dispatch(Warp { dtw: self.dtw, query, group, limits: None });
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
        let bounded = self
            .groups_for(query)
            .map(|group| (group, self.kernel.0.dispatch(Bound { dtw: self.dtw, query, group })));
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
            let found = self.kernel.0.dispatch(Warp { dtw: self.dtw, query, group, limits: Some(&limits) });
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

impl Group {
    fn pack(series: &[Frames], members: &[usize], lanes: usize) -> Self {
        let in_lane = |lane: usize| &series[members[lane.min(members.len() - 1)]];
        let (columns, width) = (in_lane(lanes).len(), in_lane(0).width());
        let cells = || (0..width).flat_map(|channel| (0..lanes).map(move |lane| (channel, in_lane(lane))));
        let in_all_lanes = |(column, channel): (usize, usize)| {
            (0..lanes).map(in_lane).map(move |series| series.row(column.min(series.len() - 1))[channel])
        };
        let block = |first: usize| {
            (0..width).flat_map(move |channel| (first..first + BLOCK).map(move |column| (column, channel)))
        };
        Self {
            members: members.iter().map(|&index| (index, series[index].len())).collect(),
            columns,
            values: (0..columns).step_by(BLOCK).flat_map(block).flat_map(in_all_lanes).collect(),
            lowest: cells()
                .map(|(channel, series)| series.column(channel).fold(f32::INFINITY, f32::min))
                .collect(),
            highest: cells()
                .map(|(channel, series)| series.column(channel).fold(f32::NEG_INFINITY, f32::max))
                .collect(),
        }
    }
}

#[inline(always)]
fn cost_of<S: Simd>(simd: S, cost: Cost, squared: S::f32s) -> S::f32s {
    if cost == Cost::Euclidean { simd.sqrt_f32s(squared) } else { squared }
}

/// A lower bound per lane: every query frame is matched at least once, to something inside the box.
struct Bound<'a> {
    dtw: Dtw,
    query: &'a Frames,
    group: &'a Group,
}

impl WithSimd for Bound<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        let (lowest, highest) =
            (S::as_simd_f32s(&self.group.lowest).0, S::as_simd_f32s(&self.group.highest).0);
        let mut total = simd.splat_f32s(0.0);
        for frame in self.query.rows() {
            let mut squared = simd.splat_f32s(0.0);
            for ((&value, &low), &high) in frame.iter().zip(lowest).zip(highest) {
                let value = simd.splat_f32s(value);
                let outside = simd.sub_f32s(value, simd.min_f32s(simd.max_f32s(value, low), high));
                squared = simd.add_f32s(squared, simd.mul_f32s(outside, outside));
            }
            total = simd.add_f32s(total, cost_of(simd, self.dtw.cost, squared));
        }
        pulp::bytemuck::cast_slice(&[total]).to_vec()
    }
}

/// The distance per member; infinite for all if every lane passed its limit on the way.
struct Warp<'a> {
    dtw: Dtw,
    query: &'a Frames,
    group: &'a Group,
    limits: Option<&'a [f32]>,
}

impl WithSimd for Warp<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        let Self { dtw, query, group, limits } = self;
        let (infinity, zero) = (simd.splat_f32s(f32::INFINITY), simd.splat_f32s(0.0));
        let values = S::as_simd_f32s(&group.values).0;
        let mut totals = vec![[infinity; BLOCK]; group.columns.div_ceil(BLOCK)];
        // The least cost of each cell: infinite outside its lane's band.
        let mut floors = vec![[zero; BLOCK]; totals.len()];
        for (row, frame) in query.rows().enumerate() {
            let window_of = |len: usize| dtw.window(row, query.len(), len);
            let blocks =
                window_of(group.members[0].1).start / BLOCK..window_of(group.columns).end.div_ceil(BLOCK);
            if dtw.band.is_some() {
                floors[blocks.clone()].fill([infinity; BLOCK]);
                let cells: &mut [f32] = pulp::bytemuck::cast_slice_mut(floors.as_flattened_mut());
                for (lane, &(_, len)) in group.members.iter().enumerate() {
                    window_of(len).for_each(|column| cells[column * S::F32_LANES + lane] = 0.0);
                }
            }
            let mut diagonal = match blocks.start.checked_sub(1) {
                Some(before) => std::mem::replace(&mut totals[before][BLOCK - 1], infinity),
                None if row == 0 => zero,
                None => infinity,
            };
            let (mut left, mut least) = (infinity, infinity);
            let series = values.chunks_exact(BLOCK * frame.len()).skip(blocks.start);
            // Each total waits for the one before it; in the same loop, the next block's costs fill that wait.
            for ((totals, floors), block) in
                totals[blocks.clone()].iter_mut().zip(&floors[blocks]).zip(series)
            {
                let squares = squared_distances(simd, frame, block);
                for ((total, &floor), squared) in totals.iter_mut().zip(floors).zip(squares) {
                    let cost = simd.max_f32s(cost_of(simd, dtw.cost, squared), floor);
                    left = simd.add_f32s(cost, simd.min_f32s(simd.min_f32s(diagonal, *total), left));
                    diagonal = std::mem::replace(total, left);
                    least = simd.min_f32s(least, left);
                }
            }
            let least: &[f32] = pulp::bytemuck::cast_slice(std::slice::from_ref(&least));
            if limits.is_some_and(|limits| least.iter().zip(limits).all(|(least, limit)| least > limit)) {
                return vec![f32::INFINITY; group.members.len()];
            }
        }
        let totals: &[f32] = pulp::bytemuck::cast_slice(totals.as_flattened());
        group
            .members
            .iter()
            .enumerate()
            .map(|(lane, &(_, len))| totals[(len - 1) * S::F32_LANES + lane])
            .collect()
    }
}

/// From one frame to each of a block's columns.
#[inline(always)]
fn squared_distances<S: Simd>(simd: S, frame: &[f32], block: &[S::f32s]) -> [S::f32s; BLOCK] {
    let mut sums = [simd.splat_f32s(0.0); BLOCK];
    for (&value, columns) in frame.iter().zip(block.as_chunks::<BLOCK>().0) {
        let value = simd.splat_f32s(value);
        for (sum, &other) in sums.iter_mut().zip(columns) {
            let difference = simd.sub_f32s(value, other);
            *sum = simd.add_f32s(*sum, simd.mul_f32s(difference, difference));
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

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
            let winner = |class: usize| {
                let members = (class..all.len()).step_by(classes).map(|index| (index, expected[index] * weight(all[index].len())));
                members.min_by(|a, b| a.1.total_cmp(&b.1))
            };
            for kernel in Kernel::available() {
                let bank = Bank::with_kernel(dtw, &all, kernel);
                assert_eq!(bank.distances(&query), expected, "{kernel:?}");
                assert_eq!(bank.nearest_by_class(&query, &class_of, weight), Vec::from_iter((0..classes.min(all.len())).map(winner)));
            }
        }
    }
}
