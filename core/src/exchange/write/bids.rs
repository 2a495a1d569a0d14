//! BIDS 1.11 data sets: EMG under `emg/`, and the IMU and the pen under `motion/`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::edf;
use super::grid::Grid;
use crate::error::IoContext;
use crate::exchange::bids::{DESCRIPTION, FULL_NAME, GAP_EVENT};
use crate::exchange::cell_text;
use crate::exchange::edf::Depth;
use crate::session::{Channel, IMU, PEN, Session, Stream};
use crate::signal::SensorGroup;
use crate::storage::{self, file_name};
use crate::{Error, Progress, Result};

const TASK: &str = "writing";
/// With any prefix, these need no definition.
const SI_UNITS: [&str; 9] = ["V", "m", "s", "N", "T", "Hz", "rad", "m/s^2", "rad/s"];
const OTHER_UNITS: [(&str, &str); 5] = [
    ("counts", "Steps of the analogue-to-digital converter; no volts per count is published"),
    ("g", "Standard gravity, 9.80665 m/s^2; not the gram"),
    ("deg", "Degrees of arc, pi/180 rad"),
    ("deg/s", "Degrees of arc per second, pi/180 rad/s"),
    ("px", "Pixels of the screen or tablet that was written on"),
];

fn write_json(path: &Path, value: &serde_json::Value) -> Result<()> {
    storage::write_text(path, &format!("{value:#}\n"))
}

fn or_absent(text: &str) -> String {
    if text.is_empty() { "n/a".to_owned() } else { cell_text::protect_unquoted(text) }
}

pub(super) fn write(sessions: &[Session], root: &Path, progress: &Progress) -> Result<Vec<String>> {
    let mut subjects: Vec<(&str, usize)> = Vec::new();
    let mut warnings = Vec::new();
    for (index, session) in sessions.iter().enumerate() {
        progress.report(index as f32 / sessions.len() as f32)?;
        let pseudonym = session.metadata().subject.as_str();
        let subject = subjects.iter().position(|(known, _)| *known == pseudonym).unwrap_or(subjects.len());
        subjects.resize(subjects.len().max(subject + 1), (pseudonym, 0));
        subjects[subject].1 += 1;
        let (subject, sitting) =
            (format!("sub-{:02}", subject + 1), format!("ses-{:02}", subjects[subject].1));
        let prefix = |kind: &str| {
            let folder = root.join(&subject).join(&sitting).join(kind);
            std::fs::create_dir_all(&folder)
                .during("create", &folder)
                .map(|()| folder.join(format!("{subject}_{sitting}_task-{TASK}")))
        };
        warnings.extend(write_session(session, prefix)?);
    }
    let rows = (1..)
        .zip(&subjects)
        .map(|(number, (pseudonym, _))| format!("sub-{number:02}\t{}\n", or_absent(pseudonym)));
    storage::write_text(
        &root.join("participants.tsv"),
        &format!("participant_id\tpseudonym\n{}", rows.collect::<String>()),
    )?;
    write_json(
        &root.join("participants.json"),
        &json!({ "pseudonym": { "Description": "The subject's pseudonym in Inkband" } }),
    )?;
    let name = if sessions.iter().any(|session| session.metadata().simulated) {
        "Simulated forearm EMG"
    } else {
        "Forearm EMG"
    };
    let generator = json!([{ "Name": "Inkband", "Version": env!("CARGO_PKG_VERSION") }]);
    write_json(
        &root.join(DESCRIPTION),
        &json!({ "Name": name, "BIDSVersion": "1.11.0", "DatasetType": "raw", "GeneratedBy": generator }),
    )?;
    let readme = format!(
        "{name}, exported by Inkband.\n\nShort gaps are filled with zeros in the EMG files. All are annotated there as BAD_gap, and listed in\n\
         events.tsv with the status {GAP_EVENT}. In motion files they are n/a, and the latency channel gives each\n\
         sample's time on the EMG's clock.\n\nBefore publishing, add Authors and License to {DESCRIPTION}, and check the\n\
         electrode placement and PowerLineFrequency in each emg.json.\n"
    );
    storage::write_text(&root.join("README"), &readme).map(|()| warnings)
}

fn with_suffix(prefix: &Path, suffix: &str) -> PathBuf {
    prefix.with_file_name(format!("{}_{suffix}", file_name(prefix)))
}

/// `prefix` makes the folder of a kind of data, and gives the start of its files' names.
fn write_session(session: &Session, prefix: impl Fn(&str) -> Result<PathBuf>) -> Result<Vec<String>> {
    let (emg, mut warnings) =
        (session.emg().ok().filter(|emg| ![IMU, PEN].contains(&emg.name())), Vec::new());
    if emg.or(session.stream(IMU)).or(session.stream(PEN)).is_none() {
        return Err(Error::invalid(format!(
            "{} has neither EMG nor motion; export it as Parquet",
            session.name()
        )));
    }
    for stream in session.streams() {
        if emg.is_some_and(|emg| emg.name() == stream.name()) {
            let prefix = prefix("emg")?;
            warnings.extend(write_emg(session, stream, &prefix)?);
            write_events(session, stream, &prefix)?;
        } else if [IMU, PEN].contains(&stream.name()) {
            let prefix = with_suffix(&prefix("motion")?, &format!("tracksys-{}", stream.name()));
            write_motion(session, stream, &prefix)?;
            emg.map_or_else(|| write_events(session, stream, &prefix), |_| Ok(()))?;
        } else {
            let (stream, session) = (stream.name(), session.name());
            warnings.push(format!(
                "stream {stream} of {session} has no place in BIDS and was left out; Parquet keeps it"
            ));
        }
    }
    Ok(warnings)
}

fn task_description(session: &Session) -> &'static str {
    if session.metadata().simulated {
        "Simulated handwriting; no person was recorded"
    } else {
        "Letters or gestures, as labelled in events.tsv"
    }
}

/// Writes the table, and beside it the definitions of its units that are not SI.
fn write_channels(
    prefix: &Path,
    table: &str,
    channels: &[Channel],
    mut sidecar: serde_json::Value,
) -> Result<()> {
    let is_si = |unit: &str| {
        [Some(unit), unit.strip_prefix(['k', 'c', 'm', 'u', 'µ', 'n'])]
            .iter()
            .flatten()
            .any(|base| SI_UNITS.contains(base))
    };
    let units = std::collections::BTreeSet::from_iter(channels.iter().map(|channel| channel.unit.as_str()));
    let definitions = units.into_iter().filter(|unit| !unit.is_empty() && !is_si(unit)).map(|unit| {
        let known = OTHER_UNITS.iter().find(|(known, _)| *known == unit);
        format!("{unit}: {}.", known.map_or("As the imported files name it", |(_, meaning)| meaning))
    });
    let definitions = Vec::from_iter(definitions).join(" ");
    if !definitions.is_empty() {
        sidecar["units"] = json!({ "Description": format!("The channel's unit. {definitions}") });
    }
    if sidecar.is_object() {
        write_json(&with_suffix(prefix, "channels.json"), &sidecar)?;
    }
    storage::write_text(&with_suffix(prefix, "channels.tsv"), table)
}

fn write_emg(session: &Session, emg: &Stream, prefix: &Path) -> Result<Vec<String>> {
    let (grid, metadata) = (Grid::of(emg)?, session.metadata());
    let depth = if edf::is_exact(emg) { Depth::Edf } else { Depth::Bdf };
    let path = with_suffix(prefix, &format!("emg.{}", depth.name().to_lowercase()));
    let warnings = edf::write(&path, session, &grid, depth)?;
    let is_myo = metadata.device.is_some() || metadata.simulated;
    let mut sidecar = json!({
        "TaskName": TASK,
        "TaskDescription": task_description(session),
        "SamplingFrequency": emg.info().rate_hz,
        "RecordingType": if grid.is_interrupted() { "discontinuous" } else { "continuous" },
        "PowerLineFrequency": "n/a",
        "SoftwareFilters": "n/a",
        "EMGChannelCount": emg.frames().width(),
        "EMGReference": if is_myo { "Bipolar" } else { "n/a" },
        "EMGPlacementScheme": "Other",
        "EMGPlacementSchemeDescription": if is_myo { "Eight pods in a ring round the forearm" } else { "Not recorded in the imported files" },
    });
    if let Some(device) = &metadata.device {
        sidecar["Manufacturer"] = json!("Thalmic Labs");
        sidecar["ManufacturersModelName"] = json!("Myo");
        sidecar["SoftwareVersions"] = json!(format!("firmware {}, {} EMG", device.firmware, device.emg_mode));
    }
    write_json(&with_suffix(prefix, "emg.json"), &sidecar)?;
    let (channels, labels) = (&emg.info().channels, edf::labels(emg.info()));
    let is_renamed = channels.iter().zip(&labels).any(|(channel, label)| channel.name != *label);
    let further = |cell: &str| if is_renamed { format!("\t{}", or_absent(cell)) } else { String::new() };
    let rows = channels.iter().zip(&labels).map(|(channel, label)| {
        format!("{}\tEMG\t{}{}\n", or_absent(label), or_absent(&channel.unit), further(&channel.name))
    });
    let table = format!("name\ttype\tunits{}\n{}", further(FULL_NAME), String::from_iter(rows));
    let described = is_renamed
        .then(|| json!({ FULL_NAME: { "Description": "The name before it was shortened for EDF" } }));
    write_channels(prefix, &table, channels, described.unwrap_or_default()).map(|()| warnings)
}

fn write_events(session: &Session, stream: &Stream, prefix: &Path) -> Result<()> {
    let segments = session.all_segments().iter().map(|segment| {
        let repetition = segment.repetition.map(|number| number.to_string()).unwrap_or_default();
        let [file, folder] = [&segment.file, &segment.folder].map(|text| text.as_deref().unwrap_or(""));
        let (origin, status) = (segment.origin.name(), segment.status.name());
        let cells = [
            &segment.label,
            &repetition,
            origin,
            status,
            file,
            folder,
            segment.tier.name(),
            &segment.comment,
        ];
        (segment.span, cells.map(or_absent))
    });
    let gaps =
        session.gaps().iter().filter(|gap| gap.stream.as_deref().is_none_or(|name| name == stream.name()));
    let gaps = gaps.map(|gap| (gap.span, ["BAD_gap", "", "", GAP_EVENT, "", "", "", ""].map(or_absent)));
    let mut events: Vec<_> = segments.chain(gaps).collect();
    events.sort_by(|a, b| a.0.start_s.total_cmp(&b.0.start_s));
    let rows = events.iter().map(|(span, cells)| {
        format!("{:.6}\t{:.6}\t{}\n", span.start_s, span.duration_s(), cells.join("\t"))
    });
    let headings = "onset\tduration\ttrial_type\trepetition\torigin\tstatus\tfile\tfolder\ttier\tcomment";
    storage::write_text(
        &with_suffix(prefix, "events.tsv"),
        &format!("{headings}\n{}", String::from_iter(rows)),
    )?;
    let descriptions = json!({
        "trial_type": { "Description": "The label" },
        "repetition": { "Description": "Which example of its label this is" },
        "origin": { "Description": "What made the mark: key, pen, prompt, detector, edit, import or settled" },
        "status": { "Description": "accepted, proposed or excluded; gap for a span without data" },
        "file": { "Description": "The file that it was imported from, where each file was one take" },
        "folder": { "Description": "The folders above that file" },
        "tier": { "Description": "letter, word, line or an annotator's own; a line's label is the text that was written in it" },
        "comment": { "Description": "What an annotator noted about it" },
    });
    write_json(&with_suffix(prefix, "events.json"), &descriptions)
}

fn write_motion(session: &Session, stream: &Stream, prefix: &Path) -> Result<()> {
    let is_pen = stream.name() == PEN;
    let point = if is_pen { "pen" } else { "forearm" };
    let mut channels = "name\tcomponent\ttype\ttracked_point\tunits\n".to_owned();
    for Channel { name, unit } in &stream.info().channels {
        let axis = name.rsplit('_').next().unwrap_or_default();
        let (component, kind) = match SensorGroup::of_imu_channel(name) {
            Some(SensorGroup::Acceleration) => (axis, "ACCEL"),
            Some(SensorGroup::AngularRate) => (axis, "GYRO"),
            Some(_) => (name.as_str(), "ORNT"),
            None if is_pen && ["x", "y"].contains(&axis) => (axis, "POS"),
            None => ("n/a", "MISC"),
        };
        writeln!(channels, "{}\t{component}\t{kind}\t{point}\t{}", or_absent(name), or_absent(unit)).ok();
    }
    channels += "latency\tn/a\tLATENCY\tn/a\ts\n";
    write_channels(prefix, &channels, &stream.info().channels, json!(null))?;
    let sidecar = json!({
        "TaskName": TASK,
        "TaskDescription": task_description(session),
        "SamplingFrequency": stream.info().rate_hz,
        "MissingValues": "n/a",
    });
    write_json(&with_suffix(prefix, "motion.json"), &sidecar)?;
    // The pen's samples stay as they came, as do those round a long gap; the latency channel gives their times.
    let grid = (!is_pen).then(|| Grid::of(stream)).transpose()?.filter(|grid| !grid.is_interrupted());
    storage::replace_file(&with_suffix(prefix, "motion.tsv"), |out| {
        (0..grid.as_ref().map_or(stream.len(), Grid::len)).try_for_each(|slot| {
            let sample = grid.as_ref().map_or(Some(slot), |grid| grid.sample(slot));
            let row = sample.map(|index| (stream.frames().row(index), stream.times_s()[index]));
            let value = |channel: usize| {
                row.map(|(row, _)| row[channel])
                    .filter(|value| value.is_finite())
                    .map(|value| value.to_string())
            };
            let cells =
                (0..stream.frames().width()).map(value).chain([row.map(|(_, time_s)| time_s.to_string())]);
            std::io::Write::write_all(
                out,
                (Vec::from_iter(cells.map(|cell| cell.unwrap_or_else(|| "n/a".to_owned()))).join("\t")
                    + "\n")
                    .as_bytes(),
            )
        })
    })
}
