//! One stream as EDF+ or BDF+, with the session's segments as annotations.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use super::grid::Grid;
use crate::exchange::edf::{Depth, EQUIPMENT, GAP, HEADER_BYTES, PADDING, SIGNAL_FIELDS};
use crate::exchange::tiers;
use crate::session::{Session, Span, Stream, StreamInfo};
use crate::{Result, storage};

const LABEL_BYTES: usize = SIGNAL_FIELDS[0];
/// Steps per unit that keep whole counts, and the Myo's IMU, exact.
const EXACT_STEPS: [f64; 5] = [1.0, 16.0, 1000.0, 2048.0, 16384.0];

struct Scale {
    physical: [f64; 2],
    digital_limit: f64,
    is_exact: bool,
}

impl Scale {
    fn of(values: impl Iterator<Item = f32> + Clone, depth: Depth) -> Self {
        let values = values.filter(|value| value.is_finite());
        let digital_limit = f64::from((1 << (8 * depth.bytes() - 1)) - 1);
        let (low, high) = values
            .clone()
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value.into()), high.max(value.into())));
        for steps in EXACT_STEPS {
            let limit = if digital_limit / steps < 100.0 {
                (2.0 * digital_limit / steps).floor() / 2.0
            } else {
                (digital_limit / steps).floor()
            };
            if high.max(-low) <= limit
                && values.clone().all(|value| ((f64::from(value) * steps).round() / steps) as f32 == value)
            {
                return Self { physical: [-limit, limit], digital_limit: limit * steps, is_exact: true };
            }
        }
        // Three digits, rounded outwards, fit the header's eight characters.
        let exponent = high.abs().max(low.abs()).max(1e-9).log10().floor() as i32 - 2;
        let bound = |digits: f64| format!("{digits}e{exponent}").parse().unwrap_or(digits);
        let step = 10.0_f64.powi(exponent);
        Self {
            physical: [bound((low / step).floor()), bound((high / step).floor() + 1.0)],
            digital_limit,
            is_exact: false,
        }
    }

    fn digital(&self, value: f32) -> i32 {
        let [low, high] = self.physical;
        let share = (f64::from(crate::signal::finite(value)) - low) / (high - low);
        ((2.0 * share - 1.0).clamp(-1.0, 1.0) * self.digital_limit).round() as i32
    }
}

fn scales(stream: &Stream, depth: Depth) -> Vec<Scale> {
    (0..stream.frames().width()).map(|channel| Scale::of(stream.frames().column(channel), depth)).collect()
}

/// Whether 16 bits hold the stream without loss.
pub(super) fn is_exact(stream: &Stream) -> bool {
    scales(stream, Depth::Edf).iter().all(|scale| scale.is_exact)
}

fn short_number(value: f64) -> String {
    let plain = value.to_string();
    if plain.len() <= 8 { plain } else { format!("{value:e}").replace("e-0", "e-") }
}

/// Samples per record and the record's length as written. Where it can, it divides the samples evenly, so
/// that nothing has to be added at the end.
fn record_shape(samples: usize, rate_hz: f64) -> (usize, String) {
    let written = |count: usize| {
        let text: String = format!("{:.7}", count as f64 / rate_hz).chars().take(8).collect();
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
    };
    let is_precise = |count: usize| {
        written(count)
            .parse::<f64>()
            .is_ok_and(|record_s| (record_s * rate_hz / count as f64 - 1.0).abs() < 1e-7)
    };
    let second = (rate_hz.round() as usize).max(1);
    let even = (1..=second)
        .rev()
        .find(|&count| samples.is_multiple_of(count) && samples / count <= 200_000 && is_precise(count));
    let count = even.unwrap_or(second);
    (count, written(count))
}

/// A header holds only ASCII.
fn ascii(text: &str) -> String {
    let plain = |c: char| match c {
        ' '..='~' => c,
        'µ' | 'μ' => 'u',
        _ => '_',
    };
    text.chars().map(plain).collect()
}

/// The channels' names in a header's sixteen characters. A longer name keeps both its ends, where a side or
/// a number usually is, and one that is still not distinct gets its channel's number.
pub(super) fn labels(info: &StreamInfo) -> Vec<String> {
    let shortened = |name: &str, room: usize| {
        let name = ascii(name.trim());
        if name.len() <= room { name } else { format!("{}~{}", &name[..room - 7], &name[name.len() - 6..]) }
    };
    let mut labels: Vec<String> = Vec::new();
    for (number, channel) in (1..).zip(&info.channels) {
        let is_legible =
            ascii(&channel.name).contains(|c: char| c.is_ascii_alphabetic()) || channel.name.is_ascii();
        let mut label =
            if is_legible { shortened(&channel.name, LABEL_BYTES) } else { format!("ch{number}") };
        let mut suffixes = (number..).map(|number| format!(" {number}"));
        while let Some(suffix) =
            suffixes.next().filter(|_| labels.contains(&label) || label.ends_with("DF Annotations"))
        {
            label = shortened(&channel.name, LABEL_BYTES - suffix.len()) + &suffix;
        }
        labels.push(label);
    }
    labels
}

/// How the grid is cut into records.
struct Records {
    slots_each: usize,
    length_text: String,
    /// The number of each record that is written, counting those that are left out, and its start.
    written: Vec<(usize, f64)>,
    period_s: f64,
    /// Records that lie wholly in a gap are left out, which makes the file EDF+D.
    is_interrupted: bool,
}

impl Records {
    fn of(grid: &Grid) -> Self {
        let (rate_hz, is_interrupted) = (grid.stream.info().rate_hz, grid.is_interrupted());
        let (slots_each, length_text) = record_shape(grid.len(), rate_hz);
        let length_s: f64 = length_text.parse().unwrap_or(1.0);
        let covering = |slots: Range<usize>| slots.start / slots_each..slots.end.div_ceil(slots_each);
        let mut numbers: Vec<usize> = if is_interrupted {
            // The first record must start with the file.
            std::iter::once(0).chain(grid.filled().flat_map(covering)).collect()
        } else {
            covering(0..grid.len()).collect()
        };
        numbers.dedup();
        // The length as written is rounded, which must not add up over a long gap.
        let stretch = |run: &[usize]| {
            let start_s = (run[0] * slots_each) as f64 / rate_hz;
            Vec::from_iter(run.iter().map(|&number| (number, start_s + (number - run[0]) as f64 * length_s)))
        };
        let written = numbers.chunk_by(|a, b| a + 1 == *b).flat_map(stretch).collect();
        Self { slots_each, length_text, written, period_s: length_s / slots_each as f64, is_interrupted }
    }

    /// The index of the written record that `slot` is in, or that is last before it.
    fn index_of(&self, slot: usize) -> usize {
        self.written.partition_point(|(number, _)| number * self.slots_each <= slot).saturating_sub(1)
    }

    fn span_of(&self, slots: Range<usize>) -> Span {
        let time_s = |slot: usize| {
            let (number, start_s) = self.written.get(self.index_of(slot)).copied().unwrap_or_default();
            start_s + (slot - number * self.slots_each) as f64 * self.period_s
        };
        Span::new(time_s(slots.start), time_s(slots.end))
    }

    /// Each record's annotation bytes: its own start, then the annotations that begin in it.
    fn annotations(&self, session: &Session, grid: &Grid) -> Vec<Vec<u8>> {
        let seconds =
            |time_s: f64| format!("{time_s:.7}").trim_end_matches('0').trim_end_matches('.').to_owned();
        let start = |(_, start_s): &(usize, f64)| format!("+{}\x14\x14\0", seconds(*start_s)).into_bytes();
        let mut notes: Vec<Vec<u8>> = self.written.iter().map(start).collect();
        let padding =
            Some(grid.len()..grid.len().next_multiple_of(self.slots_each)).filter(|slots| !slots.is_empty());
        let filler = grid.gaps().map(|slots| (slots, GAP)).chain(padding.map(|slots| (slots, PADDING)));
        let accepted = session.all_segments().iter().filter(|segment| segment.counts());
        let marks = accepted.map(|segment| (segment.span, tiers::annotation(segment)));
        for (span, label) in marks.chain(filler.map(|(slots, label)| (self.span_of(slots), label.to_owned())))
        {
            let list = format!(
                "+{}\x15{}\x14{}\x14\0",
                seconds(span.start_s.max(0.0)),
                seconds(span.duration_s()),
                label.replace(['\0', '\x14', '\x15'], " ")
            );
            let record =
                self.written.partition_point(|(_, start_s)| *start_s <= span.start_s).saturating_sub(1);
            notes.get_mut(record).into_iter().for_each(|note| note.extend(list.bytes()));
        }
        notes
    }
}

fn header(
    session: &Session,
    info: &StreamInfo,
    depth: Depth,
    records: &Records,
    signals: &[[String; 10]],
) -> Vec<u8> {
    let mut header = if depth == Depth::Edf { b"0       ".to_vec() } else { b"\xffBIOSEMI".to_vec() };
    let mut put = |text: &str, width: usize| {
        header.extend(ascii(text).bytes().chain(std::iter::repeat(b' ')).take(width))
    };
    let simulated = if session.metadata().simulated { " Simulated" } else { "" };
    let ring = info.ring.map_or("", |is_ring| if is_ring { " ring=yes" } else { " ring=no" });
    // No date and no name: a recording's date can identify its subject.
    let pseudonym: String = session.metadata().subject.replace(' ', "_").chars().take(60).collect();
    put(&format!("{} X X X", if pseudonym.is_empty() { "X" } else { &pseudonym }), 80);
    put(&format!("Startdate X X X {EQUIPMENT}{simulated}{ring} stream={}", info.name.replace(' ', "_")), 80);
    put("01.01.8500.00.00", 16);
    put(&(HEADER_BYTES * (signals.len() + 1)).to_string(), 8);
    put(&format!("{}+{}", depth.name(), if records.is_interrupted { 'D' } else { 'C' }), 44);
    put(&records.written.len().to_string(), 8);
    put(&records.length_text, 8);
    put(&signals.len().to_string(), 4);
    for (field, &width) in SIGNAL_FIELDS.iter().enumerate() {
        signals.iter().for_each(|signal| put(&signal[field], width));
    }
    header
}

fn signal_fields(label: &str, unit: &str, scale: &Scale, digital_low: f64, samples: usize) -> [String; 10] {
    let [low, high, digital_low, digital_high] =
        [scale.physical[0], scale.physical[1], digital_low, scale.digital_limit].map(short_number);
    [label, "", unit, &low, &high, &digital_low, &digital_high, "", &samples.to_string(), ""]
        .map(String::from)
}

/// Writes one stream with the session's accepted segments. Returns warnings about what is not exact.
pub(super) fn write(path: &Path, session: &Session, grid: &Grid, depth: Depth) -> Result<Vec<String>> {
    let (stream, info) = (&grid.stream, grid.stream.info());
    let (scales, records, labels) = (scales(stream, depth), Records::of(grid), labels(info));
    let notes = records.annotations(session, grid);
    let note_samples = notes.iter().map(Vec::len).max().unwrap_or(0).div_ceil(depth.bytes());
    let channels = labels.iter().zip(&info.channels).zip(&scales).map(|((label, channel), scale)| {
        signal_fields(label, &channel.unit, scale, -scale.digital_limit, records.slots_each)
    });
    let (notes_label, whole_range) =
        (format!("{} Annotations", depth.name()), Scale::of(std::iter::empty(), depth));
    let notes_fields =
        signal_fields(&notes_label, "", &whole_range, -whole_range.digital_limit - 1.0, note_samples);
    let header = header(session, info, depth, &records, &Vec::from_iter(channels.chain([notes_fields])));

    storage::replace_file(path, |out| {
        out.write_all(&header)?;
        for (&(number, _), mut note) in records.written.iter().zip(notes) {
            let slots = number * records.slots_each..(number + 1) * records.slots_each;
            let rows =
                Vec::from_iter(slots.map(|slot| grid.sample(slot).map(|sample| stream.frames().row(sample))));
            for (channel, scale) in scales.iter().enumerate() {
                for row in &rows {
                    let digital = scale.digital(row.map_or(0.0, |row| row[channel]));
                    out.write_all(&digital.to_le_bytes()[..depth.bytes()])?;
                }
            }
            note.resize(note_samples * depth.bytes(), 0);
            out.write_all(&note)?;
        }
        Ok(())
    })?;
    let renamed = info.channels.iter().zip(&labels).filter(|(channel, label)| channel.name != **label);
    let renamed =
        Vec::from_iter(renamed.map(|(channel, label)| format!("{} to {label}", channel.name))).join(", ");
    let changes = [
        (scales.iter().any(|scale| !scale.is_exact), format!("was rounded to {} bits", 8 * depth.bytes())),
        (matches!(stream, std::borrow::Cow::Owned(_)), format!("was interpolated to {} Hz", info.rate_hz)),
        (!renamed.is_empty(), format!("had channel names shortened to 16 ASCII characters ({renamed})")),
        (
            records.is_interrupted,
            format!("has long gaps, and is {}+D, which not every program opens", depth.name()),
        ),
    ];
    let made = changes.into_iter().filter(|(is_made, _)| *is_made);
    Ok(made
        .map(|(_, change)| {
            format!("stream {} of {} {change}; Parquet keeps it exactly", info.name, session.name())
        })
        .collect())
}
