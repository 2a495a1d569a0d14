use serde::Serialize;

use super::Path;
use crate::stats;

/// How closely a reconstruction follows the true path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Fit {
    /// Squared correlation, the paper's measure. It ignores scale and sign.
    pub r2_x: f32,
    pub r2_y: f32,
    /// 1 - SSE/SST, which does not.
    pub explained_x: f32,
    pub explained_y: f32,
    /// The same with both sums taken over all letters first, so that those that hardly move do not rule it.
    pub pooled_x: f32,
    pub pooled_y: f32,
    /// SSE and SST, for x and for y.
    #[serde(skip)]
    sums: [[f32; 2]; 2],
}

impl Fit {
    /// An axis along which the pen did not move scores 0.
    pub(crate) fn of(found: &Path, truth: &Path) -> Self {
        let [x, y] = [0, 1].map(|axis| {
            let [found, truth] =
                [found, truth].map(|path| Vec::from_iter(path.iter().map(|point| point[axis])));
            let total = stats::mean_sd(truth.iter().copied()).1.powi(2) * truth.len() as f32;
            (stats::correlation(&found, &truth).powi(2), [stats::squared_distance(&found, &truth), total])
        });
        let [explained_x, explained_y] = [x.1, y.1].map(explained);
        let (pooled_x, pooled_y) = (explained_x, explained_y);
        Self { r2_x: x.0, r2_y: y.0, explained_x, explained_y, pooled_x, pooled_y, sums: [x.1, y.1] }
    }

    pub(crate) fn mean(fits: impl Iterator<Item = Self> + Clone) -> Self {
        let mean = |field: &dyn Fn(Self) -> f32| stats::mean(fits.clone().map(field));
        let sums = [0, 1].map(|axis| [0, 1].map(|sum| mean(&|fit| fit.sums[axis][sum])));
        Self {
            r2_x: mean(&|fit| fit.r2_x),
            r2_y: mean(&|fit| fit.r2_y),
            explained_x: mean(&|fit| fit.explained_x),
            explained_y: mean(&|fit| fit.explained_y),
            pooled_x: explained(sums[0]),
            pooled_y: explained(sums[1]),
            sums,
        }
    }

    /// What [`values`](Self::values) are.
    pub const HEADINGS: [&str; 6] = ["Pooled x", "Pooled y", "R² x", "R² y", "Per take x", "Per take y"];

    pub fn values(self) -> [f32; 6] {
        [self.pooled_x, self.pooled_y, self.r2_x, self.r2_y, self.explained_x, self.explained_y]
    }

    pub fn r2(self) -> f32 {
        self.r2_x.midpoint(self.r2_y)
    }
}

fn explained([error, total]: [f32; 2]) -> f32 {
    if total > 0.0 { 1.0 - error / total } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pooling_sums_before_it_divides() {
        let line = |size: f32| vec![[-size; 2], [size; 2]];
        // Errors of 2 and 2 against totals of 200 and 2.
        let fit = Fit::mean([Fit::of(&line(9.0), &line(10.0)), Fit::of(&line(0.0), &line(1.0))].into_iter());
        crate::reference::assert_close(&[fit.pooled_x, fit.explained_y], &[1.0 - 4.0 / 202.0, 0.495]);
    }

    #[test]
    fn a_mirrored_path_correlates_perfectly_and_explains_less_than_nothing() {
        let fit =
            Fit::of(&vec![[1.0, -1.0], [0.0, 0.0], [-1.0, 1.0]], &vec![[-1.0, -1.0], [0.0, 0.0], [1.0, 1.0]]);
        crate::reference::assert_close(
            &[fit.r2_x, fit.explained_x, fit.r2_y, fit.explained_y],
            &[1.0, -3.0, 1.0, 1.0],
        );
    }
}
