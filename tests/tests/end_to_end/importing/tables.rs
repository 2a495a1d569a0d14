//! Tables as people really save them.

use inkband_core::{GapCause, Session};
use inkband_tests::program::Sandbox;

const ROWS: usize = 60;

fn value(row: usize, channel: usize) -> f64 {
    ((row * 37 + channel * 11) % 23) as f64 * 0.25 - 3.0
}

/// Time in seconds, two channels and a label, after `header`.
fn table(header: &str, row: impl Fn(usize, [f64; 3], &str) -> String) -> String {
    let label = |index: usize| if (20..40).contains(&index) { "é" } else { "rest" };
    (0..ROWS).fold(header.to_owned(), |text, index| {
        text + &row(index, [index as f64 * 0.005, value(index, 0), value(index, 1)], label(index))
    })
}

fn clean() -> String {
    table("time_s,emg1,emg2,label\n", |_, [t, a, b], label| format!("{t:.3},{a},{b},{label}\n"))
}

fn import(content: impl AsRef<[u8]>, options: &str) -> Session {
    let sandbox = Sandbox::default();
    sandbox.write("table.csv", content);
    sandbox.json(&format!("import table.csv {options} --out s"));
    sandbox.session("s")
}

#[test]
fn untidy_text_gives_the_same_session_as_a_clean_file() {
    let utf16 = |text: String| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()
    };
    let variants: Vec<Vec<u8>> = vec![
        clean().into(),
        format!("\u{feff}{}", clean().replace('\n', "\r\n")).into(),
        clean().replace('\n', "\r").into(),
        utf16(clean().replace(',', "\t")),
        clean().chars().map(|c| c as u8).collect(),
        clean().replace(',', ";").replace('.', ",").into(),
        clean().replace(',', "   ").into(),
        clean().replace('\n', ",\n\n,,,\n").into(),
        format!("Session 4,,,\nRate,200\n# a comment\n\n{}", clean()).into(),
        table("Time,EMG1,EMG2,Label\nms,mV,mV,\n", |_, [t, a, b], label| {
            format!("{:.0},{a:e},{b:E},{label}\n", t * 1e3)
        })
        .into(),
        clean().replace("time_s,emg1,emg2", "\"time\n(s)\",\"EMG 1\n(mV)\",\"EMG\n2 (mV)\"").into(),
        table(",Label,emg 2,Time (us),EMG_1\n", |i, [t, a, b], label| {
            format!("{i},\"{label}\",\"{b}\",{:.0},{a}\n", t * 1e6 + 1.7e15)
        })
        .into(),
        table("t,emg1,emg2,label\n", |_, [t, a, b], label| {
            format!("2026-01-31 10:00:0{t:.3},{a},{b},{label}\n")
        })
        .into(),
    ];
    for (number, bytes) in variants.into_iter().enumerate() {
        let session = import(bytes, "--rest-label rest");
        let ([emg], [segment]) = (session.streams(), session.segments()) else {
            panic!("variant {number}: {session:?}")
        };
        assert!(
            emg.frames().values().iter().copied().eq((0..2 * ROWS).map(|at| value(at / 2, at % 2) as f32)),
            "variant {number}"
        );
        assert_eq!(
            (emg.info().rate_hz, segment.label.as_str(), emg.indices(segment.span)),
            (200.0, "é", 20..40),
            "variant {number}"
        );
        assert!(session.gaps().is_empty(), "variant {number}");
    }
}

#[test]
fn a_damaged_row_is_reported_by_line_and_becomes_a_gap_not_a_shift() {
    for (line_11, missing) in [("1,oops,rest\n", 1), ("1,,rest\n", 1), ("1\n", 1), ("1,2,rest1,2,rest\n", 2)]
    {
        let rows = table("", |index, [_, a, b], label| match index {
            10 => line_11.to_owned(),
            11 if missing == 2 => String::new(),
            _ => format!("{a},{b},{label}\n"),
        });
        let session = import(rows, "--rate 200 --label-column 3 --rest-label rest");
        assert!(
            session.metadata().warnings[0].contains("table.csv, line 11"),
            "{:?}",
            session.metadata().warnings
        );
        let [gap] = session.gaps() else { panic!("{:?}", session.gaps()) };
        assert_eq!((gap.cause, session.emg().unwrap().len()), (GapCause::Damage, ROWS - missing));
        assert!(
            (gap.span.start_s - 0.05).abs() < 1e-9 && (session.segments()[0].span.start_s - 0.1).abs() < 1e-9
        );
    }
}

#[test]
fn doubts_are_reported() {
    let warning = |text: String, options: &str| import(text, options).metadata().warnings.concat();
    let with_time = |time: fn(usize, f64) -> f64| {
        table("time_s,a,b\n", |index, [t, a, b], _| format!("{:.3},{a},{b}\n", time(index, t)))
    };
    assert!(
        warning(with_time(|index, t| if index < 30 { t + 9.0 } else { t }), "")
            .contains("line 32: time runs backwards")
    );
    assert!(
        warning(with_time(|index, t| if index < 30 { t } else { t + 0.1 }), "")
            .contains("line 32: the times are irregular")
    );
    assert!(
        warning(
            table("", |index, _, _| format!("{},-2,3,{}\n", value(index / 3, 0), value(index / 3, 1))),
            "--rate 200"
        )
        .contains("repeat the row before")
    );
    assert!(warning(clean(), "--rate 1000").contains("not the 1000 Hz"));
}

#[test]
fn what_is_truly_ambiguous_names_the_option_that_settles_it() {
    let sandbox = Sandbox::default();
    sandbox.write("t.csv", "a;b\n1,250;-3,500\n2,125;4,750\n");
    sandbox.fails("import t.csv --rate 200 --out s", "--decimal");
    sandbox.json("import t.csv --rate 200 --decimal comma --out s");
    assert_eq!(sandbox.session("s").emg().unwrap().frames().values(), [1.25, -3.5, 2.125, 4.75]);
}

#[test]
fn a_handwriting_set_imports_by_subject_and_is_evaluated_by_its_own_splits() {
    let sandbox = Sandbox::default();
    let mut splits = "subject,file,split\n".to_owned();
    for subject in [100, 101] {
        let written = inkband_core::Simulation::new(subject).letters("ez", 5).unwrap();
        for segment in written.segments() {
            let (emg, pen) = (written.emg().unwrap().excerpt(segment.span), written.stream("pen").unwrap());
            let rows = emg.frames().rows().zip(emg.times_s()).enumerate().map(|(index, (row, &time_s))| {
                let point = pen.frames().row(pen.index_at(time_s));
                format!(
                    "{:.4},{},{},{},0.5\n",
                    9e5 + (index / 2) as f64 * 0.01,
                    Vec::from_iter(row.iter().map(f32::to_string)).join(","),
                    point[0],
                    -point[1]
                )
            });
            let repetition = segment.repetition.unwrap() as usize - 1;
            let file = format!("{subject}_{:02}_{repetition:02}.csv", segment.label.as_bytes()[0] - b'a');
            sandbox.write(
                &format!("set/{subject}/{file}"),
                "timestamp,ch1,ch2,ch3,ch4,ch5,ch6,ch7,ch8,tablet_x,tablet_y,pressure\n".to_owned()
                    + &String::from_iter(rows),
            );
            splits +=
                &format!("{subject},{file},{}\n", ["train", "train", "train", "val", "test"][repetition]);
        }
    }
    sandbox.write("set/splits.csv", splits);
    assert_eq!(
        sandbox.json("import set --out all")["sessions"][1]["info"]["labels"],
        serde_json::json!({"e": 5, "z": 5})
    );
    assert_eq!(sandbox.json("evaluate all/101 --splits set/splits.csv")["tested"], 2);
    assert_eq!(sandbox.json("evaluate all/100 --splits set/splits.csv --part val --strokes")["tested"], 2);
}

#[test]
fn labels_go_onto_a_session_once() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --text a --out s");
    sandbox.write("labels.txt", "0.5\t1.0\tж\n");
    assert_eq!(sandbox.json("import labels.txt --onto s --jolt 1")["labels"]["ж"], 1);
    assert_eq!(sandbox.json("import labels.txt --onto s --jolt 1")["labels"]["ж"], 1);
    assert_eq!(sandbox.session("s").segments()[0].span.start_s, 1.5);
    sandbox.fails("import labels.txt --onto s --jolt 600", "outside the session");
}

#[test]
fn a_wrapped_cell_in_a_label_table_stays_one_cell() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --text a --out s");
    sandbox
        .write("labels.csv", "start,note,end,label\r\n0.1,\"slipped,\nredo\",0.3,x\r\n0.4,,0.6,\"y\nz\"\r\n");
    assert_eq!(
        sandbox.json("import labels.csv --onto s")["labels"],
        serde_json::json!({"a": 1, "x": 1, "y\nz": 1})
    );
}
