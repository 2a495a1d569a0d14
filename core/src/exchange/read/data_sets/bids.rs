//! BIDS data sets: EMG under `emg/`, motion under `motion/`, and what their sidecars declare.

use std::path::{Path, PathBuf};

use super::{Item, Sitting};
use crate::exchange::bids::{DESCRIPTION, FULL_NAME, GAP_EVENT};
use crate::exchange::read::contents::Contents;
use crate::exchange::read::text_table::TextTable;
use crate::exchange::read::vocabulary::{self, Kind};
use crate::exchange::read::{discover, formats, labels};
use crate::exchange::{ImportOptions, cell_text};
use crate::session::{Channel, Stream, StreamInfo, children};
use crate::storage::{file_name, parent_of};
use crate::{Error, Progress, Result};

const EMG_SUFFIXES: [&str; 2] = ["emg.edf", "emg.bdf"];
const MOTION_SUFFIX: &str = "motion.tsv";

/// A file's name is `key-value` pairs, then its suffix, with `_` between them.
struct Name {
    entities: Vec<String>,
    suffix: String,
}

impl Name {
    fn of(path: &Path) -> Self {
        let mut entities: Vec<String> = file_name(path).split('_').map(String::from).collect();
        Self { suffix: entities.pop().unwrap_or_default(), entities }
    }

    fn tracking_system(&self) -> Option<&str> {
        self.entities.iter().find_map(|entity| entity.strip_prefix("tracksys-"))
    }

    /// Those that say which recording it is of, whatever the instrument.
    fn recording(&self) -> Vec<&str> {
        self.entities.iter().map(String::as_str).filter(|entity| !entity.starts_with("tracksys-")).collect()
    }

    fn is_emg(&self) -> bool {
        EMG_SUFFIXES.contains(&self.suffix.as_str())
    }

    /// Whether it is a file of motion that was recorded with `other`.
    fn is_motion_of(&self, other: &Self) -> bool {
        self.suffix == MOTION_SUFFIX
            && self.recording().iter().all(|entity| other.recording().contains(entity))
    }
}

/// The folders from the path's own up to the data set's. Without a data set, only its own.
fn levels(path: &Path) -> Vec<PathBuf> {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let mut folders: Vec<PathBuf> =
        path.ancestors().filter(|up| up.is_dir()).take(4).map(PathBuf::from).collect();
    folders.truncate(folders.iter().position(|folder| folder.join(DESCRIPTION).is_file()).unwrap_or(0) + 1);
    folders
}

/// By the inheritance principle: the nearest file of this suffix whose entities are all among the path's.
fn sidecar(path: &Path, suffix: &str) -> Option<PathBuf> {
    let own = Name::of(path).entities;
    levels(path).iter().find_map(|folder| {
        let names = children(folder).into_iter().map(|other| (Name::of(&other), other));
        let fitting =
            names.filter(|(name, _)| name.suffix == suffix && name.entities.iter().all(|e| own.contains(e)));
        fitting.max_by_key(|(name, _)| name.entities.len()).map(|(_, other)| other)
    })
}

/// `None` unless the path is named as an EMG recording.
pub(super) fn item(path: &Path) -> Option<Item> {
    (Name::of(path).is_emg() && file_name(path).starts_with("sub-")).then(|| Item::single(path, read))
}

/// One for each recording; none if `root` is no data set, and no folder of one.
pub(super) fn sittings(root: &Path, _: &ImportOptions) -> Result<Vec<Sitting>> {
    if !root.is_dir() || !levels(root).iter().any(|folder| folder.join(DESCRIPTION).is_file()) {
        return Ok(Vec::new());
    }
    let files: Vec<(Name, PathBuf)> =
        discover::candidates(root)?.into_iter().map(|path| (Name::of(&path), path)).collect();
    let mut recordings: Vec<&(Name, PathBuf)> = files.iter().filter(|(name, _)| name.is_emg()).collect();
    for motion in files.iter().filter(|(name, _)| name.suffix == MOTION_SUFFIX) {
        recordings
            .extend(recordings.iter().all(|(other, _)| !motion.0.is_motion_of(other)).then_some(motion));
    }
    recordings.sort_by_key(|(name, _)| name.recording());
    if recordings.is_empty() && root.join(DESCRIPTION).is_file() {
        return Err(Error::file(
            root,
            "this BIDS data set has no EMG or motion recordings; name the files to import",
        ));
    }
    let sitting = |(name, path): &(Name, PathBuf)| {
        Sitting::new(name.recording().join("_"), root, vec![Item::single(path, read)])
    };
    Ok(recordings.into_iter().map(sitting).collect())
}

fn read(path: &Path, options: &ImportOptions, progress: &Progress) -> Result<Contents> {
    let name = Name::of(path);
    let mut contents =
        if name.is_emg() { formats::read(path, options, progress)? } else { Contents::new(path, "") };
    "BIDS".clone_into(&mut contents.format);
    if let Some(channels) = sidecar(path, "channels.tsv").filter(|_| name.is_emg()) {
        declare_channels(&mut contents, &TextTable::read(&channels)?);
    }
    if let Some(events) = sidecar(path, "events.tsv") {
        let mut table = TextTable::read(&events)?;
        let status = table.column(&["status"]);
        table
            .rows
            .retain(|(_, row)| status.and_then(|at| row.get(at)).is_none_or(|status| status != GAP_EVENT));
        contents.events = labels::described_segments(&events, &table)?;
    }
    let beside =
        levels(path).first().map(|folder| children(&parent_of(folder).join("motion"))).unwrap_or_default();
    for motion in beside.iter().filter(|other| Name::of(other).is_motion_of(&name)) {
        let (stream, is_simulated) = read_motion(motion)?;
        contents.simulated |= is_simulated;
        contents.add_whole_stream(motion, stream);
    }
    let id = name.entities.first().map_or("", String::as_str);
    contents.subject = Some(pseudonym(path, id).unwrap_or_else(|| id.to_owned()));
    Ok(contents)
}

fn text_of(table: &TextTable, row: &[String], heading: &str) -> String {
    Some(table.cell(row, heading))
        .filter(|cell| *cell != "n/a")
        .map(cell_text::restore_unquoted)
        .unwrap_or_default()
}

fn pseudonym(path: &Path, id: &str) -> Option<String> {
    let table = TextTable::read(&levels(path).last()?.join("participants.tsv")).ok()?;
    let (_, row) = table.rows.iter().find(|(_, row)| row[0] == id)?;
    table.column(&["pseudonym"]).map(|_| text_of(&table, row, "pseudonym"))
}

fn declare_channels(contents: &mut Contents, table: &TextTable) {
    for column in &mut contents.columns {
        let Some((_, row)) = table.rows.iter().find(|(_, row)| text_of(table, row, "name") == column.name)
        else {
            continue;
        };
        let (kind, by_name) = (text_of(table, row, "type"), vocabulary::kind_of_name(&column.name));
        column.declared = match (vocabulary::kind_of_name(&kind), by_name) {
            _ if kind.is_empty() => column.declared,
            // The type has no word for an axis, a counter or a clock.
            (Some(Kind::Motion(..)), Some(Kind::Motion(..))) | (None, Some(_))
                if by_name != Some(Kind::Emg) =>
            {
                by_name
            }
            (declared, _) => declared.or(Some(Kind::Sensor)),
        };
        if table.cell(row, "status") == "bad" {
            let problem = format!(
                "channels.tsv marks {0} as bad; it was kept, and --column \"{0}=ignore\" leaves it out",
                column.name
            );
            contents.warnings.add(&contents.path, None, problem);
        }
        let full_name = text_of(table, row, FULL_NAME);
        column.name = if full_name.is_empty() { std::mem::take(&mut column.name) } else { full_name };
    }
}

/// Also says whether it is simulated.
fn read_motion(path: &Path) -> Result<(Stream, bool)> {
    let [channels_path, sidecar_path] = ["channels.tsv", "motion.json"].map(|suffix| {
        sidecar(path, suffix).ok_or_else(|| Error::file(path, format!("its {suffix} is missing")))
    });
    let (table, sidecar_path) = (TextTable::read(&channels_path?)?, sidecar_path?);
    let sidecar: serde_json::Value = serde_json::from_str(&crate::text::read(&sidecar_path)?)
        .map_err(|error| Error::file(&sidecar_path, error))?;
    let rate_hz = sidecar["SamplingFrequency"]
        .as_f64()
        .ok_or_else(|| Error::file(&sidecar_path, "it has no SamplingFrequency"))?;
    let rows = || table.rows.iter().skip(1).map(|(_, row)| row);
    let latency = rows().position(|row| table.cell(row, "type") == "LATENCY");
    let channels = rows()
        .enumerate()
        .filter(|(index, _)| Some(*index) != latency)
        .map(|(_, row)| Channel::new(text_of(&table, row, "name"), text_of(&table, row, "units")));
    let name = Name::of(path);
    let mut stream =
        Stream::new(StreamInfo::new(name.tracking_system().unwrap_or("motion"), rate_hz, channels.collect()));
    let mut reader = formats::Input::open(path)?.lines(None)?;
    while let Some((number, line)) = reader.next_line()? {
        let cells = line
            .split('\t')
            .map(|cell| if cell == "n/a" { Some(f64::NAN) } else { cell.trim().parse().ok() });
        let values = cells.collect::<Option<Vec<f64>>>().filter(|values| values.len() == rows().count());
        let mut values = values.ok_or_else(|| {
            Error::at_line(path, number, "expected one number or n/a for each channel in channels.tsv")
        })?;
        let time_s = latency.map_or((number - 1) as f64 / rate_hz, |column| values.remove(column));
        if time_s.is_finite() && values.iter().any(|value| value.is_finite()) {
            stream.push(time_s, &Vec::from_iter(values.iter().map(|&value| value as f32)));
        }
    }
    Ok((stream, sidecar["TaskDescription"].as_str().is_some_and(|text| text.starts_with("Simulated"))))
}
