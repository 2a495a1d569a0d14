//! Bounds on what a file may ask for, all far above real use. `docs/files.md` states them.

use std::ops::RangeInclusive;

pub(crate) const FILE_BYTES: u64 = 8 << 30;
/// Plans, word lists, label files and other files that are read whole as text.
pub(crate) const DOCUMENT_BYTES: u64 = 1 << 30;
pub(crate) const UNPACKED_BYTES: u64 = 4 << 30;
pub(crate) const LINE_BYTES: usize = 1 << 20;
pub(crate) const CHANNELS: usize = 1024;
pub(crate) const RATE_HZ: RangeInclusive<f64> = 0.001..=1e6;
/// A year. Times beyond it are damage, and would lose the precision that samples need.
pub(crate) const DURATION_S: f64 = 365.0 * 86_400.0;
