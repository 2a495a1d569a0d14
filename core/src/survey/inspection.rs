//! What one reading of a sitting's files shows, before anything is trained.

use std::collections::BTreeMap;
use std::fs;

use serde::{Deserialize, Serialize};

use super::store::{Shelf, checksum};
use super::{Quality, SittingEntry};
use crate::Result;
use crate::evaluate::Signature;
use crate::session::{Session, Stream, SubjectEntry, children};
use crate::storage::file_name;

/// So many of a sitting's segments are looked for in each other sitting.
const PROBES: usize = 24;

/// SHA-256 of a session's contents, whatever its name and whenever it was imported.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Checksums {
    /// Of the streams' descriptions, times and values.
    pub samples: String,
    /// Of the segments of all tiers, and of the baseline.
    pub marks: String,
}

impl Checksums {
    pub(super) fn of(session: &Session) -> Self {
        let stream = |stream: &Stream| {
            let times = stream.times_s().iter().flat_map(|time_s| time_s.to_le_bytes());
            let values = stream.frames().values().iter().flat_map(|value| value.to_le_bytes());
            [serde_json::to_vec(stream.info()).unwrap_or_default(), times.collect(), values.collect()]
        };
        let marks = session.all_segments().iter().map(|own| {
            (own.id, own.tier, own.span, &own.label, own.repetition, own.origin, own.status, &own.file)
        });
        let marks = serde_json::to_vec(&(Vec::from_iter(marks), session.metadata().baseline));
        Self { samples: checksum(session.streams().iter().flat_map(stream)), marks: checksum(marks) }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inspection {
    pub quality: Quality,
    /// One for each session.
    pub checksums: Vec<Checksums>,
    /// The examples of each label.
    pub labels: BTreeMap<String, usize>,
    pub(super) damage: Vec<String>,
    signatures: Vec<Signature>,
}

impl Inspection {
    pub(super) fn of(entry: &SubjectEntry, sitting: SittingEntry) -> Result<Self> {
        let shelf = Shelf::new(entry, "signal", &sitting.name(), &stamp(sitting));
        if let Some(kept) = shelf.read() {
            return Ok(kept);
        }
        let sessions = open(sitting)?;
        let mut labels = BTreeMap::new();
        for example in sessions.iter().flat_map(Session::examples) {
            *labels.entry(example.label.clone()).or_default() += 1;
        }
        let signatures = sessions.iter().flat_map(|session| {
            session.examples().chain(session.lines()).filter_map(|own| Signature::of(session, own.span))
        });
        let inspection = Self {
            quality: Quality::of(&sessions),
            checksums: sessions.iter().map(Checksums::of).collect(),
            labels,
            damage: sessions.iter().flat_map(|session| session.metadata().damage.clone()).collect(),
            signatures: signatures.collect(),
        };
        shelf.write(&inspection);
        Ok(inspection)
    }

    /// Whether it has the samples of `other`, or a good part of its segments are there at some gain.
    pub(super) fn repeats(&self, other: &Self) -> bool {
        let probes = self.signatures.iter().step_by(self.signatures.len().div_ceil(PROBES).max(1));
        let found =
            probes.clone().filter(|own| other.signatures.iter().any(|other| own.matches(other))).count();
        self.checksums.iter().any(|own| other.checksums.iter().any(|other| own.samples == other.samples))
            || (found > 1 && 4 * found >= probes.len())
    }
}

pub(super) fn open(sitting: SittingEntry) -> Result<Vec<Session>> {
    sitting.sessions.iter().map(|summary| Session::open(&summary.path)).collect()
}

/// Changes with the files, without reading their samples. A small edit may leave a file's time and size as they were.
fn stamp(sitting: SittingEntry) -> String {
    let files = sitting.sessions.iter().flat_map(|session| children(&session.path));
    checksum(files.map(|path| {
        match file_name(&path).as_str() {
            "session.json" | "segments.json" => fs::read(&path).unwrap_or_default(),
            name if name.ends_with(".parquet") || name.ends_with(".bin") || name == "gaps.json" => format!(
                "{name} {:?}",
                fs::metadata(&path).ok().map(|file| (file.len(), file.modified().ok()))
            )
            .into(),
            _ => Vec::new(),
        }
    }))
}
