//! What earlier releases stored still opens, whole. The expected sums were taken with pandas.

use inkband_core::capture::{Order, Plan};
use inkband_core::{Model, Origin, Session, Span};
use inkband_tests::program::Sandbox;
use inkband_tests::repository;

/// Opening may recover or migrate a session, and the examples must never be rewritten.
fn open_copy(example: &str) -> Session {
    let sandbox = Sandbox::default();
    for entry in std::fs::read_dir(repository().join("sessions").join(example)).unwrap() {
        let entry = entry.unwrap();
        sandbox.write(&format!("copy/{}", entry.file_name().display()), std::fs::read(entry.path()).unwrap());
    }
    sandbox.session("copy")
}

fn labels(session: &Session) -> String {
    session.segments().iter().map(|segment| segment.label.as_str()).collect()
}

#[test]
fn a_session_of_version_1() {
    let session = open_copy("v1/session");
    for (name, samples, channels, sum) in
        [("emg", 2934, 8, 23_214.0), ("imu", 734, 10, 163.158_691), ("pen", 1467, 4, 10_434.674_207)]
    {
        let frames = session.stream(name).unwrap().frames();
        let found: f64 = frames.rows().map(|row| f64::from(row[0].abs())).sum();
        assert_eq!((frames.len(), frames.width()), (samples, channels));
        assert!((found - sum).abs() < 1e-5, "{name}: {found}");
    }
    let first = &session.segments()[0];
    assert_eq!((first.span, first.repetition, first.origin), (Span::new(2.555, 3.455), Some(1), Origin::Pen));
    assert_eq!(labels(&session), "ELORELOR");
    assert!(session.metadata().simulated && session.metadata().subject == "Virtual writer 1");
}

#[test]
fn a_journal_of_version_1() {
    let session = open_copy("v1/unfinished");
    assert_eq!(Vec::from_iter(session.streams().iter().map(|stream| stream.len())), [761, 191, 381]);
    assert_eq!(labels(&session), "EL");
}

#[test]
fn a_model_of_version_1() {
    let model = Model::open(repository().join("sessions/v1/model.json")).unwrap();
    let session = open_copy("v1/session");
    for segment in session.segments() {
        assert_eq!(model.recognise(&session, segment.span).unwrap().best_guess(), segment.label);
        assert!(model.pen_path(&session, segment.span, Some(&segment.label)).unwrap().len() > 10);
    }
    assert!(model.is_simulated());
}

#[test]
fn a_plan_of_version_1() {
    let expected = Plan {
        name: "Example".to_owned(),
        labels: ["a", "ж", "fist"].map(String::from).into(),
        repetitions: 4,
        order: Order::Blocked,
        seed: 7,
        baseline_s: 3.0,
        window_s: 2.0,
        pause_s: 0.25,
        break_every: 6,
        break_s: 10.0,
        ..Plan::default()
    };
    assert_eq!(Plan::open(&repository().join("sessions/v1/plan.json")).unwrap(), expected);
}
