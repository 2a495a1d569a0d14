//! `inkband live`.

use std::process::{Command, Stdio};

use inkband_core::{Model, Progress, Session, Settings, Simulation};
use inkband_tests::data;
use inkband_tests::program::{Running, Sandbox};
use serde_json::{Value, json};

use super::{copy_of, finish, in_lab, lab};

pub(super) fn events(output: &[u8], kind: &str) -> Vec<Value> {
    let lines =
        std::str::from_utf8(output).unwrap().lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter(|event| event["event"] == kind).collect()
}

pub(super) fn prepare(sandbox: &Sandbox, taught: Session, read: &Session) {
    let model = Model::train(&[taught], &Settings::default(), &Progress::default()).unwrap();
    model.save_as(sandbox.path("model")).unwrap();
    read.save_as(sandbox.path("s")).unwrap();
}

pub(super) fn prepare_simulated(sandbox: &Sandbox) {
    prepare(
        sandbox,
        Simulation::new(3).letters("ELOR", 8).unwrap(),
        &Simulation::new(3).text("ROLE LORE").unwrap(),
    );
}

/// With its standard output in the file `printed`.
fn start_printing(sandbox: &Sandbox, arguments: &str) -> Running {
    let mut shell: Command = sandbox.isolated("sh");
    shell.args(["-c", r#"exec "$@" > printed"#, "sh"]).arg(inkband_tests::program::executable());
    Running::start(shell.args(arguments.split(' ')))
}

/// Sends the session `s`, and expects what its replay gives: labels, confidences, ink and times.
fn check_letters_equal_a_replays(sandbox: &Sandbox, options: &str, speed: f64) {
    let session = sandbox.session("s");
    let streams = Vec::from_iter(
        ["emg", "imu"].iter().filter_map(|name| Some(copy_of(sandbox, session.stream(name)?))),
    );
    let mut sender = lab::send(sandbox, &json!({ "streams": streams, "speed": speed }));
    finish(
        start_printing(sandbox, &format!("live --source lsl:emg --model model --json{options}")),
        &mut sender,
    );
    let (sent, replayed) = (
        std::fs::read(sandbox.path("printed")).unwrap(),
        sandbox.output("live --source s --speed 1000 --model model --json").stdout,
    );

    let [letters, expected] = [&sent, &replayed].map(|output| events(output, "letter"));
    println!("{} letters through LSL, and {} in the replay", letters.len(), expected.len());
    assert!(letters.len() == expected.len() && letters.len() >= 8);
    for (letter, expected) in letters.iter().zip(&expected) {
        let is_near =
            |key: &str| (letter[key].as_f64().unwrap() - expected[key].as_f64().unwrap()).abs() < 1e-6;
        let is_same =
            ["label", "rejected", "candidates", "ink"].iter().all(|key| letter[key] == expected[key]);
        assert!(is_same && is_near("start_s") && is_near("end_s"), "{letter}\n{expected}");
    }
    let [words, expected] = [&sent, &replayed]
        .map(|output| Vec::from_iter(events(output, "word").iter().map(|word| word["text"].clone())));
    assert_eq!(words, expected);
}

#[test]
fn a_replay_prints_the_letters_and_words_that_are_read_offline() {
    let sandbox = Sandbox::default();
    prepare_simulated(&sandbox);
    let offline = sandbox.json("recognise s --model model --continuous --gate pen");
    let printed = sandbox.output("live --source s --speed 1000 --model model --gate pen --json").stdout;
    let (letters, words) = (events(&printed, "letter"), events(&printed, "word"));
    assert_eq!(letters.len(), 8);
    for (letter, expected) in letters.iter().zip(offline["segments"].as_array().unwrap()) {
        assert!(expected.as_object().unwrap().iter().all(|(key, value)| letter[key] == *value), "{letter}");
        assert!(letter["ink"][0][0][1].is_number() && letter["simulated"] == true);
    }
    assert_eq!(
        json!([words[0]["text"], words[1]["text"], words[1]["end_s"]]),
        json!(["ROLE", "LORE", letters[7]["end_s"]])
    );

    let printed = sandbox
        .output("live --source sim --writer 3 --text ORE --seconds 12 --speed 50 --model model --gate pen")
        .stdout;
    let printed = String::from_utf8(printed).unwrap();
    assert!(
        printed.starts_with("Simulated data\n")
            && printed.ends_with("Word: ORE\n")
            && printed.lines().count() == 5,
        "{printed}"
    );
    sandbox.fails("live --source s --model model --gate key", "give --markers");
}

#[test]
fn a_source_that_does_not_fit_is_refused_and_a_reader_may_leave() {
    let sandbox = Sandbox::default();
    prepare_simulated(&sandbox);
    sandbox.write(
        "two.csv",
        String::from_iter((0..400).map(|row| format!("{},{}\n", row * 7 % 13 - 6, row * 5 % 11 - 5))),
    );
    sandbox.json("import two.csv --rate 200 --out two");
    let refusal = sandbox.output("live --source two --model model");
    assert!(
        !refusal.status.success()
            && String::from_utf8_lossy(&refusal.stderr).contains("has 2 channels of EMG")
    );

    let mut live = sandbox
        .command("live --source sim --speed 20 --model model --gate pen")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    drop(live.stdout.take());
    assert!(live.wait().unwrap().success());
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn muscles_and_motion_give_the_letters_and_the_ink_of_their_replay() {
    in_lab(|sandbox| {
        prepare_simulated(&sandbox);
        check_letters_equal_a_replays(&sandbox, " --motion imu", 4.0);
    });
}

#[test]
#[ignore = "needs pylsl, a network namespace and INKBAND_DATA"]
fn real_gestures_give_the_letters_of_their_replay() {
    in_lab(|sandbox| {
        let mut sittings = Vec::from_iter(
            std::fs::read_dir(data::path("wrist-stream"))
                .unwrap()
                .map(|entry| entry.unwrap().path())
                .filter(|path| path.is_dir()),
        );
        sittings.sort();
        let [taught, read] = [0, 1].map(|sitting| {
            data::import(&sittings[sitting], |options| {
                (options.rate_hz, options.label_column, options.rest_label) =
                    (Some(200.0), Some("9".into()), Some("0".into()))
            })
        });
        prepare(&sandbox, taught, &read);
        check_letters_equal_a_replays(&sandbox, "", 30.0);
    });
}

#[test]
#[ignore = "needs pylsl, a network namespace and INKBAND_DATA"]
fn a_real_amplifier_at_four_kilohertz_gives_the_letters_of_its_replay() {
    in_lab(|sandbox| {
        let session = data::fingers().remove(0);
        prepare(&sandbox, session.clone(), &session);
        check_letters_equal_a_replays(&sandbox, "", 10.0);
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn markers_stand_in_for_the_key() {
    in_lab(|sandbox| {
        prepare_simulated(&sandbox);
        let session = sandbox.session("s");
        let edges = session
            .segments()
            .iter()
            .flat_map(|s| [json!([s.span.start_s, "start"]), json!([s.span.end_s, "end"])]);
        let [emg, imu] = ["emg", "imu"].map(|name| copy_of(&sandbox, session.stream(name).unwrap()));
        let mut sender = lab::send(
            &sandbox,
            &json!({ "streams": [emg, imu, lab::markers("cues", edges.collect())], "speed": 4 }),
        );
        finish(
            start_printing(
                &sandbox,
                "live --source lsl:emg --motion imu --markers cues --gate key --model model --json",
            ),
            &mut sender,
        );
        let letters = events(&std::fs::read(sandbox.path("printed")).unwrap(), "letter");
        assert_eq!(
            String::from_iter(letters.iter().map(|letter| letter["label"].as_str().unwrap())),
            "ROLELORE"
        );
    });
}
