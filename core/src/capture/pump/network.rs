//! What the Lab Streaming Layer adds to any source: markers in, and everything out.

use std::collections::VecDeque;

use super::{Input, Pump};
use crate::capture::monitor::RECENT_S;
use crate::capture::recording::Recording;
use crate::capture::{MarkerStatus, Notice, lock};
use crate::session::{GapCause, Span};
use crate::source::lsl::{MARKERS, MarkerChoice, MarkerReceiver, Meaning, Publisher, StreamMarker};

#[derive(Default)]
pub(super) struct Network {
    pub is_publishing_wanted: bool,
    publisher: Option<Publisher>,
    markers: Option<(String, MarkerReceiver)>,
    /// A recording can begin with samples that are older than the latest markers.
    recent_markers: VecDeque<StreamMarker>,
    is_recording_marked: bool,
    markers_away_since_s: Option<f64>,
}

impl Network {
    pub(super) fn begin(&mut self, recording: &mut Recording) {
        self.is_recording_marked = false;
        self.recent_markers
            .drain(..)
            .for_each(|marker| self.is_recording_marked |= recording.take_marker(&marker));
    }

    pub(super) fn end(&self, recording: &Recording) {
        if let Some((key, _)) = self.markers.as_ref().filter(|_| !self.is_recording_marked) {
            recording.warn(&format!("no marker came from the stream {key}"));
        }
    }
}

impl Pump {
    pub(super) fn listen_for_markers(&mut self, choice: Option<MarkerChoice>) {
        let mut monitor = lock(&self.monitor);
        monitor.away.remove(MARKERS);
        monitor.markers = choice
            .as_ref()
            .map(|choice| MarkerStatus { name: choice.key.clone(), ..MarkerStatus::default() });
        drop(monitor);
        let inputs = self.inputs.clone();
        let emit = move |event| inputs.send(Input::Source(event)).unwrap_or(());
        self.network.markers_away_since_s = None;
        self.network.markers = choice
            .map(|choice| (choice.key.clone(), MarkerReceiver::start(choice, self.timebase.clone(), emit)));
    }

    /// For the recogniser, a segment's markers are the marking key.
    pub(super) fn take_marker(&mut self, marker: StreamMarker) {
        lock(&self.monitor).markers.iter_mut().for_each(|status| status.received += 1);
        self.read(|reader| {
            match marker.meaning {
                Meaning::Start(_) => reader.key(marker.at_s, true),
                Meaning::End(_) => reader.key(marker.at_s, false),
                Meaning::Lasting { length_s } => {
                    reader.key(marker.at_s, true);
                    reader.key(marker.at_s + length_s, false);
                }
                Meaning::Instant => {}
            }
            Vec::new()
        });
        let Network { recent_markers, is_recording_marked, .. } = &mut self.network;
        if let Some(recording) = &mut self.recording {
            *is_recording_marked |= recording.take_marker(&marker);
        } else {
            let stale = recent_markers.iter().take_while(|old| old.at_s < marker.at_s - RECENT_S).count();
            recent_markers.drain(..stale);
            recent_markers.push_back(marker);
        }
    }

    pub(super) fn note_away(&mut self, stream: &'static str, since_s: Option<f64>, reason: String) {
        match since_s {
            Some(_) if stream == MARKERS => self.network.markers_away_since_s = since_s,
            Some(last_s) => {
                self.with_recording(|recording| recording.note_outage(last_s, GapCause::Disconnection))
            }
            None => {}
        }
        self.set_absence(stream, Some(reason));
    }

    pub(super) fn note_back(&mut self, stream: &'static str, at_s: f64) {
        if let Some(since_s) = self.network.markers_away_since_s.take_if(|_| stream == MARKERS) {
            self.with_recording(|recording| recording.note_gap(stream, Span::new(since_s, at_s)));
        }
        self.set_absence(stream, None);
    }

    fn set_absence(&self, stream: &'static str, reason: Option<String>) {
        let mut monitor = lock(&self.monitor);
        if let Some(markers) = monitor.markers.as_mut().filter(|_| stream == MARKERS) {
            markers.is_connected = reason.is_none();
        }
        monitor.away.remove(stream);
        monitor.away.extend(reason.map(|reason| (stream, reason)));
        drop(monitor);
        (self.wake)();
    }

    /// The streams open once the source has said what it has, and stay open while it is away.
    pub(super) fn set_publishing(&mut self, is_wanted: bool) {
        self.network.is_publishing_wanted = is_wanted;
        match &self.info {
            Some(source) if is_wanted && self.network.publisher.is_none() => {
                match Publisher::start(source, self.timebase.clone()) {
                    Ok(publisher) => self.network.publisher = Some(publisher),
                    Err(error) => {
                        self.network.is_publishing_wanted = false;
                        self.notify(Notice::CannotPublish(error.to_string()));
                    }
                }
            }
            _ if !is_wanted => self.network.publisher = None,
            _ => {}
        }
        lock(&self.monitor).published =
            self.network.publisher.iter().flat_map(Publisher::names).cloned().collect();
    }

    pub(super) fn publish(&mut self, send: impl FnOnce(&mut Publisher)) {
        if let Some(publisher) = &mut self.network.publisher {
            send(publisher);
        }
    }
}
