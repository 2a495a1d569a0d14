//! The handwriting set of Won et al. (2026): `SSS/SSS_CC_NN.csv` for subject, letter and repetition.

use std::collections::BTreeMap;
use std::path::Path;

use super::ImportOptions;
use super::discover::{self, Item};
use super::import::read_items;
use super::part::Part;
use super::table::{self, Hints};
use crate::storage::file_name;
use crate::{Progress, Result};

/// The subject, and the file as one take.
fn parse_name(path: &Path) -> Option<(String, Item)> {
    let name = file_name(path);
    let [subject, letter, repetition] =
        name.strip_suffix(".csv")?.split('_').collect::<Vec<_>>().try_into().ok()?;
    let letter = ('a'..='z').nth(letter.parse().ok().filter(|_| letter.len() == 2)?)?;
    let take = Some((letter.to_string(), Some(repetition.parse().ok()?)));
    Some((subject.to_owned(), Item { path: path.to_owned(), take }))
}

/// One part per subject; `None` if `root` is not laid out like this set.
pub(super) fn read(
    root: &Path,
    options: &ImportOptions,
    progress: &Progress,
) -> Result<Option<Vec<(String, Part)>>> {
    let mut subjects = BTreeMap::<String, Vec<Item>>::new();
    for (subject, item) in discover::candidates(root)?.iter().filter_map(|path| parse_name(path)) {
        subjects.entry(subject).or_default().push(item);
    }
    let first = subjects.values().flatten().next().and_then(|item| table::preview(&item.path, options).ok());
    if !first.is_some_and(|preview| {
        preview.columns.iter().any(|column| column.heading.eq_ignore_ascii_case("tablet_x"))
    }) {
        return Ok(None);
    }
    let options =
        ImportOptions { time_unit: options.time_unit.or(Some(super::TimeUnit::Seconds)), ..options.clone() };
    let read_subject = |(index, (subject, items)): (usize, (&String, &Vec<Item>))| {
        let part = read_items(items, &progress.step(index, subjects.len()), |path, progress| {
            table::read(path, &options, &Hints::radio(200.0), progress)
        })?;
        Ok((subject.clone(), Part { subject: Some(subject.clone()), ..part }))
    };
    subjects.iter().enumerate().map(read_subject).collect::<Result<_>>().map(Some)
}
