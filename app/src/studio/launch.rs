use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use eframe::egui::{ViewportBuilder, ViewportCommand};

use super::{Launch, Studio, icon};
use crate::preferences::Preferences;

const SMALLEST: [f32; 2] = [1000.0, 620.0];
const ADVICE: &str = "Everything also works from the command line; see `inkband --help`";

pub(crate) fn launch(session: Option<PathBuf>, library: Option<PathBuf>) -> Result<()> {
    if let Some(missing) = session.as_ref().filter(|path| !path.exists()) {
        bail!("{} is neither a command nor a session; see `inkband --help`", missing.display());
    }
    #[cfg(target_os = "linux")]
    if ["DISPLAY", "WAYLAND_DISPLAY"]
        .iter()
        .all(|name| std::env::var_os(name).is_none_or(|value| value.is_empty()))
    {
        bail!("there is no display to open the window on. {ADVICE}");
    }
    let preferences = Preferences::default_path();
    let size = Preferences::load(preferences.as_deref())
        .window_size
        .filter(|size| size.iter().all(|side| (300.0..10_000.0).contains(side)));
    let viewport = ViewportBuilder::default()
        .with_app_id("inkband")
        .with_inner_size(size.unwrap_or([1280.0, 720.0]))
        .with_min_inner_size(SMALLEST);
    let options = eframe::NativeOptions { viewport: viewport.with_icon(icon::icon()), ..Default::default() };
    let create: eframe::AppCreator = Box::new(|creation| {
        // Closing in the ordinary way finishes a recording, and lets the armband sleep.
        let context = creation.egui_ctx.clone();
        ctrlc::set_handler(move || context.send_viewport_cmd(ViewportCommand::Close)).ok();
        Ok(Box::new(Studio::new(&creation.egui_ctx, Launch { session, library, preferences, speed: None })))
    });
    eframe::run_native("Inkband", options, create).map_err(|error| {
        anyhow!("cannot open the window ({error}); it needs a display with OpenGL. {ADVICE}")
    })
}
