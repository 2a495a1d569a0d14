use std::thread::JoinHandle;
use std::time::Instant;

use eframe::egui::Context;
use inkband_core::Simulation;
use inkband_core::capture::{Capture, LinkState, Monitor, Notice, PromptStatus, Request};
use inkband_core::source::SourceSpec;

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
    retiring: Vec<JoinHandle<()>>,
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
        }
    }

    pub(super) fn connect(&mut self, spec: SourceSpec, context: &Context) {
        let was_armband = self.is_armband();
        self.disconnect();
        // The dongle's port must be free before it is opened again.
        if was_armband && matches!(spec, SourceSpec::Myo { .. }) {
            self.retiring.drain(..).for_each(|thread| thread.join().unwrap_or(()));
        }
        let context = context.clone();
        self.running =
            Some((spec.clone(), Capture::start(spec, Vec::new(), move || context.request_repaint())));
    }

    pub(super) fn disconnect(&mut self) {
        self.retiring.retain(|thread| !thread.is_finished());
        self.retiring.extend(self.running.take().map(|running| std::thread::spawn(move || drop(running))));
        (self.monitor, self.delivery) = (Monitor::default(), None);
    }

    pub(super) fn refresh(&mut self) -> Vec<Notice> {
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

    pub(super) fn spec(&self) -> Option<&SourceSpec> {
        self.running.as_ref().map(|(spec, _)| spec)
    }

    pub(super) fn now_s(&self) -> f64 {
        self.running.as_ref().map_or(0.0, |(_, capture)| capture.clock().now_s())
    }

    pub(super) fn speed(&self) -> f64 {
        self.running.as_ref().map_or(1.0, |(_, capture)| capture.clock().speed())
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

impl Drop for Rig {
    fn drop(&mut self) {
        self.disconnect();
        self.retiring.drain(..).for_each(|thread| thread.join().unwrap_or(()));
    }
}
