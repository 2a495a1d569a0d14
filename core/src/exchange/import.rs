use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::discover::{self, Item};
use super::part::Part;
use super::{ImportOptions, Preview, bids, data_capture, edf, kwangwoon, manifest, mat, table};
use crate::session::{Origin, Segment, Session};
use crate::storage::{self, file_name, file_stem};
use crate::{Error, Progress, Result, limits};

/// Files are read this many at a time, which bounds the memory that waits to be joined.
const BATCH: usize = 16;

/// Reads files and folders in any format that Inkband knows.
///
/// They make one session, with a gap between files, unless the one path is a data set of several subjects
/// or sessions. Doubts and damage are listed in each session's [`Metadata::warnings`](crate::Metadata).
pub fn import(paths: &[PathBuf], options: &ImportOptions, progress: &Progress) -> Result<Vec<Session>> {
    if options.rate_hz.is_some_and(|rate_hz| !limits::RATE_HZ.contains(&rate_hz)) {
        return Err(Error::invalid("the rate must be between 0.001 and 1,000,000 Hz"));
    }
    if let [root] = paths
        && options.pattern.is_none()
        && let Some(data_set) = read_data_set(root, options, progress)?
    {
        return data_set.into_iter().map(|(name, part)| part.into_session(root, &name, options)).collect();
    }
    let (items, unmatched) = discover::items(paths, options.pattern.as_deref())?;
    let mut joined = read_items(&items, progress, |path, progress| read_file(path, options, progress))?;
    if unmatched > 0 {
        joined.warn(&paths[0], None, format!("{unmatched} files do not match the pattern and were left out"));
    }
    let first = std::path::absolute(&paths[0]).unwrap_or_else(|_| paths[0].clone());
    let name = if first.is_file() { file_stem(&first) } else { file_name(&first) };
    Ok(vec![joined.into_session(&paths[0], &name, options)?])
}

fn read_data_set(
    root: &Path,
    options: &ImportOptions,
    progress: &Progress,
) -> Result<Option<Vec<(String, Part)>>> {
    if crate::session::is_session(root) {
        Err(Error::file(root, "this is a session already; open it instead"))
    } else if manifest::is_export(root) {
        manifest::read(root, progress).map(Some)
    } else if bids::is_data_set(root) {
        bids::read(root, progress).map(Some)
    } else {
        kwangwoon::read(root, options, progress)
    }
}

/// Reads the items side by side and joins them in order.
pub(super) fn read_items(
    items: &[Item],
    progress: &Progress,
    read: impl Fn(&Path, &Progress) -> Result<Part> + Sync,
) -> Result<Part> {
    let mut joined = Part::default();
    for (batch, items_of_batch) in items.chunks(BATCH).enumerate() {
        let read_item = |(index, item): (usize, &Item)| {
            let progress = progress.step(batch * BATCH + index, items.len());
            progress.check().and_then(|()| read(&item.path, &progress))
        };
        for (item, part) in items_of_batch
            .iter()
            .zip(items_of_batch.par_iter().enumerate().map(read_item).collect::<Vec<_>>())
        {
            let mut part = part?;
            if let Some((label, repetition)) = &item.take {
                let segment = Segment::new(part.emg_span(), label, Origin::Import);
                part.segments.push(Segment {
                    repetition: *repetition,
                    file: Some(file_name(&item.path)),
                    ..segment
                });
            }
            joined.append(part, &item.path)?;
        }
    }
    Ok(joined)
}

fn read_file(path: &Path, options: &ImportOptions, progress: &Progress) -> Result<Part> {
    match discover::extension(path).as_str() {
        _ if path.is_dir() => data_capture::read(path, options, progress),
        "mat" => mat::read(path, options),
        "edf" | "bdf" => edf::read(path),
        _ => table::read(path, options, &table::Hints::default(), progress),
    }
}

/// How the first table among `paths` would be read; `None` if they are in a format with nothing to guess.
pub fn preview(paths: &[PathBuf], options: &ImportOptions) -> Result<Option<Preview>> {
    if paths.iter().any(|root| manifest::is_export(root) || bids::is_data_set(root)) {
        return Ok(None);
    }
    let (items, _) = discover::items(paths, options.pattern.as_deref())?;
    let is_table =
        |path: &Path| !path.is_dir() && !["mat", "edf", "bdf"].contains(&discover::extension(path).as_str());
    let first = items.first().filter(|item| is_table(&item.path));
    first
        .map(|item| {
            Ok(Preview {
                files: items.len(),
                take: item.take.clone(),
                ..table::preview(&item.path, options)?
            })
        })
        .transpose()
}

/// Saves one session at `out`, or several as folders inside it. Returns where each went.
pub fn save_imported(sessions: &[Session], out: &Path) -> Result<Vec<PathBuf>> {
    if let [only] = sessions {
        return only.save_as(out).map(|()| vec![out.to_owned()]);
    }
    let names = super::export::distinct_file_names(sessions);
    storage::create_folder(out, |draft| {
        sessions.iter().zip(&names).try_for_each(|(session, name)| session.save_as(draft.join(name)))
    })?;
    Ok(names.iter().map(|name| out.join(name)).collect())
}
