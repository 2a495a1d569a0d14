use std::io::Write;
use std::path::Path;

use super::{Depth, EQUIPMENT, GAP, HEADER_BYTES, PADDING, SIGNAL_FIELDS};
use crate::exchange::grid::Grid;
use crate::session::{Session, Span, Stream};
use crate::{Result, storage};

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
pub(in crate::exchange) fn is_exact(stream: &Stream) -> bool {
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

/// Writes one stream with the session's accepted segments. Returns warnings about what is not exact.
pub(in crate::exchange) fn write(
    path: &Path,
    session: &Session,
    stream: &Stream,
    depth: Depth,
) -> Result<Vec<String>> {
    let grid = Grid::of(stream)?;
    let scales = scales(&grid.stream, depth);
    let (per_record, record_text) = record_shape(grid.slots.len(), stream.info().rate_hz);
    let (records, record_s) = (grid.slots.len().div_ceil(per_record), record_text.parse().unwrap_or(1.0));
    let notes = annotations(session, &grid, per_record, record_s);
    let note_samples = notes.iter().map(Vec::len).max().unwrap_or(0).div_ceil(depth.bytes());

    let simulated = if session.metadata().simulated { " Simulated" } else { "" };
    let mut header = if depth == Depth::Edf { b"0       ".to_vec() } else { b"\xffBIOSEMI".to_vec() };
    let mut put = |text: &str, width: usize| {
        let ascii = text.chars().map(|c| {
            if c == ' ' || c.is_ascii_graphic() {
                c as u8
            } else if c == 'µ' {
                b'u'
            } else {
                b'_'
            }
        });
        header.extend(ascii.chain(std::iter::repeat(b' ')).take(width));
    };
    // No date and no name: a recording's date can identify its subject.
    let pseudonym: String = session.metadata().subject.replace(' ', "_").chars().take(60).collect();
    put(&format!("{} X X X", if pseudonym.is_empty() { "X" } else { &pseudonym }), 80);
    put(&format!("Startdate X X X {EQUIPMENT}{simulated} stream={}", stream.name().replace(' ', "_")), 80);
    put("01.01.8500.00.00", 16);
    put(&(HEADER_BYTES * (scales.len() + 2)).to_string(), 8);
    put(&format!("{}+C", depth.name()), 44);
    put(&records.to_string(), 8);
    put(&record_text, 8);
    put(&(scales.len() + 1).to_string(), 4);
    let signal = |name: &str, unit: &str, scale: &Scale, digital_low: f64, samples: usize| {
        let [low, high, digital_low, digital_high] =
            [scale.physical[0], scale.physical[1], digital_low, scale.digital_limit].map(short_number);
        [
            name.to_owned(),
            String::new(),
            unit.to_owned(),
            low,
            high,
            digital_low,
            digital_high,
            String::new(),
            samples.to_string(),
            String::new(),
        ]
    };
    let mut signals: Vec<_> = stream
        .info()
        .channels
        .iter()
        .zip(&scales)
        .map(|(c, scale)| signal(&c.name, &c.unit, scale, -scale.digital_limit, per_record))
        .collect();
    let whole_range = Scale::of(std::iter::empty(), depth);
    signals.push(signal(
        &format!("{} Annotations", depth.name()),
        "",
        &whole_range,
        -whole_range.digital_limit - 1.0,
        note_samples,
    ));
    SIGNAL_FIELDS
        .iter()
        .enumerate()
        .for_each(|(field, &width)| signals.iter().for_each(|signal| put(&signal[field], width)));

    storage::replace_file(path, |out| {
        out.write_all(&header)?;
        for (record, mut note) in notes.into_iter().enumerate() {
            for (channel, scale) in scales.iter().enumerate() {
                for slot in record * per_record..(record + 1) * per_record {
                    out.write_all(
                        &scale.digital(grid.row(slot).map_or(0.0, |row| row[channel])).to_le_bytes()
                            [..depth.bytes()],
                    )?;
                }
            }
            note.resize(note_samples * depth.bytes(), 0);
            out.write_all(&note)?;
        }
        Ok(())
    })?;
    let rounded = scales
        .iter()
        .any(|scale| !scale.is_exact)
        .then(|| format!("was rounded to {} bits", 8 * depth.bytes()));
    let resampled = matches!(grid.stream, std::borrow::Cow::Owned(_))
        .then(|| format!("was interpolated to {} Hz", stream.info().rate_hz));
    Ok(rounded
        .into_iter()
        .chain(resampled)
        .map(|change| {
            format!("stream {} of {} {change}; Parquet keeps it exactly", stream.name(), session.name())
        })
        .collect())
}

/// Each record's annotation bytes: its own start, then the annotations that begin in it.
fn annotations(session: &Session, grid: &Grid, per_record: usize, record_s: f64) -> Vec<Vec<u8>> {
    let records = grid.slots.len().div_ceil(per_record);
    let span_of = |slots: std::ops::Range<usize>| {
        Span::new(
            slots.start as f64 * record_s / per_record as f64,
            slots.end as f64 * record_s / per_record as f64,
        )
    };
    let seconds = |time_s: f64| format!("{time_s:.7}").trim_end_matches('0').trim_end_matches('.').to_owned();
    let mut notes: Vec<Vec<u8>> = (0..records)
        .map(|record| format!("+{}\x14\x14\0", seconds(record as f64 * record_s)).into_bytes())
        .collect();
    let padding = Some(grid.slots.len()..records * per_record)
        .filter(|slots| !slots.is_empty())
        .map(|slots| (span_of(slots), PADDING));
    let gaps = grid.gaps().into_iter().map(|slots| (span_of(slots), GAP));
    for (span, label) in
        session.examples().map(|segment| (segment.span, segment.label.as_str())).chain(gaps).chain(padding)
    {
        let list = format!(
            "+{}\x15{}\x14{}\x14\0",
            seconds(span.start_s.max(0.0)),
            seconds(span.duration_s()),
            label.replace(['\0', '\x14', '\x15'], " ")
        );
        if let Some(note) = notes.get_mut(((span.start_s / record_s) as usize).min(records.saturating_sub(1)))
        {
            note.extend(list.bytes());
        }
    }
    notes
}
