//! Folders of files.

use inkband_tests::program::Sandbox;

use super::files::{self, Signal, mat, matrix, number};
use super::{lines, marks, noise, noise_cells};

#[test]
fn labels_that_restart_in_each_exercise_stay_apart() {
    for (second, expected) in [(0, &["E1-1", "E1-2", "E2-1", "E2-2"]), (2, &["1", "2", "3", "4"])] {
        let sandbox = Sandbox::default();
        for (exercise, offset) in [(1, 0), (2, second)] {
            let labels = matrix("restimulus", [80, 1], |row, _| [0, 1 + offset, 0, 2 + offset][row / 20]);
            let variables = [matrix("emg", [80, 10], noise), labels, number("exercise", exercise)];
            sandbox.write(&format!("subject/{exercise}.mat"), mat(&variables));
        }
        sandbox.json("import subject --out s");
        assert_eq!(Vec::from_iter(sandbox.session("s").label_counts().into_keys()), expected);
    }
}

#[test]
fn bids_sidecars_are_inherited_and_declare_the_channels() {
    let sandbox = Sandbox::default();
    let signals: [Signal; 2] = [("A", "uV", 20, |at| noise(at, 0)), ("B", "uV", 20, |at| noise(at, 1))];
    for name in ["1/emg/sub-1_task-w_recording-l", "1/emg/sub-1_task-w_recording-r", "2/emg/sub-2_task-w"] {
        sandbox.write(&format!("set/sub-{name}_emg.edf"), files::edf(2, &signals));
    }
    sandbox.write("set/dataset_description.json", "{}");
    sandbox.write("set/task-w_channels.tsv", "name\ttype\tunits\nA\tEMG\tuV\nB\tECG\tuV\n");
    sandbox.write("set/task-w_events.tsv", "onset\tduration\ttrial_type\n1\t1\tall\n");
    sandbox.write("set/task-x_events.tsv", "onset\tduration\ttrial_type\n1\t1\tnone\n");
    sandbox.write("set/sub-1/emg/sub-1_task-w_events.tsv", "onset\tduration\ttrial_type\n0.5\tn/a\town\n");
    let imported = sandbox.json("import set --out all");
    let sessions =
        imported["sessions"].as_array().unwrap().iter().map(|s| sandbox.session(s["path"].as_str().unwrap()));
    let found = sessions.map(|session| (marks(&session), session.emg().unwrap().frames().width()));
    assert_eq!(
        Vec::from_iter(found),
        ["own 0.50-0.51", "own 0.50-0.51", "all 1.00-2.00"].map(|marks| (marks.to_owned(), 1))
    );
    assert_eq!(sandbox.json("import set/sub-2/emg/sub-2_task-w_emg.edf --out one")["labels"]["all"], 1);
}

#[test]
fn takes_share_one_decision_and_one_warning() {
    let sandbox = Sandbox::default();
    for take in 1..=40 {
        // The second electrode is still in the first take, and the third column in all.
        let row = |row: usize| format!("{},{},9", noise(row, 0), noise(row, 1) * i32::from(take > 1));
        sandbox.write(&format!("takes/a_{take}.csv"), lines("", 30, row) + "broken\n");
    }
    sandbox.write("takes/notes.xlsx", "not opened");
    let info = sandbox.json("import takes --rate 200 --out s");
    assert_eq!((&info["streams"][0]["channels"], &info["readings"][0]["files"]), (&2.into(), &40.into()));
    let [left_out, constant, damage] = &sandbox.session("s").metadata().warnings.clone()[..] else {
        panic!("{info}")
    };
    assert!(
        left_out.contains("notes.xlsx") && constant.contains("column 3") && damage.contains("and 36 more"),
        "{info}"
    );
}

#[test]
fn a_take_remembers_its_folders_through_every_export() {
    let sandbox = Sandbox::default();
    for take in ["lab/p1/day1/a_1.csv", "lab/p2/day1/a_1.csv"] {
        sandbox.write(take, lines("", 40, |row| noise_cells(row, 2, ",")));
    }
    let places = |name: &str| {
        let session = sandbox.session(name);
        Vec::from_iter(
            session
                .segments()
                .iter()
                .map(|s| format!("{}/{}", s.folder.as_ref().unwrap(), s.file.as_ref().unwrap())),
        )
    };
    for (name, paths, expected) in [
        ("whole", "lab", &["lab/p1/day1/a_1.csv", "lab/p2/day1/a_1.csv"][..]),
        ("alike", "lab/p1/day1 lab/p2/day1/a_1.csv", &["p1/day1/a_1.csv", "p2/day1/a_1.csv"]),
        ("single", "lab/p2/../p1/day1/a_1.csv", &["day1/a_1.csv"]),
    ] {
        sandbox.json(&format!("import {paths} --pattern {{label}}_{{rep}}.csv --rate 200 --out {name}"));
        assert_eq!(places(name), expected);
    }
    for format in ["csv", "parquet", "edf", "bids"] {
        sandbox.json(&format!("export whole --format {format} --out {format}"));
        sandbox.json(&format!("import {format} --out {format}-back"));
        assert_eq!(places(&format!("{format}-back")), places("whole"), "{format}");
    }
}
