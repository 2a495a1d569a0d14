//! The dialogs show the same decisions, and correct them.

use eframe::egui::{Key, Modifiers};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::files::{mat, matrix, number};
use super::{marks, noise};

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
