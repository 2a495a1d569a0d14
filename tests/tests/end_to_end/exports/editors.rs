//! Praat's and ELAN's files, and the user's own tiers in every format.

use inkband_core::{Origin, Pace, Segment, Session, Simulation, Span, Status, Tier};
use inkband_tests::program::Sandbox;

const FILES: [(&str, &str); 2] =
    [("textgrid", "labels_Simulated.TextGrid"), ("elan", "labels_Simulated.eaf")];

/// Saves a session with every kind of segment as `s`, and the same without any as `bare-NAME`.
fn annotated(sandbox: &Sandbox, bare: &[&str]) {
    let written = Simulation::new(5).at_pace(Pace::Natural).text("abcdefgh ijkl\nmnop").unwrap();
    let mut segments = written.all_segments().to_vec();
    // The simulator's last line reaches past its samples, where nothing can be added.
    segments.iter_mut().for_each(|segment| segment.span.end_s = segment.span.end_s.min(written.duration_s()));
    segments.iter_mut().zip(super::AWKWARD).for_each(|(segment, label)| segment.label = label.to_owned());
    (segments[11].status, segments[12].status, segments[13].label) =
        (Status::Excluded, Status::Proposed, String::new());
    (segments[12].comment, segments[16].comment) = ("is it \"m\" & <n>?".to_owned(), "=slow".to_owned());
    segments.extend([(1.0, "cough"), (2.0, "band: slips")].map(|(start_s, label)| {
        let mut own = Segment::new(Span::new(start_s, start_s + 1.5), label, Origin::Edit);
        own.tier = Tier::named("artefacts & noise").unwrap();
        own
    }));
    written.with_segments(segments).save_as(sandbox.path("s")).unwrap();
    for name in bare {
        written.with_segments(Vec::new()).save_as(sandbox.path(&format!("bare-{name}"))).unwrap();
    }
}

#[track_caller]
fn assert_same(back: &Session, original: &Session, within_s: f64) {
    let essence = |s: &Segment| (s.tier, s.label.clone(), s.status, s.comment.clone());
    let [found, expected] =
        [back, original].map(|session| Vec::from_iter(session.all_segments().iter().map(essence)));
    assert_eq!(found, expected);
    for (a, b) in back.all_segments().iter().zip(original.all_segments()) {
        assert!(
            (a.span.start_s - b.span.start_s).abs().max((a.span.end_s - b.span.end_s).abs()) < within_s,
            "{a:?}"
        );
    }
}

#[test]
fn every_tier_status_and_comment_comes_back() {
    let sandbox = Sandbox::default();
    annotated(&sandbox, &["textgrid", "elan", "labels"]);
    let original = sandbox.session("s");
    for ((format, file), within_s) in FILES.into_iter().zip([1e-9, 5.1e-4]) {
        sandbox.json(&format!("export s --format {format} --out {format}"));
        sandbox.json(&format!("import {format}/{file} --onto bare-{format}"));
        assert_same(&sandbox.session(&format!("bare-{format}")), &original, within_s);
        assert_eq!(sandbox.json(&format!("import {format}/{file} --onto s --preview"))["new_segments"], 0);
        sandbox.fails(&format!("import {format}/{file} --out new"), "--onto");
        let whole = std::fs::read(sandbox.path(format).join(file)).unwrap();
        sandbox.write("cut", &whole[..whole.len() / 2]);
        sandbox.fails("import cut --onto s", "damaged or cut short");
    }
    for format in ["csv", "parquet", "edf", "bids"] {
        sandbox.json(&format!("export s --format {format} --out {format}"));
        sandbox.json(&format!("import {format} --out back-{format}"));
        assert_same(&sandbox.session(&format!("back-{format}")), &original, 2e-6);
    }
    sandbox.json("export s --format labels --out labels");
    sandbox.json("import labels/labels_Simulated.tiers.txt --onto bare-labels");
    sandbox.json("import edf/emg.edf --out alone");
    for session in ["bare-labels", "alone"] {
        assert_eq!(sandbox.json(&format!("info {session}"))["tiers"]["artefacts & noise"], 2);
    }
}

#[test]
fn elans_subdivisions_and_references_get_their_parents_times() {
    let sandbox = Sandbox::default();
    annotated(&sandbox, &["elan"]);
    let aligned = |id: &str, from: u8, to: u8, text: &str| {
        format!(
            r#"<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="{id}" TIME_SLOT_REF1="t{from}" TIME_SLOT_REF2="t{to}">
            <ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"#
        )
    };
    let referring = |id: &str, parent: &str, text: &str| {
        format!(
            r#"<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="{id}" ANNOTATION_REF="{parent}">
            <ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"#
        )
    };
    let document = |parent: &str| {
        format!(
            r#"<?xml version="1.0"?><ANNOTATION_DOCUMENT><TIME_ORDER><TIME_SLOT TIME_SLOT_ID="t1" TIME_VALUE="1000"/>
            <TIME_SLOT TIME_SLOT_ID="t2"/><TIME_SLOT TIME_SLOT_ID="t3" TIME_VALUE="3000"/></TIME_ORDER>
            <TIER TIER_ID="Letters">{}{}</TIER><TIER TIER_ID="strokes">{}{}</TIER></ANNOTATION_DOCUMENT>"#,
            aligned("a1", 1, 2, "i"),
            aligned("a2", 2, 3, "t"),
            referring("a3", parent, "stem"),
            referring("a4", parent, "bar"),
        )
    };
    sandbox.write("theirs.eaf", document("a2"));
    sandbox.json("import theirs.eaf --onto bare-elan");
    let session = sandbox.session("bare-elan");
    let marks = session
        .all_segments()
        .iter()
        .map(|s| (s.tier.name(), s.label.as_str(), s.span.start_s, s.span.end_s));
    let expected = [
        ("letter", "i", 1.0, 2.0),
        ("letter", "t", 2.0, 3.0),
        ("strokes", "stem", 2.0, 2.5),
        ("strokes", "bar", 2.5, 3.0),
    ];
    assert_eq!(Vec::from_iter(marks), expected);
    assert_eq!(
        sandbox.json("import theirs.eaf --onto s --label-column strokes --preview")["new_segments"],
        2
    );
    sandbox.write("circle.eaf", document("a3"));
    sandbox.fails("import circle.eaf --onto s", "damaged");
}

#[test]
#[ignore = "needs Python with tests/peers/requirements.txt"]
fn praatio_and_pympi_read_the_same_and_what_they_save_comes_back() {
    let sandbox = Sandbox::default();
    annotated(&sandbox, &["textgrid", "elan"]);
    FILES
        .iter()
        .for_each(|(format, _)| drop(sandbox.json(&format!("export s --format {format} --out s-{format}"))));
    let script = inkband_tests::repository().join("tests/peers/read_tiers.py");
    let output = std::process::Command::new("python3").arg(script).arg(sandbox.path("s")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    for (format, _) in FILES {
        sandbox.json(&format!("import s-{format}/again --onto bare-{format}"));
        assert_same(&sandbox.session(&format!("bare-{format}")), &sandbox.session("s"), 5.1e-4);
    }
}

#[test]
fn letters_that_overlap_by_a_hair_share_their_tier() {
    let sandbox = Sandbox::default();
    let marks = [(1.0, 1.5006), (1.5004, 2.0)]
        .map(|(from_s, to_s)| Segment::new(Span::new(from_s, to_s), "a", Origin::Edit));
    Simulation::new(1).text("ab").unwrap().with_segments(marks.into()).save_as(sandbox.path("s")).unwrap();
    for (format, file) in FILES {
        sandbox.json(&format!("export s --format {format} --out {format}"));
        assert!(!std::fs::read_to_string(sandbox.path(format).join(file)).unwrap().contains("letters (2)"));
        assert_eq!(sandbox.json(&format!("import {format}/{file} --onto s --preview"))["new_segments"], 0);
    }
}
