//! The `labstream` crates, which nothing but this file and `discovery` names.
//!
//! Their recovery is not used, because it goes on probing the old sender's clock and needs a source id. Nor is
//! their post-processing, whose smoothing would spread lost samples over their neighbours.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use labstream_net::StreamInfo as Description;
use labstream_wire::{Format, Sample, Value};

use super::listing::{ChannelListing, Listing, printable};
use crate::session::StreamInfo;
use crate::{Error, Result};

const CALL_TIMEOUT: Duration = Duration::from_secs(3);
/// What an inlet holds for a reader that has stalled: two minutes of 64 channels at 2 kHz.
const BUFFERED_VALUES: usize = 16_000_000;
const MOST_BUFFERED_SAMPLES: usize = 250_000;
const BUFFERED_MARKERS: usize = 10_000;
/// The crate copies and frees a description by recursion, a level of stack for each level of nesting.
const DESCRIPTION_STACK_BYTES: usize = 64 << 20;

/// The clock that this computer stamps its streams with.
pub(super) fn now_s() -> f64 {
    labstream_net::clock()
}

/// A stream that has answered.
#[derive(Clone)]
pub(super) struct Advert {
    pub listing: Listing,
    handle: Description,
}

pub(super) fn discover(duration: Duration) -> Result<Vec<Advert>> {
    let found = super::discovery::search(duration).map_err(|error| {
        Error::Device(format!("cannot look for streams: {error}; check the network and the firewall"))
    })?;
    Ok(found.into_iter().map(Advert::new).collect())
}

impl Advert {
    fn new(handle: Description) -> Self {
        // The crate leaves an answer's XML escaped.
        let text =
            |xml: &str| printable(&xml.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"));
        let listing = Listing {
            key: text(&handle.name),
            name: text(&handle.name),
            kind: text(&handle.stream_type),
            host: text(&handle.hostname),
            source_id: text(&handle.source_id),
            channel_count: handle.channel_count as usize,
            rate_hz: handle.nominal_srate,
            format: labstream_net::info::format_name(handle.format),
            channels: Vec::new(),
        };
        Self { listing, handle }
    }

    /// Asks for the channels' names, which stay unknown if the answer is slow or unreadable.
    pub(super) fn describe(&mut self) {
        let ((sender, answer), handle, count) =
            (mpsc::channel(), self.handle.clone(), self.listing.channel_count);
        let ask = move || {
            let whole = labstream_net::read_fullinfo(&handle, CALL_TIMEOUT).ok();
            let whole = whole.filter(|whole| whole.channel_count as usize == count);
            sender.send(whole.as_ref().map(channels).unwrap_or_default()).ok();
        };
        std::thread::Builder::new().stack_size(DESCRIPTION_STACK_BYTES).spawn(ask).ok();
        self.listing.channels = answer.recv_timeout(CALL_TIMEOUT).unwrap_or_default();
    }

    /// Samples queue up from now on. It returns once the sender's clock has been measured, or will not be.
    pub(super) fn open(&self) -> Result<Inlet> {
        let width = self.listing.channel_count.max(1);
        let most = if self.listing.rate_hz > 0.0 { MOST_BUFFERED_SAMPLES } else { BUFFERED_MARKERS };
        let buffered = (BUFFERED_VALUES / width).min(most) as i32;
        let inner = labstream_net::Inlet::open_with_buffer(&self.handle, CALL_TIMEOUT, buffered);
        let inner = inner.map_err(|error| {
            let (name, cause) = (&self.listing.name, printable(&error.to_string()));
            Error::Device(format!("cannot open the stream {name}: {cause}; check its computer's firewall"))
        })?;
        let opened = Instant::now();
        inner.wait_for_time_correction(CALL_TIMEOUT);
        Ok(Inlet { listing: self.listing.clone(), inner, opened })
    }
}

/// One for each channel, however many are described.
fn channels(whole: &Description) -> Vec<ChannelListing> {
    let nodes = whole.desc.child("channels").into_iter().flat_map(|list| &list.children);
    let described = nodes.filter(|node| node.name == "channel").map(|node| {
        let [label, name, unit, kind] =
            ["label", "name", "unit", "type"].map(|key| printable(node.child_value_of(key)));
        ChannelListing { label: if label.is_empty() { name } else { label }, unit, kind }
    });
    described.chain(std::iter::repeat(ChannelListing::default())).take(whole.channel_count as usize).collect()
}

/// Text that is no number is NaN.
fn number(value: &Value) -> f64 {
    match *value {
        Value::F32(number) => number.into(),
        Value::F64(number) => number,
        Value::I8(number) => number.into(),
        Value::I16(number) => number.into(),
        Value::I32(number) => number.into(),
        Value::I64(number) => number as f64,
        Value::Str(ref bytes) => String::from_utf8_lossy(bytes).trim().parse().unwrap_or(f64::NAN),
    }
}

/// One connection to one stream. The crate ends it after 15 s of silence. Stamps are on the sender's clock.
pub(super) struct Inlet {
    pub listing: Listing,
    inner: labstream_net::Inlet,
    opened: Instant,
}

impl Inlet {
    fn waiting(&mut self) -> Vec<Sample> {
        let (mut samples, count) = (Vec::new(), self.inner.samples_available());
        if count > 0 {
            // It only reads a queue; the end of the connection shows in `has_ended`.
            self.inner.pull_chunk(&mut samples, count, Duration::ZERO).ok();
        }
        samples
    }

    /// Hands over the stamp and the values of each waiting sample.
    pub(super) fn take_numbers(&mut self, mut take: impl FnMut(f64, &[f64])) {
        for sample in self.waiting() {
            take(sample.timestamp, &Vec::from_iter(sample.values.iter().map(number)));
        }
    }

    /// The same for text, into which numbers are turned.
    pub(super) fn take_texts(&mut self, mut take: impl FnMut(f64, &[String])) {
        let text = |value: &Value| match value {
            Value::Str(bytes) => String::from_utf8_lossy(bytes).into_owned(),
            other => number(other).to_string(),
        };
        for sample in self.waiting() {
            take(sample.timestamp, &Vec::from_iter(sample.values.iter().map(text)));
        }
    }

    /// What puts a stamp on this computer's clock, as last measured.
    pub(super) fn time_correction_s(&self) -> Option<f64> {
        self.inner.time_correction().filter(|correction_s| correction_s.is_finite())
    }

    pub(super) fn age(&self) -> Duration {
        self.opened.elapsed()
    }

    /// The connection is over, and every sample has been taken.
    pub(super) fn has_ended(&self) -> bool {
        self.inner.is_finished()
    }
}

/// A published stream. Stamps are on the clock of [`now_s`].
pub(super) struct Outlet(labstream_net::Outlet);

impl Outlet {
    pub(super) fn of_samples(name: &str, kind: &str, info: &StreamInfo) -> Result<Self> {
        let rate_hz = if info.is_regular() { info.rate_hz } else { 0.0 };
        let mut description =
            Description::new(name, kind, info.channels.len() as u32, Format::Float32, rate_hz);
        let list = description.desc.append_child("channels");
        for channel in &info.channels {
            let node = list.append_child("channel");
            let fields = [("label", channel.name.as_str()), ("unit", &channel.unit), ("type", kind)];
            for (key, text) in fields.into_iter().filter(|(_, text)| !text.is_empty()) {
                node.append_child_value(key, text);
            }
        }
        // Without this, pyxdf spaces the samples evenly across the packets that the radio lost.
        description.desc.append_child("synchronization").append_child_value("can_drop_samples", "true");
        Self::new(description)
    }

    pub(super) fn of_markers(name: &str) -> Result<Self> {
        Self::new(Description::new(name, "Markers", 1, Format::String, 0.0))
    }

    fn new(mut description: Description) -> Result<Self> {
        let name = description.name.clone();
        // By this id a recorder finds the stream again after a restart.
        description.source_id = format!("{name}@{}", sysinfo::System::host_name().unwrap_or_default());
        labstream_net::Outlet::new(description).map(Self).map_err(|error| {
            Error::Device(format!(
                "cannot publish {name}: {error}; close other programs that publish streams"
            ))
        })
    }

    pub(super) fn send_values(&self, stamp_s: f64, values: &[f32]) {
        // A row of another width would garble all that follow it.
        if values.len() == self.0.info().channel_count as usize {
            self.0.push(&Sample {
                timestamp: stamp_s,
                values: values.iter().copied().map(Value::F32).collect(),
            });
        }
    }

    pub(super) fn send_text(&self, stamp_s: f64, text: &str) {
        self.0.push(&Sample { timestamp: stamp_s, values: vec![Value::Str(text.into())] });
    }

    pub(super) fn has_readers(&self) -> bool {
        self.0.consumer_count() > 0
    }
}
