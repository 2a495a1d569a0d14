//! Recordings that end badly.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use inkband_core::capture::{Capture, LinkState, Marking, Notice, Programme, RecordingSetup, Request};
use inkband_core::source::{Control, SourceSpec};
use inkband_core::{Origin, Session, Simulation};
use inkband_tests::program::Sandbox;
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
fn a_running_recording_can_be_read_and_keeps_a_second_writer_out() {
    let sandbox = Sandbox::default();
    let mut recorder = sandbox.start("record --source sim --speed 4 --out s");
    recorder.expect("Recording from");
    inkband_tests::wait_until("a letter is journalled", || sandbox.json("info s")["segments"] != 0);
    sandbox.fails("propose s --save", "open for writing");
    // The system's lock must hold by itself too.
    std::fs::remove_file(sandbox.path("s/recorder.json")).unwrap();
    sandbox.fails("propose s --save", "open for writing");
    assert!(sandbox.path("s/journal.bin").exists());
}

#[cfg(unix)]
#[test]
fn ctrl_c_finishes_the_session() {
    let sandbox = Sandbox::default();
    let mut recorder = sandbox.start("record --source sim --speed 4 --out s");
    recorder.expect("Recording from");
    recorder.interrupt();
    assert!(recorder.succeeds());
    assert!(sandbox.path("s/emg.parquet").exists() && !sandbox.path("s/journal.bin").exists());
    assert!(sandbox.session("s").metadata().warnings.is_empty());
}

#[test]
fn a_panic_in_the_pump_finishes_the_recording() {
    let sandbox = Sandbox::default();
    let setup = RecordingSetup {
        path: sandbox.path("s"),
        subject: String::new(),
        programme: Programme::Free { labels: Vec::new() },
        marking: Marking::Pen,
        virtual_writer: true,
        limit_s: None,
    };
    let session = Box::new(Simulation::new(1).letters("ab", 100).unwrap());
    let is_armed = Arc::new(AtomicBool::new(false));
    let armed = Arc::clone(&is_armed);
    let wake = move || assert!(!armed.swap(false, Ordering::SeqCst), "on purpose");
    let capture = Capture::start(
        SourceSpec::Replay { session, speed: 2.0 },
        vec![Request::StartRecording(Box::new(setup))],
        wake,
    );
    inkband_tests::wait_until("it records", || {
        capture.monitor().recording.as_ref().is_some_and(|status| status.elapsed_s > 1.0)
    });
    is_armed.store(true, Ordering::SeqCst);
    capture.send(Request::Source(Control::Seek { to_s: 0.0 }));
    inkband_tests::wait_until("it is saved", || {
        matches!(capture.monitor().notices.pop_front(), Some(Notice::Saved { .. }))
    });
    assert!(
        matches!(&capture.monitor().link, LinkState::Failed(reason) if reason.contains("fault in Inkband"))
    );
    assert!(sandbox.session("s").duration_s() > 1.0 && !sandbox.path("s/journal.bin").exists());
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
