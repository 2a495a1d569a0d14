//! The library's study: every subject, under each protocol and method.
//!
//! A subject's sessions fall into sittings ([`SittingEntry`]), and an [`Inspection`] holds what each one's samples
//! show. From those and a [`Design`], a [`LibraryStudy`] plans its [`Run`]s, each one training and one test. A run's
//! [`Score`] is kept in the subject's folder, and used again while its inputs stay the same. Means, comparisons and
//! learning curves are worked out from the scores, and leave as [`Table`]s, plots and a report.

mod html;
mod inference;
mod inspection;
mod planning;
mod plots;
mod prose;
mod protocol;
mod quality;
mod remarks;
mod report;
mod results;
mod score;
mod scoring;
mod sitting;
mod store;
mod table;
mod tables;

use std::sync::Arc;

pub use inference::Estimate;
pub use inspection::{Checksums, Inspection};
pub use planning::{Run, Task};
pub use protocol::{Design, Measure, Metric, Protocol, Words};
pub use quality::Quality;
pub use remarks::Remark;
pub use results::{Comparison, CurvePoint, Overall};
pub use score::{Score, Tally};
pub use sitting::SittingEntry;
pub use store::forget_other_subjects;
pub use table::{Cell, Table};

use crate::session::SubjectEntry;
use crate::{Error, Progress, Result};

/// A result, or why there can be none.
pub type Outcome<T> = Result<T, String>;

/// A test that cannot be run is shown in its place; only Cancel ends the work.
pub fn as_score<T>(outcome: Result<T>) -> Result<Outcome<T>> {
    match outcome {
        Err(Error::Cancelled) => Err(Error::Cancelled),
        other => Ok(other.map_err(|error| error.to_string())),
    }
}

#[derive(Clone)]
#[non_exhaustive]
pub struct StudiedSubject {
    pub entry: SubjectEntry,
    /// In the order of [`sittings`](Self::sittings).
    pub inspections: Vec<Outcome<Inspection>>,
}

impl StudiedSubject {
    pub fn name(&self) -> &str {
        &self.entry.subject.pseudonym
    }

    /// Oldest first.
    pub fn sittings(&self) -> Vec<SittingEntry<'_>> {
        SittingEntry::all_of(&self.entry).collect()
    }

    /// Whether there is something to score, and all of it is simulated.
    pub fn is_simulated(&self) -> bool {
        let mut labelled = self.entry.sessions.iter().filter(|session| session.is_labelled()).peekable();
        labelled.peek().is_some() && labelled.all(|session| session.metadata.simulated)
    }
}

/// Clones share their subjects and scores.
#[derive(Clone)]
#[non_exhaustive]
pub struct LibraryStudy {
    pub design: Design,
    pub subjects: Arc<[StudiedSubject]>,
    pub runs: Vec<Run>,
    /// What could not be opened or scored, and why a score is to be distrusted.
    pub remarks: Vec<Remark>,
    /// Pairs of sittings that are one recording.
    copies: Vec<[planning::Place; 2]>,
}

impl LibraryStudy {
    /// With the scores that were kept; [`score`](Self::score) finds the rest. Fails only when it is cancelled.
    pub fn open(entries: &[SubjectEntry], design: &Design, progress: &Progress) -> Result<Self> {
        let inspect = |(index, entry): (usize, &SubjectEntry)| {
            progress.step(index, entries.len()).report(0.0)?;
            let inspections =
                SittingEntry::all_of(entry).map(|sitting| as_score(Inspection::of(entry, sitting)));
            Ok(StudiedSubject { entry: entry.clone(), inspections: inspections.collect::<Result<_>>()? })
        };
        let subjects = entries.iter().enumerate().map(inspect).collect::<Result<Arc<[_]>>>()?;
        let copies = planning::copies(&subjects);
        let mut study =
            Self { design: design.clone(), subjects, runs: Vec::new(), remarks: Vec::new(), copies };
        let with_kept = |run: Run| Run { outcome: study.shelf_of(&run).read().map(Arc::new), ..run };
        study.runs = study.plan().into_iter().map(with_kept).collect();
        study.remarks = study.gather_remarks();
        Ok(study)
    }

    /// How many runs are still to be scored.
    pub fn pending(&self) -> usize {
        self.runs.iter().filter(|run| run.outcome.is_none()).count()
    }

    /// Whether it still holds: no subject or session has come or gone, and no example has been edited.
    pub fn is_of(&self, entries: &[SubjectEntry]) -> bool {
        let is_same = |(then, now): (&StudiedSubject, &SubjectEntry)| {
            let mut sessions = then.entry.sessions.iter().zip(&now.sessions);
            (then.name(), then.entry.sessions.len()) == (&now.subject.pseudonym, now.sessions.len())
                && sessions.all(|(then, now)| then.name == now.name && then.has_same_examples(now))
        };
        self.subjects.len() == entries.len() && self.subjects.iter().zip(entries).all(is_same)
    }

    /// Whether all that can be scored is simulated.
    pub fn is_simulated(&self) -> bool {
        !self.runs.is_empty() && self.runs.iter().all(|run| run.is_simulated)
    }
}
