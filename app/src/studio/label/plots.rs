//! What is computed once per session so that drawing it stays cheap.

use std::sync::Arc;

use eframe::egui::{Color32, Mesh, Rect, Shape};
use inkband_core::signal::{self, Pyramid, RMS_WINDOW_S, Trace};
use inkband_core::{Frames, Session};

use crate::studio::widgets::traces::{self, Lane, TimeAxis};

pub(super) struct Plots {
    pyramids: Vec<Pyramid>,
    /// The index of the muscle signal among the streams.
    pub emg: Option<usize>,
    /// Present while the envelope is shown in place of the raw EMG.
    envelope: Option<(Frames, Pyramid)>,
    pub lanes: Vec<Lane>,
    outline: Option<Outline>,
}

/// The overview's picture of the whole session, which no zoom or edit changes.
struct Outline {
    area: Rect,
    colour: Color32,
    mesh: Arc<Mesh>,
}

impl Plots {
    pub(super) fn new(session: &Session) -> Self {
        let pyramids = session.streams().iter().map(|stream| Pyramid::new(stream.frames())).collect();
        let emg = session
            .streams()
            .iter()
            .position(|stream| session.emg().is_ok_and(|emg| emg.name() == stream.name()));
        let mut plots = Self { pyramids, emg, envelope: None, lanes: Vec::new(), outline: None };
        plots.show_envelope(session, false);
        plots
    }

    pub(super) fn shows_envelope(&self) -> bool {
        self.envelope.is_some()
    }

    pub(super) fn show_envelope(&mut self, session: &Session, is_shown: bool) {
        let levels = session.emg().ok().filter(|_| is_shown).map(|emg| signal::envelope(emg, RMS_WINDOW_S));
        self.envelope =
            levels.map(|levels| (Pyramid::new(&levels), levels)).map(|(pyramid, levels)| (levels, pyramid));
        self.lanes = traces::lanes(&self.traces(session), self.emg);
        self.outline = None;
    }

    /// The muscle signal's outline on an `axis` that spans the whole session.
    pub(super) fn outline(&mut self, session: &Session, axis: TimeAxis, colour: Color32) -> Option<Shape> {
        let emg = self.emg?;
        if self.outline.as_ref().is_none_or(|kept| kept.area != axis.area || kept.colour != colour) {
            let lanes = Vec::from_iter(self.lanes.iter().filter(|lane| lane.trace == emg));
            let mesh = Arc::new(axis.outline(&self.traces(session)[emg], &lanes, colour));
            self.outline = Some(Outline { area: axis.area, colour, mesh });
        }
        self.outline.as_ref().map(|kept| Shape::Mesh(Arc::clone(&kept.mesh)))
    }

    pub(super) fn traces<'a>(&'a self, session: &'a Session) -> Vec<Trace<'a>> {
        let trace = |(index, (stream, pyramid))| match &self.envelope {
            Some((frames, pyramid)) if Some(index) == self.emg => Trace { stream, frames, pyramid },
            _ => Trace { stream, frames: inkband_core::Stream::frames(stream), pyramid },
        };
        session.streams().iter().zip(&self.pyramids).enumerate().map(trace).collect()
    }
}
