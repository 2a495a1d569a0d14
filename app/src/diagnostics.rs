//! The log file, and what is said after a panic.

use std::backtrace::Backtrace;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use log::{Level, LevelFilter, Log, Metadata, Record};

use crate::places;

const MOST_BYTES: u64 = 1 << 20;
const OLDER_FILES: usize = 2;

static HAS_PANICKED: AtomicBool = AtomicBool::new(false);

pub(crate) fn install() {
    let file = LogFile { path: places::log(), is_introduced: AtomicBool::new(false) };
    if log::set_boxed_logger(Box::new(file)).is_ok() {
        log::set_max_level(LevelFilter::Info);
    }
    std::panic::set_hook(Box::new(|panic| {
        // polars panics on some damaged Parquet files. Core turns that into an error, which is all that should show.
        if panic.location().is_some_and(|location| location.file().contains("polars")) {
            return log::warn!("{panic}");
        }
        log::error!("{panic}\n{}", Backtrace::force_capture());
        writeln!(io::stderr(), "{panic}\n{}", fault_advice()).ok();
        HAS_PANICKED.store(true, Ordering::Relaxed);
    }));
}

/// Whether any thread has panicked since this was last asked.
pub(crate) fn take_panic() -> bool {
    HAS_PANICKED.swap(false, Ordering::Relaxed)
}

pub(crate) fn fault_advice() -> String {
    format!(
        "Inkband ran into a fault of its own. What was being recorded is kept. Please report it, with the log: {}",
        places::log().display()
    )
}

/// Opened for each entry, so that several Inkbands can share it and any of them can rotate it.
struct LogFile {
    path: PathBuf,
    is_introduced: AtomicBool,
}

impl LogFile {
    fn append(&self, level: Level, text: &str) -> io::Result<()> {
        self.path.parent().map(fs::create_dir_all).transpose()?;
        if fs::metadata(&self.path).is_ok_and(|metadata| metadata.len() > MOST_BYTES) {
            self.rotate();
        }
        let line = |level: Level, text: &str| {
            format!("{:.3} [{}] {level} {text}\n", jiff::Timestamp::now(), std::process::id())
        };
        let mut entry = line(level, text);
        if !self.is_introduced.swap(true, Ordering::Relaxed) {
            entry.insert_str(0, &line(Level::Info, &inkband_core::source::myo::Host::this().to_string()));
        }
        File::options().create(true).append(true).open(&self.path)?.write_all(entry.as_bytes())
    }

    fn rotate(&self) {
        let aged = |age: usize| {
            if age == 0 { self.path.clone() } else { self.path.with_extension(format!("{age}.log")) }
        };
        for age in (0..OLDER_FILES).rev() {
            fs::rename(aged(age), aged(age + 1)).ok();
        }
        self.is_introduced.store(false, Ordering::Relaxed);
    }
}

impl Log for LogFile {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= if metadata.target().starts_with("inkband") { Level::Info } else { Level::Warn }
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            // There is nowhere left to report that the log cannot be written.
            self.append(record.level(), &format!("{}: {}", record.target(), record.args())).ok();
        }
    }

    fn flush(&self) {}
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn the_log_keeps_its_newest_entries_in_three_files() {
        let folder = tempfile::tempdir().unwrap();
        let log = LogFile { path: folder.path().join("inkband.log"), is_introduced: AtomicBool::new(false) };
        for number in 0..9 {
            log.append(Level::Info, &format!("entry {number} {}", "x".repeat(600_000))).unwrap();
        }
        for (name, entry) in
            [("inkband.log", "entry 8"), ("inkband.1.log", "entry 6"), ("inkband.2.log", "entry 4")]
        {
            let text = fs::read_to_string(folder.path().join(name)).unwrap();
            assert!(text.contains(entry) && text.lines().next().unwrap().contains("Inkband 0."), "{name}");
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }

    /// The hook belongs to the whole process, so this test runs itself again in another.
    #[test]
    fn a_panic_is_logged_and_the_log_is_named() {
        if std::env::var_os("INKBAND_TEST_PANIC").is_some() {
            install();
            assert!(std::thread::spawn(|| panic!("on purpose")).join().is_err());
            return assert!(take_panic() && !take_panic());
        }
        let home = tempfile::tempdir().unwrap();
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["a_panic_is_logged", "--nocapture"])
            .env("INKBAND_TEST_PANIC", "1")
            .env("INKBAND_HOME", home.path())
            .output()
            .unwrap();
        let log = home.path().join("inkband.log");
        assert!(
            output.status.success()
                && String::from_utf8_lossy(&output.stderr).contains(log.to_str().unwrap())
        );
        assert!(fs::read_to_string(log).unwrap().contains("on purpose"));
    }
}
