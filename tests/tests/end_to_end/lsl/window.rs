use eframe::egui::{Key, Modifiers};
use inkband_core::Simulation;
use inkband_tests::wait_until;
use inkband_tests::window::Window;
use serde_json::json;

use super::{copy_of, in_lab, lab, sockets};

#[test]
#[ignore = "needs pylsl and a network namespace"]
fn streams_are_found_on_request_checked_and_recorded_with_their_markers() {
    in_lab(|sandbox| {
        let mut window = Window::open(&sandbox, None, 1.0);
        window.press(Modifiers::COMMAND, Key::N);
        window.fill("Pseudonym", "p");
        window.click("Save subject");
        window.press(Modifiers::COMMAND, Key::D);
        window.find("Look for streams");
        assert_eq!(sockets(), 0);

        let session = Simulation::new(3).letters("EO", 2).unwrap();
        let mut emg = copy_of(&sandbox, session.emg().unwrap());
        emg["units"] = json!(vec!["µV"; 8]);
        let cues = lab::markers(
            "cues",
            (0..session.duration_s() as usize / 2 * 2)
                .map(|second| json!([second, if second % 2 == 0 { "start a" } else { "end a" }]))
                .collect(),
        );
        let _sender = lab::send(
            &sandbox,
            &json!({ "streams": [emg, cues], "turns": 20, "turn_s": session.duration_s() }),
        );
        window.click("Look for streams");
        ["8 channels", "200 Hz", "Markers", "irregular"].into_iter().for_each(|text| window.expect(text));
        window.click("The channels lie in order round the arm");
        window.click("EMG channels: 8 of 8");
        window.harness.run_steps(20);
        window.click("emg3");
        window.click("Connect to the streams");
        window.expect("Row of electrodes");
        assert!(window.shows("emg (LSL)") && !window.shows("Ring of electrodes"));

        window.click("Free recording");
        window.click("Start recording");
        window.expect(", 2 marks");
        window.key(Key::Escape);
        window.expect("Saved");
        let recorded = window.sessions().remove(0);
        let info = recorded.emg().unwrap().info();
        assert_eq!(
            (info.channels.len(), info.channels[2].name.as_str(), info.ring),
            (7, "emg4", Some(false))
        );
        assert!(recorded.label_counts()["a"] >= 2);

        window.press(Modifiers::COMMAND, Key::D);
        window.expect("EMG channels: 7 of 8");
    });
}

#[test]
#[ignore = "needs a network namespace"]
fn the_switch_warns_before_it_publishes_and_closes_every_socket_again() {
    in_lab(|sandbox| {
        let mut window = Window::open(&sandbox, None, 1.0);
        window.click("Use the simulator");
        window.click("Publish on LSL");
        window.expect("Anyone on the local network can read the subject's signals");
        assert_eq!(sockets(), 0);
        window.click("Publish");
        window.wait("the streams are open", |_| sockets() > 0);
        window.click("Publishing to the local network");
        wait_until("they are closed", || sockets() == 0);
    });
}
