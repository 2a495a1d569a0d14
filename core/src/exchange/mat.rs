//! NinaPro's MATLAB level 5 files.
//!
//! The few element types that they use are read here, because the MAT crates inflate and allocate
//! whatever a header claims.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use super::ImportOptions;
use super::part::Part;
use crate::session::{Channel, EMG, Origin, Segment, Stream, StreamInfo};
use crate::{Error, Frames, Result, limits, storage};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u8> = 6..=15;
/// The first database has ten channels, and does not state its rate.
const DB1: (usize, f64) = (10, 100.0);

pub(super) fn read(path: &Path, options: &ImportOptions) -> Result<Part> {
    let bytes = storage::read_bytes(path)?;
    if bytes.get(124..128) != Some(b"\0\x01IM") {
        return Err(Error::file(path, "not a MAT file of level 5; in MATLAB, save it again with -v7"));
    }
    let mut variables = variables(&bytes[128..]).ok_or_else(|| {
        Error::file(path, "this MAT file is damaged, cut short, or larger than 4 GiB unpacked")
    })?;
    let emg = variables
        .remove("emg")
        .ok_or_else(|| Error::file(path, "it has no variable called emg, as NinaPro's files do"))?;
    let scalar = |name: &str| variables.get(name).and_then(|variable| variable.values().first().copied());
    let rate_hz =
        options.rate_hz.or(scalar("frequency").map(f64::from)).or((emg.width() == DB1.0).then_some(DB1.1));
    let rate_hz = rate_hz
        .ok_or_else(|| Error::file(path, "it does not state its sampling rate; give it with --rate"))?;
    let mut part = Part { subject: scalar("subject").map(|number| format!("S{number}")), ..Part::default() };
    let stream = |name: &str, frames: Frames| {
        let channels =
            (1..=frames.width()).map(|number| Channel::new(format!("{name}{number}"), "")).collect();
        Stream::regular(StreamInfo::new(name, rate_hz, channels), frames)
    };
    let emg = stream(EMG, emg);
    let column =
        |names: [&str; 2]| names.iter().find_map(|name| variables.get(*name)).map_or(&[][..], Frames::values);
    let (labels, repetitions) = (column(["restimulus", "stimulus"]), column(["rerepetition", "repetition"]));
    let mut start = 0;
    for run in labels[..labels.len().min(emg.len())].chunk_by(|a, b| a == b) {
        if run[0] > 0.0 {
            let segment =
                Segment::new(emg.span_of(start..start + run.len()), run[0].to_string(), Origin::Import);
            part.segments.push(Segment {
                repetition: repetitions.get(start + run.len() / 2).map(|&number| number as u32),
                ..segment
            });
        }
        start += run.len();
    }
    part.streams.push(emg);
    part.streams.extend(variables.remove("glove").map(|glove| stream("glove", glove)));
    Ok(part)
}

/// The numeric matrices by name; `None` if the file is damaged.
fn variables(mut bytes: &[u8]) -> Option<HashMap<String, Frames>> {
    let (mut variables, mut allowance) = (HashMap::new(), limits::UNPACKED_BYTES);
    while !bytes.is_empty() {
        let mut inflated = Vec::new();
        let (kind, content) = match next_element(&mut bytes)? {
            (COMPRESSED, packed) => {
                let mut decoder = flate2::read::ZlibDecoder::new(packed);
                decoder.by_ref().take(8).read_to_end(&mut inflated).ok()?;
                let claimed = u32::from_le_bytes(*inflated.get(4..)?.first_chunk()?).into();
                allowance = allowance.checked_sub(claimed)?;
                // The buffer grows with what really comes out, not with what is claimed.
                decoder.take(claimed).read_to_end(&mut inflated).ok()?;
                next_element(&mut &inflated[..])?
            }
            element => element,
        };
        if kind == MATRIX {
            variables.extend(matrix(content)?);
        }
    }
    Some(variables)
}

fn next_element<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let (tag, rest) = bytes.split_first_chunk()?;
    let (tag, (second, after)) = (u32::from_le_bytes(*tag), rest.split_first_chunk()?);
    // An element of up to four bytes keeps its length in the tag.
    if tag >> 16 != 0 {
        *bytes = after;
        return Some((tag & 0xffff, second.get(..(tag >> 16) as usize)?));
    }
    let length = u32::from_le_bytes(*second) as usize;
    let content = after.get(..length)?;
    *bytes = after.get(if tag == COMPRESSED { length } else { length.next_multiple_of(8) }..).unwrap_or(&[]);
    Some((tag, content))
}

/// The inner `None` is a variable of a kind that is not needed.
fn matrix(mut content: &[u8]) -> Option<Option<(String, Frames)>> {
    if content.is_empty() || !NUMERIC_CLASSES.contains(next_element(&mut content)?.1.first()?) {
        return Some(None);
    }
    let dimensions: Vec<usize> = next_element(&mut content)?
        .1
        .as_chunks()
        .0
        .iter()
        .map(|size| u32::from_le_bytes(*size) as usize)
        .collect();
    let name = String::from_utf8_lossy(next_element(&mut content)?.1).into_owned();
    let &[rows, columns @ 1..=limits::CHANNELS] = &dimensions[..] else { return Some(None) };
    let (kind, data) = next_element(&mut content)?;
    let values = match kind {
        1 => decode(data, |bytes| i8::from_le_bytes(bytes).into()),
        2 => decode(data, |bytes| u8::from_le_bytes(bytes).into()),
        3 => decode(data, |bytes| i16::from_le_bytes(bytes).into()),
        4 => decode(data, |bytes| u16::from_le_bytes(bytes).into()),
        5 => decode(data, |bytes| i32::from_le_bytes(bytes) as f32),
        6 => decode(data, |bytes| u32::from_le_bytes(bytes) as f32),
        7 => decode(data, f32::from_le_bytes),
        9 => decode(data, |bytes| f64::from_le_bytes(bytes) as f32),
        12 => decode(data, |bytes| i64::from_le_bytes(bytes) as f32),
        _ => return Some(None),
    };
    (rows.checked_mul(columns)? == values.len())
        .then(|| Some((name, Frames::from_columns(&Vec::from_iter(values.chunks(rows.max(1)))))))
}

fn decode<const N: usize>(data: &[u8], convert: fn([u8; N]) -> f32) -> Vec<f32> {
    data.as_chunks().0.iter().map(|&bytes| convert(bytes)).collect()
}
