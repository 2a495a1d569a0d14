//! Recording on a computer whose share, disk or power lets it down.

use inkband_core::{GapCause, Session};
use inkband_tests::fake::{Dongle, Mishap, Myo, Power, System};
use inkband_tests::program::{Running, Sandbox};
use inkband_tests::wait_until;

fn computer() -> (Sandbox, System) {
    let mut sandbox = Sandbox::default();
    let system = System::install(&mut sandbox);
    (sandbox, system)
}

fn duration_s(sandbox: &Sandbox, session: &str) -> f64 {
    sandbox.json(&format!("info {session}"))["duration_s"].as_f64().unwrap()
}

#[test]
fn on_a_share_without_locks_or_sync_a_live_journal_is_left_alone_and_a_dead_one_recovered() {
    for locks in [Mishap::NoLocks, Mishap::LocksThatNobodySees] {
        let (sandbox, system) = computer();
        [locks, Mishap::NoSync].into_iter().for_each(|mishap| system.begin(mishap));
        let mut recorder = sandbox.start("record --source sim --speed 4 --out s");
        recorder.expect("Recording from");
        wait_until("letters are journalled", || duration_s(&sandbox, "s") > 5.0);
        sandbox.fails("propose s --save", "open for writing");
        assert!(sandbox.path("s/journal.bin").exists() && !recorder.errors().contains("ALARM"));
        drop(recorder);
        assert!(sandbox.json("info s")["warnings"][0].as_str().unwrap().contains("cut short"));
        assert!(!sandbox.path("s/journal.bin").exists() && !sandbox.path("s/recorder.json").exists());
    }
}

/// Its disk fills after its first seconds, and stays full until it has ended.
fn record_until_the_disk_is_full(sandbox: &Sandbox, system: &System) -> Running {
    let mut recorder = sandbox.start("record --source sim --speed 10 --out disk/s");
    recorder.expect("Recording from");
    wait_until("something is journalled", || sandbox.session("disk/s").duration_s() > 2.0);
    system.begin(Mishap::FullDisk);
    recorder.expect("ALARM");
    recorder.interrupt();
    recorder
}

fn assert_is_whole(sandbox: &Sandbox, rescued: &Session) {
    sandbox.json(&format!(
        "record --source sim --speed 1000 --seconds {} --out again",
        rescued.duration_s() + 1.0
    ));
    let [emg, again] =
        [rescued, &sandbox.session("again")].map(|session| session.emg().unwrap().frames().values().to_vec());
    assert!(again.starts_with(&emg) && rescued.gaps().is_empty());
}

#[test]
fn when_the_disk_stays_full_the_whole_recording_goes_elsewhere_and_both_places_are_named() {
    let (sandbox, system) = computer();
    let mut recorder = record_until_the_disk_is_full(&sandbox, &system);
    assert!(!recorder.succeeds());
    let (kept, rescued) = (sandbox.session("disk/s"), sandbox.session("home/rescued/s"));
    let (kept_s, whole_s) = (kept.duration_s(), rescued.duration_s());
    assert!(whole_s > kept_s);
    recorder.expect(&format!("disk/s holds only the first {kept_s:.1} of {whole_s:.1} s"));
    recorder.expect(&format!("{whole_s:.1} s, is saved in {}", sandbox.path("home/rescued/s").display()));
    assert_is_whole(&sandbox, &rescued);
}

#[test]
fn when_every_disk_is_full_the_recorder_waits_for_room() {
    let (sandbox, system) = computer();
    let mut command = sandbox.command("record --source sim --speed 10 --out disk/s --spare disk/spare");
    command.env("INKBAND_HOME", sandbox.path("disk/home")).env("TMPDIR", sandbox.path("disk/tmp"));
    let mut recorder = Running::start(&mut command);
    recorder.expect("Recording from");
    system.begin(Mishap::FullDisk);
    recorder.expect("ALARM");
    recorder.interrupt();
    recorder.expect("The rest is in memory");
    system.end(Mishap::FullDisk);
    assert!(!recorder.succeeds());
    let places = ["disk/spare/s", "disk/home/rescued/s", "disk/tmp/inkband-rescued/s"];
    assert_is_whole(
        &sandbox,
        &sandbox.session(places.iter().find(|place| sandbox.path(place).exists()).unwrap()),
    );
}

#[test]
fn the_gap_of_a_computer_that_slept_is_as_long_as_its_sleep() {
    let ((sandbox, system), myo) = (computer(), Myo::shared(&[100, 100]));
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    let mut recorder = sandbox.start("record --source dongle:$PORT --out s");
    recorder.expect("Recording from");
    myo.lock().unwrap().is_in_range = false;
    recorder.expect("out of range");
    system.begin(Mishap::SleptTenMinutes);
    let mut band = myo.lock().unwrap();
    (band.script[0], band.is_in_range) = (band.sent_emg.len() / 16, true);
    drop(band);
    crate::devices::finish(recorder, &myo);
    let session = sandbox.session("s");
    let gap = session.gaps().iter().find(|gap| gap.cause == GapCause::Disconnection).unwrap();
    assert!((600.0..720.0).contains(&gap.span.duration_s()), "{gap:?}");
}

#[test]
#[ignore = "needs dbus-daemon"]
fn the_computer_is_kept_awake_while_it_records() {
    let mut sandbox = Sandbox::default();
    let power = Power::start(&mut sandbox);
    let mut recorder = sandbox.start("record --source sim --out s");
    wait_until("sleep is forbidden", || !power.may_sleep() && power.was_asked_to_keep_the_screen_on());
    recorder.expect("Recording from");
    assert!(!power.may_sleep());
    recorder.interrupt();
    assert!(recorder.succeeds());
    wait_until("sleep is allowed", || power.may_sleep());
}
