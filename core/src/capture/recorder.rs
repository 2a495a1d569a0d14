//! Writes a journal on a thread of its own, so that a slow disk delays nothing else.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::Result;
use crate::session::{Entry, Journal, Sample, Session};

/// A crash loses at most this much, plus the time that the disk takes.
const SYNC_INTERVAL: Duration = Duration::from_millis(250);

enum Record {
    Sample(Sample),
    Entry(Entry),
}

/// Dropping it finishes the session.
pub(super) struct Recorder {
    records: Sender<Record>,
    alarm: Arc<Mutex<Option<String>>>,
}

impl Recorder {
    pub(super) fn start(
        mut journal: Journal,
        when_finished: impl FnOnce(Result<Session>) + Send + 'static,
    ) -> Self {
        let (records, received) = mpsc::channel();
        let alarm = Arc::<Mutex<Option<String>>>::default();
        let raised = Arc::clone(&alarm);
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(SYNC_INTERVAL);
                let is_over = loop {
                    match received.try_recv() {
                        Ok(Record::Sample(sample)) => journal.add_sample(&sample),
                        Ok(Record::Entry(entry)) => journal.add_entry(&entry),
                        Err(error) => break error == mpsc::TryRecvError::Disconnected,
                    }
                };
                if is_over {
                    return when_finished(journal.finish());
                }
                let failure = journal.sync().err().map(|error| error.to_string());
                *raised.lock().unwrap_or_else(PoisonError::into_inner) = failure;
            }
        });
        Self { records, alarm }
    }

    pub(super) fn add_sample(&self, sample: Sample) {
        // The writer outlives this sender.
        self.records.send(Record::Sample(sample)).ok();
    }

    pub(super) fn add(&self, entry: Entry) {
        self.records.send(Record::Entry(entry)).ok();
    }

    pub(super) fn alarm(&self) -> Option<String> {
        self.alarm.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
