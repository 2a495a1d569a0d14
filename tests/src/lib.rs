//! What the end-to-end tests and the benchmarks share.

#![allow(missing_docs, clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking")]

pub mod data;
pub mod figures;
