//! What earlier releases stored still opens, whole. The expected sums were taken with pandas.

use inkband_core::capture::{Order, Plan};
use inkband_core::live::{self, Gate, Page};
use inkband_core::{Model, Origin, Session, Span, Tier};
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
    assert!(model.warning().unwrap().contains("0.1.0 saved this model"));
}

#[test]
fn a_model_of_version_2() {
    let model = Model::open(repository().join("sessions/v2/model.json")).unwrap();
    let session = open_copy("v1/session");
    for segment in session.segments() {
        assert_eq!(model.recognise(&session, segment.span).unwrap().best_guess(), segment.label);
        assert!(model.pen_path(&session, segment.span, Some(&segment.label)).unwrap().len() > 10);
    }
    assert_eq!((model.corpus().examples.len(), model.sittings().len()), (12, 2));
}

#[test]
fn annotators_marks_their_history_and_a_model_with_units() {
    let sandbox = Sandbox::default();
    let mut folders = vec![std::path::PathBuf::new()];
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(repository().join("sessions/v3/annotated").join(&folder)).unwrap() {
            let (path, name) = entry.map(|entry| (entry.path(), folder.join(entry.file_name()))).unwrap();
            match std::fs::read(path) {
                Ok(bytes) => drop(sandbox.write(&format!("copy/{}", name.display()), bytes)),
                Err(_) => folders.push(name),
            }
        }
    }
    let report = sandbox.json("compare copy A B");
    assert_eq!((&report["segments"], &report["matched"]), (&serde_json::json!([2, 8]), &2.into()));
    let history = std::fs::read_to_string(sandbox.path("copy/annotators/b/history.jsonl")).unwrap();
    let mut editor = inkband_core::session::Editor::open(&sandbox.path("copy")).unwrap();
    editor.work_as("B", inkband_core::session::Beginning::LinesOnly).unwrap();
    assert_eq!(editor.history().len(), history.lines().count() - 1);

    let model = Model::open(repository().join("sessions/v3/model-with-units.json")).unwrap();
    assert!(model.strokes().is_some() && model.input_warnings(editor.settled()).unwrap().is_empty());
}

#[test]
fn a_session_with_tiers_and_a_model_of_version_3() {
    let session = open_copy("v3/session");
    let texts = [Tier::Word, Tier::Line]
        .map(|tier| Vec::from_iter(session.tier(tier).iter().map(|s| s.label.as_str())));
    assert_eq!((labels(&session).as_str(), texts), ("LOREROLE", [vec!["LORE", "ROLE"], vec!["LORE ROLE"]]));
    let model = Model::open(repository().join("sessions/v3/model.json")).unwrap();
    assert_eq!((model.corpus().examples.len(), model.corpus().passages.len()), (8, 2));
    for segment in session.segments() {
        assert_eq!(model.recognise(&session, segment.span).unwrap().best_guess(), segment.label);
    }
}

#[test]
fn a_model_of_version_2_reads_hands_free() {
    let model = Model::open(repository().join("sessions/v2/model.json")).unwrap().into();
    let events =
        live::replay(&model, &open_copy("v1/session"), &Gate::HandsFree.into(), &Default::default()).unwrap();
    assert_eq!(Page::of(&events, None).text(), "ELORELOR");
}

#[test]
fn a_line_that_was_stored_as_a_proposal_opens_as_a_line() {
    let sandbox = Sandbox::default();
    open_copy("v1/session").save_as(sandbox.path("s")).unwrap();
    let line = r#"{"id": 1, "start_s": 2, "end_s": 9, "label": "EL OR", "repetition": null, "origin": "prompt", "status": "proposed"}"#;
    sandbox.write(
        "s/segments.json",
        format!(r#"{{"format": "inkband-segments", "version": 1, "segments": [{line}]}}"#),
    );
    let session = sandbox.session("s");
    assert_eq!(
        Vec::from_iter(session.lines().map(|line| (line.span, line.label.as_str()))),
        [(Span::new(2.0, 9.0), "EL OR")]
    );
    assert!(session.segments().is_empty());
}

#[test]
fn a_model_says_so_only_if_it_is_now_trained_differently() {
    let (sandbox, session) = (Sandbox::default(), open_copy("v1/session"));
    let trained =
        Model::train(std::slice::from_ref(&session), &Default::default(), &Default::default()).unwrap();
    trained.save_as(sandbox.path("model.json")).unwrap();
    let (opened, span) = (Model::open(sandbox.path("model.json")).unwrap(), session.segments()[0].span);
    assert_eq!(opened.warning(), None);
    assert_eq!(opened.recognise(&session, span).unwrap(), trained.recognise(&session, span).unwrap());

    let mut file: serde_json::Value =
        serde_json::from_slice(&std::fs::read(sandbox.path("model.json")).unwrap()).unwrap();
    (file["inkband"], file["learnt"]["probe"][0]) = ("0.0.9".into(), 99.0.into());
    sandbox.write("other.json", file.to_string());
    assert!(Model::open(sandbox.path("other.json")).unwrap().warning().unwrap().contains("0.0.9"));
}

#[test]
fn a_model_of_256_channels_opens_again() {
    let sandbox = Sandbox::default();
    for (take, name) in ["a_1", "a_2", "b_1", "b_2"].into_iter().enumerate() {
        let value = |row: usize, channel: usize| ((row * row + 7 * channel * row + take) % 41) as i32 - 20;
        let line =
            |row| Vec::from_iter((0..256).map(|channel| value(row, channel).to_string())).join(",") + "\n";
        let heading = Vec::from_iter((0..256).map(|channel| format!("emg{channel}"))).join(",");
        sandbox.write(
            &format!("takes/{name}.csv"),
            format!("{heading}\n{}", String::from_iter((0..200).map(line))),
        );
    }
    sandbox.json("import takes --pattern {label}_{rep}.csv --rate 200 --out wide");
    sandbox.json("train wide --out model.json");
    assert_eq!(Model::open(sandbox.path("model.json")).unwrap().corpus().layout.channels, 256);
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

#[test]
fn a_plan_of_version_2() {
    let expected = Plan {
        name: "Example".to_owned(),
        lines: ["a role", "еж"].map(String::from).into(),
        follow_ups: 1,
        repetitions: 2,
        order: Order::Blocked,
        seed: 7,
        baseline_s: 3.0,
        window_s: 2.0,
        pause_s: 1.0,
        break_every: 0,
        break_s: 10.0,
        ..Plan::default()
    };
    assert_eq!(Plan::open(&repository().join("sessions/v2/plan.json")).unwrap(), expected);
}
