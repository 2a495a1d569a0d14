//! A whole library: its scores and report, filing its sessions, and removing a subject.

mod comparisons;
mod train_page;
mod warnings;

use std::path::{Path, PathBuf};

use eframe::egui::Key;
use inkband_core::session::{Editor, Filing, Library};
use inkband_core::{Error, Simulation, Status};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

const MARKUP: &str = "<script>alert(\"&\")</script>";

fn folder(subject: &str, session: &str) -> String {
    format!("library/subjects/{subject}/sessions/{session}")
}

/// Ann has two sittings, and Bob one.
fn library() -> (Sandbox, Library) {
    let sandbox = Sandbox::default();
    for (subject, writer, day) in [("Ann", 1, 1), ("Ann", 1, 2), ("Bob", 2, 1)] {
        let out = folder(subject, &format!("{subject}{day}"));
        sandbox.json(&format!("simulate --writer {writer} --day {day} --letters LO --reps 5 --out {out}"));
    }
    let library = Library::at(sandbox.path("library"));
    (sandbox, library)
}

fn filing(name: &str, notes: &str, subject: &str) -> Filing {
    Filing { name: name.to_owned(), notes: notes.to_owned(), subject: subject.to_owned() }
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
fn a_study_gives_the_figures_of_evaluate_and_outlives_a_broken_session() {
    let (sandbox, _) = library();
    let (first, second) = (folder("Ann", "Ann1"), folder("Ann", "Ann2"));
    sandbox.write(&format!("{}/session.json", folder("Bob", "broken")), "{");
    let study = sandbox.json("study library");
    let sitting = &study["subjects"][0]["sittings"][0];
    let (same, next) = (
        sandbox.json(&format!("evaluate {first}")),
        sandbox.json(&format!("evaluate {first} --test {second}")),
    );
    assert_eq!(sitting["same_sitting"]["confusion"], same["confusion"]);
    assert_eq!(sitting["next_sitting"]["confusion"], next["confusion"]);
    assert_eq!(study["next_sitting_adapting"]["mean"], next["accuracy_adapting"]);
    assert!(sitting["tested_on"] == "Ann2" && study["subjects"][1]["next_sitting"].is_null());
    assert!(study["same_sitting"]["subjects"] == 2 && study["simulated"] == true);
    assert!(study["warnings"].to_string().contains("broken"), "{}", study["warnings"]);

    sandbox.fails("study nowhere", "has no subjects");
    sandbox.fails("study library --subjects Cy", "no subject \"Cy\"");
    sandbox.write("taken.html", "mine");
    sandbox.fails("study library --out taken.html", "already exists");
}

#[test]
fn a_dead_electrode_is_named_and_simulated_subjects_stay_out_of_a_real_mean() {
    let (sandbox, _) = library();
    let written = Simulation::new(3).letters("LO", 5).unwrap();
    let emg = written.emg().unwrap();
    let row = |(row, &time_s): (&[f32], &f64)| {
        let label = written
            .examples()
            .find(|example| example.span.contains(time_s))
            .map_or("rest", |example| &example.label);
        format!("{},0,{},{},{label}\n", row[0], row[3], row[6])
    };
    sandbox.write(
        "table.csv",
        "emg1,emg2,emg3,emg4,label\n".to_owned()
            + &String::from_iter(emg.frames().rows().zip(emg.times_s()).map(row)),
    );
    sandbox.json(&format!(
        "import table.csv --rate 200 --label-column label --rest-label rest --out {}",
        folder("Cy", "one")
    ));
    let study = sandbox.json("study --library library --subjects Bob,Cy");
    let faults = |subject: usize| study["subjects"][subject]["sittings"][0]["signal"]["faults"].to_string();
    assert_eq!([faults(0), faults(1)], ["{}", r#"{"flat":[2]}"#]);
    assert!(study["same_sitting"]["subjects"] == 1 && study["same_sitting"]["worst_subject"] == "Cy");
}

#[test]
fn the_report_needs_no_other_file_and_keeps_what_users_wrote_as_text() {
    let sandbox = Sandbox::default();
    let library = Library::at(sandbox.path("library"));
    let written = Simulation::new(1).letters("LO", 5).unwrap();
    let mut segments = written.segments().to_vec();
    segments
        .iter_mut()
        .filter(|segment| segment.label == "L")
        .for_each(|segment| segment.label = format!("{MARKUP}label"));
    let (subject, path) = (format!("{MARKUP}subject"), library.new_session_path("other", "one").unwrap());
    written.with_segments(segments).save_as(&path).unwrap();
    library.refile(&path, &filing("Tom & Jerry's", &format!("{MARKUP}notes"), &subject)).unwrap();
    sandbox.json("study library --out report.html");

    let report = std::fs::read_to_string(sandbox.path("report.html")).unwrap();
    assert!(["<script", "href=", "src=", "url(", "& Jerry"].iter().all(|markup| !report.contains(markup)));
    let parts =
        ["&gt;label", "&gt;subject", "&gt;notes", "Tom &amp; Jerry", "class=\"confusion\"", "<polyline"];
    for part in parts.into_iter().chain(["Simulated data", "Five-fold", env!("CARGO_PKG_VERSION")]) {
        assert!(report.contains(part), "{part}");
    }
}

#[test]
fn calibrations_that_follow_each_other_at_once_are_one_sitting() {
    let sandbox = Sandbox::default();
    sandbox.write("plan.json", r#"{"name": "Two", "labels": ["L", "O"], "repetitions": 3}"#);
    for name in ["first", "more"] {
        sandbox
            .json(&format!("record --source sim --plan plan.json --speed 50 --out {}", folder("Ann", name)));
    }
    let study = sandbox.json("study library");
    assert_eq!(study["subjects"][0]["sittings"][0]["name"], "first and 1 more");
    assert!(study["next_sitting"].is_null() && study["same_sitting"].is_object());
}

#[test]
fn the_page_scores_everyone_forgets_a_score_after_an_edit_and_saves_the_report() {
    let (sandbox, _) = library();
    let mut window = Window::open(&sandbox, None, 1.0);
    window.click("Study");
    window.expect("2 subjects, 3 sittings, 30 labelled, 0 to review");
    window.expect("Signal: good");
    window.click("Score all subjects");
    window.expect("Worst of 2");
    window.expect("Every score is up to date");
    assert!(window.shows(", next ") && window.unexplained().is_empty());

    window.click("Open Bob1");
    window.expect("10 of 10 segments");
    window.key(Key::ArrowDown);
    window.click("Exclude");
    assert_eq!(sandbox.session(&folder("Bob", "Bob1")).segments()[0].status, Status::Excluded);
    window.click("Study");
    window.expect("29 labelled");
    assert!(!window.shows("Worst of 2"));
    window.click("Save report…");
    window.click("OK");
    window.expect("Saved the report");
    assert!(std::fs::read_to_string(sandbox.path("library/study.html")).unwrap().contains("% of 9"));
}

#[test]
fn an_open_session_is_renamed_given_notes_and_moved() {
    let (sandbox, _) = library();
    let before = sandbox.session(&folder("Ann", "Ann2"));
    let mut window = Window::open(&sandbox, Some(&folder("Ann", "Ann2")), 1.0);
    window.click("More for Ann2");
    window.click("Name, notes and subject…");
    window.fill("Name", "bob1");
    window.fill("Notes", "Was filed wrongly");
    window.click("Subject");
    window.click("Bob");
    window.click("Save session");
    window.expect("Bob already has a session");
    window.fill("Name", "Dienstag früh");
    window.click("Save session");
    window.expect("Dienstag früh: 0:");

    let after = sandbox.session(&folder("Bob", "Dienstag früh"));
    assert!(after.metadata().subject == "Bob" && after.metadata().notes == "Was filed wrongly");
    assert!(after.segments() == before.segments() && after.emg().unwrap() == before.emg().unwrap());
    assert!(!sandbox.path(&folder("Ann", "Ann2")).exists());
}

#[test]
fn a_name_that_some_system_refuses_changes_nothing() {
    let (sandbox, library) = library();
    let path = sandbox.path(&folder("Ann", "Ann1"));
    for name in ["", "../up", "a:b", ".hidden", "end.", "NUL", "com1.txt", "Ann2"] {
        assert!(
            matches!(library.refile(&path, &filing(name, "notes", "Ann")), Err(Error::Invalid(_))),
            "{name}"
        );
    }
    assert_eq!(sandbox.session(&folder("Ann", "Ann1")).metadata().notes, "");
}

#[test]
fn removing_a_subject_leaves_nothing_of_theirs_and_all_of_the_others() {
    let (sandbox, library) = library();
    sandbox.json(&format!("train {} --out library/subjects/Ann/models/model.json", folder("Ann", "Ann1")));
    for (subject, session) in [("Ann", "Ann2"), ("Bob", "Bob1")] {
        library.trash(&sandbox.path(&folder(subject, session))).unwrap();
    }
    let editor = Editor::open(&sandbox.path(&folder("Ann", "Ann1"))).unwrap();
    assert!(
        matches!(library.erase_subject("Ann"), Err(Error::Locked(_)))
            && sandbox.path("library/trash/Ann2").exists()
    );
    drop(editor);
    let mut bobs = files(library.root());
    bobs.retain(|path| path.strip_prefix(library.root()).unwrap().to_string_lossy().contains("Bob"));

    let mut window = Window::open(&sandbox, Some(&folder("Ann", "Ann1")), 1.0);
    window.click("model");
    window.expect("2 labels");
    window.click("More for Ann");
    window.click("Remove for good…");
    window.expect("Type the pseudonym first");
    window.fill("The pseudonym, to confirm", "Ann");
    window.click("Remove for good");
    window.expect("Removed Ann for good");
    assert!(window.shows("No model yet") && !bobs.is_empty());
    assert_eq!(files(library.root()), bobs);
    assert!(!std::fs::read_to_string(sandbox.path("preferences.json")).unwrap().contains("Ann"));

    library.trash(&sandbox.path("library/subjects/Bob")).unwrap();
    window.click("Study");
    window.click("Remove Bob for good…");
    window.fill("The pseudonym, to confirm", "Bob");
    window.click("Remove for good");
    window.expect("Removed Bob for good");
    assert_eq!(files(library.root()), Vec::<PathBuf>::new());
}
