//! What the end-to-end tests and the benchmarks share.

#![allow(
    missing_docs,
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

pub mod data;
#[cfg(target_os = "linux")]
pub mod fake;
pub mod figures;
pub mod following;
#[cfg(target_os = "linux")]
pub mod lab;
pub mod pages;
pub mod program;
pub mod running;
pub mod timing;
pub mod window;

/// Waits for something that another thread or process will bring about. The limit only ends a hang.
#[track_caller]
pub fn wait_until(what: &str, mut is_done: impl FnMut() -> bool) {
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(120);
    while !is_done() {
        assert!(std::time::Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}

pub fn repository() -> &'static std::path::Path {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}
