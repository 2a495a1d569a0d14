//! x
#[doc(hidden)]
pub mod capture;
#[doc(hidden)]
pub mod dtw;
mod error;
#[doc(hidden)]
pub mod evaluate;
#[doc(hidden)]
pub mod live;
mod model;
#[doc(hidden)]
pub mod recognise;
#[doc(hidden)]
pub mod segment;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod strokes;
#[doc(hidden)]
pub mod exchange;
mod frames;
mod limits;
mod progress;
#[cfg(test)]
mod reference;
#[doc(hidden)]
pub mod session;
#[doc(hidden)]
pub mod signal;
mod stats;
#[doc(hidden)]
pub mod storage;
mod text;

pub use error::{Error, Result};
pub use frames::Frames;
pub use progress::Progress;
pub use evaluate::{Evaluation, Split, Study, Trial};
pub use exchange::{ExportFormat, ImportOptions, Role, TimeUnit, export, import};
pub use model::Model;
pub use recognise::{Candidate, Method, Recognition, Settings};
pub use session::{Channel, DeviceInfo, Gap, GapCause, Metadata, Origin, Segment, Session, Span, Status, Stream, StreamInfo};
pub use signal::SensorGroup;
pub use source::Simulation;

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2026);
    proptest::test_runner::Config { cases: 64, rng_seed, failure_persistence: None, ..Default::default() }
}

pub(crate) fn knob(name: &str, default: f32) -> f32 {
    static K: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?))).collect());
    K.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}
