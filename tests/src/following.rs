//! The protocols for following the band: what a demonstration may do to it, on one person's two days.

use inkband_core::capture::Plan;
use inkband_core::live::{self, Gate};
use inkband_core::recognise::Follower;
use inkband_core::signal::Example;
use inkband_core::{Model, Progress, Session, Settings, Simulation, Span};
use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::figures::{mean, only};

fn train(session: &Session) -> Model {
    Model::train(std::slice::from_ref(session), &Settings::default(), &Progress::default()).unwrap()
}

fn takes(session: &Session) -> Vec<Example> {
    let settings = Settings::from(inkband_core::Method::Knn);
    let model = Model::train(std::slice::from_ref(session), &settings, &Progress::default()).unwrap();
    model.corpus().examples.clone()
}

fn shuffled(mut takes: Vec<Example>) -> Vec<Example> {
    takes.shuffle(&mut rand::rngs::ChaCha8Rng::seed_from_u64(1));
    takes
}

/// The share of `scored` that is read rightly by a follower that has first read `before`.
fn accuracy_after<'a>(
    model: &Model,
    before: impl IntoIterator<Item = &'a Example>,
    scored: &[Example],
) -> f64 {
    let mut follower = Follower::new(&model.corpus().layout);
    let mut is_right =
        |example: &Example| follower.read(model.recogniser(), &example.take).best_guess() == example.label;
    before.into_iter().for_each(|example| _ = is_right(example));
    mean(scored.iter().map(|example| f64::from(is_right(example))))
}

pub const ORDEALS: [&str; 6] = [
    "Nothing",
    "The takes are shuffled",
    "One label is repeated 100 times",
    "The band is turned three pods and flipped",
    "Nothing, with three labels untaught",
    "Ten minutes of those three labels",
];

/// Trained on `first`. Each of [`ORDEALS`] comes halfway through `second`, whose other half is scored.
pub fn ordeals([first, second]: &[Session; 2]) -> [f64; 6] {
    let (model, today) = (train(first), takes(second));
    let (early, late) = today.split_at(today.len() / 2);
    let repeated = early.iter().filter(|example| example.label == early[0].label).cycle().take(100);
    let moved = takes(&second.with_band_moved(0.0, 3, true)).split_off(early.len());

    let untaught: Vec<String> = first.label_counts().into_keys().step_by(3).take(3).collect();
    let partial = train(&only(first, |segment| !untaught.contains(&segment.label)));
    let taught =
        |takes: &[Example]| Vec::from_iter(takes.iter().filter(|e| !untaught.contains(&e.label)).cloned());
    let (early_taught, late_taught) = (taught(early), taught(late));
    // A take of these sets lasts two seconds.
    let other_activity = today.iter().filter(|example| untaught.contains(&example.label)).cycle().take(300);
    [
        accuracy_after(&model, early, late),
        accuracy_after(&model, &shuffled(early.to_vec()), &shuffled(late.to_vec())),
        accuracy_after(&model, early.iter().chain(repeated), late),
        accuracy_after(&model, early, &moved),
        accuracy_after(&partial, &early_taught, &late_taught),
        accuracy_after(&partial, early_taught.iter().chain(other_activity), &late_taught),
    ]
}

/// The accuracy on `second` when it is read for the first time, and when it has been read over and over for
/// `hours`, at a take every two seconds.
pub fn endurance([first, second]: &[Session; 2], hours: f64) -> [f64; 2] {
    let (model, today) = (train(first), takes(second));
    let day = today.iter().cycle().take((hours * 1800.0) as usize);
    [accuracy_after(&model, [], &today), accuracy_after(&model, day, &today)]
}

/// A virtual writer does the quick start, rests for a minute and writes ELOR, all in one sitting. Gives what
/// hands-free shows of the word, a rejected letter as `?`, and how many letters it shows during the rest.
pub fn after_quick_start(writer: u64) -> (String, usize) {
    let plan = Plan::built_in().into_iter().find(|plan| plan.name == "Quick start").unwrap();
    let prompted = String::from_iter(plan.prompts().into_iter().map(|prompt| prompt.label + " "));
    let sitting = Simulation::new(writer).text(&format!("{prompted}{}ELOR", " ".repeat(38))).unwrap();
    let (calibration, word) = sitting.segments().split_at(plan.prompt_count());
    let model = train(&sitting.with_segments(calibration.to_vec())).into();
    let demo = Span::new(calibration[calibration.len() - 1].span.end_s + 2.0, sitting.duration_s());
    let events = live::replay_spans(&model, &sitting, &[demo], &Gate::HandsFree.into(), &Progress::default());
    let letters = crate::figures::letters(events.unwrap().concat());
    let (idle, written): (Vec<_>, Vec<_>) =
        letters.iter().partition(|letter| letter.span.end_s < word[0].span.start_s);
    let shown = written
        .iter()
        .map(|letter| if letter.recognition.rejected { "?" } else { letter.recognition.best_guess() });
    (shown.collect(), idle.len())
}
