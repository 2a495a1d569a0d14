//! Reads the first files on another thread, and plots the first seconds of what they would become.

use std::path::PathBuf;
use std::thread::JoinHandle;

use eframe::egui::{Align2, Context, Sense, Ui, vec2};
use inkband_core::exchange::{self, Preview};
use inkband_core::session::{PEN, Tier};
use inkband_core::signal::{Pyramid, Trace};
use inkband_core::{ImportOptions, Progress, Session, Span, Stream, StreamInfo};

use crate::studio::widgets::lanes::{Lane, Stack, lanes};
use crate::studio::widgets::traces::TimeAxis;
use crate::studio::widgets::{self, paint_text};

pub(super) const PLOT_HEIGHT: f32 = 150.0;
const PLOTTED_S: f64 = 6.0;
const MOST_LANES: usize = 9;

pub(super) type Request = (Vec<PathBuf>, ImportOptions);

/// With the pattern that the names suggest.
type Answer = (Result<Preview, String>, Option<String>);

/// The latest preview stays up while the next is being read, so that nothing jumps.
#[derive(Default)]
pub(super) struct Previewer {
    requested: Option<Request>,
    reading: Option<(Progress, JoinHandle<Answer>)>,
    pub latest: Option<Result<Preview, String>>,
    pub plot: Option<Plot>,
    pub suggested_pattern: Option<String>,
}

impl Previewer {
    /// Whether `latest` is for the request.
    pub(super) fn is_current(&self) -> bool {
        self.reading.is_none()
    }

    pub(super) fn follow(&mut self, request: Option<Request>, context: &Context) {
        if request != self.requested {
            self.cancel();
            self.requested.clone_from(&request);
            let Some((paths, options)) = request else {
                return (self.latest, self.plot, self.suggested_pattern) = (None, None, None);
            };
            let progress = Progress::default();
            let own = progress.clone();
            let read = move || {
                let preview = exchange::preview(&paths, &options, &own).map_err(|error| error.to_string());
                (preview, (!own.is_cancelled()).then(|| exchange::suggest_pattern(&paths)).flatten())
            };
            self.reading = Some((progress, std::thread::spawn(read)));
        }
        if let Some((_, thread)) = self.reading.take_if(|(_, thread)| thread.is_finished()) {
            let fault = |_| (Err("reading failed because of a fault in Inkband".into()), None);
            let (preview, suggested_pattern) = thread.join().unwrap_or_else(fault);
            self.suggested_pattern = suggested_pattern;
            self.plot = preview.as_ref().ok().and_then(|preview| preview.session.as_ref().ok()).map(Plot::of);
            self.latest = Some(preview);
        }
        if self.reading.is_some() {
            context.request_repaint_after_secs(0.03);
        }
    }

    fn cancel(&mut self) {
        self.reading.take().inspect(|(progress, _)| progress.cancel());
    }
}

impl Drop for Previewer {
    fn drop(&mut self) {
        self.cancel();
    }
}

pub(super) struct Plot {
    session: Session,
    view: Span,
    excerpts: Vec<(Stream, Pyramid)>,
    lanes: Vec<Lane>,
}

impl Plot {
    fn of(session: &Session) -> Self {
        let first = session.streams().first().map_or(Span::default(), Stream::span);
        // A slow signal needs longer to show anything.
        let least_s = session.streams().first().map_or(0.0, |stream| 60.0 * stream.info().period_s());
        let view = Span::new(first.start_s, first.end_s.min(first.start_s + PLOTTED_S.max(least_s)));
        let excerpt = |stream: &Stream| {
            let excerpt = stream.excerpt(view);
            let pyramid = Pyramid::new(excerpt.frames());
            (excerpt, pyramid)
        };
        let excerpts = session.streams().iter().map(excerpt).collect();
        let mut plot = Self { session: session.clone(), view, excerpts, lanes: Vec::new() };
        // Without EMG, the pen's x and y get a lane each in its place.
        let emg = session.emg().ok().map(Stream::name);
        let is_main = |stream: &Stream| emg.map_or(stream.name() == PEN, |name| stream.name() == name);
        plot.lanes = lanes(&plot.traces(), session.streams().iter().position(is_main));
        plot.lanes.retain(|lane| session.streams()[lane.trace].name() != PEN || lane.columns[0] < 2);
        plot.lanes.truncate(MOST_LANES);
        plot
    }

    pub(super) fn emg(&self) -> Option<&StreamInfo> {
        self.session.emg().ok().map(Stream::info)
    }

    fn traces(&self) -> Vec<Trace<'_>> {
        self.excerpts
            .iter()
            .map(|(stream, pyramid)| Trace { stream, frames: stream.frames(), pyramid })
            .collect()
    }

    pub(super) fn show(plot: Option<&Self>, ui: &mut Ui) {
        let size = vec2(ui.available_width(), PLOT_HEIGHT);
        let (response, painter) = widgets::canvas(ui, size, Sense::hover(), "The first seconds");
        let Some(plot) = plot else {
            let (text, colour) =
                ("The first seconds are shown here once it can be imported.", ui.visuals().weak_text_color());
            paint_text(&painter, response.rect.center(), Align2::CENTER_CENTER, text, 14.0, colour);
            return;
        };
        let axis = TimeAxis::inside(response.rect, plot.view);
        axis.draw_ticks(ui, &painter, 0.0);
        // Tiers overlap, so only the finest is drawn.
        let mut tiers = Tier::ALL.into_iter().map(|tier| plot.session.tier(tier));
        let finest = tiers.find(|segments| !segments.is_empty()).unwrap_or_default();
        axis.draw_segments(ui, &painter, finest.iter().map(|segment| (segment, segment.span)));
        axis.draw_lanes(ui, &painter, &plot.traces(), &Stack::squeezed(axis.area, &plot.lanes));
    }
}
