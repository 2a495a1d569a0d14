//! Rewrites the tables of `docs/performance.md` and `docs/lsl.md`. It reads Linux's `/proc`, and wants an idle machine.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a benchmark fails by panicking")]

mod files;
#[cfg(target_os = "linux")]
mod lsl;
mod recognition;
mod scaling;
mod window;

use inkband_tests::pages;

/// What was measured, and the result.
type Row = [String; 2];

fn row(what: impl ToString, result: impl ToString) -> Row {
    [what.to_string(), result.to_string()]
}

fn main() {
    if std::env::var_os(recognition::DEMONSTRATION).is_some() {
        return recognition::demonstrate();
    }
    #[cfg(target_os = "linux")]
    if inkband_tests::lab::is_inside() {
        return lsl::run();
    }
    if ["files", "models", "lsl"].into_iter().any(pages::is_wanted) && !cfg!(debug_assertions) {
        // Cargo builds another package's program for its own benchmarks only.
        let build =
            std::process::Command::new(env!("CARGO")).args(["build", "--release", "--workspace"]).status();
        assert!(build.unwrap().success());
    }
    let sections: [(&str, &dyn Fn() -> Vec<Row>); 9] = [
        ("dtw", &recognition::dtw),
        ("recognition", &recognition::training_and_delay),
        ("minirocket", &scaling::minirocket),
        ("models", &scaling::models),
        ("growth", &scaling::long_sessions),
        ("running", &recognition::running_writing),
        ("window", &window::frames),
        ("files", &files::recording_opening_and_importing),
        ("demo", &recognition::long_demonstration),
    ];
    for (name, run) in sections.into_iter().filter(|(name, _)| pages::is_wanted(name)) {
        pages::fill("performance", name, &["What", "Measured"], run().into_iter().map(Vec::from));
    }
    #[cfg(target_os = "linux")]
    if pages::is_wanted("lsl") {
        lsl::run();
    }
    let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap();
    let model = processors
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(": "))
        .map_or("unknown", |(_, model)| model);
    let lanes = inkband_core::dtw::Kernel::default().lanes();
    let machine = vec![
        model.to_owned(),
        std::thread::available_parallelism().unwrap().to_string(),
        format!("{lanes} x f32"),
    ];
    pages::fill("performance", "machine", &["Processor", "Cores", "Vector width"], [machine]);
}
