//! The default recogniser: several views of a take whose mistakes differ.
//!
//! Gestures are told apart mostly by which muscles work together, and letters by the order in which they
//! work and by how the hand moves, so how much each view counts is learnt for each model.

use super::discriminant::Discriminant;
use super::follow::Gauge;
use super::trajectory::Trajectories;
use super::{Classifier, Settings, TemplateView, Views, classes, features_of, log_distance, summaries};
use crate::Frames;
use crate::dtw::{self, Bank, Templates};
use crate::signal::{Corpus, Framing, Take};

/// More cost time and memory, and recognise no better.
const MOST_EXAMPLES_PER_LABEL: usize = 100;

// What each view counts for before a model's own examples have had their say.
const TEMPLATE_WEIGHT: f32 = 1.2;
const NEAREST_WEIGHT: f32 = 1.5;
const TRAJECTORY_WEIGHT: f32 = 0.6;
const TRAJECTORY_WEIGHT_WITHOUT_EMG: f32 = 6.0;
const MOTION_COURSE_WEIGHT: f32 = 0.9;
const MUSCLE_COURSE_WEIGHT: f32 = 0.6;
const COVARIANCE_WEIGHT: f32 = 4.5;

pub(super) struct Fused {
    templates: Templates,
    template_bank: Bank,
    example_bank: Bank,
    classes: Vec<usize>,
    /// With the discriminant of the motion's course.
    motion: Option<(Trajectories, Discriminant)>,
    pub gauge: Gauge,
}

/// A take before its last views are costs: those are distances to centres that may yet move.
#[derive(Clone, Default)]
pub(super) struct Sight {
    pub warped: Views,
    /// One for each of [`Fused::centres`].
    pub points: Vec<Vec<f32>>,
}

impl Fused {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let corpus = &*corpus.at_most(MOST_EXAMPLES_PER_LABEL);
        let (templates, series) = Templates::fit_with(Framing::fit(corpus).for_whole_takes(), corpus);
        let (framing, classes, dtw) =
            (&templates.framing, classes(corpus), settings.dtw(templates.framing.frame_s()));
        Self {
            template_bank: Bank::new(dtw, &templates.whitened),
            example_bank: Bank::new(dtw, &series),
            motion: corpus.layout.has_motion().then(|| {
                let courses = features_of(corpus, |take| summaries::motion_course(framing, take));
                (Trajectories::fit(framing, corpus), Discriminant::fit(&courses, &classes, &[]))
            }),
            gauge: Gauge::fit(framing, corpus),
            templates,
            classes,
        }
    }

    fn discriminants(&self) -> impl Iterator<Item = &Discriminant> {
        self.motion.iter().map(|(_, course)| course).chain(&self.gauge.muscles)
    }

    /// Where each label lay in training, for each view that is a distance between points.
    pub(super) fn centres(&self) -> impl Iterator<Item = &Frames> {
        self.discriminants().map(|discriminant| &discriminant.centres)
    }

    /// `muscles` are the take's points in the gauge.
    pub(super) fn sight(&self, take: &Take, muscles: Vec<Vec<f32>>) -> Sight {
        let Templates { framing, whitener, whitened, .. } = &self.templates;
        let frames = whitener.apply(&dtw::capped(framing.frames(take)));
        let per_step = |len: usize| 1.0 / (len + frames.len()) as f32;
        let to_templates = self.template_bank.distances(&frames).into_iter().zip(whitened);
        let nearest = self.example_bank.nearest_by_class(&frames, &self.classes, per_step).into_iter();
        let mut warped = vec![
            to_templates
                .map(|(distance, template)| log_distance(distance * per_step(template.len())))
                .collect(),
            nearest.map(|nearest| log_distance(nearest.map_or(f32::INFINITY, |found| found.1))).collect(),
        ];
        warped.extend(self.motion.as_ref().map(|(trajectories, _)| trajectories.costs(framing, take)));
        let course =
            self.motion.as_ref().map(|(_, course)| course.point(&summaries::motion_course(framing, take)));
        Sight { warped, points: course.into_iter().chain(muscles).collect() }
    }
}

impl Classifier for Fused {
    fn views(&self, take: &Take) -> Views {
        let Sight { mut warped, points } = self.sight(take, self.gauge.unmoved_points(take));
        warped
            .extend(self.discriminants().zip(&points).map(|(discriminant, point)| discriminant.costs(point)));
        warped
    }

    fn usual_weights(&self) -> Vec<f32> {
        let (has_emg, has_motion) = (!self.gauge.muscles.is_empty(), self.motion.is_some());
        let views = [
            Some(TEMPLATE_WEIGHT),
            Some(NEAREST_WEIGHT),
            has_motion.then_some(if has_emg { TRAJECTORY_WEIGHT } else { TRAJECTORY_WEIGHT_WITHOUT_EMG }),
            has_motion.then_some(MOTION_COURSE_WEIGHT),
            has_emg.then_some(MUSCLE_COURSE_WEIGHT),
            has_emg.then_some(COVARIANCE_WEIGHT),
        ];
        views.into_iter().flatten().collect()
    }

    fn template(&self, label: usize, takes: &[&Take]) -> Option<TemplateView> {
        let framing = &self.templates.framing;
        let columns = Vec::from_iter(framing.telling_columns());
        let examples = takes.iter().map(|take| dtw::capped(framing.frames(take)).select_columns(&columns));
        Some(TemplateView::new(
            framing.frame_s(),
            self.templates.plain.get(label)?.select_columns(&columns),
            examples.collect(),
        ))
    }

    fn as_fused(&self) -> Option<&Fused> {
        Some(self)
    }
}
