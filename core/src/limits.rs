//! Bounds on what a file may ask for, all far above real use. `docs/files.md` states them.

use std::ops::RangeInclusive;

pub(crate) const FILE_BYTES: u64 = 8 << 30;
/// Plans, word lists and what was written, each of which takes many times its size in memory.
pub(crate) const TEXT_BYTES: u64 = 16 << 20;
/// Models, and tables of labels.
pub(crate) const DOCUMENT_BYTES: u64 = 1 << 30;
pub(crate) const UNPACKED_BYTES: u64 = 4 << 30;
pub(crate) const LINE_BYTES: usize = 1 << 20;
pub(crate) const CHANNELS: usize = 1024;
pub(crate) const RATE_HZ: RangeInclusive<f64> = 0.001..=1e6;
/// A year. Times beyond it are damage, and would lose the precision that samples need.
pub(crate) const DURATION_S: f64 = 365.0 * 86_400.0;

/// Whether so much more memory can be had, both from the machine and under any cap on this process.
pub(crate) fn has_room(bytes: u64) -> bool {
    if bytes < 32 << 20 {
        return true;
    }
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine_bytes = Some(system.total_memory() + system.total_swap()).filter(|&bytes| bytes > 0);
    let container_bytes = system.cgroup_limits().map(|limits| limits.total_memory);
    // Asking for it touches none of it.
    let mut probe = Vec::<u8>::new();
    let is_granted = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&probe);
    is_granted && machine_bytes.into_iter().chain(container_bytes).all(|most_bytes| bytes <= most_bytes)
}
