//! Late samples, and labels on a recording's own clock.

use inkband_tests::program::Sandbox;

use super::{import, lines, marks, noise, noise_cells};

#[test]
fn a_buffer_that_is_stamped_as_it_is_emptied_has_no_gaps() {
    for (burst, within_s) in [(130, 2e-6), (30, 1e-4), (500, 0.0)] {
        let row = |row: usize| {
            let time_s = 1.7e9 + ((row / burst + 1) * burst) as f64 / 250.0 + (row % burst) as f64 * within_s;
            format!("{},{time_s:.6}", noise_cells(row, 2, ","))
        };
        let imported = import(lines("emg1,emg2,timestamp\n", 3000, row), "");
        assert_eq!(
            (imported.streams(), imported.session.gaps().len()),
            ("emg 2x3000@250".into(), 0),
            "{burst}"
        );
    }
    let row = |row: usize| format!("09:15:{:06.3} -> {}", (row / 4) as f64 * 0.04, noise_cells(row, 2, ","));
    let monitor = import(lines("", 200, row), "");
    assert_eq!((monitor.streams(), monitor.session.gaps().len()), ("emg 2x200@100".into(), 0));
}

#[test]
fn a_stall_is_a_gap_only_if_it_is_never_made_up() {
    let table = |time_s: fn(f64) -> f64| {
        lines("time_s,emg1\n", 4000, |row| format!("{:.4},{}", time_s(row as f64 / 200.0), noise(row, 0)))
    };
    let stalled = import(table(|time_s| if (5.0..6.5).contains(&time_s) { 6.5 } else { time_s }), "");
    assert_eq!((stalled.streams(), stalled.session.gaps().len()), ("emg 1x4000@200".into(), 0));
    let paused = import(table(|time_s| time_s + 3.0 * (time_s / 2.0).floor()), "");
    assert_eq!((paused.streams(), paused.session.gaps().len()), ("emg 1x4000@200".into(), 9));
}

/// Ten seconds, whose times `time` writes.
fn recorded(heading: &str, time: impl Fn(f64) -> String) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write(
        "t.csv",
        lines(&format!("{heading},emg1\n"), 200, |row| {
            format!("{},{}", time(row as f64 / 20.0), noise(row, 0))
        }),
    );
    sandbox.json("import t.csv --out s");
    sandbox
}

#[test]
fn labels_in_unix_time_dates_or_times_of_day_land_where_they_belong() {
    let writings: [fn(f64) -> String; 5] = [
        |time_s| format!("{}", 1_700_000_000.0 + time_s),
        |time_s| format!("{:.0}", 1e3 * (1_700_000_000.0 + time_s)),
        |time_s| format!("2023-11-14 22:13:{:06.3}", 20.0 + time_s),
        |time_s| format!("2023-11-14T23:13:{:06.3}+01:00", 20.0 + time_s),
        |time_s| format!("22:13:{:06.3}", 20.0 + time_s),
    ];
    for (own, theirs) in [(0, 0), (0, 1), (1, 2), (2, 0), (0, 3), (2, 4), (4, 2)] {
        let (sandbox, time) = (recorded("timestamp", writings[own]), writings[theirs]);
        sandbox.write("labels.csv", format!("start,end,label\n{},{},a\n", time(1.0), time(2.5)));
        sandbox.json("import labels.csv --onto s");
        assert_eq!(marks(&sandbox.session("s")), "a 1.00-2.50", "{own} {theirs}");
    }
    let sandbox = recorded("timestamp", writings[0]);
    sandbox.write("labels.csv", "start,end,label\n2023-11-14 23:13:21,2023-11-14 23:13:22,a\n");
    sandbox.fails("import labels.csv --onto s", "on its own clock, 2023-11-14T22:13:20Z");
}

#[test]
fn labels_that_fit_both_clocks_are_asked_about() {
    for (labels, answer, expected) in [
        ("3.5,4.5,a", Some("recording"), "a 1.00-2.00"),
        ("3.5,4.5,a", Some("session"), "a 3.50-4.50"),
        ("11,12,a", None, "a 8.50-9.50"),
        ("1,2,a", None, "a 1.00-2.00"),
    ] {
        let sandbox = recorded("time (s)", |time_s| (2.5 + time_s).to_string());
        sandbox.write("labels.csv", format!("start,end,label\n{labels}\n"));
        answer.inspect(|_| sandbox.fails("import labels.csv --onto s", "is 1.00 s into the session"));
        sandbox.json(&format!(
            "import labels.csv --onto s {}",
            answer.map_or(String::new(), |clock| format!("--clock {clock}"))
        ));
        assert_eq!(marks(&sandbox.session("s")), expected);
    }
}

#[test]
fn each_joined_file_keeps_its_clock() {
    let sandbox = Sandbox::default();
    for (name, start_s) in [("1", 500.0), ("2", 900.0)] {
        let row = |row: usize| format!("{},{}", start_s + row as f64 / 20.0, noise(row, 0));
        sandbox.write(&format!("day/{name}.csv"), lines("time_s,emg1\n", 200, row));
    }
    sandbox.json("import day --out s");
    sandbox.write("labels.csv", "start,end,label\n501,502,a\n903,904,b\n");
    sandbox.json("import labels.csv --onto s");
    assert_eq!(marks(&sandbox.session("s")), "a 1.00-2.00, b 14.00-15.00");
}
