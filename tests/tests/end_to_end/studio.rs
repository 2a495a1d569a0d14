//! The window's jobs, walked by accessible names.

use eframe::egui::{Key, Modifiers, vec2};
use inkband_core::{Origin, Status};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

#[test]
fn one_click_from_first_launch_reaches_live_recognition() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 8.0);
    window.click("Try the simulated demo");
    // When the virtual writer starts depends on the clock, and so does each letter's noise.
    let words = ["hello", "world", "read", "your", "hand", "you", "write"];
    window.wait("most of the sentence", |window| {
        let text = window.names().into_iter().find(|name| name.starts_with("Text: ")).unwrap_or_default();
        words.iter().filter(|word| text.contains(**word)).count() >= 4
    });
    std::thread::sleep(std::time::Duration::from_secs(3));
    window.harness.run_steps(5);
    window.expect("Simulated");

    window.click("Word mode");
    window.type_text("k");
    window.expect("Recognised k");
    window.click("Learn from corrections");
    window.type_text("ð");
    window.expect("27 labels");
    window.click("Save page…");
    window.fill("Path", sandbox.path("page.svg").to_str().unwrap());
    window.click("OK");
    let svg = std::fs::read_to_string(sandbox.path("page.svg")).unwrap();
    assert!(svg.matches("<polyline").count() >= 10, "{svg}");
    assert!(svg.contains("ð</text>") && svg.contains("(simulated)"), "{svg}");
    window.click("Clear");
    window.wait("an empty page", |window| window.names().contains(&"Text: ".to_owned()));
}

#[test]
fn a_calibration_is_interrupted_resumed_trained_on_and_refitted() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 6.0);
    window.click("New subject…");
    window.fill("Pseudonym", "Юля 山田");
    window.click("Save subject");
    window.click("Use the simulator");
    window.click("Plan");
    window.click("Quick start");
    window.click("Start calibration");
    window.wait("some prompts are done", |window| {
        (3..20).any(|done| window.shows(&format!("{done} of 20 done")))
    });
    window.key(Key::P);
    window.expect("Prompt: Paused");
    window.key(Key::R);
    window.key(Key::Escape);
    window.click("Resume calibration");
    window.expect("Saved the model");
    window.expect("Accuracy");

    let sessions = window.sessions();
    assert!(
        sessions
            .iter()
            .all(|session| session.metadata().subject == "Юля 山田" && session.metadata().baseline.is_some())
    );
    assert!(
        sessions[0]
            .segments()
            .iter()
            .any(|segment| segment.status == Status::Excluded && !segment.label.is_empty())
    );
    let mut examples: Vec<_> = sessions
        .iter()
        .flat_map(|session| session.examples())
        .map(|s| (s.label.clone(), s.repetition.unwrap()))
        .collect();
    examples.sort();
    assert_eq!(
        examples,
        Vec::from_iter(
            "ELOR".chars().flat_map(|label| (1..=5).map(move |repetition| (label.to_string(), repetition)))
        )
    );

    window.click("Try it live");
    window.click("Refit the band");
    window.expect(", with gains from");
    window.click("Record the demo");
    window.click("Write it");
    window.expect("Recognised ");
    window.click("Stop recording the demo");
    window.expect("demo\" with 0 labelled");
    assert!(window.sessions()[3].segments().iter().any(|segment| segment.status == Status::Proposed));
}

#[test]
fn holding_space_marks_letters_and_closing_the_window_finishes_the_session() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 4.0);
    window.click("Use the simulator");
    window.click("Free recording");
    window.fill("Labels in turn", "xy");
    window.click("Start recording");
    for marks in ["0 marks", "1 mark"] {
        window.expect(marks);
        window.harness.key_down(Key::Space);
        window.harness.run_steps(2);
        // No frame is drawn meanwhile, as when the window is stalled.
        std::thread::sleep(std::time::Duration::from_millis(250));
        window.harness.key_up(Key::Space);
    }
    window.expect("2 marks");
    let path = window.session_paths().remove(0);
    drop(window);
    assert!(path.join("emg.parquet").exists());
    let session = inkband_core::Session::open(path).unwrap();
    assert_eq!(
        Vec::from_iter(session.segments().iter().map(|s| (s.label.as_str(), s.origin))),
        [("x", Origin::Key), ("y", Origin::Key)]
    );
    assert!(session.gaps().is_empty() && session.segments()[0].span.duration_s() >= 1.0);
}

#[cfg(unix)]
#[test]
fn a_recording_whose_folder_has_gone_is_offered_another_place() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 4.0);
    window.click("Use the simulator");
    window.click("Free recording");
    window.click("Start recording");
    window.expect("0 marks");
    std::fs::remove_dir_all(window.session_paths().remove(0)).unwrap();
    window.expect("NOT BEING SAVED");
    window.click("Stop");
    window.click("Cancel");
    window.expect("NOT YET SAVED");
    window.click("Save the recording elsewhere…");
    window.fill("Path", sandbox.write("a file", "").to_str().unwrap());
    window.click("OK");
    window.expect("Cannot create");
    window.fill("Path", sandbox.path("stick").to_str().unwrap());
    window.click("OK");
    window.expect("The whole recording");
    let rescued = std::fs::read_dir(sandbox.path("stick")).unwrap().next().unwrap().unwrap().path();
    let rescued = inkband_core::Session::open(rescued).unwrap();
    assert!(rescued.emg().unwrap().span().start_s < 0.1 && !window.shows("NOT YET SAVED"));
}

#[test]
fn drawing_on_the_pad_marks_the_letter_and_drives_the_simulated_muscles() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 1.0);
    window.click("Use the simulator");
    window.click("Free recording");
    window.click("The virtual writer writes");
    window.click("Marking");
    window.click("Pen on the on-screen pad");
    window.click("Start recording");
    window.expect("Recording 0:01");
    let middle = window.find("Writing pad").rect().center();
    window.drag(&Vec::from_iter(
        (0..40_u8).map(|step| middle + vec2(f32::from(step % 8) * 12.0, f32::from(step) - 20.0)),
    ));
    window.expect("1 mark");
    window.click("Stop");
    window.expect("Saved");

    let session = window.sessions().remove(0);
    let [mark] = session.segments() else { panic!("{:?}", session.segments()) };
    let pen = session.stream("pen").unwrap().excerpt(mark.span);
    assert!(pen.len() >= 40 && pen.frames().column(3).all(f32::is_nan));
    let power = |span| {
        inkband_tests::figures::mean(
            session
                .emg()
                .unwrap()
                .excerpt(span)
                .frames()
                .values()
                .iter()
                .map(|value| f64::from(value * value)),
        )
    };
    assert!(power(mark.span) > 3.0 * power(inkband_core::Span::new(0.0, 1.0)));
}

#[test]
fn a_wrong_label_is_found_from_the_confusion_matrix_and_mended() {
    let sandbox = Sandbox::default();
    let written = inkband_core::Simulation::new(6).letters("LO", 8).unwrap();
    let mut segments = written.segments().to_vec();
    "O".clone_into(&mut segments[4].label);
    written.with_segments(segments).save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("16 of 16 segments");
    window.click("Train");
    window.click("Train model");
    window.click("O recognised as L: 1 take");
    window.expect("1 selected");
    window.type_text("L");
    window.click("Train");
    window.expect("Labels have changed");
    window.click("Train model");
    window.expect("Accuracy 100.0 % (16 of 16");
    window.expect("flatters");

    for (tab, result) in [("Methods", "spectrum-mlp"), ("Strokes", "Mean trace"), ("Similarity", "1-NN")] {
        window.click(tab);
        window.expect(result);
    }
    window.click("Templates");
    window.expect("Label to inspect");
    window.click("Rejection");
    window.expect("threshold");
    window.click("Method");
    window.click("wavelet");
    window.click("Train model");
    window.click("Tree");
    window.expect("All: 16 examples");
}

#[test]
fn deleting_asks_first_and_can_be_undone() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --text ab --out library/subjects/p/sessions/one");
    sandbox.write("library/subjects/p/subject.json", r#"{"pseudonym": "p"}"#);
    let mut window = Window::open(&sandbox, None, 1.0);
    window.click("p");
    window.click("one");
    window.expect("2 of 2 segments");
    let mut second = Window::open(&sandbox, Some("library/subjects/p/sessions/one"), 1.0);
    second.expect("open for writing in another Inkband");

    window.click("More for p");
    window.click("Delete subject…");
    assert_eq!(window.session_paths().len(), 1);
    window.click("Move to trash");
    assert!(window.session_paths().is_empty());
    window.click("Undo delete");
    assert_eq!(window.sessions()[0].segments().len(), 2);

    window.click("p");
    std::fs::remove_dir_all(sandbox.path("library/subjects/p/sessions/one")).unwrap();
    window.click("one");
    window.expect("Cannot open");
}

#[test]
fn a_session_from_elsewhere_is_ready_to_train_whoever_was_chosen() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --letters ab --reps 3 --out s");
    sandbox.json("simulate --text ab --out library/subjects/p/sessions/one");
    sandbox.write("library/subjects/p/subject.json", r#"{"pseudonym": "p"}"#);
    sandbox.write("preferences.json", r#"{"subject": "p"}"#);
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("6 of 6 segments");
    window.click("Train");
    window.expect("6 examples in 1 session");
    window.click("s (6, Simulated)");
    window.expect("Tick a session to train on");
    assert!(!window.shows("Ready to train"));
    window.click("s (6, Simulated)");
    window.click("p");
    window.expect("8 examples in 2 sessions");
}

#[test]
fn every_disabled_control_says_why_and_escape_closes_a_menu() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --text ab --out s");
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("Select a segment first");
    for (menu, item) in [("File", "Undo delete"), ("Edit", "Nudge"), ("Source", "Buzz the armband")] {
        window.click(menu);
        assert!(window.shows(item));
        assert_eq!(window.unexplained(), [""; 0]);
        window.key(Key::Escape);
        assert!(!window.shows("Quit") && !window.shows("Also select") && !window.shows("Buzz"), "{menu}");
    }
    for step in ["Train", "Live", "Record", "Use the simulator", "New subject…"] {
        window.click(step);
        assert_eq!(window.unexplained(), [""; 0], "{step}");
    }
}

#[test]
fn a_tooltip_does_not_stay_over_a_dialog() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 1.0);
    window.find("New subject…").hover();
    window.wait("the tooltip", |window| window.has_label("Ctrl+N"));
    window.press(Modifiers::COMMAND, Key::I);
    window.expect("File or folder");
    assert!(!window.has_label("Ctrl+N"));
}

#[test]
fn an_idle_window_asks_for_no_frames_and_remembers_its_theme() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --text ab --out s");
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("2 of 2 segments");
    let before = window.harness.ctx.theme();
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::T);
    for step in ["Record", "Train", "Live", "Label"] {
        window.click(step);
        window.harness.remove_cursor();
        window.harness.run_steps(60);
        assert!(
            !window.harness.ctx.has_requested_repaint(),
            "{step}: {:?}",
            window.harness.ctx.repaint_causes()
        );
    }
    drop(window);
    let preferences: serde_json::Value =
        serde_json::from_slice(&std::fs::read(sandbox.path("preferences.json")).unwrap()).unwrap();
    assert_eq!(preferences["dark"], before == eframe::egui::Theme::Light);
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn two_real_sittings_are_imported_and_trained_on_and_the_third_is_recognised_live() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 60.0);
    for sitting in 1..=3 {
        window.press(Modifiers::COMMAND, Key::I);
        window.fill(
            "File or folder",
            inkband_tests::data::path(&format!("wrist-stream/10000-{sitting}")).to_str().unwrap(),
        );
        window.fill("Subject", "10000");
        window.fill("Rate (Hz)", "200");
        window.expect("Column 9");
        window.find("Column 9").scroll_to_me();
        window.harness.run_steps(30);
        window.click("Column 9");
        window.click("label");
        window.fill("Rest label", "0");
        window.click("Import");
        window.expect(&format!("10000-{sitting}: "));
    }
    let third = window.sessions().remove(2);
    window.click("Train");
    window.click(&format!("{} (42)", third.name()));
    window.click("Train model");
    window.click("Try it live");
    window.click(&format!("Replay {}", third.name()));
    window.wait("the replay's end", |window| window.shows("Played to the end"));
    window.harness.run_steps(5);
    let text =
        window.names().into_iter().find_map(|name| name.strip_prefix("Text: ").map(String::from)).unwrap();
    assert!((1..=7).all(|gesture| text.matches(&gesture.to_string()).count() >= 3), "{text}");
    assert!(window.shows("Replay again"));
}
