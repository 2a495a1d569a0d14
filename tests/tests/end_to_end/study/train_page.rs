//! The Train step's counts, its advice, and its plots.

use inkband_core::{Session, Simulation};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

use super::{files, folder};

/// Ann's two sittings, in which `relabel` is given the day, the label and the repetition.
fn opened(sandbox: &Sandbox, relabel: impl Fn(u64, &str, u32) -> Option<&'static str>) -> Window {
    for day in [1, 2] {
        let written: Session = Simulation::new(6).on_day(day).letters("ELOR", 8).unwrap();
        let mut segments = written.segments().to_vec();
        for own in &mut segments {
            own.label = relabel(day, &own.label, own.repetition.unwrap()).unwrap_or(&own.label).to_owned();
        }
        written.with_segments(segments).save_as(sandbox.path(&folder("Ann", &format!("day{day}")))).unwrap();
    }
    let mut window = Window::open(sandbox, Some(&folder("Ann", "day1")), 1.0);
    window.find("Timeline");
    window.click("Train");
    window
}

#[test]
fn a_cell_whose_takes_lie_in_two_sessions_leads_to_all_of_them() {
    let sandbox = Sandbox::default();
    let mut window = opened(&sandbox, |day, label, repetition| {
        (label == "L" && [(1, 2), (1, 5), (2, 3)].contains(&(day, repetition))).then_some("O")
    });
    window.click("Test on the last of these");
    window.click("Train model");
    for (choice, selected) in [("2 takes in day1", "2 selected"), ("1 take in day2", "1 selected")] {
        window.click("O recognised as L: 3 takes");
        window.click(choice);
        window.expect(selected);
        window.click("Train");
    }
}

#[test]
fn labels_that_were_swapped_are_said_to_look_so() {
    for swapped in [1..=8, 3..=3] {
        let sandbox = Sandbox::default();
        let mut window = opened(&sandbox, |day, label, repetition| {
            let other = [("E", "O"), ("O", "E")].into_iter().find(|(own, _)| *own == label)?.1;
            (day == 2 && swapped.contains(&repetition)).then_some(other)
        });
        window.click("Train model");
        window.expect("Labels E and O look swapped: in day2");
        assert!(!window.has_label("Record more of these"));
        window.click("Show those takes");
        window.expect(&format!("{} selected", 2 * swapped.count()));
    }
}

#[test]
fn two_swapped_takes_are_pointed_out_although_they_were_trained_on() {
    let sandbox = Sandbox::default();
    let written = Simulation::new(3).letters("ELOR", 4).unwrap();
    let mut segments = written.segments().to_vec();
    (segments[4].label, segments[5].label) = (segments[5].label.clone(), segments[4].label.clone());
    written.with_segments(segments).save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.find("Timeline");
    window.click("Train");
    window.click("Train model");
    window.expect("Labels E and L look swapped");
}

#[test]
fn every_plot_is_saved_in_both_formats() {
    let sandbox = Sandbox::default();
    let mut window = opened(&sandbox, |_, _, _| None);
    window.click("Train model");
    for (tab, result) in [("Methods", "spectrum-mlp"), ("Strokes", "Mean trace"), ("Similarity", "1-NN")] {
        window.click(tab);
        window.expect(result);
    }
    window.click("Save plots…");
    window.click("OK");
    window.expect("as SVG and PNG");
    let saved = files(&sandbox.path("library/plots"));
    for plot in
        "confusion methods band letter-models template warping rejection strokes components-emg".split(' ')
    {
        let has = |ending: &str| saved.iter().any(|path| path.ends_with(format!("{plot}.{ending}")));
        assert!(has("svg") && has("png"), "{plot}");
    }
}
