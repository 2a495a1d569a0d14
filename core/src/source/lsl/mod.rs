//! The Lab Streaming Layer: any amplifier in, and samples, prompts, marks and letters out.
//!
//! [`scan`] gives a [`Listing`] of each stream, and a [`Selection`] says which to record. A `Receiver` turns
//! those into a source's events, and a `MarkerReceiver` adds a marker stream to any source. Each keeps its
//! streams coming with a `Seeker`, and puts their time stamps on the timebase with `timing`, `pace` and
//! `spacing`.
//! A `Publisher` is the way out. Only `network` and `discovery` name the `labstream` crates, and nothing
//! opens a socket until one of these is asked for.

mod discovery;
mod feed;
mod listing;
mod marker_segments;
mod markers;
mod network;
mod pace;
mod publisher;
mod receiver;
mod seeker;
mod selection;
mod spacing;
mod timing;

use std::thread::JoinHandle;
use std::time::Duration;

pub use listing::{Listing, Role};
pub(crate) use marker_segments::{INSTANT_S, MarkerSegments};
pub use markers::MarkerChoice;
pub(crate) use markers::{HeldCodes, MARKERS, MarkerReceiver, Meaning, StreamMarker};
pub use publisher::PUBLISHING_WARNING;
pub(crate) use publisher::Publisher;
pub(crate) use receiver::Receiver;
pub use selection::{Selection, StreamChoice};

use super::SourceEvent;
use crate::error::contain_panic;
use crate::{Error, Progress, Result};

/// A slow computer answers late.
const SCAN_TIME: Duration = Duration::from_millis(1000);
const MOST_LISTED: usize = 200;
/// How often the inlets are emptied.
const POLL: Duration = Duration::from_millis(10);

type Emit = dyn Fn(SourceEvent) + Send;

/// Asks the local network for its streams, and those for the names of their channels.
pub fn scan(progress: &Progress) -> Result<Vec<Listing>> {
    let mut adverts = network::discover(SCAN_TIME)?;
    adverts.truncate(MOST_LISTED);
    progress.check()?;
    std::thread::scope(|scope| {
        for advert in adverts.iter_mut().filter(|advert| advert.listing.refusal().is_none()) {
            scope.spawn(|| advert.describe());
        }
    });
    let mut listings = Vec::from_iter(adverts.into_iter().map(|advert| advert.listing));
    listing::give_keys(&mut listings);
    listings.sort_by(|a, b| a.key.cmp(&b.key));
    listings.dedup_by(|a, b| a.key == b.key);
    Ok(listings)
}

/// A thread that reports events until this is dropped.
struct Worker {
    stop: Progress,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// `failure` says what it means that the work has given up.
    fn start(
        emit: Box<Emit>,
        failure: fn(String) -> SourceEvent,
        work: impl FnOnce(&Emit, &Progress) -> Result<()> + Send + 'static,
    ) -> Self {
        let stop = Progress::default();
        let stopped = stop.clone();
        let thread = std::thread::spawn(move || match contain_panic(|| work(&emit, &stopped)).flatten() {
            Ok(()) | Err(Error::Cancelled) => {}
            Err(error) => {
                log::error!("giving up: {error}");
                emit(failure(error.to_string()));
            }
        });
        Self { stop, thread: Some(thread) }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.cancel();
        self.thread.take().map(JoinHandle::join);
    }
}
