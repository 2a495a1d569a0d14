//! The real transport code against the fake armband.

use inkband_core::GapCause;
use inkband_tests::fake::{Bluez, Dongle, Myo, Radio, SharedMyo};
use inkband_tests::program::{Running, Sandbox};
use inkband_tests::wait_until;

/// The fake ends in silence, and the program's complaint about that shows that it has read everything.
fn finish(mut recorder: Running, myo: &SharedMyo) {
    wait_until("the armband has sent everything", || {
        myo.lock().unwrap().has_sent_all() || recorder.has_ended()
    });
    recorder.expect("connected but sends no data");
    recorder.interrupt();
    assert!(recorder.succeeds(), "{}", recorder.errors());
}

fn check_every_sample_survives_a_disconnect(sandbox: &Sandbox, myo: &SharedMyo, source: &str) {
    myo.lock().unwrap().battery_percent = 9;
    let mut recorder = sandbox.start(&format!("record --source {source} --raw --out s"));
    recorder.expect("battery is low (9 %)");
    recorder.expect("out of range");
    finish(recorder, myo);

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
    assert_eq!((myo.commands.last().unwrap().as_slice(), myo.is_connected), (&[9, 1, 0][..], false));
}

#[test]
fn the_dongle_delivers_every_sample_across_a_disconnect() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[150, 130]));
    let _dongle = Dongle::plug_in(&sandbox.path("port"), &myo, false);
    check_every_sample_survives_a_disconnect(&sandbox, &myo, "dongle:port");
}

#[test]
#[ignore = "needs dbus-daemon"]
fn bluetooth_delivers_every_sample_across_a_disconnect() {
    let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[150, 130]));
    let _bluez = Bluez::start(&mut sandbox, &myo, Radio::On);
    check_every_sample_survives_a_disconnect(&sandbox, &myo, "ble");
}

#[test]
fn a_recording_carries_on_when_the_dongle_is_plugged_back_in() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let dongle = Dongle::plug_in(&sandbox.path("port"), &myo, false);
    let mut recorder = sandbox.start("record --source dongle:port --out s");
    recorder.expect("Recording from Fake");
    drop(dongle);
    recorder.expect("plug it back in");
    let before = myo.lock().unwrap().sent_emg.len();
    myo.lock().unwrap().script = vec![before / 16, 60];
    let _dongle = Dongle::plug_in(&sandbox.path("port"), &myo, false);
    finish(recorder, &myo);
    let session = sandbox.session("s");
    assert!(session.emg().unwrap().frames().values().ends_with(&myo.lock().unwrap().sent_emg[before..]));
    assert!(session.gaps().iter().any(|gap| gap.cause == GapCause::Disconnection));
}

#[test]
fn the_last_armband_is_remembered_and_left_able_to_sleep() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _dongle = Dongle::plug_in(&sandbox.path("port"), &myo, true);
    sandbox.fails("record --source dongle:port --out s", "several armbands are in range");
    sandbox.json("record --source dongle:port@DC:46:C7:52:D1:D4 --seconds 0.5 --out s");
    assert_eq!(myo.lock().unwrap().commands[1..], [&[1, 3, 2, 1, 0][..], &[1, 3, 0, 0, 0], &[9, 1, 0]]);
    myo.lock().unwrap().connections = 0;
    assert_eq!(sandbox.json("record --seconds 0.5 --out again")["device"]["name"], "Fake");
}

#[test]
fn each_dongle_fault_has_its_own_message_and_leaves_no_session() {
    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[0]));
    let record = "record --source dongle:port --seconds 1 --out s";
    sandbox.fails(record, "is not there");
    let _dongle = Dongle::plug_in(&sandbox.path("port"), &myo, false);
    let rival = serialport::new(sandbox.path("port").to_string_lossy(), 9600).open().unwrap();
    sandbox.fails(record, "Myo Connect");
    drop(rival);
    sandbox.fails(record, "connected but sends no data");
    myo.lock().unwrap().firmware_major = 0;
    sandbox.fails(record, "too old");
    myo.lock().unwrap().is_in_range = false;
    sandbox.fails(record, "no armband was found");
    assert!(!sandbox.path("s").exists());
}

#[test]
fn without_bluetooth_the_remedy_is_named() {
    Sandbox::default().fails("record --source ble --seconds 1 --out s", "has no Bluetooth");
}

#[test]
#[ignore = "needs dbus-daemon"]
fn each_bluetooth_fault_has_its_own_message() {
    for (radio, cause) in
        [(Radio::Off, "switched off"), (Radio::Forbidden, "permission"), (Radio::On, "no armband was found")]
    {
        let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[]));
        myo.lock().unwrap().is_in_range = false;
        let _bluez = Bluez::start(&mut sandbox, &myo, radio);
        sandbox.fails("record --source ble --seconds 1 --out s", cause);
    }
}

#[test]
#[ignore = "needs dbus-daemon"]
fn one_list_holds_both_transports_and_each_can_buzz() {
    let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[]));
    let _bluez = Bluez::start(&mut sandbox, &myo, Radio::On);
    let _dongle = Dongle::plug_in(&sandbox.path("port"), &myo, false);
    let devices = sandbox.json("devices --port port")["devices"].as_array().unwrap().clone();
    assert_eq!(devices.len(), 2, "{devices:?}");
    for device in devices {
        assert_eq!((device["name"].as_str(), device["signal_dbm"].as_i64()), (Some("Fake"), Some(-56)));
        sandbox.json(&format!("devices --buzz {}", device["source"].as_str().unwrap()));
    }
    assert_eq!(myo.lock().unwrap().commands, [[3, 1, 2]; 2]);
}
