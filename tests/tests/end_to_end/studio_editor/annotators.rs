//! Two annotators, from the text to the settled marks.

use eframe::egui::{Key, Modifiers};
use inkband_core::segment::{Comparison, Verdict};
use inkband_core::session::Editor;
use inkband_core::{Origin, Segment, Simulation, Span, Status, Tier};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::tiers::{TEXT, lines_only};
use super::{click_starting, labels, opened};

fn begin_as(window: &mut Window, whose: &str, name: &str) {
    window.click(whose);
    window.click("Annotate as…");
    window.fill("Your name", name);
    window.click("Start with a copy of the settled marks and proposals");
    window.click("Start");
    window.click("Accept every proposal");
    window.key(Key::Home);
    window.click("Which segments to list");
    window.click("All");
}

fn go_down(window: &mut Window, steps: usize) {
    (0..steps).for_each(|_| window.key(Key::ArrowDown));
}

#[test]
fn a_sitting_is_aligned_corrected_by_two_compared_settled_and_exported() {
    let (sandbox, mut window) = opened(&lines_only());
    window.click("From the text…");
    window.click("Find the letters");
    window.expect("proposals, drawn dashed");
    let text = TEXT.replace([' ', '\n'], "");

    begin_as(&mut window, "Settled marks", "Ann");
    window.key(Key::Escape);
    go_down(&mut window, 2);
    window.type_text("x");
    go_down(&mut window, 3);
    window.key(Key::Delete);
    begin_as(&mut window, "Ann's marks", "Bob");
    assert!(!window.shows("Segment x") && labels(&sandbox).is_empty());
    window.key(Key::Escape);
    go_down(&mut window, 7);
    (0..4).for_each(|_| window.press(Modifiers::ALT, Key::ArrowRight));

    let report = sandbox.json("compare s ann Bob");
    let kinds = report["disagreements"].as_array().unwrap().iter().map(|own| own["kind"].as_str().unwrap());
    assert_eq!(Vec::from_iter(kinds), ["label", "unmatched", "edges"]);
    assert_eq!(
        (&report["matched"], &report["median_start_difference_s"]),
        (&(text.len() - 1).into(), &0.0.into())
    );

    ["Bob's marks", "Compare two sets…", "Compare"].into_iter().for_each(|name| window.click(name));
    window.expect(&format!("Kappa {:.3}", report["kappa"].as_f64().unwrap()));
    window.click("Take what is agreed");
    window.click("Settle as Bob");
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Num1);
    window.expect("1 of 3 disagreements open");
    drop(window);

    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("These are the settled marks, not");
    ["Settled marks", "Compare two sets…", "Compare", "Settle as Halfway"]
        .into_iter()
        .for_each(|name| window.click(name));
    window.expect("3 disagreements, none open");
    let settled = sandbox.session("s");
    assert_eq!(
        (labels(&sandbox), settled.segments()[4].status),
        ([&text[..4], &text[5..]].concat(), Status::Excluded)
    );
    let halfway =
        sandbox.json("compare s settled Ann --tolerance 0.001")["disagreements"][1]["marks"].clone();
    assert!(
        (halfway[0]["start_s"].as_f64().unwrap() - halfway[1]["start_s"].as_f64().unwrap() - 0.04).abs()
            < 1e-9
    );
    click_starting(&mut window, "Settled at");
    window.click("Settle as Ann");
    assert!(labels(&sandbox).starts_with("rx"));

    window.press(Modifiers::COMMAND, Key::E);
    ["Praat TextGrid", "Export"].into_iter().for_each(|name| window.click(name));
    window.expect("Wrote 1 session");
    settled.with_segments(Vec::new()).save_as(sandbox.path("bare")).unwrap();
    std::fs::rename(sandbox.path("library/exports/s textgrid"), sandbox.path("out")).unwrap();
    sandbox.json("import out/labels_Simulated.TextGrid --onto bare");
    let report = sandbox.json("compare s bare --tolerance 0.000001");
    assert_eq!((&report["kappa"], &report["disagreements"]), (&1.0.into(), &serde_json::json!([])));
}

#[test]
fn automatic_cuts_are_checked_against_a_persons_and_other_recordings_are_refused() {
    let sandbox = Sandbox::default();
    for writer in [1, 2] {
        Simulation::new(writer)
            .letters("ELOR", 5)
            .unwrap()
            .save_as(sandbox.path(&format!("s{writer}")))
            .unwrap();
    }
    sandbox.write("text.txt", "ELOR".repeat(5));
    sandbox.json("propose s1 --detector transcript --text text.txt --save --annotator aligner");
    let report = sandbox.json("compare s1 settled aligner");
    assert_eq!((&report["matched"], &report["proposed"]), (&20.into(), &serde_json::json!([0, 20])));
    assert!(
        report["kappa"] == 1.0 && report["median_start_difference_s"].as_f64().unwrap() < 0.1,
        "{report}"
    );
    assert_eq!(sandbox.session("s1").all_segments().len(), 20);
    sandbox.fails("compare s1 s2", "different recordings");
    sandbox.fails("compare s1 aligner", "a second annotator");
    sandbox.fails("compare s1 aligner Cy", "choose among: settled, aligner");
    sandbox.fails("compare s1 s1 --tier artefacts", "neither has any marks");
}

#[test]
fn joined_letters_do_not_overlap_whichever_is_settled_first() {
    let written = Simulation::new(1).text("ab").unwrap();
    let [ann, bob] = [(1.5, "a"), (1.54, "o")].map(|(edge_s, first)| {
        let marks = [(1.0, edge_s, first), (edge_s, 2.0, "b")];
        written.with_segments(
            marks
                .map(|(from_s, to_s, label)| Segment::new(Span::new(from_s, to_s), label, Origin::Edit))
                .into(),
        )
    });
    let comparison = Comparison::of([&ann, &bob], Tier::Letter).unwrap();
    for order in [[true, false], [false, true]] {
        let sandbox = Sandbox::default();
        ann.save_as(sandbox.path("s")).unwrap();
        let mut editor = Editor::open(&sandbox.path("s")).unwrap();
        for is_agreed in order {
            let edit = match is_agreed {
                true => comparison.settle_agreed(editor.settled(), 0.05),
                false => comparison.settle(editor.settled(), 0, Verdict::Side(1)),
            };
            editor.apply(edit).unwrap();
        }
        let spans = Vec::from_iter(editor.settled().segments().iter().map(|segment| segment.span));
        assert_eq!(
            (labels(&sandbox), spans),
            ("ob".into(), vec![Span::new(1.0, 1.54), Span::new(1.54, 2.0)])
        );
    }
}
