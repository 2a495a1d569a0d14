//! Rewrites the tables of `docs/accuracy.md` from the recordings in `INKBAND_DATA`.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

use inkband_core::evaluate::{ContinuousScore, StrokeFits};
use inkband_core::live::Gate;
use inkband_core::{Method, Progress, Session, Settings, Simulation, Split, Study};
use inkband_tests::figures::{self, accuracy, column_means, each, last_held_out};
use inkband_tests::{data, pages};

fn percent(share: f64) -> String {
    format!("{:.1}", 100.0 * share)
}

fn row(name: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    [name.to_owned()].into_iter().chain(cells).collect()
}

fn fill(name: &str, headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    pages::fill("accuracy", name, headings, rows);
}

fn main() {
    let sections: [(&str, fn()); 6] = [
        ("methods", methods),
        ("trust", trust),
        ("continuous", continuous),
        ("strokes", strokes),
        ("similar", similar),
        ("simulator", simulator),
    ];
    sections.into_iter().filter(|(name, _)| pages::is_wanted(name)).for_each(|(_, run)| run());
}

fn first_five(people: &[[Session; 2]]) -> Vec<Study> {
    each(people.iter().map(|days| days[0].clone()), &Split::TrainRepetitions(vec![0, 1, 2, 3, 4]))
}

fn methods() {
    let (people, fingers) = (data::quick_gestures(), each(data::fingers(), &Split::LeaveOneOut));
    let protocols = [
        each([data::sign_letters()], &Split::TrainRepetitions(vec![1, 2, 3, 4, 5])),
        first_five(&people),
        last_held_out(&people),
        each(data::ninapro(), &Split::TestRepetitions(vec![2, 5, 7])),
        fingers.iter().map(|study| study.clone().only_labels(vec!["I-I".into(), "M-M".into()])).collect(),
        fingers,
    ];
    let of_method = |&method: &Method| {
        row(
            &format!("`{}`", method.name()),
            protocols.iter().map(|studies| percent(accuracy(studies, &method.into()))),
        )
    };
    fill(
        "methods",
        &[
            "Method",
            "Sign letters",
            "Gestures, same day",
            "Gestures, next day",
            "NinaPro",
            "Two fingers",
            "Five fingers",
        ],
        Method::ALL.iter().map(of_method),
    );
}

fn trust() {
    let people = data::quick_gestures();
    let refit = column_means(people.iter().map(|[first, second]| figures::refit(first, second)));
    fill(
        "refit",
        &["Band as it was worn", "Turned by three pods", "Turned, then refitted"],
        [refit.map(percent).into()],
    );

    let mut strict = Settings::default();
    strict.strict = true;
    let open_set = |settings: &Settings| {
        column_means(
            people
                .iter()
                .map(|days| figures::open_set(&days[0], settings, |segment| segment.repetition < Some(5))),
        )
    };
    let ([at_95, refused, kept], [_, strictly_refused, strictly_kept]) =
        (open_set(&Settings::default()), open_set(&strict));
    let rows = [
        ("Placed afterwards to keep 95 % of known takes", [0.95, at_95]),
        ("The default", [kept, refused]),
        ("`--strict`", [strictly_kept, strictly_refused]),
    ];
    fill(
        "rejection",
        &["Threshold", "Known takes kept", "Untaught takes refused"],
        rows.map(|(name, shares)| row(name, shares.map(percent))),
    );

    let reliability = |(name, studies): (&str, Vec<Study>)| {
        let evaluations: Vec<_> = studies
            .iter()
            .map(|study| study.evaluate(&Settings::default(), &Progress::default()).unwrap())
            .collect();
        row(
            name,
            figures::reliability(&evaluations).map(|(takes, stated, right)| {
                format!("{} stated, {} right ({takes} takes)", percent(stated), percent(right))
            }),
        )
    };
    fill(
        "confidence",
        &["Gestures", "Confidence below 60", "60 to 90", "Above 90"],
        [("Same day", first_five(&people)), ("Next day", last_held_out(&people))].map(reliability),
    );
}

fn continuous() {
    let sittings = last_held_out(&data::wrist_stream());
    let rate = |method: Method| {
        vec![
            format!("`{}`, `{}`", method.name(), Gate::hands_free_for(method).name()),
            format!("{:.3}", figures::movement_error_rate(&sittings, &method.into())),
        ]
    };
    fill("continuous", &["Method and gate", "Movement error rate"], [Method::Fused, Method::MdDtw].map(rate));

    let studies: Vec<Study> = (1..=5).map(figures::simulated_text).collect();
    let of_gate = |gate: Gate| {
        let scores: Vec<ContinuousScore> =
            studies.iter().map(|study| figures::continuous(study, &Settings::default(), gate)).collect();
        let [characters, plain, mended] = column_means(scores.iter().map(|score| {
            [score.characters.rate(), 1.0 - score.words.rate(), 1.0 - score.words_with_list.rate()]
        }));
        row(&format!("`{}`", gate.name()), [format!("{characters:.3}"), percent(plain), percent(mended)])
    };
    fill(
        "text",
        &["Gate (simulated)", "Character error rate", "Words right", "With the word list"],
        [Gate::Pen, Gate::Spotter].map(of_gate),
    );
}

fn strokes() {
    let table = |people: Vec<StrokeFits>| {
        let of_filter = move |index: usize| {
            let fits = people
                .iter()
                .map(|fits| fits.named()[index].1)
                .map(|fit| [fit.r2_x, fit.r2_y, fit.explained_x, fit.explained_y].map(f64::from));
            row(people[0].named()[index].0, column_means(fits).map(|value| format!("{value:.2}")))
        };
        (0..7).map(of_filter)
    };
    let headings = ["Filter", "R² x", "R² y", "1 - SSE/SST x", "1 - SSE/SST y"];
    fill(
        "glove",
        &headings,
        table(figures::glove_strokes(each(data::ninapro(), &Split::TestRepetitions(vec![2, 5, 7])))),
    );

    let digits = |writer: u64| {
        let sheets = [(1, 25), (2, 10)].map(|(sheet, repetitions)| {
            Simulation::new(writer).on_sheet(sheet).letters("0123456789", repetitions).unwrap()
        });
        Study::new(sheets.into(), Split::TestLastSessions(1))
            .evaluate_strokes(&Settings::default(), &Default::default(), &Progress::default())
            .unwrap()
            .overall
    };
    let paper = ["", "0.63, 0.73", "", "0.78, 0.88", "", "", ""];
    let rows = table((1..=5).map(digits).collect())
        .zip(paper)
        .map(|(row, paper)| [row, vec![paper.to_owned()]].concat());
    fill("digits", &[&["Filter (simulated)"], &headings[1..], &["The paper's R² x, y"]].concat(), rows);
}

fn similar() {
    let sets = [
        (
            "Simulated E L O R sheets, 10 writers",
            (1..=10).map(|writer| Simulation::new(writer).letters("ELOR", 10).unwrap()).collect(),
        ),
        ("Wrist gestures, 15 sittings", data::wrist_stream().concat()),
        ("NinaPro, 4 people", data::ninapro()),
    ];
    let of_set = |(name, sessions): (&str, Vec<Session>)| {
        row(name, column_means(sessions.iter().map(figures::find_similar)).map(percent))
    };
    fill("similar", &["Data", "Of the rest, found", "Of the proposals, right"], sets.map(of_set));
}

fn simulator() {
    let [correlations @ .., a, b, c, d] = figures::simulator_difficulty(1..=10);
    let rows = [
        row("Correlation, simulated", correlations.map(|value| format!("{value:.2}"))),
        row("Correlation, thesis", ["0.51 to 0.60", "", "", "0.80 to 0.87"].map(String::from)),
        row("1-NN, simulated", [a, b, c, d].map(percent)),
        row("1-NN, thesis", ["70", "81", "85", "75"].map(String::from)),
    ];
    fill("simulator", &["", "EMG", "Acceleration", "Angular rate", "Orientation"], rows);
    let alphabet = |writer: u64| {
        [1, 2].map(|sheet| Simulation::new(writer).on_sheet(sheet).letters(figures::ALPHABET, 5).unwrap())
    };
    let studies = last_held_out(&Vec::from_iter((1..=5).map(alphabet)));
    let names: Vec<String> = Method::ALL.iter().map(|method| format!("`{}`", method.name())).collect();
    let scores = Method::ALL.iter().map(|&method| percent(accuracy(&studies, &method.into())));
    fill("alphabet", &Vec::from_iter(names.iter().map(String::as_str)), [scores.collect()]);
}
