//! Jumps, typed times, the table and the list of labels.

use eframe::egui::{Key, Modifiers};
use inkband_core::session::Summary;
use inkband_core::{Session, Simulation, Span};
use inkband_tests::figures::only;
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::{click_starting, enter, labels, opened};
use crate::importing::noise;

#[track_caller]
fn assert_marks(found: &Session, truth: &[Span], within_s: f64) {
    assert_eq!(found.segments().len(), truth.len());
    for (found, truth) in found.segments().iter().zip(truth) {
        let apart_s = (found.span.start_s - truth.start_s).abs().max((found.span.end_s - truth.end_s).abs());
        assert!(apart_s < within_s, "{:?} for {truth:?}", found.span);
    }
}

#[test]
fn a_clean_letter_is_marked_and_labelled_in_four_key_presses_or_in_two() {
    let written = Simulation::new(1).text("coLE").unwrap();
    let (sandbox, mut window) = opened(&only(&written, |_| false));
    for label in ["c", "o"] {
        [Key::F12, Key::Space, Key::F12].into_iter().for_each(|key| window.key(key));
        window.type_text(label);
    }
    for label in ["L", "E"] {
        window.key(Key::Insert);
        window.type_text(label);
    }
    assert_eq!(labels(&sandbox), "coLE");
    assert_marks(&sandbox.session("s"), &Vec::from_iter(written.segments().iter().map(|s| s.span)), 0.02);
}

#[test]
fn without_a_pen_the_same_keys_go_by_the_muscles() {
    let (sandbox, truth) = (Sandbox::default(), [Span::new(1.0, 1.7), Span::new(3.2, 3.8)]);
    let rows = (0..1200).map(|row| {
        let gain = if truth.iter().any(|span| span.contains(row as f64 / 200.0)) { 12.0 } else { 1.0 };
        Vec::from_iter((0..4).map(|channel| format!("{}", gain * noise(row, channel) as f64))).join(",")
            + "\n"
    });
    sandbox.write("t.csv", "emg1,emg2,emg3,emg4\n".to_owned() + &String::from_iter(rows));
    sandbox.json("import t.csv --rate 200 --out s");
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.find("Timeline");
    [Key::F10, Key::Space, Key::F10].into_iter().for_each(|key| window.key(key));
    window.type_text("a");
    window.key(Key::Insert);
    window.type_text("b");
    assert_eq!(labels(&sandbox), "ab");
    assert_marks(&sandbox.session("s"), &truth, 0.05);
}

#[test]
fn times_are_read_and_typed_and_a_selection_loops() {
    let written = Simulation::new(1).text("ab").unwrap();
    let (sandbox, mut window) = opened(&written);
    enter(&mut window, "Time of the cursor", "1500 ms");
    let value = written.emg().unwrap().frames().row(written.emg().unwrap().index_at(1.498))[0];
    window.harness.event(eframe::egui::Event::PointerGone);
    window.expect(&format!("At 1.500 s; emg1 {value};"));
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::ArrowRight);
    window.expect(&format!("At {:.3} s", written.segments()[0].span.start_s));

    window.key(Key::ArrowDown);
    enter(&mut window, "Start of the selection", "0:01.25");
    enter(&mut window, "Duration of the selection", "0,25");
    enter(&mut window, "End of the selection", "soon");
    window.expect("is not a time");
    assert_eq!(sandbox.session("s").segments()[0].span, Span::new(1.25, 1.5));

    window.press(Modifiers::SHIFT, Key::F5);
    let times_s = Vec::from_iter((0..40).map(|_| {
        window.harness.step();
        window.names().iter().find_map(|name| name.strip_prefix("At ")?[..5].parse::<f64>().ok()).unwrap()
    }));
    assert!(
        times_s.iter().all(|time_s| (1.25..=1.5).contains(time_s)) && !times_s.is_sorted(),
        "{times_s:?}"
    );
}

#[test]
fn the_table_sorts_and_searches_and_twins_are_merged() {
    let written = Simulation::new(1).text("abcd").unwrap();
    let mut segments = written.segments().to_vec();
    segments
        .iter_mut()
        .zip(["rest", "fist", "REST", "rest"])
        .for_each(|(s, label)| (s.label, s.repetition) = (label.to_owned(), None));
    let (sandbox, mut window) = opened(&written.with_segments(segments));
    let listed = |window: &Window| {
        let names = window.names();
        String::from_iter(names.iter().filter_map(|name| name.strip_prefix("Segment ")?.chars().next()))
    };
    window.click("Show the table");
    window.click("Sort by label");
    assert_eq!(listed(&window), "Rfrr");
    window.click("Sort by label");
    assert_eq!(listed(&window), "rrfR");
    click_starting(&mut window, "Segment fist");
    enter(&mut window, "Comment on the selection", "Coughed here");
    enter(&mut window, "Search labels and comments", "cough");
    assert_eq!(
        (listed(&window), sandbox.session("s").segments()[1].comment.as_str()),
        ("f".into(), "Coughed here")
    );

    window.click("Label REST, twin of rest: 1");
    window.key(Key::Enter);
    window.expect("Label rest: 3");
    let repetitions = Vec::from_iter(sandbox.session("s").examples().filter_map(|s| s.repetition));
    assert_eq!((labels(&sandbox), repetitions), ("restfistrestrest".into(), vec![1, 1, 3, 2]));
}

#[test]
fn a_label_is_renamed_in_all_of_a_subjects_sessions() {
    let (sandbox, path) = (Sandbox::default(), |day: u64| format!("library/subjects/p/sessions/{day}"));
    [1, 2]
        .into_iter()
        .for_each(|day| drop(sandbox.json(&format!("simulate --text ab --day {day} --out {}", path(day)))));
    let mut window = Window::open(&sandbox, Some(&path(1)), 1.0);
    window.click("Labels");
    window.click("Label a: 1");
    window.fill("New label", "α");
    window.click("In all 2 sessions of this subject");
    window.click("Rename");
    window.expect("1 segment in other sessions became α");
    assert!([1, 2].iter().all(|&day| sandbox.session(&path(day)).segments()[0].label == "α"));
}

#[test]
fn the_menu_offers_what_applies_and_filters_change_no_sample() {
    let written = Simulation::new(1).text("ab").unwrap();
    let (sandbox, mut window) = opened(&written);
    window.click("Filters");
    ["High-pass 40 Hz", "Notch 50 Hz", "Envelope width 50 ms"]
        .into_iter()
        .for_each(|name| window.click(name));
    window.key(Key::Escape);
    window.expect("Channel emg1: 0 to");
    assert_eq!(sandbox.session("s").emg().unwrap().frames(), written.emg().unwrap().frames());

    let name = format!("Segment b at {:.2} s", written.segments()[1].span.start_s);
    window.find(&name).click_secondary();
    window.expect("Loop the selection");
    window.expect("Zoom to selection");
    assert!(!window.has_label("Align this line again") && !window.has_label("Mark the next letter"));
    window.click("Delete");
    assert_eq!(labels(&sandbox), "a");
}

#[test]
fn the_review_and_the_library_count_the_same_even_after_a_restart() {
    let written = Simulation::new(6).letters("LO", 8).unwrap();
    let mut segments = written.segments().to_vec();
    (segments[4].label, segments[7].label, segments[9].label) = ("O".into(), "L".into(), String::new());
    let (sandbox, mut window) = opened(&written.with_segments(segments));
    let agree = |window: &mut Window| {
        let waiting = Summary::read(&sandbox.path("s")).unwrap().to_review;
        window.expect(&format!("{waiting} to review, 1 selected"));
        assert!(window.names().iter().any(|name| *name == format!("Simulated, {waiting} to review")));
        waiting
    };
    window.click("Review");
    window.expect("more like");
    let found = agree(&mut window);
    window.key(Key::Enter);
    assert!(found >= 3 && agree(&mut window) == found - 1);
    drop(window);
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.find("Timeline");
    window.key(Key::F8);
    assert_eq!(agree(&mut window), found - 1);
}
