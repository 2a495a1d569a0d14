//! The Label step, by pointer and by keyboard alone.

mod annotators;
mod history;
mod speed;
mod tiers;

use eframe::egui::{Event, ImeEvent, Key, Modifiers, vec2};
use inkband_core::{Session, Simulation, Status};
use inkband_tests::figures::only;
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

fn labels(sandbox: &Sandbox) -> String {
    sandbox.session("s").examples().map(|segment| segment.label.as_str()).collect()
}

/// With `session` saved as `s`.
fn opened(session: &Session) -> (Sandbox, Window) {
    let sandbox = Sandbox::default();
    session.save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.find("Timeline");
    (sandbox, window)
}

#[track_caller]
fn enter(window: &mut Window, field: &str, text: &str) {
    window.fill(field, text);
    window.key(Key::Enter);
}

/// Clicks the first control whose name starts so.
#[track_caller]
fn click_starting(window: &mut Window, start: &str) {
    window.expect(start);
    let name = window.names().into_iter().find(|name| name.starts_with(start)).unwrap();
    window.click(&name);
}

#[test]
fn dragging_creates_and_adjusts_a_segment_one_undo_step_at_a_time() {
    let sandbox = Sandbox::default();
    only(&Simulation::new(1).text("abc").unwrap(), |_| false).save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    let middle = window.find("Timeline").rect().center();
    let path = |from: f32, to: f32| [from, from.midpoint(to), to].map(|x| middle + vec2(x, 0.0));
    let span = || sandbox.session("s").segments()[0].span;
    window.drag(&path(0.0, 100.0));
    window.type_text("é");
    let drawn = span();
    window.drag(&path(100.0, 200.0));
    assert!(span().start_s == drawn.start_s && (span().duration_s() / drawn.duration_s() - 2.0).abs() < 0.01);
    window.drag(&path(100.0, 0.0));
    assert!((span().end_s - drawn.end_s).abs() < 0.001);

    window.press(Modifiers::COMMAND, Key::Z);
    window.click("Edit");
    window.click("Undo move end of é");
    assert_eq!((span(), labels(&sandbox)), (drawn, "é".to_owned()));
    window.click("Redo");
    assert_ne!(span(), drawn);
}

#[test]
fn every_edit_can_be_made_from_the_keyboard() {
    let sandbox = Sandbox::default();
    Simulation::new(1).text("abcd").unwrap().save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("4 of 4 segments");
    let segment = |index: usize| sandbox.session("s").segments()[index].clone();
    let first = segment(0).span;
    window.key(Key::ArrowDown);
    window.press(Modifiers::ALT, Key::ArrowLeft);
    window.press(Modifiers::COMMAND, Key::ArrowRight);
    assert!((segment(0).span.duration_s() - first.duration_s() - 0.04).abs() < 1e-9);
    window.press(Modifiers::COMMAND, Key::T);
    assert_eq!(labels(&sandbox), "aabcd");
    window.press(Modifiers::COMMAND, Key::M);
    window.key(Key::F3);
    window.type_text("wxy");
    window.key(Key::Enter);
    assert_eq!(labels(&sandbox), "wxyd");

    window.key(Key::ArrowDown);
    window.press(Modifiers::COMMAND, Key::J);
    assert_eq!(segment(1).span.start_s, segment(0).span.end_s);
    window.key(Key::F2);
    window.type_text("fist");
    window.key(Key::Enter);
    window.key(Key::ArrowDown);
    window.press(Modifiers::COMMAND, Key::K);
    assert_eq!((labels(&sandbox), segment(2).status), ("wfistd".to_owned(), Status::Excluded));
    window.press(Modifiers::SHIFT, Key::ArrowDown);
    window.key(Key::Delete);
    assert_eq!(sandbox.session("s").segments().len(), 2);

    for key in [Key::Home, Key::Space, Key::ArrowRight, Key::ArrowRight, Key::Space] {
        window.key(key);
    }
    window.type_text("0");
    window.key(Key::F5);
    window.harness.key_down(Key::Space);
    window.harness.run_steps(20);
    window.harness.key_up(Key::Space);
    window.type_text("1");
    assert_eq!(labels(&sandbox), "01wfist");
}

#[test]
fn three_marks_of_each_letter_and_one_key_label_a_sheet_which_is_then_exported() {
    let sandbox = Sandbox::default();
    only(&Simulation::new(2).letters("EO", 7).unwrap(), |segment| segment.repetition <= Some(3))
        .save_as(sandbox.path("s"))
        .unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.click("Find more like these");
    window.expect("proposals, drawn dashed");
    assert_eq!(labels(&sandbox), "EOEOEO");
    window.key(Key::Enter);
    assert_eq!(labels(&sandbox), "EOEOEOE");
    window.press(Modifiers::COMMAND, Key::Enter);
    let found = labels(&sandbox);
    let right = found.chars().zip("EO".chars().cycle()).filter(|(found, written)| found == written).count();
    assert!(found.len() == 14 && right >= 13, "{found}");

    window.press(Modifiers::COMMAND, Key::R);
    window.expect("After: mean correlation");
    window.click("Realign");
    window.key(Key::F1);
    window.expect("Snap to onset and end");
    window.key(Key::Escape);
    window.press(Modifiers::COMMAND, Key::E);
    window.click("Audacity labels");
    window.click("Export");
    window.expect("Wrote 1 session");
    assert_eq!(
        std::fs::read_to_string(sandbox.path("library/exports/s labels/labels_Simulated.txt"))
            .unwrap()
            .lines()
            .count(),
        14
    );
}

#[test]
fn a_dropped_table_is_imported_and_dropped_labels_go_onto_it() {
    let sandbox = Sandbox::default();
    let rows = String::from_iter(
        (0..400).map(|row| format!("{},{},{}\n", row * 5, row * 7 % 19 - 9, row * 5 % 13 - 6)),
    );
    let mut window = Window::open(&sandbox, None, 1.0);
    window.drop_file(sandbox.write("theirs.csv", format!("time_ms,emg1,emg2\n{rows}")));
    window.click("Import");
    window.expect("theirs: 0:0");
    window.drop_file(sandbox.write("labels.txt", "0.5\t0.9\tж\n"));
    window.click("Add labels");
    window.expect("1 labelled");
    let session = window.sessions().remove(0);
    assert_eq!((session.emg().unwrap().len(), session.segments()[0].label.as_str()), (400, "ж"));
}

#[test]
fn one_key_labels_come_from_input_methods_and_dead_keys_too() {
    let sandbox = Sandbox::default();
    Simulation::new(1).text("abc").unwrap().save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("3 of 3 segments");
    assert!(window.harness.output().platform_output.ime.is_some());
    window.key(Key::ArrowDown);
    window.harness.event(Event::Ime(ImeEvent::Preedit { text: "やま".into(), active_range_chars: None }));
    window.expect("やま");
    // This picks a candidate, not the next segment.
    window.key(Key::ArrowDown);
    for committed in ["山", "e\u{301}"] {
        window.harness.event(Event::Ime(ImeEvent::Commit(committed.into())));
        window.key(Key::ArrowDown);
    }
    assert_eq!(labels(&sandbox), "山\u{e9}c");
}

#[test]
fn the_steps_shortcuts_work_on_a_french_keyboard() {
    let sandbox = Sandbox::default();
    Simulation::new(1).text("abc").unwrap().save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("3 of 3 segments");
    let (key, physical_key, modifiers) = (Key::Quote, Some(Key::Num3), Modifiers::COMMAND);
    window.harness.event(Event::Key { key, physical_key, pressed: true, repeat: false, modifiers });
    window.wait("another step", |window| !window.shows("3 of 3 segments"));
}
