//! The history, across restarts and damage.

use eframe::egui::{Key, Modifiers};
use inkband_core::session::{Edit, Editor};
use inkband_core::{Error, Simulation};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::{click_starting, labels, opened};

fn saved(text: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    Simulation::new(1).text(text).unwrap().save_as(sandbox.path("s")).unwrap();
    sandbox
}

fn relabel(sandbox: &Sandbox, id: u64, label: &str) {
    Editor::open(&sandbox.path("s")).unwrap().apply(Edit::Relabel(vec![(id, label.to_owned())])).unwrap();
}

#[test]
fn deleted_labels_are_previewed_and_restored_after_a_restart() {
    let (sandbox, mut window) = opened(&Simulation::new(1).text("abcd").unwrap());
    window.click("Settled marks");
    window.click("Annotate as…");
    window.fill("Your name", "Ann");
    window.click("Work on the settled marks, which are trained on");
    window.click("Start");
    window.key(Key::ArrowDown);
    window.type_text("x");
    window.press(Modifiers::COMMAND, Key::A);
    window.key(Key::Delete);
    drop(window);

    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.click("History");
    window.expect("Step 2: delete 4 segments, by Ann, 20");
    click_starting(&mut window, "Step 1: label a, by Ann");
    window.expect("An earlier state");
    window.type_text("y");
    window.expect("restore it, or go back");
    assert_eq!(labels(&sandbox), "");
    window.click("Restore this state");
    window.expect("Step 3: restore step 1");
    assert_eq!(labels(&sandbox), "xbcd");
    window.click("Undo");
    window.expect("Step 4: undo restore step 1");
    assert_eq!(labels(&sandbox), "");
}

#[test]
fn a_step_costs_as_little_in_a_long_session_as_in_a_short_one() {
    let [short, long] = [1, 40].map(|words| {
        let sandbox = saved(&"abc ".repeat(words));
        let size = || std::fs::metadata(sandbox.path("s/history.jsonl")).unwrap().len();
        relabel(&sandbox, 1, "x");
        let before = size();
        (0..20).for_each(|step| relabel(&sandbox, 2, &format!("{step}")));
        (size() - before) / 20
    });
    assert!(long < 350 && long.abs_diff(short) < 20, "{short} and {long} bytes");
}

#[test]
fn a_crash_costs_no_step_and_damage_only_its_own_and_lost_segments_come_back() {
    let sandbox = saved("abc");
    relabel(&sandbox, 1, "x");
    let history = || std::fs::read_to_string(sandbox.path("s/history.jsonl")).unwrap();
    sandbox.write("s/history.jsonl", history() + "\n{\"at\":\"20");
    relabel(&sandbox, 2, "y");
    sandbox.write("s/segments.json", "{\"segm");
    let mut editor = Editor::open(&sandbox.path("s")).unwrap();
    let names = Vec::from_iter(editor.history().iter().map(|step| step.name.as_str()));
    assert_eq!(names, ["the first state", "label a", "label b", "changes made elsewhere"]);
    editor.undo().unwrap();
    assert_eq!((labels(&sandbox), editor.undo_name()), ("xyc".into(), Some("label b")));
    drop(editor);

    sandbox.write("s/history.jsonl", history().replacen("\"label a\"", "\0\0", 1));
    let editor = Editor::open(&sandbox.path("s")).unwrap();
    assert!(editor.session().metadata().warnings[0].contains("1 of the steps"));
    assert_eq!((editor.history().len(), labels(&sandbox)), (4, "xyc".into()));
    drop(editor);

    sandbox.write("s/history.jsonl", history().replacen("\"version\":1", "\"version\":2", 1));
    assert!(matches!(Editor::open(&sandbox.path("s")), Err(Error::NewerVersion(_))));
}

#[test]
fn an_edit_that_cannot_be_saved_leaves_no_step() {
    let sandbox = saved("abc");
    let mut editor = Editor::open(&sandbox.path("s")).unwrap();
    std::fs::rename(sandbox.path("s/session.json"), sandbox.path("aside")).unwrap();
    assert!(editor.apply(Edit::Delete(vec![1])).is_err());
    std::fs::rename(sandbox.path("aside"), sandbox.path("s/session.json")).unwrap();
    editor.apply(Edit::Delete(vec![2])).unwrap();
    drop(editor);
    assert_eq!(
        (Editor::open(&sandbox.path("s")).unwrap().history().len(), labels(&sandbox)),
        (2, "ac".into())
    );
}
