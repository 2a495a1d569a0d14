//! Linear discriminant analysis with a shrunk covariance.

use crate::signal::linear::Whitener;
use crate::{Frames, stats};

/// The covariance moves towards a sphere as if this many examples per feature had shown one.
const CAUTION: f32 = 0.7;
const LEAST_SHRINKAGE: f32 = 0.1;
/// Inverting a covariance takes the cube of its size; past this, features count as independent.
const MOST_CORRELATED_FEATURES: usize = 400;

/// Features in groups. Those of one group share a unit.
pub(super) type Summary = Vec<Vec<f32>>;

pub(super) struct Discriminant {
    scales: Vec<f32>,
    whitener: Option<Whitener>,
    centres: Frames,
}

impl Discriminant {
    pub(super) fn fit(summaries: &[Summary], classes: &[usize]) -> Self {
        let widths: Vec<usize> = summaries.first().into_iter().flatten().map(Vec::len).collect();
        let features = Frames::from_rows(widths.iter().sum(), summaries.iter().map(|groups| groups.concat()));
        let labels = classes.iter().max().map_or(0, |last| last + 1);
        let centre = |label: usize| {
            let own = features.rows().zip(classes).filter(|(_, class)| **class == label);
            Frames::from_rows(features.width(), own.map(|(row, _)| row)).column_means()
        };
        let centres = Frames::from_rows(features.width(), (0..labels).map(centre));
        let mut residuals = features.clone();
        for (row, &class) in residuals.rows_mut().zip(classes) {
            row.iter_mut().zip(centres.row(class)).for_each(|(value, centre)| *value -= centre);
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
            scales.extend(std::iter::repeat_n(scale, width));
        }
        let imagined = CAUTION * features.width() as f32;
        let shrinkage = (imagined / (imagined + freedom as f32)).max(LEAST_SHRINKAGE);
        let whitener = (features.width() <= MOST_CORRELATED_FEATURES)
            .then(|| Whitener::of_scaled_residuals(&residuals, &scales, shrinkage.into()));
        let unplaced = Self { scales, whitener, centres: Frames::new(1) };
        Self {
            centres: Frames::from_rows(
                centres.width(),
                centres.rows().map(|centre| unplaced.whitened(centre)),
            ),
            ..unplaced
        }
    }

    fn whitened(&self, features: &[f32]) -> Vec<f32> {
        let scaled = || features.iter().zip(&self.scales).map(|(value, scale)| value / scale).collect();
        self.whitener.as_ref().map_or_else(scaled, |whitener| whitener.apply_row(features))
    }

    /// To each label's centre.
    pub(super) fn distances(&self, summary: &Summary) -> Vec<f32> {
        let point = self.whitened(&summary.concat());
        self.centres.rows().map(|centre| stats::squared_distance(centre, &point).sqrt()).collect()
    }
}
