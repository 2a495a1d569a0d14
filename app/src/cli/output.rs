//! Results go to standard output; warnings and progress to standard error.

use std::io::Write;
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

use anyhow::Result;
use inkband_core::Progress;
use inkband_core::text::{harmless, steers};

pub(super) struct Output {
    pub json: bool,
}

impl Output {
    /// `lines` are for people, who are told first if the data is simulated.
    pub(super) fn report(
        &self,
        json: &serde_json::Value,
        lines: impl IntoIterator<Item = String>,
    ) -> Result<()> {
        let marker = (json["simulated"] == true).then(|| "Simulated data".to_owned());
        let text = if self.json {
            escaped(&format!("{json:#}"))
        } else {
            harmless(&Vec::from_iter(marker.into_iter().chain(lines)).join("\n"))
        };
        match writeln!(std::io::stdout(), "{text}") {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }
}

/// JSON's own escapes leave out some of what steers a terminal.
pub(super) fn escaped(json: &str) -> String {
    let escape =
        |c: char| if steers(c) && c > '~' { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    if json.bytes().all(|byte| byte <= b'~') { json.to_owned() } else { json.chars().map(escape).collect() }
}

pub(crate) fn note(text: impl AsRef<str>) {
    writeln!(std::io::stderr(), "{}", harmless(text.as_ref())).ok();
}

pub(super) fn warn_of(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format!("warning: {warning}")));
}

pub(super) fn warn_of_encoding(file: &Path) {
    warn_of(inkband_core::text::encoding_warning(file).as_slice());
}

/// A handle that Ctrl-C cancels, so that the work can end tidily. A second Ctrl-C ends the program.
pub(super) fn interruptible() -> Progress {
    let progress = Progress::default();
    let interrupted = progress.clone();
    let handler =
        move || if interrupted.is_cancelled() { std::process::exit(130) } else { interrupted.cancel() };
    // Without a handler Ctrl-C still works, only less tidily.
    ctrlc::set_handler(handler).ok();
    progress
}

/// Shows a progress bar on a terminal while `work` runs.
pub(super) fn with_progress<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &interruptible();
    let (working, done) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let bar = indicatif::ProgressBar::new(100);
            while done.recv_timeout(Duration::from_millis(200)) == Err(mpsc::RecvTimeoutError::Timeout) {
                bar.set_position((100.0 * progress.fraction()) as u64);
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work(progress)
    })
}
