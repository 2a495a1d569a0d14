use std::sync::Arc;

use inkband_core::dtw::{Bank, Dtw, Kernel};
use inkband_core::live::{Event, Gate, Listening, Reader, WordList};
use inkband_core::segment::PEN_GRACE_S;
use inkband_core::segment::{Transcript, align};
use inkband_core::source::VirtualSubject;
use inkband_core::{Frames, Model, Pace, Progress, Settings, Simulation, Span};
use inkband_tests::figures::{ALPHABET, TEXT};
use inkband_tests::running::{self, sentences, simulated_lines};
use inkband_tests::timing::{best_ms, memory_mb, once_ms, quantile};

use super::{Row, row};

pub(crate) fn dtw() -> Vec<Row> {
    let script = inkband_tests::repository().join("tests/peers/dtw_speed.py");
    let report = std::process::Command::new("python3").arg(script).output().unwrap();
    assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
    let report = String::from_utf8(report.stdout).unwrap();
    let field = |name: &str| report.lines().find_map(|line| line.strip_prefix(name)).unwrap().to_owned();
    let mut rows = vec![
        row("dtaidistance, C, f64", field("dtaidistance: ")),
        row("Inkband, f32", field("inkband: ")),
        row("Ratio", field("ratio: ")),
    ];

    let session = inkband_tests::data::sign_letters();
    let (emg, levels) =
        (session.emg().unwrap(), inkband_core::signal::envelope(session.emg().unwrap(), 0.192));
    let take = |span: Span| Frames::from_rows(8, levels.slice(emg.indices(span)).rows().step_by(4));
    let takes: Vec<Frames> = session.segments().iter().map(|segment| take(segment.span)).collect();
    let (queries, examples): (Vec<_>, Vec<_>) =
        takes.into_iter().enumerate().partition(|(index, _)| index % 27 == 26);
    let examples: Vec<Frames> = examples.into_iter().map(|(_, frames)| frames).collect();
    for kernel in Kernel::available() {
        let (bank, one_class) =
            (Bank::with_kernel(Dtw::default(), &examples, kernel), vec![0; examples.len()]);
        let each_ms = |search: &dyn Fn(&Frames)| {
            best_ms(3, || queries.iter().for_each(|(_, query)| search(query))) / queries.len() as f64
        };
        let (all_ms, pruned_ms) = (
            each_ms(&|query| drop(bank.distances(query))),
            each_ms(&|query| drop(bank.nearest_by_class(query, &one_class, |_| 1.0))),
        );
        rows.push(row(
            format!("Nearest of {} real takes, {} at a time", examples.len(), kernel.lanes()),
            format!("{all_ms:.1} ms; {pruned_ms:.1} ms with pruning"),
        ));
    }
    rows
}

fn alphabet_model(repetitions: usize) -> Arc<Model> {
    let session = Simulation::new(1).letters(ALPHABET, repetitions).unwrap();
    Arc::new(Model::train(&[session], &Settings::default(), &Progress::default()).unwrap())
}

pub(crate) fn training_and_delay() -> Vec<Row> {
    let calibration = [Simulation::new(1).letters(ALPHABET, 30).unwrap()];
    let training_ms =
        best_ms(3, || Model::train(&calibration, &Settings::default(), &Progress::default()).unwrap());
    let (model, text) = (alphabet_model(30), Simulation::new(1).on_sheet(2).text(TEXT).unwrap());
    model.prepare_for_live();
    let letters_ms: Vec<f64> =
        text.segments().iter().map(|segment| once_ms(|| model.recognise(&text, segment.span))).collect();
    let mut rows = vec![
        row("Training", format!("{:.2} s", training_ms / 1e3)),
        row("Classifying a letter", format!("{:.1} ms", quantile(letters_ms, 0.95))),
    ];
    let gates = [
        (Gate::Key, 0.0, "Letter after the key's release"),
        (Gate::Pen, PEN_GRACE_S, "Letter after the pen's grace"),
        (Gate::HandsFree, 0.0, "Letter after its end, hands-free"),
    ];
    for (gate, grace_s, what) in gates {
        let (delays_ms, ink_ms) = delays_ms(&model, gate);
        rows.push(row(what, format!("{:.0} ms", quantile(delays_ms, 0.95) - 1e3 * grace_s)));
        rows.extend(
            (gate == Gate::HandsFree)
                .then(|| row("Ink behind the newest sample", format!("{:.0} ms", quantile(ink_ms, 0.95)))),
        );
    }
    rows
}

/// For each letter, and for the ink at each sample: the signal's time that passed, plus the computing.
fn delays_ms(model: &Arc<Model>, gate: Gate) -> (Vec<f64>, Vec<f64>) {
    let mut subject = VirtualSubject::new(Simulation::new(1).on_sheet(2), 0);
    subject.write_text(TEXT, model.pace());
    let mut live =
        Reader::listening(Arc::clone(model), &VirtualSubject::streams(), gate.into(), "the simulator")
            .unwrap();
    let (mut letters_ms, mut ink_ms, mut ends_s) = (Vec::new(), Vec::new(), Vec::<f64>::new());
    while subject.is_busy() {
        let tick = subject.tick();
        ends_s.extend(tick.finished.iter().map(|(_, span)| span.end_s));
        live.key(tick.time_s, tick.is_in_letter);
        let mut letters = Vec::new();
        let computing_ms = once_ms(|| {
            tick.samples()
                .for_each(|sample| letters.extend(live.push(sample.stream, sample.time_s, &sample.values)))
        });
        for letter in letters.iter().filter_map(Event::letter) {
            let true_end_s = ends_s.iter().rfind(|&&end_s| (end_s - letter.span.end_s).abs() < 0.3);
            letters_ms.extend(true_end_s.map(|end_s| 1e3 * (tick.time_s - end_s) + computing_ms));
        }
        let drawn_until_s = letters
            .iter()
            .find_map(|event| if let Event::Ink(point) = event { Some(point.time_s) } else { None });
        ink_ms.extend(drawn_until_s.map(|until_s| 1e3 * (tick.time_s - until_s) + computing_ms));
    }
    (letters_ms, ink_ms)
}

fn lines_model() -> Arc<Model> {
    let lines = simulated_lines(Simulation::new(1), &sentences());
    Arc::new(Model::train(&[lines], &Settings::default(), &Progress::default()).unwrap())
}

fn with_english() -> Listening {
    Listening { words: Some(WordList::common_english()), ..Gate::HandsFree.into() }
}

/// Names a process that does nothing but the long demonstration.
pub(crate) const DEMONSTRATION: &str = "INKBAND_LONG_DEMONSTRATION";

/// In a process of its own, where no memory that other sections have freed can hide a growth.
pub(crate) fn long_demonstration() -> Vec<Row> {
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .env(DEMONSTRATION, "1")
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    vec![row(
        "Memory after the first and the eighth hour of writing",
        String::from_utf8(output.stdout).unwrap().trim(),
    )]
}

pub(crate) fn demonstrate() {
    let mut live =
        Reader::listening(lines_model(), &VirtualSubject::streams(), with_english(), "the simulator")
            .unwrap();
    let mut subject = VirtualSubject::new(Simulation::new(1), 0);
    let mut after_hour = |hours: f64| {
        while subject.time_s() < 3600.0 * hours {
            if !subject.is_busy() {
                subject.write_text(TEXT, Pace::Natural);
            }
            subject
                .tick()
                .samples()
                .for_each(|sample| drop(live.push(sample.stream, sample.time_s, &sample.values)));
        }
        memory_mb("self", "VmRSS").unwrap()
    };
    println!("{:.1} MB and {:.1} MB", after_hour(1.0), after_hour(8.0));
}

pub(crate) fn running_writing() -> Vec<Row> {
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let running::Writer { train, test, .. } = running::writers("running-sentences").swap_remove(0);
    let trained = || {
        let model =
            Model::train(std::slice::from_ref(&train), &Settings::default(), &Progress::default()).unwrap();
        model.alphabet();
        Arc::new(model)
    };
    one_core.install(|| {
        let (training_ms, model, listening) = (best_ms(3, trained), trained(), with_english());
        model.prepare_for_live();
        let reading_ms = best_ms(3, || {
            inkband_core::live::replay(&model, &test, &listening, &Progress::default()).unwrap()
        });
        let mut rows = vec![
            row("Training on nine lines from their text", format!("{:.2} s", training_ms / 1e3)),
            row(
                "Reading with the built-in list, and ink",
                format!("{:.0} times as fast as the writing", 1e3 * test.duration_s() / reading_ms),
            ),
        ];
        rows.extend([9, 35].map(|repeats| {
            let session = simulated_lines(Simulation::new(1), &vec![sentences(); repeats].join("\n"));
            let time_ms =
                once_ms(|| align(&session, &Transcript::of(&session), None, &Progress::default()).unwrap());
            row(
                format!("Aligning {:.0} minutes of simulated lines", session.duration_s() / 60.0),
                format!("{:.1} s", time_ms / 1e3),
            )
        }));
        let text = [TEXT; 12].join(" ");
        let session = Simulation::new(1).text(&text).unwrap().with_segments(Vec::new());
        let time_ms = once_ms(|| {
            align(&session, &Transcript::Whole(text.clone()), None, &Progress::default()).unwrap()
        });
        rows.push(row(
            format!("Aligning {:.0} minutes as one text", session.duration_s() / 60.0),
            format!("{:.1} s", time_ms / 1e3),
        ));
        rows
    })
}
