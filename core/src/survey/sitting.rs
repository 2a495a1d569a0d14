use jiff::Timestamp;

use crate::session::{SubjectEntry, Summary};

/// A calibration that begins this soon after another is taken to have left the band where it was.
const LONGEST_BREAK_S: f64 = 600.0;

/// A session, with any calibrations that resumed it or added to it straight away. Testing on those as if they
/// were the next sitting would flatter.
#[derive(Clone, Copy)]
pub struct SittingEntry<'a> {
    /// At least one.
    pub sessions: &'a [Summary],
}

impl<'a> SittingEntry<'a> {
    /// Oldest first.
    pub fn all_of(entry: &'a SubjectEntry) -> impl Iterator<Item = Self> {
        entry.sessions.chunk_by(continues).map(|sessions| Self { sessions })
    }

    pub fn name(self) -> String {
        match self.sessions.len() - 1 {
            0 => self.sessions[0].name.clone(),
            more => format!("{} and {more} more", self.sessions[0].name),
        }
    }

    pub fn duration_s(self) -> f64 {
        self.sessions.iter().map(|session| session.duration_s).sum()
    }

    pub fn examples(self) -> usize {
        self.sessions.iter().map(|session| session.examples).sum()
    }

    pub fn lines(self) -> usize {
        self.sessions.iter().map(|session| session.lines).sum()
    }

    pub fn to_review(self) -> usize {
        self.sessions.iter().map(|session| session.to_review).sum()
    }

    pub fn is_simulated(self) -> bool {
        self.sessions[0].metadata.simulated
    }

    pub fn streams(self) -> Vec<&'a str> {
        self.sessions[0].streams.iter().map(|stream| stream.name.as_str()).collect()
    }

    pub fn notes(self) -> String {
        let notes = self.sessions.iter().map(|session| session.metadata.notes.as_str());
        Vec::from_iter(notes.filter(|notes| !notes.is_empty())).join("\n")
    }
}

fn continues(earlier: &Summary, later: &Summary) -> bool {
    let began = |session: &Summary| {
        session.metadata.calibration.as_ref().and(session.metadata.created.parse::<Timestamp>().ok())
    };
    let apart_s =
        began(earlier).zip(began(later)).map(|(earlier, later)| later.duration_since(earlier).as_secs_f64());
    earlier.metadata.source == later.metadata.source
        && apart_s.is_some_and(|apart_s| apart_s - earlier.duration_s < LONGEST_BREAK_S)
}
