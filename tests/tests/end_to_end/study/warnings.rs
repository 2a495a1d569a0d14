//! Scores that flatter say so, wherever they go.

use inkband_core::{Method, Origin, Progress, Segment, Session, Simulation, Split, Study, Tier};
use inkband_tests::program::Sandbox;

use super::{folder, library};

fn warnings(sessions: Vec<Session>, split: Split) -> String {
    Study::new(sessions, split)
        .evaluate(&Method::Lda.into(), &Progress::default())
        .unwrap()
        .warnings
        .join("\n")
}

/// As a table of whole numbers, at this gain.
fn import(sandbox: &Sandbox, session: &Session, gain: f32, out: &str) {
    let emg = session.emg().unwrap();
    let row = |(row, &time_s): (&[f32], &f64)| {
        let label = session.examples().find(|own| own.span.contains(time_s)).map_or("rest", |own| &own.label);
        String::from_iter(row.iter().map(|value| format!("{:.0},", value * gain))) + label + "\n"
    };
    sandbox.write("table.csv", String::from_iter(emg.frames().rows().zip(emg.times_s()).map(row)));
    sandbox.json(&format!("import table.csv --rate 200 --label-column 9 --rest-label rest --out {out}"));
}

#[test]
fn small_narrow_blocked_and_aligned_tests_are_pointed_out_and_a_fair_one_is_not() {
    let [first, second] = [1, 2].map(|day| Simulation::new(1).on_day(day).letters("ELOR", 5).unwrap());
    let on = |segments: Vec<Segment>| {
        warnings(vec![first.clone(), second.with_segments(segments)], Split::TestLastSessions(1))
    };
    let all = second.segments().to_vec();
    assert_eq!(on(all.clone()) + &warnings(vec![first.clone()], Split::Folds(5)), "");
    assert!(on(all[..1].to_vec()).contains("only one take"));
    assert!(
        on(all.iter().filter(|own| own.label.as_str() < "M").cloned().collect())
            .contains("only 2 of the 4 labels")
    );

    let mut found = all.clone();
    found.iter_mut().for_each(|own| own.origin = Origin::Detector);
    assert!(on(found.clone()).contains("cut by a detector"));
    let mut word = Segment::new(all[0].span, &all[0].label, Origin::Import);
    word.tier = Tier::Word;
    assert!(on([found, vec![word]].concat()).contains("aligning to their own text"));

    let blocks = Simulation::new(1).text("LLLLLL OOOOOO").unwrap();
    assert!(warnings(vec![blocks.clone()], Split::Folds(3)).contains("in blocks"));
    assert!(warnings(vec![blocks.clone()], Split::TestRepetitions(vec![2, 5])).contains("in blocks"));
    assert!(!warnings(vec![first, blocks], Split::TestLastSessions(1)).contains("in blocks"));
}

#[test]
fn a_recording_that_comes_twice_is_named_at_any_gain_and_under_any_subject() {
    let sandbox = Sandbox::default();
    let [ann, bob] = [1, 2].map(|writer| Simulation::new(writer).letters("LO", 6).unwrap());
    for (session, gain, subject, name) in [
        (&ann, 1.0, "Ann", "one"),
        (&ann, 1.7, "Ann", "two"),
        (&bob, 1.0, "Bob", "one"),
        (&bob, 1.0, "Cy", "again"),
    ] {
        import(&sandbox, session, gain, &folder(subject, name));
    }
    let evaluated =
        sandbox.json(&format!("evaluate {} --test {}", folder("Ann", "one"), folder("Ann", "two")));
    assert!(evaluated["warnings"].to_string().contains("rescaled copies of training takes (two and one)"));

    let study = sandbox.json("study library --method lda --no-curve --export out --out report.html");
    assert!(study["next_sitting"]["warnings"].to_string().contains("rescaled copies"));
    let twins = "Bob one, Cy again: these are the same recording";
    assert!(study["same_sitting"]["warnings"].to_string().contains(twins));
    for file in ["report.html", "out/summary.csv", "out/trials.csv", "out/results-accuracy.svg"] {
        assert!(std::fs::read_to_string(sandbox.path(file)).unwrap().contains(twins), "{file}");
    }
    let tests = std::fs::read_to_string(sandbox.path("out/tests.csv")).unwrap();
    assert!(tests.contains("Bob,other_subjects,lda,1 of the other subjects"), "{tests}");
}

#[test]
fn a_test_of_one_take_counts_as_one_take_in_a_subjects_figure() {
    let (sandbox, _) = library();
    let last = Simulation::new(1).on_day(3).letters("LO", 1).unwrap();
    let mut take = last.segments()[0].clone();
    take.label = if take.label == "L" { "O" } else { "L" }.to_owned();
    last.with_segments(vec![take]).save_as(sandbox.path(&folder("Ann", "Ann3"))).unwrap();
    let study = sandbox.json("study library --no-curve --subjects Ann");
    let [full, single] =
        [0, 1].map(|at| study["subjects"][0]["sittings"][at]["next_sitting"]["accuracy"].as_f64().unwrap());
    assert!(
        full != single
            && (study["next_sitting"]["mean"].as_f64().unwrap() - (10.0 * full + single) / 11.0).abs()
                < 1e-12
    );
    assert!(study["next_sitting"]["warnings"].to_string().contains("only one take"));
}
