//! Recordings that end badly.

use std::time::{Duration, Instant};

use inkband_core::{Origin, Session, Simulation};
use inkband_tests::program::{Running, Sandbox, executable};
use rand::{RngExt, SeedableRng};

#[test]
fn a_recording_killed_at_any_of_fifty_moments_opens_as_an_exact_beginning() {
    let sandbox = Sandbox::default();
    let original = Simulation::new(3).letters("abc", 200).unwrap();
    original.save_as(sandbox.path("original")).unwrap();
    let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(50);
    let moments: Vec<(usize, u64)> = (0..50).map(|run| (run, random.random_range(0..900))).collect();
    let kill_and_open = |&(run, after_ms): &(usize, u64)| {
        let mut recorder = sandbox.start(&format!("record --source original --speed 5 --out s{run}"));
        recorder.expect("Recording from");
        std::thread::sleep(Duration::from_millis(after_ms));
        drop(recorder);
        let recovered = sandbox.session(&format!("s{run}"));
        for stream in recovered.streams().iter().filter(|stream| stream.name() != "pen") {
            assert!(
                original
                    .stream(stream.name())
                    .unwrap()
                    .frames()
                    .values()
                    .starts_with(stream.frames().values())
            );
        }
        assert!(recovered.gaps().is_empty() && !sandbox.path(&format!("s{run}/journal.bin")).exists());
        recovered.duration_s()
    };
    let recovered_s: f64 = std::thread::scope(|scope| {
        let lanes: Vec<_> = moments
            .chunks(10)
            .map(|lane| scope.spawn(|| lane.iter().map(kill_and_open).sum::<f64>()))
            .collect();
        lanes.into_iter().map(|lane| lane.join().unwrap()).sum()
    });
    assert!(recovered_s > 0.0);
}

#[test]
#[ignore = "compares with the wall clock, so it needs the machine to itself"]
fn a_killed_recording_loses_at_most_its_last_second() {
    let sandbox = Sandbox::default();
    let mut recorder = sandbox.start("record --source sim --out s");
    recorder.expect("Recording from");
    let started = Instant::now();
    std::thread::sleep(Duration::from_secs(6));
    let recorded_s = started.elapsed().as_secs_f64();
    drop(recorder);
    let session = sandbox.session("s");
    assert!(session.duration_s() > recorded_s - 1.0, "{} of {recorded_s} s", session.duration_s());
    assert_eq!(
        Vec::from_iter(session.segments().iter().take(2).map(|segment| segment.label.as_str())),
        ["E", "L"]
    );
}

#[test]
fn ctrl_c_finishes_the_session_and_a_second_writer_is_kept_out() {
    let sandbox = Sandbox::default();
    let mut recorder = sandbox.start("record --source sim --speed 4 --out s");
    recorder.expect("Recording from");
    inkband_tests::wait_until("a letter is journalled", || !sandbox.session("s").segments().is_empty());
    sandbox.fails("propose s --save", "open for writing");
    recorder.interrupt();
    assert!(recorder.succeeds());
    assert!(sandbox.path("s/emg.parquet").exists() && !sandbox.path("s/journal.bin").exists());
}

/// A limit on file size makes the disk refuse writes just as a full one does.
#[test]
fn a_full_disk_raises_an_alarm_and_keeps_what_was_written() {
    let sandbox = Sandbox::default();
    let script = format!(
        "trap '' XFSZ; ulimit -f 200; exec '{}' record --source sim --speed 10 --out s",
        executable().display()
    );
    let mut recorder = Running::start(sandbox.isolated("sh").args(["-c", &script]));
    recorder.expect("ALARM");
    recorder.interrupt();
    assert!(!recorder.succeeds());
    assert!(sandbox.session("s").duration_s() > 4.0);
}

#[test]
fn a_hands_free_calibration_ends_labelled_where_the_pen_was_down() {
    let sandbox = Sandbox::default();
    sandbox.write(
        "plan.json",
        r#"{"labels": ["E", "O", "R"], "repetitions": 2, "baseline_s": 2, "window_s": 4}"#,
    );
    assert_eq!(
        sandbox.json("record --source sim --plan plan.json --speed 300 --out s")["labels"],
        serde_json::json!({"E": 2, "O": 2, "R": 2})
    );
    let session = sandbox.session("s");
    for segment in session.segments() {
        let contact = inkband_tests::figures::mean(
            session.stream("pen").unwrap().excerpt(segment.span).frames().column(2).map(f64::from),
        );
        assert!(segment.origin == Origin::Prompt && contact > 0.4, "{segment:?}: {contact}");
    }
    assert!(session.metadata().baseline.is_some());
}

#[test]
fn the_simulators_speed_changes_no_mark_and_no_sample() {
    let sandbox = Sandbox::default();
    sandbox.write("plan.json", r#"{"labels": ["E", "O"], "repetitions": 2, "baseline_s": 2}"#);
    for (name, programme) in [("prompted", "--plan plan.json"), ("free", "--seconds 12")] {
        let [slow, fast] = [5, 1000].map(|speed| {
            sandbox.json(&format!("record --source sim {programme} --speed {speed} --out {name}{speed}"));
            sandbox.session(&format!("{name}{speed}"))
        });
        assert!(slow.examples().count() >= 4);
        assert_eq!(slow.segments(), fast.segments());
        // As bits, because the pen has no pressure and NaN equals nothing.
        let samples = |session: &Session| {
            Vec::from_iter(session.streams().iter().map(|stream| {
                let bits = Vec::from_iter(stream.frames().values().iter().map(|value| value.to_bits()));
                (stream.times_s().to_vec(), bits)
            }))
        };
        assert!(samples(&slow) == samples(&fast), "{name}");
    }
}
