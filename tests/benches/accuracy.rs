//! Rewrites the tables of `docs/accuracy.md` from the recordings in `INKBAND_DATA`.

#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

use inkband_core::evaluate::{ContinuousScore, StrokeReport};
use inkband_core::live::Gate;
use inkband_core::strokes::Fit;
use inkband_core::{Method, Progress, Session, Settings, Simulation, Split, Study};
use inkband_tests::figures::{self, accuracy, column_means, each, last_held_out, mean};
use inkband_tests::{data, following, pages, running};
use rayon::prelude::*;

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
    let sections: [(&str, fn()); 15] = [
        ("running", running),
        ("running-ink", running_ink),
        ("visitors", visitors),
        ("other-activity", other_activity),
        ("following", following),
        ("ordeals", ordeals),
        ("writing", writing),
        ("transcript", transcript),
        ("text", text),
        ("methods", methods),
        ("trust", trust),
        ("continuous", continuous),
        ("strokes", strokes),
        ("similar", similar),
        ("simulator", simulator),
    ];
    sections.into_iter().filter(|(name, _)| pages::is_wanted(name)).for_each(|(_, run)| run());
}

fn running() {
    let mut rows = Vec::new();
    for set in ["running-sentences", "running-words", "air-words"] {
        let writers = running::writers(set);
        let mut add = |what: &str, values: Vec<f64>, is_rate: bool| {
            let cells = if is_rate {
                over_people(&values, f64::max, rate)
            } else {
                over_people(&values, f64::min, percent)
            };
            rows.push(row(&format!("`{set}`: {what}"), cells));
        };
        let found = Vec::from_par_iter(writers.par_iter().filter_map(running::Writer::found));
        if !found.is_empty() {
            add("training letters found", found, false);
        }
        let (errors, words) = writers.par_iter().map(|writer| writer.errors_and_words().into()).unzip();
        add("character error rate", errors, true);
        add("words right", words, false);
        let errors = |test: fn(&Session) -> Session, has_list: bool| {
            let read =
                |own: &running::Writer| own.read(&test(&own.test), has_list.then(|| own.words.clone()));
            Vec::from_par_iter(writers.par_iter().map(|writer| read(writer).characters.rate()))
        };
        add("character error rate, word mode off", errors(Session::clone, false), true);
        if set == "running-sentences" {
            add("the band turned three pods", errors(|test| test.with_band_turned(3), true), true);
        }
    }
    fill("running", &["From the text alone", "Mean", "People left out"], rows);
}

fn running_ink() {
    let rows = ["running-words", "running-sentences"].into_iter().flat_map(|set| {
        let fits = Vec::from_par_iter(running::writers(set).par_iter().map(running::Writer::ink));
        [(0, "live"), (1, "settled")].map(|(index, ink)| {
            let values = Vec::from_iter(fits.iter().map(|fit| fit[index]));
            row(&format!("`{set}`: {ink}"), over_people(&values, f64::min, rate))
        })
    });
    fill("running-ink", &["1 - SSE/SST of the velocity", "Mean", "People left out"], rows);
}

fn visitors() {
    let writers = running::writers("air-words");
    let errors = Vec::from_par_iter(writers.par_iter().map(|writer| writer.errors_as_a_visitor(&writers)));
    let [_, signs] = figures::fixed_and_adapting(&figures::each_left_out(&data::sign_words()));
    let rows = [
        row("`air-words`, from the other eight: character error rate", over_people(&errors, f64::max, rate)),
        row("`sign-words`, from the other four: pre-cut, right", over_people(&signs, f64::min, percent)),
    ];
    fill("visitors", &["Adapting", "Mean", "People left out"], rows);
}

fn other_activity() {
    let people = data::wrist_stream();
    let false_letters = |(index, sittings): (usize, &Vec<Session>)| {
        running::letters_per_ten_minutes(running::model_of_letters(1 + index as u64), &sittings[2])
    };
    let false_letters = Vec::from_par_iter(people.par_iter().enumerate().map(false_letters));
    let read =
        Vec::from_par_iter(people.par_iter().map(|sittings| running::untaught_gestures_read(sittings)));
    let rows = [
        row(
            "A model of simulated letters: false letters in ten minutes",
            over_people(&false_letters, f64::max, |count| format!("{count:.1}")),
        ),
        row(
            "A model of four wrist gestures: share of three others that are read",
            over_people(&read, f64::max, percent),
        ),
    ];
    fill("other-activity", &["Real wrist gestures, shown to", "Mean", "People left out"], rows);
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

/// The mean with the worst person, and the mean of those who had no part in choosing the defaults.
fn over_people(values: &[f64], worst: fn(f64, f64) -> f64, show: fn(f64) -> String) -> [String; 2] {
    match values {
        [] => Default::default(),
        [only] => [show(*only), String::new()],
        _ => [
            format!(
                "{} ({})",
                show(mean(values.to_vec())),
                show(values.iter().copied().fold(values[0], worst))
            ),
            show(mean(values.iter().copied().skip(1).step_by(2))),
        ],
    }
}

fn rate(value: f64) -> String {
    format!("{value:.3}")
}

fn following() {
    let people = data::quick_gestures();
    let protocols = [
        ("Wrist gestures, third sitting", last_held_out(&data::wrist_stream())),
        ("Gestures, next day", last_held_out(&people)),
        (
            "The same, turned three pods; every second also flipped",
            last_held_out(&data::quick_gestures_turned(&people)),
        ),
        ("22 motions, days 2 to 12", figures::first_trained_on(&data::many_days())),
        (
            "Gestures, same sitting",
            last_held_out(&Vec::from_iter(people.iter().map(|days| figures::halves(&days[0], 5)))),
        ),
        ("Sign letters, same sitting", last_held_out(&[figures::halves(&data::sign_letters(), 6)])),
    ];
    let rows = protocols.map(|(name, studies)| {
        let [[fixed, _], [adapting, left_out]] =
            figures::fixed_and_adapting(&studies).map(|v| over_people(&v, f64::min, percent));
        row(name, [fixed, adapting, left_out])
    });
    fill("following", &["Test", "Fixed", "Adapting", "Adapting, people left out"], rows);
}

fn ordeals() {
    let people = data::quick_gestures();
    let scores: Vec<[f64; 6]> = people.par_iter().map(following::ordeals).collect();
    let of_ordeal = |(index, name): (usize, &str)| {
        row(
            name,
            over_people(&Vec::from_iter(scores.iter().map(|all| all[index])), f64::min, percent)
                .into_iter()
                .take(1),
        )
    };
    fill(
        "ordeals",
        &["What happens halfway", "The second half"],
        following::ORDEALS.into_iter().enumerate().map(of_ordeal),
    );
    fill(
        "endurance",
        &["At first", "After eight hours"],
        [following::endurance(&people[0], 8.0).map(percent).into()],
    );
}

fn writing() {
    let protocols = [
        ("Watch, a to z", last_held_out(&[data::watch_letters()])),
        (
            "Phone, 10 capitals, one example of each",
            each(data::phone_letters(), &Split::TrainRepetitions(vec![1])),
        ),
        ("Phone, digits", last_held_out(&data::phone_digits())),
    ];
    let rows = protocols.map(|(name, studies)| {
        let [fixed, _] = figures::fixed_and_adapting(&studies);
        row(name, over_people(&fixed, f64::min, percent))
    });
    fill("writing", &["Pre-cut writing", "Right", "People left out"], rows);
}

fn continuous() {
    let (wrists, digits) = (last_held_out(&data::wrist_stream()), last_held_out(&data::phone_digits()));
    let [fused, md_dtw] =
        [Method::Fused, Method::MdDtw].map(|method| figures::hands_free(&wrists, &method.into()));
    let digits = figures::hands_free(&digits, &Settings::default());
    let line = |name: &str, scores: &[ContinuousScore], measure: fn(&ContinuousScore) -> f64| {
        row(name, over_people(&Vec::from_iter(scores.iter().map(measure)), f64::max, rate))
    };
    let rows = [
        line("Wrist gestures: movement error rate", &fused, |score| score.movements.rate()),
        line("The same with `md-dtw` and its vote", &md_dtw, |score| score.movements.rate()),
        line("False letters per minute of rest", &fused, |score| score.false_letters_per_minute().unwrap()),
        line("Phone, digits: character error rate", &digits, |score| score.characters.rate()),
    ];
    fill("continuous", &["Hands-free", "Mean", "People left out"], rows);
}

fn text() {
    let studies = last_held_out(&data::simulated_phrases());
    let of_gate = |gate: Gate| {
        let scores: Vec<ContinuousScore> =
            studies.par_iter().map(|study| figures::continuous(study, &Settings::default(), gate)).collect();
        let cell =
            |measure: fn(&ContinuousScore) -> f64, worst: fn(f64, f64) -> f64, show: fn(f64) -> String| {
                over_people(&Vec::from_iter(scores.iter().map(measure)), worst, show)[0].clone()
            };
        let cells = [
            cell(|score| score.characters.rate(), f64::max, rate),
            cell(|score| 1.0 - score.words.rate(), f64::min, percent),
            cell(|score| 1.0 - score.words_with_list.rate(), f64::min, percent),
            cell(ContinuousScore::words_per_minute, f64::min, |words| format!("{words:.1}")),
            cell(|score| score.delay_s(0.95), f64::max, |delay_s| format!("{:.0}", 1e3 * delay_s)),
        ];
        row(&format!("`{}`", gate.name()), cells)
    };
    let headings = [
        "Gate (simulated)",
        "Character error rate",
        "Words right",
        "In word mode",
        "Words per minute",
        "95 % of letters within (ms)",
    ];
    fill("text", &headings, [Gate::Pen, Gate::HandsFree].map(of_gate));

    let trials: Vec<(String, usize)> = (1..=20).into_par_iter().map(following::after_quick_start).collect();
    let right = trials.iter().filter(|(shown, _)| shown == "ELOR").count();
    let idle: usize = trials.iter().map(|(_, idle)| idle).sum();
    fill(
        "quick-start",
        &["Words right (simulated)", "Letters shown in 20 minutes of rest"],
        [vec![format!("{right} of 20"), idle.to_string()]],
    );
}

fn transcript() {
    let found: Vec<[f64; 3]> =
        data::phone_digits().par_iter().map(|parts| figures::found_in_lines(&parts[1])).collect();
    let cases =
        ["One line marked", "Nothing marked", "One line marked; 5 % of the text dropped, added or changed"];
    let of_case = |(index, name): (usize, &str)| {
        let shares = Vec::from_iter(found.iter().map(|all| all[index]));
        row(name, over_people(&shares, f64::min, percent))
    };
    fill(
        "transcript",
        &["Phone, digits", "Found", "People left out"],
        cases.into_iter().enumerate().map(of_case),
    );
}

fn strokes() {
    let pens = data::pen_letters(1);
    let of_pens = |tested: Vec<u32>| {
        figures::strokes(&each(pens.clone(), &Split::TestRepetitions(tested)), &Default::default())
    };
    let sets = [
        ("pen", of_pens(vec![5])),
        (
            "digits",
            figures::strokes(&Vec::from_iter((1..=5).map(figures::simulated_digits)), &Default::default()),
        ),
        ("glove", figures::glove_strokes(each(data::ninapro(), &Split::TestRepetitions(vec![2, 5, 7])))),
        (
            "pen-imu",
            figures::strokes(
                &each([data::pen_imu_letters()], &Split::TestRepetitions(vec![10, 11, 12])),
                &Default::default(),
            ),
        ),
    ];
    let hundredths = |value: f64| format!("{value:.2}");
    let over = |people: &[StrokeReport], measure: &dyn Fn(&StrokeReport) -> f32, show: fn(f64) -> String| {
        over_people(&Vec::from_iter(people.iter().map(|report| measure(report).into())), f64::min, show)[0]
            .clone()
    };
    for (name, people) in &sets {
        let of_filter = |(index, (filter, _)): (usize, (&str, Fit))| {
            let value = |column: usize| {
                over(people, &|report| report.overall.named()[index].1.values()[column], hundredths)
            };
            row(filter, (0..4).map(value))
        };
        fill(
            name,
            &[&[""], &Fit::HEADINGS[..4]].concat(),
            people[0].overall.named().into_iter().enumerate().map(of_filter),
        );
    }

    let names = ["Real pen paths, simulated muscles", "Simulated digits", "Glove"];
    let repeated = [&of_pens(vec![4, 5]), &sets[1].1, &sets[2].1];
    let of_set = |set: usize| {
        let (people, repeated) = (&sets[set].1, repeated[set]);
        let cells = [
            over(people, &StrokeReport::recognised, percent),
            over(people, &|report| report.contact().settled, percent),
            over(people, &|report| report.contact().live, percent),
            over(people, &|report| report.contact().never_lifting, percent),
            over(repeated, &|report| report.within_label().size.unwrap(), hundredths),
            over(repeated, &|report| report.within_label().duration.unwrap(), hundredths),
        ];
        row(names[set], cells)
    };
    let headings =
        ["", "Recognised", "Contact, settled", "Contact, live", "Never lifting", "Size", "Duration"];
    fill("ink", &headings, (0..names.len()).map(of_set));
}

fn similar() {
    let sets = [
        (
            "Simulated E L O R sheets, 10 writers",
            (1..=10).map(|writer| Simulation::new(writer).letters("ELOR", 10).unwrap()).collect(),
        ),
        (
            "Wrist gestures, first sitting of 18 people",
            Vec::from_iter(data::wrist_stream().into_iter().map(|mut all| all.remove(0))),
        ),
        ("NinaPro, 4 people", data::ninapro()),
    ];
    let of_set = |(name, sessions): (&str, Vec<Session>)| {
        row(
            name,
            column_means(sessions.par_iter().map(figures::find_similar).collect::<Vec<_>>()).map(percent),
        )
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
