//! EDF, BDF and their "+" forms with annotations.
//!
//! They are read here rather than by a crate so that every size in a header is checked against the file
//! before anything is allocated.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::{is_exact, write};

/// The format has no way to leave samples out, so gaps are filled and marked. MNE skips whatever is
/// annotated with a name that begins with BAD.
const GAP: &str = "BAD_gap";
const PADDING: &str = "BAD_padding";
/// In the header's equipment field.
const EQUIPMENT: &str = "Inkband";
const HEADER_BYTES: usize = 256;
/// Label, transducer, unit, physical minimum and maximum, digital minimum and maximum, filters, samples
/// per record, reserved.
const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    Edf,
    Bdf,
}

impl Depth {
    fn bytes(self) -> usize {
        if self == Self::Edf { 2 } else { 3 }
    }

    pub(super) fn name(self) -> &'static str {
        if self == Self::Edf { "EDF" } else { "BDF" }
    }
}
