use eframe::App;
use eframe::egui::{ClippedPrimitive, Context, Event, Key, Modifiers, Pos2, RawInput, Rect};
use inkband::studio::{Launch, Studio};
use inkband_core::{Origin, Segment, Session, Simulation, Span, Tier};
use inkband_tests::program::Sandbox;
use inkband_tests::timing::{once_ms, quantile};

use super::{Row, row};

/// With a word's pause after every third letter, an hour holds a little over 2,000 of them.
pub(crate) fn minutes_of_writing(minutes: usize) -> Session {
    Simulation::new(1).text(&"abc ".repeat(minutes * 23 / 2)).unwrap()
}

/// With words of three letters, lines of four words, and a user's own tier with a comment every 30 letters.
fn with_all_tiers(session: &Session) -> Session {
    let mut segments = session.segments().to_vec();
    for (tier, letters) in [(Tier::Word, 3), (Tier::Line, 12), (Tier::named("artefacts").unwrap(), 30)] {
        segments.extend(session.segments().chunks(letters).map(|run| {
            let span = run.iter().map(|letter| letter.span).reduce(Span::joined).unwrap();
            let mut segment = Segment::new(span, "abc ".repeat(letters / 3).trim_end(), Origin::Edit);
            (segment.tier, segment.comment) =
                (tier, if tier.is_own() { "loose band" } else { "" }.to_owned());
            segment
        }));
    }
    session.with_segments(segments)
}

/// The Label step, without a screen.
struct Editor {
    studio: Studio,
    context: Context,
    _sandbox: Sandbox,
}

impl Editor {
    fn open(session: &Session) -> Self {
        let (sandbox, context) = (Sandbox::default(), Context::default());
        session.save_as(sandbox.path("s")).unwrap();
        let launch = Launch {
            session: Some(sandbox.path("s")),
            library: Some(sandbox.path("library")),
            ..Launch::default()
        };
        let mut editor = Self { studio: Studio::new(&context, launch), context, _sandbox: sandbox };
        for _ in 0..100 {
            std::thread::sleep(std::time::Duration::from_millis(20));
            editor.frame(None);
        }
        editor
    }

    /// With `key` pressed while Ctrl is held.
    fn frame(&mut self, key: Option<Key>) -> Vec<ClippedPrimitive> {
        let press = |key| Event::Key {
            key,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers: Modifiers::COMMAND,
        };
        let input = RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, [1920.0, 1080.0].into())),
            events: Vec::from_iter(key.map(press)),
            ..RawInput::default()
        };
        let mut output = self.context.run_ui(input, |ui| {
            let mut host = eframe::Frame::_new_kittest();
            self.studio.logic(&ui.ctx().clone(), &mut host);
            self.studio.ui(ui, &mut host);
        });
        output.textures_delta.clear();
        self.context.tessellate(output.shapes, 1.0)
    }
}

/// Each editor's median frame at its slowest zoom, from all of the session down to a few samples.
fn slowest_ms(mut editors: [Editor; 2]) -> [f64; 2] {
    let mut slowest_ms = [0.0_f64; 2];
    for key in [Key::L].into_iter().chain([Key::ArrowUp; 16]) {
        editors.iter_mut().for_each(|editor| drop(editor.frame(Some(key))));
        // In turns, so that whatever else the machine is doing falls on both alike.
        let turns =
            Vec::from_iter((0..200).map(|_| editors.each_mut().map(|editor| once_ms(|| editor.frame(None)))));
        for (index, slowest_ms) in slowest_ms.iter_mut().enumerate() {
            *slowest_ms = slowest_ms.max(quantile(turns.iter().map(|turn| turn[index]).collect(), 0.5));
        }
    }
    slowest_ms
}

pub(crate) fn frames() -> Vec<Row> {
    let [minute, hour] = [1, 60].map(|minutes| with_all_tiers(&minutes_of_writing(minutes)));
    let [minute_ms, hour_ms] = slowest_ms([&minute, &hour].map(Editor::open));
    vec![
        row("One minute", format!("{minute_ms:.2} ms")),
        row(
            format!(
                "{:.0} minutes with {} segments in four tiers",
                hour.duration_s() / 60.0,
                hour.all_segments().len()
            ),
            format!("{hour_ms:.2} ms"),
        ),
        row("Ratio", format!("{:.2}", hour_ms / minute_ms)),
    ]
}
