//! The default recogniser: six views of a take whose mistakes differ.
//!
//! Gestures are told apart mostly by which muscles work together, and letters by the order in which they
//! work, so how much each view counts is learnt for each model.

use super::discriminant::{Discriminant, Summary};
use super::summaries::Summariser;
use super::{Classifier, Settings, TemplateView, Views, classes, features_of, log_distance};
use crate::Frames;
use crate::dtw::{self, Bank, Templates};
use crate::signal::{Corpus, FRAME_S, Framing, Take};

/// Of the views in their order below, before any are learnt.
pub(super) const USUAL_WEIGHTS: [f32; 6] = [1.0, 1.5, 0.3, 0.5, 0.6, 4.0];
const COURSE: usize = 1;

pub(super) struct Fused {
    templates: Templates,
    template_bank: Bank,
    /// Without each column's mean, which is what a band that sits differently changes most.
    centred_bank: Bank,
    example_bank: Bank,
    classes: Vec<usize>,
    /// One for each of [`summaries`].
    discriminants: [Discriminant; 3],
}

impl Fused {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let (templates, series) = Templates::fit_with(Framing::fit(corpus).for_whole_takes(), corpus);
        let classes = classes(corpus);
        let summarised = features_of(corpus, |take| summaries(&templates.framing, take));
        let discriminant = |kind: usize| {
            Discriminant::fit(&Vec::from_iter(summarised.iter().map(|all| all[kind].clone())), &classes)
        };
        let dtw = settings.dtw(FRAME_S);
        Self {
            template_bank: Bank::new(dtw, &templates.whitened),
            centred_bank: Bank::new(dtw, &Vec::from_iter(templates.whitened.iter().map(Frames::centred))),
            example_bank: Bank::new(dtw, &series),
            discriminants: std::array::from_fn(discriminant),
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
        let warped: [Vec<f32>; 3] = [
            to_templates(&self.template_bank, &frames),
            nearest.map(|nearest| nearest.map_or(f32::INFINITY, |(_, distance)| distance)).collect(),
            to_templates(&self.centred_bank, &frames.centred()),
        ];
        let summarised = self
            .discriminants
            .iter()
            .zip(summaries(framing, take))
            .map(|(discriminant, summary)| discriminant.distances(&summary));
        warped
            .into_iter()
            .chain(summarised)
            .map(|view| view.into_iter().map(log_distance).collect())
            .collect()
    }

    fn misfit(&self, take: &Take) -> Option<f32> {
        let course = Summariser::new(&self.templates.framing, take).course();
        self.discriminants[COURSE].distances(&course).into_iter().reduce(f32::min)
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

fn summaries(framing: &Framing, take: &Take) -> [Summary; 3] {
    let summariser = Summariser::new(framing, take);
    [summariser.overall(), summariser.course(), summariser.phases()]
}
