//! The Inkband studio and command line.
//!
//! This library exists so that tests can drive the window, and is not a stable interface. Scripts use
//! `inkband-core`.

mod cli;
mod diagnostics;
mod phrases;
mod places;
mod preferences;
#[doc(hidden)]
pub mod studio;
mod system;

#[doc(hidden)]
pub use cli::run;
