//! What Linux, macOS and Windows each need done in their own way.

mod awake;
pub(crate) mod console;
pub(crate) mod display;

pub(crate) use awake::Awake;
