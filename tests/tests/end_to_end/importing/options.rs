//! An option takes effect or is refused, and the command says what it did.

use inkband_tests::program::Sandbox;

use super::{files, import, lines, noise, noise_cells, refused};

#[test]
fn an_option_that_can_have_no_effect_is_refused() {
    let table = lines("emg1,class\n", 40, |row| format!("{},{}", noise(row, 0), ["a", "b"][row / 20]));
    for (options, cause) in [
        ("--rest-label rest", "the labels are a, b"),
        ("--time-unit ms", "no time column"),
        ("--sheet 1", "not a workbook"),
        ("--fps 30", "--onto"),
        ("--replace", "--onto"),
        ("--column 1=start", "label files"),
        ("--column 1=imu --ring no", "no EMG"),
    ] {
        refused(&table, &format!("--rate 200 {options}"), cause);
    }
    for options in ["--separator ,", "--header no", "--decimal comma", "--encoding shift_jis"] {
        refused(files::wav(200, 2, &files::noise_bytes(40, 2)), options, "not delimited text");
    }
}

#[test]
fn a_stated_rate_outranks_a_guessed_clock_and_a_disagreement_is_reported() {
    let table = |head: &str| lines(head, 60, |row| format!("{},{}", row * 2, noise(row, 0)));
    for (head, options, rate_hz, disagreement) in [
        ("Rate: 1000 Hz\nt,emg\n", "", 1000, "500.0 Hz, not the 1000 Hz"),
        ("Rate: 1000 Hz\nt (ms),emg\n", "", 500, "500.0 Hz, not the 1000 Hz"),
        ("t (ms),emg\n", "--rate 250", 250, "500.0 Hz, not the 250 Hz"),
        ("Rate: 1000 Hz\nindex,emg\n", "--rate 250", 250, "1000 Hz, not the 250 Hz"),
    ] {
        let imported = import(table(head), options);
        assert_eq!(imported.streams(), format!("emg 1x60@{rate_hz}"), "{head}");
        assert!(imported.warnings().contains(disagreement), "{}", imported.warnings());
    }
}

#[test]
fn the_command_says_what_it_took_and_a_preview_says_the_same_without_writing() {
    let sandbox = Sandbox::default();
    sandbox.write("t.csv", lines("", 200, |row| format!("{row},{},{}", noise_cells(row, 8, ","), row / 100)));
    let said = String::from_utf8(sandbox.output("import t.csv --rate 200 --out said").stdout).unwrap();
    for phrase in
        ["left out: column 1; it is a counter", "emg: columns 2-9", "200 Hz, from --rate", "taken for a ring"]
    {
        assert!(said.contains(phrase), "{said}");
    }
    let unready = sandbox.json("import t.csv --preview");
    assert!(
        unready["problem"].as_str().unwrap().contains("--rate")
            && unready["readings"][0]["columns"][1]["role"] == "emg"
    );
    let preview = sandbox.json("import t.csv --rate 200 --preview --out s");
    assert!(
        !sandbox.path("s").exists() && preview["warnings"][0].as_str().unwrap().contains("--label-column 10")
    );
    let done = sandbox.json("import t.csv --rate 200 --out s");
    assert_eq!((&preview["readings"], &preview["streams"]), (&done["readings"], &done["streams"]));
}

#[test]
fn what_was_said_of_a_ring_lasts_through_every_export() {
    for (channels, word, is_ring) in [(8, "no", false), (6, "yes", true)] {
        let sandbox = Sandbox::default();
        sandbox.write("t.csv", lines("", 40, |row| noise_cells(row, channels, ",")));
        assert_eq!(
            sandbox.json(&format!("import t.csv --rate 200 --ring {word} --out s"))["notes"],
            serde_json::json!([])
        );
        for (format, inside) in [("csv", ""), ("parquet", ""), ("edf", "/emg.edf"), ("bids", "")] {
            sandbox.json(&format!("export s --format {format} --out {format}"));
            sandbox.json(&format!("import {format}{inside} --out {format}-back"));
            assert_eq!(
                sandbox.session(&format!("{format}-back")).emg().unwrap().info().ring,
                Some(is_ring),
                "{format}"
            );
        }
    }
}
