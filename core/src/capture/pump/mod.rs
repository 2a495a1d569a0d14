//! The thread through which every sample, key press and pen point passes, in one order.

mod network;
mod reading;
mod recordings;

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::monitor::RECENT_S;
use super::prompter::Prompter;
use super::recording::Recording;
use super::{LinkState, Monitor, Notice, RecordingSetup, Request, lock};
use crate::Error;
use crate::error::contain_panic;
use crate::live::Reader;
use crate::session::{Ending, GapCause, PEN, Sample, Stream, StreamInfo};
use crate::source::{Control, PAD_UNIT, Source, SourceEvent, SourceInfo, Timebase};

/// After this many inputs or events, the others get their turn.
const ROUND: usize = 1000;
/// An owner that never looks must not make the monitor grow without end.
const MOST_NOTICES: usize = 1000;

pub(super) enum Input {
    Source(SourceEvent),
    Request(Request),
    Finished { path: PathBuf, ending: Box<Ending> },
    Quit,
}

pub(super) struct Pump {
    source: Source,
    timebase: Timebase,
    monitor: Arc<Mutex<Monitor>>,
    inputs: Sender<Input>,
    wake: Box<dyn Fn() + Send>,
    /// With a pen stream added, if the source has none.
    info: Option<SourceInfo>,
    signal_stream: Option<usize>,
    pen_stream: Option<usize>,
    awaited_recording: Option<RecordingSetup>,
    recording: Option<Recording>,
    reading: reading::Reading,
    network: network::Network,
    /// What the source has warned of so far.
    warnings: Vec<String>,
    is_quitting: bool,
}

impl Pump {
    pub(super) fn new(
        source: Source,
        timebase: Timebase,
        monitor: Arc<Mutex<Monitor>>,
        inputs: Sender<Input>,
        wake: Box<dyn Fn() + Send>,
    ) -> Self {
        Self {
            source,
            timebase,
            monitor,
            inputs,
            wake,
            info: None,
            signal_stream: None,
            pen_stream: None,
            awaited_recording: None,
            recording: None,
            reading: reading::Reading::default(),
            network: network::Network::default(),
            warnings: Vec::new(),
            is_quitting: false,
        }
    }

    pub(super) fn run(mut self, inputs: &Receiver<Input>) {
        let mut is_behind = false;
        while !self.is_quitting || lock(&self.monitor).saving > 0 {
            is_behind = contain_panic(|| self.take_round(inputs, is_behind)).unwrap_or_else(|fault| {
                self.give_up(&fault);
                false
            });
        }
    }

    /// Says whether the source has more that is due.
    fn take_round(&mut self, inputs: &Receiver<Input>, is_behind: bool) -> bool {
        let first = inputs.recv_timeout(if is_behind { Duration::ZERO } else { self.source.patience() });
        let is_quiet = first.is_err();
        first.into_iter().chain(inputs.try_iter().take(ROUND)).for_each(|input| self.handle(input));
        let now_s = self.timebase.now_s();
        let is_behind = self.step_source(now_s);
        if is_quiet && !is_behind {
            self.stop_recording_if_over(now_s - self.source.longest_delay_s());
        }
        self.update_monitor();
        is_behind
    }

    /// After a panic. Whatever may have caused it is dropped, and the recording finishes as it goes.
    fn give_up(&mut self, fault: &Error) {
        (self.reading, self.awaited_recording) = Default::default();
        (self.source, self.network) = (Source::Ended, network::Network::default());
        let mut monitor = lock(&self.monitor);
        monitor.saving += usize::from(self.recording.take().is_some());
        monitor.published.clear();
        (monitor.recording, monitor.link) = (None, LinkState::Failed(fault.to_string()));
    }

    /// Takes a round of the events that are due before `end_s`, and says whether there may be more.
    fn step_source(&mut self, end_s: f64) -> bool {
        !self.is_quitting
            && (0..ROUND).all(|_| {
                self.source.next_before(end_s).map(|event| self.handle(Input::Source(event))).is_some()
            })
    }

    fn handle(&mut self, input: Input) {
        match input {
            Input::Source(event) => self.handle_event(event),
            Input::Request(request) => self.handle_request(request),
            Input::Finished { path, ending } => self.report_finished(path, *ending),
            Input::Quit => {
                self.is_quitting = true;
                self.read(Reader::finish);
                self.stop_recording();
            }
        }
        let effects = self.recording.as_mut().map(|recording| std::mem::take(&mut recording.effects));
        effects.into_iter().for_each(|effects| self.apply_effects(effects));
    }

    fn handle_event(&mut self, event: SourceEvent) {
        match event {
            SourceEvent::Sample(sample) => self.take_sample(&sample),
            SourceEvent::Connected(info) => self.connect(*info),
            SourceEvent::Interrupted { cause, reason } => {
                self.with_recording(|recording| recording.interrupt(cause));
                self.read(Reader::finish);
                self.set_link(if cause == GapCause::Seam {
                    LinkState::Streaming
                } else {
                    LinkState::Reconnecting(reason)
                });
            }
            SourceEvent::Away { stream, since_s, reason } => self.note_away(stream, since_s, reason),
            SourceEvent::Back { stream, at_s } => self.note_back(stream, at_s),
            SourceEvent::Marker(marker) => self.take_marker(marker),
            SourceEvent::Warning(warning) => {
                self.with_recording(|recording| recording.warn(&warning));
                self.warnings.push(warning.clone());
                self.notify(Notice::Warning(warning));
            }
            SourceEvent::Battery(percent) => lock(&self.monitor).battery_percent = Some(percent),
            SourceEvent::OddPacket => lock(&self.monitor).odd_packets += 1,
            SourceEvent::Position { at_s, is_at_end } => {
                lock(&self.monitor).replay_position_s = at_s;
                if is_at_end {
                    self.end(LinkState::Ended);
                }
            }
            SourceEvent::Failed(reason) => self.end(LinkState::Failed(reason)),
        }
    }

    fn handle_request(&mut self, request: Request) {
        match request {
            Request::StartRecording(setup) => {
                self.stop_recording();
                self.awaited_recording = Some(*setup);
            }
            Request::StopRecording => self.stop_recording(),
            Request::Key { at_s, is_down } => {
                self.with_recording(|recording| recording.key(at_s, is_down));
                self.read(|reader| {
                    reader.key(at_s, is_down);
                    Vec::new()
                });
            }
            Request::Pen { at_s, position, contact, pressure } => {
                self.source.control(Control::Pad { at_s, position, contact });
                if let Some(stream) = self.pen_stream {
                    let values = vec![position[0], position[1], contact.into(), pressure.unwrap_or(f32::NAN)];
                    self.take_sample(&Sample { stream, time_s: at_s, arrival: None, values });
                }
            }
            Request::PausePrompts(is_paused) => self.with_recording(|recording| {
                recording.steer(|prompter, now_s| prompter.set_paused(is_paused, now_s))
            }),
            Request::SkipPrompt => self.with_recording(|recording| {
                recording.abandon_open_mark();
                recording.steer(Prompter::skip);
            }),
            Request::RedoLast => self.with_recording(Recording::redo_last),
            Request::Recognise(wanted) => self.recognise(wanted),
            Request::TurnTo(page) => self.turn_to(page),
            Request::Correct(correction) => self.correct(&correction),
            Request::Source(control) => self.source.control(control),
            Request::TakeMarkers(choice) => self.listen_for_markers(choice),
            Request::Publish(is_wanted) => self.set_publishing(is_wanted),
        }
    }

    fn with_recording(&mut self, change: impl FnOnce(&mut Recording)) {
        if let Some(recording) = &mut self.recording {
            change(recording);
        }
    }

    fn connect(&mut self, mut info: SourceInfo) {
        if !info.streams.iter().any(|stream| stream.name == PEN) {
            info.streams.push(StreamInfo::pen(PAD_UNIT));
        }
        self.signal_stream = StreamInfo::find_signal(info.streams.iter());
        self.pen_stream = info.streams.iter().position(|stream| stream.name == PEN);
        let mut monitor = lock(&self.monitor);
        if monitor.recent.is_empty() {
            monitor.recent = info.streams.iter().cloned().map(Stream::new).collect();
        }
        monitor.battery_percent = info.device.as_ref().and_then(|device| device.battery_percent);
        monitor.source = Some(info.clone());
        drop(monitor);
        self.info = Some(info);
        self.start_reader();
        self.set_publishing(self.network.is_publishing_wanted);
        self.set_link(LinkState::Streaming);
    }

    fn take_sample(&mut self, sample: &Sample) {
        if let Some(setup) = self.awaited_recording.take() {
            self.start_recording(setup, sample.time_s);
        }
        // By arrival, so that the limit cuts no packet in half.
        self.stop_recording_if_over(sample.arrival.map_or(sample.time_s, |arrival| arrival.time_s));
        self.publish(|publisher| publisher.sample(sample));
        let mut monitor = lock(&self.monitor);
        monitor.first_sample_s.get_or_insert(sample.time_s);
        let Some(recent) = monitor.recent.get_mut(sample.stream) else { return };
        recent.push_sample(sample);
        if recent.span().duration_s() > 1.2 * RECENT_S {
            recent.forget_before(sample.time_s - RECENT_S);
        }
        if let Some(recording) = &mut self.recording {
            recording.add_sample(sample);
            if Some(sample.stream) == self.signal_stream {
                recording.tick(sample.time_s, recent);
            } else if Some(sample.stream) == self.pen_stream {
                recording.pen(sample.time_s, sample.values.get(2).is_some_and(|&contact| contact > 0.5));
            }
        }
        drop(monitor);
        self.read(|reader| reader.push(sample.stream, sample.time_s, &sample.values));
    }

    fn end(&mut self, state: LinkState) {
        self.read(Reader::finish);
        self.stop_recording();
        self.set_link(state);
    }

    fn update_monitor(&self) {
        let mut monitor = lock(&self.monitor);
        monitor.recording = self.recording.as_ref().map(Recording::status);
        monitor.marking_since_s = self.recording.as_ref().and_then(Recording::marking_since_s);
        self.reading.show(&mut monitor);
    }

    fn set_link(&self, state: LinkState) {
        lock(&self.monitor).link = state;
        (self.wake)();
    }

    fn notify(&self, notice: Notice) {
        let mut monitor = lock(&self.monitor);
        if monitor.notices.len() >= MOST_NOTICES
            && let Some(oldest) = monitor.notices.iter().position(|old| !matches!(old, Notice::Unsaved(_)))
        {
            monitor.notices.remove(oldest);
        }
        monitor.notices.push_back(notice);
        drop(monitor);
        (self.wake)();
    }
}
