//! A data set's own split: rows that name files, matched to the segments that came from those files.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::exchange::read_split_rows;
use crate::session::{Segment, Session};
use crate::{Error, Result};

const PARTS: [(&str, &[&str]); 3] = [
    ("train", &["train", "training"]),
    ("val", &["val", "valid", "validation", "dev"]),
    ("test", &["test", "testing"]),
];

/// Reads a table of `file` and `split` into a [`Split::Files`](crate::Split::Files), with what is doubtful in
/// it. Training uses `train`, and `tested` is `test` or `val`.
pub fn read_splits(path: &Path, tested: &str) -> Result<(BTreeMap<String, bool>, Vec<String>)> {
    let (mut files, mut unknown) = (BTreeMap::new(), BTreeMap::<String, (usize, usize)>::new());
    for row in read_split_rows(path)? {
        let word = row.split.trim().to_lowercase();
        let Some(&(part, _)) = PARTS.iter().find(|(_, words)| words.contains(&word.as_str())) else {
            unknown.entry(row.split).or_insert((row.line, 0)).1 += 1;
            continue;
        };
        let (file, is_test) = (Vec::from_iter(components(&row.file)).join("/"), part == tested);
        if (is_test || part == "train") && files.insert(file, is_test) == Some(!is_test) {
            let problem = format!(
                "{} is in both train and {tested}; give each file one part, and its folder if names repeat",
                row.file
            );
            return Err(Error::at_line(path, row.line, problem));
        }
    }
    let warning = |(word, (line, rows)): (String, (usize, usize))| {
        format!(
            "{}, line {line}: {word:?} is not train, val or test, so {rows} of the rows were left out",
            path.display()
        )
    };
    Ok((files, unknown.into_iter().map(warning).collect()))
}

fn components(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.trim().split(['/', '\\']).filter(|part| !matches!(*part, "" | "."))
}

/// The rows, by the name of their file.
struct Rows<'a>(HashMap<&'a str, Vec<(&'a str, bool)>>);

impl<'a> Rows<'a> {
    fn new(files: &'a BTreeMap<String, bool>) -> Self {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        for (path, &is_test) in files {
            by_name
                .entry(components(path).next_back().unwrap_or(""))
                .or_default()
                .push((path.as_str(), is_test));
        }
        Self(by_name)
    }

    /// A row and a segment each know only the end of the path. Of the rows that agree with the segment as far
    /// as both go, these are the ones that go furthest.
    fn naming(&self, segment: &Segment) -> Vec<(&'a str, bool)> {
        let Some(rows) = segment.file.as_deref().and_then(|name| self.0.get(name)) else { return Vec::new() };
        let depth = |path: &str| {
            let folders =
                components(path).rev().skip(1).zip(components(segment.folder.as_deref().unwrap_or("")).rev());
            folders.map(|(a, b)| (a == b).then_some(1)).sum::<Option<usize>>()
        };
        let deepest = rows.iter().filter_map(|(path, _)| depth(path)).max();
        rows.iter().copied().filter(|(path, _)| deepest.is_some() && depth(path) == deepest).collect()
    }
}

/// For each of `segments`, whether it is tested; `None` if no row names it.
pub(super) fn sides<'a>(
    files: &BTreeMap<String, bool>,
    segments: impl Iterator<Item = &'a Segment>,
) -> Result<Vec<Option<bool>>> {
    let rows = Rows::new(files);
    let side = |segment: &Segment| {
        let naming = rows.naming(segment);
        match [false, true].map(|is_test| naming.iter().find(|row| row.1 == is_test)) {
            [Some((train, _)), Some((test, _))] => Err(Error::invalid(format!(
                "{train} is for training and {test} for testing, and the session cannot tell them apart; import the folder above both"
            ))),
            _ => Ok(naming.first().map(|row| row.1)),
        }
    };
    segments.map(side).collect()
}

pub(super) fn warnings(files: &BTreeMap<String, bool>, sessions: &[Session]) -> Vec<String> {
    let rows = Rows::new(files);
    let mut unused = files.clone();
    for (path, _) in sessions.iter().flat_map(Session::segments).flat_map(|segment| rows.naming(segment)) {
        unused.remove(path);
    }
    let warning = |first: &String| {
        format!(
            "{} of the split's {} files are in none of these sessions, such as {first}",
            unused.len(),
            files.len()
        )
    };
    unused.keys().next().map(warning).into_iter().collect()
}
