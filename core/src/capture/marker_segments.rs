//! A recording makes segments of markers just as the import of an XDF file does.

pub(super) use crate::source::lsl::{INSTANT_S, MarkerSegments};
