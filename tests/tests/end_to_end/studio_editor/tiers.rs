//! Editing lines and the user's own tiers, and aligning again.

use eframe::egui::{Key, Modifiers, Pos2};
use inkband_core::segment::{self, Transcript};
use inkband_core::session::Editor;
use inkband_core::{Pace, Progress, Segment, Session, Simulation, Span, Status, Tier};
use inkband_tests::program::Sandbox;
use inkband_tests::running::simulated_lines;
use inkband_tests::window::Window;

use super::{click_starting, enter, opened};

pub(super) const TEXT: &str = "role lore reel\nleer roll ore\nere loll role\nlore eel orel";

pub(super) fn lines_only() -> Session {
    simulated_lines(Simulation::new(3), TEXT)
}

fn running_words() -> Session {
    Simulation::new(3).at_pace(Pace::Natural).text(TEXT).unwrap()
}

/// With the whole session in view.
fn aligned() -> (Sandbox, Window) {
    let (sandbox, session) = (Sandbox::default(), lines_only());
    session.save_as(sandbox.path("s")).unwrap();
    let found = segment::align(&session, &Transcript::of(&session), None, &Progress::default()).unwrap();
    found.store(&mut Editor::open(&sandbox.path("s")).unwrap()).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.find("Timeline");
    window.press(Modifiers::COMMAND, Key::L);
    (sandbox, window)
}

fn at(window: &mut Window, row: &str, view: Span, time_s: f64) -> Pos2 {
    let rect = window.find(&format!("Row: {row}")).rect();
    rect.lerp_inside([((time_s - view.start_s) / view.duration_s()) as f32, 0.5])
}

#[test]
fn a_users_tier_is_marked_in_and_never_trained_on() {
    let written = Simulation::new(1).letters("LO", 3).unwrap();
    let (sandbox, mut window) = opened(&written);
    window.click("Edit");
    click_starting(&mut window, "Tiers");
    window.click("Add a tier…");
    enter(&mut window, "Name of the tier", "artefacts");
    let view = Span::new(0.0, written.duration_s());
    let path = [2.0, 4.0, 6.0].map(|time_s| at(&mut window, "artefacts", view, time_s));
    window.drag(&path);
    ["c", "ough"].into_iter().for_each(|text| window.type_text(text));
    window.key(Key::Enter);
    let session = sandbox.session("s");
    let [cough] = session.tier(Tier::named("artefacts").unwrap()) else { panic!("{session:?}") };
    assert!(cough.label == "cough" && cough.span.overlap_over_union(Span::new(2.0, 6.0)) > 0.99, "{cough:?}");
    assert_eq!(session.segments(), written.segments());
    let model = inkband_core::Model::train(&[session], &Default::default(), &Progress::default()).unwrap();
    assert_eq!(model.labels(), ["L", "O"]);
}

#[test]
fn retyping_a_line_aligns_it_again_and_one_undo_takes_back_both() {
    let (sandbox, mut window) = aligned();
    let before = sandbox.session("s");
    let line = before.tier(Tier::Line)[1].span;
    let middle = at(&mut window, "Lines", Span::new(0.0, before.duration_s()), line.middle_s());
    window.drag(&[middle]);
    enter(&mut window, "Label of the selection", "leer rol lore");
    let words =
        || Vec::from_iter(sandbox.session("s").tier(Tier::Word).iter().map(|word| word.label.clone()));
    window.wait("new words", |_| words()[3..6] == ["leer", "rol", "lore"]);
    let others = |session: &Session| {
        Vec::from_iter(session.all_segments().iter().filter(|s| !line.contains(s.span.middle_s())).cloned())
    };
    assert_eq!(others(&sandbox.session("s")), others(&before));
    window.click("Undo");
    assert_eq!(sandbox.session("s").all_segments(), before.all_segments());
}

#[test]
fn dragging_a_shared_edge_accepts_both_letters_and_mends_the_proposals_after_them() {
    let (sandbox, window) = aligned();
    drop(window);
    // A line whose letters are joined, and all of one length.
    let (session, truth) = (sandbox.session("s"), running_words());
    let (mut segments, true_spans) = (session.all_segments().to_vec(), &truth.segments()[..12]);
    let whole = true_spans[0].span.joined(true_spans[11].span);
    for (index, letter) in segments[..12].iter_mut().enumerate() {
        let edge_s = |edge: usize| whole.start_s + whole.duration_s() * edge as f64 / 12.0;
        letter.span = Span::new(edge_s(index), edge_s(index + 1));
    }
    let (edge_s, wanted_s) =
        (segments[0].span.end_s, true_spans[0].span.end_s.min(segments[0].span.end_s - 0.15));
    let even = session.with_segments(segments);
    let (sandbox, mut window) = opened(&even);
    window.key(Key::ArrowDown);
    window.press(Modifiers::SHIFT, Key::ArrowDown);
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::L);
    let both = sandbox.session("s").segments()[0].span.joined(sandbox.session("s").segments()[1].span);
    let view = both.widened(both.duration_s() / 2.0);
    let path =
        [edge_s, edge_s.midpoint(wanted_s), wanted_s].map(|time_s| at(&mut window, "Letters", view, time_s));
    window.drag(&path);
    window.click("History");
    window.expect("align again");
    let after = sandbox.session("s");
    let [first, second, rest @ ..] = &after.segments()[..12] else { unreachable!() };
    assert!((first.span.end_s - wanted_s).abs() < 0.01 && first.span.end_s == second.span.start_s);
    assert!(first.is_example() && second.is_example() && rest.iter().all(|s| s.status == Status::Proposed));
    let in_place = |letters: &[Segment]| {
        let pairs = letters.iter().zip(&true_spans[2..]);
        pairs
            .filter(|(own, truth)| {
                own.label == truth.label && (own.span.start_s - truth.span.start_s).abs() < 0.1
            })
            .count()
    };
    assert!(in_place(&even.segments()[2..12]) <= 5 && in_place(rest) == 10, "{rest:?}");
}

#[test]
fn a_typed_text_becomes_lines() {
    let (sandbox, truth) = (Sandbox::default(), running_words());
    truth.with_segments(Vec::new()).save_as(sandbox.path("s")).unwrap();
    sandbox.write("text.txt", TEXT);
    sandbox.json("propose s --detector transcript --text text.txt --save");
    let session = sandbox.session("s");
    assert_eq!((session.tier(Tier::Line).len(), session.lines().count()), (4, 0));
    for (found, truth) in session.tier(Tier::Line).iter().zip(truth.lines()) {
        assert!(found.label == truth.label && found.span.overlap_over_union(truth.span) > 0.75, "{found:?}");
    }
}
