use inkband_tests::program::{Running, Sandbox};
use serde_json::{Value, json};

use super::letters::{events, prepare_simulated};
use super::{in_lab, sockets};

/// What pylsl reads of these streams while `arguments` run, and what the program printed.
fn published<const N: usize>(sandbox: &Sandbox, arguments: &str, titles: [&str; N]) -> ([Value; N], Vec<u8>) {
    let names = titles.map(|title| format!("Inkband-{title}-Simulated"));
    let script = inkband_tests::repository().join("tests/peers/lsl_read.py");
    let mut reader = Running::start(sandbox.isolated("python3").arg(script).arg("read.json").args(&names));
    reader.expect("looking");
    let output = sandbox.output(arguments);
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains("anyone on the local network can read"), "{said}");
    assert!(reader.succeeds(), "{}", reader.errors());
    let read: Value = serde_json::from_slice(&std::fs::read(sandbox.path("read.json")).unwrap()).unwrap();
    (names.map(|name| read[&name].clone()), output.stdout)
}

fn stamps_s(stream: &Value) -> Vec<f64> {
    serde_json::from_value(stream["stamps_s"].clone()).unwrap()
}

fn texts(stream: &Value) -> Vec<&str> {
    stream["values"].as_array().unwrap().iter().map(|row| row[0].as_str().unwrap()).collect()
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn pylsl_reads_a_calibrations_samples_prompts_and_marks() {
    in_lab(|sandbox| {
        sandbox.write(
            "plan.json",
            r#"{"labels": ["E", "O"], "repetitions": 1, "order": "blocked", "baseline_s": 6}"#,
        );
        let ([emg, imu, prompts, marks], _) = published(
            &sandbox,
            "record --source sim --plan plan.json --lsl-out --out s",
            ["EMG", "IMU", "Prompts", "Marks"],
        );
        assert_eq!(
            json!([emg["type"], emg["rate_hz"], emg["labels"][7], imu["units"][3], emg["can_drop_samples"]]),
            json!(["EMG", 200.0, "emg8", "deg/s", "true"])
        );
        assert_eq!(
            (texts(&prompts), texts(&marks)),
            (vec!["E", "O"], vec!["start E", "end E", "start O", "end O"])
        );

        // The reader joined after the recording began, and stayed until after it ended.
        let session = sandbox.session("s");
        let (recorded, rows) =
            (session.emg().unwrap(), serde_json::from_value::<Vec<Vec<f32>>>(emg["values"].clone()).unwrap());
        let first = recorded.frames().rows().position(|row| row == rows[0]).unwrap();
        assert!(rows.concat().starts_with(&recorded.frames().values()[8 * first..]) && first < 1200);
        let stamps = stamps_s(&emg);
        let stamp_of = |time_s: f64| {
            let index = recorded.index_at(time_s);
            stamps[index - first] + time_s - recorded.times_s()[index]
        };
        let edges_s =
            session.segments().iter().flat_map(|segment| [segment.span.start_s, segment.span.end_s]);
        assert!(
            edges_s.zip(stamps_s(&marks)).all(|(time_s, stamp_s)| (stamp_of(time_s) - stamp_s).abs() < 0.002)
        );
        assert!(stamps_s(&prompts)[1] > stamps_s(&marks)[1] && stamps_s(&prompts)[1] < stamps_s(&marks)[2]);
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn pylsl_reads_the_letters_that_are_printed() {
    in_lab(|sandbox| {
        prepare_simulated(&sandbox);
        let ([letters], printed) =
            published(&sandbox, "live --source s --model model --gate pen --lsl-out --json", ["Letters"]);
        let (printed, read) = (events(&printed, "letter"), texts(&letters));
        let labels = Vec::from_iter(printed.iter().map(|letter| letter["label"].as_str().unwrap()));
        assert!(read.len() >= 6 && labels.ends_with(&read), "{read:?} of {labels:?}");
    });
}

#[test]
#[ignore = "needs a network namespace"]
fn no_socket_is_opened_and_nothing_is_sent_unasked() {
    in_lab(|sandbox| {
        prepare_simulated(&sandbox);
        let traffic = || std::fs::read_to_string("/proc/self/net/dev").unwrap();
        let before = traffic();
        sandbox.json("devices");
        for (arguments, sign) in [
            ("record --source sim --out r", "Recording from"),
            ("live --source sim --model model", "Reading from"),
        ] {
            let mut program = sandbox.start(arguments);
            program.expect(sign);
            assert_eq!(sockets(), 0, "{arguments}");
        }
        assert_eq!(traffic(), before);
        let mut program = sandbox.start("live --source sim --model model --lsl-out");
        program.expect("Publishing Inkband-EMG-Simulated");
        assert!(sockets() > 0);
    });
}

/// They start with `$`, which keeps them from the manual's own test and its open network.
#[test]
#[ignore = "needs pylsl and a network namespace"]
fn the_manuals_commands_run() {
    in_lab(|sandbox| {
        let session = inkband_core::Simulation::new(3).letters("EO", 3).unwrap();
        let [mut emg, mut imu] =
            ["emg", "imu"].map(|name| super::copy_of(&sandbox, session.stream(name).unwrap()));
        (emg["name"], imu["name"]) = (json!("Amp"), json!("Wrist"));
        let edges = session.segments().iter().flat_map(|s| {
            [json!([s.span.start_s, format!("start {}", s.label)]), json!([s.span.end_s, "end"])]
        });
        let streams = [emg, imu, super::lab::markers("PsychoPy", edges.collect())];
        let _sender = super::lab::send(
            &sandbox,
            &json!({ "streams": streams, "speed": 10, "turns": 100, "turn_s": session.duration_s() }),
        );
        let page = std::fs::read_to_string(inkband_tests::repository().join("docs/lsl.md")).unwrap();
        let commands = Vec::from_iter(page.lines().filter_map(|line| line.strip_prefix("$ inkband ")));
        assert!(commands.len() >= 4);
        for command in commands {
            let output = sandbox.output(command);
            assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
        }
    });
}
