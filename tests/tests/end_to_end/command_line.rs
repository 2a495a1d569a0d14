//! The commands, their JSON keys, and their refusals.

use inkband_core::Status;
use inkband_tests::program::Sandbox;
use serde_json::json;

#[test]
fn simulate_train_recognise_and_evaluate() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --writer 2 --letters ELOR --reps 8 --out a");
    sandbox.json("simulate --writer 2 --text ROLE --out b");
    let info = sandbox.json("info a");
    assert_eq!(
        (&info["labels"], &info["segments"], &info["gaps"]),
        (&json!({"E": 8, "L": 8, "O": 8, "R": 8}), &json!(32), &json!(0))
    );
    let emg = &info["streams"][0];
    assert_eq!((&emg["name"], &emg["channels"], &emg["rate_hz"]), (&json!("emg"), &json!(8), &json!(200.0)));
    assert!(String::from_utf8_lossy(&sandbox.output("evaluate a").stdout).starts_with("Simulated"));

    sandbox.json("train a --out model");
    assert_eq!(sandbox.json("recognise b --model model")["text"], "ROLE");
    assert_eq!(sandbox.json("recognise b --model model --continuous --gate pen")["text"], "ROLE");
    assert_eq!(sandbox.json("refit b --model model --out refitted")["refit"]["rotation"], 0);

    let report = sandbox.json("evaluate a --test-reps 2,5 --labels E,L,O");
    assert_eq!((&report["tested"], &report["confusion"]["L"]["L"]), (&json!(6), &json!(2)));
    assert!(report["accuracy"].as_f64().unwrap() > 0.8 && report["rejected"].is_u64());
    let report = sandbox.json("evaluate a --test b --continuous --gate key");
    assert_eq!((&report["movement_error_rate"], &report["character_error_rate"]), (&json!(0.0), &json!(0.0)));
    let report = sandbox.json("evaluate a --test b --strokes");
    for filter in ["kalman", "wiener", "kalman_per_label", "wiener_per_label", "mean_trace"] {
        assert!(
            ["r2_x", "r2_y"].iter().all(|axis| report[filter][axis].as_f64().unwrap() > 0.4),
            "{filter}: {report}"
        );
    }
    assert_eq!(sandbox.json("analyse a")["groups"].as_array().unwrap().len(), 4);
    sandbox.fails("evaluate a --test a", "shares samples");
}

#[test]
fn a_replay_records_the_same_samples_for_as_long_as_asked() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --letters ab --reps 2 --out a");
    assert_eq!(
        sandbox.json("record --source a --seconds 3 --speed 20 --out b")["streams"][0]["samples"],
        600
    );
    assert_eq!(
        sandbox.session("b").emg().unwrap().frames().values(),
        &sandbox.session("a").emg().unwrap().frames().values()[..4800]
    );
    assert!(sandbox.session("b").metadata().simulated);
}

#[test]
fn saved_proposals_neither_train_nor_replace_marks() {
    let sandbox = Sandbox::default();
    let written = inkband_core::Simulation::new(1).letters("EO", 6).unwrap();
    inkband_tests::figures::only(&written, |segment| segment.repetition <= Some(3))
        .save_as(sandbox.path("a"))
        .unwrap();
    let first = &sandbox.json("propose a --detector similar --save")["segments"][0];
    assert!(first["label"] == "E" && first["start_s"].as_f64() < first["end_s"].as_f64());
    assert!(sandbox.session("a").segments().iter().any(|segment| segment.status == Status::Proposed));
    sandbox.json("propose a --detector vote --save");
    assert_eq!(sandbox.session("a").segments().iter().filter(|segment| segment.is_example()).count(), 6);
    assert_eq!(sandbox.json("train a --out model")["examples"], 6);
}

#[test]
fn bad_input_gets_one_line_and_leaves_nothing_behind() {
    let sandbox = Sandbox::default();
    sandbox.write("empty.csv", "");
    sandbox.write("prose.csv", "Dear reader,\nthis is not a table.\n");
    sandbox.write("no-rate.csv", "3,-2\n5,1\n-4,0\n");
    sandbox.write("takes/a_1.csv", "3,-2\n5,1\n");
    sandbox.write("takes/b_1.csv", "3,-2,1\n5,1,1\n");
    for (arguments, cause) in [
        ("missing.csv", "missing.csv"),
        ("empty.csv --rate 200", "empty"),
        ("prose.csv --rate 200", "no rows of numbers"),
        ("no-rate.csv", "--rate"),
        ("no-rate.csv --rate 200 --label-column 7", "no column 7"),
        ("takes --rate 200 --pattern {label}.txt", "no file matches"),
        ("takes --rate 200", "b_1.csv"),
    ] {
        sandbox.fails(&format!("import {arguments} --out s"), cause);
    }
    std::fs::remove_dir_all(sandbox.path("home")).expect("the log is there");
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 4);

    sandbox.json("simulate --letters a --reps 2 --out one");
    sandbox.json("simulate --letters ab --reps 1 --out two");
    sandbox.json("train two --out model");
    sandbox.json("import no-rate.csv --rate 200 --out narrow");
    sandbox.fails("simulate --text b --out one", "already exists");
    sandbox.fails("train two --out model", "already exists");
    sandbox.fails("export one --format csv --out two", "already exists");
    sandbox.fails("train one --out other", "at least two labels");
    sandbox.fails("evaluate two --train-reps 9", "nothing to train on");
    sandbox.fails("recognise narrow --model model", "2 channels");
    sandbox.fails("info takes", "not a session");
    #[cfg(target_os = "linux")]
    sandbox.fails("", "command line");
}

#[test]
fn files_from_a_newer_version_are_refused_as_such() {
    let sandbox = Sandbox::default();
    sandbox.write("s/session.json", r#"{"format": "inkband-session", "version": 2}"#);
    sandbox.write("plan.json", r#"{"format": "inkband-plan", "version": 3}"#);
    sandbox.write("model", r#"{"format": "inkband-model", "version": 4}"#);
    sandbox.json("simulate --text a --out a");
    for arguments in ["info s", "record --plan plan.json --out t", "recognise a --model model"] {
        sandbox.fails(arguments, "newer Inkband");
    }
}
