//! Where letters start and end, as the samples come.

use super::WordList;
use crate::model::Model;
use crate::recognise::{Adaptation, Method};
use crate::segment::{Mark, Marker, PEN_GRACE_S, UNHURRIED_PEN_GRACE_S, Voting};
use crate::session::Span;

/// What tells the recogniser where letters start and end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Key,
    Pen,
    /// The pen of a visitor, who waits for each letter to be read.
    UnhurriedPen,
    /// Nothing does: the letters' models find them.
    HandsFree,
    /// Hands-free, by the channel vote. It needs a relaxed arm between letters.
    Vote,
}

impl Gate {
    pub const ALL: [Self; 4] = [Self::HandsFree, Self::Vote, Self::Key, Self::Pen];

    pub fn name(self) -> &'static str {
        match self {
            Self::Key => "key",
            Self::Pen | Self::UnhurriedPen => "pen",
            Self::HandsFree => "hands-free",
            Self::Vote => "vote",
        }
    }

    pub fn is_pen(self) -> bool {
        matches!(self, Self::Pen | Self::UnhurriedPen)
    }

    /// `md-dtw` keeps its paper's detector.
    pub fn hands_free_for(method: Method) -> Self {
        if method == Method::MdDtw { Self::Vote } else { Self::HandsFree }
    }
}

/// How a running signal is read.
#[derive(Clone, Debug, PartialEq)]
pub struct Listening {
    pub gate: Gate,
    pub adaptation: Adaptation,
    /// Hands-free, the signal itself is read as these words.
    pub words: Option<WordList>,
    /// Otherwise only a person does.
    pub pause_ends_word: bool,
    pub is_ink_from_signal_alone: bool,
}

impl From<Gate> for Listening {
    fn from(gate: Gate) -> Self {
        Self {
            gate,
            adaptation: Adaptation::default(),
            words: None,
            pause_ends_word: true,
            is_ink_from_signal_alone: false,
        }
    }
}

/// Cuts takes for the recogniser.
pub(super) enum Detector {
    Marks(Marker),
    Voting(Box<Voting>),
}

impl Detector {
    /// `None` for hands-free, where nothing is cut before it is read.
    pub(super) fn new(model: &Model, gate: Gate) -> Option<Self> {
        Some(match gate {
            Gate::HandsFree => return None,
            Gate::Key => Self::Marks(Marker::new(0.0)),
            Gate::Pen => Self::Marks(Marker::new(PEN_GRACE_S)),
            Gate::UnhurriedPen => Self::Marks(Marker::new(UNHURRIED_PEN_GRACE_S)),
            Gate::Vote => Self::Voting(Box::new(Voting::new(model.vote()))),
        })
    }

    pub(super) fn underway_since_s(&self) -> Option<f64> {
        match self {
            Self::Marks(marker) => marker.open_since_s(),
            Self::Voting(voting) => voting.underway_since_s(),
        }
    }

    /// Each of these gives the letter that it ends, if any.
    pub(super) fn push(&mut self, time_s: f64, emg: &[f32]) -> Option<Span> {
        match self {
            Self::Marks(marker) => closed_span(marker.tick(time_s)),
            Self::Voting(voting) => voting.push(time_s, emg),
        }
    }

    pub(super) fn press(&mut self, at_s: f64, is_down: bool) -> Vec<Span> {
        let Self::Marks(marker) = self else { return Vec::new() };
        let marks = [marker.tick(at_s), marker.set(at_s, is_down), marker.tick(at_s)];
        marks.into_iter().filter_map(closed_span).collect()
    }

    pub(super) fn finish(&mut self, end_s: f64) -> Option<Span> {
        match self {
            Self::Marks(marker) => closed_span(marker.finish(end_s)),
            Self::Voting(voting) => voting.finish(),
        }
    }
}

fn closed_span(mark: Option<Mark>) -> Option<Span> {
    if let Some(Mark::Closed(span)) = mark { Some(span) } else { None }
}
