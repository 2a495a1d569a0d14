//! The handwriting set of Won et al. (2026): `SSS/SSS_CC_NN.csv` for subject, letter and repetition.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Item, Sitting, declare_radio};
use crate::exchange::read::contents::Contents;
use crate::exchange::read::discover::{self, Folders, Take};
use crate::exchange::read::formats;
use crate::exchange::{ImportOptions, TimeUnit};
use crate::session::StreamInfo;
use crate::storage::file_name;
use crate::{Progress, Result};

/// The subject, the letter and the repetition.
fn parse_name(path: &Path) -> Option<(String, char, u32)> {
    let name = file_name(path);
    let [subject, letter, repetition] =
        name.strip_suffix(".csv")?.split('_').collect::<Vec<_>>().try_into().ok()?;
    let letter = ('a'..='z').nth(letter.parse().ok().filter(|_| letter.len() == 2)?)?;
    Some((subject.to_owned(), letter, repetition.parse().ok()?))
}

fn read(path: &Path, options: &ImportOptions, progress: &Progress) -> Result<Contents> {
    let mut contents = formats::read(path, options, progress)?;
    declare_radio(&mut contents, StreamInfo::myo_emg().rate_hz, TimeUnit::Seconds);
    Ok(Contents { format: "the Kwangwoon handwriting set".to_owned(), ..contents })
}

/// One for each subject; none if `root` is not laid out like this set.
pub(super) fn sittings(root: &Path, options: &ImportOptions) -> Result<Vec<Sitting>> {
    let (mut subjects, folders) = (BTreeMap::<String, Vec<Item>>::new(), Folders::of(&[root.to_owned()]));
    for path in discover::candidates(root)? {
        let Some((subject, letter, repetition)) = parse_name(&path) else { continue };
        let take =
            Take { label: letter.to_string(), repetition: Some(repetition), folder: folders.above(0, &path) };
        subjects.entry(subject).or_default().push(Item { take: Some(take), ..Item::single(&path, read) });
    }
    let first = subjects
        .values()
        .flatten()
        .next()
        .and_then(|item| read(&item.path, options, &Progress::default()).ok());
    if !first.is_some_and(|first| {
        first.columns.iter().any(|column| column.heading.eq_ignore_ascii_case("tablet_x"))
    }) {
        return Ok(Vec::new());
    }
    let sitting = |(subject, items): (String, _)| Sitting {
        subject: Some(subject.clone()),
        ..Sitting::new(subject, root, items)
    };
    Ok(subjects.into_iter().map(sitting).collect())
}
