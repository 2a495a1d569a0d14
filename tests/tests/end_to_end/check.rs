//! The guided check of an armband, and its reports.

use inkband_core::source::myo::Report;
use inkband_tests::program::Sandbox;
use inkband_tests::repository;

/// Each file in `tests/reports` is a regression test: today's driver must make of its packets what is written in it.
#[test]
fn every_kept_report_replays_to_its_own_verdicts() {
    let mut reports = 0;
    for entry in std::fs::read_dir(repository().join("tests/reports")).unwrap() {
        let path = entry.unwrap().path();
        let kept: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let replayed = Report::replay(&path).unwrap();
        let verdicts = kept["outcomes"].as_array().unwrap().iter().map(|outcome| outcome["passed"] == true);
        assert!(
            verdicts.eq(replayed.outcomes.iter().map(|outcome| outcome.passed)),
            "{:#?}",
            replayed.outcomes
        );
        let is_emg = |line: &&serde_json::Value| {
            let handle = line[2].as_u64().unwrap();
            line[1] == "notified"
                && [0x2B, 0x2E, 0x31, 0x34].contains(&handle)
                && line[3].as_str().unwrap().len() == 32
        };
        assert_eq!(
            replayed.streams()[0].len(),
            2 * kept["trace"].as_array().unwrap().iter().filter(is_emg).count()
        );
        reports += 1;
    }
    assert!(reports > 0);
}

#[test]
fn a_damaged_report_is_judged_or_refused() {
    let sandbox = Sandbox::default();
    let path =
        sandbox.write("r.json", std::fs::read(repository().join("tests/reports/fake-dongle.json")).unwrap());
    assert!(crate::damage::refusals(std::slice::from_ref(&path), 100, || Report::replay(&path).is_ok()) > 0);
}

#[cfg(target_os = "linux")]
mod with_the_fake {
    use inkband_tests::fake::{Act, Dongle, Myo};
    use inkband_tests::wait_until;

    use super::*;

    const CHECK: &str = "check --source dongle:$PORT --step-seconds 4 --out r.json";

    /// The first step is left out, since on a loaded machine the fake itself falls below its rate.
    fn verdicts(report: &Report) -> Vec<bool> {
        report.outcomes[1..].iter().map(|outcome| outcome.passed).collect()
    }

    #[test]
    #[ignore = "follows the wall clock, so it needs the machine to itself"]
    fn a_wearer_who_follows_the_steps_passes_and_every_packet_is_in_the_report() {
        let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000, 100_000]));
        let _dongle = Dongle::plug_in(&sandbox, &myo, false);
        myo.lock().unwrap().act = Act::Rest;
        let mut check = sandbox.start(CHECK);
        for (instruction, act) in
            [("firm fist", Act::Fist), ("turn the wrist", Act::TurnWrist), ("Walk away", Act::Rest)]
        {
            check.expect(instruction);
            myo.lock().unwrap().act = act;
        }
        let sent = || myo.lock().unwrap().sent_emg.len();
        let before = sent();
        wait_until("the wearer has walked a little", || sent() > before + 800);
        myo.lock().unwrap().is_in_range = false;
        wait_until("the link is down", || !myo.lock().unwrap().is_connected);
        myo.lock().unwrap().is_in_range = true;
        check.succeeds();

        let (report, text) = (
            Report::replay(&sandbox.path("r.json")).unwrap(),
            std::fs::read_to_string(sandbox.path("r.json")).unwrap(),
        );
        assert_eq!(verdicts(&report), [true; 5], "{:#?}", report.outcomes);
        assert!(report.outcomes[5].finding.contains("came back") && report.measures.connections == 2);
        assert_eq!(report.measures.firmware.as_deref(), Some("1.5.1970"));
        let [emg, _] = report.streams();
        assert!(emg.len() > 4000 && myo.lock().unwrap().sent_emg.starts_with(emg.frames().values()));
        assert!(myo.lock().unwrap().commands.contains(&vec![3, 1, 2]));
        assert!(!text.contains("Fake") && !text.contains(sandbox.path("").to_str().unwrap()));
    }

    #[test]
    fn a_band_that_lies_on_the_table_fails_the_fist_and_the_wrist() {
        let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
        let _dongle = Dongle::plug_in(&sandbox, &myo, false);
        myo.lock().unwrap().act = Act::Rest;
        let live = sandbox.output(CHECK);
        assert!(
            !live.status.success() && String::from_utf8_lossy(&live.stderr).contains("Fist, Wrist"),
            "{live:?}"
        );
        assert_eq!(sandbox.output("check --replay r.json").stdout, live.stdout);
        sandbox.fails(CHECK, "already exists");
    }

    #[test]
    fn a_check_that_cannot_connect_still_leaves_a_report_with_the_reason() {
        let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[]));
        let _dongle = Dongle::plug_in(&sandbox, &myo, false);
        myo.lock().unwrap().stumbles = 9;
        assert!(!sandbox.output(CHECK).status.success());
        let report = Report::replay(&sandbox.path("r.json")).unwrap();
        assert!(
            matches!(&report.outcomes[..], [only] if !only.passed && only.finding.contains("0x3E")),
            "{report:?}"
        );
    }
}
