//! Sessions, recognisers and stroke filters for handwriting research with a Myo armband.
//!
//! Get a [`Session`] from [`Session::open`], [`import`] or a [`Simulation`]. Train a [`Model`] on it, or
//! measure a method with a [`Study`]. A [`Reader`] reads a running signal with a model, and [`export`]
//! writes sessions in other formats.
//!
//! ```
//! use inkband_core::{Model, Progress, Settings, Simulation, Split, Study};
//!
//! let calibration = Simulation::new(1).letters("ELOR", 8)?;
//! let later = Simulation::new(1).text("ROLE")?;
//! let (settings, progress) = (Settings::default(), Progress::default());
//!
//! let model = Model::train(&[calibration.clone()], &settings, &progress)?;
//! for segment in later.segments() {
//!     let recognition = model.recognise(&later, segment.span)?;
//!     println!("{} was read as {}", segment.label, recognition.best_guess());
//! }
//!
//! let study = Study::new(vec![calibration, later], Split::TestLastSessions(1));
//! assert_eq!(study.evaluate(&settings, &progress)?.trials.len(), 4);
//! # Ok::<(), inkband_core::Error>(())
//! ```
//!
//! # Stability
//!
//! What this documentation shows keeps working in every later release. Items hidden from it are public
//! only so that the studio can reach them, and may change at any time. A maintainer sees them, and
//! how they fit together, with `cargo doc --open -p inkband-core --features internals --document-private-items`.
#![cfg_attr(feature = "internals", doc = include_str!("../../docs/architecture.md"), allow(missing_docs))]

mod document;
mod error;
mod frames;
mod hmm;
mod limits;
mod model;
mod packing;
mod progress;
#[cfg(test)]
mod reference;
mod stats;

#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod alphabet;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod capture;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod curve;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod dtw;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod evaluate;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod exchange;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod live;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod recognise;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod segment;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod session;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod signal;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod source;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod storage;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod strokes;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod survey;
#[cfg_attr(not(feature = "internals"), doc(hidden))]
pub mod text;

pub use error::{Error, Result};
#[doc(inline)]
pub use evaluate::{Evaluation, Split, Study, Trial};
#[doc(inline)]
pub use exchange::{ExportFormat, ImportOptions, Role, TimeUnit, export, import};
pub use frames::Frames;
#[doc(inline)]
pub use live::{Correction, Event, Letter, Reader, Word, WordList};
pub use model::Model;
#[doc(hidden)]
pub use model::ModelSummary;
pub use progress::Progress;
#[doc(inline)]
pub use recognise::{Candidate, Method, Recognition, Settings};
#[doc(inline)]
pub use session::{
    Channel, DeviceInfo, Gap, GapCause, Metadata, Origin, Segment, Session, Span, Status, Stream, StreamInfo,
    Tier,
};
#[doc(inline)]
pub use signal::SensorGroup;
#[doc(inline)]
pub use source::{Pace, Simulation};
#[doc(inline)]
pub use strokes::{Ink, InkPoint};

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2026);
    proptest::test_runner::Config { cases: 64, rng_seed, failure_persistence: None, ..Default::default() }
}
