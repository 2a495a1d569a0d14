//! Following the band, on simulated handwriting.

use std::sync::Arc;

use inkband_core::live::{self, Gate, Listening};
use inkband_core::recognise::{Adaptation, Follower};
use inkband_core::{Method, Model, Progress, Session, Settings, Simulation, Split, Study};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

fn train(sessions: &[Session]) -> Arc<Model> {
    Arc::new(Model::train(sessions, &Settings::default(), &Progress::default()).unwrap())
}

fn sheet(number: u64) -> Session {
    Simulation::new(4).on_sheet(number).letters("ELOR", 8).unwrap()
}

/// Per letter of `session`, whether it was read rightly.
fn hands_free(model: &Arc<Model>, session: &Session, adaptation: Adaptation) -> Vec<bool> {
    let listening = Listening { adaptation, ..Gate::HandsFree.into() };
    let letters = inkband_tests::figures::letters(
        live::replay(model, session, &listening, &Progress::default()).unwrap(),
    );
    let is_read = |segment: &inkband_core::Segment| {
        letters.iter().any(|l| {
            l.span.overlap_over_union(segment.span) > 0.5 && l.recognition.best_guess() == segment.label
        })
    };
    session.segments().iter().map(is_read).collect()
}

fn share(right: &[bool]) -> f64 {
    right.iter().filter(|&&right| right).count() as f64 / right.len() as f64
}

#[test]
fn hands_free_recovers_when_the_band_is_moved_in_the_middle() {
    let mut settings = Settings::default();
    settings.emg_only = true;
    let model = Arc::new(Model::train(&[sheet(1), sheet(2)], &settings, &Progress::default()).unwrap());
    let demo = Simulation::new(4).letters("ELOR", 16).unwrap();
    let moved = demo.with_band_moved(demo.segments()[20].span.start_s - 0.2, 3, true);
    let [following, fixed] =
        [Adaptation::Following, Adaptation::Fixed].map(|how| share(&hands_free(&model, &moved, how)[40..]));
    assert!(following >= 0.95 && fixed < following, "{following} following, {fixed} fixed");
}

#[test]
fn after_the_quick_start_rest_is_quiet_and_the_first_word_is_mostly_right() {
    let trials = Vec::from_iter((1..=20).map(inkband_tests::following::after_quick_start));
    let right = trials.iter().filter(|(shown, _)| shown == "ELOR").count();
    assert!(right >= 19 && trials.iter().map(|(_, idle)| idle).sum::<usize>() < 4, "{trials:?}");
}

#[test]
fn sittings_are_aligned_for_the_default_method_only() {
    let sessions = [sheet(1).with_band_moved(0.0, 2, true), sheet(2).with_band_turned(5), sheet(3)];
    let model = train(&sessions);
    let seats = model.sittings().iter().map(|s| s.placement.as_ref().map(|p| (p.rotation, p.flipped)));
    assert_eq!(Vec::from_iter(seats), [Some((2, true)), Some((5, false)), Some((0, false))]);
    // A session that was trained on is still read as its band sat.
    let is_right =
        |s: &inkband_core::Segment| model.recognise(&sessions[0], s.span).unwrap().best_guess() == s.label;
    assert!(sessions[0].segments().iter().all(is_right));
    assert!(
        Study::new(sessions.to_vec(), Split::Folds(3))
            .evaluate(&Settings::default(), &Progress::default())
            .unwrap()
            .accuracy()
            > 0.9
    );
    assert!(
        Model::train(&sessions, &Method::MdDtw.into(), &Progress::default()).unwrap().sittings().is_empty()
    );
}

#[test]
fn an_answer_never_depends_on_later_takes() {
    let (model, today) = (train(&[sheet(1)]), sheet(2).with_band_turned(2));
    let early = today.with_segments(today.segments()[..10].to_vec());
    let [all, first] = [&today, &early]
        .map(|session| live::replay(&model, session, &Gate::Key.into(), &Progress::default()).unwrap())
        .map(inkband_tests::figures::letters);
    assert_eq!((first.len(), &all[..10]), (10, &first[..]));
}

#[test]
fn a_typed_correction_is_evidence_for_the_next_takes() {
    let (model, today) = (train(&[sheet(1)]), train(&[sheet(2).with_band_turned(4)]));
    let [take, next] = [0, 4].map(|index| &today.corpus().examples[index].take);
    let confidence_in_l = |typed: &str| {
        let mut follower = Follower::new(&model.corpus().layout);
        follower.read(model.recogniser(), take);
        follower.teach(model.recogniser(), typed);
        follower.read(model.recogniser(), next).candidates.iter().find(|c| c.label == "L").unwrap().confidence
    };
    assert!(confidence_in_l("L") > confidence_in_l("E"));
}

#[test]
fn only_a_ring_is_turned() {
    let sandbox = Sandbox::default();
    for (name, session) in [("trained", sheet(1)), ("turned", sheet(2).with_band_turned(3))] {
        session.save_as(sandbox.path(name)).unwrap();
    }
    let believed_rotation = || {
        let [trained, turned] = ["trained", "turned"].map(|name| train(&[sandbox.session(name)]));
        let mut follower = Follower::new(&turned.corpus().layout);
        turned
            .corpus()
            .examples
            .iter()
            .for_each(|example| _ = follower.read(trained.recogniser(), &example.take));
        follower.placement().rotation
    };
    assert_eq!(believed_rotation(), 3);
    assert!(
        sandbox.json("evaluate trained --test turned --sensors emg")["accuracy_adapting"].as_f64()
            > Some(0.8)
    );
    assert!(sandbox.json("evaluate trained --test turned --fixed")["accuracy_adapting"].is_null());
    let file = sandbox.path("turned/session.json");
    let mut description: serde_json::Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
    description["streams"][0]["ring"] = false.into();
    std::fs::write(file, description.to_string()).unwrap();
    assert_eq!(believed_rotation(), 0);
}

#[test]
fn the_window_shows_how_the_band_sat_and_sits_and_how_to_put_it_back() {
    let sandbox = Sandbox::default();
    let subject = "library/subjects/p";
    sandbox.write(
        &format!("{subject}/subject.json"),
        r#"{"format": "inkband-subject", "version": 1, "pseudonym": "p"}"#,
    );
    for (name, sheet, pods) in [("one", 2, 0), ("two", 3, 5)] {
        let session = Simulation::new(1).on_sheet(sheet).letters("ELOR", 8).unwrap().with_band_turned(pods);
        session.save_as(sandbox.path(&format!("{subject}/sessions/{name}"))).unwrap();
    }
    let mut window = Window::open(&sandbox, None, 6.0);
    window.click("p");
    window.click("Train");
    window.click("Train model");
    window.expect("while adapting");
    window.expect("Motion alone");
    window.click("Band");
    window.expect("Turned about 3 pods");
    window.click("Save model");

    window.click("Record");
    window.click("Use the simulator");
    window.click("Put the band back where it was");
    window.expect("so that pod 1 comes to where pod 4 is now");
    window.click("Live");
    window.fill("Sentence for the virtual writer", "ELORELORELOR");
    window.click("Write it");
    window.expect("The band is turned about 3 pods; following it");
}
