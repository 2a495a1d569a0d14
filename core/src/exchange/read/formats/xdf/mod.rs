//! XDF, as Lab Streaming Layer's recorder writes it: chunks of several streams, each on its own clock.
//!
//! It is read here because the `xdf` crate neither bounds what a chunk claims nor knows of clock resets.

mod stamps;

use std::path::Path;

use super::scalar::Scalar;
use crate::exchange::read::arrivals;
use crate::exchange::read::cells::Cells;
use crate::exchange::read::contents::{Column, Contents, StatedRate, Table, Timing};
use crate::exchange::read::vocabulary::{self, Kind};
use crate::source::lsl::{HeldCodes, MarkerSegments, Meaning, StreamMarker};
use crate::{Error, Progress, Result, limits};

const STREAM_HEADER: u16 = 2;
const SAMPLES: u16 = 3;
const CLOCK_OFFSET: u16 = 4;
/// The recorder writes this every ten seconds, so that a reader can find its way again after damage.
const BOUNDARY: [u8; 16] = *b"\x43\xa5\x46\xdc\xcb\xf5\x41\x0f\xb3\x0e\xd5\x46\x73\x83\xcb\xe4";

struct Stream {
    id: u32,
    name: String,
    /// What the header's `type` says.
    kind: Option<Kind>,
    /// 0 if it has no steady rate.
    nominal_hz: f64,
    can_drop_samples: bool,
    /// `None` for text.
    scalar: Option<Scalar>,
    columns: Vec<Column>,
    texts: Vec<String>,
    times_s: Vec<f64>,
    offsets: Vec<stamps::Offset>,
}

/// Takes values off the front of a chunk. `None` means that it is cut short.
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn number(&mut self, scalar: Scalar) -> Option<f64> {
        Some(scalar.decode(self.take(scalar.bytes())?.iter().copied()))
    }

    fn length(&mut self) -> Option<usize> {
        let width = Some(self.take(1)?[0].into()).filter(|width| [1, 4, 8].contains(width))?;
        Some(self.number(Scalar::Unsigned(width))? as usize)
    }

    fn counted(&mut self) -> Option<&'a [u8]> {
        self.length().and_then(|length| self.take(length))
    }
}

pub(super) fn read(path: &Path, bytes: &[u8], progress: &Progress) -> Result<Contents> {
    // Its narrowest values and its sparsest stamps grow the most.
    super::check_bytes(path, 8 * bytes.len() as u64)?;
    let mut contents = Contents::new(path, "XDF");
    let (mut streams, mut rest, mut damaged) = (Vec::new(), &bytes[4..], 0);
    while !rest.is_empty() {
        progress.report(1.0 - rest.len() as f32 / bytes.len() as f32)?;
        let mut after = Bytes(rest);
        rest = if after.counted().and_then(|chunk| read_chunk(Bytes(chunk), &mut streams)).is_some() {
            after.0
        } else {
            damaged += 1;
            let boundary = rest.windows(BOUNDARY.len()).position(|window| window == BOUNDARY);
            boundary.map_or(&[], |at| &rest[at + BOUNDARY.len()..])
        };
    }
    if damaged > 0 && streams.iter().all(|stream| stream.times_s.is_empty()) {
        let problem = format!(
            "this XDF file is damaged, or past the limit of {} channels; copy it again",
            limits::CHANNELS
        );
        return Err(Error::file(path, problem));
    } else if damaged > 0 {
        contents.warnings.add(
            path,
            None,
            format!("it is damaged or cut short in {damaged} places, which were skipped"),
        );
    }
    let mut rates_hz = Vec::new();
    for stream in &mut streams {
        stamps::synchronise(&mut stream.times_s, &stream.offsets);
        let is_steady = stream.nominal_hz > 0.0 && !stream.can_drop_samples && !stream.is_markers();
        // pyxdf draws one line through all but the longest dropouts, which shifts the samples round them.
        rates_hz.push(is_steady.then(|| arrivals::even_out(&mut stream.times_s)).flatten());
    }
    let origin_s = origin_s(&streams);
    contents.origin_s = Some(origin_s);
    let last_s =
        streams.iter().filter(|stream| !stream.is_markers()).filter_map(|stream| stream.times_s.last());
    let (end_s, mut markers) =
        (last_s.fold(origin_s, |end_s, &last_s| end_s.max(last_s)) - origin_s, Vec::new());
    for (mut stream, fitted_hz) in streams.into_iter().zip(rates_hz) {
        stream.times_s.iter_mut().for_each(|time_s| *time_s -= origin_s);
        if stream.is_markers() && !stream.times_s.is_empty() {
            markers.extend(stream.markers());
        } else {
            stream.add_to(&mut contents, fitted_hz);
        }
    }
    markers.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
    contents.events = MarkerSegments::of_all(&markers, end_s);
    Ok(contents)
}

/// The first sample, or a marker shortly before it.
fn origin_s(streams: &[Stream]) -> f64 {
    let first_s = |is_marker: bool| {
        let own = streams.iter().filter(move |stream| stream.is_markers() == is_marker);
        own.filter_map(|stream| stream.times_s.first().copied())
    };
    let signal_s = first_s(false).fold(f64::INFINITY, f64::min);
    first_s(true).filter(|marker_s| signal_s - marker_s < 3600.0).fold(signal_s, f64::min)
}

fn read_chunk(mut chunk: Bytes, streams: &mut Vec<Stream>) -> Option<()> {
    let tag = chunk.number(Scalar::Unsigned(2))? as u16;
    if ![STREAM_HEADER, SAMPLES, CLOCK_OFFSET].contains(&tag) {
        return Some(());
    }
    let id = chunk.number(Scalar::Unsigned(4))? as u32;
    if tag == STREAM_HEADER {
        let channels: usize = streams.iter().map(|stream| stream.columns.len()).sum();
        let stream = Stream::from_header(id, &String::from_utf8_lossy(chunk.0))?;
        return (channels <= 4 * limits::CHANNELS).then(|| streams.push(stream));
    }
    let stream = streams.iter_mut().rfind(|stream| stream.id == id)?;
    if tag == SAMPLES {
        return (0..chunk.length()?).try_for_each(|_| stream.read_sample(&mut chunk));
    }
    let offset = stamps::Offset { at_s: chunk.number(Scalar::Double)?, by_s: chunk.number(Scalar::Double)? };
    (offset.at_s + offset.by_s).is_finite().then(|| stream.offsets.push(offset))
}

/// The parser takes stack for each level of nesting.
pub(super) fn is_shallow(xml: &str) -> bool {
    let mut depths = xml.split('<').skip(1).scan(0_usize, |depth, tag| {
        let opens = !tag.starts_with(['?', '!']) && !tag.split('>').next().unwrap_or("").ends_with('/');
        *depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { *depth + usize::from(opens) };
        Some(*depth)
    });
    depths.all(|depth| depth <= 64)
}

fn child<'a>(node: roxmltree::Node<'a, 'a>, name: &str) -> Option<roxmltree::Node<'a, 'a>> {
    node.children().find(|child| child.has_tag_name(name))
}

fn child_text<'a>(node: roxmltree::Node<'a, 'a>, name: &str) -> &'a str {
    child(node, name).and_then(|child| child.text()).unwrap_or("").trim()
}

impl Stream {
    fn from_header(id: u32, xml: &str) -> Option<Self> {
        let document = is_shallow(xml).then(|| roxmltree::Document::parse(xml).ok())??;
        let info = document.root_element();
        let count =
            child_text(info, "channel_count").parse().ok().filter(|n| (1..=limits::CHANNELS).contains(n))?;
        let scalar = match child_text(info, "channel_format") {
            "string" => None,
            "float32" => Some(Scalar::Single),
            "double64" => Some(Scalar::Double),
            whole => {
                let bits: usize =
                    whole.strip_prefix("int")?.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?;
                Some(Scalar::Signed(bits / 8))
            }
        };
        let (name, kind) = (child_text(info, "name"), vocabulary::kind_of_name(child_text(info, "type")));
        let details = |name: &str| child(child(info, "desc")?, name);
        let mut channels =
            details("channels").into_iter().flat_map(|all| all.children().filter(|c| c.is_element()));
        let column = |_| {
            let channel = channels.next();
            let text = |name: &str| channel.map_or("", |channel| child_text(channel, name));
            // A stream of EMG may carry its device's counter or accelerometer too, which their labels tell.
            let by_label = vocabulary::kind_of_name(text("label"));
            let declared = match (vocabulary::kind_of_name(text("type")), by_label) {
                (Some(Kind::Motion(..) | Kind::Emg), Some(Kind::Motion(..))) | (None, Some(_)) => by_label,
                (own, _) => own.or(kind),
            };
            Column {
                group: name.to_owned(),
                declared,
                ..Column::channel(text("label"), text("unit"), Cells::default())
            }
        };
        Some(Self {
            id,
            name: name.to_owned(),
            kind,
            nominal_hz: child_text(info, "nominal_srate").parse().ok().filter(|hz: &f64| hz.is_finite())?,
            can_drop_samples: details("synchronization")
                .is_some_and(|node| child_text(node, "can_drop_samples").eq_ignore_ascii_case("true")),
            scalar,
            columns: (0..count).map(column).collect(),
            texts: Vec::new(),
            times_s: Vec::new(),
            offsets: Vec::new(),
        })
    }

    fn is_markers(&self) -> bool {
        self.scalar.is_none() || (self.nominal_hz <= 0.0 && self.kind == Some(Kind::Trigger))
    }

    /// A sample without a time of its own follows the one before at the nominal rate.
    fn read_sample(&mut self, chunk: &mut Bytes) -> Option<()> {
        let period_s = if self.nominal_hz > 0.0 { self.nominal_hz.recip() } else { 0.0 };
        let time_s = match chunk.take(1)? {
            [0] => self.times_s.last().unwrap_or(&0.0) + period_s,
            _ => chunk.number(Scalar::Double).filter(|time_s| time_s.is_finite())?,
        };
        match self.scalar {
            Some(scalar) if !self.is_markers() => {
                let values = chunk.take(scalar.bytes() * self.columns.len())?.chunks(scalar.bytes());
                for (column, value) in self.columns.iter_mut().zip(values) {
                    column.cells.push_number(scalar.decode(value.iter().copied()));
                }
            }
            _ => {
                let text = |_| match self.scalar {
                    Some(scalar) => Some(chunk.number(scalar)?.to_string()),
                    None => Some(String::from_utf8_lossy(chunk.counted()?).into_owned()),
                };
                let texts = (0..self.columns.len()).map(text).collect::<Option<Vec<_>>>()?;
                self.texts.push(texts.join(" ").trim().to_owned());
            }
        }
        self.times_s.push(time_s);
        Some(())
    }

    fn markers(self) -> impl Iterator<Item = StreamMarker> {
        let mut held = HeldCodes::new(self.nominal_hz, self.scalar.is_none());
        let markers =
            self.times_s.into_iter().zip(self.texts).filter(move |(at_s, text)| held.is_marker(*at_s, text));
        markers.map(|(at_s, text)| StreamMarker { at_s, meaning: Meaning::of(&text, None), text })
    }

    fn add_to(self, contents: &mut Contents, fitted_hz: Option<f64>) {
        let steps_s = self.times_s.windows(2).map(|pair| pair[1] - pair[0]);
        let stated = |hz: f64, source: &str| StatedRate { hz, source: source.to_owned() };
        if self.times_s.is_empty() {
            return contents.unread.push(format!("stream {}, which is empty", self.name));
        }
        let rate = match fitted_hz {
            Some(hz) if (hz / self.nominal_hz - 1.0).abs() > 1e-6 => {
                if (hz / self.nominal_hz - 1.0).abs() > 0.03 {
                    let (name, nominal_hz) = (&self.name, self.nominal_hz);
                    let problem = format!(
                        "the times of stream {name} give {hz:.1} Hz, not the {nominal_hz} Hz in its header; the times were used"
                    );
                    contents.warnings.add(&contents.path, None, problem);
                }
                stated(hz, &format!("its time stamps, beside a nominal {} Hz", self.nominal_hz))
            }
            _ if self.nominal_hz > 0.0 => stated(self.nominal_hz, "the stream's header"),
            _ => stated(crate::stats::median(steps_s).recip(), "its irregular time stamps"),
        };
        if limits::RATE_HZ.contains(&rate.hz) {
            let timing = Timing::Fixed { times_s: self.times_s, rate };
            contents.add_table(Table { timing, ..Table::default() }, self.columns);
        } else {
            contents.unread.push(format!("stream {}, whose times give no rate", self.name));
        }
    }
}
