use eframe::App;
use eframe::egui::{Context, Event, Key, Modifiers, Pos2, RawInput, Rect};
use inkband::studio::{Launch, Studio};
use inkband_core::{Session, Simulation};
use inkband_tests::program::Sandbox;
use inkband_tests::timing::{once_ms, quantile};

use super::{Row, row};

/// With a word's pause after every third letter, an hour holds a little over 2,000 of them.
pub(crate) fn minutes_of_writing(minutes: usize) -> Session {
    Simulation::new(1).text(&"abc ".repeat(minutes * 23 / 2)).unwrap()
}

/// The best of five medians of a frame's cost at each zoom, from all of the session down to a few samples.
fn frames_ms(session: &Session) -> Vec<f64> {
    let (sandbox, context) = (Sandbox::default(), Context::default());
    session.save_as(sandbox.path("s")).unwrap();
    let mut studio = Studio::new(
        &context,
        Launch {
            session: Some(sandbox.path("s")),
            library: Some(sandbox.path("library")),
            ..Launch::default()
        },
    );
    let mut frame = |key: Option<Key>| {
        let events = Vec::from_iter(key.map(|key| Event::Key {
            key,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers: Modifiers::COMMAND,
        }));
        let input = RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, [1920.0, 1080.0].into())),
            events,
            ..RawInput::default()
        };
        let mut output = context.run_ui(input, |ui| {
            let mut host = eframe::Frame::_new_kittest();
            studio.logic(&ui.ctx().clone(), &mut host);
            studio.ui(ui, &mut host);
        });
        output.textures_delta.clear();
        context.tessellate(output.shapes, 1.0)
    };
    for _ in 0..100 {
        std::thread::sleep(std::time::Duration::from_millis(20));
        frame(None);
    }
    let zoom = |key: Key| {
        frame(Some(key));
        let medians = (0..5).map(|_| quantile((0..40).map(|_| once_ms(|| frame(None))).collect(), 0.5));
        medians.fold(f64::INFINITY, f64::min)
    };
    [Key::L].into_iter().chain([Key::ArrowUp; 16]).map(zoom).collect()
}

pub(crate) fn frames() -> Vec<Row> {
    let hour = minutes_of_writing(60);
    let [minute_ms, hour_ms] =
        [&minutes_of_writing(1), &hour].map(|session| quantile(frames_ms(session), 1.0));
    vec![
        row("One minute", format!("{minute_ms:.2} ms"), ""),
        row(
            format!("{:.0} minutes with {} segments", hour.duration_s() / 60.0, hour.segments().len()),
            format!("{hour_ms:.2} ms"),
            "4 ms",
        ),
        row("Ratio", format!("{:.2}", hour_ms / minute_ms), "1.5"),
    ]
}
