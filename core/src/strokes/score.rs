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
}

impl Fit {
    /// An axis along which the pen did not move scores 0.
    pub(crate) fn of(found: &Path, truth: &Path) -> Self {
        let [x, y] = [0, 1].map(|axis| {
            let [found, truth] =
                [found, truth].map(|path| Vec::from_iter(path.iter().map(|point| point[axis])));
            let total = stats::mean_sd(truth.iter().copied()).1.powi(2) * truth.len() as f32;
            let explained =
                if total > 0.0 { 1.0 - stats::squared_distance(&found, &truth) / total } else { 0.0 };
            (stats::correlation(&found, &truth).powi(2), explained)
        });
        Self { r2_x: x.0, r2_y: y.0, explained_x: x.1, explained_y: y.1 }
    }

    pub(crate) fn mean(fits: impl Iterator<Item = Self> + Clone) -> Self {
        let mean = |field: fn(Self) -> f32| stats::mean(fits.clone().map(field));
        Self {
            r2_x: mean(|f| f.r2_x),
            r2_y: mean(|f| f.r2_y),
            explained_x: mean(|f| f.explained_x),
            explained_y: mean(|f| f.explained_y),
        }
    }

    pub fn r2(self) -> f32 {
        self.r2_x.midpoint(self.r2_y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
