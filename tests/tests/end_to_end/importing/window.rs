//! The dialogs show the same decisions, and correct them.

use eframe::egui::{Key, Modifiers};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::files::{mat, matrix, number};
use super::{lines, marks, noise};

#[test]
fn a_binary_file_is_previewed_and_corrected_and_labels_over_its_marks_ask_first() {
    let sandbox = Sandbox::default();
    let phase = matrix("phase", [400, 1], |row, _| i32::from((100..200).contains(&row)));
    let mut window = Window::open(&sandbox, None, 1.0);
    window.drop_file(
        sandbox.write("theirs.mat", mat(&[phase, matrix("signal", [400, 8], noise), number("fs", 200)])),
    );
    window.expect("200 Hz, from the variable fs");
    assert!(window.shows("The first seconds") && window.shows("taken for a ring"));
    for (list, entry) in [("Column 1", "label"), ("Electrodes", "No ring")] {
        window.find("Import");
        window.click(list);
        window.click(entry);
    }
    window.fill("Rest label", "0");
    window.click("Import");
    window.expect("1 labelled");
    // The library lists it before the editor has opened it.
    window.find("Timeline");
    let session = window.sessions().remove(0);
    assert_eq!((marks(&session), session.emg().unwrap().info().ring), ("1 0.50-1.00".into(), Some(false)));

    window.drop_file(sandbox.write("labels.txt", "0.52\t1.02\ta\n"));
    window.expect("They overlap 1 mark");
    window.click("Replace those marks");
    window.click("Add labels");
    window.expect("in place of 1 mark");
    assert_eq!(marks(&window.sessions()[0]), "a 0.52-1.02");
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(marks(&window.sessions()[0]), "1 0.50-1.00");
}

#[test]
fn labels_that_fit_two_clocks_ask_which() {
    let sandbox = Sandbox::default();
    sandbox.write(
        "t.csv",
        lines("time_s,emg1\n", 200, |row| format!("{},{}", 2.5 + row as f64 / 20.0, noise(row, 0))),
    );
    sandbox.json("import t.csv --out s");
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.find("Timeline");
    window.drop_file(sandbox.write("labels.csv", "start,end,label\n3.5,4.5,a\n"));
    window.expect("say which with the Clock field");
    window.click("Clock");
    window.click("The recording's own");
    window.expect("from 1.00 to 2.00 s");
}
