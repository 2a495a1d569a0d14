//! The `labstream` crate, which nothing outside this file names.
//!
//! Its recovery is not used, because it goes on probing the old sender's clock and needs a source id. Nor is
//! its post-processing, whose smoothing would spread lost samples over their neighbours.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use labstream::{Buffer, Chunk, Format, Query};

use super::listing::{ChannelListing, Listing, printable};
use crate::session::StreamInfo;
use crate::{Error, Result};

const CALL_TIMEOUT: Duration = Duration::from_secs(3);
/// What an inlet holds for a reader that has stalled: two minutes of 64 channels at 2 kHz.
const BUFFERED_VALUES: usize = 16_000_000;
const MOST_BUFFERED_SAMPLES: usize = 250_000;
const BUFFERED_MARKERS: usize = 10_000;
const CHUNK_SAMPLES: usize = 256;
/// The crate copies and frees a description by recursion, a level of stack for each level of nesting.
const DESCRIPTION_STACK_BYTES: usize = 64 << 20;

/// The clock that this computer stamps its streams with.
pub(super) fn now_s() -> f64 {
    labstream::clock()
}

/// A stream that has answered.
#[derive(Clone)]
pub(super) struct Advert {
    pub listing: Listing,
    handle: labstream::StreamInfo,
}

pub(super) fn discover(duration: Duration) -> Result<Vec<Advert>> {
    let found = labstream::resolve_all(&Query::all(), duration).map_err(|error| {
        Error::Device(format!("cannot look for streams: {error}; check the network and the firewall"))
    })?;
    Ok(found.into_iter().map(Advert::new).collect())
}

impl Advert {
    fn new(handle: labstream::StreamInfo) -> Self {
        // The crate leaves an answer's XML escaped.
        let text =
            |xml: &str| printable(&xml.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"));
        let listing = Listing {
            key: text(handle.name()),
            name: text(handle.name()),
            kind: text(handle.stream_type()),
            host: text(handle.hostname()),
            source_id: text(handle.source_id()),
            channel_count: handle.channel_count(),
            rate_hz: handle.rate(),
            format: format_name(handle.format()),
            channels: Vec::new(),
        };
        Self { listing, handle }
    }

    /// Asks for the channels' names, which stay unknown if the answer is slow or unreadable.
    pub(super) fn describe(&mut self) {
        let ((sender, answer), handle, count) =
            (mpsc::channel(), self.handle.clone(), self.listing.channel_count);
        let ask = move || {
            let whole = handle.fetch(CALL_TIMEOUT).ok().filter(|whole| whole.channel_count() == count);
            let channels =
                whole.iter().flat_map(labstream::StreamInfo::channels).map(|channel| ChannelListing {
                    label: printable(&channel.label),
                    unit: printable(&channel.unit),
                    kind: printable(&channel.kind),
                });
            sender.send(channels.collect()).ok();
        };
        std::thread::Builder::new().stack_size(DESCRIPTION_STACK_BYTES).spawn(ask).ok();
        self.listing.channels = answer.recv_timeout(CALL_TIMEOUT).unwrap_or_default();
    }

    /// Samples queue up from now on. It returns once the sender's clock has been measured, or will not be.
    pub(super) fn open(&self) -> Result<Inlet> {
        let width = self.listing.channel_count.max(1);
        let most = if self.listing.rate_hz > 0.0 { MOST_BUFFERED_SAMPLES } else { BUFFERED_MARKERS };
        let buffer = Buffer::Samples((BUFFERED_VALUES / width).min(most));
        let inner = labstream::Inlet::builder(&self.handle).buffer(buffer).recover(false).open(CALL_TIMEOUT);
        let inner = inner.map_err(|error| {
            let (name, cause) = (&self.listing.name, printable(&error.to_string()));
            Error::Device(format!("cannot open the stream {name}: {cause}; check its computer's firewall"))
        })?;
        let opened = Instant::now();
        inner.wait_for_time_correction(CALL_TIMEOUT);
        Ok(Inlet { listing: self.listing.clone(), chunk: Chunk::new(width, CHUNK_SAMPLES), inner, opened })
    }
}

fn format_name(format: Format) -> &'static str {
    match format {
        Format::Float32 => "float32",
        Format::Double64 => "double64",
        Format::Int8 => "int8",
        Format::Int16 => "int16",
        Format::Int32 => "int32",
        Format::Int64 => "int64",
        Format::String => "string",
        Format::Undefined => "undefined",
    }
}

/// One connection to one stream. The crate ends it after 15 s of silence. Stamps are on the sender's clock.
pub(super) struct Inlet {
    pub listing: Listing,
    inner: labstream::Inlet,
    chunk: Chunk<f64>,
    opened: Instant,
}

impl Inlet {
    /// Hands over the stamp and the values of each waiting sample. Text that is no number is NaN.
    pub(super) fn take_numbers(&mut self, mut take: impl FnMut(f64, &[f64])) {
        if self.listing.is_text() {
            return self.take_texts(|stamp_s, texts| {
                take(
                    stamp_s,
                    &Vec::from_iter(texts.iter().map(|text| text.trim().parse().unwrap_or(f64::NAN))),
                )
            });
        }
        for _ in 0..self.inner.available().div_ceil(CHUNK_SAMPLES) {
            self.chunk.clear();
            // It only reads a queue; the end of the connection shows in `has_ended`.
            self.inner.pull_chunk(&mut self.chunk, Duration::ZERO).ok();
            self.chunk.iter().for_each(|(stamp_s, values)| take(stamp_s, values));
        }
    }

    /// The same for text, into which numbers are turned.
    pub(super) fn take_texts(&mut self, mut take: impl FnMut(f64, &[String])) {
        for _ in 0..self.inner.available() {
            if let Ok(Some((stamp_s, texts))) = self.inner.pull_text(Duration::ZERO) {
                take(stamp_s, &texts);
            }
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
pub(super) struct Outlet(labstream::Outlet);

impl Outlet {
    pub(super) fn of_samples(name: &str, kind: &str, info: &StreamInfo) -> Result<Self> {
        let channel = |own: &crate::Channel| labstream::Channel::new(&own.name).unit(&own.unit).kind(kind);
        let rate_hz = if info.is_regular() { info.rate_hz } else { 0.0 };
        let builder = labstream::StreamInfo::builder(name, kind, Format::Float32).rate(rate_hz);
        Self::new(name, builder.channels(info.channels.iter().map(channel)))
    }

    pub(super) fn of_markers(name: &str) -> Result<Self> {
        Self::new(name, labstream::StreamInfo::builder(name, "Markers", Format::String).channel_count(1))
    }

    fn new(name: &str, builder: labstream::StreamInfoBuilder) -> Result<Self> {
        // By this id a recorder finds the stream again after a restart.
        let source_id = format!("{name}@{}", sysinfo::System::host_name().unwrap_or_default());
        builder.source_id(&source_id).build().and_then(labstream::Outlet::new).map(Self).map_err(|error| {
            Error::Device(format!(
                "cannot publish {name}: {error}; close other programs that publish streams"
            ))
        })
    }

    pub(super) fn send_values(&self, stamp_s: f64, values: &[f32]) {
        // It fails only on a row of the wrong width, which a source never gives.
        self.0.push_at(values, stamp_s).ok();
    }

    pub(super) fn send_text(&self, stamp_s: f64, text: &str) {
        self.0.push_text_at(text, stamp_s).ok();
    }

    pub(super) fn has_readers(&self) -> bool {
        self.0.has_consumers()
    }
}
