//! What is computed once per session so that drawing it stays cheap.

use inkband_core::signal::{self, Pyramid, RMS_WINDOW_S, Trace};
use inkband_core::{Frames, Session};

use crate::studio::widgets::traces::{self, Lane};

pub(super) struct Plots {
    pyramids: Vec<Pyramid>,
    /// The index of the muscle signal among the streams.
    pub emg: Option<usize>,
    /// Present while the envelope is shown in place of the raw EMG.
    envelope: Option<(Frames, Pyramid)>,
    pub lanes: Vec<Lane>,
}

impl Plots {
    pub(super) fn new(session: &Session) -> Self {
        let pyramids = session.streams().iter().map(|stream| Pyramid::new(stream.frames())).collect();
        let emg = session
            .streams()
            .iter()
            .position(|stream| session.emg().is_ok_and(|emg| emg.name() == stream.name()));
        let mut plots = Self { pyramids, emg, envelope: None, lanes: Vec::new() };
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
    }

    pub(super) fn traces<'a>(&'a self, session: &'a Session) -> Vec<Trace<'a>> {
        let trace = |(index, (stream, pyramid))| match &self.envelope {
            Some((frames, pyramid)) if Some(index) == self.emg => Trace { stream, frames, pyramid },
            _ => Trace { stream, frames: inkband_core::Stream::frames(stream), pyramid },
        };
        session.streams().iter().zip(&self.pyramids).enumerate().map(trace).collect()
    }
}
