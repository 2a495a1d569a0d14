//! Running writing: a text with a line for each file, and tiers in exports.

use inkband_core::Session;
use inkband_core::session::Tier;
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::{lines, marks, noise_cells};

/// Three files of one second, each with a letter in its second half.
fn folder() -> Sandbox {
    let sandbox = Sandbox::default();
    for (number, letter) in [(1, "a"), (2, "b"), (10, "c")] {
        let row = |row| format!("{},{}", noise_cells(row, 2, ","), if row < 50 { "rest" } else { letter });
        sandbox.write(&format!("day/{number}.csv"), lines("emg1,emg2,phase\n", 100, row));
    }
    sandbox
}

fn lines_of(session: &Session) -> Vec<String> {
    let described = session.lines().map(|line| {
        let [folder, file] = [&line.folder, &line.file].map(|name| name.as_deref().unwrap_or_default());
        format!("{folder}/{file} {:.1}-{:.1} {}", line.span.start_s, line.span.end_s, line.label)
    });
    described.collect()
}

#[test]
fn each_file_gets_its_line_beside_its_letters() {
    let sandbox = folder();
    sandbox.write("day/text.txt", "\u{feff}one  twó\r\n\r\nrest\r\n\r\n\r\n");
    let report = sandbox
        .json("import day --rate 100 --text day/text.txt --label-column phase --rest-label rest --out s");
    assert_eq!((&report["lines"], &report["segments"]), (&2.into(), &3.into()));
    assert_eq!(lines_of(&sandbox.session("s")), ["day/1.csv 0.0-1.0 one twó", "day/10.csv 4.0-5.0 rest"]);
    assert_eq!(marks(&sandbox.session("s")), "a 0.50-1.00, b 2.50-3.00, c 4.50-5.00");
    assert!(String::from_utf8_lossy(&sandbox.output("info s").stdout).contains("2 lines of text"));
}

#[test]
fn the_lines_must_be_as_many_as_the_files_unless_there_is_one_file() {
    let sandbox = folder();
    let import = |text: &str, out: &str| {
        sandbox.write("text", text);
        format!("import day --rate 100 --text text --out {out}")
    };
    sandbox.fails(&import("a\nb\n", "s"), "2 lines, but there are 3 files");
    sandbox.fails(&import("a\nb\nc\nd", "s"), "4 lines, but there are 3 files");
    sandbox.fails(&import(" \n\n\n", "s"), "no text");
    assert_eq!(sandbox.json(&import("a\nb\n\n", "s"))["lines"], 2);
    sandbox.json("import day/2.csv --rate 100 --text text --out one");
    assert_eq!(lines_of(&sandbox.session("one")), ["day/2.csv 0.0-1.0 a b"]);
}

#[test]
fn every_export_comes_back_with_its_tiers() {
    let sandbox = folder();
    sandbox.write("text", "one, \"two\"\nb\n=three\n");
    sandbox.json("import day --rate 100 --text text --label-column phase --rest-label rest --out lined");
    let mut segments = sandbox.session("lined").all_segments().to_vec();
    (segments[0].tier, segments[1].label) = (Tier::Word, "line: b".to_owned());
    sandbox.session("lined").with_segments(segments).save_as(sandbox.path("s")).unwrap();
    let tiers = |name: &str| {
        let session = sandbox.session(name);
        let all = session.all_segments().iter();
        Vec::from_iter(
            all.map(|s| format!("{:?} {:.3}-{:.3} {}", s.tier, s.span.start_s, s.span.end_s, s.label)),
        )
    };
    for format in ["csv", "parquet", "edf", "bids", "labels"] {
        sandbox.json(&format!("export s --format {format} --out {format}"));
    }
    for (index, path) in ["csv", "parquet", "edf", "bids", "edf/emg.edf"].iter().enumerate() {
        sandbox.json(&format!("import {path} --out back{index}"));
        assert_eq!(tiers(&format!("back{index}")), tiers("s"), "{path}");
    }
    sandbox.json("import day --rate 100 --out bare");
    sandbox.json("import labels/labels.txt labels/labels.words.txt labels/labels.lines.txt --onto bare");
    assert_eq!(tiers("bare"), tiers("s"));
}

#[test]
fn the_dialog_finds_the_text_beside_a_folder() {
    let sandbox = folder();
    sandbox.write("day.txt", "one\ntwo\nthree\n");
    let mut window = Window::open(&sandbox, None, 1.0);
    window.drop_file(sandbox.path("day"));
    window.expect("the sampling rate is unknown");
    window.fill("Rate (Hz)", "100");
    window.expect("The text gives 3 lines to 3 files");
    window.click("No text");
    window.wait("the text is gone", |window| !window.shows("The text gives"));
    window.fill("Text written", &sandbox.path("day.txt").display().to_string());
    window.expect("The text gives 3 lines to 3 files");
    window.click("Import");
    window.wait("it is imported", |window| !window.session_paths().is_empty());
    assert_eq!(lines_of(&window.sessions()[0])[2], "day/10.csv 4.0-5.0 three");
}
