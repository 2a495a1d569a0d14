//! EDF, BDF and their "+" forms with annotations.
//!
//! They are read here rather than by a crate so that every size in a header is checked against the file
//! before anything is allocated.

use std::path::Path;

use crate::exchange::edf::{Depth, EQUIPMENT, GAP, HEADER_BYTES, PADDING, SIGNAL_FIELDS};
use crate::exchange::read::cells::Cells;
use crate::exchange::read::contents::{Column, Contents, INSTANT_S, StatedRate, Table, Timing};
use crate::exchange::read::vocabulary::Kind;
use crate::exchange::tiers;
use crate::session::{Channel, EMG, Origin, ROUNDING_S, Segment, Span, StreamInfo, Tier};
use crate::{Error, Result, limits};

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

    /// What Inkband wrote after `key=` in the header.
    fn own_word(&self, key: &str) -> Option<&str> {
        let mut words = self.recording.split(' ').filter(|_| self.recording.contains(EQUIPMENT));
        words.find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
    }

    fn column(&self, signal: &Signal, records: &[&[u8]], kept: &[bool]) -> Column {
        let width = self.depth.bytes();
        let samples = records.iter().flat_map(|record| self.bytes_of(signal, record).chunks_exact(width));
        let digital = samples.zip(kept).filter(|(_, is_kept)| **is_kept).map(|(bytes, _)| {
            let mut word = [0; 4];
            word[4 - width..].copy_from_slice(bytes);
            i32::from_le_bytes(word) >> (8 * (4 - width))
        });
        // BioSemi keeps the trigger lines in the low 16 bits, and the amplifier's own state above them.
        let is_status = self.depth == Depth::Bdf && signal.channel.name == "Status";
        let value = |digital: i32| {
            if is_status {
                f64::from(digital & 0xffff)
            } else {
                signal.offset + signal.gain * f64::from(digital)
            }
        };
        let declared = is_status.then_some(Kind::Trigger).or(self.own_word("stream").map(|_| Kind::Emg));
        let cells = Cells::from_iter(digital.map(value));
        Column { declared, ..Column::channel(&signal.channel.name, &signal.channel.unit, cells) }
    }
}

pub(super) fn read(path: &Path, bytes: &[u8]) -> Result<Contents> {
    let header = Header::parse(bytes)
        .ok_or_else(|| Error::file(path, "not an EDF or BDF file with signals, or its header is damaged"))?;
    let data = &bytes[HEADER_BYTES * (header.signals.len() + 1)..];
    let record_bytes =
        header.signals.iter().map(|signal| signal.samples * header.depth.bytes()).sum::<usize>().max(1);
    // A recorder writes the count last, so after a crash it is -1 or 0.
    let claimed =
        usize::try_from(header.records).ok().filter(|&count| count > 0).unwrap_or(data.len() / record_bytes);
    super::check_room(path, data.len() / header.depth.bytes() / header.signals.len(), header.signals.len())?;
    let records: Vec<&[u8]> = data.chunks_exact(record_bytes).take(claimed).collect();
    let (notes, signals): (Vec<&Signal>, Vec<&Signal>) =
        header.signals.iter().partition(|signal| signal.channel.name.ends_with("DF Annotations"));

    let mut contents = Contents::new(path, header.depth.name());
    if claimed > records.len() || (header.records <= 0 && records.len() * record_bytes < data.len()) {
        contents.warn_of_cut(records.len(), "records");
    }
    contents.origin_s = start_s(&bytes[168..184]).filter(|_| !header.recording.starts_with("Startdate X"));
    contents.simulated = header.recording.contains("Simulated");
    contents.ring = header.own_word("ring").map(|word| word == "yes");
    let starts_s = read_annotations(&header, &notes, &records, &mut contents.events);
    let is_filler = |event: &mut Segment| {
        header.recording.contains(EQUIPMENT) && [GAP, PADDING].contains(&event.label.as_str())
    };
    let filler: Vec<Span> = contents.events.extract_if(.., is_filler).map(|event| event.span).collect();

    // Signals of one rate share a table, but keep the file's order, by which a person counts them.
    let mut tables: Vec<(usize, Vec<bool>)> = Vec::new();
    for signal in signals.into_iter().filter(|signal| signal.samples > 0) {
        let table = tables.iter().position(|(samples, _)| *samples == signal.samples).unwrap_or(tables.len());
        if table == tables.len() {
            let rate_hz = signal.samples as f64 / header.record_s;
            let (times_s, kept) = sample_times(&starts_s, signal.samples, rate_hz, &filler);
            let (rows, rate) = (times_s.len(), StatedRate { hz: rate_hz, source: "the header".to_owned() });
            let timing = Timing::Fixed { times_s, rate };
            contents.tables.push(Table { path: path.to_owned(), rows, timing, ..Table::default() });
            tables.push((signal.samples, kept));
        }
        contents.columns.push(Column { table, ..header.column(signal, &records, &tables[table].1) });
    }
    if let (Some(name), [table]) = (header.own_word("stream"), &mut contents.tables[..])
        && name != EMG
    {
        let channels = contents.columns.iter().map(|column| Channel::new(&column.name, &column.unit));
        table.stream = Some(StreamInfo::new(name, tables[0].0 as f64 / header.record_s, channels.collect()));
    }
    Ok(contents)
}

/// The header's date and time as a Unix time. Its two-digit years begin in 1985.
fn start_s(field: &[u8]) -> Option<f64> {
    let start = jiff::civil::DateTime::strptime("%d.%m.%y%H.%M.%S", field).ok()?;
    let start = if start.year() < 1985 { start.with().year(start.year() + 100).build().ok()? } else { start };
    Some(super::unix_time_s(start))
}

/// Returns when each record starts.
fn read_annotations(
    header: &Header,
    notes: &[&Signal],
    records: &[&[u8]],
    events: &mut Vec<Segment>,
) -> Vec<f64> {
    let (mut starts_s, mut origin_s) = (Vec::new(), None);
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
            let event = |text: String| {
                let is_own = header.recording.contains(EQUIPMENT);
                let (tier, label) = if is_own { tiers::of_annotation(&text) } else { (Tier::Letter, &*text) };
                Segment { tier, ..Segment::new(span.shifted(-origin_s), label, Origin::Import) }
            };
            events.extend(labels.into_iter().map(event));
        }
    }
    starts_s
}

/// The times of the samples that are not filler, and for every sample whether it is one of them.
fn sample_times(starts_s: &[f64], per_record: usize, rate_hz: f64, filler: &[Span]) -> (Vec<f64>, Vec<bool>) {
    let of_record = |&start_s: &f64| (0..per_record).map(move |sample| start_s + sample as f64 / rate_hz);
    let mut times_s: Vec<f64> = starts_s.iter().flat_map(of_record).collect();
    let mut kept = vec![true; times_s.len()];
    for span in filler {
        let index = |at_s: f64| times_s.partition_point(|&time_s| time_s < at_s - 0.5 / rate_hz - ROUNDING_S);
        kept.get_mut(index(span.start_s)..index(span.end_s)).unwrap_or_default().fill(false);
    }
    let mut verdicts = kept.iter();
    times_s.retain(|_| verdicts.next() == Some(&true));
    (times_s, kept)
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
