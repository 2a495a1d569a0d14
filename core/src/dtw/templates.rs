use rayon::prelude::*;

use super::{Dtw, average, capped};
use crate::signal::linear::{Matrix, Whitener};
use crate::signal::{Block, Corpus, Framing};
use crate::{Frames, stats};

const SHRINKAGE: f64 = 0.2;

/// One template per label, in a space where the examples' scatter about them is round.
#[derive(Clone, Debug)]
pub(crate) struct Templates {
    pub framing: Framing,
    pub whitener: Whitener,
    pub labels: Vec<String>,
    pub whitened: Vec<Frames>,
    /// Before whitening, where the first columns are the channels' own activity.
    pub plain: Vec<Frames>,
}

impl Templates {
    /// Also gives each example's whitened frames.
    pub(crate) fn fit(corpus: &Corpus) -> (Self, Vec<Frames>) {
        Self::fit_with(Framing::fit(corpus), corpus)
    }

    pub(crate) fn fit_with(framing: Framing, corpus: &Corpus) -> (Self, Vec<Frames>) {
        let series: Vec<Frames> =
            corpus.examples.par_iter().map(|example| capped(framing.frames(&example.take))).collect();
        let labels = corpus.labels();
        let scales = block_scales(&framing, &series);
        let rescaled = |frames: &Frames, power: i32| {
            let mut frames = frames.clone();
            frames.rows_mut().for_each(|row| {
                row.iter_mut().zip(&scales).for_each(|(value, scale)| *value *= scale.powi(power))
            });
            frames
        };
        let fit_label = |label: &String| {
            let own = series.iter().zip(&corpus.examples).filter(|(_, example)| example.label == *label);
            let own: Vec<Frames> = own.map(|(frames, _)| rescaled(frames, -1)).collect();
            let own: Vec<&Frames> = own.iter().collect();
            let template = average::two_phase_template(Dtw::default(), &own);
            (rescaled(&template, 1), rescaled(&average::residuals(Dtw::default(), &own, &template), 1))
        };
        let (plain, residuals): (Vec<Frames>, Vec<Frames>) = labels.par_iter().map(fit_label).unzip();
        let pooled = Frames::from_rows(framing.width(), residuals.iter().flat_map(Frames::rows));
        let whitener =
            Whitener::of_scaled_residuals(&pooled, &scales, SHRINKAGE, &Matrix::zeros(scales.len(), 0));
        let whitened = plain.iter().map(|template| whitener.apply(template)).collect();
        let series = series.iter().map(|frames| whitener.apply(frames)).collect();
        (Self { framing, whitener, labels, whitened, plain }, series)
    }
}

/// One scale per column, shared within muscle, acceleration and angular rate, whose units are unrelated.
fn block_scales(framing: &Framing, series: &[Frames]) -> Vec<f32> {
    let mut scales = Vec::new();
    for Block { width, weight, least_spread } in framing.blocks() {
        let variance = |column: usize| {
            stats::mean_sd(series.iter().flat_map(move |frames| frames.column(column))).1.powi(2)
        };
        let spread = stats::mean((scales.len()..scales.len() + width).map(variance)).sqrt().max(least_spread);
        scales.extend(std::iter::repeat_n(if spread > 1e-9 { spread / weight } else { 1.0 }, width));
    }
    scales
}
