//! Honest scores.
//!
//! A [`Study`] divides sessions into training and test data by a [`Split`]. It is then scored on pre-cut
//! letters ([`Evaluation`]), on the running signal ([`ContinuousScore`]) or on strokes ([`StrokeReport`]).
//! [`analyse`] is Tveit's similarity analysis.

mod accuracy;
mod continuous;
mod file_split;
mod overlap;
mod similarity;
mod split;
mod stroke_sheet;
mod strokes;

pub use accuracy::{Evaluation, Trial};
pub use continuous::ContinuousScore;
pub use file_split::read_splits;
pub use similarity::{Analysis, GroupAnalysis, analyse};
pub use split::{Split, Study};
pub use strokes::{Contact, StrokeFits, StrokeReport, StrokeTrial, WithinLabel};
