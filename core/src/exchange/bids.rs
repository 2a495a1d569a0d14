//! BIDS 1.11 data sets: EMG under `emg/`, and the IMU and the pen under `motion/`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::grid::Grid;
use super::labels;
use super::part::Part;
use super::text_table::TextTable;
use super::{VideoSync, cell_text, discover, edf};
use crate::error::IoContext;
use crate::session::{Channel, EMG, IMU, PEN, Session, Stream, StreamInfo, children};
use crate::signal::SensorGroup;
use crate::storage::{self, file_name};
use crate::text::LineReader;
use crate::{Error, Progress, Result};

const DESCRIPTION: &str = "dataset_description.json";
const TASK: &str = "writing";
const GAP_EVENT: &str = "gap";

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
        warnings.extend(write_emg(session, &prefix("emg")?)?);
        for stream in session
            .streams()
            .iter()
            .filter(|stream| session.emg().is_ok_and(|emg| emg.name() != stream.name()))
        {
            if [IMU, PEN].contains(&stream.name()) {
                write_motion(
                    stream,
                    &with_suffix(&prefix("motion")?, &format!("tracksys-{}", stream.name())),
                )?;
            } else {
                warnings.push(format!(
                    "stream {} of {} has no place in BIDS and was left out; Parquet keeps it",
                    stream.name(),
                    session.name()
                ));
            }
        }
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
        "{name}, exported by Inkband.\n\nGaps are filled with zeros in the EMG files. They are annotated there as BAD_gap, and listed in\n\
         events.tsv with the status {GAP_EVENT}. In motion files they are n/a, and the latency channel gives each\n\
         sample's time on the EMG's clock.\n\nBefore publishing, add Authors and License to {DESCRIPTION}, and check the\n\
         electrode placement and PowerLineFrequency in each emg.json.\n"
    );
    storage::write_text(&root.join("README"), &readme).map(|()| warnings)
}

fn with_suffix(prefix: &Path, suffix: &str) -> PathBuf {
    prefix.with_file_name(format!("{}_{suffix}", file_name(prefix)))
}

fn write_emg(session: &Session, prefix: &Path) -> Result<Vec<String>> {
    let (emg, metadata) = (session.emg()?, session.metadata());
    let depth = if edf::is_exact(emg) { edf::Depth::Edf } else { edf::Depth::Bdf };
    let warnings = edf::write(
        &with_suffix(prefix, &format!("emg.{}", depth.name().to_lowercase())),
        session,
        emg,
        depth,
    )?;
    let is_myo = metadata.device.is_some() || metadata.simulated;
    let mut sidecar = json!({
        "TaskName": TASK,
        "TaskDescription": if metadata.simulated { "Simulated handwriting; no person was recorded" } else { "Letters or gestures, as labelled in events.tsv" },
        "SamplingFrequency": emg.info().rate_hz,
        "RecordingType": "continuous",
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
    let channels = emg
        .info()
        .channels
        .iter()
        .map(|channel| format!("{}\tEMG\t{}\n", or_absent(&channel.name), or_absent(&channel.unit)));
    storage::write_text(
        &with_suffix(prefix, "channels.tsv"),
        &format!("name\ttype\tunits\n{}", channels.collect::<String>()),
    )?;

    let segments = session.segments().iter().map(|segment| {
        let repetition = segment.repetition.map(|number| number.to_string()).unwrap_or_default();
        (
            segment.span,
            [segment.label.as_str(), &repetition, segment.origin.name(), segment.status.name()]
                .map(or_absent),
        )
    });
    let gaps =
        session.gaps().iter().filter(|gap| gap.stream.as_deref().is_none_or(|name| name == emg.name()));
    let mut events: Vec<_> =
        segments.chain(gaps.map(|gap| (gap.span, ["BAD_gap", "", "", GAP_EVENT].map(or_absent)))).collect();
    events.sort_by(|a, b| a.0.start_s.total_cmp(&b.0.start_s));
    let rows = events.iter().map(|(span, cells)| {
        format!("{:.6}\t{:.6}\t{}\n", span.start_s, span.duration_s(), cells.join("\t"))
    });
    storage::write_text(
        &with_suffix(prefix, "events.tsv"),
        &format!("onset\tduration\ttrial_type\trepetition\torigin\tstatus\n{}", rows.collect::<String>()),
    )?;
    let descriptions = json!({
        "trial_type": { "Description": "The label" },
        "repetition": { "Description": "Which example of its label this is" },
        "origin": { "Description": "What made the mark: key, pen, prompt, detector, edit or import" },
        "status": { "Description": "accepted, proposed or excluded; gap for a span without data" },
    });
    write_json(&with_suffix(prefix, "events.json"), &descriptions).map(|()| warnings)
}

fn write_motion(stream: &Stream, prefix: &Path) -> Result<()> {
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
    storage::write_text(
        &with_suffix(prefix, "channels.tsv"),
        &format!("{channels}latency\tn/a\tLATENCY\tn/a\ts\n"),
    )?;
    let sidecar =
        json!({ "TaskName": TASK, "SamplingFrequency": stream.info().rate_hz, "MissingValues": "n/a" });
    write_json(&with_suffix(prefix, "motion.json"), &sidecar)?;
    // The pen's samples stay as they came; the latency channel gives their times.
    let slots = if is_pen { (0..stream.len() as u32).map(Some).collect() } else { Grid::of(stream)?.slots };
    storage::replace_file(&with_suffix(prefix, "motion.tsv"), |out| {
        slots.iter().try_for_each(|slot| {
            let row =
                slot.map(|index| (stream.frames().row(index as usize), stream.times_s()[index as usize]));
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

pub(super) fn is_data_set(root: &Path) -> bool {
    root.join(DESCRIPTION).is_file()
}

/// One part for each EMG recording.
pub(super) fn read(root: &Path, progress: &Progress) -> Result<Vec<(String, Part)>> {
    let stem_of = |path: &Path| {
        ["_emg.edf", "_emg.bdf"]
            .iter()
            .find_map(|suffix| file_name(path).strip_suffix(suffix).map(String::from))
    };
    let recordings: Vec<(PathBuf, String)> = discover::candidates(root)?
        .into_iter()
        .filter_map(|path| stem_of(&path).map(|stem| (path, stem)))
        .collect();
    if recordings.is_empty() {
        return Err(Error::file(root, "this BIDS data set has no EMG recordings"));
    }
    let participants = TextTable::read(&root.join("participants.tsv")).ok();
    let pseudonym = |id: &str| {
        let table = participants.as_ref()?;
        let cell = table.rows.iter().find(|(_, row)| row[0] == id)?.1.get(table.column(&["pseudonym"])?)?;
        Some(if cell == "n/a" { String::new() } else { cell_text::restore_unquoted(cell) })
    };
    let read_recording = |(index, (path, stem)): (usize, &(PathBuf, String))| {
        progress.report(index as f32 / recordings.len() as f32)?;
        let mut part = edf::read(path)?;
        part.streams.iter_mut().take(1).for_each(|stream| EMG.clone_into(&mut stream.info.name));
        let id = stem.split('_').next().unwrap_or_default();
        part.subject = Some(pseudonym(id).unwrap_or_else(|| id.to_owned()));
        let events = path.with_file_name(format!("{stem}_events.tsv"));
        if events.is_file() {
            let mut table = TextTable::read(&events)?;
            let status = table.column(&["status"]);
            table.rows.retain(|(_, row)| {
                status.and_then(|column| row.get(column)).is_none_or(|status| status != GAP_EVENT)
            });
            part.segments = labels::read_segments(&events, &table, &VideoSync::default())?;
        }
        for motion in children(&storage::parent_of(storage::parent_of(path)).join("motion")) {
            if let Some(name) = file_name(&motion)
                .strip_prefix(&format!("{stem}_tracksys-"))
                .and_then(|rest| rest.strip_suffix("_motion.tsv"))
            {
                part.streams
                    .push(read_motion(&motion.with_file_name(format!("{stem}_tracksys-{name}")), name)?);
            }
        }
        Ok((stem.clone(), part))
    };
    recordings.iter().enumerate().map(read_recording).collect()
}

fn read_motion(prefix: &Path, name: &str) -> Result<Stream> {
    let [channels_path, sidecar_path, path] =
        ["channels.tsv", "motion.json", "motion.tsv"].map(|suffix| with_suffix(prefix, suffix));
    let sidecar: serde_json::Value = serde_json::from_str(&crate::text::read(&sidecar_path)?)
        .map_err(|error| Error::file(&sidecar_path, error))?;
    let rate_hz = sidecar["SamplingFrequency"]
        .as_f64()
        .ok_or_else(|| Error::file(&sidecar_path, "it has no SamplingFrequency"))?;
    let table = TextTable::read(&channels_path)?;
    let cell = |row: &[String], name: &str| {
        table
            .column(&[name])
            .and_then(|column| row.get(column))
            .filter(|cell| *cell != "n/a")
            .cloned()
            .unwrap_or_default()
    };
    let rows = || table.rows.iter().skip(1).map(|(_, row)| row);
    let latency = rows().position(|row| cell(row, "type") == "LATENCY");
    let channels = rows()
        .enumerate()
        .filter(|(index, _)| Some(*index) != latency)
        .map(|(_, row)| Channel::new(cell(row, "name"), cell(row, "units")));
    let mut stream = Stream::new(StreamInfo::new(name, rate_hz, channels.collect()));
    let mut reader = LineReader::open(&path, None)?;
    while let Some((number, line)) = reader.next_line()? {
        let cells = line
            .split('\t')
            .map(|cell| if cell == "n/a" { Some(f64::NAN) } else { cell.trim().parse().ok() });
        let values = cells.collect::<Option<Vec<f64>>>().filter(|values| values.len() == rows().count());
        let mut values = values.ok_or_else(|| {
            Error::at_line(&path, number, "expected one number or n/a for each channel in channels.tsv")
        })?;
        let time_s = latency.map_or((number - 1) as f64 / rate_hz, |column| values.remove(column));
        if time_s.is_finite() && values.iter().any(|value| value.is_finite()) {
            stream.push(time_s, &Vec::from_iter(values.iter().map(|&value| value as f32)));
        }
    }
    Ok(stream)
}
