//! The public recordings in the folder that `INKBAND_DATA` names.

use std::path::{Path, PathBuf};

use inkband_core::{ImportOptions, Progress, Session, Simulation};

pub fn path(relative: &str) -> PathBuf {
    Path::new(&std::env::var_os("INKBAND_DATA").expect("INKBAND_DATA must name the folder of recordings"))
        .join(relative)
}

pub fn entries(set: &str) -> Vec<PathBuf> {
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

pub fn pen_imu_letters() -> Session {
    import(&path("pen-imu-letters"), |options| options.pattern = Some("{label}_{rep}.csv".into()))
}

pub fn sign_words() -> Vec<Session> {
    entries("sign-words").iter().map(|person| takes(person, "{label}_{rep}.csv", 200.0)).collect()
}

pub fn air_letters() -> Vec<Session> {
    entries("air-letters")
        .iter()
        .map(|writer| import(writer, |options| options.pattern = Some("{label}_{rep}".into())))
        .collect()
}

/// Day 2 of the gestures with the band turned three pods, and for every second person flipped as well.
pub fn quick_gestures_turned(people: &[[Session; 2]]) -> Vec<[Session; 2]> {
    let turned = |(index, [first, second]): (usize, &[Session; 2])| {
        [first.clone(), second.with_band_moved(0.0, 3, index % 2 == 1)]
    };
    people.iter().enumerate().map(turned).collect()
}

/// The twelve days of each person.
pub fn many_days() -> Vec<Vec<Session>> {
    let days = |person: &PathBuf| {
        (1..=12).map(|day| takes(&person.join(format!("day{day:02}")), "{rep}_{label}.csv", 200.0)).collect()
    };
    entries("many-days").iter().map(days).collect()
}

/// The training part and the test part.
pub fn watch_letters() -> [Session; 2] {
    ["train", "test"].map(|part| takes(&path("watch-letters").join(part), "{label}_{rep}.csv", 50.0))
}

pub fn phone_letters() -> Vec<Session> {
    entries("phone-letters").iter().map(|writer| takes(writer, "{label}_{rep}.csv", 94.0)).collect()
}

/// Each writer's training lines and test lines.
pub fn phone_digits() -> Vec<[Session; 2]> {
    let lines = |folder: PathBuf| {
        import(&folder, |options| {
            (options.rate_hz, options.label_column, options.rest_label) =
                (Some(100.0), Some("label".into()), Some("rest".into()))
        })
    };
    entries("phone-digits")
        .iter()
        .map(|writer| ["train", "test"].map(|part| lines(writer.join(part))))
        .collect()
}

/// Each writer's pen paths, written by the arm of the virtual writer `first_arm` and the next ones.
pub fn pen_letters(first_arm: u64) -> Vec<Session> {
    let traced = |(writer, arm): (&PathBuf, u64)| {
        let paths = import(writer, |options| options.pattern = Some("{label}_{rep}.csv".into()));
        Simulation::new(arm).tracing(&paths).unwrap()
    };
    entries("pen-letters").iter().zip(first_arm..).map(traced).collect()
}

/// Five virtual writers: ten of each letter on one day, and ten of the phrases on the next.
pub fn simulated_phrases() -> Vec<[Session; 2]> {
    let phrases = std::fs::read_to_string(path("phrases.txt")).unwrap();
    let days = |writer: u64| {
        let text = Vec::from_iter(phrases.lines().skip(writer as usize).step_by(25)).join(" ");
        let simulation = Simulation::new(writer);
        [simulation.letters(crate::figures::ALPHABET, 10).unwrap(), simulation.on_day(2).text(&text).unwrap()]
    };
    (1..=5).map(days).collect()
}
