use inkband_core::{GapCause, Session, Status};
use inkband_tests::fake::{Dongle, Myo};
use inkband_tests::wait_until;
use serde_json::json;

use super::{finish, in_lab, lab, steady};

fn bits(values: impl IntoIterator<Item = f32>) -> Vec<u32> {
    values.into_iter().map(f32::to_bits).collect()
}

fn gaps(session: &Session) -> Vec<(Option<&str>, GapCause)> {
    session.gaps().iter().map(|gap| (gap.stream.as_deref(), gap.cause)).collect()
}

fn first_channel(session: &Session, stream: &str) -> Vec<usize> {
    session.stream(stream).unwrap().frames().column(0).map(|value| value as usize).collect()
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn every_sample_of_every_format_arrives_bit_for_bit() {
    in_lab(|sandbox| {
        let formats = [
            ("int8", 8),
            ("int16", 16),
            ("int32", 24),
            ("int64", 24),
            ("float32", 0),
            ("double64", 0),
            ("string", 0),
        ];
        let row = |depth: u32, number: usize| {
            let noise = (0..3).map(|channel| (3 * number as u32 + channel).wrapping_mul(0x9E37_79B9));
            // Floats of every size, the denormal ones included.
            let value = |noise: u32| {
                if depth == 0 {
                    f32::from_bits(noise & 0xFEFF_FFFF)
                } else {
                    (noise as i32 >> (32 - depth)) as f32
                }
            };
            Vec::from_iter(noise.map(value))
        };
        let streams = formats.map(|(format, depth)| {
            let mut stream = steady(&sandbox, format, 1000.0, 3000, |number| row(depth, number));
            stream["format"] = json!(format);
            stream
        });
        let mut sender = lab::send(&sandbox, &json!({ "streams": streams }));
        let recorders =
            formats.map(|(format, _)| sandbox.start(&format!("record --source lsl:{format} --out {format}")));
        for (recorder, (format, depth)) in recorders.into_iter().zip(formats) {
            finish(recorder, &mut sender);
            let session = sandbox.session(format);
            let emg = session.emg().unwrap();
            assert!(
                bits(emg.frames().values().to_vec()) == bits((0..3000).flat_map(|number| row(depth, number))),
                "{format}"
            );
            assert!((emg.times_s()[2999] - 2.999).abs() < 1e-6 && session.gaps().is_empty(), "{format}");
            assert_eq!(session.metadata().warnings, [""; 0]);
        }
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn streams_are_listed_and_their_channels_named_chosen_and_kept_unfiltered() {
    in_lab(|sandbox| {
        let hum = |number: usize| (0.314_159 * number as f32).sin();
        let mut emg = steady(&sandbox, "R&D", 1000.0, 2000, |number| vec![hum(number), 2.0, 3.0, 4.0]);
        emg["labels"] = json!(["flexor\u{1b}[2J", "time_s", "counter", "жила"]);
        emg["units"] = json!(["µV", "µV", "", "mV"]);
        let mut motion = steady(&sandbox, "wrist", 100.0, 400, |number| vec![number as f32, 0.0, 1.0]);
        (motion["type"], motion["rate_hz"]) = (json!("Accelerometer"), json!(0));
        let _sender = lab::send(&sandbox, &json!({ "streams": [emg, motion] }));
        let listed = sandbox.json("devices --lsl")["streams"].as_array().unwrap().clone();
        let listed = Vec::from_iter(
            listed.iter().map(|s| json!([s["source"], s["type"], s["channels"], s["rate_hz"]])),
        );
        assert_eq!(
            json!(listed),
            json!([["lsl:R&D", "EMG", 4, 1000.0], ["lsl:wrist", "Accelerometer", 3, 0.0]])
        );

        sandbox.json("record --source lsl:R&D --motion wrist --leave-out counter --ring --notch 50 --seconds 1.5 --out s");
        let session = sandbox.session("s");
        let (emg, imu) = (session.emg().unwrap(), session.stream("imu").unwrap().info());
        let channels =
            Vec::from_iter(emg.info().channels.iter().map(|channel| [&channel.name, &channel.unit]));
        assert_eq!(json!(channels), json!([["flexor [2J", "µV"], ["time_s_2", "µV"], ["жила", "mV"]]));
        assert_eq!((emg.info().ring, emg.info().notch_hz), (Some(true), Some(50.0)));
        assert!(bits(emg.frames().column(0)) == bits((0..1500).map(hum)));
        assert_eq!((imu.rate_hz, imu.channels[2].name.as_str()), (100.0, "acc_z"));
    });
}

/// The amplifier's clock is an hour ahead of the markers'. Each is sent what the one clock here reads.
#[test]
#[ignore = "needs pylsl and a network namespace"]
fn markers_from_another_clock_fall_within_two_milliseconds_of_their_samples() {
    in_lab(|sandbox| {
        let clock = sandbox.isolated("python3").args(["-c", "import time; print(time.monotonic())"]).output();
        let origin_s: f64 =
            String::from_utf8(clock.unwrap().stdout).unwrap().trim().parse::<f64>().unwrap() + 5.0;
        let emg = steady(&sandbox, "amp", 2000.0, 16_000, |number| vec![number as f32]);
        let cues = lab::markers(
            "cues",
            json!([[1.0, "start ж"], [1.5, "end ж"], [2.25, "beep"], [3.0, "b_onset"], [4.5, "stop"]]),
        );
        let _cues = lab::send(&sandbox, &json!({ "streams": [cues], "origin_s": origin_s }));
        let mut amplifier = lab::send(
            &sandbox,
            &json!({ "streams": [emg], "origin_s": origin_s + 3600.0, "clock_ahead_s": 3600 }),
        );
        finish(sandbox.start("record --source lsl:amp --markers cues --out s"), &mut amplifier);

        let session = sandbox.session("s");
        let read =
            Vec::from_iter(session.segments().iter().map(|segment| (segment.label.as_str(), segment.status)));
        assert_eq!(read, [("ж", Status::Accepted), ("beep", Status::Excluded), ("b", Status::Accepted)]);
        let [first, beep, second] = [0, 1, 2].map(|index| session.segments()[index].span);
        let edges = [
            (first.start_s, 2000),
            (first.end_s, 3000),
            (beep.start_s, 4500),
            (second.start_s, 6000),
            (second.end_s, 9000),
        ];
        let times_s = session.emg().unwrap().times_s();
        let worst_s =
            edges.map(|(at_s, sample)| (at_s - times_s[sample]).abs()).into_iter().fold(0.0, f64::max);
        println!("the worst marker is {:.3} ms from its sample", 1e3 * worst_s);
        assert!(
            worst_s < 0.002 && times_s.len() == 16_000 && session.gaps().is_empty(),
            "{:?}",
            session.gaps()
        );
    });
}

/// Markers go on through a long silence, and through each change of the inlet that reads them.
#[test]
#[ignore = "needs pylsl and a network namespace"]
fn a_marker_stream_may_start_late_and_keep_silent_beside_chunks_stamped_on_arrival() {
    in_lab(|sandbox| {
        let mut emg = steady(&sandbox, "amp", 500.0, 30_000, |number| vec![number as f32]);
        emg["has_own_stamps"] = json!(false);
        let _amplifier = lab::send(&sandbox, &json!({ "streams": [emg] }));
        let mut recorder =
            sandbox.start("record --source lsl:amp --markers cues --marker-length 0.05 --out s");
        recorder.expect("no stream cues was found");
        let times_s = (0..30).map(|step| 10.0 + 0.1 * f64::from(step)).chain([30.0]);
        let mut cues =
            lab::markers("cues", (1..).zip(times_s).map(|(code, at_s)| json!([at_s + 0.7, code])).collect());
        cues["format"] = json!("int32");
        lab::send(&sandbox, &json!({ "streams": [cues] })).expect("sent");
        recorder.expect("the stream cues has gone");
        wait_until("the samples have passed the last marker", || {
            let session = sandbox.session("s");
            session
                .segments()
                .get(30)
                .is_some_and(|last| last.span.end_s < session.emg().unwrap().span().end_s)
        });
        recorder.interrupt();
        assert!(recorder.succeeds());

        let session = sandbox.session("s");
        let codes = Vec::from_iter(session.examples().map(|segment| segment.label.parse::<usize>().unwrap()));
        assert_eq!(codes, Vec::from_iter(1..=31));
        assert!(
            first_channel(&session, "emg").into_iter().enumerate().all(|(number, value)| number == value)
        );
        assert_eq!(gaps(&session), []);
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn each_sender_that_is_killed_leaves_a_gap_and_is_picked_up_again() {
    in_lab(|sandbox| {
        let start = |name: &str, rate_hz: f64, first: usize| {
            let stream = steady(&sandbox, name, rate_hz, 60 * rate_hz as usize, |number| {
                vec![(first + number) as f32; 3]
            });
            lab::send(&sandbox, &json!({ "streams": [stream] }))
        };
        let cues = |text: &str| {
            lab::send(&sandbox, &json!({ "streams": [lab::markers("cues", json!([[2.0, text]]))] }))
        };
        let (amplifier, wrist, mut script) =
            (start("amp", 1000.0, 0), start("wrist", 50.0, 0), cues("before"));
        let mut recorder = sandbox.start("record --source lsl:amp --motion wrist --markers cues --out s");
        let has = |stream: &str, value: usize| {
            let session = Session::open(sandbox.path("s")).ok();
            session.is_some_and(|session| {
                session.stream(stream).is_some() && first_channel(&session, stream).contains(&value)
            })
        };
        script.expect("sent");
        wait_until("both have been recorded", || has("emg", 3000) && has("imu", 50));
        drop((wrist, script));
        recorder.expect("the stream wrist has gone");
        let (_wrist, mut script) = (start("wrist", 50.0, 100_000), cues("after"));
        script.expect("sent");
        wait_until("the motion is back", || has("imu", 100_100));
        drop(amplifier);
        recorder.expect("the stream amp has gone");
        let _amplifier = start("amp", 1000.0, 100_000);
        wait_until("the muscles are back", || has("emg", 101_000));
        recorder.interrupt();
        assert!(recorder.succeeds(), "{}", recorder.errors());

        let session = sandbox.session("s");
        let mut found = gaps(&session);
        found.sort_by_key(|gap| gap.0);
        assert_eq!(found, ["emg", "imu", "markers"].map(|stream| (Some(stream), GapCause::Disconnection)));
        for stream in ["emg", "imu"] {
            let values = first_channel(&session, stream);
            let runs = values.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]);
            assert_eq!(Vec::from_iter(runs), [0, 100_000], "{stream}");
        }
        assert_eq!(
            Vec::from_iter(session.examples().map(|segment| segment.label.as_str())),
            ["before", "after"]
        );
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn a_myo_is_recorded_together_with_markers() {
    in_lab(|sandbox| {
        let myo = Myo::shared(&[100_000]);
        let _dongle = Dongle::plug_in(&sandbox, &myo, false);
        let mut recorder = sandbox.start("record --source dongle:$PORT --markers lsl:cues --out s");
        recorder.expect("Recording from Fake");
        let cues = lab::markers("cues", json!([[1.0, "start a"], [1.75, "end a"], [3.0, ""]]));
        lab::send(&sandbox, &json!({ "streams": [cues] })).expect("sent");
        recorder.expect("the stream cues has gone");
        recorder.interrupt();
        assert!(recorder.succeeds());
        let session = sandbox.session("s");
        let [segment] = session.segments() else { panic!("{:?}", session.segments()) };
        assert!(
            segment.is_example() && segment.label == "a" && (segment.span.duration_s() - 0.75).abs() < 0.002
        );
        assert!(segment.span.start_s > 1.0 && segment.span.end_s < session.duration_s());
        assert!(myo.lock().unwrap().sent_emg.starts_with(session.emg().unwrap().frames().values()));
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn what_cannot_be_recorded_is_refused_with_its_remedy() {
    in_lab(|sandbox| {
        let silent = |name, channels, rate_hz| json!({ "name": name, "type": "EMG", "format": "int8", "channels": channels, "rate_hz": rate_hz, "buffered_s": 1 });
        let streams = [
            silent("wide", 5000, 10.0),
            silent("fast", 1, 2e5),
            silent("twin", 2, 10.0),
            silent("twin", 2, 10.0),
            silent("idle", 2, 10.0),
            silent("cues", 1, 0.0),
        ];
        let _sender = lab::send(&sandbox, &json!({ "streams": streams }));
        std::thread::scope(|scope| {
            for (options, cause) in [
                ("lsl:wide", "claims 5000 channels"),
                ("lsl:fast", "claims a rate of 200000"),
                ("lsl:twin", "several streams are called twin"),
                ("lsl:absent", "no stream absent was found; start its sender, or choose one of"),
                ("lsl:idle", "sends no samples"),
                ("lsl:idle --channels 3", "has no channel \"3\""),
                ("lsl:idle --notch 5000", "50 or 60 Hz"),
                ("lsl:cues", "take it as markers"),
                ("lsl", "devices --lsl"),
                ("sim --motion idle", "need --source lsl:NAME"),
            ] {
                let sandbox = &sandbox;
                scope.spawn(move || sandbox.fails(&format!("record --source {options} --out s"), cause));
            }
        });
        assert_eq!(sandbox.json("devices --lsl")["problems"].as_array().unwrap().len(), 2);
        assert!(!sandbox.path("s").exists());
    });
}

/// The sender replays a subject who followed the same plan, and so writes whenever a prompt is shown.
#[test]
#[ignore = "needs pylsl and a network namespace"]
fn a_calibration_through_a_humming_amplifier_ends_labelled_and_trains_with_its_notch() {
    in_lab(|sandbox| {
        sandbox.write(
            "plan.json",
            r#"{"labels": ["E", "O"], "repetitions": 3, "baseline_s": 2, "window_s": 3}"#,
        );
        sandbox.json("record --source sim --plan plan.json --speed 300 --out subject");
        let subject = sandbox.session("subject");
        let emg = subject.emg().unwrap().frames();
        let amplifier = steady(&sandbox, "amp", 200.0, emg.len() + 400, |number| {
            let hum = 300.0 * (std::f64::consts::TAU * 0.3 * number as f64).sin() as f32;
            emg.row(number % emg.len())[..6].iter().map(|value| value + hum).collect()
        });
        let _sender = lab::send(&sandbox, &json!({ "streams": [amplifier], "speed": 10 }));
        assert_eq!(
            sandbox.json("record --source lsl:amp --notch 60 --plan plan.json --out s")["labels"],
            json!({"E": 3, "O": 3})
        );
        for (found, truth) in sandbox.session("s").segments().iter().zip(subject.segments()) {
            assert!(
                found.label == truth.label && found.span.overlap_over_union(truth.span) > 0.5,
                "{found:?}, {truth:?}"
            );
        }
        assert_eq!(sandbox.json("train s --out model")["notch_hz"], 60.0);
    });
}
