//! What is computed once per session, or per change of its arrangement, so that drawing it stays cheap.

use std::sync::Arc;

use eframe::egui::{Color32, Mesh, Rect, Shape};
use inkband_core::session::Editor;
use inkband_core::signal::{Pyramid, Trace};
use inkband_core::{Frames, Result, Session, Span};

use super::arrangement::{Arrangement, Fit};
use crate::studio::widgets::lanes::{self, Lane, Scales};
use crate::studio::widgets::traces::TimeAxis;

pub(super) struct Plots {
    pyramids: Vec<Pyramid>,
    /// The index of the muscle signal among the streams.
    pub emg: Option<usize>,
    shows_envelope: bool,
    /// Present while the EMG is shown filtered, or as its envelope.
    filtered: Option<(Frames, Pyramid)>,
    /// Every lane in the streams' order: each fitted to the whole session, and to `fitted_to`.
    whole: Vec<Lane>,
    fitted: Vec<Lane>,
    fitted_to: Option<Span>,
    view: Span,
    suitable_fit: Fit,
    arrangement: Arrangement,
    saved: Arrangement,
    /// As arranged.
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
    pub(super) fn new(editor: &Editor, view: Span) -> Self {
        let (session, streams) = (editor.session(), editor.session().streams());
        let mut plots = Self {
            pyramids: streams.iter().map(|stream| Pyramid::new(stream.frames())).collect(),
            emg: streams.iter().position(|stream| session.emg().is_ok_and(|emg| emg.name() == stream.name())),
            shows_envelope: false,
            filtered: None,
            whole: Vec::new(),
            fitted: Vec::new(),
            fitted_to: None,
            view,
            suitable_fit: Fit::Session,
            arrangement: editor.view().unwrap_or_default(),
            saved: Arrangement::default(),
            lanes: Vec::new(),
            outline: None,
        };
        plots.show_envelope(session, false);
        // A steady scale is easier to read, unless it would show even the first takes as flat lines.
        let has_takes = session.segments().iter().any(|segment| view.contains(segment.span.middle_s()));
        let first = lanes::separate(&plots.traces(session), plots.emg, Some(view));
        if has_takes && lanes::is_dwarfed(&first, &plots.whole) {
            plots.suitable_fit = Fit::View;
            plots.arrange(session, |_| ());
        }
        plots.saved = plots.arrangement.clone();
        plots
    }

    pub(super) fn shows_envelope(&self) -> bool {
        self.shows_envelope
    }

    pub(super) fn show_envelope(&mut self, session: &Session, is_shown: bool) {
        let frames = session.emg().ok().and_then(|emg| self.arrangement.filter.applied_to(emg, is_shown));
        self.filtered =
            frames.map(|frames| (Pyramid::new(&frames), frames)).map(|(pyramid, frames)| (frames, pyramid));
        self.shows_envelope = is_shown;
        self.whole = lanes::separate(&self.traces(session), self.emg, None);
        (self.fitted, self.outline) = (Vec::new(), None);
        self.arrange(session, |_| ());
    }

    pub(super) fn arrangement(&self) -> &Arrangement {
        &self.arrangement
    }

    pub(super) fn scales(&self) -> Scales {
        self.arrangement.scales.unwrap_or_else(|| lanes::suitable_scales(&self.whole))
    }

    pub(super) fn fit(&self) -> Fit {
        self.arrangement.fit.unwrap_or(self.suitable_fit)
    }

    pub(super) fn follow(&mut self, session: &Session, view: Span) {
        if std::mem::replace(&mut self.view, view) != view && self.fit() == Fit::View {
            self.arrange(session, |_| ());
        }
    }

    pub(super) fn arrange(&mut self, session: &Session, change: impl FnOnce(&mut Arrangement)) {
        let mut arrangement = self.arrangement.clone();
        change(&mut arrangement);
        arrangement.reconcile(&self.whole, &self.traces(session));
        if std::mem::replace(&mut self.arrangement, arrangement).filter != self.arrangement.filter {
            return self.show_envelope(session, self.shows_envelope);
        }
        let span = match self.fit() {
            Fit::Session => None,
            Fit::View => Some(self.view),
            Fit::Span(span) => Some(span),
        };
        if self.fitted.is_empty() || span != self.fitted_to {
            (self.fitted, self.fitted_to) = (lanes::separate(&self.traces(session), self.emg, span), span);
        }
        self.lanes = self.arrangement.applied_to(&self.fitted, &self.traces(session), self.scales());
    }

    pub(super) fn is_saved(&self) -> bool {
        self.saved == self.arrangement
    }

    /// After a failure it waits for the next change, rather than failing on every frame.
    pub(super) fn save(&mut self, editor: &Editor) -> Result<()> {
        self.saved.clone_from(&self.arrangement);
        editor.save_view(&self.arrangement)
    }

    /// The outline of the muscle signal, or else of the first lane, on an `axis` that spans the whole session.
    pub(super) fn outline(&mut self, session: &Session, axis: TimeAxis, colour: Color32) -> Option<Shape> {
        let trace = self.emg.or(self.whole.first().map(|lane| lane.trace))?;
        if self.outline.as_ref().is_none_or(|kept| kept.area != axis.area || kept.colour != colour) {
            let mut lanes = Vec::from_iter(self.whole.iter().filter(|lane| lane.trace == trace).cloned());
            if lanes::suitable_scales(&lanes) == Scales::Shared {
                lanes::share_scale(&mut lanes);
            }
            let mesh = Arc::new(axis.outline(&self.traces(session)[trace], &lanes, colour));
            self.outline = Some(Outline { area: axis.area, colour, mesh });
        }
        self.outline.as_ref().map(|kept| Shape::Mesh(Arc::clone(&kept.mesh)))
    }

    pub(super) fn traces<'a>(&'a self, session: &'a Session) -> Vec<Trace<'a>> {
        let trace = |(index, (stream, pyramid))| match &self.filtered {
            Some((frames, pyramid)) if Some(index) == self.emg => Trace { stream, frames, pyramid },
            _ => Trace { stream, frames: inkband_core::Stream::frames(stream), pyramid },
        };
        session.streams().iter().zip(&self.pyramids).enumerate().map(trace).collect()
    }
}
