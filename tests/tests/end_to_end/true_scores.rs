//! Ways in which a score could flatter or slander.

use inkband_core::live::Gate;
use inkband_core::{Progress, Segment, Settings, Simulation, Split, Study};
use inkband_tests::figures;
use inkband_tests::program::Sandbox;
use rand::{RngExt, SeedableRng};

#[test]
fn random_labels_that_were_marked_twice_score_at_chance() {
    let session = Simulation::new(1).letters("o", 40).unwrap();
    let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(3);
    let relabel =
        |segment: &Segment| Segment::new(segment.span, ["a", "b"][random.random_range(0..2)], segment.origin);
    let once: Vec<Segment> = session.segments().iter().map(relabel).collect();
    let again = Vec::from_iter(once.iter().map(|s| Segment::new(s.span.shifted(0.02), &s.label, s.origin)));
    let twice = session.with_segments([once.clone(), again.clone()].concat());
    let copies = vec![session.with_segments(once), session.with_segments(again[..20].to_vec())];
    let odd = Vec::from_iter((1..60).step_by(4));
    let studies = [
        Study::new(vec![twice.clone()], Split::Folds(2)),
        Study::new(vec![twice.clone()], Split::LeaveOneOut),
        Study::new(vec![twice], Split::TestRepetitions(odd)),
        Study::new(copies, Split::TestLastSessions(1)),
    ];
    for study in studies {
        let evaluation = study.evaluate(&inkband_core::Method::MdDtw.into(), &Progress::default()).unwrap();
        assert!(evaluation.accuracy() < 0.75, "{}: {}", study.protocol(), evaluation.accuracy());
    }
    let itself = Study::new(vec![session.clone(), session], Split::TestLastSessions(1));
    assert!(
        itself
            .evaluate(&Settings::default(), &Progress::default())
            .unwrap_err()
            .to_string()
            .contains("shares samples")
    );
}

#[test]
fn a_split_names_files_by_their_paths_and_its_faults_are_reported() {
    let sandbox = Sandbox::default();
    let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(3);
    let mut table = "file,split\n".to_owned();
    for (day, label, repetition) in (0..16).map(|n| (1 + n / 8, ["a", "b"][n % 2], 1 + n / 2 % 4)) {
        let size = if label == "a" { 5.0 } else { 50.0 };
        let row = |_| {
            format!("{:.2},{:.2}\n", size * random.random_range(-1.0..1.0), random.random_range(-9.0..9.0))
        };
        let file = format!("day{day}/{label}_{repetition}.csv");
        sandbox.write(
            &format!("set/{file}"),
            String::from("emg1,emg2\n") + &String::from_iter((0..200).map(row)),
        );
        table += &match (day, repetition) {
            (1, _) => format!("{file},train\n"),
            (_, 1) => format!("./{},Test\n", file.replace('/', "\\")),
            (_, 2) => format!("{file},holdout\n"),
            _ => String::new(),
        };
    }
    sandbox.write("splits.csv", table.clone() + "day3/a_1.csv,test\n");
    sandbox.json("import set --pattern {label}_{rep}.csv --rate 200 --out s");
    let report = sandbox.json("evaluate s --splits splits.csv");
    let warnings = report["warnings"].to_string();
    assert_eq!(report["tested"], 2);
    assert!(warnings.contains("holdout") && warnings.contains("day3/a_1.csv"), "{warnings}");

    sandbox.write("both.csv", table + "day1/a_1.csv,test\n");
    sandbox.fails("evaluate s --splits both.csv", "both train and test");
    assert_eq!(sandbox.output("evaluate s --part val").status.code(), Some(2));
}

#[test]
fn the_running_score_of_one_sheet_does_not_hang_on_the_number_of_folds() {
    let sheet = Simulation::new(1).letters("abcdefghij", 9).unwrap();
    let rates = [Split::Folds(3), Split::Folds(5), Split::TestRepetitions(vec![2, 5, 8])].map(|split| {
        figures::continuous(&Study::new(vec![sheet.clone()], split), &Settings::default(), Gate::HandsFree)
            .characters
            .rate()
    });
    assert!(rates.iter().all(|&rate| rate < 0.15), "{rates:?}");
}

#[test]
fn letters_where_nothing_is_marked_count_as_false() {
    let (sheet, writing) =
        (Simulation::new(1).letters("ELOR", 8).unwrap(), Simulation::new(1).letters("OLRE", 6).unwrap());
    // Of 24 letters, only the first is marked. The second falls in its margin.
    let unmarked = writing.with_segments(writing.segments()[..1].to_vec());
    let score = figures::continuous(
        &Study::new(vec![sheet, unmarked], Split::TestLastSessions(1)),
        &Settings::default(),
        Gate::Pen,
    );
    let rest_s = writing.duration_s() - writing.segments()[0].span.end_s - 2.0;
    assert!((score.rest_s - rest_s).abs() < 0.05 && score.letters_at_rest == 22, "{score:?}");
}
