//! Filters, envelopes, wavelets, features and signal quality.
//!
//! A [`Take`] is the piece of signal that everything downstream works on, and a [`Layout`] says what its
//! columns are. The streaming types (`Filter`, `Activation`, `Observer`) are causal, and offline code runs
//! the same ones over a take, so that training and live use cannot differ.

mod activation;
mod axis;
mod columns;
mod corpus;
mod filter;
mod framer;
mod front_end;
mod layout;
mod levels;
pub(crate) mod linear;
mod passage;
mod pen;
mod placement;
mod pyramid;
pub mod quality;
pub(crate) mod spectrum;
mod take;
mod tilt;
mod units;
pub(crate) mod wavelet;

pub(crate) use activation::{Activation, envelope_during, looks_like_envelope, resting_rows};
pub use activation::{RMS_WINDOW_S, envelope};
pub use axis::{round_step, short};
pub use columns::Trace;
pub use corpus::{Corpus, Example, Pick};
pub(crate) use filter::{Filter, moving_average, zero_phase_low_pass};
pub(crate) use framer::{Block, Framing};
pub(crate) use front_end::{FrontEnd, Observer};
pub use layout::{Layout, SensorGroup, Signals};
pub(crate) use levels::{Levels, Mismatch};
pub use passage::Passage;
pub use pen::{PEN_FRAME_S, PenTarget};
pub use placement::Placement;
pub(crate) use placement::Seat;
pub use pyramid::Pyramid;
pub use take::Take;
pub(crate) use take::{Cutter, LEAD_S, finite};
pub(crate) use units::Conversion;

/// The number of samples in `duration_s`, at least one.
pub(crate) fn sample_count(duration_s: f64, rate_hz: f64) -> usize {
    ((duration_s * rate_hz).round() as usize).max(1)
}
