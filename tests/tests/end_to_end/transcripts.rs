//! Labelling from the text, calibrating by sentences, and motion alone, on simulated handwriting.

use inkband_core::segment::{Transcript, align};
use inkband_core::{Progress, Session, Simulation, Span, Status};
use inkband_tests::figures::{self, TEXT};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

fn with_first(session: &Session, marks: usize) -> Session {
    session.with_segments(session.segments()[..marks].to_vec())
}

#[test]
fn a_text_is_aligned_with_a_few_marks_or_none() {
    let session = Simulation::new(2).text(TEXT).unwrap();
    for marks in [35, 0] {
        let found = figures::found_from_text(&session, marks, TEXT, &[]);
        assert!(found >= 0.9, "{marks} marks: {found}");
    }
}

#[test]
fn slips_are_survived_and_head_the_doubts_and_another_text_is_refused() {
    let written = "role lore roller ore eel reel leer loll lol err lee roe rolle oreo";
    let session = Simulation::new(3).text(&written.to_uppercase()).unwrap();
    let align = |text: &str| {
        align(&with_first(&session, 14), &Transcript::Whole(text.to_uppercase()), None, &Progress::default())
    };
    // The text lacks the first l of "loll", and has an e too many in "roe".
    let found = align(&written.replace("loll", "oll").replace("roe", "reoe")).unwrap();
    let is_doubted = |letter: usize| {
        found
            .doubts
            .iter()
            .take(3)
            .any(|doubt| doubt.span.overlap_s(session.segments()[letter].span.widened(1.0)) > 0.0)
    };
    assert!(is_doubted(28) && is_doubted(42), "{:#?}", found.doubts);
    assert!(found.segments.len() == session.segments().len() - 14);
    let other = align("eeorl lloer orrle eolro lerro oeell rlooe elrrl oolee rerol lo").unwrap_err();
    assert!(other.to_string().contains("does not fit"), "{other}");
    assert!(align(&"elor".repeat(400)).unwrap_err().to_string().contains("cannot have been written"));
}

#[test]
fn a_mark_is_a_fixed_point_that_its_neighbours_give_way_to() {
    let session = Simulation::new(3).letters("ELOR", 6).unwrap();
    let (mut marks, truth) = (session.segments()[..8].to_vec(), session.segments());
    marks.push(truth[13].clone());
    marks[8].span = Span::new(truth[13].span.start_s, truth[14].span.start_s + 0.1);
    let found = align(
        &session.with_segments(marks.clone()),
        &Transcript::Whole("ELOR".repeat(6)),
        None,
        &Progress::default(),
    )
    .unwrap();
    assert_eq!(String::from_iter(found.segments.iter().map(|s| s.label.as_str())), "ELOREORELORELOR");
    assert!(found.segments.iter().all(|segment| segment.span.overlap_s(marks[8].span) < 0.03));
}

#[test]
fn the_command_line_aligns_with_a_model_and_reads_either_sensor() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --letters ELOR --reps 6 --out sheet");
    sandbox.json("train sheet --sensors motion --out motion.json");
    let role = Simulation::new(1).text("ROLE LORE").unwrap();
    with_first(&role, 0).save_as(sandbox.path("role")).unwrap();
    sandbox.write("role.txt", "\u{feff}ROLE LORE\r\n");
    let report =
        sandbox.json("propose role --detector transcript --text role.txt --model motion.json --save");
    assert_eq!(report["saved"], 8);
    let pairs = sandbox.session("role").segments().to_vec().into_iter().zip(role.segments());
    assert!(
        pairs
            .into_iter()
            .all(|(found, truth)| found.label == truth.label
                && found.span.overlap_over_union(truth.span) > 0.5)
    );
    sandbox.fails("propose role --text role.txt", "--detector transcript");

    for sensors in ["emg", "motion"] {
        assert!(
            sandbox.json(&format!("evaluate sheet --sensors {sensors}"))["accuracy"].as_f64().unwrap() > 0.7
        );
    }
    assert!(
        sandbox.json("evaluate sheet --sensors motion --strokes")["kalman"]["r2_y"].as_f64().unwrap() > 0.3
    );
    sandbox.fails("evaluate sheet --sensors motion --method md-dtw", "reads only EMG");
    sandbox.fails("recognise role --model motion.json --continuous --gate vote", "needs EMG");
}

#[test]
fn the_sentence_plan_ends_labelled_where_the_pen_was_down() {
    let sandbox = Sandbox::default();
    sandbox.json("record --source sim --plan Sentences --speed 1000 --out s");
    let session = sandbox.session("s");
    assert!(figures::share_on_the_pen(&session) >= 0.9, "{}", figures::share_on_the_pen(&session));
    assert!(session.label_counts().len() == 26 && session.examples().count() >= 160);
    assert!(session.segments().iter().all(|segment| segment.label.chars().count() <= 1));
    assert_eq!((session.lines().count(), session.tier(inkband_core::Tier::Word).len()), (9, 45));
}

#[test]
fn a_letter_with_too_few_examples_is_asked_for_again() {
    let sandbox = Sandbox::default();
    let lines = r#"["ROLE LORE", "LOOR REEL", "ORLE ELOR", "LEOR ZEOL"]"#;
    sandbox.write(
        "plan.json",
        format!(r#"{{"name": "Words", "lines": {lines}, "repetitions": 1, "follow_ups": 1}}"#),
    );
    sandbox.json("record --source sim --plan plan.json --speed 1000 --out s");
    let asked_again = sandbox.session("s-more1").label_counts();
    assert!(asked_again.contains_key("Z") && asked_again.len() < 5, "{asked_again:?}");
}

#[test]
fn the_window_calibrates_by_lines_and_labels_from_a_typed_text() {
    let sandbox = Sandbox::default();
    let plan = r#"{"name": "Words", "lines": ["ROLE LORE", "LOOR REEL", "ORLE ELOR"], "repetitions": 1, "follow_ups": 0}"#;
    sandbox.write("library/plans/words.json", plan);
    with_first(&Simulation::new(3).letters("ELOR", 6).unwrap(), 4).save_as(sandbox.path("sheet")).unwrap();
    let mut window = Window::open(&sandbox, Some("sheet"), 12.0);
    window.click("From the text…");
    window.fill("What was written", &"ELOR ".repeat(6));
    window.click("Find the letters");
    window.expect("20 proposals");

    window.click("Record");
    window.click("Use the simulator");
    window.click("Plan");
    window.click("Words");
    window.click("Start calibration");
    window.expect("Saved the model");
    let copied = window.sessions().remove(0);
    assert!(copied.segments().iter().filter(|segment| segment.status == Status::Accepted).count() >= 22);
}
