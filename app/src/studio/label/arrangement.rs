//! How a session's channels are filtered, scaled, ordered, hidden and enlarged. It is remembered in the session's folder.

use inkband_core::segment::DisplayFilter;
use inkband_core::signal::Trace;
use inkband_core::{Span, Tier};
use serde::{Deserialize, Serialize};

use crate::studio::widgets::lanes::{self, Lane, Scales};

pub(super) const GAIN_STEP: f32 = std::f32::consts::SQRT_2;
const MOST_GAIN: f32 = 4096.0;
const ENLARGED_WEIGHT: f32 = 4.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Arrangement {
    /// `None` for whichever suits the session.
    pub scales: Option<Scales>,
    /// `None` for whichever suits the session.
    pub fit: Option<Fit>,
    /// From top to bottom.
    pub channels: Vec<Choice>,
    pub filter: DisplayFilter,
    /// Those that have a row even while they are empty.
    pub tiers: Vec<Tier>,
}

/// Whose values set the scales.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Fit {
    Session,
    /// Whatever is in view, as that changes.
    View,
    Span(Span),
}

/// What has been chosen for one lane.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Choice {
    stream: String,
    /// The lane's first column, since names need not be distinct.
    column: usize,
    #[serde(skip)]
    pub name: String,
    /// Whether the gain keys apply: to the electrodes, or without any, to every lane.
    #[serde(skip)]
    is_main: bool,
    pub gain: f32,
    pub is_shown: bool,
    pub is_enlarged: bool,
}

impl Choice {
    fn is_of(&self, lane: &Lane, traces: &[Trace]) -> bool {
        self.column == lane.columns[0] && self.stream == traces[lane.trace].stream.name()
    }

    pub(super) fn amplify(&mut self, factor: f32) {
        self.gain = (self.gain * factor).clamp(1.0 / 16.0, MOST_GAIN);
    }
}

impl Arrangement {
    /// Leaves exactly one choice for each of `lanes`, whatever the file held.
    pub(super) fn reconcile(&mut self, lanes: &[Lane], traces: &[Trace]) {
        let has_electrodes = lanes.iter().any(|lane| lane.is_electrode);
        let choice = |lane: &Lane| {
            let place = self.channels.iter().position(|choice| choice.is_of(lane, traces));
            let stored = place.map(|place| &self.channels[place]);
            let mut choice = Choice {
                stream: traces[lane.trace].stream.name().to_owned(),
                column: lane.columns[0],
                name: lane.name.clone(),
                is_main: lane.is_electrode || !has_electrodes,
                gain: 1.0,
                is_shown: stored.is_none_or(|stored| stored.is_shown),
                is_enlarged: stored.is_some_and(|stored| stored.is_enlarged),
            };
            choice.amplify(stored.map_or(1.0, |stored| stored.gain));
            (place.unwrap_or(usize::MAX), choice)
        };
        let mut choices = Vec::from_iter(lanes.iter().map(choice));
        choices.sort_by_key(|(place, _)| *place);
        self.channels = choices.into_iter().map(|(_, choice)| choice).collect();
    }

    /// The lanes to draw, from separately `fitted` ones. A hidden electrode has no say in a shared scale.
    pub(super) fn applied_to(&self, fitted: &[Lane], traces: &[Trace], scales: Scales) -> Vec<Lane> {
        let shown = self.channels.iter().filter(|choice| choice.is_shown);
        let (choices, mut lanes): (Vec<&Choice>, Vec<Lane>) = shown
            .filter_map(|choice| {
                Some((choice, fitted.iter().find(|lane| choice.is_of(lane, traces))?.clone()))
            })
            .unzip();
        if scales == Scales::Shared {
            lanes::share_scale(&mut lanes);
        }
        for (lane, choice) in lanes.iter_mut().zip(choices) {
            lane.amplify(choice.gain);
            lane.weight = if choice.is_enlarged { ENLARGED_WEIGHT } else { 1.0 };
        }
        lanes
    }

    pub(super) fn place_of(&self, lane: &Lane, traces: &[Trace]) -> Option<usize> {
        self.channels.iter().position(|choice| choice.is_of(lane, traces))
    }

    pub(super) fn amplify(&mut self, factor: f32) {
        self.channels.iter_mut().filter(|choice| choice.is_main).for_each(|choice| choice.amplify(factor));
    }

    pub(super) fn fit_to(&mut self, fit: Fit) {
        self.fit = Some(fit);
        self.channels.iter_mut().for_each(|choice| choice.gain = 1.0);
    }

    pub(super) fn reorder(&mut self, from: usize, to: usize) {
        let moved = self.channels.remove(from);
        self.channels.insert(to, moved);
    }
}
