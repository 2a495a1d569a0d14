//! The Inkband studio and command line.
//!
//! This library exists so that tests can drive the window, and is not a stable interface. Scripts use
//! `inkband-core`.

mod cli;
mod phrases;
mod preferences;
#[doc(hidden)]
pub mod studio;

#[doc(hidden)]
pub use cli::run;
