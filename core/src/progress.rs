//! Progress and cancellation of long work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use crate::{Error, Result};

/// Lets one thread watch and cancel work that another is doing. Clones share their state.
#[derive(Clone, Debug)]
pub struct Progress {
    shared: Arc<Shared>,
    /// The share of the whole that this handle reports on.
    from: f32,
    to: f32,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    fraction_bits: AtomicU32,
}

impl Default for Progress {
    fn default() -> Self {
        Self { shared: Arc::default(), from: 0.0, to: 1.0 }
    }
}

impl Progress {
    /// Makes the work end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.shared.cancelled.load(Ordering::Relaxed)
    }

    /// The share of the work that is done, from 0 to 1.
    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.shared.fraction_bits.load(Ordering::Relaxed))
    }

    /// A handle for step `index` of `count` equal steps.
    #[doc(hidden)]
    pub fn step(&self, index: usize, count: usize) -> Self {
        let width = (self.to - self.from) / count.max(1) as f32;
        let from = self.from + width * index as f32;
        Self { shared: Arc::clone(&self.shared), from, to: from + width }
    }

    pub(crate) fn report(&self, fraction: f32) -> Result<()> {
        let overall = self.from + (self.to - self.from) * fraction.clamp(0.0, 1.0);
        // The bits of non-negative floats sort as the floats do, so parallel steps never move it back.
        self.shared.fraction_bits.fetch_max(overall.to_bits(), Ordering::Relaxed);
        self.check()
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
