//! Doubts and damage, collected so that what holds for many files is said once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::storage::file_name;

const MOST_WARNINGS: usize = 50;
/// Up to this many files each keep their warning about a line, which is needed to mend them.
const MOST_FILES_WITH_LINES: usize = 3;

#[derive(Clone)]
struct Warning {
    path: PathBuf,
    line: Option<usize>,
    problem: String,
}

#[derive(Clone, Default)]
pub(crate) struct Warnings(Vec<Warning>);

impl Warnings {
    pub(crate) fn add(&mut self, path: &Path, line: impl Into<Option<usize>>, problem: impl ToString) {
        self.0.push(Warning { path: path.to_owned(), line: line.into(), problem: problem.to_string() });
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Warnings that differ only in their numbers are given for the first file, which names the others.
    pub(crate) fn said_once(&self) -> Vec<String> {
        let wording = |warning: &Warning| {
            warning.problem.replace(|c: char| c.is_ascii_digit() || c == '.' || c == ',', "")
        };
        let mut files = HashMap::<String, Vec<&Path>>::new();
        for warning in &self.0 {
            let paths = files.entry(wording(warning)).or_default();
            paths.extend((paths.last() != Some(&&*warning.path)).then_some(&*warning.path));
        }
        let mut said = Vec::new();
        for warning in &self.0 {
            let text = Error::at_line(&warning.path, warning.line, &warning.problem).to_string();
            let paths = &files[&wording(warning)];
            if paths.len() == 1 || (warning.line.is_some() && paths.len() <= MOST_FILES_WITH_LINES) {
                said.push(text);
            } else if paths[0] == warning.path {
                said.push(format!("{text} (likewise in {})", listed(&paths[1..])));
            }
        }
        said.dedup();
        if said.len() > MOST_WARNINGS {
            let rest = said.split_off(MOST_WARNINGS);
            said.push(format!("and {} more warnings", rest.len()));
        }
        said
    }
}

/// The first few files by name, and the number of the rest.
pub(crate) fn listed(paths: &[impl AsRef<Path>]) -> String {
    let names = Vec::from_iter(paths.iter().take(3).map(|path| file_name(path.as_ref()))).join(", ");
    match paths.len().saturating_sub(3) {
        0 => names,
        more => format!("{names} and {more} more"),
    }
}
