//! Floors under the figures that the manual gives for real recordings. They guard what is reached, which
//! on the sign letters is less than the aim.

use inkband_core::{Method, Settings, Split, Study};
use inkband_tests::data;
use inkband_tests::figures::{self, accuracy, each, last_held_out};
use inkband_tests::program::Sandbox;

#[track_caller]
fn assert_at_least(found: f64, floor: f64, what: impl std::fmt::Debug) {
    assert!(found >= floor, "{what:?}: {found:.3} is below {floor}");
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
    assert_at_least(accuracy(&studies, &Settings::default()), 0.97, "fused");
    assert_at_least(accuracy(&studies, &Method::MdDtw.into()), 0.88, "md-dtw");
    let fits = figures::glove_strokes(studies)
        .into_iter()
        .map(|f| [f.wiener, f.kalman, f.wiener_per_label, f.kalman_per_label].map(|fit| fit.r2().into()));
    let [wiener, kalman, wiener_per_label, kalman_per_label] = figures::column_means(fits);
    assert_at_least(kalman, wiener.max(0.55), "Kalman");
    assert_at_least(kalman_per_label, wiener_per_label.max(0.69), "Kalman per label");
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn wrist_stream() {
    let rate = figures::movement_error_rate(&last_held_out(&data::wrist_stream()), &Settings::default());
    assert!(rate <= 0.186, "{rate}");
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
