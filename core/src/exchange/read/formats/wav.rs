//! WAV and RF64 files, as a SpikerBox or a sound card records EMG. Whole numbers stay the converter's counts.
//!
//! They are read here because `hound` knows neither 64-bit floats, RF64 nor chunks of odd length.

use std::path::Path;

use super::scalar::Scalar;
use crate::exchange::read::contents::{Column, Contents, StatedRate, Table};
use crate::{Error, Result, limits};

const PCM: usize = 1;
const FLOAT: usize = 3;
const EXTENSIBLE: usize = 0xfffe;

fn field(bytes: &[u8], at: usize, width: usize) -> Option<usize> {
    Some(Scalar::Unsigned(width).decode(bytes.get(at..at + width)?.iter().copied()) as usize)
}

/// The format chunk, the samples that are there, and how many bytes of them are claimed.
fn chunks(bytes: &[u8]) -> Option<(&[u8], &[u8], usize)> {
    let (mut rest, mut format, mut long_size) =
        (bytes.get(12..).filter(|_| !bytes.starts_with(b"RIFX"))?, None, None);
    loop {
        let (size, content) = (field(rest, 4, 4)?, &rest[8..]);
        match &rest[..4] {
            b"fmt " => format = content.get(..size),
            b"ds64" => long_size = field(content, 8, 8),
            b"data" => {
                let claimed = long_size.filter(|_| size == u32::MAX as usize).unwrap_or(size);
                // A recorder that crashed never wrote the size.
                let data = content.get(..claimed).filter(|_| claimed > 0).unwrap_or(content);
                return Some((format?, data, claimed));
            }
            _ => {}
        }
        // A chunk of odd length is padded, though some writers forget to.
        rest = content.get(size..)?;
        rest = rest.strip_prefix(&[0]).filter(|_| size % 2 == 1).unwrap_or(rest);
    }
}

/// The number of channels, the rate, and how a value is stored.
fn layout(format: &[u8]) -> Option<(usize, usize, Scalar)> {
    let (tag, channels) = (field(format, 0, 2)?, field(format, 2, 2)?);
    let tag = if tag == EXTENSIBLE { field(format, 24, 2)? } else { tag };
    let scalar = match (tag, field(format, 12, 2)?.checked_div(channels)?) {
        (PCM, 1) => Scalar::Unsigned(1),
        (PCM, bytes @ 2..=8) => Scalar::Signed(bytes),
        (FLOAT, 4) => Scalar::Single,
        (FLOAT, 8) => Scalar::Double,
        _ => return None,
    };
    Some((channels, field(format, 4, 4)?, scalar))
}

pub(super) fn read(path: &Path, bytes: &[u8]) -> Result<Contents> {
    let unreadable =
        || Error::file(path, "this WAV file is damaged, compressed or big-endian; save it as PCM");
    let (format, data, claimed) = chunks(bytes).ok_or_else(unreadable)?;
    let (channels, rate_hz, scalar) = layout(format).ok_or_else(unreadable)?;
    if channels > limits::CHANNELS {
        return Err(Error::file(
            path,
            format!("it has {channels} channels, and the limit is {}", limits::CHANNELS),
        ));
    }
    let (width, rows) = (scalar.bytes(), data.len() / scalar.bytes() / channels);
    super::check_room(path, rows, channels)?;
    let mut contents = Contents::new(path, "WAV");
    if claimed != data.len() {
        contents.warn_of_cut(rows, "samples");
    }
    let unit = if matches!(scalar, Scalar::Single | Scalar::Double) { "" } else { "counts" };
    let zero = if width == 1 { 128.0 } else { 0.0 };
    let column = |channel: usize| {
        let values = data.chunks_exact(width * channels).map(|row| &row[channel * width..][..width]);
        Column::channel("", unit, values.map(|value| scalar.decode(value.iter().copied()) - zero).collect())
    };
    contents.rate = Some(StatedRate { hz: rate_hz as f64, source: "the header".to_owned() });
    contents.add_table(Table::default(), (0..channels).map(column));
    Ok(contents)
}
