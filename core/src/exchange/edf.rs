//! What the reader and the writer of EDF and BDF agree on.

/// A record is always whole, so gaps inside one are filled and marked. MNE skips whatever is annotated
/// with a name that begins with BAD.
pub(super) const GAP: &str = "BAD_gap";
pub(super) const PADDING: &str = "BAD_padding";
/// In the header's equipment field.
pub(super) const EQUIPMENT: &str = "Inkband";
pub(super) const HEADER_BYTES: usize = 256;
/// Label, transducer, unit, physical minimum and maximum, digital minimum and maximum, filters, samples
/// per record, reserved.
pub(super) const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    Edf,
    Bdf,
}

impl Depth {
    pub(super) fn bytes(self) -> usize {
        if self == Self::Edf { 2 } else { 3 }
    }

    pub(super) fn name(self) -> &'static str {
        if self == Self::Edf { "EDF" } else { "BDF" }
    }
}
