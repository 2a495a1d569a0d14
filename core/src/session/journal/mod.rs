//! The append-only file that holds a recording until it is finished.
//!
//! Each record is a `u32` length, a `u32` CRC-32 and a payload, all little-endian. A payload is a sample
//! (`SAMPLE`, stream, slot, time, arrival, values) or `ENTRY` and an [`Entry`] as JSON. The streams are
//! described in `session.json`, so no record depends on an earlier one and damage costs only what it hits.

mod entry;

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use entry::Entries;
pub(crate) use entry::Entry;

use super::folder::{self, SessionFile};
use super::lock::{self, Lock};
use super::{Arrival, GapCause, Metadata, Outage, Sample, Segment, Session, Stream, StreamInfo, Unsaved};
use crate::error::IoContext;
use crate::{Error, Result, storage};

const JOURNAL_FILE: &str = "journal.bin";
const DAMAGED_FILE: &str = "journal.damaged";
const SAMPLE: u8 = b'S';
const ENTRY: u8 = b'{';
const NO_SLOT: u8 = u8::MAX;
const LONGEST_PAYLOAD: usize = 1 << 16;

pub(crate) struct Journal {
    folder: PathBuf,
    /// What `session.json` says, for when its disk has gone.
    metadata: Metadata,
    streams: Vec<StreamInfo>,
    file: File,
    /// What the disk has not yet taken. After a failed write it is offered again.
    pending: Vec<u8>,
    _lock: Lock,
}

/// What became of a recording.
pub(crate) enum Ending {
    Saved(Session),
    /// All of it is on the disk, but not in its final files.
    Journalled(Error),
    Unsaved(Unsaved),
}

impl Journal {
    pub(crate) fn create(folder: &Path, metadata: Metadata, streams: &[StreamInfo]) -> Result<Self> {
        let path = folder.join(JOURNAL_FILE);
        storage::create_folder(folder, |draft| {
            File::create(draft.join(JOURNAL_FILE)).during("create", &path)?;
            lock::note_recorder(draft)?;
            folder::write_unfinished(draft, metadata.clone(), streams)
        })?;
        let _lock = Lock::take_as_recorder(folder)?;
        let file = File::options().read(true).append(true).open(&path).during("write", &path)?;
        Ok(Self {
            folder: folder.to_owned(),
            metadata,
            streams: streams.into(),
            file,
            pending: Vec::new(),
            _lock,
        })
    }

    pub(crate) fn add_sample(&mut self, sample: &Sample) {
        let slot = sample.arrival.and_then(|arrival| arrival.slot).unwrap_or(NO_SLOT);
        let mut payload = vec![SAMPLE, sample.stream as u8, slot];
        payload.extend(sample.time_s.to_le_bytes());
        payload.extend(sample.arrival.map_or(f64::NAN, |arrival| arrival.time_s).to_le_bytes());
        payload.extend(sample.values.iter().flat_map(|value| value.to_le_bytes()));
        self.add_record(&payload);
    }

    pub(crate) fn add_entry(&mut self, entry: &Entry) {
        // Every entry serialises to a JSON object, whose opening brace is `ENTRY`.
        if let Ok(payload) = serde_json::to_vec(entry) {
            self.add_record(&payload);
        }
    }

    fn add_record(&mut self, payload: &[u8]) {
        self.pending.extend((payload.len() as u32).to_le_bytes());
        self.pending.extend(crc32fast::hash(payload).to_le_bytes());
        self.pending.extend(payload);
    }

    /// Puts everything added so far on the disk. It can be tried again after a failure.
    pub(crate) fn sync(&mut self) -> Result<()> {
        let path = self.folder.join(JOURNAL_FILE);
        while !self.pending.is_empty() {
            let written = self.file.write(&self.pending).during("write", &path)?;
            self.pending.drain(..written);
        }
        storage::sync_file(&self.file).during("write", &path)?;
        // Writes to a deleted file succeed, and go nowhere.
        fs::metadata(&path).map(drop).during("write", &path)
    }

    /// Turns the journal into the session's final files.
    pub(crate) fn finish(mut self) -> Ending {
        let synced = self.sync();
        let on_disk = self.read_back().during("read", &self.folder.join(JOURNAL_FILE));
        let replay =
            |bytes: &[u8]| Replayed::of(bytes, &self.folder, self.metadata.clone(), self.streams.clone());
        let (replayed, on_disk_s, cause) = match (synced, on_disk) {
            (Ok(()), Ok(bytes)) => {
                let replayed = replay(&bytes);
                return replayed
                    .make_final(&self.folder)
                    .map_or_else(Ending::Journalled, |()| Ending::Saved(replayed.session));
            }
            (Ok(()), Err(error)) => return Ending::Journalled(error),
            (Err(cause), Err(_)) => (replay(&self.pending), None, cause),
            (Err(cause), Ok(mut bytes)) => {
                let is_there = self.folder.join(JOURNAL_FILE).exists();
                let on_disk_s = if is_there { replay(&bytes).session.duration_s() } else { 0.0 };
                bytes.extend(&self.pending);
                (replay(&bytes), Some(on_disk_s), cause)
            }
        };
        // The final files are far smaller than the journal, and may fit where it did not.
        if on_disk_s.is_some() && replayed.make_final(&self.folder).is_ok() {
            return Ending::Saved(replayed.session);
        }
        let (session, folder) = (replayed.session, self.folder.clone());
        Ending::Unsaved(Unsaved { session, folder, cause: cause.to_string(), on_disk_s })
    }

    /// Through the open file, which outlives its name.
    fn read_back(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.rewind()?;
        (&self.file).take(self.file.metadata()?.len()).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        lock::forget_recorder(&self.folder);
    }
}

pub(super) struct Replayed {
    pub session: Session,
    is_damaged: bool,
}

pub(super) fn replay(folder: &Path, file: SessionFile) -> Result<Replayed> {
    let bytes = storage::read_bytes(&folder.join(JOURNAL_FILE))?;
    Ok(Replayed::of(
        &bytes,
        folder,
        file.metadata,
        file.streams.into_iter().map(|entry| entry.info).collect(),
    ))
}

impl Replayed {
    pub(super) fn make_final(&self, folder: &Path) -> Result<()> {
        folder::write(folder, &self.session)?;
        lock::forget_recorder(folder);
        let path = folder.join(JOURNAL_FILE);
        // A damaged journal may hold more than could be read here, so it is kept.
        let removed = if self.is_damaged {
            fs::rename(&path, folder.join(DAMAGED_FILE))
        } else {
            fs::remove_file(&path)
        };
        // The session is whole without it.
        removed.unwrap_or_else(|error| log::warn!("cannot remove {}: {error}", path.display()));
        Ok(())
    }

    fn of(bytes: &[u8], folder: &Path, mut metadata: Metadata, streams: Vec<StreamInfo>) -> Self {
        let mut streams: Vec<Stream> = streams.into_iter().map(Stream::new).collect();
        let mut entries = Entries::default();
        let mut records = Records { rest: bytes, skipped_bytes: 0 };
        let mut explained_bytes = 0;
        while let Some(payload) = records.next() {
            if let Some(sample) = decode_sample(payload) {
                if std::mem::replace(&mut explained_bytes, records.skipped_bytes) < records.skipped_bytes {
                    entries.outages.push(Outage { at_s: sample.time_s - 1e-4, cause: GapCause::Damage });
                }
                if let Some(stream) = streams.get_mut(sample.stream) {
                    stream.push_sample(&sample);
                }
            } else if let Ok(entry) = serde_json::from_slice(payload) {
                entries.apply(entry, &mut metadata);
            }
        }
        // One torn record at the end is what any crash leaves.
        let widest = streams.iter().map(|stream| stream.info().channels.len()).max().unwrap_or(0);
        let is_damaged = explained_bytes > 0 || records.skipped_bytes > 512 + widest * size_of::<f32>();
        if is_damaged {
            metadata.warnings.push(format!(
                "{} damaged bytes of the journal were skipped; it is kept as {DAMAGED_FILE}",
                records.skipped_bytes
            ));
        }
        let mut session = entries.into_session(metadata, streams);
        session.name = storage::file_name(folder);
        Self { session, is_damaged }
    }
}

/// The segments of an unfinished session, with `metadata` brought up to date.
pub(super) fn read_marks(folder: &Path, metadata: &mut Metadata) -> Result<Vec<Segment>> {
    let bytes = storage::read_bytes(&folder.join(JOURNAL_FILE))?;
    let mut entries = Entries::default();
    let payloads = Records { rest: &bytes, skipped_bytes: 0 }.filter(|payload| payload[0] == ENTRY);
    for entry in payloads.filter_map(|payload| serde_json::from_slice(payload).ok()) {
        entries.apply(entry, metadata);
    }
    Ok(entries.segments.into_values().collect())
}

/// The intact payloads, none empty. After damage it searches for the next record whose checksum holds.
struct Records<'a> {
    rest: &'a [u8],
    skipped_bytes: usize,
}

impl<'a> Iterator for Records<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        while !self.rest.is_empty() {
            if let Some((payload, rest)) = split_record(self.rest) {
                self.rest = rest;
                return Some(payload);
            }
            self.rest = &self.rest[1..];
            self.skipped_bytes += 1;
        }
        None
    }
}

fn split_record(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, bytes) = bytes.split_first_chunk()?;
    let (checksum, bytes) = bytes.split_first_chunk()?;
    let (payload, rest) = bytes.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    let is_plausible = payload.len() <= LONGEST_PAYLOAD && matches!(payload.first(), Some(&(SAMPLE | ENTRY)));
    (is_plausible && crc32fast::hash(payload) == u32::from_le_bytes(*checksum)).then_some((payload, rest))
}

fn decode_sample(payload: &[u8]) -> Option<Sample> {
    let (&[SAMPLE, stream, slot], rest) = payload.split_first_chunk()? else { return None };
    let (time, rest) = rest.split_first_chunk()?;
    let (arrival, values) = rest.split_first_chunk()?;
    let arrival_s = f64::from_le_bytes(*arrival);
    Some(Sample {
        stream: stream.into(),
        time_s: f64::from_le_bytes(*time),
        arrival: arrival_s
            .is_finite()
            .then_some(Arrival { time_s: arrival_s, slot: (slot != NO_SLOT).then_some(slot) }),
        values: values.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::{Origin, Span};

    const SAMPLES: usize = 400;

    /// An abandoned recording with a mark every 50 samples, and the journal's length after each sample.
    fn abandoned(folder: &Path) -> Vec<usize> {
        let mut journal = Journal::create(folder, Metadata::default(), &[StreamInfo::myo_emg()]).unwrap();
        let lengths = (0..SAMPLES).map(|index| {
            let time_s = index as f64 / 200.0;
            if index % 50 == 49 {
                let segment = Segment::new(Span::new(time_s - 0.1, time_s), "a", Origin::Key);
                journal.add_entry(&Entry::Segment(Segment { id: index as u64, ..segment }));
            }
            journal.add_sample(&Sample { stream: 0, time_s, arrival: None, values: vec![index as f32; 8] });
            journal.pending.len()
        });
        let lengths = lengths.collect();
        journal.sync().unwrap();
        lengths
    }

    fn first_channel(session: &Session) -> Vec<usize> {
        session.emg().map_or(Vec::new(), |emg| emg.frames().column(0).map(|value| value as usize).collect())
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn a_cut_journal_gives_everything_before_the_cut(offset in 0..24_000usize) {
            let folder = tempfile::tempdir().unwrap();
            let intact = abandoned(folder.path()).partition_point(|&length| length <= offset);
            File::options().write(true).open(folder.path().join(JOURNAL_FILE)).unwrap().set_len(offset as u64).unwrap();
            let session = Session::open(folder.path()).unwrap();
            assert_eq!(first_channel(&session), Vec::from_iter(0..intact));
            assert!(session.segments().len() >= intact / 50);
            assert!(session.metadata().warnings[0].contains("cut short"));
            assert_eq!(Session::open(folder.path()).unwrap(), session);
        }

        #[test]
        fn corruption_costs_only_the_record_that_it_hits(offset in 0..23_000usize, flip in 1..=255u8) {
            let folder = tempfile::tempdir().unwrap();
            let hit = abandoned(folder.path()).partition_point(|&length| length <= offset);
            let path = folder.path().join(JOURNAL_FILE);
            let mut bytes = fs::read(&path).unwrap();
            bytes[offset] ^= flip;
            fs::write(&path, bytes).unwrap();
            let session = Session::open(folder.path()).unwrap();
            let mut recovered = first_channel(&session);
            recovered.retain(|&index| index != hit);
            assert_eq!(recovered, Vec::from_iter((0..SAMPLES).filter(|&index| index != hit)));
            assert!(folder.path().join(DAMAGED_FILE).exists());
        }
    }

    #[test]
    fn reading_a_recording_in_progress_leaves_it_alone() {
        let folder = tempfile::tempdir().unwrap();
        let mut journal =
            Journal::create(folder.path(), Metadata::default(), &[StreamInfo::myo_emg()]).unwrap();
        for count in 1..=2 {
            journal.add_sample(&Sample {
                stream: 0,
                time_s: count as f64,
                arrival: None,
                values: vec![0.0; 8],
            });
            journal.sync().unwrap();
            assert_eq!(Session::open(folder.path()).unwrap().emg().unwrap().len(), count);
        }
        assert!(matches!(journal.finish(), Ending::Saved(session) if session.metadata().warnings.is_empty()));
        assert_eq!(Session::open(folder.path()).unwrap().emg().unwrap().len(), 2);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn what_a_full_disk_refused_is_written_once_there_is_room() {
        let folder = tempfile::tempdir().unwrap();
        let mut journal =
            Journal::create(folder.path(), Metadata::default(), &[StreamInfo::myo_emg()]).unwrap();
        let disk =
            std::mem::replace(&mut journal.file, File::options().write(true).open("/dev/full").unwrap());
        journal.add_sample(&Sample { stream: 0, time_s: 0.0, arrival: None, values: vec![7.0; 8] });
        assert!(journal.sync().unwrap_err().to_string().contains("free some space"));
        journal.file = disk;
        assert!(matches!(journal.finish(), Ending::Saved(session) if first_channel(&session) == [7]));
    }
}
