//! Recognition on simulated handwriting.

use std::sync::Arc;

use inkband_core::capture::{Capture, LinkState, Notice, Request};
use inkband_core::live::{self, Gate};
use inkband_core::source::SourceSpec;
use inkband_core::{Method, Model, Progress, Session, Settings, Simulation, Split, Study};
use inkband_tests::figures;
use inkband_tests::program::Sandbox;

fn train(session: &Session, settings: &Settings) -> Model {
    Model::train(std::slice::from_ref(session), settings, &Progress::default()).unwrap()
}

#[test]
fn the_simulator_is_about_as_hard_as_the_thesis_found_handwriting() {
    let [emg, _, _, orientation, neighbours @ ..] = figures::simulator_difficulty(1..=10);
    assert!((0.49..0.62).contains(&emg) && (0.78..0.91).contains(&orientation), "{emg} {orientation}");
    assert!(
        neighbours.iter().zip([0.70, 0.81, 0.85, 0.75]).all(|(found, thesis)| (found - thesis).abs() < 0.1),
        "{neighbours:?}"
    );
}

#[test]
fn three_examples_of_each_letter_find_the_rest_of_a_sheet() {
    let [found, right] = figures::column_means(
        (1..=10).map(|writer| figures::find_similar(&Simulation::new(writer).letters("ELOR", 10).unwrap())),
    );
    assert!(found >= 0.9 && right >= 0.9, "{found} found, {right} right");
}

#[test]
fn every_method_beats_chance_and_answers_the_same_after_saving() {
    let (sandbox, session) = (Sandbox::default(), Simulation::new(2).letters("ELOR", 10).unwrap());
    for &method in Method::ALL {
        let accuracy = Study::new(vec![session.clone()], Split::Folds(3))
            .evaluate(&method.into(), &Progress::default())
            .unwrap()
            .accuracy();
        assert!(accuracy > 0.35, "{method:?}: {accuracy}");
        let (model, span) = (train(&session, &method.into()), session.segments()[5].span.shifted(0.1));
        model.save_as(sandbox.path(method.name())).unwrap();
        assert_eq!(
            Model::open(sandbox.path(method.name())).unwrap().recognise(&session, span).unwrap(),
            model.recognise(&session, span).unwrap()
        );
    }
}

#[test]
fn every_method_copes_with_one_example_odd_shapes_and_dead_signals() {
    let sandbox = Sandbox::default();
    for (number, (channels, rate_hz, rows, gain)) in
        [(1, 50, 40, 1.0), (3, 2000, 900, 1e-5), (24, 200, 60, 1.0), (2, 200, 2, 1.0), (2, 200, 80, 0.0)]
            .into_iter()
            .enumerate()
    {
        for (label, strength) in [("a", 1.0), ("b", 9.0)] {
            let cell = |at: usize| {
                format!(
                    "{:e}",
                    ((at * at * 31 + at * 7) % 17) as f64 * strength * gain - 8.0 * strength * gain
                )
            };
            let row = |row: usize| {
                Vec::from_iter((0..channels).map(|channel| cell(row * channels + channel + 3))).join("\t")
                    + "\n"
            };
            sandbox.write(&format!("{number}/{label}_1.txt"), String::from_iter((0..rows).map(row)));
        }
        sandbox.json(&format!(
            "import {number} --pattern {{label}}_{{rep}}.txt --rate {rate_hz} --out s{number}"
        ));
        let session = sandbox.session(&format!("s{number}"));
        for &method in Method::ALL {
            let model = Arc::new(train(&session, &method.into()));
            let recognition = model.recognise(&session, session.segments()[1].span).unwrap();
            assert!(
                recognition.candidates.iter().all(|candidate| candidate.confidence.is_finite()),
                "{method:?} on case {number}"
            );
            assert!(
                recognition.best_guess() == "b" || gain == 0.0 || rows < 10,
                "{method:?} on case {number}"
            );
            live::replay(&model, &session, &Gate::hands_free_for(method).into(), &Progress::default())
                .unwrap();
        }
    }
}

/// A replay's samples reach the recogniser in bursts whose size depends on its speed and on the machine.
#[test]
fn a_running_source_gives_exactly_the_letters_that_are_scored_offline() {
    let model = Arc::new(train(&Simulation::new(3).letters("ELOR", 8).unwrap(), &Settings::default()));
    let session = Simulation::new(3).text("ROLE LORE").unwrap();
    for (gate, speed) in
        [(Gate::HandsFree, 20.0), (Gate::HandsFree, 1000.0), (Gate::Pen, 200.0), (Gate::Vote, 200.0)]
    {
        let mut offline = live::replay(&model, &session, &gate.into(), &Progress::default()).unwrap();
        offline.retain(|event| !matches!(event, live::Event::Ink(_)));
        let spec = SourceSpec::Replay { session: Box::new(session.clone()), speed };
        let capture =
            Capture::start(spec, vec![Request::Recognise(Some((Arc::clone(&model), gate.into())))], || ());
        inkband_tests::wait_until("the replay ends", || capture.monitor().link == LinkState::Ended);
        let letters = capture
            .monitor()
            .notices
            .drain(..)
            .filter_map(|notice| if let Notice::Read(event) = notice { Some(event) } else { None })
            .collect::<Vec<_>>();
        assert!(!offline.is_empty() && letters == offline, "{gate:?} at {speed}");
    }
}

#[test]
fn the_recogniser_and_the_ink_never_read_the_pen_position() {
    let sandbox = Sandbox::default();
    let model = train(&Simulation::new(3).letters("EO", 4).unwrap(), &Settings::default());
    let session = Simulation::new(3).text("O").unwrap();
    session.save_as(sandbox.path("s")).unwrap();
    let mut description: serde_json::Value =
        serde_json::from_slice(&std::fs::read(sandbox.path("s/session.json")).unwrap()).unwrap();
    description["streams"].as_array_mut().unwrap().retain(|stream| stream["name"] != "pen");
    sandbox.write("s/session.json", description.to_string());
    let (penless, span) = (sandbox.session("s"), session.segments()[0].span);
    assert_eq!(model.pen_path(&penless, span, None).unwrap(), model.pen_path(&session, span, None).unwrap());
    assert_eq!(model.recognise(&penless, span).unwrap(), model.recognise(&session, span).unwrap());
}

#[test]
fn a_refit_finds_how_far_the_band_has_turned() {
    let model = train(&Simulation::new(4).letters("ELOR", 6).unwrap(), &Settings::default());
    let today = Simulation::new(4).on_day(2).letters("ELO", 2).unwrap().with_band_turned(5);
    let refitted = model.refit(&today, &Progress::default()).unwrap();
    assert_eq!(refitted.last_refit().map(|fit| (fit.rotation, fit.flipped)), Some((5, false)));
}

#[test]
fn the_review_puts_a_duplicate_and_a_wrong_label_first() {
    let session = Simulation::new(6).letters("LO", 8).unwrap();
    let mut segments = session.segments().to_vec();
    "O".clone_into(&mut segments[4].label);
    segments[15].span = segments[13].span;
    let concerns =
        inkband_core::segment::review(&session.with_segments(segments), &Progress::default()).unwrap();
    assert!(concerns[0].reason.starts_with("same samples"), "{concerns:?}");
    assert_eq!((concerns[1].id, concerns[1].reason.as_str()), (5, "looks more like L than O"));
}
