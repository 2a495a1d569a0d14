//! Exports, read back by Inkband and by other people's programs.

mod editors;

use inkband_core::{Segment, Session, Status};
use inkband_tests::program::Sandbox;

use crate::importing::noise;

const AWKWARD: [&str; 11] = ["=1+1", "../x", "CON", "<b>", "a\tb", "a", "A", "字,\"q\"", "n/a", "NA", "null"];

/// Two sessions in `sandbox`: a simulated one with awkward labels, and an imported one with gaps.
fn study(sandbox: &Sandbox) {
    let written = inkband_core::Simulation::new(5).text("abcdefghijkl").unwrap();
    let mut segments: Vec<Segment> = written.segments().to_vec();
    segments.iter_mut().zip(AWKWARD).for_each(|(segment, label)| segment.label = label.to_owned());
    segments[11].status = Status::Excluded;
    written.with_segments(segments).save_as(sandbox.path("written")).unwrap();
    for take in ["x_1", "y_1"] {
        let row = |index: i32| {
            if index == 50 {
                "broken\n".to_owned()
            } else {
                format!("{},{}\n", index * 7 % 13 - 6, f64::from(index % 5) / 16.0 - 0.125)
            }
        };
        sandbox.write(&format!("takes/{take}.csv"), String::from_iter((0..211).map(row)));
    }
    sandbox.json("import takes --pattern {label}_{rep}.csv --rate 200 --subject =cmd|../CON --out gappy");
}

#[track_caller]
fn assert_same(back: &Session, original: &Session, format: &str) {
    assert_eq!(
        (&back.metadata().subject, back.metadata().simulated),
        (&original.metadata().subject, original.metadata().simulated),
        "{format}"
    );
    for stream in original.streams() {
        let copy = back.stream(stream.name()).unwrap();
        // EDF has no missing values, and only sixteen bits for the pen's position.
        let tolerance = if format == "edf" && stream.name() == "pen" { 1e-3 } else { 0.0 };
        let is_same = |(a, b): (&f32, &f32)| {
            (a - b).abs() <= tolerance || (b.is_nan() && (a.is_nan() || format == "edf"))
        };
        assert!(
            copy.len() == stream.len()
                && copy.frames().values().iter().zip(stream.frames().values()).all(is_same),
            "{format} {}",
            stream.name()
        );
        assert!(
            copy.times_s().iter().zip(stream.times_s()).all(|(a, b)| (a - b).abs() < 1e-6),
            "{format} {}",
            stream.name()
        );
        assert_eq!(copy.info().channels, stream.info().channels, "{format}");
    }
    let essence = |s: &Segment| {
        (format!("{:.5} {:.5}", s.span.start_s, s.span.end_s), s.label.clone(), s.repetition, s.status)
    };
    assert_eq!(
        Vec::from_iter(back.segments().iter().map(essence)),
        Vec::from_iter(original.segments().iter().map(essence)),
        "{format}"
    );
    assert_eq!(back.gaps().len(), original.gaps().len(), "{format}");
}

#[test]
fn import_after_export_returns_the_same_samples_and_segments() {
    let sandbox = Sandbox::default();
    study(&sandbox);
    for format in ["csv", "parquet", "edf", "bids"] {
        sandbox.json(&format!("export gappy --format {format} --out one-{format}"));
        sandbox.json(&format!("import one-{format} --out back-{format}"));
        assert_same(&sandbox.session(&format!("back-{format}")), &sandbox.session("gappy"), format);
        sandbox.json(&format!("export written gappy written --format {format} --out all-{format}"));
        let imported = sandbox.json(&format!("import all-{format} --out study-{format}"));
        assert_eq!(imported["sessions"].as_array().unwrap().len(), 3);
        assert_same(
            &sandbox.session(imported["sessions"][0]["path"].as_str().unwrap()),
            &sandbox.session("written"),
            format,
        );
    }
}

#[test]
fn awkward_labels_stay_text_and_come_back_from_audacity_files() {
    let sandbox = Sandbox::default();
    study(&sandbox);
    sandbox.json("export written gappy --format csv --out csv");
    for table in ["segments.csv", "emg-2.csv", "aligned.csv"] {
        assert!(!std::fs::read_to_string(sandbox.path("csv").join(table)).unwrap().contains(",="), "{table}");
    }
    sandbox.json("export written --format labels --out labels");
    sandbox.session("written").with_segments(Vec::new()).save_as(sandbox.path("bare")).unwrap();
    sandbox.json("import labels/labels_Simulated.txt --onto bare");
    assert_eq!(
        Vec::from_iter(sandbox.session("bare").segments().iter().map(|segment| segment.label.as_str())),
        AWKWARD
    );
    sandbox.json("export written --format png --out png");
    assert!(std::fs::read(sandbox.path("png/overview_Simulated.png")).unwrap().starts_with(b"\x89PNG"));
}

/// Three channels whose names do not fit into EDF, with a week between two seconds of samples.
fn unwieldy(sandbox: &Sandbox) {
    let rows = (0..400).map(|row| {
        let time_s = row as f64 / 200.0 + if row < 150 { 0.0 } else { 604_800.0 };
        let values = (0..4).map(|channel| format!(",{}", noise(row, channel)));
        format!("{time_s}{},{}\n", String::from_iter(values), if row / 50 == 5 { "a" } else { "" })
    });
    let head = "time_s,Flexor digitorum superficialis,Flexor carpi superficialis,屈筋,acc_x,label\n";
    sandbox.write("week.csv", head.to_owned() + &String::from_iter(rows));
    sandbox.json("import week.csv --out week");
}

#[test]
fn long_names_stay_distinct_and_a_long_gap_costs_nothing() {
    let sandbox = Sandbox::default();
    unwieldy(&sandbox);
    for (format, file) in
        [("edf", "emg.edf"), ("bids", "sub-01/ses-01/emg/sub-01_ses-01_task-writing_emg.edf")]
    {
        let warnings =
            sandbox.json(&format!("export week --format {format} --out {format}"))["warnings"].to_string();
        assert!(warnings.contains("shortened") && warnings.contains("EDF+D"), "{warnings}");
        let bytes = std::fs::read(sandbox.path(format).join(file)).unwrap();
        assert!(
            bytes.len() < 10_000
                && std::collections::BTreeSet::from_iter(bytes[256..304].chunks(16)).len() == 3
        );
        sandbox.json(&format!("import {format} --out back-{format}"));
        assert_same(&sandbox.session(&format!("back-{format}")), &sandbox.session("week"), format);
    }
    let sidecar = "bids/sub-01/ses-01/motion/sub-01_ses-01_task-writing_tracksys-imu_channels.json";
    assert!(std::fs::read_to_string(sandbox.path(sidecar)).unwrap().contains("g: Standard gravity"));
}

/// A session of motion alone.
fn moved(sandbox: &Sandbox) {
    let rows = (0..100).map(|row| format!("{},{},{}\n", noise(row, 0), noise(row, 1), ["a", "b"][row / 50]));
    sandbox.write("moved.csv", "acc_x,acc_y,label\n".to_owned() + &String::from_iter(rows));
    sandbox.json("import moved.csv --rate 50 --out moved");
}

#[test]
fn motion_without_muscles_comes_back_from_every_export() {
    let sandbox = Sandbox::default();
    moved(&sandbox);
    for format in ["csv", "parquet", "edf", "bids"] {
        sandbox.json(&format!("export moved --format {format} --out {format}"));
        sandbox.json(&format!("import {format} --out back-{format}"));
        assert_same(&sandbox.session(&format!("back-{format}")), &sandbox.session("moved"), format);
    }
}

#[test]
#[ignore = "needs Python with tests/peers/requirements.txt"]
fn other_peoples_readers_agree() {
    let sandbox = Sandbox::default();
    study(&sandbox);
    unwieldy(&sandbox);
    moved(&sandbox);
    for session in ["written", "gappy", "week", "moved"] {
        for format in ["csv", "parquet", "edf", "bids"] {
            sandbox.json(&format!("export {session} --format {format} --out {session}-{format}"));
        }
        let script = inkband_tests::repository().join("tests/peers/read_exports.py");
        let output =
            std::process::Command::new("python3").arg(script).arg(sandbox.path(session)).output().unwrap();
        assert!(
            output.status.success(),
            "{session}: {}{}",
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr)
        );
    }
}
