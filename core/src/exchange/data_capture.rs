//! The files of Thalmic's "Myo Data Capture": `emg-T.csv`, `accelerometer-T.csv` and so on, one set for
//! each connection, with arrival times in microseconds.

use std::path::{Path, PathBuf};

use super::part::Part;
use super::table::{self, Hints};
use super::{ImportOptions, TimeUnit};
use crate::session::{Channel, IMU, Stream, children};
use crate::storage::file_name;
use crate::{Error, Frames, Progress, Result};

const MOTION_FILES: [(&str, &str, &str); 3] =
    [("accelerometer", "acc", "g"), ("gyro", "gyro", "deg/s"), ("orientation", "quat", "")];

/// The `T` of a file called `emg-T.csv`.
pub(super) fn set_of(path: &Path) -> Option<String> {
    let name = file_name(path).to_lowercase();
    let time = name.strip_prefix("emg-")?.strip_suffix(".csv")?;
    (time.len() >= 9 && time.bytes().all(|byte| byte.is_ascii_digit())).then(|| time.to_owned())
}

pub(super) fn is_folder(folder: &Path) -> bool {
    children(folder).iter().any(|path| set_of(path).is_some())
}

pub(super) fn read(folder: &Path, options: &ImportOptions, progress: &Progress) -> Result<Part> {
    let sets: Vec<(PathBuf, String)> =
        children(folder).into_iter().filter_map(|path| set_of(&path).map(|time| (path, time))).collect();
    let mut joined = Part::default();
    for (index, (path, time)) in sets.iter().enumerate() {
        // The program leaves a set of bare headers behind each time it starts.
        if path.metadata().is_ok_and(|metadata| metadata.len() < 64) && sets.len() > 1 {
            joined.warn(path, None, "it has no samples and was left out");
        } else {
            joined.append(read_set(path, time, options, &progress.step(index, sets.len()))?, path)?;
        }
    }
    Ok(joined)
}

fn read_set(emg_path: &Path, time: &str, options: &ImportOptions, progress: &Progress) -> Result<Part> {
    let options =
        ImportOptions { time_unit: options.time_unit.or(Some(TimeUnit::Microseconds)), ..options.clone() };
    let (mut part, origin_s) =
        table::read_with_origin(emg_path, &options, &Hints::radio(200.0), &progress.step(0, 2))?;
    let mut motion: Option<Stream> = None;
    for (index, (kind, prefix, unit)) in MOTION_FILES.into_iter().enumerate() {
        let path = emg_path.with_file_name(format!("{kind}-{time}.csv"));
        if !path.exists() {
            continue;
        }
        let options =
            ImportOptions { rate_hz: None, label_column: None, roles: Vec::new(), ..options.clone() };
        let hints = Hints { single_stream: Some(IMU.to_owned()), ..Hints::radio(50.0) };
        let (mut other, other_origin_s) =
            match table::read_with_origin(&path, &options, &hints, &progress.step(1, 2).step(index, 3)) {
                Err(Error::File { problem, .. }) => {
                    part.warn(&path, None, format!("left out: {problem}"));
                    continue;
                }
                outcome => outcome?,
            };
        // Where a spreadsheet has destroyed the times, the streams can only be taken to start together.
        other.shift(other_origin_s.zip(origin_s).map_or(0.0, |(other_s, emg_s)| other_s - emg_s));
        if let Some(stream) = other.streams.pop() {
            let axes = ["w", "x", "y", "z"]
                .into_iter()
                .filter_map(|axis| Some((axis, stream.info().channel_index(axis)?)));
            let (channels, columns): (Vec<_>, Vec<_>) =
                axes.map(|(axis, column)| (Channel::new(format!("{prefix}_{axis}"), unit), column)).unzip();
            motion =
                if columns.is_empty() { motion } else { Some(widened(motion, stream, channels, &columns)) };
        }
        part.warnings.append(&mut other.warnings);
    }
    part.streams.extend(motion);
    part.shift(-part.span().start_s);
    Ok(part)
}

/// The IMU's files share their times row for row, unless one is cut short or has a damaged row.
fn widened(motion: Option<Stream>, mut more: Stream, channels: Vec<Channel>, columns: &[usize]) -> Stream {
    more.frames = more.frames.select_columns(columns);
    more.info.channels = channels;
    let Some(mut motion) = motion else { return more };
    let added = if more.len() == motion.len() { more.frames } else { more.held_at(&motion.times_s) };
    motion.info.channels.extend(more.info.channels);
    let rows = motion.frames.rows().zip(added.rows()).map(|(old, new)| [old, new].concat());
    motion.frames = Frames::from_rows(motion.info.channels.len(), rows);
    motion
}
