use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use super::PromptStatus;
use crate::live::{Event, Page};
use crate::session::{Segment, Span, Stream, StreamInfo, Unsaved, clock};
use crate::signal::Placement;
use crate::source::SourceInfo;
use crate::strokes::Ink;

/// How much of each stream the monitor keeps.
pub(super) const RECENT_S: f64 = 12.0;
const MEASURING_S: f64 = 5.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum LinkState {
    #[default]
    Connecting,
    Streaming,
    /// With the reason and its remedy.
    Reconnecting(String),
    /// A replay has played to its end.
    Ended,
    Failed(String),
}

/// Something that happened once.
#[derive(Clone, Debug)]
pub enum Notice {
    /// Anything but the points of the ink.
    Read(Event),
    /// `is_complete` if it is a calibration that ran to its end.
    Saved {
        path: PathBuf,
        examples: usize,
        is_complete: bool,
    },
    RecordingFailed(String),
    /// The owner must find it another place.
    Unsaved(Arc<Unsaved>),
    /// The model does not fit the source, or the reading has failed.
    CannotRecognise(String),
    /// Publishing has been switched off again.
    CannotPublish(String),
    /// Of the source. Every recording from it keeps this too.
    Warning(String),
}

#[derive(Clone, Debug, Default)]
pub struct MarkerStatus {
    pub name: String,
    pub is_connected: bool,
    pub received: usize,
}

#[derive(Clone, Debug)]
pub struct RecordingStatus {
    pub path: PathBuf,
    pub elapsed_s: f64,
    /// Those that can be redone, and those that a marker stream has made.
    pub marks: usize,
    pub stream_marks: usize,
    /// The label that the next mark gets.
    pub next_label: String,
    pub prompt: Option<PromptStatus>,
    /// The disk is refusing data, which is being kept in memory meanwhile.
    pub alarm: Option<String>,
}

/// What a capture is doing now. All times are on its timebase.
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    pub link: LinkState,
    pub source: Option<SourceInfo>,
    /// The last seconds of each stream, the pen's included.
    pub recent: Vec<Stream>,
    pub first_sample_s: Option<f64>,
    /// The streams beside the signal that are missing, each with the reason and its remedy.
    pub away: BTreeMap<&'static str, String>,
    pub markers: Option<MarkerStatus>,
    /// The names of the streams that are being published.
    pub published: Vec<String>,
    pub recent_marks: VecDeque<Segment>,
    pub marking_since_s: Option<f64>,
    pub battery_percent: Option<u8>,
    pub odd_packets: usize,
    pub replay_position_s: f64,
    pub recording: Option<RecordingStatus>,
    /// Recordings that have stopped and are being turned into their final files.
    pub saving: usize,
    /// What has been read, and the ink of what is being written.
    pub page: Option<Arc<Page>>,
    pub live_ink: Ink,
    /// How the signal is unlike the model's at present.
    pub concerns: Vec<String>,
    /// How the recogniser believes that the band sits.
    pub placement: Option<Placement>,
    /// For the owner to take.
    pub notices: VecDeque<Notice>,
}

impl Monitor {
    pub fn emg(&self) -> Option<&Stream> {
        StreamInfo::find_emg(self.recent.iter().map(Stream::info)).map(|index| &self.recent[index])
    }

    /// The muscles, or else the motion.
    pub fn signal(&self) -> Option<&Stream> {
        StreamInfo::find_signal(self.recent.iter().map(Stream::info)).map(|index| &self.recent[index])
    }

    /// A copy of the last `duration_s` of EMG.
    pub fn latest_emg(&self, duration_s: f64) -> Option<Stream> {
        Some(latest(self.emg()?, duration_s))
    }

    /// The signal's samples per second, and the share lost, lately; `None` until there are enough to tell.
    pub fn delivery(&self) -> Option<(f64, f64)> {
        let latest = latest(self.signal()?, MEASURING_S);
        let unbroken = latest.excerpt(latest.span_of(latest.stretches().pop()?));
        (unbroken.span().duration_s() > 1.0).then(|| clock::delivery(unbroken))
    }
}

fn latest(stream: &Stream, duration_s: f64) -> Stream {
    stream.excerpt(Span::new(stream.span().end_s - duration_s, stream.span().end_s))
}
