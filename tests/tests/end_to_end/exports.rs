//! Exports, read back by Inkband and by other people's programs.

use inkband_core::{Segment, Session, Status};
use inkband_tests::program::Sandbox;

const AWKWARD: [&str; 9] = ["=1+1", "../x", "CON", "<b>", "a\tb", "a", "A", "字,\"q\"", "n/a"];

/// Two sessions in `sandbox`: a simulated one with awkward labels, and an imported one with gaps.
fn study(sandbox: &Sandbox) {
    let written = inkband_core::Simulation::new(5).text("abcdefghij").unwrap();
    let mut segments: Vec<Segment> = written.segments().to_vec();
    segments.iter_mut().zip(AWKWARD).for_each(|(segment, label)| segment.label = label.to_owned());
    segments[9].status = Status::Excluded;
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

#[test]
#[ignore = "needs Python with tests/peers/requirements.txt"]
fn other_peoples_readers_agree() {
    let sandbox = Sandbox::default();
    study(&sandbox);
    for session in ["written", "gappy"] {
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
