//! The real serial code against the fake dongle. `scripts/cross` also runs these on the Windows program.

use inkband_core::GapCause;
use inkband_tests::fake::{Dongle, Myo, SharedMyo};
use inkband_tests::program::{Running, Sandbox};
use inkband_tests::wait_until;

/// The fake ends in silence, and the program's complaint about that shows that it has read everything.
pub(crate) fn finish(mut recorder: Running, myo: &SharedMyo) {
    wait_until("the armband has sent everything", || {
        myo.lock().unwrap().has_sent_all() || recorder.has_ended()
    });
    recorder.expect("connected but sends no data");
    recorder.interrupt();
    assert!(recorder.succeeds(), "{}", recorder.errors());
}

pub(crate) fn check_every_sample_survives_a_disconnect(sandbox: &Sandbox, myo: &SharedMyo, source: &str) {
    myo.lock().unwrap().battery_percent = 9;
    let mut recorder = sandbox.start(&format!("record --source {source} --raw --out s"));
    recorder.expect("battery is low (9 %)");
    recorder.expect("out of range");
    finish(recorder, myo);
    wait_until("the link is down", || !myo.lock().unwrap().is_connected);

    let (session, myo) = (sandbox.session("s"), myo.lock().unwrap());
    assert_eq!(session.stream("emg").unwrap().frames().values(), myo.sent_emg);
    assert_eq!(session.stream("imu").unwrap().frames().values(), myo.sent_imu);
    assert!(session.streams().iter().all(|stream| stream.arrivals_s().is_some()));
    assert_eq!(
        session.gaps().iter().filter(|gap| gap.cause == GapCause::Disconnection).count(),
        1,
        "{:?}",
        session.gaps()
    );
    let device = session.metadata().device.clone().unwrap();
    assert_eq!([device.serial, device.firmware, device.emg_mode], ["DC:46:C7:52:D1:D4", "1.5.1970", "raw"]);
    assert_eq!(device.battery_percent, Some(9));
    let start: [&[u8]; 2] = [&[9, 1, 1], &[1, 3, 3, 1, 0]];
    assert_eq!(myo.commands[..4], [start, start].concat());
    assert!(myo.commands.iter().all(|command| [0x01, 0x09].contains(&command[0])));
    assert_eq!(myo.commands.last().unwrap(), &[9, 1, 0]);
}

#[test]
fn the_dongle_delivers_every_sample_across_a_disconnect() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[150, 130]));
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    check_every_sample_survives_a_disconnect(&sandbox, &myo, "dongle:$PORT");
}

#[test]
fn a_recording_carries_on_when_the_dongle_is_plugged_back_in() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let dongle = Dongle::plug_in(&sandbox, &myo, false);
    let mut recorder = sandbox.start("record --source dongle:$PORT --out s");
    recorder.expect("Recording from Fake");
    drop(dongle);
    recorder.expect("plug it back in");
    let before = myo.lock().unwrap().sent_emg.len();
    myo.lock().unwrap().script = vec![before / 16, 60];
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    finish(recorder, &myo);
    let session = sandbox.session("s");
    assert!(session.emg().unwrap().frames().values().ends_with(&myo.lock().unwrap().sent_emg[before..]));
    assert!(session.gaps().iter().any(|gap| gap.cause == GapCause::Disconnection));
}

#[test]
fn the_last_armband_is_remembered_and_left_able_to_sleep() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _dongle = Dongle::plug_in(&sandbox, &myo, true);
    sandbox.fails("record --source dongle:$PORT --out s", "several armbands are in range");
    sandbox.json("record --source dongle:$PORT@DC:46:C7:52:D1:D4 --seconds 0.5 --out s");
    assert_eq!(myo.lock().unwrap().commands[1..], [&[1, 3, 2, 1, 0][..], &[1, 3, 0, 0, 0], &[9, 1, 0]]);
    myo.lock().unwrap().connections = 0;
    assert_eq!(sandbox.json("record --seconds 0.5 --out again")["device"]["name"], "Fake");
}

#[test]
fn each_dongle_fault_has_its_own_message_and_leaves_no_session() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[0]));
    let record = "record --source dongle:$PORT --seconds 1 --out s";
    sandbox.fails(record, "is not there");
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    sandbox.fails(record, "connected but sends no data");
    myo.lock().unwrap().firmware_major = 0;
    sandbox.fails(record, "too old");
    myo.lock().unwrap().is_in_range = false;
    sandbox.fails(record, "no armband was found");
    assert!(!sandbox.path("s").exists());
}

#[test]
fn a_port_that_another_program_holds_is_told_from_a_missing_one() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    let mut rival = sandbox.start("record --source dongle:$PORT --out first");
    rival.expect("Recording from");
    sandbox.fails("record --source dongle:$PORT --out second", "Myo Connect");
}

#[test]
fn a_first_connection_by_dongle_is_tried_again_and_its_reason_kept() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    check_stumbles_are_survived(&sandbox, &myo, "dongle:$PORT", "reason 0x3E");
}

pub(crate) fn check_stumbles_are_survived(sandbox: &Sandbox, myo: &SharedMyo, source: &str, reason: &str) {
    myo.lock().unwrap().stumbles = 4;
    let record = format!("record --source {source} --seconds 0.5 --out s");
    sandbox.fails(&record, reason);
    assert_eq!(myo.lock().unwrap().stumbles, 1);
    assert_eq!(sandbox.json(&record)["device"]["name"], "Fake");
    let log = std::fs::read_to_string(sandbox.path("home/inkband.log")).unwrap();
    assert_eq!(
        log.lines().filter(|line| line.contains("trying again") && line.contains(reason)).count(),
        3,
        "{log}"
    );
}
