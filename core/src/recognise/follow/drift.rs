//! Where each label lies today, from takes that probably belong to it.
//!
//! Each centre has moved from its trained place by a Gaussian process over the labels: partly with all the
//! others, partly as the labels that resemble it have, and partly on its own. So a label that has not been
//! written yet is corrected too.

use nalgebra::{DMatrix, DMatrixView};

use super::super::log_distance;
use crate::Frames;

/// The variance of each kind of movement, in units of one take's variance about its centre.
const SHARED: f32 = 0.33;
const ALIKE: f32 = 0.3;
const OWN: f32 = 0.17;
/// How much of a centre's uncertainty excuses a distance to it. With none, a label that has been seen
/// would draw in the takes of its unseen neighbours.
const EXCUSE: f32 = 0.7;

/// The variances above suit a day whose squared distances exceed the training's by this share.
const USUAL_EXCESS: f32 = 0.6;
const NOVELTY: (f32, f32) = (0.1, 2.0);
/// Before any take, the day counts as this many that are halfway to a usual new one.
const IMAGINED_TAKES: f32 = 2.0;

type Matrix = DMatrix<f32>;

/// For each take, the log distance to each label's present centre, as the *other* takes place it.
///
/// `points` has one row per take, and `shares` one too: how much that take belongs to each label.
/// `usual_cost` is the log distance of a training example that was held out.
pub(super) fn costs(centres: &Frames, points: &Frames, shares: &Frames, usual_cost: Option<f32>) -> Frames {
    let columns =
        |frames: &Frames| DMatrixView::from_slice(frames.values(), frames.width(), frames.len()).into_owned();
    let (mut trained, mut points, shares) = (columns(centres), columns(points), columns(shares));
    let (middle, labels) = (trained.column_mean(), centres.len());
    trained.column_iter_mut().chain(points.column_iter_mut()).for_each(|mut column| column -= &middle);

    let likeness = trained.transpose() * &trained;
    let spread = (likeness.trace() / labels as f32).max(f32::MIN_POSITIVE);
    let identity = Matrix::identity(labels, labels);
    let prior = (likeness / spread * ALIKE + &identity * OWN).add_scalar(SHARED);
    let counts = Matrix::from_diagonal(&shares.column_sum());
    let sums = &points * shares.transpose();
    let sizes = points
        .column_iter()
        .zip(shares.column_iter())
        .map(|(point, share)| point.norm_squared() * share.sum());
    let scatter = sizes.sum::<f32>() - 2.0 * sums.dot(&trained) + (&trained * &counts).dot(&trained);
    let prior = prior * usual_cost.map_or(1.0, |usual| novelty(scatter / (2.0 * usual).exp(), shares.sum()));
    let doubt = (identity + &prior * &counts).lu().solve(&prior).unwrap_or(prior);
    let present = &trained + (sums - &trained * counts) * &doubt;

    let (pulls, transposed) = (&doubt * &shares, present.transpose());
    let overlaps = &transposed * &points;
    let mut costs = Frames::new(labels);
    for take in 0..points.ncols() {
        let (point, share, pull) = (points.column(take), shares.column(take), pulls.column(take));
        // Undoing this take's own pull on the centres is a change of rank one.
        let residual = (point * share.sum() - &present * share) / share.sum().max(1e-6);
        let (along, leverage) = (&transposed * &residual, pull.dot(&share) / share.sum().max(1e-6));
        let (size, reach, toward) = (point.norm_squared(), residual.norm_squared(), residual.dot(&point));
        let excuse = |label: usize| {
            EXCUSE * (doubt[(label, label)] + pull[label].powi(2) / (1.0 - leverage).max(1e-3)).ln_1p() / 2.0
        };
        let least_excuse = (0..labels).map(excuse).fold(f32::MAX, f32::min);
        let cost = |label: usize| {
            let undone = pull[label] / (1.0 - leverage).max(1e-3);
            let squared = size - 2.0 * overlaps[(label, take)]
                + present.column(label).norm_squared()
                + undone * (2.0 * (toward - along[label]) + undone * reach);
            log_distance(squared.max(0.0).sqrt()) - (excuse(label) - least_excuse)
        };
        costs.push(&Vec::from_iter((0..labels).map(cost)));
    }
    costs
}

/// How far centres may move, from the summed squared distances of `takes` in units of the training's. In
/// the sitting that was trained on they have nowhere to go.
fn novelty(scatter: f32, takes: f32) -> f32 {
    let excess = (scatter - takes + IMAGINED_TAKES * USUAL_EXCESS / 2.0) / (takes + IMAGINED_TAKES);
    (excess / USUAL_EXCESS).clamp(NOVELTY.0, NOVELTY.1)
}
