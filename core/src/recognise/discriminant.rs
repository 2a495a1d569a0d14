//! Linear discriminant analysis with a shrunk covariance.

use crate::signal::linear::{self, Whitener};
use crate::{Frames, stats};

/// The covariance moves towards a sphere as if this many examples per feature had shown one.
const CAUTION: f32 = 1.5;
const LEAST_SHRINKAGE: f32 = 0.1;
/// Inverting a covariance takes the cube of its size; past this, features count as independent.
const MOST_CORRELATED_FEATURES: usize = 400;

/// Features in groups. Those of one group share a unit.
pub(super) type Summary = Vec<Vec<f32>>;

pub(super) struct Discriminant {
    scales: Vec<f32>,
    whitener: Option<Whitener>,
    /// Each label's mean features, as they are and as points.
    pub means: Frames,
    pub centres: Frames,
}

impl Discriminant {
    /// `nuisances` are changes of the features, each one standard deviation long, that another sitting
    /// will bring although these examples do not show them.
    pub(super) fn fit(summaries: &[Summary], classes: &[usize], nuisances: &[Vec<f32>]) -> Self {
        let (mut fitted, residuals) = Self::scaled(summaries, classes, 0.0);
        let imagined = CAUTION * residuals.width() as f32;
        let shrinkage =
            (imagined / (imagined + (classes.len() - fitted.means.len()) as f32)).max(LEAST_SHRINKAGE);
        if residuals.width() <= MOST_CORRELATED_FEATURES {
            let nuisances = linear::columns_of(&Frames::from_rows(residuals.width(), nuisances));
            fitted.whitener =
                Some(Whitener::of_scaled_residuals(&residuals, &fitted.scales, shrinkage.into(), &nuisances));
            fitted.centres = fitted.points(&fitted.means);
        }
        fitted
    }

    /// With one scale per group and no correlations, so that vectors within a group can be turned. No group's
    /// spread counts as less than `least_share` of its size.
    pub(super) fn round(summaries: &[Summary], classes: &[usize], least_share: f32) -> Self {
        Self::scaled(summaries, classes, least_share).0
    }

    /// Also gives what is left of each example without its label's mean.
    fn scaled(summaries: &[Summary], classes: &[usize], least_share: f32) -> (Self, Frames) {
        let widths: Vec<usize> = summaries.first().into_iter().flatten().map(Vec::len).collect();
        let features = Frames::from_rows(widths.iter().sum(), summaries.iter().map(|groups| groups.concat()));
        let labels = classes.iter().max().map_or(0, |last| last + 1);
        let mean = |label: usize| {
            let own = features.rows().zip(classes).filter(|(_, class)| **class == label);
            Frames::from_rows(features.width(), own.map(|(row, _)| row)).column_means()
        };
        let means = Frames::from_rows(features.width(), (0..labels).map(mean));
        let mut residuals = features.clone();
        for (row, &class) in residuals.rows_mut().zip(classes) {
            row.iter_mut().zip(means.row(class)).for_each(|(value, mean)| *value -= mean);
        }
        let freedom = classes.len() - labels;
        let mut scales = Vec::new();
        for width in widths {
            let spread = |of: &Frames| {
                stats::mean(
                    (scales.len()..scales.len() + width)
                        .map(|column| stats::mean_sd(of.column(column)).1.powi(2)),
                )
                .sqrt()
            };
            // A group that never varied in training, such as the length of fixed takes, says nothing.
            let scale = if spread(&features) < 1e-3 {
                1e6
            } else if freedom < 4 {
                spread(&features)
            } else {
                spread(&residuals).max(0.1 * spread(&features))
            };
            let size =
                stats::mean(means.rows().flat_map(|row| &row[scales.len()..][..width]).map(|v| v * v)).sqrt();
            scales.extend(std::iter::repeat_n(scale.max(least_share * size), width));
        }
        let mut fitted = Self { scales, whitener: None, means, centres: Frames::new(1) };
        fitted.centres = fitted.points(&fitted.means);
        (fitted, residuals)
    }

    /// Rows of features, in the space where distance is what counts.
    pub(super) fn points(&self, features: &Frames) -> Frames {
        let scaled = || {
            let mut points = features.clone();
            points
                .rows_mut()
                .for_each(|row| row.iter_mut().zip(&self.scales).for_each(|(v, scale)| *v /= scale));
            points
        };
        self.whitener.as_ref().map_or_else(scaled, |whitener| whitener.apply(features))
    }

    pub(super) fn point(&self, summary: &Summary) -> Vec<f32> {
        self.points(&Frames::from_values(self.scales.len(), summary.concat())).values().to_vec()
    }

    /// The log distance to each label's centre.
    pub(super) fn costs(&self, point: &[f32]) -> Vec<f32> {
        let distances = self.centres.rows().map(|centre| stats::squared_distance(centre, point).sqrt());
        distances.map(super::log_distance).collect()
    }
}
