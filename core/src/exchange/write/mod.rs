//! A writer for each format. Whatever they write, `import` reads back.

mod bids;
mod edf;
mod editors;
mod figure;
mod grid;
mod plot;
mod tidy;

use std::collections::BTreeMap;
use std::path::Path;

pub use figure::{Figure, label_colour};
use grid::Grid;

use super::edf::Depth;
use super::manifest::Manifest;
use super::{cell_text, distinct_file_names, tiers};
use crate::session::parquet::TableFormat;
use crate::session::{Session, Span, Status, Tier};
use crate::storage::{self, safe_file_name};
use crate::{Error, Progress, Result};

/// What [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A table per stream, and tables of aligned samples, segments, gaps and channels.
    Csv,
    /// The same tables as Parquet.
    Parquet,
    /// Audacity's label files.
    Labels,
    /// An EDF+ file per stream, with annotations.
    Edf,
    /// A BIDS 1.11 data set.
    Bids,
    /// A figure of each session.
    Png,
    /// Praat's TextGrid, with every tier.
    TextGrid,
    /// ELAN's annotation document, with every tier.
    Elan,
}

#[doc(hidden)]
impl ExportFormat {
    pub const ALL: [Self; 8] = [
        Self::Csv,
        Self::Parquet,
        Self::Labels,
        Self::Edf,
        Self::Bids,
        Self::Png,
        Self::TextGrid,
        Self::Elan,
    ];

    pub fn name(self) -> &'static str {
        ["csv", "parquet", "labels", "edf", "bids", "png", "textgrid", "elan"][self as usize]
    }
}

/// Writes a new folder at `out`: all of it or nothing, and never over anything. Returns warnings about
/// what the format could not hold exactly.
pub fn export(
    sessions: &[Session],
    format: ExportFormat,
    out: impl AsRef<Path>,
    progress: &Progress,
) -> Result<Vec<String>> {
    if sessions.is_empty() {
        return Err(Error::invalid("choose at least one session to export"));
    }
    let sessions = with_distinct_names(sessions);
    let file_names = distinct_file_names(&sessions);
    let stem = |index: usize, alone: &str| {
        let stem = if sessions.len() == 1 { alone } else { &file_names[index] };
        format!("{stem}{}", if sessions[index].metadata().simulated { "_Simulated" } else { "" })
    };
    let each = |write: &dyn Fn(usize, &Session) -> Result<()>| {
        sessions.iter().enumerate().try_for_each(|(index, session)| {
            progress.report(index as f32 / sessions.len() as f32).and_then(|()| write(index, session))
        })
    };
    storage::create_folder(out.as_ref(), |folder| {
        let mut warnings = Vec::new();
        let each_as_text = |extension: &str, text: fn(&Session) -> String| {
            each(&|index, session| {
                storage::write_text(&folder.join(stem(index, "labels") + extension), &text(session))
            })
        };
        match format {
            ExportFormat::TextGrid => each_as_text(".TextGrid", editors::text_grid)?,
            ExportFormat::Elan => each_as_text(".eaf", editors::elan)?,
            ExportFormat::Csv => tidy::write(&sessions, TableFormat::Csv, folder, progress)?,
            ExportFormat::Parquet => tidy::write(&sessions, TableFormat::Parquet, folder, progress)?,
            ExportFormat::Labels => {
                each(&|index, session| write_labels(session, folder, &stem(index, "labels")))?
            }
            ExportFormat::Edf => warnings = write_edf(&sessions, &file_names, folder, progress)?,
            ExportFormat::Bids => warnings = bids::write(&sessions, folder, progress)?,
            ExportFormat::Png => each(&|index, session| {
                plot::overview(session).save(&folder.join(stem(index, "overview") + ".png"))
            })?,
        }
        progress.check().map(|()| warnings)
    })
}

/// A file for the letters, and one for each other tier and for the gaps if there are any.
fn write_labels(session: &Session, folder: &Path, stem: &str) -> Result<()> {
    let mut files = BTreeMap::from([(tiers::file_ending(Tier::Letter), String::new())]);
    for segment in session.all_segments().iter().filter(|segment| segment.status == Status::Accepted) {
        let label = if segment.tier.is_own() { tiers::annotation(segment) } else { segment.label.clone() };
        *files.entry(tiers::file_ending(segment.tier)).or_default() += &audacity_line(segment.span, &label);
    }
    for gap in session.gaps() {
        *files.entry(".gaps.txt".to_owned()).or_default() +=
            &audacity_line(gap.span, &format!("gap: {}", gap.cause.name()));
    }
    files
        .iter()
        .try_for_each(|(ending, text)| storage::write_text(&folder.join(format!("{stem}{ending}")), text))
}

fn audacity_line(span: Span, label: &str) -> String {
    format!("{:.6}\t{:.6}\t{}\n", span.start_s, span.end_s, cell_text::protect_unquoted(label))
}

fn write_edf(
    sessions: &[Session],
    file_names: &[String],
    folder: &Path,
    progress: &Progress,
) -> Result<Vec<String>> {
    let file = |index: usize, stream: &str| {
        let prefix = if sessions.len() == 1 { String::new() } else { format!("{}_", file_names[index]) };
        format!("{prefix}{}.edf", safe_file_name(stream))
    };
    let mut warnings = Vec::new();
    for (index, session) in sessions.iter().enumerate() {
        progress.report(index as f32 / sessions.len() as f32)?;
        for stream in session.streams() {
            warnings.extend(edf::write(
                &folder.join(file(index, stream.name())),
                session,
                &Grid::of(stream)?,
                Depth::Edf,
            )?);
        }
    }
    tidy::write_marks(sessions, TableFormat::Csv, folder)?;
    Manifest::of(sessions, "csv", |index, stream| file(index, stream.name())).write(folder).map(|()| warnings)
}

/// Tables tell sessions apart by subject and name.
fn with_distinct_names(sessions: &[Session]) -> Vec<Session> {
    let mut renamed: Vec<Session> = Vec::new();
    for (number, mut session) in (1..).zip(sessions.iter().cloned()) {
        while renamed
            .iter()
            .any(|other| other.name == session.name && other.metadata.subject == session.metadata.subject)
        {
            session.name = format!("{} ({number})", session.name);
        }
        renamed.push(session);
    }
    renamed
}
