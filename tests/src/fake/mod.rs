//! One fake Myo, fed by the simulator, behind a fake BlueZ and a fake dongle; and a computer that misbehaves.
//!
//! They are written from the protocol's description and share no code with the drivers.

mod bluez;
mod bus;
mod dongle;
mod myo;
mod power;
mod system;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use bluez::{Bluez, Radio};
pub use dongle::Dongle;
pub use myo::{Act, Myo, SharedMyo};
pub use power::Power;
pub use system::{Mishap, System};

/// Repeats a step on a thread until it is dropped.
struct Worker {
    stop: Arc<AtomicBool>,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl Worker {
    fn start(mut step: impl FnMut() + Send + 'static) -> Self {
        let stop = Arc::<AtomicBool>::default();
        let stopped = Arc::clone(&stop);
        let run = move || {
            while !stopped.load(Ordering::Relaxed) {
                step();
            }
        };
        Self { stop, thread: Some(std::thread::spawn(run)) }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.take().map(std::thread::JoinHandle::join);
    }
}
