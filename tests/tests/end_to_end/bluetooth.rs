//! The real btleplug against the fake BlueZ.

use inkband_tests::fake::{Bluez, Dongle, Myo, Radio};
use inkband_tests::program::Sandbox;
use inkband_tests::wait_until;
use serde_json::json;

use crate::devices::{check_every_sample_survives_a_disconnect, check_stumbles_are_survived};

/// BlueZ also lists a band that is not there, and hears this one late.
#[test]
#[ignore = "needs dbus-daemon"]
fn the_band_that_is_heard_delivers_every_sample_across_a_disconnect() {
    let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[150, 130]));
    let _bluez = Bluez::start(&mut sandbox, &myo, Radio::On);
    check_every_sample_survives_a_disconnect(&sandbox, &myo, "ble");
}

#[test]
#[ignore = "needs dbus-daemon"]
fn a_first_connection_is_tried_again_and_its_reason_kept() {
    let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _bluez = Bluez::start(&mut sandbox, &myo, Radio::On);
    check_stumbles_are_survived(&sandbox, &myo, "ble", "le-connection-abort-by-local");
}

#[test]
fn without_bluetooth_the_remedy_is_named() {
    Sandbox::default().fails("record --source ble --seconds 1 --out s", "has no Bluetooth");
}

#[test]
#[ignore = "needs dbus-daemon"]
fn each_fault_has_its_own_message() {
    for (radio, cause) in
        [(Radio::Off, "switched off"), (Radio::Forbidden, "permission"), (Radio::On, "move it to wake it")]
    {
        let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[]));
        myo.lock().unwrap().is_in_range = false;
        let _bluez = Bluez::start(&mut sandbox, &myo, radio);
        sandbox.fails("record --source ble:Fake --seconds 1 --out s", cause);
    }
}

#[test]
#[ignore = "needs dbus-daemon"]
fn a_link_that_a_buzz_is_still_ending_is_not_taken_over() {
    let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _bluez = Bluez::start(&mut sandbox, &myo, Radio::On);
    let _buzz = sandbox.start("devices --buzz ble:Fake");
    wait_until("it buzzes", || !myo.lock().unwrap().commands.is_empty());
    myo.lock().unwrap().connections = 0;
    sandbox.json("record --source ble:Fake --seconds 3 --out s");
    assert!(sandbox.session("s").gaps().iter().all(|gap| gap.cause != inkband_core::GapCause::Disconnection));
    assert_eq!(myo.lock().unwrap().connections, 1);
}

#[test]
#[ignore = "needs dbus-daemon"]
fn the_link_of_a_killed_program_is_taken_over_only_by_name() {
    let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _bluez = Bluez::start(&mut sandbox, &myo, Radio::On);
    sandbox.start("record --source ble --out killed").expect("Recording from");
    sandbox.fails("record --source ble --seconds 1 --out s", "dev_DC_46_C7_52_D1_D4 is already connected");
    assert_eq!(sandbox.json("record --source ble:Fake --seconds 1 --out s")["device"]["name"], "Fake");
}

#[test]
#[ignore = "needs dbus-daemon"]
fn one_list_holds_both_transports_and_each_can_buzz() {
    let (mut sandbox, myo) = (Sandbox::default(), Myo::shared(&[]));
    let _bluez = Bluez::start(&mut sandbox, &myo, Radio::On);
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    let devices = sandbox.json("devices --port $PORT")["devices"].as_array().unwrap().clone();
    let listed = Vec::from_iter(devices.iter().map(|device| json!([device["name"], device["signal_dbm"]])));
    assert_eq!(json!(listed), json!([["Fake", -56], ["Fake", -56], ["Absent", null]]));
    for device in &devices[..2] {
        sandbox.json(&format!("devices --buzz {}", device["source"].as_str().unwrap()));
    }
    assert_eq!(myo.lock().unwrap().commands, [[3, 1, 2]; 2]);
}
