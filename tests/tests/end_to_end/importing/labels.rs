//! Label files, onto a session of ten seconds.

use inkband_tests::program::Sandbox;

use super::{files, lines, marks, noise_cells};

fn ten_seconds() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("t.csv", lines("", 100, |row| noise_cells(row, 2, ",")));
    sandbox.json("import t.csv --rate 10 --out s");
    sandbox
}

#[test]
fn annotation_programs_all_give_the_same_segments() {
    let table = |head: &str, row: fn(usize, usize, &str) -> String| {
        lines(head, 2, |at| row(at * 3 + 2, at * 3 + 4, ["x", "y"][at]))
    };
    for (number, bytes) in [
        table("Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\tright hand\n", |s, e, l| {
            format!("{s}.0\t{e}.0\t2.0\t{l}")
        })
        .into_bytes(),
        table("Begin Time - hh:mm:ss.ms\tEnd Time - msec\tright hand\n", |s, e, l| {
            format!("00:00:0{s}.000\t{e}000\t{l}")
        })
        .into(),
        table("", |s, e, l| {
            format!("hand\tAnna\t00:00:0{s}.000\t{s}.0\t00:00:0{e}.000\t{e}.0\t00:00:02.000\t2.0\t{l}")
        })
        .into(),
        table(
            "Description,Total length,Behavior type,Behavior,Comment start,Start (s),Stop (s)\n",
            |s, e, l| format!("day {s},10,STATE,{l},ok,{s},{e}"),
        )
        .into(),
        table("Observation id,w\nTime offset (s),0\nTime,Behavior,Status\n", |s, e, l| {
            format!("{s},{l},START\n{e},{l},STOP")
        })
        .into(),
        table("Nr;Anfang;Ende;Zeichen\n", |s, e, l| format!("{};{s},0;{e},0;{l}", s / 3 + 1)).into(),
        br#"File type = "ooTextFile"
            Object class = "TextGrid"
            0 10 <exists> 2
            "IntervalTier" "words" 0 10 1  2 7 "a ""word"""
            "IntervalTier" "letters" 0 10 intervals: size = 3
            intervals [1]: xmin = 2 xmax = 4 text = "x"  4 5 ""  5 7 "y""#
            .to_vec(),
        br#"[{"predictions": [{"start": 0, "end": 1, "labels": ["z"]}], "annotations": [{"result": [
            {"value": {"start": 2, "end": 4, "timeserieslabels": ["x"]}},
            {"value": {"start": "5", "end": "7", "labels": ["y"]}}]}]}]"#
            .to_vec(),
        files::xlsx(&[("Marks", &table("start,end,label\n", |s, e, l| format!("{s},{e},{l}")))]),
    ]
    .into_iter()
    .enumerate()
    {
        let sandbox = ten_seconds();
        sandbox.write("labels", bytes);
        sandbox.json("import labels --onto s");
        assert_eq!(marks(&sandbox.session("s")), "x 2.00-4.00, y 5.00-7.00", "{number}");
    }
}

#[test]
fn what_is_unclear_is_said_and_the_advice_works() {
    for (text, cause, remedy) in [
        ("start,end,left,right\n2,4,p,x\n5,7,q,y\n", "3 (left), 4 (right)", "--label-column right"),
        ("2,2,x\n5,2,y\n6,1,z\n", "--column 2=duration", "--column 2=duration --rest-label z"),
        ("start,end,label\n2000,4000,x\n5000,7000,y\n", "--time-unit", "--time-unit ms"),
        ("start_sample,end_sample,label\n20,40,x\n50,70,y\n", "--fps", "--fps 10"),
    ] {
        let sandbox = ten_seconds();
        sandbox.write("labels", text);
        sandbox.fails("import labels --onto s", cause);
        sandbox.json(&format!("import labels --onto s {remedy}"));
        assert_eq!(marks(&sandbox.session("s")), "x 2.00-4.00, y 5.00-7.00", "{text}");
    }
    let sandbox = ten_seconds();
    sandbox.write("labels", "2\t4\tx\n");
    sandbox.fails("import labels --onto s --rate 10", "--rate can have no effect");
    sandbox.fails("import labels --onto s --rest-label rest", "matches nothing");
    sandbox.fails("import labels --out new", "--onto");
}

#[test]
fn labels_over_existing_marks_replace_them_or_join_them_only_when_told() {
    let sandbox = ten_seconds();
    sandbox.write("first", "1\t2\ta\n2\t3\tb\n8\t9\tc\n5.5\t5.5\tbeep\n");
    sandbox.write("later", "1.02\t2.02\tA\n2.02\t3.02\tB\n5\t6\tD\n");
    sandbox.fails("import first later --onto s", "--replace");
    sandbox.json("import first --onto s");
    sandbox
        .fails("import later --onto s", "overlap 2 marks already there; --replace deletes those, and --add");
    assert_eq!(sandbox.json("import later --onto s --preview")["overlaps"], 2);
    sandbox.json("import later --onto s --replace");
    assert_eq!(
        marks(&sandbox.session("s")),
        "A 1.02-2.02, B 2.02-3.02, D 5.00-6.00, beep 5.50-5.51, c 8.00-9.00"
    );
    assert_eq!(sandbox.json("import first --onto s --add")["segments"], 7);
}
