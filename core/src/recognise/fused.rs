//! The default recogniser: five views of a take whose mistakes differ.
//!
//! Gestures are told apart mostly by which muscles work together, and letters by the order in which they
//! work, so how much each view counts is learnt for each model.

use super::discriminant::{Discriminant, Summary};
use super::{Classifier, Settings, TemplateView, Views, classes, features_of, log_distance};
use crate::dtw::{self, Bank, Templates};
use crate::signal::{Corpus, FRAME_S, Framing, SensorGroup, Take};
use crate::{Frames, stats};

/// Of the views in their order below, before any are learnt.
pub(super) const USUAL_WEIGHTS: [f32; 5] = [1.0, 2.0, 0.3, 1.0, 0.7];
const SLICES: usize = 8;

pub(super) struct Fused {
    templates: Templates,
    template_bank: Bank,
    centred_bank: Bank,
    example_bank: Bank,
    classes: Vec<usize>,
    by_covariance: Discriminant,
    by_course: Discriminant,
}

impl Fused {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let (templates, series) = Templates::fit_with(Framing::fit(corpus).levelled(), corpus);
        let classes = classes(corpus);
        let (covariances, courses): (Vec<_>, Vec<_>) =
            features_of(corpus, |take| summaries(&templates.framing, take)).into_iter().unzip();
        let dtw = settings.dtw(FRAME_S);
        Self {
            template_bank: Bank::new(dtw, &templates.whitened),
            centred_bank: Bank::new(dtw, &Vec::from_iter(templates.whitened.iter().map(centred))),
            example_bank: Bank::new(dtw, &series),
            by_covariance: Discriminant::fit(&covariances, &classes),
            by_course: Discriminant::fit(&courses, &classes),
            templates,
            classes,
        }
    }
}

impl Classifier for Fused {
    fn views(&self, take: &Take) -> Views {
        let Templates { framing, whitener, whitened, .. } = &self.templates;
        let frames = whitener.apply(&dtw::capped(framing.frames(take)));
        let per_step = |len: usize| 1.0 / (len + frames.len()) as f32;
        let to_templates = |bank: &Bank, frames: &Frames| {
            bank.distances(frames)
                .into_iter()
                .zip(whitened)
                .map(|(distance, template)| distance * per_step(template.len()))
                .collect()
        };
        let nearest = self.example_bank.nearest_by_class(&frames, &self.classes, per_step).into_iter();
        let (covariance, course) = summaries(framing, take);
        let distances: [Vec<f32>; 5] = [
            to_templates(&self.template_bank, &frames),
            nearest.map(|nearest| nearest.map_or(f32::INFINITY, |(_, distance)| distance)).collect(),
            to_templates(&self.centred_bank, &centred(&frames)),
            self.by_covariance.distances(&covariance),
            self.by_course.distances(&course),
        ];
        distances.map(|view| view.into_iter().map(log_distance).collect()).into()
    }

    fn misfit(&self, take: &Take) -> Option<f32> {
        let framing = &self.templates.framing;
        self.by_course.distances(&course(framing, take, &framing.waveform(take))).into_iter().reduce(f32::min)
    }

    fn template(&self, label: usize, takes: &[&Take]) -> Option<TemplateView> {
        let framing = &self.templates.framing;
        let channels = Vec::from_iter(0..framing.layout.channels);
        let examples = takes.iter().map(|take| dtw::capped(framing.frames(take)).select_columns(&channels));
        Some(TemplateView::new(
            FRAME_S,
            self.templates.plain.get(label)?.select_columns(&channels),
            examples.collect(),
        ))
    }
}

/// Without each column's mean, which is what a band that sits differently changes most.
fn centred(frames: &Frames) -> Frames {
    let (means, mut frames) = (frames.column_means(), frames.clone());
    frames.rows_mut().for_each(|row| row.iter_mut().zip(&means).for_each(|(value, mean)| *value -= mean));
    frames
}

/// The take without regard to order, and its course through equal slices of time.
fn summaries(framing: &Framing, take: &Take) -> (Summary, Summary) {
    let waveform = framing.waveform(take);
    let roughness = |channel: usize| {
        let steps =
            waveform.column(channel).zip(waveform.column(channel).skip(1)).map(|(a, b)| (a - b).abs());
        ((stats::mean(steps) + 0.1) / (stats::mean(waveform.column(channel).map(f32::abs)) + 0.1)).ln()
    };
    let covariance = vec![framing.log_covariance(&waveform), (0..waveform.width()).map(roughness).collect()];
    (covariance, course(framing, take, &waveform))
}

fn course(framing: &Framing, take: &Take, waveform: &Frames) -> Summary {
    let slices = |frames: &Frames| {
        let means = (0..SLICES).map(|slice| {
            frames
                .slice(slice * frames.len() / SLICES..((slice + 1) * frames.len()).div_ceil(SLICES))
                .column_means()
        });
        Frames::from_rows(frames.width(), means)
    };
    let powers = slices(&waveform.clone().map(|value| value * value)).map(|power| (power + 1.0).ln());
    let mut course = vec![centred(&powers).values().to_vec(), vec![(take.len() as f32).ln()]];
    for group in [SensorGroup::Acceleration, SensorGroup::AngularRate] {
        let columns = framing.layout.imu_columns(group);
        let motion = take
            .imu
            .as_ref()
            .filter(|_| !columns.is_empty())
            .map(|imu| slices(&take.without_lead(imu).select_columns(&columns)));
        course.extend(motion.map(|motion| {
            if group == SensorGroup::Acceleration { centred(&motion) } else { motion }.values().to_vec()
        }));
    }
    course
}
