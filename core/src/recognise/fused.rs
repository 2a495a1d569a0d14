//! The default recogniser: three views of a take whose mistakes differ, added up.

use super::{Classifier, Scores, Settings, classes, features_of, log_distance};
use crate::dtw::{self, Bank, Templates};
use crate::signal::linear::Whitener;
use crate::signal::{Corpus, FRAME_S, Framing, Take};
use crate::{Frames, knob, stats};

pub(super) struct Fused {
    templates: Templates,
    template_bank: Bank,
    example_bank: Bank,
    classes: Vec<usize>,
    discriminant: Discriminant,
}

impl Fused {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let (templates, series) = Templates::fit(corpus);
        let classes = classes(corpus);
        let summaries = features_of(corpus, |take| summary(&templates.framing, take));
        Self {
            template_bank: Bank::new(settings.dtw(FRAME_S), &templates.whitened),
            example_bank: Bank::new(settings.dtw(FRAME_S), &series),
            discriminant: Discriminant::fit(&summaries, &classes, templates.labels.len()),
            templates,
            classes,
        }
    }
}

impl Classifier for Fused {
    fn score(&self, take: &Take) -> Scores {
        let Templates { framing, whitener, whitened, .. } = &self.templates;
        let frames = whitener.apply(&dtw::capped(framing.frames(take)));
        let per_step = |len: usize| 1.0 / (len + frames.len()) as f32;
        let to_templates = self.template_bank.distances(&frames).into_iter().zip(whitened);
        let to_examples = self.example_bank.nearest_by_class(&frames, &self.classes, per_step).into_iter();
        let views: [Vec<f32>; 3] = [
            to_templates.map(|(distance, template)| log_distance(distance * per_step(template.len()))).collect(),
            to_examples.map(|nearest| log_distance(nearest.map_or(f32::INFINITY, |(_, distance)| distance))).collect(),
            self.discriminant.distances(&summary(framing, take)).into_iter().map(log_distance).collect(),
        ];
        let weights = [knob("W0", 1.0), knob("W1", 1.0), knob("W2", 1.0)];
        let mut costs = vec![0.0; whitened.len()];
        let mut raw = costs.clone();
        for (view, weight) in views.into_iter().zip(weights) {
            raw.iter_mut().zip(&view).for_each(|(cost, value)| *cost += weight * value);
            let view = if knob("STD", 1.0) > 0.0 { stats::standardised(view) } else { view };
            costs.iter_mut().zip(view).for_each(|(cost, value)| *cost += weight * value);
        }
        let rival = |label: usize| raw.iter().enumerate().filter(|(other, _)| *other != label).map(|(_, cost)| *cost).fold(f32::INFINITY, f32::min);
        let strangeness = (0..raw.len()).map(|label| raw[label] - knob("REL", 0.5) * rival(label) - knob("RELM", 0.0) * stats::mean(raw.iter().copied())).collect();
        Scores { costs, strangeness }
    }

    fn template(&self, label: usize, takes: &[&Take]) -> Option<(Frames, Vec<Frames>)> {
        let framing = &self.templates.framing;
        let channels = Vec::from_iter(0..framing.layout.channels);
        let examples = takes.iter().map(|take| dtw::capped(framing.frames(take)).select_columns(&channels));
        Some((self.templates.plain.get(label)?.select_columns(&channels), examples.collect()))
    }
}

/// The whole take without regard to order, in groups of like features.
fn summary(framing: &Framing, take: &Take) -> Vec<Vec<f32>> {
    let waveform = framing.waveform(take);
    let mut groups = vec![framing.covariance_features(waveform.values(), f64::ln)];
    if knob("WL", 1.0) > 0.0 {
        let roughness = |channel: usize| {
            let steps = waveform.column(channel).zip(waveform.column(channel).skip(1)).map(|(a, b)| (a - b).abs());
            ((stats::mean(steps) + 0.1) / (stats::mean(waveform.column(channel).map(f32::abs)) + 0.1)).ln()
        };
        groups.push((0..waveform.width()).map(roughness).collect());
    }
    let slices = knob("SLICES", 0.0) as usize;
    for slice in 0..slices {
        let part = waveform.slice(slice * waveform.len() / slices..((slice + 1) * waveform.len()).div_ceil(slices));
        let mut features = framing.covariance_features(part.values(), f64::ln);
        features.truncate(knob("SLICEW", 99.0) as usize);
        groups.push(features);
    }
    if let Some(imu) = &take.imu && knob("SIMU", 0.0) > 0.0 {
        for group in [crate::signal::SensorGroup::Acceleration, crate::signal::SensorGroup::AngularRate] {
            let motion = take.without_lead(imu).select_columns(&framing.layout.imu_columns(group));
            let n = knob("SIMU", 0.0) as usize;
            groups.push((0..n).flat_map(|s| motion.slice(s * motion.len() / n..((s + 1) * motion.len()).div_ceil(n)).column_means()).collect());
        }
    }
    groups
}

/// Linear discriminant analysis with a shrunk covariance.
struct Discriminant {
    whitener: Whitener,
    centres: Frames,
}

impl Discriminant {
    fn fit(summaries: &[Vec<Vec<f32>>], classes: &[usize], labels: usize) -> Self {
        let widths: Vec<usize> = summaries.first().into_iter().flatten().map(Vec::len).collect();
        let features = Frames::from_rows(widths.iter().sum(), summaries.iter().map(|groups| groups.concat()));
        let centre = |label: usize| {
            let own = features.rows().zip(classes).filter(|(_, class)| **class == label);
            Frames::from_rows(features.width(), own.map(|(row, _)| row)).column_means()
        };
        let centres = Frames::from_rows(features.width(), (0..labels).map(centre));
        let mut residuals = features.clone();
        for (row, &class) in residuals.rows_mut().zip(classes) {
            row.iter_mut().zip(centres.row(class)).for_each(|(value, centre)| *value -= centre);
        }
        let spread_from = if classes.len() > labels { &residuals } else { &features };
        let mut scales = Vec::new();
        for width in widths {
            let variance = |column: usize| stats::mean_sd(spread_from.column(column)).1.powi(2);
            let own: Vec<f32> = (scales.len()..scales.len() + width).map(variance).collect();
            let shared = stats::mean(own.iter().copied());
            let k = knob("LDIAG", 0.0);
            scales.extend(own.iter().map(|own| (k * own + (1.0 - k) * shared).sqrt().max(1e-4)));
        }
        let freedom = (classes.len() - labels) as f64;
        let size = f64::from(knob("LSHR", 0.5)) * features.width() as f64;
        let whitener = Whitener::of_scaled_residuals(&residuals, &scales, (size / (size + freedom)).max(knob("LMIN", 0.1).into()));
        Self { centres: whitener.apply(&centres), whitener }
    }

    fn distances(&self, summary: &[Vec<f32>]) -> Vec<f32> {
        let point = self.whitener.apply_row(&summary.concat());
        self.centres.rows().map(|centre| stats::squared_distance(centre, &point).sqrt()).collect()
    }
}
