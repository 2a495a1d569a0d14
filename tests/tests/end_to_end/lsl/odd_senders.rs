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
