//! End-to-end tests, as one program so that they link once.
//!
//! Those that need real recordings, a display, D-Bus or Python are ignored by default; `.ci/run` runs them.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking")]

#[cfg(target_os = "linux")]
mod bluetooth;
mod check;
mod command_line;
mod damage;
#[cfg(target_os = "linux")]
mod devices;
mod exports;
mod following;
mod importing;
#[cfg(target_os = "linux")]
mod lsl;
mod manual;
#[cfg(target_os = "linux")]
mod mishaps;
mod reading;
mod real_accuracy;
mod real_files;
#[cfg(target_os = "linux")]
mod real_window;
mod recognition;
mod recording;
mod running;
mod salvage;
mod stored_formats;
mod studio;
mod studio_editor;
mod studio_pad;
mod studio_signal;
mod study;
mod transcripts;
mod true_scores;
