//! Which files an import reads, and in what order.

use std::path::{Path, PathBuf};

use regex::Regex;

use super::warnings::{Warnings, listed};
use crate::error::IoContext;
use crate::exchange::ImportOptions;
use crate::session::{canonical_label, children};
use crate::storage::file_name;
use crate::{Error, Result};

/// In a folder, the endings choose the files. What each file is, its content says.
const TABLE_ENDINGS: [&str; 10] = ["csv", "tsv", "txt", "dat", "mat", "edf", "bdf", "parquet", "vhdr", "hea"];
/// These are as often a folder's notes or sound track, so they count only where they are the most.
const OTHER_ENDINGS: [&str; 7] = ["xdf", "xdfz", "xlsx", "wav", "npy", "npz", "svc"];

/// A file, or a Data Capture folder.
pub(super) struct Found {
    pub path: PathBuf,
    pub take: Option<Take>,
}

/// Whose a file is, as far as the pattern says.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Owner {
    pub subject: Option<String>,
    pub session: Option<String>,
}

/// Makes a whole file one segment.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Take {
    pub label: String,
    pub repetition: Option<u32>,
    pub folder: Option<String>,
}

/// Without a last `.gz`.
fn ending(path: &Path) -> String {
    let name = file_name(path).to_lowercase();
    let unpacked = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
    unpacked.extension().unwrap_or_default().to_string_lossy().into_owned()
}

/// The `T` of a file of Myo Data Capture that is called `emg-T.csv`.
pub(super) fn capture_set_of(path: &Path) -> Option<String> {
    let name = file_name(path).to_lowercase();
    let time = name.strip_prefix("emg-")?.strip_suffix(".csv")?;
    (time.len() >= 9 && time.bytes().all(|byte| byte.is_ascii_digit())).then(|| time.to_owned())
}

pub(super) fn files(
    paths: &[PathBuf],
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<Vec<Found>> {
    let pattern = options.pattern.as_deref();
    let text = options.text.as_ref().and_then(|text| text.canonicalize().ok());
    let matcher = pattern.map(compile).transpose()?;
    let (mut found, mut passed_over) = (Vec::new(), Vec::new());
    let folders = Folders::of(paths);
    for (index, root) in paths.iter().enumerate() {
        let mut candidates = candidates(root)?;
        // The text may lie among the recordings.
        candidates.retain(|path| text.is_none() || path.canonicalize().ok() != text);
        let count = |endings: &[&str]| candidates.iter().filter(|path| is_data(path, endings)).count();
        let are_others_wanted =
            count(&OTHER_ENDINGS) > count(&TABLE_ENDINGS) + candidates.iter().filter(|p| p.is_dir()).count();
        let endings = if are_others_wanted { &OTHER_ENDINGS[..] } else { &TABLE_ENDINGS };
        for path in candidates {
            let is_named = path == *root || path.is_dir();
            let fields = matcher.as_ref().and_then(|matcher| fields_of(matcher, &path));
            // A logger leaves an empty file for a sensor that was off.
            if !is_named
                && matcher.is_none()
                && is_data(&path, endings)
                && path.metadata().is_ok_and(|own| own.len() == 0)
            {
                warnings.add(&path, None, "it is empty and was left out");
            } else if fields.is_some() || (matcher.is_none() && (is_named || is_data(&path, endings))) {
                let (take, _) = fields.unwrap_or_default();
                let take = take.map(|take| Take { folder: folders.above(index, &path), ..take });
                found.push(Found { path, take });
            } else if is_named || may_be_recording(&path) {
                passed_over.push(path);
            }
        }
    }
    let first = paths.first().ok_or_else(|| Error::invalid("name at least one file or folder to import"))?;
    let (count, names) = (passed_over.len(), listed(&passed_over));
    match pattern {
        Some(pattern) if found.is_empty() => {
            let example = passed_over.first().map_or("a file's name".to_owned(), |path| file_name(path));
            return Err(Error::file(
                first,
                format!("no file matches the pattern {pattern}; compare it with {example}"),
            ));
        }
        None if found.is_empty() => {
            let endings = [&TABLE_ENDINGS[..], &OTHER_ENDINGS].concat().join(", ");
            return Err(Error::file(
                first,
                format!("this folder holds no recordings ({endings}); name its files, or give --pattern"),
            ));
        }
        _ if count == 0 => {}
        Some(_) => warnings.add(
            first,
            None,
            format!("{count} files do not match the pattern and were left out: {names}"),
        ),
        None => warnings.add(
            first,
            None,
            format!("files of another kind were left out: {names}; name them to import them"),
        ),
    }
    Ok(found)
}

/// Whether `path`, one of the [`candidates`], could be a recording.
pub(super) fn may_be_recording(path: &Path) -> bool {
    path.is_dir() || is_data(path, &TABLE_ENDINGS) || is_data(path, &OTHER_ENDINGS)
}

fn is_data(path: &Path, endings: &[&str]) -> bool {
    let name = file_name(path).to_lowercase();
    endings.contains(&ending(path).as_str())
        && !["readme", "licen", "splits.", "metadata.", "~$"].iter().any(|prose| name.starts_with(prose))
        // The samples of WFDB and BrainVision are read through their headers.
        && !(name.ends_with(".dat") && ["hea", "vhdr"].iter().any(|header| path.with_extension(header).is_file()))
}

/// Says where a take lies, from the imported folder's own name down.
pub(super) struct Folders {
    /// For each path that was named: the folder that it is or is in, and the names that stand for that.
    bases: Vec<(PathBuf, Vec<String>)>,
}

fn names_in(path: &Path) -> impl Iterator<Item = String> {
    let names = path.components().filter(|part| matches!(part, std::path::Component::Normal(_)));
    names.map(|name| name.as_os_str().to_string_lossy().into_owned())
}

impl Folders {
    pub(super) fn of(paths: &[PathBuf]) -> Self {
        let base = |path: &PathBuf| {
            let is_one_take = !path.is_dir() || is_capture_folder(path);
            if is_one_take { path.parent().unwrap_or(path).to_owned() } else { path.clone() }
        };
        let whole = |base: &PathBuf| {
            let base = Path::new(".").join(base);
            let is_roundabout = base.components().any(|part| part == std::path::Component::ParentDir);
            let whole = if is_roundabout { base.canonicalize() } else { std::path::absolute(&base) };
            Vec::from_iter(names_in(&whole.unwrap_or(base)))
        };
        let bases: Vec<PathBuf> = paths.iter().map(base).collect();
        let wholes: Vec<Vec<String>> = bases.iter().map(whole).collect();
        let tails =
            |depth: usize| wholes.iter().map(move |names| &names[names.len().saturating_sub(depth)..]);
        let distinct = |depth: usize| std::collections::BTreeSet::from_iter(tails(depth)).len();
        let depth = (1..).find(|&depth| distinct(depth) == distinct(usize::MAX)).unwrap_or(1);
        Self { bases: bases.into_iter().zip(tails(depth).map(<[String]>::to_vec)).collect() }
    }

    /// `path` was found in the path of this index.
    pub(super) fn above(&self, index: usize, path: &Path) -> Option<String> {
        let (base, names) = &self.bases[index];
        let below = names_in(path.parent()?.strip_prefix(base).ok()?);
        Some(Vec::from_iter(names.iter().cloned().chain(below)).join("/")).filter(|folder| !folder.is_empty())
    }
}

fn is_capture_folder(folder: &Path) -> bool {
    children(folder).iter().any(|path| capture_set_of(path).is_some())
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
        } else if is_capture_folder(&path) {
            walk.skip_current_dir();
            found.push(path);
        }
    }
    Ok(found)
}

pub(super) fn natural_key(name: &str) -> Vec<(u128, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (String::from_utf8_lossy(run).parse().unwrap_or(u128::MAX), run.to_vec())).collect()
}

fn compile(pattern: &str) -> Result<Regex> {
    let mut expression = regex::escape(pattern.replace('\\', "/").trim_end_matches('/'));
    for (field, meaning) in
        [("label", "[^/]+?"), ("rep", "[0-9]+"), ("subject", "[^/]+?"), ("session", "[^/]+?")]
    {
        expression = expression.replace(&format!(r"\{{{field}\}}"), &format!("(?<{field}>{meaning})"));
    }
    let expression = expression.replace(r"\*", "[^/]*");
    let compiled = Regex::new(&format!("(?i){expression}$")).ok().filter(|_| !expression.contains(r"\{"));
    compiled.ok_or_else(|| {
        Error::invalid(format!(
            "the pattern {pattern} may hold {{label}}, {{rep}}, {{subject}} and {{session}}, once each, and * for anything"
        ))
    })
}

/// Tells whose each path is.
pub(super) fn owners(pattern: &str) -> Result<impl Fn(&Path) -> Owner + use<>> {
    let matcher = compile(pattern)?;
    Ok(move |path: &Path| fields_of(&matcher, path).unwrap_or_default().1)
}

/// `None` if the path does not match. A pattern that only sorts files into sessions makes no takes.
fn fields_of(matcher: &Regex, path: &Path) -> Option<(Option<Take>, Owner)> {
    let text = std::path::absolute(path)
        .unwrap_or_else(|_| path.to_owned())
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let fields = matcher.captures(text.trim_end_matches('/'))?;
    let [label, rep, subject, session] =
        ["label", "rep", "subject", "session"].map(|name| Some(canonical_label(fields.name(name)?.as_str())));
    let owner = Owner { subject, session };
    let is_take = label.is_some() || rep.is_some() || owner == Owner::default();
    let repetition = rep.and_then(|digits| digits.parse().ok());
    Some((is_take.then(|| Take { label: label.unwrap_or_default(), repetition, folder: None }), owner))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_the_end_of_a_path() {
        let take = |pattern: &str, path: &str| {
            let take = fields_of(&compile(pattern).unwrap(), Path::new(path))?.0?;
            Some((take.label, take.repetition))
        };
        assert_eq!(take("R_{rep}_C_{label}_EMG.csv", "s/R_13_C_9_EMG.csv"), Some(("9".to_owned(), Some(13))));
        assert_eq!(take("{label}{rep}.csv", "s_1/I-I12.csv"), Some(("I-I".to_owned(), Some(12))));
        assert_eq!(take("{label}/*.txt", "x/wave_in/7.txt"), Some(("wave_in".to_owned(), None)));
        assert_eq!(take("{label}_{rep}.csv", "a_1.csv.bak"), None);
        assert_eq!(take("{subject}/{session}/*.txt", "x/ann/monday/7.txt"), None);
        assert!(compile("{letter}.csv").is_err() && compile("{subject}/{subject}.csv").is_err());
    }

    #[test]
    fn numbers_in_names_sort_by_value() {
        assert!(natural_key("take_9.csv") < natural_key("take_10.csv"));
    }
}
