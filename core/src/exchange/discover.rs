//! Which files an import reads, and in what order.

use std::path::{Path, PathBuf};

use regex::Regex;

use super::data_capture;
use crate::error::IoContext;
use crate::storage::file_name;
use crate::{Error, Result};

const DATA_EXTENSIONS: [&str; 8] = ["csv", "tsv", "txt", "dat", "mat", "edf", "bdf", "parquet"];

/// A file, or a Data Capture folder.
pub(super) struct Item {
    pub path: PathBuf,
    /// The label and repetition, if a pattern makes the whole item one segment.
    pub take: Option<(String, Option<u32>)>,
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Also says how many files the pattern passed over.
pub(super) fn items(paths: &[PathBuf], pattern: Option<&str>) -> Result<(Vec<Item>, usize)> {
    let matcher = pattern.map(compile).transpose()?;
    let (mut items, mut unmatched) = (Vec::new(), 0);
    for root in paths {
        for path in candidates(root)? {
            let is_data = path == *root || path.is_dir() || is_data_file(&path);
            match &matcher {
                None if is_data => items.push(Item { path, take: None }),
                None => {}
                Some(matcher) => match take_of(matcher, &path) {
                    Some(take) => items.push(Item { path, take: Some(take) }),
                    None => unmatched += usize::from(is_data),
                },
            }
        }
    }
    match (paths.first(), pattern) {
        _ if !items.is_empty() => Ok((items, unmatched)),
        (None, _) => Err(Error::invalid("name at least one file or folder to import")),
        (Some(first), Some(pattern)) => Err(Error::file(
            first,
            format!("no file matches the pattern {pattern}; compare it with a file's name"),
        )),
        (Some(first), None) => Err(Error::file(
            first,
            format!("this folder holds no recordings ({})", DATA_EXTENSIONS.join(", ")),
        )),
    }
}

fn is_data_file(path: &Path) -> bool {
    let name = file_name(path).to_lowercase();
    DATA_EXTENSIONS.contains(&extension(path).as_str())
        && !["readme", "licen", "splits."].iter().any(|prose| name.starts_with(prose))
}

/// Visible files and Data Capture folders, with numbers in names sorted by value.
pub(super) fn candidates(root: &Path) -> Result<Vec<PathBuf>> {
    if !std::fs::metadata(root).during("read", root)?.is_dir() {
        return Ok(vec![root.to_owned()]);
    }
    let walk = walkdir::WalkDir::new(root)
        .follow_links(true)
        .sort_by_key(|entry| natural_key(&entry.file_name().to_string_lossy()));
    let mut walk = walk
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !file_name(entry.path()).starts_with('.'));
    let mut found = Vec::new();
    while let Some(entry) = walk.next() {
        let path = entry.map_err(|error| Error::file(root, error))?.into_path();
        if !path.is_dir() {
            found.push(path);
        } else if data_capture::is_folder(&path) {
            walk.skip_current_dir();
            found.push(path);
        }
    }
    Ok(found)
}

fn natural_key(name: &str) -> Vec<(u128, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (String::from_utf8_lossy(run).parse().unwrap_or(u128::MAX), run.to_vec())).collect()
}

fn compile(pattern: &str) -> Result<Regex> {
    let mut expression = regex::escape(pattern.replace('\\', "/").trim_end_matches('/'));
    for (field, meaning) in
        [(r"\{label\}", "(?<label>[^/]+?)"), (r"\{rep\}", "(?<rep>[0-9]+)"), (r"\*", "[^/]*")]
    {
        expression = expression.replace(field, meaning);
    }
    let compiled = Regex::new(&format!("(?i){expression}$")).ok().filter(|_| !expression.contains(r"\{"));
    compiled.ok_or_else(|| {
        Error::invalid(format!(
            "the pattern {pattern} may hold {{label}} and {{rep}}, once each, and * for anything"
        ))
    })
}

fn take_of(matcher: &Regex, path: &Path) -> Option<(String, Option<u32>)> {
    let text = std::path::absolute(path)
        .unwrap_or_else(|_| path.to_owned())
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let fields = matcher.captures(text.trim_end_matches('/'))?;
    let label = fields.name("label").map_or("", |label| label.as_str()).to_owned();
    Some((label, fields.name("rep").and_then(|digits| digits.as_str().parse().ok())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_the_end_of_a_path() {
        let take = |pattern: &str, path: &str| take_of(&compile(pattern).unwrap(), Path::new(path));
        assert_eq!(take("R_{rep}_C_{label}_EMG.csv", "s/R_13_C_9_EMG.csv"), Some(("9".to_owned(), Some(13))));
        assert_eq!(take("{label}{rep}.csv", "s_1/I-I12.csv"), Some(("I-I".to_owned(), Some(12))));
        assert_eq!(take("{label}/*.txt", "x/wave_in/7.txt"), Some(("wave_in".to_owned(), None)));
        assert_eq!(take("{label}_{rep}.csv", "a_1.csv.bak"), None);
        assert!(compile("{letter}.csv").is_err());
    }

    #[test]
    fn numbers_in_names_sort_by_value() {
        assert!(natural_key("take_9.csv") < natural_key("take_10.csv"));
    }
}
