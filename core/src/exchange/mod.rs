//! Other people's files, in and out.
//!
//! `read` is the one way in for every format, and `write` has a writer for each [`ExportFormat`]. Neither
//! uses the other. What they must agree on, so that an export imports again, is in the modules beside them.

mod bids;
mod cell_text;
pub mod chart;
mod edf;
mod manifest;
mod options;
mod read;
mod tiers;
mod write;

pub use options::{ImportOptions, Role, TimeUnit};
pub use read::{
    ColumnReading, Existing, Filed, Labels, PlannedSession, Preview, Punctuation, RateReading, Reading,
    Report, SplitRow, VideoSync, file_imported, import, import_with_report, is_label_file, preview,
    read_labels, read_split_rows, save_imported, suggest_pattern,
};
pub use write::{ExportFormat, Figure, export, label_colour};

use crate::session::Session;
use crate::storage::safe_file_name;

/// For a table that a spreadsheet may open.
pub(crate) fn protected(text: &str) -> String {
    cell_text::protect(text)
}

fn distinct_file_names(sessions: &[Session]) -> Vec<String> {
    let is_shared = |name: &str| sessions.iter().filter(|session| session.name() == name).count() > 1;
    let name = |(number, session): (usize, &Session)| {
        safe_file_name(&if is_shared(session.name()) {
            format!("{}-{number}", session.name())
        } else {
            session.name().to_owned()
        })
    };
    (1..).zip(sessions).map(name).collect()
}
