//! Honest scores.
//!
//! A [`Study`] divides sessions into training and test data by a [`Split`]. It is then scored on pre-cut
//! letters ([`Evaluation`]), on the running signal ([`ContinuousScore`]) or on strokes ([`StrokeReport`]).
//! [`analyse`] is Tveit's similarity analysis.

mod accuracy;
mod continuous;
mod copies;
mod file_split;
mod flattery;
mod overlap;
mod similarity;
mod split;
mod stroke_sheet;
mod strokes;
mod swaps;

pub use accuracy::{Evaluation, Trial};
pub(crate) use accuracy::{confusion_of, wilson_interval};
pub use continuous::{ContinuousScore, InkedLine, RunningInk, VelocityFit};
pub(crate) use copies::Signature;
pub use file_split::read_splits;
pub(crate) use flattery::{SMALL_TEST, few_labels};
pub use similarity::{Analysis, GroupAnalysis, analyse};
pub use split::{Split, Study};
pub use strokes::{Contact, StrokeFits, StrokeReport, StrokeTrial, WithinLabel};
pub use swaps::Swap;
