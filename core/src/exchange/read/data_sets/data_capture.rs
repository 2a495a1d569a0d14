//! The files of Thalmic's "Myo Data Capture": `emg-T.csv`, `accelerometer-T.csv` and so on, one set for
//! each connection, with arrival times in microseconds.

use std::path::{Path, PathBuf};

use super::declare_radio;
use crate::exchange::read::contents::Contents;
use crate::exchange::read::discover::capture_set_of;
use crate::exchange::read::formats;
use crate::exchange::read::vocabulary::Kind;
use crate::exchange::{ImportOptions, TimeUnit};
use crate::session::{StreamInfo, children};
use crate::storage::file_name;
use crate::{Error, Progress, Result};

const MOTION_FILES: [(&str, &str); 3] = [("accelerometer", "acc"), ("gyro", "gyro"), ("orientation", "quat")];

pub(super) fn read_folder(
    folder: &Path,
    options: &ImportOptions,
    progress: &Progress,
) -> Result<Vec<Contents>> {
    let sets = children(folder).into_iter().filter_map(|path| capture_set_of(&path).map(|time| (path, time)));
    // The program leaves a set of bare headers behind each time it starts.
    let (bare, sets): (Vec<(PathBuf, String)>, _) =
        sets.partition(|(path, _)| path.metadata().is_ok_and(|metadata| metadata.len() < 64));
    let read = |(index, (path, time)): (usize, &(PathBuf, String))| {
        read_set(path, time, options, &progress.step(index, sets.len()))
    };
    let mut recordings: Vec<Contents> = sets.iter().enumerate().map(read).collect::<Result<_>>()?;
    let first = recordings.first_mut().ok_or_else(|| Error::file(folder, "there are no samples in it"))?;
    bare.iter().for_each(|(path, _)| first.warnings.add(path, None, "it has no samples and was left out"));
    Ok(recordings)
}

pub(super) fn read_emg(path: &Path, options: &ImportOptions, progress: &Progress) -> Result<Contents> {
    let mut contents = formats::read(path, options, progress)?;
    declare_radio(&mut contents, StreamInfo::myo_emg().rate_hz, TimeUnit::Microseconds);
    Ok(Contents { format: "Myo Data Capture".to_owned(), ..contents })
}

fn read_set(emg_path: &Path, time: &str, options: &ImportOptions, progress: &Progress) -> Result<Contents> {
    let mut contents = read_emg(emg_path, options, &progress.step(0, 2))?;
    let beside =
        |kind: &str| Some(emg_path.with_file_name(format!("{kind}-{time}.csv"))).filter(|path| path.exists());
    for (index, (kind, sensor)) in MOTION_FILES.into_iter().enumerate() {
        let Some(path) = beside(kind) else { continue };
        match formats::read(&path, options, &progress.step(1, 2).step(index, MOTION_FILES.len())) {
            Err(Error::File { problem, .. }) => {
                contents.warnings.add(&path, None, format!("left out: {problem}"))
            }
            motion => contents.absorb(as_motion(motion?, sensor)),
        }
    }
    contents.unread.extend(
        beside("orientationEuler").map(|path| format!("{}, which repeats the orientation", file_name(&path))),
    );
    Ok(contents)
}

/// Its columns are headed by their axes alone.
fn as_motion(mut contents: Contents, sensor: &str) -> Contents {
    declare_radio(&mut contents, StreamInfo::myo_imu().rate_hz, TimeUnit::Microseconds);
    for column in contents.columns.iter_mut().skip(1) {
        if ["w", "x", "y", "z"].contains(&column.name.as_str()) {
            column.name = format!("{sensor}_{}", column.name);
            column.heading.clone_from(&column.name);
        } else {
            column.declared = Some(Kind::Bookkeeping);
        }
    }
    contents
}
