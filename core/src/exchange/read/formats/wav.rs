//! WAV files, as a SpikerBox or a sound card records EMG. Whole numbers stay the converter's counts.

use std::path::Path;

use crate::exchange::read::cells::Cells;
use crate::exchange::read::contents::{Column, Contents, StatedRate, Table};
use crate::{Error, Result, limits};

pub(super) fn read(path: &Path, bytes: &[u8]) -> Result<Contents> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Error::file(path, format!("this WAV file is damaged or compressed ({error}); save it as PCM"))
    };
    let reader = super::guarded(|| hound::WavReader::new(bytes))
        .ok_or_else(|| unreadable(&"its header is impossible"))?;
    let mut reader = reader.map_err(|error| unreadable(&error))?;
    let (spec, claimed) = (reader.spec(), reader.len() as usize);
    let channels = usize::from(spec.channels);
    if !(1..=limits::CHANNELS).contains(&channels) {
        return Err(Error::file(
            path,
            format!("it has {channels} channels, and the limit is {}", limits::CHANNELS),
        ));
    }
    let (samples, unit): (Box<dyn Iterator<Item = hound::Result<f64>>>, _) = match spec.sample_format {
        hound::SampleFormat::Float => (Box::new(reader.samples::<f32>().map(|s| s.map(f64::from))), ""),
        hound::SampleFormat::Int => (Box::new(reader.samples::<i32>().map(|s| s.map(f64::from))), "counts"),
    };
    let mut contents = Contents::new(path, "WAV");
    let mut cells = Vec::from_iter((0..channels).map(|_| Cells::default()));
    for (index, sample) in samples.enumerate() {
        match sample {
            Ok(value) => cells[index % channels].push_number(value),
            Err(hound::Error::IoError(_)) => {
                contents.warnings.add(
                    path,
                    None,
                    format!("it is cut short, after {index} of {claimed} values"),
                );
                break;
            }
            Err(error) => return Err(unreadable(&error)),
        }
    }
    contents.rate = Some(StatedRate { hz: spec.sample_rate.into(), source: "the header".to_owned() });
    contents.add_table(Table::default(), cells.into_iter().map(|cells| Column::channel("", unit, cells)));
    Ok(contents)
}
