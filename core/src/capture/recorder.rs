//! Writes a journal on a thread of its own, so that a slow disk delays nothing else.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::session::{Ending, Entry, Journal, Sample};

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
    pub(super) fn start(journal: Journal, when_finished: impl FnOnce(Ending) + Send + 'static) -> Self {
        let (records, received) = mpsc::channel();
        let alarm = Arc::<Mutex<Option<String>>>::default();
        let raised = Arc::clone(&alarm);
        std::thread::spawn(move || {
            let ending = crate::error::contain_panic(|| write(journal, &received, &raised));
            when_finished(ending.unwrap_or_else(Ending::Journalled));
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

fn write(mut journal: Journal, records: &Receiver<Record>, alarm: &Mutex<Option<String>>) -> Ending {
    loop {
        std::thread::sleep(SYNC_INTERVAL);
        loop {
            match records.try_recv() {
                Ok(Record::Sample(sample)) => journal.add_sample(&sample),
                Ok(Record::Entry(entry)) => journal.add_entry(&entry),
                Err(mpsc::TryRecvError::Empty) => break,
                Err(mpsc::TryRecvError::Disconnected) => return journal.finish(),
            }
        }
        let failure = journal.sync().err().map(|error| error.to_string());
        let mut alarm = alarm.lock().unwrap_or_else(PoisonError::into_inner);
        if *alarm != failure {
            log::warn!("{}", failure.as_deref().unwrap_or("the disk takes data again"));
            *alarm = failure;
        }
    }
}
