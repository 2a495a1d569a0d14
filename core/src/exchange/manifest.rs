//! The file that says which tables of an export hold which streams, so that it imports again as it was.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::document::Format;
use crate::session::{Session, Stream, StreamInfo};

pub(super) const FILE: &str = "inkband-export.json";
const FORMAT: Format = Format { name: "inkband-export", version: 1 };

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    /// The extension of the tables of segments and gaps.
    pub tables: String,
    pub sessions: Vec<SessionEntry>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SessionEntry {
    pub subject: String,
    pub session: String,
    pub simulated: bool,
    pub streams: Vec<StreamEntry>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StreamEntry {
    pub file: String,
    #[serde(flatten)]
    pub info: StreamInfo,
}

impl Manifest {
    /// `file_of` is asked for each stream of each session, in order.
    pub(super) fn of(
        sessions: &[Session],
        tables: &str,
        mut file_of: impl FnMut(usize, &Stream) -> String,
    ) -> Self {
        let entry = |(index, session): (usize, &Session)| SessionEntry {
            subject: session.metadata().subject.clone(),
            session: session.name().to_owned(),
            simulated: session.metadata().simulated,
            streams: session
                .streams()
                .iter()
                .map(|stream| StreamEntry { file: file_of(index, stream), info: stream.info().clone() })
                .collect(),
        };
        Self { tables: tables.to_owned(), sessions: sessions.iter().enumerate().map(entry).collect() }
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        FORMAT.write(&folder.join(FILE), self)
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        FORMAT.read(&folder.join(FILE))
    }
}
