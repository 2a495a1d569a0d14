//! Whole words without pauses, trained from the text alone, on simulated handwriting.

use std::sync::Arc;

use inkband_core::live::{self, Event, Gate, Listening, Page, WordList};
use inkband_core::segment::{Transcript, align};
use inkband_core::{Model, Pace, Progress, Session, Settings, Simulation, Tier};
use inkband_tests::program::Sandbox;
use inkband_tests::running::{sentences, simulated_lines};
use inkband_tests::window::Window;

const PHRASES: &str =
    "the weather is fine today\nplease bring your own pen\nwe met near the old bridge\nthis line is the last";

fn calibration() -> Session {
    simulated_lines(Simulation::new(2), &sentences())
}

fn with_texts(session: &Session, text: impl Fn(usize, &str) -> String) -> Transcript {
    Transcript::Parts(
        session.lines().enumerate().map(|(index, line)| (line.span, text(index, &line.label))).collect(),
    )
}

#[test]
fn the_natural_pace_is_about_twenty_words_a_minute_and_partly_joined() {
    let session = Simulation::new(1).at_pace(Pace::Natural).text(inkband_tests::figures::TEXT).unwrap();
    let (letters, pen) = (session.segments(), session.stream("pen").unwrap());
    let writing_s = letters[letters.len() - 1].span.end_s - letters[0].span.start_s;
    let words_per_minute = 12.0 * inkband_tests::figures::TEXT.len() as f64 / writing_s;
    assert!((17.0..23.0).contains(&words_per_minute), "{words_per_minute}");
    let joined =
        letters.iter().filter(|letter| pen.frames().row(pen.index_at(letter.span.end_s + 0.02))[2] > 0.5);
    assert!((0.15..0.5).contains(&(joined.count() as f64 / letters.len() as f64)));
    assert_eq!((session.tier(Tier::Word)[1].label.as_str(), session.tier(Tier::Line).len()), ("quick", 1));
}

#[test]
fn the_command_line_trains_on_lines_and_reads_another_day_as_words() {
    let sandbox = Sandbox::default();
    calibration().save_as(sandbox.path("monday")).unwrap();
    simulated_lines(Simulation::new(2).on_day(2), PHRASES).save_as(sandbox.path("tuesday")).unwrap();
    assert_eq!(sandbox.json("train monday --out model.json")["labels"].as_array().unwrap().len(), 26);
    assert!(sandbox.session("monday").segments().is_empty());
    let score = sandbox.json("evaluate monday --test tuesday --continuous --words");
    assert_eq!(score["tested"], PHRASES.split_whitespace().map(str::len).sum::<usize>());
    assert!(
        score["character_error_rate"].as_f64() < Some(0.2)
            && score["word_accuracy_with_list"].as_f64() > Some(0.8),
        "{score}"
    );
    let read = sandbox.json("recognise tuesday --model model.json --continuous --words");
    assert!(read["text"].as_str().unwrap().contains("the old bridge"), "{}", read["text"]);
    assert_eq!(sandbox.json("evaluate monday --continuous --folds 3")["tested"], 174);
    assert!(sandbox.json("evaluate monday --test tuesday")["warnings"].to_string().contains("flatters"));
}

#[test]
fn letters_come_soon_a_name_can_be_written_and_a_saved_model_reads_alike() {
    let (sandbox, simulation) = (Sandbox::default(), Simulation::new(2).at_pace(Pace::Natural));
    let sheets = [1, 2].map(|sheet| simulation.on_sheet(sheet).text(&sentences()).unwrap());
    let model = Model::train(&sheets, &Settings::default(), &Progress::default()).unwrap();
    model.save_as(sandbox.path("model.json")).unwrap();
    let written = simulation.text("we thank marelin for this").unwrap();
    let listening = Listening { words: Some(WordList::common_english()), ..Gate::HandsFree.into() };
    let [events, again] = [model, Model::open(sandbox.path("model.json")).unwrap()]
        .map(|model| live::replay(&Arc::new(model), &written, &listening, &Progress::default()).unwrap());
    assert_eq!(events, again);
    assert_eq!(Page::of(&events, listening.words).text(), "we thank marelin for this");
    let delays_s = Vec::from_iter(
        events.iter().filter_map(Event::letter).map(|letter| letter.decided_s - letter.span.end_s),
    );
    let late = delays_s.iter().filter(|&&delay_s| delay_s > 0.5).count();
    assert!(5 * late <= delays_s.len(), "{delays_s:?}");
}

#[test]
fn a_false_or_short_text_is_refused_and_a_stray_line_is_doubted() {
    let session = calibration();
    let align = |text: &dyn Fn(usize, &str) -> String| {
        align(&session, &with_texts(&session, text), None, &Progress::default())
    };
    let reversed = |line: &str| String::from_iter(line.chars().rev());
    assert!(align(&|_, line| reversed(line)).unwrap_err().to_string().contains("does not fit"));
    assert!(
        align(&|_, line| line[..line.len() / 2].to_owned()).unwrap_err().to_string().contains("does not fit")
    );

    let found = align(&|index, line| if index == 4 { reversed(line) } else { format!("“{line}.”") }).unwrap();
    let stray = session.lines().nth(4).unwrap().span;
    assert!(
        found.doubts.iter().take(15).all(|doubt| doubt.is_grave() && stray.contains(doubt.span.middle_s()))
    );
    assert!(found.segments.iter().all(|letter| letter.label.chars().all(char::is_alphabetic)));
}

#[test]
fn one_mark_that_is_far_too_short_spoils_no_others() {
    let session = Simulation::new(3).letters("ELOR", 6).unwrap();
    let mut marks = session.segments().to_vec();
    marks[6].span.end_s = marks[6].span.start_s + 0.04;
    let model =
        Model::train(&[session.with_segments(marks)], &Settings::default(), &Progress::default()).unwrap();
    let events =
        live::replay(&Arc::new(model), &session, &Gate::HandsFree.into(), &Progress::default()).unwrap();
    assert_eq!(Page::of(&events, None).text(), "ELOR".repeat(6));
}

#[test]
fn noise_fits_no_text() {
    use rand::{RngExt, SeedableRng};
    let (sandbox, mut random) = (Sandbox::default(), rand::rngs::ChaCha8Rng::seed_from_u64(1));
    let mut row =
        || Vec::from_iter((0..8).map(|_| random.random_range(-20..20).to_string())).join(",") + "\n";
    for line in 1..=9 {
        sandbox.write(&format!("noise/{line}.csv"), String::from_iter((0..2600).map(|_| row())));
    }
    sandbox.write("noise.txt", sentences());
    sandbox.json("import noise --rate 200 --text noise.txt --out s");
    sandbox.fails("train s --out model.json", "does not fit");
}

#[test]
fn the_window_trains_on_lines_and_shows_the_letters_models() {
    let sandbox = Sandbox::default();
    calibration().save_as(sandbox.path("lines")).unwrap();
    let mut window = Window::open(&sandbox, Some("lines"), 4.0);
    window.expect("9 lines");
    window.click("Train");
    window.click("Train model");
    window.expect("9 held-out lines");
    window.click("Letter models");
    window.expect("Model of q: ");
}
