//! Sessions with a file missing or damaged open with what is there.

use inkband_core::session::{Edit, Editor};
use inkband_core::{Origin, Segment, Session, Simulation, Span};
use inkband_tests::program::Sandbox;

fn saved() -> (Sandbox, Session) {
    let (sandbox, session) = (Sandbox::default(), Simulation::new(1).letters("ab", 3).unwrap());
    session.save_as(sandbox.path("s")).unwrap();
    (sandbox, session)
}

fn only_warning(session: &Session) -> &str {
    let [warning] = &session.metadata().warnings[..] else { panic!("{:?}", session.metadata()) };
    warning
}

#[test]
fn missing_gaps_are_found_again_from_the_sample_times() {
    let sandbox = Sandbox::default();
    let rows = (0..400)
        .filter(|row| !(100..150).contains(row))
        .map(|row| format!("{},{}\n", f64::from(row) / 100.0, row % 7));
    sandbox.write("t.csv", "time_s,emg1\n".to_owned() + &String::from_iter(rows));
    sandbox.json("import t.csv --out s");
    std::fs::remove_file(sandbox.path("s/gaps.json")).unwrap();
    let session = sandbox.session("s");
    assert!(session.metadata().warnings.last().unwrap().contains("gaps.json is missing"));
    let [gap] = session.gaps() else { panic!("{:?}", session.gaps()) };
    assert!((gap.span.start_s - 1.0).abs() < 0.001 && (gap.span.end_s - 1.5).abs() < 0.001, "{gap:?}");
}

#[test]
fn a_damaged_stream_costs_only_itself_and_training_says_so() {
    let (sandbox, whole) = saved();
    sandbox.write("s/imu.parquet", "overwritten");
    let session = sandbox.session("s");
    assert!(only_warning(&session).contains("imu.parquet") && session.stream("imu").is_none());
    assert_eq!((session.stream("emg"), session.segments()), (whole.stream("emg"), whole.segments()));
    let trained = sandbox.output("train s --out model");
    assert!(trained.status.success() && String::from_utf8_lossy(&trained.stderr).contains("imu.parquet"));
    ["emg", "pen"].iter().for_each(|name| drop(sandbox.write(&format!("s/{name}.parquet"), "")));
    sandbox.fails("info s", "restore it from a backup");
}

#[test]
fn damaged_segments_are_kept_when_new_ones_are_made() {
    let (sandbox, _) = saved();
    sandbox.write("s/segments.json", r#"{"segments": [{"id": 1, "label": "an hour's work"#);
    let mut editor = Editor::open(&sandbox.path("s")).unwrap();
    assert!(only_warning(editor.session()).contains("segments.json, line 1"));
    editor.apply(Edit::Add(vec![Segment::new(Span::new(1.0, 2.0), "a", Origin::Edit)])).unwrap();
    assert!(std::fs::read_to_string(sandbox.path("s/segments.damaged")).unwrap().contains("an hour's work"));
    assert_eq!(sandbox.session("s").segments().len(), 1);
}

#[test]
fn without_its_description_a_sessions_streams_can_still_be_imported() {
    let (sandbox, whole) = saved();
    sandbox.write("s/session.json", "{");
    sandbox.fails("info s", "import the .parquet files");
    sandbox.json("import s/emg.parquet --out again");
    assert_eq!(sandbox.session("again").emg().unwrap().frames(), whole.emg().unwrap().frames());
}

#[test]
fn another_computers_journal_is_read_but_never_finished() {
    let sandbox = Sandbox::default();
    for name in ["journal.bin", "session.json"] {
        sandbox.write(
            &format!("s/{name}"),
            std::fs::read(inkband_tests::repository().join("sessions/v1/unfinished").join(name)).unwrap(),
        );
    }
    let note =
        r#"{"format": "inkband-recorder", "version": 1, "computer": "lab-pc-2", "id": 7, "started_s": 1}"#;
    sandbox.write("s/recorder.json", note);
    let session = sandbox.session("s");
    assert!(session.segments().len() == 2 && only_warning(&session).contains("lab-pc-2"));
    sandbox.fails("propose s --save", "delete recorder.json");
    sandbox.write("s/recorder.json", "{");
    sandbox.fails("propose s --save", "delete that file");
    assert!(sandbox.path("s/journal.bin").exists());
    std::fs::remove_file(sandbox.path("s/recorder.json")).unwrap();
    assert!(
        only_warning(&sandbox.session("s")).contains("cut short") && !sandbox.path("s/journal.bin").exists()
    );
}

#[test]
fn what_a_killed_export_left_is_cleared_by_the_next() {
    let (sandbox, _) = saved();
    Simulation::new(1).letters("ab", 150).unwrap().save_as(sandbox.path("long")).unwrap();
    let entries = || std::fs::read_dir(sandbox.path("out")).map_or(0, Iterator::count);
    let export =
        sandbox.start("export long long long long long long long long --format csv --out out/killed");
    inkband_tests::wait_until("its draft is there", || entries() > 0);
    drop(export);
    assert!(!sandbox.path("out/killed").exists());
    sandbox.json("export s --format csv --out out/next");
    assert_eq!(entries(), 1);
}

#[test]
fn labels_that_differ_only_in_normalisation_are_one() {
    let (sandbox, _) = saved();
    let marks = std::fs::read_to_string(sandbox.path("s/segments.json")).unwrap();
    sandbox.write("s/segments.json", marks.replace(r#""a""#, "\"\u{e9}\"").replace(r#""b""#, "\"e\u{301}\""));
    assert_eq!(sandbox.json("info s")["labels"], serde_json::json!({"\u{e9}": 6}));
    sandbox.write("plan.json", "{\"labels\": [\"\u{e9}\", \"e\u{301}\"]}");
    sandbox.fails("record --source sim --plan plan.json --out t", "listed twice");
}
