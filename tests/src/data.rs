//! The public recordings in the folder that `INKBAND_DATA` names.

use std::path::{Path, PathBuf};

use inkband_core::{ImportOptions, Progress, Session};

pub fn path(relative: &str) -> PathBuf {
    Path::new(&std::env::var_os("INKBAND_DATA").expect("INKBAND_DATA must name the folder of recordings"))
        .join(relative)
}

fn entries(set: &str) -> Vec<PathBuf> {
    let mut entries: Vec<_> =
        std::fs::read_dir(path(set)).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
}

pub fn import(path: &Path, configure: impl FnOnce(&mut ImportOptions)) -> Session {
    let mut options = ImportOptions::default();
    configure(&mut options);
    inkband_core::import(&[path.to_owned()], &options, &Progress::default()).unwrap().remove(0)
}

fn takes(folder: &Path, pattern: &str, rate_hz: f64) -> Session {
    import(folder, |options| (options.pattern, options.rate_hz) = (Some(pattern.to_owned()), Some(rate_hz)))
}

pub fn sign_letters() -> Session {
    takes(&path("sign-letters"), "{label}_{rep}.csv", 200.0)
}

/// Both days of each person.
pub fn quick_gestures() -> Vec<[Session; 2]> {
    let days = |person: &PathBuf| {
        ["day1", "day2"].map(|day| takes(&person.join(day), "R_{rep}_C_{label}_EMG.csv", 200.0))
    };
    entries("quick-gestures").iter().map(days).collect()
}

/// The three sittings of each person.
pub fn wrist_stream() -> Vec<Vec<Session>> {
    let sitting = |folder: &PathBuf| {
        import(folder, |options| {
            (options.rate_hz, options.label_column, options.rest_label) =
                (Some(200.0), Some("9".into()), Some("0".into()))
        })
    };
    let folders: Vec<PathBuf> = entries("wrist-stream").into_iter().filter(|entry| entry.is_dir()).collect();
    folders.chunks(3).map(|person| person.iter().map(sitting).collect()).collect()
}

pub fn ninapro() -> Vec<Session> {
    entries("ninapro").iter().map(|file| import(file, |_| ())).collect()
}

pub fn fingers() -> Vec<Session> {
    entries("fingers").iter().map(|person| takes(person, "{label}{rep}.csv", 4000.0)).collect()
}

pub fn air_letters() -> Vec<Session> {
    entries("air-letters")
        .iter()
        .map(|writer| import(writer, |options| options.pattern = Some("{label}_{rep}".into())))
        .collect()
}
