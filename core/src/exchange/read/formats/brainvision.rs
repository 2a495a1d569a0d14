//! BrainVision: a header in text, which names a file of samples and one of markers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::scalar::Scalar;
use crate::exchange::read::contents::{Column, Contents, INSTANT_S, StatedRate, Table, instant};
use crate::storage::{self, file_name};
use crate::{Error, Result, limits, text};

type Entries = HashMap<String, String>;

/// Later sections use the channels' keys again, for their coordinates.
fn entries(path: &Path) -> Result<Entries> {
    let text = text::read(path)?;
    let pairs = text.lines().rev().filter_map(|line| line.split_once('='));
    Ok(pairs.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect())
}

/// A comma inside a field is written `\1`.
fn fields(entries: &Entries, key: &str) -> Option<[String; 4]> {
    let mut fields = entries.get(key)?.split(',');
    Some([(); 4].map(|()| fields.next().unwrap_or("").replace(r"\1", ",")))
}

/// The file that the header names, in its own folder; or its namesake, if all three were renamed.
fn beside(path: &Path, named: Option<&String>, ending: &str) -> PathBuf {
    let named = named.map(|name| path.with_file_name(file_name(Path::new(name))));
    named.filter(|named| named.is_file()).unwrap_or_else(|| path.with_extension(ending))
}

pub(super) fn read(path: &Path) -> Result<Contents> {
    let header = entries(path)?;
    let entry = |key: &str| header.get(key).map_or("", String::as_str);
    let scalar = match (entry("DataFormat"), entry("BinaryFormat"), entry("UseBigEndianOrder")) {
        ("BINARY", "INT_16", "" | "NO") => Some(Scalar::Signed(2)),
        ("BINARY", "UINT_16", "" | "NO") => Some(Scalar::Unsigned(2)),
        ("BINARY", "INT_32", "" | "NO") => Some(Scalar::Signed(4)),
        ("BINARY", "IEEE_FLOAT_32", _) => Some(Scalar::Single),
        _ => None,
    };
    let count = entry("NumberOfChannels").parse().ok().filter(|count| (1..=limits::CHANNELS).contains(count));
    let rate_hz = entry("SamplingInterval").parse().map(|period_us: f64| 1e6 / period_us);
    let (Some(scalar), Some(count), Ok(rate_hz)) = (scalar, count, rate_hz) else {
        let problem =
            "this BrainVision header is damaged, or its samples are text or big-endian; export it as EDF";
        return Err(Error::file(path, problem));
    };
    let bytes = storage::read_bytes(&beside(path, header.get("DataFile"), "eeg"))?;
    let (width, rows) = (scalar.bytes(), bytes.len() / scalar.bytes() / count);
    super::check_room(path, rows, count)?;
    let mut contents = Contents::new(path, "BrainVision");
    let is_by_channel = entry("DataOrientation") == "VECTORIZED";
    if rows * count * width != bytes.len()
        || entry("DataPoints").parse().is_ok_and(|points: usize| points > rows)
    {
        if is_by_channel {
            return Err(Error::file(
                path,
                "its samples are cut short, and whole channels are lost; copy them again",
            ));
        }
        contents.warn_of_cut(rows, "samples");
    }
    let column = |channel: usize| {
        let [name, _, resolution, unit] = fields(&header, &format!("Ch{}", channel + 1)).unwrap_or_default();
        let step = resolution.parse().unwrap_or(1.0);
        let places =
            (0..rows).map(|row| if is_by_channel { channel * rows + row } else { row * count + channel });
        let values = places.map(|at| step * scalar.decode(bytes[at * width..][..width].iter().copied()));
        Column::channel(&name, if unit.is_empty() { "µV" } else { &unit }, values.collect())
    };
    contents.add_table(Table::default(), (0..count).map(column));
    contents.rate = Some(StatedRate { hz: rate_hz, source: "the header".to_owned() });
    match entries(&beside(path, header.get("MarkerFile"), "vmrk")) {
        Ok(markers) => read_markers(&markers, rate_hz, &mut contents),
        Err(error) if header.contains_key("MarkerFile") => {
            contents.warnings.add(path, None, format!("its markers were left out: {error}"))
        }
        Err(_) => {}
    }
    Ok(contents)
}

fn read_markers(markers: &Entries, rate_hz: f64, contents: &mut Contents) {
    for [kind, text, position, size] in (1..).map_while(|number| fields(markers, &format!("Mk{number}"))) {
        let Ok(sample) = position.parse::<f64>() else { continue };
        if kind != "New Segment" {
            let mut event = instant((sample - 1.0) / rate_hz, if text.is_empty() { kind } else { text });
            let samples = size.parse().ok().filter(|&samples: &f64| samples > 1.0);
            event.span.end_s = event.span.start_s + samples.map_or(INSTANT_S, |samples| samples / rate_hz);
            contents.events.push(event);
        } else if sample > 1.0 {
            let problem = format!("its recording was paused before sample {sample}, where there is no gap");
            contents.warnings.add(&contents.path, None, problem);
        }
    }
}
