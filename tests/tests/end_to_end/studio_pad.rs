//! The full-window pad, a visitor's own hand, and the subject's window.

use eframe::egui::{Key, Modifiers, Pos2, Rect, Vec2, vec2};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

/// Seconds, a place in heights of a small letter with y upwards, and whether the pen touches.
type Letter = Vec<(f64, Vec2, bool)>;

/// The prompt takes the top of the pad, and three lines of 3.6 small letters each take the rest.
const UNITS_HIGH: f32 = 3.0 * 3.6 / 0.73;

fn name_after(window: &Window, prefix: &str) -> Option<String> {
    window.names().iter().find_map(|name| Some(name.strip_prefix(prefix)?.to_owned()))
}

/// Someone who glides over the pad to its middle, and writes there.
struct Visitor {
    window: Window,
    pad: Rect,
    pen: Pos2,
}

impl Visitor {
    fn begin_lesson(sandbox: &Sandbox, letters: &str) -> Self {
        let mut window = Window::open(sandbox, None, 1.0);
        window.click("Use the simulator");
        window.click("Live");
        window.press(Modifiers::COMMAND, Key::T);
        window.fill("Letters", letters);
        window.click("Start writing");
        let pad = window.find("Writing pad").rect();
        Self { window, pad, pen: pad.center() }
    }

    fn write(&mut self, letter: &Letter) {
        let middle =
            Rect::from_points(&Vec::from_iter(letter.iter().map(|point| point.1.to_pos2()))).center();
        let place = |at: Vec2| {
            self.pad.center() + (at - middle.to_vec2()) * vec2(1.0, -1.0) * self.pad.height() / UNITS_HIGH
        };
        let glide = (0..12_u8).map(|step| {
            (
                0.02 * f64::from(step),
                self.pen.lerp(place(letter[0].1), (f32::from(step) / 9.0).min(1.0)),
                false,
            )
        });
        let mut path = Vec::from_iter(
            glide.chain(letter.iter().map(|&(at_s, at, is_down)| (0.25 + at_s, place(at), is_down))),
        );
        let (end_s, end, _) = path[path.len() - 1];
        path.push((end_s + 0.01, end, false));
        self.window.write(&path);
        self.pen = end;
    }

    /// Until the letter has been taken to be finished.
    fn pause(&mut self) {
        std::thread::sleep(std::time::Duration::from_millis(1150));
        self.window.harness.run_steps(2);
    }

    /// Writes each prompt. If a lift was so long that the rest of the letter took the next prompt, that one is redone.
    fn teach(&mut self, prompts: usize, letter: impl Fn(&str, usize) -> Letter) {
        let mut taught: Vec<String> = Vec::new();
        while taught.len() < prompts {
            self.window.expect(". Write on the pad");
            let label = name_after(&self.window, "Prompt: ").unwrap().split('.').next().unwrap().to_owned();
            let repetition = 1 + taught.iter().filter(|earlier| **earlier == label).count();
            self.write(&letter(&label, repetition));
            self.pause();
            taught.push(label);
            if self.window.shows(&format!("{} of {prompts} done", taught.len() + 1)) {
                self.window.key(Key::R);
            }
        }
        self.window.expect("Nothing read yet");
    }

    fn is_read(&mut self, label: &str, letter: &Letter) -> bool {
        self.write(letter);
        self.pause();
        self.window.wait("a verdict", |window| !window.shows("Nothing read yet"));
        let is_right = self.window.names().contains(&format!("Read as {label}. Text: {label}"));
        self.window.press(Modifiers::COMMAND, Key::L);
        is_right
    }
}

fn simple_letter(label: &str, _: usize) -> Letter {
    let point = |step: u8| {
        let share = f32::from(step) / 30.0;
        let at = match label {
            "l" => vec2(0.0, 1.7 * (1.0 - share)),
            _ => 0.5 * Vec2::angled(std::f32::consts::TAU * share),
        };
        (0.02 * f64::from(step), at, true)
    };
    (0..=30).map(point).collect()
}

#[test]
fn a_visitor_teaches_two_letters_on_the_full_window_pad_and_is_read() {
    let sandbox = Sandbox::default();
    let mut visitor = Visitor::begin_lesson(&sandbox, "lo");
    assert!(visitor.pad.width() > 1250.0 && visitor.pad.height() > 650.0, "{}", visitor.pad);
    visitor.teach(6, simple_letter);
    assert_eq!(visitor.window.find("Writing pad").rect(), visitor.pad);
    let right = ["o", "l", "l", "o"].map(|label| visitor.is_read(label, &simple_letter(label, 0)));
    assert!(right.iter().filter(|is_right| **is_right).count() >= 3, "{right:?}");
    visitor.window.key(Key::Escape);
    visitor.window.expect("own hand");
    assert_eq!(visitor.window.sessions()[0].metadata().subject, "Visitor 1");
}

/// A writer's letters, scaled so that the small ones are as high as the guide lines.
fn real_letters(writer: &str) -> impl Fn(&str, usize) -> Letter {
    let read = move |label: &str, repetition: usize| -> Letter {
        let file = inkband_tests::data::path(&format!("pen-letters/{writer}/{label}_{repetition}.csv"));
        let point = |row: &str| {
            let cells = Vec::from_iter(row.split(',').map(|cell| cell.parse::<f32>().unwrap()));
            (cells[0].into(), vec2(cells[1], cells[2]), cells[3] > 0.0)
        };
        std::fs::read_to_string(file).unwrap().lines().skip(1).map(point).collect()
    };
    let height_mm = |label: &str| {
        f64::from(
            Rect::from_points(&Vec::from_iter(read(label, 1).iter().map(|point| point.1.to_pos2()))).height(),
        )
    };
    let small_mm = inkband_tests::figures::mean(["a", "c", "e", "m", "n", "o", "u"].map(height_mm)) as f32;
    move |label, repetition| {
        read(label, repetition)
            .into_iter()
            .map(|(at_s, at_mm, is_down)| (at_s, at_mm / small_mm, is_down))
            .collect()
    }
}

/// Real pen paths, simulated muscles, in real time. `INKBAND_WRITER` names another writer than the first.
#[test]
#[ignore = "needs INKBAND_DATA"]
fn three_of_each_real_letter_teach_it_to_read_the_writers_others() {
    let writer = std::env::var("INKBAND_WRITER").unwrap_or("W01".to_owned());
    let (sandbox, letter) = (Sandbox::default(), real_letters(&writer));
    let mut visitor = Visitor::begin_lesson(&sandbox, inkband_tests::figures::ALPHABET);
    visitor.teach(3 * 26, &letter);
    let others = [4, 5]
        .into_iter()
        .flat_map(|repetition| ('a'..='z').map(move |label| (label.to_string(), repetition)));
    let wrong = Vec::from_iter(
        others.filter(|(label, repetition)| !visitor.is_read(label, &letter(label, *repetition))),
    );
    println!("{writer}: {} of 52 read right; wrong: {wrong:?}", 52 - wrong.len());
    assert!(wrong.len() as f64 <= 0.15 * 52.0);
}

#[test]
fn writing_on_the_demos_pad_is_told_whose_hand_the_model_knows() {
    let sandbox = Sandbox::default();
    sandbox.json("simulate --letters lo --reps 3 --out s");
    sandbox.json("train s --out model.json");
    let mut window = Window::open(&sandbox, None, 1.0);
    window.click("Use the simulator");
    window.drop_file(sandbox.path("model.json"));
    window.click("Show the writing pad");
    let middle = window.find("Writing pad").rect().center();
    assert!(!window.shows("not yours"));
    window.drag(&[middle, middle + vec2(0.0, 40.0)]);
    window.expect("the virtual writer's hand, not yours");
    window.click("Teach it your hand…");
    window.expect("78 letters");
}

#[test]
fn the_subjects_window_shows_the_prompts_while_the_operator_keeps_the_plots() {
    let sandbox = Sandbox::default();
    let mut window = Window::open(&sandbox, None, 4.0);
    window.click("Use the simulator");
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::W);
    window.expect("One moment, please");
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Enter);
    window.wait("a prompt in each", |window| {
        window.names().iter().filter(|name| name.starts_with("Prompt: ")).count() == 2
    });
    assert!(window.shows("Live signal") && !window.shows("One moment, please"));
}
