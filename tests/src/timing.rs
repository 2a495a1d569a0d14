//! Stopwatches and Linux's process counters, for the benchmarks.

use std::time::Instant;

pub fn once_ms<T>(work: impl FnOnce() -> T) -> f64 {
    let started = Instant::now();
    std::hint::black_box(work());
    1e3 * started.elapsed().as_secs_f64()
}

pub fn best_ms<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    (0..runs).map(|_| once_ms(&mut work)).fold(f64::INFINITY, f64::min)
}

pub fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// A field of `/proc/PROCESS/status`, such as `VmRSS`; `None` once the process has ended.
pub fn memory_mb(process: &str, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: f64 =
        status.lines().find(|line| line.starts_with(field))?.split_whitespace().nth(1)?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

/// The processor time of all of a process's threads.
pub fn processor_s(process: u32) -> f64 {
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).unwrap().flatten();
    let nanoseconds = threads.filter_map(|thread| {
        std::fs::read_to_string(thread.path().join("schedstat")).ok()?.split(' ').next()?.parse::<f64>().ok()
    });
    nanoseconds.sum::<f64>() / 1e9
}
