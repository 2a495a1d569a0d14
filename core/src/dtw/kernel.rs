//! The vector code: one query against a group of series, each in its own lane.
//!
//! Lanes never interact, and each does the operations of [`Dtw::distance`] in the same order, so every
//! vector instruction set gives the same bits. A processor with none multiplies and adds in two steps, which
//! rounds differently, because emulating the fused step is many times slower.

use pulp::{Arch, Simd, WithSimd};

use super::{Cost, Dtw};
use crate::Frames;

/// A tile of this many columns by this many of the query's rows is worked at once: enough sums to hide
/// each other's latency, and few enough for AVX2's registers.
const BLOCK: usize = 2;
const ROWS: usize = 4;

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

    /// Per lane, a lower bound on the distance.
    pub(super) fn bounds(self, dtw: Dtw, query: &Frames, group: &Group) -> Vec<f32> {
        self.0.dispatch(Bound { dtw, query, group })
    }

    /// The distance per member; infinite for all if every lane passed its limit on the way.
    pub(super) fn distances(
        self,
        dtw: Dtw,
        query: &Frames,
        group: &Group,
        limits: Option<&[f32]>,
    ) -> Vec<f32> {
        self.0.dispatch(Warp { dtw, query, group, limits })
    }
}

/// As many series of similar length as there are lanes.
#[derive(Clone, Debug)]
pub(super) struct Group {
    /// Per used lane, the series' index and length.
    pub members: Vec<(usize, usize)>,
    columns: usize,
    /// Indexed by block, channel, frame in the block, lane; padded with each series' last frame to whole blocks.
    values: Vec<f32>,
    /// The box around each series, indexed by channel and lane.
    lowest: Vec<f32>,
    highest: Vec<f32>,
}

impl Group {
    pub(super) fn pack(series: &[Frames], members: &[usize], lanes: usize) -> Self {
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

/// Every query frame is matched at least once, to something inside the box.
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
            let cost = if self.dtw.cost == Cost::Euclidean { simd.sqrt_f32s(squared) } else { squared };
            total = simd.add_f32s(total, cost);
        }
        pulp::bytemuck::cast_slice(&[total]).to_vec()
    }
}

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
        let blocks = self.group.columns.div_ceil(BLOCK);
        let mut totals = vec![[simd.splat_f32s(f32::INFINITY); BLOCK]; blocks];
        let mut floors = vec![[[simd.splat_f32s(0.0); BLOCK]; ROWS]; blocks];
        let whole = self.query.len() / ROWS * ROWS;
        for row in (0..whole).step_by(ROWS) {
            let least = [self.advance::<S, ROWS>(simd, row, &mut totals, &mut floors)];
            let least: &[f32] = pulp::bytemuck::cast_slice(&least);
            if self.limits.is_some_and(|limits| least.iter().zip(limits).all(|(least, limit)| least > limit))
            {
                return vec![f32::INFINITY; self.group.members.len()];
            }
        }
        for row in whole..self.query.len() {
            self.advance::<S, 1>(simd, row, &mut totals, &mut floors);
        }
        let totals: &[f32] = pulp::bytemuck::cast_slice(totals.as_flattened());
        let members = self.group.members.iter().enumerate();
        members.map(|(lane, &(_, len))| totals[(len - 1) * S::F32_LANES + lane]).collect()
    }
}

impl Warp<'_> {
    /// Moves `totals` on by `N` rows of the query, and returns each lane's least. `floors` holds the least
    /// that each cell may cost, which is infinite outside its lane's band.
    #[inline(always)]
    fn advance<S: Simd, const N: usize>(
        &self,
        simd: S,
        first_row: usize,
        totals: &mut [[S::f32s; BLOCK]],
        floors: &mut [[[S::f32s; BLOCK]; ROWS]],
    ) -> S::f32s {
        let Self { dtw, query, group, .. } = *self;
        let infinity = simd.splat_f32s(f32::INFINITY);
        let window = |row: usize, len: usize| dtw.window(first_row + row, query.len(), len);
        let blocks =
            window(0, group.members[0].1).start / BLOCK..window(N - 1, group.columns).end.div_ceil(BLOCK);
        if dtw.band.is_some() {
            floors[blocks.clone()].fill([[infinity; BLOCK]; ROWS]);
            for (lane, &(_, len)) in group.members.iter().enumerate() {
                for (row, column) in (0..N).flat_map(|row| window(row, len).map(move |column| (row, column)))
                {
                    let cell = std::slice::from_mut(&mut floors[column / BLOCK][row][column % BLOCK]);
                    pulp::bytemuck::cast_slice_mut::<_, f32>(cell)[lane] = 0.0;
                }
            }
        }
        let (mut diagonal, mut left, mut least) = ([infinity; N], [infinity; N], infinity);
        diagonal[0] = match blocks.start.checked_sub(1) {
            Some(before) => std::mem::replace(&mut totals[before][BLOCK - 1], infinity),
            None if first_row == 0 => simd.splat_f32s(0.0),
            None => infinity,
        };
        let frames: [&[f32]; N] = std::array::from_fn(|row| query.row(first_row + row));
        let series =
            S::as_simd_f32s(&group.values).0.as_chunks().0.chunks_exact(query.width()).skip(blocks.start);
        // Each total waits for the one before it; in the same loop, the next block's costs fill that wait.
        for ((totals, floors), block) in totals[blocks.clone()].iter_mut().zip(&floors[blocks]).zip(series) {
            let mut costs = costs(simd, dtw.cost, frames, block);
            if dtw.band.is_some() {
                for (cost, &floor) in costs.as_flattened_mut().iter_mut().zip(floors.as_flattened()) {
                    *cost = simd.max_f32s(*cost, floor);
                }
            }
            for (column, above) in totals.iter_mut().enumerate() {
                for row in 0..N {
                    let cheapest = simd.min_f32s(simd.min_f32s(diagonal[row], left[row]), *above);
                    left[row] = simd.add_f32s(costs[row][column], cheapest);
                    diagonal[row] = std::mem::replace(above, left[row]);
                }
                least = simd.min_f32s(least, *above);
            }
        }
        least
    }
}

/// Between each of `frames` and each column of a block.
#[inline(always)]
fn costs<S: Simd, const N: usize>(
    simd: S,
    cost: Cost,
    frames: [&[f32]; N],
    block: &[[S::f32s; BLOCK]],
) -> [[S::f32s; BLOCK]; N] {
    let mut sums = [[simd.splat_f32s(0.0); BLOCK]; N];
    for (channel, columns) in block.iter().enumerate() {
        for (sums, frame) in sums.iter_mut().zip(frames) {
            let value = simd.splat_f32s(frame[channel]);
            for (sum, &other) in sums.iter_mut().zip(columns) {
                let difference = simd.sub_f32s(value, other);
                *sum = simd.mul_add_e_f32s(difference, difference, *sum);
            }
        }
    }
    if cost == Cost::Euclidean {
        for sum in sums.as_flattened_mut() {
            *sum = simd.sqrt_f32s(*sum);
        }
    }
    sums
}
