//! A search, a buzz and a connection each need the dongle or the radio to themselves. One that follows
//! another waits until that has let go, which can take seconds.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Fault, POLL};
use crate::Progress;

const LONGEST_WAIT: Duration = Duration::from_secs(30);

static TAKEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

pub(super) struct Turn(String);

impl Turn {
    pub(super) fn wait_for(device: &str, stop: &Progress) -> Result<Self, Fault> {
        let deadline = Instant::now() + LONGEST_WAIT;
        while !taken().insert(device.to_owned()) {
            super::pause(POLL, stop)?;
            if Instant::now() > deadline {
                return Err(Fault::InUse);
            }
        }
        Ok(Self(device.to_owned()))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        taken().remove(&self.0);
    }
}

fn taken() -> MutexGuard<'static, BTreeSet<String>> {
    TAKEN.lock().unwrap_or_else(PoisonError::into_inner)
}
