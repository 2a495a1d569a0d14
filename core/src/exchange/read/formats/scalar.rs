//! Numbers as binary formats store them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    /// Of this many bytes, up to eight.
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Scalar {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    /// `bytes` has this scalar's length, with the least significant first.
    pub(super) fn decode(self, bytes: impl Iterator<Item = u8>) -> f64 {
        let bits =
            bytes.zip((0..64).step_by(8)).fold(0, |bits, (byte, shift)| bits | u64::from(byte) << shift);
        let unused = 64 - 8 * self.bytes();
        match self {
            Self::Signed(_) => ((bits << unused).cast_signed() >> unused) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
    }
}
