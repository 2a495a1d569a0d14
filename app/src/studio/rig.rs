use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use eframe::egui::Context;
use inkband_core::Simulation;
use inkband_core::capture::{Capture, LinkState, Monitor, Notice, PromptStatus, Request};
use inkband_core::session::Unsaved;
use inkband_core::source::SourceSpec;
use inkband_core::source::lsl::MarkerChoice;

use crate::phrases::sentence;
use crate::places;

const MEASURING_INTERVAL_S: f32 = 0.5;

/// The running source, and this frame's copy of what it is doing.
pub(super) struct Rig {
    running: Option<(SourceSpec, Capture)>,
    pub monitor: Monitor,
    /// Samples per second and the share lost.
    pub delivery: Option<(f64, f64)>,
    measured: Instant,
    pub starting_speed: f64,
    /// Sources that are shutting down, which for an armband can take a moment.
    retiring: Vec<JoinHandle<Vec<Notice>>>,
    /// Recordings that their disk refused, and that wait for another place.
    pub unsaved: Vec<Arc<Unsaved>>,
    /// Taken beside an armband or an amplifier.
    pub markers: Option<MarkerChoice>,
    /// Never remembered: Inkband starts silent.
    is_publishing: bool,
}

impl Rig {
    pub(super) fn new(starting_speed: f64) -> Self {
        Self {
            running: None,
            monitor: Monitor::default(),
            delivery: None,
            measured: Instant::now(),
            starting_speed,
            retiring: Vec::new(),
            unsaved: Vec::new(),
            markers: None,
            is_publishing: false,
        }
    }

    pub(super) fn connect(&mut self, spec: SourceSpec, context: &Context) {
        self.disconnect();
        let context = context.clone();
        let first = vec![
            Request::TakeMarkers(self.markers.clone().filter(|_| is_device(&spec))),
            Request::Publish(self.is_publishing),
        ];
        self.running = Some((spec.clone(), Capture::start(spec, first, move || context.request_repaint())));
    }

    pub(super) fn disconnect(&mut self) {
        self.retiring
            .extend(self.running.take().map(|(_, mut capture)| std::thread::spawn(move || capture.finish())));
        (self.monitor, self.delivery) = (Monitor::default(), None);
    }

    /// Finishes any recording. Says what became of those that their disk refused.
    pub(super) fn shut_down(&mut self) -> Vec<String> {
        self.disconnect();
        self.unsaved.extend(self.retiring.drain(..).flat_map(left_unsaved));
        let rescue = |unsaved: Arc<Unsaved>| {
            let outcome = places::rescue(&unsaved, places::spare_folders());
            let outcome =
                outcome.unwrap_or_else(|| "No other folder took the rest, which is lost".to_owned());
            format!("{} {}", sentence(unsaved.problem()), sentence(outcome))
        };
        self.unsaved.drain(..).map(rescue).collect()
    }

    pub(super) fn refresh(&mut self) -> Vec<Notice> {
        self.unsaved
            .extend(self.retiring.extract_if(.., |thread| thread.is_finished()).flat_map(left_unsaved));
        let Some((_, capture)) = &self.running else { return Vec::new() };
        let mut monitor = capture.monitor();
        let notices = std::mem::take(&mut monitor.notices);
        self.monitor.clone_from(&monitor);
        drop(monitor);
        if self.measured.elapsed().as_secs_f32() > MEASURING_INTERVAL_S {
            (self.measured, self.delivery) =
                (Instant::now(), self.monitor.delivery().filter(|_| self.is_streaming()));
        }
        notices.into()
    }

    /// `None` if nothing on the screen is changing.
    pub(super) fn redraw_interval_s(&self, is_signal_shown: bool) -> Option<f32> {
        let is_moving = self.is_streaming() && self.speed() > 0.0;
        (is_moving || self.is_recording()).then_some(if is_signal_shown && is_moving { 0.016 } else { 1.0 })
    }

    pub(super) fn send(&self, request: Request) {
        if let Some((_, capture)) = &self.running {
            capture.send(request);
        }
    }

    pub(super) fn is_publishing(&self) -> bool {
        self.is_publishing
    }

    pub(super) fn set_publishing(&mut self, is_wanted: bool) {
        self.is_publishing = is_wanted;
        self.send(Request::Publish(is_wanted));
    }

    pub(super) fn spec(&self) -> Option<&SourceSpec> {
        self.running.as_ref().map(|(spec, _)| spec)
    }

    pub(super) fn now_s(&self) -> f64 {
        self.running.as_ref().map_or(0.0, |(_, capture)| capture.timebase().now_s())
    }

    pub(super) fn speed(&self) -> f64 {
        self.running.as_ref().map_or(1.0, |(_, capture)| capture.timebase().speed())
    }

    pub(super) fn is_streaming(&self) -> bool {
        self.monitor.link == LinkState::Streaming
    }

    /// Saving counts, since that too must be left to finish.
    pub(super) fn is_recording(&self) -> bool {
        self.monitor.recording.is_some() || self.monitor.saving > 0
    }

    pub(super) fn is_armband(&self) -> bool {
        matches!(self.spec(), Some(SourceSpec::Myo { .. }))
    }

    pub(super) fn is_device(&self) -> bool {
        self.spec().is_some_and(is_device)
    }

    pub(super) fn is_simulated(&self) -> bool {
        self.monitor.source.as_ref().is_some_and(|source| source.simulated)
    }

    pub(super) fn simulation(&self) -> Option<Simulation> {
        if let Some(SourceSpec::Simulator { simulation, .. }) = self.spec() {
            Some(*simulation)
        } else {
            None
        }
    }

    pub(super) fn prompt(&self) -> Option<&PromptStatus> {
        self.monitor.recording.as_ref()?.prompt.as_ref()
    }
}

/// Whether a person is writing now, with an armband or an amplifier.
fn is_device(spec: &SourceSpec) -> bool {
    matches!(spec, SourceSpec::Myo { .. } | SourceSpec::Lsl(_))
}

fn left_unsaved(retiring: JoinHandle<Vec<Notice>>) -> impl Iterator<Item = Arc<Unsaved>> {
    let notices = retiring.join().unwrap_or_default().into_iter();
    notices.filter_map(|notice| if let Notice::Unsaved(unsaved) = notice { Some(unsaved) } else { None })
}
