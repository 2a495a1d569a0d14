use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use eframe::egui::{ViewportBuilder, ViewportCommand};

use super::shell::Message;
use super::{Launch, Studio, icon};
use crate::preferences::Preferences;
use crate::system::console;
use crate::system::display::Display;
use crate::{diagnostics, phrases, places};

const SMALLEST: [f32; 2] = [1000.0, 620.0];
const ADVICE: &str = "Everything also works from the command line; see `inkband --help`";

pub(crate) fn launch(session: Option<PathBuf>, library: Option<PathBuf>) -> Result<()> {
    if let Some(missing) = session.as_ref().filter(|path| !path.exists()) {
        bail!("{} is neither a command nor a session; see `inkband --help`", missing.display());
    }
    let display =
        Display::find().with_context(|| format!("there is no display to open the window on. {ADVICE}"))?;
    let launch =
        Launch { session, library, preferences: places::preferences(), speed: None, keeps_awake: true };
    console::leave();
    // Unwinding drops the studio, which finishes its recording.
    let outcome = catch_unwind(AssertUnwindSafe(|| run(display, launch)));
    outcome
        .unwrap_or_else(|_| Err(anyhow!(diagnostics::fault_advice())))
        .inspect_err(|error| console::alert(&phrases::sentence(error)))
}

fn run(display: Display, launch: Launch) -> Result<()> {
    let size = Preferences::load(launch.preferences.as_deref())
        .window_size
        .filter(|size| size.iter().all(|side| (300.0..10_000.0).contains(side)));
    let viewport = ViewportBuilder::default()
        .with_app_id("inkband")
        .with_icon(icon::icon())
        .with_inner_size(size.unwrap_or([1280.0, 720.0]))
        .with_min_inner_size(SMALLEST);
    let create: eframe::AppCreator = Box::new(|creation| {
        // Closing in the ordinary way finishes a recording, and lets the armband sleep.
        let context = creation.egui_ctx.clone();
        ctrlc::set_handler(move || context.send_viewport_cmd(ViewportCommand::Close)).ok();
        let mut studio = Studio::new(&creation.egui_ctx, launch);
        studio.message = studio.message.take().or(display.shortcoming().map(Message::note));
        Ok(Box::new(Paced { studio, next_frame: Instant::now() }))
    });
    let mut options = eframe::NativeOptions { viewport, ..display.options() };
    options.glow_options.vsync = false;
    eframe::run_native("Inkband", options, create).map_err(|error| {
        anyhow!("cannot open the window ({error}); it needs a display with OpenGL. {ADVICE}")
    })
}

/// Keeps the frame rate by the clock. Both windows are drawn on one thread, and if each waited for the screen's
/// refresh, the subject's would halve it.
struct Paced {
    studio: Studio,
    next_frame: Instant,
}

impl eframe::App for Paced {
    fn logic(&mut self, context: &eframe::egui::Context, frame: &mut eframe::Frame) {
        std::thread::sleep(self.next_frame.saturating_duration_since(Instant::now()));
        self.next_frame = Instant::now() + Duration::from_secs(1) / 62;
        self.studio.logic(context, frame);
    }

    fn ui(&mut self, ui: &mut eframe::egui::Ui, frame: &mut eframe::Frame) {
        self.studio.ui(ui, frame);
    }
}
