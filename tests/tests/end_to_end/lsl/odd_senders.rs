//! Senders that keep less well to LSL's customs.

use inkband_core::GapCause;
use serde_json::json;

use super::{finish, in_lab, lab, steady};

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn calendar_stamps_long_numbers_a_wrong_rate_and_a_loss_are_all_reported() {
    in_lab(|sandbox| {
        let numbers = (0..3300).chain(3500..4400).map(f64::from);
        let mut emg =
            lab::markers("amp", numbers.map(|number| json!([number / 550.0, 0.1 * number])).collect());
        (emg["type"], emg["format"], emg["rate_hz"]) = (json!("EMG"), json!("double64"), json!(500));
        let mut sender = lab::send(&sandbox, &json!({ "streams": [emg], "origin_s": 1.7e9 }));
        finish(sandbox.start("record --source lsl:amp --out s"), &mut sender);

        let session = sandbox.session("s");
        let warnings = session.metadata().warnings.join("\n");
        for doubt in ["is not stamped with LSL's clock", "are rounded", "though its sender states 500 Hz"] {
            assert!(warnings.contains(doubt), "{warnings}");
        }
        let [gap] = session.gaps() else { panic!("{:?}", session.gaps()) };
        assert!(
            gap.cause == GapCause::Loss && (gap.span.duration_s() - 200.0 / 550.0).abs() < 0.05,
            "{gap:?}"
        );
        assert_eq!(session.emg().unwrap().len(), 4200);
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn a_trigger_channel_gives_a_marker_at_each_new_code() {
    in_lab(|sandbox| {
        let codes = [0.0, 5.0, 5.0, 0.0, 5.0, 7.0, 0.0, 0.0];
        let mut triggers = steady(&sandbox, "ttl", 100.0, 400, |number| vec![codes[number / 50]]);
        triggers["format"] = json!("int16");
        let emg = steady(&sandbox, "amp", 100.0, 400, |number| vec![number as f32]);
        let mut sender = lab::send(&sandbox, &json!({ "streams": [emg, triggers] }));
        finish(sandbox.start("record --source lsl:amp --markers ttl --out s"), &mut sender);

        let session = sandbox.session("s");
        let found = session.examples().map(|s| (s.label.as_str(), (1e3 * s.span.start_s).round()));
        assert_eq!(Vec::from_iter(found), [("5", 500.0), ("5", 2000.0), ("7", 2500.0)]);
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn a_sender_that_delivers_half_of_its_rate_keeps_its_repeated_cues_in_place() {
    in_lab(|sandbox| {
        let mut emg = steady(&sandbox, "amp", 120.0, 960, |number| vec![number as f32]);
        emg["rate_hz"] = json!(250);
        let mut cues = lab::markers("cues", json!([[3.0, "a"], [5.0, "a"], [7.0, "a"]]));
        cues["rate_hz"] = json!(100);
        let mut sender = lab::send(&sandbox, &json!({ "streams": [emg, cues] }));
        finish(sandbox.start("record --source lsl:amp --markers cues --out s"), &mut sender);

        let session = sandbox.session("s");
        let emg = session.emg().unwrap();
        let cued = session.examples().map(|cue| emg.frames().row(emg.index_at(cue.span.start_s - 0.004))[0]);
        assert_eq!(Vec::from_iter(cued), [360.0, 600.0, 840.0]);
        assert_eq!((emg.info().rate_hz.round(), session.gaps().len()), (120.0, 0));
        assert!(session.metadata().warnings.concat().contains("states 250 Hz but delivers 120 Hz"));
    });
}

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn motion_in_a_stream_of_emg_becomes_motion() {
    in_lab(|sandbox| {
        let mut band = steady(&sandbox, "band", 200.0, 1000, |_| vec![1.0, 2.0, 3.0, 4.0, 5.0]);
        (band["labels"], band["units"]) =
            (json!(["AccX", "AccY", "AccZ", "E1", "E2"]), json!(["g", "g", "g", "uV", "uV"]));
        let mut sender = lab::send(&sandbox, &json!({ "streams": [band] }));
        finish(sandbox.start("record --source lsl:band --out s"), &mut sender);

        let session = sandbox.session("s");
        let first = |name: &str| session.stream(name).unwrap().frames().row(0).to_vec();
        assert_eq!((first("emg"), first("imu")), (vec![4.0, 5.0], vec![1.0, 2.0, 3.0]));
    });
}

#[test]
#[ignore = "needs a network namespace"]
fn a_search_asks_twice_and_awaits_its_answers_on_a_port_that_the_manual_names() {
    in_lab(|sandbox| {
        let listener = std::net::UdpSocket::bind("127.0.0.1:16571").unwrap();
        sandbox.json("devices --lsl");
        listener.set_nonblocking(true).unwrap();
        let mut datagram = [0; 512];
        let ports = Vec::from_iter(std::iter::from_fn(|| {
            let length = listener.recv(&mut datagram).ok()?;
            String::from_utf8_lossy(&datagram[..length])
                .lines()
                .nth(2)?
                .split(' ')
                .next()?
                .parse::<u16>()
                .ok()
        }));
        assert!(
            (1..=2).contains(&ports.len()) && ports.iter().all(|port| (16572..=16603).contains(port)),
            "{ports:?}"
        );
    });
}
