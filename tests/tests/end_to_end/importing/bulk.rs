//! A folder of several people becomes a library.

use inkband_core::session::Library;
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::{lines, noise};

const PATTERN: &str = "{subject}/{session}/{label}_{rep}.csv";

fn write(sandbox: &Sandbox, sessions: &[&str], seed: usize) {
    for (session, take) in
        sessions.iter().flat_map(|own| ["a_1", "a_2", "b_1", "b_2"].map(|take| (own, take)))
    {
        let row = |row| format!("{},{}", noise(row, seed), noise(row, seed + 1));
        sandbox.write(&format!("data/{session}/{take}.csv"), lines("emg1,emg2\n", 60, row));
    }
}

fn tree(sandbox: &Sandbox) -> String {
    let subjects = Library::at(sandbox.path("library")).subjects().into_iter();
    let sessions = subjects.flat_map(|entry| entry.sessions);
    Vec::from_iter(sessions.map(|own| format!("{}/{}:{}", own.metadata.subject, own.name, own.examples)))
        .join(" ")
}

#[test]
fn a_pattern_fills_a_library_and_a_later_import_adds_what_is_new_or_nothing() {
    let sandbox = Sandbox::default();
    write(&sandbox, &["S1/day10", "S1/day2", "Zoë/day2"], 0);
    let import = format!("import data --rate 200 --pattern {PATTERN} --out library");
    assert_eq!(sandbox.json("import data --rate 200 --preview")["suggested_pattern"], PATTERN);
    assert_eq!(sandbox.json(&format!("{import} --preview"))["sessions"][2]["subject"], "Zoë");
    sandbox.json(&import);
    assert_eq!(tree(&sandbox), "S1/day2:4 S1/day10:4 Zoë/day2:4");
    sandbox.fails(&import, "nothing to add");
    sandbox.fails(&format!("{import} --subject Ann"), "already names the subjects");

    write(&sandbox, &["S2/day1", "Zoë/day2"], 5);
    sandbox.fails(&import, "Zoë already has another session \"day2\"");
    assert!(!sandbox.path("library/subjects/S2").exists());
    write(&sandbox, &["Zoë/day2"], 0);
    sandbox.json(&import);
    assert_eq!(tree(&sandbox), "S1/day2:4 S1/day10:4 S2/day1:4 Zoë/day2:4");
    sandbox.fails(&format!("{import}/subjects/S1/sessions/day2"), "no library");
}

#[test]
fn each_session_of_running_writing_has_a_text_of_its_own() {
    let sandbox = Sandbox::default();
    write(&sandbox, &["Ann/monday", "Bob/monday", "Bob/test", "Bob/train"], 0);
    for name in ["test", "train"] {
        sandbox.write(&format!("data/Bob/{name}.txt"), "i\nj\nk\nl\n");
    }
    sandbox.write("data/Ann/monday.txt", "a\nb\nc\nd\n");
    sandbox.write("data/Bob/monday.txt", "e\nf\ng\nh\n");
    sandbox.json("import data --rate 200 --pattern {subject}/{session}/*.csv --text data/{subject}/{session}.txt --out library");
    assert_eq!(tree(&sandbox), "Ann/monday:0 Bob/monday:0 Bob/train:0 Bob/test:0");
    let bob = sandbox.session("library/subjects/Bob/sessions/monday");
    assert_eq!(Vec::from_iter(bob.all_segments().iter().map(|own| own.label.as_str())), ["e", "f", "g", "h"]);
}

#[test]
fn the_dialog_suggests_a_pattern_shows_the_tree_and_leads_to_the_study() {
    let sandbox = Sandbox::default();
    write(&sandbox, &["S1/day1", "S1/day2", "S2/day1"], 0);
    let mut window = Window::open(&sandbox, None, 1.0);
    window.drop_file(sandbox.path("data"));
    window.click("Use this pattern");
    window.expect("3 sessions of 2 subjects");
    window.fill("Rate (Hz)", "200");
    window.expect("day2: 4 files, 2 labels");
    window.click("Import");
    window.expect("2 subjects, 3 sittings, 12 labelled");
    assert_eq!(tree(&sandbox), "S1/day1:4 S1/day2:4 S2/day1:4");
}
