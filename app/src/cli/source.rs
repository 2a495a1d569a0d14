//! The options that name a source, which `record` and `live` share.

use std::path::Path;

use anyhow::{Result, bail};
use clap::builder::BoolishValueParser;
use inkband_core::Simulation;
use inkband_core::capture::Request;
use inkband_core::source::SourceSpec;
use inkband_core::source::lsl::{MarkerChoice, PUBLISHING_WARNING, Selection, StreamChoice};
use inkband_core::source::myo::{Address, EmgMode};

use super::{open_session, output, positive};
use crate::places;
use crate::preferences::Preferences;

pub(super) const LSL_HEADING: &str = "Lab Streaming Layer";

#[derive(clap::Args)]
pub(super) struct SourceArguments {
    /// sim, ble[:ID], dongle[:PORT][@ID], lsl:NAME or a session to replay [default: the last armband, or else sim]
    #[arg(long)]
    source: Option<String>,
    /// EMG without the armband's mains filters
    #[arg(long)]
    raw: bool,
    /// How many times faster than real time the simulator or a replay runs
    #[arg(long, default_value_t = 1.0, value_parser = positive)]
    speed: f64,
    /// The simulator's writer
    #[arg(long, default_value_t = 1, value_name = "SEED")]
    writer: u64,
    /// Only these of the stream's channels, by number, range or name, as in 1-6,flexor
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = LSL_HEADING)]
    channels: Vec<String>,
    /// All of the stream's channels but these
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = LSL_HEADING)]
    leave_out: Vec<String>,
    /// Whether the channels lie in order round the arm [default: only a Myo's eight at 200 Hz]
    #[arg(long, value_name = "yes|no", num_args = 0..=1, default_missing_value = "yes", hide_possible_values = true,
        value_parser = BoolishValueParser::new(), help_heading = LSL_HEADING)]
    ring: Option<bool>,
    /// The stream is already an envelope
    #[arg(long, help_heading = LSL_HEADING)]
    envelope: bool,
    /// A stream of motion to take beside the EMG
    #[arg(long, value_name = "NAME", value_parser = stream_key, help_heading = LSL_HEADING)]
    motion: Option<String>,
    /// Only these of its channels
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "motion", help_heading = LSL_HEADING)]
    motion_channels: Vec<String>,
    /// A stream of markers to take beside any source: "start a" and "end a" make a segment, others an instant
    #[arg(long, value_name = "NAME", value_parser = stream_key, help_heading = LSL_HEADING)]
    markers: Option<String>,
    /// Make those other markers segments this long
    #[arg(long, value_name = "SECONDS", value_parser = marker_length, requires = "markers", help_heading = LSL_HEADING)]
    marker_length: Option<f64>,
    /// Publish the samples, prompts, marks and letters. Anyone on the local network can then read them
    #[arg(long, help_heading = LSL_HEADING)]
    lsl_out: bool,
}

/// With or without the `lsl:` that `--source` needs.
fn stream_key(text: &str) -> Result<String, &'static str> {
    let key = text.strip_prefix("lsl:").unwrap_or(text).trim();
    if key.is_empty() {
        Err("name the stream as `inkband devices --lsl` lists it")
    } else {
        Ok(key.to_owned())
    }
}

fn marker_length(text: &str) -> Result<f64, &'static str> {
    positive(text)
        .ok()
        .filter(|length_s| *length_s <= 3600.0)
        .ok_or("give a length above zero and up to an hour")
}

impl SourceArguments {
    pub(super) fn spec(&self) -> Result<SourceSpec> {
        let remembered = || Preferences::load(places::preferences().as_deref()).armband;
        let source = self.source.clone().or_else(remembered).unwrap_or_else(|| "sim".to_owned());
        let source = if source == "lsl" && !Path::new(&source).exists() { "lsl:" } else { &source };
        if source.starts_with("lsl:") {
            return Ok(SourceSpec::Lsl(self.selection(stream_key(source).map_err(anyhow::Error::msg)?)));
        }
        let is_shaped = !(self.channels.is_empty() && self.leave_out.is_empty() && self.ring.is_none());
        if is_shaped || self.envelope || self.motion.is_some() {
            bail!("--channels, --leave-out, --ring, --envelope and --motion need --source lsl:NAME");
        }
        if source == "sim" {
            Ok(SourceSpec::Simulator { simulation: Simulation::new(self.writer), speed: self.speed })
        } else if let Some(address) = Address::parse(source) {
            Ok(SourceSpec::Myo { address, mode: if self.raw { EmgMode::Raw } else { EmgMode::Filtered } })
        } else if Path::new(source).exists() {
            Ok(SourceSpec::Replay { session: Box::new(open_session(Path::new(source))?), speed: self.speed })
        } else {
            bail!("there is no source {source:?}; use sim, ble, dongle, lsl:NAME or a session's folder")
        }
    }

    fn selection(&self, key: String) -> Selection {
        let mut selection = Selection::default();
        selection.emg =
            Some(StreamChoice { key, channels: self.channels.clone(), left_out: self.leave_out.clone() });
        selection.motion = self.motion.clone().map(|key| StreamChoice {
            key,
            channels: self.motion_channels.clone(),
            left_out: Vec::new(),
        });
        (selection.ring, selection.envelope) = (self.ring, self.envelope);
        selection
    }

    pub(super) fn has_markers(&self) -> bool {
        self.markers.is_some()
    }

    /// What a capture is to do beside taking the source. Publishing is warned of here.
    pub(super) fn requests(&self) -> Vec<Request> {
        output::warn_of(self.lsl_out.then(|| PUBLISHING_WARNING.to_owned()).as_slice());
        let markers = self.markers.clone().map(|key| MarkerChoice { key, length_s: self.marker_length });
        vec![Request::TakeMarkers(markers), Request::Publish(self.lsl_out)]
    }
}
