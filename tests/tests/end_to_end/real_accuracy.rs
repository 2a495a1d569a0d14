//! Floors under the figures that the manual gives for real recordings. They guard what is reached, also
//! where that is less than the aim.

use inkband_core::evaluate::{StrokeFits, StrokeReport};
use inkband_core::strokes::Fit;
use inkband_core::{Method, Settings, Split, Study};
use inkband_tests::figures::{self, accuracy, each, last_held_out, mean};
use inkband_tests::program::Sandbox;
use inkband_tests::{data, following, running};
use rayon::prelude::*;

#[track_caller]
fn assert_at_least(found: f64, floor: f64, what: impl std::fmt::Debug) {
    assert!(found >= floor, "{what:?}: {found:.3} is below {floor}");
}

#[track_caller]
fn assert_at_most(found: f64, ceiling: f64, what: &str) {
    assert!(found <= ceiling, "{what}: {found:.3} is above {ceiling}");
}

fn adapting(studies: &[Study]) -> f64 {
    let [_, adapting] = figures::fixed_and_adapting(studies);
    mean(adapting)
}

/// For x and for y, the mean over people.
fn pooled(reports: &[StrokeReport], filter: fn(&StrokeFits) -> Fit) -> [f64; 2] {
    let fits = reports.iter().map(|report| filter(&report.overall));
    figures::column_means(fits.map(|fit| [fit.pooled_x, fit.pooled_y].map(f64::from)))
}

/// Floors for the pooled x and y of the settled and of the live ink.
#[track_caller]
fn check_ink(reports: &[StrokeReport], settled: [f64; 2], live: [f64; 2]) {
    for axis in 0..2 {
        assert_at_least(pooled(reports, |fits| fits.settled)[axis], settled[axis], ("settled", axis));
        assert_at_least(pooled(reports, |fits| fits.live)[axis], live[axis], ("live", axis));
    }
    assert_at_least(mean(reports.iter().map(|report| report.contact().settled.into())), 0.95, "contact");
}

/// Floors for `fused`, `dtw`, `dtw-t`, `dtw-tm` and `md-dtw`.
#[track_caller]
fn check_methods(studies: &[Study], floors: [f64; 5]) {
    for (method, floor) in
        [Method::Fused, Method::Dtw, Method::DtwT, Method::DtwTm, Method::MdDtw].into_iter().zip(floors)
    {
        assert_at_least(accuracy(studies, &method.into()), floor, method);
    }
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn sign_letters() {
    let sandbox = Sandbox::default();
    sandbox.json("import $DATA/sign-letters --pattern {label}_{rep}.csv --rate 200 --out s");
    let report = sandbox.json("evaluate s --train-reps 1,2,3,4,5 --method md-dtw");
    assert_eq!(report["tested"], 572);
    assert_at_least(report["accuracy"].as_f64().unwrap(), 0.75, "md-dtw");
    check_methods(
        &each([sandbox.session("s")], &Split::TrainRepetitions(vec![1, 2, 3, 4, 5])),
        [0.955, 0.77, 0.77, 0.83, 0.78],
    );
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn quick_gestures() {
    let people = data::quick_gestures();
    check_methods(
        &each(people.iter().map(|days| days[0].clone()), &Split::TrainRepetitions(vec![0, 1, 2, 3, 4])),
        [0.96, 0.83, 0.83, 0.90, 0.89],
    );
    check_methods(&last_held_out(&people), [0.90, 0.71, 0.78, 0.81, 0.82]);
    let [unturned, _, refitted] =
        figures::column_means(people.iter().map(|[first, second]| figures::refit(first, second)));
    assert_at_least(refitted, unturned - 0.02, "refit");
    let [refused, ..] = figures::column_means(people.iter().map(|days| {
        figures::open_set(&days[0], &Settings::default(), |segment| segment.repetition < Some(5))
    }));
    assert_at_least(refused, 0.8, "untaught labels refused");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn ninapro() {
    let studies = each(data::ninapro(), &Split::TestRepetitions(vec![2, 5, 7]));
    assert_at_least(accuracy(&studies, &Settings::default()), 0.962, "fused");
    assert_at_least(accuracy(&studies, &Method::MdDtw.into()), 0.88, "md-dtw");
    let reports = figures::glove_strokes(studies);
    assert_at_least(mean(pooled(&reports, |fits| fits.settled)), 0.55, "settled ink");
    let fits = reports
        .iter()
        .map(|report| report.overall)
        .map(|f| [f.wiener, f.kalman, f.wiener_per_label, f.kalman_per_label].map(|fit| fit.r2().into()));
    let [wiener, kalman, wiener_per_label, kalman_per_label] = figures::column_means(fits);
    assert_at_least(kalman, wiener.max(0.55), "Kalman");
    assert_at_least(kalman_per_label, wiener_per_label.max(0.69), "Kalman per label");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn settled_ink_beats_the_mean_trace_on_real_pen_paths() {
    let studies = each(data::pen_letters(1), &Split::TestRepetitions(vec![5]));
    let reports = figures::strokes(&studies, &Default::default());
    check_ink(&reports, [0.82, 0.92], [0.44, 0.77]);
    let [settled, mean_trace] =
        [pooled(&reports, |fits| fits.settled), pooled(&reports, |fits| fits.mean_trace)];
    assert!(settled[0] > mean_trace[0] && settled[1] > mean_trace[1], "{settled:?} against {mean_trace:?}");
}

#[test]
#[ignore = "takes a minute"]
fn ink_follows_simulated_digits_on_another_sheet() {
    let studies = Vec::from_iter((1..=5).map(figures::simulated_digits));
    let reports = figures::strokes(&studies, &Default::default());
    check_ink(&reports, [0.80, 0.93], [0.17, 0.74]);
    let sizes = reports.iter().map(|report| report.within_label().size.unwrap().into());
    assert_at_least(mean(sizes), 0.55, "size");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn wrist_stream() {
    let studies = last_held_out(&data::wrist_stream());
    assert_at_least(adapting(&studies), 0.90, "adapting");
    let scores = figures::hands_free(&studies, &Settings::default());
    assert_at_most(mean(scores.iter().map(|score| score.movements.rate())), 0.10, "movement error rate");
    assert_at_most(figures::false_letters_per_minute(&scores), 0.625, "false letters");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn other_days_are_followed() {
    let people = data::quick_gestures();
    assert_at_least(adapting(&last_held_out(&people)), 0.94, "the next day");
    assert_at_least(adapting(&last_held_out(&data::quick_gestures_turned(&people))), 0.92, "turned");
    assert_at_least(adapting(&figures::first_trained_on(&data::many_days())), 0.80, "eleven days");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn following_does_no_harm_and_does_not_drift() {
    let people = data::quick_gestures();
    let sittings = people
        .iter()
        .map(|days| figures::halves(&days[0], 5))
        .chain([figures::halves(&data::sign_letters(), 6)]);
    let [fixed, adapting] = figures::fixed_and_adapting(&last_held_out(&Vec::from_iter(sittings)));
    assert_at_least(mean(adapting), mean(fixed) - 0.002, "the same sitting");
    let [plain, shuffled, repeated, moved, partial, distracted] =
        figures::column_means(people.iter().map(following::ordeals));
    assert!((shuffled - plain).abs() < 0.015, "{shuffled} shuffled, {plain} in order");
    assert_at_least(repeated, plain - 0.015, "after one label");
    assert_at_least(moved, plain - 0.05, "after a move");
    assert_at_least(distracted, partial - 0.03, "after other activity");
    let [first, last] = following::endurance(&people[0], 8.0);
    assert_at_least(last, first - 0.02, "after eight hours");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn writing_is_read_from_motion() {
    let (settings, digits) = (Settings::default(), last_held_out(&data::phone_digits()));
    assert_at_least(accuracy(&last_held_out(&[data::watch_letters()]), &settings), 0.67, "watch");
    assert_at_least(
        accuracy(&each(data::phone_letters(), &Split::TrainRepetitions(vec![1])), &settings),
        0.87,
        "phone",
    );
    assert_at_least(accuracy(&digits, &settings), 0.93, "digits");
    let running = figures::hands_free(&digits, &settings);
    assert_at_most(mean(running.iter().map(|score| score.characters.rate())), 0.078, "running digits");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn digits_are_found_from_their_text() {
    let [one_line, none, slips] =
        figures::column_means(data::phone_digits().iter().map(|parts| figures::found_in_lines(&parts[1])));
    assert_at_least(one_line, 0.99, "one line marked");
    assert_at_least(none, 0.99, "none marked");
    assert_at_least(slips, 0.985, "with slips");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn simulated_phrases_are_read_hands_free() {
    let scores = figures::hands_free(&last_held_out(&data::simulated_phrases()), &Settings::default());
    assert_at_most(mean(scores.iter().map(|score| score.characters.rate())), 0.20, "character error rate");
    assert_at_least(mean(scores.iter().map(|score| 1.0 - score.words_with_list.rate())), 0.885, "words");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn running_handwriting_is_read_from_the_text_alone() {
    let sets = [
        ("running-sentences", 0.969, 0.147, 0.897),
        ("running-words", 0.864, 0.221, 0.973),
        ("air-words", 0.0, 0.112, 0.861),
    ];
    for (set, found, errors, words) in sets {
        let writers = running::writers(set);
        let scores = figures::column_means(Vec::from_par_iter(
            writers.par_iter().map(running::Writer::errors_and_words),
        ));
        assert_at_most(scores[0], errors, set);
        assert_at_least(scores[1], words, (set, "words"));
        if found > 0.0 {
            assert_at_least(
                mean(Vec::from_par_iter(writers.par_iter().filter_map(running::Writer::found))),
                found,
                (set, "found"),
            );
        }
    }
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn running_handwriting_is_read_with_the_band_turned() {
    let writers = running::writers("running-sentences");
    let errors = writers
        .par_iter()
        .map(|writer| writer.read(&writer.test.with_band_turned(3), None).characters.rate());
    assert_at_most(mean(Vec::from_par_iter(errors)), 0.148, "character error rate");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn ink_runs_through_real_words_and_follows_a_real_pen() {
    let writers = running::writers("running-words");
    let [live, settled] =
        figures::column_means(Vec::from_par_iter(writers.par_iter().map(running::Writer::ink)));
    assert_at_least(live, 0.76, "live velocity");
    assert_at_least(settled, 0.805, "settled velocity");
    let reports = figures::strokes(
        &each([data::pen_imu_letters()], &Split::TestRepetitions(vec![10, 11, 12])),
        &Default::default(),
    );
    assert_at_least(mean(pooled(&reports, |fits| fits.live)), 0.82, "live");
    assert_at_least(mean(pooled(&reports, |fits| fits.settled)), 0.91, "settled");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn visitors_are_read_by_a_model_of_the_others() {
    assert_at_least(adapting(&figures::each_left_out(&data::sign_words())), 0.62, "signed words");
    let writers = running::writers("air-words");
    assert_at_most(writers[0].errors_as_a_visitor(&writers), 0.62, "the slowest and smallest writer");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn fingers() {
    let all = each(data::fingers(), &Split::LeaveOneOut);
    let two: Vec<Study> =
        all.iter().map(|study| study.clone().only_labels(vec!["I-I".into(), "M-M".into()])).collect();
    assert_at_least(accuracy(&two, &Method::Wavelet.into()), 0.90, "index against middle");
    assert_at_least(accuracy(&all, &Method::Wavelet.into()), 0.85, "all five");
}
