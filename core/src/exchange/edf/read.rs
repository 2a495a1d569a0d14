use std::collections::BTreeMap;
use std::path::Path;

use super::{Depth, EQUIPMENT, GAP, HEADER_BYTES, PADDING, SIGNAL_FIELDS};
use crate::exchange::labels::INSTANT_S;
use crate::exchange::part::Part;
use crate::session::{Channel, EMG, Origin, Segment, Span, Stream, StreamInfo};
use crate::{Error, Frames, Result, limits, storage};

struct Signal {
    channel: Channel,
    /// The physical value is `offset + gain * digital`.
    gain: f64,
    offset: f64,
    samples: usize,
    /// Where it starts within a record.
    first_byte: usize,
}

struct Header {
    depth: Depth,
    recording: String,
    is_interrupted: bool,
    records: i64,
    record_s: f64,
    signals: Vec<Signal>,
}

fn text(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| char::from(byte)).collect::<String>().trim_matches([' ', '\0']).to_owned()
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let depth = match bytes.get(..8)? {
            b"0       " => Depth::Edf,
            b"\xffBIOSEMI" => Depth::Bdf,
            _ => return None,
        };
        let count = text(bytes.get(252..HEADER_BYTES)?)
            .parse()
            .ok()
            .filter(|count| (1..=limits::CHANNELS).contains(count))?;
        let table = bytes.get(HEADER_BYTES..HEADER_BYTES * (count + 1))?;
        let mut first_byte = 0;
        let signal = |index: usize| {
            let field = |field: usize| {
                text(
                    &table[SIGNAL_FIELDS[..field].iter().sum::<usize>() * count
                        + index * SIGNAL_FIELDS[field]..][..SIGNAL_FIELDS[field]],
                )
            };
            let [low, high, digital_low, digital_high] =
                [3, 4, 5, 6].map(|number| field(number).replace(',', ".").parse::<f64>().ok());
            let gain =
                Some((high? - low?) / (digital_high? - digital_low?)).filter(|gain| gain.is_finite())?;
            let samples: usize = field(8).parse().ok()?;
            first_byte += samples * depth.bytes();
            let channel = Channel::new(field(0), field(2));
            Some(Signal {
                channel,
                gain,
                offset: low? - gain * digital_low?,
                samples,
                first_byte: first_byte - samples * depth.bytes(),
            })
        };
        Some(Self {
            signals: (0..count).map(signal).collect::<Option<_>>()?,
            depth,
            recording: text(&bytes[88..168]),
            is_interrupted: bytes[195..197] == *b"+D",
            records: text(&bytes[236..244]).parse().ok()?,
            record_s: text(&bytes[244..252])
                .parse()
                .ok()
                .filter(|record_s: &f64| (1e-7..limits::DURATION_S).contains(record_s))?,
        })
    }

    fn bytes_of<'a>(&self, signal: &Signal, record: &'a [u8]) -> &'a [u8] {
        &record[signal.first_byte..][..signal.samples * self.depth.bytes()]
    }
}

pub(in crate::exchange) fn read(path: &Path) -> Result<Part> {
    let bytes = storage::read_bytes(path)?;
    let header = Header::parse(&bytes)
        .ok_or_else(|| Error::file(path, "not an EDF or BDF file with signals, or its header is damaged"))?;
    let data = &bytes[HEADER_BYTES * (header.signals.len() + 1)..];
    let record_bytes =
        header.signals.iter().map(|signal| signal.samples * header.depth.bytes()).sum::<usize>().max(1);
    let claimed = usize::try_from(header.records).unwrap_or(data.len() / record_bytes);
    if claimed > data.len() / record_bytes {
        return Err(Error::file(
            path,
            format!(
                "its header claims {claimed} records, but it holds {}; it is cut short or damaged, so copy it again",
                data.len() / record_bytes
            ),
        ));
    }
    let records: Vec<&[u8]> = data.chunks_exact(record_bytes).take(claimed).collect();
    let (notes, signals): (Vec<&Signal>, Vec<&Signal>) =
        header.signals.iter().partition(|signal| signal.channel.name.ends_with("DF Annotations"));

    let mut part = Part { simulated: header.recording.contains("Simulated"), ..Part::default() };
    let mut starts_s: Vec<f64> = Vec::new();
    let mut origin_s = None;
    for (index, record) in records.iter().enumerate() {
        let lists: Vec<_> =
            notes.iter().flat_map(|signal| annotation_lists(header.bytes_of(signal, record))).collect();
        // A record's first list gives its start, which for the first record may be a fraction of a second.
        let own_s = lists.first().map(|(span, _)| span.start_s);
        let origin_s = *origin_s.get_or_insert(own_s.unwrap_or(0.0));
        starts_s.push(
            own_s
                .filter(|_| header.is_interrupted)
                .map_or(index as f64 * header.record_s, |own_s| own_s - origin_s),
        );
        for (span, labels) in lists {
            part.segments.extend(
                labels.into_iter().map(|label| Segment::new(span.shifted(-origin_s), label, Origin::Import)),
            );
        }
    }
    let is_ours = header.recording.contains(EQUIPMENT);
    let filler =
        part.segments.extract_if(.., |segment| is_ours && [GAP, PADDING].contains(&segment.label.as_str()));
    let filler: Vec<Span> = filler.map(|segment| segment.span).collect();
    let mut by_rate = BTreeMap::<usize, Vec<&Signal>>::new();
    signals
        .into_iter()
        .filter(|signal| signal.samples > 0)
        .for_each(|signal| by_rate.entry(signal.samples).or_default().push(signal));
    for (index, signals) in by_rate.values().rev().enumerate() {
        let mut stream = read_stream(&header, signals, &records, &starts_s);
        remove_samples(&mut stream, &filler);
        let is_emg = signals.iter().all(|signal| signal.channel.name.to_lowercase().contains(EMG));
        let own_name = header
            .recording
            .split(' ')
            .find_map(|word| word.strip_prefix("stream="))
            .filter(|_| is_ours)
            .or(is_emg.then_some(EMG));
        stream.info.name = own_name
            .filter(|_| index == 0)
            .map_or_else(|| format!("signals_{}hz", stream.info.rate_hz), String::from);
        part.streams.push(stream);
    }
    Ok(part)
}

fn read_stream(header: &Header, signals: &[&Signal], records: &[&[u8]], starts_s: &[f64]) -> Stream {
    let (samples, width) = (signals[0].samples, header.depth.bytes());
    let rate_hz = samples as f64 / header.record_s;
    let mut stream = Stream::new(StreamInfo::new(
        "",
        rate_hz,
        signals.iter().map(|signal| signal.channel.clone()).collect(),
    ));
    let mut values = Vec::with_capacity(records.len() * samples * signals.len());
    for (record, start_s) in records.iter().zip(starts_s) {
        for sample in 0..samples {
            stream.times_s.push(start_s + sample as f64 / rate_hz);
            values.extend(signals.iter().map(|signal| {
                let mut word = [0; 4];
                word[4 - width..].copy_from_slice(&record[signal.first_byte + sample * width..][..width]);
                (signal.offset + signal.gain * f64::from(i32::from_le_bytes(word) >> (8 * (4 - width))))
                    as f32
            }));
        }
    }
    stream.frames = Frames::from_values(signals.len(), values);
    stream
}

fn remove_samples(stream: &mut Stream, spans: &[Span]) {
    let mut kept = vec![true; stream.len()];
    spans
        .iter()
        .for_each(|span| kept[stream.indices(span.shifted(-stream.info.period_s() / 2.0))].fill(false));
    stream.frames.retain_rows(&kept);
    let mut verdicts = kept.into_iter();
    stream.times_s.retain(|_| verdicts.next() == Some(true));
}

/// Each list is `+onset`, perhaps `\x15duration`, then texts that each end in `\x14`, then a zero.
fn annotation_lists(bytes: &[u8]) -> Vec<(Span, Vec<String>)> {
    let list = |bytes: &[u8]| {
        let list = String::from_utf8_lossy(bytes);
        let (time, texts) = list.split_once('\x14')?;
        let (onset, duration) = time.split_once('\x15').unwrap_or((time, "0"));
        let (start_s, duration_s) = (onset.parse::<f64>().ok()?, duration.parse::<f64>().ok()?);
        let span = Span { start_s, end_s: start_s + if duration_s > 0.0 { duration_s } else { INSTANT_S } };
        span.is_valid()
            .then(|| (span, texts.split('\x14').filter(|text| !text.is_empty()).map(String::from).collect()))
    };
    bytes.split(|&byte| byte == 0).filter(|bytes| !bytes.is_empty()).filter_map(list).collect()
}
