//! Inkband's own exports, whose manifest says which tables hold which streams.

use std::path::{Path, PathBuf};

use super::{Item, Sitting};
use crate::exchange::manifest::{self, Manifest, SessionEntry};
use crate::exchange::read::cells::Cells;
use crate::exchange::read::contents::{Contents, Timing};
use crate::exchange::read::text_table::TextTable;
use crate::exchange::read::{formats, labels};
use crate::exchange::{ImportOptions, cell_text};
use crate::session::{GapCause, Outage};
use crate::storage::file_name;
use crate::{Error, Progress, Result};

/// None if `folder` is not an export.
pub(super) fn sittings(folder: &Path, _: &ImportOptions) -> Result<Vec<Sitting>> {
    if !folder.join(manifest::FILE).is_file() {
        return Ok(Vec::new());
    }
    let Manifest { tables, sessions } = Manifest::read(folder)?;
    let is_shared = sessions.len() > 1;
    let sitting = |entry: SessionEntry| {
        let name = entry.session.clone();
        let exported = Exported { entry, tables: tables.clone(), is_shared };
        Sitting::new(
            name,
            folder,
            vec![Item::single(folder, move |folder, _, progress| exported.read(folder, progress))],
        )
    };
    Ok(sessions.into_iter().map(sitting).collect())
}

/// One session of an export.
struct Exported {
    entry: SessionEntry,
    /// The extension of the tables of segments and gaps.
    tables: String,
    /// Its tables hold other sessions' rows too.
    is_shared: bool,
}

/// A manifest cannot point out of its folder.
fn inside(folder: &Path, name: &str) -> PathBuf {
    folder.join(file_name(Path::new(name)))
}

impl Exported {
    fn read(&self, folder: &Path, progress: &Progress) -> Result<Contents> {
        let mut contents = Contents::new(folder, "an export of Inkband's");
        (contents.subject, contents.simulated) = (Some(self.entry.subject.clone()), self.entry.simulated);
        contents.is_described = true;
        for (index, stream) in self.entry.streams.iter().enumerate() {
            let (path, count) = (inside(folder, &stream.file), stream.info.channels.len());
            let options = ImportOptions { header: Some(true), ..ImportOptions::default() };
            let file = formats::read(&path, &options, &progress.step(index, self.entry.streams.len()))?;
            let (times_s, cells) = self.samples(file, count).ok_or_else(|| {
                Error::file(
                    &path,
                    format!(
                        "its channels are not those that {} lists; import the file by itself",
                        manifest::FILE
                    ),
                )
            })?;
            contents.add_stream(&path, stream.info.clone(), times_s, cells);
        }
        let [segments, gaps] =
            ["segments", "gaps"].map(|stem| inside(folder, &format!("{stem}.{}", self.tables)));
        contents.events = labels::described_segments(&segments, &self.own_rows(&segments)?)?;
        let outage = |(_, row): &(usize, Vec<String>)| {
            let cause = GapCause::ALL
                .into_iter()
                .find(|cause| row.get(2).is_some_and(|name| name == cause.name()))?;
            Some(Outage { at_s: TextTable::number(row, 0)?.midpoint(TextTable::number(row, 1)?), cause })
        };
        contents.outages = self.own_rows(&gaps)?.rows.iter().filter_map(outage).collect();
        Ok(contents)
    }

    /// An EDF file holds the channels alone. A table has the time before them, and ends in the subject, the
    /// session and the kind of data.
    fn samples(&self, mut file: Contents, channels: usize) -> Option<(Vec<f64>, Vec<Cells>)> {
        let mut cells: Vec<Cells> = file.columns.into_iter().map(|column| column.cells).collect();
        let table = file.tables.pop().filter(|_| file.tables.is_empty())?;
        if let Timing::Fixed { times_s, .. } = table.timing {
            return (cells.len() == channels).then_some((times_s, cells));
        }
        let mut kept = vec![true; table.rows];
        let owners = cells.get(1 + channels..)?.last_chunk::<3>().filter(|_| self.is_shared);
        for (column, wanted) in owners.into_iter().flatten().zip([&self.entry.subject, &self.entry.session]) {
            let others = column.runs().filter(|(_, cell)| !is_same(cell, wanted));
            others.for_each(|(rows, _)| kept.get_mut(rows).unwrap_or_default().fill(false));
        }
        cells.truncate(1 + channels);
        if self.is_shared {
            cells.iter_mut().for_each(|column| *column = column.only(&kept));
        }
        Some((cells.remove(0).numbers().collect(), cells))
    }

    /// The header, and this session's rows.
    fn own_rows(&self, path: &Path) -> Result<TextTable> {
        let mut table = TextTable::read(path)?;
        let wanted = [("subject", &self.entry.subject), ("session", &self.entry.session)];
        let wanted = wanted.map(|(heading, text)| (table.column(&[heading]), text));
        let is_others = |(_, row): &mut (usize, Vec<String>)| {
            wanted.iter().any(|(column, text)| {
                column.and_then(|at| row.get(at)).is_some_and(|cell| !is_same(cell, text))
            })
        };
        table.rows.extract_if(table.rows.len().min(1).., is_others).for_each(drop);
        Ok(table)
    }
}

fn is_same(cell: &str, text: &str) -> bool {
    cell_text::restore(cell).trim() == text.trim()
}
